"""VexRiscv, as published in the pythondata-cpu-vexriscv package."""

from pathlib import Path
from typing import Any

import pythondata_cpu_vexriscv
from amaranth import ClockSignal, Const, Instance, Module, Mux, ResetSignal, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .bus import BUS

_FILES = {"rv32": "VexRiscv_Min.v", "rv32im": "VexRiscv.v"}


def cpu_verilog(cpu: str) -> dict[str, str]:
    """The core's source, by file name."""
    name = _FILES[cpu]
    return {name: (Path(pythondata_cpu_vexriscv.data_location) / name).read_text()}


class Cpu(wiring.Component):
    """Runs from address 0 once `hold` falls. It takes no interrupts: it sleeps in a read."""

    hold: In(1)
    instructions: Out(BUS)
    data: Out(BUS)

    def __init__(self, cpu: str) -> None:
        self._cpu = cpu
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if platform is not None:
            for name, text in cpu_verilog(self._cpu).items():
                platform.add_file(name, text)
        stores, lanes = Signal(), Signal(4)
        m.d.comb += self.data.write.eq(Mux(stores, lanes, 0))
        m.submodules.core = Instance(
            "VexRiscv",
            i_clk=ClockSignal(),
            i_reset=ResetSignal() | self.hold,
            i_externalResetVector=Const(0, 32),
            i_timerInterrupt=Const(0),
            i_softwareInterrupt=Const(0),
            i_externalInterruptArray=Const(0, 32),
            o_iBusWishbone_STB=self.instructions.valid,
            o_iBusWishbone_ADR=self.instructions.address,
            i_iBusWishbone_ACK=self.instructions.done,
            i_iBusWishbone_DAT_MISO=self.instructions.result,
            i_iBusWishbone_ERR=Const(0),
            o_dBusWishbone_STB=self.data.valid,
            o_dBusWishbone_ADR=self.data.address,
            o_dBusWishbone_WE=stores,
            o_dBusWishbone_SEL=lanes,
            o_dBusWishbone_DAT_MOSI=self.data.data,
            i_dBusWishbone_ACK=self.data.done,
            i_dBusWishbone_DAT_MISO=self.data.result,
            i_dBusWishbone_ERR=Const(0),
        )
        return m
