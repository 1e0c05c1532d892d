"""Calls in a formula that stand for a result of the whole model, such as optimal(x)."""

from __future__ import annotations

from sympy import Basic, Expr, Symbol

from symeco.model.abstract import Opaque
from symeco.model.errors import InputError
from symeco.model.expressions import parts, substitute, symbols_of
from symeco.model.formula import Scope, read_formula
from symeco.model.printing import formula

# With the arguments of each, as messages show them.
USAGE = {
    "optimal": "y",
    "market": "y",
    "msy": "y",
    "steady": "y",
    "tax": "control",
    "path": "y, t",
    "simulated": "y, t",
    "present_value": "y",
    "switch": "number",
    "limit": "y, parameter",
    "d": "y, parameter",
    "el": "y, parameter",
    "at": "y, name, value",
    "calibrated": "parameter, y, target",
}


class Result(Opaque):
    @property
    def word(self) -> str:
        return type(self).__name__


RESULTS: dict[str, type[Result]] = {word: type(word, (Result,), {}) for word in USAGE}


def results_in(expression: Basic) -> list[Result]:
    return [part for part in parts(expression) if isinstance(part, Result)]


def with_results(scope: Scope, more: list[Symbol]) -> Scope:
    """A model's scope with these calls, unless it has functions of the same names."""
    calls = {word: (USAGE[word].count(",") + 1, call) for word, call in RESULTS.items()}
    return Scope(
        {name.name: name for name in more} | dict(scope.symbols), calls | dict(scope.functions)
    )


def read_result(given: str | Expr, scope: Scope) -> Expr:
    if isinstance(given, Expr):
        plain = substitute(given, {s: Symbol(s.name) for s in symbols_of(given)})
        given = formula(plain)
    if not isinstance(given, str):
        raise InputError("a formula must be text or a SymPy expression.")
    return read_formula(given, *scope)
