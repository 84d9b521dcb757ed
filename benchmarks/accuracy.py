"""The results page's accuracy tables: methods on the same SisFall folds, and other sensors."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from fallcore.data import Dataset, Trial, load_dataset
from fallcore.golden.detector import Detector
from fallcore.golden.model import Model, load_model
from fallcore.learn import evaluate, parse_method
from fallcore.learn.evaluation import turned
from fallcore.learn.folds import wearer_folds
from fallcore.learn.scoring.metrics import Figures, recording_figures, summarise
from fallcore.learn.scoring.outcomes import Outcome, run_trial
from fallcore.learn.training import fold_models, prepare

# The methods of a group differ only in how they are fitted, so they share one preparation.
GROUPS = [
    ["default", "default,features=no-fractal", "default,features=posture"],
    ["threshold"],
    ["fractal-lda,priors=observed"],
]
THRESHOLDS = (-2, -1, 0, 1, 2, 4)
RATES = ["Falls found", "Activities without alarm", "False alarms an hour"]


def heading(*cells: str) -> None:
    print(f"\n| {' | '.join(cells)} |\n{'|---' * len(cells)}|")


def row(label: str, figures: Figures, *more: str) -> None:
    cells = [label]
    for key, form in [
        ("sensitivity", ".2%"),
        ("specificity", ".2%"),
        ("false_alarms_per_hour", ".2f"),
    ]:
        cells.append(format(figures[key], form))
        if "intervals" in figures:
            low, high = (format(end, form).rstrip("%") for end in figures["intervals"][key])
            cells[-1] += f" ({low} to {high})"
    if "windows" in figures:
        cells.append(f"{figures['windows']['f1']:.3f}" if figures["windows"] else "-")
    print(f"| {' | '.join([*cells, *more])} |", flush=True)


def judged(folds: Sequence[tuple[Model, list[Trial]]]) -> list[Outcome]:
    return [run_trial(Detector(model), trial) for model, trials in folds for trial in trials]


def compare_methods(sisfall: Dataset, seed: int) -> None:
    split = wearer_folds(sisfall.trials, 5, seed)
    heading("Method", *RATES, "Window F1")
    folds, outcomes = {}, {}
    for names in GROUPS:
        prepared = prepare(sisfall, parse_method(names[0]), seed)
        for name in names:
            folds[name] = list(fold_models(sisfall, parse_method(name), prepared, split, seed))
            outcomes[name] = judged(folds[name])
            if name != "default":  # models.py has its row.
                row(f"`{name}`", summarise(outcomes[name]))
    rotated = [(model, [turned(t, seed) for t in trials]) for model, trials in folds["default"]]
    row("`default`, rotated", summarise(judged(rotated)))

    heading("Threshold", *RATES)
    for threshold in THRESHOLDS:
        score = load_model().with_threshold(threshold).threshold
        row(str(threshold), recording_figures([o.at_threshold(score) for o in outcomes["default"]]))


def other_sensors(data: Path) -> None:
    heading("Shipped model", *RATES, "Window F1")
    for folder in ("umafall", "urfd"):
        dataset = load_dataset(data / folder)
        for name in ("default", "fractal-lda", "rvfl", "arbf"):
            row(f"`{name}` on {dataset.name}", evaluate(dataset, load_model(name)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with sisfall, umafall and urfd")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    compare_methods(load_dataset(arguments.data / "sisfall"), arguments.seed)
    other_sensors(arguments.data)


if __name__ == "__main__":
    main()
