from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ...base.errors import InputError
from ..options.common import AsJson, ModelName
from ..printing.console import note, print_json

_FINEST_SCALE = 4200
"""A little over the counts per g of a 16-bit sensor at ±8 g."""


def firmware(
    target: Annotated[
        str,
        typer.Option(help="rv32 (RV32I), rv32im, cortex-a9, cortex-m4, or host (this machine)."),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")],
    model: ModelName = "default",
    software: Annotated[
        bool,
        typer.Option(
            "--software",
            help="On cortex-a9, compute the features in C, as the other targets do, and not in "
            "the gateware.",
        ),
    ] = False,
    dma_base: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS", help="On cortex-a9, the AXI DMA's address, if not 0x40400000."
        ),
    ] = None,
    as_json: AsJson = False,
    rate: Annotated[
        float, typer.Option(metavar="HZ", help="Your sensor's rate, from 25 to 1000.")
    ] = 200,
    counts_per_g: Annotated[
        float, typer.Option(metavar="N", help="Your sensor's counts in 1 g, from 32 to 16384.")
    ] = 256,
) -> None:
    """Generate a model's C, compile it, and report its flash and RAM."""
    from ...firmware.export import export_firmware
    from ...golden.conversion import Conversion
    from ...golden.model import load_model

    base = None if dma_base is None else _address(dma_base)
    conversion = Conversion(rate_hz=rate, counts_per_g=counts_per_g)
    report = export_firmware(
        load_model(model),
        target.lower(),
        output,
        software=software,
        dma_base=base,
        conversion=conversion,
    )
    written = dict.fromkeys("".join(name.partition("/")[:2]) for name in report.files)
    note(f"wrote {', '.join(written)} and firmware.json in {output}")
    if counts_per_g > _FINEST_SCALE:
        note(
            f"at this scale 16 bits hold only ±{2**15 / counts_per_g:.2g} g, which clips impacts: "
            "set the sensor to ±8 g or more"
        )
    if as_json:
        print_json(asdict(report))
        return
    print(f"{report.method} for {report.target}, with features from {report.features}")
    for name, size, remark in [
        ("flash", report.flash_bytes, f"{report.coefficient_bytes:,} of them coefficients"),
        ("RAM", report.ram_bytes, "without the stack"),
        ("stack", report.stack_bytes, "at most"),
    ]:
        if size is not None:
            print(f"{name:<6}{size:>7,} bytes, {remark}")
    print(f"It takes readings at {rate:g} Hz and {counts_per_g:g} counts per g.")


def _address(text: str) -> int:
    try:
        return int(text, 16)
    except ValueError:
        raise InputError(f"--dma-base must be in hex, such as 0x40400000, not {text!r}") from None
