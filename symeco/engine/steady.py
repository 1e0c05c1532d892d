"""Steady states and the Jacobian in closed form, regime by regime."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative, gradient
from symeco.engine.algebra.conditions import at_least_zero, simplified
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ZERO, normal, tidy
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.algebra.systems import Solution, Underdetermined, solve_system
from symeco.engine.derivation import Derivation
from symeco.engine.limits import TimeLimitError, within
from symeco.engine.steps import Step, steps_for
from symeco.model.errors import NoAnswerError
from symeco.model.expressions import (
    KINKS,
    all_of,
    branches,
    conjuncts,
    in_order,
    is_finite,
    needed,
    parts,
    rebuild,
    size,
    substitute,
    symbols_of,
)

MOST_REGIMES = 32
LONGEST_RATE = 1500
TIME_LIMIT = 2.0


class SteadyForm(NamedTuple):
    """A steady state in the parameters. It exists, and lies in its `regime`, where `exists` holds.

    `values` has every state. `regime` is a condition on the states, true if there is only one.
    """

    values: dict[str, Expr]
    regime: Boolean
    exists: Boolean


class Regime(NamedTuple):
    """Where `condition` holds, the states are at rest if all the `equations` are zero."""

    condition: Boolean
    equations: tuple[Expr, ...]


class SteadyForms(NamedTuple):
    """`unsettled` has the regimes in which there may be steady states besides the `forms`."""

    forms: list[SteadyForm]
    unsettled: list[Regime]


def jacobian(derivation: Derivation) -> list[list[Expr]]:
    """The derivative of each state's rate of change (rows) in each state (columns).

    The chain rule is taken along the steps, whose names remain in the result.
    """
    _require_explicit(derivation, list(derivation.rates.values()))
    states = [derivation.model.symbols[name] for name in derivation.model.states]
    rates = [derivation.rates[state.name] for state in states]
    slopes: dict[Symbol, dict[Symbol, Expr]] = {state: {state: sympy.S.One} for state in states}

    def chained(formula: Expr) -> dict[Symbol, Expr]:
        terms: dict[Symbol, list[Expr]] = {}
        moving = in_order(name for name in symbols_of(formula) if slopes.get(name))
        for name, partial in gradient(formula, moving).items():
            for state, slope in slopes[name].items():
                terms.setdefault(state, []).append(partial * slope)
        return {state: sympy.Add(*listed) for state, listed in terms.items()}

    for name, formula in needed(derivation.formulas, rates).items():
        slopes[name] = chained(formula)
    return [[row.get(state, ZERO) for state in states] for row in map(chained, rates)]


def steady_forms(
    derivation: Derivation, zeros: Sequence[str] = (), time_limit: float = TIME_LIMIT
) -> SteadyForms:
    """The steady states at which the absent species and the stocks in `zeros` are zero, and every
    other state is positive. Use `derivation.at` for a sub-web.

    The time limit is for each regime. Raises NoAnswerError if the regimes cannot be listed.
    """
    model = derivation.model
    zero = {model.symbols[name]: ZERO for name in (*derivation.absent, *zeros)}
    unknowns = [model.symbols[name] for name in model.states if model.symbols[name] not in zero]
    slopes = [
        (derivation.rates if state.name in model.dynamics else derivation.per_head)[state.name]
        for state in unknowns
    ]
    held = [derivation.rates[state.name] for state in zero if state.name in model.dynamics]
    spelt = _spelt_out(derivation, [*slopes, *held], zero)
    facts = derivation.facts.given()
    for state in unknowns:
        facts.declare(state, signs.POSITIVE)
    regimes = list(itertools.islice(_regimes(spelt, (), set(unknowns)), MOST_REGIMES + 1))
    if len(regimes) > MOST_REGIMES:
        raise NoAnswerError("there are too many regimes to list.")
    found = SteadyForms([], [])
    for condition, formulas in regimes:
        regime = Regime(condition, formulas[: len(unknowns)])
        falling = formulas[len(unknowns) :]

        def solve(regime: Regime = regime, falling: Sequence[Expr] = falling) -> list[SteadyForm]:
            solutions = _solutions(regime.equations, unknowns, facts)
            forms = (_form(s, regime, falling, zero, model.states, facts) for s in solutions)
            return [form for form in forms if form.exists is not sympy.false]

        try:
            found.forms.extend(within(time_limit, solve))
            if not _exhaustive(regime.equations, unknowns, facts):
                found.unsettled.append(regime)
        except (NoClosedForm, Underdetermined, TimeLimitError):
            found.unsettled.append(regime)
    return found


def _require_explicit(derivation: Derivation, wanted: Sequence[Expr]) -> None:
    if not all(isinstance(step, Step) for step in steps_for(derivation.steps, wanted)):
        raise NoAnswerError("the growth equations rest on a block that is solved as a whole.")


def _spelt_out(
    derivation: Derivation, wanted: Sequence[Expr], zero: Mapping[Basic, Basic]
) -> tuple[Expr, ...]:
    _require_explicit(derivation, wanted)
    values = dict(zero)
    for name, formula in needed(derivation.formulas, wanted).items():
        values[name] = substitute(formula, values)
        if size(values[name]) > LONGEST_RATE:
            raise NoAnswerError("the growth equations are too long to be written out.")
    return tuple(substitute(formula, values) for formula in wanted)


def _regimes(
    formulas: tuple[Expr, ...], tests: tuple[Boolean, ...], states: set[Symbol]
) -> Iterator[tuple[Boolean, tuple[Expr, ...]]]:
    """Each way of taking the branches that depend on the states."""
    kinks = (part for f in formulas for part in parts(f) if isinstance(part, KINKS))
    kink = next((k for k in kinks if not states.isdisjoint(symbols_of(k))), None)
    if kink is None:
        yield all_of(tests), formulas
        return
    for value, when in branches(kink):
        chosen = tuple(substitute(formula, {kink: value}) for formula in formulas)
        yield from _regimes(chosen, (*tests, when), states)


def _exhaustive(equations: Sequence[Expr], unknowns: Sequence[Symbol], facts: Facts) -> bool:
    """Whether solving for general parameters misses nothing at special ones, unless a formula
    turns infinite there. That is so if the equations settle the unknowns one at a time."""
    if any(facts.sign(equation) in signs.STRICT for equation in equations):
        return True
    open_unknowns = set(unknowns)
    for _ in unknowns:
        single = (open_unknowns & symbols_of(equation) for equation in equations)
        settled = next((names for names in single if len(names) == 1), None)
        if settled is None:
            return False
        open_unknowns -= settled
    return True


def _solutions(equations: Sequence[Expr], states: Sequence[Symbol], facts: Facts) -> list[Solution]:
    if any(not is_finite(equation) for equation in equations):
        return []
    scale_free = [e for e in equations if len(states) > 1 and _has_degree_zero(e, states, facts)]
    if not scale_free:
        return solve_system(equations, states, facts)
    # Growth of degree zero depends on the ratios alone: solve for those, and then for the scale.
    first, *others = states
    ratios = [Symbol(f"ratio#{state}") for state in others]
    for ratio in ratios:
        facts.declare(ratio, signs.POSITIVE)
    by_ratio = {state: ratio * first for state, ratio in zip(others, ratios, strict=True)}
    at_one = {first: sympy.S.One, **dict(zip(others, ratios, strict=True))}
    changed = [substitute(e, at_one if e in scale_free else by_ratio) for e in equations]
    solutions = []
    for values, needs in solve_system(changed, [*ratios, first], facts):
        own = {state: substitute(value, values) for state, value in by_ratio.items()}
        solutions.append(
            Solution({first: values[first], **own}, (*needs, *map(values.get, ratios)))
        )
    return solutions


def _has_degree_zero(equation: Expr, states: Sequence[Symbol], facts: Facts) -> bool:
    """By Euler's theorem."""
    if len(symbols_of(equation).intersection(states)) < 2:
        return False
    return normal(sympy.Add(*(s * derivative(equation, s) for s in states)), facts) == 0


def _form(
    solution: Solution,
    regime: Regime,
    falling: Sequence[Expr],
    zero: Mapping[Symbol, Expr],
    names: Sequence[str],
    facts: Facts,
) -> SteadyForm:
    values = solution.values
    tests = [at_least_zero(need, facts) for need in solution.needs]
    tests += [at_least_zero(value, facts, strict=True) for value in values.values()]
    tests += [at_least_zero(-tidy(substitute(rate, values), facts), facts) for rate in falling]
    for test in conjuncts(regime.condition):
        there = substitute(test, values)
        tests.append(
            rebuild(there, lambda side: tidy(side, facts)) if there.is_Relational else there
        )
    ordered = {name: {**zero, **values}[Symbol(name)] for name in names}
    return SteadyForm(ordered, regime.condition, all_of(simplified(test, facts) for test in tests))
