"""A min of choices that the organism wants large becomes a variable below each argument.

The same holds, upside down, for a max or an absolute value that it wants small.
"""

from __future__ import annotations

from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.kinks import kinks_in
from symeco.engine.algebra.products import ZERO, normal, tidy
from symeco.engine.algebra.roots import NoClosedForm, roots
from symeco.engine.optima.programme import Case, Programme, Reduction, Restriction
from symeco.model.expressions import branches, involves, substitute, symbols_of

LEVEL = Symbol("level#")


def lift(programme: Programme, facts: Facts, eliminate: bool = True) -> Reduction | None:
    """With `eliminate`, a good that serves only one argument of a min is bought just as needed."""
    interior = programme.interior(facts)
    for kink in kinks_in(programme.functions, programme.variables):
        if isinstance(kink, sympy.Piecewise):
            continue
        side = 1 if isinstance(kink, sympy.Min) else -1
        signed = signs.never_negative(facts.sign(kink))
        trial = programme.mapped(lambda f, kink=kink: substitute(f, {kink: LEVEL}))  # type: ignore[misc]
        local = trial.interior(interior).given()
        local.declare(LEVEL, signs.POSITIVE if signed else signs.ANY)
        variables = {*programme.variables, LEVEL}
        slopes = [local.decide(side * derivative(f, LEVEL), variables) for f in trial.functions]
        fixed = any(equality and involves(slack, {LEVEL}) for slack, equality in trial.restrictions)
        if not fixed and all(map(signs.never_negative, slopes)):
            return _lifted(trial, kink, side, signed, eliminate, facts)
    return None


def _lifted(
    trial: Programme, kink: Expr, side: int, signed: bool, eliminate: bool, facts: Facts
) -> Reduction:
    level = facts.new_name("u")
    facts.declare(level, signs.POSITIVE if signed else signs.ANY)
    arguments = [value for value, _ in branches(kink)]
    needed = {}
    if eliminate and signed and side > 0:
        needed = {a: n for a in arguments if (n := _need(a, arguments, trial, level, facts))}
        if len(needed) < len(arguments) and any(r.equality for r in trial.restrictions):
            needed = {}
    inputs = dict(needed.values())
    added = tuple(Restriction(side * (a - level)) for a in arguments if a not in needed)
    lifted = replace(
        trial,
        variables=(*(v for v in trial.variables if v not in inputs), level),
        restrictions=trial.restrictions + added,
        unsigned=trial.unsigned if signed else trial.unsigned | {level},
    ).mapped(lambda function: substitute(function, {LEVEL: level, **inputs}))
    count = len(trial.restrictions)

    def restore(case: Case) -> list[Case]:
        choices = dict(case.choices)
        reached = {level: choices.pop(level)}
        choices |= {x: tidy(substitute(value, reached), facts) for x, value in inputs.items()}
        costs = [trial.objective]
        costs += [
            r.slack for r, binds in zip(trial.restrictions, case.binding, strict=False) if binds
        ]
        return [
            replace(
                case,
                choices=choices,
                multipliers=tuple(substitute(m, reached) for m in case.multipliers[:count]),
                binding=case.binding[:count],
                tied=case.tied or any(not any(involves(f, {x}) for f in costs) for x in inputs),
            )
        ]

    return Reduction(lifted, restore)


def _need(
    argument: Expr, arguments: list[Expr], trial: Programme, level: Symbol, facts: Facts
) -> tuple[Symbol, Expr] | None:
    """The good behind an argument and how much of it yields `level`, if more is only a cost."""
    variables = frozenset(trial.variables)
    used = symbols_of(argument) & variables
    if len(used) != 1 or sum(involves(other, used) for other in arguments) > 1:
        return None
    (good,) = used
    if good in trial.unsigned or any(involves(wall, used) for wall in trial.walls):
        return None
    if normal(substitute(argument, {good: ZERO}), facts) != 0:
        return None
    if facts.decide(derivative(argument, good), variables) != signs.POSITIVE:
        return None
    if any(restriction.equality for restriction in trial.restrictions):
        # One equation that only the goods enter: nothing is gained by wasting any of it.
        if len(trial.restrictions) > 1 or involves(trial.objective, variables):
            return None
        slopes = {
            facts.decide(derivative(trial.restrictions[0].slack, v), variables) for v in variables
        }
        if slopes not in ({signs.POSITIVE}, {signs.NEGATIVE}):
            return None
    elif not all(
        signs.never_positive(facts.decide(derivative(f, good), variables)) for f in trial.functions
    ):
        return None
    try:
        found = roots(argument - level, good, facts)
    except NoClosedForm:
        return None
    # The inverse must exist at every level, which it does not for a saturating argument.
    if len(found) != 1 or any(facts.sign(n) != signs.POSITIVE for n in (found[0][0], *found[0][1])):
        return None
    return good, tidy(found[0].value, facts)
