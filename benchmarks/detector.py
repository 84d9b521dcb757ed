"""The detector core's decision latency, against the same decision in C on the ULX3S's CPU."""

from fallcore.boards.stimulus import wearer_fall
from fallcore.golden.model import load_model
from fallcore.golden.windower import recording_windows
from fallcore.hdl.design import PRESETS
from fallcore.hdl.soc.config import ECP5
from fallcore.sim.gateware.detector import SAMPLE_PERIOD, CompiledDetector
from fallcore.sim.soc.stopwatch import time_decision, time_window


def main() -> None:
    model, samples = load_model(), wearer_fall()
    assert model.windowing
    core = CompiledDetector(model, PRESETS["fast"], period=SAMPLE_PERIOD)
    [fall, *_], [latency, *_], decisions, _ = core.push(samples)
    print(f"{'fast, from the last sample to the event':<52}{latency:>8,} clocks", flush=True)

    windows = recording_windows(samples, model.windowing).samples
    window = windows[decisions.scores.tolist().index(fall.score)]
    in_c = time_window(model, ECP5, window)
    in_soc, score = time_decision(model, ECP5, samples[: fall.decided + 1])
    if not score == in_c.score == fall.score:
        raise SystemExit("the scores differ")
    software = in_c.clocks.software + in_c.clocks.classifier_from_ram
    print(f"{'in the SoC, until the CPU holds the score':<52}{in_soc:>8,} clocks")
    print(f"{'in C, from a window in RAM to the score':<52}{software:>8,} clocks")
    print(f"the core is {software / in_soc:.0f} times sooner")


if __name__ == "__main__":
    main()
