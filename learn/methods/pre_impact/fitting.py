"""Lowering the loss, for several networks side by side."""

import math
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np
import torch
from joblib import cpu_count

from ....golden.methods.pre_impact_layers import BLOCK_STEPS
from .batches import SensorBatches, TrackedBatches
from .labels import Stretch
from .loss import judge
from .network import Network

if TYPE_CHECKING:
    from .settings import Settings

WEIGHT_DECAY = {"sensor": 0.03, "gravity": 0.12}
_RANDOM = threading.Lock()
"""Held from seeding PyTorch's one generator until the last draw from it."""


@contextmanager
def workers() -> Iterator[ThreadPoolExecutor]:
    """A thread for each core, since a network this small trains quickest on one.

    The caller's random numbers and number of threads are left as they were.
    """
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    pool = ThreadPoolExecutor(cpu_count(), initializer=torch.set_flush_denormal, initargs=(True,))
    try:
        with torch.random.fork_rng(devices=[]), pool:
            yield pool
    finally:
        torch.set_num_threads(threads)


class Fitting:
    """A network in training. Each step depends only on the seed, its number and `arrays`."""

    def __init__(self, method: "Settings", stretches: Sequence[Stretch], seed: int) -> None:
        self._method, self._seed = method, seed
        with _RANDOM:
            torch.manual_seed(seed)
            self.network = Network(method)
        self._batches = (
            TrackedBatches(stretches)
            if method.frame == "gravity"
            else SensorBatches(stretches, method.rotation)
        )
        self._state = self.network.rest(method.batch)

        # Muon suits the matrices between hidden layers, and AdamW takes the rest.
        inner = [block.get_parameter("mix.weight") for block in list(self.network.head)[1:]]
        inner += [each for each in self.network.branches.parameters() if each.ndim == 2]
        others = [each for each in self.network.parameters() if each not in set(inner)]
        decay = WEIGHT_DECAY[method.frame]
        muon = torch.optim.Muon(inner, weight_decay=decay, adjust_lr_fn="match_rms_adamw")
        adam = torch.optim.AdamW(others, betas=(0.9, 0.99), weight_decay=decay, fused=True)
        self._optimisers = muon, adam
        for parameter in inner:
            muon.state[parameter] = {"momentum_buffer": torch.zeros_like(parameter)}
        for parameter in others:
            adam.state[parameter] = {
                "step": torch.zeros(()),
                "exp_avg": torch.zeros_like(parameter),
                "exp_avg_sq": torch.zeros_like(parameter),
            }

    def arrays(self) -> dict[str, np.ndarray]:
        """Views of everything that training changes: to save, or to restore by assigning."""
        tensors = {"state": self._state}
        for name, parameter in self.network.named_parameters():
            tensors[f"network.{name}"] = parameter
            for optimiser in self._optimisers:
                for key, value in optimiser.state.get(parameter, {}).items():
                    tensors[f"{key}.{name}"] = value
        return {name: tensor.detach().numpy() for name, tensor in tensors.items()} | {
            "difficulty": self._batches.difficulty,
            "fall_difficulty": self._batches.fall_difficulty,
        }

    def step(self, number: int) -> float:
        """Learn from one batch, and return its loss."""
        method, network = self._method, self.network
        rng = np.random.default_rng([self._seed, number])
        batch = self._batches.draw(method.batch, rng)
        # Most crops start from the state that another left. So the network learns to forget, and
        # behaves in an endless stream as it does in four seconds.
        fresh = torch.from_numpy(rng.random(method.batch) < 0.25)
        every = 4 if network.both_ways else 1
        network.train()
        with _RANDOM:
            torch.manual_seed(int(rng.integers(2**62)))
            outputs, self._state = network(
                torch.from_numpy(batch.inputs), self._state * ~fresh[:, None], every
            )
        kept = slice(every - 1, None, every)
        settled = (torch.arange(batch.classes.shape[1]) >= BLOCK_STEPS)[kept]
        batch = batch._replace(
            classes=batch.classes[:, kept],
            since_s=batch.since_s[:, kept],
            cells=batch.cells[:, kept],
        )
        loss, mistakes, misses = judge(outputs, batch, settled, fresh, method.frame)
        self._batches.report(batch.cells[:, settled], mistakes[:, settled])
        falls = ~np.isnan(misses)
        self._batches.report_falls(batch.stretches[falls], misses[falls])

        part = (number + 1) / method.steps
        rate = min(part / 0.03, 1) * (0.505 + 0.495 * math.cos(math.pi * part))
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = method.learning_rate * rate
            optimiser.step()
        return loss.item()
