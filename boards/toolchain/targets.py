"""The devices that a design can be measured on, and what each primitive of theirs costs."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from ...base.errors import InputError, ToolError


@dataclass(frozen=True, kw_only=True)
class Router:
    """How to run nextpnr, and the plain flip-flop from which the timing harness is built."""

    tool: str
    arguments: tuple[str, ...]
    logic_cell: str
    flip_flop: str
    clock_pin: str
    data_pin: str
    flip_flop_parameters: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Target:
    """A device. `costs` maps the start of a primitive's name to the resource it takes, and how
    much; the longest match counts. None marks carry logic and wide multiplexers, which sit beside
    the LUTs and take none."""

    name: str
    device: str
    lut: str
    synthesis: str
    costs: Mapping[str, tuple[str, float] | None]
    router: Router | None = None

    def count(self, cells: Mapping[str, int]) -> Counter[str]:
        """Total the resources. An unknown primitive is an error, as it might hide LUTs."""
        totals: Counter[str] = Counter()
        for cell, number in cells.items():
            matches = [start for start in self.costs if cell.startswith(start)]
            if not matches:
                raise ToolError(f"cannot tell what the primitive {cell} costs on {self.name}")
            if cost := self.costs[max(matches, key=len)]:
                totals[cost[0]] += cost[1] * number  # type: ignore[assignment]
        return totals


ICE40_UP5K = Target(
    name="ice40-up5k",
    device="iCE40 UP5K",
    lut="LUT4",
    synthesis="synth_ice40 -dsp",
    costs={
        "SB_LUT4": ("luts", 1),
        "SB_DFF": ("flip_flops", 1),
        "SB_MAC16": ("dsps", 1),
        "SB_RAM40_4K": ("block_rams", 1),
        "SB_CARRY": None,
    },
    router=Router(
        tool="nextpnr-ice40",
        arguments=("--up5k", "--package", "sg48", "--freq", "24"),
        logic_cell="ICESTORM_LC",
        flip_flop="SB_DFF",
        clock_pin="C",
        data_pin="D",
    ),
)

ECP5 = Target(
    name="ecp5",
    device="ECP5-25F, speed 6",
    lut="LUT4",
    synthesis="synth_ecp5",
    costs={
        "LUT4": ("luts", 1),
        "CCU2C": ("luts", 2),
        "TRELLIS_DPR16X4": ("luts", 6),  # Four hold the bits and two are the write port.
        "TRELLIS_FF": ("flip_flops", 1),
        "MULT18X18D": ("dsps", 1),
        "DP16KD": ("block_rams", 1),
        "PDPW16KD": ("block_rams", 1),
        "PFUMX": None,
        "L6MUX21": None,
    },
    router=Router(
        tool="nextpnr-ecp5",
        arguments=("--25k", "--package", "CABGA381", "--speed", "6", "--freq", "100"),
        logic_cell="TRELLIS_COMB",
        flip_flop="TRELLIS_FF",
        clock_pin="CLK",
        data_pin="DI",
        flip_flop_parameters={"CEMUX": "1 ", "CLKMUX": "CLK", "GSR": "DISABLED"},
    ),
)

XC7 = Target(
    name="xc7",
    device="Xilinx 7 series",
    lut="LUT6",
    synthesis="synth_xilinx -family xc7 -noiopad -noclkbuf",
    costs={
        **dict.fromkeys(("LUT", "INV", "SRL16", "SRLC16", "SRLC32"), ("luts", 1)),
        **dict.fromkeys(("RAM32X1S", "RAM64X1S"), ("luts", 1)),
        **dict.fromkeys(("RAM32X1D", "RAM64X1D", "RAM128X1S"), ("luts", 2)),
        **dict.fromkeys(("RAM32M", "RAM64M", "RAM128X1D", "RAM256X1S"), ("luts", 4)),
        "FD": ("flip_flops", 1),
        "DSP48E1": ("dsps", 1),
        "RAMB36E1": ("block_rams", 1),
        "RAMB18E1": ("block_rams", 0.5),  # As Vivado counts them.
        **dict.fromkeys(("CARRY4", "MUXF7", "MUXF8")),
    },
)

TARGETS = {target.name: target for target in (ICE40_UP5K, ECP5, XC7)}


def find_target(name: str) -> Target:
    try:
        return TARGETS[name.strip().lower()]
    except KeyError:
        raise InputError(f"there is no target {name!r}; choose from {', '.join(TARGETS)}") from None
