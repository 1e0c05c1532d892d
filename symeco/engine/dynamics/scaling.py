"""How a formula responds to scaling: its logarithmic derivatives, and its degree."""

from __future__ import annotations

import math
from typing import Any

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ZERO, normal, vanishes
from symeco.engine.algebra.sampling import sample
from symeco.model.expressions import involves, relation, substitute, symbols_of
from symeco.model.values import Point

WITNESSES = 6


def logarithmic_derivative(term: Expr, variable: Symbol, facts: Facts) -> Expr:
    """Factor by factor, so that no power has to cancel."""
    parts = []
    for factor in (f for f in sympy.Mul.make_args(term) if involves(f, [variable])):
        if factor.is_Pow and not involves(factor.exp, [variable]):
            parts.append(factor.exp * logarithmic_derivative(factor.base, variable, facts))
        else:
            parts.append(derivative(factor, variable) / factor)
    return normal(sympy.Add(*parts), facts)


def has_degree_zero(expression: Expr, scaled: list[Symbol], facts: Facts) -> bool:
    """Whether it is shown not to change when these positive symbols are scaled together."""
    if differs(euler(expression, scaled), facts):
        return False
    first, *others = scaled
    ratios = {other: Symbol(f"{other}#ratio") for other in others}
    facts = facts.given(*(relation(ratio, ">", ZERO) for ratio in ratios.values()))
    in_ratios = substitute(expression, {other: ratios[other] * first for other in others})
    if first not in symbols_of(normal(in_ratios, facts)):
        return True
    return vanishes(euler(expression, scaled), facts)


def euler(expression: Expr, scaled: list[Symbol]) -> Expr:
    """Its derivative as the symbols are scaled together. It is zero at degree zero (Euler)."""
    return sympy.Add(*(symbol * derivative(expression, symbol) for symbol in scaled))


def differs(expression: Expr, facts: Facts) -> bool:
    """Whether a smooth formula is other than zero somewhere, and so almost everywhere."""
    points = (sample(facts, seed) for seed in range(WITNESSES))
    return any(abs(point(expression)) > 1e-25 * _scale(expression, point) for point in points)


def _scale(expression: Expr, point: Point) -> Any:
    """Its size if no terms cancelled, which is what rounding is to be measured against."""
    if expression.is_Add or expression.is_Mul:
        each = (_scale(part, point) for part in expression.args)
        return sum(each) if expression.is_Add else math.prod(each)
    return abs(point(expression))
