"""The SoC's small blocks, at the edges that whole-device tests seldom reach."""

import pytest
from amaranth.sim import Simulator

from fallcore.base.errors import InputError
from fallcore.hdl.serial.uart import Receiver
from fallcore.hdl.soc.config import ECP5, UP5K, WATCHDOG_TICKS, SocConfig
from fallcore.hdl.soc.flash_loader import flash_contents
from fallcore.hdl.soc.watchdog import Watchdog


def run(dut, testbench):
    simulator = Simulator(dut)
    simulator.add_clock(1e-6)
    simulator.add_testbench(testbench)
    simulator.run()


def received(levels):
    dut, found = Receiver(clocks_per_bit=12), []

    async def testbench(ctx):
        ctx.set(dut.o.ready, 1)
        for level in [1] * 5 + levels + [1] * 30:
            ctx.set(dut.rx, level)
            *_, valid, byte = await ctx.tick().sample(dut.o.valid, dut.o.payload)
            found.extend([byte] * valid)

    run(dut, testbench)
    return bytes(found)


def line(data, period=12):
    bits = [(0x200 | byte << 1) >> n & 1 for byte in data for n in range(10)]
    return [bits[int(clock / period)] for clock in range(int(len(bits) * period))]


@pytest.mark.parametrize("error", [-0.03, 0, 0.03])
def test_the_uart_bears_a_host_whose_rate_is_off(error):
    data = bytes([0x00, 0xFF, 0x55, 0xAA, 0x80, 0x01, 0x7F, 0xC0] * 2)
    assert received(line(data, 12 * (1 + error))) == data


def test_a_glitch_is_no_byte_and_a_break_is_one():
    assert received([0] * 3 + [1] * 20 + line(b"a")) == b"a"
    assert received([0] * 500 + [1] * 20 + line(b"a")) == b"\0a"


def test_the_watchdog_bites_only_when_it_is_not_fed():
    dut = Watchdog(ticks=5)

    async def testbench(ctx):
        ctx.set(dut.tick, 1)
        for clock in range(40):
            ctx.set(dut.feed, clock % 5 == 4)
            await ctx.tick()
        assert not ctx.get(dut.bitten)
        ctx.set(dut.feed, 0)
        await ctx.tick().repeat(6)
        ctx.set(dut.tick, 0)
        assert ctx.get(dut.bite)
        await ctx.tick().repeat(20)
        assert ctx.get(dut.bitten) and not ctx.get(dut.bite)

    run(dut, testbench)


@pytest.mark.parametrize("config", [UP5K, ECP5], ids=["tiny", "fast"])
def test_the_watchdog_allows_about_half_a_second(config):
    assert 0.5 < (WATCHDOG_TICKS << config.tick_bits) / config.clock_hz < 0.55


@pytest.mark.parametrize(("size", "pages"), [(1, 1), (256, 1), (257, 2), (65536, 256)])
def test_the_program_in_flash_is_whole_pages_after_their_count(size, pages):
    contents = flash_contents(b"\x55" * size)
    assert (contents[0] + 1, len(contents)) == (pages, 1 + 256 * pages)


def test_a_clock_that_cannot_make_the_baud_rate_is_refused():
    with pytest.raises(InputError, match="baud"):
        SocConfig(**vars(UP5K) | {"clock_hz": 10_500_000})
