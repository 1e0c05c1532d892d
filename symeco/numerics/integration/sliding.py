"""Moving along a border at which the rates jump, and point at it from both sides.

The path then takes the one mixture of the two sides' rates that keeps it on the border, which is
the limit of switching ever faster (Filippov 1988, Differential Equations with Discontinuous
Righthand Sides, section 4).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symeco.model.errors import NoAnswerError
from symeco.numerics.arrays import Array
from symeco.numerics.integration.flow import GONE, Flow

# How far to either side of the border its rates are taken, in the flow's coordinates.
ASIDE = 1e-11


class Sides(NamedTuple):
    """At the nearest point of the border: the field just above and just below it, and the speed
    at which each of them approaches it."""

    point: Array
    normal: Array
    fields: tuple[Array, Array]
    pulls: tuple[float, float]


class SlidingFlow(Flow):
    """The border's own guard is replaced by the weaker pull, so it flips where sliding ends."""

    def __init__(self, flow: Flow, guard: int) -> None:
        vars(self).update(vars(flow))
        self.sliding = guard

    def both_sides(self, t: float, u: Array) -> Sides:
        kernel = self.kernel
        gap, inputs = kernel.gaps[[self.sliding]], np.append(kernel.states, kernel.time)
        with np.errstate(all="ignore"):
            for _ in range(20):
                states = self.states(u)
                try:
                    kernel.settle(t, states, nearby=True)
                except NoAnswerError:
                    return Sides(u, u, (u * np.nan, u * np.nan), (np.nan, np.nan))
                slopes = kernel.derivatives(gap, inputs)[0]
                normal = np.where(
                    self.modes == GONE, 0, slopes[:-1] * np.where(self.in_logs, states, 1)
                )
                length = np.linalg.norm(normal)
                distance = kernel.cells[gap[0]] / length
                u = u - np.clip(distance, -3, 3) * normal / length
                if not abs(distance) > 1e-8:
                    break
            aside = ASIDE * normal / length
            above, below = Flow.field(self, t, u + aside), Flow.field(self, t, u - aside)
            pulls = -(normal @ above + slopes[-1]), normal @ below + slopes[-1]
            return Sides(u, normal / length, (above, below), pulls)

    def field(self, t: float, u: Array) -> Array:
        _, _, (above, below), (down, up) = self.both_sides(t, u)
        with np.errstate(all="ignore"):
            return (up * above + down * below) / (up + down)

    def guards(self, times: Array, coordinates: Array) -> tuple[Array, Array]:
        found = [self.both_sides(t, u) for t, u in zip(times, coordinates, strict=True)]
        gaps, sizes = super().guards(times, np.array([sides.point for sides in found]))
        gaps[:, self.sliding] = [min(sides.pulls) for sides in found]
        sizes[:, self.sliding] = [np.abs(sides.pulls).sum() for sides in found]
        return gaps, sizes

    def exit(self, t: float, u: Array) -> tuple[Array, float]:
        """The states just off the border on the side that has let go, and that side."""
        sides = self.both_sides(t, u)
        side = 1.0 if sides.pulls[0] < sides.pulls[1] else -1.0
        return self.states(sides.point + side * ASIDE * sides.normal), side
