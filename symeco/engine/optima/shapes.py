"""Organisms whose problems differ only in their names share one solution."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import lru_cache

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine.algebra.facts import Facts
from symeco.engine.optima.deciding import optimise
from symeco.engine.optima.programme import Optimum, Programme
from symeco.model.expressions import in_order, needed, substitute, symbols_of
from symeco.model.values import Point


class Shapes:
    """Solves programmes, and remembers each shape. `values` are the parameters' defaults."""

    def __init__(self, facts: Facts, values: Mapping[Symbol, Expr], seconds: float) -> None:
        self.facts, self.values, self.seconds = facts, values, seconds
        self._solved: dict[Hashable, list[tuple[list[Symbol], Optimum]]] = {}

    def solve(
        self, programme: Programme, new_name: Callable[[str], Symbol], obstacle: str = ""
    ) -> Optimum:
        """`new_name(stem)` names abbreviations and any unknowns that an implicit form adds."""
        shape, symbols = self._shape(programme)
        known = self._solved.setdefault((shape, obstacle), [])
        for theirs, optimum in known:
            renaming = dict(zip(theirs, symbols, strict=True))
            point = Point(self.values.__getitem__)
            if all(point(substitute(proviso, renaming)) for proviso in optimum.provisos):
                break
        else:
            optimum = optimise(programme, self.facts, self.values, self.seconds, obstacle)
            optimum, renaming = _without_unused(optimum), {}
            known.append((symbols, optimum))
        invented = list(optimum.abbreviations)
        if system := optimum.system:
            invented += [v for v in system.programme.variables if "#" in v.name]
            invented += system.multipliers
        renaming |= {symbol: new_name(symbol.name.partition("#")[0]) for symbol in invented}
        done: dict[Basic, Basic] = {}
        return optimum.mapped(lambda expression: substitute(expression, renaming, done))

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
