"""Print one design's size, clock and critical path: `python benchmarks/fit.py fast ecp5`."""

import argparse

from fallcore.boards.toolchain.fit import fit
from fallcore.boards.toolchain.targets import TARGETS
from fallcore.hdl.design import Design


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("design", type=Design.parse)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--no-route", action="store_true", help="stop after packing")
    parser.add_argument("--seed", type=int, default=1, help="the placer's seed")
    options = parser.parse_args()
    result = fit(options.design, options.target, route=not options.no_route, seed=options.seed)
    print(result.critical_path(), result.cells, result, f"logs: {result.folder}", sep="\n")


if __name__ == "__main__":
    main()
