"""Encodings, separators, numbers and dates: the same samples, however the file spells them."""

import bz2
import gzip
import io
import lzma
import re
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fallcore.base.errors import InputError
from fallcore.data import read_recording
from fallcore.data.files import source
from support.forms import assert_is_the_motion, lines, plain_lines, read, text

DATES = [
    "{when:%Y-%m-%d %H:%M:%S.%f}",
    "{when:%Y-%m-%dT%H:%M:%S.%f}Z",
    "{when:%Y-%m-%dT%H:%M:%S.%f}000+05:30",
    "{when:%Y/%m/%d %H:%M:%S}.{milli:03} UTC",
    "{when:%d/%m/%Y %H:%M:%S}.{milli:03}",
    "{when:%m/%d/%Y %H:%M:%S}.{milli:03}",
    "{when:%m/%d/%y %I:%M:%S}.{milli:03} {when:%p}",
    "{when:%d.%m.%Y %H:%M:%S}.{milli:03}",
    "{when:%d %b %Y %H:%M:%S}.{milli:03}",
    "{when:%a %b %d %H:%M:%S}.{milli:03} {when:%Y}",
    "{when:%Y%m%d_%H%M%S}.{milli:03}",
    "{when:%Y%m%d%H%M%S}{milli:03}",
    "{when:%Y年%m月%d日 %H:%M:%S}.{milli:03}",
    "{when:%m-%d %H:%M:%S}.{milli:03}",
    "{when:%H:%M:%S.%f}",
    "{when:%H:%M:%S}:{milli}",
    "{when:%M:%S}.{centi:02}",
    "{when:%Y-%m-%d %H:%M:%S}",
    "{when}",
]
TIMES = [
    ("time", "{t:.3f}"),
    ("Time (s)", "{t:.6e}"),
    ("timestamp", "{ms}"),
    ("time_ms", "{ms}"),
    ("t [µs]", "{ms}000"),
    ("micros", "{ms}000"),
    ("timestamp", "{ms}000000"),
    ("time", "{unix:.3f}"),
    ("epoch", "{unix_ms}"),
    ("time", "{unix_ms}000"),
    ("time", "{unix_ms}000000"),
    *(("date", spelling) for spelling in DATES),
]
AXES = ["{}", "a{}", "acc_{}", "Acceleration {}", "{}-axis", "accel.{}", "{}acc"]
UNITS = [(" (g)", "{{{}:.5f}}"), (" [m/s²]", "{{{}:.4f}}"), ("_mg", "{{m{}}}")]


@pytest.mark.parametrize("spelling", DATES)
def test_dates_are_followed_past_midnight(spelling, tmp_path):
    assert_is_the_motion(read(tmp_path, text("when,x,y,z", spelling + ",{x},{y},{z}")))


@st.composite
def forms(draw):
    def one_of(*choices):
        return draw(st.sampled_from(choices))

    separator, comma = one_of(",", ";", "\t", ", ", "|"), one_of(False, False, True)
    quoted = one_of(False, False, True) or (comma and "," in separator)
    unit, number = one_of(*UNITS)
    name, stated, headed = one_of(*AXES), one_of(True, False), one_of(True, True, False)
    axes = [
        (name.format(a) + unit * stated, number.format(a.upper() if "m/s" in unit else a))
        for a in "xyz"
    ]
    columns = [one_of(*TIMES), *axes]
    if headed:
        others = [[(f"gyro_{a}", f"{{g{a}:.2f}}") for a in "xyz"], [("note", "é")], [("n", "{n}")]]
        columns = draw(st.permutations(columns + one_of([], *others)))

    def join(cells):
        return separator.join(f'"{cell}"' if quoted else cell for cell in cells) + trailing

    trailing = one_of("", "", separator)
    rows = lines(join(cell for _, cell in columns))
    if comma:
        rows = [re.sub(r"(?<![\d.])(\d+)\.(\d+)(?![\d.])", r"\1,\2", row) for row in rows]
    for filler in draw(st.lists(st.sampled_from(["", " ", "# a note", separator * 3]), max_size=3)):
        rows.insert(draw(st.integers(0, len(rows))), filler)
    case = one_of(str, str.lower, str.title)
    head = one_of(
        [], ["Morning walk", ""], ["# device: 7", "# range: 16 g"], ["Wearer;A", "Age;71"]
    )
    head = head + [case(join(name for name, _ in columns))] * headed
    end = one_of("\n", "\r\n", "\r", "\r\r\n")
    whole = end.join(head + rows) + end * one_of(0, 1, 3)
    encoding = one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    try:
        data = whole.encode(encoding)
    except UnicodeEncodeError:
        data = whole.encode()
    return one_of(bytes, bytes, gzip.compress)(data)


