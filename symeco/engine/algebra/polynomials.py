"""Sparse polynomials in opaque atoms, with just enough factoring to print them well.

SymPy's own polynomials are dense in the number of variables or compile a ring for each set of
them. The engine meets thousands of tiny polynomials in ever different variables.
"""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from typing import Any

import sympy
from sympy import Expr

from symeco.model.arithmetic import power_of, product_of, sum_of
from symeco.model.expressions import is_finite, natural_key
from symeco.model.printing import formula

# A monomial lists (atom, exponent) by falling atom, so that tuples compare in lexical order.
Number = Any  # int or Fraction
Monomial = tuple[tuple[int, Number], ...]
Polynomial = dict[Monomial, Number]
MAXIMUM_TERMS = 600
MAXIMUM_FACTORED = 48


class TooLong(Exception):
    """The expansion has too many terms to be of use."""


def number(rational: Expr) -> Number:
    return rational.p if rational.q == 1 else Fraction(rational.p, rational.q)


def rational(value: Number) -> Expr:
    return sympy.Rational(value.numerator, value.denominator)


def combine(first: Monomial, second: Monomial, power: int = 1) -> Monomial:
    """first * second^power"""
    if not second:
        return first
    exponents = dict(first)
    for atom, exponent in second:
        exponents[atom] = exponents.get(atom, 0) + power * exponent
    return tuple(sorted((item for item in exponents.items() if item[1]), reverse=True))


def accumulate(total: Polynomial, other: Polynomial, scale: Number = 1, by: Monomial = ()) -> None:
    """total += scale * by * other"""
    for monomial, coefficient in other.items():
        key = combine(monomial, by)
        if value := total.get(key, 0) + scale * coefficient:
            total[key] = value
        else:
            total.pop(key, None)


def multiply(first: Polynomial, second: Polynomial) -> Polynomial:
    if len(first) * len(second) > 8 * MAXIMUM_TERMS:
        raise TooLong
    product: Polynomial = {}
    for monomial, coefficient in second.items():
        accumulate(product, first, coefficient, monomial)
    if len(product) > MAXIMUM_TERMS:
        raise TooLong
    return product


def common_monomial(monomials: list[Monomial]) -> Monomial:
    common = dict(monomials[0])
    for monomial in monomials[1:]:
        common = {a: min(e, common[a]) for a, e in monomial if a in common}
        if not common:
            break
    return tuple(common.items())


