"""Writes the falls that carers have marked as a data set: a CSV each, and a labels.csv."""

import csv
import secrets
import shutil
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.errors import InputError
from ...golden.formats import COUNTS_PER_G
from ...protocol.excerpts import FallSignal
from .alert_log import AlertLog
from .falls import Fall

_FIRST_WITH_LABELS = 2


@dataclass(frozen=True)
class Exported:
    falls: int
    false_alarms: int
    without_signal: int
    """Marked, but left out: the device did not send their signal."""


def export(log_path: Path, folder: Path) -> Exported:
    """The folder appears whole or not at all. The log is only read, so its monitor may run on."""
    if not log_path.exists():
        raise InputError(f"there is no log at {log_path}; name it with --log")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is already there; give --export a new or empty folder")
    target = folder.resolve()
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
    with closing(AlertLog(log_path, read_only=True)) as log:
        marked = log.falls.labelled() if log.version >= _FIRST_WITH_LABELS else []
        if not marked:
            raise InputError(f"no alert in {log_path} is marked; mark some on the page (--web)")
        try:
            draft.mkdir(parents=True)
            counts = _write_set(log, marked, draft)
            if not counts:
                raise InputError(
                    f"no marked alert in {log_path} has a signal; the device needs new firmware"
                )
            draft.replace(target)
        except OSError as error:
            raise InputError(
                f"cannot write {folder}: {error.strerror}; choose another place"
            ) from None
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return Exported(counts["real"], counts["false"], len(marked) - counts.total())


def _write_set(log: AlertLog, marked: Sequence[Fall], folder: Path) -> Counter[str | None]:
    counts: Counter[str | None] = Counter()
    with (folder / "labels.csv").open("w", encoding="utf-8", newline="") as file:
        labels = csv.writer(file)
        labels.writerow(["file", "fall", "wearer", "activity", "impact_s"])
        for fall in marked:
            if signal := log.falls.signal(fall.alert.id):
                name = f"{fall.alert.id}.csv"
                _write_signal(folder / name, signal)
                labels.writerow([name, *_label(fall, signal)])
                counts[fall.label] += 1
    return counts


def _label(fall: Fall, signal: FallSignal) -> list[str]:
    wearer = fall.alert.wearer or "wearer"
    if wearer[0] in "=+-@":
        wearer = f"'{wearer}"  # A spreadsheet would run it as a formula.
    trial = "" if fall.alert.source == "device" else f"{fall.alert.source}-"
    if fall.label == "real":
        return ["yes", wearer, f"{trial}fall", f"{signal.impact_s:.3f}"]
    return ["no", wearer, f"{trial}false-alarm", ""]


def _write_signal(path: Path, signal: FallSignal) -> None:
    times = np.arange(len(signal.samples)) / signal.rate_hz
    table = np.column_stack([times, signal.samples / COUNTS_PER_G])
    np.savetxt(path, table, "%.4f", ",", header="time_s,x_g,y_g,z_g", comments="")
