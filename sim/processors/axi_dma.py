"""The Xilinx AXI DMA in direct register mode, modelled from its product guide (PG021, v7.1).

It is configured as the manual says: a 64-bit stream to the core and a 32-bit one back, no
realignment engine, and 14-bit lengths. Whatever the guide leaves undefined is an error here, so a
driver cannot pass by luck. The order of events is modelled, and not the time that a bus takes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.errors import ToolError
from ...firmware.axi_dma import BASE, SPAN, Channel, Control, Register, Status
from ..gateware.accelerator import LAST, Trace
from .processor import Processor

ACCESS_CLOCKS = 8
"""Clocks of the gateware that pass with each access to a register."""
_SETTLING_CLOCKS = 3 * ACCESS_CLOCKS
"""A reset or a start takes this long, so a driver that does not wait for it is caught."""
_LENGTH_BITS = 14
_STOPPED = Control(0)
_BEAT_BYTES = {Channel.MM2S: 8, Channel.S2MM: 4}


@dataclass
class _State:
    """One channel, as it is after a reset."""

    control: Control = _STOPPED
    status: Status = Status.HALTED
    address: int = 0
    length: int = 0
    busy: bool = False


class AxiDma:
    """`core` takes one packet's beats through the gateware, as `CompiledAccelerator.run` does."""

    def __init__(self, core: Callable[[np.ndarray], Trace], base: int = BASE) -> None:
        self.base = base
        self.packets = 0
        """How many the core has been sent."""
        self.resets = 0
        self._core = core
        self._clock = 0
        self._clear()

    def attach(self, processor: Processor) -> None:
        """Map the registers into a processor, whose RAM the DMA then reaches."""
        self._processor = processor
        self.reach = processor.ram
        """Any other address gives a decode error."""

        def read(_: Any, offset: int, size: int, __: Any) -> int:
            _require(size == 4, "a register was read in other than 32 bits")
            return self.read(offset)

        def write(_: Any, offset: int, size: int, value: int, __: Any) -> None:
            _require(size == 4, "a register was written in other than 32 bits")
            self.write(offset, value)

        processor.unicorn.mmio_map(self.base, SPAN, read, None, write, None)

    def read(self, offset: int) -> int:
        channel, register = self._access(offset)
        return int(getattr(self._states[channel], register.name.lower()))

    def write(self, offset: int, value: int) -> None:
        channel, register = self._access(offset)
        state = self._states[channel]
        if Control.RESET in state.control:
            return
        if register is Register.CONTROL:
            self._control(state, Control(value & (Control.RUN | Control.RESET)))
        elif register is Register.STATUS:
            state.status &= ~Status(value & (Status.COMPLETE | Status.ERROR))
        else:
            _require(not state.busy, f"{channel.name}'s {register.name} changed in mid-transfer")
            if register is Register.ADDRESS:
                state.address = value
            else:
                state.length = value % (1 << _LENGTH_BITS)
                if state.length and Status.HALTED not in state.status:
                    self._start(channel)

    def _clear(self) -> None:
        self._states = {channel: _State() for channel in Channel}
        self._agenda: list[tuple[int, Callable[[], None]]] = []
        self._returned: list[bytes] = []  # Packets that wait in the core for the receiver.

    def _after(self, clocks: int, action: Callable[[], None]) -> None:
        self._agenda.append((self._clock + clocks, action))
        self._agenda.sort(key=lambda entry: entry[0])

    def _access(self, offset: int) -> tuple[Channel, Register]:
        self._clock += ACCESS_CLOCKS
        while self._agenda and self._agenda[0][0] <= self._clock:
            self._agenda.pop(0)[1]()
        self._receive()
        channel = Channel.S2MM if offset >= Channel.S2MM else Channel.MM2S
        _require(offset - channel in tuple(Register), f"there is no register at {offset:#x}")
        return channel, Register(offset - channel)

    def _control(self, state: _State, control: Control) -> None:
        def settle() -> None:
            if Control.RUN in state.control:
                state.status &= ~Status.HALTED
            else:
                state.status = state.status & ~Status.IDLE | Status.HALTED

        if Control.RESET in control:
            self.resets += 1
            self._agenda.clear()
            for each in self._states.values():
                each.control = Control.RESET
            self._after(_SETTLING_CLOCKS, self._clear)
        elif Status.DECODE_ERROR not in state.status:  # Only a reset ends an error.
            state.control = control
            self._after(_SETTLING_CLOCKS, settle)

    def _start(self, channel: Channel) -> None:
        state = self._states[channel]
        _require(not state.address % _BEAT_BYTES[channel], f"{channel.name}'s address is unaligned")
        if not self.reach.origin <= state.address <= self.reach.end - state.length:
            state.control = _STOPPED
            state.status = Status.HALTED | Status.DECODE_ERROR | Status.ERROR
            return
        state.busy = True
        state.status &= ~Status.IDLE
        if channel is Channel.MM2S:
            self._send(state)

    def _send(self, state: _State) -> None:
        _require(not state.length % 8, "the core has no tkeep, so it needs whole beats")
        beats = np.frombuffer(self._processor.read(state.address, state.length), dtype="<u8")
        beats = beats & np.uint64(LAST - 1)  # Only the low 48 bits are wired to the core.
        beats[-1] |= LAST
        trace = self._core(beats)
        self.packets += 1
        self._after(int(trace.accepted[-1]), lambda: _complete(state))
        if trace.last.any():
            packet = trace.words[: trace.last.argmax() + 1].astype("<i4").tobytes()
            self._after(int(trace.delivered[-1]), lambda: self._returned.append(packet))

    def _receive(self) -> None:
        state = self._states[Channel.S2MM]
        if state.busy and self._returned:
            packet = self._returned.pop(0)
            _require(len(packet) <= state.length, "a packet is longer than S2MM's buffer")
            self._processor.write(state.address, packet)
            state.length = len(packet)
            _complete(state)


def _complete(state: _State) -> None:
    state.busy = False
    state.status |= Status.IDLE | Status.COMPLETE


def _require(condition: bool, problem: str) -> None:
    if not condition:
        raise ToolError(f"the firmware misused the AXI DMA: {problem}")
