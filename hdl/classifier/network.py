"""The multilayer perceptron of `default`, over cyclic-partitioned memories."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...golden.methods.default import LIMIT, MAX_LAYERS, MAX_SHIFT, MAX_WIDTH, Layer
from ..arithmetic.clamp import clamp_positive
from ..coefficients.capacity import Capacity
from ..coefficients.table import WRITE, Contents, TableId, table
from ..streams.invariants import invariant
from ..streams.payloads import packet, record, transfer
from .neuron import BIAS, VALUE, WEIGHT, Activation, DotProduct

SCORE = signed(32)
LAYER = data.StructLayout(
    {"last_row": range(MAX_WIDTH), "last_neuron": range(MAX_WIDTH), "shift": range(MAX_SHIFT + 1)}
)


def network_tables(layers: Sequence[Layer], lanes: int) -> tuple[Contents, Contents, Contents]:
    """The layers' shapes, the weights and the biases. Zeros fill up each neuron's last row."""
    shapes, weights, biases = [], [], []
    for layer in layers:
        neurons, inputs = layer.weights.shape
        padded = np.pad(layer.weights, [(0, 0), (0, -inputs % lanes)])
        last_row = padded.shape[1] // lanes - 1
        shapes.append({"last_row": last_row, "last_neuron": neurons - 1, "shift": layer.shift})
        weights += padded.reshape(-1, lanes).tolist()
        biases += layer.bias.tolist()
    return (
        Contents.of(TableId.LAYERS, LAYER, shapes),
        Contents.of(TableId.WEIGHTS, data.ArrayLayout(WEIGHT, lanes), weights),
        Contents.of(TableId.BIASES, BIAS, biases),
    )


class Network(wiring.Component):
    """The score of each packet of standardised inputs, through `golden.methods.default`'s layers.

    A layer's input n lies in bank n mod `lanes`, and so does each neuron's weight for it. One row
    of the banks therefore feeds all the multipliers. With 3 lanes and 7 inputs:

        row    values       weights of neuron 0     of neuron 1
         0     v0 v1 v2     w0 w1 w2                w0 w1 w2
         1     v3 v4 v5     w3 w4 w5                w3 w4 w5
         2     v6 ·  ·      w6 0  0                 w6 0  0

    The values have two pages: a layer reads one and writes its outputs to the other. With a
    `capacity`, `write` can load another network.

    A layer takes neurons × rows clocks, and 7 to 9 more before the next can start.
    """

    i: In(packet(VALUE))
    o: Out(record(data=SCORE))
    write: In(WRITE)

    def __init__(
        self, layers: Sequence[Layer], *, lanes: int, capacity: Capacity | None = None
    ) -> None:
        if not 1 <= lanes <= 16:
            raise ValueError(f"lanes must be from 1 to 16, not {lanes!r}")
        self._layers, self._lanes, self._capacity = layers, lanes, capacity
        self._width = capacity.width if capacity else max(each.weights.shape[1] for each in layers)
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lanes, capacity = self._lanes, self._capacity
        depths = (MAX_LAYERS, capacity.weight_rows(lanes), capacity.neurons) if capacity else None
        layers, weights, biases = (
            table(m, contents, self.write, depths[number] if depths else None)
            for number, contents in enumerate(network_tables(self._layers, lanes))
        )
        layer, final = layers.p.data, layers.p.last

        total_bits = (self._width * 128 * LIMIT).bit_length() + 1
        shifts = None if capacity else {each.shift for each in self._layers}
        m.submodules.dot_product = dot = DotProduct(lanes=lanes, total_bits=total_bits)
        m.submodules.activation = activation = Activation(total_bits=total_bits, shifts=shifts)
        outputs = activation.o

        # Values to store: first the inputs, and then each hidden layer's outputs.
        accepting = Signal(init=1)
        value, storing, last = Signal(VALUE, reset_less=True), Signal(), Signal()
        m.d.comb += self.i.ready.eq(accepting)
        m.d.sync += [
            value.eq(Mux(accepting, self.i.p.data, clamp_positive(outputs.p.data, LIMIT))),
            storing.eq(Mux(accepting, self.i.valid, outputs.valid & ~final)),
            last.eq(Mux(accepting, self.i.p.last, outputs.p.last)),
        ]
        with m.If(transfer(self.i) & self.i.p.last):
            m.d.sync += accepting.eq(0)
        with m.If(transfer(self.o)):
            m.d.sync += accepting.eq(1)

        # Each neuron in turn reads all the rows.
        running = Signal()
        row, neuron = Signal(range(-(-self._width // lanes))), Signal(range(self._width))
        last_row, last_neuron = row == layer.last_row, neuron == layer.last_neuron
        with m.If(running):
            m.d.sync += row.eq(Mux(last_row, 0, row + 1))
            with m.If(last_row):
                m.d.sync += [neuron.eq(Mux(last_neuron, 0, neuron + 1)), running.eq(~last_neuron)]
        with m.If(storing & last):
            m.d.sync += running.eq(1)

        ends_neuron, ends_layer = Signal(), Signal()
        m.d.sync += [dot.i.valid.eq(running), ends_neuron.eq(last_row), ends_layer.eq(last_neuron)]
        m.d.comb += [
            dot.i.payload["values"].eq(self._banks(m, value, storing, last, row)),
            dot.i.payload.weights.eq(weights.p.data),
            dot.i.payload.last.eq(ends_neuron),
            dot.i.payload.tag.eq(ends_layer),
            weights.ready.eq(dot.i.valid),
        ]

        wiring.connect(m, biases, activation.biases)
        m.d.comb += [
            activation.i.valid.eq(dot.o.valid),
            activation.i.p.data.eq(dot.o.payload.data),
            activation.i.p.last.eq(dot.o.payload.tag),
            activation.shift.eq(layer.shift),
            self.o.valid.eq(outputs.valid & final),
            self.o.p.data.eq(outputs.p.data),
            outputs.ready.eq(self.o.ready | ~final),
            layers.ready.eq(transfer(outputs) & outputs.p.last),
        ]
        invariant(m, activation.i.ready | ~dot.o.valid, "the network lost a neuron's total")
        return m

    def _banks(self, m: Module, value: Value, storing: Value, last: Value, row: Value) -> Value:
        """Store values round the banks. Returns `row` of the last whole page, a clock later."""
        lanes = self._lanes
        lane, filling, page = Signal(range(lanes)), Signal.like(row), Signal()
        with m.If(storing):
            m.d.sync += lane.eq(Mux(last | (lane == lanes - 1), 0, lane + 1))
            m.d.sync += [filling.eq(Mux(last, 0, filling + (lane == lanes - 1)))]
            m.d.sync += page.eq(page ^ last)

        values, depth = [], 2 << ceil_log2(-(-self._width // lanes))
        for number in range(lanes):
            bank = memory.Memory(shape=VALUE, depth=depth, init=[], attrs={"no_rw_check": 1})
            m.submodules[f"bank{number}"] = bank
            write, read = bank.write_port(), bank.read_port()
            m.d.comb += [write.addr.eq(Cat(filling, page)), write.data.eq(value)]
            m.d.comb += [write.en.eq(storing & (lane == number)), read.addr.eq(Cat(row, ~page))]
            values.append(read.data)
        return Cat(values)
