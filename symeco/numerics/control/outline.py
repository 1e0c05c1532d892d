"""A first sketch of the optimal path: which arcs it has, in what order, and roughly when.

The problem is put into discrete time by implicit Euler steps that lengthen geometrically. Its
Kuhn-Tucker conditions are solved by Newton's method, with the bounds smoothed as by Chen and
Mangasarian (1996, Computational Optimization and Applications 5, 97-138). The start is moved out
from the steady state, and then the smoothing is taken away.
"""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import spsolve

from symeco.numerics.arrays import Array
from symeco.numerics.control.field import Mode, Modes
from symeco.numerics.control.rests import Rest

ROUGH, FINE = 1e-3, 1e-13
SHORTEST_STRIDE = 1 / 200
MOST_STEPS = 400
LONGEST_BLIP = 2


class NotConverged(Exception):
    """The message says which stage failed."""


class OutOfReach(NotConverged):
    """Even the sketch failed, so a finer one will not help."""


class Outline(NamedTuple):
    """`arcs` has the modes of each arc, and `switches` the times between them.

    `impulses` has, for each control that may jump the states at the start, a guess of how far.
    """

    times: Array
    points: Array
    arcs: list[Modes]
    switches: list[float]
    impulses: dict[int, float]


def _ramp(x: Array, smoothing: float) -> tuple[Array, Array]:
    """A smooth max(x, 0) and its slope. x may be minus infinity."""
    x = np.maximum(x, -1e100)
    root = np.sqrt(x * x + 4 * smoothing)
    value = np.where(x > 0, (x + root) / 2, 2 * smoothing / (root + np.abs(x)))
    return value, value / root


