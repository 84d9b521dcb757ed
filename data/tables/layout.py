"""Which columns and rows hold the accelerometer, the gyroscope and the time."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import InputError
from ..options import PER_G, ReadOptions, Unit
from ..text.banner import banner_rate
from ..text.causes import refuse_hexadecimal
from ..text.cells import Cells
from ..text.dialect import Dialect
from ..text.names import (
    Sensor,
    Triple,
    foreign_units,
    is_time,
    says_nothing,
    sensor_of,
    split_unit,
    triples,
)
from ..units.gravity import GRAVITY_CURE, Gravity
from .time_column import BackwardError, TimeColumn, find_time, read_time, rises

Filter = tuple[tuple[int, str], ...]
"""Rows in which each of these columns holds this text."""

COLUMNS_CURE = "name them with --columns X,Y,Z"
_ROUGH_RATE_HZ = 60
"""Good enough to see gravity, before the true rate is known."""


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Either `time` or `rate` is set. `gravity` is added to an accelerometer that lacks it.

    `kind` names a published format, whose files are known never to end in mid-row. In a `sparse`
    file, rows with no acceleration belong to other sensors and are no fault.
    """

    dialect: Dialect
    accelerometer: Triple
    gravity: Triple | None = None
    gyroscope: Triple | None = None
    time: TimeColumn | None = None
    rate: float | None = None
    units: tuple[Unit | None, Unit | None] = (None, None)
    rows: Filter = ()
    gyroscope_rows: Filter = ()
    gyroscope_signs: tuple[int, int, int] = (1, 1, 1)
    sparse: bool = False
    kind: str = ""
    warnings: tuple[str, ...] = ()
    guess: str = ""


def select(cells: Cells, wanted: Filter) -> np.ndarray:
    chosen = np.ones(cells.rows, bool)
    for column, text in wanted:
        chosen &= cells.matches(column, "^" + re.sub(r"([ -/:-@\[-`{-~])", r"\\\1", text) + "$")
    return chosen


def find_layout(cells: Cells, dialect: Dialect, options: ReadOptions) -> Layout:
    """Judge by the names where there are any, and by the first rows, `cells`, where not."""
    rows, gyroscope_rows = _interleaved(cells, dialect)
    mine = select(cells, rows)
    named = triples(dialect.names)
    given = [_column(name, dialect) for name in options.column_names()] if options.columns else []
    if len(set(given)) < len(given):
        raise InputError("--columns names one column twice; name each axis once")
    time = given.pop(0) if len(given) % 3 else None
    if given:
        layout = Layout(dialect=dialect, accelerometer=_triple(given[:3], dialect))
    elif any(triple.sensor <= Sensor.LINEAR or triple.stem == "g" for triple in named):
        layout = _by_name(cells, dialect, named, mine, options)
    else:
        layout = _by_content(cells, dialect, named, mine, options)
    axes = layout.accelerometer.columns
    readable = mine & np.isfinite(cells.stack(axes)).all(axis=1)
    if not readable.all():
        refuse_hexadecimal([text for a in axes for text in cells.texts(a)[:300].to_pylist()], 0.02)
    if not readable.any():
        raise InputError(f"{dialect.title(*axes)} hold no rows of three numbers; {COLUMNS_CURE}")
    _refuse_several_devices(cells, dialect, readable, axes)
    absent = np.all([cells.empty(axis) for axis in axes], axis=0) & cells.whole & ~cells.blank
    layout = replace(layout, rows=rows, sparse=absent.sum() > 0.1 * cells.rows)
    if options.gyroscope:
        gyroscope = _triple(given[3:], dialect) if given[3:] else None
        layout = _with_gyroscope(layout, named, gyroscope, gyroscope_rows)
    if options.rate:
        return replace(layout, rate=options.rate)
    if time is not None:
        return replace(layout, time=read_time(cells, dialect, np.flatnonzero(readable), time))
    taken = {*axes, *given, *(column for triple in named for column in triple.columns)}
    spare = [column for column in range(dialect.width) if column not in taken]
    try:
        return replace(layout, time=find_time(cells, dialect, np.flatnonzero(readable), spare))
    except InputError as error:
        if not isinstance(error, BackwardError) and (rate := banner_rate(dialect.banner)):
            return replace(layout, rate=rate)
        raise


def _column(wanted: str, dialect: Dialect) -> int:
    """A column by its number, its name, or its name without the unit."""
    width = max(dialect.width, len(dialect.names))
    if wanted.isdecimal() and len(wanted) < 6 and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    for simplify in (str, str.casefold, lambda name: re.sub(r"[(\[].*|[\W_]", "", name.casefold())):
        found = [c for c, name in enumerate(dialect.names) if simplify(name) == simplify(wanted)]
        if len(found) == 1:
            return found[0]
    raise InputError(
        f"--columns names '{wanted}', which is not one column of this file; "
        f"use a number from 1 to {width}" + f" or one of {_listed(dialect)}" * bool(dialect.names)
    )


