from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ...base.errors import InputError
from ..options.common import AsJson, ModelName
from ..printing.console import note, print_json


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
) -> None:
    """Generate a model's C, compile it, and report its flash and RAM."""
    from ...firmware.export import export_firmware
    from ...golden.model import load_model

    base = None if dma_base is None else _address(dma_base)
    report = export_firmware(
        load_model(model), target.lower(), output, software=software, dma_base=base
    )
    written = dict.fromkeys("".join(name.partition("/")[:2]) for name in report.files)
    note(f"wrote {', '.join(written)} and firmware.json in {output}")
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


def _address(text: str) -> int:
    try:
        return int(text, 16)
    except ValueError:
        raise InputError(f"--dma-base must be in hex, such as 0x40400000, not {text!r}") from None
