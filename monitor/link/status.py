"""What a station knows of its device at the moment, for the terminal and the page to show."""

import math
from collections import deque
from collections.abc import Sequence

from ...golden.formats import COUNTS_PER_G
from ...protocol.framing import Decoder
from ...protocol.messages import Heartbeat, State
from ..alerts import FAULT_NAMES
from ..wording import fault_words

PEAK_SAMPLES = 40


class DeviceStatus:
    """The station's thread writes it and others read it, so each value is replaced whole."""

    def __init__(self, wearer: str, port: str) -> None:
        self.wearer, self.port = wearer, port
        self.decoder = Decoder()
        self.beat: Heartbeat | None = None
        self.faults: frozenset[str] = frozenset()
        self.latest: Sequence[int] = ()
        """The latest x, y and z."""
        self.peaks = deque([0.0], maxlen=200)
        """The largest magnitude, in g, of each run of PEAK_SAMPLES."""
        self.finished = False
        """Whether the recording that was played has ended."""
        self._in_peak = 0

    def move(self, values: Sequence[int], axes: int) -> None:
        for first in range(0, len(values), axes):
            if self._in_peak == PEAK_SAMPLES:
                self.peaks.append(0.0)
                self._in_peak = 0
            self.latest = values[first : first + 3]
            self.peaks[-1] = max(self.peaks[-1], math.hypot(*self.latest) / COUNTS_PER_G)
            self._in_peak += 1

    @property
    def fresh_beat(self) -> Heartbeat | None:
        """The latest heartbeat, unless the device has gone since."""
        return None if self.faults & {"port", "silence", "internal"} else self.beat

    def summary(self) -> tuple[str, str]:
        """A few words, and how they stand: `good`, `doubtful` or `bad`."""
        beat = self.fresh_beat
        if self.finished:
            return "The recording has ended", "doubtful"
        own = {name for bit, name in FAULT_NAMES.items() if beat and beat.faults & bit}
        trouble = [fault_words(name)[0] for name in sorted(own | self.faults)]
        if beat and beat.state & State.ALARM and "alarm" not in self.faults:
            trouble.insert(0, "Alarm sounding")
        if trouble:
            return ", ".join(trouble), "doubtful" if trouble == [_NOISE] else "bad"
        if beat is None:
            return "Waiting for the device", "doubtful"
        if beat.state & State.REPLAYING:
            return "Playing a recording", "doubtful"
        return "Being watched", "good"


_NOISE = fault_words("serial-noise")[0]
