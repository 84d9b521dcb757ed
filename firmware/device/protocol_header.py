"""The protocol's constants and structures in C, for the device's firmware."""

import struct

from ...protocol import framing, messages

_C_TYPES = {
    "B": "uint8_t",
    "H": "uint16_t",
    "I": "uint32_t",
    "Q": "uint64_t",
    "h": "int16_t",
    "i": "int32_t",
}


def c_header() -> str:
    """The text of protocol.h. On a little-endian core, a structure's bytes are its payload."""
    constants = {
        "VERSION": messages.VERSION,
        "BAUD": messages.BAUD,
        "HEARTBEAT_MS": messages.HEARTBEAT_MS,
        "REPEAT_MS": messages.REPEAT_MS,
        "REPLAY_TIMEOUT_MS": messages.REPLAY_TIMEOUT_MS,
        "MAX_VALUES": messages.MAX_VALUES,
        "END": framing.END,
        "ESC": framing.ESC,
        "ESC_END": framing.ESC_END,
        "ESC_ESC": framing.ESC_ESC,
        "HEADER_BYTES": framing.HEADER.size,
        "CRC_BYTES": framing.CRC_BYTES,
        "CRC_POLYNOMIAL": framing.CRC_POLYNOMIAL,
        "MAX_FRAME": framing.MAX_FRAME,
    }
    for enum in (messages.Kind, messages.Fault, messages.State, messages.Want, messages.Pin):
        constants |= {f"{enum.__name__.upper()}_{item.name}": item.value for item in enum}
    lines = [
        "/* The serial protocol. Generated from fallcore.protocol.messages: do not edit. */",
        "#ifndef FALLCORE_PROTOCOL_H",
        "#define FALLCORE_PROTOCOL_H",
        "",
        "#include <stdint.h>",
        "",
        *(f"#define PROTO_{name} {value}u" for name, value in constants.items()),
    ]
    for message in messages.MESSAGES:
        lines += ["", *_structure(message)]
    return "\n".join([*lines, "", "#endif", ""])


def _structure(message: type[messages.Message]) -> list[str]:
    name, layout = message.__name__, message.layout()
    # Not sizeof, which would count the padding at the end, and all of `values`.
    size = struct.calcsize("<" + "".join(layout.values()))
    return [
        f"/* {message.__doc__} */",
        f"#define PROTO_TYPE_{name.upper()} {message.TYPE:#04x}u",
        f"#define PROTO_{name.upper()}_BYTES {size}u",
        f"#define PROTO_{name.upper()}_LEAST_BYTES {message.least_bytes()}u",
        f"struct proto_{name.lower()} {{",
        *(f"    {_C_TYPES[code]} {field};" for field, code in layout.items()),
        *(["    int16_t values[PROTO_MAX_VALUES];"] if message.has_values() else []),
        "};",
    ]
