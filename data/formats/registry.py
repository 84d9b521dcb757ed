"""Every file format, and the choice among them."""

from dataclasses import replace
from pathlib import PurePath

from ...base.errors import InputError
from ..files.source import Source, naming_damage
from ..options import ReadOptions
from . import actigraph, arrays, axivity, geneactiv, json_records, matlab, parquet, text, workbook
from .base import Format, Signal
from .parts import enter_zip

FORMATS: list[Format] = [
    axivity.FORMAT,
    actigraph.FORMAT,
    geneactiv.FORMAT,
    workbook.FORMAT,
    matlab.FORMAT,
    arrays.NPY,
    arrays.NPZ,
    parquet.FORMAT,
    json_records.FORMAT,
]
"""The first that recognises a file reads it. Any other file is a zip of recordings, or text."""

_REFUSED = {
    b"\x89HDF": "an HDF5 file",
    b"SQLite format": "an SQLite database (ActiGraph's .agd holds epoch counts, not raw samples)",
    b"ARROW1": "a Feather file",
    b"PK\x03\x04": "a zip file inside another",
    **{bytes([0x80, version]): "a Python pickle, which could run code" for version in range(2, 6)},
}


def open_signal(source: Source, name: str, options: ReadOptions) -> Signal:
    with naming_damage():
        found = _recognise(source)
        if not found and source.members:
            enter_zip(source, options)
            found, options = _recognise(source), replace(options, sheet=None)
        for magic, kind in _REFUSED.items():
            if not found and source.head.startswith(magic):
                raise InputError(f"it is {kind}; export the samples as CSV")
        return (found or text.FORMAT).read(source, PurePath(source.member or name).name, options)


def _recognise(source: Source) -> Format | None:
    return next((candidate for candidate in FORMATS if candidate.recognises(source)), None)
