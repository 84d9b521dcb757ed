"""Products of two variables, in DSP blocks or a bit at a time."""

from amaranth import Cat, Const, Mux, Signal, Value, signed
from amaranth.hdl import ValueLike

from ..design import Design
from ..streams.pipeline import Pipeline
from .adders import Term, tree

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


def square(
    pipe: Pipeline, value: Value, design: Design, *, shift: ValueLike = 0, subtracted: bool = False
) -> Value:
    """value² >> shift, for a signed `value`. `shift` is made from the pipeline's input.

    Say that the result will be `subtracted`, and a serial squarer keeps it inverted, which is how
    the subtracter needs it.
    """
    if design.squares == "serial":
        return _serial(pipe, value, value, shift=shift, inverted=subtracted)
    # With value = high + low, the square is high² + low · (2 high + low), and the sum in brackets
    # needs no adder.
    spare = max(0, len(value) - design.dsp_bits)
    high, low = value.shift_right(spare), value[:spare]
    terms = [Term(high * high, 2 * spare), *_narrow_terms(low, Cat(low, 0, high).as_signed())]
    (total,) = tree(pipe, registered(pipe, [terms]), 2 * len(value))
    return total.as_unsigned() >> pipe.aligned(shift)


def product(pipe: Pipeline, a: Value, b: Value, design: Design) -> Value:
    """a · b, both signed."""
    if design.squares == "serial":
        return _serial(pipe, a, b, shift=0, inverted=False)
    return tree(pipe, registered(pipe, [dsp_terms(a, b, design)]), len(a) + len(b))[0]


def _narrow_terms(narrow: Value, other: ValueLike) -> list[Term]:
    if len(narrow) > _ROWS_IN_LOGIC:
        return [Term(narrow * other)]
    return [Term(Mux(bit, other, Const(0, 0)), place) for place, bit in enumerate(narrow)]


def _serial(pipe: Pipeline, a: Value, b: Value, *, shift: ValueLike, inverted: bool) -> Value:
    """Long multiplication: add `a` if the next bit of `b` is set, then shift right.

    The product's low bits move into the register that `b` leaves. Steps after the last bit of `b`
    only shift, so `shift` costs no multiplexer. If `inverted`, the registers work toward -1 - a·b.
    """
    m = pipe.m
    high = Signal(signed(len(a)), reset_less=True)
    low = Signal(len(b), reset_less=True)
    total = Signal(signed(len(a) + 1))
    sign_step = len(b) - 1
    with pipe.loop(shift + sign_step, (high, -inverted), (low, b)) as step:
        m.d.sync += Cat(low, high).eq(Cat(low[1:], total))
    adding = low[0] & (step <= sign_step)
    negative = adding & ((step == sign_step) ^ inverted)  # The sign bit weighs -2**n.
    addend = Signal(signed(len(a)))
    m.d.comb += [
        addend.eq(Mux(adding, Mux(negative, ~a, a), 0)),
        total.eq((Cat(1, high).as_signed() + Cat(negative, addend).as_signed())[1:]),
    ]
    result = Cat(low, high).as_signed()
    return ~result if inverted else result
