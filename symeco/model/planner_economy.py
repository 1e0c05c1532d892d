"""The model as the planner finds it: controls are given, and the agents it replaces are gone.

Their other choices stay, and are settled by the resource constraints: those conditions of their
markets and problems that hold no price. Everyone else, the ecosystem included, acts as before.
"""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.model.errors import InputError, some
from symeco.model.expressions import in_order, needed, relation, symbols_of
from symeco.model.printing import formula
from symeco.model.problems import split_name

if TYPE_CHECKING:
    from symeco.model.model import Model

_KEPT = ("title", "assume", "parameters", "functions", "definitions", "organisms", "equilibrium")


@dataclass(frozen=True)
class Takeover:
    """`constraints` settle the replaced agents' other choices. `gone` are names with no meaning."""

    replaced: tuple[str, ...]
    constraints: Mapping[Symbol, Boolean]
    gone: frozenset[Symbol]


def primitives(expression: Basic, model: Model) -> set[Symbol]:
    """The names that it rests on, with definitions and named objectives looked through."""
    named = model.named_formulas
    inside = map(symbols_of, needed(named, [expression]).values())
    return set(symbols_of(expression).union(*inside)) - named.keys()


def takeover(
    model: Model, controls: Collection[Symbol], names: Collection[str], wanted: Sequence[Expr]
) -> Takeover:
    """The planner replaces those named and the owners of its controls. It cares for `wanted`."""
    problems = model.organisms.values()
    replaced = [p for p in problems if p.name in names or any(x in controls for x in p.choices)]
    for problem in (p for p in replaced if p.population):
        raise InputError(
            f"the planner cannot choose for '{problem.name}', which has a population. Let it act "
            "on a harvest, a habitat or another parameter of that species."
        )

    def uses(formulas: Iterable[Basic]) -> set[Symbol]:
        return set().union(*(primitives(each, model) for each in formulas))

    conditions = {model.symbols[name]: test for name, test in model.equilibrium.items()}
    conditions = {unknown: test for unknown, test in conditions.items() if unknown not in controls}
    rates = [rate for name, rate in model.dynamics.items() if model.symbols[name] not in controls]
    used = uses([*wanted, *rates, *(f for p in problems if p not in replaced for f in p.formulas)])
    while more := uses(conditions[unknown] for unknown in used & conditions.keys()) - used:
        used |= more
    gone = {m for p in replaced for m in p.multipliers}
    for multiplier in in_order(gone & used):
        raise InputError(f"'{multiplier}' is still needed, but the planner replaces its owner.")
    gone |= conditions.keys() - used if replaced else set()
    candidates = [conditions[unknown] for unknown in conditions if unknown in gone]
    candidates += [constraint.relation for p in replaced for constraint in p.constraints]
    physical = [test for test in candidates if gone.isdisjoint(primitives(test, model))]
    free = [choice for p in replaced for choice in p.choices if choice not in controls]
    constraints = _paired(free, physical, model)
    gone |= {name for name in model.named_formulas if not gone.isdisjoint(primitives(name, model))}
    return Takeover(tuple(p.name for p in replaced), constraints, frozenset(gone))


def _paired(free: list[Symbol], tests: list[Boolean], model: Model) -> dict[Symbol, Boolean]:
    """A constraint for each choice, by augmenting paths. An inequality is taken to bind."""
    settles: dict[Boolean, Symbol] = {}

    def place(choice: Symbol, seen: set[Boolean]) -> bool:
        for test in tests:
            if test not in seen and choice in primitives(test, model):
                seen.add(test)
                if test not in settles or place(settles[test], seen):
                    settles[test] = choice
                    return True
        return False

    if unsettled := [choice for choice in free if not place(choice, set())]:
        raise InputError(
            f"no market or constraint is left to settle {some(unsettled)} once the planner has "
            "taken over. Add to 'choose' what the planner decides, and to 'replaces' every firm "
            "and consumer of the markets that it does without."
        )
    for test in (test for test in tests if test not in settles):
        raise InputError(
            f"'{formula(test)}' leaves the planner no freedom in its controls. Choose fewer of "
            "them, and let this condition settle the rest."
        )
    by_choice = {choice: relation(test.lhs, "==", test.rhs) for test, choice in settles.items()}
    return {choice: by_choice[choice] for choice in free}


def _tables_given(model: Model, controls: Iterable[Symbol]) -> dict[str, Any]:
    """The model's tables with these names as parameters, whatever they were."""
    stated = model._statement.tables
    tables = {key: copy.deepcopy(stated[key]) for key in (*_KEPT, "dynamics") if key in stated}
    for key in ("parameters", "definitions", "organisms", "equilibrium", "dynamics"):
        tables.setdefault(key, {})
    for name in (control.name for control in controls):
        tables["parameters"].setdefault(name, {})
        tables["equilibrium"].pop(name, None)
        tables["dynamics"].pop(name, None)
    return tables


def _retire(tables: dict[str, Any], organism: str) -> None:
    """Its objective stays as a definition, if it has a name."""
    entry = tables["organisms"].pop(organism)
    name, objective = split_name(entry.get("maximize") or entry["minimize"])
    if name:
        tables["definitions"][name] = objective


def _built(model: Model, tables: dict[str, Any]) -> Model:
    if model.numeraire is not None and model.numeraire.name in tables["equilibrium"]:
        tables["numeraire"] = model.numeraire.name
    return type(model)._from_tables(tables, model.source)


def planned_economy(model: Model) -> Model:
    """The model in which the controls are parameters: the model itself, if they already are."""
    assert model.planner
    controls, taken = model.planner.controls, model.planner.takeover
    if not taken.replaced and all(control.name in model.parameters for control in controls):
        return model
    tables = _tables_given(model, controls)
    for organism in taken.replaced:
        _retire(tables, organism)
    for name in taken.gone:
        tables["definitions"].pop(name.name, None)
        tables["equilibrium"].pop(name.name, None)
    tables["equilibrium"] |= {x.name: formula(test) for x, test in taken.constraints.items()}
    return _built(model, tables)


def regulated_economy(model: Model) -> Model:
    """The market model with the controls held fixed. Its prices are those under the right taxes."""
    assert model.planner
    controls = model.planner.controls
    tables = _tables_given(model, controls)
    for name, problem in model.organisms.items():
        tables["organisms"][name]["choose"] = [x.name for x in problem.choices if x not in controls]
        if not tables["organisms"][name]["choose"]:
            _retire(tables, name)
    return _built(model, tables)
