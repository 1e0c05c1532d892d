"""The sign of a Hurwitz test that is too long for the usual proofs, by multiplying it out.

A test is homogeneous in the Jacobian's entries, so their common denominator can be dropped. With
each bounded symbol written as (low + high*s)/(1 + s), it is a polynomial in positive variables, and
has the sign of its coefficients if they agree.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

import sympy
from sympy import Basic, Expr, Symbol
from sympy.polys.rings import PolyElement, ring

from symeco.engine.algebra import signs
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.polynomials import TooLong
from symeco.engine.algebra.products import factorise
from symeco.engine.dynamics.points import spreading
from symeco.model.expressions import in_order, symbols_of

MOST_PRODUCTS = 400_000
TRIALS = 40


def sign_by_expansion(test: Expr, entries: Mapping[Basic, Basic], facts: Facts) -> signs.Sign:
    """`entries` has the formula of each name in the test."""
    seen = set()
    for point in spreading(TRIALS, facts, entries, {}):
        seen.add(signs.of_number(point(test)))
        if seen.issuperset(signs.STRICT):
            return signs.ANY
    used = {name: factorise(entries[name], facts) for name in symbols_of(test)}
    below: dict[Expr, int] = defaultdict(int)
    for base, exponent in (power for entry in used.values() for power in entry.powers.items()):
        if not exponent.is_Integer or (exponent < 0 and facts.sign(base) != signs.POSITIVE):
            return signs.ANY
        below[base] = max(below[base], -int(exponent))
    symbols = in_order(set().union(*map(symbols_of, below)))
    if not symbols or not all(base.is_polynomial(*symbols) for base in below):
        return signs.ANY
    polynomials, work = ring(symbols, sympy.QQ)[0], _Work()
    try:
        above = [
            work.product(
                polynomials(coefficient),
                [(polynomials(base), k + int(powers.get(base, 0))) for base, k in below.items()],
            )
            for coefficient, powers in used.values()
        ]
        total = polynomials.zero
        for exponents, coefficient in sympy.Poly(test, *used).terms():
            total += work.product(polynomials(coefficient), zip(above, exponents, strict=True))
        for symbol in symbols if total else ():
            total = work.over_range(total, symbol, facts)
    except (TooLong, ValueError):  # The second is for a number that is not rational.
        return signs.ANY
    return signs.of_sum(map(signs.of_number, total.values()))


class _Work:
    """It is limited by a count of multiplications, so the answer is the same on any machine."""

    def __init__(self) -> None:
        self.left = MOST_PRODUCTS

    def product(
        self, first: PolyElement, factors: Iterable[tuple[PolyElement, int]]
    ) -> PolyElement:
        for factor in (factor for factor, exponent in factors for _ in range(exponent)):
            self.left -= len(first) * len(factor)
            if self.left < 0:
                raise TooLong
            first *= factor
        return first

    def over_range(self, total: PolyElement, symbol: Symbol, facts: Facts) -> PolyElement:
        """With the symbol standing for the s that runs through its range as s runs from 0 up."""
        polynomials = total.ring
        s = polynomials(symbol)
        low, high = facts.interval(symbol) or (None, None)
        if low is None:
            if facts.sign(symbol) == signs.POSITIVE or total.degree(s) < 1:
                return total
            raise TooLong
        top = polynomials(low) + s * (1 if high is None else polynomials(high))
        bottom, degree = polynomials.one + (0 if high is None else s), total.degree(s)
        found = polynomials.zero
        for k in range(degree + 1):
            found += self.product(total.coeff_wrt(s, k), [(top**k * bottom ** (degree - k), 1)])
        return found
