"""Elementary functions, compiled. exp and log take a vector, and are good to about two ulps."""

from __future__ import annotations

from math import exp, log, sqrt

from symeco.numerics.native.subset import (
    INFINITY,
    LANES,
    NAN,
    Floats,
    Lanes,
    bits,
    from_bits,
    spread,
    where,
)

# Adding this rounds to a whole number, which then stands in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = 0x4338000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
# log(2) in two parts, of which the first times any exponent is exact.
_LOG_2_HIGH = 0.6931471803691238
_LOG_2_LOW = 1.9082149292705877e-10
_SMALLEST_NORMAL = 2.0**-1022
_LIFT = 2.0**54


def exponential(x: Lanes) -> Lanes:
    """exp(k*log(2) + r) = 2^k * exp(r), with exp(r) from its series up to r^13."""
    x = where(x < -746.0, -746.0, where(x > 710.0, 710.0, x))
    shifted = x * 1.4426950408889634 + _ROUNDER
    k = shifted - _ROUNDER
    r = x - k * _LOG_2_HIGH - k * _LOG_2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120))
    middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880))
    high = (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800))
    series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))
    # In two factors, so that results may overflow or be subnormal.
    power = bits(shifted) - _ROUNDER_BITS
    half = power >> 1
    return series * from_bits((half + 1023) << 52) * from_bits((power - half + 1023) << 52)


def logarithm(x: Lanes) -> Lanes:
    """log(2^k * m) = k*log(2) + 2*atanh(s), where s = (m - 1)/(m + 1) and m is near 1."""
    tiny = x < _SMALLEST_NORMAL
    raw = bits(where(tiny, x * _LIFT, x))
    power = (raw - _ROOT_HALF_BITS) >> 52
    f = from_bits(raw - (power << 52)) - 1.0
    k = from_bits(power + _ROUNDER_BITS) - where(tiny, _ROUNDER + 54.0, _ROUNDER)
    s = f / (2.0 + f)
    z = s * s
    z2 = z * z
    z4 = z2 * z2
    low = (2.0 / 3 + z * (2.0 / 5)) + z2 * (2.0 / 7 + z * (2.0 / 9))
    middle = (2.0 / 11 + z * (2.0 / 13)) + z2 * (2.0 / 15 + z * (2.0 / 17))
    tail = z * (low + z4 * (middle + z4 * (2.0 / 19 + z * (2.0 / 21))))
    value = k * _LOG_2_HIGH + ((f - s * (f - tail)) + k * _LOG_2_LOW)
    special = where(x == 0.0, -INFINITY, where(x > 0.0, x, spread(NAN)))
    return where((x > 0.0) & (x < INFINITY), value, special)


def exponentials(values: Floats, count: int) -> None:
    for i in range(0, count, LANES):
        values[i : i + LANES] = exponential(values[i : i + LANES])


def logarithms(values: Floats, count: int) -> None:
    for i in range(0, count, LANES):
        values[i : i + LANES] = logarithm(values[i : i + LANES])


def edge(base: float, exponent: float) -> float:
    """The part of a power that exp(exponent * log(base)) cannot give."""
    if base > 0.0:
        return 1.0
    return pow(base, exponent)


def lambert(x: float) -> float:
    """The principal branch, by Halley's iteration (Corless et al. 1996, equation 5.9)."""
    distance = 2.718281828459045 * x + 1.0
    if not distance >= 0.0:
        return NAN
    if x == INFINITY:
        return x
    w = log(1.0 + x)
    if x < -0.25:
        w = sqrt(2.0 * distance) - 1.0 - distance * (2.0 / 3)
    elif x > 3.0:
        w = log(x) - log(log(x))
    for _ in range(30):
        miss = w - x * exp(-w)
        if miss == 0.0 or w == -1.0:
            break
        step = miss / (w + 1.0 - (w + 2.0) * miss / (2.0 * w + 2.0))
        w -= step
        if abs(step) <= 1e-15 * abs(w):
            break
    return w
