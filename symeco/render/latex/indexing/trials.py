"""Evaluating formulas, general or written out, to see whether the one says what the other does."""

from __future__ import annotations

import cmath
import math
import random
from collections.abc import Callable, Mapping
from typing import NamedTuple

import sympy
from sympy import Basic, Symbol

from symeco.model.expressions import COMPARISONS
from symeco.model.values import PRECISE
from symeco.render.latex.conventions import ProductOver, SumOver
from symeco.render.latex.indexing.subscripts import Subscripts

Bound = Mapping[str, str]

_FUNCTIONS: dict[type, Callable[..., complex]] = {
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: lambda base, exponent: (base.real if base.imag == 0 else base) ** exponent,
    sympy.exp: cmath.exp,
    sympy.log: cmath.log,
    sympy.Abs: abs,
    sympy.LambertW: lambda x: complex(PRECISE.lambertw(x)),
    sympy.Min: lambda *values: min(values, key=lambda value: value.real),
    sympy.Max: lambda *values: max(values, key=lambda value: value.real),
    sympy.And: lambda *tests: all(tests),
    sympy.Or: lambda *tests: any(tests),
}


class Span(NamedTuple):
    """What `letter` runs over: the foods or consumers of `centre`, less `without`, in `among`."""

    letter: str
    relation: str
    centre: str
    without: tuple[str, ...] = ()
    among: frozenset[str] | None = None


class Trial:
    """One point. Names not `given` take random values, and abbreviations those of `meanings`.

    With `branch`, every piecewise takes that piece, so that a rare one is tried too.
    """

    def __init__(
        self,
        subscripts: Subscripts,
        spans: Mapping[Symbol, Span],
        meanings: Mapping[Symbol, Basic],
        seed: int,
        given: Mapping[str, float] | None = None,
        branch: int | None = None,
    ) -> None:
        self.subscripts, self.spans, self.meanings = subscripts, spans, meanings
        self.given, self.branch = given or {}, branch
        self.random = random.Random(seed)
        self.spread = 0.5 if seed < 2 else 2
        self._values: dict[Basic | tuple, complex] = {}

    def value(self, node: Basic, bound: Bound | None = None) -> complex:
        """NaN if the formula has no value here, as when it names a member that does not exist."""
        try:
            return self._value(node, bound)
        except (KeyError, ArithmeticError, ValueError):
            return math.nan

    def _value(self, node: Basic, bound: Bound | None) -> complex:
        indices = () if bound is None else free_indices(node, self.subscripts, self.spans)
        key = (node, *(bound[index] for index in indices)) if bound and indices else node
        if key not in self._values:
            self._values[key] = self._compute(node, bound)
        return self._values[key]

    def _compute(self, node: Basic, bound: Bound | None) -> complex:
        if node.is_Symbol:
            return self._symbol(node, bound)
        if not node.args:
            return bool(node) if node in (sympy.true, sympy.false) else complex(node)
        if isinstance(node, SumOver | ProductOver):
            return self._total(node, bound or {})
        if isinstance(node, sympy.Piecewise):
            if self.branch is not None:
                return self._value(node.args[min(self.branch, len(node.args) - 1)][0], bound)
            return next(self._value(v, bound) for v, when in node.args if self._value(when, bound))
        values = [self._value(argument, bound) for argument in node.args]
        if node.is_Relational:
            return COMPARISONS[node.rel_op](values[0].real, values[1].real)
        return _FUNCTIONS[type(node)](*values)

    def _symbol(self, symbol: Symbol, bound: Bound | None) -> complex:
        if bound is not None and free_indices(symbol, self.subscripts, self.spans):
            if member := self.subscripts.member(symbol):
                tags = tuple(self.subscripts.resolve(tag, bound) for tag in member.tags)
                symbol = self.subscripts.symbol(member.stem, tags)
            return self._value(symbol, None)
        if symbol.name in self.given:
            return self.given[symbol.name]
        if symbol in self.meanings:
            return self._value(self.meanings[symbol], None)
        return math.exp(self.random.uniform(-self.spread, self.spread) - 0.7)

    def _total(self, node: Basic, bound: Bound) -> complex:
        body, span = node.args[0], self.spans[node.args[1]]
        left_out = [self.subscripts.resolve(index, bound) for index in span.without]
        centre = self.subscripts.resolve(span.centre, bound)
        values = [
            self._value(body, {**bound, span.letter: tag})
            for tag in self.subscripts.neighbours[span.relation][centre]
            if tag not in left_out and (span.among is None or tag in span.among)
        ]
        return sum(values) if isinstance(node, SumOver) else math.prod(values)


def free_indices(node: Basic, subscripts: Subscripts, spans: Mapping[Symbol, Span]) -> list[str]:
    if node not in subscripts.free:
        if node in spans:
            tags = [spans[node].centre, *spans[node].without]
        elif node.is_Symbol:
            tags = list(member.tags) if (member := subscripts.member(node)) else []
        else:
            tags = [i for part in node.args for i in free_indices(part, subscripts, spans)]
        found = {tag[tag.index("?") :] for tag in tags if "?" in tag}
        if isinstance(node, SumOver | ProductOver):
            found.discard(spans[node.args[1]].letter)
        subscripts.free[node] = sorted(found)
    return subscripts.free[node]


def agree(first: complex, second: complex) -> bool:
    return cmath.isfinite(first) and cmath.isclose(first, second, rel_tol=1e-8)
