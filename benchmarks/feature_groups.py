"""Table 3 of Tahir et al. (2020) again: LDA on groups of features of UR Fall's sliding windows.

The paper says neither how it labelled windows nor how it split them, so this tries two of each.
"""

import argparse
from pathlib import Path

import numpy as np
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold, cross_val_predict

from fallcore.data import load_dataset
from fallcore.golden.features import integer_features
from fallcore.golden.formats import RATE_HZ, WINDOW, Formats
from fallcore.golden.windower import SLIDING, recording_windows
from fallcore.learn.methods.fractal_lda import FractalLdaMethod

FOLDS, REPEATS = 5, 20
# Each row's wavelet levels, how its features' names start, and the accuracy in the paper.
ROWS = {
    "wavelet, level 2": (2, ("a2_",), 79.77),
    "wavelet, level 3": (3, ("a3_",), 83.09),
    "wavelet, level 4": (4, ("a4_",), 85.76),
    "fractal": (4, ("fd",), 91.84),
    "fractal, level 4": (4, ("fd", "a4_"), 95.61),
    "fractal, level 4, mean, variance": (4, ("fd", "a4_", "mean", "variance"), 99.38),
}


def accuracy(features: np.ndarray, falls: np.ndarray, groups: np.ndarray | None) -> str:
    """Its mean and standard deviation over the shuffles, in percent."""
    lda = FractalLdaMethod(priors="observed").discriminant()
    splitter = StratifiedKFold if groups is None else StratifiedGroupKFold
    scores = []
    for seed in range(REPEATS):
        folds = splitter(FOLDS, shuffle=True, random_state=seed)
        said = cross_val_predict(lda, features, falls, groups=groups, cv=folds)
        scores.append(100 * np.mean(said == falls))
    return f"{np.mean(scores):.1f} ± {np.std(scores):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds urfd")
    rows = []
    for number, trial in enumerate(load_dataset(parser.parse_args().data / "urfd").trials):
        for segment in trial.segments:
            windows = recording_windows(segment.samples, SLIDING)
            for start, samples in zip(windows.start, windows.samples, strict=True):
                impact_s = np.inf if trial.impact_s is None else trial.impact_s
                inside = 0 <= (impact_s - segment.start_s) * RATE_HZ - start < WINDOW
                rows.append((samples, number, inside, trial.is_fall))
    samples, recordings, *labellings = map(np.array, zip(*rows, strict=True))
    columns = [(falls, groups) for falls in labellings for groups in (None, recordings)]

    print(f"{len(samples)} windows; {' and '.join(str(x.sum()) for x in labellings)} are falls\n")
    print(
        "| Features | Paper | Impact, by window | Impact, by recording "
        "| Whole, by window | Whole, by recording |\n" + "|---" * 6 + "|"
    )
    for label, (levels, starts, published) in ROWS.items():
        formats = Formats(levels=levels)
        chosen = [name.startswith(starts) for name in formats.names]
        features = (integer_features(samples, formats) * formats.scales)[:, chosen]
        cells = [accuracy(features, falls, groups) for falls, groups in columns]
        print(f"| {label} | {published} | {' | '.join(cells)} |", flush=True)
    cells = [f"{100 * np.mean(~falls):.1f}" for falls, _ in columns]
    print(f'| none: always "no fall" | | {" | ".join(cells)} |')


if __name__ == "__main__":
    main()
