import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from fallcore.cli import main
from fallcore.data import synthetic_wearer
from fallcore.firmware.image import Image
from fallcore.golden.conversion import Conversion
from fallcore.golden.detector import Detector, seconds
from fallcore.golden.model import load_model, save_model, shipped_models
from support.firmware import arbitrary_model
from support.tools import needs

ELF_MACHINES = {"rv32": 243, "cortex-a9": 40, "cortex-m4": 40}
MANUAL = (Path(__file__).parents[3] / "docs/firmware.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```c\n(.*?)```", MANUAL, re.DOTALL)[1]
LINKED = [*((name, "cortex-m4") for name in shipped_models()), ("default", "cortex-a9")]
STRICT = ["-std=c99", "-O2", "-pedantic", "-Wall", "-Wextra", "-Werror"]


@pytest.fixture
def firmware(capsys, tmp_path):
    def run(*arguments, folder=tmp_path / "out"):
        with pytest.raises(SystemExit) as stop:
            main(["firmware", "-o", str(folder), *arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("target", ELF_MACHINES)
def test_it_writes_a_program_and_reports_its_sizes(firmware, tmp_path, target):
    status, out, _ = firmware("--target", target, "--json")
    report, folder = json.loads(out), tmp_path / "out"
    assert status == 0
    assert report == json.loads((folder / "firmware.json").read_text())
    assert all((folder / name).stat().st_size for name in report["files"])
    assert (folder / "fallcore.elf").read_bytes()[18] == ELF_MACHINES[target]
    assert 0 <= (folder / "fallcore.bin").stat().st_size - report["flash_bytes"] < 16
    symbols = Image(folder / "fallcore.elf").symbols
    assert report["ram_bytes"] == symbols["zeros_end"] - symbols["zeros_start"]
    assert ("axi_dma_features" in symbols) == (report["features"] == "gateware")
    assert (report["features"] == "gateware") == (target == "cortex-a9")


def test_it_takes_a_model_file_and_speaks_plainly(firmware, tmp_path):
    save_model(arbitrary_model("threshold"), tmp_path / "mine.json")
    status, out, _ = firmware(
        "--target", "cortex-a9", "--software", "--model", str(tmp_path / "mine.json")
    )
    assert status == 0
    assert out.startswith("threshold for cortex-a9, with features from software\nflash ")
    assert re.search(r"RAM +[\d,]+ bytes", out)


@needs("cc")
@pytest.mark.parametrize("link", ["out/libfallcore.a", "./out/libfallcore.so", "out/library/*.c"])
def test_the_manuals_example_finds_the_fall(firmware, tmp_path, link):
    assert firmware("--target", "host")[0] == 0
    (tmp_path / "example.c").write_text(EXAMPLE)
    command = f"cc -std=c99 -pedantic -Wall -Wextra -Werror -Iout/library example.c {link}"
    subprocess.run(command, shell=True, cwd=tmp_path, check=True)
    model, samples = load_model(), synthetic_wearer().samples
    lines = "".join(f"{x} {y} {z}\n" for x, y, z in samples)
    printed = subprocess.check_output(["./a.out"], input=lines, text=True, cwd=tmp_path)
    (event,) = Detector(model).events(samples)
    assert printed == f"fall at {seconds(model, event.tick):.2f} s\n"


@needs("arm-none-eabi-gcc")
@pytest.mark.parametrize(
    ("model", "target"),
    [
        pytest.param(name, target, marks=() if name == "pre-impact" else pytest.mark.slow)
        for name, target in LINKED
    ],
)
def test_the_manuals_example_links_in_both_float_abis(firmware, tmp_path, model, target):
    assert firmware("--target", target, "--model", model)[0] == 0
    (tmp_path / "example.c").write_text(EXAMPLE)
    fpu = {"cortex-m4": "fpv4-sp-d16", "cortex-a9": "vfpv3"}[target]
    for abi in ("soft", "hard"):
        processor = [f"-mcpu={target}", "-mthumb", f"-mfloat-abi={abi}", f"-mfpu={fpu}"]
        files = ["-Iout/library", "example.c", "out/libfallcore.a", "--specs=rdimon.specs"]
        command = ["arm-none-eabi-gcc", *STRICT, *processor, *files]
        linked = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert (linked.returncode, linked.stderr) == (0, ""), abi


@needs("cc")
def test_the_manuals_example_takes_six_axes_from_another_sensor(firmware, tmp_path):
    sensor = ["--rate", "100", "--counts-per-g", "2048"]
    status, out, _ = firmware("--target", "host", "--model", "pre-impact", *sensor)
    assert status == 0 and "100 Hz and 2048 counts per g" in out
    (tmp_path / "example.c").write_text(EXAMPLE)
    files = ["-Iout/library", "example.c", "out/libfallcore.a"]
    subprocess.run(["cc", *STRICT, *files], cwd=tmp_path, check=True)
    wearer, model = synthetic_wearer(), load_model("pre-impact")
    readings = np.hstack([wearer.samples * 8, wearer.gyroscope])[::2]
    lines = " ".join(map(str, readings.ravel()))
    printed = subprocess.check_output(["./a.out"], input=lines, text=True, cwd=tmp_path)
    events = Detector(model).events(Conversion(rate_hz=100, counts_per_g=2048).convert(readings))
    assert "fall" in [event.kind for event in events]
    assert printed == "".join(f"{e.kind} at {e.tick / 200:.2f} s\n" for e in events)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--target", "host", "--rate", "12.5"], "25 to 1,000, not 12.5"),
        (["--target", "host", "--rate", "nan"], "25 to 1,000"),
        (["--target", "host", "--counts-per-g", "0"], "32 to 16,384"),
        (["--target", "avr"], "choose from rv32, "),
        (["--target", "host", "--model", "nowhere.json"], "no such model file"),
        (["--target", "cortex-a9", "--dma-base", "there"], "must be in hex"),
        (["--target", "cortex-a9", "--dma-base", "0x40400004"], "multiple of 0x10000"),
        (["--target", "cortex-a9", "--dma-base", "0x40400000", "--software"], "drop --software"),
        (["--target", "cortex-m4", "--dma-base", "0x40400000"], "only cortex-a9"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(firmware, tmp_path, arguments, cause):
    status, out, err = firmware(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert not (tmp_path / "out").exists()


def test_a_file_in_place_of_the_folder_is_left_alone(firmware, tmp_path):
    (tmp_path / "out").write_text("mine")
    status, _, err = firmware("--target", "host")
    assert (status, (tmp_path / "out").read_text()) == (2, "mine")
    assert "it is a file" in err
