import io

import pytest
from rich.console import Console

from fallcore.monitor.alerts import Alert
from fallcore.monitor.link.status import DeviceStatus
from fallcore.monitor.report import Delivery, Lines
from fallcore.monitor.view import LiveView
from fallcore.protocol.messages import Fault, Heartbeat, State

AWKWARD = "[/b] [red]:smile:\x1b[2J\n"
SHOWN = r"[/b] [red]:smile:\x1b[2J\n"


@pytest.fixture
def status():
    return DeviceStatus(AWKWARD, AWKWARD)


@pytest.fixture
def view(stack, status):
    view = LiveView(Console(file=io.StringIO(), width=80), [status])
    stack.callback(view.close)
    return view


def screen(view):
    console = Console(file=io.StringIO(), width=80)
    console.print(view.render())
    return console.file.getvalue()


def test_it_shows_link_sensor_motion_events_and_deliveries(view, status):
    assert "waiting for a heartbeat" in screen(view)
    status.beat = Heartbeat(1, faults=Fault.SENSOR_STUCK, state=State.ALARM)
    status.move((0, 0, 1024, 9, 9, 9, 128, -256, 0, 9, 9, 9), 6)
    for score in range(100):
        view.alert(fall := Alert(kind="fall", score=score), "held")
    view.change(fall, "withdrawn")
    view.delivery(Delivery(fall, "ntfy#1", "HTTP status 500", 2))
    view.owed = lambda: {"ntfy#1": 3}
    shown = screen(view)
    for words in (
        "connected",
        "sensor-stuck  ALARM ON",
        "x +0.50  y -1.00  z +0.00 g",
        "█  max 4.0 g",
        "score 99.00  withdrawn",
        "0 sent, 3 waiting  failed: HTTP status 500; next try in 2 s",
    ):
        assert words in shown
    assert shown.count("\n") <= 24


def test_it_shows_nothing_stale_of_a_silent_device(view, status):
    status.beat = Heartbeat(1)
    status.move((0, -256, 0), 3)
    status.faults = {"silence"}
    assert "silent" in screen(view)
    assert screen(view).count("unknown") == 2


def test_of_many_wearers_those_in_trouble_are_shown_first(stack):
    devices = [DeviceStatus(f"Room {number}", "port") for number in range(50)]
    for status in devices:
        status.beat = Heartbeat(1)
    devices[40].faults = {"port"}
    stack.callback((view := LiveView(Console(file=io.StringIO(), width=80), devices)).close)
    lines = screen(view).splitlines()
    assert "Room 40" in lines[1] and "Device unplugged" in lines[1]
    assert "and 43 more" in lines[8]


def test_users_text_stays_text(view):
    assert screen(view).count(SHOWN) == 2
    lines = Lines(out := io.StringIO(), as_json=False)
    lines.alert(Alert(kind="fault", body=AWKWARD), "released")
    lines.close()
    assert out.getvalue().endswith(f"{SHOWN}\n")


def test_a_name_that_the_locale_cannot_show_loses_no_line():
    lines = Lines(out := io.TextIOWrapper(io.BytesIO(), "ascii"), as_json=False)
    lines.alert(Alert(kind="fall", body="Zoë"), "released")
    lines.close()
    assert out.buffer.getvalue().endswith(b"fall: Zo\\xeb\n")
