"""`fallcore demo`: the whole chain on a synthetic wearer."""

from pathlib import Path
from typing import Annotated

import typer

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
    """Run the detector on a synthetic wearer who walks, sits down and falls, and draw it."""
    import numpy as np

    from ...data import synthetic_wearer, write_recording
    from ...detect.engines import open_engine
    from ...detect.findings import Findings, find_events
    from ...detect.plot import Sheet, check_plot, save_plot
    from ...detect.trace import Trace
    from ...golden.detector import channels
    from ...golden.formats import SENSOR_RATE_HZ
    from ...golden.model import load_model
    from ...hdl.design import Design

    check_plot(plot, 1)
    model = load_model(model_name)
    engine = open_engine(engine_name, model, Design.parse(design))
    wearer, trace = synthetic_wearer(seed), Trace()
    samples = np.hstack([wearer.samples, wearer.gyroscope])[:, : channels(model)]
    findings = Findings(
        path="synthetic wearer",
        rate_hz=SENSOR_RATE_HZ,
        duration_s=wearer.duration_s,
        events=find_events(engine, [(0.0, [samples])], trace),
    )

    if as_json:
        truth = {"synthetic": True, "impact_s": wearer.impact_s, "plot": str(plot)}
        print_json({"recordings": [findings.as_json()], **truth})
    else:
        print("The wearer is synthetic: this shows the chain at work, and not its accuracy.")
        for activity, start_s, end_s in wearer.activities:
            impact = f" (impact at {wearer.impact_s:.2f} s)" if activity == "falling" else ""
            print(f"  {start_s:4.1f} to {end_s:4.1f} s  {activity}{impact}")
        print(f"\nWhat the {model.method} model finds, on the {engine_name} engine:\n{findings}")

    save_plot(plot, [Sheet(findings, trace, wearer.activities)], model, engine_name)
    note(f"wrote {plot}")
    if save:
        write_recording(save, wearer.samples)
        note(f"wrote {save}, which `fallcore detect` reads")
