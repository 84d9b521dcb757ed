import re
from pathlib import Path

from amaranth.sim import Simulator

from fallcore.boards.stimulus import wearer_windows
from fallcore.golden.features import integer_features
from fallcore.golden.formats import FORMATS, WINDOW
from fallcore.hdl.design import PRESETS, Design

DOCS = Path(__file__).parents[2] / "docs"


def test_every_knob_and_preset_is_in_the_manual():
    page = (DOCS / "designs.md").read_text(encoding="utf-8")
    assert [name for name in [*Design().knobs, *PRESETS] if f"| `{name}` |" not in page] == []


def test_the_manual_spells_out_each_presets_knobs():
    page = (DOCS / "designs.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `([\w-]+)` \|[^|]+\| `([^`]+=[^`]+)` \|$", page, re.MULTILINE)
    assert {name: Design.parse(knobs) for name, knobs in listed} == PRESETS


def test_the_manuals_amaranth_example_gives_the_golden_word():
    [example] = re.findall(r"```python\n(.*?)```", (DOCS / "core.md").read_text("utf-8"), re.DOTALL)
    names = {}
    exec(example, names)
    dut, window, seen = names["Roughness"](), wearer_windows()[3], []

    async def testbench(ctx):
        ctx.set(dut.samples.valid, 1)
        for index, sample in enumerate(window.tolist()):
            data = dict(zip("xyz", sample, strict=True))
            ctx.set(dut.samples.p, {"data": data, "last": index == WINDOW - 1})
            await ctx.tick().until(dut.samples.ready)
        ctx.set(dut.samples.valid, 0)
        await ctx.tick().repeat(200)
        seen.append(ctx.get(dut.fd1))

    simulator = Simulator(dut)
    simulator.add_clock(1e-8)
    simulator.add_testbench(testbench)
    simulator.run()
    assert seen == [integer_features(window[None])[0, FORMATS.names.index("fd1")]]
