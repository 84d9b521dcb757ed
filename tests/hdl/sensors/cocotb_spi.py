"""Runs inside the simulator: our ADXL345 driver and cocotbext-spi's ADXL345."""

import struct

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge, Timer
from cocotb.types import Logic

# cocotbext-spi was written for cocotb 1. Its sensor reads a bit's `integer`, and its controller,
# which is not used here, derives from `BaseClock`.
Logic.integer = property(int)
cocotb.clock.BaseClock = object

from cocotbext.spi import SpiBus  # noqa: E402
from cocotbext.spi.devices.ADI import ADXL345  # noqa: E402


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def sets_up_and_reads(dut):
    names = {"sclk": "sck", "mosi": "copi", "miso": "cipo", "cs": "cs_n"}
    bus = SpiBus(dut, **{f"{role}_name": f"pins__{pin}" for role, pin in names.items()})
    dut.rst.value = dut.set_up.value = 0
    dut.o__ready.value = dut.pins__copi_level.value = 1
    await Timer(1, "us")
    sensor = ADXL345(bus)
    Clock(dut.clk, 84, "ns").start()

    await Timer(200, "us")
    settings = {0x2C: 0x0B, 0x2D: 0x08, 0x31: 0x0B, 0x38: 0x80}
    assert {address: await sensor.get_register(address) for address in settings} == settings
    assert (dut.id.value, dut.swapped.value, dut.o__valid.value) == (0xE5, 0, 0)

    for sample in [(1, -2, 256), (-4096, 4095, 0x5A5)]:
        data = struct.pack("<3h", *sample)
        await sensor.idle.wait()
        sensor._registers |= {0x30: 0x80} | dict(enumerate(data, start=0x32))
        await RisingEdge(dut.o__valid)
        await FallingEdge(dut.clk)
        assert int(dut.o__payload.value).to_bytes(6, "little") == data
