"""Labelled collections of recordings: the public sets, and a user's own."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from ...base.errors import InputError
from ...base.files import note_inputs
from ...golden.formats import SENSOR_RATE_HZ
from ..files.folders import File, list_files
from ..options import ReadOptions
from ..reader import Progress
from ..sets import hapt, sisfall
from ..sets.base import Entry
from ..sets.registry import PUBLIC_SETS
from ..stream import Recording
from .cache import RecordingCache
from .labels_file import FORMAT, LABELS_NAME, read_labels_file

log = logging.getLogger(__name__)

_MOST_SAID = 10
_LONGEST_UNLABELLED_S = 600
"""In a longer recording, the largest peak may well not be the fall."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial(Recording):
    """A recording, and what is known to have happened in it.

    `impacts_s` has the impact of each of its falls, in order, and `impact_s` is the first. Unless
    `impact_labelled`, there is one, and it is merely the largest peak.
    `labels` has 0 (background), 1 (alert) or 2 (fall) for each of `samples`. `set` names its
    data set, and `recovers` says whether the wearer gets up again, if the set tells.
    """

    name: str
    wearer: str
    activity: str
    age_group: str
    is_fall: bool
    impact_s: float | None = None
    impact_labelled: bool = False
    labels: np.ndarray | None = None
    set: str = ""
    recovers: bool | None = None
    later_impacts_s: tuple[float, ...] = ()

    @property
    def impacts_s(self) -> tuple[float, ...]:
        return () if self.impact_s is None else (self.impact_s, *self.later_impacts_s)


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """`skipped` says why each missing file is missing.

    A recording whose wearer is not named counts as its own wearer, and `wearers_known` is false.
    """

    name: str
    trials: tuple[Trial, ...]
    skipped: tuple[str, ...] = ()
    wearers_known: bool = True

    @property
    def wearers(self) -> tuple[str, ...]:
        return tuple(sorted({trial.wearer for trial in self.trials}))

    def __len__(self) -> int:
        return len(self.trials)

    def __iter__(self) -> Iterator[Trial]:
        return iter(self.trials)


def load_dataset(
    path: str | os.PathLike[str],
    options: ReadOptions | None = None,
    *,
    progress: Progress | None = None,
) -> Dataset:
    """Read the data set in a folder or a zip file. `progress` counts its recordings."""
    options, cache = options or ReadOptions(), RecordingCache()
    trials, warnings = [], list[str]()
    with ExitStack() as closing:
        name, entries, skipped = _catalogue(Path(path), options, closing, warnings)
        for done, entry in enumerate(entries, 1):
            for file in (entry.file, *entry.parts):
                note_inputs(str(file))  # The cache may answer without opening it.
            try:
                recording = cache.read(
                    entry.file, entry.options or options, entry.read, entry.parts
                )
                trials.append(_trial(name, entry, recording, warnings))
            except InputError as error:
                skipped.append(str(error))
            if progress:
                progress(done, len(entries))
    if not trials:
        first = f"; the first fault: {skipped[0]}" if skipped else f"; list some, with {FORMAT}"
        raise InputError(f"{path}: none of its recordings could be read{first}")
    if name not in PUBLIC_SETS:  # The public sets' oddities are known, and no user's to mend.
        warnings += [f"{t.name}: {warning}" for t in trials for warning in t.warnings]
    _say("skipped", skipped)
    _say("warning:", warnings)
    return Dataset(
        name=name,
        trials=tuple(trials),
        skipped=tuple(skipped),
        wearers_known=all(entry.wearer for entry in entries),
    )


def _say(heading: str, messages: list[str]) -> None:
    for message in messages[:_MOST_SAID]:
        log.warning("%s %s", heading, message)
    if len(messages) > _MOST_SAID:
        log.warning("%s %d more", heading, len(messages) - _MOST_SAID)


def _catalogue(
    root: Path, options: ReadOptions, closing: ExitStack, warnings: list[str]
) -> tuple[str, list[Entry], list[str]]:
    """The set's name, its recordings in order, and those that are already known to be of no use."""
    if LABELS_NAME.fullmatch(root.name) and root.is_file():
        root = root.parent
    files = list_files(root, closing)
    own = [f for f in files if LABELS_NAME.fullmatch(f.name) and not hapt.is_labels(f, files)]
    depth = min((len(file.path.parts) for file in own), default=0)
    own = [file for file in own if len(file.path.parts) == depth]
    rest = [f for f in files if not own or not f.path.is_relative_to(own[0].path.parent)]
    found = {name: find(rest) for name, find in PUBLIC_SETS.items()}
    found = {name: entries for name, entries in found.items() if entries}
    if len(found) + len(own) > 1:
        places = [f"{name} in {entries[0].file.path.parts[0]}" for name, entries in found.items()]
        places += [str(file.path) for file in own[:3]]
        raise InputError(f"{root}: it holds several data sets ({', '.join(places)}); name one")
    if own:
        entries, skipped = read_labels_file(own[0], files, options)
        listed = {entry.file.path for entry in entries} | {own[0].path}
        suffixes = {entry.file.path.suffix for entry in entries}
        others = [f.path for f in files if f.path not in listed and f.path.suffix in suffixes]
        if others:
            warnings.append(
                f"{own[0]} has no usable row for {len(others)} of the files, such as {others[0]}"
            )
        return own[0].folder, sorted(entries, key=lambda entry: entry.name), skipped
    if not found:
        if any(map(sisfall.is_labels, files)):
            raise InputError(f"{root}: these are only SisFall's labels; name SisFall_dataset")
        raise InputError(
            f"{root}: found no files of {', '.join(PUBLIC_SETS)}, and no labels.csv; "
            f"for recordings of your own, add a labels.csv with {FORMAT}"
        )
    name, entries = found.popitem()
    if name == "SisFall" and not any(entry.labels for entry in entries):
        entries = PUBLIC_SETS[name](files + _labels_nearby(root, closing))
    unique = {entry.name: entry for entry in reversed(entries)}
    if copies := len(entries) - len(unique):
        warnings.append(f"{root}: {copies} recordings are there twice; each is used once")
    return name, [unique[key] for key in sorted(unique)], []


