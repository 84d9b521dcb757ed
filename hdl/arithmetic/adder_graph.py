"""A wavelet's two filters as one graph of adders, with no multiplier.

The high-pass taps are the low-pass taps h mirrored, with alternating signs. So for a tap t, its
mirror u, and s = (-1)**t, both filters take their share from one complex product:

    low + j·high = Σ (h[t] + j·s·h[u]) · (x[t] - j·s·x[u])

That leaves half as many constants. A recipe (`recipes.py`) makes them all from 1 with shared steps.
Read backwards, which is its transpose, the same recipe multiplies by them and sums the products.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from amaranth import Cat, Const, Signal, Value, signed

from ...golden.formats import Formats, Range
from ..streams.pipeline import Pipeline
from .recipes import Recipe, Step, free_factor, normal_form, search

STAGES = 6
"""A graph may be this deep at no cost. Every level of the transform waits for each stage."""

_LUTS_FOR_A_STAGE = 40
_QUICK_ROUNDS = 20

# The best recipes known, by low-pass taps. `python benchmarks/adder_search.py` looks for others.
_RECIPES: dict[tuple[int, ...], Recipe] = {
    (667, 2071, 1827, -81, -541, 89, 95, -31): (
        Step(-1, 1, 32, 1),  # 31
        Step(1j, 31, 1, 31),  # 31 + 31j
        Step(128j, 1, -1j, 31 + 31j),  # 31 + 97j
        Step(512j, 1, 1, 31 + 31j),  # 31 + 543j
        Step(1, 1, 32j, 1),  # 1 + 32j
        Step(-1j, 1, 8, 1 + 32j),  # 8 + 255j
        Step(1, 31 + 97j, -2j, 8 + 255j),  # 541 + 81j
        Step(1, 31 + 31j, 8, 8 + 255j),  # 95 + 2071j
        Step(4j, 31, 1, 31 + 543j),  # 31 + 667j
        Step(128j, 1, 1, 1 + 32j),  # 1 + 160j
        Step(1, 1 + 32j, -2j, 1 + 160j),  # 321 + 30j
        Step(-1j, 31 + 543j, 4, 321 + 30j),  # 1827 + 89j
    ),
}


@dataclass(frozen=True, eq=False)
class Node:
    """An input, the constant 1, or the sum of two `terms`, which is registered in `stage`.

    Its value is Σ weights[t] · x[t], and the last weight is a constant.
    """

    weights: tuple[int, ...]
    bits: int
    stage: int = 0
    terms: tuple["Scaled", ...] = field(default=(), repr=False)


class Scaled(NamedTuple):
    """sign · node · 2**shift."""

    node: Node
    shift: int = 0
    sign: int = 1


class AdderGraph:
    """The `adders` that make both filters' `outputs` from the `inputs`."""

    def __init__(self, formats: Formats) -> None:
        self._formats = formats
        count = formats.taps + 1
        *self.inputs, self._one = (
            self._node(tuple(int(n == t) for n in range(count))) for t in range(count)
        )
        self.adders: list[Node] = []
        self.outputs: list[Scaled] = []

    def finish(self, low: list[Scaled], high: list[Scaled]) -> None:
        """Make each filter's output the sum of its terms and of the half that rounds it."""
        dropped = self._formats.tap_fraction, self._formats.detail_shift
        self.outputs = [
            self.sum([*terms, Scaled(self._one, bits - 1)], positive=True)
            for terms, bits in zip((low, high), dropped, strict=True)
        ]

    @property
    def stages(self) -> int:
        return max(output.node.stage for output in self.outputs)

    @property
    def cost(self) -> int:
        """An estimate in LUTs, one for each bit of an adder, with a charge for too many stages."""
        luts = 0
        for adder in self.adders:
            _, second = adder.terms
            if second.node is not self._one:  # Adding a constant takes only the carry chain.
                luts += adder.bits - second.shift
        return luts + _LUTS_FOR_A_STAGE * max(0, self.stages - STAGES)

    def build(self, pipe: Pipeline, inputs: list[Value]) -> list[Value]:
        """Describe the graph's stages, with one adder in series in each, and return both sums."""
        values = dict(zip(self.inputs, inputs, strict=True))
        for stage in range(1, self.stages + 1):
            values[self._one] = Const(1, signed(2))
            later = [t for adder in self.adders if adder.stage > stage for t in adder.terms]
            needed = {term.node for term in (*later, *self.outputs)} - {self._one}
            values = {
                node: pipe.carry(value) for node, value in values.items() if node in needed
            } | {
                adder: pipe.register(_add(pipe, adder, values), "sum")
                for adder in self.adders
                if adder.stage == stage
            }
            pipe.clock()
        return [values[output.node].shift_left(output.shift) for output in self.outputs]

    def sum(self, terms: list[Scaled], *, positive: bool = False) -> Scaled:
        """Add the two terms that are ready soonest, until one is left.

        Subtracting the term of lower weight costs inverters, so unless the sum has to be
        `positive`, it takes that term's sign.
        """
        while len(terms) > 1:
            a, b, *terms = sorted(terms, key=lambda term: (term.node.stage, -term.shift))
            low, high = sorted((a, b), key=lambda term: (term.shift, -term.sign))
            sign = max(low.sign, high.sign) if positive else low.sign
            first, second = sorted(
                (Scaled(t.node, t.shift - low.shift, t.sign * sign) for t in (low, high)),
                key=lambda term: -term.sign,
            )
            weights = tuple(
                (first.sign * u << first.shift) + (second.sign * v << second.shift)
                for u, v in zip(first.node.weights, second.node.weights, strict=True)
            )
            self.adders.append(self._node(weights, first, second))
            terms.append(Scaled(self.adders[-1], low.shift, sign))
        return terms[0]

    def _node(self, weights: tuple[int, ...], *terms: Scaled) -> Node:
        *factors, constant = weights
        up, down = sum(f for f in factors if f > 0), sum(f for f in factors if f < 0)
        low, high = self._formats.approximation
        reach = Range(constant + up * low + down * high, constant + up * high + down * low)
        stage = max((term.node.stage + 1 for term in terms), default=0)
        return Node(weights, reach.bits, stage, terms)


