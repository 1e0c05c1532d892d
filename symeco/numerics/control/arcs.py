"""The maximum principle on a known sequence of arcs, as one boundary-value problem for SciPy.

Each arc is stretched to the interval [0, 1], and its length is an unknown. A control leaves or
meets a bound where its marginal is zero; it joins a singular arc where the marginal's rate of
change is zero too. An impulse is an arc on which no time passes. The last arc ends in the stable
subspace of the steady state (Beyn 1990, IMA Journal of Numerical Analysis 10, 379-405).
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_bvp

from symeco.numerics.arrays import Array
from symeco.numerics.control.field import Mode, Modes
from symeco.numerics.control.outline import NotConverged, Outline
from symeco.numerics.control.rests import Rest

TOLERANCE = 1e-7
MOST_NODES = 4000
E_FOLDS = 14


def slowest_rate(rest: Rest) -> float:
    """At which paths close in on the steady state; infinite if they get there."""
    assert rest.saddle
    stable = rest.saddle.eigenvalues.real[rest.saddle.eigenvalues.real < 0]
    return float(-stable.max(initial=-np.inf))


class Solved(NamedTuple):
    """`curve` gives the scaled states and costates on every arc, the impulse last if any."""

    curve: Callable[[Array], Array]
    mesh: Array
    lengths: Array
    impulses: dict[int, float]


class Arcs:
    def __init__(self, rest: Rest, start: Array, outline: Outline) -> None:
        self.rest, self.field, self.start, self.outline = rest, rest.field, start, outline
        self.scales = self.field.scales(rest.point)
        self.width = 2 * self.field.order
        self.sizes = self.scales.variables[: self.width, None]
        self.count, self.jumping = len(outline.arcs), list(outline.impulses)
        self.tail = max(E_FOLDS / slowest_rate(rest), 0.1 / self.scales.rate)
        self.borders = np.array([0, *outline.switches, (outline.switches or [0])[-1] + self.tail])
        # Unknown lengths and impulses are in units of their typical sizes.
        controls = self.scales.variables[self.field.controls[self.jumping]]
        self.units = np.r_[np.ones(self.count - 1), controls] / self.scales.rate

    def solve(self) -> Solved:
        mesh = np.linspace(0, 1, 41) ** 2
        guess = [self._sketched(arc, mesh)[: self.width] / self.sizes for arc in range(self.count)]
        if self.jumping:
            before = guess[0][:, :1].copy()
            before[: self.field.order, 0] = self.start / self.sizes[: self.field.order, 0]
            guess.append(before + mesh * (guess[0][:, :1] - before))
        unknowns = np.r_[np.diff(self.borders)[:-1], list(self.outline.impulses.values())]
        none = np.zeros(0)
        try:
            with np.errstate(all="ignore"):
                found = solve_bvp(
                    lambda s, y, p=none: self._rates(s, y, p),
                    lambda first, last, p=none: self._conditions(first, last, p),
                    mesh,
                    np.vstack(guess),
                    unknowns / self.units if len(unknowns) else None,
                    tol=TOLERANCE,
                    bc_tol=1e-10,
                    max_nodes=MOST_NODES,
                )
        except np.linalg.LinAlgError:
            raise NotConverged("the controls are not determined on one of its arcs") from None
        if not found.success or not np.isfinite(found.rms_residuals).all():
            raise NotConverged(
                "the boundary-value problem on its arcs has no solution that was found"
            )
        lengths, amounts = self._unknowns(none if found.p is None else found.p)
        impulses = dict(zip(self.jumping, map(float, amounts), strict=True))
        return Solved(found.sol, found.x, lengths, impulses)

    def points(self, arc: int, places: Array, curves: Array) -> Array:
        """Whole points on one arc, from the scaled states and costates of all."""
        field, modes = self.field, self.outline.arcs[arc % self.count]
        points = field.pinned(self._sketched(arc % self.count, places), modes)
        points[: self.width] = curves[arc * self.width : (arc + 1) * self.width] * self.sizes
        return self.completed(points, modes) if arc < self.count else points

    def completed(self, points: Array, modes: Modes) -> Array:
        """With the controls that the maximum principle gives, sought from those at hand."""
        field = self.field
        smooth, singular = field.smooth(modes), field.singular(modes)
        for _ in range(40 if len(smooth) else 0):
            matrices = field.jacobian(points, smooth)[:, smooth]
            change = _solve(matrices, -field(points)[smooth])
            for _ in range(20):
                points[smooth] += change
                if not (lost := np.isnan(field(points)[smooth]).any(axis=0)).any():
                    break
                points[smooth] -= change
                change[:, lost] /= 2
            sizes = np.maximum(self.scales.variables[smooth, None], np.abs(points[smooth]))
            if not (np.abs(change) > 1e-9 * sizes).any():
                break
        if len(singular):
            # The second derivatives of the switching functions are affine in these controls.
            sizes = self.scales.variables[singular]
            points[singular] = 0
            trials = (
                points + np.eye(field.size)[:, [u]] * self.scales.variables[u] for u in singular
            )
            base, *moved = (self._accelerations(p, modes) for p in (points, *trials))
            matrices = (np.array(moved) - base).transpose(2, 1, 0)
            points[singular] = _solve(matrices, -base) * sizes[:, None]
        return points

    def _accelerations(self, points: Array, modes: Modes) -> Array:
        field, smooth = self.field, self.field.smooth(modes)
        motion = np.zeros_like(points)
        motion[: self.width] = field(points)[: self.width]
        if len(smooth):
            matrices = field.jacobian(points, smooth)[:, smooth]
            motion[smooth] = _solve(matrices, -field.along(points, motion)[smooth])
        return field.along(points, motion)[field.drifts[field.singular(modes) - self.width]]

    def push(self, amounts: Array | list[float]) -> Array:
        """The direction in which an impulse moves the controls."""
        direction = np.zeros((self.field.size, 1))
        direction[self.field.controls[self.jumping], 0] = amounts
        return direction

    def _sketched(self, arc: int, places: Array) -> Array:
        times = self.borders[arc] + places * (self.borders[arc + 1] - self.borders[arc])
        return np.array([np.interp(times, self.outline.times, row) for row in self.outline.points])

    def _unknowns(self, scaled: Array) -> tuple[Array, Array]:
        values = scaled * self.units
        return np.r_[values[: self.count - 1], self.tail], values[self.count - 1 :]

    def _rates(self, places: Array, curves: Array, unknowns: Array) -> Array:
        lengths, amounts = self._unknowns(unknowns)
        rates = [n * self.field(self.points(arc, places, curves)) for arc, n in enumerate(lengths)]
        if self.jumping:
            rates.append(
                self.field.along(self.points(self.count, places, curves), self.push(amounts))
            )
        return np.vstack([rate[: self.width] / self.sizes for rate in rates])

    def _conditions(self, first: Array, last: Array, _: Array) -> Array:
        field, order, arcs = self.field, self.field.order, self.outline.arcs
        starts, ends = first.reshape(-1, self.width), last.reshape(-1, self.width)
        # An impulse is stored after the arcs, and happens before them.
        sequence = [self.count, *range(self.count)] if self.jumping else list(range(self.count))
        gaps = [starts[sequence[0], :order] - self.start / self.sizes[:order, 0]]
        gaps += [starts[after] - ends[before] for before, after in itertools.pairwise(sequence)]

        def rows(arc: int, end: bool) -> Array:
            point = self.points(arc, np.array([float(end)]), (last if end else first)[:, None])
            return field(point)[:, 0] / self.scales.rows

        for number in self.jumping:
            wanted = [field.controls[number], field.drifts[number]]
            gaps.append(rows(0, False)[wanted[: 1 if arcs[0][number] else 2]])
        for arc, (before, after) in enumerate(itertools.pairwise(arcs)):
            (number,) = np.flatnonzero(np.array(before) != after).tolist()
            marginal = [field.controls[number]]
            if before[number] != Mode.INSIDE:
                entering = field.linear[number] and after[number] == Mode.INSIDE
                gaps.append(
                    rows(arc, True)[[*marginal, field.drifts[number]] if entering else marginal]
                )
            elif not field.linear[number]:
                gaps.append(rows(arc + 1, False)[marginal])
        assert self.rest.saddle
        deviation = ends[self.count - 1] - self.rest.point[: self.width] / self.sizes[:, 0]
        return np.concatenate([*gaps, self.rest.saddle.across @ deviation])


def _solve(matrices: Array, rights: Array) -> Array:
    """One system for each column of `rights`."""
    return np.linalg.solve(matrices, rights.T[:, :, None])[:, :, 0].T
