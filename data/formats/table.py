"""The signal in a table, for every format that has named or numbered columns."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta, timezone, tzinfo

from ...base.errors import InputError
from ..options import ReadOptions
from ..tables.layout import Layout
from ..tables.rows import Page, RowReader, Rows
from ..tables.time_column import RATE_CURE
from ..text.banner import banner_rate, banner_start, stated_order
from ..text.names import Sensor
from .base import Axes, Signal

LAYOUT_ROWS = 6000
"""The first rows, from which the layout is worked out."""
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_OTHER_SENSOR = r"(?i)gyr|magnet|(?<![a-z])mag(?![a-z])|rad/s|deg/s|°/s"
_ACCELEROMETER = r"(?i)acc|m/s|(?<![a-z])m?g(?![a-z])"


class TableSignal(Signal):
    def __init__(
        self, name: str, layout: Layout, pages: Iterable[Page], options: ReadOptions, place: str
    ) -> None:
        self._name, self._layout, self._pages, self.place = name, layout, pages, place
        self._reader, self._order = RowReader(layout, place), ""
        self.zones: Mapping[int, tzinfo | None] = {}
        """For columns whose type is a date: their zone, or None for local time."""
        title = layout.dialect.title
        axes, turns = layout.accelerometer, layout.gyroscope
        self.accelerometer = Axes(title(*axes.columns), axes.unit, layout.units[0])
        if turns:
            self.gyroscope = Axes(title(*turns.columns), turns.unit, layout.units[1])
        self.rate_hz = layout.rate
        if time := layout.time:
            self.stated_rate_hz = banner_rate(layout.dialect.banner)
            self.timing = f"from {title(time.column)} ({time.unit_name})"
            self.timing_warning = time.warning
            if time.unit != "dates":
                self.timing_doubt = f"if {title(time.column)} is not in {time.unit}, {RATE_CURE}"
        else:
            self.timing = "from --rate" if options.rate else "from the banner" * (not layout.kind)

    def batches(self) -> Iterator[Rows]:
        return self._reader.read(self._pages)

    @property
    def description(self) -> str:
        layout, what = self._layout, self.accelerometer.title
        if layout.gravity:
            what += f" plus {layout.dialect.title(*layout.gravity.columns)}"
        if layout.kind:
            return f"{layout.kind}{' waist sensor' * bool(layout.rows)}, {what}"
        return f"{what} of the '{layout.rows[0][1]}' rows" if layout.rows else what

    def check_count(self, readable: int) -> None:
        if self._layout.kind == "UMAFall" and readable < 20:
            raise InputError(
                "this UMAFall file lists a device at the waist but holds no usable samples from "
                "it, like many in that set; use another file"
            )
        if (skipped := self._reader.skipped).count > max(readable, 3):
            raise InputError(
                f"most rows have no three numbers in {self.accelerometer.title}: "
                f"{skipped.say('row')}; mend them, or choose other columns with --columns"
            )
        if self._reader.zeros.count > readable < 4:
            raise InputError("every reading is zero, without even gravity; check the sensor")

    def date(self, stamp: float) -> datetime | None:
        banner = self._layout.dialect.banner
        if self._reader.time and (time := self._layout.time):
            when, self._order = self._reader.time.date(stamp, stated_order(banner))
            if not when or time.column not in self.zones:
                return when
            if (zone := self.zones[time.column]) is None:
                return when.replace(tzinfo=None)
            return when.astimezone(timezone(when.astimezone(zone).utcoffset() or timedelta()))
        when, self._order = banner_start(banner)
        return when and when + timedelta(seconds=stamp)

    def warnings(self) -> list[str]:
        layout, reader = self._layout, self._reader
        said = [*layout.warnings, self._other_sensor()]
        for tally, why in (
            (reader.skipped, "that could not be read"),
            (reader.zeros, "of zeros, from a sensor that was off"),
            (reader.totals, "of totals or the like"),
        ):
            said.append(f"skipped {tally.say('row', why)}" * bool(tally.count))
        return [warning for warning in said if warning]

    def guesses(self) -> list[str]:
        layout = self._layout
        if layout.kind:
            return []
        dates = f"dates are written {_ORDERS[self._order]}" if self._order else ""
        return list(filter(None, [layout.guess, layout.time.guess if layout.time else "", dates]))

    def _other_sensor(self) -> str:
        """Bare x, y and z leave it to the file's name and banner to say which sensor they are."""
        axes, dialect = self._layout.accelerometer, self._layout.dialect
        if axes.sensor != Sensor.UNNAMED or axes.unit or dialect.width > 5:
            return ""
        for where, text in (("banner", " ".join(dialect.banner[:100])), ("name", self._name)):
            if re.search(_ACCELEROMETER, text):
                return ""
            if other := re.search(_OTHER_SENSOR, text):
                return (
                    f"the file's {where} says '{other[0]}'; if this is a gyroscope or a "
                    "magnetometer, and no accelerometer, the result means nothing"
                )
        return ""
