"""The drivers in Icarus, against bus and sensor models that we did not write."""

from pathlib import Path

import pytest

from fallcore.boards.toolchain.verilog import to_verilog
from fallcore.hdl.sensors.adxl345 import Adxl345
from fallcore.hdl.sensors.mpu6050 import Mpu6050
from support.tools import needs

OPEN_DRAIN = """
module bus (input clk, rst, enable, o__ready, target_scl, target_sda,
            output scl, sda, o__valid, output [95:0] o__payload, output [7:0] id);
  wire scl_low, sda_low;
  assign scl = ~scl_low & target_scl;
  assign sda = ~sda_low & target_sda;
  driver driver (.clk, .rst, .enable, .o__ready, .o__valid, .o__payload, .id,
                 .pins__scl(scl), .pins__sda(sda),
                 .pins__scl_low(scl_low), .pins__sda_low(sda_low));
endmodule
"""


@needs("iverilog")
@pytest.mark.parametrize(
    ("bench", "driver", "top"),
    [
        ("spi", Adxl345(clock_hz=12_000_000), "driver"),
        ("i2c", Mpu6050(clock_hz=1_500_000), "bus"),
    ],
    ids=["spi", "i2c"],
)
def test_a_driver_sets_up_and_reads_anothers_model(tmp_path, monkeypatch, bench, driver, top):
    runner = pytest.importorskip("cocotb_tools.runner")
    monkeypatch.syspath_prepend(Path(__file__).parent)
    source = tmp_path / "top.sv"
    source.write_text(to_verilog(driver, "driver") + (OPEN_DRAIN if top == "bus" else ""))
    icarus = runner.get_runner("icarus")
    icarus.build(sources=[source], hdl_toplevel=top, build_dir=tmp_path, timescale=("1ns", "1ps"))
    results = icarus.test(test_module=f"cocotb_{bench}", hdl_toplevel=top, build_dir=tmp_path)
    assert runner.get_results(results) == (1, 0)
