"""Our filter pair beside da4ml's adder graph and beside plain multiplications.

    pip install da4ml
    python benchmarks/filter_pair.py

All have the same taps, ports and rounding, are checked against the same sums in simulation, and go
through the same synthesis. da4ml's graph is built by the code that builds ours, so both get exact
widths, free signs and a register after each adder. Of its settings, the cheapest is taken.
"""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np
from amaranth import Module, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from fallcore.boards.toolchain.fit import fit
from fallcore.golden.formats import FORMATS
from fallcore.hdl.arithmetic.adder_graph import AdderGraph, Scaled, adder_graph
from fallcore.hdl.streams.payloads import record
from fallcore.hdl.streams.pipeline import Pipeline
from fallcore.sim import simulate

FILTERS = np.array([FORMATS.low_pass, FORMATS.high_pass])
DROPPED = (FORMATS.tap_fraction, FORMATS.detail_shift)
VALUE, DETAIL = signed(FORMATS.approximation.bits), signed(FORMATS.detail.bits)

Sums = Callable[[Pipeline, list[Value]], list[Value]]


class FilterPair(wiring.Component):
    def __init__(self, sums: Sums) -> None:
        self._sums = sums
        taps = record(data=data.ArrayLayout(VALUE, FORMATS.taps))
        super().__init__({"i": In(taps), "o": Out(record(low=VALUE, high=DETAIL))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pipe = Pipeline(m, self.i, self.o, pipelined=True)
        low, high = self._sums(pipe, list(self.i.p.data))
        pipe.finish(low=low[DROPPED[0] :][: VALUE.width], high=high[DROPPED[1] :][: DETAIL.width])
        return m


def multiplications(pipe: Pipeline, values: list[Value]) -> list[Value]:
    low, high = (
        sum(value * tap for value, tap in zip(values, taps, strict=True)) + (1 << (bits - 1))
        for taps, bits in zip(FILTERS.tolist(), DROPPED, strict=True)
    )
    return [*pipe.stage(low=low, high=high)]


def da4ml_graph(extra_depth: int) -> AdderGraph:
    """da4ml's solution, with at most `extra_depth` adders in series beyond the fewest possible."""
    from da4ml.cmvm import solve

    ranges = [(*map(float, FORMATS.approximation), 1.0)] * FORMATS.taps
    kernel = np.ascontiguousarray(FILTERS.T, dtype=np.float32)
    graph = AdderGraph(FORMATS)
    values: list[Any] = [Scaled(node) for node in graph.inputs]

    def scaled(term: Scaled, shift: int, negative: bool) -> Scaled:
        return Scaled(term.node, term.shift + shift, -term.sign if negative else term.sign)

    for part in solve(kernel, hard_dc=extra_depth, qintervals=ranges, adder_size=1).solutions:
        made: list[Any] = []
        for op in part.ops:
            if op.opcode == -1:  # An input, which the part before may have left out.
                value = values[op.id0]
                made.append(value and scaled(value, part.inp_shifts[op.id0], False))
            else:
                made.append(graph.sum([made[op.id0], scaled(made[op.id1], op.data, op.opcode)]))
        outputs = zip(part.out_idxs, part.out_shifts, part.out_negs, strict=True)
        values = [scaled(made[n], shift, sign) if n >= 0 else None for n, shift, sign in outputs]
    graph.finish(*([value] for value in values))
    return graph


def check(sums: Sums) -> None:
    values = np.random.default_rng(0).integers(*FORMATS.centred, (20, FORMATS.taps))
    outputs = simulate(FilterPair(sums), [{"data": row} for row in values.tolist()]).outputs
    bits = np.array(DROPPED)
    expected = (values @ FILTERS.T + (1 << (bits - 1))) >> bits
    np.testing.assert_array_equal([[o.low, o.high] for o in outputs], expected)


def main() -> None:
    parser = argparse.ArgumentParser(description="Our filter pair beside two others.")
    parser.add_argument("--target", choices=["xc7", "ecp5"], default="xc7")
    target = parser.parse_args().target

    ours = adder_graph(FORMATS)
    theirs = min(map(da4ml_graph, range(-1, 5)), key=lambda graph: graph.cost)
    print("| Filter pair | Adders | Stages | LUTs | Flip-flops | DSPs |\n|---|--:|--:|--:|--:|--:|")
    graphs = {"ours": ours, "da4ml's adder graph": theirs, "`*` and `+`, left to Yosys": None}
    for name, graph in graphs.items():
        sums = graph.build if graph else multiplications
        check(sums)
        size = fit(FilterPair(sums), target, route=False)
        shape = f"{len(graph.adders)} | {graph.stages}" if graph else " | 1"
        print(
            f"| {name} | {shape} | {size.luts:,} | {size.flip_flops:,} | {size.dsps} |", flush=True
        )


if __name__ == "__main__":
    main()
