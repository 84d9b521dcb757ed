"""Each board's constraints and netlist, read as the tools would read them."""

import json
import re
import tempfile
from functools import cache
from pathlib import Path

import pytest

from fallcore.base import tools
from fallcore.base.errors import InputError
from fallcore.boards.bitstream.routing import design_files
from fallcore.boards.catalogue import find_board
from support.commands import run

MANUAL = (Path(__file__).parents[2] / "docs/device.md").read_text(encoding="utf-8")

# The balls that the maker's constraint files give for these names, on v2, v3.0 and v3.1.6 alike.
ULX3S = {
    "clk25_0": "G2",
    "uart_0__tx": "L4",
    "uart_0__rx": "M1",
    "led_0": "B2",
    "led_2": "C1",
    "button_fire_0": "R1",
    "spi_sensor_0__cs": "B11",
    "spi_sensor_0__copi": "A10",
    "spi_sensor_0__cipo": "A9",
    "spi_sensor_0__clk": "B9",
    "alarm_0": "A7",
    "protect_0": "C8",
    "i2c_sensor_0__scl": "C11",
    "i2c_sensor_0__sda": "A11",
}


LARGER = pytest.param("ulx3s-85f", marks=pytest.mark.slow)


class Built:
    """A board's constraints, and its netlist flattened around the SoC."""

    def __init__(self, name):
        files = design_files(find_board(name))
        self.constraints = files.get("top.pcf") or files["top.lpf"]
        outside = re.sub(r"(?ms)^module \\top\.soc\..*?^end$", "", files["top.il"])
        script = "read_rtlil top.il; blackbox top.soc; proc; flatten; opt; write_json top.json"
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            (folder / "top.il").write_text(outside)
            tools.run("yosys", ["-p", script], folder)
            self.top = json.loads((folder / "top.json").read_text())["modules"]["top"]
        placed = re.findall(r'(?:set_io |COMP ")(\w+)__io(?: |" SITE ")(\w+)', self.constraints)
        self.pins = {port: pin for port, pin in placed if f"{port}__io" in self.top["ports"]}

    def net(self, name):
        """The one net that every signal of this name is on."""
        named = [net for each, net in self.top["netnames"].items() if each.split("$")[0] == name]
        [bits] = {tuple(net["bits"]) for net in named}
        return list(bits)

    def cell_on(self, port):
        """The one primitive that touches a pad, and the pin with which it does."""
        net = self.top["ports"][f"{port}__io"]["bits"]
        cells = self.top["cells"].values()
        [found] = [(c, pin) for c in cells for pin, to in c["connections"].items() if to == net]
        return found


built = cache(Built)


@pytest.mark.parametrize("name", ["ulx3s-25f", LARGER])
def test_the_ulx3s_holds_the_esp32s_gpio0_high_on_every_revision(name):
    board = built(name)
    assert board.pins == ULX3S | {"wifi_gpio0_0": "L2", "wifi_gpio0_1": "F1"}
    for port in ("wifi_gpio0_0", "wifi_gpio0_1"):
        cell, _ = board.cell_on(port)
        assert cell["type"] == "OBZ"
        assert (cell["connections"]["I"], cell["connections"]["T"]) == (["1"], ["0"])


def test_the_upduinos_led_is_behind_the_current_driver():
    board = built("upduino-v3")
    for colour, pin, pad, lit in [
        ("g", "39", "RGB0", board.net("green")),
        ("b", "40", "RGB1", ["0"]),
        ("r", "41", "RGB2", board.net("red")),
    ]:
        cell, connected = board.cell_on(f"rgb_led_0__{colour}")
        assert board.pins[f"rgb_led_0__{colour}"] == pin
        assert (cell["type"], connected) == ("SB_RGBA_DRV", pad)
        assert cell["parameters"][f"{pad}_CURRENT"] == "0b000001"
        assert cell["connections"][f"{pad}PWM"] == lit


@pytest.mark.parametrize("name", ["icebreaker", "upduino-v3", "ulx3s-25f", LARGER])
def test_the_sensors_data_pins_are_pulled_up_and_no_pin_is_used_twice(name):
    board = built(name)
    assert len(set(board.pins.values())) == len(board.pins) == len(board.top["ports"])
    for port in ("spi_sensor_0__copi", "spi_sensor_0__cipo"):
        by_parameter = int(board.cell_on(port)[0]["parameters"].get("PULLUP", "0"), 2)
        assert by_parameter or re.search(rf'"{port}__io".*PULLMODE=UP', board.constraints)


@pytest.mark.parametrize(
    ("name", "column"), [("icebreaker", 1), ("upduino-v3", 2), ("ulx3s-25f", 3)]
)
def test_the_manual_gives_the_pins_that_a_board_is_built_with(name, column):
    for row, port in [
        ("CS", "spi_sensor_0__cs"),
        ("SDA", "spi_sensor_0__copi"),
        ("SDO", "spi_sensor_0__cipo"),
        ("SCL", "spi_sensor_0__clk"),
        ("alarm", "alarm_0"),
    ]:
        cell = re.search(rf"^\| {row}\b.*", MANUAL, re.MULTILINE)[0].split("|")[1 + column]
        assert re.findall(r"\w+", cell)[-1] == built(name).pins[port], row


def test_a_bitstream_can_have_another_baud_rate(capsys, tmp_path):
    assert find_board("upduino-v3").at_baud(921_600).soc.clocks_per_bit == 13
    with pytest.raises(InputError, match="choose from 115200"):
        find_board("upduino-v3").at_baud(9600)
    assert run(capsys, "build", "--board", "icebreaker", "--baud", "7", "-o", tmp_path).status == 2
