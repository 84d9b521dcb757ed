import struct
import subprocess
import sys
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from fallcore.firmware.device.protocol_header import c_header
from fallcore.monitor import Decoder, encode
from fallcore.protocol.framing import HEADER, PAYLOADS, frame
from fallcore.protocol.messages import (
    MESSAGES,
    Ack,
    Configure,
    Event,
    Heartbeat,
    Progress,
    Replay,
    Samples,
    Welcome,
)

MANUAL = (Path(__file__).parents[2] / "docs" / "protocol.md").read_text()

# Programs are written against these payloads. They may grow at the end, and never change.
VERSION_1 = {
    Heartbeat(1, 2, 3, -4, 5, 6, 7, 8, 9): "01 0100000000000000 02000000 03000000 fcff 0500 0600"
    "0700 08 09",
    Event(1, 2, 3, 10, 4, -5, 6, 7, 8, 9): "02 0100000000000000 02000000 03000000 0a000000"
    "04000000 fbffffff 0600 07 08 09",
    Samples(1, 3, 1, (2, 3, -4)): "03 01000000 03 01 0200 0300 fcff",
    Progress(1, 2, 3, 4): "04 01000000 0200 03 04",
    Welcome(1): "81 0100000000000000",
    Ack(1, 2): "82 0100000000000000 02000000",
    Configure(1): "83 01",
    Replay(1, 2, 6, 1, (1, 2, 3, 4, 5, 6)): "84 01000000 0200 06 01 0100 0200 0300 0400 0500 0600",
}


@st.composite
def messages(draw):
    cls = draw(st.sampled_from(MESSAGES))
    awkward = st.sampled_from([0xC0, 0xDB, 0xDC, 0xDD]) | st.integers(0, 255)

    def numbers(layout):
        size = layout.size
        return layout.unpack(bytes(draw(st.lists(awkward, min_size=size, max_size=size))))

    fields = numbers(PAYLOADS[cls.TYPE])
    if cls.has_values():
        axes, count = draw(st.sampled_from([(3, 0), (3, 2), (3, 16), (6, 8)]))
        return cls(*fields[:-2], axes, count, numbers(struct.Struct(f"<{axes * count}h")))
    return cls(*fields)


@given(st.lists(st.tuples(st.binary(max_size=300), messages()), max_size=3), st.integers(1, 50))
def test_messages_survive_any_noise_between_them_and_any_splitting(sent, size):
    wire = b"".join(noise + encode(message, n) for n, (noise, message) in enumerate(sent))
    decoder = Decoder()
    got = [m for at in range(0, len(wire), size) for m in decoder.feed(wire[at : at + size])]
    assert got == [message for _, message in sent]


def test_no_flipped_bit_passes_or_spoils_the_next_frame():
    wire = encode(Event(0xC0DB, 1, score=-7))
    for bit in range(8 * len(wire)):
        damaged = (int.from_bytes(wire) ^ 1 << bit).to_bytes(len(wire))
        assert Decoder().feed(damaged + encode(Welcome(5))) == [Welcome(5)]


def test_version_1_frames_keep_their_bytes():
    for message, text in VERSION_1.items():
        type_, *payload = bytes.fromhex(text)
        wire = frame(bytes([1, type_, 7, 0, *payload]))
        assert encode(message, 7) == wire
        assert Decoder().feed(wire) == [message]


def test_later_fields_and_types_are_passed_over():
    decoder = Decoder()
    longer = frame(HEADER.pack(1, Welcome.TYPE, 0) + bytes([5, 0, 0, 0, 0, 0, 0, 0, 0]) + b"more")
    assert decoder.feed(longer + frame(HEADER.pack(1, 0x7F, 1))) == [Welcome(5)]
    assert (decoder.frames, decoder.damaged) == (2, 0)


def test_a_sound_frame_with_an_impossible_payload_is_damaged():
    decoder = Decoder()
    short = frame(HEADER.pack(1, Event.TYPE, 0) + b"short")
    assert not decoder.feed(short + encode(Samples(0, 0, 1, ())) + encode(Samples(0, 3, 2, (1,))))
    assert decoder.damaged == 3


def test_sequence_numbers_count_losses_but_not_wraps_or_restarts():
    decoder = Decoder()
    for sequence in (65533, 65535, 1, 2, 0, 1):
        decoder.feed(encode(Welcome(1), sequence))
    assert decoder.missed == 2


def test_the_c_structures_have_the_layout_of_the_payloads(tmp_path):
    checks = [c_header(), "#include <stddef.h>"]
    for cls in MESSAGES:
        offset = 0
        for field, code in (cls.layout() | ({"values": "h"} if cls.has_values() else {})).items():
            place = f"offsetof(struct proto_{cls.__name__.lower()}, {field})"
            checks.append(f'_Static_assert({place} == {offset}, "{field}");')
            offset += struct.calcsize("<" + code)
    (tmp_path / "check.c").write_text("\n".join(checks))
    compiler = [sys.executable, "-m", "ziglang", "cc", "-target", "riscv32-freestanding-none"]
    subprocess.run([*compiler, "-c", "check.c", "-o", "check.o"], cwd=tmp_path, check=True)


def test_the_manual_gives_the_real_layouts_and_a_real_frame():
    names = {"B": "u8", "H": "u16", "I": "u32", "Q": "u64", "h": "i16", "i": "i32"}
    for cls in MESSAGES:
        fields = ", ".join(f"`{field}` {names[code]}" for field, code in cls.layout().items())
        assert f"| `{cls.TYPE:#04x}` | `{cls.__name__}` | {fields}" in MANUAL
    assert encode(Ack(0x1122334455667788, 192), 7).hex(" ").upper() in MANUAL
