"""A model as its author stated it: the tables of a model file, checked for shape only.

Python input is brought to the same plain form, with SymPy expressions turned into formulas, so
that files and Python share every later check and any model can be written to a file.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

from sympy import Basic, Symbol

from symeco.model.errors import InputError, at
from symeco.model.parameters import read_number
from symeco.model.printing import formula
from symeco.model.python_functions import function_formula
from symeco.model.toml_file import check_keys, check_version, table_of

FORMAT_VERSION = 1
_TOP_KEYS = ("version", "title", "extends", "assume", "numeraire")
_MISPLACED = "this key goes at the top of the file, before the first table."
Formula: TypeAlias = str | float | Basic | Callable[..., Any]
Name: TypeAlias = str | Symbol


@dataclass(frozen=True, kw_only=True)
class Organism:
    """One representative organism's problem. A formula is a string, a SymPy expression, or a
    Python function whose arguments are names of the model.

    choose      its choices; each is non-negative and stays where the objective is real
    maximize    the objective, or "B = ..." to name it as well; or give `minimize`
    subject_to  a list of equations and inequalities, or a dict of them by multiplier name
    population  the state that counts these organisms
    growth      growth per head; by default the optimised objective
    label       its name in plots and tables

    >>> hare = Organism(choose=["x"], maximize="sqrt(x) - m", subject_to=["p*x <= e"])
    """

    choose: Sequence[Name] | Name
    maximize: Formula | None = None
    minimize: Formula | None = None
    subject_to: Sequence[Formula] | Mapping[Name, Formula] | Formula | None = None
    population: Name | None = None
    growth: Formula | None = None
    label: str | None = None


class Statement:
    """`stated` holds plain strings and numbers; the Model writes out its indices into `tables`.

    `own_symbols` and `functions` are the SymPy symbols and Python functions they came from.
    """

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.own_symbols: dict[str, Symbol] = {}
        self.functions: dict[str, Callable[..., Any]] = {}
        self._indexed = bool(given.get("indices"))
        self.stated = self._record(
            given,
            {
                "version": _version,
                **self._readers(),
                "regimes": lambda value: self._table(value, lambda t: self.changes(t, "when")),
                "variants": lambda value: self._table(value, lambda t: self.changes(t, "without")),
                "claims": lambda value: self._table(value, _plain),
            },
        )
        self.tables = self.stated

    def _readers(self) -> dict[str, Callable[[Any], Any]]:
        def table(read: Callable[[Any], Any]) -> Callable[[Any], dict[str, Any]]:
            return lambda value: self._table(value, read)

        return {
            "title": _text,
            "numeraire": self._name,
            "assume": lambda value: self._list(value, self._formula),
            "indices": table(lambda value: value if type(value) is int else _text(value)),
            "parameters": table(self._parameter),
            "functions": table(self._function),
            "definitions": table(self._formula),
            "organisms": table(self._organism),
            "equilibrium": table(self._formula),
            "dynamics": table(self._formula),
            "planner": self._free,
            "initial": table(self._numbers),
            "notation": table(self._spellings),
            "labels": table(self._spellings),
        }

    def changes(self, given: Any, own: str) -> dict[str, Any]:
        """A variant, which may leave species out, or a regime, which has a condition."""

        def names(value: Any) -> list[str]:
            return self._list(value, self._name)

        more = {"about": _text, own: self._formula if own == "when" else names, "remove": names}
        return self._record(given, more | self._readers())

    def _free(self, given: Any, depth: int = 0) -> Any:
        """A table whose keys are checked by its own reader."""
        if depth > 8:
            raise InputError("this is nested too deeply.")
        if isinstance(given, Mapping) or not depth:
            return self._table(given, lambda value: self._free(value, depth + 1))
        if isinstance(given, list | tuple):
            return [self._free(value, depth + 1) for value in given]
        return given if isinstance(given, int | float) else self._formula(given)

    def _numbers(self, given: Any) -> Any:
        """A number, or with an indexed name one for each species."""
        if isinstance(given, list | tuple) and given and self._indexed:
            return [self._numbers(value) for value in given]
        return _number(given)

    def _function(self, given: Any) -> dict[str, Any]:
        return self._record(
            given,
            {
                "arguments": lambda value: self._list(value, self._name),
                "assume": lambda value: self._list(value, self._formula),
                "formula": self._formula,
                "about": _text,
            },
        )

    def _record(self, given: Any, readers: Mapping[str, Callable[[Any], Any]]) -> dict[str, Any]:
        """A table with fixed keys."""
        entries = self._table(given, _plain)
        record = {}
        for key, read in readers.items():
            if entries.get(key) is not None:
                with at(key):
                    record[key] = read(entries[key])
        for key in entries:
            if key in _TOP_KEYS and key not in readers:
                raise InputError(_MISPLACED, key=(key,))
        check_keys(entries, readers)
        return record

    def _table(self, given: Any, read: Callable[[Any], Any]) -> dict[str, Any]:
        table = {}
        for key, value in table_of(given).items():
            name = self._name(key)
            with at(name):
                if name in table:
                    raise InputError(f"'{name}' is declared twice. Rename one of them.")
                try:
                    table[name] = read(value)
                except InputError as error:
                    raise InputError(_MISPLACED) if name in _TOP_KEYS else error from None
        return table

    def _list(self, given: Any, read: Callable[[Any], str]) -> list[str]:
        return [read(item) for item in (given if isinstance(given, list | tuple) else [given])]

    def _spellings(self, given: Any) -> str | list[str]:
        return self._list(given, _text) if given and isinstance(given, list) else _text(given)

    def _name(self, given: Any) -> str:
        if isinstance(given, Symbol):
            return self._formula(given)
        return _text(given).strip()

    def _formula(self, given: Any) -> str:
        if callable(given) and not isinstance(given, Basic):
            text = function_formula(given)
            self.functions[text] = given
            return text
        if isinstance(given, Basic):
            self.own_symbols |= {symbol.name: symbol for symbol in given.free_symbols}
            return formula(given)
        if isinstance(given, bool):
            raise InputError("this is true or false, not a formula. With SymPy, write Eq(a, b).")
        return repr(read_number(given)) if isinstance(given, int | float) else _text(given)

    def _parameter(self, given: Any) -> Any:
        if given is None or isinstance(given, Mapping):
            return self._record(
                given or {}, {"value": self._numbers, "range": _range, "about": _text}
            )
        try:
            return self._numbers(given)
        except InputError as error:
            if isinstance(given, str):
                error.cause += " A formula in other names goes under [definitions]."
            raise

    def _organism(self, given: Any) -> dict[str, Any]:
        if isinstance(given, Organism):
            given = {field.name: getattr(given, field.name) for field in fields(given)}
        if not isinstance(given, Mapping):
            raise InputError("each organism needs a table of its own: [organisms.NAME].")
        return self._record(
            given,
            {
                "label": _text,
                "population": self._name,
                "choose": lambda value: self._list(value, self._name),
                "maximize": self._formula,
                "minimize": self._formula,
                "subject_to": self._constraints,
                "growth": self._formula,
            },
        )

    def _constraints(self, given: Any) -> dict[str, str] | list[str]:
        """A list, or a table by multiplier name."""
        if isinstance(given, Mapping):
            return self._table(given, self._formula)
        return self._list(given, self._formula)


def _plain(given: Any) -> Any:
    return given


def _text(given: Any) -> str:
    if not isinstance(given, str):
        raise InputError("this must be text, in quotes.")
    return given


def _range(given: Any) -> str:
    if not isinstance(given, str):
        raise InputError('a range is written in quotes, like "(0, 1)" or "[0, inf)".')
    return given


def _number(given: Any) -> float:
    value = read_number(given)
    return int(value) if isinstance(given, int) and abs(value) < 2**53 else value


def _version(given: Any) -> int:
    return check_version(given, "model", FORMAT_VERSION)
