"""Training the pre-impact network: the stages from recordings to a model."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, replace
from functools import partial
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
from .copies import tracked_copies
from .inputs import Inputs
from .labels import training_sequences
from .quantisation import quantise
from .scoring.figures import Prediction, predict
from .scoring.report import WarningReport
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
        if self.frame == "sensor" and all(trial.labels is None for trial in prepared):
            raise InputError(
                "pre-impact learns from a label for each sample, and this data set has none; put "
                "SisFall_enhanced or SisFall_temporally_annotated beside SisFall_dataset"
            )
        count = min(self.folds, len({trial.wearer for trial in prepared}))
        folds = wearer_folds(prepared, count, seed)
        left_out: list[Sequence[str]] = [(), *folds]

        from .fitting import Fitting, workers

        sequences = training_sequences(prepared)
        if self.frame == "gravity":
            log.info("copying the recordings as other sensors would have taken them")
            sequences = tracked_copies(sequences, self.copies, seed)
        inputs = Inputs(prepared, self.frame)
        with workers() as pool:
            fittings = [
                Fitting(self, [each for each in sequences if each.wearer not in wearers], seed)
                for wearers in left_out
            ]
            settings = asdict(self) | {"seed": seed}
            del settings["false_rate"]  # It moves only the threshold, so needs no new training.
            saved = Checkpoint(checkpoint, settings, sequences) if checkpoint else None
            self._learn(fittings, pool, saved, lambda share: progress(0.95 * share, 1))
            log.info("setting the thresholds")
            finish = partial(self._finish, trials=prepared, inputs=inputs)
            (network, offsets, _), *in_folds = pool.map(finish, fittings, left_out)
        model = calibrate(network, [unseen for *_, unseen in in_folds], self.false_rate)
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

    def _finish(
        self, fitting: "Fitting", left_out: Sequence[str], trials: Sequence[Trial], inputs: Inputs
    ) -> tuple[Ensemble, np.ndarray, list[Prediction]]:
        """The integer network, its classes' offsets, and its scores for the wearers left out.

        Those scores are in floating point, which is tens of times quicker than NumPy's integers.
        """

        def predicted(trial: Trial) -> Prediction:
            return predict(trial, lambda segment: fitting.network.scores(inputs(segment)))

        seen = [t for t in trials if t.wearer not in left_out and t.labels is not None]
        offsets = class_offsets([*map(predicted, seen)])
        fitting.network.outputs.bias.detach().numpy()[: len(offsets)] += offsets
        weights = {name: np.array(v.numpy()) for name, v in fitting.network.state_dict().items()}
        unseen = [predicted(trial) for trial in trials if trial.wearer in left_out]
        return quantise(self, weights), offsets, unseen
