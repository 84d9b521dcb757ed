"""What the board without a CPU shows."""

from amaranth.sim import Simulator

from fallcore.hdl.soc.indicator import Indicator, SensorWatch
from fallcore.protocol.messages import Kind


def run(block, testbench):
    simulator = Simulator(block)
    simulator.add_clock(1e-8)
    simulator.add_testbench(testbench)
    simulator.run()


def test_a_silent_or_frozen_sensor_is_noticed_and_forgiven():
    watch = SensorWatch()

    async def testbench(ctx):
        async def after(ticks, noise):
            for tick in range(ticks):
                ctx.set(watch.samples.valid, noise is not None)
                ctx.set(watch.samples.payload, {"y": -256, "z": tick % 2 * (noise or 0)})
                await ctx.tick()
            return ctx.get(watch.absent), ctx.get(watch.stuck)

        ctx.set(watch.tick, 1)
        assert await after(1, None) == (1, 0)
        assert await after(200, 1) == (0, 0)
        assert await after(3, None) == (0, 0)
        assert await after(1, None) == (1, 0)
        assert await after(128, 0) == (0, 0)
        assert await after(1, 0) == (0, 1)
        assert await after(2, 1) == (0, 0)

    run(watch, testbench)


def test_the_leds_tell_health_a_fault_a_fall_and_getting_up_apart():
    panel = Indicator()

    async def testbench(ctx):
        async def shows(*inputs):
            """The levels that the alarm, green and red take once these inputs have pulsed."""
            for level in (1, 0):
                for signal in inputs:
                    ctx.set(signal, level)
                await ctx.tick()
            seen = [(await ctx.tick().sample(*pins))[2:] for _ in range(32)]
            return [set(levels) for levels in zip(*seen, strict=True)]

        pins, off, on, blinks = (panel.alarm, panel.green, panel.red), {0}, {1}, {0, 1}
        ctx.set(panel.tick, 1)
        assert await shows() == [off, blinks, off]
        ctx.set(panel.events.payload, Kind.FALL)
        assert await shows(panel.events.valid) == [on, off, on]
        ctx.set(panel.events.payload, Kind.UP_AGAIN)
        assert await shows(panel.events.valid) == [on, blinks, on]
        ctx.set(panel.fault, 1)
        assert await shows() == [on, off, on]
        assert await shows(panel.cancel) == [off, off, blinks]

    run(panel, testbench)
