"""A linked program: its bytes, its symbols and how much memory it takes."""

import io
from functools import cached_property
from pathlib import Path

from elftools.common.construct_utils import ULEB128
from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from elftools.elf.sections import Section, Symbol, SymbolTableSection


class Image:
    """What an ELF file holds."""

    def __init__(self, elf: Path) -> None:
        self.elf = elf
        self._file = ELFFile(io.BytesIO(elf.read_bytes()))

    @property
    def entry(self) -> int:
        return int(self._file["e_entry"])

    @property
    def origin(self) -> int:
        """The address at which `binary` is loaded."""
        return min(self._loaded)

    @cached_property
    def binary(self) -> bytes:
        """Code, constants and first values of variables, flat, as flash would hold them."""
        flat = bytearray()
        for address, content in sorted(self._loaded.items()):
            flat += bytes(address - self.origin - len(flat)) + content
        return bytes(flat)

    @cached_property
    def symbols(self) -> dict[str, int]:
        """Addresses by name. That of a Thumb function is odd."""
        return {symbol.name: symbol["st_value"] for symbol in self._symbols}

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {symbol.name: symbol["st_size"] for symbol in self._symbols}

    @property
    def flash(self) -> int:
        """Bytes of code, constants and first values of variables."""
        return sum(s["sh_size"] for s in self._sections if s["sh_type"] != "SHT_NOBITS")

    @property
    def ram(self) -> int:
        """Bytes of variables. The stack is not among them."""
        return sum(s["sh_size"] for s in self._sections if s["sh_flags"] & SH_FLAGS.SHF_WRITE)

    @property
    def stack(self) -> int:
        """The frames of all C functions together: without recursion, the stack is never deeper."""
        total = 0
        for section in self._file.iter_sections():
            if section.name == ".stack_sizes":
                records = io.BytesIO(section.data())
                while records.read(self._file.elfclass // 8):  # The function's address.
                    total += ULEB128("frame").parse_stream(records)
        return total

    @cached_property
    def _sections(self) -> list[Section]:
        """Those that take memory. A shared library's padding to a whole page is not counted."""
        sections = (s for s in self._file.iter_sections() if s.name != ".relro_padding")
        return [section for section in sections if section["sh_flags"] & SH_FLAGS.SHF_ALLOC]

    @cached_property
    def _loaded(self) -> dict[int, bytes]:
        segments = self._file.iter_segments("PT_LOAD")
        return {segment["p_paddr"]: segment.data() for segment in segments if segment["p_filesz"]}

    @cached_property
    def _symbols(self) -> list[Symbol]:
        tables = [s for s in self._file.iter_sections() if isinstance(s, SymbolTableSection)]
        return [symbol for table in tables for symbol in table.iter_symbols() if symbol.name]
