"""Where one smooth growth rate is zero, in closed form."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import linear_form
from symeco.engine.algebra.conditions import at_least_zero, region, simplified
from symeco.engine.algebra.factoring import sign_with_roots
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import normal, tidy, without_leading_minus
from symeco.engine.algebra.roots import NoClosedForm, roots
from symeco.model.expressions import involves, is_finite, size, substitute, symbols_of


class Isocline(NamedTuple):
    """Growth is zero on `solved_for` = `formula`, `where` that is real and positive."""

    solved_for: str
    formula: Expr
    where: Boolean


def isoclines(
    growth: Expr, states: Sequence[Symbol], facts: Facts, regime: Boolean
) -> list[Isocline]:
    """Every branch of growth = 0 that may lie in the regime.

    Each is solved for the last state that is linear in it, if any is.
    """
    if facts.sign(growth) in signs.STRICT:
        return []
    if not involves(normal(growth, facts), states):
        raise NoClosedForm("growth per head is the same at every state")
    return [
        branch
        for part in _factors(growth, states, facts)
        for branch in _solved(part, states, facts)
        if not _lies_outside(branch, regime, facts)
    ]


def _lies_outside(branch: Isocline, regime: Boolean, facts: Facts) -> bool:
    there = substitute(regime, {Symbol(branch.solved_for): branch.formula})
    return simplified(there, facts) is sympy.false


def _factors(equation: Expr, states: Collection[Symbol], facts: Facts) -> list[Expr]:
    """Those that can be zero. With only one, the equation as stated is the easier to solve."""
    powers = facts.unsigned_part(equation)[1].powers.items()
    found = [b for b, e in powers if involves(b, states) and facts.sign(e) != signs.NEGATIVE]
    return [equation] if len(found) == 1 else found


def _solved(equation: Expr, states: Sequence[Symbol], facts: Facts) -> list[Isocline]:
    present = [state for state in reversed(states) if state in symbols_of(equation)]
    for state in sorted(present, key=lambda state: linear_form(equation, {state}, facts) is None):
        try:
            return [Isocline(state.name, *root) for root in positive_roots(equation, state, facts)]
        except NoClosedForm:
            continue
    raise NoClosedForm("it could not be solved for any state")


def positive_roots(
    equation: Expr, unknown: Symbol, facts: Facts, others: Collection[Symbol] = ()
) -> list[tuple[Expr, Boolean]]:
    """Each root that may be positive, with the condition under which it is real and positive."""
    factors = _factors(equation, [unknown, *others], facts)
    if not factors and facts.sign(equation) in signs.STRICT:
        return []
    if not factors or not all(unknown in symbols_of(factor) for factor in factors):
        raise NoClosedForm("a factor is free of the unknown")
    found = []
    for root in (root for factor in factors for root in roots(factor, unknown, facts, others)):
        value = without_leading_minus(
            min(normal(root.value, facts), tidy(root.value, facts), key=size)
        )
        tests = [at_least_zero(need, facts) for need in root.needs]
        if sign_with_roots(value, facts) != signs.POSITIVE:
            tests.append(at_least_zero(value, facts, strict=True))
        if is_finite(value) and (where := region(tests, facts)) is not sympy.false:
            found.append((value, where))
    return list(dict.fromkeys(found))
