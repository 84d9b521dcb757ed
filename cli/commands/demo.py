"""`fallcore demo`: the whole chain on a synthetic wearer."""

from pathlib import Path
from typing import Annotated

import typer

from ...base.files import check_writable
from ..options.common import AsJson, DesignName, EngineName, ModelName
from ..printing.console import note, print_json


def demo(
    model_name: ModelName = "default",
    engine_name: EngineName = "rtl",
    design: DesignName = "fast",
    plot: Annotated[
        Path, typer.Option(metavar="OUT", help="Where to draw it: a .png, .svg or .pdf.")
    ] = Path("fallcore-demo.png"),
    save: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Also save the recording, to try other commands on."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another wearer.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Run the detector on a synthetic wearer, and draw what it finds."""
    import numpy as np

    from ...data import synthetic_wearer, write_recording
    from ...detect.plot import Sheet, check_plot, save_plot
    from ...detect.run import prepare_engine, scan
    from ...detect.trace import Trace

    check_plot(plot, 1)
    engine = prepare_engine(model_name, engine_name, design)
    check_writable(*filter(None, [plot, save]))
    model, wearer, trace = engine.model, synthetic_wearer(seed), Trace()
    samples = np.hstack([wearer.samples, wearer.gyroscope])
    findings = scan(samples, engine, name="synthetic wearer", trace=trace)

    if as_json:
        truth = {"synthetic": True, "impact_s": wearer.impact_s, "plot": str(plot)}
        print_json({"engine": engine.name, "recordings": [findings.as_json()], **truth})
    else:
        print("The wearer is synthetic: this shows the chain at work, and not its accuracy.")
        for activity, start_s, end_s in wearer.activities:
            impact = f" (impact at {wearer.impact_s:.2f} s)" if activity == "falling" else ""
            print(f"  {start_s:4.1f} to {end_s:4.1f} s  {activity}{impact}")
        print(f"\nWhat the {model.method} model finds, on the {engine.name} engine:\n{findings}")

    save_plot(plot, [Sheet(findings, trace, wearer.activities)], model, engine.name)
    note(f"wrote {plot}")
    if save:
        write_recording(save, samples[:, : model.classifier.channels])
        note(f"wrote {save}, which `fallcore detect` reads")
