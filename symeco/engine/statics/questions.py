"""Reading what a user asks: the quantities, the names that are varied, and assumptions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.statics.operators import Growth, Rate, operators
from symeco.engine.statics.sums import Species
from symeco.model.errors import InputError, suggestion
from symeco.model.formula import read_condition, read_formula
from symeco.model.model import Model
from symeco.model.printing import formula

Asked: TypeAlias = str | Basic | Iterable[str | Basic] | None


def _texts(asked: Asked) -> list[str]:
    entries = [asked] if isinstance(asked, str | Basic) else list(asked or ())
    if not all(isinstance(entry, str | Basic) for entry in entries):
        raise InputError("give a name or formula as text, or a list of them.")
    return [entry.strip() if isinstance(entry, str) else formula(entry) for entry in entries]


@contextmanager
def _under(argument: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.key = (argument,)
        raise


class Questions:
    """An indexed name, such as x_i, stands for each species' in turn."""

    def __init__(self, model: Model, at: str) -> None:
        self.model, self.at, self.species = model, at, Species(model)
        self._symbols = {**model.symbols, **self.species.others}

    def _read(self, asked: Asked, read: Callable) -> dict[str, Basic]:
        indices, found = self.model._indices, {}
        for text in _texts(asked):
            # An index that a sum binds is gone once the sum is written out.
            whole = indices.formula(text, {})
            for binding in indices._bindings(whole, {}):
                own = indices.formula(whole, binding)
                value = read(own, self._symbols, operators(self.model))
                found[own if whole == text else formula(value)] = value
        return found

    def assumptions(self, asked: Asked) -> list[Boolean]:
        with _under("assume"):
            return list(self._read(asked, read_condition).values())

    def quantities(self, asked: Asked) -> dict[str, Expr]:
        """By default prices, choices, named objectives, and growth where that is something else."""
        if asked is not None:
            with _under("of"):
                return self._read(asked, read_formula)
        model, problems = self.model, self.model.organisms.values()
        steady = self.at in ("steady", "stable")
        names = [
            *(model.states if steady else ()),
            *(() if self.at == "prices" else model.equilibrium),
        ]
        found: list[Expr] = [model.symbols[name] for name in names]
        found += [choice for problem in problems for choice in problem.choices]
        growing = [p for p in problems if p.population and p.growth is None]
        found += [p.value for p in problems if p.value and not (steady and p in growing)]
        if not steady:
            found += [
                Growth(p.population)
                for p in problems
                if p.population and not (p.value and p in growing)
            ]
            found += [Rate(model.symbols[name]) for name in model.dynamics]
        return {formula(quantity): quantity for quantity in found}

    def variables(self, asked: Asked) -> dict[str, Symbol]:
        """By default the states and parameters; at given prices, the prices first."""
        model = self.model
        prices = model.equilibrium if self.at == "prices" else ()
        states = () if self.at in ("steady", "stable") else model.states
        own = [model.symbols[name] for name in [*prices, *states, *model.parameters]]
        copies = (c for s in own for (c,) in list(self.species.copies(s))[:2])
        allowed = {symbol.name: symbol for symbol in copies}
        if asked is None:
            return allowed
        with _under("by"):
            found = self._read(asked, read_formula)
            for text, symbol in found.items():
                if symbol not in allowed.values() and symbol != model.time:
                    raise InputError(
                        f"'{text}' cannot be varied here. {self._advice(text, allowed)}"
                    )
        return {symbol.name: symbol for symbol in found.values()}

    def _advice(self, text: str, allowed: Iterable[str]) -> str:
        if text in self.model.equilibrium:
            return "The markets settle it; to take it as given, use --at prices."
        if text in self.model.states:
            return "The steady state settles it; to take it as given, use --at equilibrium."
        return "Name a parameter or a state. " + suggestion(text, allowed)
