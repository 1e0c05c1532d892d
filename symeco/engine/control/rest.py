"""The optimal steady state with every control inside its bounds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.conditions import at_least_zero, simplified
from symeco.engine.algebra.factoring import shortest
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ZERO
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.algebra.systems import Underdetermined, solve_system
from symeco.engine.control.principle import Principle
from symeco.engine.control.rules import LONGEST_PUT_IN, LONGEST_SHOWN, as_equation, eliminate, neat
from symeco.engine.limits import TimeLimitError, within
from symeco.model.abstract import applications
from symeco.model.expressions import is_finite, margin, relation, size, substitute

MOST_COSTATES_SOLVED = 3


class BySymbol(dict[Symbol, Expr]):
    """Users look a formula up by its name, as they do in every other result."""

    def __missing__(self, key: object) -> Expr:
        if isinstance(key, str) and Symbol(key) in self:
            return self[Symbol(key)]
        raise KeyError(key)


@dataclass(frozen=True)
class OptimalRest:
    """`conditions` settle the variables that `values` does not give.

    values       costates and controls, in terms of those variables
    solutions    every variable in parameters alone, one mapping for each root; empty if the
                 conditions have no closed form, or no root, and then `reason` says which
    feasibility  what must hold for it to be a steady state of the problem
    """

    values: Mapping[Symbol, Expr]
    conditions: tuple[Boolean, ...]
    feasibility: tuple[Boolean, ...]
    solutions: tuple[Mapping[Symbol, Expr], ...] = ()
    reason: str = ""


def optimal_rest(principle: Principle, seconds: float) -> OptimalRest:
    """The states and costates rest, and each dH/du is zero."""
    try:
        values, gaps = within(seconds, lambda: _reduced(principle))
    except TimeLimitError:
        values, gaps = {}, _equations(principle)
    return _solved(principle, values, gaps, seconds)


def _equations(principle: Principle) -> list[Expr]:
    per_head = principle.economy.per_head
    growth = [rate / x if x.name in per_head else rate for x, rate in principle.rates.items()]
    others = (principle.costate_rates, principle.marginals, principle.constraints)
    return [*growth, *(gap for group in others for gap in group.values())]


def _solved(
    principle: Principle, values: Mapping[Symbol, Expr], gaps: list[Expr], seconds: float
) -> OptimalRest:
    gaps = [gap for gap in gaps if gap != ZERO]
    plain = tuple(sympy.Eq(gap, ZERO, evaluate=False) for gap in gaps)
    rest = OptimalRest(BySymbol(values), plain, tuple(_feasibility(principle, values)))
    try:
        rest = replace(rest, conditions=within(seconds, lambda: _arranged(gaps, principle)))
        found = within(seconds, lambda: _solutions(rest, principle))
    except TimeLimitError as error:
        return replace(rest, reason=f"no closed form was found before {error}")
    except NoClosedForm as error:
        return replace(rest, reason=f"there is no closed form: {error}")
    except Underdetermined:
        return replace(rest, reason="these conditions do not single out one point")
    reason = "" if found else "these conditions have no solution with positive stocks"
    return replace(rest, solutions=found, reason=reason)


def _arranged(gaps: list[Expr], principle: Principle) -> tuple[Boolean, ...]:
    return tuple(as_equation(gap, principle) for gap in gaps)


def _reduced(principle: Principle) -> tuple[dict[Symbol, Expr], list[Expr]]:
    """Costates come from the control conditions where those are simple, and else from their own."""
    costates, count = list(principle.costates.values()), len(principle.states)
    square = len(principle.controls) >= count
    simple = [u for u in principle.controls if square or u in principle.linear]
    values, left = eliminate([principle.marginals[u] for u in simple], costates, principle)
    left += [gap for u, gap in principle.marginals.items() if u not in simple]
    remaining = [costate for costate in costates if costate not in values]
    if len(remaining) > MOST_COSTATES_SOLVED or principle.unknowns:
        remaining = []
    own = [substitute(principle.costate_rates[costate], values) for costate in remaining]
    prices, unused = eliminate(own, remaining, principle)
    others = [rate for costate, rate in principle.costate_rates.items() if costate not in remaining]
    growth = _equations(principle)[:count]
    controls, growth = eliminate(growth, list(principle.controls), principle)
    facts = principle.chain.facts
    values = {x: neat(substitute(value, prices), facts) for x, value in values.items()} | prices
    values = {x: principle.chain.tidied(substitute(v, controls)) for x, v in values.items()}
    if any(size(v) > 2 * LONGEST_SHOWN or not is_finite(v) for v in values.values()):
        return {}, _equations(principle)
    values = {x: (values | controls)[x] for x in principle.variables if x in values | controls}
    hidden = principle.chain.hides([*others, *left, *growth, *own], principle.variables)
    put_in = {x: v for x, v in values.items() if not hidden or size(v) <= LONGEST_PUT_IN}
    gaps = [*growth, *others, *unused, *left, *principle.constraints.values()]
    gaps = [substitute(gap, put_in) for gap in gaps]
    return (values, gaps) if all(map(is_finite, gaps)) else ({}, _equations(principle))


def _solutions(rest: OptimalRest, principle: Principle) -> tuple[dict[Symbol, Expr], ...]:
    chain = principle.chain
    unknowns = [x for x in principle.variables if x not in rest.values]
    formulas = [*map(margin, rest.conditions), *rest.values.values()]
    if chain.hides(formulas, principle.variables):
        raise NoClosedForm("the growth equations are too involved")
    if any(applications(margin(condition)) for condition in rest.conditions):
        raise NoClosedForm("it rests on abstract functions")
    found = []
    for root, _ in solve_system(list(map(margin, rest.conditions)), unknowns, chain.facts):
        root = {x: neat(value, chain.facts) for x, value in root.items()}
        if not any(signs.never_positive(chain.facts.sign(root[x])) for x in principle.states):
            for x, value in rest.values.items():
                root[x] = _short(chain.tidied(substitute(value, root)), chain.facts)
            found.append(BySymbol({x: root[x] for x in principle.variables}))
    return tuple(found)


def _short(value: Expr, facts: Facts) -> Expr:
    return min(value, shortest(value, facts), key=size) if size(value) <= LONGEST_SHOWN else value


def _feasibility(principle: Principle, values: Mapping[Symbol, Expr]) -> Iterator[Boolean]:
    facts = principle.chain.facts
    yield from (relation(state, ">", ZERO) for state in principle.states)
    for control, (low, high) in principle.controls.items():
        value = values.get(control)
        if low is not None:
            if value is None or at_least_zero(value - low, facts) is not sympy.true:
                yield relation(control, ">=", low)
        if high is not None:
            yield relation(control, "<=", high)
    for need in principle.needs:
        if (test := simplified(need, facts)) is not sympy.true:
            yield test
