"""The detector behind its registers."""

from typing import Any

from amaranth import Module, ResetInserter, Signal
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out, connect, flipped

from ...golden.model import Model
from ...protocol.messages import Kind
from ..bus.register_file import RegisterFile
from ..bus.signature import BUS
from ..classifier.top import WORDS
from ..coefficients.capacity import Capacity
from ..coefficients.table import TableId
from ..design import PRESETS, Design
from ..streams.payloads import SAMPLE, transfer
from .alarm import Alarm
from .image import layout_word
from .loader import Loader
from .registers import IDENTITY, QUEUED_EVENTS, REGISTERS
from .top import EVENT, HOST, Detector


class ManagedDetector(wiring.Component):
    """A loadable `Detector` with the registers of registers.py on `bus`. It starts with `model`.

        bus ─ registers ─┬─ loader ─ detector ─┬─ alarm
                         └──── event queue ────┘

    Unless its model is whole, the detector is held in reset and takes no sample, so a half-loaded
    model never judges a window. The alarm and the waiting events outlast that. Events queue, so a
    CPU that has hung cannot stop the alarm. `shared` is as in `Detector`, and also brings the
    input `restart`, which holds the detector in reset and leaves the registers working.
    """

    def __init__(
        self,
        model: Model | None,
        design: Design = PRESETS["fast"],
        *,
        capacity: Capacity = Capacity(),  # noqa: B008 - it is frozen.
        shared: bool = False,
    ) -> None:
        self._core = Detector(model, design, capacity=capacity, shared=shared)
        self._layout, self._shared = layout_word(design, capacity), shared
        ports = {"i": In(stream.Signature(SAMPLE)), "bus": In(BUS), "irq": Out(1), "alarm": Out(1)}
        if shared:
            ports |= {"host": In(HOST), "words": Out(WORDS), "busy": Out(1), "restart": In(1)}
        super().__init__(ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        core, stopped = self._core, Signal(init=1)
        m.submodules.core = ResetInserter(stopped)(core)
        m.submodules.registers = registers = RegisterFile(REGISTERS)
        m.submodules.loader = loader = Loader(self._layout, whole=core.model is not None)
        m.submodules.siren = alarm = Alarm()
        status, command = registers.status, registers.command
        connect(m, flipped(self.bus), registers.bus)

        usable, restart = loader.whole, command.restart
        if self._shared:
            connect(m, flipped(self.host), core.host)
            connect(m, core.words, flipped(self.words))
            m.d.comb += self.busy.eq(core.busy)
            usable, restart = usable | self.host.enable, restart | self.restart
        m.d.sync += stopped.eq(~usable | restart)
        m.d.comb += [
            core.i.payload.eq(self.i.payload),
            core.i.valid.eq(self.i.valid),
            self.i.ready.eq(core.i.ready & ~stopped),
            registers.identity.eq(IDENTITY),
            registers.layout.eq(self._layout),
            registers.samples.eq(core.newest + 1),
            status.running.eq(loader.whole),
            alarm.fall.eq(core.o.valid & (core.o.p.kind == Kind.FALL)),
            alarm.sample.eq(transfer(self.i)),
            alarm.cancel.eq(command.cancel),
            self.alarm.eq(alarm.on),
            status.alarm.eq(alarm.on),
        ]
        self._load(m, registers, loader)
        self._queue_events(m, registers)
        return m

    def _load(self, m: Module, registers: Any, loader: Loader) -> None:
        """The tables are written by the loader, and the threshold by its own register too."""
        write, threshold = self._core.write, registers.threshold
        m.d.comb += [
            loader.begin.eq(registers.command.load),
            loader.i.valid.eq(registers.model.valid),
            loader.i.payload.eq(registers.model.payload),
            registers.model.ready.eq(1),
            registers.status.loading.eq(loader.loading),
            registers.status.rejected.eq(loader.rejected),
            threshold.value.eq(self._core.threshold),
        ]
        # Both writes come a clock after the bus's, so they cannot meet.
        moved, value = Signal(), Signal(32, reset_less=True)
        m.d.sync += moved.eq(threshold.written.valid)
        with m.If(threshold.written.valid):
            m.d.sync += value.eq(threshold.written.payload)
        connect(m, loader.write, write)
        with m.If(moved):
            m.d.comb += [write.valid.eq(1), write.payload.data.eq(value)]
            m.d.comb += [write.payload.place.table.eq(TableId.SETTINGS)]
            m.d.comb += [write.payload.place.column.eq(0)]

    def _queue_events(self, m: Module, registers: Any) -> None:
        events, status, command = self._core.o, registers.status, registers.command
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=EVENT.size, depth=QUEUED_EVENTS)
        oldest, overflowed, enabled = EVENT(queue.r_data), Signal(), Signal()
        m.d.sync += overflowed.eq(
            (events.valid & ~queue.w_rdy) | (overflowed & ~command.clear_overflow)
        )
        with m.If(registers.interrupts.written.valid):
            m.d.sync += enabled.eq(registers.interrupts.written.payload.event)
        m.d.comb += [
            events.ready.eq(1),
            queue.w_en.eq(events.valid),
            queue.w_data.eq(events.payload),
            queue.r_en.eq(command.next),
            status.event.eq(queue.r_rdy),
            status.overflow.eq(overflowed),
            registers.interrupts.value.event.eq(enabled),
            self.irq.eq(enabled & queue.r_rdy),
        ]
        with m.If(queue.r_rdy):
            for name, _ in EVENT:
                m.d.comb += getattr(registers, f"event_{name}").eq(oldest[name])
