"""Proving the sign of a sum whose terms differ in sign."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from symeco.engine.algebra import polynomials, signs
from symeco.engine.algebra.polynomials import Atoms, Polynomial, accumulate, combine, multiply
from symeco.engine.algebra.signs import ANY, NEGATIVE, POSITIVE, Sign
from symeco.model.expressions import (
    KINKS,
    branches,
    is_kinked,
    needed,
    parts,
    size,
    substitute,
    symbols_of,
)

if TYPE_CHECKING:
    from symeco.engine.algebra.facts import Facts

LONGEST_PROOF = 150
MOST_INTERVALS = 7  # Each doubles the number of terms.


def sign_of_sum(total: Expr, facts: Facts) -> Sign:
    """Each method can only narrow the possible signs, so their answers are intersected."""
    sign = ANY
    if size(total) <= LONGEST_PROOF and not _takes_both_signs(total, facts):
        for method in (_as_polynomial, _power_against_one, _branch_by_branch, _spelt_out):
            sign = (sign & method(total, facts)) or sign
            if sign in signs.STRICT:
                break
    return sign


def _takes_both_signs(total: Expr, facts: Facts) -> bool:
    """Whether a free positive symbol scales all the terms of one sign and none of the other."""
    sides: dict[Sign, list[Expr]] = defaultdict(list)
    for term in total.args:
        sides[facts.sign(term)].append(term)
    if set(sides) != set(signs.STRICT):
        return False
    tied = set(facts.definitions.keys() & symbols_of(total))
    tied = tied.union(*map(symbols_of, needed(facts.definitions, tied).values()))
    for side, terms in sides.items():
        others = sides[signs.opposite(side)]
        for symbol in set.intersection(*(set(sympy.Mul.make_args(term)) for term in terms)) - tied:
            free = symbol.is_Symbol and not facts.interval(symbol)
            rest = (f for t in terms for f in sympy.Mul.make_args(t) if f != symbol)
            if free and not any(symbol in symbols_of(part) for part in (*others, *rest)):
                if not facts.inequalities_about([symbol]):
                    return True
    return False


def _as_polynomial(total: Expr, facts: Facts) -> Sign:
    atoms = Atoms()
    try:
        polynomial = atoms.expand(total)
        known = [(atoms.expand(e), s) for e, s in facts.inequalities_about(symbols_of(total))[:8]]
        return _Proof(atoms, known, facts).sign(polynomial, depth=2)
    except polynomials.TooLong:
        return ANY


class _Proof:
    def __init__(self, atoms: Atoms, known: list[tuple[Polynomial, Sign]], facts: Facts) -> None:
        self.atoms, self.known, self.facts = atoms, known, facts
        self.attempts = 40

    def term_sign(self, monomial: polynomials.Monomial, coefficient: polynomials.Number) -> Sign:
        powers = (
            self.facts.sign_of_power(self.atoms.listed[a], polynomials.rational(e))
            for a, e in monomial
        )
        return signs.of_product([signs.of_number(coefficient), *powers])

    def termwise(self, polynomial: Polynomial) -> Sign:
        return signs.of_sum(self.term_sign(*term) for term in polynomial.items())

    def sign(self, polynomial: Polynomial, depth: int) -> Sign:
        """If P - m*F and the monomial m have one sign, and F > 0 is known, P has that sign."""
        sign = self.termwise(polynomial)
        if sign == ANY:
            sign = self.termwise(self.over_intervals(polynomial))
        if sign != ANY or not depth:
            return sign
        for fact, fact_sign in self.known:
            ratios = (
                (combine(m, n, -1), Fraction(c, d))
                for m, c in polynomial.items()
                for n, d in fact.items()
                if d < 0
            )
            for monomial, scale in ratios:
                multiple = signs.of_product([self.term_sign(monomial, scale), fact_sign])
                if multiple == ANY or any(e < 0 for _, e in monomial) or self.attempts <= 0:
                    continue
                self.attempts -= 1
                rest = dict(polynomial)
                accumulate(rest, fact, -scale, monomial)
                if (sign := signs.of_sum([multiple, self.sign(rest, depth - 1)])) != ANY:
                    return sign
        return ANY

    def over_intervals(self, polynomial: Polynomial) -> Polynomial:
        """Put v = (low + high*s)/(1 + s) with s > 0, and clear the denominator (Bernstein)."""
        used = sorted({a for monomial in polynomial for a, _ in monomial})
        intervals = {a: i for a in used if (i := self.facts.interval(self.atoms.listed[a]))}
        for atom, (low, high) in intervals.items() if len(intervals) <= MOST_INTERVALS else ():
            by_power: dict[polynomials.Number, Polynomial] = defaultdict(dict)
            for monomial, coefficient in polynomial.items():
                power = dict(monomial).get(atom, 0)
                by_power[power][combine(monomial, ((atom, power),), -1)] = coefficient
            if any(power % 1 for power in by_power):
                continue
            s = self.facts.positive_placeholder(atom)
            if low is None or high is None:
                top, bottom = (high - s if low is None else low + s), sympy.S.One
            else:
                top, bottom = low + high * s, 1 + s
            polynomial, degree = {}, int(max(by_power))
            for power, coefficient in by_power.items():
                weight = self.atoms.expand(top ** int(power) * bottom ** (degree - int(power)))
                accumulate(polynomial, multiply(coefficient, weight))
        return polynomial


def _power_against_one(total: Expr, facts: Facts) -> Sign:
    """A - B has the sign of log(A/B); that helps when A/B is a single power."""
    if len(total.args) != 2 or is_kinked(total):
        return ANY
    first, second = sorted(total.args, key=facts.sign, reverse=True)
    if (facts.sign(first), facts.sign(second)) != (POSITIVE, NEGATIVE):
        return ANY
    base, exponent = (-first / second).as_base_exp()
    if exponent.is_Integer:
        return ANY
    return signs.of_product([facts.sign(exponent), facts.sign(sympy.log(base))])


def _branch_by_branch(total: Expr, facts: Facts) -> Sign:
    kinks = [part for part in parts(total) if isinstance(part, KINKS)]
    if not 0 < len(kinks) <= 2:
        return ANY
    sign = 0
    for value, region in branches(kinks[0]):
        sign |= facts.given(region).sign(substitute(total, {kinks[0]: value}))
        if sign == ANY:
            break
    return sign


def _spelt_out(total: Expr, facts: Facts) -> Sign:
    """Try again with abbreviations replaced by what they stand for."""
    meanings = {s: facts.definitions[s] for s in symbols_of(total) if s in facts.definitions}
    if not meanings or size(total) + sum(map(size, meanings.values())) > LONGEST_PROOF // 3:
        return ANY
    return facts.sign(substitute(total, meanings))