def _listed(dialect: Dialect) -> str:
    shown = [column for column, name in enumerate(dialect.names) if name]
    return dialect.title(*shown[:12]) + ", ..." * (len(shown) > 12)


def _triple(columns: list[int], dialect: Dialect) -> Triple:
    units = {split_unit(dialect.name(column))[1] for column in columns} - {""}
    return Triple(tuple(columns), Sensor.UNNAMED, " and ".join(sorted(units)))


def _gravity(
    cells: Cells, columns: tuple[int, ...], rows: np.ndarray, options: ReadOptions
) -> Gravity:
    return Gravity.of(cells.stack(columns)[rows] - options.offsets(), _ROUGH_RATE_HZ)


def _is_one_g(gravity: Gravity, options: ReadOptions, stated: str = "") -> bool:
    given = options.given_units()[0]
    size = given.size if given else PER_G.get(stated)
    return gravity.fits(size) if size else bool(gravity.unit)


def _by_name(
    cells: Cells, dialect: Dialect, named: list[Triple], rows: np.ndarray, options: ReadOptions
) -> Layout:
    def has_gravity(triple: Triple) -> bool:
        return _is_one_g(_gravity(cells, triple.columns, rows, options), options, triple.unit)

    def rank(triple: Triple) -> tuple[bool | int, ...]:
        at_waist = re.search("waist|hip|belt|pelvis|lumbar|lower ?back", triple.stem)
        return not at_waist, triple.sensor, "uncal" in triple.stem, triple.unit == "counts"

    candidates = sorted((t for t in named if t.sensor <= Sensor.UNNAMED), key=rank)
    if good := [triple for triple in candidates if has_gravity(triple)]:
        best = good[0]
        warnings = tuple(
            f"{dialect.title(*other.columns)} look like a second accelerometer, or like more "
            "samples in each row, and are not read; choose the waist's columns with --columns"
            for other in good[1:2]
            if rank(other) == rank(best) or (other.stem.isdecimal() or not other.stem)
        )
        return Layout(dialect=dialect, accelerometer=best, warnings=warnings)
    linear = [t for t in named if t.sensor == Sensor.LINEAR]
    # Sensor Logger calls its gravity-free columns "accelerometer".
    weightless = linear + [
        t for t in candidates if _gravity(cells, t.columns, rows, options).size < 20
    ]
    for gravity in (t for t in named if t.sensor == Sensor.GRAVITY and has_gravity(t)):
        if weightless and not has_gravity(weightless[0]) and weightless[0].unit == gravity.unit:
            return Layout(dialect=dialect, accelerometer=weightless[0], gravity=gravity)
    for triple in named:
        # ROS calls the whole reading linear, as opposed to angular; and gx may be a g-force.
        ros = triple in linear and "linear_acceleration" in dialect.name(triple.columns[0])
        alone = triple.stem == "g" and not triple.unit and not candidates and not linear
        if (ros or alone) and has_gravity(triple):
            return Layout(dialect=dialect, accelerometer=triple)
    if candidates and (candidates[0].sensor < Sensor.UNNAMED or not linear):
        return Layout(dialect=dialect, accelerometer=candidates[0])  # Its units will explain.
    if linear:
        raise InputError(
            f"gravity was removed from {dialect.title(*linear[0].columns)}; {GRAVITY_CURE}"
        )
    raise _no_accelerometer(dialect)


def _no_accelerometer(dialect: Dialect) -> InputError:
    for triple in triples(dialect.names):
        if why := foreign_units(triple.unit):
            title = dialect.title(*triple.columns)
            return InputError(f"no accelerometer columns: in {title}, {why}")
    if not any(dialect.names):
        return InputError("no accelerometer columns: it needs three, x, y and z; export them all")
    return InputError(
        f"no accelerometer columns (x, y and z) among {_listed(dialect)}; "
        f"use the accelerometer's file, or {COLUMNS_CURE}"
    )


