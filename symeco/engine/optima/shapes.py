"""Organisms whose problems differ only in their names share one solution."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine.algebra.facts import Facts
from symeco.engine.optima import replicas
from symeco.engine.optima.deciding import optimise
from symeco.engine.optima.programme import NoOptimum, Optimum, Programme
from symeco.model.expressions import in_order, needed, substitute, symbols_of
from symeco.model.values import Point


class Shapes:
    """Solves programmes, and remembers each shape. `values` are the parameters' defaults."""

    def __init__(self, facts: Facts, values: Mapping[Symbol, Expr], seconds: float) -> None:
        self.facts, self.values, self.seconds = facts, values, seconds
        self._solved: dict[Hashable, list[tuple[list[Symbol], Optimum]]] = {}
        self._narrow: dict[Hashable, tuple[list[Symbol], Optimum | None]] = {}

    def solve(
        self, programme: Programme, new_name: Callable[[str], Symbol], obstacle: str = ""
    ) -> Optimum:
        """`new_name(stem)` names abbreviations and any unknowns that an implicit form adds."""
        if not obstacle and (wide := self._through_few(programme, new_name)):
            return wide
        shape, symbols = self._shape(programme)
        known = self._solved.setdefault((shape, obstacle), [])
        for theirs, optimum in known:
            renaming = dict(zip(theirs, symbols, strict=True))
            if self._holds(optimum, renaming):
                break
        else:
            optimum = optimise(programme, self.facts, self.values, self.seconds, obstacle)
            optimum, renaming = _without_unused(optimum), {}
            known.append((symbols, optimum))
        return _renamed(optimum, renaming, new_name)

    def _holds(self, optimum: Optimum, renaming: Mapping[Symbol, Symbol]) -> bool:
        point = Point(self.values.__getitem__)
        return all(point(substitute(proviso, renaming)) for proviso in optimum.provisos)

    def _through_few(
        self, programme: Programme, new_name: Callable[[str], Symbol]
    ) -> Optimum | None:
        """With many like goods, the solution for a few of them serves for any number."""
        if len(programme.variables) <= replicas.FEW + 1:
            return None
        goods = replicas.like_goods(programme, self.facts)
        if len(goods) <= replicas.FEW + 1:
            return None
        few = replicas.stand_ins(goods[0], self.facts)
        shape, symbols = self._shape(replicas.narrowed(programme, goods, few))
        # Equal shapes must also agree on which symbols stand in, and which of those are fixed.
        roles = tuple(s if "#" in s.name else None for s in symbols)
        key = (shape, roles, tuple(s in self.values for s in goods[0]))
        if key not in self._narrow:
            self._narrow[key] = symbols, self._for_few(programme, goods, few)
        theirs, optimum = self._narrow[key]
        renaming = dict(zip(theirs, symbols, strict=True))
        if optimum is None or not self._holds(optimum, renaming):
            return None
        return replicas.widened(_renamed(optimum, renaming, new_name), few[:-1], goods)

    def _for_few(
        self, programme: Programme, goods: Sequence[replicas.Good], few: Sequence[replicas.Good]
    ) -> Optimum | None:
        """The optimum for all but the last of `few`, if widening it gives that for all of them."""
        fixed = (zip(good, goods[0], strict=True) for good in few)
        values = {a: self.values[b] for pairs in fixed for a, b in pairs if b in self.values}
        values |= self.values

        def solved(some: Sequence[replicas.Good]) -> Optimum:
            narrow = replicas.narrowed(programme, goods, some)
            optimum = _without_unused(optimise(narrow, self.facts, values, self.seconds))
            numbers = iter(range(len(optimum.abbreviations)))
            if optimum.system:
                raise replicas.NotAlike
            return _renamed(optimum, {}, lambda stem: Symbol(f"{stem}#{next(numbers)}"))

        with suppress(replicas.NotAlike, NoOptimum):
            optimum = solved(few[:-1])
            if replicas.widened(optimum, few[:-1], few) == solved(few):
                return optimum
        return None

    def _shape(self, programme: Programme) -> tuple[Hashable, list[Symbol]]:
        """A key that is equal only for problems equal up to renaming, and the symbols in order."""
        numbers: dict[Symbol, int] = {}

        def rank(node: Basic) -> tuple:
            met = min((numbers[s] for s in symbols_of(node) if s in numbers), default=len(numbers))
            return _skeleton(node), met

        def visit(node: Basic) -> Hashable:
            if node.is_Symbol:
                return numbers.setdefault(node, len(numbers))
            if not node.args:
                return (node,)
            unordered = isinstance(node, sympy.Add | sympy.Mul | sympy.Min | sympy.Max)
            return (
                type(node),
                *map(visit, sorted(node.args, key=rank) if unordered else node.args),
            )

        for variable in programme.variables:
            visit(variable)
        functions = tuple(map(visit, programme.functions))
        known = tuple((visit(e), s) for e, s in self.facts.inequalities_about(in_order(numbers)))
        roles = tuple(
            (self.facts.sign(s), self.facts.interval(s), s in self.values) for s in numbers
        )
        equalities = tuple(restriction.equality for restriction in programme.restrictions)
        return (len(programme.variables), functions, equalities, known, roles), list(numbers)


def _renamed(
    optimum: Optimum, renaming: dict[Symbol, Symbol], new_name: Callable[[str], Symbol]
) -> Optimum:
    invented = list(optimum.abbreviations)
    if system := optimum.system:
        invented += [v for v in system.programme.variables if "#" in v.name]
        invented += system.multipliers
    renaming = renaming | {symbol: new_name(symbol.name.partition("#")[0]) for symbol in invented}
    done: dict[Basic, Basic] = {}
    return optimum.mapped(lambda expression: substitute(expression, renaming, done))


@lru_cache(maxsize=1 << 14)
def _skeleton(node: Basic) -> str:
    if not node.args:
        return "" if node.is_Symbol else str(node)
    return f"{type(node).__name__}({','.join(sorted(map(_skeleton, node.args)))})"


def _without_unused(optimum: Optimum) -> Optimum:
    used = [e for c in optimum.cases for e in (c.region, *c.choices.values(), *c.multipliers)]
    if optimum.system:
        used += [*optimum.system.programme.functions, *optimum.system.programme.walls]
    return replace(optimum, abbreviations=needed(optimum.abbreviations, used))
