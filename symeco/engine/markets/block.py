"""Unknowns that have to be solved together, and what solving them gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.optima.programme import Case
from symeco.engine.steps import Condition, LinearBlock
from symeco.model.errors import some
from symeco.model.expressions import substitute


@dataclass(frozen=True)
class Block:
    """`inner` are the formulas, in order, through which the conditions rest on the unknowns.

    `cases` lists those of each organism that has a choice among the inner formulas, and
    `continuous` says that no choice jumps from one case to another. Formulas are real in the
    `domain`.
    """

    conditions: tuple[Condition, ...]
    inner: Mapping[Symbol, Expr]
    cases: Mapping[str, tuple[Case, ...]]
    continuous: bool = True
    domain: Boolean = sympy.true

    @property
    def unknowns(self) -> list[Symbol]:
        return [condition.unknown for condition in self.conditions]

    @property
    def names(self) -> list[Symbol]:
        return [*self.unknowns, *self.inner]

    @property
    def about(self) -> str:
        """For messages."""
        groups: dict[str, list[str]] = {}
        for about in dict.fromkeys(condition.about for condition in self.conditions):
            article, noun, preposition, name = about.split(" ", 3)
            groups.setdefault(f"{article} {noun}{{}} {preposition} ", []).append(name)
        return " and ".join(
            lead.format("s" * (len(names) > 1)) + some(names) for lead, names in groups.items()
        )

    def meanings(self, chosen: Mapping[Symbol, Expr] | None = None) -> dict[Basic, Basic]:
        """Each inner name in terms of the unknowns, with the `chosen` formulas for some."""
        values: dict[Basic, Basic] = {}
        for name, formula in self.inner.items():
            values[name] = substitute(chosen.get(name, formula) if chosen else formula, values)
        return values

    def excesses(self, meanings: Mapping[Basic, Basic]) -> list[Expr]:
        """Supply less demand for each condition."""
        return [substitute(c.excess, meanings) for c in self.conditions]


class Rival(NamedTuple):
    """Where `condition` holds there is a second equilibrium, or a whole `continuum` of them."""

    condition: Boolean
    continuum: bool = False


@dataclass
class Solved:
    """The `values` are an equilibrium where all that is `required` holds.

    `cases` lists, for some organisms, the only ones that can occur.
    """

    values: dict[Symbol, Expr]
    reason: str
    required: list[Boolean] = field(default_factory=list)
    rivals: list[Rival] = field(default_factory=list)
    cases: dict[str, list[Case]] = field(default_factory=dict)
    linear: LinearBlock | None = None


class NoEquilibrium(Exception):
    """The block is shown to have no single solution. The message ends a sentence about it."""