@settings(max_examples=100)
@given(content=forms())
def test_every_form_gives_the_same_samples(content, tmp_path):
    assert_is_the_motion(read(tmp_path, content))


def reads_or_explains(folder, content):
    try:
        recording = read(folder, content)
    except InputError as error:
        assert "\n" not in str(error)
        assert str(error).startswith(str(folder))
    else:
        assert len(recording.samples) <= 200 * recording.duration_s + 2


WORDS = [*'0123456789,,,;\t .-e:"\n\n\n\r#()\0x', "x,y,z", "time", "nan", "1e308", "10:00:00", "é"]


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(content=st.binary() | st.lists(st.sampled_from(WORDS), min_size=20).map("".join))
def test_arbitrary_bytes_never_give_a_traceback(content, tmp_path):
    reads_or_explains(tmp_path, content)


@pytest.mark.filterwarnings("error")
@settings(max_examples=60)
@given(content=forms(), cuts=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), st.binary())))
def test_a_damaged_file_never_gives_a_traceback(content, cuts, tmp_path):
    for share, length, noise in cuts:
        place = int(share**3 * len(content))
        content = content[:place] + noise + content[place + length :]
    reads_or_explains(tmp_path, content)


@pytest.mark.parametrize(
    "change",
    [
        lambda cell: cell.replace("-", "−"),
        lambda cell: re.sub(r"^-(.*)", r"(\1)", cell),
        lambda cell: re.sub(r"^-(.*)", r"\1-", cell),
        lambda cell: cell.replace("1", "１"),
        lambda cell: f"{float(cell):+}",
        lambda cell: f"{float(cell):,}",
        lambda cell: f"{int(cell):,}",
        lambda cell: f"{int(cell):,}".replace(",", "."),
        lambda cell: f"{float(cell):,}".replace(",", "\N{NO-BREAK SPACE}").replace(".", ","),
    ],
)
def test_numbers_survive_a_spreadsheets_formats(change, tmp_path):
    rows = [";".join(map(change, row.split())) for row in lines("{ms} {mx} {my} {mz}")]
    assert_is_the_motion(read(tmp_path, ["time;x;y;z", *rows]))


def test_each_column_has_its_own_decimal_mark(tmp_path):
    rows = [row.split(";", 1) for row in lines("{t:.2f};{x:.4f};{y:.4f};{z:.4f}")]
    assert_is_the_motion(read(tmp_path, [f"{t};{rest.replace('.', ',')}" for t, rest in rows]))


@pytest.mark.parametrize("time", ["{t:.2f}", "{when:%H:%M:%S}:{milli:03}"])
def test_decimal_commas_among_commas_are_paired_if_every_number_has_one(time, tmp_path):
    content = text("time,gFx,gFy,gFz", time + ",{x:.4f},{y:.4f},{z:.4f}").replace(".", ",")
    assert_is_the_motion(read(tmp_path, content))


def test_a_space_tells_separators_from_decimal_commas(tmp_path):
    content = text("time, x, y, z", "{t:.2f}, {x:.4f}, {y:.4f}, {z:.4f}").replace(".", ",")
    assert_is_the_motion(read(tmp_path, content))


@pytest.mark.parametrize(
    ("encoding", "word"), [("cp1251", "Ускорение"), ("gbk", "加速度"), ("cp932", "加速度")]
)
def test_a_legacy_code_page_is_read(encoding, word, tmp_path):
    content = text(f"t,{word} x,{word} y,{word} z", "{t},{x},{y},{z}").encode(encoding)
    assert_is_the_motion(read(tmp_path, content))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_standard_input_is_read_packed_or_not(pack, monkeypatch):
    content = pack("\n".join(plain_lines()).encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert_is_the_motion(read_recording("-"))


@pytest.mark.parametrize("block", [997, 4096])
@pytest.mark.parametrize("spelling", ["{t}", DATES[4], "{when:%H:%M:%S}"])
def test_the_size_of_a_block_changes_nothing(block, spelling, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", block * 5)
    content = text("time,x,y,z", spelling + ",{x:.4f},{y:.4f},{z:.4f}").replace("\n", "\r\n")
    assert_is_the_motion(read(tmp_path, content.encode("utf-16")))
