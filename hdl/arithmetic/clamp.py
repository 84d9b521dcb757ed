"""Saturation to limits next to a power of two, which needs no comparator."""

from amaranth import Cat, Const, Mux, Value


def clamp_signed(value: Value, bits: int) -> Value:
    """The nearest value that `bits` signed bits hold."""
    if len(value) <= bits:
        return value
    sign, upper = value[-1], value[bits - 1 :]
    limit = Cat((~sign).replicate(bits - 1), sign)
    return Mux(upper.all() | ~upper.any(), value[:bits], limit).as_signed()


def clamp_symmetric(value: Value, limit: int) -> Value:
    """The nearest value from -`limit` to `limit`, which is one less than a power of two."""
    clamped = clamp_signed(value, _bits_of(limit) + 1)
    lowest = clamped[-1] & ~clamped[1:-1].any()
    return Cat(clamped[0] | lowest, clamped[1:]).as_signed()


def clamp_positive(value: Value, limit: int) -> Value:
    """The nearest value from 0 to `limit`, which is one less than a power of two."""
    bits = _bits_of(limit)
    return Mux(value[-1], 0, Mux(value[bits:].any(), Const(limit), value[:bits]))


def _bits_of(limit: int) -> int:
    if limit & (limit + 1):
        raise ValueError(f"limit must be one less than a power of two, not {limit}")
    return limit.bit_length()