class Sketch:
    def __init__(self, rest: Rest, start: Array, horizon: float, nodes: int) -> None:
        self.rest, self.field, self.start = rest, rest.field, start
        field, self.scales = self.field, rest.field.scales(rest.point)
        self.taken, first = 0, 1e-3 / self.scales.rate
        self.steps = np.diff(np.r_[0, np.geomspace(30 * first, horizon, nodes) - 29 * first])
        self.times = np.cumsum(self.steps)
        self.sizes = self.scales.variables[:, None]
        own = np.zeros(field.size)
        own[: field.order], own[field.order : 2 * field.order] = 1, -1
        earlier = scipy.sparse.kron(scipy.sparse.eye(nodes, k=-1), np.diag(-1.0 * (own > 0)))
        later = scipy.sparse.kron(scipy.sparse.eye(nodes, k=1), np.diag(1.0 * (own < 0)))
        self.differences = (earlier + later + scipy.sparse.diags(np.tile(own, nodes))).tocsr()
        self.weights = np.repeat(1 / self.scales.rows[: field.size, None], nodes, axis=1)
        self.weights[own != 0] = self.steps / self.sizes[own != 0]

    def outline(self) -> Outline:
        points = np.repeat(self.rest.point[:, None], len(self.times), axis=1)
        points = self._continued(points, lambda share: (share, ROUGH), "reach the initial state")
        points = self._continued(
            points, lambda share: (1.0, ROUGH * (FINE / ROUGH) ** share), "settle which bounds bind"
        )
        return self._read(points)

    def _continued(
        self, points: Array, setting: Callable[[float], tuple[float, float]], task: str
    ) -> Array:
        """`setting` gives, for a share of the way, that to the start and the smoothing."""
        done, stride = 0.0, 0.25
        while done < 1:
            share = min(done + stride, 1.0)
            if (found := self._solved(points, *setting(share))) is not None:
                points, done, stride = found, share, 1.5 * stride
            elif (stride := stride / 3) < SHORTEST_STRIDE:
                raise OutOfReach(f"the problem in discrete time could not be made to {task}")
        return points

    def _excesses(self, points: Array, rows: Array) -> tuple[Array, Array]:
        """How far a step up each marginal would take its control below and above its bounds."""
        field = self.field
        controls, sizes = points[field.controls], self.sizes[field.controls]
        gains = rows[field.controls]
        below = (field.low[:, None] - controls) / sizes - gains
        return below, (controls - field.high[:, None]) / sizes + gains

    def _rows(self, points: Array) -> Array:
        return self.field(points)[: self.field.size] * self.weights

    def _residuals(self, points: Array, share: float, smoothing: float) -> Array:
        field, order, rows = self.field, self.field.order, self._rows(points)
        below, above = self._excesses(points, rows)
        rows[field.controls] += _ramp(below, smoothing)[0] - _ramp(above, smoothing)[0]
        goal = self.rest.point / self.sizes[:, 0]
        rows[:order, 0] += goal[:order] * (self.start / self.rest.point[:order]) ** share
        rows[order : 2 * order, -1] -= goal[order : 2 * order]
        return self.differences @ (points / self.sizes).T.ravel() - rows.T.ravel()

    def _matrix(self, points: Array, smoothing: float) -> scipy.sparse.spmatrix:
        field, nodes = self.field, len(self.times)
        blocks = field.jacobian(points)[:, : field.size] * self.weights.T[:, :, None] * self.sizes.T
        below, above = self._excesses(points, self._rows(points))
        held = (_ramp(below, smoothing)[1] + _ramp(above, smoothing)[1]).T
        blocks[:, field.controls] *= 1 - held[:, :, None]
        blocks[:, field.controls, field.controls] -= held
        own = scipy.sparse.bsr_matrix((blocks, np.arange(nodes), np.arange(nodes + 1)))
        return (self.differences - own).tocsc()

    def _solved(self, points: Array, share: float, smoothing: float) -> Array | None:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            residuals = self._residuals(points, share, smoothing)
            worst = np.linalg.norm(residuals)
            for _ in range(30):
                if np.abs(residuals).max() < 1e-9:
                    return points
                matrix = self._matrix(points, smoothing)
                self.taken += 1
                if self.taken > MOST_STEPS or not np.isfinite(matrix.data).all():
                    return None
                change = spsolve(matrix, -residuals).reshape(points.shape[::-1]).T * self.sizes
                for length in 0.5 ** np.arange(12):
                    trial = points + length * change
                    found = self._residuals(trial, share, smoothing)
                    # The norm may rise for a while, as it does when the arcs shift.
                    admissible = (trial[self.field.positive] > 0).all()
                    if admissible and np.linalg.norm(found) < 10 * worst:
                        break
                else:
                    return None
                points, residuals = trial, found
                worst = max(np.linalg.norm(found), worst / 2)
        return None

    def _read(self, points: Array) -> Outline:
        """A very short spell inside the bounds is a passage from one bound to the other, and a
        first spell of huge values of a linear control is an impulse."""
        field = self.field
        below, above = self._excesses(points, self._rows(points))
        modes = (above > 0).astype(int) - (below > 0)
        first, events, impulses = [], [], {}
        for number, place in enumerate(field.controls):
            runs = [(Mode(m), len(list(run))) for m, run in itertools.groupby(modes[number])]
            ends = np.cumsum([length for _, length in runs])
            kept = [
                (m, end) for (m, n), end in zip(runs, ends, strict=True) if m or n > LONGEST_BLIP
            ]
            if field.linear[number] and not runs[0][0]:
                rush = np.abs(points[place, : ends[0]]) > 10 * self.sizes[place]
                amount = float((points[place] * self.steps)[: ends[0]][rush].sum())
                if kept[0][1] == ends[0] and len(kept) > 1 and rush.mean() > 0.5:
                    kept = kept[1:]
                if not kept[0][0] or np.isinf(field.high[number] - field.low[number]):
                    impulses[number] = amount
            first.append(kept[0][0])
            for (before, end), (after, _) in itertools.pairwise(kept):
                if after != before:
                    events.append((float(self.times[end - 1]), number, after))
        arcs = [tuple(first)]
        for _, number, mode in sorted(events):
            arcs.append((*arcs[-1][:number], mode, *arcs[-1][number + 1 :]))
        return Outline(self.times, points, arcs, [time for time, _, _ in sorted(events)], impulses)
