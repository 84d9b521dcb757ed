"""How fast and how far the wearer drops: two leaky integrals of the magnitude, and extremes."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import COUNTS_PER_G, FORMATS, WINDOW
from ...golden.methods.motion import HEIGHT_SHIFT, LEAK_SHIFT, SPEED_SHIFT
from ..streams.payloads import probe, record, transfer

_LARGEST = FORMATS.magnitude.high >> FORMATS.magnitude_fraction
SIZE = range(_LARGEST + 1)
"""A magnitude in whole counts."""
EXTREME = range(-(2**15), 2**15)


class Descent(wiring.Component):
    """The three extremes of `golden.methods.motion` over each 128 magnitudes.

    Golden subtracts 1 g from each magnitude. Starting an integrator where 1 g would hold it does
    the same, but for a constant, which is taken off the extremes. Nothing inside is then signed.

    Latency: 3 clocks. The next window must not begin before the extremes are taken.
    """

    i: In(probe(SIZE))
    o: Out(record(lowest_speed=EXTREME, highest_speed=EXTREME, lowest_height=EXTREME))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        new_speed, new_height = Signal(), Signal()
        m.d.sync += [new_speed.eq(self.i.valid), new_height.eq(new_speed)]
        state: list[Signal] = []

        def integrate(value: Value, largest: int, rest: int, when: Value, name: str) -> Signal:
            total = Signal(range((largest + 1) << LEAK_SHIFT), init=rest << LEAK_SHIFT, name=name)
            with m.If(when):
                m.d.sync += total.eq(total + (value - total[LEAK_SHIFT:]))
            state.append(total)
            return total

        def extreme(value: Value, rest: int, name: str, *, lowest: bool) -> Value:
            # It is kept inverted, so that comparing needs only a carry chain.
            bits = rest.bit_length() if lowest else len(value)
            inverted = Signal(bits, init=(1 << bits) - 1 - rest, name=name)
            above = (value[:bits] + inverted)[-1] | value[bits:].any()
            with m.If(~above if lowest else above):
                m.d.sync += inverted.eq(~value)
            state.append(inverted)
            return ~inverted - rest

        velocity = integrate(self.i.payload, _LARGEST, COUNTS_PER_G, self.i.valid, "velocity")
        speed, still = velocity[SPEED_SHIFT:], velocity.init >> SPEED_SHIFT
        position = integrate(speed, (1 << len(speed)) - 1, still, new_speed, "position")
        height, level = position[HEIGHT_SHIFT:], position.init >> HEIGHT_SHIFT
        m.d.comb += [
            self.o.p.lowest_speed.eq(extreme(speed, still, "slowest", lowest=True) << 1),
            self.o.p.highest_speed.eq(extreme(speed, still, "fastest", lowest=False) << 1),
            self.o.p.lowest_height.eq(extreme(height, level, "deepest", lowest=True)),
        ]

        count = Signal(range(WINDOW + 1))
        m.d.comb += self.o.valid.eq(count[-1])
        with m.If(new_height):
            m.d.sync += count.eq(count + 1)
        with m.If(transfer(self.o)):
            m.d.sync += [each.eq(each.init) for each in (count, *state)]
        return m
