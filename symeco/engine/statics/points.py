"""Seeded points of a locus, in high precision: every identity and inequality holds at each.

Free atoms are drawn at random, and rules give the rest. Newton's method meets the identities
that gave no rule, and a random search mends the inequalities that fail.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy
from sympy import Basic, Expr
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.products import ZERO
from symeco.engine.statics.atoms import atom_key
from symeco.engine.statics.locus import Locus
from symeco.model.abstract import Abstract, Total, abstract_function
from symeco.model.arithmetic import product_of, sum_of
from symeco.model.expressions import margin
from symeco.model.values import PRECISE, Point

ROUNDING = 1e-22  # Beside the size of its terms, a smaller sum counts as zero.
SPREADS = (0.4, 1.0, 2.0, 3.5)  # Of the logarithm of a positive atom.
MOST_FAILURES = 6
_margin = lru_cache(maxsize=1 << 12)(margin)


class Sample(Point):
    """A point. `free` has the values of the free atoms that were asked for so far."""

    def __init__(self, sampler: Sampler, free: dict[Expr, Any], seed: int) -> None:
        super().__init__(self._value)
        self._sampler, self.free, self.seed = sampler, free, seed
        self._gauges: dict[Basic, float] = {}

    def _meaning(self, atom: Expr) -> Expr | None:
        locus = self._sampler.locus
        if isinstance(atom, Total):
            return locus.canonical(locus.species.written_out(atom))
        if (spelt := locus.canonical(atom)) != atom:
            return spelt
        return locus.rules[atom].value if atom in locus.rules else None

    def _value(self, atom: Expr) -> Any:
        if (meaning := self._meaning(atom)) is not None:
            return meaning
        if block := self._sampler.locus.blocks.get(atom):
            rows = [[self(row.get(name, ZERO)) for name in block.names] for row in block.rows]
            try:
                values = list(PRECISE.lu_solve(rows, list(map(self, block.right))))
            except (ZeroDivisionError, TypeError):  # It is singular, or an entry has no value.
                values = [PRECISE.nan] * len(rows)
            self._values |= dict(zip(block.names, values, strict=True))
            return self._values[atom]
        if atom not in self.free:
            self.free[atom] = self._sampler.draw(atom, self.seed)
        return self.free[atom]

    def moved(self, changed: Mapping[Expr, Any]) -> Sample:
        """With other values for some free atoms. What does not rest on them is kept."""
        point = Sample(self._sampler, {**self.free, **changed}, self.seed)
        names, rests_on = frozenset(changed), self._sampler.rests_on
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
        if node.is_Mul or node.is_Pow:
            return min(abs(self.gauge(part)) for part in node.args[: None if node.is_Mul else 1])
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
    return Sample(Sampler(locus, {}, (), (), bool), {}, 0)


class Sampler:
    """`typical` are values near which half of the points lie; Newton's method moves `unknowns`.

    A point must also pass `accept`, and each of `real` must have a value there.
    """

    def __init__(
        self,
        locus: Locus,
        typical: Mapping[Expr, float],
        unknowns: Collection[Expr],
        real: Sequence[Expr],
        accept: Callable[[Sample], bool],
    ) -> None:
        self.locus, self._typical, self._unknowns = locus, typical, unknowns
        self._real, self._accept = real, accept
        self._found: list[Sample] = []
        self._resting: dict[Basic, frozenset[Expr]] = {}
        self._ranges: dict[Expr, tuple[Any, Any]] = {}
        self._failures = self._tries = self._places = 0

    def _ends(self, atom: Expr) -> tuple[Any, Any]:
        if atom not in self._ranges:
            self._ranges[atom] = self._range(atom)
        return self._ranges[atom]

    def _range(self, atom: Expr) -> tuple[Any, Any]:
        low, high = self.locus.facts.interval(atom) or (None, None)
        sign = self.locus.facts.sign(atom)
        if signs.never_negative(sign) and (low is None or low < 0):
            low = 0
        if signs.never_positive(sign) and (high is None or high > 0):
            high = 0
        low, high = (None if end is None else PRECISE.mpf(float(end)) for end in (low, high))
        return low, high

    def shifted(self, atom: Expr, value: Any, step: Any) -> Any:
        """The value moved within the atom's range, on a logarithmic scale near either end."""
        low, high = self._ends(atom)
        if low is None:
            if high is None:
                return PRECISE.sinh(PRECISE.asinh(value) + step)
            return high - (high - value) * PRECISE.exp(step)
        if high is None:
            return low + (value - low) * PRECISE.exp(step)
        if not low < value < high:
            return value
        odds = (value - low) / (high - value) * PRECISE.exp(step)
        return low + (high - low) * odds / (1 + odds)

    def _rounded(self, atom: Expr, value: Any) -> Any:
        """To as few digits as keep it inside its range, so that a witness can be typed."""
        low, high = self._ends(atom)
        for digits in (3, 6):
            short = PRECISE.mpf(f"{float(value):.{digits}g}")
            if (low is None or short > low) and (high is None or short < high):
                return short
        return value

    def draw(self, atom: Expr, seed: int) -> Any:
        low, high = self._ends(atom)
        middle = (
            (0 if high is None else high - 1)
            if low is None
            else low + 1
            if high is None
            else (low + high) / 2
        )
        typical = self._typical.get(atom) if seed % 2 == 0 else None
        if (
            typical is not None
            and (low is None or typical > low)
            and (high is None or typical < high)
        ):
            middle = PRECISE.mpf(typical)
        step = random.Random(f"{seed}{atom_key(atom)}").gauss(0, SPREADS[seed // 2 % len(SPREADS)])
        return self._rounded(atom, self.shifted(atom, middle, step))

    def rests_on(self, node: Basic) -> frozenset[Expr]:
        """The free atoms that its value rests on."""
        if node not in self._resting:
            locus = self.locus
            atoms = locus.below(locus.canonical(node))
            found = (copy for atom in atoms for (copy,) in locus.species.copies(atom))
            self._resting[node] = frozenset(atom for atom in found if locus.is_free(atom))
        return self._resting[node]

    def _free(self, expression: Basic) -> list[Expr]:
        return sorted(self.rests_on(expression), key=atom_key)

    def _one_function(self) -> Iterator[Expr]:
        """A function that is taken at several places is the same quadratic at all of them.

        Its gradient is then linear, so signs that hold at the places hold between them.
        """
        for signature, (first, *others) in self.locus.places.items():
            orders = sorted({order for _, order in signature.orders()})
            for place, order in itertools.product(others, orders):
                terms = [
                    product_of(
                        abstract_function(signature, higher)(*first),
                        *(
                            (b - a) ** (h - k) / math.factorial(h - k)
                            for a, b, h, k in zip(first, place, higher, order, strict=True)
                        ),
                    )
                    for higher in orders
                    if sum(higher) < 3 and all(h >= k for h, k in zip(higher, order, strict=True))
                ]
                if terms:
                    yield abstract_function(signature, order)(*place) - sum_of(*terms)

    def solved(
        self, point: Sample, residuals: Sequence[Expr], moving: Sequence[Expr]
    ) -> Sample | None:
        """Damped Gauss-Newton steps of least length. Small steps reuse the Jacobian."""
        import numpy as np

        def scale(residual: Expr) -> Any:
            return sum(abs(point(term)) for term in sympy.Add.make_args(residual)) or 1

        def errors(at: Sample) -> list[Any]:
            return [
                at(residual) / weight for residual, weight in zip(residuals, weights, strict=True)
            ]

        def moved(steps: Mapping[Expr, Any]) -> Sample:
            return point.moved({a: self.shifted(a, point(a), step) for a, step in steps.items()})

        tiny, inverse, length = PRECISE.mpf(10) ** -18, None, math.inf
        for _ in range(40):
            if fresh := length > 1e-7:
                weights = list(map(scale, residuals))
            now = errors(point)
            if not math.isfinite(length := float(PRECISE.norm(now))):
                return None
            if length < 1e-33:
                return point
            if fresh or inverse is None:
                columns = [errors(moved({atom: tiny})) for atom in moving]
                slopes = np.array(
                    [[float((a - b) / tiny) for a, b in zip(c, now, strict=True)] for c in columns]
                )
                if not slopes.size or not np.isfinite(slopes).all():
                    return None
                inverse = np.linalg.pinv(slopes.T, rcond=1e-12)
            step = -inverse @ np.array([float(error) for error in now])
            step /= max(1.0, abs(step).max() / 2)
            for share in (1, 0.5, 0.1, 0.01):
                trial = moved(dict(zip(moving, map(PRECISE.mpf, share * step), strict=True)))
                if PRECISE.norm(errors(trial)) < length:
                    break
            else:
                return None
            point = trial
        return None

    def _on_locus(self, point: Sample) -> Sample | None:
        if not (residuals := [*self.locus.unsolved, *self._one_function()]):
            return point
        atoms = self._free(sympy.Tuple(*residuals))
        own = [atom for atom in atoms if atom in self._unknowns]
        found = self.solved(point, residuals, own) if len(own) >= len(residuals) else None
        return found or (self.solved(point, residuals, atoms) if len(atoms) < 40 else None)

    def failures(self, point: Sample, extra: Sequence[Boolean] = ()) -> dict[Basic, float]:
        found = {test: point.shortfall(test) for test in [*self.locus.conditions, *extra]}
        found |= {value: 1.0 for value in self._real if point(value) != point(value)}
        failed = {test: amount for test, amount in found.items() if amount}
        return failed or ({} if self._accept(point) else {sympy.Tuple(*self._real): 0.1})

    def search(
        self,
        seed: int,
        extra: Sequence[Boolean] = (),
        start: Sample | None = None,
        steps: int = 150,
    ) -> Sample | None:
        """A point that also meets the `extra` conditions, or None if none was found."""
        chance = random.Random(seed)
        point = start or self._on_locus(Sample(self, {}, seed))
        if point is None:
            return None
        failed = self.failures(point, extra)
        for _ in range(steps // 4 if self.locus.unsolved else steps):
            if not failed:
                break
            if not (atoms := self._free(chance.choice(list(failed)))):
                return None
            spread = chance.choice(SPREADS)
            changed = {
                atom: self._rounded(atom, self.shifted(atom, point(atom), chance.gauss(0, spread)))
                for atom in chance.sample(atoms, chance.randint(1, (len(atoms) + 1) // 2))
            }
            if trial := self._on_locus(point.moved(changed)):
                left = self.failures(trial, extra)
                if sum(left.values()) <= sum(failed.values()):
                    point, failed = trial, left
        return None if failed else point

    def points(self, fresh: bool = True) -> Iterator[Sample]:
        """The same sequence each time. It ends when several searches in a row have failed.

        Unless `fresh`, only those that were found before.
        """
        if self._places != (places := sum(map(len, self.locus.places.values()))):
            self._found, self._failures, self._places = [], 0, places
        for count in itertools.count():
            while count >= len(self._found):
                if self._failures >= MOST_FAILURES or not fresh:
                    return
                self._tries += 1
                point = self.search(self._tries - 1)
                self._failures = 0 if point else self._failures + 1
                self._found += [point] if point else []
            yield self._found[count]
