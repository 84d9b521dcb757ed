"""A wrong size is refused, or stops either simulator with the name of the block."""

from pathlib import Path

import pytest
from amaranth import Module, signed
from amaranth.lib import wiring

from fallcore.boards.toolchain.verilog import to_verilog
from fallcore.golden import ToolError
from fallcore.hdl import Accelerator
from fallcore.hdl.accelerator import top
from fallcore.hdl.streams.invariants import narrowed
from fallcore.hdl.streams.payloads import record
from fallcore.hdl.streams.plumbing import feed, queue, unstalled
from fallcore.sim import simulate
from fallcore.sim.gateware.accelerator import to_beats
from fallcore.sim.gateware.cxxrtl import compile_gateware
from support.windows import noise

DRIVER = """
#include "gateware.h"
extern "C" void offer(int beats) {
    cxxrtl_design::p_top top;
    top.p_i____valid.set(true);
    for (int edge = 0; edge < 2 * beats; edge++) {
        top.p_clk.set<bool>(edge % 2);
        top.step();
    }
}
"""


class Wired(wiring.Component):
    i: wiring.In(record(data=signed(8)))
    o: wiring.Out(record(data=signed(4)))

    def __init__(self, wire):
        self.wire = wire
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        self.wire(m, self.i, self.o)
        return m


def queued(m, i, o):
    source = queue(m, "little", i, 3, quick=True)
    feed(m, source, o, data=source.p.data[:4])


def beats(*values):
    return [{"data": value} for value in values]


def test_feed_refuses_to_drop_bits():
    with pytest.raises(TypeError, match="'data' has 4 bits and its value 8"):
        simulate(Wired(feed), beats(1))


def test_a_narrowed_value_must_fit():
    def wire(m, i, o):
        feed(m, i, o, data=narrowed(m, i.p.data, signed(4), name="the level", when=i.valid))

    assert [o.data for o in simulate(Wired(wire), beats(-8, 7)).outputs] == [-8, 7]
    with pytest.raises(AssertionError, match="the level does not fit signed"):
        simulate(Wired(wire), beats(8))


def test_a_stream_that_cannot_wait_must_not_be_stalled():
    def wire(m, i, o):
        feed(m, unstalled(m, "hasty", i), o, data=0)

    simulate(Wired(wire), beats(1, 2))
    with pytest.raises(AssertionError, match="the hasty stream cannot wait"):
        simulate(Wired(wire), beats(1, 2), sink_stalls=1)


def test_a_queue_holds_its_depth_and_no_more():
    simulate(Wired(queued), beats(1, 2, 3), count=0, sink_stalls=1)
    with pytest.raises(AssertionError, match="the little queue overflows"):
        simulate(Wired(queued), beats(1, 2, 3, 4), count=0, sink_stalls=1)


def test_the_compiled_simulator_raises_the_same_message_and_lives_on(tmp_path):
    (driver := Path(tmp_path, "driver.cc")).write_text(DRIVER)
    library = compile_gateware("a little queue", lambda: Wired(queued), driver)
    with pytest.raises(ToolError, match=r"a little queue.*the little queue overflows"):
        library.offer(4)
    library.offer(3)


def test_assertions_are_not_exported():
    verilog = to_verilog(Wired(queued), "little")
    assert "assert" not in verilog and "overflows" not in verilog


def test_halving_a_queue_of_fast_fails_an_assertion_that_names_it(monkeypatch):
    def halved(m, name, source, depth, **options):
        return queue(m, name, source, depth // 2 if name == "sums" else depth, **options)

    monkeypatch.setattr(top, "queue", halved)
    dut = Accelerator()
    payloads = [dut.i.payload.shape().from_bits(int(b)) for b in to_beats(noise(0, 900, count=2))]
    with pytest.raises(AssertionError, match="the sums queue overflows"):
        simulate(dut, payloads, sink_stalls=1)
