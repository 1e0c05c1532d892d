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
    some,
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
_SMALLEST_NORMAL_BITS = 1 << 52
_INFINITY_BITS = 0x7FF << 52
_LIFT = 2.0**54


def exponential(x: Lanes) -> Lanes:
    """exp(k*log(2) + r) = 2^k * exp(r), with a Chebyshev fit of exp(r) that is good to 2e-17."""
    extreme = some(abs(x) > 700.0)
    if extreme:
        x = where(x < -746.0, -746.0, where(x > 710.0, 710.0, x))
    shifted = x * 1.4426950408889634 + _ROUNDER
    k = shifted - _ROUNDER
    r = x - k * _LOG_2_HIGH - k * _LOG_2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = 0.5000000000000001 + r * 0.16666666666666669
    low += r2 * (0.04166666666662413 + r * 0.008333333333330062)
    middle = 0.0013888888917213717 + r * 0.00019841269863053618
    middle += r2 * (2.4801521295954376e-05 + r * 2.7557268459997064e-06)
    high = 2.7620088445409746e-07 + r * 2.510038549551032e-08
    series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))
    if extreme:  # In two factors, so that results may overflow or be subnormal.
        power = bits(shifted) - _ROUNDER_BITS
        half = power >> 1
        return series * from_bits((half + 1023) << 52) * from_bits((power - half + 1023) << 52)
    return series * from_bits((bits(shifted) + 1023) << 52)


def shifted_logarithm(x: Lanes, rounder: Lanes) -> Lanes:
    """Of a positive normal number, less log(2) for each unit by which `rounder` is too large.

    log(2^k * m) = k*log(2) + 2*atanh(s), where s = (m - 1)/(m + 1) and m is near 1. A Chebyshev
    fit gives atanh(s)/s to 5e-18.
    """
    power = (bits(x) - _ROOT_HALF_BITS) >> 52
    f = from_bits(bits(x) - (power << 52)) - 1.0
    k = from_bits(power + _ROUNDER_BITS) - rounder
    s = f / (2.0 + f)
    z = s * s
    z2 = z * z
    low = 0.666666666666667 + z * 0.39999999999899444
    middle = 0.2857142862600327 + z * 0.22222211130259878
    high = 0.18182889455674947 + z * 0.15331710618210773 + z2 * 0.14616585424888623
    rest = f - z * (low + z2 * (middle + z2 * high))
    return k * _LOG_2_HIGH + ((f - s * rest) + k * _LOG_2_LOW)


def logarithm(x: Lanes) -> Lanes:
    if not some((bits(x) < _SMALLEST_NORMAL_BITS) | (bits(x) >= _INFINITY_BITS)):
        return shifted_logarithm(x, spread(_ROUNDER))
    tiny = x < _SMALLEST_NORMAL
    value = shifted_logarithm(where(tiny, x * _LIFT, x), where(tiny, _ROUNDER + 54.0, _ROUNDER))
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
