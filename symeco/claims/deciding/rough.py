"""Formulas in double precision, to steer a search. No refutation rests on these values alone.

Each formula gives its value and its size, which is what the value would be if no terms cancelled.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy
from sympy import Basic, Expr

from symeco.claims.deciding.systems import Block
from symeco.model.expressions import COMPARISONS, size

if TYPE_CHECKING:
    from symeco.claims.deciding.points import Sample
    from symeco.engine.chain import Meanings

Pair = tuple[float, float]
Formula = Callable[["Sample"], Pair]
_NAN = (math.nan, math.nan)
_FUNCTIONS: dict[type, Callable[..., float]] = {
    sympy.Pow: math.pow,
    sympy.exp: math.exp,
    sympy.log: math.log,
    sympy.Abs: abs,
    sympy.And: lambda *tests: all(tests),
    sympy.Or: lambda *tests: any(tests),
}


class Rough:
    """Compiles formulas to closures, about twenty times as quick as forty digits."""

    def __init__(self, meanings: Meanings) -> None:
        self.meanings = meanings
        self.compiled: dict[Basic, Formula] = {}

    def __call__(self, node: Basic) -> Formula:
        if node not in self.compiled:
            formula = self.build(node)
            remember = node.is_Symbol or size(node) > 12
            self.compiled[node] = _remembered(formula) if remember else formula
        return self.compiled[node]

    def build(self, node: Basic) -> Formula:
        if node.is_Rational and abs(node.p).bit_length() + node.q.bit_length() < 900:
            pair = (float(node), abs(float(node)))
            return lambda _: pair
        meaning = self.meanings.meaning(node) if node.is_Symbol else None
        if isinstance(meaning, Expr):
            return self(meaning)
        if node.is_Symbol and meaning is None:
            return lambda sample: (value := sample.values(node), abs(value))
        if isinstance(meaning, Block) and not meaning.matrix:
            return lambda sample: (value := sample.estimate(node), abs(value))
        if isinstance(node, sympy.Min | sympy.Max):
            pick, options = min if isinstance(node, sympy.Min) else max, [*map(self, node.args)]
            return lambda sample: _extreme(pick, [option(sample) for option in options])
        if isinstance(node, sympy.Piecewise):
            pieces = [(self(value), self(when)) for value, when in node.args]
            return lambda sample: next(value(sample) for value, when in pieces if when(sample)[0])
        function = COMPARISONS[node.rel_op] if node.is_Relational else _FUNCTIONS.get(type(node))
        if function is None and not (node.is_Add or node.is_Mul):
            return lambda sample: (value := float(sample(node)), abs(value))
        parts = [self(argument) for argument in node.args]
        if function is None:
            return _folded(operator.add if node.is_Add else operator.mul, parts)
        return _applied(function, parts, float(isinstance(node, sympy.log)))


def _extreme(pick: Callable[[list[Pair]], Pair], options: list[Pair]) -> Pair:
    return _NAN if any(math.isnan(value) for value, _ in options) else pick(options)


def _remembered(formula: Formula) -> Formula:
    def value(sample: Sample) -> Pair:
        if (pair := sample.rough.get(formula)) is None:
            pair = sample.rough[formula] = formula(sample)
        return pair

    return value


def _folded(operation: Callable[[float, float], float], parts: list[Formula]) -> Formula:
    first, *rest = parts

    def value(sample: Sample) -> Pair:
        total, gross = first(sample)
        for part in rest:
            term, own = part(sample)
            total, gross = operation(total, term), operation(gross, own)
        return total, gross

    return value


def _applied(function: Callable[..., float], parts: list[Formula], floor: float) -> Formula:
    def value(sample: Sample) -> Pair:
        try:
            result = function(*[part(sample)[0] for part in parts])
        except (ValueError, ArithmeticError):
            return _NAN
        return result, abs(result) + floor

    return value
