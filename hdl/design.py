"""The accelerator's knobs, and the named designs made from them."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Literal

from ..base.errors import InputError
from ..golden.formats import FORMATS, Formats


@dataclass(frozen=True, kw_only=True)
class Design:
    """One variant of the accelerator. Only `formats` can change a result.

    lanes
        Filter taps handled in each clock, and the number of cyclic memory banks that feed them.
    pipelined
        Whether a unit starts an operation in every clock. If not, it finishes one before it takes
        the next, and roots and logarithms are loops that find a bit in each clock.
    adders
        How the lanes' products are summed: in a balanced "tree", or one by one in a "chain".
    fused
        Whether to compute only the outputs that downsampling keeps, or all and drop half.
    multipliers
        Whether the filter taps use "dsp" blocks or are built as "shift-add" logic.
    squares
        Whether squares, and the fractal unit's one product, use "dsp" blocks or are "serial":
        loops around one adder.
    overlap
        Whether the levels run while samples arrive, the next window's included. If not, a window
        is loaded, then filtered level by level, then delivered.
    memory
        Where the levels' inputs wait: in cyclic "banks", or in a "shift" register for each level.
        Those need a design that is pipelined, fused and overlapped, with a lane for every tap.
        "auto" takes them wherever it can.
    dsp_bits
        The widest signed operand of a DSP block: 18 on ECP5 and Xilinx, 16 on iCE40.
    mac_lanes
        Weights that the detector's network multiplies in each clock, and the number of cyclic
        memory banks that feed them. "auto" is 8 if `pipelined`, as `fast` is, and otherwise 1.
        With 12, an ECP5-25F has so few spare multipliers that the core misses 100 MHz.
    """

    lanes: int = 8
    pipelined: bool = True
    adders: Literal["tree", "chain"] = "tree"
    fused: bool = True
    multipliers: Literal["dsp", "shift-add"] = "shift-add"
    squares: Literal["dsp", "serial"] = "dsp"
    overlap: bool = True
    memory: Literal["auto", "banks", "shift"] = "auto"
    dsp_bits: int = 18
    mac_lanes: int | Literal["auto"] = "auto"
    formats: Formats = FORMATS

    def __post_init__(self) -> None:
        for name, allowed in _CHOICES.items():
            value = getattr(self, name)
            if type(value) is not type(allowed[0]) or value not in allowed:
                choices = ", ".join(map(_spell, allowed))
                raise InputError(f"{name} must be one of {choices}, not {value!r}")
        lanes = self.mac_lanes
        if lanes != "auto" and not (type(lanes) is int and 1 <= lanes <= 16):
            raise InputError(f"mac_lanes must be from 1 to 16, or auto, not {lanes!r}")
        if self.pipelined and self.squares == "serial":
            raise InputError(
                "serial squares take a clock for each bit, so they cannot be pipelined; "
                "use squares=dsp or pipelined=no"
            )
        taps, wavelet = self.formats.taps, self.formats.wavelet
        if taps % self.lanes:
            raise InputError(
                f"lanes={self.lanes} cannot share out the {taps} taps of {wavelet}; "
                f"use a number of lanes that divides {taps}"
            )
        if self.memory == "shift" and not self.delay_lines:
            raise InputError(
                "memory=shift feeds a whole output in every clock, so it needs pipelined=yes, "
                f"fused=yes, overlap=yes and lanes={taps}; set those, or use memory=auto"
            )

    @property
    def delay_lines(self) -> bool:
        """Whether the levels' inputs wait in shift registers, and not in banks."""
        streaming = self.pipelined and self.fused and self.overlap
        return self.memory != "banks" and streaming and self.lanes == self.formats.taps

    @property
    def macs(self) -> int:
        """`mac_lanes` as a number."""
        if self.mac_lanes == "auto":
            return 8 if self.pipelined else 1
        return self.mac_lanes

    @property
    def knobs(self) -> dict[str, Any]:
        """Every knob by name, those of `formats` included."""
        knobs = dataclasses.asdict(self)
        formats = knobs.pop("formats")
        return knobs | formats

    def replace(self, **knobs: Any) -> "Design":
        """A copy with some knobs changed, those of `formats` included."""
        for name in knobs.keys() - self.knobs.keys():
            raise InputError(f"there is no knob {name!r}; the knobs are {', '.join(self.knobs)}")
        numbers = {
            f.name: knobs.pop(f.name) for f in dataclasses.fields(Formats) if f.name in knobs
        }
        return dataclasses.replace(
            self, formats=dataclasses.replace(self.formats, **numbers), **knobs
        )

    @classmethod
    def parse(cls, text: str) -> "Design":
        """Read a preset's name with any changes after it, such as `fast,lanes=4,fused=no`."""
        parts = [part.strip() for part in text.lower().split(",")]
        name = "fast" if "=" in parts[0] else parts.pop(0)
        if name not in PRESETS:
            raise InputError(f"there is no design {name!r}; choose from {', '.join(PRESETS)}")
        knobs: dict[str, Any] = {}
        for part in parts:
            knob, equals, value = (word.strip() for word in part.partition("="))
            if not equals:
                raise InputError(f"write each knob as name=value, such as lanes=4, not {part!r}")
            knobs[knob.replace("-", "_")] = parse_value(value)
        return PRESETS[name].replace(**knobs)

    def __str__(self) -> str:
        """The shortest text that `parse` reads back as this design."""
        spellings = (
            [name] + [f"{k}={_spell(v)}" for k, v in self.knobs.items() if v != preset.knobs[k]]
            for name, preset in PRESETS.items()
        )
        shortest = min(spellings, key=len)
        return ",".join(shortest)


def parse_value(text: str) -> bool | int | str:
    """A knob's value as typed on a command line."""
    if text in ("yes", "true", "on", "no", "false", "off"):
        return text in ("yes", "true", "on")
    return int(text) if text.isdecimal() and len(text) < 10 else text


def _spell(value: object) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


_CHOICES: dict[str, tuple[Any, ...]] = {
    "lanes": (1, 2, 4, 8, 16),
    "pipelined": (True, False),
    "adders": ("tree", "chain"),
    "fused": (True, False),
    "multipliers": ("dsp", "shift-add"),
    "squares": ("dsp", "serial"),
    "overlap": (True, False),
    "memory": ("auto", "banks", "shift"),
    "dsp_bits": (16, 18),
}

_SEQUENTIAL = Design(
    lanes=1, pipelined=False, adders="chain", fused=False, multipliers="dsp", overlap=False
)

PRESETS: dict[str, Design] = {
    "fast": Design(),
    "tiny": _SEQUENTIAL.replace(fused=True, squares="serial", dsp_bits=16),
    "paper-1": _SEQUENTIAL,
    "paper-2": _SEQUENTIAL.replace(pipelined=True),
    "paper-3": _SEQUENTIAL.replace(pipelined=True, lanes=8),
    "paper-4": _SEQUENTIAL.replace(lanes=8, adders="tree"),
    "paper-final": _SEQUENTIAL.replace(pipelined=True, lanes=8, adders="tree", fused=True),
}
