"""A LiteX SoC with the fall detector on its Wishbone bus.

    fallcore verilog --core detector --bus wishbone -o core
    python examples/litex_soc.py core/fallcore_detector.v build

The platform is LiteX's simulated one, and the samples come from its pins. On a board, use its
platform and clock, and connect `detector.sink` to your sensor's driver. Firmware includes
fallcore_detector.h, and passes it `DETECTOR_BASE` from LiteX's mem.h.
"""

import sys
from pathlib import Path

from litex.build.generic_platform import Pins, Subsignal
from litex.build.io import CRG
from litex.build.sim import SimPlatform
from litex.gen import LiteXModule
from litex.soc.integration import export
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCCore
from litex.soc.interconnect import stream, wishbone
from litex.soc.interconnect.csr_eventmanager import EventManager, EventSourceLevel
from migen import ClockSignal, Instance, ResetSignal, Signal

PINS = [
    ("sys_clk", 0, Pins(1)),
    ("alarm", 0, Pins(1)),
    (
        "sensor",
        0,
        Subsignal("valid", Pins(1)),
        Subsignal("ready", Pins(1)),
        Subsignal("data", Pins(48)),
    ),
]


class FallDetector(LiteXModule):
    def __init__(self, platform: SimPlatform, verilog: str) -> None:
        self.bus = bus = wishbone.Interface(data_width=32, address_width=32, addressing="word")
        self.sink = sink = stream.Endpoint([("data", 48)])
        self.alarm = Signal(name="alarm")
        self.ev = EventManager()
        self.ev.event = EventSourceLevel(name="event")
        self.ev.finalize()
        platform.add_source(verilog)
        self.specials += Instance(
            "fallcore_detector",
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            i_s_axis_tvalid=sink.valid,
            o_s_axis_tready=sink.ready,
            i_s_axis_tdata=sink.data,
            i_wb_cyc=bus.cyc,
            i_wb_stb=bus.stb,
            i_wb_we=bus.we,
            i_wb_adr=bus.adr[:4],
            i_wb_sel=bus.sel,
            i_wb_dat_w=bus.dat_w,
            o_wb_dat_r=bus.dat_r,
            o_wb_ack=bus.ack,
            o_wb_err=bus.err,
            o_irq=self.ev.event.trigger,
            o_alarm=self.alarm,
        )


class DetectorSoc(SoCCore):
    def __init__(self, verilog: str) -> None:
        platform = SimPlatform("SIM", PINS)
        self.crg = CRG(platform.request("sys_clk"))
        super().__init__(
            platform, 50_000_000, cpu_type="vexriscv", integrated_rom_size=0x8000, with_uart=False
        )
        self.detector = detector = FallDetector(platform, verilog)
        self.bus.add_slave("detector", detector.bus, SoCRegion(size=0x40, cached=False))
        self.irq.add("detector")

        sensor = platform.request("sensor")
        self.comb += [
            detector.sink.valid.eq(sensor.valid),
            detector.sink.data.eq(sensor.data),
            sensor.ready.eq(detector.sink.ready),
            platform.request("alarm").eq(detector.alarm),
        ]


if __name__ == "__main__":
    # LiteX's Builder does this too, and also compiles a BIOS, for which it needs more packages.
    soc, folder = DetectorSoc(sys.argv[1]), Path(sys.argv[2])
    soc.finalize()
    folder.mkdir(exist_ok=True)
    verilog = soc.platform.get_verilog(soc.get_fragment(), name="soc")
    (folder / "soc.v").write_text(verilog.main_source)
    (folder / "mem.h").write_text(export.get_mem_header(soc.mem_regions))
    (folder / "soc.h").write_text(export.get_soc_header(soc.constants))
