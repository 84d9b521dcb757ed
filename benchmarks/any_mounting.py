"""`rvfl` and `arbf` with every recording turned at random: SisFall's folds, and other labs."""

import argparse
from pathlib import Path

from fallcore.data import load_dataset
from fallcore.golden import load_model
from fallcore.learn import cross_validate, evaluate, parse_method


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with sisfall, umafall and urfd")
    data = parser.parse_args().data
    sisfall, *others = (load_dataset(data / name) for name in ("sisfall", "umafall", "urfd"))
    print("| Model | On | Falls found | Activities without alarm | False alarms an hour |")
    print("|---|---|---|---|---|")
    for name in ("rvfl", "arbf"):
        results = [evaluate(other, load_model(name), rotate=True) for other in others]
        for each in [cross_validate(sisfall, parse_method(name), rotate=True), *results]:
            print(
                f"| `{name}` | {each['dataset']} | {each['sensitivity']:.1%} "
                f"| {each['specificity']:.1%} | {each['false_alarms_per_hour']:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
