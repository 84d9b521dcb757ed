import pytest

from fallcore.hdl.soc.config import ECP5, UP5K
from support.soc import Rig, fall, golden_fall, with_rest


@pytest.mark.parametrize(
    "config", [UP5K, pytest.param(ECP5, marks=pytest.mark.slow)], ids=["tiny", "fast"]
)
def test_skipping_idle_blocks_changes_no_message_and_no_clock(config, monkeypatch):
    rigs = []
    for setting in ("1", "0"):
        monkeypatch.setenv("FALLCORE_IDLE_SKIPPING", setting)
        rigs.append(Rig(config))
        rigs[-1].play(with_rest(fall()))
    on, off = rigs
    assert on.panel.skipped > on.panel.clocks and off.panel.skipped == 0
    assert [event.score for event in on.falls] == [golden_fall().score]
    assert on.heard == off.heard
    for meter in ("clocks", "cpu_clocks", "idle_clocks", "measured_at"):
        assert getattr(on.panel, meter) == getattr(off.panel, meter), meter
