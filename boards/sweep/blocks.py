"""A design's cells, totalled for each box of the accelerator's or the detector's block diagram."""

from collections import Counter
from collections.abc import Mapping

Sizes = dict[str, dict[str, float]]

# The first pattern that a module's path holds names its box. The boxes are in the diagram's order.
_BOXES = {
    ".framer": "framer",
    ".segment_sums": "segment sums",
    ".magnitude.": "magnitude",
    ".summary": "summary",
    ".convolution": "convolution",
    ".wavelet": "level storage",
    ".moments": "moments",
    ".spread.": "spread",
    ".variance.": "variance",
    ".fractal": "fractal dimension",
    "_queue": "queues",
    ".collector": "collector",
    "": "other",
}
DETECTOR_BOXES = {
    ".decimator": "decimator",
    ".windower": "windower",
    ".accelerator": "accelerator",
    ".motion": "motion",
    ".features": "derived features",
    ".standardiser": "standardiser",
    ".network": "network",
    ".discriminant": "discriminant",
    ".follower": "follower",
    "": "other",
}


def by_box(modules: Mapping[str, Mapping[str, float]], boxes: Mapping[str, str] = _BOXES) -> Sizes:
    """From the resources of each module, by its path, those of each box."""
    totals: dict[str, Counter[str]] = {box: Counter() for box in boxes.values()}
    for path, size in modules.items():
        name = f"{path or '.collector'}."  # The collector drives the output ports.
        totals[next(box for part, box in boxes.items() if part in name)].update(size)
    return {box: dict(size) for box, size in totals.items() if size}
