"""A maximisation problem in standard form, and the shape of its solution."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.signs import Sign
from symeco.model.expressions import cases, involves, parts, substitute


class NoOptimum(Exception):
    """The problem is shown to have no optimum, whatever the parameters and prices."""

    def __init__(self, infeasible: bool) -> None:
        super().__init__(
            "no choice meets all of its constraints. Check their signs and directions"
            if infeasible
            else "its objective can always be improved. Add a constraint or a cost that bounds it"
        )
        self.infeasible = infeasible
        self.provisos: list[Boolean] = []


class Restriction(NamedTuple):
    """slack >= 0, or slack = 0."""

    slack: Expr
    equality: bool = False


@dataclass(frozen=True)
class Programme:
    """Maximise the objective under the restrictions.

    Variables are non-negative unless `unsigned`. Each wall must be non-negative for the formulas
    to be real.
    """

    objective: Expr
    variables: tuple[Symbol, ...]
    restrictions: tuple[Restriction, ...] = ()
    walls: tuple[Expr, ...] = ()
    unsigned: frozenset[Symbol] = frozenset()

    @property
    def functions(self) -> list[Expr]:
        return [self.objective, *(restriction.slack for restriction in self.restrictions)]

    def mapped(self, change: Callable[[Expr], Expr]) -> Programme:
        return replace(
            self,
            objective=change(self.objective),
            restrictions=tuple(Restriction(change(s), equal) for s, equal in self.restrictions),
            walls=tuple(map(change, self.walls)),
        )

    def interior(self, facts: Facts) -> Facts:
        """The facts strictly inside the walls. Regions must not be simplified with these."""
        if not self.walls:
            return facts
        child = facts.given()
        for wall in self.walls:
            child.assume_sign(wall, signs.POSITIVE)
        return child


def walls_of(
    functions: Iterable[Expr], variables: Collection[Symbol], facts: Facts
) -> tuple[Expr, ...]:
    """The arguments of logarithms and fractional powers that might be negative."""
    found: dict[Expr, None] = {}
    for function in functions:
        for part in _outside_cases(function):
            if isinstance(part, sympy.log) or (part.is_Pow and not part.exp.is_Integer):
                base = part.args[0]
                if involves(base, variables) and not signs.never_negative(facts.sign(base)):
                    found[base] = None
    return tuple(found)


def _outside_cases(function: Expr) -> Iterable[Expr]:
    """A piece of a piecewise need only be real in its own region."""
    pieces = {p: Symbol("#") for p in parts(function) if isinstance(p, sympy.Piecewise)}
    return parts(substitute(function, pieces))


@dataclass(frozen=True)
class Case:
    """The optimum throughout one region of prices and parameters.

    `multipliers` has one entry for each constraint and may refer to the choices. `binding` says
    which constraints bind. `tied` marks a case in which other choices do just as well.
    """

    region: Boolean
    choices: Mapping[Symbol, Expr]
    multipliers: tuple[Expr, ...] = ()
    binding: tuple[bool, ...] = ()
    tied: bool = False

    def mapped(self, change: Callable[[Expr], Expr]) -> Case:
        return replace(
            self,
            region=change(self.region),
            choices={change(x): change(value) for x, value in self.choices.items()},
            multipliers=tuple(map(change, self.multipliers)),
        )


class Reduction(NamedTuple):
    """A simpler programme, and how each of its cases gives cases of the original.

    If it is `partial`, the original may have an optimum where the simpler one has none.
    """

    programme: Programme
    restore: Callable[[Case], list[Case]]
    jumps: bool = False
    partial: bool = False


@dataclass(frozen=True)
class KuhnTuckerSystem:
    """A programme left for numerical solution. Variables in `positive` are never zero."""

    programme: Programme
    multipliers: tuple[Symbol, ...]
    positive: frozenset[Symbol]
    concave: bool


@dataclass(frozen=True)
class Optimum:
    """An organism's choices at given prices.

    cases          each with its region; where regions overlap, optima tie and the first is used
    abbreviations  names used in the cases, in order
    everywhere     whether an optimum is shown to exist at all prices; otherwise it exists only
                   in the cases' regions
    partial        whether there may be an optimum outside the regions that was not derived
    concave        whether the Kuhn-Tucker conditions are sufficient
    established    whether each case is shown to be the global optimum
    jumps          whether choices may jump from one case to another
    rays           whether, at the edge of the regions, any scale may be optimal (constant returns)
    signs          those of the abbreviations
    provisos       conditions on parameters under which all this was derived
    system         if there is no closed form, the conditions that the single case rests on
    obstacle       then, why there is none
    """

    cases: tuple[Case, ...]
    abbreviations: Mapping[Symbol, Expr] = field(default_factory=dict)
    everywhere: bool = False
    partial: bool = False
    concave: bool = True
    established: bool = True
    jumps: bool = False
    rays: bool = False
    signs: Mapping[Symbol, Sign] = field(default_factory=dict)
    provisos: tuple[Boolean, ...] = ()
    system: KuhnTuckerSystem | None = None
    obstacle: str = ""

    def demand(self, choice: Symbol) -> Expr:
        """One formula over all cases."""
        return cases((case.choices[choice], case.region) for case in self.cases)

    def mapped(self, change: Callable[[Expr], Expr]) -> Optimum:
        system = self.system
        if system is not None:
            programme = replace(
                system.programme.mapped(change),
                variables=tuple(map(change, system.programme.variables)),
                unsigned=frozenset(map(change, system.programme.unsigned)),
            )
            multipliers, positive = map(change, system.multipliers), map(change, system.positive)
            system = KuhnTuckerSystem(
                programme, tuple(multipliers), frozenset(positive), system.concave
            )
        return replace(
            self,
            cases=tuple(case.mapped(change) for case in self.cases),
            signs={change(name): s for name, s in self.signs.items() if name in self.abbreviations},
            abbreviations={change(name): change(v) for name, v in self.abbreviations.items()},
            provisos=tuple(map(change, self.provisos)),
            system=system,
        )
