"""The Cortex-A9 binary, driving the simulated gateware through the model of the AXI DMA."""

import pytest

from fallcore.base.errors import ToolError
from fallcore.data import synthetic_wearer
from fallcore.firmware.program import Region
from fallcore.golden.model import load_model
from fallcore.hdl.design import PRESETS
from fallcore.sim.gateware.accelerator import CompiledAccelerator
from fallcore.sim.processors.axi_dma import AxiDma
from fallcore.sim.processors.emulated import EmulatedProgram
from support.firmware import WINDOW_MODELS, assert_matches_golden, outcome, sisfall_sample

WEARER = [synthetic_wearer().samples]


@pytest.fixture(scope="module")
def core():
    return CompiledAccelerator().run


def zynq(core, model="fractal-lda", **options):
    dma = AxiDma(core)
    return EmulatedProgram(load_model(model), "cortex-a9", dma, **options), dma


def spoil_second(core, spoil):
    """The core, with its second packet's trace changed."""
    traces = []

    def run(beats):
        traces.append(core(beats))
        return spoil(traces[-1]) if len(traces) == 2 else traces[-1]

    return run


@pytest.mark.parametrize("design", ["fast", "tiny"])
def test_every_window_goes_through_the_gateware(design):
    program, dma = zynq(CompiledAccelerator(PRESETS[design]).run, "default")
    decisions, events = assert_matches_golden(program, WEARER)
    assert events
    assert (dma.packets, dma.resets, program.faults) == (len(decisions), 1, 0)


@pytest.mark.parametrize("model", WINDOW_MODELS)
def test_it_equals_golden_on_a_sample_of_sisfall(core, real_data, model):
    program, dma = zynq(core, model)
    results = [
        assert_matches_golden(program, [t.samples], t.name) for t in sisfall_sample(real_data)
    ]
    assert any(events for _, events in results)
    assert dma.packets >= sum(len(decisions) for decisions, _ in results)


def test_the_scores_come_from_the_gatewares_words(core):
    right, _ = outcome(zynq(core)[0], WEARER)
    program, _ = zynq(spoil_second(core, lambda trace: trace._replace(words=trace.words // 2)))
    wrong, _ = outcome(program, WEARER)
    assert [n for n in range(len(right)) if right[n] != wrong[n]] == [1]


def test_the_registers_are_written_as_the_product_guide_says(core, monkeypatch):
    dma, writes = AxiDma(core, base=0x8041_0000), []
    write = dma.write
    monkeypatch.setattr(dma, "write", lambda *access: (writes.append(access), write(*access)))
    program = EmulatedProgram(load_model("fractal-lda"), "cortex-a9", dma)
    program.events(WEARER[0][:10])
    symbols = program.processor.image.symbols
    assert writes == [
        (0x00, 0x4),  # MM2S_DMACR.Reset
        (0x30, 0x1),  # S2MM_DMACR.RS
        (0x00, 0x1),  # MM2S_DMACR.RS
        (0x48, symbols["received"]),  # S2MM_DA
        (0x58, 192),  # S2MM_LENGTH
        (0x18, symbols["beats"]),  # MM2S_SA
        (0x28, 1024),  # MM2S_LENGTH
        (0x04, 0x1000),  # MM2S_DMASR.IOC_Irq
        (0x34, 0x1000),  # S2MM_DMASR.IOC_Irq
    ]


FAILURES = {
    "silent": lambda trace: trace._replace(last=trace.last & False),
    "short": lambda trace: trace._replace(last=trace.last[::-1]),
}


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failed_window_is_reported_and_not_lost(core, failure):
    program, dma = zynq(spoil_second(core, FAILURES[failure]), tolerate_faults=True)
    decisions, _ = assert_matches_golden(program, WEARER)
    assert (dma.packets, dma.resets, program.faults) == (len(decisions), 2, 1)


def test_it_recovers_from_a_bus_error(core):
    program, dma = zynq(core, tolerate_faults=True)
    ram, dma.reach = dma.reach, Region(0, 0)
    decisions, _ = assert_matches_golden(program, WEARER)
    assert (dma.packets, program.faults) == (0, len(decisions))
    dma.reach = ram
    assert_matches_golden(program, WEARER)
    assert (dma.packets, program.faults) == (len(decisions), len(decisions))


def test_software_never_stands_in_unnoticed(core):
    program, _ = zynq(spoil_second(core, FAILURES["short"]))
    with pytest.raises(ToolError, match="gateware failed"):
        program.events(WEARER[0])


def test_the_model_ignores_a_length_while_halted_and_refuses_the_undefined(core):
    _, dma = zynq(core)
    dma.write(0x18, dma.reach.origin + 4)
    dma.write(0x28, 1024)
    assert (dma.read(0x04), dma.packets) == (1, 0)
    dma.write(0x00, 1)
    assert [dma.read(0x04) for _ in range(4)] == [1, 1, 0, 0]
    with pytest.raises(ToolError, match="unaligned"):
        dma.write(0x28, 1024)
