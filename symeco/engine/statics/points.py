"""Points of a locus in high precision. Free atoms are drawn at random, and rules give the rest."""

from __future__ import annotations

import random
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import sympy
from sympy import Basic, Expr
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.products import ZERO
from symeco.engine.statics.atoms import atom_key
from symeco.engine.statics.locus import Locus
from symeco.model.abstract import Abstract, Total
from symeco.model.expressions import margin
from symeco.model.values import PRECISE, Point

ROUNDING = 1e-22  # Beside the size of its terms, a smaller sum counts as zero.
SPREADS = (0.4, 1.0, 2.0, 3.5)  # Of the logarithm of a positive atom.
_margin = lru_cache(maxsize=1 << 12)(margin)


class Span(NamedTuple):
    """The open range of an atom. None is for no end."""

    low: Any
    high: Any

    def holds(self, value: Any) -> bool:
        return (self.low is None or value > self.low) and (self.high is None or value < self.high)

    @property
    def middle(self) -> Any:
        if self.low is None:
            return 0 if self.high is None else self.high - 1
        return self.low + 1 if self.high is None else (self.low + self.high) / 2

    def shifted(self, value: Any, step: Any) -> Any:
        """The value moved within the range, on a logarithmic scale near either end."""
        low, high = self
        if low is None:
            if high is None:
                return PRECISE.sinh(PRECISE.asinh(value) + step)
            return high - (high - value) * PRECISE.exp(step)
        if high is None:
            return low + (value - low) * PRECISE.exp(step)
        if not self.holds(value):
            return value
        odds = (value - low) / (high - value) * PRECISE.exp(step)
        return low + (high - low) * odds / (1 + odds)

    def near(self, value: Any, step: Any) -> Any:
        """Shifted, and rounded to as few digits as stay inside, so that a witness can be typed."""
        value = self.shifted(value, step)
        rounded = (PRECISE.mpf(f"{float(value):.{digits}g}") for digits in (3, 6))
        return next(filter(self.holds, rounded), value)


class Space:
    """The free atoms of a locus. Half of the draws lie near the `typical` values."""

    def __init__(self, locus: Locus, typical: Mapping[Expr, float]) -> None:
        self.locus, self._typical = locus, typical
        self._spans: dict[Expr, Span] = {}
        self._resting: dict[Basic, frozenset[Expr]] = {}

    def span(self, atom: Expr) -> Span:
        if atom not in self._spans:
            low, high = self.locus.facts.interval(atom) or (None, None)
            sign = self.locus.facts.sign(atom)
            if signs.never_negative(sign) and (low is None or low < 0):
                low = 0
            if signs.never_positive(sign) and (high is None or high > 0):
                high = 0
            ends = (None if end is None else PRECISE.mpf(float(end)) for end in (low, high))
            self._spans[atom] = Span(*ends)
        return self._spans[atom]

    def draw(self, atom: Expr, seed: int) -> Any:
        span, typical = self.span(atom), self._typical.get(atom)
        centre = span.middle
        if seed % 2 == 0 and typical is not None and span.holds(typical):
            centre = PRECISE.mpf(typical)
        step = random.Random(f"{seed}{atom_key(atom)}").gauss(0, SPREADS[seed // 2 % len(SPREADS)])
        return span.near(centre, step)

    def rests_on(self, node: Basic) -> frozenset[Expr]:
        """The free atoms that its value rests on."""
        if node not in self._resting:
            locus = self.locus
            atoms = locus.below(locus.canonical(node))
            found = (copy for atom in atoms for copy in locus.species.versions(atom))
            self._resting[node] = frozenset(filter(locus.is_free, found))
        return self._resting[node]


class Sample(Point):
    """A point. `free` has the values of the free atoms that were asked for so far."""

    def __init__(self, space: Space, free: dict[Expr, Any], seed: int) -> None:
        super().__init__(self._value)
        self.space, self.free, self.seed = space, free, seed
        self._gauges: dict[Basic, float] = {}

    def _meaning(self, atom: Expr) -> Expr | None:
        locus = self.space.locus
        if isinstance(atom, Total):
            return locus.canonical(locus.species.written_out(atom))
        if (spelt := locus.canonical(atom)) != atom:
            return spelt
        return locus.rules[atom].value if atom in locus.rules else None

    def _value(self, atom: Expr) -> Any:
        if (meaning := self._meaning(atom)) is not None:
            return meaning
        if block := self.space.locus.blocks.get(atom):
            rows = [[self(row.get(name, ZERO)) for name in block.names] for row in block.rows]
            try:
                values = list(PRECISE.lu_solve(rows, list(map(self, block.right))))
            except (ZeroDivisionError, TypeError):  # It is singular, or an entry has no value.
                values = [PRECISE.nan] * len(rows)
            self._values |= dict(zip(block.names, values, strict=True))
            return self._values[atom]
        if atom not in self.free:
            self.free[atom] = self.space.draw(atom, self.seed)
        return self.free[atom]

    def moved(self, changed: Mapping[Expr, Any]) -> Sample:
        """With other values for some free atoms. What does not rest on them is kept."""
        point = Sample(self.space, {**self.free, **changed}, self.seed)
        names, rests_on = frozenset(changed), self.space.rests_on
        point._values = {n: v for n, v in self._values.items() if names.isdisjoint(rests_on(n))}
        point._gauges = {n: gauge for n, gauge in self._gauges.items() if n in point._values}
        return point

    def gauge(self, node: Basic) -> float:
        """A number in [-1, 1] with the sign of the value: small where terms nearly cancel."""
        if node not in self._gauges:
            value = self(node)
            if value != value or not value:
                self._gauges[node] = float(value)
            else:
                self._gauges[node] = self._nearest(node) * (-1 if value < 0 else 1)
        return self._gauges[node]

    def _nearest(self, node: Basic) -> float:
        if node.is_Add:
            gauges = {term: abs(self.gauge(term)) for term in node.args}
            scale = sum(abs(self(t)) / gauge for t, gauge in gauges.items() if gauge >= ROUNDING)
            return min(float(abs(self(node)) / scale), 1.0) if scale else 0.0
        if node.is_Mul:
            return min(abs(self.gauge(factor)) for factor in node.args)
        if node.is_Pow:
            return abs(self.gauge(node.base))
        if isinstance(node, sympy.log):
            return min(float(abs(self(node))), 1.0)
        if isinstance(node, sympy.Piecewise):
            return next(abs(self.gauge(value)) for value, when in node.args if self(when))
        if node.is_Symbol or isinstance(node, Abstract | Total):
            meaning = self._meaning(node)
            return 1.0 if meaning is None else abs(self.gauge(meaning))
        return 1.0

    def sign(self, expression: Expr) -> signs.Sign:
        """ANY where it has no real value."""
        gauge = self.gauge(expression)
        return signs.ZERO if abs(gauge) < ROUNDING else signs.of_number(gauge)

    def shortfall(self, test: Boolean) -> float:
        """Zero if the condition holds, and the larger the further it is from that."""
        if isinstance(test, sympy.And | sympy.Or):
            return (sum if isinstance(test, sympy.And) else min)(map(self.shortfall, test.args))
        if not test.is_Relational:
            return 0.0 if test is sympy.true else 2.0
        gauge = self.gauge(_margin(test))
        if gauge != gauge:
            return 2.0
        return 0.0 if gauge > (-ROUNDING if "=" in test.rel_op else ROUNDING) else 0.2 - gauge


def any_point(locus: Locus) -> Sample:
    """It meets the rules but perhaps no inequality: enough to see that a proof would be in vain."""
    return Sample(Space(locus, {}), {}, 0)
