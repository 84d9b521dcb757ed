import io
import json
import os
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing
from functools import partial

import pytest

from fallcore.monitor import run
from fallcore.monitor.alerting import Alerting
from fallcore.monitor.delivery import services, worker
from fallcore.monitor.delivery.destination import destinations
from fallcore.monitor.link.station import Station
from fallcore.monitor.link.status import DeviceStatus
from fallcore.monitor.links import Links
from fallcore.monitor.log.alert_log import AlertLog
from fallcore.monitor.report import Lines
from fallcore.monitor.settings import Settings, Wearer
from support import commands
from support.fake_device import Cable, FakeDevice
from support.servers import PATIENCE_S, Webhook, wait_until


@pytest.fixture(autouse=True)
def _nothing_of_the_developers(monkeypatch, tmp_path):
    """No test may reach a real carer, a proxy or the real log."""
    ours = ("FALLCORE_NOTIFY", "FALLCORE_HEARTBEAT", "FALLCORE_WEB_SECRET")
    for name in list(os.environ):
        if name in ours or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setattr(run, "user_data_path", lambda name: tmp_path / name)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def webhook(stack):
    return lambda *behave: stack.enter_context(closing(Webhook(*behave)))


@pytest.fixture
def hook(webhook):
    return webhook()


@pytest.fixture
def device():
    return FakeDevice()


@pytest.fixture
def cable(stack, tmp_path):
    def plug(device, **options):
        cable = Cable(device, tmp_path / "tty", **options)
        stack.callback(cable.unplug)
        return cable

    return plug


@pytest.fixture
def query(tmp_path):
    """Rows from the log of `monitor` and of `process`."""

    def rows(sql):
        with closing(sqlite3.connect(tmp_path / "log.db")) as db:
            return db.execute(sql).fetchall()

    return rows


class Monitor:
    """A monitor in this process, on the device's clock. Faults are not held unless a test asks."""

    secret = "the-secret-of-the-tests"

    def __init__(
        self,
        path,
        device,
        urls,
        *,
        recorder=None,
        name="",
        grace_s=0,
        later=(),
        answerable=False,
        source="device",
        on_duty=False,
        clock=None,
        **options,
    ):
        self.device, self.output = device, io.StringIO()
        self.log = AlertLog(path)
        self.report = Lines(self.output, as_json=True)
        tiers = []
        for tier in (urls, *later):
            tiers.append(destinations(dict.fromkeys(tier, "a test"), 1 + sum(map(len, tiers))))
        wearer = Wearer(name=name, tiers=tiers, grace=grace_s)
        self.links = Links("http://127.0.0.1", self.secret, self.log) if answerable else None
        self.alerting = Alerting(
            Settings(wearers=[wearer], **{"fault_hold": 0} | options),
            self.log,
            self.report,
            source=source,
            on_duty=on_duty,
            links=self.links,
            clock=clock or device.clock,
        )
        self.owed = self.alerting.outbox.owed
        self.status = DeviceStatus(name, device.name)
        (dispatcher,) = self.alerting.dispatchers
        self.station = Station(device, dispatcher, self.report, self.status, recorder=recorder)

    def step(self):
        self.station.step()
        self.alerting.tick()

    def run(self, seconds):
        end = self.device.clock() + seconds
        while self.device.clock() < end:
            self.step()

    def settle(self, seconds=1):
        """Run, and after each second wait until the destinations have all that was released."""
        end = self.device.clock() + seconds
        while True:
            self.run(min(1, end - self.device.clock()))
            wait_until(lambda: not any(self.owed().values()))
            if self.device.clock() >= end - 1e-6:
                return

    def stop(self):
        self.alerting.close()
        self.report.close()
        self.log.close()
        return [json.loads(line) for line in self.output.getvalue().splitlines()]


@pytest.fixture
def monitor(stack, tmp_path, device, monkeypatch):
    monkeypatch.setattr(worker, "FIRST_RETRY_S", 0.01)
    # So that a busy machine neither reorders alerts nor repeats them.
    monkeypatch.setattr(worker, "OVERTAKE_S", PATIENCE_S)
    monkeypatch.setattr(services, "TIMEOUT_S", PATIENCE_S)

    def start(*urls, port=device, **options):
        started = Monitor(tmp_path / "log.db", port, urls, **options)
        stack.callback(started.stop)
        return started

    return start


@pytest.fixture
def command(capsys):
    return partial(commands.run, capsys, "monitor")


@pytest.fixture
def process(stack, tmp_path, monkeypatch):
    """Starts `fallcore monitor` on the cable, as a process that can be killed."""
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)  # Users' output is buffered.

    def start(*arguments, stdout=subprocess.DEVNULL):
        port = [] if {"--config", "--simulate"} & set(arguments) else ["--port", tmp_path / "tty"]
        place = [*port, "--log", tmp_path / "log.db"]
        program = [sys.executable, "-m", "fallcore.cli", "monitor", *place, *arguments]
        started = stack.enter_context(subprocess.Popen(program, stdout=stdout))
        stack.callback(started.kill)
        return started

    return start
