"""Connects the reader's stages, and puts into words what they understood.

source -> sniffer -> layout -> rows -> units -> clock -> segments -> resample
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import PurePath

import numpy as np

from ...base.errors import InputError
from ...golden.formats import COUNTS_PER_G, RATE_HZ, WINDOW
from ..files.source import Block
from ..options import FASTEST_HZ, ReadOptions
from ..sets.registry import named_layout, published_layout
from ..sets.urfall import URFALL_NAME
from ..stream import GYRO_COUNTS_PER_DPS, Chunk
from ..tables.layout import Layout, find_layout
from ..tables.rows import RowReader, Rows, Tally, after_lines
from ..tables.time_column import RATE_CURE, banner_rate, usual_step
from ..text.cells import Cells
from ..text.sniffer import find_dialect
from ..timing.clock import Clock
from ..timing.segments import FEWEST_ROWS, Segmenter, spoken
from ..units import Clipping, acceleration_unit, rotation_unit, weightless_or_rescaled

_LAYOUT_ROWS = 6000
_ENOUGH_ROWS = 2000
_MOST_HEAD_ROWS = 1_000_000
_WILDEST_G = 1000
"""No accelerometer that is worn reads more. Such a value has lost its decimal point."""


class Pipeline:
    """Making one reads the file's first block, and decides from it how to read them all."""

    def __init__(self, name: str, blocks: Iterator[Block], options: ReadOptions) -> None:
        block = next(blocks, Block(b"", 1))
        self._options = options
        self._layout = layout = _layout(PurePath(name).name, block, options)
        self._reader = RowReader(layout)
        self._batches = self._reader.read(chain([after_lines(block, layout.dialect.skip)], blocks))
        self._head = head = self._read_head()
        step = 1 / layout.rate if layout.rate else usual_step(head.time)
        self._check_rate(1 / step if step > 0 else 0)
        self._clock = Clock(step, head.time) if layout.time else None
        self._segmenter = Segmenter(step, options.min_rate_hz)
        self._clipping = Clipping()
        self._implausible = Tally()
        self._read, self._head_rate_hz = 0, 1 / step
        self._find_units(head.values[head.readable], 1 / step)

    @property
    def rate_hz(self) -> float:
        return float(self._layout.rate or round(self._segmenter.rate_hz, 3))

    @property
    def duration_s(self) -> float:
        return round(self._segmenter.duration_s + 1 / self.rate_hz, 4)

    def chunks(self) -> Iterator[Chunk]:
        batches = self._in_counts(chain([self._head], self._batches))
        yield from self._segmenter.chunks(self._clock.mend(batches) if self._clock else batches)
        self._check_share(self._read)
        if not self._segmenter.covered_s:
            raise InputError(
                f"no {FEWEST_ROWS} samples follow each other without a gap; {RATE_CURE}"
            )
        self._check_rate(self.rate_hz)

    def summary(self) -> str:
        layout, title = self._layout, self._layout.dialect.title
        what = title(*layout.accelerometer.columns)
        if layout.gravity:
            what += f" plus {title(*layout.gravity.columns)}"
        if layout.kind:
            what = f"{layout.kind}{' waist sensor' * bool(layout.rows)}, {what}"
        elif layout.rows:
            what += f" of the '{layout.rows[0][1]}' rows"
        what += f" in {self._units[0].name}{self._unit_origin}"
        if layout.gyroscope:
            what += f", gyroscope {title(*layout.gyroscope.columns)} in {self._units[1].name}"
        if layout.time:
            timing = f" from {title(layout.time.column)} ({layout.time.unit})"
        else:
            timing = (
                " from --rate" if self._options.rate else " from the banner" * (not layout.kind)
            )
        return f"{what}; {round(self.rate_hz, 1):g} Hz{timing}; {spoken(self.duration_s)}"

    def warnings(self) -> list[str]:
        said = [*self._layout.warnings, *self._unit_warnings]
        reader, segmenter = self._reader, self._segmenter
        if reader.skipped.count:
            said.append("skipped " + reader.skipped.say("row", "that could not be read"))
        if reader.zeros.count:
            said.append(
                "skipped " + reader.zeros.say("row", "of zeros, from a sensor that was off")
            )
        if segmenter.strays.count:
            said.append("skipped " + segmenter.strays.say("row", "cut off from the rest by gaps"))
        if self._clock and self._clock.corrupt.count:
            said.append("replaced " + self._clock.corrupt.say("corrupt timestamp"))
        if count := segmenter.gap_count:
            said.append(
                f"{f'{count:,} gaps split' if count > 1 else 'a gap splits'} the recording, and "
                f"each part is judged alone: {'; '.join(segmenter.gaps)}"
                + "; ..."
                * (count > len(segmenter.gaps))
            )
        if segmenter.slow.count:
            pace = f"came at under {self._options.min_rate_hz:g} Hz"
            said.append(segmenter.slow.say("row", pace) + ", so falls there may be missed")
        if segmenter.crowded.count:
            rows = segmenter.crowded.say("row", "are stamped at almost the same time")
            said.append(rows + ", so falls there may be missed")
        stated = banner_rate(self._layout.dialect.banner) if self._layout.time else None
        if stated and abs(self.rate_hz / stated - 1) > 0.2:
            said.append(
                f"the banner says {stated:g} Hz but the timestamps say {self.rate_hz:.1f} Hz; "
                "if they are wrong, use --rate"
            )
        if self._implausible.count and not self._unit_warnings:
            rows = self._implausible.say("row")
            said.append(f"gravity is far from 1 g in {rows}; do the units or the sensor change?")
        if clipping := self._clipping.warning():
            said.append(clipping)
        if self.duration_s < WINDOW / RATE_HZ:
            said.append(
                f"the recording is only {self.duration_s:.1f} s long, shorter than one "
                f"{WINDOW / RATE_HZ:g} s window, so the result is less sure"
            )
        return said

    def _read_head(self) -> Rows:
        """Enough rows to measure the rate and gravity on."""
        head = next(self._batches, None)
        while head and head.readable.sum() < _ENOUGH_ROWS and len(head) < _MOST_HEAD_ROWS:
            if not (more := next(self._batches, None)):
                break
            head += more
        count = int(head.readable.sum()) if head else 0
        if self._layout.kind == "UMAFall" and count < 20:
            raise InputError(
                "this UMAFall file lists a device at the waist but holds no usable samples from "
                "it, like many in that set; use another file"
            )
        self._check_share(count)
        if self._reader.zeros.count > count < FEWEST_ROWS:
            raise InputError("every reading is zero, without even gravity; check the sensor")
        if head is None or count < FEWEST_ROWS:
            raise InputError(
                f"it holds too few samples ({count}) to be a recording; is it truncated?"
            )
        return head

    def _check_share(self, readable: int) -> None:
        if (skipped := self._reader.skipped).count > max(readable, 3):
            title = self._layout.dialect.title(*self._layout.accelerometer.columns)
            raise InputError(
                f"most rows have no three numbers in {title}: {skipped.say('row')}; "
                "mend them, or choose other columns with --columns"
            )

    def _check_rate(self, rate_hz: float) -> None:
        time, least = self._layout.time, self._options.min_rate_hz
        doubt = ""
        if time:
            title = self._layout.dialect.title(time.column)
            doubt = f" (if {title} is not in {time.unit}, {RATE_CURE})" * (time.unit != "dates")
        if not rate_hz:
            raise InputError(f"the rate is unknown: the time does not advance; {RATE_CURE}")
        if rate_hz < 0.97 * least:
            raise InputError(
                f"a rate of {rate_hz:.3g} Hz is too low for the model, which needs {least:g} Hz; "
                f"record at 50 Hz or more{doubt}"
            )
        if rate_hz > FASTEST_HZ:
            raise InputError(
                f"a rate of {rate_hz:,.0f} Hz is over the limit of {FASTEST_HZ:,} Hz{doubt}"
            )

    def _find_units(self, values: np.ndarray, rate_hz: float) -> None:
        layout, title = self._layout, self._layout.dialect.title
        given = self._options.given_units()
        axes, self._unit_warnings = layout.accelerometer, list[str]()
        unit = None if given[0] else layout.units[0]
        if not unit:
            unit, self._unit_warnings = acceleration_unit(
                values[:, :3], rate_hz, axes.unit, given[0], title(*axes.columns)
            )
        stated = layout.units[0] or axes.unit
        self._unit_origin = " (--units)" if given[0] else "" if stated else " (by gravity's size)"
        self._units = [unit]
        self._scale = np.full(3, COUNTS_PER_G / unit.size)
        if turns := layout.gyroscope:
            known = given[1] or layout.units[1]
            unit = rotation_unit(values, rate_hz, turns.unit, known, title(*turns.columns))
            self._units.append(unit)
            self._scale = np.r_[self._scale, np.full(3, GYRO_COUNTS_PER_DPS / unit.size)]

    def _in_counts(self, batches: Iterable[Rows]) -> Iterator[Rows]:
        for rows in batches:
            rows.values = rows.values * self._scale
            g = rows.values[:, :3] / COUNTS_PER_G
            if (wild := np.abs(g) > _WILDEST_G).any():
                self._reader.skipped.add(rows.line[wild.any(axis=1)])
                rows.values[wild.any(axis=1)] = np.nan
            readable = rows.readable
            g, lines = (g, rows.line) if readable.all() else (g[readable], rows.line[readable])
            self._clipping.watch(g)
            self._implausible.add(lines[weightless_or_rescaled(g, self._head_rate_hz)])
            self._read += int(readable.sum())
            yield rows


def _layout(name: str, block: Block, options: ReadOptions) -> Layout:
    if layout := published_layout(block.data, options):
        return layout
    dialect = find_dialect(block.data)
    if layout := named_layout(name, dialect, options):
        return layout
    lines = after_lines(block, dialect.skip).data.split(b"\n", _LAYOUT_ROWS)[:-1]
    if sum(bool(line.strip()) for line in lines) < FEWEST_ROWS:
        raise InputError("it holds too few samples to be a recording; is it truncated?")
    layout = find_layout(Cells(b"\n".join([*lines, b""]), dialect), dialect, options)
    return replace(layout, kind="UR Fall") if URFALL_NAME.fullmatch(name) else layout
