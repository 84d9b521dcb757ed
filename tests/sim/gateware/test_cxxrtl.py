import os
import subprocess
import sys

import pytest
from amaranth import Module
from amaranth.lib import wiring

from fallcore.golden import ToolError
from fallcore.sim.gateware.cxxrtl import compile_gateware
from support.tools import fake_tool

DRIVER = """
#include "gateware.h"
extern "C" int answer() {
    cxxrtl_design::p_top top;
    top.step();
    return top.p_o.get<int>() + %d;
}
"""


class Constant(wiring.Component):
    o: wiring.Out(8)

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.o.eq(40)
        return m


@pytest.fixture
def driver(tmp_path, monkeypatch):
    monkeypatch.setenv("FALLCORE_CACHE", str(tmp_path / "a cache"))
    path = tmp_path / "driver.cc"
    path.write_text(DRIVER % 1)
    return path


def test_a_build_is_reused_until_its_input_changes(driver):
    assert compile_gateware("constant", Constant, driver).answer() == 41
    assert compile_gateware("constant", pytest.fail, driver).answer() == 41
    driver.write_text(DRIVER % 2)
    assert compile_gateware("constant", Constant, driver).answer() == 42


def test_a_missing_compiler_is_named_and_leaves_no_library(driver, monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")
    with pytest.raises(ToolError, match="no-such-compiler"):
        compile_gateware("constant", Constant, driver)
    assert not list(driver.parent.rglob("*.so"))


@pytest.mark.slow
def test_ziglang_compiles_where_there_is_no_system_compiler(driver, monkeypatch):
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setenv("PATH", "")
    assert compile_gateware("constant", Constant, driver).answer() == 41


def test_the_users_own_yosys_writes_the_simulation(tmp_path):
    yosys = fake_tool(tmp_path, "echo ERROR: this is my Yosys; exit 1")
    command = [sys.executable, "-m", "fallcore.cli", "demo", "--plot", tmp_path / "a.png"]
    done = subprocess.run(command, env=os.environ | {"YOSYS": yosys}, capture_output=True)
    assert done.returncode == 1
    assert b"this is my Yosys" in done.stderr
