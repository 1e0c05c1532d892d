"""The steps of a derivation. Each uses only parameters, states, time and earlier names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra.conditions import two_sides
from symeco.engine.optima.programme import Programme
from symeco.model.arithmetic import negative_of, sum_of
from symeco.model.display import Typeset
from symeco.model.expressions import relation, symbols_of
from symeco.model.graph import blocks


class Stage(StrEnum):
    DEFINITION = "definition"  # one of the model's own
    ABBREVIATION = "abbreviation"  # a name that the engine made up
    PRICE = "price"  # an unknown of [equilibrium]
    QUANTITY = "quantity"  # a choice, in equilibrium
    VALUE = "value"  # a named objective or multiplier


@dataclass(frozen=True)
class Step(Typeset):
    """name = formula. Regimes appear in the formula as piecewise, min, max or abs.

    `reason` says in a few words why it follows, and `organism` whose it is, if anyone's.
    """

    name: Symbol
    formula: Expr
    stage: Stage
    reason: str = ""
    organism: str | None = None

    @property
    def names(self) -> tuple[Symbol, ...]:
        return (self.name,)

    @property
    def expressions(self) -> list[Expr]:
        return [self.formula]


@dataclass(frozen=True)
class LinearBlock(Typeset):
    """For each i, the sum of rows[i][u] * u over the unknowns u equals right[i]."""

    names: tuple[Symbol, ...]
    rows: tuple[Mapping[Symbol, Expr], ...]
    right: tuple[Expr, ...]
    reason: str = ""

    @property
    def equations(self) -> list[Boolean]:
        """With each negative term moved to the right."""
        found = []
        for row, right in zip(self.rows, self.right, strict=True):
            gain, loss = two_sides(sum_of(*(entry * u for u, entry in row.items())))
            found.append(relation(gain, "==", right + loss))
        return found

    @property
    def expressions(self) -> list[Expr]:
        return [*(entry for row in self.rows for entry in row.values()), *self.right]


class Condition(NamedTuple):
    """The condition that goes with one unknown of an implicit block.

    free           left = right, and the unknown is any real number
    positive       left = right, and the unknown is positive
    complementary  left <= right and unknown >= 0, with at least one of the two an equality

    The sides are arranged so that each is a sum of like-signed terms where that is possible,
    as demand and supply are. `about` names the market or organism, for messages.
    """

    unknown: Symbol
    left: Expr
    right: Expr
    kind: Literal["free", "positive", "complementary"]
    about: str

    @property
    def excess(self) -> Expr:
        return sum_of(self.right, negative_of(self.left))

    @property
    def relation(self) -> Boolean:
        return relation(self.left, "<=" if self.kind == "complementary" else "==", self.right)


@dataclass(frozen=True)
class ImplicitBlock(Typeset):
    """Unknowns that have no closed form, with the conditions that settle them.

    inner     explicit steps that rest on the unknowns and that the conditions use, in order
    reason    why there is no closed form
    unique    whether it is shown that there is at most one solution
    doubtful  by organism, each programme whose Kuhn-Tucker conditions are among the conditions
              but are not shown to be sufficient: a solution may not be its global optimum
    """

    conditions: tuple[Condition, ...]
    inner: tuple[Step, ...] = ()
    reason: str = ""
    unique: bool = False
    doubtful: tuple[tuple[str, Programme], ...] = ()

    @property
    def unknowns(self) -> tuple[Symbol, ...]:
        return tuple(condition.unknown for condition in self.conditions)

    @property
    def names(self) -> tuple[Symbol, ...]:
        return (*self.unknowns, *(step.name for step in self.inner))

    @property
    def expressions(self) -> list[Expr]:
        sides = (side for c in self.conditions for side in (c.left, c.right))
        return [*(step.formula for step in self.inner), *sides]


AnyStep = Step | LinearBlock | ImplicitBlock


class Caveat(NamedTuple):
    """A condition in parameters, states and step names, and the sentence that goes with it."""

    condition: Boolean
    message: str


def in_sequence(steps: Sequence[AnyStep]) -> list[AnyStep]:
    """Each step after those that it uses, and otherwise as given."""
    source = {name: place for place, step in enumerate(steps) for name in step.names}
    needs = {
        place: {source[s] for e in step.expressions for s in symbols_of(e) if s in source}
        for place, step in enumerate(steps)
    }
    return [steps[place] for (place,) in blocks(needs)]


def steps_for(steps: Iterable[AnyStep], wanted: Iterable[Expr]) -> list[AnyStep]:
    """Those of the steps that the expressions rest on, in order."""
    used = set().union(*map(symbols_of, wanted))
    kept = []
    for step in reversed(list(steps)):
        if not used.isdisjoint(step.names):
            kept.append(step)
            used.update(*map(symbols_of, step.expressions))
    return kept[::-1]
