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

# With more populations than this, the 2^n sets of absent species are too many to derive and read.
MOST_POPULATIONS = 4
# An integrator may try a population below zero. It then counts as present, and this small.
TINY = "1e-60"
HEADINGS = {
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


def routines(derivation: Derivation, each_alone: bool = False) -> list[Routine]:
    """First the routine with every species present, then the others.

    `each_alone` adds, in a larger web, the initial state with each further species at zero.
    """
    model = derivation.model
    values = model.values()
    traded = may_be_absent(derivation)
    at_start = tuple(name for name in traded if values[name] == 0)
    sets = [(), at_start]
    if each_alone:
        sets += [tuple(n for n in traded if n == lost or n in at_start) for lost in traded]
    if len(traded) <= MOST_POPULATIONS:
        sets = [absent for size in range(len(traded) + 1) for absent in combinations(traded, size)]
    found = []
    for absent in dict.fromkeys(sets):
        try:
            found.append(_routine(derivation.at(values, absent), absent, values))
        except NoAnswerError as error:
            if absent == at_start:
                raise
            found.append(Routine(absent, refusal=str(error)))
    return found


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
    for organism, _ in (entry for block in blocks for entry in block.doubtful):
        raise NoAnswerError(
            f"the first-order conditions of '{organism}' may also hold away from its optimum, and "
            "exported code could not tell. Use 'symeco simulate', which checks."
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
    pairs = [(left, right)] * (relation.rel_op in ("<", "<=", "=="))
    return pairs + [(right, left)] * (relation.rel_op in (">", ">=", "=="))


def step_heading(step: AnyStep) -> str:
    return HEADINGS[step.stage] if isinstance(step, Step) else "Solved together"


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
