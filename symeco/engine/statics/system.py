"""An equilibrium in one regime, as formulas, equations and inequalities."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra.facts import Facts
from symeco.engine.derivation import Derivation
from symeco.engine.statics.agents import Agent
from symeco.engine.steps import LinearBlock
from symeco.model.expressions import needed, relation, symbols_of


@dataclass(frozen=True)
class System:
    """`formulas` give names explicitly; each residual in `markets` is zero.

    `where` are the conditions that set this regime apart, and `conditions` all the others.
    `chosen` has the branch that each kink takes in it, outer kinks first.
    `demands`, for a solved system, replace the formulas when prices are held fixed.
    `spent` has each binding constraint's margin, times the population that it holds for.
    `blocks` are the derivation's linear ones, and `aggregates` names for sums over all species.
    """

    derivation: Derivation
    facts: Facts
    formulas: Mapping[Symbol, Expr]
    per_head: Mapping[Symbol, Expr]
    rates: Mapping[Symbol, Expr]
    markets: Mapping[Symbol, Expr] = field(default_factory=dict)
    agents: tuple[Agent, ...] = ()
    demands: Mapping[Symbol, Expr] | None = None
    blocks: tuple[LinearBlock, ...] = ()
    aggregates: Mapping[Symbol, Expr] = field(default_factory=dict)
    conditions: tuple[Boolean, ...] = ()
    where: tuple[Boolean, ...] = ()
    chosen: tuple[Mapping[Basic, Basic], ...] = ()
    spent: tuple[Expr, ...] = ()
    regime: str = ""
    notes: tuple[str, ...] = ()

    @property
    def equations(self) -> list[Expr]:
        """All that the implicit function theorem is applied to."""
        functions = (f for agent in self.agents for f in agent.functions)
        return [*self.markets.values(), *self.aggregates.values(), *functions]

    def rests_on(self, expression: Basic) -> frozenset[Symbol]:
        """Its symbols, and those of the formulas behind them."""
        behind = needed(self.formulas, [expression]).values()
        return symbols_of(sympy.Tuple(expression, *behind))

    def adding(self, **more: Any) -> System:
        """With these entries added to its tables and lists."""
        joined: dict[str, Any] = {}
        for name, entries in more.items():
            own = getattr(self, name)
            joined[name] = {**own, **entries} if isinstance(own, Mapping) else (*own, *entries)
        return replace(self, **joined)

    def mapped(self, change: Callable[[Basic], Basic]) -> System:
        tables: dict[str, Any] = {
            name: {key: change(value) for key, value in getattr(self, name).items()}
            for name in ("formulas", "per_head", "rates", "markets", "aggregates")
        }
        return replace(
            self,
            agents=tuple(agent.mapped(change) for agent in self.agents),
            conditions=tuple(map(change, self.conditions)),
            where=tuple(map(change, self.where)),
            **tables,
        )


def strictly(region: Boolean) -> Boolean:
    """A region without its border, where derivatives are one-sided."""
    if region.is_Relational:
        sign = region.rel_op if region.rel_op == "==" else region.rel_op[0]
        return relation(region.lhs, sign, region.rhs)
    return region.func(*map(strictly, region.args)) if region.args else region
