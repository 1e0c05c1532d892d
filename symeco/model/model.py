"""The Model: what the user stated, parsed and checked as a whole."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.model import checks
from symeco.model.abstract import Function, Total, applications, callables
from symeco.model.declarations import declarations
from symeco.model.declared_functions import read_function
from symeco.model.disk import write_atomically
from symeco.model.display import Typeset
from symeco.model.errors import InputError, NoAnswerError, at, some, suggestion
from symeco.model.formula import Scope, read_condition, read_formula
from symeco.model.indices import ANY_COUNT, Indices
from symeco.model.notation import check_latex, declared_as, default_latex
from symeco.model.overlay import overlaid
from symeco.model.parameters import Parameter, read_parameter
from symeco.model.planner import read_planner
from symeco.model.problems import Constraint as Constraint
from symeco.model.problems import Problem as Problem
from symeco.model.problems import read_problem, read_relation
from symeco.model.statement import Formula, Name, Organism, Statement
from symeco.model.writing import model_text


class Regime(NamedTuple):
    """`model` applies where `when` holds in its own equilibrium, and no earlier regime applies."""

    when: Boolean
    model: Model


class Model(Typeset):
    """Organisms' problems and the markets between them. Immutable, and checked when built.

    The arguments are the tables of a model file. Formulas are strings or SymPy expressions, and
    names are strings or SymPy symbols. Afterwards it has these attributes:

    title       as given
    symbols     every declared name's SymPy symbol
    parameters  by name, each with a `value` (or None), a `range` and a description, `about`
    states      the names of populations and stocks, in order
    initial     the states' starting values
    variants    the description of each, by name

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
        functions: Mapping[str, Mapping[str, Any]] | None = None,
        indices: Mapping[str, str | int] | None = None,
        regimes: Mapping[str, Mapping[str, Any]] | None = None,
        variants: Mapping[str, Mapping[str, Any]] | None = None,
        planner: Mapping[str, Any] | None = None,
        claims: Mapping[str, Any] | None = None,
    ) -> None:
        given = {key: table for key, table in locals().items() if key != "self"}
        self._build(Statement(given))

    @classmethod
    def _from_tables(cls, tables: Mapping[str, Any], source: str | None = None) -> Model:
        model = cls.__new__(cls)
        model._build(Statement(tables), source)
        return model

    def _build(self, statement: Statement, source: str | None = None) -> None:
        self._indices = Indices(statement.stated.get("indices", {}))
        if "indices" in statement.stated:
            statement.tables = self._indices.expanded(statement.stated)
        self._statement, self.source = statement, source
        tables = statement.tables
        self._declare(tables)
        self._read_formulas(tables)
        self._read_descriptions(tables)
        checks.check_model(self)
        self.regimes: Mapping[str, Regime] = self._read("regimes", self._regime)
        with at("planner"):
            self.planner = read_planner(tables["planner"], self) if "planner" in tables else None
        self._built = True

    def _declare(self, tables: Mapping[str, Any]) -> None:
        """The names, functions and states."""
        self._places = declarations(tables)
        names = [name for name in self._places if name not in tables.get("functions", ())]
        self.symbols = MappingProxyType({name: Symbol(name) for name in [*names, "t"]})
        self.time: Symbol | None = None if "t" in self._places else self.symbols["t"]
        self.parameters: Mapping[str, Parameter] = self._read(
            "parameters", lambda _, entry: read_parameter(entry)
        )
        self.functions: Mapping[str, Function] = self._read(
            "functions", lambda name, table: read_function(name, table, self.symbols)
        )
        known = dict(callables(self.functions))
        self.open_index = Symbol(self._indices.open[0]) if self._indices.open else None
        if self.open_index:
            known["sum"] = (1, lambda summand: Total(summand, self.open_index))
        self._scope = Scope(self.symbols, known)
        organisms = tables.get("organisms", {}).values()
        self.populations: tuple[str, ...] = tuple(
            entry["population"] for entry in organisms if "population" in entry
        )
        self.states: tuple[str, ...] = (*self.populations, *tables.get("dynamics", ()))
        self.initial: Mapping[str, float] = self._read_by_name("initial", self._initial)

    def _read_formulas(self, tables: Mapping[str, Any]) -> None:
        with at("assume"):
            self.assume: tuple[Boolean, ...] = tuple(
                read_condition(text, *self._scope) for text in tables.get("assume", ())
            )
        self.definitions: Mapping[str, Expr] = self._read("definitions", self._formula)
        self.organisms: Mapping[str, Problem] = self._read(
            "organisms", lambda name, table: read_problem(name, table, self._scope)
        )
        self.equilibrium: Mapping[str, Boolean] = self._read(
            "equilibrium", lambda _, text: read_relation(text, self._scope)
        )
        with at("numeraire"):
            self.numeraire = self._numeraire(tables.get("numeraire"))
        self.dynamics: Mapping[str, Expr] = self._read("dynamics", self._formula)

    def _read_descriptions(self, tables: Mapping[str, Any]) -> None:
        self.title: str = tables.get("title", "")
        self.notation: Mapping[str, tuple[str, ...]] = self._read_by_name(
            "notation", self._spellings
        )
        self.claims: Mapping[str, Any] = self._read("claims", lambda _, entry: entry)
        self._labels = {p.population.name: p.label for p in self.organisms.values() if p.population}
        self._labels |= self._read_by_name("labels", self._label)
        self.variants = MappingProxyType(
            {name: table.get("about", "") for name, table in tables.get("variants", {}).items()}
        )

    def __setattr__(self, name: str, value: Any) -> None:
        if getattr(self, "_built", False):
            raise AttributeError("A Model cannot be changed. Build a new one.")
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple:
        return Model._from_tables, (self._statement.stated, self.source)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._statement.stated == other._statement.stated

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

    @property
    def formulas(self) -> Iterator[Basic]:
        """Everything that was stated."""
        for problem in self.organisms.values():
            yield from problem.formulas
        for table in (self.definitions, self.equilibrium, self.dynamics):
            yield from table.values()

    def require_numbers(self) -> None:
        """Raise NoAnswerError if an abstract function or an open count rules numbers out."""
        if self.open_index:
            count = next(n for n, value in self._indices.counts.items() if value == ANY_COUNT)
            raise NoAnswerError(f"numbers need a count of species. Try --set {count}=3.")
        if abstract := [name for name, f in self.functions.items() if f.formula is None]:
            if any(map(applications, self.formulas)):
                offer = f" The variants are: {some(self.variants)}." if self.variants else ""
                raise NoAnswerError(
                    f"numbers need a formula for each abstract function: {some(abstract)}.{offer}"
                )

    def with_values(self, overrides: Mapping[Name, Any]) -> Model:
        """A copy with other default values, initial states or counts. Ranges stay as they are."""
        counts = {str(n): v for n, v in overrides.items() if str(n) in self._indices.counts}
        if counts:
            counts = {n: int(v) if str(v).isdecimal() else v for n, v in counts.items()}
            rest = {n: value for n, value in overrides.items() if str(n) not in counts}
            return self._changed({"indices": counts}, keep_regimes=True).with_values(rest)
        if not overrides:
            return self
        values = self.values(overrides)
        changes: dict[str, dict] = {"parameters": {}, "initial": {}}
        for name in (checks.settable_name(self, key) for key in overrides):
            if name in self.parameters:
                parameter = self.parameters[name]
                about = {"about": parameter.about} if parameter.about else {}
                entry = {"value": values[name], "range": str(parameter.range)} | about
                changes["parameters"][name] = entry
            else:
                changes["initial"][name] = values[name]
        return self._changed(changes, keep_regimes=True)

    def variant(self, *names: str) -> Model:
        """A copy with these of its variants applied in turn. A regime by itself is one too."""
        model = self
        for name in names:
            stated = model._statement.stated
            known = stated.get("regimes", {}) | stated.get("variants", {})
            if name not in known:
                listed = f"It has: {some(known, 12)}." if known else "It has none."
                raise InputError(f"'{name}' is not a variant of this model. {listed}")
            is_regime = name not in model.variants
            with at("regimes" if is_regime else "variants", name):
                model = model._changed(known[name], keep_regimes=not is_regime)
                model = model.without(*known[name].get("without", ()))
        return model

    def _changed(self, changes: Mapping[str, Any], keep_regimes: bool = False) -> Model:
        tables = overlaid(self._statement.stated, changes)
        if not keep_regimes:
            tables.pop("regimes", None)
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
            listed = f"They are: {some(self.organisms)}." if self.organisms else "There is none."
            hint = suggestion(name, spellings, listed)
            raise InputError(f"'{name}' is not an organism here. {hint}")
        return self.organisms[found.pop()]

    def label_of(self, name: str) -> str:
        """A name as plots and tables show it: from `labels`, or a population's organism."""
        return self._labels.get(name) or name

    def latex_of(self, name: str) -> str:
        """How a name is written: its first entry in `notation`, or the default."""
        return self.notation[name][0] if name in self.notation else default_latex(name)

    def to_toml(self) -> str:
        """The text of a model file that loads as this model."""
        return model_text(self._statement.stated)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a model file. The file that this model was read from is never overwritten."""
        write_atomically(path, self.to_toml(), inputs=[self.source])

    def _read(self, table: str, read: Callable[[str, Any], Any]) -> Mapping[str, Any]:
        entries = {}
        for name, entry in self._statement.tables.get(table, {}).items():
            with at(table, name):
                entries[name] = read(name, entry)
        return MappingProxyType(entries)

    def _read_by_name(self, table: str, read: Callable[[str, Any], Any]) -> Mapping[str, Any]:
        """A table about names that are declared elsewhere, perhaps in another spelling."""
        pairs = self._read(table, lambda key, entry: read(declared_as(key, self.symbols), entry))
        return MappingProxyType({declared_as(key, self.symbols): v for key, v in pairs.items()})

    def _formula(self, _: str, text: str) -> Expr:
        return read_formula(text, *self._scope)

    def _regime(self, name: str, table: Mapping[str, Any]) -> Regime:
        last = name == list(self._statement.tables["regimes"])[-1]
        if "when" not in table and not last:
            raise InputError('only the last regime can do without a condition: when = "...".')
        with at("when"):
            when = read_condition(table["when"], *self._scope) if "when" in table else sympy.true
        model = self._changed(table)
        if model.symbols.keys() != self.symbols.keys() or model.states != self.states:
            raise InputError("a regime can change conditions and formulas, but not the names.")
        return Regime(when, model)

    def _numeraire(self, name: str | None) -> Symbol | None:
        if name is not None and name not in self.equilibrium:
            hint = suggestion(name, self.equilibrium)
            raise InputError(f"'{name}' is not an unknown under [equilibrium]. {hint}")
        return None if name is None else self.symbols[name]

    def _initial(self, name: str, value: float) -> float:
        if name not in self.states:
            raise InputError(
                f"'{name}' is not a state, that is, an organism's population or an entry of "
                f"[dynamics]. {suggestion(name, self.states)}"
            )
        checks.check_state(value)
        return float(value)

    def _require(self, name: str) -> None:
        if name not in self.symbols and name not in self._scope.functions:
            raise InputError(f"'{name}' is not declared. {suggestion(name, self.symbols)}")

    def _label(self, name: str, text: str) -> str:
        self._require(name)
        if not isinstance(text, str):
            raise InputError("this must be text, in quotes.")
        return text

    def _spellings(self, name: str, latex: str | list[str]) -> tuple[str, ...]:
        self._require(name)
        spellings = (latex,) if isinstance(latex, str) else tuple(latex)
        for spelling in spellings:
            check_latex(spelling)
        return spellings
