"""Reading what a user asks: the quantities, the names that are varied, and assumptions."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeAlias

from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.statics.operators import Growth, Rate, operators
from symeco.engine.statics.sums import Species
from symeco.model.errors import InputError, some, suggestion
from symeco.model.errors import at as under
from symeco.model.formula import read_condition, read_formula
from symeco.model.model import Model
from symeco.model.printing import formula

Asked: TypeAlias = str | Basic | Iterable[str | Basic] | None
AT_REST = ("steady", "stable")
LEVELS = ("equilibrium", "prices", *AT_REST)


def _texts(asked: Asked) -> list[str]:
    if asked is None:
        return []
    entries = list(asked) if isinstance(asked, Iterable) and not isinstance(asked, str) else [asked]
    if not all(isinstance(entry, str | Basic) for entry in entries):
        raise InputError("give a name or formula as text, or a list of them.")
    return [entry.strip() if isinstance(entry, str) else formula(entry) for entry in entries]


class Questions:
    """An indexed name, such as x_i, stands for each species' in turn."""

    def __init__(self, model: Model, at: str = "equilibrium") -> None:
        if at not in LEVELS:
            raise InputError(f"'at' is one of {', '.join(LEVELS)}; not '{at}'.")
        self.model, self.at, self.species = model, at, Species(model)
        self._symbols = {**model.symbols, **self.species.others}

    def _read(self, asked: Asked, read: Callable) -> dict[str, Basic]:
        """By the text as it was typed, or with the index put in."""
        found = {}
        for text in _texts(asked):
            if text in self.model.organisms and text not in self._symbols:
                problem = self.model.organisms[text]
                names = filter(None, [*problem.choices, problem.value, problem.population])
                raise InputError(f"'{text}' is an organism. Name one of: {some(names)}.")
            each = self.model._indices.each(text)
            for own in each:
                value = read(own, self._symbols, operators(self.model))
                found[own if len(each) > 1 or value.is_Symbol else text] = value
        return found

    def assumptions(self, asked: Asked) -> list[Boolean]:
        with under("assume"):
            return list(self._read(asked, read_condition).values())

    def quantities(self, asked: Asked) -> dict[str, Expr]:
        """By default prices, choices, named objectives, and growth where that is something else."""
        if asked is not None:
            with under("of"):
                return self._read(asked, read_formula)
        model, problems = self.model, self.model.organisms.values()
        steady = self.at in AT_REST
        found: list[Expr] = [model.symbols[name] for name in model.states if steady]
        found += [model.symbols[name] for name in model.equilibrium if self.at != "prices"]
        found += [choice for problem in problems for choice in problem.choices]
        # A named objective that is growth per head stands for it, and is zero at a steady state.
        growths = {p.population: p.growth_per_head for p in problems if p.population}
        values = [problem.value for problem in problems if problem.value]
        if steady:
            found += [value for value in values if value not in growths.values()]
        else:
            found += values
            found += [Growth(state) for state, growth in growths.items() if growth not in values]
            found += [Rate(model.symbols[name]) for name in model.dynamics]
        return {formula(quantity): quantity for quantity in found}

    def variables(self, asked: Asked) -> dict[str, Symbol]:
        """By default the states and parameters; at given prices, the prices first."""
        model = self.model
        prices = model.equilibrium if self.at == "prices" else ()
        states = () if self.at in AT_REST else model.states
        own = [model.symbols[name] for name in [*prices, *states, *model.parameters]]
        copies = (copy for symbol in own for copy in self.species.versions(symbol)[:2])
        allowed = {symbol.name: symbol for symbol in copies}
        if asked is None:
            return allowed
        with under("by"):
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
