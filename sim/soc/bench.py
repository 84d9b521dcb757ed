"""The compiled SoC on a bench: a program in its memory, and models at its pins."""

import ctypes
import weakref
from ctypes import c_bool, c_char_p, c_double, c_int64, c_void_p
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...base.errors import InputError, ToolError
from ...golden.decimator import as_samples
from ...hdl.sensors.base import BASE_MODEL
from ...hdl.soc.config import ECP5, SocConfig
from ...hdl.soc.cpu import CPUS
from ...hdl.soc.flash_loader import PROGRAM_OFFSET, flash_contents
from ...hdl.soc.top import Soc
from ..gateware import idle_skipping
from ..gateware.cxxrtl import compile_gateware

_HERE = Path(__file__).parent
_SKIPPABLE = ("top.cpu", "top.front_end", "top.accelerator", "top.detector.core", "top.imu_driver")


class Panel(ctypes.Structure):
    """The bench's switches and meters.

    Switches: `speed`, how much faster than life the sensor's clock runs; `hurry`, whether it also
    leaps to the next sample once the last was read; `plugged`; `chip`, the ID of the chip that is
    next plugged in, or 0 for the usual one; `swapped`, for its two data wires; the host's `baud`;
    `button`; `idle_skipping`; `count_toggles`.

    Meters: `clocks` so far; `cpu_clocks` in which the CPU was awake; `idle_clocks` since the CPU,
    the front end, the accelerator or the UART last did anything; the blocks' clocks `skipped`; the
    pins `alarm`, `green`, `red` and `protect`, and the clock `protect_rose_at`. Of the sensor: the
    samples still `unfelt`, whether its FIFO is `drained`, the samples `measured` and `overwritten`,
    the clock of the latest, `measured_at`, its `starts` from standby, and the `timing_errors` and
    `setting_errors` against its data sheet. `toggles` are the bits flipped in registers and
    memories while they were counted.
    """

    _fields_ = (
        *((name, c_double) for name in ("speed", "baud")),
        *((name, c_int64) for name in ("hurry", "plugged", "chip", "swapped", "button")),
        *((name, c_int64) for name in ("idle_skipping", "count_toggles")),
        *((name, c_int64) for name in ("clocks", "idle_clocks", "cpu_clocks")),
        *((name, c_int64) for name in ("skipped", "alarm", "green", "red")),
        *((name, c_int64) for name in ("unfelt", "drained", "measured", "overwritten")),
        *((name, c_int64) for name in ("starts", "timing_errors", "setting_errors")),
        *((name, c_int64) for name in ("protect", "protect_rose_at", "measured_at", "toggles")),
    )


class Bench:
    """A board that has just been configured with `program`. Time passes only in `run`.

    Its sensor is the SoC's accelerometer, or with six `axes` its IMU.
    """

    def __init__(self, config: SocConfig, program: bytes, axes: int = 3) -> None:
        self.config, self.axes = config, axes
        self.panel = Panel(speed=1, baud=config.baud, hurry=True, plugged=True)
        self.panel.idle_skipping = idle_skipping.wanted()
        self._library = library = _library(config)
        self._handle = c_void_p(library.bench_open(config.clock_hz, axes == 6))
        weakref.finalize(self, library.bench_close, self._handle)
        if config.memory == "spram":
            flash = b"\xff" * PROGRAM_OFFSET + flash_contents(program)
            library.bench_fill_flash(self._handle, flash, len(flash))
        else:
            rom = program.ljust(config.rom_bytes, b"\0")
            library.bench_fill_rom(self._handle, rom, config.rom_bytes // 4)

    def move(self, samples: ArrayLike) -> None:
        """Add to what the sensor will feel: int16 (n, axes), as in the sensor stream."""
        given = np.asarray(samples)
        if given.shape[1:] != (self.axes,):
            raise InputError(f"samples must be shaped (n, {self.axes}), not {given.shape}")
        values = np.ascontiguousarray(as_samples(given.reshape(-1, 3)), dtype=np.int16)
        self._library.bench_move(self._handle, values.tobytes(), len(given))
        self.panel.unfelt += len(given)

    def send(self, data: bytes) -> None:
        self._library.bench_send(self._handle, bytes(data), len(data))
        self.panel.idle_clocks = 0

    def receive(self, size: int = 4096) -> bytes:
        buffer = ctypes.create_string_buffer(size)
        count = self._library.bench_receive(self._handle, buffer, size)
        return buffer.raw[:count]

    def run(self, clocks: int) -> None:
        self._library.bench_run(self._handle, ctypes.byref(self.panel), clocks)
        if self.panel.timing_errors:
            raise ToolError("the SoC broke the timing that the sensor's data sheet asks for")
        if self.panel.setting_errors:
            raise ToolError("the SoC set the sensor up in a way that is wrong for this chip")


@cache
def _library(config: SocConfig) -> ctypes.CDLL:
    verilog = CPUS[config.cpu].verilog()
    if config.memory == "spram":
        verilog["spram.v"] = (_HERE / "spram.v").read_text(encoding="utf-8")
    # The bench has both sockets, even if the SoC leaves one unused.
    assert ECP5.imu
    sensors = {"SpiSensor": config.accelerometer, "I2cSensor": config.imu or ECP5.imu}
    models = "".join(
        f'#include "{sensor.model.as_posix()}"\nusing {alias} = {sensor.driver.__name__};\n'
        for alias, sensor in sensors.items()
    )
    headers = (BASE_MODEL, *(sensor.model for sensor in sensors.values()))
    texts = "".join(path.read_text(encoding="utf-8") for path in headers)
    library = compile_gateware(
        f"the SoC with the {config.design} accelerator",
        lambda: Soc(config),
        _HERE / "bench.cc",
        key=repr(config) + idle_skipping.SOURCE + texts,
        verilog=verilog,
        keep=_SKIPPABLE,
        edit=lambda code: models + idle_skipping.wrap_blocks(code),
    )
    library.bench_open.argtypes = (c_double, c_bool)
    library.bench_open.restype = c_void_p
    for name in ("fill_rom", "fill_flash", "move", "send", "receive"):
        getattr(library, f"bench_{name}").argtypes = (c_void_p, c_char_p, c_int64)
    library.bench_receive.restype = c_int64
    library.bench_run.argtypes = (c_void_p, c_void_p, c_int64)
    return library