def _by_content(
    cells: Cells, dialect: Dialect, named: list[Triple], rows: np.ndarray, options: ReadOptions
) -> Layout:
    """Without names, the accelerometer is the three neighbours whose magnitude is 1 g."""
    rows = rows & cells.whole & ~cells.blank
    units = [split_unit(dialect.name(column))[1] for column in range(dialect.width)]
    for triple in named:  # In 'x, y, z (rad/s)' the unit is that of all three.
        units = [triple.unit if c in triple.columns else unit for c, unit in enumerate(units)]
    values = {
        column: cells.numbers(column)[rows]
        for column in range(dialect.width)
        if says_nothing(dialect.name(column)) and not is_time(dialect.name(column))
    }
    # A lone sensor is left to the check of its unit, which --units can overrule.
    possible = {c: v for c, v in values.items() if not foreign_units(units[c])}
    values = possible if len(possible) >= 3 else values
    values = {c: v for c, v in values.items() if np.isfinite(v).sum() > len(v) / 2 and not rises(v)}
    for drop in (_is_magnitude, _is_constant, _is_label):
        kept = {column: v for column, v in values.items() if not drop(column, values)}
        values = kept if len(kept) >= 3 else values
    if len(values) < 3:
        if len(named) == 1 and sensor_of(named[0].stem) == Sensor.UNNAMED:
            return Layout(dialect=dialect, accelerometer=named[0])  # Its unit will explain.
        raise _no_accelerometer(dialect)
    columns = list(values)
    runs = [tuple(columns[n : n + 3]) for n in range(len(columns) - 2)]
    good = [run for run in runs if _is_one_g(_gravity(cells, run, rows, options), options)]
    if len(columns) % 3 == 0:  # Whole sensors, side by side.
        good = [run for run in good if run in runs[::3]]
    if len(runs) == 1:
        good = runs
    if not good or not set(good[0]) & set(good[-1]):
        how_many = "more than one set" if good else "no set"
        raise InputError(
            f"the accelerometer's columns are not named, and {how_many} of three reads 1 g; "
            f"{COLUMNS_CURE}, by number from 1 (raw counts also need their scale, with --units)"
        )
    best = min(good, key=lambda run: round(_gravity(cells, run, rows, options).spread, 2))
    warnings = [f"{dialect.title(*best)} are a guess; if it is wrong, {COLUMNS_CURE}"]
    unnamed = all(triple.columns != best for triple in named)
    return Layout(
        dialect=dialect,
        accelerometer=_triple(list(best), dialect),
        warnings=tuple(warnings if len(good) > 1 else ()),
        guess=f"{dialect.title(*best)} are x, y and z, as they have no such names" * unnamed,
    )


def _is_magnitude(column: int, values: dict[int, np.ndarray]) -> bool:
    for side in (1, -1):
        others = [values.get(column + side * step) for step in (1, 2, 3)]
        if len(axes := [other for other in others if other is not None]) == 3:
            size = np.hypot(np.hypot(axes[0], axes[1]), axes[2])
            close = np.abs(size - values[column]) <= 0.01 * size
            # At rest an upright axis equals the magnitude too, but it is never the larger.
            largest = values[column] >= np.abs(axes).max(axis=0)
            if np.mean(close & largest) > 0.9:
                return True
    return False


def _is_constant(column: int, values: dict[int, np.ndarray]) -> bool:
    return np.nanmin(values[column]) == np.nanmax(values[column])


def _is_label(column: int, values: dict[int, np.ndarray]) -> bool:
    known = values[column][np.isfinite(values[column])]
    return bool(
        (known == np.rint(known)).all() and np.count_nonzero(np.diff(known)) < len(known) / 50
    )


def _interleaved(cells: Cells, dialect: Dialect) -> tuple[Filter, Filter]:
    """The accelerometer's and gyroscope's rows, where a column says which sensor each is from."""
    for column in range(min(dialect.width, 12)):
        texts = cells.texts(column)
        if len(texts.unique()) > 40:
            continue
        labels = [text for text, count in Counter(texts.to_pylist()).items() if count > 2 and text]
        sensors = {sensor_of(*split_unit(label)): label for label in sorted(labels, reverse=True)}
        if len(labels) > 1 and (best := min(sensors)) < Sensor.UNNAMED:
            changes = np.count_nonzero(np.diff(select(cells, ((column, sensors[best]),))))
            spelt_out = len(sensors[best]) > 2 and (max(sensors) > Sensor.UNNAMED or changes > 20)
            if spelt_out or Sensor.GYROSCOPE in sensors:
                gyroscope = sensors.get(Sensor.GYROSCOPE)
                return ((column, sensors[best]),), ((column, gyroscope),) if gyroscope else ()
    return (), ()


def _refuse_several_devices(
    cells: Cells, dialect: Dialect, rows: np.ndarray, axes: tuple[int, ...]
) -> None:
    for column, name in enumerate(dialect.names):
        pattern = r"(sensor|device|node|tag|imu|mac)?\W?_?(id|type|name|address)?"
        if name and column not in axes and re.fullmatch(pattern, name.lower()):
            texts = np.array(cells.texts(column).to_pylist(), object)[rows]
            kinds, changes = len(set(texts)), np.count_nonzero(texts[1:] != texts[:-1])
            if kinds <= 20 and changes > 4 * kinds:
                raise InputError(
                    f"rows from {kinds} sensors take turns (see {dialect.title(column)}); "
                    "keep only the rows of the accelerometer at the waist"
                )


def _with_gyroscope(
    layout: Layout, named: list[Triple], given: Triple | None, rows: Filter
) -> Layout:
    if rows and not given:
        shared = layout.accelerometer._replace(unit="")
        return replace(layout, gyroscope=shared, gyroscope_rows=rows)
    found = [t for t in named if t.sensor == Sensor.GYROSCOPE and t != layout.accelerometer]
    if gyroscope := given or min(found, key=lambda t: "uncal" in t.stem, default=None):
        return replace(layout, gyroscope=gyroscope)
    raise InputError(
        "the model needs a gyroscope, and this file names no gyroscope columns; record one too, "
        "name them with --columns X,Y,Z,GX,GY,GZ, or use another model"
    )
