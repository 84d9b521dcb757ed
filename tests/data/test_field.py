"""The shared field/ files, each against the outcome that its expected.json gives."""

import json
import re

import pytest

from fallcore.base.errors import InputError
from fallcore.data import ReadOptions, read_recording
from fallcore.detect import detect

READ = """actigraph.gt3x axivity.cwa geneactiv.bin banner_100hz_ticks_10khz.txt
banner_400hz_ticks_10khz.txt bracketed_ms_stamp.txt dropout_then_bad_stamps.csv
dropout_then_one_bad_stamp.csv four_samples_a_line.jsonl total_row.csv two_blocks_swapped.txt
zeros_then_decimal_commas.csv"""
ADVISED = {
    "counts_13108_per_g.csv": "raw counts, about 13100 in one g",
    "offset_counts_activpal.csv": "counts with an offset, which --units cannot cure",
    "offset_counts_analogue.csv": "counts with an offset, which --units cannot cure",
    "rate_in_second_row.csv": "--units 64",
}
REFUSED = {
    "banner_3000_lines.csv": "the banner is too long",
    "epoch_counts_no_names.csv": "epoch counts.*not raw samples",
    "gravity_free_ms2_with_bias.csv": "gravity was removed",
    "gyroscope_rad_s.txt": "no accelerometer.*rad/s.*gyroscope",
    "hexadecimal_values.log": "hexadecimal values",
    "magnetometer_au.csv": r"a\.u\. is no unit of acceleration",
    "ticks_32768.csv": "the length of a tick is unknown.*--rate",
}


@pytest.mark.parametrize("name", [*READ.split(), *ADVISED])
def test_a_file_is_read_as_expected_if_need_be_by_following_the_advice(name, real_data):
    path, options = real_data / "field" / name, {}
    expected = json.loads(path.with_name("expected.json").read_text())[name]
    if name in ADVISED:
        with pytest.raises(InputError, match=ADVISED[name]) as refusal:
            read_recording(path)
        options = dict(re.findall(r"--(units|offset) ([\d.]+)", str(refusal.value)))
    recording = read_recording(path, ReadOptions(**options))
    assert recording.rate_hz == pytest.approx(expected["rate_hz"], abs=0.05)
    assert recording.duration_s == pytest.approx(expected["duration_s"], abs=0.5)
    if "falls_s" in expected:
        found = [event.time_s for event in detect(recording, engine="golden").events]
        assert found == pytest.approx(expected["falls_s"], abs=0.04)
    if "gap" in expected:
        assert f"{expected['gap'][0]}.0 s missing at 3.00 s" in recording.warnings[-1]
    if "samples" in expected:
        spans = [(len(s.samples) - 1) / 200 * recording.rate_hz + 1 for s in recording.segments]
        assert sum(map(round, spans)) == expected["samples"]


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_is_refused_with_its_cause(name, real_data):
    with pytest.raises(InputError, match=REFUSED[name]):
        read_recording(real_data / "field" / name)


@pytest.mark.parametrize("name", ["json_indented.json", "json_one_long_line.json.gz"])
def test_nested_json_is_read(name, real_data):
    assert read_recording(real_data / "field" / name).rate_hz == pytest.approx(104, abs=0.5)
