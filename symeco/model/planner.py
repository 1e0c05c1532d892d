"""The [planner] table: an optimal-control problem laid over the rest of the model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy
from sympy import Expr, Symbol

from symeco.model.errors import InputError, at, some, suggestion
from symeco.model.expressions import conjuncts, extremum, in_order, symbols_of
from symeco.model.formula import read_condition, read_formula
from symeco.model.planner_economy import Takeover, primitives, takeover
from symeco.model.problems import split_name
from symeco.model.toml_file import check_keys

if TYPE_CHECKING:
    from symeco.model.model import Model

_KEYS = (
    "choose",
    "maximize",
    "discount",
    "subject_to",
    "replaces",
    "costates",
    "hamiltonian",
    "yield",
)


class Bounds(NamedTuple):
    """Formulas in parameters. A missing end is infinite."""

    low: Expr | None
    high: Expr | None


@dataclass(frozen=True)
class PlannerProblem:
    """Maximise the integral of exp(-discount*t)*objective over the paths of the controls.

    `value`, `hamiltonian` and `costates` are the names that the model gives, if any.
    `harvest` is what maximum sustainable yield maximises, if that is stated.
    """

    controls: Mapping[Symbol, Bounds]
    objective: Expr
    discount: Expr
    value: Symbol | None
    hamiltonian: Symbol | None
    costates: Mapping[Symbol, Symbol]
    harvest: Expr | None
    takeover: Takeover


def declared_names(table: Mapping[str, Any]) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each name that the table declares, with its key inside the table."""
    with at("planner"):
        if name := split_name(_text(table, "maximize"))[0]:
            yield name, ("maximize",)
        if name := _text(table, "hamiltonian"):
            yield name, ("hamiltonian",)
        for state, name in _costates(table).items():
            yield name, ("costates", state)


def read_planner(table: Mapping[str, Any], model: Model) -> PlannerProblem:
    """Called last while the model is built."""
    if "minimize" in table:
        raise InputError("'minimize' is not a key here. Maximize its negative.", key=("minimize",))
    check_keys(table, _KEYS)
    for key, example in (("choose", '["h"]'), ("maximize", '"p*h"'), ("discount", '"rho"')):
        if table.get(key) in (None, "", []):
            raise InputError(f"'{key}' is missing. Add a line like {key} = {example}.")
    own = {model.symbols[name] for name, _ in declared_names(table)}
    for formula in model.formulas:
        for symbol in in_order(own & symbols_of(formula)):
            raise InputError(
                f"'{symbol}' is a result of the planner's problem, so the rest of the model "
                "cannot use it."
            )
    with at("choose"):
        controls = _controls(_listed(table["choose"]), model)
    states = [name for name in model.states if model.symbols[name] not in controls]
    if not states:
        raise InputError("the planner needs a state. Add a population or a [dynamics] table.")
    for state in (name for name in _costates(table) if name not in states):
        hint = suggestion(state, states, f"The planner's states are: {some(states)}.")
        raise InputError(f"'{state}' is not a state. {hint}", key=("costates", state))
    value, objective = split_name(_text(table, "maximize"))
    texts = {"maximize": objective} | {key: _text(table, key) for key in ("discount", "yield")}
    formulas = {}
    for key in (key for key in texts if texts[key] or key != "yield"):
        with at(key):
            formulas[key] = read_formula(texts[key], *model._scope)
            if circular := own & symbols_of(formulas[key]):
                raise InputError(f"'{in_order(circular)[0]}' is a result of this problem.")
    with at("discount"):
        _require_constant(formulas["discount"], controls, model, "The discount rate is")
    with at("subject_to"):
        bounds = _bounds(_listed(table.get("subject_to", [])), controls, model)
    with at("replaces"):
        replaced = [model.organism(name).name for name in _listed(table.get("replaces", []))]
    return PlannerProblem(
        controls=bounds,
        objective=formulas["maximize"],
        discount=formulas["discount"],
        value=model.symbols.get(value or ""),
        hamiltonian=model.symbols.get(_text(table, "hamiltonian")),
        costates={model.symbols[x]: model.symbols[name] for x, name in _costates(table).items()},
        harvest=formulas.get("yield"),
        takeover=takeover(model, controls, replaced, list(formulas.values())),
    )


def _text(table: Mapping[str, Any], key: str) -> str:
    given = table.get(key, "")
    if isinstance(given, bool) or not isinstance(given, str | int | float):
        raise InputError("this must be one formula or name, in quotes.", key=(key,))
    return str(given).strip()


def _listed(given: Any) -> list[str]:
    entries = given if isinstance(given, list) else [given]
    if not all(isinstance(entry, str) for entry in entries):
        raise InputError('this must be a list of texts, such as ["a", "b"].')
    return [entry.strip() for entry in entries]


def _costates(table: Mapping[str, Any]) -> Mapping[str, str]:
    given = table.get("costates", {})
    if not isinstance(given, Mapping) or not all(isinstance(n, str) for n in given.values()):
        raise InputError('name each by its state: costates = { x = "mu" }.', key=("costates",))
    return given


def _controls(names: list[str], model: Model) -> list[Symbol]:
    choices = [choice.name for p in model.organisms.values() for choice in p.choices]
    allowed = [*model.parameters, *choices, *model.equilibrium, *model.dynamics]
    for name in names:
        if name not in allowed:
            hint = suggestion(name, allowed, f"Declare it under [parameters]: {name} = 0.")
            raise InputError(
                f"'{name}' is not a parameter, a choice, an unknown or a [dynamics] stock, so it "
                f"cannot be a control. {hint}"
            )
        if names.count(name) > 1:
            raise InputError(f"'{name}' is listed twice.")
    return [model.symbols[name] for name in names]


def _require_constant(formula: Expr, controls: list[Symbol], model: Model, what: str) -> None:
    for symbol in in_order(primitives(formula, model)):
        if symbol.name not in model.parameters or symbol in controls:
            raise InputError(f"{what} a formula in parameters, and '{symbol}' is not one.")


def _bounds(texts: list[str], controls: list[Symbol], model: Model) -> dict[Symbol, Bounds]:
    """A control without a stated bound keeps its range as a parameter, or is non-negative."""
    lows: dict[Symbol, list[Expr]] = {control: [] for control in controls}
    highs: dict[Symbol, list[Expr]] = {control: [] for control in controls}
    for text in texts:
        for test in conjuncts(read_condition(text, *model._scope)) or (sympy.true,):
            weak = test.is_Relational and test.rel_op in ("<=", ">=")
            if not weak or not (test.lts in lows or test.gts in lows):
                raise InputError(
                    "this must bound one control, as in '0 <= h <= hmax'. For a limit that moves "
                    "with a stock, let the planner choose the share: h = E*x, with E bounded.",
                    excerpt=text,
                )
            ends, control, end = (
                (highs, test.lts, test.gts) if test.lts in lows else (lows, test.gts, test.lts)
            )
            _require_constant(end, controls, model, "A bound is")
            ends[control].append(end)
    bounds = {}
    for control in controls:
        parameter = model.parameters.get(control.name)
        low, high = (parameter.range.low, parameter.range.high) if parameter else (sympy.S(0), None)
        bounds[control] = Bounds(
            extremum(sympy.Max, lows[control]) if lows[control] else low,
            extremum(sympy.Min, highs[control]) if highs[control] else high,
        )
    return bounds
