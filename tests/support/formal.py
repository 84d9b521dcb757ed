"""Running SymbiYosys on an Amaranth module, and breaking blocks on purpose."""

import inspect
import os
import subprocess
import sysconfig
import types
from pathlib import Path

from amaranth import Signal, Value
from amaranth.back import rtlil
from amaranth.hdl import Assert, Assume
from amaranth.lib import stream, wiring

from fallcore.base import tools, yowasp


def inputs_of(*components):
    """The signals that the solver may drive as it likes."""
    return [
        Value.cast(value)
        for component in components
        for _, member, value in component.signature.flatten(component)
        if member.flow == wiring.In
    ]


def prove(folder, m, inputs, *, depth, unbounded):
    """Whether the assertions in `m` hold: by induction, or for `depth` clocks from power-up."""
    ports = [(f"in{number}", signal, None) for number, signal in enumerate(inputs) if len(signal)]
    (folder / "top.il").write_text(rtlil.convert(m, ports=ports))
    (folder / "top.sby").write_text(
        f"[options]\nmode {'prove' if unbounded else 'bmc'}\ndepth {depth}\nvcd off\n"
        "[engines]\nsmtbmc yices\n"
        "[script]\nread_rtlil top.il\nhierarchy -top top\nproc\nflatten\n"
        "cd top\ndelete -port w:rst\nconnect -nounset -set rst 1'0\ncd\n"
        "opt -fast\nprep -top top\nmemory_map\n"
        "[files]\ntop.il\n"
    )
    yowasp.wake(yosys := tools.locate("yosys"))
    scripts = Path(sysconfig.get_path("scripts"))
    options = ["--yosys", yosys, "--smtbmc", "yowasp-yosys-smtbmc"]
    options += ["--witness", "yowasp-yosys-witness"]
    done = subprocess.run(
        [scripts / "yowasp-sby", *options, "-f", "top.sby"],
        cwd=folder,
        env=os.environ | {"PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    # Only a counterexample from power-up counts as a failure; anything else is a broken proof.
    assert "DONE (PASS" in done.stdout or "DONE (FAIL" in done.stdout, done.stdout + done.stderr
    return "DONE (PASS" in done.stdout


def stream_rules(m, block):
    """Assume of the block's sources, and assert of the block, that a stalled beat holds still."""
    for name, member in block.signature.members.items():
        if not member.is_signature:
            continue
        ports = getattr(block, name)
        for port in ports if member.dimensions else [ports]:
            if isinstance(port, wiring.FlippedInterface):
                port = wiring.flipped(port)
            if not isinstance(port, stream.Interface):
                continue
            payload = Value.cast(port.payload)
            stalled, before = Signal(), Signal(len(payload))
            m.d.sync += [stalled.eq(port.valid & ~port.ready), before.eq(payload)]
            check = Assume if member.flow == wiring.In else Assert
            m.d.comb += check(~stalled | port.valid & (payload.as_unsigned() == before))


def mutant(module, old, new):
    """A copy of a module of ours with one piece of its source replaced."""
    source = inspect.getsource(module)
    assert source.count(old) == 1, f"{old!r} is no longer in {module.__name__} exactly once"
    copy = types.ModuleType(module.__name__)
    copy.__package__ = module.__package__
    exec(compile(source.replace(old, new), module.__file__, "exec"), copy.__dict__)
    return copy
