"""Several wearers, from a file."""

import time

import pytest

from fallcore.base.errors import InputError
from fallcore.monitor.alerts import Alert
from fallcore.monitor.config import read_config
from fallcore.monitor.link import watch
from fallcore.monitor.log.alert_log import AlertLog
from fallcore.protocol.messages import Kind
from support.fake_device import Cable, FakeDevice
from support.servers import wait_until

HOME = """\
# The home
log = "logs/alerts.db"
web = 8080
grace = 15

[carers]
"Zoë" = "json://127.0.0.1/zoe"
Bob = ["json://127.0.0.1/bob", "json://127.0.0.1/bob2"]

[[wearers]]
name = "Room 4"
port = "/dev/a"
carers = ["Zoë"]
escalate_to = [["bob"], ["json://127.0.0.1/nurse"]]

[[wearers]]
name = "Room 5"
port = "/dev/b"
carers = "Bob"
escalate_to = ["Zoë", "json://127.0.0.1/nurse"]
grace = 0
baud = 115200
"""


@pytest.fixture
def read(tmp_path):
    def read(content, **flags):
        (tmp_path / "home.toml").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return read_config(tmp_path / "home.toml", flags)

    return read


@pytest.mark.parametrize(
    "content",
    [
        HOME,
        HOME.encode("utf-8-sig"),
        HOME.replace("\n", "\r\n").encode("utf-16"),
        HOME.replace("\n", "\r"),
        HOME.replace("escalate_to", "Escalate-To").replace("[[wearers]]", "[[Wearers]]"),
    ],
    ids=["plain", "mark", "utf-16", "old mac", "spelling"],
)
def test_a_file_is_read_as_people_save_it(read, tmp_path, content):
    wearers, options = read(content)
    assert (options["log"], options["web"]) == (tmp_path / "logs/alerts.db", ("127.0.0.1", 8080))
    assert [(w.name, w.port, w.grace, w.baud) for w in wearers] == [
        ("Room 4", "/dev/a", 15, 1_000_000),
        ("Room 5", "/dev/b", 0, 115_200),
    ]
    assert [[[d.carer or d.label for d in tier] for tier in w.tiers] for w in wearers] == [
        [["Zoë"], ["Bob", "Bob"], ["json#4"]],
        [["Bob", "Bob"], ["Zoë", "json#4"]],
    ]


def test_an_option_takes_the_place_of_the_files_but_not_of_a_wearers_own(read):
    wearers, _ = read(HOME, grace=30)
    assert [wearer.grace for wearer in wearers] == [30, 0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("grace = 15", "grase = 15", "unknown key grase; did you mean grace"),
        ("grace = 15", 'grace = "15 s"', "grace in .* must be a number of seconds"),
        ("grace = 0", "grace = nan", "grace of wearer 2 of .* must be 0 to 3,600"),
        ("grace = 0", "repeat = 60", "move it above"),
        ("Bob = [", 'web = "80"\nBob = [', "move it above"),
        ('"Room 5"', '"room 4"', "wearers 1 and 2 .* same name"),
        ('"/dev/b"', '"/dev/../dev/a"', "same port"),
        ('"Room 5"', "5", "the name of wearer 2 .* must be text"),
        ('"Room 5"', "“Room 5”", "line 17 .* straight quotes"),
        ('"/dev/b"', r'"C:\port"', "single quotes"),
        ('port = "/dev/b"\n', "", "the port of wearer 2 .* is missing"),
        ('carers = "Bob"', 'carers = "hunter2"', "neither a URL nor a name"),
        ("json://127.0.0.1/zoe", "nosuch://hunter2@127.0.0.1", "carer 1 under"),
        ('"json://127.0.0.1/zoe"', "json://127.0.0.1/hunter2", "line 7 .* is not TOML"),
        ("[[wearers]]", "[wearers]", r"begin each wearer with a line \[\[wearers"),
        ('[["bob"], [', "[[], [", "empty tier"),
        pytest.param("web = 8080", "web = " + "[\n" * 5000, "too deeply", id="nested"),
        pytest.param("web", "a." * 1000 + "web", "too deeply", id="dotted"),
        pytest.param(HOME, "", "lists no wearers", id="empty"),
        pytest.param(HOME, "[[wearers]]\n" * 101, "the limit is 100", id="many"),
    ],
)
def test_a_mistake_is_named_without_quoting_a_secret(read, old, new, cause):
    with pytest.raises(InputError, match=cause) as raised:
        read(HOME.replace(old, new))
    assert "hunter2" not in str(raised.value)


def test_a_code_page_is_not_guessed(read):
    with pytest.raises(InputError, match=r"line 7 .* is not UTF-8"):
        read(HOME.encode("cp1252"))


def test_each_wearers_alerts_go_to_their_own_carers_whatever_the_others_do(
    process, webhook, stack, tmp_path
):
    names = ("sound", "noisy", "absent")
    hooks, devices = {name: webhook() for name in names}, {name: FakeDevice() for name in names}
    devices["noisy"].garble = lambda frame: b"\xc0noise" * 200
    for name in names[:2]:
        stack.callback(Cable(devices[name], tmp_path / name).unplug)
    (tmp_path / "home.toml").write_text(
        "fault_hold = 0\n"
        + "".join(
            f"[[wearers]]\nname = '{name}'\nport = '{tmp_path / name}'\n"
            f"carers = '{hooks[name].url}?rto=60'\nsilence = {2 if name == 'noisy' else 1000}\n"
            for name in names
        )
    )
    process("--config", tmp_path / "home.toml")
    wait_until(lambda: hooks["noisy"].taken and hooks["absent"].taken)
    devices["sound"].happen()
    wait_until(lambda: hooks["sound"].taken)
    assert [hook.titles for hook in hooks.values()] == [
        ["Fall detected: sound"],
        ["Device silent: noisy"],
        ["Device unplugged: absent"],
    ]


def test_an_error_in_following_a_device_is_a_fault_and_not_the_end(
    monitor, device, hook, stack, monkeypatch
):
    monkeypatch.setattr(watch, "RETRY_S", 0.01)
    read, device.read = device.read, lambda: 1 / 0
    stack.callback(watch.Watch([monitor(hook.url).station]).close)
    wait_until(lambda: hook.taken)
    device.happen(Kind.FALL)
    device.read = lambda: time.sleep(0.001) or read()
    wait_until(lambda: len(hook.taken) == 3)
    assert hook.titles[0] == "Monitor cannot follow the device"
    assert "Fall detected" in hook.titles


def test_a_device_that_floods_a_shared_carer_does_not_keep_another_waiting(tmp_path, stack):
    stack.callback((log := AlertLog(tmp_path / "log.db")).close)
    with log.transaction():
        for wearer in ["flooding"] * 50 + ["other"]:
            log.add(alert := Alert(kind="fall", wearer=wearer), "released")
            log.deliveries.owe(alert, ["key"])
    assert log.deliveries.next_owed("key", after="flooding").alert.wearer == "other"


def test_a_renamed_wearers_held_fall_and_open_fault_carry_on(monitor, device, hook):
    device.happen()
    first = monitor(hook.url, name="Before", grace_s=60)
    first.run(1)
    device.problem = "it has gone"
    first.settle(1)
    first.stop()
    device.problem = None
    monitor(hook.url, name="After").settle(2)
    assert sorted(hook.titles) == [
        "Device plugged in again: After",
        "Device unplugged: Before",
        "Fall detected: Before",
    ]
