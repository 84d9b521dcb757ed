"""What a column's name says: which sensor, which axis, which unit."""

import re
from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple


class Sensor(IntEnum):
    """The first three may be the accelerometer, and are tried in this order."""

    TOTAL = 0
    ACCELEROMETER = 1
    UNNAMED = 2
    LINEAR = 3
    GRAVITY = 4
    GYROSCOPE = 5
    OTHER = 6


class Triple(NamedTuple):
    """The columns of x, y and z, in that order. `stem` is their name without axis or unit."""

    columns: tuple[int, ...]
    sensor: Sensor
    unit: str = ""
    stem: str = ""


def _word(pattern: str) -> str:
    return rf"(?<![a-z])(?:{pattern})(?![a-z])"


def _bracketed(pattern: str) -> str:
    return rf"[(\[]\s*(?:in )?(?:{pattern})\s*[)\]]"


def _bracketed_or_last(pattern: str) -> str:
    return _bracketed(pattern) + rf"|(?:[ _/]in)?[ _/.,-](?:{pattern})_?$"


_UNITS = {
    "rad/s": _word(r"rad(?:ians?)?[ _]?(?:/|per|p)?[ _]?s(?:ec(?:ond)?)?(?:\^?-1)?"),
    "deg/s": _word(r"(?:deg(?:rees?)?|°|º|grad)[ _]?(?:/|per)?[ _]?s(?:ec(?:ond)?)?|dps|d/s"),
    "m/s²": _word(r"m ?/ ?\(?s(?:ec)?(?:/s(?:ec)?|[^)\]]{0,3}2)|m[ _.*·]?p?s[ _^-]{0,2}2|mss")
    + r"|м/с\^?2",
    "mg": _bracketed_or_last(r"mg|milli[ -]?g"),
    "g": _bracketed_or_last(r"g|g's|gs"),
    "counts": _word(r"counts?|lsbs?|adc"),
    "m/s": _bracketed_or_last(r"m/s"),
    "rpm": _word(r"rpm|rev/s"),
    "tesla": _bracketed_or_last(r"[uμµmn]t|(?:micro|milli|nano)? ?teslas?"),
    "gauss": _bracketed_or_last(r"(?:m|milli ?)?gauss"),
    "a.u.": _word(r"a\. ?u\.?|arb(?:itrary|\.)?[ _]?(?:u\.|units?)") + r"|[(\[](?:au|arb\.?)[)\]]",
    "metres": _bracketed_or_last(r"[cmk]?m|metres|meters"),
    "degrees": _bracketed_or_last(r"deg|degrees?|°"),
    "radians": _bracketed_or_last(r"rad|radians?"),
    "pixels": _bracketed_or_last(r"px|pixels?"),
    "mV": _bracketed(r"mv|millivolts?"),
    "V": _bracketed(r"v|volts?"),
}
_USE_ANOTHER = "use the accelerometer's file or columns"
_FOREIGN = {
    **dict.fromkeys(["rad/s", "deg/s", "rpm"], f"it is a gyroscope's; {_USE_ANOTHER}"),
    **dict.fromkeys(["tesla", "gauss"], f"it is a magnetometer's; {_USE_ANOTHER}"),
    **dict.fromkeys(["m/s", "metres", "degrees", "radians", "pixels"], _USE_ANOTHER),
    "a.u.": f"magnetometers use it; {_USE_ANOTHER}, or if this is one give its scale with --units",
    **dict.fromkeys(["V", "mV"], "give the sensitivity with --units and 0 g with --offset"),
}
"""Units that are not of acceleration, and what to do about each."""
_TIME_UNITS = {
    "ns": _word(r"ns|nsecs?|nanos?|nano ?sec(?:ond)?s?"),
    "µs": _word(r"[uμµ]s|[uμµ]secs?|micros?|micro ?sec(?:ond)?s?"),
    "ms": _word(r"ms|msecs?|millis?|milli ?sec(?:ond)?s?"),
    "s": _word(r"s|secs?|seconds?"),
    "min": _word(r"mins?|minutes"),
    "h": r"[(\[]h[)\]]|" + _word("hours"),
    "days": _word("days"),
    "ticks": _word(r"(?:sys|rtc|cpu)?ticks?|cycles|jiffies"),
}
_ACCELERATION = r"acc(?!ur)|acel|besch|versnel|przysp|ускор|加速|가속|adxl|g ?force"
_SENSORS = [
    (Sensor.OTHER, r"bias|offset|\bstd|\berr|covar|accuracy|jerk|ang\w* acc|earth|world|global"),
    (Sensor.TOTAL, r"total ?acc|acc.*total|(incl\w*|with|mit) ?g"),
    (Sensor.LINEAR, r"linea|lin ?acc|acc\w* lin\b|user ?acc|free|body ?acc|^l ?a(cc\w*)?$"),
    (Sensor.LINEAR, r"(without|no|ohne|sans|sin|senza) ?g(rav|\b)|线性|線形|линейн"),
    (Sensor.GRAVITY, r"grav|schwerk|重力"),
    (Sensor.GYROSCOPE, r"gyr|giro|rotation ?rate|angular|ang ?vel|omega|陀螺|角速度|гиро"),
    (Sensor.ACCELEROMETER, _ACCELERATION + r"|^(a|ac|g ?f)$"),
    (Sensor.GYROSCOPE, r"^(g|gy|w|rotation)$"),
    (Sensor.OTHER, r"mag|compass|quat|orient|euler|angle|pos|veloc|speed|rot|磁|角度|^[bhmpqv]$"),
]
_FILLER = _word(r"axis|achse|axe|eje|values?|val|data|raw|cal|imu|sensor") + r"|\d+|[\W_]+"
_TIME = (
    r"time|stamp|epoc|elapsed|date|clock|zeit|tiempo|tijd|czas|время|时间|時間|時刻|시간|"
    + _word(r"t|ts|utc|unix|temps|tempo")
)
_NOT_TIME = r"delta|diff|interval|zone|duration|period|packet|/ ?s|" + _word(r"dt|per|[xyz]")


