"""Reading a JSON file that a user may have edited: within limits, and with plain complaints."""

import json
import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import numpy as np

from ..base.errors import InputError
from ..base.files import note_inputs

MAX_BYTES = 8 << 20
MAX_DEPTH = 12

_T = TypeVar("_T")
_TYPE_NAMES = {dict: "an object", list: "a list", str: "text", int: "a whole number"}
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def read_document(path: Path) -> Any:
    """The JSON in a file: UTF-8, -16 or -32, with no repeated key and no NaN or infinity."""
    note_inputs(path)
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"it is over the limit of {MAX_BYTES >> 20} MiB")
    try:
        text = raw.decode(json.detect_encoding(raw))
    except UnicodeError:
        raise InputError("it is not text in UTF-8 or UTF-16") from None
    if not text.strip():
        raise InputError("it is empty")
    if not text.lstrip().startswith("{"):
        raise InputError("it is not a JSON object, which starts with {")
    depths = _depths(text)
    if depths.max() > MAX_DEPTH:
        raise InputError(f"it is nested more than {MAX_DEPTH} deep")
    try:
        return json.loads(
            text,
            object_pairs_hook=_object,
            parse_constant=_not_finite,
            parse_float=_real,
            parse_int=_whole,
        )
    except json.JSONDecodeError as error:
        if depths[-1] > 0 and not text.rstrip().endswith("}"):
            raise InputError(f"it is cut short at line {error.lineno}") from None
        raise InputError(
            f"it is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg})"
        ) from None


def expect(value: Any, kind: type[_T], name: str) -> _T:
    """`value`, if it is exactly of this JSON type: true is no number."""
    if type(value) is not kind:
        raise InputError(f"'{name}' must be {_TYPE_NAMES[kind]}, not {brief(value)}")
    return value


def expect_keys(value: Any, keys: Collection[str], name: str) -> dict[str, Any]:
    """An object with just these keys. A misspelt key must not leave a setting silently unused."""
    fields = expect(value, dict, name)
    for key in fields:
        if key not in keys:
            raise InputError(f"'{name}' has the unknown key {brief(key)}")
    for key in keys:
        if key not in fields:
            raise InputError(f"'{name}' lacks the key '{key}'")
    return fields


def expect_number(value: Any, low: float, high: float, name: str) -> float:
    if type(value) not in (int, float) or not low <= value <= high:
        raise InputError(f"'{name}' must be a number from {low:g} to {high:g}, not {brief(value)}")
    return value


def expect_integers(value: Any, name: str) -> np.ndarray:
    """Nested lists of whole numbers as an array."""
    cells = np.array(expect(value, list, name), dtype=object)
    if any(type(cell) is not int for cell in cells.flat):
        raise InputError(f"'{name}' must hold only whole numbers, in rows of one length")
    return cells.astype(np.int64)


def brief(value: Any) -> str:
    """A value as it is spelt in JSON, short enough for a message."""
    text = json.dumps(value)
    return text if len(text) <= 40 else text[:37] + "..."


def format_document(value: Any, indent: str = "") -> str:
    """JSON with each list of plain values on one line, so that a matrix reads as one."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        rows = [f"{inner}{json.dumps(k)}: {format_document(v, inner)}" for k, v in value.items()]
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        rows = [inner + format_document(item, inner) for item in value]
        return "[\n" + ",\n".join(rows) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)


def _depths(text: str) -> np.ndarray:
    """The nesting after each bracket, found before the parser can recurse into it."""
    codes = np.frombuffer(_STRING.sub("", text).encode(), dtype=np.uint8)
    opens = (codes == ord("[")) | (codes == ord("{"))
    closes = (codes == ord("]")) | (codes == ord("}"))
    return np.cumsum((opens.astype(np.int8) - closes)[opens | closes], dtype=np.int32)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"the key {brief(key)} appears twice")
        fields[key] = value
    return fields


def _not_finite(text: str) -> NoReturn:
    raise InputError(f"the number {text[:24]} is out of range")


def _real(text: str) -> float:
    return value if math.isfinite(value := float(text)) else _not_finite(text)


def _whole(text: str) -> int:
    return int(text) if len(text) <= 18 else _not_finite(text)
