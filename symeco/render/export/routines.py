"""What every export holds: the steps to the growth rates, for each set of absent species."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

from sympy import Basic, Expr

from symeco.engine.derivation import Derivation
from symeco.engine.steps import AnyStep, Caveat, ImplicitBlock, Stage, Step, steps_for
from symeco.model.errors import NoAnswerError
from symeco.model.notation import in_ascii
from symeco.model.printing import formula

# Up to so many species, an export holds all 2^n sets of absent ones.
_MOST_FOR_ALL_SETS = 5
# Up to so many, it holds the loss of any one. The file grows as the square of their number.
_MOST_FOR_SINGLE_LOSSES = 15
# An integrator may try a population below zero. It then counts as present, and this small.
TINY = "1e-60"
_HEADINGS = {
    Stage.DEFINITION: "Definitions",
    Stage.ABBREVIATION: "Abbreviations",
    Stage.PRICE: "Equilibrium prices",
    Stage.QUANTITY: "Equilibrium quantities",
    Stage.VALUE: "Objectives and multipliers",
}


@dataclass(frozen=True)
class Routine:
    """The rates where exactly the populations in `absent` are zero, or else a `refusal`."""

    absent: tuple[str, ...]
    steps: tuple[AnyStep, ...] = ()
    checks: tuple[Caveat, ...] = ()
    rates: tuple[Expr, ...] = ()
    guesses: Mapping[str, float] | None = None
    refusal: str = ""

    @property
    def blocks(self) -> list[ImplicitBlock]:
        return [step for step in self.steps if isinstance(step, ImplicitBlock)]


def routines(derivation: Derivation) -> list[Routine]:
    """First the routine with every species present, then the others."""
    values = derivation.model.values()
    species = may_be_absent(derivation)
    at_start = tuple(name for name in species if values[name] == 0)
    sets = [(), at_start]
    if len(species) <= _MOST_FOR_ALL_SETS:
        sets = [lost for size in range(len(species) + 1) for lost in combinations(species, size)]
    elif _has_single_losses(derivation):
        sets += [tuple(n for n in species if n == lost or n in at_start) for lost in species]
    found = []
    for absent in dict.fromkeys(sets):
        try:
            found.append(_routine(derivation.at(values, absent), absent, values))
        except NoAnswerError as error:
            if absent == at_start:
                raise
            found.append(Routine(absent, refusal=str(error)))
    return found


def _has_single_losses(derivation: Derivation) -> bool:
    """Without a closed form, each routine would also have to be solved for its first guess."""
    return derivation.closed_form and len(may_be_absent(derivation)) <= _MOST_FOR_SINGLE_LOSSES


def export_notes(derivation: Derivation) -> list[str]:
    """The derivation's notes, and for a larger web the states at which the file has no rates."""
    if len(may_be_absent(derivation)) <= _MOST_FOR_ALL_SETS:
        return list(derivation.notes)
    lost = "more than one further" if _has_single_losses(derivation) else "any further"
    return [
        *derivation.notes,
        f"The file has no rates with {lost} species set to zero, and a run there stops with an "
        "error. For such a state, export with --set NAME=0 for each.",
    ]


def may_be_absent(derivation: Derivation) -> list[str]:
    """The states whose being zero changes the equations: populations, and traded stocks."""
    model = derivation.model
    return [s for s in model.states if s not in model.dynamics or s in derivation.essential]


def growth_steps(derivation: Derivation) -> list[AnyStep]:
    """The steps that the rates and their requirements rest on."""
    wanted = [*derivation.rates.values(), *(c.condition for c in derivation.requirements)]
    return steps_for(derivation.steps, wanted)


def _routine(derivation: Derivation, absent: tuple[str, ...], values: dict[str, float]) -> Routine:
    steps = growth_steps(derivation)
    blocks = [step for step in steps if isinstance(step, ImplicitBlock)]
    if doubtful := [organism for block in blocks for organism, _ in block.doubtful]:
        raise NoAnswerError(
            f"the first-order conditions of '{doubtful[0]}' may also hold away from its optimum, "
            "and exported code could not tell. Use 'symeco simulate', which checks."
        )
    assumed = [
        Caveat(p, f"these equations assume {formula(p)}. Export again with the new values.")
        for p in derivation.provisos
    ]
    return Routine(
        absent,
        tuple(steps),
        (*assumed, *derivation.requirements),
        tuple(derivation.rates[state] for state in derivation.model.states),
        _guesses(derivation, absent, values) if blocks else None,
    )


def _guesses(
    derivation: Derivation, absent: Collection[str], values: Mapping[str, float]
) -> Mapping[str, float] | None:
    """The solver's equilibrium at the start, so that the export follows the same one."""
    from symeco.numerics.solver import Solver

    start = {name: 0 if name in absent else values[name] or 1 for name in may_be_absent(derivation)}
    try:
        return Solver(derivation).equilibrium(values=start).values
    except NoAnswerError:
        return None


def bounds(relation: Basic) -> list[tuple[Expr, Expr]]:
    """The relation as pairs of a smaller and a larger side: one pair, or for an equation two."""
    left, right = relation.args
    if relation.rel_op == "==":
        return [(left, right), (right, left)]
    return [(left, right)] if relation.rel_op in ("<", "<=") else [(right, left)]


def step_heading(step: AnyStep) -> str:
    return _HEADINGS[step.stage] if isinstance(step, Step) else "Solved together"


class Identifiers:
    """A distinct ASCII identifier for each name; the name itself wherever the target allows."""

    def __init__(self, names: Iterable[str], reserved: Iterable[str]) -> None:
        self._taken = set(reserved)
        self._given: dict[str, str] = {}
        for name in sorted(names, key=lambda n: _ascii(n) != n or n in self._taken):
            self(name)

    def __call__(self, name: str) -> str:
        if name not in self._given:
            self._given[name] = self.fresh(name)
        return self._given[name]

    def fresh(self, wish: str) -> str:
        identifier = _ascii(wish)
        while identifier in self._taken:
            identifier += "_"
        self._taken.add(identifier)
        return identifier


def _ascii(name: str) -> str:
    plain = re.sub(r"\W", "_", in_ascii(name))
    return plain if plain[:1].isalpha() else "v" + plain
