"""An organism's Kuhn-Tucker conditions, for when it has to be solved together with the markets."""

from __future__ import annotations

import sympy
from sympy import Expr

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import gradient
from symeco.engine.algebra.conditions import two_sides
from symeco.engine.algebra.facts import Facts
from symeco.engine.optima.programme import KuhnTuckerSystem
from symeco.engine.steps import Condition
from symeco.model.arithmetic import sum_of


def conditions_of(system: KuhnTuckerSystem, organism: str, facts: Facts) -> list[Condition]:
    """Marginal gain against marginal cost for each variable; use against means for each limit."""
    programme, about = system.programme, f"the problem of '{organism}'"
    weights: list[Expr] = [sympy.S.One, *system.multipliers]
    gradients = [gradient(function, programme.variables) for function in programme.functions]
    found = []
    for x in programme.variables:
        terms = (
            w * t
            for w, g in zip(weights, gradients, strict=True)
            for t in sympy.Add.make_args(g[x])
        )
        gain, cost = two_sides(sum_of(*terms))
        if x in programme.unsigned:
            found.append(Condition(x, gain, cost, "free", about))
        else:
            kind = "positive" if x in system.positive else "complementary"
            found.append(Condition(x, gain, cost, kind, about))  # type: ignore[arg-type]
    for multiplier, (slack, equality) in zip(
        system.multipliers, programme.restrictions, strict=True
    ):
        means, use = two_sides(slack)
        found.append(
            Condition(multiplier, use, means, "free" if equality else "complementary", about)
        )
    for condition in found:
        facts.declare(condition.unknown, signs.ANY if condition.kind == "free" else signs.POSITIVE)
    return found
