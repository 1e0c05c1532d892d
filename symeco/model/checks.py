"""Checks that need the whole model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Basic, Symbol

from symeco.model.errors import InputError, at, suggestion
from symeco.model.expressions import in_order, symbols_of
from symeco.model.graph import blocks
from symeco.model.notation import declared_as
from symeco.model.parameters import check_value, exact, read_number
from symeco.model.plain_text import as_typed
from symeco.model.printing import formula
from symeco.model.values import Point

if TYPE_CHECKING:
    from symeco.model.model import Model


def check_model(model: Model) -> None:
    if not (model.organisms or model.dynamics or model.equilibrium):
        raise InputError("the model is empty. Add an [organisms.NAME] or a [dynamics] table.")
    rests_on = _primitives(model)

    def primitives(expression: Basic) -> set[Symbol]:
        return set().union(*(rests_on.get(s, (s,)) for s in symbols_of(expression)))

    owners = {s: p for p in model.organisms.values() for s in (*p.choices, *p.multipliers)}
    for name, problem in model.organisms.items():
        objective = primitives(problem.objective)
        constraints = set().union(*(primitives(c.relation) for c in problem.constraints))
        sense = "maximize" if problem.maximize else "minimize"
        for key, used in ((sense, objective), ("subject_to", constraints)):
            for symbol in in_order(s for s in used - set(problem.choices) if s in owners):
                raise InputError(
                    f"'{symbol}' is a result of the problem of '{owners[symbol].name}', so it "
                    "cannot be used in this one. To have it taken as given, add an unknown under "
                    f'[equilibrium], such as u = "u = {symbol}", and use that.',
                    key=("organisms", name, key),
                )
        for choice in problem.choices:
            if choice not in objective and choice not in constraints:
                raise InputError(
                    f"'{choice}' is in neither the objective nor a constraint. "
                    "Use it or remove it.",
                    key=("organisms", name, "choose"),
                )
    for assumption in model.assume:
        for symbol in in_order(primitives(assumption)):
            if symbol.name not in model.parameters:
                raise InputError(
                    f"'{symbol}' is not a parameter. Assumptions are about parameters only.",
                    key=("assume",),
                    excerpt=formula(assumption),
                )
    checked_values(model, {})


def _primitives(model: Model) -> dict[Symbol, frozenset[Symbol]]:
    """For each named formula, the other names that it finally rests on."""
    named = model.named_formulas
    found: dict[Symbol, frozenset[Symbol]] = {}
    for block in blocks({name: symbols_of(value) for name, value in named.items()}):
        name, used = block[0], symbols_of(named[block[0]])
        if len(block) > 1 or name in used:
            names = ", ".join(f"'{symbol}'" for symbol in block)
            raise InputError(
                f"the definition of {names} is circular. If it is an equation to be solved, "
                "put it under [equilibrium].",
                key=model._places[name.name],
            )
        found[name] = frozenset().union(*(found.get(s, (s,)) for s in used))
    return found


def check_state(value: float) -> None:
    if value < 0:
        raise InputError(f"a state cannot be negative, but this is {value:g}.")


def settable_name(model: Model, key: object) -> str:
    """The parameter or state that is meant. A population also goes by its species' name."""
    name = declared_as(as_typed(str(key)), model.symbols)
    if name not in model.parameters and name not in model.states:
        labels = {state: model.label_of(state) for state in model.states}
        meant = [s for s, label in labels.items() if label != s and label.lower() == name.lower()]
        if len(meant) == 1 and name not in model.symbols:
            return meant[0]
        hint = suggestion(name, [*model.parameters, *model.states, *labels.values()])
        raise InputError(f"'{name}' is not a parameter or a state, so it cannot be set. {hint}")
    return name


def checked_values(model: Model, overrides: Mapping[Any, Any]) -> dict[str, float]:
    values = {n: p.value for n, p in model.parameters.items() if p.value is not None}
    values |= model.initial
    for key, given in overrides.items():
        name = settable_name(model, key)
        with at(name):
            values[name] = read_number(given)
            if name in model.parameters:
                check_value(values[name], model.parameters[name].range)
            else:
                check_state(values[name])
    if model.assume:
        _check_assumptions(model, values)
    return values


def _check_assumptions(model: Model, values: Mapping[str, float]) -> None:
    named = model.named_formulas
    point = Point(lambda s: named[s] if s in named else exact(values[s.name]))
    for assumption in model.assume:
        try:
            holds = point(assumption)
            if not holds and assumption.is_Relational and "=" in assumption.rel_op:
                gap = point(sympy.Abs(assumption.lhs - assumption.rhs, evaluate=False))
                holds = gap <= 1e-14 * abs(point(assumption.lhs))
        except KeyError:  # A parameter has no value yet.
            continue
        if not holds:
            names = [s.name for s in in_order(symbols_of(assumption)) if s.name in values]
            listed = ", ".join(f"{name} = {values[name]:g}" for name in names)
            raise InputError(
                f"the values ({listed}) break this assumption. Change them or drop it.",
                key=("assume",),
                excerpt=formula(assumption),
            )
