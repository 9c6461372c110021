"""Numbers as text, for kernels, rounded as C's printf rounds them.

Each `put_` function writes at `out[at]`, where there must be room for LONGEST bytes, and returns where it ended.
"""

import numpy as np

from indexer.core.arrays import Bytes, Floats
from indexer.jit import Struct, helper, inline

LONGEST = 320
"""More than the digits of the greatest float."""

_ZERO, _POINT, _PLUS, _MINUS, _SPACE, _E = b"0.+- e"
_NAN, _INFINITY, _NOUGHT = (int.from_bytes(word, "little") for word in (b"nan", b"inf", b"0.0"))
_GREATEST_FLOAT = float(np.finfo(np.float64).max)
_GREATEST_WHOLE = 2.0**62
_SPLITTER = 2.0**27 + 1


class Powers(Struct):
    """`high[k] + low[k]` is 10**k to 106 bits, for every k that an E-value of 1e-180 or more needs."""

    high: Floats
    low: Floats


POWERS = Powers(
    np.array([float(10**k) for k in range(184)]), np.array([float(10**k - int(float(10**k))) for k in range(184)])
)


@inline
def put_byte(out: Bytes, at: int, byte: int) -> int:
    out[at] = byte
    return at + 1


@helper
def put_word(out: Bytes, at: int, word: int) -> int:
    """Write the letters packed in an integer, the lowest byte first."""
    while word:
        at = put_byte(out, at, word & 255)
        word >>= 8
    return at


@inline
def put_integer(out: Bytes, at: int, value: int) -> int:
    """`%d`, for a value that is not negative."""
    if value < 10:
        return put_byte(out, at, _ZERO + value)
    end, ten = at, np.uint64(10)  # Without a sign, a division is one multiplication.
    rest = np.uint64(value)
    while rest:
        end, rest = end + 1, rest // ten
    rest = np.uint64(value)
    for place in range(end - 1, at - 1, -1):
        out[place], rest = _ZERO + int(rest % ten), rest // ten
    return end


@helper
def put_fixed(out: Bytes, at: int, value: float, decimals: int, powers: Powers) -> int:
    """`%.{decimals}f`, for 1 to 3 decimals and a value from 0 to 1e9."""
    return _put_decimal(out, at, _round_scaled(value, decimals, powers), decimals)


@helper
def put_evalue(out: Bytes, at: int, value: float, powers: Powers) -> int:
    """An E-value as BLAST's tables have it."""
    if not value <= _GREATEST_FLOAT:
        return put_word(out, at, _INFINITY if value > 0 else _NAN)
    if value < 1e-180:
        return put_word(out, at, _NOUGHT)
    if value < 0.0009:
        return _put_small(out, at, value, powers)
    if value < 10:
        return put_fixed(out, at, value, 3 if value < 0.1 else 2 if value < 1 else 1, powers)
    return _put_whole(out, at, value, powers)


@helper
def put_bits(out: Bytes, at: int, value: float, powers: Powers) -> int:
    """A bit score as BLAST's tables have it, padding included. It is NaN, or from −1e9 to 2**62."""
    if value != value:
        return put_word(out, at, _NAN)
    if value > 99999:
        return _put_large(out, at, value)
    if value > 99.9:
        return put_integer(out, put_byte(out, at, _SPACE) if value < 100 else at, int(value))
    tenths = _round_scaled(abs(value), 1, powers)
    if value < 0 or tenths < 100:
        at = put_byte(out, at, _MINUS if value < 0 else _SPACE)
    return _put_decimal(out, at, tenths, 1)


@helper
def _round_scaled(value: float, power: int, powers: Powers) -> int:
    """The integer nearest to the exact value × 10**power, which is below 2**62; the even one of two."""
    factor = powers.high[power]
    product = value * factor
    whole = int(product)
    # Dekker's product: the halves multiply without rounding, and so show what `product` lost.
    value_high, factor_high = _upper_half(value), _upper_half(factor)
    value_low, factor_low = value - value_high, factor - factor_high
    lost = value_high * factor_high - product + value_high * factor_low + value_low * factor_high
    lost = lost + value_low * factor_low + value * powers.low[power]
    excess = product - whole - 0.5 + lost
    return whole + 1 if excess > 0 or (excess == 0 and whole & 1) else whole


@inline
def _upper_half(value: float) -> float:
    scaled = _SPLITTER * value
    return scaled - (scaled - value)


@helper
def _put_decimal(out: Bytes, at: int, digits: int, decimals: int) -> int:
    """Write `digits`, with a point before the last `decimals` of them."""
    whole = digits
    for _ in range(decimals):
        whole //= 10
    point = put_integer(out, at, whole)
    out[point] = _POINT
    for place in range(point + decimals, point, -1):
        out[place] = _ZERO + digits % 10
        digits //= 10
    return point + 1 + decimals


@helper
def _put_exponent(out: Bytes, at: int, exponent: int) -> int:
    at = put_byte(out, put_byte(out, at, _E), _MINUS if exponent < 0 else _PLUS)
    return put_integer(out, put_byte(out, at, _ZERO) if abs(exponent) < 10 else at, abs(exponent))


@helper
def _put_small(out: Bytes, at: int, value: float, powers: Powers) -> int:
    """`%.2e`, for a value from 1e-180 to 1."""
    below, power = 0, len(powers.high) - 1
    while power - below > 1:
        middle = (below + power) >> 1
        if value * powers.high[middle] >= 100:
            power = middle
        else:
            below = middle
    digits = _round_scaled(value, power, powers)
    if digits == 1000:
        digits, power = 100, power - 1
    return _put_exponent(out, _put_decimal(out, at, digits, 2), 2 - power)


@helper
def _put_large(out: Bytes, at: int, value: float) -> int:
    """`%.3e`, for a value from 1e4 to 2**62."""
    whole, unit, exponent = int(value), 10, 4
    while whole // unit >= 10_000:
        unit, exponent = 10 * unit, exponent + 1
    digits, excess = whole // unit, whole % unit - unit // 2
    if excess > 0 or (excess == 0 and (value > whole or digits & 1)):
        digits += 1
    if digits == 10_000:
        digits, exponent = 1000, exponent + 1
    return _put_exponent(out, _put_decimal(out, at, digits, 3), exponent)


@helper
def _put_whole(out: Bytes, at: int, value: float, powers: Powers) -> int:
    """`%.0f`, for any finite value that is not negative."""
    halvings = 0
    while value >= _GREATEST_WHOLE:
        value, halvings = value / 2, halvings + 1
    end = put_integer(out, at, _round_scaled(value, 0, powers))
    for _ in range(halvings):
        longer = 1 if out[at] >= _ZERO + 5 else 0
        carry = 0
        for place in range(end - 1, at - 1, -1):
            doubled = 2 * (out[place] - _ZERO) + carry
            out[place + longer], carry = _ZERO + doubled % 10, doubled // 10
        if longer:
            out[at] = _ZERO + 1
        end += longer
    return end
