"""Each input of `default`, as sums of products. `golden.methods.posture` and `motion` define them.

A new input of this form is a few lines here, and costs no logic.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ...golden.formats import SEGMENT, VARIANCE_FRACTION
from ...golden.methods import motion, posture
from .instructions import LOG_POINT, SCALE_SHIFT, Function, Source, Term


class Input(NamedTuple):
    """A value of the stream `words` or `motion`. One product at most may use it."""

    source: Source
    name: str


class Product(NamedTuple):
    """An `a` of None is one."""

    a: "Result | Input | None"
    b: "Result | int"
    term: Term = Term.CONSTANT


@dataclass(frozen=True, eq=False)
class Result:
    """A function of a sum of products. It is computed once, however many others use it."""

    function: Function
    products: tuple[Product, ...]


Vector = list[Result]
word, moved = partial(Input, Source.WORDS), partial(Input, Source.MOTION)


def catalogue() -> dict[str, Result]:
    """Every input that a model may name."""
    segments = range(posture.SEGMENTS)
    sums = [[_shifted(word(f"sum_{axis}{k}")) for axis in "xyz"] for k in segments]
    means = [[_shifted(each, posture.SUM_SHIFT) for each in vector] for vector in sums]
    units = [_direction(vector) for vector in means]
    # The largest magnitude is stored, because two inputs are made from it.
    words = {name: word(name) for name in posture.WORDS} | {"largest": _shifted(word("largest"))}
    impact = _direction([_shifted(moved(f"centre_{axis}")) for axis in "xyz"])

    inputs = {
        name: _shifted(words[name], shift)
        for name, shift in zip(posture.WORDS, posture.WORD_SHIFTS, strict=True)
    }
    for name in posture.VARIANCES:
        floor = 1 << (VARIANCE_FRACTION - posture.QUIET_BITS)
        inputs[f"log_{name}"] = _log(word(name), floor, VARIANCE_FRACTION)
    for i, j in posture.PAIRS:
        inputs[f"turn{i}_{j}"] = _distance(units[i], units[j], Function.QUARTER_ROOT)
    for k in segments[:-1]:
        inputs[f"step{k}"] = _distance(means[k], means[k + 1], Function.ROOT)
    for side, pair in {"before": units[:2], "after": units[-2:]}.items():
        end = [
            _scale(*(Product(each, 1 << SCALE_SHIFT) for each in axis))
            for axis in zip(*pair, strict=True)
        ]
        for k in segments:
            inputs[f"{side}{k}"] = Result(Function.PROJECT, _dot(end, means[k]))

    for name in ("lowest_speed", "highest_speed", "lowest_height"):
        inputs[name] = _shifted(moved(name))
    inputs["log_largest"] = _log(words["largest"], 1, motion.LARGEST_FRACTION)
    assert motion.SPREAD_FRACTION == LOG_POINT
    for k in segments:
        energy = Product(moved(f"energy{k}"), SEGMENT)
        squares = _dot(sums[k], sums[k], Term.MINUS_PRODUCT)
        inputs[f"log_spread{k}"] = Result(Function.LOG, (energy, *squares))
    for k in motion.IMPACT_SEGMENTS:
        inputs[f"impact_turn{k}"] = _distance(impact, units[k], Function.QUARTER_ROOT)
    return inputs


def _scale(*products: Product) -> Result:
    return Result(Function.SCALE, products)


def _shifted(value: Result | Input, right: int = 0) -> Result:
    return _scale(Product(value, 1 << (SCALE_SHIFT - right)))


def _dot(a: Vector, b: Vector, term: Term = Term.PRODUCT) -> tuple[Product, ...]:
    return tuple(Product(*pair, term) for pair in zip(a, b, strict=True))


def _distance(a: Vector, b: Vector, root: Function) -> Result:
    return Result(root, _dot(a, b, Term.DISTANCE))


def _direction(vector: Vector) -> Vector:
    assert posture.RECIPROCAL_BITS - posture.UNIT_FRACTION == SCALE_SHIFT
    reciprocal = Result(Function.RECIPROCAL_ROOT, _dot(vector, vector))
    return [_scale(Product(reciprocal, axis, Term.PRODUCT)) for axis in vector]


def _log(value: Result | Input, floor: int, fraction: int) -> Result:
    """log2(value + floor), where both have `fraction` fraction bits."""
    gain = 1 << (LOG_POINT - fraction)
    return Result(Function.LOG, (Product(value, gain), Product(None, floor * gain)))
