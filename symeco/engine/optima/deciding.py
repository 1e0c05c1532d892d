"""Running the solver when it needs a sign that the facts leave open.

For a quantity in parameters alone, such as 1 - rho, the sign at the model's values is taken and
recorded as a proviso. For one that moves with prices or states, both signs are solved.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.conditions import at_least_zero, region
from symeco.engine.algebra.facts import Facts, Undecided
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.limits import TimeLimitError, within
from symeco.engine.optima.programme import NoOptimum, Optimum, Programme, walls_of
from symeco.engine.optima.solving import closed_form, implicit
from symeco.model.abstract import Abstract, Opaque
from symeco.model.expressions import involves, symbols_of
from symeco.model.values import Point

MOST_SPLITS = 3
Method = Callable[[Programme, Facts], Optimum]


def optimise(
    programme: Programme,
    facts: Facts,
    values: Mapping[Symbol, Expr],
    seconds: float,
    obstacle: str = "",
) -> Optimum:
    """The closed form, or else the implicit one. With an `obstacle`, the implicit one at once.

    Names that the solver makes up end in '#' and a number, for the caller to replace.
    """

    def attempt(method: Method, splits: int) -> Optimum:
        numbers = itertools.count()
        workspace = facts.workspace(lambda stem: Symbol(f"{stem}#{next(numbers)}"))
        for variable in programme.variables:
            workspace.declare(variable, signs.POSITIVE)
        optimum = within(seconds, lambda: _decided(method, programme, workspace, values, splits))
        known = {name: workspace.sign(name) for name in workspace.definitions}
        return replace(optimum, abbreviations=dict(workspace.definitions), signs=known)

    if not obstacle:
        try:
            return attempt(closed_form, MOST_SPLITS)
        except (NoClosedForm, TimeLimitError) as error:
            abstract = any(function.has(Abstract) for function in programme.functions)
            obstacle = "its problem has an abstract function" if abstract else str(error)
    try:
        return attempt(lambda p, f: implicit(p, f, obstacle), 0)
    except (NoClosedForm, TimeLimitError):
        return attempt(lambda p, f: implicit(p, f, obstacle, reduce=False), 0)


def _decided(
    method: Method, programme: Programme, facts: Facts, values: Mapping[Symbol, Expr], splits: int
) -> Optimum:
    provisos: list[Boolean] = []
    while True:
        try:
            walls = walls_of(programme.functions, programme.variables, facts)
            optimum = method(replace(programme, walls=walls), facts)
            return replace(optimum, provisos=(*provisos, *optimum.provisos))
        except Undecided as error:
            quantity = error.quantity
        except NoOptimum as error:
            error.provisos += provisos
            raise
        if not symbols_of(quantity) <= values.keys() or quantity.has(Opaque):
            optimum = _split(quantity, method, programme, facts, values, splits)
            return replace(optimum, provisos=(*provisos, *optimum.provisos))
        side = -1 if Point(values.__getitem__)(quantity) < -1e-30 else 1
        proviso = at_least_zero(side * quantity, facts, strict=True)
        if proviso in provisos or not proviso.is_Relational:
            raise NoClosedForm("a sign could not be settled")
        provisos.append(proviso)
        facts = facts.given(proviso)


def _split(
    quantity: Expr,
    method: Method,
    programme: Programme,
    facts: Facts,
    values: Mapping[Symbol, Expr],
    splits: int,
) -> Optimum:
    invented = any("#" in s.name and s not in facts.definitions for s in symbols_of(quantity))
    if not splits or invented or involves(quantity, programme.variables):
        raise NoClosedForm("its form depends on too many signs that prices can change")
    found, failure = [], NoOptimum(infeasible=False)
    for side in (quantity, -quantity):
        test = at_least_zero(side, facts, strict=True)
        if test is sympy.false:
            continue
        try:
            optimum = _decided(method, programme, facts.given(test), values, splits - 1)
        except NoOptimum as error:
            failure = error
            continue
        # The border goes with the negative side, where a good is typically not worth having.
        border = test if side is quantity else at_least_zero(side, facts)
        cases = [replace(c, region=region([border, c.region], facts)) for c in optimum.cases]
        found.append(replace(optimum, cases=tuple(c for c in cases if c.region is not sympy.false)))
    if not found:
        raise failure
    return Optimum(
        cases=tuple(case for optimum in found for case in optimum.cases),
        everywhere=len(found) == 2 and all(optimum.everywhere for optimum in found),
        concave=all(optimum.concave for optimum in found),
        established=all(optimum.established for optimum in found),
        jumps=any(optimum.jumps for optimum in found),
        partial=any(optimum.partial for optimum in found),
        rays=any(optimum.rays for optimum in found),
        provisos=tuple(dict.fromkeys(p for optimum in found for p in optimum.provisos)),
    )
