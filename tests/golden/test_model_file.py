import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fallcore.base.errors import InputError
from fallcore.data import synthetic_wearer
from fallcore.golden.detector import Detector
from fallcore.golden.document import MAX_BYTES
from fallcore.golden.events import EventRule
from fallcore.golden.features import integer_features
from fallcore.golden.methods import METHODS
from fallcore.golden.model import load_model, save_model, shipped_models
from fallcore.golden.windower import Windowing

VERSION_1 = Path(__file__).parent / "models-v1"
TEXT = (VERSION_1 / "default.json").read_text()


def toppling():
    """Upright at 1 g, one sample at 4 g, then on one side."""
    window = np.zeros((1, 128, 3), dtype=np.int16)
    window[0, :64, 2] = window[0, 65:, 0] = 256
    window[0, 64, 0] = 1024
    return integer_features(window)


def edited(path, value):
    document = node = json.loads(TEXT)
    *parents, last = path
    for key in parents:
        node = node[key]
    node[last] = value
    return json.dumps(document)


def paths(node, path=()):
    children = node.items() if isinstance(node, dict) else enumerate(node)
    for key, child in children:
        yield (*path, key)
        if isinstance(child, dict | list):
            yield from paths(child, (*path, key))


@pytest.mark.parametrize(
    ("method", "score"), [("default", 880), ("fractal-lda", -604), ("threshold", 384)]
)
def test_version_1_files_open_and_give_the_scores_they_always_gave(method, score):
    model = load_model(VERSION_1 / f"{method}.json")
    assert model.method == method
    assert model.classifier.scores(toppling()).tolist() == [score]


def test_the_first_shipped_default_gives_the_events_it_always_gave():
    detector = Detector(load_model(VERSION_1 / "default-shipped.json").with_threshold(-14))
    assert [detector.events(synthetic_wearer(seed).samples) for seed in range(3)] == [
        [("fall", 703, 708, -2884)],
        [("fall", 696, 759, 2559)],
        [("fall", 312, 375, -3385), ("fall", 713, 776, 2451)],
    ]


def test_a_version_1_file_opens_whole():
    model = load_model(VERSION_1 / "default.json")
    assert model.rules == (EventRule("fall", 128, 128),)
    assert model.windowing == Windowing(mode="impact", threshold_g=1.5)
    assert model.training == json.loads(TEXT)["training"]


@pytest.mark.parametrize("name", shipped_models())
def test_a_shipped_model_says_where_it_came_from_and_survives_saving(name, tmp_path):
    model = load_model(name)
    assert model.method == name.removesuffix("-sensor") in METHODS
    assert model.training["dataset"].startswith("SisFall") and model.training["seed"] == 0
    save_model(model, tmp_path / "copy.json")
    copy = load_model(tmp_path / "copy.json")
    assert (copy.fingerprint, copy.training) == (model.fingerprint, model.training)


def test_the_default_model_takes_under_2000_bytes():
    assert load_model().classifier.size_bytes < 2000


def test_the_threshold_moves_without_retraining():
    model, moved = load_model(), load_model("default,threshold=-1.5")
    assert (model.threshold, moved.threshold) == (0, -384)
    assert moved.fingerprint == model.with_threshold(-1.5).fingerprint != model.fingerprint


@pytest.mark.parametrize("value", ["high", "nan", "inf", "1e9", ""])
def test_a_threshold_must_be_a_usable_number(value):
    with pytest.raises(InputError, match=r"threshold.* must be a number"):
        load_model(f"default,threshold={value}")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_saved_by_a_windows_editor_is_the_same_model(encoding, tmp_path):
    (tmp_path / "m.json").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    original = load_model(VERSION_1 / "default.json")
    assert load_model(tmp_path / "m.json").fingerprint == original.fingerprint


BAD = {
    "it is empty": " \n",
    "cut short": TEXT[: len(TEXT) // 2],
    "not a JSON object": "time,x,y,z\n0,0,0,1\n",
    "not text": b"\x80\x04\x95 a pickle",
    "not valid JSON at line 3": TEXT.replace('"version": 1', '"version" 1'),
    'lacks "format"': '{"words": []}',
    "needs a newer fallcore": edited(["version"], 2),
    "'version' must be a whole number": edited(["version"], True),
    "unknown method '..model'": edited(["method"], "..model"),
    'unknown key "treshold"': edited(["events", "fall", "treshold"], 1),
    "appears twice": TEXT.replace('"version": 1', '"version": 1, "version": 1'),
    "NaN is out of range": edited(["events", "fall", "threshold"], float("nan")),
    "9999 is out of range": TEXT.replace("2048", "9" * 5000),
    "nested more than": '{"a":' * 100_000,
    "over the limit": "{" + " " * MAX_BYTES + "}",
    "'rate_hz' must be 32": edited(["rate_hz"], 50),
    "'formats' must be": edited(["formats", "wavelet"], "haar"),
    "no feature 'height'": edited(["features", 0], "height"),
    "none twice": edited(["features", 0], "fd1"),
    "from -128 to 127": edited(["parameters", "weights0", 0, 0], 128),
    "only whole numbers": edited(["parameters", "bias0", 0], 0.5),
    "rows of one length": edited(["parameters", "weights0", 0], [1]),
    "must hold 2 values, not 3": edited(["parameters", "bias0"], [1, 2, 3]),
    "'weights2' is missing": edited(["parameters", "shifts"], [6, 6, 6]),
    "no parameter 'extra'": edited(["parameters", "extra"], [1]),
    "sliding or impact": edited(["windowing", "mode"], "line\nbreak"),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_gets_one_line_with_its_name_and_the_cause(cause, tmp_path):
    path, content = tmp_path / "bad.json", BAD[cause]
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(InputError) as refused:
        load_model(path)
    message = str(refused.value)
    assert message.startswith(str(path)) and cause in message and "\n" not in message


def test_a_missing_model_lists_the_shipped_ones(tmp_path):
    for name in ("fractal_lda", "x" * 5000, "a\0b"):
        with pytest.raises(InputError, match=r"no such model file.*fractal-lda"):
            load_model(name)
    with pytest.raises(InputError, match="cannot be read"):
        load_model(tmp_path)


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


@given(st.sampled_from(list(paths(json.loads(TEXT)))), JSON_VALUES)
def test_any_edit_is_refused_in_one_line_or_gives_a_model_that_runs(tmp_path, path, value):
    (tmp_path / "m.json").write_text(edited(path, value))
    try:
        model = load_model(tmp_path / "m.json")
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert model.classifier.scores(toppling()).shape == (1,)
