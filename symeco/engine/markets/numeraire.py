"""Where only relative prices are determined, one price is set to 1."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from sympy import Expr, Symbol

from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.sampling import sample
from symeco.engine.steps import Condition
from symeco.model.expressions import involves


def has_no_price_level(
    conditions: Mapping[Symbol, Condition], functions: Iterable[Expr], facts: Facts
) -> bool:
    """Whether doubling all prices doubles, or leaves alone, each function and each condition."""
    prices = [u for u, condition in conditions.items() if condition.kind != "free"]
    if len(prices) < 2:
        return False
    point = sample(facts, 0)
    doubled = sample(facts, 0, {price: 2 * point(price) for price in prices})
    excesses = (condition.excess for condition in conditions.values())
    return all(
        any(abs(doubled(f) - k * point(f)) <= 1e-25 * abs(point(f)) for k in (1, 2))
        for listed in (functions, excesses)
        for f in listed
        if involves(f, prices)
    )
