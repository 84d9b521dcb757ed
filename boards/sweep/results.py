"""A sweep's results, and their JSON and CSV files."""

import csv
import dataclasses
import io
import json
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.files import write_atomically
from .row import Row

FORMAT = "fallcore-sweep"
FORMAT_VERSION = 1
MAX_BYTES = 256 << 20


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """The rows, with the windows that were simulated and the tools that were run."""

    stimulus: str
    windows: int
    tools: list[str]
    rows: list[Row]

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, "format_version": FORMAT_VERSION} | dataclasses.asdict(self)

    @staticmethod
    def paths(folder: str | os.PathLike[str]) -> list[Path]:
        return [Path(folder, name) for name in ("sweep.json", "sweep.csv", "pareto.png")]

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write sweep.json, sweep.csv and the plot pareto.png; return their paths."""
        from .plot import draw

        paths = self.paths(folder)
        write_atomically(paths[0], json.dumps(self.to_json(), indent=2) + "\n")
        write_atomically(paths[1], self._to_csv())
        draw(self.rows, paths[2])
        return paths

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Sweep":
        """Open a sweep.json written by this release or an earlier one."""
        try:
            with Path(path).open("rb") as file:
                content = file.read(MAX_BYTES + 1)
            if len(content) > MAX_BYTES:
                raise InputError(f"{path}: over {MAX_BYTES >> 20} MiB, so not a sweep's results")
            stored = json.loads(content)
            if stored["format"] != FORMAT:
                raise KeyError("format")
            if stored["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path}: written by a later fallcore; upgrade to open it")
            return cls(
                stimulus=stored["stimulus"],
                windows=stored["windows"],
                tools=stored["tools"],
                rows=[_read_row(row, path) for row in stored["rows"]],
            )
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
            raise InputError(f"{path}: damaged, or not the sweep.json of a sweep") from None

    def _to_csv(self) -> str:
        records = []
        for row in self.rows:
            record = dataclasses.asdict(row)
            knobs = record.pop("knobs")
            blocks = {
                f"luts_{block.replace(' ', '_')}": size["luts"]
                for block, size in (record.pop("blocks") or {}).items()
            }
            records.append({name: _cell(v) for name, v in (record | knobs | blocks).items()})
        text = io.StringIO()
        writer = csv.DictWriter(text, list({name: None for record in records for name in record}))
        writer.writeheader()
        writer.writerows(records)
        return text.getvalue()


def _read_row(stored: dict[str, Any], path: str | os.PathLike[str]) -> Row:
    row = Row(**stored)
    for field in dataclasses.fields(Row):
        value = getattr(row, field.name)
        is_figure = value is not None and field.type in (int | None, float | None)
        if is_figure and not _is_number(value):
            raise InputError(f"{path}: {field.name} of {row.design} is {value!r}, not a number")
    if not all(_is_number(size["luts"]) for size in dict(row.blocks or {}).values()):
        raise ValueError("blocks")
    return row


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _cell(value: object) -> object:
    """A refused knob is the user's text, which a spreadsheet must not take for a formula."""
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value
