"""One synthetic fall, to be written out as apps, loggers and spreadsheets would write it."""

import datetime
import io
import re
from functools import cache

import numpy as np

from fallcore.base.errors import InputError
from fallcore.data import ReadOptions, read_recording
from support.recordings import wearer

G = 9.80665
IMPACT_S = 6.0
START = datetime.datetime(2024, 2, 1, 23, 59, 55)
"""Midnight passes during the recording, on a date that reads either way round."""
EPOCH = START.replace(tzinfo=datetime.UTC).timestamp()


@cache
def motion(rate=50):
    """Ten seconds as a table: time, acceleration in g, rotation in deg/s."""
    made = wearer(1)
    time = np.arange(10 * rate) / rate
    places = (time + made.impact_s - IMPACT_S) * 200
    signals = np.hstack([made.samples / 256, made.gyroscope / 16.384]).T
    table = np.column_stack([time, *(np.interp(places, range(len(s)), s) for s in signals)])
    table.flags.writeable = False
    return table


def stream(rate=50):
    """What the reader should make of `motion`, in counts."""
    time, *axes = motion(rate).T
    grid = np.arange(round(time[-1] * 200) + 1) / 200
    return np.column_stack([np.interp(grid, time, a) for a in axes]) * ([256] * 3 + [16.384] * 3)


def fields(number, row):
    """What a row's template may use. Capitals are m/s² and rad/s; l is without gravity."""
    t, x, y, z, p, q, r = row
    when = START + datetime.timedelta(seconds=t)
    slow = gravity()[number % len(gravity())]
    values = {"n": number, "t": t, "ms": round(t * 1000), "when": when}
    values |= {"unix": EPOCH + t, "unix_ms": round((EPOCH + t) * 1000)}
    values |= {"milli": when.microsecond // 1000, "centi": when.microsecond // 10000}
    values |= {"size": np.linalg.norm([x, y, z])}
    values |= {"days": (EPOCH + t) / 86400 + 25569, "datenum": (EPOCH + t) / 86400 + 719529}
    for axis, a, turn, down in zip("xyz", (x, y, z), (p, q, r), slow, strict=True):
        values |= {axis: a, axis.upper(): a * G, "m" + axis: round(a * 1000)}
        values |= {"c" + axis: round(a * 2048), "g" + axis: turn, "G" + axis: np.radians(turn)}
        values |= {"l" + axis: a - down, "L" + axis: (a - down) * G}
        values |= {"d" + axis: down, "D" + axis: down * G}
    return values


@cache
def gravity():
    padded = np.pad(motion()[:, 1:4], ((25, 25), (0, 0)), "edge")
    slow = np.column_stack([np.convolve(axis, np.ones(51), "valid") for axis in padded.T])
    return slow / np.linalg.norm(slow, axis=1, keepdims=True)


@cache
def _rows(rate):
    return [fields(number, row) for number, row in enumerate(motion(rate))]


def lines(template, rate=50):
    return [template.format(**row) for row in _rows(rate)]


def text(head, template, rate=50):
    return "\n".join([head] * bool(head) + lines(template, rate)) + "\n"


def plain_lines(rate=50):
    return ["time_s,x_g,y_g,z_g", *lines("{t:.4f},{x:.4f},{y:.4f},{z:.4f}", rate)]


def table(values, rate=200):
    return [
        "t,x,y,z",
        *(f"{n / rate},{x:.4f},{y:.4f},{z:.4f}" for n, (x, y, z) in enumerate(values)),
    ]


def saved(write):
    """The bytes that `write` puts in a file."""
    write(file := io.BytesIO())
    return file.getvalue()


def workbook(**sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def read(folder, content, name="log.csv", **options):
    if isinstance(content, list):
        content = "\n".join(content) + "\n"
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_recording(path, ReadOptions(**options))


def followed(folder, content):
    """The recording and the options that it took, with any refusal's advice followed."""
    try:
        return read(folder, content), {}
    except InputError as error:
        options = dict(re.findall(r"--(units|offset) (\d[\d.,]*\d|\d|mg|g|m/s2)", str(error)))
        return read(folder, content, **options), options


def impact_s(recording):
    return recording.time_s(np.linalg.norm(recording.samples, axis=1).argmax())


def assert_is_the_motion(recording, rate=50, counts=2):
    expected = stream(rate)[:, :3]
    assert [segment.start_s for segment in recording.segments] == [0]
    assert abs(recording.rate_hz - rate) < 0.01
    assert recording.samples.shape == expected.shape
    assert np.abs(recording.samples - expected).max() <= counts
