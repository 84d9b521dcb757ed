"""The one description of the detector's registers.

The gateware, the C header, the SVD file and the manual's table are all made from it.
"""

from ..bus.registers import Access, Register

IDENTITY = 0xFA11_0001
QUEUED_EVENTS = 16

REGISTERS = (
    Register("identity", Access.READ, f"{IDENTITY:#x}; the low half is this map's version"),
    Register("layout", Access.READ, "the first word of the images that this core takes"),
    Register(
        "status",
        Access.READ,
        "the state of the core",
        flags={
            "running": "the model is whole, and samples are taken",
            "loading": "an image is expected, or is being checked",
            "rejected": "the last image was damaged, or made for another layout",
            "event": "the event registers hold an event",
            "overflow": f"an event was dropped, because {QUEUED_EVENTS} were waiting",
            "alarm": "the alarm pin",
        },
    ),
    Register(
        "command",
        Access.PULSE,
        "each 1 acts once",
        flags={
            "load": "expect an image at `model`",
            "next": "discard the oldest event",
            "cancel": "end the alarm",
            "restart": "begin a new stream, as after a gap in the samples",
            "clear_overflow": "clear `status.overflow`",
        },
    ),
    Register(
        "interrupts",
        Access.READ_WRITE,
        "what raises `irq`; nothing, after a reset",
        flags={"event": "`status.event`"},
    ),
    Register("threshold", Access.READ_WRITE, "the lowest score of a fall: signed, 8 fraction bits"),
    Register("model", Access.PUSH, "the next word of an image"),
    Register("samples", Access.READ, "samples taken since the stream began"),
    Register("event_kind", Access.READ, "the oldest event: 1 fall, 6 still down, 7 up again", 8),
    Register("event_impact", Access.READ, "the sample of its impact"),
    Register("event_decided", Access.READ, "the last sample that its decision used"),
    Register("event_score", Access.READ, "its score: signed, 8 fraction bits; 0 unless a fall"),
)
