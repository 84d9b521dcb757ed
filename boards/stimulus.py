"""The windows and streams with which a design is checked and measured."""

import logging
import os

import numpy as np

from ..base.errors import InputError
from ..data import ReadOptions, synthetic_wearer
from ..golden.formats import COUNTS_PER_G, FULL_SCALE, SENSOR_RATE_HZ, WINDOW
from ..golden.windower import SLIDING, FrontEnd

log = logging.getLogger(__name__)

MAX_WINDOWS = 500
MAX_STREAM_S = 600


def wearer_windows() -> np.ndarray:
    """The sliding windows of the synthetic wearer, who walks, sits down and falls."""
    return FrontEnd(SLIDING).push(synthetic_wearer().samples).samples


def recorded_windows(path: str | os.PathLike[str]) -> np.ndarray:
    """The sliding windows of a recording, `MAX_WINDOWS` at most."""
    from ..data import open_recording

    found = np.empty((0, WINDOW, 3), dtype=np.int16)
    with open_recording(path) as reader:
        for chunk in reader:
            if chunk.first:
                front_end = FrontEnd(SLIDING)
            found = np.concatenate([found, front_end.push(chunk.samples).samples])
            if len(found) > MAX_WINDOWS:
                log.info("using the first %d windows of %s", MAX_WINDOWS, path)
                break
    if not len(found):
        raise InputError(f"{path}: too short to fill a window; give at least 5 s without a gap")
    return found[:MAX_WINDOWS]


def sliding_windows(samples: np.ndarray) -> np.ndarray:
    windows = FrontEnd(SLIDING).push(samples).samples
    if not len(windows):
        raise InputError("the recording is too short to fill a window; give at least 5 s")
    return windows


def wearer_fall() -> np.ndarray:
    """The synthetic wearer's stream, from 3 s before the impact until 6 s after it."""
    wearer = synthetic_wearer()
    assert wearer.impact_s is not None
    impact = round(wearer.impact_s * SENSOR_RATE_HZ)
    return wearer.samples[impact - 3 * SENSOR_RATE_HZ : impact + 6 * SENSOR_RATE_HZ]


def recorded_stream(path: str | os.PathLike[str], options: ReadOptions | None = None) -> np.ndarray:
    """A recording's sensor stream until its first gap, `MAX_STREAM_S` at most."""
    from ..data import open_recording

    most, samples = MAX_STREAM_S * SENSOR_RATE_HZ, np.empty((0, 3), dtype=np.int16)
    with open_recording(path, options) as reader:
        for chunk in reader:
            gap = chunk.first and len(samples)
            if not gap:
                samples = np.concatenate([samples, chunk.samples])
            if gap or len(samples) > most:
                kept_s = min(len(samples), most) / SENSOR_RATE_HZ
                reason = "a gap follows" if gap else "test vectors are no longer"
                log.warning("using the first %g s of %s: %s", kept_s, path, reason)
                break
    return samples[:most]


def extreme_windows() -> dict[str, np.ndarray]:
    """Windows at the edges of the number formats, by name."""
    constant = np.tile([0, -COUNTS_PER_G, 0], (WINDOW, 1))
    impulse = np.zeros((WINDOW, 3))
    impulse[0] = FULL_SCALE  # At the edge, where the filters wrap around.
    alternating = np.zeros((WINDOW, 3))
    alternating[::2] = [32767, -32768, 32767]
    noise = np.random.default_rng(0).integers(
        -FULL_SCALE * 5 // 4, FULL_SCALE * 5 // 4, (WINDOW, 3)
    )
    windows = {
        "noise beyond full scale": noise,
        "constant 1 g": constant,
        "full scale and zero in turn": alternating,
        "an impulse": impulse,
    }
    return {name: window.astype(np.int16) for name, window in windows.items()}
