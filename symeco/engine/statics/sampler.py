"""Seeded points at which every identity and inequality of a locus holds.

Newton's method meets the identities that gave no rule, and a random search mends the
inequalities that fail.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

import sympy
from sympy import Basic, Expr
from sympy.logic.boolalg import Boolean

from symeco.engine.statics.atoms import atom_key
from symeco.engine.statics.locus import Locus
from symeco.engine.statics.points import SPREADS, Sample, Space
from symeco.model.abstract import abstract_function
from symeco.model.arithmetic import product_of, sum_of
from symeco.model.values import PRECISE

MOST_FAILURES = 6
MOST_MOVING = 39
NEWTON_STEPS = 40
NEAR, SOLVED = 1e-7, 1e-33  # The length of the relative errors.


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
        self.locus, self.space = locus, Space(locus, typical)
        self._unknowns, self._real, self._accept = unknowns, real, accept
        self._found: list[Sample] = []
        self._failures = self._tries = self._places = 0

    def _free(self, expression: Basic) -> list[Expr]:
        return sorted(self.space.rests_on(expression), key=atom_key)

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

    def _on_locus(self, point: Sample) -> Sample | None:
        if not (residuals := [*self.locus.unsolved, *self._one_function()]):
            return point
        atoms = self._free(sympy.Tuple(*residuals))
        own = [atom for atom in atoms if atom in self._unknowns]
        found = _solved(point, residuals, own) if len(own) >= len(residuals) else None
        if found is None and len(atoms) <= MOST_MOVING:
            return _solved(point, residuals, atoms)
        return found

    def _shortfalls(self, point: Sample, extra: Sequence[Boolean]) -> dict[Basic, float]:
        """By how much the point fails each condition that it does fail."""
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
        point = start or self._on_locus(Sample(self.space, {}, seed))
        if point is None:
            return None
        failed = self._shortfalls(point, extra)
        for _ in range(steps // 4 if self.locus.unsolved else steps):
            if not failed:
                break
            if not (atoms := self._free(chance.choice(list(failed)))):
                return None
            spread = chance.choice(SPREADS)
            changed = {
                atom: self.space.span(atom).near(point(atom), chance.gauss(0, spread))
                for atom in chance.sample(atoms, chance.randint(1, (len(atoms) + 1) // 2))
            }
            if trial := self._on_locus(point.moved(changed)):
                left = self._shortfalls(trial, extra)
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
                if point:
                    self._found.append(point)
            yield self._found[count]


def _solved(point: Sample, residuals: Sequence[Expr], moving: Sequence[Expr]) -> Sample | None:
    """Damped Gauss-Newton steps of least length. Near the root they reuse the Jacobian."""
    import numpy as np

    def scale(residual: Expr) -> Any:
        return sum(abs(point(term)) for term in sympy.Add.make_args(residual)) or 1

    def errors(at: Sample) -> list[Any]:
        return [at(residual) / weight for residual, weight in zip(residuals, weights, strict=True)]

    def moved(steps: Mapping[Expr, Any]) -> Sample:
        span = point.space.span
        return point.moved({a: span(a).shifted(point(a), step) for a, step in steps.items()})

    tiny, inverse, length = PRECISE.mpf(10) ** -18, None, math.inf
    for _ in range(NEWTON_STEPS):
        if far := length > NEAR:
            weights = list(map(scale, residuals))
        now = errors(point)
        if not math.isfinite(length := float(PRECISE.norm(now))):
            return None
        if length < SOLVED:
            return point
        if far or inverse is None:
            columns = [zip(errors(moved({atom: tiny})), now, strict=True) for atom in moving]
            slopes = np.array([[float((a - b) / tiny) for a, b in column] for column in columns])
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
