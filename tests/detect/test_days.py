"""Recordings of hours and days: dates, wear and close-ups. The samples are synthetic."""

import datetime
import re
from functools import cache

import numpy as np
import pytest

from fallcore.data import Chunk, Recording, synthetic_wearer
from fallcore.data.stream import Calendar
from fallcore.detect.plot import Sheet, draw, save_plot
from fallcore.detect.run import prepare_engine, scan
from fallcore.detect.trace import Trace
from fallcore.detect.wear import WearMeter
from support import loggers
from support.commands import run
from support.forms import IMPACT_S, motion

WEARER = synthetic_wearer()
MINUTE = 60 * 200


def still(minutes, noise_g=0.004):
    noise = np.random.default_rng(0).normal(0, 256 * noise_g, (MINUTE, 3))
    return np.tile(np.rint(noise + [0, 0, 256]).astype(np.int16), (minutes, 1))  # noqa: RUF005


def wear(parts, idle_sleep=False):
    meter = WearMeter()
    for minute, samples in parts:
        for first in range(0, len(samples), 100_003):
            meter.add(60 * minute + first / 200, samples[first : first + 100_003])
    found = meter.wear(60 * minute + len(samples) / 200, idle_sleep)
    return round(found.worn_s / 60), round(found.not_worn_s / 60)


def test_only_a_whole_still_hour_is_not_worn():
    moving = still(5, noise_g=0.2)
    assert wear([(0, np.vstack([moving, still(55), moving, still(70), moving]))]) == (70, 70)


def test_a_gap_is_neither_unless_the_logger_slept_through_it():
    parts = [(minute, still(5, noise_g=0.2)) for minute in (0, 35, 10_040)]
    assert wear(parts) == (15, 0)
    assert wear(parts, idle_sleep=True) == (45, 10_000)


@cache
def evening():
    """From 22:00: a fall, 70 minutes on a table, an hour's gap, and two falls after midnight."""
    table = np.vstack([WEARER.samples, still(70)])
    fidgeting = np.vstack([WEARER.samples, still(60, noise_g=0.02), WEARER.samples])
    recording = Recording(
        segments=(Chunk(table, 0.0), Chunk(fidgeting, 8000.0)),
        rate_hz=200,
        duration_s=8000 + len(fidgeting) / 200,
        calendar=Calendar(datetime.datetime(2024, 3, 5, 22)),
    )
    engine, trace = prepare_engine("default", "golden"), Trace()
    return Sheet(scan(recording, engine, trace=trace), trace), engine.model


def test_falls_are_counted_by_date_and_by_time_worn():
    findings = evening()[0].findings
    said = findings.as_json()
    assert said["events"][1]["datetime"].startswith("2024-03-06T00:13:4")
    assert [(day["day"], day["falls"]) for day in said["days"]] == [
        ("2024-03-05", 1),
        ("2024-03-06", 2),
    ]
    assert (said["worn_h"], said["not_worn_h"]) == pytest.approx((1.03, 1.16), abs=0.02)
    assert said["falls_per_day_worn"] == pytest.approx(3 * 24 / said["worn_h"], rel=0.001)
    assert "worn 1.0 h, not worn 1.2 h, not recorded 1.0 h;" in str(findings)
    assert "2024-03-06: worn 1.0 h, not worn 0.0 h, 2 falls" in str(findings)


def test_each_event_of_a_long_recording_gets_a_close_up_of_its_own_samples(tmp_path):
    sheet, model = evening()
    titled = [
        a for a in draw([sheet], model, "golden").axes if re.match(r"\d\. ", a.get_title("left"))
    ]
    assert [axes.get_title("left")[:13] for axes in titled] == [
        "1. 2024-03-05",
        "2. 2024-03-06",
        "3. 2024-03-06",
    ]
    first = round((sheet.findings.events[0].time_s - 4) * 200)
    assert np.array_equal(titled[1].lines[0].get_ydata(), WEARER.samples[first:][:2400, 0] / 256)
    save_plot(tmp_path / "all.pdf", [sheet], model, "golden")
    assert re.search(rb"/Count 2\b", (tmp_path / "all.pdf").read_bytes())


def test_a_close_up_gathers_samples_from_before_and_after_its_report():
    trace, samples = Trace(), np.arange(9000, dtype=np.int16).repeat(3).reshape(-1, 3)
    for first in range(0, 9000, 500):
        trace.add_samples(first / 200, samples[first : first + 500])
        if first == 4500:
            trace.add_event(20.0)
    assert np.array_equal(np.vstack([s for _, s in trace.close_ups[20.0]]), samples[3200:5600])


def test_the_command_gives_a_loggers_own_date(capsys, tmp_path):
    path = tmp_path / "week.gt3x"
    path.write_bytes(loggers.gt3x(loggers.gt3x_records(motion(100)[:, 1:4], 100), 100))
    [said] = run(capsys, "detect", path, "--engine", "golden", "--json").json["recordings"]
    assert said["start"] == "2024-02-29T23:59:55.000-05:00"
    when = datetime.datetime.fromisoformat(said["events"][0]["datetime"])
    assert (when.replace(tzinfo=None) - loggers.START).total_seconds() == pytest.approx(
        IMPACT_S, abs=0.1
    )
    assert " s (2024-03-01 00:00:0" in run(capsys, "detect", path, "--engine", "golden").out
