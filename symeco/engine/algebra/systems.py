"""All solutions of a small system of equations, by eliminating one unknown at a time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import linear_form
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, normal, tidy
from symeco.engine.algebra.roots import NoClosedForm, roots
from symeco.model.expressions import is_finite, size, substitute, symbols_of

LONGEST_EQUATION = 400


class Underdetermined(Exception):
    """The equations have a continuum of solutions."""


class Solution(NamedTuple):
    """Values that solve the system where every quantity in `needs` is non-negative."""

    values: dict[Symbol, Expr]
    needs: tuple[Expr, ...] = ()


def solve_system(
    equations: Sequence[Expr], unknowns: Sequence[Symbol], facts: Facts, degenerate: bool = False
) -> list[Solution]:
    """Solutions for general values of the other symbols, of the sign that `facts` declares.

    If `degenerate`, a positive unknown may be zero where an equation says just that.
    """
    remaining = []
    for equation in equations:
        if facts.sign(equation) in signs.STRICT:
            form = linear_form(equation, unknowns, facts) if degenerate else None
            if not form or ONE in form:
                return []
            zeros = dict.fromkeys(form, ZERO)
            rest = [substitute(other, zeros) for other in equations]
            solved = solve_system(rest, [u for u in unknowns if u not in zeros], facts, degenerate)
            return [Solution(values | zeros, needs) for values, needs in solved]
        reduced = normal(equation, facts)
        if reduced == 0:
            continue
        if symbols_of(reduced).isdisjoint(unknowns) or not is_finite(reduced):
            return []
        remaining.append(equation if symbols_of(equation) == symbols_of(reduced) else reduced)
    if not remaining:
        if unknowns:
            raise Underdetermined
        return [Solution({})]
    for equation, unknown in _by_ease(remaining, unknowns, facts):
        others = [u for u in unknowns if u != unknown]
        try:
            found = roots(equation, unknown, facts, others)
        except NoClosedForm:
            continue
        solutions = []
        for root in found:
            value = tidy(root.value, facts)
            if facts.sign(unknown) == signs.POSITIVE and facts.sign(value) == signs.NEGATIVE:
                continue
            rest = [substitute(e, {unknown: value}) for e in remaining if e is not equation]
            if any(size(e) > LONGEST_EQUATION for e in rest):
                raise NoClosedForm("the formulas grow too long")
            for values, needs in solve_system(rest, others, facts, degenerate):
                own = tidy(substitute(value, values), facts)
                if is_finite(own):
                    needs += tuple(substitute(need, values) for need in root.needs)
                    solutions.append(Solution({**values, unknown: own}, needs))
        return solutions
    raise NoClosedForm("its equations have no solution in elementary functions that was found")


def _by_ease(
    equations: list[Expr], unknowns: Sequence[Symbol], facts: Facts
) -> list[tuple[Expr, Symbol]]:
    """Equations with few unknowns first, and in each the unknowns that enter linearly."""
    ranked = []
    for equation in equations:
        present = [u for u in unknowns if u in symbols_of(equation)]
        for unknown in present:
            nonlinear = len(present) > 1 and linear_form(equation, {unknown}, facts) is None
            ranked.append(((len(present), nonlinear, size(equation)), equation, unknown))
    return [(equation, unknown) for _, equation, unknown in sorted(ranked, key=lambda r: r[0])]
