import pickle
from pathlib import Path

import pytest

from fallcore.base import tools
from fallcore.base.errors import ToolError
from fallcore.boards.toolchain.reports import critical_path, read_nextpnr
from support.tools import fake_tool

PLACED = """\
Info: Device utilisation:
Info: \t         ICESTORM_LC:    1900/   5280    35%
Info: \t        ICESTORM_DSP:       9/      8   112%
Info: Max frequency for clock 'clk': 40.00 MHz (PASS at 24.00 MHz)
"""
ROUTED = """\
Info: Routing complete.
Info: Critical path report for clock 'clk' (posedge -> posedge):
Info:   clk-to-q  1.39  1.39 Source total
Info: 20.00 ns logic, 23.00 ns routing
Warning: Max frequency for clock     'clk': 23.26 MHz (FAIL at 24.00 MHz)
Info: Max frequency for clock 'spi_clk': 90.10 MHz (PASS at 24.00 MHz)
"""


def test_tools_are_found_without_path(monkeypatch):
    monkeypatch.delenv("YOSYS", raising=False)
    monkeypatch.setenv("PATH", "")
    assert Path(tools.locate("yosys")).is_file()


def test_the_users_own_tool_wins_and_changes_cache_keys(tmp_path, monkeypatch):
    monkeypatch.setenv("YOSYS", fake_tool(tmp_path, 'echo "ran $1"'))
    assert tools.identity("yosys") == "fake 1.0"
    assert tools.run("yosys", ["this"], tmp_path) == "ran this\n"
    assert (tmp_path / "yosys.log").read_text() == "ran this\n"


def test_a_variable_that_names_no_program_is_reported(tmp_path, monkeypatch):
    monkeypatch.setenv("NEXTPNR_ECP5", str(tmp_path / "gone"))
    with pytest.raises(ToolError, match=r"NEXTPNR_ECP5=.*not a program"):
        tools.locate("nextpnr-ecp5")


def test_a_missing_extra_gives_the_line_that_installs_it(monkeypatch):
    monkeypatch.setitem(tools._WHEELS, "icepack", "not_installed")
    with pytest.raises(ToolError, match=r"pip install '\.\[fpga\]'"):
        tools.locate("icepack")


@pytest.mark.parametrize(
    "before", ["", "read_verilog t.v; synth_ice40;"], ids=["early", "after ABC"]
)
def test_a_failure_carries_the_tools_own_reason(tmp_path, before):
    (tmp_path / "t.v").write_text("module t(input a, b, output y); assign y = a ^ b; endmodule")
    with pytest.raises(tools.ToolFailed) as failure:
        tools.run("yosys", ["-p", f"{before} no_such_pass"], tmp_path)
    assert failure.value.reason.startswith("yosys: No such command: no_such_pass")
    assert pickle.loads(pickle.dumps(failure.value)).reason == failure.value.reason


def test_the_placers_estimate_is_never_taken_for_the_routed_clock():
    assert read_nextpnr(PLACED).clock_mhz is None
    assert read_nextpnr(PLACED + ROUTED).clocks == {"clk": 23.26, "spi_clk": 90.1}
    assert read_nextpnr(PLACED + ROUTED).clock_mhz == 23.26


def test_a_report_names_what_overflows_and_the_critical_path():
    assert read_nextpnr(PLACED).overflow == "needs 9 ICESTORM_DSP of 8"
    assert "Source total" in critical_path(PLACED + ROUTED)
