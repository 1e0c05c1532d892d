"""The tax per unit of each control at which the market chooses what the planner does.

It is the private marginal gain from the control at the planner's allocation, and at the prices
that go with that allocation. Its revenue goes back as a lump sum.
"""

from __future__ import annotations

from typing import NamedTuple

from sympy import Expr, Symbol

from symeco.engine.algebra.calculus import derivative
from symeco.engine.control.principle import Principle
from symeco.model.expressions import needed, substitute
from symeco.model.model import Model
from symeco.model.planner_economy import primitives


class Tax(NamedTuple):
    """`formula` is None if the model does not say who would pay it. `about` says who does."""

    formula: Expr | None
    about: str


def taxes(principle: Principle) -> dict[Symbol, Tax]:
    return {control: _tax(control, principle) for control in principle.controls}


def _tax(control: Symbol, principle: Principle) -> Tax:
    model, chain = principle.model, principle.chain
    if control.name in model.parameters:
        if principle.unknowns:
            return Tax(None, "it acts through prices that have no closed form")
        costates = principle.costates.items()
        harm = -sum(price * chain.slope(principle.rates[x], control) for x, price in costates)
        return Tax(chain.tidied(harm), "paid by users who ignore their effect on the stocks")
    if control.name in model.equilibrium:
        condition = model.equilibrium[control.name]
        gain, cost, side = condition.lhs, condition.rhs, "right"
        if condition.rel_op == ">=":
            gain, cost, side = cost, gain, "left"
        return Tax(gain - cost, f"added to the {side} side of the condition for {control}")
    for problem in (p for p in model.organisms.values() if control in p.choices):
        if any(control in primitives(c.relation, model) for c in problem.constraints):
            return Tax(None, f"it enters a constraint of '{problem.name}'")
        slope = derivative(_spelt_out(problem.objective, model), control)
        return Tax(slope if problem.maximize else -slope, f"paid by '{problem.name}'")
    return Tax(None, "it follows a stated rate; add a tax parameter and calibrate it")


def _spelt_out(expression: Expr, model: Model) -> Expr:
    while named := needed(model.named_formulas, [expression]):
        expression = substitute(expression, named)
    return expression
