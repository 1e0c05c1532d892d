"""What the markets rule out before anything is solved, so that corners cost nothing.

A supply that equals a positive demand is positive. A good that is always wanted is never free.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.conditions import at_least_zero
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ZERO
from symeco.engine.algebra.totals import has_total
from symeco.engine.behaviour import Behaviour
from symeco.engine.optima.programme import Optimum, walls_of
from symeco.engine.steps import Condition
from symeco.model.expressions import all_of, conjuncts, involves, substitute, symbols_of


def forced_supplies(
    conditions: Mapping[Symbol, Condition], owners: Mapping[Symbol, Behaviour], facts: Facts
) -> dict[Symbol, Expr]:
    """Each choice that is alone on its side of its only market, with the amount that clears it.

    Only choices whose sign is still open are listed, and only where that amount is positive.
    """
    mentions = Counter(s for c in conditions.values() for s in symbols_of(c.excess))
    forced = {}
    for condition in conditions.values():
        if condition.kind != "positive":
            continue
        for side, other in ((condition.right, condition.left), (condition.left, condition.right)):
            choices = [symbol for symbol in symbols_of(side) if symbol in owners]
            if len(choices) != 1 or facts.sign(choices[0]) != signs.NON_NEGATIVE:
                continue
            amount = _amount(choices[0], side, other, facts) if mentions[choices[0]] <= 1 else None
            if amount is not None and facts.sign(other) == signs.POSITIVE:
                forced[choices[0]] = amount
                break
    return forced


def sole_trade(
    condition: Condition, owners: Mapping[Symbol, Behaviour], facts: Facts
) -> dict[Symbol, Expr]:
    """If a market that binds has just one choice in it: that choice, with the amount on offer."""
    choices = symbols_of(condition.excess) & owners.keys()
    if condition.kind == "complementary" or len(choices) != 1 or has_total(condition.excess):
        return {}
    (choice,) = choices
    for side, other in ((condition.left, condition.right), (condition.right, condition.left)):
        if (amount := _amount(choice, side, other, facts)) is not None:
            return {choice: amount}
    return {}


def _amount(choice: Symbol, side: Expr, other: Expr, facts: Facts) -> Expr | None:
    """The choice that makes the sides equal, if one side is a positive multiple of it."""
    weight = side / choice
    if involves(weight, {choice}) or involves(other, {choice}):
        return None
    return other / weight if facts.sign(weight) == signs.POSITIVE else None


def reachable(optimum: Optimum, positive: list[Symbol], facts: Facts) -> Optimum:
    """The cases in which the `positive` choices are, without the tests that say just that."""
    kept = [case for case in optimum.cases if all(case.choices[x] is not ZERO for x in positive)]
    if len(kept) == 1:
        tests = conjuncts(kept[0].region)
        met = [at_least_zero(kept[0].choices[x], facts) for x in positive] if tests else []
        kept = [replace(kept[0], region=all_of(test for test in tests if test not in met))]
    return replace(optimum, cases=tuple(kept), everywhere=False) if positive else optimum


def is_never_free(condition: Condition, owners: Mapping[Symbol, Behaviour], facts: Facts) -> bool:
    """Whether some buyer would take without limit at a price of zero."""
    price = condition.unknown
    for choice in sorted(symbols_of(condition.left) & owners.keys(), key=str):
        programme = owners[choice].programme
        local = facts.given()
        for variable in programme.variables:
            local.declare(variable, signs.POSITIVE)
        local = replace(
            programme, walls=walls_of(programme.functions, programme.variables, local)
        ).interior(local)
        gain, *costs = (
            substitute(derivative(function, choice), {price: ZERO})
            for function in programme.functions
        )
        if choice in programme.variables and all(cost is ZERO for cost in costs):
            if gain is not sympy.nan and local.sign(gain) == signs.POSITIVE:
                return True
    return False
