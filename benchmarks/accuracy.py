"""The results page's tables of `default`: sets left out, folds by wearer, variants, adaptation."""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fallcore.data import Dataset, Trial, join_datasets, load_dataset
from fallcore.golden.detector import Detector
from fallcore.golden.model import Model, load_model
from fallcore.learn import evaluate, parse_method
from fallcore.learn.adaptation import adapt
from fallcore.learn.evaluation import turned
from fallcore.learn.folds import set_folds, wearer_folds
from fallcore.learn.scoring.metrics import Figures, grouped, recording_figures, spelt, summarise
from fallcore.learn.scoring.outcomes import Outcome, run_trial
from fallcore.learn.training import fold_models, prepare

Folds = list[tuple[Model, list[Trial]]]

TRAINING_SETS = ("sisfall", "fallalld", "hapt", "dsads", "daphnet")
VARIANTS = ("no-fractal", "posture", "no-motion", "catalogue")
THRESHOLDS = (-2, -1, 0, 1, 2, 4)
RATES = ["Falls found", "Activities without alarm", "False alarms an hour"]
PARTS = ("sets", "folds", "adaptation", "variants", "others")


def heading(*cells: str) -> None:
    print(f"\n| {' | '.join(cells)} |\n{'|---' * len(cells)}|")


def line(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def rates(figures: Figures) -> list[str]:
    cells = []
    forms = {"sensitivity": ".2%", "specificity": ".2%", "false_alarms_per_hour": ".2f"}
    for key, form in forms.items():
        cells.append(spelt(figures[key], form))
        if "intervals" in figures and figures[key] is not None:
            low, high = (format(end, form).rstrip("%") for end in figures["intervals"][key])
            cells[-1] += f" ({low} to {high})"
    return cells


def counted(label: str, figures: Figures) -> None:
    daily = f"{24 * figures['false_alarms_per_hour']:.0f}"
    alarms = f"{figures['false_alarms']} in {figures['activity_hours']:.1f} h"
    line(label, *rates(figures), daily, alarms)


def brief(outcomes: Sequence[Outcome]) -> str:
    """Falls found, and false alarms an hour."""
    figures = recording_figures(outcomes)
    found = f"{figures['sensitivity']:.1%}, " if figures["falls"] else ""
    return f"{found}{figures['false_alarms_per_hour']:.2f}"


def judged(folds: Iterable[tuple[Model, list[Trial]]]) -> list[Outcome]:
    return [run_trial(Detector(model), trial) for model, trials in folds for trial in trials]


def training_sets(data: Path) -> Dataset:
    return join_datasets([load_dataset(data / name) for name in TRAINING_SETS])


def by_set(title: str, outcomes: Sequence[Outcome]) -> Figures:
    figures = summarise(outcomes, every_window=False)
    heading(title, *RATES, "A day", "Count")
    for name, each in figures["by_set"].items():
        counted(name, each)
    return figures


def operating_points(folds: Sequence[Outcome], sets: Sequence[Outcome]) -> None:
    known, unknown = grouped(folds, "set"), grouped(sets, "set")
    columns = {
        "SisFall": known["SisFall"],
        "FallAllD": known["FallAllD"],
        "The other three": [*known["HAPT"], *known["DSADS"], *known["Daphnet"]],
        "FallAllD, left out": unknown["FallAllD"],
    }
    heading("Threshold", *columns)
    for threshold in THRESHOLDS:
        score = load_model().with_threshold(threshold).threshold
        moved = (
            [o.at_threshold(score) if len(o.events) or o.top_score >= score else o for o in column]
            for column in columns.values()
        )
        line(threshold, *map(brief, moved))


def adaptation(label: str, folds: Folds, dataset: Dataset, seed: int) -> None:
    """Each FallAllD wearer's daily activities are dealt into halves, and each half adapts once.

    It is judged on the other half, and on all of the wearer's falls.
    """
    before, after = [], []
    for model, trials in folds:
        wearers = {t.wearer for t in trials if t.set == "FallAllD" and not t.is_fall}
        for wearer in sorted(wearers):
            falls = [trial for trial in trials if trial.wearer == wearer and trial.is_fall]
            daily = [trial for trial in trials if trial.wearer == wearer and not trial.is_fall]
            for half in (0, 1):
                adapted = adapt(replace(dataset, trials=tuple(daily[half::2])), model, seed=seed)
                before += judged([(model, falls + daily[1 - half :: 2])])
                after += judged([(adapted, falls + daily[1 - half :: 2])])
    old, new = recording_figures(before), recording_figures(after)
    found = f"{old['sensitivity']:.2%} to {new['sensitivity']:.2%}"
    count = len({outcome.trial.wearer for outcome in before})
    line(label, count, found, f"{old['false_alarms']} to {new['false_alarms']}")


def other_sensors(data: Path, models: Sequence[str]) -> None:
    heading("Shipped model", *RATES, "A day", "Count")
    for folder in ("umafall", "urfd"):
        dataset = load_dataset(data / folder)
        for name in models:
            counted(f"`{name}` on {dataset.name}", evaluate(dataset, load_model(name)))


def cross_validations(
    dataset: Dataset, prepared: Sequence[Any], parts: Sequence[str], seed: int
) -> None:
    def trained(split: list[list[str]], name: str = "default") -> Folds:
        return list(fold_models(dataset, parse_method(name), prepared, split, seed))

    folds, sets = trained(wearer_folds(dataset.trials, 5, seed)), trained(set_folds(dataset.trials))
    if "sets" in parts or "folds" in parts:
        unknown = judged(sets)
        by_set("Left out", unknown)
    if "folds" in parts:
        known = judged(folds)
        figures = by_set("Five folds", known)
        print(f"\ndelay: {figures['delay_s']}\nstray events: {figures['stray_events']}")
        print(f"alarms later than 3 s: {sum(s > 3 for o in known for s in o.delays_s if s)}")
        print(f"FallAllD's outcomes: {figures['by_set']['FallAllD']['outcome']}")
        operating_points(known, unknown)
    if "adaptation" in parts:
        heading("Adapted model", "Wearers", "Falls found", "False alarms")
        adaptation("trained without the wearer", folds, dataset, seed)
        adaptation("trained without FallAllD", sets, dataset, seed)
    if "variants" in parts:
        heading("Inputs", "FallAllD, left out", "SisFall, left out")
        splits = [set_folds(dataset.trials, name) for name in ("FallAllD", "SisFall")]
        for features in VARIANTS:
            name = f"default,features={features}"
            line(f"`{features}`", *(brief(judged(trained(split, name))) for split in splits))
        rotated = ([(m, [turned(t, seed) for t in ts]) for m, ts in trained(s)] for s in splits)
        line("`all`, rotated", *(brief(judged(each)) for each in rotated))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with all seven data sets")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if set(arguments.only) - {"others"}:
        dataset = training_sets(arguments.data)
        prepared = prepare(dataset, parse_method("default"), arguments.seed)
        cross_validations(dataset, prepared, arguments.only, arguments.seed)
    if "others" in arguments.only:
        other_sensors(arguments.data, ("default", "fractal-lda", "rvfl", "arbf"))


if __name__ == "__main__":
    main()
