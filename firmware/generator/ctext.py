"""Python values as C99 text. Numbers are checked against their type, and text stays text."""

import textwrap
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ...base.errors import InputError

BANNER = (
    "/* Written by fallcore. Change the model or the Python that it came from, not this file. */"
)
MAX_STRING = 4095
"""The longest string literal, in bytes, that every C99 compiler must take."""


def integer(value: int, name: str = "a constant") -> str:
    """A literal of `value`, which must fit 32 bits, signed or unsigned."""
    if not isinstance(value, int | np.integer) or not -(1 << 31) <= value < 1 << 32:
        raise InputError(f"{name} must be a whole number that fits 32 bits, not {value!r}")
    if value == -(1 << 31):
        return "(-2147483647 - 1)"  # C has no negative literals, and 2147483648 is not an int32.
    return f"{int(value)}u" if value >= 1 << 31 else str(int(value))


def defines(constants: Mapping[str, int], prefix: str = "") -> str:
    """A `#define` for each constant, named in capitals."""
    lines = []
    for name, value in constants.items():
        literal = integer(value, name)
        literal = f"({literal})" if literal.startswith("-") else literal
        lines.append(f"#define {_identifier(prefix + name.upper())} {literal}")
    return "\n".join(lines)


def array(name: str, values: ArrayLike, dtype: DTypeLike, *, static: bool = True) -> str:
    """The definition of a constant array of any shape. A value outside `dtype` is refused."""
    numbers, limits = np.atleast_1d(values), np.iinfo(np.dtype(dtype).name)
    if numbers.dtype.kind not in "iu" or not numbers.size:
        raise InputError(f"{name} must hold at least one value, and whole numbers only")
    for value in (int(numbers.min()), int(numbers.max())):
        if not limits.min <= value <= limits.max:
            raise InputError(
                f"{name} holds {value}, but {limits.dtype} holds only {limits.min} to {limits.max}"
            )
    shape = "".join(f"[{length}]" for length in numbers.shape)
    head = f"{'static ' * static}const {limits.dtype}_t {_identifier(name)}{shape}"
    return f"{head} = {_braces(numbers, name)};"


def string(text: str) -> str:
    """A literal of `text` in UTF-8, cut at MAX_STRING bytes.

    All but the plainest characters are escaped, so nothing in it can end the literal, start a
    comment or form a trigraph.
    """
    encoded = text.encode(errors="replace")[:MAX_STRING].decode(errors="ignore").encode()
    plain = b" !#%&'()+,-.:;<=>[]^_{|}~"
    spelt = (chr(b) if b in plain or bytes([b]).isalnum() else f"\\{b:03o}" for b in encoded)
    return f'"{"".join(spelt)}"'


def header(name: str, *parts: str) -> str:
    """The text of the header file `name`: the parts, inside an include guard."""
    guard = _identifier(name.upper().replace(".", "_"))
    return "\n\n".join([f"{BANNER}\n#ifndef {guard}\n#define {guard}", *parts, "#endif\n"])


def _braces(numbers: np.ndarray, name: str) -> str:
    if numbers.ndim > 1:
        body = ",\n".join(_braces(row, name) for row in numbers)
    else:
        body = textwrap.fill(", ".join(integer(value, name) for value in numbers.tolist()), 90)
    return "{\n" + textwrap.indent(body, "    ") + "\n}" if "\n" in body else "{" + body + "}"


def _identifier(name: str) -> str:
    if not (name.isascii() and name.isidentifier()):
        raise InputError(f"{name!r} cannot be a name in C; use letters, digits and underscores")
    return name
