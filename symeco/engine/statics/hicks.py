"""Hicksian demand: the cheapest choices that still reach a given level of the objective."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.kinks import kinks_in
from symeco.engine.algebra.products import ZERO
from symeco.engine.behaviour import Behaviour
from symeco.engine.statics import linear
from symeco.engine.statics.agents import Agent
from symeco.model.errors import InputError, NoAnswerError
from symeco.model.expressions import symbols_of

if TYPE_CHECKING:
    from symeco.engine.statics.local import Local


def budget_of(behaviour: Behaviour, price: Symbol) -> int:
    """The place of the one constraint that holds the price."""
    programme = behaviour.programme
    places = [
        i for i, (slack, _) in enumerate(programme.restrictions) if price in symbols_of(slack)
    ]
    if len(places) != 1 or price in symbols_of(programme.objective) or price in programme.variables:
        raise InputError(
            f"'{price}' is not a price for '{behaviour.problem.name}': it must be in exactly one "
            "of its constraints, and not in its objective."
        )
    return places[0]


def _agent(local: Local, behaviour: Behaviour) -> Agent:
    """For closed forms, the interior case, with its multipliers as names."""
    problem, programme = behaviour.problem, behaviour.programme
    for agent in local.system.agents:
        if agent.problem.name == problem.name:
            return agent
    inside = [c for c in behaviour.optimum.cases if ZERO not in c.choices.values()]
    if len(inside) != 1 or any(local.locus.sign(x) != signs.POSITIVE for x in problem.choices):
        raise NoAnswerError(
            f"compensated demand needs an interior optimum for '{problem.name}'. Assume that its "
            "choices are positive."
        )
    binding = {}
    for index, (slack, _) in enumerate(programme.restrictions):
        if inside[0].binding[index]:
            name = Symbol(f"multiplier#{index}_{problem.choices[0]}")
            local.locus.define(name, inside[0].multipliers[index])
            binding[name] = slack
    return Agent(problem, programme.objective, problem.choices, binding, Symbol("#"), {})


def compensated(local: Local, choice: Expr, price: Symbol) -> Expr:
    """The slope of a Hicksian demand at the organism's optimum.

    The first-order conditions are those of the optimum; in place of the budget, the objective
    stays at its level. At a kink of the objective they fail, and so does this.
    """
    behaviours = local.system.derivation.behaviour.values()
    behaviour = next((b for b in behaviours if choice in b.problem.choices), None)
    if behaviour is None:
        raise InputError(f"compensated(...) needs an organism's choice first, not '{choice}'.")
    budget_of(behaviour, price)
    agent, locus = _agent(local, behaviour), local.locus
    if choice not in agent.choices:
        return ZERO
    if not any(price in symbols_of(slack) for slack in agent.binding.values()):
        return ZERO
    if kinks_in(agent.functions, agent.choices):
        raise NoAnswerError(
            f"the objective of '{behaviour.problem.name}' has a kink in its choices."
        )
    # Along the first-order conditions, holding the objective is holding the budget at old prices.
    hessian = [[locus.tidy(derivative(c, u)) for u in agent.unknowns] for c in agent.first_order]
    right = [-derivative(agent.marginal(x), price) for x in agent.choices]
    slopes = linear.solver(hessian, agent.unknowns, locus).solve(
        [*right, *[ZERO] * len(agent.binding)]
    )
    return locus.tidy(slopes[agent.choices.index(choice)])
