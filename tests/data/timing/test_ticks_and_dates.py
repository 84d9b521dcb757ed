"""Clocks with no unit, counters that wrap, and the file's own date."""

import datetime

import numpy as np
import pytest

from fallcore.base.errors import InputError
from support.forms import EPOCH, START, assert_is_the_motion, lines, read, text

XYZ = lines(",{x:.4f},{y:.4f},{z:.4f}")
NUMBER = np.arange(len(XYZ))


def stamped(head, stamps):
    return [head, *(f"{stamp}{xyz}" for stamp, xyz in zip(stamps, XYZ, strict=False))]


@pytest.mark.parametrize("clock_hz", [1024, 10_000, 32_768, 25_600, 16_000_000])
def test_the_banners_rate_gives_the_length_of_a_tick_and_gaps_are_kept(clock_hz, tmp_path):
    ticks = np.rint((NUMBER + 100 * (NUMBER >= 150)) * clock_hz / 50).astype(int)
    recording = read(tmp_path, stamped("// Update Rate: 50.0Hz\nticks,x,y,z", ticks))
    assert recording.rate_hz == pytest.approx(50, abs=0.02)
    assert recording.segments[1].start_s == pytest.approx(5, abs=0.005)
    assert "from the banner's 50 Hz" in recording.guesses[1]


def test_a_guessed_unit_does_not_override_the_banner(tmp_path):
    recording = read(tmp_path, stamped("# rate: 50 Hz\ntimestamp,x,y,z", NUMBER * 200))
    assert_is_the_motion(recording)
    assert recording.warnings == ()


def test_a_sketch_that_lags_behind_its_banner_keeps_its_stamps(tmp_path):
    recording = read(tmp_path, stamped("# rate: 119 Hz\ntime,x,y,z", NUMBER * 20 + NUMBER % 3))
    assert recording.rate_hz == pytest.approx(50, abs=0.02)
    assert "banner says 119 Hz" in recording.warnings[0]


def test_ticks_of_unknown_length_are_refused(tmp_path):
    for head in ("timestamp (ticks),x,y,z", "time,x,y,z\nRAW,CAL,CAL,CAL\nticks,g,g,g"):
        with pytest.raises(InputError, match=r"length of a tick is unknown.*--rate"):
            read(tmp_path, stamped(head, NUMBER * 65))


def test_milliseconds_that_are_only_a_guess_and_very_slow_are_reported(tmp_path):
    content = stamped("time,x,y,z", NUMBER * 65)
    assert "clock ticks" in read(tmp_path, content[:100]).warnings[0]
    with pytest.raises(InputError, match=r"but first.*clock ticks"):  # The fall is in slow motion.
        read(tmp_path, content)


def test_xsens_ticks_are_known_and_a_stated_unit_outranks_a_guess(tmp_path):
    assert_is_the_motion(read(tmp_path, stamped("SampleTimeFine,x,y,z", NUMBER * 200)))
    both = [f"{n * 40},{n * 20 + n % 2 * 11}" for n in NUMBER]
    assert read(tmp_path, stamped("clock,ms,x,y,z", both)).rate_hz == pytest.approx(50, abs=0.1)


@pytest.mark.parametrize(("name", "step", "bits"), [("ms", 20, 16), ("micros", 20_000, 32)])
def test_a_counter_that_wraps_does_not_split_the_recording(name, step, bits, tmp_path):
    counts = (NUMBER - 299) * step % 2**bits
    assert_is_the_motion(read(tmp_path, stamped(f"{name},x,y,z", counts)))


@pytest.mark.parametrize("rows", [20, 45, 70])
@pytest.mark.parametrize("mark", ":.")
def test_padded_milliseconds_are_read_in_a_short_clip(rows, mark, tmp_path):
    stamps = [f"10:00:{n // 50:02}{mark}{n % 50 * 20:04}" for n in range(rows)]
    assert read(tmp_path, stamped("time,x,y,z", stamps)).rate_hz == 50


@pytest.mark.parametrize(("before", "after"), [(1, 2), (-4, -5), (5.5, -3.5)])
def test_a_change_of_time_zone_is_no_gap(before, after, tmp_path):
    zones = [datetime.timezone(datetime.timedelta(hours=hours)) for hours in (before, after)]
    times = [datetime.datetime.fromtimestamp(EPOCH + n / 50, zones[int(n > 200)]) for n in NUMBER]
    recording = read(tmp_path, stamped("time,x,y,z", [time.isoformat() for time in times]))
    assert_is_the_motion(recording)
    assert recording.warnings == ()
    assert recording.calendar.start.isoformat() == times[0].isoformat()


@pytest.mark.parametrize(
    ("spelling", "zone"),
    [
        ("{when:%Y-%m-%d %H:%M:%S.%f}", ""),
        ("{when:%Y-%m-%dT%H:%M:%S.%f}Z", "+00:00"),
        ("{when:%d/%m/%Y %H:%M:%S.%f}", ""),
        ("{when:%m/%d/%y %I:%M:%S.%f %p}", ""),
        ("{when:%d-%b-%Y %H:%M:%S.%f}", ""),
        ("{unix_ms}", "+00:00"),
        ("{days:.12f}", ""),
        ("{datenum:.12f}", ""),
    ],
)
def test_the_date_is_the_files_own_and_midnight_settles_its_order(spelling, zone, tmp_path):
    recording = read(tmp_path, text("time,x,y,z", spelling + ",{x},{y},{z}"))
    assert recording.calendar.at(6).isoformat() == "2024-02-02T00:00:01" + zone
    assert not any("dates" in guess for guess in recording.guesses)


def test_an_order_of_day_and_month_that_nothing_settles_is_a_stated_guess(tmp_path):
    rows = lines("{when:%d/%m/%Y %H:%M:%S.%f},{x},{y},{z}")[:200]
    assert "dates are written day first" in read(tmp_path, ["time,x,y,z", *rows]).guesses
    recording = read(tmp_path, ["date format M/d/yyyy", "time,x_g,y_g,z_g", *rows])
    assert (recording.calendar.start, recording.guesses) == (START.replace(month=1, day=2), ())


def test_a_time_without_a_date_gives_no_calendar(tmp_path):
    for spelling in ("{t}", "{when:%H:%M:%S.%f}"):
        assert read(tmp_path, text("time,x,y,z", spelling + ",{x},{y},{z}")).calendar is None


def test_the_calendar_follows_a_clock_that_is_set_back(tmp_path):
    stamps = EPOCH + NUMBER / 50 - 3600 * (NUMBER >= 200)
    calendar = read(tmp_path, stamped("time,x,y,z", stamps)).calendar
    assert [f"{calendar.at(time_s):%X}" for time_s in (3, 6)] == ["23:59:58", "23:00:01"]


def test_a_gap_does_not_make_microseconds_pass_for_unpadded_milliseconds(tmp_path):
    stamps = [f"10:{n // 200:02}:{n // 50:02}.{n % 50 * 20_000:06}" for n in NUMBER]
    assert read(tmp_path, stamped("time,x,y,z", stamps)).rate_hz == 50
