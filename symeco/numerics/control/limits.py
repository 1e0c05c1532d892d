"""The limit of a formula or of a steady state as a parameter grows, and where it exists."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra.conditions import at_least_zero
from symeco.engine.control.growing import (
    INFINITE,
    LONGEST_OPENED,
    Case,
    growing,
    limit_cases,
    limiting,
)
from symeco.engine.control.principle import Principle
from symeco.engine.control.rest import OptimalRest, optimal_rest
from symeco.engine.control.results import Result, results_in
from symeco.engine.derivation import Derivation
from symeco.engine.derive import as_derivation
from symeco.engine.limits import TIME_LIMIT, TimeLimitError, within
from symeco.engine.steady import steady_forms
from symeco.model import display
from symeco.model.errors import InputError, NoAnswerError, suggestion
from symeco.model.expressions import (
    all_of,
    cases,
    conjuncts,
    margin,
    needed,
    substitute,
    symbols_of,
)
from symeco.model.model import Model
from symeco.model.parameters import POSITIVE, exact
from symeco.model.printing import formula
from symeco.model.values import Point
from symeco.numerics.arrays import Array
from symeco.numerics.control.field import Field
from symeco.numerics.control.queries import Queries, Values
from symeco.numerics.control.rests import Aim, infeasibilities
from symeco.numerics.control.search import Search
from symeco.numerics.results import json_number

# A solution of the limiting conditions is confirmed with the parameter this many times as large.
FAR = 1e9
_ABSENT = Symbol("absent#")


@dataclass(frozen=True)
class Limit(display.Result):
    """What a formula tends to.

    cases      (formula, condition) for each case, where there is a closed form. The formula may
               be plus or minus infinity
    equations  for a planner's steady state, the conditions that its limit meets
    exists     what their solution must satisfy for that limit to exist
    value      the limit at the model's values; None if it has none there, and `reason` says why
    """

    cases: tuple[Case, ...]
    value: float | None
    reason: str = ""
    equations: tuple[Boolean, ...] = ()
    exists: tuple[Boolean, ...] = ()
    abbreviations: Mapping[Symbol, Expr] = field(default_factory=dict)
    of: str = ""
    parameter: str = ""
    notes: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {
            "cases": [
                {"limit": written(v), "condition": None if test is sympy.true else formula(test)}
                for v, test in self.cases
            ],
            "value": None if self.value is None else json_number(self.value),
            "reason": self.reason,
            "equations": list(map(formula, self.equations)),
            "exists": list(map(formula, self.exists)),
            "abbreviations": {n.name: formula(v) for n, v in self.abbreviations.items()},
            "notes": list(self.notes),
        }


def written(value: Expr) -> str:
    return {sympy.oo: "inf", -sympy.oo: "-inf"}.get(value) or formula(value)


def limit(
    derivation: Derivation | Model,
    of: str | Expr,
    parameter: str | Symbol,
    values: Mapping[Any, Any] | None = None,
    *,
    time_limit: float = TIME_LIMIT,
) -> Limit:
    """The limit of a formula in equilibrium as a parameter or a state grows without bound.

    `of` may also be steady(y), optimal(y) or msy(y). For x falling to zero, `parameter` is "1/x".
    `time_limit` is in seconds.

    >>> import symeco
    >>> symeco.limit(symeco.derive(symeco.load("ep2004")), "r_y", "l").cases[0].value
    rbar
    """
    derivation = as_derivation(derivation, time_limit)
    queries = Queries(derivation)
    given = derivation.model.values(values)
    found = limit_of(queries, queries.read(of), str(parameter), given, time_limit)
    return replace(found, of=str(of), parameter=str(parameter), notes=tuple(derivation.notes))


def limit_of(
    queries: Queries, of: Expr, name: str, values: Values, seconds: float = TIME_LIMIT
) -> Limit:
    model, falling = queries.model, name.replace(" ", "").startswith("1/")
    name = name.partition("/")[2].strip() if falling else name.strip()
    if name not in (known := [*model.parameters, *model.states]):
        raise InputError(f"'{name}' is not a parameter or a state. {suggestion(name, known)}")
    allowed = model.parameters[name].range if name in model.parameters else POSITIVE
    if allowed.low != 0 if falling else allowed.high is not None:
        way = "fall to zero" if falling else "grow without bound"
        raise InputError(f"{name} cannot {way}: its range is {allowed}.")
    what = 1 / Symbol(name) if falling else Symbol(name)
    word = of.word if isinstance(of, Result) else ""
    inner = of.args[0] if word in ("optimal", "msy", "steady") else of
    if results_in(inner):
        raise InputError("a limit is of a formula y, or of steady(y), optimal(y) or msy(y).")
    try:
        if word in ("optimal", "msy"):
            aim = Aim.PLANNED if word == "optimal" else Aim.SUSTAINED
            return _of_rest(queries, inner, what, values, aim, seconds)
        found = within(seconds, lambda: _of_formula(queries, inner, what, bool(word)))
    except TimeLimitError as error:
        raise NoAnswerError(f"no limit was found: {error}.") from None
    return Limit(tuple(found), *_at_values(found, values))


def _of_formula(queries: Queries, of: Expr, what: Expr, steady: bool) -> list[Case]:
    derivation, model = queries.derivation, queries.model

    def plain(expression: Basic) -> Basic:
        spelt = derivation.expand(expression)
        return substitute(spelt, {s: Symbol(s.name) for s in symbols_of(spelt)})

    spelt = plain(of)
    for name in sorted({*map(str, symbols_of(spelt))} - {*model.parameters, *model.states, "t"}):
        raise NoAnswerError(f"{name} has no closed form, so the limit cannot be derived.")
    if not steady:
        return limit_cases(*growing(spelt, what), derivation.facts)
    forms = steady_forms(derivation).forms
    if len(forms) != 1 or forms[0].free:
        raise NoAnswerError(
            f"{len(forms)} steady states with every state positive have a closed form, and a "
            "limit needs just one."
        )
    there = substitute(spelt, {Symbol(str(x)): plain(v) for x, v in forms[0].values.items()})
    exists = plain(forms[0].exists)
    marked = cases([(there, exists), (_ABSENT, sympy.true)])
    found = limit_cases(*growing(marked, what), derivation.facts)
    return [case for case in found if _ABSENT not in symbols_of(case.value)]


def _at_values(found: list[Case], values: Values) -> tuple[float | None, str]:
    point = Point(lambda name: exact(float(values[str(name)])))
    try:
        for value, condition in found:
            if point(condition):
                number = float(value if value in INFINITE else point(value))
                return (number, "") if number == number else (None, "it has no real value here.")
    except KeyError as error:
        return None, f"{error.args[0]} has no value."
    return None, "none of its cases holds at these values."


def _of_rest(
    queries: Queries, of: Expr, what: Expr, values: Values, aim: Aim, seconds: float
) -> Limit:
    control, parameter = queries.control, growing(of, what)[1]
    principle = control.principle if aim is Aim.PLANNED else control.sustained
    if principle is None or not principle.autonomous:
        raise NoAnswerError("the model has no such steady state.")
    if parameter in principle.variables:
        raise InputError(f"the steady state settles {parameter}, so it cannot be made to grow.")
    chain = principle.chain
    limited, factor = within(seconds, lambda: limiting(principle, what))
    of = of.xreplace({control.problem.value: control.problem.objective})
    of = of.xreplace({price: factor * price for price in principle.costates.values()})
    if (opened := chain.spelt_out(of, {parameter}, LONGEST_OPENED)) is None:
        raise NoAnswerError("the formula is too long to take its limit.")
    wanted = within(seconds, lambda: limit_cases(*growing(opened, what), chain.facts))
    rest = optimal_rest(limited, seconds)
    equations = (
        *(sympy.Eq(*pair, evaluate=False) for pair in rest.values.items()),
        *rest.conditions,
    )
    try:
        numbers, point = _root(queries, limited, what, values, aim, factor)
        holding = [value for value, test in wanted if numbers.evaluator([test])(point)[0]]
        if not holding:
            raise NoAnswerError("none of its cases holds at these values.")
        infinite = holding[0] in INFINITE
        value, reason = float(holding[0] if infinite else numbers.evaluator(holding)(point)[0]), ""
    except (InputError, NoAnswerError) as error:
        value, reason = None, getattr(error, "cause", str(error))
    abbreviations = needed(chain.formulas, [*equations, *rest.feasibility])
    closed = tuple(_closed(rest, limited, wanted))
    return Limit(closed, value, reason, equations, rest.feasibility, abbreviations)


def _closed(rest: OptimalRest, limited: Principle, wanted: list[Case]) -> list[Case]:
    """Each closed form, with feasibility as a condition on the parameters."""
    chain, found = limited.chain, []
    for root, (formula_wanted, when) in itertools.product(rest.solutions, wanted):
        tests = [margin(t) for t in (*rest.feasibility, *conjuncts(when)) if t.is_Relational]
        spelt = [chain.spelt_out(x, limited.variables) for x in (formula_wanted, *tests)]
        value, *gaps = (x if x in INFINITE else chain.tidied(substitute(x, root)) for x in spelt)
        if any(test.rel_op == "==" for test in conjuncts(when)):
            continue  # The border between two cases is left out.
        condition = all_of(at_least_zero(gap, chain.facts, strict=True) for gap in gaps)
        if condition is not sympy.false:
            found.append(Case(value, condition))
    return found


def _root(
    queries: Queries, limited: Principle, what: Expr, values: Values, aim: Aim, factor: Expr
) -> tuple[Field, Array]:
    """The root of the limiting conditions that the optimal steady state is close to, far out."""
    parameter = growing(factor, what)[1]
    name, power = parameter.name, 1 if what == parameter else -1
    with queries.followed():
        rest, first = None, abs(values.get(name) or 1.0) ** power
        for size in np.geomspace(first, FAR * max(first, 1.0), 19):
            large = {**values, name: float(size) ** power}
            try:
                rest = queries.instance(large).chosen(aim)
            except NoAnswerError:
                if rest is not None:
                    rest = None
                    break
    if rest is not None and not any(rest.modes):
        field, start = Field(limited, large), rest.point.copy()
        prices = [*limited.costates.values(), *limited.constraints]
        start[[v in prices for v in limited.variables]] /= field.constant(factor)
        places = [*range(field.order), *field.controls]
        for point in Search(field, rest.modes).near(start[:, None]):
            close = np.allclose(point[places], start[places], rtol=0.05, atol=0)
            if close and not infeasibilities(field, point):
                return field, point
    raise NoAnswerError(
        "at these values the steady state does not settle on an admissible solution of the "
        "limiting conditions: a stock or a control runs to a bound, or grows without one."
    )
