"""The monitor's delay from a frame to a request, and its memory over a million frames.

The real command runs in its own process, between a pseudo-terminal and a web server on loopback.
Its log is in the working folder, as /tmp is often in memory and would hide the disk. Linux only.
"""

import os
import queue
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import tty
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import count
from pathlib import Path

from fallcore.monitor import encode
from fallcore.protocol.messages import Event, Heartbeat, Message, Samples, State

FALLS = 200
FRAMES = 1_000_000
SESSION = 1

arrivals: queue.SimpleQueue[float] = queue.SimpleQueue()
sequence, numbers = count(), count(1)


class Hook(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        self.rfile.read(int(self.headers["Content-Length"]))
        arrivals.put(time.perf_counter())
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_: object) -> None:
        pass


def send(port: int, *messages: Message) -> None:
    data = b"".join(encode(message, next(sequence)) for message in messages)
    while data:
        data = data[os.write(port, data) :]


def fall_to_request_s(port: int) -> float:
    sent = time.perf_counter()
    send(port, Event(SESSION, next(numbers)))
    return arrivals.get(timeout=60) - sent


def resident_mib(pid: int) -> float:
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def discard_answers(port: int) -> None:
    while os.read(port, 4096):
        pass


def measure(port: int, pid: int) -> None:
    beat = Heartbeat(SESSION, state=State.STREAMING)
    os.read(port, 4096)  # The monitor's first frame shows that it has opened the port.
    threading.Thread(target=discard_answers, args=[port], daemon=True).start()
    delays = []
    for _ in range(FALLS):
        time.sleep(0.02)
        delays.append(1000 * fall_to_request_s(port))
    print(
        f"frame to request, {FALLS} falls: first {delays[0]:.1f} ms, "
        f"median {statistics.median(delays):.1f} ms, worst {max(delays):.1f} ms"
    )

    # Each thousand frames: 989 of samples, 10 heartbeats and a fall; and some noise besides.
    samples = count(0, 4)
    for thousand in range(1, FRAMES // 1000 + 1):
        raw = (Samples(next(samples), 3, 4, (thousand, -256, 3) * 4) for _ in range(989))
        send(port, *raw, *[beat] * 10)
        os.write(port, b"noise")
        fall_to_request_s(port)
        if thousand in (1, 100, 250, 500, 750, 1000):
            print(f"after {1000 * thousand:>9,} frames: {resident_mib(pid):.1f} MiB resident")


def main() -> None:
    server = HTTPServer(("127.0.0.1", 0), Hook)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    near, far = os.openpty()
    tty.setraw(far)
    environment = os.environ | {"FALLCORE_NOTIFY": f"json://127.0.0.1:{server.server_port}"}
    environment["no_proxy"] = "127.0.0.1"
    with tempfile.TemporaryDirectory(dir=".", prefix=".benchmark-") as folder:
        command = [sys.executable, "-m", "fallcore.cli", "monitor", "--port", os.ttyname(far)]
        command += ["--log", f"{folder}/log.db", "--record", os.devnull, "--silence", "3600"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment) as monitor:
            try:
                measure(near, monitor.pid)
            finally:
                monitor.terminate()


if __name__ == "__main__":
    main()