def constants_of(formats: Formats) -> list[complex]:
    """One for each tap of the first half and its mirror."""
    taps = formats.low_pass
    return [complex(taps[t], (-1) ** t * taps[-1 - t]) for t in range(formats.taps // 2)]


def from_recipe(formats: Formats, recipe: Recipe) -> AdderGraph:
    graph = AdderGraph(formats)
    # For each constant, the real and the imaginary terms of what it has to multiply.
    owed: dict[complex, tuple[list[Scaled], list[Scaled]]] = defaultdict(lambda: ([], []))

    def owe(constant: complex, factor: complex, real: Scaled, imag: Scaled) -> None:
        if factor.imag:
            real, imag, factor = imag._replace(sign=-imag.sign), real, factor.imag
        shift, sign = round(math.log2(abs(factor))), 1 if factor.real > 0 else -1
        for terms, term in zip(owed[constant], (real, imag), strict=True):
            terms.append(Scaled(term.node, term.shift + shift, term.sign * sign))

    for t, constant in enumerate(constants_of(formats)):
        if constant:
            pair = Scaled(graph.inputs[t]), Scaled(graph.inputs[-1 - t], sign=-((-1) ** t))
            owe(normal_form(constant), free_factor(constant), *pair)
    for step in reversed(recipe):
        real, imag = (graph.sum(terms) for terms in owed[step.value])
        owe(step.a, step.p, real, imag)
        owe(step.b, step.q, real, imag)
    graph.finish(*owed[1])
    return graph


def find_recipe(formats: Formats, *, rounds: int, seed: int = 0) -> Recipe:
    def cost(recipe: Recipe) -> int:
        return from_recipe(formats, recipe).cost

    return search(constants_of(formats), cost, rounds=rounds, seed=seed)


@cache
def adder_graph(formats: Formats) -> AdderGraph:
    """The graph of the recipe that we keep for these taps, or else of a quick search."""
    recipe = _RECIPES.get(formats.low_pass) or find_recipe(formats, rounds=_QUICK_ROUNDS)
    return from_recipe(formats, recipe)


def _add(pipe: Pipeline, adder: Node, values: dict[Node, Value]) -> Signal:
    first, second = adder.terms
    passing = second.shift  # These low bits of `first` pass by the adder.
    whole = Signal(signed(max(adder.bits, passing + 1)), name="extended")
    total = Signal(signed(adder.bits), name="node")
    upper, other = values[first.node].shift_left(first.shift - passing), values[second.node]
    upper = upper + other if second.sign > 0 else upper - other
    pipe.m.d.comb += [
        whole.eq(values[first.node].shift_left(first.shift)),
        total.eq(Cat(whole[:passing], upper).as_signed()),
    ]
    return total
