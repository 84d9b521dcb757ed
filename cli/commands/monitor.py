"""`fallcore monitor`: listens to devices and sends alerts."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ...base.errors import InputError
from ...base.files import check_writable, note_inputs
from ..options.common import DesignName, ModelName
from ..options.reading import OffsetOption, SheetOption
from ..printing.console import note, print_json


def _option(help: str, metavar: str) -> typer.models.OptionInfo:
    return typer.Option(help=help, metavar=metavar, show_default=False)


def _keep_stray_arguments(context: typer.Context, value: bool) -> bool:
    """The parser's own complaint would quote them, and they may be secret URLs."""
    context.allow_extra_args = True
    return value


def monitor(
    context: typer.Context,
    port: Annotated[str | None, _option("The board's serial port, as /dev/ttyUSB1.", "P")] = None,
    baud: Annotated[
        int | None, _option("The rate that the board was built for. Default: 1000000.", "N")
    ] = None,
    config: Annotated[
        Path | None, _option("A TOML file of wearers, each with a port and carers.", "FILE")
    ] = None,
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
        float | None,
        _option("Hold a fall this long, for the wearer to cancel. Default: 0.", "SECONDS"),
    ] = None,
    silence: Annotated[
        float | None, _option("A device is silent after this long. Default: 5.", "SECONDS")
    ] = None,
    fault_hold: Annotated[
        float | None, _option("Hold a fault this long, in case it ends. Default: 10.", "SECONDS")
    ] = None,
    web: Annotated[
        str | None,
        _option("Serve the page on which carers answer. Default host: loopback.", "[HOST:]PORT"),
    ] = None,
    web_url: Annotated[
        str | None, _option("Where carers reach that page, for the links in alerts.", "URL")
    ] = None,
    repeat: Annotated[
        float | None, _option("Repeat an unanswered fall this often. Default: 120.", "SECONDS")
    ] = None,
    escalate_to: Annotated[
        list[str] | None, _option("A URL for falls that stay unanswered. Repeatable.", "URL")
    ] = None,
    heartbeat: Annotated[
        str | None, _option("Call this address each minute; or $FALLCORE_HEARTBEAT.", "URL")
    ] = None,
    log: Annotated[
        Path | None,
        _option("The SQLite log. Default: alerts.db in fallcore's data folder.", "FILE"),
    ] = None,
    keep_days: Annotated[
        float | None, _option("Delete older events from the log. Default: keep all.", "DAYS")
    ] = None,
    export: Annotated[
        Path | None, _option("Save the log's marked alerts as a data set, then exit.", "FOLDER")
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
    offset: OffsetOption = None,
    sheet: SheetOption = None,
) -> None:
    """Listen to devices, and send their alerts to carers."""
    if context.args:
        raise InputError("an argument belongs to no option; give each URL its own --notify")
    if simulate and (port or replay or baud):
        raise InputError("--simulate needs no board; leave out --port, --baud and --replay")
    if config and any((port, simulate, replay, notify, notify_file, escalate_to, name, record)):
        raise InputError(
            "--config describes the wearers; leave out --port, --name, --notify, --notify-file, "
            "--escalate-to, --record, --simulate and --replay"
        )
    if export and any((port, simulate, replay, test_alert)):
        raise InputError("--export only reads a log; give it with --log or --config alone")
    if not any((port, config, simulate, test_alert, export)):
        raise InputError(
            "give --port P for a board, --config FILE for several, or --simulate FILE for the "
            "simulated device"
        )
    if (port or config) and (model, design) != ("default", "fast"):
        raise InputError("--model and --design are for --simulate; a board runs what was flashed")
    if gyroscope and not replay:
        raise InputError("--gyroscope belongs to --replay; leave it out")
    note_inputs(model.partition(",")[0], *filter(None, (simulate, replay, notify_file, config)))

    from ...monitor import run
    from ...monitor.config import read_config
    from ...monitor.settings import MONITOR_OPTIONS, WEARER_OPTIONS, assemble, checked, sole_wearer

    given: dict[str, Any] = context.params | {"log": log}
    options = checked({option: given[option] for option in (*MONITOR_OPTIONS, *WEARER_OPTIONS)})
    if config:
        wearers, options = read_config(config, options)
    else:
        wearers = [sole_wearer(name, port, notify, notify_file, escalate_to, record, options)]
    if export:
        return _export(options.get("log") or run.usual_log(), export, as_json)
    settings = assemble(wearers, options, as_json=as_json)
    check_writable(*filter(None, (*(wearer.record for wearer in wearers), settings.log)))
    recording = simulate or replay
    if test_alert:
        return run.send_test_alert(settings)
    if recording is None:
        return run.run_on_ports(settings, check_port=config is None)

    from ...data import ReadOptions, open_recording
    from ...golden.model import load_model

    simulated = load_model(model)
    gyroscope = gyroscope or simulated.classifier.channels > 3
    reading = ReadOptions(
        rate=rate, units=units, columns=columns, offset=offset, sheet=sheet, gyroscope=gyroscope
    )
    with open_recording(recording, reading) as reader:
        segments = ((segment.start_s, segment) for segment in reader.segments())
        if port:
            return run.run_replay(settings, segments)

        from ...hdl.design import Design
        from ...sim.soc.device import SimulatedDevice

        device = partial(SimulatedDevice, model=simulated, design=Design.parse(design))
        return run.run_on_simulation(device, settings, segments)


def _export(log: Path, folder: Path, as_json: bool) -> None:
    from ...monitor.log.export import export

    counts = export(log, folder)
    if counts.without_signal:
        note(f"marked alerts left out, as the device sent no signal: {counts.without_signal}")
    if as_json:
        print_json({"folder": str(folder), **asdict(counts)})
    else:
        print(f"Saved in {folder}. Falls: {counts.falls}. False alarms: {counts.false_alarms}.")
