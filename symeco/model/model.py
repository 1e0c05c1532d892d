"""The Model: what the user stated, parsed and checked as a whole."""

from __future__ import annotations

import copy
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.model import checks
from symeco.model.disk import write_atomically
from symeco.model.display import Typeset
from symeco.model.errors import InputError, suggestion
from symeco.model.expressions import conjuncts
from symeco.model.formula import is_name, read_condition, read_formula
from symeco.model.notation import check_latex, default_latex
from symeco.model.parameters import Parameter, read_parameter
from symeco.model.statement import Formula, Name, Organism, Statement, at
from symeco.model.writing import model_text


@dataclass(frozen=True)
class Constraint:
    """`relation` is an equation or a weak inequality; `multiplier` is its name, if it has one."""

    relation: Boolean
    multiplier: Symbol | None = None


@dataclass(frozen=True)
class Problem:
    """An organism with its formulas parsed. `value` is the objective's name, if it has one."""

    name: str
    choices: tuple[Symbol, ...]
    objective: Expr
    maximize: bool
    value: Symbol | None
    constraints: tuple[Constraint, ...]
    population: Symbol | None
    growth: Expr | None
    label: str = ""

    @property
    def multipliers(self) -> tuple[Symbol, ...]:
        """Those that have names."""
        return tuple(c.multiplier for c in self.constraints if c.multiplier is not None)


