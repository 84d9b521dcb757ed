"""Amaranth's own simulator as a plain function, for testing and watching single blocks."""

import os
import random
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

from amaranth.sim import Simulator, SimulatorContext


class Result(NamedTuple):
    """The payloads that left a block, and the clocks in which beats entered and left."""

    outputs: list[Any]
    accepted: list[int]
    delivered: list[int]

    @property
    def latency(self) -> int:
        """Clocks from the first beat's entry to the first output."""
        return self.delivered[0] - self.accepted[0]


def simulate(
    dut: Any,
    beats: Iterable[Any],
    *,
    count: int | None = None,
    source_stalls: float = 0,
    sink_stalls: float = 0,
    seed: int = 0,
    patience: int = 50_000,
    setup: Callable[[SimulatorContext], None] | None = None,
    vcd: str | os.PathLike[str] | None = None,
) -> Result:
    """Send `beats` into `dut.i` and take `count` payloads, by default as many, from `dut.o`.

    A beat is a number, or a dict of the payload's fields. Each side stalls at random in the given
    share of the clocks. `setup` may set other inputs first. If `dut.o` breaks the stream rules, or
    nothing moves for `patience` clocks, this raises AssertionError.

    Waveforms go to the file `vcd`, or to a file named after the block in the folder $FALLCORE_VCD.
    """
    beats = list(beats)
    wanted = len(beats) if count is None else count
    result = Result([], [], [])
    chance = random.Random(seed)

    async def testbench(ctx: SimulatorContext) -> None:
        if setup:
            setup(ctx)
        clock = moved_at = 0
        offering, waiting = False, None
        while len(result.accepted) < len(beats) or len(result.outputs) < wanted:
            if clock - moved_at > patience:
                raise AssertionError(
                    f"stuck after {len(result.accepted)} beats in and {len(result.outputs)} out"
                )
            sent = len(result.accepted)
            if not offering and sent < len(beats) and chance.random() >= source_stalls:
                offering = True
                ctx.set(dut.i.payload, beats[sent])
            taking = chance.random() >= sink_stalls
            ctx.set(dut.i.valid, offering)
            ctx.set(dut.o.ready, taking)

            *_, ready, valid, payload = await ctx.tick().sample(
                dut.i.ready, dut.o.valid, dut.o.payload
            )
            if waiting is not None and not (valid and payload == waiting):
                raise AssertionError(f"a stalled beat was withdrawn or changed in clock {clock}")
            waiting = payload if valid and not taking else None
            if offering and ready:
                offering, moved_at = False, clock
                result.accepted.append(clock)
            if valid and taking:
                moved_at = clock
                result.outputs.append(payload)
                result.delivered.append(clock)
            clock += 1

    simulator = Simulator(dut)
    simulator.add_clock(1e-8)
    simulator.add_testbench(testbench)
    if vcd is None and (folder := os.environ.get("FALLCORE_VCD")):
        Path(folder).mkdir(parents=True, exist_ok=True)
        vcd = Path(folder, f"{type(dut).__name__}.vcd")
    # Written in place: the waveforms of a run that fails are the ones most wanted.
    with simulator.write_vcd(os.fspath(vcd)) if vcd else nullcontext():
        simulator.run()
    return result
