"""`fallcore features`: what the accelerator makes of each sliding window."""

import json
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated

import typer

from ...base.errors import printable
from ...base.files import note_inputs, replacing
from ..options.common import AsJson, DesignName
from ..options.reading import ColumnsOption, OffsetOption, RateOption, SheetOption, UnitsOption
from ..printing.console import note, progress

if TYPE_CHECKING:
    from ...data import RecordingReader
    from ...golden.chain import Chain


def features(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A recording; - is standard input.")],
    engine: Annotated[
        str,
        typer.Option(help="golden (integer NumPy), rtl (the gateware, simulated) or float."),
    ] = "golden",
    design: DesignName = "fast",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT", help="Write here, not to standard output."),
    ] = None,
    rate: RateOption = None,
    units: UnitsOption = None,
    offset: OffsetOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: AsJson = False,
) -> None:
    """Print the features of each sliding window as CSV: 4 s windows, one every 2 s."""
    from ...data import ReadOptions, open_recording
    from ...detect.engines import open_chain
    from ...hdl.design import Design

    chain = open_chain(engine, Design.parse(design))
    options = ReadOptions(rate=rate, units=units, offset=offset, columns=columns, sheet=sheet)
    note_inputs(file)
    names = ("start_s", *chain.formats.names)
    with (
        _whole_or_nothing(output) as out,
        progress(printable(file)) as report,
        open_recording(file, options, report) as reader,
    ):
        rows = _rows(file, reader, chain)
        if as_json:
            _write_json(out, file, names, rows)
        else:
            _write_csv(out, names, rows)


def _rows(file: str, reader: "RecordingReader", chain: "Chain") -> Iterator[list[float]]:
    """A row for each window that lies within the recording, and at least one for each stretch."""
    from ...detect.gaps import Stretch
    from ...golden.formats import RATE_HZ, SENSOR_RATE_HZ, WINDOW
    from ...golden.windower import SLIDING

    short = 0
    for segment in reader.segments():
        stretch = Stretch(segment.start_s, segment)
        for start, _, samples in chain.windows(stretch, SLIDING):
            inside = (start + WINDOW - 1) * SENSOR_RATE_HZ < stretch.count * RATE_HZ
            kept = inside | (start == 0)
            short += int((kept & ~inside).sum())
            values = chain.features(samples[kept]).tolist()
            for index, row in zip(start[kept].tolist(), values, strict=True):
                yield [round(stretch.start_s + index / RATE_HZ, 6), *row]
    if short:
        note(f"{file}: padded {short} window{'s' * (short > 1)} that had under 4 s of samples")


def _write_csv(out: IO[str], names: tuple[str, ...], rows: Iterable[list[float]]) -> None:
    # Ten digits give back every bit of a 32-bit word.
    line = ",".join(["%.10g"] * len(names)) + "\n"
    out.write(",".join(names) + "\n")
    out.writelines(line % tuple(row) for row in rows)


def _write_json(
    out: IO[str], file: str, names: tuple[str, ...], rows: Iterable[list[float]]
) -> None:
    out.write(f'{{"path": {json.dumps(file)}, "windows": [')
    for number, row in enumerate(rows):
        out.write(",\n" if number else "\n")
        out.write(json.dumps(dict(zip(names, row, strict=True))))
    out.write("\n]}\n")


@contextmanager
def _whole_or_nothing(output: Path | None) -> Iterator[IO[str]]:
    """Rows gather on disk, so a file that goes bad half way leaves no table that looks whole."""
    if output:
        with replacing(output) as temporary, temporary.open("w", encoding="utf-8") as out:
            yield out
    else:
        with tempfile.TemporaryFile("w+", encoding="utf-8") as out:
            yield out
            out.seek(0)
            shutil.copyfileobj(out, sys.stdout)
            sys.stdout.flush()
