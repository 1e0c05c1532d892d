"""Regions: inequalities in their simplest form, with those that the facts settle removed."""

from __future__ import annotations

from collections.abc import Iterable

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import normal, tidy
from symeco.model.arithmetic import product_of, sum_of
from symeco.model.expressions import (
    all_of,
    any_of,
    cases,
    conjuncts,
    extremum,
    is_finite,
    margin,
    negation,
    relation,
    size,
)
from symeco.model.printing import is_negative

MOST_COMPARED = 5


def at_least_zero(quantity: Expr, facts: Facts, strict: bool = False) -> Boolean:
    """quantity >= 0, or > 0, with signed factors cancelled and negative terms moved across."""
    sign = facts.sign(quantity)
    if sign not in signs.STRICT:
        if not is_finite(normal(quantity, facts)):
            return sympy.false
        outer, rest = facts.unsigned_part(quantity)
        core = product_of(*(b if e == -1 else b**e for b, e in rest.powers.items()))
        simpler = core if outer == signs.POSITIVE else -core
        if outer in signs.STRICT and size(simpler) <= 2 * size(quantity):
            quantity = simpler
        sign = sign & signs.of_product([outer, facts.sign(core)]) or sign
    wanted = signs.POSITIVE if strict else signs.NON_NEGATIVE
    if not sign & wanted or not sign & ~wanted:
        return sympy.true if sign & wanted else sympy.false
    larger, smaller = two_sides(_multiplied_out(quantity))
    if larger.is_Number:
        return relation(smaller, "<" if strict else "<=", larger)
    return relation(larger, ">" if strict else ">=", smaller)


def two_sides(total: Expr) -> tuple[Expr, Expr]:
    """The terms that are printed with a plus, and those with a minus, without it."""
    terms = sympy.Add.make_args(total)
    return (
        sum_of(*(term for term in terms if not is_negative(term))),
        sum_of(*(-term for term in terms if is_negative(term))),
    )


def _multiplied_out(total: Expr) -> Expr:
    """a*(b - c) + d becomes a*b - a*c + d, so that each side can be a sum of positive terms."""
    terms = []
    for term in sympy.Add.make_args(total):
        factors = sympy.Mul.make_args(term)
        mixed = [f for f in factors if f.is_Add and 0 not in two_sides(f)]
        if len(mixed) == 1 and total.is_Add and 0 in two_sides(total):
            rest = product_of(*(factor for factor in factors if factor is not mixed[0]))
            terms += [rest * side for side in (two_sides(mixed[0])[0], -two_sides(mixed[0])[1])]
        else:
            terms.append(term)
    return sum_of(*terms)


def differ(first: Expr, second: Expr) -> Boolean:
    """That two values are further apart than rounding could put them."""
    if first == second:
        return sympy.false
    gap, one, other = (sympy.Abs(v, evaluate=v.is_Number) for v in (first - second, first, second))
    return relation(gap, ">", (one + other) / 10**6)


def cover(regions: list[Boolean], facts: Facts) -> bool:
    """Whether the regions evidently leave nothing out."""
    if sympy.true in regions:
        return True
    if len(regions) != 2:
        return False
    return simplified(regions[1], inside(negation(regions[0]), facts)) is sympy.true


def simplified(condition: Boolean, facts: Facts) -> Boolean:
    if isinstance(condition, sympy.And | sympy.Or):
        join = all_of if isinstance(condition, sympy.And) else any_of
        return join([simplified(part, facts) for part in condition.args])
    if condition.is_Relational:
        return at_least_zero(margin(condition), facts, strict="=" not in condition.rel_op)
    return condition


def region(conditions: Iterable[Boolean], facts: Facts) -> Boolean:
    """All the conditions, less those that the others imply. False if they leave no interior."""
    whole = all_of([simplified(condition, facts) for condition in conditions])
    kept = list(conjuncts(whole))
    if not 1 < len(kept) <= MOST_COMPARED:
        return whole
    for test in sorted(kept, key=size, reverse=True):
        verdict = simplified(test, inside(all_of(t for t in kept if t is not test), facts))
        if verdict is sympy.false:
            return verdict
        if verdict is sympy.true:
            kept.remove(test)
    return all_of(kept)


def inside(where: Boolean, facts: Facts) -> Facts:
    """The facts in a region's interior. Formulas found there extend to its border by continuity."""
    tests = [test for test in conjuncts(where) if test.is_Relational]
    if not tests:
        return facts
    child = facts.given()
    for test in tests[:MOST_COMPARED]:
        child.assume_sign(margin(test), signs.POSITIVE)
    return child


def by_regions(pieces: list[tuple[Expr, Boolean]], facts: Facts) -> Expr:
    """Cases, or the min or max that they amount to."""
    if len(pieces) == 2 and pieces[0][1].is_Relational:
        (first, where), (second, _) = pieces
        for kind, gap in ((sympy.Min, second - first), (sympy.Max, first - second)):
            if at_least_zero(tidy(gap, facts), facts) == where:
                return extremum(kind, [first, second])
    return cases(pieces)
