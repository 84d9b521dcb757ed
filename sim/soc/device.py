"""The whole device in simulation, behind the methods of a serial port."""

from collections.abc import Iterable

import numpy as np

from ...firmware.device import compile_device
from ...golden.model import Model
from ...hdl.design import Design
from ...hdl.soc.config import SocConfig
from .bench import Bench

_SLICE_CLOCKS = 50_000
_AHEAD = 1000
"""Samples handed to the sensor ahead of time: more than it can deliver in a slice."""
_SETTLED_CLOCKS = 2000
"""After this long with every block idle, no sample is still on its way."""
_PRESS_TICKS = 3


class SimulatedDevice:
    """The compiled SoC, running the compiled firmware, with a pin-level model of the sensor.

    The sensor feels `samples`, chunks of the 200 Hz stream, and then the rest that ends every
    recording. With None there is no sensor. Only its clock differs from a board's: it gives the
    next sample as soon as the last was read, and never later than a real one would. Afterwards it
    lies still at its real rate, with a count of noise, or with `keep_going=False` falls silent.
    """

    def __init__(
        self,
        samples: Iterable[np.ndarray] | None,
        *,
        model: Model,
        design: Design | None = None,
        keep_going: bool = True,
    ) -> None:
        config = SocConfig.around(design)
        self._bench = Bench(config, compile_device(model, config).binary, model.classifier.channels)
        self._panel = self._bench.panel
        self._panel.plugged = samples is not None
        self._chunks = None if samples is None else iter(model.classifier.played(samples))
        self._keep_going = keep_going and samples is not None
        self._last = np.zeros(model.classifier.channels, dtype=np.int16)
        self._released_at = 0
        self.finished = False
        """True once every sample has been played and judged."""

    @property
    def seconds(self) -> float:
        """The time on the device's own clock."""
        return self._panel.clocks / self._bench.config.clock_hz

    @property
    def alarm(self) -> bool:
        return bool(self._panel.alarm)

    @property
    def protect(self) -> bool:
        return bool(self._panel.protect)

    @property
    def exhausted(self) -> bool:
        """True while the sensor has nothing more to give."""
        return self._chunks is None and not self._panel.unfelt and bool(self._panel.drained)

    def read(self, size: int = 4096) -> bytes:
        """Let a few milliseconds pass, and return what the device has sent."""
        panel = self._panel
        self._supply()
        panel.button = panel.clocks < self._released_at
        self._bench.run(_SLICE_CLOCKS)
        if self.exhausted and panel.cpu_clocks and panel.idle_clocks >= _SETTLED_CLOCKS:
            self.finished = True
        return self._bench.receive(size)

    def write(self, data: bytes) -> None:
        self._bench.send(data)

    def press_button(self) -> None:
        """Hold the button down for the next 130 ms or so."""
        self._released_at = self._panel.clocks + (_PRESS_TICKS << self._bench.config.tick_bits)

    def close(self) -> None:
        """Stop reading the recording. The simulation's memory goes when this object does."""
        self._chunks = None

    def _supply(self) -> None:
        while self._chunks is not None and self._panel.unfelt < _AHEAD:
            chunk = next(self._chunks, None)
            if chunk is None:
                self._chunks = None
            elif len(chunk):
                self._bench.move(chunk)
                self._last = chunk[-1]
        if self.finished and self._keep_going and self._panel.unfelt < _AHEAD:
            self._panel.hurry = False
            self._bench.move(np.tile([self._last ^ 1, self._last], (_AHEAD, 1)))
