"""What happened after a fall: whether the wearer stays down, or gets up again.

It works on the sensor stream, so it serves every method, and it never delays the alarm. Every
STRIDE-th sample is kept, in 8 bits. A block is 16 of these: 0.64 s, aligned to the stream. A
posture is a block's mean, and postures are compared by their squared distance, so the mounting
does not matter.
"""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

STILL_DOWN = "still-down"
UP_AGAIN = "up-again"
WORDS = {STILL_DOWN: "down", UP_AGAIN: "recovered"}
"""A fall's `outcome`, by its latest event."""

STRIDE_BITS = 3
STRIDE = 1 << STRIDE_BITS
KEPT_BITS = 4
BLOCK = STRIDE << KEPT_BITS
"""Sensor samples in a block. Those kept are the last of each STRIDE."""
SHIFT = 2
"""Takes counts to 64 to the g, which are then saturated to 8 bits."""

# Ages, in blocks after the one that holds the impact.
BEFORE_AGE = -4
LANDED_AGE = 3
FIRST_AGE = 7
"""The first block to be judged. It ends 4.5 s or more after the impact, when any alarm has come."""
DOWN_AGE = 12
"""A wearer who is not up by the end of this block, about 8 s after the impact, is still down."""
HISTORY = 16
"""Postures to remember, so that the one before the fall is still there at FIRST_AGE."""

# Squared distances. Between two directions at 64 to the g, the distance is 128 sin(angle / 2).
UPRIGHT = 2560
"""Under this, 47°, from the posture before the fall, the wearer is upright."""
MOVED = 512
"""Under this, 20°, from the posture in which they landed, the wearer has not moved."""
STEADY = 128
STEPPING = 64
"""Walking holds a posture, within STEADY (10°), and varies by at least this: (0.125 g)²."""
UPRIGHT_BLOCKS = 2
WALKING_BLOCKS = 3


class OutcomeEvent(NamedTuple):
    """`impact` is the fall's sample of the sensor, and `decided` the last that this used."""

    kind: str
    impact: int
    decided: int


@dataclass
class _Fall:
    impact: int
    before: np.ndarray | None = None
    landed: np.ndarray | None = None
    streak: int = 0


class Follower:
    """Follows the latest fall of one unbroken stream, until the wearer is up again.

    From FIRST_AGE on, a block counts if the wearer has MOVED, and is either upright or walking.
    Walking covers a fall out of bed, before which the wearer was not upright. The wearer is up at
    an upright block that ends UPRIGHT_BLOCKS such blocks in a row, or at any that ends
    WALKING_BLOCKS.
    """

    def __init__(self) -> None:
        self._taken = 0
        self._kept = np.empty((0, 3), dtype=np.int64)
        self._postures: deque[np.ndarray] = deque(maxlen=HISTORY)
        self._fall: _Fall | None = None

    def fall(self, impact: int) -> None:
        """Follow this fall, in place of any other. Call it before the sample that raised it."""
        self._fall = _Fall(impact)

    def push(self, samples: np.ndarray) -> list[OutcomeEvent]:
        first = self._taken // BLOCK
        kept = samples[(-1 - self._taken) % STRIDE :: STRIDE, :3].astype(np.int64) >> SHIFT
        self._taken += len(samples)
        kept = np.concatenate([self._kept, kept.clip(-128, 127)])
        whole, self._kept = np.split(kept, [len(kept) >> KEPT_BITS << KEPT_BITS])
        blocks = whole.reshape(-1, 1 << KEPT_BITS, 3)
        postures = blocks.sum(axis=1) >> KEPT_BITS
        if len(postures) and not self._postures:
            self._postures.extend([postures[0]] * HISTORY)

        events = []
        for row, (block, posture) in enumerate(zip(blocks, postures, strict=True)):
            if self._fall is None:
                self._postures.extend(postures[row:][-HISTORY:])
                break
            impact, number = self._fall.impact, first + row
            if kind := self._judge(self._fall, number - impact // BLOCK, block, posture):
                events.append(OutcomeEvent(kind, impact, (number + 1) * BLOCK - 1))
            self._postures.append(posture)
        return events

    def _judge(self, fall: _Fall, age: int, block: np.ndarray, posture: np.ndarray) -> str | None:
        history = self._postures
        if age == FIRST_AGE:
            fall.before, fall.landed = history[BEFORE_AGE - age], history[LANDED_AGE - age]
        if fall.before is None or fall.landed is None:
            return None
        turn = _distance(posture, history[-1])
        variation = (_distance(block, history[-1]) >> KEPT_BITS) - turn
        walking = turn < STEADY and variation >= STEPPING
        upright = _distance(posture, fall.before) < UPRIGHT
        counts = (upright or walking) and _distance(posture, fall.landed) >= MOVED
        fall.streak = fall.streak + 1 if counts else 0
        if fall.streak >= (UPRIGHT_BLOCKS if upright else WALKING_BLOCKS):
            self._fall = None
            return UP_AGAIN
        return STILL_DOWN if age == DOWN_AGE else None


def _distance(values: np.ndarray, posture: np.ndarray) -> int:
    """The sum of the squared differences."""
    return int(((values - posture) ** 2).sum())
