"""The whole accelerator, in compiled simulation, against the integer model."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fallcore.golden import InputError, integer_features
from fallcore.hdl import PRESETS, Accelerator, Design
from fallcore.sim import CompiledAccelerator, simulate
from fallcore.sim.gateware.accelerator import RESET, to_beats
from support import windows as synthetic

every_preset = pytest.mark.parametrize("name", PRESETS)
stalls = st.sampled_from([0, 0.1, 0.5, 0.95])


def compiled(name):
    return CompiledAccelerator(PRESETS[name])


def words_of(trace, count):
    assert np.flatnonzero(trace.last).tolist() == list(range(count - 1, len(trace.words), count))
    return trace.words.reshape(-1, count)


def assert_golden(accelerator, windows, **stalling):
    expected = integer_features(windows, accelerator.design.formats)
    trace = accelerator.run(to_beats(windows), **stalling)
    np.testing.assert_array_equal(words_of(trace, expected.shape[1]), expected)


@pytest.mark.parametrize(
    ("name", "latency", "interval", "goal"),
    [
        ("fast", 218, 128, 225),
        ("tiny", 13_212, 13_212, 16_582),
        ("paper-1", 10_641, 10_641, 17_381),
        ("paper-2", 2_118, 2_118, 9_070),
        ("paper-3", 476, 476, 3_841),
        ("paper-4", 4_774, 4_774, 5_423),
        ("paper-final", 346, 346, 1_629),
    ],
)
def test_clocks_per_window(name, latency, interval, goal):
    assert compiled(name).timing() == (latency, interval)
    assert latency <= goal


def test_fast_takes_a_sample_in_every_clock_with_no_more_latency_for_later_windows():
    trace = compiled("fast").run(to_beats(synthetic.noise(0, 999, count=20)))
    assert trace.accepted.tolist() == list(range(20 * 128))
    assert max(trace.delivered[trace.last] - trace.accepted[::128] + 1) == 218


@every_preset
def test_the_worst_windows_do_not_overflow(name):
    assert_golden(compiled(name), synthetic.extremes())


@every_preset
def test_stalls_on_both_sides_change_nothing(name):
    accelerator = compiled(name)

    @settings(max_examples=200 if name == "fast" else 25)
    @given(st.lists(synthetic.windows, min_size=1, max_size=5), stalls, stalls, st.integers(0, 999))
    def check(windows, source, sink, seed):
        assert_golden(accelerator, windows, source_stalls=source, sink_stalls=sink, seed=seed)

    check()


@every_preset
def test_a_reset_at_any_moment_leaves_nothing_behind(name):
    accelerator = compiled(name)
    before = to_beats(synthetic.noise(0, 5000, count=3))

    @settings(max_examples=150 if name == "fast" else 20)
    @given(st.integers(0, len(before)), synthetic.windows, stalls, stalls)
    def check(sent, window, source, sink):
        beats = np.concatenate([before[:sent], np.uint64([RESET]), to_beats([window, window])])
        trace = accelerator.run(beats, source_stalls=source, sink_stalls=sink, seed=sent)
        after = trace.words[trace.delivered > trace.accepted[sent]]
        np.testing.assert_array_equal(after, integer_features([window, window]).ravel())

    check()


@pytest.mark.parametrize("name", ["fast", "tiny", "paper-final"])
@pytest.mark.parametrize("length", [1, 2, 64, 127, 129, 256, 300])
def test_a_short_packet_is_filled_a_long_one_is_cut_and_the_next_is_right(name, length):
    odd = synthetic.noise(length, 900, count=3).reshape(-1, 3)[:length]
    following = synthetic.noise(0, 900)
    made = np.concatenate([odd, [odd[-1]] * 128])[:128]
    beats = np.concatenate([to_beats(odd), to_beats(odd), to_beats(following)])
    for share in (0, 0.5):
        trace = compiled(name).run(beats, source_stalls=share, sink_stalls=share)
        np.testing.assert_array_equal(
            words_of(trace, 41), integer_features([made, made, following])
        )


@every_preset
def test_a_window_goes_in_whole_before_any_word_has_to_be_taken(name):
    trace = compiled(name).run(to_beats(synthetic.noise(0, 900)))
    assert trace.delivered[0] > trace.accepted[-1]


def grid_sample(count):
    """Possible designs, drawn at random from all the knobs."""
    chance = random.Random(4)
    knobs = {
        "lanes": [1, 2, 4, 8, 16],
        "pipelined": [True, False],
        "adders": ["tree", "chain"],
        "fused": [True, False],
        "multipliers": ["dsp", "shift-add"],
        "squares": ["dsp", "serial"],
        "overlap": [True, False],
        "dsp_bits": [16, 18],
        "wavelet": ["haar", "db2", "db3", "db4", "sym4", "coif2", "db8"],
        "levels": range(1, 7),
        "magnitude_fraction": range(7),
        "detail_fraction": range(9),
        "tap_fraction": range(8, 18),
    }
    designs = []
    while len(designs) < count:
        try:
            designs.append(
                PRESETS["fast"].replace(**{k: chance.choice(v) for k, v in knobs.items()})
            )
        except InputError:
            continue
    return designs


@pytest.mark.parametrize(
    "design",
    [pytest.param(d, marks=[pytest.mark.slow] * (n >= 4)) for n, d in enumerate(grid_sample(12))],
    ids=str,
)
def test_a_sample_of_the_grid_equals_the_golden_model(design):
    accelerator = CompiledAccelerator(design)
    noisy = [synthetic.noise(size, size) for size in (1, 30, 900, 9000)]
    windows = np.concatenate([synthetic.extremes(design.formats), noisy])
    for source, sink in [(0, 0), (0.5, 0.5), (0, 0.98)]:
        assert_golden(accelerator, windows, source_stalls=source, sink_stalls=sink)


@pytest.mark.slow
@pytest.mark.parametrize("knobs", ["memory=banks", "wavelet=db2,lanes=4,levels=6"])
def test_other_streaming_designs_take_a_sample_in_every_clock(knobs):
    accelerator = CompiledAccelerator(Design.parse(knobs))
    windows = synthetic.noise(0, 9000, count=8)
    for source, sink in [(0, 0), (0.1, 0), (0, 0.98)]:
        assert_golden(accelerator, windows, source_stalls=source, sink_stalls=sink)
    assert accelerator.run(to_beats(windows[:2])).accepted.tolist() == list(range(256))


def test_amaranths_simulator_agrees_with_the_compiled_one_clock_for_clock(tmp_path):
    window = synthetic.noise(0, 900)
    beats = to_beats(window)
    dut = Accelerator()
    payloads = [dut.i.payload.shape().from_bits(int(beat)) for beat in beats]
    result = simulate(dut, payloads, count=41, vcd=tmp_path / "window.vcd")
    assert [o.data for o in result.outputs] == integer_features([window])[0].tolist()
    assert result.delivered == compiled("fast").run(beats).delivered.tolist()
    assert "$scope module wavelet" in (tmp_path / "window.vcd").read_text()
