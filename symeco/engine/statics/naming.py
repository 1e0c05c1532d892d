"""The names that comparative statics makes up. They are the same in every regime."""

from __future__ import annotations

from sympy import Basic, Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.names import Names
from symeco.engine.statics.sums import Species


class Naming:
    """`responses` maps a name to (choice, given name, whether it is an elasticity or a slope)."""

    def __init__(self, derivation: Derivation) -> None:
        self.species = Species(derivation.model)
        self.responses: dict[Symbol, tuple[Symbol, Symbol, bool]] = {}
        self._names = Names(derivation.model)
        self._taken = set(derivation.formulas) | set(derivation.facts.definitions)
        self._of_value: dict[Basic, Symbol] = {}

    def of_value(self, stem: str, value: Basic) -> Symbol:
        if value not in self._of_value:
            suffix = "_".join(self.species.owners(value))
            bare = stem == "A" or suffix
            name = self._names.new(stem, suffix) if bare else self._names.numbered(stem)
            while name in self._taken:
                name = self._names.new(stem, suffix) if bare else self._names.numbered(stem)
            self._of_value[value] = name
        return self._of_value[value]

    def of_organism(self, stem: str, organism: str) -> Symbol:
        """With the subscript of the organism's population."""
        key = Symbol(f"{stem}#{organism}")
        while self._of_value.get(key) in (None, *self._taken):
            self._of_value[key] = self._names.of(organism)(stem)
        return self._of_value[key]

    def of_response(self, choice: Symbol, given: Symbol, relative: bool) -> Symbol:
        """eta_x_p is the elasticity of x in p at given prices, and slope_x_p its derivative."""
        meaning = (choice, given, relative)
        known = (name for name, other in self.responses.items() if other == meaning)
        name = next(known, None) or self._names.new(
            "eta" if relative else "slope", f"{choice}_{given}"
        )
        for own, x, q in self.species.copies(name, choice, given):
            self.responses[own] = (x, q, relative)
        return name

    def responses_of(self, choice: Symbol) -> list[Symbol]:
        return [name for name, (own, _, _) in self.responses.items() if own == choice]
