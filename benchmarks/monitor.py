"""The monitor under load: 50 devices, 1,000 falls, noise, failing destinations and kills.

The real command runs in its own process, with its page, between pseudo-terminals and a web server
on loopback. Every wearer has one healthy destination, one that fails a third of its requests, one
that refuses all and one that hangs. The devices are the tests' fakes, and their signals synthetic.
The log is in the working folder, as /tmp is often in memory and would hide the disk. Linux only.

It takes under two minutes. It exits with status 1 if a fall is lost.
"""

import argparse
import importlib
import json
import os
import select
import subprocess
import sys
import tempfile
import threading
import time
import tty
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from fallcore.monitor import Decoder
from fallcore.protocol.messages import Event, Kind

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
fakes = importlib.import_module("support.fake_device")

NOISE = 0.05
"""The share of frames, in both directions, that are damaged, dropped or follow noise."""
KILLS_AT = (0.1, 0.2, 0.3)
"""As shares of the falls. They come early, to leave one long run in which to watch the memory."""
PATIENCE_S = 20.0
_TICK_S = 0.025


class Carers(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Request)
        self.first: dict[str, dict[str, float]] = {"/healthy": {}, "/flaky": {}}
        """When each fall was first taken, at each destination that takes any."""
        self.repeats = 0
        self.random = Random(1)
        threading.Thread(target=self.serve_forever, daemon=True).start()


class Request(BaseHTTPRequestHandler):
    server: Carers

    def do_POST(self) -> None:
        with suppress(OSError, ValueError):  # Senders are killed in mid-request.
            body = self.rfile.read(int(self.headers["Content-Length"] or 0))
            now, event = time.monotonic(), json.loads(body)["event"]
            if self.path == "/hanging":
                return time.sleep(5)
            flaky = self.path == "/flaky" and self.server.random.random() < 1 / 3
            refused = flaky or self.path == "/refusing"
            if event["kind"] == "fall" and not refused:
                first = self.server.first[self.path].setdefault(event["id"], now)
                self.server.repeats += first != now and self.path == "/healthy"
            self.send_response(500 if refused else 204)
            self.end_headers()

    def log_message(self, *_: object) -> None:
        pass


class Wire:
    """A fake device behind a pseudo-terminal. It notes when each fall is first sent undamaged."""

    def __init__(self, number: int, sent: dict[str, float]) -> None:
        self.device: Any = fakes.FakeDevice()
        self.device.signal = np.random.default_rng(number).integers(-300, 300, (640, 3))
        self.device.garble = fakes.garbler(Random(number), NOISE)
        self.near, far = os.openpty()
        tty.setraw(far)
        os.set_blocking(self.near, False)
        self.port = os.ttyname(far)
        self._sent, self._decoder, self._last = sent, Decoder(), time.monotonic()

    def listen(self) -> None:
        with suppress(BlockingIOError):
            self.device.write(os.read(self.near, 4096))

    def speak(self) -> None:
        before, self._last = self._last, time.monotonic()
        if data := self.device.read(self._last - before):
            falls = [m for m in self._decoder.feed(data) if isinstance(m, Event)]
            now = time.monotonic()
            with suppress(BlockingIOError):  # Nobody listens, and a UART does not wait.
                os.write(self.near, data)
            for fall in falls:
                self._sent.setdefault(f"{fall.session:016x}-{fall.number}", now)


