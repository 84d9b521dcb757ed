"""Sums of shifted terms, as trees or chains, and constant multiples made of such terms."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Array, Cat, Const, Module, Signal, Value, signed

from ..streams.pipeline import Pipeline


class Term(NamedTuple):
    """±value · 2**shift. The shift stays outside `value`, so no adder is spent on its zeros."""

    value: Value
    shift: int = 0
    negative: bool = False


def signed_digits(constant: int) -> list[tuple[int, bool]]:
    """The fewest powers of two that add or subtract to `constant`, each as (power, negative)."""
    digits = []
    for power in range(constant.bit_length() + 1):
        if constant & 1:
            negative = bool(constant & 2)
            digits.append((power, negative))
            constant += 1 if negative else -1
        constant >>= 1
    return digits


def multiple(value: Value, constant: int) -> list[Term]:
    """Terms that sum to `value` · `constant`."""
    return [Term(value, power, negative) for power, negative in signed_digits(constant)]


def chosen_multiple(value: Value, constants: Sequence[int], choice: Value) -> list[Term]:
    """Terms that sum to `value` · `constants[choice]`, for a signed `value`."""
    if len(constants) == 1:
        return multiple(value, constants[0])
    digits = [signed_digits(constant) for constant in constants]

    def row(own: list[tuple[int, bool]], slot: int) -> Value:
        if slot >= len(own):
            return Const(0, signed(1))
        power, negative = own[slot]
        return (~value if negative else value).shift_left(power)

    # A subtraction that comes and goes is an inversion; the ones that this lacks are added once.
    ones = [sum(negative << power for power, negative in own) for own in digits]
    rows = [[row(own, slot) for own in digits] for slot in range(max(map(len, digits)))]
    return [Term(Value.cast(Array(choices)[choice])) for choices in (*rows, ones)]


def add_gated(plain: Value, gated: Value, carry: Value) -> Value:
    """`plain` + `gated` + `carry`, where `gated` comes through a multiplexer.

    A Xilinx carry chain takes one operand directly, and the other through a LUT that has room for
    the multiplexer. Yosys picks either for a sum, but for a difference it is always the first.
    """
    bits = max(len(plain), len(gated)) + 1
    plain, gated = ((value | Const(0, bits))[:bits] for value in (plain, gated))
    return (Cat(carry, plain) - Cat(1, ~gated))[1 : bits + 1]


def tree(pipe: Pipeline, sums: Sequence[Sequence[Term]], width: int) -> list[Value]:
    """Add up each list of terms in pairs, then pairs of pairs. Results wrap at `width` bits.

    A stage has one adder in series if pipelined. Otherwise every stage costs a clock for each
    operation, and it has two.
    """
    # Neighbours in significance overlap most, and make the shortest adders.
    layers = [sorted(terms, key=lambda term: term.shift) or [Term(Const(0))] for terms in sums]
    while any(len(terms) > 1 for terms in layers):
        for _ in range(1 if pipe.pipelined else 2):
            layers = [
                [_add(pipe.m, *terms[n : n + 2], width=width) for n in range(0, len(terms), 2)]
                for terms in layers
            ]
        layers = [
            [term._replace(value=pipe.register(term.value, "partial")) for term in terms]
            for terms in layers
        ]
        pipe.clock()
    return [_whole(terms[0]) for terms in layers]


def chain(pipe: Pipeline, sums: Sequence[Sequence[Value]], width: int) -> list[Value]:
    """Add up each list of values one by one, a stage for each. Results wrap at `width` bits."""
    while len(sums[0]) > 1:
        sums = [
            [
                pipe.register(_add(pipe.m, Term(total), Term(value), width=width).value, "partial"),
                *(pipe.carry(waiting) for waiting in rest),
            ]
            for total, value, *rest in sums
        ]
        pipe.clock()
    return [values[0] for values in sums]


def _add(m: Module, low: Term, high: Term | None = None, *, width: int) -> Term:
    if high is None:
        return low
    gap = high.shift - low.shift
    if low.negative and not high.negative:
        total = high.value.shift_left(gap) - low.value
    else:
        # The bits of `low` that lie under `high` pass by the adder.
        extended = Signal(signed(max(len(low.value), gap) + 1), name="extended")
        m.d.comb += extended.eq(low.value)
        over = low.value.shift_right(gap)
        upper = over + high.value if low.negative == high.negative else over - high.value
        total = Cat(extended[:gap], upper)
        total = total.as_signed() if upper.shape().signed else total
    bits = max(1, min(len(total) + (not total.shape().signed), width - low.shift))
    node = Signal(signed(bits), name="node")
    m.d.comb += node.eq(total)
    return Term(node, low.shift, low.negative and high.negative)


def _whole(term: Term) -> Value:
    return (-term.value if term.negative else term.value).shift_left(term.shift)
