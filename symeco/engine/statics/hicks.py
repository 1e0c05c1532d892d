"""Hicksian demand: the cheapest choices that still reach a given level of the objective."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative, separate
from symeco.engine.algebra.kinks import kinks_in
from symeco.engine.algebra.products import ZERO, tidy
from symeco.engine.behaviour import Behaviour
from symeco.engine.optima.programme import Case, NoOptimum, Optimum, Restriction, walls_of
from symeco.engine.optima.shapes import Shapes
from symeco.engine.setting import Setting
from symeco.engine.statics.agents import Agent
from symeco.engine.statics.layers import Explicit
from symeco.model.errors import InputError, NoAnswerError
from symeco.model.expressions import involves, parts, rebuild, relation, substitute, symbols_of
from symeco.model.model import Model

if TYPE_CHECKING:
    from symeco.engine.statics.local import Local

LEVEL = Symbol("(level)")  # No model can declare this name.


class Hicksian(NamedTuple):
    """Closed forms in prices and LEVEL, the objective less its `constant` term."""

    optimum: Optimum
    constant: Expr


def budget_of(behaviour: Behaviour, price: Symbol) -> int | None:
    """The place of the one constraint that holds the price, if the objective does not."""
    programme = behaviour.programme
    places = [
        i for i, limit in enumerate(programme.restrictions) if price in symbols_of(limit.slack)
    ]
    if price in symbols_of(programme.objective) or price in programme.variables:
        return None
    return places[0] if len(places) == 1 else None


@lru_cache(maxsize=64)
def hicksian(model: Model, behaviour: Behaviour, budget: int, seconds: float) -> Hicksian | None:
    """Leave as much of the budget unspent as the level allows. None without a closed form."""
    programme, setting = behaviour.programme, Setting(model, model.values())
    if behaviour.optimum.system:
        return None
    facts, variables = setting.facts, programme.variables
    constant, terms = separate(programme.objective, variables, sympy.Add)
    inside = facts.given(*(relation(x, ">", ZERO) for x in variables))
    inside.assume(*(relation(w, ">", ZERO) for w in walls_of(terms, variables, inside)))
    facts.declare(LEVEL, inside.sign(sympy.Add(*terms)))
    restrictions = list(programme.restrictions)
    unspent = restrictions[budget].slack
    restrictions[budget] = Restriction(sympy.Add(*terms) - LEVEL)
    dual = replace(programme, objective=unspent, restrictions=tuple(restrictions))
    try:
        optimum = Shapes(facts, setting.values, seconds).solve(dual, setting.names.numbered)
    except NoOptimum:
        return None
    if optimum.system or not optimum.established:
        return None
    meanings: dict[Basic, Basic] = {}
    for name, value in optimum.abbreviations.items():
        meanings[name] = substitute(value, meanings)
    spelt = (case.mapped(lambda e: substitute(e, meanings)) for case in optimum.cases)
    cases = tuple(case.mapped(lambda e: tidy(_as_powers(e), facts)) for case in spelt)
    return Hicksian(replace(optimum, cases=cases, abbreviations={}), constant)


def _as_powers(node: Basic) -> Basic:
    """exp(a*log(x) + b*log(y)) becomes x^a*y^b."""
    node = rebuild(node, _as_powers) if node.args else node
    if not isinstance(node, sympy.exp):
        return node
    logarithms = {p: sympy.Dummy() for p in parts(node) if isinstance(p, sympy.log)}
    exponent = substitute(node.args[0], logarithms)
    weights = {log.args[0]: derivative(exponent, name) for log, name in logarithms.items()}
    if any(involves(weight, set(logarithms.values())) for weight in weights.values()):
        return node
    rest = substitute(exponent, dict.fromkeys(logarithms.values(), ZERO))
    return sympy.Mul(sympy.exp(rest), *(base**weight for base, weight in weights.items()))


def compensated(local: Local, choice: Expr, price: Symbol) -> Expr:
    """The slope of a Hicksian demand at the organism's optimum."""
    behaviours = local.system.derivation.behaviour.values()
    behaviour = next((b for b in behaviours if choice in b.problem.choices), None)
    if behaviour is None:
        raise InputError(f"compensated(...) needs an organism's choice first, not '{choice}'.")
    name, programme = behaviour.problem.name, behaviour.programme
    if not any(price in symbols_of(function) for function in programme.functions):
        return ZERO
    if (budget := budget_of(behaviour, price)) is None:
        raise InputError(
            f"'{price}' is not a price for '{name}': it must be in exactly one of its "
            "constraints, and not in its objective."
        )
    for agent in local.system.agents:
        if agent.problem.name == name:
            return _implicitly(local, agent, choice, price)
    choices, case = behaviour.problem.choices, _interior_case(local, behaviour)
    if not case.binding[budget]:
        return ZERO
    if dual := hicksian(local.model, behaviour, budget, local.seconds):
        alike = [c for c in dual.optimum.cases if ZERO not in c.choices.values()]
        if len(alike) == 1 and len(programme.restrictions) == 1:
            demand = alike[0].choices[choice]
            relative = Explicit(local.locus, lambda _: None).relative(demand, price)
            if relative is None:
                relative = tidy(derivative(demand, price) / demand, local.locus.facts)
            return choice * substitute(relative, {LEVEL: programme.objective - dual.constant})
    if kinks_in(programme.functions, choices):
        raise NoAnswerError(f"no Hicksian demand was found for '{name}', whose problem has a kink.")
    binding = {}
    for index, (slack, _) in enumerate(programme.restrictions):
        if case.binding[index]:
            multiplier = local.naming.of_value("mu", case.multipliers[index])
            local.locus.define(multiplier, case.multipliers[index])
            binding[multiplier] = slack
    agent = Agent(behaviour.problem, programme.objective, choices, binding, LEVEL, {})
    return _implicitly(local, agent, choice, price)


def _interior_case(local: Local, behaviour: Behaviour) -> Case:
    problem, meanings = behaviour.problem, local.locus.meanings
    cases = [case for case in behaviour.optimum.cases if ZERO not in case.choices.values()]
    if len(cases) > 1:
        cases = [
            case for case in cases if all(case.choices[x] == meanings[x] for x in problem.choices)
        ]
    if len(cases) != 1 or any(local.locus.sign(x) != signs.POSITIVE for x in problem.choices):
        raise NoAnswerError(
            f"compensated demand needs an interior optimum for '{problem.name}'. Assume that its "
            "choices are positive."
        )
    return cases[0]


def _implicitly(local: Local, agent: Agent, choice: Symbol, price: Symbol) -> Expr:
    """The first-order conditions are those of the optimum, but the objective stays at its level.

    To first order that is the budget at the old prices, so the bordered Hessian is the same.
    """
    if choice not in agent.choices:
        return ZERO
    locus = local.locus
    right = [-derivative(agent.marginal(x), price) for x in agent.choices]
    slopes = agent.solver(locus).solve(right + [ZERO] * len(agent.binding))
    return locus.tidy(slopes[agent.choices.index(choice)])
