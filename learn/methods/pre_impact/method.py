"""Training the pre-impact network: the stages from recordings to a model."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, replace
from itertools import repeat
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ....base.errors import InputError, require_extra
from ....base.progress import quiet
from ....data import Trial
from ....golden.methods.pre_impact import Ensemble
from ....golden.model import Model
from ...folds import wearer_folds
from ..report import Report
from .calibration import calibrate, class_offsets
from .checkpoint import Checkpoint
from .figures import predict, scorer
from .labels import training_sequences
from .quantisation import quantise
from .report import WarningReport
from .settings import Settings

if TYPE_CHECKING:
    from .fitting import Fitting

log = logging.getLogger(__name__)

TURN_STEPS, SAVE_STEPS, LOG_STEPS = 20, 200, 1000
"""How often progress is reported, the checkpoint saved, and the loss logged."""


@dataclass(frozen=True, kw_only=True)
class PreImpact(Settings):
    name: ClassVar[str] = "pre-impact"
    gyroscope: ClassVar[bool] = True
    report: ClassVar[Report] = WarningReport()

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
        if all(trial.labels is None for trial in prepared):
            raise InputError(
                "pre-impact learns from a label for each sample, and this data set has none; put "
                "SisFall_enhanced or SisFall_temporally_annotated beside SisFall_dataset"
            )
        count = min(self.folds, len({trial.wearer for trial in prepared}))
        folds = wearer_folds(prepared, count, seed)
        groups = [prepared] + [[t for t in prepared if t.wearer not in fold] for fold in folds]

        from .fitting import Fitting, workers

        with workers() as pool:
            sequences = [training_sequences(group) for group in groups]
            fittings = [Fitting(self, each, seed) for each in sequences]
            settings = asdict(self) | {"seed": seed}
            saved = Checkpoint(checkpoint, settings, sequences[0]) if checkpoint else None
            self._learn(fittings, pool, saved, lambda share: progress(0.95 * share, 1))
            log.info("setting the thresholds")
            finished = pool.map(self._finish, fittings, groups)
            (network, *fold_networks), (offsets, *_) = zip(*finished, strict=True)
        validation = [
            predict(trial, scorer(fold_network))
            for fold_network, fold in zip(fold_networks, folds, strict=True)
            for trial in prepared
            if trial.wearer in fold
        ]
        model = calibrate(network, validation)
        return replace(model, training=model.training | {"class_offsets": offsets.tolist()})

    def _learn(
        self,
        fittings: Sequence["Fitting"],
        pool: Executor,
        checkpoint: Checkpoint | None,
        progress: Callable[[float], None],
    ) -> None:
        """The networks keep in step, so that one checkpoint holds them all."""

        def arrays() -> dict[str, np.ndarray]:
            return {
                f"fold{index}.{name}" if index else name: array
                for index, fitting in enumerate(fittings)
                for name, array in fitting.arrays().items()
            }

        def advance(fitting: "Fitting", numbers: range) -> list[float]:
            return [fitting.step(number) for number in numbers]

        done, losses = 0, []
        if checkpoint and (done := checkpoint.restore(arrays())):
            log.info("resuming from %s at step %d of %d", checkpoint.path, done, self.steps)
        while done < self.steps:
            numbers = range(done, min(done + TURN_STEPS, self.steps))
            losses += list(pool.map(advance, fittings, repeat(numbers)))
            if not np.isfinite(losses[-len(fittings) :]).all():
                raise InputError("the training has diverged; lower the setting learning_rate")
            done = numbers.stop
            if checkpoint and (done % SAVE_STEPS == 0 or done == self.steps):
                checkpoint.save(arrays(), done)
            if done % LOG_STEPS == 0:
                log.info("step %d of %d: loss %.3f", done, self.steps, np.mean(losses))
                losses.clear()
            progress(done / self.steps)

    def _finish(self, fitting: "Fitting", trials: Sequence[Trial]) -> tuple[Ensemble, np.ndarray]:
        """The integer network, and the offsets that its classes were given."""
        offsets = class_offsets([predict(trial, fitting.network.scores) for trial in trials])
        weights = {name: np.array(v.numpy()) for name, v in fitting.network.state_dict().items()}
        weights["outputs.bias"][: len(offsets)] += offsets
        return quantise(self, weights), offsets
