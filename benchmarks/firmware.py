"""Each program's memory, and the instructions that its stages take, counted in Unicorn.

The counts are means over the sliding windows of the synthetic wearer. They are exact, but they are
not clocks: Unicorn models no pipeline.
"""

from functools import partial
from statistics import mean

from fallcore.data import synthetic_wearer
from fallcore.firmware.program import PLATFORMS
from fallcore.golden.formats import SENSOR_RATE_HZ
from fallcore.golden.model import load_model
from fallcore.golden.windower import SLIDING, padded, recording_windows
from fallcore.sim.processors.emulated import EmulatedProgram

MODELS = ("default", "fractal-lda")
COLUMNS = ("target", "model", "flash", "RAM", "stack", "features", "classifier", "all, a second")


def measure(target: str, name: str) -> list[float]:
    samples = synthetic_wearer().samples
    program = EmulatedProgram(load_model(name), target)
    processor, image = program.processor, program.processor.image
    seconds = sum(map(len, padded([samples]))) / SENSOR_RATE_HZ
    whole = processor.instructions(partial(program.events, samples)) / seconds
    stack = processor.stack_used

    features, classifier = [], []
    for window in recording_windows(samples, SLIDING).samples:
        features.append(processor.instructions(partial(program.features, window)))
        words = program.features(window)
        classifier.append(processor.instructions(partial(program.score, words, window)))
    return [image.flash, image.ram, stack, mean(features), mean(classifier), whole]


def main() -> None:
    print(f"| {' | '.join(COLUMNS)} |\n|{'---|' * len(COLUMNS)}")
    for target in PLATFORMS:
        for name in MODELS:
            figures = " | ".join(f"{figure:,.0f}" for figure in measure(target, name))
            print(f"| `{target}` | `{name}` | {figures} |", flush=True)


if __name__ == "__main__":
    main()