def _labels_nearby(root: Path, closing: ExitStack) -> list[File]:
    """SisFall's labels are a download of their own, which is put beside the recordings."""
    root = Path(os.path.abspath(root))  # noqa: PTH100 - beside a link, not beside its target.
    with suppress(OSError, InputError):
        for folder in (root, root.parent, root.parent.parent):
            for other in sorted(folder.iterdir()) if folder.is_dir() else ():
                if sisfall.LABELS_FOLDER.search(other.name) and other != root:
                    return [file for file in list_files(other, closing) if sisfall.is_labels(file)]
            if "sisfall" not in folder.name.lower() and folder != root:
                break
    return []


def _seconds(impact: float | datetime, entry: Entry, recording: Recording) -> float:
    """A labelled impact, in seconds from the first sample."""
    if not isinstance(impact, datetime):
        _refuse_serial_date(impact, entry, recording)
        if impact > recording.duration_s:
            raise InputError(
                f"{entry.file}: its impact_s, {impact:g}, is past its end at "
                f"{recording.duration_s:.1f} s; count seconds from the file's first sample"
            )
        return impact
    calendar = recording.calendar
    if not calendar or calendar.restarts:
        raise InputError(
            f"{entry.file}: it has no dates, or its clock restarts; give its impact_s in seconds"
        )
    start = calendar.start
    if not (impact.tzinfo and start.tzinfo):  # Then both are read by the file's own clock.
        impact, start = impact.replace(tzinfo=None), start.replace(tzinfo=None)
    if not 0 <= (time_s := (impact - start).total_seconds()) <= recording.duration_s:
        raise InputError(
            f"{entry.file}: its impact at {impact} is outside it; it starts at "
            f"{calendar.start:%Y-%m-%d %H:%M:%S} and lasts {recording.duration_s:,.0f} s"
        )
    return time_s


def _refuse_serial_date(number: float, entry: Entry, recording: Recording) -> None:
    """A spreadsheet keeps a date as days since 1899, which would pass for seconds into a week."""
    if recording.calendar:
        start_s = (
            recording.calendar.start.replace(tzinfo=None) - datetime(1899, 12, 30)
        ).total_seconds()
        if 0 <= number * 86400 - start_s <= recording.duration_s:
            raise InputError(
                f"{entry.file}: its impact_s, {number:g}, may be a spreadsheet's number for a "
                "date; write it as a date, such as 2024-03-25 10:00:07"
            )


def _trial(set_name: str, entry: Entry, recording: Recording, warnings: list[str]) -> Trial:
    labels = None
    if entry.labels:
        try:
            labels = sisfall.read_labels(entry.labels, len(recording.samples))
        except InputError as error:
            warnings.append(f"{entry.labels}: {error}; the recording is used without labels")
    impacts_s = sorted({_seconds(impact, entry, recording) for impact in entry.impacts})
    impact_s, labelled = impacts_s[0] if impacts_s else None, bool(impacts_s)
    if entry.is_fall and impact_s is None:
        if recording.duration_s > _LONGEST_UNLABELLED_S:
            warnings.append(f"{entry.file}: its largest peak is taken for the fall; give impact_s")
        power = np.square(recording.samples, dtype=np.int64).sum(axis=1)
        if labelled := labels is not None and bool((labels == sisfall.FALL).any()):
            power[labels != sisfall.FALL] = -1
        elif entry.impact_within_s:
            first, last = (round(time_s * SENSOR_RATE_HZ) for time_s in entry.impact_within_s)
            if len(power) <= first:
                raise InputError(f"{entry.file}: it ends before its fall; copy it again")
            power[:first] = power[last:] = -1
        impact_s = recording.time_s(int(power.argmax()))
    return Trial(
        segments=recording.segments,
        rate_hz=recording.rate_hz,
        duration_s=recording.duration_s,
        summary=recording.summary,
        warnings=recording.warnings,
        guesses=recording.guesses,
        calendar=recording.calendar,
        idle_sleep=recording.idle_sleep,
        name=entry.name,
        wearer=entry.wearer or entry.name,
        activity=entry.activity,
        age_group=entry.age_group,
        is_fall=entry.is_fall,
        impact_s=impact_s,
        later_impacts_s=tuple(impacts_s[1:]),
        impact_labelled=labelled,
        labels=labels,
        set=set_name,
        recovers=entry.recovers,
    )
