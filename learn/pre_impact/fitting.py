"""The loss, and the loop that lowers it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, one_hot, softplus

from ...golden.methods.pre_impact_layers import BLOCK_STEPS, CLASSES, FALLEN, WARNING
from .batches import Batch, Batches
from .labels import UNKNOWN, Stretch
from .network import Network

if TYPE_CHECKING:
    from ..methods.pre_impact import PreImpact

CLASS_WEIGHTS = (1.0, 25.0, 4.0)
# In seconds from the impact: when an output should be high, and outside which it should be low.
WARN_S, MAY_WARN_S = (-0.42, -0.08), (-1.0, 0.15)
IN_TIME_S = (-1.0, -0.14)
FALLEN_S, MAY_BE_FALLEN_S = (0.7, 1.1), (0.4, 2.5)
_NEVER = -30.0


@contextmanager
def isolated() -> Iterator[None]:
    """Leaves the caller's random numbers alone. One thread is the quickest at this size."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    try:
        with torch.random.fork_rng(devices=[]):
            yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)


class Fitting:
    """A network in training. Each step depends only on the seed, its number and `arrays`."""

    def __init__(self, method: "PreImpact", stretches: Sequence[Stretch], seed: int) -> None:
        self._method, self._seed = method, seed
        torch.manual_seed(seed)
        self.network = Network(method)
        self.done = 0
        self._batches = Batches(stretches, method.rotation)
        self._state = self.network.rest(method.batch)
        self._optimiser = torch.optim.AdamW(
            self.network.parameters(), betas=(0.9, 0.99), weight_decay=0.03, fused=True
        )
        for parameter in self.network.parameters():
            self._optimiser.state[parameter] = {
                "step": torch.zeros(()),
                "exp_avg": torch.zeros_like(parameter),
                "exp_avg_sq": torch.zeros_like(parameter),
            }

    def arrays(self) -> dict[str, np.ndarray]:
        """Views of everything that training changes: to save, or to restore by assigning."""
        tensors = {"state": self._state}
        for name, parameter in self.network.named_parameters():
            tensors[f"network.{name}"] = parameter
            for key, value in self._optimiser.state[parameter].items():
                tensors[f"{key}.{name}"] = value
        views = {name: tensor.detach().numpy() for name, tensor in tensors.items()}
        return views | {"difficulty": self._batches.difficulty}

    def step(self) -> float:
        """Learn from one batch, and return its loss."""
        method, network = self._method, self.network
        rng = np.random.default_rng([self._seed, self.done])
        torch.manual_seed(int(rng.integers(2**62)))
        batch = self._batches.draw(method.batch, rng)
        # Most crops start from the state that another left. So the network learns to forget, and
        # behaves in an endless stream as it does in four seconds.
        fresh = torch.from_numpy(rng.random(method.batch) < 0.25)
        every = 4 if network.both_ways else 1
        network.train()
        outputs, self._state = network(
            torch.from_numpy(batch.inputs), self._state * ~fresh[:, None], every
        )
        kept = slice(every - 1, None, every)
        settled = (torch.arange(batch.classes.shape[1]) >= BLOCK_STEPS)[kept]
        batch = Batch(batch.inputs, *(array[:, kept] for array in batch[1:]))
        loss, mistakes = _loss(outputs, batch, settled, fresh)
        self._batches.report(batch.cells[:, settled], mistakes[:, settled].numpy())

        part = (self.done + 1) / method.steps
        rate = min(part / 0.03, 1) * (0.505 + 0.495 * math.cos(math.pi * part))
        self._optimiser.param_groups[0]["lr"] = method.learning_rate * rate
        self._optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
        self._optimiser.step()
        self.done += 1
        return loss.item()


def _loss(outputs: Tensor, batch: Batch, settled: Tensor, fresh: Tensor) -> tuple[Tensor, Tensor]:
    """Weighted binary cross-entropy, and how near each step came to a false event.

    One high score makes an event, so a crop's highest counts as well as its mean.
    """
    classes, since_s = torch.from_numpy(batch.classes), torch.from_numpy(batch.since_s)
    known = classes.clamp(min=0)
    weights = torch.tensor(CLASS_WEIGHTS)[known] * (classes != UNKNOWN)
    errors = binary_cross_entropy_with_logits(
        outputs[..., : len(CLASSES)], one_hot(known, len(CLASSES)).float(), reduction="none"
    )
    loss = _mean(errors.sum(dim=-1), weights)

    def during(span: tuple[float, float]) -> Tensor:
        return (since_s >= span[0]) & (since_s <= span[1])

    def highest(scores: Tensor, where: Tensor) -> Tensor:
        return scores.masked_fill(~where, _NEVER).amax(dim=1)

    mistakes = torch.zeros(classes.shape)
    for output, high, free, weight in [
        (WARNING, WARN_S, MAY_WARN_S, 1.0),
        (FALLEN, FALLEN_S, MAY_BE_FALLEN_S, 0.4),
    ]:
        scores, low = outputs[..., output], ~during(free) & (settled | fresh[:, None])
        loss = loss + weight * (
            0.5 * _mean(softplus(-scores), during(high) & settled)
            + _mean(softplus(scores), low)
            + softplus(highest(scores, low)).mean()
        )
        mistakes = torch.maximum(mistakes, scores.detach().sigmoid() * low)
    in_time = during(IN_TIME_S) & settled
    whole = in_time.any(dim=1) & (since_s[:, -1] > IN_TIME_S[1])
    missed = softplus(-highest(outputs[..., WARNING], in_time))
    return loss + 0.3 * _mean(missed, whole), mistakes


def _mean(values: Tensor, weights: Tensor) -> Tensor:
    return (values * weights).sum() / weights.sum().clamp(min=1)
