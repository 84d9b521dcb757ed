"""Exporting the whole detector."""

import logging
import os
import textwrap
from pathlib import Path

import numpy as np

from ...golden.model import Model
from ...golden.windower import padded
from ...hdl.coefficients.capacity import Capacity
from ...hdl.design import Design
from ...hdl.detector.alarm import ALARM_S
from ...hdl.detector.axi import MODULE, AxiDetector
from ...hdl.detector.image import image_bytes, model_image
from ...hdl.detector.registers import IDENTITY, REGISTERS
from ...hdl.detector.top import EVENT
from ...protocol.messages import Kind
from ...sim.gateware.detector import golden_events
from ..stimulus import wearer_fall
from ..toolchain.roms import fill_roms
from .bundle import Bundle
from .register_files import c_definitions, svd, verilog_definitions
from .stream_testbench import add_testbench

log = logging.getLogger(__name__)


def export_detector(
    model: Model,
    design: Design,
    folder: str | os.PathLike[str],
    *,
    bus: str = "none",
    name: str = MODULE,
    samples: np.ndarray | None = None,
    flat: bool = False,
) -> list[Path]:
    """Write the module, with `model` in it, and its C header, FuseSoC core and testbench.

    With a `bus`, axi-lite or wishbone, there are also an SVD file and the model's image, which
    loads it into any such core. The other options are those of `export_core`.
    """
    component = AxiDetector(model, design, bus)
    bundle = Bundle(name, folder, f"--core detector --design {design} --bus {bus}")
    bundle.fields |= {
        "model": f"{model.method}, fingerprint {model.fingerprint:#010x}",
        "alarm_s": ALARM_S,
        "identity": f"{IDENTITY:08x}",
        **{kind.name.lower(): kind.value for kind in Kind},
    }
    ports = "detector_stream.txt" if bus == "none" else f"{bus}.txt"
    about = bundle.fill("detector.txt", ports=bundle.fill(ports))
    what = f"A fall detector: accelerometer samples in, events out ({design}, bus {bus})"
    bundle.add_module(component, about, what, flat=flat)
    if design.dsp_bits == 16:  # Made for iCE40.
        bundle.contents[".v"] = fill_roms(str(bundle.contents[".v"]))

    if bus == "none":
        dut, access = bundle.fill("detector_dut.v"), bundle.fill("detector_stream.h")
    else:
        image = model_image(model, design, Capacity())
        _add_image(bundle, image)
        bundle.contents[".svd"] = svd(REGISTERS, name, what)
        access = bundle.fill("detector_bus.h", registers=c_definitions(REGISTERS, name))
        dut = bundle.fill(
            "detector_bus_dut.v",
            registers=verilog_definitions(REGISTERS),
            master=bundle.fill(f"{bus}_dut.v"),
            image_words=len(image),
            image="\n".join(f"    image[{n}] = 32'h{word:x};" for n, word in enumerate(image)),
        )
    bundle.add(".h", "detector.h", guard=bundle.fill("guard.h"), access=access)

    recording = wearer_fall() if samples is None else samples
    stream, events = np.concatenate(list(padded([recording]))), _events(model, recording)
    add_testbench(bundle, dut, stream, events, what="events", vector_files=samples is not None)
    return bundle.write()


def _add_image(bundle: Bundle, image: list[int]) -> None:
    words = textwrap.fill(" ".join(f"{word:#010x}," for word in image), 96)
    bundle.add("_model.h", "model.h", count=len(image), words=textwrap.indent(words, "    "))
    bundle.contents["_model.bin"] = image_bytes(image)


def _events(model: Model, samples: np.ndarray) -> list[tuple[int, str]]:
    events = golden_events(model, samples)
    if not events:
        log.warning(
            "the model finds no fall in the testbench's samples, so that checks only its silence; "
            "give --recording with a fall, or a lower threshold, as in --model NAME,threshold=-9"
        )
    return [
        (EVENT.const(event._asdict()).as_bits(), f"{event.kind.name} of sample {event.impact}")
        for event in events
    ]
