"""Runs inside the simulator: our MPU-6050 driver and a target built on cocotbext-i2c."""

import struct
from collections import deque

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge, Timer
from cocotbext.i2c import I2cMemory

SAMPLES = [(8, -16, 2048, 1, -2, 3), (-32768, 32760, 0, 0x5A5A, -0x5A5B, 0)]


class Target(I2cMemory):
    """The library's register file, with a FIFO at 0x74. It stretches the clock after a write."""

    def __init__(self, dut):
        super().__init__(dut.sda, dut.target_sda, dut.scl, dut.target_scl, addr=0x68, size=128)
        self.mem[0x75] = 0x68
        self.fifo = deque(b"".join(struct.pack(">6h", *sample) for sample in SAMPLES))

    async def handle_write(self, data):
        await Timer(20, "us")
        await super().handle_write(data)

    async def handle_read(self):
        self.mem[0x72:0x74] = len(self.fifo).to_bytes(2, "big")
        return self.fifo.popleft() if self.ptr == 0x74 else await super().handle_read()


@cocotb.test(timeout_time=50, timeout_unit="ms")
async def sets_up_and_reads(dut):
    dut.rst.value = 0
    dut.enable.value = dut.o__ready.value = 1
    target = Target(dut)
    await Timer(1, "us")
    Clock(dut.clk, 666, "ns", impl="gpi").start()

    for sample in SAMPLES:
        await RisingEdge(dut.o__valid)
        await FallingEdge(dut.clk)
        got = struct.unpack("<6h", int(dut.o__payload.value).to_bytes(12, "little"))
        assert got == (*(value >> 3 for value in sample[:3]), *sample[3:])
    assert dut.id.value == 0x68
    assert list(target.read_mem(0x19, 5)) == [4, 2, 0x18, 0x18, 0]
    assert (target.mem[0x23], target.mem[0x6A], target.mem[0x6B]) == (0x78, 0x40, 0x01)