class Trial:
    def __init__(self, folder: Path, devices: int) -> None:
        self.carers = Carers()
        self.sent: dict[str, float] = {}
        self.wires = [Wire(number, self.sent) for number in range(devices)]
        self.outages: list[tuple[float, float]] = []
        self.memory: list[tuple[int, float]] = []
        self._by_descriptor = {wire.near: wire for wire in self.wires}
        self._ticked = 0.0
        self._config = folder / "monitor.toml"
        paths = ("healthy", "flaky", "refusing", "hanging")
        urls = json.dumps([f"json://127.0.0.1:{self.carers.server_port}/{path}" for path in paths])
        wearers = (
            f"[[wearers]]\nname = 'Room {number}'\nport = '{wire.port}'\ncarers = {urls}\n"
            for number, wire in enumerate(self.wires)
        )
        self._config.write_text("log = 'log.db'\nweb = 0\nrepeat = 3600\n" + "".join(wearers))
        self._start()

    def _start(self) -> None:
        own = {k: v for k, v in os.environ.items() if not k.startswith("FALLCORE_")}
        self.monitor = subprocess.Popen(
            [sys.executable, "-m", "fallcore.cli", "monitor", "--config", self._config],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=own | {"no_proxy": "127.0.0.1"},
        )
        self.unheard = set(self.wires)
        """Those to which this run of the monitor has not yet spoken."""

    def kill(self) -> None:
        self.outages.append((time.monotonic(), float("inf")))
        self.monitor.kill()
        self.monitor.wait()
        for wire in self.wires:
            wire.listen()
        self._start()

    def step(self, timeout_s: float = _TICK_S) -> None:
        for descriptor in select.select(list(self._by_descriptor), [], [], timeout_s)[0]:
            wire = self._by_descriptor[descriptor]
            wire.listen()
            wire.speak()
            self.unheard.discard(wire)
        if time.monotonic() - self._ticked >= _TICK_S:
            self._ticked = time.monotonic()
            for wire in self.wires:
                wire.speak()
        if self.outages and self.outages[-1][1] == float("inf") and not self.unheard:
            self.outages[-1] = (self.outages[-1][0], time.monotonic())

    def run(self, falls: int, seconds: float) -> None:
        random, deadline = Random(0), time.monotonic() + PATIENCE_S
        while self.unheard or not all(wire.device.session for wire in self.wires):
            if time.monotonic() > deadline:
                sys.exit("the monitor did not start")
            self.step()
        began = time.monotonic()
        for number, at in enumerate(sorted(random.uniform(0, seconds) for _ in range(falls)), 1):
            while (left := began + at - time.monotonic()) > 0:
                self.step(min(left, _TICK_S))
            wire = random.choice(self.wires)
            wire.device.happen(Kind.FALL, sample=number * 1000)
            wire.speak()
            if number in [round(share * falls) for share in KILLS_AT]:
                self.step(random.uniform(0, 0.005))
                self.kill()
            if number * 10 % falls == 0 and number * 2 >= falls:
                self.memory.append((number, resident_mib(self.monitor.pid)))
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline and min(map(len, self.carers.first.values())) < falls:
            self.step()


def resident_mib(pid: int) -> float:
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def describe(delays: list[float]) -> str:
    if not delays:
        return "no falls"
    median, p99, worst = 1000 * np.percentile(delays, [50, 99, 100])
    return (
        f"{len(delays)} falls, median {median:.1f} ms, 99th percentile {p99:.1f} ms, "
        f"worst {worst:.0f} ms"
    )


def report(trial: Trial, falls: int) -> bool:
    """Print the results, and return whether every fall arrived."""
    for path, first in trial.carers.first.items():
        print(f"{path[1:]} destination: {len(first)} of {falls} falls arrived")
    print(f"repeats at the healthy one: {trial.carers.repeats}, in {len(trial.outages)} kills")
    running: list[float] = []
    outage: list[float] = []
    for id_, arrived in trial.carers.first["/healthy"].items():
        sent = trial.sent[id_]
        # After a restart, the devices' queues take a moment more to drain.
        hit = any(arrived >= killed and sent <= back + 1 for killed, back in trial.outages)
        (outage if hit else running).append(arrived - sent)
    print(f"frame to request, with the monitor running: {describe(running)}")
    print(f"from a kill until 1 s after the restart: {describe(outage)}")
    print("resident MiB:", ", ".join(f"{mib:.1f} at fall {number}" for number, mib in trial.memory))
    return all(len(first) == falls for first in trial.carers.first.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--devices", type=int, default=50)
    parser.add_argument("--falls", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=85, help="over which the falls are spread")
    options = parser.parse_args()
    sys.setswitchinterval(0.001)  # So that the fake devices do not delay the server's clock.
    with tempfile.TemporaryDirectory(dir=".", prefix=".benchmark-") as folder:
        trial = Trial(Path(folder), options.devices)
        try:
            trial.run(options.falls, options.seconds)
        finally:
            trial.monitor.kill()
            trial.monitor.wait()
    sys.exit(0 if report(trial, options.falls) else 1)


if __name__ == "__main__":
    main()
