"""The host's side of the protocol: one turn of reading, storing, answering and checking."""

import secrets

from ...protocol.framing import Decoder, encode
from ...protocol.messages import (
    FROM_HOST,
    HEARTBEAT_MS,
    Ack,
    Configure,
    Event,
    Fault,
    Heartbeat,
    Kind,
    Message,
    Samples,
    State,
    Welcome,
)
from ..alerts import Alert, from_event
from ..delivery.dispatcher import Dispatcher
from ..report import Report
from .health import SILENCE_S, Health
from .ports import Port
from .recorder import Recorder

_NO_SAMPLES = Fault.SENSOR_ABSENT | Fault.SAMPLES_LOST


class Station:
    """Call `step` in a loop. It waits only for the port and the log, never for a destination."""

    def __init__(
        self,
        port: Port,
        dispatcher: Dispatcher,
        report: Report,
        *,
        recorder: Recorder | None = None,
        stream: bool = False,
        silence_s: float = SILENCE_S,
    ) -> None:
        self.port = port
        self.start_s = 0.0
        """Where the device's sample 0 lies in the recording that is played."""
        self._dispatcher, self._report, self._recorder = dispatcher, report, recorder
        self._stream = stream or recorder is not None
        self._decoder = Decoder()
        self._health = Health(port, self._decoder, dispatcher, silence_s)
        self._sequence = 0
        self._session: int | None = None
        self._configured: float | None = None

    def send(self, message: Message) -> None:
        self.port.write(encode(message, self._sequence))
        self._sequence += 1

    def configure(self) -> None:
        """Say whether samples are wanted. The device answers with a heartbeat."""
        self._configured = self.port.clock()
        self.send(Configure(self._stream))

    def expect_new_device(self) -> None:
        self._session = self._configured = None

    def step(self) -> list[Message]:
        """Deal with what has arrived, and return it."""
        if self.port.problem:
            self._configured = None
        elif self._configured is None:
            self.configure()
        # A port with its wires crossed can echo our own frames, which are no sign of life.
        messages = [m for m in self._decoder.feed(self.port.read()) if not m.TYPE & FROM_HOST]
        if messages:
            self._health.heard()
        for message in messages:
            if isinstance(message, Samples):
                self._samples(message)
            elif isinstance(message, Heartbeat):
                self._heartbeat(message)
            elif isinstance(message, Event):
                self._event(message)
        self._health.tick()
        self._dispatcher.tick()
        self._report.link(self._decoder, self._dispatcher.faults)
        return messages

    def _samples(self, samples: Samples) -> None:
        if self._recorder:
            self._recorder.write(samples)
        if samples.count:
            self._report.motion(samples.values, samples.axes)

    def _heartbeat(self, beat: Heartbeat) -> None:
        if beat.session == 0:
            self._welcome()
        self._follow(beat.session)
        self._health.heartbeat(beat)
        self._report.heartbeat(beat)
        streaming = bool(beat.state & State.STREAMING)
        if not streaming:
            self._report.motion((beat.x, beat.y, beat.z), 3)
        # Paced, or a device that cannot stream would answer as fast as we asked.
        asked_s = self.port.clock() - (self._configured or 0.0)
        if streaming != self._stream and asked_s >= HEARTBEAT_MS / 2000:
            self.configure()

    def _event(self, event: Event) -> None:
        if event.session == 0:
            self._welcome()  # Without a session it could not be told from another run's event.
            return
        self._follow(event.session)
        source = self._dispatcher.source
        self._dispatcher.submit(from_event(event, source=source, start_s=self.start_s))
        self.send(Ack(event.session, event.number))
        self._health.event(event)
        if self._recorder and event.kind == Kind.FAULT and event.fault & _NO_SAMPLES:
            self._recorder.interrupt(event.sample)

    def _welcome(self) -> None:
        self.send(Welcome(1 + secrets.randbelow(2**64 - 1)))

    def _follow(self, session: int) -> None:
        if session != self._session:
            if self._session:
                self._dispatcher.submit(Alert(kind="restart", source=self._dispatcher.source))
            self._session = session
            self._report.session(session)
