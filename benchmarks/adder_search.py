"""Search for a small adder graph for a design's filters: `python benchmarks/adder_search.py fast`.

It prints the best recipe as an entry for the table in hdl/arithmetic/adder_graph.py.
"""

import argparse

from fallcore.hdl.arithmetic.adder_graph import find_recipe, from_recipe
from fallcore.hdl.design import Design


def spell(number: complex) -> str:
    real, imag = f"{number.real + 0:g}", f"{number.imag:g}j"
    if not (number.real and number.imag):
        return imag if number.imag else real
    return f"{real} + {imag}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("design", type=Design.parse)
    parser.add_argument("--rounds", type=int, default=2000, help="of annealing, for each seed")
    parser.add_argument("--seeds", type=int, default=4)
    options = parser.parse_args()
    formats = options.design.formats

    found = []
    for seed in range(options.seeds):
        recipe = find_recipe(formats, rounds=options.rounds, seed=seed)
        graph = from_recipe(formats, recipe)
        print(f"seed {seed}: {len(graph.adders)} adders, {graph.stages} stages, cost {graph.cost}")
        found.append((graph.cost, seed, recipe))
    print(f"{formats.low_pass}: (")
    for step in min(found)[-1]:
        print(f"    Step({', '.join(map(spell, step))}),  # {spell(step.value)}")
    print("),")


if __name__ == "__main__":
    main()
