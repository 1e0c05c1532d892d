"""Newton's method for the conditions of an implicit block, a mixed complementarity problem.

Positive unknowns move in logarithms. Where both sides of a condition are positive, its residual
is the logarithm of their ratio, which makes markets with constant elasticities nearly linear.
A complementary pair a >= 0, b >= 0, ab = 0 becomes the equation a + b - sqrt(a^2 + b^2) = 0
(Fischer 1992, Optimization 24, 269-284).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symeco.numerics.arrays import Array

FREE, POSITIVE, COMPLEMENTARY = 0, 1, 2
KINDS = {"free": FREE, "positive": POSITIVE, "complementary": COMPLEMENTARY}
SOLVED = 1e-13
ACCEPTED = 1e-10
LONGEST_STRIDE = 12.0
STARTS = 24
# So many steps that barely help show that Newton's method is not near any solution.
MOST_FEEBLE_STEPS = 6


class System(NamedTuple):
    """`sides(z)` gives left, right and the size of their terms.

    `slopes()` gives the Jacobians of left and right at the z last given.
    """

    kinds: NDArray[np.int64]
    sides: Callable[[Array], tuple[Array, Array, Array]]
    slopes: Callable[[], tuple[Array, Array]]
    linear: bool = False


class Attempt(NamedTuple):
    """`errors` has each condition's backward error: its relative miss, beyond what rounding
    the unknowns would explain."""

    unknowns: Array
    errors: Array

    @property
    def error(self) -> float:
        return float(self.errors.max())

    @property
    def solved(self) -> bool:
        return self.error <= ACCEPTED


def starts(kinds: NDArray[np.int64], count: int = STARTS) -> Iterator[Array]:
    """All ones, then other common levels, then scattered points. Always the same."""
    for level in (1.0, 1e-2, 1e2, 1e-5, 1e5):
        yield np.full(len(kinds), level)
    yield np.where(kinds == POSITIVE, 1.0, 0.0)
    random = np.random.default_rng(0)
    for number in range(count - 6):
        signs = np.where(kinds == FREE, random.choice([-1.0, 1.0], len(kinds)), 1.0)
        yield signs * np.exp(random.normal(0, 1 + number % 4, len(kinds)))


def solve(system: System, warm: Array | None = None, nearby: bool = False) -> Attempt:
    """The first solution found, from the warm start and then from others; else the nearest miss.

    With `nearby`, only the warm start is tried, or without one the first two.
    """
    best = newton(system, warm, ratios=False, iterations=12) if warm is not None else None
    if best is not None and best.solved:
        return best
    tried = chain([] if warm is None else [warm], starts(system.kinds))
    for start in islice(tried, 1 + (warm is None)) if nearby else tried:
        attempt = from_afar(system, start)
        if best is None or attempt.error < best.error:
            best = attempt
        if best.solved or (system.linear and np.isfinite(best.error)):
            break
    assert best is not None
    return best


def from_afar(system: System, start: Array) -> Attempt:
    """Ratios find the right magnitudes; differences cope with a side that is near zero."""
    attempt = newton(system, start, ratios=not system.linear)
    if not attempt.solved and np.isfinite(attempt.error):
        attempt = newton(system, attempt.unknowns, ratios=False)
        if not attempt.solved:
            attempt = min(attempt, newton(system, start, ratios=False), key=lambda a: a.error)
    return attempt


def newton(system: System, start: Array, ratios: bool, iterations: int = 80) -> Attempt:
    z = np.array(start, dtype=float)
    paired = system.kinds == COMPLEMENTARY
    unit, feeble = np.ones(len(z)), 0
    with np.errstate(all="ignore"):
        left, right, scale = system.sides(z)
        for remaining in range(iterations, -1, -1):
            if not np.isfinite(left + right).all():
                return Attempt(z, np.where(np.isfinite(left + right), 0.0, np.inf))
            of_left, of_right = map(_finite, system.slopes())
            reach = scale + np.abs(of_right - of_left) @ np.abs(z)
            weight = 1 / np.where(reach > 0, reach, 1.0)
            slack = (right - left) * weight
            errors = np.where(paired & (z == 0), np.maximum(-slack, 0), np.abs(slack))
            if errors.max() <= SOLVED or not remaining or feeble > MOST_FEEBLE_STEPS:
                break
            unit = np.where(z != 0, np.abs(z), unit)
            if system.linear:
                unit = weight = np.ones(len(z))
            in_ratio = (left > 0) & (right > 0) & (system.kinds != FREE) & ratios
            equations = _Equations(in_ratio, weight, paired, unit)
            residual = equations.residual(z, left, right)
            matrix = equations.jacobian(z, left, right, of_left, of_right)
            steps = (
                _search(system, equations, z, d, residual) for d in _directions(matrix, residual)
            )
            if (step := next(filter(None, steps), None)) is None:
                break
            z, (left, right, scale) = step.unknowns, step.sides
            feeble += step.share > 0.99
        system.sides(z)
    return Attempt(z, np.nan_to_num(errors, nan=np.inf))


def _finite(matrix: Array) -> Array:
    return matrix if np.isfinite(matrix).all() else np.nan_to_num(matrix, posinf=1e30, neginf=-1e30)


class _Equations(NamedTuple):
    """Those of one iteration. Their scaling is held fixed along its line search."""

    in_ratio: NDArray[np.bool_]
    weight: Array
    paired: NDArray[np.bool_]
    unit: Array

    def _slack(self, left: Array, right: Array) -> Array:
        return np.where(self.in_ratio, np.log(right / left), (right - left) * self.weight)

    def residual(self, z: Array, left: Array, right: Array) -> Array:
        slack = self._slack(left, right)
        if not self.paired.any():
            return slack
        amount = z / self.unit
        length, total = np.hypot(amount, slack), amount + slack
        # Written so that nothing cancels where the pair is nearly complementary.
        joint = np.where(total > 0, 2 * amount * slack / (total + length), total - length)
        return np.where(self.paired, joint, slack)

    def jacobian(
        self, z: Array, left: Array, right: Array, of_left: Array, of_right: Array
    ) -> Array:
        """In the unknowns as multiples of their units."""
        slack, amount = self._slack(left, right), z / self.unit
        length = np.maximum(np.hypot(amount, slack), 1e-300)
        by_slack = np.where(self.paired, 1 - slack / length, 1.0)
        matrix = of_right * (by_slack * np.where(self.in_ratio, 1 / right, self.weight))[:, None]
        matrix -= of_left * (by_slack * np.where(self.in_ratio, 1 / left, self.weight))[:, None]
        return matrix * self.unit + np.diag(np.where(self.paired, 1 - amount / length, 0.0))


class _Step(NamedTuple):
    """`share` is how much of the squared residual is left after it."""

    unknowns: Array
    sides: tuple[Array, Array, Array]
    share: float


def _directions(matrix: Array, residual: Array) -> Iterator[Array]:
    """Newton's direction, then ever more damped ones (Levenberg and Marquardt)."""
    if not np.isfinite(matrix).all():
        return
    with suppress(np.linalg.LinAlgError):
        yield np.linalg.solve(matrix, -residual)
    normal, pull = matrix.T @ matrix, -matrix.T @ residual
    for damping in (1e-10, 1e-4, 1e-1):
        ridge = damping * max(normal.diagonal().max(), 1e-200) * np.eye(len(residual))
        yield np.linalg.solve(normal + ridge, pull)


def _search(
    system: System, equations: _Equations, z: Array, direction: Array, residual: Array
) -> _Step | None:
    """The longest of a halving series of steps that reduces the residual."""
    positive, now = system.kinds == POSITIVE, residual @ residual
    length = min(1.0, LONGEST_STRIDE / np.abs(direction[positive]).max(initial=1e-300))
    for _ in range(30):
        move = length * direction
        trial = np.where(positive, z * np.exp(move), z + move * equations.unit)
        trial[equations.paired & (trial < 1e-9 * z)] = 0.0
        sides = system.sides(trial)
        after = equations.residual(trial, *sides[:2])
        share = after @ after / now
        if share < 1 - 1e-4 * length or (system.linear and np.isfinite(after).all()):
            return _Step(trial, sides, share)
        length /= 2
    return None
