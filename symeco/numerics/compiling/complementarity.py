"""Newton's method for the conditions of an implicit block, a mixed complementarity problem.

Positive unknowns move in logarithms. Where both sides of a condition are positive, its residual
is the logarithm of their ratio, which makes markets with constant elasticities nearly linear.
A complementary pair a >= 0, b >= 0, ab = 0 becomes the equation a + b - sqrt(a^2 + b^2) = 0
(Fischer 1992, Optimization 24, 269-284).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
FREE, POSITIVE, COMPLEMENTARY = 0, 1, 2
KINDS = {"free": FREE, "positive": POSITIVE, "complementary": COMPLEMENTARY}
SOLVED = 1e-13
ACCEPTED = 1e-10
LONGEST_STRIDE = 12.0
STARTS = 24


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
    """The first solution found, from the warm start and then from others; else the nearest miss."""
    best = newton(system, warm, ratios=False, iterations=12) if warm is not None else None
    if best is not None and best.solved:
        return best
    cold = () if nearby and warm is not None else starts(system.kinds)
    for start in chain([] if warm is None else [warm], cold):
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
    positive, paired = system.kinds == POSITIVE, system.kinds == COMPLEMENTARY
    unit = np.ones(len(z))
    errors = np.full(len(z), np.inf)
    with np.errstate(all="ignore"):
        left, right, scale = system.sides(z)
        for remaining in range(iterations, -1, -1):
            if not np.isfinite(left + right).all():
                return Attempt(z, np.where(np.isfinite(left + right), 0.0, np.inf))
            of_left, of_right = (
                np.nan_to_num(m, posinf=1e30, neginf=-1e30) for m in system.slopes()
            )
            reach = scale + np.abs(of_right - of_left) @ np.abs(z)
            slack = (right - left) / np.where(reach > 0, reach, 1.0)
            errors = np.where(paired & (z == 0), np.maximum(-slack, 0), np.abs(slack))
            if errors.max() <= SOLVED or not remaining:
                break
            unit = np.where(z != 0, np.abs(z), unit)
            in_ratio = (left > 0) & (right > 0) & (system.kinds != FREE) & ratios
            weight = np.ones(len(z)) if system.linear else 1 / np.where(reach > 0, reach, 1.0)
            merit = _Residual(in_ratio, weight, paired, unit)
            residual, by_unknown, by_slack = merit(z, left, right)
            matrix = of_right * (by_slack * np.where(in_ratio, 1 / right, weight))[:, None]
            matrix -= of_left * (by_slack * np.where(in_ratio, 1 / left, weight))[:, None]
            columns = np.ones(len(z)) if system.linear else unit
            matrix = matrix * columns + np.diag(by_unknown)
            for direction in _directions(matrix, residual):
                found = _search(system, merit, z, direction, columns, residual, positive)
                if found is not None:
                    z, (left, right, scale) = found
                    break
            else:
                break
        system.sides(z)
    return Attempt(z, np.nan_to_num(errors, nan=np.inf))


class _Residual(NamedTuple):
    """The equations of one iteration. Their scaling is held fixed along its line search."""

    in_ratio: NDArray[np.bool_]
    weight: Array
    paired: NDArray[np.bool_]
    unit: Array

    def __call__(self, z: Array, left: Array, right: Array) -> tuple[Array, Array, Array]:
        """The residual, and its derivatives in the scaled unknown and in the slack."""
        slack = np.where(self.in_ratio, np.log(right / left), (right - left) * self.weight)
        amount = z / self.unit
        length = np.maximum(np.hypot(amount, slack), 1e-300)
        total = amount + slack
        # Written so that nothing cancels where the pair is nearly complementary.
        joint = np.where(total > 0, 2 * amount * slack / (total + length), total - length)
        return (
            np.where(self.paired, joint, slack),
            np.where(self.paired, 1 - amount / length, 0.0),
            np.where(self.paired, 1 - slack / length, 1.0),
        )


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
    system: System,
    merit: _Residual,
    z: Array,
    direction: Array,
    unit: Array,
    residual: Array,
    positive: NDArray[np.bool_],
) -> tuple[Array, tuple[Array, Array, Array]] | None:
    """The longest of a halving series of steps that reduces the residual."""
    length = min(1.0, LONGEST_STRIDE / np.abs(direction[positive]).max(initial=1e-300))
    now = residual @ residual
    for _ in range(30):
        trial = np.where(positive, z * np.exp(length * direction), z + length * direction * unit)
        trial[merit.paired & (trial < 1e-9 * z)] = 0.0
        sides = system.sides(trial)
        after = merit(trial, *sides[:2])[0]
        if after @ after < now * (1 - 1e-4 * length) or (
            system.linear and np.isfinite(after).all()
        ):
            return trial, sides
        length /= 2
    return None
