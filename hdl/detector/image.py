"""A model as the words that load it into a running core.

the core's layout word
for each column of each table:  its place, with the last row's number;  a word for each row
END
the CRC-32 of all that, as little-endian bytes
"""

import struct
import zlib
from collections import Counter
from dataclasses import astuple

from ...base.errors import InputError
from ...golden.model import Model
from ..classifier.coefficients import coefficients_of
from ..coefficients.capacity import Capacity
from ..coefficients.table import PLACE, Contents, TableId
from ..design import Design
from .settings import settings_table

VERSION = 1
"""Of the tables' formats and the instruction set. It is part of the layout word."""
END = 1 << 31


def model_tables(model: Model, design: Design, capacity: Capacity | None) -> list[Contents]:
    """The tables that `model` needs. Refuses one that the core cannot run, or has no room for."""
    coefficients, lanes = coefficients_of(model.classifier), design.macs
    tables = coefficients.tables(lanes)
    if capacity:
        rows = Counter({contents.table: len(contents.rows) for contents in tables})
        width = max((layer.weights.shape[1] for layer in coefficients.layers), default=0)
        for needed, room, what in [
            (rows[TableId.WEIGHTS], capacity.weight_rows(lanes), f"rows of {lanes} weights"),
            (rows[TableId.PROGRAM], capacity.instructions, "instructions for its inputs"),
            (rows[TableId.BIASES], capacity.neurons, "neurons"),
            (width, capacity.width, "values in its widest layer"),
        ]:
            if needed > room:
                raise InputError(
                    f"the model needs {needed:,} {what}, and a loadable core has room for "
                    f"{room:,}; train a smaller network, or build the model in with --bus none"
                )
    return [settings_table(model), *tables]


def layout_word(design: Design, capacity: Capacity) -> int:
    """Cores with the same word take the same images."""
    return zlib.crc32(image_bytes([VERSION, design.macs, *astuple(capacity)]))


def model_image(model: Model, design: Design, capacity: Capacity) -> list[int]:
    """The 32-bit words for the register `model`."""
    words = [layout_word(design, capacity)]
    for contents in model_tables(model, design, capacity):
        for number, column in enumerate(contents.columns):
            place = {"table": contents.table, "column": number, "row": len(column) - 1}
            words += [PLACE.const(place).as_bits(), *column]
    words.append(END)
    return [*words, zlib.crc32(image_bytes(words))]


def image_bytes(words: list[int]) -> bytes:
    return struct.pack(f"<{len(words)}I", *words)
