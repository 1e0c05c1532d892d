"""What the maximum principle says of each control, and its second-order conditions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import linear_form
from symeco.engine.algebra.conditions import at_least_zero, two_sides
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, normal, tidy, vanishes, without_leading_minus
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.algebra.systems import Underdetermined, solve_system
from symeco.engine.control.principle import Principle
from symeco.model.expressions import involves, relation, size, substitute, symbols_of

LONGEST_SHOWN = 200
LONGEST_PUT_IN = 30
MOST_MINORS = 3


class Singular(NamedTuple):
    """An arc on which one switching function stays at zero.

    `costate` and `locus` say that it and its rate of change are zero. `control` keeps them so;
    it is None if the second derivative does not settle it, or the formula is too long.
    `locus` is false if there can be no such arc.
    """

    costate: Boolean
    locus: Boolean
    control: Expr | None


class Curvature(NamedTuple):
    """A second-order condition; `true` where it is proved to hold."""

    name: str
    condition: Boolean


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
    rate, facts = principle.discount, principle.chain.facts
    if rate.is_Symbol and rate in symbols_of(gap) and not principle.chain.hides([gap], {rate}):
        form = linear_form(gap, {rate}, facts)
        if form and rate in form and not vanishes(form[rate], facts):
            terms = sympy.Add.make_args(sympy.expand_mul(-form.get(ONE, ZERO)))
            termwise = sympy.Add(*(neat(term / form[rate], facts) for term in terms))
            whole = neat(termwise, facts)
            return relation(rate, "==", termwise if size(termwise) <= size(whole) + 4 else whole)
    gain, loss = two_sides(principle.chain.tidied(gap))
    return sympy.Eq(*((loss, gain) if gain == 0 else (gain, loss)), evaluate=False)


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
    locus = _without(substitute(principle.drifts[control], value), principle.controls, facts)
    if facts.sign(locus) in signs.STRICT:
        return Singular(costate, sympy.false, None)
    steer = None
    if size(locus) <= LONGEST_SHOWN and control not in principle.chain.rests_on(locus):
        # Any multiple of the drift serves, because the drift is zero on the arc.
        equation = as_equation(locus, principle)
        change = substitute(principle.rate_of(equation.rhs - equation.lhs), value)
        steer = solved_for(change, control, principle)
        steer = steer if steer is not None and size(steer) <= LONGEST_SHOWN else None
    return Singular(costate, as_equation(locus, principle), steer)


def _without(expression: Expr, controls: Iterable[Symbol], facts: Facts) -> Expr:
    """With the controls left out that cancel."""
    for control in controls:
        form = linear_form(expression, {control}, facts)
        if form is not None and vanishes(form.get(control, ZERO), facts):
            expression = form.get(ONE, ZERO)
    return expression


def second_order(principle: Principle, known: Mapping[Symbol, Expr]) -> list[Curvature]:
    """At interior controls, with `known` values put in.

    The Legendre-Clebsch condition asks that H be concave in the smooth controls. For singular
    ones, Kelley's asks that d/du of the switching functions' second derivatives be positive.
    """
    chain, found = principle.chain, []
    known = {name: value for name, value in known.items() if size(value) <= LONGEST_PUT_IN}
    smooth = [u for u in principle.controls if u not in principle.linear]
    if principle.unknowns:
        return []
    if smooth:
        rows = [[-chain.slope(principle.marginals[u], v) for v in smooth] for u in smooth]
        found += [Curvature("Legendre-Clebsch", test) for test in _definite(rows, known, principle)]
    drifts = [_without(d, principle.controls, chain.facts) for d in principle.drifts.values()]
    if drifts and not involves(sympy.Tuple(*drifts), principle.controls):
        pushes = [
            {x: chain.slope(rate, u) for x, rate in principle.flow.items()}
            for u in principle.linear
        ]
        rows = [[chain.along(drift, push) for push in pushes] for drift in drifts]
        found += [Curvature("Kelley", test) for test in _definite(rows, known, principle)]
    return found


def _definite(
    rows: list[list[Expr]], known: Mapping[Symbol, Expr], principle: Principle
) -> list[Boolean]:
    """Each leading principal minor is positive."""
    if len(rows) > MOST_MINORS:
        return []
    chain = principle.chain
    matrix = sympy.Matrix([[chain.tidied(substitute(e, known)) for e in row] for row in rows])
    minors = [matrix[:k, :k].det(method="laplace") for k in range(1, len(rows) + 1)]
    tests = []
    for count, minor in enumerate(minors, start=1):
        gain, loss = two_sides(minor)
        if count == 2:
            gain, loss = matrix[0, 0] * matrix[1, 1], matrix[0, 1] * matrix[1, 0]
        forms = [relation(gain, ">", loss)]
        if size(minor) <= LONGEST_SHOWN:
            forms.insert(0, at_least_zero(normal(minor, chain.facts), chain.facts, strict=True))
        tests.append(min(forms, key=size))
    return [test for test in dict.fromkeys(tests) if test is not sympy.true] or [sympy.true]
