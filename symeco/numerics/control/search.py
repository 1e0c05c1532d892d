"""Points at which the rows of a field vanish, by Newton's method from many starts at once."""

from __future__ import annotations

import itertools

import numpy as np

from symeco.numerics.arrays import Array
from symeco.numerics.control.field import Field, Mode, Modes

STARTS = 96
MOST_STEPS = 80
MOST_MODES = 27
MOST_KEPT = 12
LONGEST_STRIDE = 2.0
TOLERANCE = 1e-10


def all_modes(field: Field) -> list[Modes]:
    """The ways to hold controls at their bounds, those with fewest held first."""
    count = len(field.controls)
    ends = [
        [mode for mode, end in ((Mode.LOWER, low), (Mode.UPPER, high)) if np.isfinite(end)]
        for low, high in zip(field.low, field.high, strict=True)
    ]
    found = (
        tuple(dict(zip(held, sides, strict=True)).get(i, Mode.INSIDE) for i in range(count))
        for number in range(count + 1)
        for held in itertools.combinations(range(count), number)
        for sides in itertools.product(*(ends[i] for i in held))
    )
    return list(itertools.islice(found, max(MOST_MODES, 2 * count + 1)))


class Search:
    """Rest points with the controls in given modes. If `myopic`, the costates are held at zero."""

    def __init__(self, field: Field, modes: Modes, myopic: bool = False) -> None:
        self.field, self.modes, order = field, modes, field.order
        self.costates = np.arange(order, 2 * order)
        held = [*field.controls[np.array(modes) != Mode.INSIDE], *(self.costates if myopic else ())]
        self.free = np.setdiff1d(np.arange(field.size), held)
        self.multipliers = np.arange(field.size - len(field.principle.constraints), field.size)
        self.low = np.where(field.positive, 0.0, -np.inf)
        self.high = np.full(field.size, np.inf)
        # H need not be defined beyond the bounds of a control that is not linear.
        smooth = field.controls[~field.linear]
        self.low[smooth], self.high[smooth] = field.low[~field.linear], field.high[~field.linear]

    def everywhere(self) -> list[Array]:
        """The distinct points that seeded starts over many magnitudes lead to."""
        field, points = self.field, self._starts()
        states, half = np.arange(field.order), slice(0, None, 2)
        unknowns = np.arange(field.controls[-1] + 1, field.size - len(self.multipliers))
        rows = np.concatenate([states, self.multipliers])
        moving = np.concatenate([states, unknowns, field.singular(self.modes)])
        points[:, half] = self._newton(points[:, half], rows, moving, MOST_STEPS // 2)
        # The conditions are linear in costates and multipliers, so one step fits them.
        prices = np.intersect1d(self.free, [*self.costates, *self.multipliers]).astype(int)
        if len(prices):
            points = self._newton(points, np.setdiff1d(self.free, rows), prices, 1)
        return self.near(points)

    def near(self, starts: Array) -> list[Array]:
        points = self._newton(starts, self.free, self.free, MOST_STEPS)
        points = points[:, np.isfinite(points).all(axis=0)]
        with np.errstate(all="ignore"):
            sizes = np.einsum("krc,ck->rk", np.abs(self.field.jacobian(points)), np.abs(points))
            small = np.abs(self.field(points)) <= TOLERANCE * sizes
        found: list[Array] = []
        for point in points[:, (small & np.isfinite(sizes))[self.free].all(axis=0)].T:
            if not any(self._same(point, other) for other in found):
                found.append(point)
        return found[:MOST_KEPT]

    def _same(self, point: Array, other: Array) -> bool:
        places = [*range(self.field.order), *self.field.controls]
        return np.allclose(point[places], other[places], rtol=1e-6, atol=0)

    def _starts(self) -> Array:
        field, generator = self.field, np.random.default_rng(0)
        decades = np.resize([0.3, 0.3, 1.0, 1.0, 3.0, 3.0, 7.0, 7.0], STARTS)
        factors = 10 ** (decades * generator.uniform(-1, 1, (field.size, STARTS)))
        points = factors * np.array([[field.values.get(name) or 1.0] for name in field.names])
        points[[*self.costates, *self.multipliers]] = 0
        for place in field.controls[~field.linear]:
            low, high, reach = self.low[place], self.high[place], np.abs(points[place])
            if np.isfinite(high - low):
                # Where the bounds are far apart in size, half of the starts keep to the smaller.
                narrow = np.arange(STARTS) % 16 >= 8
                span = np.where(narrow, min(abs(low) or np.inf, high - low), high - low)
                offset = span * factors[place]
                points[place] = low + offset / (1 + offset / (high - low))
            elif np.isfinite(low) or np.isfinite(high):
                points[place] = low + reach if np.isfinite(low) else high - reach
        return field.pinned(points, self.modes)

    def _newton(self, points: Array, rows: Array, columns: Array, steps: int) -> Array:
        """Least-squares steps, taken in the logarithm of the distance to the nearer bound."""
        points, active = points.copy(), np.arange(points.shape[1])
        low, high = self.low[columns, None], self.high[columns, None]
        for _ in range(steps):
            with np.errstate(all="ignore"):
                before = points[np.ix_(columns, active)]
                change = self._direction(points[:, active], rows, columns)
                room = np.where(before - low <= high - before, before - low, before - high)
                strides = np.where(np.isfinite(room), change / room, 0.0)
                share = LONGEST_STRIDE / np.maximum(np.abs(strides).max(axis=0), LONGEST_STRIDE)
                moves = np.where(strides != 0, room * np.expm1(share * strides), share * change)
                after = before + np.clip(moves, 0.9 * (low - before), 0.9 * (high - before))
                points[np.ix_(columns, active)] = after
                active = active[(np.abs(after - before) > 1e-13 * np.abs(after)).any(axis=0)]
            if not len(active):
                break
        return points

    def _direction(self, points: Array, rows: Array, columns: Array) -> Array:
        residuals = self.field(points)[rows].T
        matrices = self.field.jacobian(points, columns)[:, rows]
        # Growth per head is solved for, so that an empty stock is no attractor.
        for row, state in enumerate(rows):
            if state < self.field.order and state in columns:
                matrices[:, row, list(columns).index(state)] -= residuals[:, row] / points[state]
        sound = np.isfinite(matrices).all(axis=(1, 2)) & np.isfinite(residuals).all(axis=1)
        matrices[~sound] = 0
        across = np.where(points[columns] != 0, np.abs(points[columns]), 1.0).T
        down = np.ones_like(residuals)
        for _ in range(3):
            down /= _or_one(np.abs(matrices * down[:, :, None] * across[:, None]).max(axis=2))
            across /= _or_one(np.abs(matrices * down[:, :, None] * across[:, None]).max(axis=1))
        scaled = np.nan_to_num(matrices * down[:, :, None] * across[:, None], posinf=0, neginf=0)
        change = -np.einsum("kcr,kr->kc", np.linalg.pinv(scaled, 1e-14), down * residuals) * across
        change[~sound] = np.nan
        return change.T


def _or_one(sizes: Array) -> Array:
    return np.where(sizes > 0, sizes, 1.0)
