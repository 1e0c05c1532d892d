"""Which classical form an intake x(N, P) has, for prey numbers N and predator numbers P.

The three forms of Holling (1959) are free of P, and have 1/x = h + N^(-k)/a: Lotka-Volterra for
h = 0 and k = 1, type II for h > 0 and k = 1, and type III for h > 0 and k > 1. Ratio dependence
(Arditi and Ginzburg, 1989) is N*dx/dN + P*dx/dP = 0. Each is an identity, so it is proved by
algebra and refuted by one point.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.conditions import at_least_zero
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, normal, tidy, vanishes
from symeco.engine.dynamics.scaling import differs, euler, has_degree_zero, logarithmic_derivative
from symeco.model.abstract import Abstract
from symeco.model.expressions import all_of, relation, substitute, symbols_of
from symeco.model.values import Point

LOTKA_VOLTERRA, HOLLING_II, HOLLING_III = "Lotka-Volterra", "Holling II", "Holling III"
RATIO_DEPENDENT, OTHER, UNDECIDED = "ratio-dependent", "other", "undecided"
CANNIBAL = "the predator is its own prey"


@dataclass(frozen=True)
class Form:
    """`name` holds `provided` a condition on its constants does; `about` gives the reason."""

    name: str
    about: str
    constants: Mapping[str, Expr] = field(default_factory=dict)
    provided: Boolean = sympy.true


class _Unsettled(Exception):
    """An identity is neither proved nor seen to fail."""


def form_of(intake: Expr, prey: Symbol, predator: Symbol, facts: Facts, start: Point) -> Form:
    """`start` has the model's values, which choose the form where it rests on parameters."""
    if prey == predator:
        return Form(OTHER, CANNIBAL)
    try:
        form = _tested(intake, prey, predator, facts, start)
    except _Unsettled:
        return Form(UNDECIDED, "the identities that define the forms are neither shown nor refuted")
    if form.name == OTHER and intake.has(Abstract):
        return Form(UNDECIDED, "the form is that of a function which the model leaves abstract")
    return form


def _tested(intake: Expr, prey: Symbol, predator: Symbol, facts: Facts, start: Point) -> Form:
    if _is_zero(derivative(intake, prey), facts):
        return Form(OTHER, f"it does not respond to {prey}")
    if _is_zero(derivative(intake, predator), facts):
        return _holling(intake, prey, facts, start)
    if differs(euler(intake, [prey, predator]), facts):
        return Form(OTHER, f"it depends on {predator}, and not through {prey}/{predator} alone")
    if not has_degree_zero(intake, [prey, predator], facts):
        raise _Unsettled
    about = f"it depends on {prey} and {predator} only through {prey}/{predator}"
    try:
        shape = _holling(substitute(intake, {predator: ONE}), prey, facts, start)
    except _Unsettled:
        return Form(RATIO_DEPENDENT, about)
    if shape.name == OTHER or shape.provided is not sympy.true:
        return Form(RATIO_DEPENDENT, about)
    like = "is proportional to" if shape.name == LOTKA_VOLTERRA else f"is a {shape.name} curve in"
    return Form(RATIO_DEPENDENT, f"{about}, and {like} that ratio", shape.constants)


def _holling(intake: Expr, prey: Symbol, facts: Facts, start: Point) -> Form:
    """The elasticity of such an x is e = k*(1 - h*x), and that of e is e - k."""
    elasticity = normal(prey * logarithmic_derivative(intake, prey, facts), facts)
    exponent = elasticity - prey * logarithmic_derivative(elasticity, prey, facts)
    exponent = normal(exponent, facts)
    other = Form(OTHER, f"it is another curve in {prey}")
    if not _is_zero(derivative(exponent, prey), facts) or _is_zero(exponent, facts):
        return other
    exponent = _constant(exponent, prey, facts)
    handling = _constant((1 - elasticity / exponent) / intake, prey, facts)
    attack = _constant(exponent * intake / (elasticity * prey**exponent), prey, facts)

    def above(quantity: Expr) -> Boolean:
        return at_least_zero(quantity, facts, strict=True)

    def equal(quantity: Expr, number: int) -> Boolean:
        gap = quantity - number
        if vanishes(gap, facts):
            return sympy.true
        if sympy.true in (above(gap), above(-gap)):
            return sympy.false
        return relation(quantity, "==", sympy.Integer(number))

    rate, time = {"attack rate": attack}, {"handling time": handling}
    linear, saturating = equal(exponent, 1), above(handling)
    forms = [
        Form(
            LOTKA_VOLTERRA,
            f"it is proportional to {prey}",
            rate,
            all_of([above(attack), linear, equal(handling, 0)]),
        ),
        Form(
            HOLLING_II,
            f"it saturates in {prey}",
            rate | time,
            all_of([above(attack), linear, saturating]),
        ),
        Form(
            HOLLING_III,
            f"it is sigmoid in {prey}",
            rate | time | {"exponent": exponent},
            all_of([above(attack), above(exponent - 1), saturating]),
        ),
    ]
    possible = [form for form in forms if form.provided is not sympy.false]
    # A form that needs an equation between parameters is an exception, unless the values meet it.
    general = [form for form in possible if not form.provided.has(sympy.Eq)]
    return next((f for f in possible if start(f.provided)), next(iter(general), other))


def _constant(expression: Expr, prey: Symbol, facts: Facts) -> Expr:
    """An expression that is known to be free of the prey, written without it."""
    for form in (normal(expression, facts), normal(substitute(expression, {prey: ONE}), facts)):
        if prey not in symbols_of(form) and not form.has(sympy.nan):
            return tidy(form, facts)
    raise _Unsettled


def _is_zero(expression: Expr, facts: Facts) -> bool:
    if differs(expression, facts):
        return False
    if not vanishes(expression, facts):
        raise _Unsettled
    return True
