"""Products of two variables, in DSP blocks or a bit at a time."""

from amaranth import Cat, Const, Mux, Signal, Value, signed
from amaranth.hdl import ValueLike

from ..design import Design
from ..streams.pipeline import Pipeline
from .adders import Term, tree
from .comparison import at_least

_ROWS_IN_LOGIC = 3
"""Up to this many bits that a DSP block cannot take become adders; more get their own block."""


def dsp_terms(wide: Value, other: ValueLike, design: Design) -> list[Term]:
    """Terms that sum to the signed `wide` times `other`, with `wide` cut to fit a DSP block."""
    spare = max(0, len(wide) - design.dsp_bits)
    return [Term(wide.shift_right(spare) * other, spare), *_narrow_terms(wide[:spare], other)]


def registered(pipe: Pipeline, sums: list[list[Term]]) -> list[list[Term]]:
    """A stage that registers every term, as the output of a DSP block should be."""
    sums = [[t._replace(value=pipe.register(t.value, "product")) for t in terms] for terms in sums]
    pipe.clock()
    return sums


def square(pipe: Pipeline, value: Value, design: Design) -> Value:
    """value², for a signed `value`."""
    if design.squares == "serial":
        return serial_square(pipe, value)
    spare = max(0, len(value) - design.dsp_bits)
    if spare > _ROWS_IN_LOGIC:
        # Of the three products of two halves, the squares lie side by side and need no adder.
        half = len(value) // 2
        high, low = value.shift_right(half), value[:half]
        lows, highs, mixed = pipe.stage(lows=low * low, highs=high * high, mixed=high * low)
        terms = [Term(Cat(lows, highs).as_signed()), Term(mixed, half + 1)]
    else:
        # With value = high + low, the square is high² + low · (2 high + low), and the sum in
        # brackets needs no adder.
        high, low = value.shift_right(spare), value[:spare]
        rows = _narrow_terms(low, Cat(low, 0, high).as_signed())
        rest = [Term(sum(row.value.shift_left(row.shift) for row in rows))] if rows else []
        (terms,) = registered(pipe, [[Term(high * high, 2 * spare), *rest]])
    return tree(pipe, [terms], 2 * len(value))[0].as_unsigned()


def folded_square(value: Value) -> Value:
    """value² in one clock of logic, for a narrow signed `value`.

    Each product of two different bits occurs twice, so a bit's row takes only the bits above it.
    """
    top = len(value) - 1
    rows = [
        Mux(value[place], Cat(1, 0, value[place + 1 :]).as_signed(), 0).shift_left(2 * place)
        for place in range(top)
    ]
    return sum(rows, value[top].shift_left(2 * top))[: 2 * top + 1]


def product(pipe: Pipeline, a: Value, b: Value, design: Design) -> Value:
    """a · b, for a signed `a` and an unsigned `b`."""
    if design.squares == "serial":
        return _serial_product(pipe, a, b)
    return tree(pipe, registered(pipe, [dsp_terms(a, b, design)]), len(a) + len(b))[0]


def _narrow_terms(narrow: Value, other: ValueLike) -> list[Term]:
    if len(narrow) > _ROWS_IN_LOGIC:
        return [Term(narrow * other)]
    return [Term(Mux(bit, other, Const(0, 0)), place) for place, bit in enumerate(narrow)]


def _serial_product(pipe: Pipeline, a: Value, b: Value) -> Value:
    """Long multiplication: add `a` if the next bit of `b` is set, then shift right.

    The product's low bits move into the register that `b` leaves.
    """
    high = Signal(signed(len(a)), reset_less=True)
    low = Signal(len(b), reset_less=True)
    total = Signal(signed(len(a) + 1))
    # Choosing after the adder, and not before, fits into the adder's own LUTs on an iCE40.
    pipe.m.d.comb += total.eq(Mux(low[0], high + a, high))
    with pipe.loop(len(b) - 1, (high, 0), (low, b)):
        pipe.m.d.sync += Cat(low, high).eq(Cat(low[1:], total))
    return Cat(low, high).as_signed()


def serial_square(
    pipe: Pipeline, value: Value, *, shift: Value | None = None, subtracted: bool = False
) -> Value:
    """value² >> shift by long multiplication, in which the sign bit subtracts.

    Steps after the sign bit only shift, so `shift` costs no multiplexer. Say that the result will
    be `subtracted`, and the registers work toward its inverse, as a subtracter needs.
    """
    m = pipe.m
    high = Signal(signed(len(value)), reset_less=True)
    low = Signal(len(value), reset_less=True)
    total = Signal(signed(len(value) + 1))
    sign_step = len(value) - 1
    last_step = sign_step if shift is None else sign_step + shift
    with pipe.loop(last_step, (high, -subtracted), (low, value)) as step:
        m.d.sync += Cat(low, high).eq(Cat(low[1:], total))
    adding = low[0] if shift is None else low[0] & ~at_least(step, sign_step + 1)
    negative = adding & ((step == sign_step) ^ subtracted)
    addend = Signal(signed(len(value)))
    m.d.comb += [
        addend.eq(Mux(adding, Mux(negative, ~value, value), 0)),
        total.eq((Cat(1, high).as_signed() + Cat(negative, addend).as_signed())[1:]),
    ]
    result = Cat(low, high).as_signed()
    return ~result if subtracted else result
