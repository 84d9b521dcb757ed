"""The network in PyTorch. It is causal throughout, so streaming computes just what was trained."""

from typing import TYPE_CHECKING

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ....golden.events import SCORE_FRACTION
from ....golden.methods.pre_impact import FEATURES
from ....golden.methods.pre_impact_layers import (
    BLOCK_STEPS,
    KERNEL,
    OUTPUT_BRANCHES,
    OUTPUTS,
    WARNING,
    pools,
)

if TYPE_CHECKING:
    from .settings import Settings


class Block(nn.Module):
    """pool(activation(convolution(x)) + x), on pictures one row high: (batch, channel, 1, time).

    PyTorch has its fastest code for those, so long as they stay channels-last in memory.
    """

    def __init__(self, first: bool, pool: int, method: "Settings") -> None:
        super().__init__()
        width, separable = method.width, method.convolution == "separable"
        inputs = len(FEATURES[method.frame]) if first else width
        self.pool, self.largest = pool, method.pooling == "max"
        self.activation = functional.silu if method.activation == "swish" else functional.relu
        # Noise around a filter that passes the newest sample, so that early layers blur nothing.
        taps = 0.3 * torch.randn(inputs, KERNEL) + torch.eye(KERNEL)[-1]
        self.depthwise = nn.Parameter(taps) if separable else None
        self.mix = nn.Linear(inputs if separable else inputs * KERNEL, width)
        self.skip = nn.Linear(inputs, width, bias=False) if first else None

    def forward(self, x: Tensor) -> Tensor:
        taken = functional.pad(x, (KERNEL - 1, 0))
        if self.depthwise is not None:
            taps = self.depthwise[:, None, None]
            taken = functional.conv2d(taken, taps, groups=len(taps))
        y = self.activation(_convolve(self.mix, taken))
        y = y + (x if self.skip is None else _convolve(self.skip, x))
        pool = functional.max_pool2d if self.largest else functional.avg_pool2d
        return pool(y, (1, self.pool)) if self.pool > 1 else y


def _convolve(layer: nn.Linear, x: Tensor) -> Tensor:
    """Each row of `layer` holds the taps of one channel after another."""
    return functional.conv2d(x, layer.weight.unflatten(1, (x.shape[1], 1, -1)), layer.bias)


class Network(nn.Module):
    """A shared head, a recurrent branch for each class, and five outputs a step, in log-odds."""

    def __init__(self, method: "Settings") -> None:
        super().__init__()
        self.both_ways = method.recurrent == "bidirectional"
        self.head = nn.Sequential(
            *(
                Block(index == 0, pool, method)
                for index, pool in enumerate(pools(method.depth, method.frame))
            )
        )
        cell = nn.GRU if method.recurrent == "gru" else nn.LSTM
        # Dropout keeps the classes from learning each wearer's labels, but blunts the warning.
        self._reads = OUTPUT_BRANCHES[method.frame]
        warns, count = self._reads[WARNING], len(set(self._reads))
        self.branches = nn.ModuleList(
            cell(
                method.width,
                method.units,
                method.layers,
                dropout=method.dropout if method.layers > 1 and branch != warns else 0,
                bidirectional=self.both_ways,
            )
            for branch in range(count)
        )
        self.outputs = nn.Linear(method.units * (1 + self.both_ways), OUTPUTS)
        self._state_shape = (count, 1 if cell is nn.GRU else 2, method.layers, method.units)

    def rest(self, batch: int) -> Tensor:
        """The state at the start of a stream: (branch, hidden or cell, layer, batch, unit)."""
        return torch.zeros(*self._state_shape[:3], batch, self._state_shape[3])

    def forward(self, x: Tensor, state: Tensor, every: int = 1) -> tuple[Tensor, Tensor]:
        """The outputs (batch, step, 5) at the last of each `every` steps, and the state after."""
        picture = self.head(x[:, None].permute(0, 3, 1, 2))
        if picture.requires_grad:
            picture.register_hook(lambda grad: grad.contiguous(memory_format=torch.channels_last))
        features = picture[:, :, 0].mT
        if self.both_ways:
            summaries = self._blocks(features, every)
        else:
            summaries, state = self._stream(features, state, every)
        each = torch.stack([self.outputs(summary) for summary in summaries])
        reads = functional.one_hot(torch.tensor(self._reads)).T
        return (each * reads[:, None, None]).sum(dim=0), state

    @torch.no_grad()
    def scores(self, inputs: np.ndarray) -> np.ndarray:
        """What the integer network's five scores would be without rounding, for whole steps."""
        if not len(inputs):
            return np.empty((0, OUTPUTS))
        outputs, _ = self.eval()(torch.from_numpy(inputs[None]).float(), self.rest(1))
        return outputs[0].numpy() * 2**SCORE_FRACTION

    def _stream(self, features: Tensor, state: Tensor, every: int) -> tuple[list[Tensor], Tensor]:
        steps, summaries, after = features.transpose(0, 1).contiguous(), [], []
        for branch, before in zip(self.branches, state, strict=True):
            gru = isinstance(branch, nn.GRU)
            hidden, last = branch(steps, before[0] if gru else tuple(before))
            summaries.append(hidden[every - 1 :: every].transpose(0, 1))
            after.append(last[None] if gru else torch.stack(last))
        return summaries, torch.stack(after).detach()

    def _blocks(self, features: Tensor, every: int) -> list[Tensor]:
        """A backward pass cannot stream, so each decision reads the latest block afresh."""
        padded = functional.pad(features, (0, 0, BLOCK_STEPS - every, 0))
        blocks = padded.unfold(1, BLOCK_STEPS, every)
        steps = blocks.flatten(0, 1).permute(2, 0, 1).contiguous()
        lasts = [branch(steps)[1][0] for branch in self.branches]
        return [torch.cat([h[-2], h[-1]], dim=1).unflatten(0, blocks.shape[:2]) for h in lasts]
