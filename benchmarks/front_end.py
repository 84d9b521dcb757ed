"""Print the front end's size and clock, and how long its two models take over a day of samples."""

import time

import numpy as np

from fallcore.boards.toolchain.fit import fit
from fallcore.data import synthetic_wearer
from fallcore.golden import windower
from fallcore.golden.formats import SENSOR_RATE_HZ
from fallcore.hdl.front_end.top import FrontEnd
from fallcore.sim.gateware.front_end import CompiledFrontEnd

DAY_S = 86_400


def day_s(front_end: windower.FrontEnd | CompiledFrontEnd, measured_s: int) -> float:
    """CPU seconds for a day, scaled from `measured_s` of the synthetic wearer."""
    minute = np.resize(synthetic_wearer().samples, (60 * SENSOR_RATE_HZ, 3))
    began = time.process_time()
    for _ in range(measured_s // 60):
        front_end.push(minute)
    return (time.process_time() - began) * DAY_S / measured_s


def main() -> None:
    for target in ("ice40-up5k", "ecp5"):
        print(f"{target}: {fit(FrontEnd(), target)}")
    impact = windower.Windowing()
    print(f"golden: {day_s(windower.FrontEnd(impact), DAY_S):.2f} CPU s for a day")
    print(f"compiled: {day_s(CompiledFrontEnd(impact), 1800):.0f} CPU s for a day (from 30 min)")


if __name__ == "__main__":
    main()
