"""Time `fallcore detect --engine golden` on days of synthetic samples at 100 Hz.

    python benchmarks/long_recording.py [--days 1 10] [--form plain] [--pipe]

A day is 8.64 million rows and about 350 MB of text, or 37 MB as .cwa. It is written to the
temporary folder unless it is piped.
"""

import argparse
import datetime
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fallcore.data import synthetic_wearer
from fallcore.golden.formats import COUNTS_PER_G, SENSOR_RATE_HZ

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import loggers

RATE_HZ = 100
FORMS = {
    "plain": "Unix time and m/s², with no flaws",
    "dates": "ISO dates, semicolons and decimal commas",
    "flawed": "as plain, with an unreadable row and a blank line in every minute",
    "cwa": "an Axivity file, whose sensor runs 1% slow",
}


def minute_of_g(fall: bool) -> np.ndarray:
    samples = synthetic_wearer(0, fall=fall).samples[:: SENSOR_RATE_HZ // RATE_HZ]
    samples = np.pad(samples, ((0, 60 * RATE_HZ - len(samples)), (0, 0)), "edge")
    return samples / COUNTS_PER_G + np.random.default_rng(0).normal(0, 0.002, samples.shape)


def cwa(minutes: int) -> Iterator[bytes]:
    payloads = [loggers.cwa_payloads(minute_of_g(fall)) for fall in (False, True)]
    yield loggers.cwa_header()
    for first in range(0, minutes, 60):
        hour = np.vstack([payloads[minute == 30] for minute in range(min(60, minutes - first))])
        yield loggers.cwa_sectors(hour, rate=0.99 * RATE_HZ, first=first * len(payloads[0]))


def minute_template(fall: bool, form: str) -> bytes:
    """A minute of rows, with @ for its date, or A to F for each ten seconds of Unix time."""
    rows = []
    for row, (x, y, z) in enumerate(minute_of_g(fall) * 9.80665):
        tens, seconds = divmod(row / RATE_HZ, 10)
        stamp = (f"@{tens:.0f}" if form == "dates" else "ABCDEF"[int(tens)]) + f"{seconds:.3f}"
        rows.append(f"{stamp},{x:.5f},{y:.5f},{z:.5f}\n")
    if form == "flawed":
        rows[-50] = rows[-50][:18] + "\n\n"
    text = "".join(rows)
    return (text.replace(",", ";").replace(".", ",") if form == "dates" else text).encode()


def recording(minutes: int, form: str) -> Iterator[bytes]:
    """The wearer repeats a minute of walking and sitting, and falls once an hour."""
    if form == "cwa":
        yield from cwa(minutes)
        return
    templates = [minute_template(fall, form) for fall in (False, True)]
    start = datetime.datetime(2025, 1, 1, tzinfo=datetime.UTC)
    yield b"time;x;y;z\n" if form == "dates" else b"time,x,y,z\n"
    for minute in range(minutes):
        when = start + datetime.timedelta(minutes=minute)
        text = templates[minute % 60 == 30].replace(b"@", f"{when:%Y-%m-%d %H:%M:}".encode())
        for tens, letter in enumerate(b"ABCDEF"):
            text = text.replace(bytes([letter]), b"%d" % (int(when.timestamp()) // 10 + tens))
        yield text


def measure(days: float, form: str, pipe: bool, folder: Path) -> None:
    minutes = round(days * 1440)
    path = folder / "recording.csv"
    if not pipe:
        with path.open("wb") as file:
            file.writelines(recording(minutes, form))
    command = [sys.executable, "-m", "fallcore.cli", "detect", "--engine", "golden", "--json"]
    with (folder / "result.json").open("w+") as result:
        start = time.perf_counter()
        child = subprocess.Popen(
            [*command, "-" if pipe else str(path)], stdin=subprocess.PIPE, stdout=result
        )
        assert child.stdin is not None
        with child.stdin:
            child.stdin.writelines(recording(minutes, form) if pipe else ())
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            sys.exit("detect failed")
        result.seek(0)
        events = json.load(result)["recordings"][0]["events"]
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"{days:g} days, {minutes * 60 * RATE_HZ:,} rows, {form}: {wall:.1f} s, "
        f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU, {megabytes:.0f} MB; "
        f"{len(events)} events for {(minutes + 29) // 60} falls"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, nargs="+", default=[1])
    parser.add_argument("--form", choices=FORMS, nargs="+", default=["plain"], help=str(FORMS))
    parser.add_argument("--pipe", action="store_true", help="use standard input, and no disk")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for form in arguments.form:
            for days in arguments.days:
                measure(days, form, arguments.pipe, Path(folder))


if __name__ == "__main__":
    main()
