"""A memory that is read in order, round and round. Every coefficient of a model lies in one."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..enums import Enum
from ..streams.payloads import packet, probe

COLUMN_BITS = 32
"""Rows are written a bus word at a time, so a wider table is several memories side by side."""
_BLOCK_RAM_ROWS = 24
"""A synthesiser would make a ROM of a few dozen rows from LUTs, which are scarcer."""


class TableId(Enum, shape=3):
    SETTINGS = 0
    PROGRAM = 1
    SCALES = 2
    LAYERS = 3
    WEIGHTS = 4
    BIASES = 5
    DISCRIMINANT = 6


PLACE = data.StructLayout({"row": 16, "column": 2, "table": TableId})
WRITE = probe(data.StructLayout({"data": COLUMN_BITS, "place": PLACE}))
"""A write to one column of one row. All the tables watch the same port."""


class Contents(NamedTuple):
    """What a table holds: for each row, the bits of a value of `shape`."""

    table: TableId
    shape: ShapeLike
    rows: Sequence[int]

    @classmethod
    def of(cls, table: TableId, shape: ShapeLike, rows: Sequence[Any]) -> "Contents":
        """From numbers, lists or dicts. A value that does not fit its field is refused."""
        return cls(table, shape, [_bits(row, shape) for row in rows])

    @property
    def columns(self) -> list[list[int]]:
        mask = (1 << COLUMN_BITS) - 1
        starts = range(0, Shape.cast(self.shape).width, COLUMN_BITS)
        return [[(row >> start) & mask for row in self.rows] for start in starts]


def _bits(value: Any, shape: ShapeLike) -> int:
    if isinstance(shape, data.Layout):
        fields = value.items() if isinstance(value, Mapping) else enumerate(value)
        return sum(_bits(each, shape[key].shape) << shape[key].offset for key, each in fields)
    number, plain = getattr(value, "value", value), Shape.cast(shape)
    if Const(number, plain).value != number:
        raise ValueError(f"{number} does not fit {plain!r}")
    return number & ((1 << plain.width) - 1)


class Table(wiring.Component):
    """Offers its rows in order, as a packet, and then again from the first.

    Without a `depth` it is a ROM. With one, `write` can fill it anew, and its packet then ends at
    the row written last. Hold it in reset meanwhile; a reset changes no row.

    Throughput: a row per clock, from the second clock after a reset.
    """

    def __init__(self, contents: Contents, *, depth: int | None = None) -> None:
        if depth and len(contents.rows) > depth:
            raise ValueError(f"{len(contents.rows)} rows do not fit a depth of {depth}")
        self._contents, self._depth = contents, depth
        super().__init__({"o": Out(packet(contents.shape)), "write": In(WRITE)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        contents, o, place = self._contents, self.o, self.write.payload.place
        depth = self._depth or len(contents.rows)
        row = Signal(range(depth))
        final = max(len(contents.rows) - 1, 0)
        last_row = Signal(range(depth), init=final, reset_less=True) if self._depth else final
        written = self.write.valid & (place.table == contents.table)
        if self._depth:
            with m.If(written):
                m.d.sync += Value.cast(last_row).eq(place.row)

        advance = o.ready | ~o.valid
        with m.If(advance):
            m.d.sync += [o.valid.eq(1), o.p.last.eq(row == last_row)]
            m.d.sync += row.eq(Mux(row == last_row, 0, row + 1))

        columns, width = [], Shape.cast(contents.shape).width
        attrs: dict[str, Any] = {"no_rw_check": 1}
        if not self._depth and depth >= _BLOCK_RAM_ROWS:
            attrs["rom_style"] = "block"
        for number, init in enumerate(contents.columns):
            bits = min(width - number * COLUMN_BITS, COLUMN_BITS)
            column = memory.Memory(shape=bits, depth=depth, init=init, attrs=attrs)
            m.submodules[f"column{number}"] = column
            read = column.read_port()
            m.d.comb += [read.addr.eq(row), read.en.eq(advance)]
            columns.append(read.data)
            if self._depth:
                port = column.write_port()
                m.d.comb += [port.addr.eq(place.row), port.data.eq(self.write.payload.data)]
                m.d.comb += port.en.eq(written & (place.column == number))
        m.d.comb += Value.cast(o.p.data).eq(Cat(columns))
        return m


def table(m: Module, contents: Contents, write: Any, depth: int | None) -> stream.Interface:
    """Add a `Table` that watches its parent's port `write`, and return its rows."""
    m.submodules[contents.table.name.lower()] = block = Table(contents, depth=depth)
    wiring.connect(m, wiring.flipped(write), block.write)
    return block.o
