"""`fallcore monitor`: listens to a device and sends alerts."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ...base.errors import InputError
from ...base.files import check_writable, note_inputs
from ..options.common import DesignName, ModelName


def _option(help: str, metavar: str) -> typer.models.OptionInfo:
    return typer.Option(help=help, metavar=metavar, show_default=False)


def _keep_stray_arguments(context: typer.Context, value: bool) -> bool:
    """The parser's own complaint would quote them, and they may be secret URLs."""
    context.allow_extra_args = True
    return value


def monitor(
    context: typer.Context,
    port: Annotated[str | None, _option("The board's serial port, as /dev/ttyUSB1.", "P")] = None,
    simulate: Annotated[
        Path | None, _option("Play a recording to the simulated device, then exit.", "FILE")
    ] = None,
    replay: Annotated[
        Path | None, _option("Play a recording into the board on --port, then exit.", "FILE")
    ] = None,
    notify: Annotated[
        list[str] | None,
        _option("An Apprise URL to alert. Repeatable; $FALLCORE_NOTIFY adds more.", "URL"),
    ] = None,
    notify_file: Annotated[Path | None, _option("A file of such URLs, one a line.", "FILE")] = None,
    test_alert: Annotated[
        bool,
        typer.Option(
            "--test-alert",
            help="Send a test to each URL, then exit.",
            callback=_keep_stray_arguments,
        ),
    ] = False,
    name: Annotated[str, _option("Who wears the device, for the alerts' titles.", "TEXT")] = "",
    grace: Annotated[
        float, _option("Hold a fall this long, for the wearer to cancel. Default: 0.", "SECONDS")
    ] = 0.0,
    silence: Annotated[
        float, _option("Alert after this long without a heartbeat. Default: 5.", "SECONDS")
    ] = 5.0,
    log: Annotated[
        Path | None,
        _option("The SQLite log. Default: alerts.db in fallcore's data folder.", "FILE"),
    ] = None,
    record: Annotated[Path | None, _option("Save the raw samples as CSV.", "FILE")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON lines.")] = False,
    model: ModelName = "default",
    design: DesignName = "fast",
    gyroscope: Annotated[
        bool, typer.Option("--gyroscope", help="Replay six axes, for a board that runs pre-impact.")
    ] = False,
    rate: Annotated[float | None, _option("The recording's rate, as for detect.", "HZ")] = None,
    units: Annotated[str | None, _option("The recording's units, as for detect.", "U")] = None,
    columns: Annotated[str | None, _option("The recording's columns, as for detect.", "C")] = None,
) -> None:
    """Listen to a device, and send its alerts to a carer."""
    if context.args:
        raise InputError("an argument belongs to no option; give each URL its own --notify")
    if simulate and (port or replay):
        raise InputError("--simulate needs no board; leave out --port and --replay")
    if not (port or simulate or test_alert):
        raise InputError("give --port P for a board, or --simulate FILE for the simulated device")
    if port and (model, design) != ("default", "fast"):
        raise InputError("--model and --design are for --simulate; a board runs what was flashed")
    if gyroscope and not replay:
        raise InputError("--gyroscope belongs to --replay; leave it out")
    note_inputs(model.partition(",")[0], *filter(None, (simulate, replay, notify_file)))
    check_writable(*filter(None, (record, log)))

    from ...monitor import run
    from ...monitor.delivery.destination import destinations
    from ...monitor.delivery.urls import gather_urls

    settings = run.Settings(
        destinations=destinations(gather_urls(notify or [], notify_file)),
        log=log,
        record=record,
        grace_s=grace,
        silence_s=silence,
        name=name,
        as_json=as_json,
    )
    recording = simulate or replay
    if test_alert:
        return run.send_test_alert(settings)
    if recording is None:
        return run.run_on_port(str(port), settings)

    from ...data import ReadOptions, open_recording
    from ...golden.model import load_model

    simulated = load_model(model)
    gyroscope = gyroscope or simulated.classifier.channels > 3
    options = ReadOptions(rate=rate, units=units, columns=columns, gyroscope=gyroscope)
    with open_recording(recording, options) as reader:
        segments = ((segment.start_s, segment) for segment in reader.segments())
        if port:
            return run.run_on_port(port, settings, segments)

        from ...hdl.design import Design
        from ...sim.soc.device import SimulatedDevice

        device = partial(SimulatedDevice, model=simulated, design=Design.parse(design))
        return run.run_on_simulation(device, settings, segments)
