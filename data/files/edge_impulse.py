"""Edge Impulse's JSON export, which is a table in all but syntax."""

import json
from typing import IO

from ...base.errors import InputError

LARGEST = 1 << 25
"""Characters. JSON cannot be streamed, and these files hold minutes at most."""


def as_table(stream: IO[str]) -> str:
    """The same samples as CSV, under a banner that gives their interval."""
    text = stream.read(LARGEST + 1)
    if len(text) > LARGEST:
        raise InputError(f"JSON over {LARGEST >> 20} MB is not read; export the samples as CSV")
    try:
        payload = json.loads(text)["payload"]
        names = [f"{sensor['name']} ({sensor.get('units', '')})" for sensor in payload["sensors"]]
        rows = [",".join(map(str, row)) for row in payload["values"]]
        banner = f"sample interval: {float(payload['interval_ms']):f} ms"
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        raise InputError(
            "this JSON is not a whole Edge Impulse sample; export the samples as CSV"
        ) from None
    return "\n".join([banner, ",".join(names), *rows, ""])
