"""The detector core: this file only connects blocks."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out, connect, flipped

from ...base.errors import InputError
from ...golden.formats import FORMATS
from ...golden.model import Model
from ...golden.windower import LEVEL_BITS
from ...protocol.messages import Kind
from ..classifier.coefficients import Coefficients, Route, coefficients_of
from ..classifier.network import SCORE
from ..classifier.top import WORDS, Scorer
from ..coefficients.capacity import Capacity
from ..coefficients.table import WRITE
from ..design import PRESETS, Design
from ..front_end.decimator import Decimator
from ..front_end.windower import MARK, Windower
from ..streams.payloads import SAMPLE, packet, probe, transfer
from ..streams.plumbing import feed, join, watch
from .alarm import Alarm
from .events import MAX_HOLD_OFF, EventLogic
from .image import model_tables
from .outcome import Follower
from .settings import Settings, settings_table
from .timestamps import Timestamper

EVENT = data.StructLayout({"impact": 32, "decided": 32, "score": SCORE, "kind": 8})
"""`impact` and `decided` are samples of the sensor, counted from reset; `kind` is a `Kind`."""

DECISION = data.StructLayout({"mark": MARK, "score": SCORE})

HOST = wiring.Signature(
    {
        "enable": Out(1),
        "sliding": Out(1),
        "level": Out(LEVEL_BITS),
        "windows": In(packet(SAMPLE)),
        "mark": In(stream.Signature(MARK)),
        "samples": Out(packet(SAMPLE)),
    }
)
"""How a CPU borrows the front end and the accelerator, for a method that the core cannot run."""

LEAD = 4
"""A window starts to leave this many 32 Hz samples early: 1,600 clocks at 64 to a sensor sample,
in which `fast` does all that does not depend on them."""


class Detector(wiring.Component):
    """The sensor's stream in; falls, and what happened after them, out. As `golden.Detector`.

        i ─┬─ decimator ─ windower ─┬─ scorer ────────┬─ event logic ─┬─ alarm
           │                        └─ timestamper ───┘               │
           └─ follower ───────────────────────────────────────────────┴─ o

    i
        Samples at 200 Hz and 256 counts per g. A reset starts a new stream.
    o
        An `EVENT` a beat. A sample that completes a window is the last to be taken until that
        window is judged and its event taken, so events are in order and none is ever dropped.
    alarm, cancel
        See `Alarm`.
    busy
        High while the last sample taken may yet raise a fall.
    newest
        The number of the last sample taken.
    words, decisions
        Every window's words and score, for whoever cares to watch.

    With a `capacity`, it can run any model that fits: `write` loads one while the core is in
    reset, and `threshold` shows the present one. `ManagedDetector` does that from a bus. If
    `shared`, it also has the port `host`; change `host.enable` only in reset.
    """

    def __init__(
        self,
        model: Model | None,
        design: Design = PRESETS["fast"],
        *,
        capacity: Capacity | None = None,
        shared: bool = False,
    ) -> None:
        if design.formats != FORMATS:
            raise InputError(
                f"the design {design} computes other features than models are trained on; "
                "leave its wavelet, levels and fractions as they are"
            )
        if not capacity and (shared or model is None):
            raise ValueError("a detector that is shared, or has no model, needs a capacity")
        if model:
            model_tables(model, design, capacity)  # Refuses a model that it cannot run.
        self.model, self.design, self._capacity, self._shared = model, design, capacity, shared
        ports = {
            "i": In(stream.Signature(SAMPLE)),
            "o": Out(stream.Signature(EVENT)),
            "alarm": Out(1),
            "cancel": In(1),
            "busy": Out(1),
            "newest": Out(32, init=2**32 - 1),
            "words": Out(WORDS),
            "decisions": Out(probe(DECISION)),
        }
        if capacity:
            ports |= {"write": In(WRITE), "threshold": Out(SCORE)}
        super().__init__(ports | ({"host": In(HOST)} if shared else {}))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        model, capacity = self.model, self._capacity
        coefficients = coefficients_of(model.classifier) if model else Coefficients()
        longest = model.rules[0].hold_off if model and not capacity else MAX_HOLD_OFF

        m.submodules.settings = settings = Settings(settings_table(model), loadable=bool(capacity))
        m.submodules.decimator = decimator = Decimator()
        m.submodules.windower = windower = Windower(lead=LEAD)
        m.submodules.scorer = scorer = Scorer(coefficients, self.design, capacity=capacity)
        m.submodules.timestamper = timestamper = Timestamper()
        m.submodules.events = events = EventLogic(longest_hold_off=longest)
        m.submodules.follower = follower = Follower(dsp=not self.design.pipelined)
        m.submodules.siren = alarm = Alarm()

        self._take_samples(m, follower, decimator)
        connect(m, decimator.o, windower.i)
        connect(m, windower.o, scorer.i)
        connect(m, windower.mark, timestamper.i)
        stamp, score = timestamper.o.p, scorer.o.p.data
        feed(m, join(m, scorer.o, timestamper.o), events.i, score=score, peak=stamp.peak)

        falls, outcomes = events.o, follower.o
        m.d.comb += [
            windower.sliding.eq(settings.o.sliding),
            windower.level.eq(settings.o.level),
            scorer.route.eq(settings.o.route),
            timestamper.newest.eq(self.newest),
            events.tick.eq(windower.tick),
            events.threshold.eq(settings.o.threshold),
            events.hold_off.eq(settings.o.hold_off),
            alarm.fall.eq(falls.valid),
            alarm.sample.eq(transfer(self.i)),
            alarm.cancel.eq(self.cancel),
            self.alarm.eq(alarm.on),
        ]
        watch(m, falls, follower.fall, stamp.impact)

        # The follower holds still while a window is judged, so the two never offer at once.
        outcome = Mux(outcomes.p.up, Kind.UP_AGAIN, Kind.STILL_DOWN)
        m.d.comb += [
            self.o.valid.eq(falls.valid | outcomes.valid),
            self.o.p.impact.eq(Mux(falls.valid, stamp.impact, outcomes.p.impact)),
            self.o.p.decided.eq(self.newest),
            self.o.p.score.eq(Mux(falls.valid, falls.p.score, 0)),
            self.o.p.kind.eq(Mux(falls.valid, Kind.FALL, outcome)),
            falls.ready.eq(self.o.ready),
            outcomes.ready.eq(self.o.ready),
        ]

        connect(m, scorer.words, flipped(self.words))
        m.d.comb += [
            self.decisions.valid.eq(transfer(events.i)),
            self.decisions.payload.mark.eq(windower.mark.payload),
            self.decisions.payload.score.eq(score),
        ]
        if capacity:
            connect(m, flipped(self.write), settings.write, scorer.write)
            m.d.comb += self.threshold.eq(settings.o.threshold)
        if self._shared:
            self._lend(m, windower, timestamper, scorer)
        return m

    def _take_samples(self, m: Module, follower: Follower, decimator: Decimator) -> None:
        """Each sample goes first to the follower, then to the decimator, and is counted."""
        i, followed = self.i, Signal()
        m.d.comb += [
            follower.i.payload.eq(i.payload),
            follower.i.valid.eq(i.valid & ~followed),
            decimator.i.payload.eq(i.payload),
            decimator.i.valid.eq(followed),
            i.ready.eq(decimator.i.ready),
            self.busy.eq(decimator.busy),
            follower.hold.eq(followed | decimator.busy),
        ]
        with m.If(transfer(follower.i)):
            m.d.sync += followed.eq(1)
        with m.If(transfer(i)):
            m.d.sync += [followed.eq(0), self.newest.eq(self.newest + 1)]

    def _lend(self, m: Module, windower: Windower, stamper: Timestamper, scorer: Scorer) -> None:
        """While the host is enabled, it takes the windows, and feeds the accelerator itself."""
        host = self.host
        m.d.comb += [
            host.windows.payload.eq(windower.o.payload),
            host.mark.payload.eq(windower.mark.payload),
        ]
        with m.If(host.enable):
            m.d.comb += [windower.sliding.eq(host.sliding), windower.level.eq(host.level)]
            m.d.comb += [scorer.route.eq(Route.NONE), stamper.i.valid.eq(0)]
            for source, sink in [
                (windower.o, host.windows),
                (windower.mark, host.mark),
                (host.samples, scorer.i),
            ]:
                m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
            m.d.comb += scorer.i.payload.eq(host.samples.payload)
