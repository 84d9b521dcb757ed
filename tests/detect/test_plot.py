import re
from pathlib import Path

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.data import synthetic_wearer
from fallcore.detect.findings import Findings
from fallcore.detect.gaps import find_events
from fallcore.detect.plot import Sheet, check_plot, draw, save_plot
from fallcore.detect.trace import Envelope, Trace
from fallcore.golden.detector import Detector
from fallcore.golden.model import load_model
from support.motion import upright

MODEL = load_model()


def sheet(samples, path="wearer.csv"):
    trace = Trace()
    events = find_events(Detector(MODEL), [(0.0, [samples])], trace)
    findings = Findings(path=path, rate_hz=200, duration_s=len(samples) / 200, events=events)
    return Sheet(findings, trace)


def test_the_panels_show_the_signal_the_dimensions_the_score_and_the_fall():
    wearer = synthetic_wearer()
    drawn = sheet(wearer.samples)
    (fall,) = drawn.findings.events
    signal, dimensions, score = draw([drawn], MODEL, "golden").axes
    lines = {line.get_label(): line for a in (signal, dimensions, score) for line in a.lines}
    np.testing.assert_array_equal(lines["y"].get_ydata()[::2], wearer.samples[:, 1] / 256)
    assert len(lines["fd4"].get_xdata()) == len(lines["window"].get_xdata()) > 1
    assert max(lines["window"].get_ydata()) == fall.score
    assert lines["fall"].get_xydata().tolist() == [[fall.time_s, fall.score]]


def test_a_still_wearer_gets_a_reason_for_the_empty_panels():
    _, dimensions, score = draw([sheet(upright(500))], MODEL, "golden").axes
    assert "stayed idle" in dimensions.texts[0].get_text()
    assert score.get_ylim()[0] < MODEL.threshold / 256 - 0.5 < score.get_ylim()[1] - 1


def test_a_pdf_has_a_page_for_each_recording_whatever_its_name(tmp_path):
    sheets = [sheet(upright(500), name) for name in ("$\\oops{$.csv", "転倒\udcff.csv")]
    save_plot(tmp_path / "all.PDF", sheets, MODEL, "golden")
    assert re.search(rb"/Count 2\b", (tmp_path / "all.PDF").read_bytes())


def test_too_many_recordings_for_one_image_are_sent_to_a_pdf():
    with pytest.raises(InputError, match=r"\.pdf"):
        check_plot(Path("all.png"), 25)


def test_a_day_takes_bounded_memory_and_keeps_its_peak_and_its_gap():
    envelope = Envelope(1)
    for hour in [*range(10), *range(12, 24)]:
        times = 3600 * hour + np.arange(0, 3600, 0.25)
        envelope.add(times, np.where(times == 5000, 9.0, 1.0)[:, None])
    assert len(envelope.high) <= 8192
    assert np.nanmax(envelope.high) == 9
    assert envelope.times_s[np.nanargmax(envelope.high)] == pytest.approx(5000, abs=20)
    empty = envelope.times_s[np.isnan(envelope.high[:, 0])]
    assert [empty.min(), empty.max()] == pytest.approx([36_000, 43_200], abs=40)
