"""What the maximum principle says of each control."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import linear_form
from symeco.engine.algebra.conditions import two_sides
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, tidy, vanishes, without_leading_minus
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.algebra.systems import Underdetermined, solve_system
from symeco.engine.control.principle import Principle
from symeco.model.expressions import relation, size, substitute, symbols_of

LONGEST_SHOWN = 200
LONGEST_PUT_IN = 30


class Singular(NamedTuple):
    """An arc on which one switching function stays at zero.

    `costate` and `locus` say that it and its rate of change are zero. `control` keeps them so;
    it is None if the second derivative does not settle it, or the formula is too long.
    `locus` is false if there can be no such arc.
    """

    costate: Boolean
    locus: Boolean
    control: Expr | None


def neat(expression: Expr, facts: Facts) -> Expr:
    return without_leading_minus(tidy(expression, facts))


def solved_for(gap: Expr, name: Symbol, principle: Principle) -> Expr | None:
    """The value of the name that makes the gap zero, if it enters linearly and in plain sight."""
    facts = principle.chain.facts
    if name not in symbols_of(gap) or principle.chain.hides([gap], {name}):
        return None
    form = linear_form(gap, {name}, facts)
    if not form or name not in form or vanishes(form[name], facts):
        return None
    return principle.chain.tidied(neat(-form.get(ONE, ZERO) / form[name], facts))


def eliminate(
    gaps: Iterable[Expr], names: Sequence[Symbol], principle: Principle
) -> tuple[dict[Symbol, Expr], list[Expr]]:
    """Solve each equation for one of the names, where that is linear. Also gives those left."""
    found: dict[Symbol, Expr] = {}
    left = []
    for stated in gaps:
        gap = substitute(stated, found)
        values = ((name, solved_for(gap, name, principle)) for name in names)
        options = {name: value for name, value in values if value is not None}
        if options:
            name = min(options, key=lambda name: size(options[name]))
            known = {name: options[name]}
            facts = principle.chain.facts
            found = {x: neat(substitute(value, known), facts) for x, value in found.items()} | known
        else:
            left.append(gap)
    return found, [substitute(gap, found) for gap in left]


def as_equation(gap: Expr, principle: Principle) -> Boolean:
    """gap = 0, solved for the discount rate if it is linear in that: a golden rule."""
    chain, rate = principle.chain, principle.discount
    facts = chain.facts
    if rate.is_Symbol and rate in symbols_of(gap) and not chain.hides([gap], {rate}):
        form = linear_form(gap, {rate}, facts)
        if form and rate in form and not vanishes(form[rate], facts):
            factors = _vanishing_factors(gap, principle)
            if any(rate not in symbols_of(factor) for factor in factors):
                # Dividing would lose a root, such as satiation, where the costate is zero.
                return sympy.Eq(sympy.Mul(*map(chain.tidied, factors)), ZERO, evaluate=False)
            return relation(rate, "==", _quotient(-form.get(ONE, ZERO), form[rate], facts))
    gain, loss = two_sides(chain.tidied(gap))
    return sympy.Eq(*((loss, gain) if gain == 0 else (gain, loss)), evaluate=False)


def _vanishing_factors(gap: Expr, principle: Principle) -> list[Expr]:
    """Those that some values of the variables may make zero."""
    chain = principle.chain
    return [
        base
        for base, exponent in chain.facts.unsigned_part(gap)[1].powers.items()
        if chain.facts.sign(exponent) == signs.POSITIVE
        and not chain.rests_on(base).isdisjoint(principle.variables)
    ]


def _quotient(total: Expr, divisor: Expr, facts: Facts) -> Expr:
    """Term by term, as a textbook has it, unless one fraction is clearly shorter."""
    sums = (sympy.Add.make_args(form) for form in (sympy.expand_mul(total), total))
    termwise = min(
        (sympy.Add(*(neat(t / divisor, facts) for t in terms)) for terms in sums), key=size
    )
    whole = neat(termwise, facts)
    return termwise if size(termwise) <= size(whole) + 4 else whole


def interior_controls(principle: Principle) -> dict[Symbol, Expr]:
    """The controls that are not linear, from dH/du = 0, where that has one closed form."""
    smooth = [u for u in principle.controls if u not in principle.linear]
    gaps = [principle.marginals[u] for u in smooth]
    if not smooth or principle.unknowns or principle.chain.hides(gaps, smooth):
        return {}
    try:
        solutions = solve_system(gaps, smooth, principle.chain.facts)
    except (NoClosedForm, Underdetermined):
        return {}
    return {u: solutions[0].values[u] for u in smooth} if len(solutions) == 1 else {}


def euler_equations(principle: Principle) -> dict[Symbol, Expr]:
    """The rates of change of interior controls, where dH/du = 0 gives every costate."""
    controls, chain = list(principle.controls), principle.chain
    if principle.linear or principle.unknowns or len(controls) != len(principle.states):
        return {}
    costates = list(principle.costates.values())
    values, left = eliminate(principle.marginals.values(), costates, principle)
    if left:
        return {}
    speeds = {u: Symbol(f"rate#{u}") for u in controls}
    gaps = [
        substitute(principle.rate_of(marginal) + chain.along(marginal, speeds), values)
        for marginal in principle.marginals.values()
    ]
    found, left = eliminate(gaps, list(speeds.values()), principle)
    if left or any(size(value) > LONGEST_SHOWN for value in found.values()):
        return {}
    return {u: found[speed] for u, speed in speeds.items()}


def singular_arc(control: Symbol, principle: Principle) -> Singular:
    """With any other control held where it is, as at a bound."""
    facts, costates = principle.chain.facts, list(principle.costates.values())
    switching = principle.marginals[control]
    value, _ = eliminate([switching], costates, principle)
    left, right = next(iter(value.items()), (switching, ZERO))
    costate = sympy.Eq(left, right, evaluate=False)
    locus = without_idle(substitute(principle.drifts[control], value), principle.controls, facts)
    if facts.sign(locus) in signs.STRICT:
        return Singular(costate, sympy.false, None)
    equation, steer = as_equation(locus, principle), None
    if size(locus) <= LONGEST_SHOWN and control not in principle.chain.rests_on(locus):
        # Any multiple of the drift serves, because the drift is zero on the arc.
        change = substitute(principle.rate_of(equation.rhs - equation.lhs), value)
        steer = solved_for(change, control, principle)
    short = steer is not None and size(steer) <= LONGEST_SHOWN
    return Singular(costate, equation, steer if short else None)


def without_idle(expression: Expr, controls: Iterable[Symbol], facts: Facts) -> Expr:
    """With the controls left out that cancel."""
    for control in controls:
        form = linear_form(expression, {control}, facts)
        if form is not None and vanishes(form.get(control, ZERO), facts):
            expression = form.get(ONE, ZERO)
    return expression
