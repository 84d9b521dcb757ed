"""Text that is known to hold no usable samples, refused with its true cause."""

import re
from collections.abc import Sequence

from ...base.errors import InputError

_HEXADECIMAL = re.compile(r"(?i)-?0x[0-9a-f]+|(?=.*\d|f+$)(?!\d+e\d+$)[0-9a-f]*[a-f][0-9a-f]*")
_ACTIGRAPH_EPOCH = re.compile(r"(?i)epoch period \(hh:mm:ss\)\W*(?!00:00:00)(\d\d:\d\d:\d\d)")
_EPOCH_WORDS = re.compile(r"(?i)epoch[ _]?(length|duration|size|interval)|activity[ _]?counts?")
_EPOCH_NAMES = re.compile(r"(?i)\baxis ?1\b.*\b(steps|vm|vector ?magnitude)\b")


def refuse_hexadecimal(cells: Sequence[str], share: float) -> None:
    """Refuse `cells` if at least this `share` of them can only be hexadecimal."""
    found = [cell for cell in cells if len(cell) < 20 and _HEXADECIMAL.fullmatch(cell)]
    if len(set(found)) >= 3 and len(found) >= share * len(cells):
        raise InputError(
            f"it holds hexadecimal values, such as '{found[0]}', whose width and sign are "
            "unknown; convert them to decimal numbers"
        )


def refuse_actigraph_epochs(banner: Sequence[str], rows: Sequence[str]) -> None:
    """ActiLife writes the same banner for both; raw samples have a period of 0, and fractions."""
    period = _ACTIGRAPH_EPOCH.search("\n".join(banner[:20]))
    if period and not any(re.search(r"-\d+[.,]\d|\b0\.\d{3}", row) for row in rows):
        raise _epochs(f", each over {period[1]}")


def refuse_by_cause(head: bytes) -> None:
    """Called for text that could not be read: give a better reason, if there is one."""
    text = head[:60_000].decode(errors="replace")
    if re.match(r"\s*<[?!a-zA-Z]", text):
        raise InputError("it is XML or HTML, not a table of samples; export the samples as CSV")
    rows = text.split("\n")[:-1][-60:]
    refuse_hexadecimal([cell for row in rows for cell in re.findall(r"[-\w.]+", row)], 0.2)
    if _EPOCH_WORDS.search(text[:8000]) or _EPOCH_NAMES.search(text[:2000]):
        raise _epochs("")


def _epochs(period: str) -> InputError:
    return InputError(
        f"it holds epoch counts{period}, not raw samples, and no fall shows in those; "
        "export the raw acceleration, or name the logger's own file"
    )
