"""The whole device without a CPU, compiled, from the sensor's pins to the alarm's."""

from ctypes import c_bool, c_char_p, c_int64
from pathlib import Path

import pytest

from fallcore.boards.stimulus import wearer_fall
from fallcore.golden import load_model
from fallcore.hdl.soc.config import UP5K
from fallcore.hdl.soc.standalone import Standalone
from fallcore.sim.gateware import idle_skipping
from fallcore.sim.gateware.cxxrtl import compile_gateware
from fallcore.sim.gateware.detector import golden_events

TICK = 1 << UP5K.tick_bits
LOW, HIGH, BOTH = 1, 2, 3


@pytest.mark.slow
def test_a_fall_sounds_the_alarm_until_it_is_cancelled_and_a_dead_sensor_blinks_red():
    model, samples = load_model(), wearer_fall()
    include = f'#include "{UP5K.accelerometer.model.as_posix()}"\n'
    library = compile_gateware(
        "the device without a CPU",
        lambda: Standalone(model, UP5K),
        Path(__file__).parents[2] / "support/standalone.cc",
        key=f"{model.fingerprint}{include}{idle_skipping.SOURCE}",
        keep=["top.detector"],
        edit=lambda code: include + idle_skipping.wrap_blocks(code),
    )
    library.run.argtypes = (c_char_p, c_int64, c_int64, c_bool)

    def pins(played, clocks=0, button=False):
        """The levels that the alarm, green and red took."""
        seen = library.run(played.tobytes(), len(played), clocks, button)
        return seen & 3, (seen >> 2) & 3, seen >> 4

    last, none = golden_events(model, samples)[0].decided, samples[:0]
    assert pins(samples[:last], 50_000) == (LOW, BOTH, LOW)
    assert pins(none, 50_000) == (LOW, HIGH, LOW)
    assert pins(samples[last : last + 1], 50_000) == (BOTH, BOTH, BOTH)
    assert pins(none, 5 * TICK) == (HIGH, LOW, HIGH)
    assert pins(none, 3 * TICK, button=True)[0] == BOTH
    assert pins(none, 8 * TICK) == (LOW, LOW, BOTH)
