"""What the network is taught: each block's class, and when its two events should be high."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy, softplus

from ....golden.methods.pre_impact_layers import CLASSES, FALLEN, WARNING
from .batches import Batch
from .labels import NON_FALL, UNKNOWN

CLASS_WEIGHTS = (1.0, 15.0, 12.0)
# Spans are in seconds from the impact. An output should be low outside the span in which it may
# be high.
FALLEN_S, MAY_BE_FALLEN_S = (0.7, 1.1), (0.4, 2.5)
_NEVER = -30.0


class Emphasis(NamedTuple):
    """When the warning should be high, may be, and is in time; and what the loss's terms weigh.

    `noise` is the q of the generalised cross-entropy (Zhang and Sabuncu, 2018) for the moments
    that should score high. It lets the network give up on a fall whose impact is mislabelled.
    """

    warn_s: tuple[float, float]
    may_warn_s: tuple[float, float]
    in_time_s: tuple[float, float]
    classes: float
    in_time: float
    noise: float


EMPHASES = {
    "sensor": Emphasis((-0.42, -0.08), (-1.0, 0.15), (-1.0, -0.14), 1.0, 0.3, 0.0),
    "gravity": Emphasis((-0.3, -0.08), (-1.4, 1.0), (-1.4, -0.12), 0.1, 0.6, 0.25),
}
"""The paper's form is judged by its classes too. The other is for the warning alone, and learns
from sets whose "impact" is only the largest peak, which may be the trip before the fall."""


class Verdict(NamedTuple):
    """The loss, and from 0 to 1 how near each step came to a false event and each crop to a miss.

    A crop has no miss, but NaN, unless it holds the last moment at which a warning is in time.
    """

    loss: Tensor
    mistakes: np.ndarray
    misses: np.ndarray


def judge(outputs: Tensor, batch: Batch, settled: Tensor, fresh: Tensor, frame: str) -> Verdict:
    """Weighted cross-entropies. One high score makes an event, so a crop's highest counts too.

    `settled` marks the steps that have seen a whole block, and `fresh` the crops begun at rest.
    """
    classes, since_s = torch.from_numpy(batch.classes), torch.from_numpy(batch.since_s)
    emphasis = EMPHASES[frame]
    known = classes.clamp(min=0)
    weights = torch.tensor(CLASS_WEIGHTS)[known] * (classes != UNKNOWN)
    weights *= torch.where(classes == NON_FALL, torch.from_numpy(batch.trust)[:, None], 1)
    loss = emphasis.classes * _mean(
        cross_entropy(outputs[..., : len(CLASSES)].mT, known, reduction="none"), weights
    )

    def during(span: tuple[float, float]) -> Tensor:
        return (since_s >= span[0]) & (since_s <= span[1])

    def highest(scores: Tensor, where: Tensor) -> Tensor:
        return scores.masked_fill(~where, _NEVER).amax(dim=1)

    def too_low(scores: Tensor) -> Tensor:
        entropy, q = softplus(-scores), emphasis.noise
        return (1 - torch.exp(-q * entropy)) / q if q else entropy

    mistakes = torch.zeros(classes.shape)
    for output, high, free, weight in [
        (WARNING, emphasis.warn_s, emphasis.may_warn_s, 1.0),
        (FALLEN, FALLEN_S, MAY_BE_FALLEN_S, 0.4),
    ]:
        scores, low = outputs[..., output], ~during(free) & (settled | fresh[:, None])
        loss = loss + weight * (
            0.5 * _mean(too_low(scores), during(high) & settled)
            + _mean(softplus(scores), low)
            + softplus(highest(scores, low)).mean()
        )
        mistakes = torch.maximum(mistakes, scores.detach().sigmoid() * low)
    in_time = during(emphasis.in_time_s) & settled
    whole = in_time.any(dim=1) & (since_s[:, -1] > emphasis.in_time_s[1])
    warning = highest(outputs[..., WARNING], in_time)
    misses = torch.where(whole, (1 - warning.detach()).sigmoid(), torch.nan)
    return Verdict(
        loss + emphasis.in_time * _mean(too_low(warning), whole), mistakes.numpy(), misses.numpy()
    )


def _mean(values: Tensor, weights: Tensor) -> Tensor:
    return (values * weights).sum() / weights.sum().clamp(min=1)
