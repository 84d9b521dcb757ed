"""The host's side of the protocol: one turn of reading, storing, answering and checking."""

import secrets

from ...protocol.excerpts import SignalFetcher
from ...protocol.framing import encode
from ...protocol.messages import (
    FROM_HOST,
    HEARTBEAT_MS,
    Ack,
    Configure,
    Event,
    Excerpt,
    Fault,
    Heartbeat,
    Kind,
    Message,
    Samples,
    State,
    Want,
    Welcome,
)
from ..alerts import Alert, event_id, from_event
from ..delivery.dispatcher import Dispatcher
from ..report import Report
from .health import SILENCE_S, Health
from .ports import Port
from .recorder import Recorder
from .status import DeviceStatus

_NO_SAMPLES = Fault.SENSOR_ABSENT | Fault.SAMPLES_LOST
_ASKS_FOR_OUTCOMES = 5
"""In a row, since firmware that has no outcomes never confirms that it will send them."""


class Station:
    """Call `step` in a loop. It waits only for the port and the log, never for a destination."""

    def __init__(
        self,
        port: Port,
        dispatcher: Dispatcher,
        report: Report,
        status: DeviceStatus,
        *,
        recorder: Recorder | None = None,
        stream: bool = False,
        silence_s: float = SILENCE_S,
    ) -> None:
        self.port, self.status = port, status
        self.start_s = 0.0
        """Where the device's sample 0 lies in the recording that is played."""
        self.dispatcher, self._report, self._recorder = dispatcher, report, recorder
        self._stream = stream or recorder is not None
        self._decoder = status.decoder
        self._health = Health(port, self._decoder, dispatcher, silence_s)
        self._sequence = 0
        self._session: int | None = None
        self._configured: float | None = None
        self._asks_left = _ASKS_FOR_OUTCOMES
        self._fetcher: SignalFetcher | None = None

    @property
    def is_fetching(self) -> bool:
        """Whether the signal around a fall is still on its way."""
        return self._fetcher is not None and not self._fetcher.done

    def send(self, message: Message) -> None:
        self.port.write(encode(message, self._sequence))
        self._sequence += 1

    def configure(self) -> None:
        """Say whether samples are wanted. The device answers with a heartbeat."""
        self._configured = self.port.clock()
        self.send(Configure(self._stream, Want.OUTCOMES))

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
            elif isinstance(message, Excerpt):
                self._excerpt(message)
        if self._fetcher and (request := self._fetcher.request(self.port.clock())):
            self.send(request)
        self._health.tick()
        self.tick()
        return messages

    def tick(self) -> None:
        """The part of a step that does not use the port."""
        self.dispatcher.tick()
        self.status.faults = frozenset(self.dispatcher.faults)

    def _samples(self, samples: Samples) -> None:
        if self._recorder:
            self._recorder.write(samples)
        self.status.move(samples.values, samples.axes)

    def _excerpt(self, excerpt: Excerpt) -> None:
        if self._fetcher and not self._fetcher.done:
            self._fetcher.take(excerpt, self.port.clock())
            if self._fetcher.signal:
                self.dispatcher.keep_signal(event_id(self._fetcher.fall), self._fetcher.signal)

    def _heartbeat(self, beat: Heartbeat) -> None:
        if beat.session == 0:
            self._welcome()
        self._follow(beat.session)
        self._health.heartbeat(beat)
        self.status.beat = beat
        streaming = bool(beat.state & State.STREAMING)
        if not streaming:
            self.status.move((beat.x, beat.y, beat.z), 3)
        # Paced, or a device that cannot stream would answer as fast as we asked.
        asked_s = self.port.clock() - (self._configured or 0.0)
        if beat.state & State.OUTCOMES:
            self._asks_left = _ASKS_FOR_OUTCOMES
        ask_again = self._asks_left > 0 and not beat.state & State.OUTCOMES
        if (streaming != self._stream or ask_again) and asked_s >= HEARTBEAT_MS / 2000:
            self._asks_left -= ask_again
            self.configure()

    def _event(self, event: Event) -> None:
        if event.session == 0:
            self._welcome()  # Without a session it could not be told from another run's event.
            return
        self._follow(event.session)
        source = self.dispatcher.source
        self.dispatcher.submit(from_event(event, source=source, start_s=self.start_s))
        self.send(Ack(event.session, event.number))
        self._health.event(event)
        fetched = self._fetcher and event_id(self._fetcher.fall) == event_id(event)
        if event.kind == Kind.FALL and not fetched:
            self._fetcher = SignalFetcher(event)
        if self._recorder and event.kind == Kind.FAULT and event.fault & _NO_SAMPLES:
            self._recorder.interrupt(event.sample)

    def _welcome(self) -> None:
        self.send(Welcome(1 + secrets.randbelow(2**64 - 1), Want.OUTCOMES))

    def _follow(self, session: int) -> None:
        if session != self._session:
            if self._session:
                self.dispatcher.submit(Alert(kind="restart", source=self.dispatcher.source))
            self._session, self._asks_left, self._fetcher = session, _ASKS_FOR_OUTCOMES, None
            self._report.session(session, self.dispatcher.wearer)