def content(polynomial: Polynomial) -> tuple[Number, Monomial, Polynomial]:
    """A positive number and a monomial that divide every term, and the quotient."""
    values = polynomial.values()
    top = math.gcd(*(c.numerator for c in values))
    bottom = math.lcm(*(c.denominator for c in values))
    common = common_monomial(list(polynomial))
    rest = {combine(m, common, -1): int(c * bottom) // top for m, c in polynomial.items()}
    return Fraction(top, bottom), common, rest


def divide(polynomial: Polynomial, divisor: Polynomial) -> Polynomial | None:
    """The exact quotient, if there is one."""
    remainder, leading = dict(polynomial), max(divisor)
    quotient: Polynomial = {}
    while remainder:
        highest = max(remainder)
        monomial = combine(highest, leading, -1)
        if any(exponent < 0 for _, exponent in monomial) or len(quotient) > MAXIMUM_TERMS:
            return None
        quotient[monomial] = Fraction(remainder[highest], divisor[leading])
        accumulate(remainder, divisor, -quotient[monomial], monomial)
    return quotient


def factors(polynomial: Polynomial, likely: list[Polynomial]) -> list[Polynomial]:
    """Split a polynomial without content by the `likely` factors, and by grouping terms."""
    if len(polynomial) == 2 and not likely:
        return [polynomial]
    for divisor in likely or _groups(polynomial):
        quotient = divide(polynomial, divisor) if len(divisor) > 1 else None
        if quotient and len(quotient) > 1:
            return [*factors(divisor, []), *factors(content(quotient)[2], likely)]
    return factors(polynomial, []) if likely else [polynomial]


def _groups(polynomial: Polynomial) -> list[Polynomial]:
    """A factor that lacks some atom divides the coefficient of each power of that atom."""
    if not 4 <= len(polynomial) <= MAXIMUM_FACTORED:
        return []
    found: list[Polynomial] = []
    for atom in {a for monomial in polynomial for a, _ in monomial}:
        by_power: dict[Number, Polynomial] = defaultdict(dict)
        for monomial, coefficient in polynomial.items():
            by_power[dict(monomial).get(atom, 0)][monomial] = coefficient
        shortest = min(by_power.values(), key=len)
        if len(shortest) > 1:
            found += [f for f in factors(content(shortest)[2], []) if f not in found]
    return found


class Atoms:
    """Numbers the atoms of one calculation, and converts to and from expressions."""

    def __init__(self) -> None:
        self.listed: list[Expr] = []
        self._numbers: dict[Expr, int] = {}

    def monomial(self, atom: Expr, exponent: Number = 1) -> Monomial:
        if atom not in self._numbers:
            self._numbers[atom] = len(self.listed)
            self.listed.append(atom)
        return ((self._numbers[atom], exponent),)

    def expand(self, expression: Expr) -> Polynomial:
        if expression.is_Rational:
            return {(): number(expression)} if expression else {}
        if expression.is_Add:
            total: Polynomial = {}
            for term in expression.args:
                accumulate(total, self.expand(term))
            return total
        if expression.is_Mul:
            product: Polynomial = {(): 1}
            for factor in expression.args:
                product = multiply(product, self.expand(factor))
            return product
        if expression.is_Pow and expression.exp.is_Rational and expression.exp.p > 0:
            return self.power(expression.base, number(expression.exp))
        return {self.monomial(expression): 1}

    def power(self, base: Expr, exponent: Number) -> Polynomial:
        """For a positive exponent. The whole part of a power of a sum is multiplied out."""
        if not (base.is_Add or base.is_Rational):
            return {self.monomial(base, exponent): 1}
        whole, part = divmod(exponent, 1)
        if whole > 12:
            raise TooLong
        product: Polynomial = {self.monomial(base, part) if part else (): 1}
        for _ in range(whole):
            product = multiply(product, self.expand(base))
        return product

    def term(self, coefficient: Number, monomial: Monomial, *others: Expr) -> Expr:
        powers = [power_of(self.listed[a], rational(e)) for a, e in monomial]
        return product_of(rational(coefficient), *powers, *others)

    def key(self, monomial: Monomial) -> list[tuple]:
        """An order of monomials that does not depend on the order in which atoms were met."""
        atoms = ((self.listed[a], e) for a, e in monomial)
        return sorted((natural_key(formula(a) if is_finite(a) else ""), e) for a, e in atoms)

    def expression(self, polynomial: Polynomial) -> Expr:
        """The sum, with the terms that share the most gathered: a*(b + c) + d."""
        remaining, terms = dict(polynomial), []
        while group := self._best_group(remaining):
            scale, common, inner = content({m: remaining.pop(m) for m in group})
            if all(coefficient < 0 for coefficient in inner.values()):
                scale, inner = -scale, {m: -c for m, c in inner.items()}
            terms.append(self.term(scale, common, self.expression(inner)))
        return sum_of(*terms, *(self.term(c, m) for m, c in remaining.items()))

    def _best_group(self, polynomial: Polynomial) -> list[Monomial]:
        if not 2 <= len(polynomial) <= MAXIMUM_FACTORED:
            return []
        holders: dict[int, list[Monomial]] = defaultdict(list)
        for monomial in polynomial:
            for atom, _ in monomial:
                holders[atom].append(monomial)
        shared = [(g, common_monomial(g)) for g in holders.values() if len(g) > 1]
        saving = max(((len(g) - 1) * len(common) for g, common in shared), default=0)
        best = [(g, common) for g, common in shared if (len(g) - 1) * len(common) == saving]
        return min(best, key=lambda item: self.key(item[1]))[0] if best else []
