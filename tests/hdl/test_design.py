import pytest

from fallcore.golden import InputError
from fallcore.hdl import PRESETS, Design


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_is_spelled_by_its_name(name):
    assert str(Design.parse(name.upper())) == name


def test_knobs_follow_the_name_and_read_back():
    design = Design.parse("tiny, lanes=2, tap-fraction=10, fused=no, wavelet=sym4")
    assert (design.lanes, design.fused, design.squares) == (2, False, "serial")
    assert (design.formats.tap_fraction, design.formats.wavelet) == (10, "sym4")
    assert Design.parse(str(design)) == design


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("quick", "no design 'quick'; choose from fast"),
        ("fast,lane=4", "no knob 'lane'"),
        ("fast,lanes", "name=value"),
        ("fast,lanes=3", "lanes must be one of 1, 2, 4, 8, 16, not 3"),
        ("fast,lanes=yes", "not True"),
        ("fast,wavelet=db3", "cannot share out the 6 taps"),
        ("fast,wavelet=bior2.2", "orthogonal"),
        ("fast,levels=6", "leaves 4 values for the 8 taps"),
        ("fast,squares=serial", "cannot be pipelined"),
        ("fast,tap_fraction=40", "from 8 to 17, not 40"),
        ("fast,detail_fraction=2", "at least magnitude_fraction"),
        ("fast,magnitude_fraction=0,detail_fraction=8,tap_fraction=8", "too coarse"),
    ],
)
def test_an_impossible_design_is_refused_with_the_reason(text, reason):
    with pytest.raises(InputError, match=reason):
        Design.parse(text)
