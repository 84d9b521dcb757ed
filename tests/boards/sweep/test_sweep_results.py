import csv
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.image import imread

from fallcore.base.errors import InputError
from fallcore.boards.sweep import Row, Sweep, plot
from fallcore.boards.sweep.blocks import by_box
from fallcore.boards.sweep.grid import Refused, expand, parse_grid
from fallcore.boards.sweep.pareto import front
from fallcore.hdl.design import PRESETS

VERSION_1 = Path(__file__).with_name("sweep-v1.json")
FAST = [PRESETS["fast"]]


def test_a_grid_crosses_its_knobs_and_lists_each_design_once():
    points = expand(FAST, parse_grid(["Lanes = 8, 4,4", "tap-fraction=12,10"]))
    assert [(p.lanes, p.formats.tap_fraction) for p in points] == [
        (8, 12),
        (8, 10),
        (4, 12),
        (4, 10),
    ]


def test_a_sample_is_seeded_and_holds_only_possible_designs():
    grid = parse_grid(["lanes=3,4,8", "tap_fraction=9,10,11,12,13,14"])
    sample = expand(FAST, grid, sample=5, seed=1)
    assert len(set(sample)) == 5 and not any(isinstance(point, Refused) for point in sample)
    assert sample == expand(FAST, grid, sample=5, seed=1) != expand(FAST, grid, sample=5, seed=2)


@given(st.lists(st.tuples(st.integers(1, 6), st.integers(1, 6)), max_size=12))
def test_the_front_is_the_points_that_none_beats(points):
    rows = [Row(design="", target="xc7", knobs={}, luts=x, latency=y) for x, y in points]
    unbeaten = [
        (x, y) for x, y in points if not any(a <= x and b <= y and a + b < x + y for a, b in points)
    ]
    assert [(row.luts, row.latency) for row in front(rows)] == sorted(unbeaten)


def test_version_1_results_open_whole_and_can_be_drawn_again(tmp_path):
    stored = json.loads(VERSION_1.read_text())
    sweep = Sweep.load(VERSION_1)
    for row, fields in zip(sweep.rows, stored["rows"], strict=True):
        assert {name: getattr(row, name) for name in fields} == fields
    saved, _, picture = sweep.save(tmp_path)
    assert Sweep.load(saved) == sweep
    assert imread(picture).std() > 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "damaged"),
        ("[]", "damaged"),
        ("[" * 100_000, "damaged"),
        ('{"format": "fallcore-sweep", "format_version": 1}', "damaged"),
        ('{"format": "fallcore-sweep", "format_version": 2}', "upgrade"),
        (VERSION_1.read_text().replace('"dsps": 2', '"dsps": "n/a"'), "dsps of tiny is 'n/a'"),
    ],
    ids=["empty", "other", "deep", "cut", "later", "text"],
)
def test_other_files_are_refused(tmp_path, content, cause):
    (tmp_path / "sweep.json").write_text(content)
    with pytest.raises(InputError, match=cause):
        Sweep.load(tmp_path / "sweep.json")


def test_blocks_are_grouped_saved_and_opened_again(tmp_path):
    size = {"luts": 5, "flip_flops": 1, "dsps": 0, "block_rams": 0}
    paths = [
        "core.wavelet.line1",
        "core.wavelet.convolution",
        "core.wavelet",
        "core.sums_queue",
        "",
    ]
    blocks = by_box(dict.fromkeys(paths, size))
    luts = {"convolution": 5, "level storage": 10, "queues": 5, "collector": 5}
    assert {box: size["luts"] for box, size in blocks.items()} == luts
    row = Row(design="fast", target="ecp5", knobs={}, blocks=blocks)
    saved, table, _ = Sweep(stimulus="", windows=0, tools=[], rows=[row]).save(tmp_path)
    assert Sweep.load(saved).rows == [row]
    [record] = csv.DictReader(table.read_text().splitlines())
    assert record["luts_level_storage"] == "10"


@pytest.mark.parametrize(("target", "quoted"), [("xc7", 5), ("ecp5", 0), ("ice40-up5k", 0)])
def test_the_papers_zynq_luts_are_plotted_only_beside_xc7(target, quoted):
    row = Row(design="fast", target=target, knobs={}, luts=2000, latency=200)
    labels = plot._panel(Figure().subplots(), target, [row])
    assert sum("quoted" in label.text for label in labels) == quoted


def test_a_users_text_is_not_a_formula_in_the_csv(tmp_path):
    row = Row(design="fast", target="xc7", status="refused", knobs={"wavelet": "@sum(a1)"})
    _, table, _ = Sweep(stimulus="", windows=0, tools=[], rows=[row]).save(tmp_path)
    [record] = csv.DictReader(table.read_text().splitlines())
    assert record["wavelet"] == "'@sum(a1)"
