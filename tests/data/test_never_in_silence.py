"""Whatever the file, the reader gives its signal back, or warns, or refuses, and always ends.

FALLCORE_EXAMPLES sets the number of files, for a longer run than the usual one.
"""

import datetime
import faulthandler
import gzip
import json
import os

import numpy as np
import pytest

from fallcore.base.errors import InputError
from support import loggers
from support.forms import EPOCH, G, followed, motion, read, saved

EXAMPLES = int(os.environ.get("FALLCORE_EXAMPLES", 100))
RATE = 50
SIGNAL = motion(RATE)[:, 1:4].clip(-1.95, 1.95) * 0.999


def dated(spelling):
    def spell(time):
        return datetime.datetime.fromtimestamp(EPOCH + time, datetime.UTC).strftime(spelling)

    return spell


# The counts in one g, and the header's word for them.
UNITS = [(1, "g"), (G, "m/s^2"), (1000, "mg"), (64, "LSB"), (340, "LSB"), (13_190, "counts")]
# The banner, the column's name, and how it spells a time in seconds.
CLOCKS = [
    ("", "time", lambda time: f"{time:.3f}"),
    ("", "time (ms)", lambda time: f"{time * 1000:.0f}"),
    ("", "timestamp", lambda time: f"{time * 1000 + 70_000:.0f}"),
    ("", "timestamp", lambda time: f"{(time + EPOCH) * 1e6:.0f}"),
    ("", "millis", lambda time: f"{(time * 1000 + 60_000) % 65536:.0f}"),
    ("", "ticks", lambda time: f"{time * 32768:.0f}"),
    ("# rate: 50 Hz", "clock", lambda time: f"{time * 10_000:.0f}"),
    ("", "date", dated("%d/%m/%Y %H:%M:%S.%f")),
    ("", "time", dated("%H:%M:%S.%f")),
    ("# rate: 50 Hz", "", None),
]
FLAWS = ["gap", "stamp", "swap", "copy", "garble", "total", "blank"]


def random_file(random):
    """A file, the true time of each of its samples, and whether their scale must be advised."""

    def one_of(choices):
        return choices[random.integers(len(choices))]

    (scale, unit), (banner, clock, spell) = one_of(UNITS), one_of(CLOCKS)
    counts = scale not in (1, G, 1000)
    values = SIGNAL * scale + counts * one_of([0, 0, 2 * scale, 5.1 * scale])
    flaws = set(random.choice(FLAWS, random.integers(4)))
    time = np.arange(len(values)) / RATE
    if spell and "gap" in flaws:
        time[random.integers(20, 480) :] += one_of([0.5, 1, 3, 60])
    stamps = time.copy()
    if "stamp" in flaws:
        stamps[random.integers(len(time))] += one_of([-1, -0.1, 0.2, 1, 3, 900])
    rows = [[spell(stamp + 10)] if spell else [] for stamp in stamps.tolist()]
    for row, sample in zip(rows, values, strict=True):
        row += [f"{value:.{4 * (scale < 50)}f}" for value in sample]
    at, length = random.integers(10, 300), one_of([1, 4, 50, 90])
    if spell and "swap" in flaws:
        rows[at : at + 2 * length] = rows[at + length : at + 2 * length] + rows[at : at + length]
    if spell and "copy" in flaws:
        rows.insert(at, rows[at])
    if "garble" in flaws:
        rows[random.integers(len(rows))][-1] = one_of(["", "nan", "0.1x", "1e99"])
    if "blank" in flaws:
        rows.insert(random.integers(len(rows)), [""])
    if "total" in flaws:
        rows.append([one_of(["Total", ""])] * bool(spell) + [f"{v:.0f}" for v in values.sum(0)])
    suffix = one_of(["", f" ({unit})"])
    header = [clock] * bool(spell) + [f"a{axis}{suffix}" for axis in "xyz"]
    separator, comma = one_of([(",", False), (";", False), (";", True), ("\t", True), ("|", False)])
    body = "\n".join(separator.join(row) for row in [header, *rows])
    return f"{banner}\n{body.replace('.', ',') if comma else body}\n", time, counts


