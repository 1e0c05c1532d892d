"""The root of a rising function with any number of min and max terms, without enumeration.

A kink switches branch at one threshold t. As the function F rises, its root lies above t exactly
when F(t) < 0. So each kink is settled by one test of its own, which an indicator records; with
the kinks replaced by indicator-weighted branches, one smooth equation remains.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import collect, derivative
from symeco.engine.algebra.conditions import at_least_zero, simplified, two_sides
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, tidy
from symeco.engine.algebra.roots import NoClosedForm, roots
from symeco.engine.algebra.totals import bound_anew
from symeco.model.arithmetic import negative_of, sum_of
from symeco.model.expressions import (
    KINKS,
    all_of,
    any_of,
    branches,
    cases,
    involves,
    margin,
    negation,
    parts,
    relation,
    size,
    substitute,
    symbols_of,
)
from symeco.model.printing import is_negative

SHORTEST_NAMED_SUM = 3
_LEVEL = Symbol("level#")


def kinks_in(expressions: Iterable[Basic], unknowns: Iterable[Symbol]) -> list[Expr]:
    """Each min, max, abs or piecewise that holds an unknown, outer ones first."""
    found = (part for e in expressions for part in parts(e) if isinstance(part, KINKS))
    return [kink for kink in dict.fromkeys(found) if involves(kink, unknowns)]


def smoothing(rising: Expr, unknown: Symbol, facts: Facts) -> dict[Expr, Expr]:
    """For each kink in the unknown, a smooth formula that equals it at the root of `rising`."""
    blends: dict[Expr, Expr] = {}
    kinks = sorted(kinks_in([rising], [unknown]), key=size)
    # Kinks whose branch is certain go first, since that shortens the tests of the others.
    certain: dict[Expr, Expr] = {}
    for kink in kinks:
        for value, where in branches(kink):
            if at_root(where, rising, unknown, facts) is sympy.true:
                certain[kink] = value
                break
    plain = rising
    while (simpler := substitute(plain, certain)) is not plain:
        plain = simpler
    for kink in kinks:
        if kink in certain:
            blends[kink] = substitute(certain[kink], blends)
            continue
        # An indicator is 1 where a branch that depends on the unknown applies.
        *others, (blend, _) = sorted(branches(kink), key=lambda b: not involves(b[0], [unknown]))
        blend = substitute(blend, blends)
        for value, where in reversed(others):
            test = at_root(where, plain, unknown, facts)
            indicator = cases([(ONE, test), (ZERO, sympy.true)])
            if indicator.args:
                indicator = facts.abbreviate("delta", indicator)
                facts.declare_interval(indicator, ZERO, ONE)
            blend = indicator * substitute(value, blends) + (1 - indicator) * blend
        blends[kink] = blend
    return blends


def at_root(test: Boolean, rising: Expr, unknown: Symbol, facts: Facts) -> Boolean:
    """The test, as it comes out at the root, in terms of the other symbols."""

    def again(part: Boolean) -> Boolean:
        return at_root(part, rising, unknown, facts)

    if not involves(test, [unknown]):
        return simplified(test, facts)
    if isinstance(test, sympy.And | sympy.Or):
        return (all_of if isinstance(test, sympy.And) else any_of)(map(again, test.args))
    gap = margin(test)
    if inner := kinks_in([gap], [unknown]):
        # A rising function of a min is positive if it is so at each argument.
        slope = facts.sign(derivative(substitute(gap, {inner[0]: _LEVEL}), _LEVEL))
        if slope not in signs.STRICT or not isinstance(inner[0], sympy.Min | sympy.Max):
            raise NoClosedForm("a regime has no single threshold")
        each = (again(relation(substitute(gap, {inner[0]: a}), ">=", ZERO)) for a in inner[0].args)
        every = isinstance(inner[0], sympy.Min) == (slope == signs.POSITIVE)
        return (all_of if every else any_of)(each)
    slope, crossings = facts.sign(derivative(gap, unknown)), roots(gap, unknown, facts)
    if slope not in signs.STRICT or len(crossings) != 1:
        raise NoClosedForm("a regime has no single threshold")
    if any(facts.sign(need) != signs.POSITIVE for need in crossings[0].needs):
        raise NoClosedForm("a regime has no single threshold")
    threshold = tidy(crossings[0].value, facts)
    apart = bound_anew(rising, facts.index) if facts.index else rising
    terms = sympy.Add.make_args(substitute(apart, {unknown: threshold}))
    gain, loss = two_sides(sum_of(*(tidy(term, facts) for term in terms)))
    above = relation(gain, "<=", loss)
    if (sign := signs.of_sum([facts.sign(gain), signs.opposite(facts.sign(loss))])) in signs.STRICT:
        above = sympy.true if sign == signs.NEGATIVE else sympy.false
    if _needs_positive(rising, unknown, facts):
        above = any_of([negation(at_least_zero(threshold, facts, strict=True)), above])
    return above if slope == signs.POSITIVE else negation(above)


def _needs_positive(function: Expr, unknown: Symbol, facts: Facts) -> bool:
    """Whether the function is only known to rise for positive values of the unknown."""
    return facts.sign(unknown) == signs.POSITIVE and any(
        unknown in symbols_of(part)
        for part in parts(function)
        if isinstance(part, sympy.Pow | sympy.log)
    )


def with_named_sums(groups: list[list[Expr]], unknowns: set[Symbol], facts: Facts) -> Expr:
    """The sum of all terms, sorted into kernels, with each group's long coefficients named.

    This keeps the solution's length proportional to the number of terms.
    """
    total = []
    for group in groups:
        coefficients: dict[Expr, list[Expr]] = defaultdict(list)
        for term in group:
            for kernel, coefficient in collect(term, unknowns, facts).items():
                coefficients[kernel].append(tidy(coefficient, facts))
        for kernel, listed in coefficients.items():
            sign = -1 if is_negative(listed[0]) else 1
            listed = [negative_of(c) if sign < 0 else c for c in listed]
            coefficient, plain = sum_of(*listed), all(c.is_Atom for c in listed)
            if len(listed) <= SHORTEST_NAMED_SUM and not plain:
                coefficient = tidy(coefficient, facts)
                plain = size(coefficient) <= 2
            if len(listed) >= SHORTEST_NAMED_SUM - (not plain) and size(coefficient) > 2:
                coefficient = facts.abbreviate("S" if plain else "Q", coefficient)
            total.append(sign * coefficient * kernel)
    return sum_of(*total)
