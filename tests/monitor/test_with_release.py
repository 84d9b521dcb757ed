"""This release's monitor with an earlier release's simulated device and firmware, and the reverse.

Set FALLCORE_RELEASE to a checkout of that release, in a folder called fallcore.
"""

import os
import subprocess
import sys
import tty
from pathlib import Path

import pytest

from support import servers

# A synthetic fall, after which the wearer stays down, behind the pseudo-terminal in argv.
DEVICE = """
import os, select, sys
import numpy as np
import fallcore.sim
from fallcore.data import synthetic_wearer
from fallcore.golden import load_model
try:
    from fallcore.sim.soc.device import SimulatedDevice
except ImportError:
    from fallcore.sim.device import SimulatedDevice

assert fallcore.sim.__file__.startswith(os.environ["PYTHONPATH"])
wire, wearer = int(sys.argv[1]), synthetic_wearer()
impact = round(wearer.impact_s * 200)
fall = wearer.samples[impact - 900 : impact + 500]
device = SimulatedDevice([fall, np.tile(fall[-100:], (14, 1))], model=load_model("default"))
select.select([wire], [], [])
while not device.finished:
    while select.select([wire], [], [], 0.002)[0]:
        device.write(os.read(wire, 4096))
    os.write(wire, device.read())
device.press_button()
while True:
    while select.select([wire], [], [], 0.02)[0]:
        device.write(os.read(wire, 4096))
    os.write(wire, device.read())
"""


@pytest.mark.slow
@pytest.mark.parametrize("earlier", ["device", "monitor"])
def test_a_fall_and_its_cancel_cross_between_releases(earlier, hook, stack, tmp_path, monkeypatch):
    if not (release := os.environ.get("FALLCORE_RELEASE")):
        pytest.skip("needs an earlier release: set FALLCORE_RELEASE to its checkout")
    near, far = os.openpty()
    tty.setraw(far)
    stack.callback(os.close, near)
    stack.callback(os.close, far)

    def start(part, *arguments):
        root = Path(release).resolve() if part == earlier else Path(__file__).parents[2]
        environment = os.environ | {"PYTHONPATH": str(root.parent)}
        program = [sys.executable, *arguments]
        started = subprocess.Popen(program, env=environment, pass_fds=[near], cwd=tmp_path)
        stack.callback(stack.enter_context(started).kill)
        return started

    options = ["--port", os.ttyname(far), "--log", "log.db", "--silence", "1000"]
    options += ["--notify", f"{hook.url}?rto=60"]
    parts = [
        start("device", "-c", DEVICE, str(near)),
        start("monitor", "-m", "fallcore.cli", "monitor", *options),
    ]
    monkeypatch.setattr(servers, "PATIENCE_S", 900)  # The SoC may have to be compiled first.
    servers.wait_until(lambda: len(hook.taken) > 1 or any(p.poll() is not None for p in parts))
    assert hook.titles == ["Fall detected", "Alarm cancelled"]
    assert ("event" in hook.taken[0]) == (earlier == "device")