def worst_error_g(recording, time):
    """Between the signal and the reading of it, at the samples' own times."""
    errors, seen = [0.0], 0
    for segment in recording.segments:
        grid = segment.start_s + np.arange(len(segment.samples)) / 200
        inside = (time >= grid[0] - 0.003) & (time <= grid[-1] + 0.003)
        found = np.transpose([np.interp(time[inside], grid, a) for a in segment.samples.T / 256])
        errors.append(np.abs(found - SIGNAL[inside]).max(initial=0))
        seen += inside.sum()
    whole = seen == len(time) and abs(recording.duration_s - time[-1] - 1 / RATE) < 0.01
    return max(errors) if whole else np.inf


def test_a_known_signal_never_comes_back_different_in_silence(tmp_path):
    outcomes = {"same": 0, "warned": 0, "refused": 0}
    for seed in range(EXAMPLES):
        content, time, counts = random_file(np.random.default_rng(seed))
        try:
            recording, _ = followed(tmp_path, content)
        except InputError:
            outcomes["refused"] += 1
            continue
        # An advised offset and scale are estimates; all else is exact but for rounding.
        same = worst_error_g(recording, time) < (0.15 if counts else 0.02)
        doubts = [warning for warning in recording.warnings if "clips" not in warning]
        assert same or doubts, seed
        outcomes["same" if same else "warned"] += 1
    print(outcomes)
    assert outcomes["same"] > 0.6 * EXAMPLES  # Refusing or doubting everything is no way out.


def seeds():
    g = motion(100)[:600, 1:4]
    packets = [{"t": n, "acc": g[n : n + 4].round(2).tolist()} for n in range(0, 200, 4)]
    return [
        loggers.cwa(g),
        loggers.cwa(g, "ax6", g),
        loggers.geneactiv(g),
        b"".join(loggers.gt3x_records(g, 100, 0)),
        json.dumps({"fs": 100, "data": packets}, indent=1).encode(),
        "\n".join(map(json.dumps, packets)).encode(),
        saved(lambda file: np.save(file, motion()[:99, :4])),
        saved(lambda file: np.savez(file, acc=g[:99], fs=100)),
        *(random_file(np.random.default_rng(seed))[0][:4000].encode() for seed in range(6)),
    ]


def mutated(content, random):
    content = bytearray(content)
    for _ in range(random.integers(1, 6)):
        at, length = int(random.random() ** 2 * len(content)), random.integers(1, 30)
        other = random.integers(len(content) + 1)
        word = random.choice([*'\n\0",;:[]{}-.e9', "1e308", "9" * 25, "null", "\xff" * 4])
        content[at : at + random.choice([0, 1, length])] = [
            random.bytes(1),
            word.encode("latin-1"),
            content[other : other + 20 * length],
            b"",
        ][random.integers(4)]
    return bytes(content[: random.choice([len(content), len(content), at])])


def resealed(content):
    """Mend a .cwa file's checksums, and zip a log.bin, so that the damage gets past them."""
    if content.startswith(b"MD") and len(content) >= 1536:
        words = np.frombuffer(content[1024:], "<u2", (len(content) - 1024) // 512 * 256).copy()
        words[255::256] -= words.reshape(-1, 256).sum(axis=1, dtype=np.uint16)
        return content[:1024] + words.tobytes()
    return loggers.gt3x([content], 100) if content.startswith(b"\x1e") else content


@pytest.mark.filterwarnings("error")
def test_a_damaged_file_of_any_format_gives_no_traceback_and_no_hang(tmp_path):
    originals = seeds()
    for seed in range(2 * EXAMPLES):
        random = np.random.default_rng(seed)
        content = resealed(mutated(originals[seed % len(originals)], random))
        faulthandler.dump_traceback_later(60, exit=True, file=2)
        try:
            recording = read(tmp_path, gzip.compress(content) if seed % 5 == 0 else content)
            assert len(recording.samples) <= 200 * recording.duration_s + 2 * len(
                recording.segments
            )
        except InputError as error:
            assert "\n" not in str(error), seed
        finally:
            faulthandler.cancel_dump_traceback_later()
