"""Which designs a sweep visits: named ones, each crossed with a grid of knobs."""

import itertools
import math
import random
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ...base.errors import InputError
from ...hdl.design import Design, parse_value

MAX_POINTS = 10_000


class Refused(NamedTuple):
    """A combination of knobs that the generator cannot build, and why."""

    name: str
    knobs: dict[str, Any]
    reason: str


def parse_grid(axes: Iterable[str]) -> dict[str, list[Any]]:
    """Read axes such as `lanes=1,2,4,8` and `pipelined=yes,no`."""
    grid: dict[str, list[Any]] = {}
    for axis in axes:
        name, _, listed = axis.lower().partition("=")
        name, values = name.strip().replace("-", "_"), [v.strip() for v in listed.split(",")]
        if not all(values) or "=" in listed:
            raise InputError(
                f"give each --grid one knob and its values, such as lanes=1,2,4,8, not {axis!r}"
            )
        grid.setdefault(name, []).extend(map(parse_value, values))
    return grid


def expand(
    bases: Sequence[Design],
    grid: Mapping[str, Sequence[Any]],
    sample: int | None = None,
    seed: int = 0,
) -> list[Design | Refused]:
    """Every base with every combination of the grid, or a seeded sample of the possible ones."""
    known = Design().knobs
    for name in grid.keys() - known.keys():
        raise InputError(f"there is no knob {name!r}; the knobs are {', '.join(known)}")
    if sample is not None and sample < 1:
        raise InputError(f"the sample must hold at least 1 design, not {sample}")
    if (size := len(bases) * math.prod(map(len, grid.values()))) > MAX_POINTS:
        raise InputError(
            f"the grid has {size:,} designs and the limit is {MAX_POINTS:,}; split the sweep"
        )

    points: dict[str, Design | Refused] = {}
    for base, *values in itertools.product(bases, *grid.values()):
        knobs = dict(zip(grid, values, strict=True))
        try:
            design = base.replace(**knobs)
            points[repr(design)] = design
        except InputError as error:
            name = ",".join([str(base), *(f"{k}={spell(v)}" for k, v in knobs.items())])
            points[name] = Refused(name, base.knobs | knobs, str(error))

    possible = [point for point in points.values() if isinstance(point, Design)]
    if not possible:
        reasons = (point.reason for point in points.values() if isinstance(point, Refused))
        raise InputError(f"no design in the sweep can be built: {next(reasons, 'it is empty')}")
    if sample is None:
        return list(points.values())
    chosen = random.Random(seed).sample(range(len(possible)), min(sample, len(possible)))
    return [possible[index] for index in sorted(chosen)]


def spell(value: object) -> str:
    """A value as it is typed on the command line."""
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)
