"""The names that comparative statics makes up. They are the same in every regime."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import partial

from sympy import Basic, Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.names import Names
from symeco.engine.statics.sums import Species

AGGREGATE = "A"  # The stem for a sum over all species.


def state_tags(states: Sequence[str]) -> list[str]:
    """What sets the states apart in made-up names: the subscripts of n_1 and n_3, or else all."""
    subscripts = [state.partition("_")[2] for state in states]
    return subscripts if all(subscripts) and len(set(subscripts)) == len(states) else list(states)


def unused(make: Callable[[], Symbol], taken: Collection[Symbol]) -> Symbol:
    """The next name that a derivation has not made up already."""
    while (name := make()) in taken:
        pass
    return name


class Naming:
    """`responses` maps a name to (choice, given name, whether it is an elasticity or a slope)."""

    def __init__(self, derivation: Derivation) -> None:
        self.species = Species(derivation.model)
        self.responses: dict[Symbol, tuple[Symbol, Symbol, bool]] = {}
        self._names = Names(derivation.model)
        self._taken = set(derivation.formulas) | set(derivation.facts.definitions)
        self._of_value: dict[Basic, Symbol] = {}
        self._of_organism: dict[tuple[str, str], Symbol] = {}

    def of_value(self, stem: str, value: Basic) -> Symbol:
        if value not in self._of_value:
            suffix = "_".join(self.species.owners(value))
            make = partial(self._names.numbered, stem)
            if suffix or stem == AGGREGATE:
                make = partial(self._names.new, stem, suffix)
            self._of_value[value] = unused(make, self._taken)
        return self._of_value[value]

    def of_organism(self, stem: str, organism: str) -> Symbol:
        """With the subscript of the organism's population."""
        if (stem, organism) not in self._of_organism:
            make = partial(self._names.of(organism), stem)
            self._of_organism[stem, organism] = unused(make, self._taken)
        return self._of_organism[stem, organism]

    def of_response(self, choice: Symbol, given: Symbol, relative: bool) -> Symbol:
        """eta_x_p is the elasticity of x in p at given prices, and slope_x_p its derivative."""
        meaning = (choice, given, relative)
        known = (name for name, other in self.responses.items() if other == meaning)
        stem = "eta" if relative else "slope"
        name = next(known, None) or self._names.new(stem, f"{choice}_{given}")
        for own, x, q in self.species.copies(name, choice, given):
            self.responses[own] = (x, q, relative)
        return name

    def responses_of(self, choice: Symbol) -> list[Symbol]:
        return [name for name, (own, _, _) in self.responses.items() if own == choice]
