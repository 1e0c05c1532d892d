"""The second-order conditions for controls inside their bounds.

The Legendre-Clebsch condition asks that H be concave in the smooth controls. For a singular
control u with the switching function s, Kelley's asks that d/du of s'' be positive. If u first
appears in the fourth derivative of s, its weight there must be negative instead.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra.conditions import at_least_zero, two_sides
from symeco.engine.algebra.products import normal, vanishes
from symeco.engine.control.principle import Principle
from symeco.engine.control.rules import LONGEST_PUT_IN, LONGEST_SHOWN, without_idle
from symeco.model.expressions import relation, size, substitute

MOST_MINORS = 3
Rows = list[list[Expr]]


class Curvature(NamedTuple):
    """A second-order condition; `true` where it is proved to hold, and `false` where to fail."""

    name: str
    condition: Boolean


class SecondOrder(NamedTuple):
    """`notes` are about the conditions that cannot show a maximum."""

    conditions: list[Curvature]
    notes: list[str]


def second_order(principle: Principle, known: Mapping[Symbol, Expr]) -> SecondOrder:
    """With `known` values put in."""
    if principle.unknowns:
        return SecondOrder([], [])
    chain, found, notes = principle.chain, [], []
    known = {name: value for name, value in known.items() if size(value) <= LONGEST_PUT_IN}

    def at_rest(entry: Expr) -> Expr:
        return chain.tidied(substitute(entry, known))

    smooth = [u for u in principle.controls if u not in principle.linear]
    hessian = [[-chain.slope(principle.marginals[u], v) for v in smooth] for u in smooth]
    for name, rows in (("Legendre-Clebsch", hessian), ("Kelley", _kelley(principle))):
        if not 0 < len(rows) <= MOST_MINORS:
            continue
        matrix = sympy.Matrix(rows).applyfunc(lambda entry: at_rest(chain.tidied(entry)))
        tests = []
        for count in range(1, len(rows) + 1):
            if (test := _positive_minor(matrix[:count, :count], principle)) is None:
                notes.append(f"The {name} condition is an equality here, so it shows no maximum.")
                break
            if test is not sympy.true:
                tests.append(test)
        else:
            tests = tests or [sympy.true]
        found += [Curvature(name, test) for test in dict.fromkeys(tests)]
    return SecondOrder(found, notes)


def _kelley(principle: Principle) -> Rows:
    """The matrix that must be positive definite; empty if a control is in a first derivative."""
    chain, controls = principle.chain, principle.controls
    pushes = [{x: chain.slope(f, u) for x, f in principle.flow.items()} for u in principle.linear]

    def weights(changes: list[Expr]) -> Rows:
        """Of each control, in the rate of change of each of these."""
        if not chain.rests_on(sympy.Tuple(*changes)).isdisjoint(controls):
            return []
        return [[chain.along(change, push) for push in pushes] for change in changes]

    first = [without_idle(drift, controls, chain.facts) for drift in principle.drifts.values()]
    rows = weights(first)
    if len(controls) == 1 and rows and vanishes(rows[0][0], chain.facts):
        (change,) = first
        for _ in range(2):
            change = chain.tidied(without_idle(principle.rate_of(change), controls, chain.facts))
        return weights([-change]) or rows
    return rows


def _positive_minor(matrix: sympy.Matrix, principle: Principle) -> Boolean | None:
    """That its determinant is positive. None if that is always zero."""
    facts, minor = principle.chain.facts, matrix.det(method="laplace")
    gain, loss = two_sides(minor)
    if matrix.rows == 2:
        gain, loss = matrix[0, 0] * matrix[1, 1], matrix[0, 1] * matrix[1, 0]
    plain = relation(gain, ">", loss)
    if size(minor) > LONGEST_SHOWN:
        return plain
    if vanishes(minor, facts):
        return None
    return min(at_least_zero(normal(minor, facts), facts, strict=True), plain, key=size)
