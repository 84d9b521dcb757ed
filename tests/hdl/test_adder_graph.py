import pytest
from amaranth import Module, Signal, signed
from amaranth.sim import Simulator

from fallcore.golden.formats import FORMATS, Formats
from fallcore.hdl.arithmetic.adder_graph import adder_graph
from fallcore.hdl.arithmetic.adders import signed_digits
from fallcore.hdl.arithmetic.products import folded_square


@pytest.mark.parametrize(
    ("wavelet", "fraction"),
    [("db4", 12), ("haar", 12), ("db2", 17), ("db3", 9), ("coif2", 11), ("sym8", 8)],
)
def test_the_graph_weighs_each_input_by_its_tap_and_adds_the_half(wavelet, fraction):
    formats = Formats(wavelet=wavelet, tap_fraction=fraction)
    weights = [
        [term.sign * weight * 2.0**term.shift for weight in term.node.weights]
        for term in adder_graph(formats).outputs
    ]
    assert weights == [
        [*formats.low_pass, 2 ** (fraction - 1)],
        [*formats.high_pass, 2 ** (formats.detail_shift - 1)],
    ]


def test_sharing_nearly_halves_the_adders_of_the_shipped_filters():
    unshared = 2 * sum(len(signed_digits(tap)) for tap in FORMATS.low_pass)
    graph = adder_graph(FORMATS)
    assert (unshared, len(graph.adders), graph.stages) == (60, 32, 6)


def test_a_folded_square_is_exact_for_every_value():
    m, operand, result = Module(), Signal(signed(9)), Signal(17)
    m.d.comb += result.eq(folded_square(operand))

    async def testbench(ctx):
        for value in range(-256, 256):
            ctx.set(operand, value)
            assert ctx.get(result) == value**2

    simulator = Simulator(m)
    simulator.add_testbench(testbench)
    simulator.run()
