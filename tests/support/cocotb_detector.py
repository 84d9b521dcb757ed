"""Runs inside Icarus. Bus models that we did not write load a second model into the core.

The file $FALLCORE_JOB holds the register map, the image, the samples and the golden events.
"""

import json
import os
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp, AxiStreamBus, AxiStreamSource
from cocotbext.wishbone.driver import WBOp, WishboneMaster

JOB = json.loads(Path(os.environ["FALLCORE_JOB"]).read_text())
C = JOB["constants"]


class Axi:
    def __init__(self, dut):
        self.master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), dut.clk, dut.rst)

    async def read(self, name):
        return await self.master.read_dword(C[name])

    async def write(self, name, *values):
        for value in values:
            await self.master.write_dword(C[name], value)

    async def refuses_a_byte(self, name):
        return (await self.master.write(C[name], b"\x01")).resp == AxiResp.SLVERR


class Wishbone:
    def __init__(self, dut):
        names = {name: name for name in ("cyc", "stb", "we", "adr", "ack")}
        names |= {"datwr": "dat_w", "datrd": "dat_r"}
        self.master = WishboneMaster(dut, "wb", dut.clk, width=32, signals_dict=names)

    async def read(self, name):
        [reply] = await self.master.send_cycle([WBOp(C[name] // 4)])
        return int(reply.datrd)

    async def write(self, name, *values):
        await self.master.send_cycle([WBOp(C[name] // 4, value) for value in values])

    async def refuses_a_byte(self, name):
        [reply] = await self.master.send_cycle([WBOp(C[name] // 4, 1, sel=1)])
        return reply.ack == 2  # The model's number for an error.


async def load(bus, words):
    await bus.write("COMMAND", C["COMMAND_LOAD"])
    await bus.write("MODEL", *words)
    await bus.read("STATUS")
    return await bus.read("STATUS") & ~C["STATUS_ALARM"]


async def collect(dut, bus, source, expected):
    """Take an event at each interrupt, until the samples are sent."""
    for event in expected:
        if not dut.irq.value:
            await RisingEdge(dut.irq)
        names = ("KIND", "IMPACT", "DECIDED", "SCORE")
        assert [await bus.read(f"EVENT_{name}") for name in names] == [v % 2**32 for v in event]
        assert dut.alarm.value
        await bus.write("COMMAND", C["COMMAND_NEXT"] | C["COMMAND_CANCEL"])
        await ClockCycles(dut.clk, 2)
    await source.wait()
    await ClockCycles(dut.clk, 2)
    assert await bus.read("SAMPLES") == len(JOB["samples"])
    assert await bus.read("STATUS") & ~C["STATUS_REJECTED"] == C["STATUS_RUNNING"]
    assert not dut.irq.value


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def a_second_model_gives_its_golden_events(dut):
    Clock(dut.clk, 10, "ns").start()
    dut.rst.value = 1
    await ClockCycles(dut.clk, 2)
    bus = {"axi-lite": Axi, "wishbone": Wishbone}[JOB["bus"]](dut)
    stream = AxiStreamBus.from_prefix(dut, "s_axis")
    source = AxiStreamSource(stream, dut.clk, dut.rst, byte_size=48)
    source.log.setLevel("WARNING")
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    await ClockCycles(dut.clk, 2)
    image, running, rejected = JOB["image"], C["STATUS_RUNNING"], C["STATUS_REJECTED"]

    # An image for another core, and a write of one byte, leave the first model as it is.
    assert await bus.read("LAYOUT") == image[0]
    assert await load(bus, [image[0] ^ 1, *image[1:5]]) == running | rejected
    assert await bus.refuses_a_byte("THRESHOLD")
    await bus.write("THRESHOLD", JOB["moved_threshold"] % 2**32)
    assert await bus.read("THRESHOLD") == JOB["moved_threshold"] % 2**32
    await bus.write("INTERRUPTS", C["INTERRUPTS_EVENT"])
    await source.send(JOB["samples"])
    await collect(dut, bus, source, JOB["first_events"])

    # Half an image, even after a reset, and a damaged one stop the core.
    assert await load(bus, image[:20]) == C["STATUS_LOADING"]
    dut.rst.value = 1
    await ClockCycles(dut.clk, 1)
    dut.rst.value = 0
    await ClockCycles(dut.clk, 2)
    assert await bus.read("STATUS") == 0
    assert await load(bus, JOB["damaged_image"]) == rejected
    await bus.write("INTERRUPTS", C["INTERRUPTS_EVENT"])
    await source.send(JOB["samples"])
    await ClockCycles(dut.clk, 400)
    assert dut.s_axis_tvalid.value and await bus.read("SAMPLES") == 0

    assert await load(bus, image) == running
    await collect(dut, bus, source, JOB["second_events"])
