"""The two RISC-V cores, as published in their pythondata packages.

Each runs from address 0 once `hold` falls. Neither takes interrupts: it sleeps in a read.
"""

from pathlib import Path
from typing import Any, ClassVar

import pythondata_cpu_picorv32
import pythondata_cpu_vexriscv
from amaranth import Cat, ClockSignal, Const, Instance, Module, Mux, ResetSignal, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..bus.signature import BUS


class Cpu(wiring.Component):
    """`target` is the compiler's name for the instruction set."""

    target: ClassVar[str]
    source: ClassVar[Path]

    def __init__(self) -> None:
        super().__init__({"hold": In(1), "instructions": Out(BUS), "data": Out(BUS)})

    @classmethod
    def verilog(cls) -> dict[str, str]:
        return {cls.source.name: cls.source.read_text(encoding="utf-8")}

    def elaborate(self, platform: Any) -> Module:
        if platform is not None:
            platform.add_file(self.source.name, self.source.read_text(encoding="utf-8"))
        m = Module()
        m.submodules.core = self.instantiate(m)
        return m

    def instantiate(self, m: Module) -> Instance:
        raise NotImplementedError


class PicoRv32(Cpu):
    """RV32I, at some five clocks an instruction. It fetches through `data`; a trap halts it."""

    target = "rv32"
    source = Path(pythondata_cpu_picorv32.data_location) / "picorv32.v"

    def instantiate(self, m: Module) -> Instance:
        return Instance(
            "picorv32",
            p_ENABLE_COUNTERS=0,
            p_CATCH_MISALIGN=0,
            i_clk=ClockSignal(),
            i_resetn=~(ResetSignal() | self.hold),
            o_mem_valid=self.data.valid,
            o_mem_addr=Cat(Signal(2, name="byte"), self.data.address),
            o_mem_wstrb=self.data.write,
            o_mem_wdata=self.data.data,
            i_mem_ready=self.data.done,
            i_mem_rdata=self.data.result,
        )


class VexRiscv(Cpu):
    """RV32IM in five stages, with a 4 kB cache each for instructions and data."""

    target = "rv32im"
    source = Path(pythondata_cpu_vexriscv.data_location) / "VexRiscv.v"

    def instantiate(self, m: Module) -> Instance:
        stores, lanes = Signal(), Signal(4)
        m.d.comb += self.data.write.eq(Mux(stores, lanes, 0))
        return Instance(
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


CPUS: dict[str, type[Cpu]] = {"picorv32": PicoRv32, "vexriscv": VexRiscv}
