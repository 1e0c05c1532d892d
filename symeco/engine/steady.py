"""Steady states and the Jacobian in closed form, regime by regime."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import gradient
from symeco.engine.algebra.conditions import at_least_zero
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ZERO, tidy
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.derivation import Derivation
from symeco.engine.dynamics.pieces import Piece, pieces, written_out
from symeco.engine.dynamics.ratios import rest_points
from symeco.engine.limits import TimeLimitError, within
from symeco.engine.steps import Step, steps_for
from symeco.model.errors import NoAnswerError
from symeco.model.expressions import all_of, in_order, is_finite, needed, substitute, symbols_of

TIME_LIMIT = 2.0


class SteadyForm(NamedTuple):
    """A steady state in the parameters. It exists, and lies in its `regime`, where `exists` holds.

    `values` has every state. `regime` is a condition on the states, true if there is only one.
    On a continuum, the other states and `exists` are in terms of the `free` ones.
    """

    values: dict[str, Expr]
    regime: Boolean
    exists: Boolean
    free: tuple[str, ...] = ()


class Regime(NamedTuple):
    """Where `condition` holds, the states are at rest if all the `equations` are zero."""

    condition: Boolean
    equations: tuple[Expr, ...]


class SteadyForms(NamedTuple):
    """In those `regimes` that are `unsettled`, there may be steady states besides the `forms`."""

    forms: list[SteadyForm]
    regimes: list[Regime]
    unsettled: list[Regime]


def jacobian(derivation: Derivation) -> list[list[Expr]]:
    """The derivative of each state's rate of change (rows) in each state (columns).

    The chain rule is taken along the steps, whose names remain in the result.
    """
    if not all(isinstance(s, Step) for s in steps_for(derivation.steps, derivation.rates.values())):
        raise NoAnswerError("the growth equations rest on a block that is solved as a whole.")
    states = [derivation.model.symbols[name] for name in derivation.model.states]
    rates = [derivation.rates[state.name] for state in states]
    slopes: dict[Symbol, dict[Symbol, Expr]] = {state: {state: sympy.S.One} for state in states}

    def chained(formula: Expr) -> dict[Symbol, Expr]:
        terms: dict[Symbol, list[Expr]] = {}
        moving = in_order(name for name in symbols_of(formula) if slopes.get(name))
        for name, direct in gradient(formula, moving).items():
            for state, slope in slopes[name].items():
                terms.setdefault(state, []).append(direct * slope)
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
    facts = derivation.facts.given()
    for state in unknowns:
        facts.declare(state, signs.POSITIVE)
    try:
        spelt = [substitute(f, zero) for f in written_out(derivation, [*slopes, *held])]
        regimes = pieces(spelt, facts, unknowns)
    except NoClosedForm as error:
        raise NoAnswerError(f"the steady states have no closed form, since {error}.") from None
    found = SteadyForms([], [], [])
    for piece in regimes:
        regime = Regime(piece.where, piece.formulas[: len(unknowns)])
        if not all(map(is_finite, regime.equations)):
            continue
        found.regimes.append(regime)
        try:
            forms = within(time_limit, partial(_forms, piece, unknowns, zero, model.states, facts))
        except (NoClosedForm, TimeLimitError):
            forms = None
        found.forms.extend(forms or ())
        if forms is None or not _exhaustive(regime.equations, unknowns, facts):
            found.unsettled.append(regime)
    return found


def _forms(
    piece: Piece,
    unknowns: Sequence[Symbol],
    zero: Mapping[Symbol, Expr],
    names: Sequence[str],
    facts: Facts,
) -> list[SteadyForm]:
    """The piece has a growth rate for each unknown, and then the rate of each stock at zero."""
    growth = dict(zip(unknowns, piece.formulas, strict=False))
    forms = []
    for point in rest_points(growth, facts, lambda state: Symbol(f"ratio#{state}"), piece.where):
        known = {Symbol(name): value for name, value in point.formulas.items()} | dict(zero)
        rates = (tidy(substitute(rate, known), facts) for rate in piece.formulas[len(unknowns) :])
        exists = all_of(
            [substitute(point.where, known), *(at_least_zero(-r, facts) for r in rates)]
        )
        values = {name: known.get(Symbol(name), Symbol(name)) for name in names}
        if exists is not sympy.false:
            forms.append(SteadyForm(values, piece.where, exists, point.free))
    return forms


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
