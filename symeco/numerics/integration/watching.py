"""Turning the guards' changes of sign along a run into events."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symeco.numerics.arrays import Array
from symeco.numerics.integration.crossings import crossing, sample
from symeco.numerics.integration.flow import Flow
from symeco.numerics.integration.stepping import Stepper

LONGEST_LINGERING = 60


class Flip(NamedTuple):
    """A guard changed sign; or, if `column` is past the guards, a state reached its floor."""

    t: float
    column: int


class Watch:
    """Follows the guards of one flow.

    A change of sign counts once the gap is beyond the error of integration, so that a path which
    settles on a border does not switch back and forth. It is dated from the crossing itself.
    """

    def __init__(self, flow: Flow) -> None:
        self.flow = flow
        self.band = min(max(10 * flow.rtol, 1e-11), 1e-4)
        self.count = len(flow.sides)
        self.pending: dict[int, float] = {}
        # For each guard, the steps in a row that have stayed on its border.
        self.lingering = np.zeros(self.count, dtype=int)

    def decide(self, gaps: Array, sizes: Array) -> None:
        """Give a side to each guard that has none and is clear of its border."""
        sides = self.flow.sides
        np.copyto(sides, np.sign(gaps), where=(sides == 0) & (np.abs(gaps) > self.band * sizes))

    def flips(self, stepper: Stepper) -> list[Flip]:
        """Those of the last step, in order. Nothing is changed until `passed` is called."""
        flow = self.flow

        def measure(times: Array) -> tuple[Array, Array]:
            coordinates = stepper.between(times)
            gaps, sizes = flow.guards(times, coordinates)
            heights = np.minimum(coordinates - flow.floors, 1e6)
            return np.hstack([gaps, heights]), np.hstack([sizes, np.zeros_like(heights)])

        sides = np.append(flow.sides, np.ones(len(flow.floors)))
        samples = self._samples = sample(measure, stepper.t_before, stepper.t, sides)
        with np.errstate(invalid="ignore"):
            clear = np.abs(samples.values) > self.band * samples.sizes
            for column in np.flatnonzero((sides == 0) & clear.any(axis=0)).tolist():
                sides[column] = np.sign(samples.values[clear[:, column].argmax(), column])
                flow.sides[column] = sides[column]
            wrong = samples.values * sides < 0
        found, self._unconfirmed = [], {}
        for column in np.flatnonzero(wrong.any(axis=0)).tolist():
            side, since = sides[column], None
            for row, value in enumerate(samples.values[:, column]):
                if not value * side < 0:
                    since = None
                    continue
                since = row if since is None else since
                if clear[row, column]:
                    earlier = self.pending.get(column) if since == 0 else None
                    t = crossing(measure, samples, column, since, side)
                    found.append(Flip(t if earlier is None else earlier, column))
                    side, since = -side, None
            if since is not None:
                earlier = self.pending.get(column) if since == 0 else None
                t = crossing(measure, samples, column, since, side) if earlier is None else earlier
                self._unconfirmed[column] = t
        return sorted(found)

    def obstacle(self, stepper: Stepper, end: float) -> int | None:
        """The border, if any, on which the steps have been crawling for long."""
        lingering = self.lingering[: self.flow.kernel.guards.borders]
        if not len(lingering) or lingering.max() <= LONGEST_LINGERING:
            return None
        if end - stepper.t < 300 * (stepper.t - stepper.t_before):
            return None
        guard = int(lingering.argmax())
        lingering[:] = 0
        return guard

    def passed(self) -> None:
        """The step last examined is kept."""
        self.pending = self._unconfirmed
        gaps, sizes = (table[:, : self.count] for table in self._samples[1:])
        with np.errstate(invalid="ignore"):
            close = (np.abs(gaps) < 1e3 * self.band * sizes).all(axis=0) & (self.flow.sides != 0)
            # A path that settles on a border stays near it too, but with long steps.
            times = self._samples.times
            short = times[-1] - times[0] < 1e3 * self.band * max(abs(times[-1]), 1.0)
        self.lingering = np.where(close & short & ~np.isnan(self.flow.sides), self.lingering + 1, 0)
