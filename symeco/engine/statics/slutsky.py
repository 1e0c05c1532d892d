"""The Slutsky decomposition: a price's effect on a choice, as substitution plus income effect.

With g >= 0 the budget's margin, H the Hicksian demand and e the income,

    dx/dp = dH/dp + (dg/dp)/(dg/de) * dx/de,

where dg/dp is minus the quantity bought, or plus the quantity sold.
"""

from __future__ import annotations

from sympy import Expr, Symbol

from symeco.engine.algebra.calculus import derivative
from symeco.engine.behaviour import Behaviour
from symeco.engine.derivation import Derivation
from symeco.engine.derive import as_derivation
from symeco.engine.limits import TIME_LIMIT
from symeco.engine.statics.hicks import LEVEL, budget_of, hicksian
from symeco.engine.statics.neighbourhoods import Neighbourhoods
from symeco.engine.statics.operators import Compensated, Slope
from symeco.engine.statics.questions import Asked, Questions
from symeco.engine.statics.results import Decomposition, Slutsky
from symeco.engine.statics.table import Table, check_size
from symeco.model.errors import InputError, NoAnswerError, some, suggestion
from symeco.model.expressions import in_order, involves, substitute, symbols_of
from symeco.model.model import Model
from symeco.model.progress import progress


def slutsky(
    derivation: Derivation | Model,
    of: Asked = None,
    by: Asked = None,
    *,
    assume: Asked = None,
    time_limit: float = TIME_LIMIT,
) -> Slutsky:
    """Hicksian demands, and each price's substitution and income effects, at interior optima.

    of      choices; by default all
    by      prices; by default each name that multiplies a choice in a budget
    assume  conditions, as for `statics`

    >>> import symeco
    >>> found = slutsky(symeco.derive(symeco.load("cep2005")), of="x_31", by="p_2")
    >>> [effect.sign for effect in found["x_31", "p_2"]]
    ['0', '+', '-']
    """
    derivation = as_derivation(derivation, time_limit)
    model, questions = derivation.model, Questions(derivation.model, "prices")
    owners = {x: b for b in derivation.behaviour.values() for x in b.problem.choices}
    choices = list(owners) if of is None else list(questions.quantities(of).values())
    for choice in choices:
        if choice not in owners:
            hint = suggestion(str(choice), map(str, owners))
            raise InputError(f"'{choice}' is not an organism's choice. {hint}", key=("of",))
    asked = dict.fromkeys(owners[choice] for choice in choices)
    obstacles = {behaviour: reason for behaviour in asked if (reason := _obstacle(behaviour))}
    choices = [choice for choice in choices if owners[choice] not in obstacles]
    notes = tuple(f"'{b.problem.name}' is left out: it {why}." for b, why in obstacles.items())
    if obstacles and not choices:
        behaviour, why = next(iter(obstacles.items()))
        raise NoAnswerError(f"there is nothing to decompose: '{behaviour.problem.name}' {why}.")
    wanted = None if by is None else questions.variables(by).values()
    pairs = [
        (choice, price, budget)
        for choice in choices
        for price, budget in _prices(owners[choice]).items()
        if wanted is None or price in wanted
    ]
    if not pairs:
        raise NoAnswerError(
            f"there is no price to decompose for {some(choices) or 'this model'}. A price "
            "multiplies a choice in one constraint, and is not in the objective."
        )
    check_size(3 * len(pairs), pairs[0][1].name)
    assumed = questions.assumptions(assume)
    around = Neighbourhoods(derivation, "prices", assumed, interior=True, seconds=time_limit)
    table, effects, demands, levels = Table(around), {}, {}, {}
    for choice, price, budget in progress(pairs, len(pairs), "effects"):
        behaviour = owners[choice]
        income = _income_effect(model, behaviour, budget, choice, price)
        parts = (Slope(choice, price), Compensated(choice, price), income)
        effects[choice.name, price.name] = Decomposition(
            *(table.effect(choice.name, choice, price, part) for part in parts)
        )
        one_budget = set(_prices(behaviour).values()) == {budget}
        if one_budget and (dual := hicksian(model, behaviour, budget, time_limit)):
            problem = behaviour.problem
            level = around.naming.of_organism("u", problem.name)
            stated = (level if problem.maximize else -level) - dual.constant
            demands[choice.name] = substitute(dual.optimum.demand(choice), {LEVEL: stated})
            levels[problem.name] = level.name
    return Slutsky(effects, demands, levels, **table.legend.fields(notes))


def _obstacle(behaviour: Behaviour) -> str | None:
    """Why it has no Slutsky equation."""
    cases = behaviour.optimum.cases
    if not _prices(behaviour):
        return "has no price that multiplies a choice in one constraint and is not in its objective"
    if not behaviour.optimum.system and all(0 in case.choices.values() for case in cases):
        return "has no optimum with all its choices positive, or only at a tie"
    return None


def _prices(behaviour: Behaviour) -> dict[Symbol, int]:
    """Each price, and the place of its budget."""
    programme = behaviour.programme
    slopes = (derivative(g, x) for g in programme.functions[1:] for x in programme.variables)
    budgets = {s: budget_of(behaviour, s) for s in in_order(set().union(*map(symbols_of, slopes)))}
    return {price: budget for price, budget in budgets.items() if budget is not None}


def _income_effect(
    model: Model, behaviour: Behaviour, budget: int, choice: Symbol, price: Symbol
) -> Expr:
    """Through a parameter that acts as income alone. Without one, it is what is left."""
    slack = behaviour.programme.restrictions[budget].slack
    for symbol in in_order(symbols_of(slack) - _prices(behaviour).keys()):
        if symbol.name in model.parameters and budget_of(behaviour, symbol) == budget:
            weight = derivative(slack, symbol)
            if not involves(weight, [price, *behaviour.problem.choices]):
                return derivative(slack, price) / weight * Slope(choice, symbol)
    return Slope(choice, price) - Compensated(choice, price)
