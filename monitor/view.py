"""The live view on a terminal. Everything is drawn as `Text`, so nothing is read as markup."""

import threading
import time
from collections.abc import Callable, Sequence

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from ..golden.formats import COUNTS_PER_G
from ..protocol.messages import Heartbeat, State
from .alerts import FAULT_NAMES, Alert
from .link.status import DeviceStatus
from .report import Delivery, Report
from .wording import as_text

_ROWS = 8
_BARS = "▁▂▃▄▅▆▇█"
_FULL_BAR_G = 4.0
_LINK_FAULTS = {"port": "unplugged", "silence": "silent", "deaf": "the device cannot hear us"}
_STYLES = {"fall": "bold red", "pre-fall": "red", "fault": "yellow", "recovery": "green"}
_STANDINGS = {"bad": "bold red", "doubtful": "yellow", "good": "green"}


class LiveView(Report):
    """Rich's thread draws it. The others only leave notes, so a stopped terminal stops no alert."""

    def __init__(self, console: Console, devices: Sequence[DeviceStatus]) -> None:
        self.owed: Callable[[], dict[str, int]] = dict
        """Gives the number of alerts that wait for each recipient."""
        self._console, self._devices = console, devices
        self._lock = threading.Lock()
        self._alerts: dict[str, tuple[Alert, str]] = {}
        self._deliveries: dict[str, Delivery] = {}
        self._delivered: dict[str, int] = {}
        self._live = Live(console=console, get_renderable=self.render, refresh_per_second=4)
        self._live.start()

    def alert(self, alert: Alert, state: str) -> None:
        with self._lock:
            self._alerts[alert.id] = (alert, state)
            if len(self._alerts) > _ROWS:
                del self._alerts[next(iter(self._alerts))]

    change = alert

    def delivery(self, delivery: Delivery) -> None:
        label = delivery.label
        self._deliveries[label] = delivery
        self._delivered[label] = self._delivered.get(label, 0) + (delivery.error is None)

    def close(self) -> None:
        self._live.stop()

    def render(self) -> RenderableType:
        with self._lock:
            alerts = list(self._alerts.values())
        first, several = self._devices[0], len(self._devices) > 1
        events = [_event_row(alert, state, several) for alert, state in reversed(alerts)]
        return Group(
            _panel("Wearers", self._wearer_rows(), "")
            if several
            else _panel(as_text(first.wearer or "fallcore monitor"), self._device_rows(first), ""),
            _panel("Events", events, "none yet"),
            _panel("Deliveries", self._delivery_rows(), "nobody is notified: see --notify"),
        )

    def _wearer_rows(self) -> list[list[Text]]:
        """Those in trouble come first, since not all may fit."""
        rows = [(device.wearer, *device.summary()) for device in self._devices]
        rows.sort(key=lambda row: list(_STANDINGS).index(row[2]))
        return _shortened(
            [[Text(as_text(who), "bold"), Text(words, _STANDINGS[how])] for who, words, how in rows]
        )

    def _device_rows(self, device: DeviceStatus) -> list[list[Text]]:
        counts, beat = device.decoder, device.fresh_beat
        trouble = [words for fault, words in _LINK_FAULTS.items() if fault in device.faults]
        link = Text("connected", "green") if beat else Text("waiting for a heartbeat", "yellow")
        link = Text(trouble[0], "bold red") if trouble else link
        frames = f"{counts.frames:,} sound, {counts.damaged:,} damaged, {counts.missed:,} missed"
        rows = {
            "Link": Text.assemble(link, f"  {as_text(device.port)}"),
            "Frames": Text(frames),
            "Sensor": self._sensor(beat) if beat else Text("unknown", "dim"),
            "Motion": Text("unknown", "dim"),
        }
        if beat and device.latest:
            x, y, z = (value / COUNTS_PER_G for value in device.latest)
            top = len(_BARS) - 1
            shown = list(device.peaks)[-max(self._console.width - 26, 1) :]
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
        rows = []
        for label, owed in sorted(self.owed().items(), key=lambda item: not item[1]):
            last = self._deliveries.get(label)
            counts = f"{self._delivered.get(label, 0):,} sent, {owed:,} waiting"
            failure = str(last) if last and last.error else ""
            rows.append([Text(label, "bold"), Text(counts), Text(failure, "red")])
        return _shortened(rows)


def _shortened(rows: list[list[Text]]) -> list[list[Text]]:
    if len(rows) <= _ROWS:
        return rows
    return [*rows[: _ROWS - 1], [Text(f"and {len(rows) - _ROWS + 1} more", "dim")]]


def _event_row(alert: Alert, state: str, named: bool) -> list[Text]:
    return [
        Text(time.strftime("%b %d %H:%M:%S", time.localtime(alert.time))),
        Text(alert.kind, _STYLES.get(alert.kind, "")),
        Text(alert.fault or ("" if alert.score is None else f"score {alert.score:.2f}")),
        Text("logged only" if state == "logged" else state),
        Text(as_text(alert.wearer)) if named else Text(alert.id, "dim"),
    ]


def _panel(title: str, rows: list[list[Text]], if_empty: str) -> Panel:
    table = Table.grid(padding=(0, 2))
    for row in rows or [[Text(if_empty, "dim")]]:
        table.add_row(*row)
    for column in table.columns[:-1]:
        column.no_wrap = True
    return Panel(table, title=Text(title), title_align="left")
