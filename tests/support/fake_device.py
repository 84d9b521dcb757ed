"""The device's side of docs/protocol.md in Python, to hold the monitor to it quickly."""

import os
import select
import threading
import time
import tty
from collections import deque
from contextlib import suppress
from dataclasses import replace

from fallcore.monitor import Decoder, encode
from fallcore.protocol.messages import (
    HEARTBEAT_MS,
    REPEAT_MS,
    Ack,
    Configure,
    Event,
    Excerpt,
    Fetch,
    Heartbeat,
    Kind,
    Progress,
    Replay,
    State,
    Want,
    Welcome,
)


class FakeDevice:
    """It is also a `Port`, on whose clock each read takes 50 ms."""

    name = "the fake device"

    def __init__(self, repeat_s=REPEAT_MS / 1000):
        self.now = 0.0
        self.repeat_s = repeat_s
        self.problem = None
        self.deaf = self.mute = False
        self.garble = lambda frame: frame
        """Applied to the frames in both directions."""
        self.acknowledged = []
        self.takes = []
        self.signal = None
        """Samples at 100 Hz from 4 s before each impact. None is firmware that keeps none."""
        self.restart()

    def restart(self):
        self.session = self.faults = self.state = self.count = self.sequence = self.take = 0
        self.expected = 0
        self.queue = deque()
        self._impacts = {}
        self._out = b""
        self._decoder = Decoder()
        self._beat_due = self._event_due = 0.0

    def happen(self, kind=Kind.FALL, **fields):
        self.count += 1
        if self.signal is not None:
            self._impacts[self.count] = fields.get("sample", 0)
        self.queue.append((Event(0, self.count, kind=kind, state=self.state, **fields), self.now))

    def _hear(self, wants):
        self.state = self.state & ~State.OUTCOMES | bool(wants & Want.OUTCOMES) * State.OUTCOMES

    def _send_signal(self, number, offset):
        first = (self._impacts[number] - 800) % 2**32
        for at in range(offset, len(self.signal), 16):
            part = self.signal[at : at + 16]
            values = tuple(part.ravel().tolist())
            self.send(Excerpt(number, first, len(self.signal), at, 2, 3, len(part), values))

    def send(self, message):
        self._out += self.garble(encode(message, self.sequence))
        self.sequence += 1

    def clock(self):
        return self.now

    def read(self, elapsed_s=0.05):
        self.now += elapsed_s
        if self.now >= self._beat_due:
            self._beat_due = self.now + HEARTBEAT_MS / 1000
            status = {"faults": self.faults, "state": self.state}
            self.send(Heartbeat(self.session, y=-256, pending=min(len(self.queue), 255), **status))
        if self.queue and self.session and self.now >= self._event_due:
            self._event_due = self.now + self.repeat_s
            event, raised = self.queue[0]
            self.send(replace(event, session=self.session, age_ms=int((self.now - raised) * 1000)))
        out, self._out = self._out, b""
        return b"" if self.mute or self.problem else out

    def write(self, data):
        for message in [] if self.deaf else self._decoder.feed(self.garble(data)):
            match message:
                case Welcome(session, wants) if not self.session:
                    self._hear(wants)
                    self.session, self._beat_due = session, 0.0
                case Ack(self.session, number) if self.queue and number == self.queue[0][0].number:
                    self.acknowledged.append(f"{self.session:016x}-{number}")
                    self.queue.popleft()
                    self._event_due = 0.0
                case Configure(stream, wants):
                    self._hear(wants)
                    self.state = self.state & ~State.STREAMING | stream * State.STREAMING
                    self._beat_due = 0.0
                case Fetch(self.session, number, offset) if number in self._impacts:
                    self._send_signal(number, offset)
                case Replay():
                    self._replay(message)

    def _replay(self, frame):
        if frame.take != self.take and frame.sample == 0:
            self.take, self.expected = frame.take, 0
            self.state |= State.REPLAYING
            self.takes.append([])
        if self.state & State.REPLAYING and (frame.take, frame.sample) == (
            self.take,
            self.expected,
        ):
            self.takes[-1] += frame.values
            if max(frame.values, default=0) >= 1000:
                self.happen(sample=frame.sample)
            self.expected += frame.count
            if not frame.count:
                self.state &= ~State.REPLAYING
        self.send(Progress(self.expected, self.take, self.state))


class Cable:
    """Runs a device behind a pseudo-terminal, which `path` links to while it is plugged in."""

    def __init__(self, device, path, split=lambda data: [data]):
        self.device, self.path, self._split = device, path, split
        self.plug()

    def plug(self):
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.path.symlink_to(os.ttyname(self._far))
        self._plugged = True
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def unplug(self):
        if self._plugged:
            self._plugged = False
            self._thread.join()
            self.path.unlink()
            os.close(self._near)
            os.close(self._far)

    def _run(self):
        last = time.monotonic()
        while self._plugged:
            if select.select([self._near], [], [], 0.005)[0]:
                with suppress(BlockingIOError):
                    self.device.write(os.read(self._near, 4096))
            before, last = last, time.monotonic()
            for piece in self._split(self.device.read(last - before)):
                with suppress(BlockingIOError):  # Nobody listens, and a UART does not wait.
                    os.write(self._near, piece)


def garbler(random, share):
    """A `garble` that flips a bit of, cuts short, drops or puts noise before a share of frames."""

    def garble(frame):
        if random.random() >= share:
            return frame
        at = random.randrange(len(frame))
        flipped = frame[:at] + bytes([frame[at] ^ 1 << random.randrange(8)]) + frame[at + 1 :]
        return random.choice([flipped, frame[:at], b"", random.randbytes(200) + frame])

    return garble
