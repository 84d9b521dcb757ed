"""The one description of the SoC's addresses and registers.

The address decoder, the register file, the C header, the linker script and the manual's tables are
all made from it. To add a register, add a line here and connect its port in top.py.
"""

from dataclasses import dataclass

from ...golden.formats import FORMATS, WINDOW
from ..bus.registers import Access, Register
from ..detector import registers as core
from .config import SocConfig


@dataclass(frozen=True)
class Region:
    name: str
    base: int
    size: int
    meaning: str


REGISTERS = (
    Register("wake", Access.POP, "waits for a tick, a byte, words, samples or an event", 1),
    Register("cycles", Access.READ, "clocks since reset, wrapping"),
    Register(
        "status",
        Access.READ,
        "what needs attention",
        flags={
            "byte": "`uart_rx` holds a byte",
            "sample": "`sample_xy` and `sample_z` hold a sample",
            "window": "the window buffer holds a window and takes no other, or the core is busy",
            "words": "the accelerator has finished",
            "injecting": "the injected sample has not been taken yet",
            "lost": "the sensor has dropped a sample, or given a wrong reply",
            "button": "the button has been pressed",
            "watchdog": "the watchdog caused the last reset",
            "swapped": "the SPI sensor answers on the wire meant for its input",
            "event": "the detector core's interrupt (ECP5 only)",
        },
    ),
    Register(
        "command",
        Access.PULSE,
        "each 1 acts once",
        flags={
            "feed": "restart the watchdog's time",
            "run": "send the window buffer through the accelerator",
            "release": "let the next window into the buffer",
            "inject": "offer the sample in `inject_xy` and `inject_z`",
            "set_up": "set the sensor up again",
            "clear_lost": "clear `status.lost`",
            "clear_button": "clear `status.button`",
        },
    ),
    Register(
        "control",
        Access.WRITE,
        "the path of the samples",
        flags={
            "enable": "0 holds everything between the sensor and the CPU in reset",
            "inject": "take injected samples, and discard the sensor's",
            "windows": "samples go to the decimator as well as to the CPU",
            "sliding": "windows slide, and are not launched by impacts",
            "eager": "wake for every sample, not every eighth",
            "six_axes": "read the sensor on I2C, and not the one on SPI (ECP5 only)",
            "core": "the detector core judges the windows, and not the CPU (ECP5 only)",
        },
    ),
    Register("level", Access.WRITE, "the windower's impact threshold", 16),
    Register(
        "outputs",
        Access.WRITE,
        "pins",
        flags={
            "alarm": "the alarm pin",
            "green": "the green LED",
            "red": "the red LED",
            "protect": "the protect pin (ECP5 only)",
        },
    ),
    Register("uart_tx", Access.PUSH, "a byte to send", 8),
    Register("uart_rx", Access.POP, "the oldest byte received", 8),
    Register("sample_xy", Access.READ, "the oldest sample: x in bits 15:0, y above"),
    Register("sample_z", Access.POP, "its z, with the gyroscope's x above"),
    Register("inject_xy", Access.WRITE, "a sample to inject: x in bits 15:0, y above"),
    Register("inject_z", Access.WRITE, "its z, with the gyroscope's x above"),
    Register("window_start", Access.READ, "the 32 Hz index of the window's first sample"),
    Register("window_peak", Access.POP, "the impact's place in the window", 7),
    Register("sample_gyro", Access.READ, "the oldest sample's gyroscope: y, with z above"),
    Register("inject_gyro", Access.WRITE, "the same, of the sample to inject"),
    Register("sensor_id", Access.READ, "what the sensor last gave as its ID; 0xff for none", 8),
)

SELECT_BITS = (16, 17, 31)
"""The address bits that tell regions apart. VexRiscv does not cache addresses with bit 31 set."""


def regions(config: SocConfig) -> dict[str, Region]:
    listed = [
        Region("rom", 0x0000_0000, config.rom_bytes, "code and coefficients; the CPU starts here"),
        Region("ram", 0x0002_0000, config.ram_bytes, "data and stack"),
        Region("registers", 0x8000_0000, 4 * len(REGISTERS), "the registers"),
        Region("window", 0x8001_0000, 8 * WINDOW, "two words a sample: x and y, then z"),
        Region("words", 0x8002_0000, 4 * len(FORMATS.words), "the accelerator's results"),
    ]
    if config.core:
        size = 4 * len(core.REGISTERS)
        listed.append(Region("core", 0x8003_0000, size, "the detector core's registers"))
    return {region.name: region for region in listed}