def _spaced(name: str) -> str:
    """Lower case, with a space where camel case had a hump."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:200]).lower().strip()


def split_unit(name: str) -> tuple[str, str]:
    """The name's words, and the unit in it, if any."""
    text, found = _spaced(name), ""
    for unit, pattern in _UNITS.items():
        if match := re.search(pattern, text):
            text, found = text[: match.start()] + " " + text[match.end() :], unit
            break
    return re.sub(r"[\W_]+", " ", text).strip(), found


def sensor_of(words: str, unit: str = "") -> Sensor:
    stem = " ".join(re.sub(_FILLER, " ", words).split())
    named = next((s for s, pattern in _SENSORS if re.search(pattern, stem)), Sensor.UNNAMED)
    if unit in ("deg/s", "rad/s") and named != Sensor.OTHER:
        return Sensor.GYROSCOPE
    if unit in ("g", "mg", "m/s²") and (named == Sensor.UNNAMED or stem == "g"):
        return Sensor.ACCELEROMETER
    return Sensor.OTHER if unit in _FOREIGN and named > Sensor.ACCELEROMETER else named


def foreign_units(stated: str) -> str:
    """Why columns in these units are no accelerometer's, and the cure; empty if they may be."""
    unit = next((unit for unit in stated.split(" and ") if unit in _FOREIGN), "")
    return unit and f"{unit} is no unit of acceleration: {_FOREIGN[unit]}"


def axis_names(name: str, count: int) -> list[str]:
    """Names for the columns of an array or a list called `name`: x, y and z if it has three."""
    if count in (1, 3):
        return [f"{name} {axis}".strip() for axis in "xyz"] if count == 3 else [name]
    named = sensor_of(*split_unit(name)) > Sensor.UNNAMED
    return [f"{name} {number}" if named else "" for number in range(1, count + 1)]


def triples(names: Sequence[str]) -> list[Triple]:
    """Every three names that differ only in an x, a y and a z, in the file's order."""
    if not any("x" in name.lower() for name in names):
        return []
    parts = [split_unit(name) for name in names]
    free = defaultdict(list)
    for column, (words, _) in enumerate(parts):
        free[words.replace(" ", "")].append(column)
    found = []
    for column, (words, _) in enumerate(parts):
        for x in re.finditer("x", words):
            before, after = words[: x.start()], words[x.end() :]
            keys = [(before + axis + after).replace(" ", "") for axis in "xyz"]
            if column in free[keys[0]] and all(free[key] for key in keys):
                columns = tuple(free[key].pop(0) for key in keys)
                unit = " and ".join(sorted({parts[c][1] for c in columns} - {""}))
                stem = f"{before} {after}".strip()
                found.append(Triple(columns, sensor_of(stem, unit), unit, stem))
    return found


def is_time(name: str) -> bool:
    text = _spaced(name)
    return bool(re.search(_TIME, text) or time_unit(name)) and not re.search(_NOT_TIME, text)


def time_unit(name: str) -> str:
    text = _spaced(name)
    return next((unit for unit, pattern in _TIME_UNITS.items() if re.search(pattern, text)), "")


def is_unit(cell: str) -> bool:
    """Whether a cell holds a unit and nothing else, as in a row under the header."""
    text = cell.strip("()[] ").lower()
    words, unit = split_unit(f"({text})")
    return bool(unit and not words) or any(re.fullmatch(p, text) for p in _TIME_UNITS.values())


def says_nothing(name: str) -> bool:
    """Whether a name leaves open that its column is one axis of the accelerometer."""
    words, unit = split_unit(name)
    placeholder = r"(|[a-z]|col(umn)?|ch(annel)?|axis|field|var|value|data|unnamed) ?\d*"
    return bool(re.fullmatch(placeholder, words)) or sensor_of(words, unit) < Sensor.UNNAMED


def is_counter(name: str) -> bool:
    return bool(
        re.search(r"packet|sample|index|count|frame|seq|" + _word("n|i|id|no"), _spaced(name))
    )
