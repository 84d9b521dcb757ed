import pytest
from amaranth import Module, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from fallcore.base import tools
from fallcore.base.errors import InputError, ToolError
from fallcore.boards.toolchain.fit import fit
from fallcore.boards.toolchain.targets import XC7
from fallcore.hdl.design import PRESETS


class Block(wiring.Component):
    """64 bits in and 64 out, which is more than the UP5K has pins."""

    a: In(64)
    y: Out(64)

    def __init__(self, body):
        self.body = body
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        self.body(m, self.a, self.y)
        return m


def register(m, a, y):
    m.d.sync += y.eq(a)


def adder_between_ports(m, a, y):
    held = Signal(64)
    m.d.sync += held.eq(a)
    m.d.comb += y.eq(a + held)


def nine_multipliers(m, a, y):
    for k in range(9):
        m.d.sync += y[7 * k : 7 * k + 7].eq((a[k : k + 16] * a[k + 32 : k + 48])[20:])


def lut_memory(m, a, y):
    m.submodules.store = store = memory.Memory(shape=3, depth=64, init=[])
    write, read = store.write_port(), store.read_port(domain="comb")
    m.d.comb += [write.addr.eq(a), write.data.eq(a[8:]), write.en.eq(a[16])]
    m.d.comb += [read.addr.eq(a[24:]), y.eq(read.data)]


def test_the_harness_is_left_out_of_the_size():
    result = fit(Block(register), "ice40-up5k")
    assert (result.luts, result.flip_flops, result.problem) == (0, 64, None)
    assert 64 <= result.logic_cells <= 66  # nextpnr may add a cell for each constant.


@pytest.mark.parametrize("target", ["ice40-up5k", "ecp5"])
def test_paths_between_ports_limit_the_clock(target):
    slow = fit(Block(adder_between_ports), target)
    assert slow.clock_mhz < 0.7 * fit(Block(register), target).clock_mhz
    assert slow.critical_path().count("Source") > 20


def test_a_design_too_large_keeps_its_size_and_says_why():
    result = fit(Block(nine_multipliers), "ice40-up5k")
    assert (result.dsps, result.clock_mhz) == (9, None)
    assert result.problem == "does not fit: needs 9 ICESTORM_DSP of 8"


def test_luts_used_as_memory_are_counted():
    result = fit(Block(lut_memory), "xc7")
    assert (result.cells, result.luts) == ({"RAM64M": 1}, 4)


def test_cells_are_charged_to_the_block_whose_register_they_feed():
    def two_blocks(m, a, y):
        m.submodules.adder, m.submodules.delay = adder, delay = Module(), Module()
        total, held = Signal(16, reset_less=True), Signal(5, reset_less=True)
        adder.d.sync += total.eq(a[:16] + a[16:32])
        delay.d.sync += held.eq(a[32:])
        m.d.comb += y.eq(total ^ held)

    result = fit(Block(two_blocks), "ice40-up5k", route=False)
    sizes = {name: (size["luts"], size["flip_flops"]) for name, size in result.blocks.items()}
    assert sizes == {"adder": (16, 16), "delay": (0, 5), "": (5, 0)}


def test_shift_luts_inverters_and_half_block_rams_are_counted():
    size = XC7.count({"LUT6": 1, "SRLC32E": 2, "INV": 4, "CARRY4": 8, "RAMB18E1": 3})
    assert size == {"luts": 7, "block_rams": 1.5}


def test_an_unknown_primitive_is_never_counted_as_free():
    with pytest.raises(ToolError, match="RAM512X1S"):
        XC7.count({"RAM512X1S": 1})


def test_the_same_logic_is_never_fitted_twice(monkeypatch):
    first = fit(Block(register), "ice40-up5k")
    monkeypatch.setattr(tools, "run", lambda *_: pytest.fail("a tool ran"))
    assert fit(Block(register), "ice40-up5k") == first


def test_an_unknown_target_is_refused():
    with pytest.raises(InputError, match="choose from ice40-up5k, ecp5, xc7"):
        fit(PRESETS["fast"], "zynq")


@pytest.mark.slow
def test_fast_routes_at_100_mhz_on_ecp5():
    assert fit(PRESETS["fast"], "ecp5").clock_mhz >= 100


@pytest.mark.slow
def test_fast_is_smaller_than_the_published_design_on_xc7():
    result = fit(PRESETS["fast"], "xc7")
    assert result.luts <= 2700
    assert result.flip_flops <= 6500
    assert result.dsps <= 9
    assert result.block_rams <= 4


@pytest.mark.slow
def test_tiny_leaves_most_of_a_up5k_free_at_24_mhz():
    result = fit(PRESETS["tiny"], "ice40-up5k")
    assert result.logic_cells <= 1600
    assert result.dsps <= 2
    assert result.block_rams <= 7
    assert result.clock_mhz >= 24
