"""The signs that a quantity can have, as a set of three bits, and their arithmetic."""

from __future__ import annotations

from collections.abc import Iterable

Sign = int
NEGATIVE, ZERO, POSITIVE = 1, 2, 4
NON_POSITIVE, NON_NEGATIVE, ANY = NEGATIVE | ZERO, POSITIVE | ZERO, 7
STRICT = (POSITIVE, NEGATIVE)


def opposite(sign: Sign) -> Sign:
    return (sign & ZERO) | (sign & NEGATIVE and POSITIVE) | (sign & POSITIVE and NEGATIVE)


def of_number(number: float) -> Sign:
    return POSITIVE if number > 0 else NEGATIVE if number < 0 else ZERO if number == 0 else ANY


def of_product(factors: Iterable[Sign]) -> Sign:
    total = POSITIVE
    for sign in factors:
        total = (sign & ZERO) | (sign & POSITIVE and total) | (sign & NEGATIVE and opposite(total))
    return total


def of_sum(terms: Iterable[Sign]) -> Sign:
    seen, zero = 0, ZERO
    for sign in terms:
        seen |= sign & ~ZERO
        zero &= sign
        if seen == POSITIVE | NEGATIVE:
            return ANY
    return seen | zero


def never_negative(sign: Sign) -> bool:
    return not sign & NEGATIVE


def never_positive(sign: Sign) -> bool:
    return not sign & POSITIVE
