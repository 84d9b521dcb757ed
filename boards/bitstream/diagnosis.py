"""Why a programmer failed, from what iceprog or openFPGALoader printed."""

import re

from ..board import Board

_ECP5_SIZES = {0x21111043: "12f", 0x41111043: "25f", 0x41112043: "45f", 0x41113043: "85f"}
"""By JTAG ID code."""

_ACCESS = "on Linux, give yourself access to its FTDI chip with the udev rule in docs/device.md"
_CAUSES = {
    r"libusb.*shared|shared.*libusb": "it needs the system's libusb: apt install libusb-1.0-0",
    r"block protection is set": (
        "the flash is write-protected, usually to keep a bootloader. To replace that, add "
        "--unprotect-flash to the command that `flash --dry-run` prints, and run it"
    ),
    r"flash ID: 0x(00|FF) 0x\1|Jedec ID +: (00|ff)|Read ID failed": (
        "the flash chip does not answer: take any wires off its pins, and check the board's "
        "programming jumpers"
    ),
    r"Found difference between flash and file|Verification failed": (
        "the flash does not hold what was written. If it is write-protected, `iceprog -p` or "
        "openFPGALoader's --unprotect-flash lifts that; otherwise take any wires off its pins"
    ),
    r"ftdi device: -4|usb_open\(\) failed|permission denied": (
        f"the board was found but may not be opened: {_ACCESS}; on Windows, install the WinUSB "
        "driver for it"
    ),
    r"ftdi device: -5|unable to claim|resource busy": (
        "another program has the board open: stop any monitor or terminal that uses its port"
    ),
    r"ftdi device: -3|device not found": "{plug}",
    # iceprog says this both when there is no board and when it may not open it.
    r"Can't find iCE FTDI": f"{{plug}}; {_ACCESS}",
    r"hardware requires 0x(0{8}|f{8})|JTAG init failed|TDO is stuck|no device found": (
        "the FPGA does not answer on JTAG: unplug other FTDI adapters, and power the board afresh"
    ),
}


def diagnose(board: Board, output: str) -> str | None:
    """The cause and the cure, if `output` shows a failure that is known."""
    plug = f"no board was found: plug the {board.name}'s {board.socket} in, with a data cable"
    for pattern, cure in _CAUSES.items():
        if re.search(pattern, output, re.IGNORECASE):
            return cure.replace("{plug}", plug)
    if wanted := re.search(r"hardware requires 0x([0-9a-f]{8})", output, re.IGNORECASE):
        size = _ECP5_SIZES.get(int(wanted[1], 16))
        found = f"an ECP5-{size.upper()}" if size else f"another FPGA, with ID 0x{wanted[1]}"
        return (
            f"the bitstream is for the {board.name}, but this board has {found}; give --board "
            "the one that matches, if `fallcore build --help` lists it"
        )
    return None
