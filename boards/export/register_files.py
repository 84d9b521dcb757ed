"""A list of registers as C macros, Verilog parameters and a CMSIS-SVD file."""

from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

from ...hdl.bus.registers import Access, Register

_SVD_ACCESS = {
    Access.READ: "read-only",
    Access.POP: "read-only",
    Access.READ_WRITE: "read-write",
    Access.WRITE: "write-only",
    Access.PULSE: "write-only",
    Access.PUSH: "write-only",
}


def _constants(registers: Sequence[Register]) -> Iterator[tuple[str, int, str]]:
    """Each register's offset in bytes and each flag's mask, with its name and meaning."""
    for index, register in enumerate(registers):
        yield register.name.upper(), 4 * index, f"{register.access.value}: {register.meaning}"
        for bit, (flag, meaning) in enumerate(register.flags.items()):
            yield f"{register.name}_{flag}".upper(), 1 << bit, f"  {meaning}"


def c_definitions(registers: Sequence[Register], prefix: str) -> str:
    return "\n".join(
        f"#define {prefix.upper()}_{name:<22} {value:#04x}u /* {meaning} */"
        for name, value, meaning in _constants(registers)
    )


def verilog_definitions(registers: Sequence[Register]) -> str:
    return "\n".join(f"  localparam {name} = {value};" for name, value, _ in _constants(registers))


def svd(registers: Sequence[Register], name: str, description: str) -> str:
    """One peripheral at address 0, with one interrupt. An SoC's own file gives both their place."""
    device = ElementTree.Element("device", schemaVersion="1.1")
    _fill(device, name=name, version=1, description=description, addressUnitBits=8, width=32)
    _fill(device, size=32)
    peripheral = _add(_add(device, "peripherals"), "peripheral", name=name.upper(), baseAddress=0)
    _add(peripheral, "addressBlock", offset=0, size=4 * len(registers), usage="registers")
    _add(peripheral, "interrupt", name=name.upper(), value=0)
    listed = _add(peripheral, "registers")
    for index, register in enumerate(registers):
        node = _add(listed, "register", name=register.name.upper(), description=register.meaning)
        _fill(node, addressOffset=f"{4 * index:#04x}", access=_SVD_ACCESS[register.access])
        fields = _add(node, "fields")
        for bit, (flag, meaning) in enumerate(register.flags.items()):
            _add(fields, "field", name=flag.upper(), description=meaning, bitOffset=bit, bitWidth=1)
        if not register.flags:
            _add(fields, "field", name="VALUE", bitOffset=0, bitWidth=register.bits)
    ElementTree.indent(device)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(device, "unicode")}\n'


def _add(parent: ElementTree.Element, tag: str, **children: object) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag)
    _fill(element, **children)
    return element


def _fill(element: ElementTree.Element, **children: object) -> None:
    for tag, text in children.items():
        ElementTree.SubElement(element, tag).text = str(text)
