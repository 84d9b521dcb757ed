"""Puts a monitor together from its settings, and runs it until it is done or told to stop."""

import logging
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from platformdirs import user_data_path
from rich.console import Console

from ..base.errors import InputError, ToolError
from ..golden.windower import padded
from .alerts import Alert, check_name, worded
from .delivery.destination import Destination, send_once
from .delivery.dispatcher import MAX_GRACE_S, QUIET_FAULTS, Dispatcher
from .link.health import SILENCE_S
from .link.ports import POLL_S, Port, SerialPort, SimulatedPort, present_ports
from .link.recorder import Recorder
from .link.replay import Segments, replay, simulate
from .link.station import Station
from .log.alert_log import AlertLog, LogError
from .report import Delivery, Lines, Report
from .view import LiveView

logger = logging.getLogger(__name__)

MIN_SILENCE_S, MAX_SILENCE_S = 2.0, 86_400.0


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What the three ways of running have in common."""

    destinations: list[Destination]
    log: Path | None = None
    record: Path | None = None
    grace_s: float = 0.0
    silence_s: float = SILENCE_S
    name: str = ""
    as_json: bool = False

    def __post_init__(self) -> None:
        check_name(self.name)
        if not 0 <= self.grace_s <= MAX_GRACE_S:
            raise InputError(f"--grace must be 0 to {MAX_GRACE_S:g} seconds, not {self.grace_s:g}")
        if not MIN_SILENCE_S <= self.silence_s <= MAX_SILENCE_S:
            raise InputError(
                f"--silence must be {MIN_SILENCE_S:g} to {MAX_SILENCE_S:g} seconds, "
                f"not {self.silence_s:g}"
            )


def send_test_alert(settings: Settings) -> None:
    """Try each destination once. The log is left alone, so a running monitor need not stop."""
    if not settings.destinations:
        raise InputError("there is nowhere to send a test alert; add --notify URL")
    alert = worded(Alert(kind="test", body="Nobody has fallen."), settings.name)
    errors = send_once(alert, settings.destinations)
    with closing(Lines(sys.stdout, as_json=settings.as_json)) as report:
        for destination, error in zip(settings.destinations, errors, strict=True):
            report.delivery(Delivery(alert, destination.label, error))
    if failed := sum(error is not None for error in errors):
        raise ToolError(f"{failed} of {len(errors)} destinations failed; check their URLs")


def run_on_port(name: str, settings: Settings, recording: Segments | None = None) -> None:
    """Watch a board until a signal comes, or play `recording` into it and deliver the alerts."""
    path = settings.log or user_data_path("fallcore") / "alerts.db"
    with closing(AlertLog(path)) as log, closing(SerialPort(name)) as port:
        # A port that has worked before is unplugged, which is an alert. Any other is a mistake.
        if port.problem and (recording is not None or log.setting("port") != ascii(name)):
            ports = ", ".join(present_ports()) or "none"
            raise InputError(
                f"cannot open {name}: {port.problem}; plug the board in, or give --port one of "
                f"those present ({ports})"
            )
        log.remember("port", ascii(name))
        if recording is None:
            _run(port, log, settings, "device", None)
        else:
            takes = ((start_s, _with_rest(chunks)) for start_s, chunks in recording)
            _run(port, log, settings, "replay", lambda station: replay(station, takes))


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
        _run(port, log, settings, "simulation", lambda station: simulate(station, port, recording))


def _run(
    port: Port,
    log: AlertLog,
    settings: Settings,
    source: str,
    play: Callable[[Station], Iterator[None]] | None,
) -> None:
    if not settings.destinations:
        logger.warning("nobody will be notified; add --notify URL")
    with ExitStack() as stack:
        recorder = None
        if settings.record:
            recorder = stack.enter_context(closing(Recorder(settings.record)))
        report = stack.enter_context(closing(_report(port, settings)))
        stop = stack.enter_context(_stop_on_signal())
        dispatcher = Dispatcher(
            log,
            settings.destinations,
            report,
            grace_s=settings.grace_s,
            name=settings.name.strip(),
            source=source,
            # Replaying is how a board without a sensor is tried.
            quiet_faults=(*QUIET_FAULTS, "sensor-absent") if source == "replay" else QUIET_FAULTS,
        )
        stack.callback(dispatcher.close)
        if isinstance(report, LiveView):
            report.owed = dispatcher.owed
        station = Station(
            port,
            dispatcher,
            report,
            recorder=recorder,
            stream=isinstance(report, LiveView),
            silence_s=settings.silence_s,
        )
        try:
            if play is None:
                while not stop.is_set():
                    station.step()
                dispatcher.close()
                if not dispatcher.settled():
                    logger.warning("undelivered alerts wait in %s for the next start", log.path)
            else:
                _play(play(station), station, dispatcher, stop)
        except LogError as error:
            dispatcher.close()
            dispatcher.last_words(error)
            raise


def _play(
    steps: Iterator[None], station: Station, dispatcher: Dispatcher, stop: threading.Event
) -> None:
    for _ in steps:
        if stop.is_set():
            raise ToolError("stopped before the end of the recording")
    while not dispatcher.settled():
        if stop.is_set():
            raise ToolError("stopped with alerts not yet delivered")
        if isinstance(station.port, SimulatedPort):
            dispatcher.tick(skip_grace=True)  # Nobody is left to press the button.
            time.sleep(POLL_S)
        else:
            station.step()


def _report(port: Port, settings: Settings) -> Report:
    console = Console(markup=False, emoji=False, highlight=False)
    can_draw = sys.stdout.isatty() and not (console.is_dumb_terminal or console.options.ascii_only)
    if settings.as_json or not can_draw:
        return Lines(sys.stdout, as_json=settings.as_json)
    labels = [destination.label for destination in settings.destinations]
    return LiveView(console, settings.name or "fallcore monitor", port.name, labels)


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
