"""Lines that name their own values, as sketches print them: `X: 0.12  Y: -0.03  Z: 9.79 m/s^2`."""

import re
from collections import Counter
from dataclasses import dataclass

from ...base.errors import InputError
from .names import Sensor, is_unit, sensor_of, split_unit, triples

_VALUE = (
    r"(?<![A-Za-z\d^_.])(?<!s-)"
    r"((?:\d{4}-\d\d-\d\d[T ])?\d\d:\d\d:\d\d(?:\.\d+)?|[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)"
)
_LONGEST = 2000


@dataclass(frozen=True)
class Labels:
    """`pattern` matches the accelerometer's lines; `others` the lines that are printed between."""

    names: tuple[str, ...]
    pattern: re.Pattern[bytes]
    others: tuple[re.Pattern[bytes], ...]

    def rewrite(self, data: bytes) -> bytes:
        """The values alone, separated by commas, on the lines where they stood."""
        lines = data.split(b"\n")
        for number, line in enumerate(lines):
            if len(line) > _LONGEST:
                lines[number] = b"?"
            elif match := self.pattern.fullmatch(line):
                lines[number] = b",".join(match.groups())
            elif line.strip():
                lines[number] = b"" if any(o.fullmatch(line) for o in self.others) else b"?"
        return b"\n".join(lines)


def find_labels(lines: list[str]) -> Labels | None:
    """Find the wording that the lines repeat around their numbers, if it names three axes."""
    wordings = Counter(
        tuple(" ".join(piece.split()) for piece in re.split(_VALUE, line, flags=re.ASCII)[::2])
        for line in lines
        if len(line.encode()) <= _LONGEST
    )
    usual = [pieces for pieces, count in wordings.items() if count > max(1, len(lines) / 12)]
    ranked = [(t.sensor, pieces) for pieces in usual for t in triples(_names(pieces))]
    if not ranked or (best := min(ranked))[0] == Sensor.OTHER:
        return None
    _refuse_several_samples(_names(best[1]))
    others = tuple(_pattern(pieces) for pieces in usual if pieces != best[1])
    labels = Labels(_names(best[1]), _pattern(best[1]), others)
    return labels if any(labels.pattern.fullmatch(line.encode()) for line in lines) else None


def _refuse_several_samples(names: tuple[str, ...]) -> None:
    """x, y and z again and again, with no other sensor's name before them, are more samples."""
    found = [triple for triple in triples(names) if triple.sensor <= Sensor.UNNAMED]
    again = [t for t in found[1:] if t.stem in ("", found[0].stem) and t.unit == found[0].unit]
    if again:
        raise InputError(
            f"it has several samples on a line ({len(again) + 1} times x, y and z); "
            "print one on each line, or save it as JSON"
        )


def _pattern(pieces: tuple[str, ...]) -> re.Pattern[bytes]:
    spaced = [r"\s*".join(["", *map(re.escape, piece.split()), ""]) for piece in pieces]
    return re.compile(_VALUE.join(spaced).encode())


def _names(pieces: tuple[str, ...]) -> tuple[str, ...]:
    """A label stands before its value and a unit after it. A bare Y belongs to the X before it."""
    names: list[str] = []
    sensor = ""
    for number, piece in enumerate(pieces):
        unit = re.split(r"[\s,;|]", piece)[0]
        if names and is_unit(unit):
            names[-1] += f" ({unit.strip('()[]')})"
            piece = piece[len(unit) :]
        label = " ".join(re.sub(r"[\"'{}:=,;|>]|-(?=>)", " ", piece).split()).strip("([ ")
        if len(label) == 1 and label in "yzYZ":
            label = f"{sensor} {label}".strip()
        elif axis := re.fullmatch(r"(.*?) ?\b[xX]", label):
            sensor = axis[1]
        if number < len(pieces) - 1:
            names.append(label)
    for first in range(len(names) - 2):  # "Accel: 1, 2, 3"
        heads = names[first] and re.search("[:=]", pieces[first])
        if heads and not names[first + 1] and re.fullmatch(r"( \(.*)?", names[first + 2]):
            label, unit = names[first], names[first + 2]
            if sensor_of(*split_unit(label)) != Sensor.UNNAMED:
                names[first : first + 3] = [f"{label} {axis}{unit}" for axis in "xyz"]
    return tuple(names)
