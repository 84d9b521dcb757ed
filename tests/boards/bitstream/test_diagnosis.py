import pytest

from fallcore.base.errors import ToolError
from fallcore.boards.bitstream.programming import program
from fallcore.boards.catalogue import find_board
from support.tools import fake_tool

MISMATCH = "mismatch between target's idcode and bitstream idcode\n bitstream has 0x41111043"
NO_JTAG = "\nJTAG init failed with: unable to open ftdi device"


@pytest.mark.parametrize(
    ("board", "output", "status", "cause"),
    [
        ("ulx3s-25f", "Error: block protection is set", 1, "write-protected"),
        ("ulx3s-25f", "Error: block protection is set", 0, "--unprotect-flash"),
        ("ulx3s-25f", f"{MISMATCH} hardware requires 0x41113043", 1, "has an ECP5-85F"),
        ("ulx3s-25f", f"{MISMATCH} hardware requires 0x21111043", 1, "has an ECP5-12F"),
        ("ulx3s-25f", f"{MISMATCH} hardware requires 0xffffffff", 1, "not answer on JTAG"),
        ("ulx3s-85f", f"unable to open ftdi device: -3 (device not found){NO_JTAG}", 1, "cable"),
        ("ulx3s-85f", f"unable to open ftdi device: -4 (usb_open() failed){NO_JTAG}", 1, "udev"),
        ("ulx3s-85f", f"unable to open ftdi device: -5 (unable to claim){NO_JTAG}", 1, "monitor"),
        ("icebreaker", "flash ID: 0xEF 0x40\nFound difference between flash and file!", 3, "-p`"),
        ("icebreaker", "flash ID: 0xFF 0xFF\nFound difference between flash and file!", 3, "chip"),
        ("upduino-v3", "something new", 4, "status 4, and last said 'something new'"),
    ],
)
def test_a_programmers_failure_gets_its_own_cause(
    tmp_path, monkeypatch, board, output, status, cause
):
    tool = fake_tool(tmp_path, f'echo "{output}"; exit {status}')
    for variable in ("ICEPROG", "OPENFPGALOADER"):
        monkeypatch.setenv(variable, tool)
    with pytest.raises(ToolError, match=cause) as failure:
        program(find_board(board), tmp_path / "top.bit")
    assert ("cable" in str(failure.value)) == (cause == "cable")
