"""The ways to run a monitor: on duty, playing a recording, or sending a test alert."""

import logging
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from platformdirs import user_data_path
from rich.console import Console

from ..base.errors import InputError, ToolError, require_extra
from ..golden.windower import padded
from .alerting import Alerting
from .alerts import Alert
from .delivery.destination import send_once
from .delivery.messages import compose
from .link.ports import POLL_S, Port, SerialPort, SimulatedPort
from .link.recorder import Recorder
from .link.replay import Segments, replay, simulate
from .link.station import Station
from .link.status import DeviceStatus
from .link.watch import Watch
from .log.alert_log import AlertLog
from .log.database import LogError
from .report import Lines, Report
from .settings import Settings
from .view import LiveView
from .wording import worded

logger = logging.getLogger(__name__)

_SWITCH_S = 0.001
"""An alert passes through several threads, and at each hand-over may wait this long for another."""


def usual_log() -> Path:
    return user_data_path("fallcore") / "alerts.db"


def send_test_alert(settings: Settings) -> None:
    """Try each recipient once. The log is left alone, so a running monitor need not stop."""
    wearers = settings.wearers
    carers = (each for wearer in wearers for tier in wearer.tiers for each in tier)
    recipients = {one.identity: one for each in carers for one in each.recipients}
    if not recipients:
        raise InputError("there is nowhere to send a test alert; add --notify URL")
    name = wearers[0].name if len(wearers) == 1 else ""
    message = compose(worded(Alert(kind="test", body="Nobody has fallen.", wearer=name)))
    deliveries = send_once([(recipient, message) for recipient in recipients.values()])
    with closing(Lines(sys.stdout, as_json=settings.as_json)) as report:
        for delivery in deliveries:
            report.delivery(delivery)
    if failed := sum(delivery.error is not None for delivery in deliveries):
        raise ToolError(f"{failed} of {len(deliveries)} destinations failed; check their URLs")


def run_on_ports(settings: Settings, *, check_port: bool) -> None:
    """Watch every wearer's board until a signal comes.

    With `check_port`, a port that cannot be opened is a mistake, unless this log last used it.
    Otherwise it is a fault of that device alone.
    """
    with ExitStack() as stack:
        log = stack.enter_context(closing(AlertLog(settings.log or usual_log())))
        ports = [stack.enter_context(closing(SerialPort(w.port, w.baud))) for w in settings.wearers]
        for port in ports:
            if port.problem and check_port and log.setting("port") != ascii(port.name):
                raise InputError(_cannot_open(port))
            if port.problem:
                logger.warning("%s", _cannot_open(port))
        if check_port:
            log.remember("port", ascii(ports[0].name))
        monitor = stack.enter_context(_running(settings, log, ports, "device"))
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_S)
        with closing(Watch(monitor.stations)) as watch:
            # Not `stop.wait`, whose lock the signal's handler could find taken.
            while not monitor.stop.is_set():
                time.sleep(POLL_S)
                watch.check()
                monitor.alerting.tick()
        monitor.alerting.go_off_duty()
        monitor.alerting.close()
        if not monitor.alerting.settled():
            logger.warning("undelivered alerts wait in %s for the next start", log.path)


def run_replay(settings: Settings, recording: Segments) -> None:
    """Play `recording` into the wearer's board, and deliver what it finds."""
    (wearer,) = settings.wearers
    with ExitStack() as stack:
        log = stack.enter_context(closing(AlertLog(settings.log or usual_log())))
        port = stack.enter_context(closing(SerialPort(wearer.port, wearer.baud)))
        if port.problem:
            raise InputError(_cannot_open(port))
        log.remember("port", ascii(port.name))
        monitor = stack.enter_context(_running(settings, log, [port], "replay"))
        takes = ((start_s, _with_rest(chunks)) for start_s, chunks in recording)
        _play(replay(monitor.stations[0], takes), monitor, stay=settings.web is not None)


def _cannot_open(port: SerialPort) -> str:
    return f"cannot open {port.name}: {port.problem}; {port.cure()}"


def _with_rest(chunks: Iterable[Any]) -> Iterator[Any]:
    """Six axes are for a model that judges each sample at once, and so needs no padding."""
    chunks = iter(chunks)
    for first in chunks:
        whole = chain([first], chunks)
        yield from whole if first.shape[1] > 3 else padded(whole)


