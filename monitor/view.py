"""The live view on a terminal. Everything is drawn as `Text`, so nothing is read as markup."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from ..base.errors import printable
from ..golden.formats import COUNTS_PER_G
from ..protocol.framing import Decoder
from ..protocol.messages import Heartbeat, State
from .alerts import FAULT_NAMES, Alert
from .report import Delivery, Report

_ROWS = 8
_BARS = "▁▂▃▄▅▆▇█"
_BAR_SAMPLES = 40
_FULL_BAR_G = 4.0
_LINK_FAULTS = {"port": "unplugged", "silence": "silent", "deaf": "the device cannot hear us"}
_STATES = {"held": "in grace time", "logged": "logged only"}
_STYLES = {"fall": "bold red", "pre-fall": "red", "fault": "yellow", "recovery": "green"}


class LiveView(Report):
    """Rich's thread draws it. The others only leave notes, so a stopped terminal stops no alert."""

    def __init__(self, console: Console, title: str, port: str, labels: Sequence[str]) -> None:
        self.owed: Callable[[], dict[str, int]] = dict
        """Gives the number of alerts that wait for each destination."""
        self._console, self._title, self._port = console, printable(title), printable(port)
        self._lock = threading.Lock()
        self._alerts: dict[str, tuple[Alert, str]] = {}
        self._deliveries: dict[str, Delivery | None] = dict.fromkeys(labels)
        self._delivered = dict.fromkeys(labels, 0)
        self._beat: Heartbeat | None = None
        self._decoder = Decoder()
        self._faults: frozenset[str] = frozenset()
        self._latest: Sequence[int] = ()
        self._peaks = deque([0.0], maxlen=200)
        self._in_bar = 0
        self._live = Live(console=console, get_renderable=self.render, refresh_per_second=4)
        self._live.start()

    def alert(self, alert: Alert, state: str) -> None:
        with self._lock:
            self._alerts[alert.id] = (alert, state)
            if len(self._alerts) > _ROWS:
                del self._alerts[next(iter(self._alerts))]

    change = alert

    def delivery(self, delivery: Delivery) -> None:
        self._deliveries[delivery.destination] = delivery
        self._delivered[delivery.destination] += delivery.error is None

    def heartbeat(self, beat: Heartbeat) -> None:
        self._beat = beat

    def motion(self, values: Sequence[int], axes: int) -> None:
        with self._lock:
            for first in range(0, len(values), axes):
                if self._in_bar == _BAR_SAMPLES:
                    self._peaks.append(0.0)
                    self._in_bar = 0
                self._latest = values[first : first + 3]
                self._peaks[-1] = max(self._peaks[-1], math.hypot(*self._latest) / COUNTS_PER_G)
                self._in_bar += 1

    def link(self, decoder: Decoder, faults: set[str]) -> None:
        self._decoder, self._faults = decoder, frozenset(faults)

    def close(self) -> None:
        self._live.stop()

    def render(self) -> RenderableType:
        with self._lock:
            alerts, peaks = list(self._alerts.values()), list(self._peaks)
        return Group(
            _panel(self._title, self._device_rows(peaks), ""),
            _panel("Events", [_event_row(*item) for item in reversed(alerts)], "none yet"),
            _panel("Deliveries", self._delivery_rows(), "nobody is notified: see --notify"),
        )

    def _device_rows(self, peaks: list[float]) -> list[list[Text]]:
        counts = self._decoder
        trouble = [words for fault, words in _LINK_FAULTS.items() if fault in self._faults]
        beat = None if self._faults & {"port", "silence"} else self._beat
        link = Text("connected", "green") if beat else Text("waiting for a heartbeat", "yellow")
        link = Text(trouble[0], "bold red") if trouble else link
        frames = f"{counts.frames:,} sound, {counts.damaged:,} damaged, {counts.missed:,} missed"
        rows = {
            "Link": Text.assemble(link, f"  {self._port}"),
            "Frames": Text(frames),
            "Sensor": self._sensor(beat) if beat else Text("unknown", "dim"),
            "Motion": Text("unknown", "dim"),
        }
        if beat and self._latest:
            x, y, z = (value / COUNTS_PER_G for value in self._latest)
            top = len(_BARS) - 1
            shown = peaks[-max(self._console.width - 26, 1) :]
            bars = "".join(_BARS[min(round(peak / _FULL_BAR_G * top), top)] for peak in shown)
            rows["Motion"] = Text(f"x {x:+.2f}  y {y:+.2f}  z {z:+.2f} g")
            rows["Peaks"] = Text.assemble((bars, "cyan"), f"  max {max(shown):.1f} g")
        return [[Text(name, "bold"), value] for name, value in rows.items()]

    def _sensor(self, beat: Heartbeat) -> Text:
        faults = [name for bit, name in FAULT_NAMES.items() if beat.faults & bit]
        text = Text(", ".join(faults), "bold red") if faults else Text("working", "green")
        text = Text("replaying", "cyan") if beat.state & State.REPLAYING else text
        alarm = ("ALARM ON", "bold reverse red") if beat.state & State.ALARM else ""
        return Text.assemble(text, "  ", alarm)

    def _delivery_rows(self) -> list[list[Text]]:
        owed = self.owed()
        return [
            [
                Text(label, "bold"),
                Text(f"{self._delivered[label]:,} sent, {owed.get(label, 0):,} waiting"),
                Text(str(last) if last and last.error else "", "red"),
            ]
            for label, last in self._deliveries.items()
        ]


def _event_row(alert: Alert, state: str) -> list[Text]:
    return [
        Text(time.strftime("%b %d %H:%M:%S", time.localtime(alert.time))),
        Text(alert.kind, _STYLES.get(alert.kind, "")),
        Text(alert.fault or ("" if alert.score is None else f"score {alert.score:.2f}")),
        Text(_STATES.get(state, state)),
        Text(alert.id, "dim"),
    ]


def _panel(title: str, rows: list[list[Text]], if_empty: str) -> Panel:
    table = Table.grid(padding=(0, 2))
    for row in rows or [[Text(if_empty, "dim")]]:
        table.add_row(*row)
    for column in table.columns[:-1]:
        column.no_wrap = True
    return Panel(table, title=Text(title), title_align="left")
