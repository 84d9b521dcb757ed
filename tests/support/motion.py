"""Small made-up sensor streams, and comparing the windows cut from them."""

import numpy as np

from fallcore.golden.windower import Windows


def upright(count, peaks=()):
    """A still wearer, with (index, g) peaks one sample wide."""
    samples = np.tile(np.array([0, -256, 0], dtype=np.int16), (count, 1))
    for index, size in dict(peaks).items():
        samples[index, 1] = round(-256 * size)
    return samples


def restless(seed, count, hold=1):
    """Bursts of every size from one count to full scale, each value held for `hold` samples."""
    random = np.random.default_rng(seed)
    steps = count // hold + 1
    sizes = np.repeat(random.choice([0, 1, 60, 200, 2000, 50_000], steps // 20 + 1), 20)[:steps]
    values = random.normal(size=(steps, 3)) * sizes[:, None] + [0, -256, 0]
    return np.repeat(values.clip(-32768, 32767).astype(np.int16), hold, axis=0)[:count]


def in_chunks(samples, seed):
    """Cut at random places; some chunks are empty."""
    random = np.random.default_rng(seed)
    cuts = random.integers(0, len(samples) + 1, random.choice([1, 5, 60]))
    return np.split(samples, np.sort([0, *cuts]))


def joined(batches):
    return Windows(*map(np.concatenate, zip(*batches, strict=True)))


def assert_same_windows(found, expected):
    for name in Windows._fields:
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name), name)