def run_on_simulation(
    make_device: Callable[[Iterable[Any]], Any], settings: Settings, recording: Segments
) -> None:
    """Play `recording` to a simulated device, and deliver what it finds."""
    with ExitStack() as stack:
        # Not the usual log, whose real alerts must not go to the URLs of a trial.
        path = settings.log or Path(stack.enter_context(tempfile.TemporaryDirectory())) / "log.db"
        log = stack.enter_context(closing(AlertLog(path)))
        port = stack.enter_context(closing(SimulatedPort(make_device)))
        monitor = stack.enter_context(_running(settings, log, [port], "simulation"))
        _play(
            simulate(monitor.stations[0], port, recording), monitor, stay=settings.web is not None
        )


@dataclass(frozen=True)
class _Monitor:
    alerting: Alerting
    stations: list[Station]
    stop: threading.Event


@contextmanager
def _running(
    settings: Settings, log: AlertLog, ports: Sequence[Port], source: str
) -> Iterator[_Monitor]:
    wearers = settings.wearers
    if not any(wearer.tiers[0] for wearer in wearers):
        logger.warning("nobody will be notified; add --notify URL")
    devices = [DeviceStatus(w.name, port.name) for w, port in zip(wearers, ports, strict=True)]
    with ExitStack() as stack:
        # Whatever can be refused comes first, before any carer is told that the monitor runs.
        server = None
        if settings.web:
            require_extra("flask", "web")
            require_extra("waitress", "web")
            from .web.server import PageServer

            server = stack.enter_context(closing(PageServer(*settings.web, settings.web_url, log)))
        recorders = [
            stack.enter_context(closing(Recorder(w.record))) if w.record else None for w in wearers
        ]
        report = stack.enter_context(closing(_report(devices, settings.as_json)))
        stop = stack.enter_context(_stop_on_signal())
        links = server.links if server else None
        alerting = Alerting(
            settings, log, report, source=source, on_duty=source == "device", links=links
        )
        stack.callback(alerting.close)
        if isinstance(report, LiveView):
            report.owed = alerting.outbox.owed
        if server:
            server.serve(alerting, devices)
        stations = [
            Station(
                ports[n],
                alerting.dispatchers[n],
                report,
                devices[n],
                recorder=recorders[n],
                stream=isinstance(report, LiveView) and len(wearers) == 1,
                silence_s=wearer.silence,
            )
            for n, wearer in enumerate(wearers)
        ]
        try:
            yield _Monitor(alerting, stations, stop)
        except LogError as error:
            alerting.close()
            alerting.last_words(error)
            raise


def _play(steps: Iterator[None], monitor: _Monitor, *, stay: bool) -> None:
    """With `stay`, run on after the recording until a signal comes, for the page's sake."""
    alerting, (station,), stop = monitor.alerting, monitor.stations, monitor.stop
    for _ in steps:
        alerting.tick()
        if stop.is_set():
            raise ToolError("stopped before the end of the recording")
    simulated = station.status.finished = isinstance(station.port, SimulatedPort)
    if stay:
        logger.info("the recording has ended; the page stays up until Ctrl-C")
    while True:
        # In a simulation nobody is left to press the button.
        station.dispatcher.tick(skip_grace=simulated, flush_faults=simulated or not stay)
        alerting.tick()
        if (stop.is_set() or not stay) and alerting.settled():
            return
        if stop.is_set():
            raise ToolError("stopped with alerts not yet delivered")
        if simulated:
            time.sleep(POLL_S)
        else:
            station.step()


def _report(devices: Sequence[DeviceStatus], as_json: bool) -> Report:
    console = Console(markup=False, emoji=False, highlight=False)
    can_draw = sys.stdout.isatty() and not (console.is_dumb_terminal or console.options.ascii_only)
    if as_json or not can_draw:
        return Lines(sys.stdout, as_json=as_json)
    return LiveView(console, devices)


@contextmanager
def _stop_on_signal() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM asks for a tidy stop, and the second has its usual effect."""
    stop = threading.Event()
    in_main_thread = threading.current_thread() is threading.main_thread()
    usual = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM) if in_main_thread}

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def ask(*_: object) -> None:
        stop.set()
        restore()

    for number in usual:
        signal.signal(number, ask)
    try:
        yield stop
    finally:
        restore()
