"""Training the pre-impact network: its settings, and the stages from recordings to a model."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from ...data import Trial
from ...golden.errors import InputError, require_extra
from ...golden.methods.pre_impact import CHOICES, SIZES
from ...golden.model import Model
from ..pre_impact.calibration import calibrate
from ..pre_impact.checkpoint import Checkpoint
from ..pre_impact.labels import UNKNOWN, Stretch, stretches
from ..pre_impact.quantisation import quantise
from ..training import quiet, wearer_folds
from .base import ResumableMethod

log = logging.getLogger(__name__)

VALIDATION_FOLDS = 5
"""One wearer in this many is kept out of the fitting, to set the thresholds."""
SAVE_STEPS = 200


@dataclass(frozen=True, kw_only=True)
class PreImpact(ResumableMethod):
    """`depth` blocks of `width` channels feed, for each class, `layers` layers of `units`.

    `rotation` is the largest turn of the sensor in training, in degrees.
    """

    name: ClassVar[str] = "pre-impact"
    gyroscope: ClassVar[bool] = True

    depth: int = 3
    width: int = 16
    layers: int = 2
    units: int = 16
    convolution: str = "separable"
    pooling: str = "max"
    activation: str = "swish"
    recurrent: str = "lstm"
    dropout: float = 0.1
    rotation: float = 25.0
    steps: int = 14000
    batch: int = 64
    learning_rate: float = 0.008

    def __post_init__(self) -> None:
        self.require(**{name: (1, most) for name, most in SIZES.items()})
        self.require(dropout=(0, 0.9), rotation=(0, 180), learning_rate=(1e-6, 0.1))
        self.require(steps=(1, 10_000_000), batch=(2, 1024))
        for name, options in CHOICES.items():
            if (value := getattr(self, name)) not in options:
                raise InputError(
                    f"the setting {name} must be one of {', '.join(options)}, not {value!r}"
                )

    def check_ready(self) -> None:
        require_extra("torch", "deep")

    def prepare(self, trial: Trial, rng: np.random.Generator) -> Trial:
        if any(segment.gyroscope is None for segment in trial.segments):
            raise InputError(
                f"{trial.name}: pre-impact needs a gyroscope; read the data set with "
                "ReadOptions(gyroscope=True)"
            )
        return trial

    def fit(
        self,
        prepared: Sequence[Trial],
        seed: int,
        progress: Callable[[float, float], None] = quiet,
        checkpoint: Path | None = None,
    ) -> Model:
        self.check_ready()
        if len({trial.wearer for trial in prepared if trial.is_fall}) < 2:
            raise InputError(
                "pre-impact needs falls by at least two wearers: one to learn from, and one to "
                "set its thresholds on; add wearers"
            )
        folds = min(VALIDATION_FOLDS, len({trial.wearer for trial in prepared}))
        wearers = wearer_folds(prepared, folds, seed)[0]
        learnt = [s for trial in prepared if trial.wearer not in wearers for s in stretches(trial)]
        if all((stretch.labels == UNKNOWN).all() for stretch in learnt):
            raise InputError(
                "pre-impact learns from a label for each sample, and this data set has none; put "
                "SisFall_enhanced or SisFall_temporally_annotated beside SisFall_dataset"
            )
        weights = self._learn(learnt, seed, lambda done: progress(0.97 * done, 1), checkpoint)
        validation = [trial for trial in prepared if trial.wearer in wearers]
        return calibrate(quantise(self, weights), validation)

    def _learn(
        self,
        learnt: Sequence[Stretch],
        seed: int,
        progress: Callable[[float], None],
        path: Path | None,
    ) -> dict[str, np.ndarray]:
        from ..pre_impact.fitting import Fitting, isolated

        with isolated():
            fitting = Fitting(self, learnt, seed)
            checkpoint = path and Checkpoint(path, asdict(self) | {"seed": seed}, learnt)
            if checkpoint and (done := checkpoint.restore(fitting.arrays())):
                log.info("resuming from %s at step %d of %d", path, done, self.steps)
                fitting.done = done
            losses = []
            while fitting.done < self.steps:
                losses.append(fitting.step())
                if not np.isfinite(losses[-1]):
                    raise InputError("the training has diverged; lower the setting learning_rate")
                if checkpoint and (fitting.done % SAVE_STEPS == 0 or fitting.done == self.steps):
                    checkpoint.save(fitting.arrays(), fitting.done)
                if fitting.done % max(self.steps // 20, SAVE_STEPS) == 0:
                    log.info("step %d of %d: loss %.3f", fitting.done, self.steps, np.mean(losses))
                    losses.clear()
                progress(fitting.done / self.steps)
            return {name: value.numpy() for name, value in fitting.network.state_dict().items()}


METHOD = PreImpact
