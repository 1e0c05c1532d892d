"""What becomes of markets and diets when some species are at zero.

A market that has lost all its buyers or all its sellers closes: nothing is traded there, and its
price is reported as zero. An organism that has lost an essential good does equally badly whatever
it does, and is taken to choose as if that good were not in its diet.
"""

from __future__ import annotations

from dataclasses import replace

from sympy import Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import linear_form
from symeco.engine.algebra.products import ONE, ZERO
from symeco.engine.optima.programme import Programme, Restriction
from symeco.engine.setting import Setting
from symeco.model.expressions import involves, is_finite
from symeco.model.lost_goods import without_goods


def close_markets(setting: Setting) -> list[Symbol]:
    """Add the price and choices of each one-sided market to `setting.zeros`; list the prices."""
    closed, facts = [], setting.facts
    for price, condition in list(setting.conditions.items()):
        stated = condition.excess
        if not (involves(stated, setting.zeros) or involves(stated, setting.pinned)):
            continue
        excess = setting.at_zero(stated)
        if involves(excess, setting.unknowns):
            continue
        form = linear_form(excess, setting.owners, facts) if excess is not ZERO else {}
        if form is None:
            continue
        directions = {facts.sign(coefficient) for coefficient in form.values()}
        unwanted = condition.kind == "complementary" and directions <= {signs.POSITIVE}
        untraded = condition.kind == "positive" and set(form) == {ONE}
        free = unwanted or untraded
        one_sided = ONE not in form and len(directions) <= 1 and directions <= set(signs.STRICT)
        if free or one_sided:
            setting.zeros.update([price] if free else [price, *form])
            del setting.conditions[price]
            closed.append(price)
    return closed


def remaining(programme: Programme, setting: Setting) -> tuple[Programme, bool]:
    """The programme in the choices that are left, and whether an essential good was lost."""
    if not (setting.pinned or any(involves(f, setting.zeros) for f in programme.functions)):
        return programme, False
    for restriction in programme.restrictions:  # Without any income, nothing can be bought.
        costs = linear_form(setting.at_zero(restriction.slack), programme.variables, setting.facts)
        if costs and ONE not in costs:
            if all(setting.facts.sign(cost) == signs.NEGATIVE for cost in costs.values()):
                setting.zeros.update(costs)
    lost = setting.zeros.intersection(programme.variables)
    variables = tuple(v for v in programme.variables if v not in lost)
    objective = setting.at_zero(programme.objective)
    essential = bool(lost) and not (is_finite(objective) and involves(objective, variables))
    if essential:
        objective = setting.at_zero(without_goods(programme.objective, lost, variables))
    left = replace(programme.mapped(setting.at_zero), objective=objective, variables=variables)
    return without_idle_restrictions(left), essential and involves(objective, variables)


def without_idle_restrictions(programme: Programme) -> Programme:
    """One that holds no choice is made slack: income that can buy nothing need not be spent."""
    restrictions = tuple(
        restriction if involves(restriction.slack, programme.variables) else Restriction(ONE)
        for restriction in programme.restrictions
    )
    return replace(programme, restrictions=restrictions)
