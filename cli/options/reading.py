"""The options that say how to read a recording. Each overrides what the reader would work out."""

from typing import Annotated

import typer

RateOption = Annotated[
    float | None,
    typer.Option(
        "--rate", metavar="HZ", help="Samples per second, in place of the file's own timing."
    ),
]
UnitsOption = Annotated[
    str | None,
    typer.Option(
        "--units", help="g, mg, m/s2 or, for raw counts, the counts in one g (such as 16384)."
    ),
]
ColumnsOption = Annotated[
    str | None,
    typer.Option(
        "--columns",
        help="X,Y,Z or TIME,X,Y,Z, by name or by number from 1. The gyroscope's may follow.",
    ),
]
OffsetOption = Annotated[
    str | None,
    typer.Option(
        "--offset", metavar="ZERO", help="The reading at 0 g, if not 0: one number, or X,Y,Z."
    ),
]
SheetOption = Annotated[
    str | None,
    typer.Option(
        "--sheet",
        metavar="NAME",
        help="Which sheet of a workbook, variable of a .mat or .npz, or file in a zip to read.",
    ),
]