class Model(Typeset):
    """Organisms' problems and the markets between them. Immutable, and checked when built.

    The arguments are the tables of a model file. Formulas are strings or SymPy expressions, and
    names are strings or SymPy symbols. Afterwards these attributes hold the parsed model, by name:

    symbols      every declared name's SymPy symbol
    parameters   each with a `value` (or None), a `range` and a description, `about`
    definitions  formulas
    organisms    problems, with `choices`, `objective`, `constraints` and `population`
    equilibrium  each unknown's condition
    dynamics     the rates of change that are stated directly
    states       the names of populations and stocks, in order
    initial      the states' starting values

    >>> model = Model(
    ...     parameters={"e": 2, "m": 1, "r": 100},
    ...     organisms={"hare": Organism(
    ...         population="n", choose="x", maximize="sqrt(x) - m", subject_to="p*x <= e")},
    ...     equilibrium={"p": "n*x <= r"},
    ...     initial={"n": 4},
    ... )
    >>> model.states
    ('n',)
    """

    def __init__(
        self,
        *,
        title: str | None = None,
        parameters: Mapping[Name, Any] | None = None,
        assume: Sequence[Formula] | None = None,
        definitions: Mapping[Name, Formula] | None = None,
        organisms: Mapping[str, Organism | Mapping[str, Any]] | None = None,
        equilibrium: Mapping[Name, Formula] | None = None,
        numeraire: Name | None = None,
        dynamics: Mapping[Name, Formula] | None = None,
        initial: Mapping[Name, float] | None = None,
        notation: Mapping[Name, str] | None = None,
        labels: Mapping[Name, str] | None = None,
    ) -> None:
        given = {
            "title": title,
            "assume": assume,
            "parameters": parameters,
            "definitions": definitions,
            "organisms": organisms,
            "equilibrium": equilibrium,
            "numeraire": numeraire,
            "dynamics": dynamics,
            "initial": initial,
            "notation": notation,
            "labels": labels,
        }
        self._build(Statement(given))

    @classmethod
    def _from_tables(cls, tables: Mapping[str, Any], source: str | None = None) -> Model:
        model = cls.__new__(cls)
        model._build(Statement(tables), source)
        return model

    def _build(self, statement: Statement, source: str | None = None) -> None:
        tables = statement.tables
        self._statement = statement
        self.source = source
        self.title: str = tables.get("title", "")
        self._places = _declarations(tables)
        self.symbols = MappingProxyType({n: Symbol(n) for n in [*self._places, "t"]})
        self.time: Symbol | None = None if "t" in self._places else self.symbols["t"]
        self.parameters: Mapping[str, Parameter] = self._read(
            "parameters", lambda _, e: read_parameter(e if isinstance(e, dict) else {"value": e})
        )
        with at("assume"):
            self.assume: tuple[Boolean, ...] = tuple(
                read_condition(text, self.symbols) for text in tables.get("assume", ())
            )
        self.definitions: Mapping[str, Expr] = self._read("definitions", self._formula)
        self.organisms: Mapping[str, Problem] = self._read("organisms", self._problem)
        self.equilibrium: Mapping[str, Boolean] = self._read("equilibrium", self._condition)
        with at("numeraire"):
            self.numeraire = self._numeraire(tables.get("numeraire"))
        self.dynamics: Mapping[str, Expr] = self._read("dynamics", self._formula)
        self.populations = tuple(p.population.name for p in self.organisms.values() if p.population)
        self.states = (*self.populations, *self.dynamics)
        self.initial: Mapping[str, float] = self._read("initial", self._initial)
        self.notation: Mapping[str, tuple[str, ...]] = self._read("notation", self._spellings)
        self.claims: Mapping[str, Any] = self._read("claims", lambda _, entry: entry)
        self._labels = {p.population.name: p.label for p in self.organisms.values() if p.population}
        self._labels |= self._read("labels", self._label)
        checks.check_model(self)
        self._built = True

    def __setattr__(self, name: str, value: Any) -> None:
        if getattr(self, "_built", False):
            raise AttributeError("A Model cannot be changed. Build a new one.")
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple:
        return Model._from_tables, (self._statement.tables, self.source)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._statement.tables == other._statement.tables

    def __hash__(self) -> int:
        return hash(frozenset(self.symbols))

    def __repr__(self) -> str:
        return f"<Model {self.title!r}: {len(self.organisms)} organisms, {len(self.states)} states>"

    @property
    def named_formulas(self) -> dict[Symbol, Expr]:
        """Definitions and named objectives."""
        named = {self.symbols[name]: value for name, value in self.definitions.items()}
        return named | {p.value: p.objective for p in self.organisms.values() if p.value}

    def values(self, overrides: Mapping[Name, Any] | None = None) -> dict[str, float]:
        """The parameters' values and the initial state, with overrides, all checked."""
        return checks.checked_values(self, overrides or {})

    def with_values(self, overrides: Mapping[Name, Any]) -> Model:
        """A copy with other default values or initial states. Ranges stay as they are."""
        if not overrides:
            return self
        values = self.values(overrides)
        tables = copy.deepcopy(self._statement.tables)
        for name in map(str, overrides):
            if name in self.parameters:
                entry = tables["parameters"][name]
                tables["parameters"][name] = (entry if isinstance(entry, dict) else {}) | {
                    "value": values[name],
                    "range": str(self.parameters[name].range),
                }
            else:
                tables.setdefault("initial", {})[name] = values[name]
        changed = Model._from_tables(tables, self.source)
        changed._statement.own_symbols = self._statement.own_symbols
        changed._statement.functions = self._statement.functions
        return changed

    def without(self, *species: str) -> Model:
        """A copy with these species taken out of the model, and so out of every diet."""
        if not species:
            return self
        from symeco.model.removal import without  # It builds a Model.

        return without(self, species)

    def organism(self, name: str) -> Problem:
        """The organism with this name, label or population. Case matters only in a tie."""
        spellings = {
            spelling: problem
            for problem in self.organisms.values()
            for spelling in (problem.label, str(problem.population or ""))
            if spelling
        } | dict(self.organisms)
        if name in spellings:
            return spellings[name]
        found = {p.name for text, p in spellings.items() if text.casefold() == name.casefold()}
        if len(found) != 1:
            raise InputError(f"'{name}' is not an organism here. {suggestion(name, spellings)}")
        return self.organisms[found.pop()]

    def label_of(self, name: str) -> str:
        """A name as plots and tables show it: from `labels`, or a population's organism."""
        return self._labels.get(name) or name

    def latex_of(self, name: str) -> str:
        """How a name is written: its first entry in `notation`, or the default."""
        return self.notation[name][0] if name in self.notation else default_latex(name)

    def to_toml(self) -> str:
        """The text of a model file that loads as this model."""
        return model_text(self._statement.tables)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a model file. The file that this model was read from is never overwritten."""
        write_atomically(path, self.to_toml(), inputs=[self.source])

    def _read(self, table: str, read: Any) -> Mapping[str, Any]:
        entries = {}
        for name, entry in self._statement.tables.get(table, {}).items():
            with at(table, name):
                entries[name] = read(name, entry)
        return MappingProxyType(entries)

    def _formula(self, _: str, text: str) -> Expr:
        return read_formula(text, self.symbols)

    def _relations(self, text: str) -> tuple[Boolean, ...]:
        if not text.strip():
            raise InputError("the condition is missing. Write one like 'n*x <= r'.")
        found = conjuncts(read_condition(text, self.symbols))
        if not found or not all(c.is_Relational and c.rel_op in ("==", "<=", ">=") for c in found):
            raise InputError(
                "this must relate names by =, <= or >=. With <, > or 'or' the border that "
                "decides the result would be left out.",
                excerpt=text,
            )
        return found

    def _condition(self, _: str, text: str) -> Boolean:
        condition, *more = self._relations(text)
        if more:
            raise InputError("give one equation or inequality for this name.", excerpt=text)
        return condition

    def _problem(self, name: str, table: Mapping[str, Any]) -> Problem:
        senses = [key for key in ("maximize", "minimize") if key in table]
        if len(senses) != 1:
            raise InputError("give exactly one of 'maximize' and 'minimize'.")
        if not table.get("choose"):
            raise InputError('the organism has no choices. List them: choose = ["x"].')
        if "growth" in table and "population" not in table:
            raise InputError('growth needs a population: population = "n".', key=("growth",))
        value, text = _split_name(table[senses[0]])
        with at(senses[0]):
            objective = read_formula(text, self.symbols)
        stated = table.get("subject_to", ())
        constraints = []
        for entry in stated:
            if isinstance(stated, dict):
                with at("subject_to", entry):
                    relation = self._condition(entry, stated[entry])
                constraints.append(Constraint(relation, self.symbols[entry]))
            else:
                with at("subject_to"):
                    constraints += map(Constraint, self._relations(entry))
        with at("growth"):
            growth = self._formula(name, table["growth"]) if "growth" in table else None
        return Problem(
            name=name,
            choices=tuple(self.symbols[choice] for choice in table["choose"]),
            objective=objective,
            maximize=senses[0] == "maximize",
            value=self.symbols[value] if value else None,
            constraints=tuple(constraints),
            population=self.symbols.get(table.get("population", "")),
            growth=growth,
            label=table.get("label", ""),
        )

    def _numeraire(self, name: str | None) -> Symbol | None:
        if name is not None and name not in self.equilibrium:
            hint = suggestion(name, self.equilibrium)
            raise InputError(f"'{name}' is not an unknown under [equilibrium]. {hint}")
        return None if name is None else self.symbols[name]

    def _initial(self, name: str, value: float) -> float:
        if self._places.get(name, ("",))[0] != "dynamics" and name not in self.populations:
            hint = suggestion(name, self.states, "Populations and [dynamics] declare states.")
            raise InputError(f"'{name}' is not a state. {hint}")
        checks.check_state(value)
        return float(value)

    def _require(self, name: str) -> None:
        if name not in self.symbols:
            raise InputError(f"'{name}' is not declared. {suggestion(name, self.symbols)}")

    def _label(self, name: str, text: str) -> str:
        self._require(name)
        return text

    def _spellings(self, name: str, latex: str | list[str]) -> tuple[str, ...]:
        self._require(name)
        spellings = (latex,) if isinstance(latex, str) else tuple(latex)
        for spelling in spellings:
            check_latex(spelling)
        return spellings


def _split_name(objective: str) -> tuple[str | None, str]:
    """'B = x^2' gives 'B' and the formula."""
    match = re.match(r"\s*(\w+)\s*=(?!=)\s*", objective)
    return (match[1], objective[match.end() :]) if match else (None, objective)


def _declarations(tables: Mapping[str, Any]) -> dict[str, tuple[str, ...]]:
    """Each declared name with the key that declares it."""
    places: dict[str, tuple[str, ...]] = {}

    def declare(name: str, *key: str) -> None:
        if not is_name(name):
            raise InputError(
                f"'{name}' cannot be a name. Use letters, digits and _, starting with a letter.",
                key=key,
            )
        if name in places:
            raise InputError(
                f"'{name}' is already declared at {'.'.join(places[name])}. Rename one of them.",
                key=key,
            )
        places[name] = key

    for table in ("parameters", "definitions"):
        for name in tables.get(table, ()):
            declare(name, table, name)
    for organism, entry in tables.get("organisms", {}).items():
        if "population" in entry:
            declare(entry["population"], "organisms", organism, "population")
        for choice in entry.get("choose", ()):
            declare(choice, "organisms", organism, "choose")
        for sense in ("maximize", "minimize"):
            if name := _split_name(entry.get(sense, ""))[0]:
                declare(name, "organisms", organism, sense)
        if isinstance(entry.get("subject_to"), dict):
            for name in entry["subject_to"]:
                declare(name, "organisms", organism, "subject_to", name)
    for table in ("equilibrium", "dynamics"):
        for name in tables.get(table, ()):
            declare(name, table, name)
    return places
