"""The growth equations in the coordinates that are integrated.

A positive state is integrated in logarithms, so it cannot go negative and keeps its relative
accuracy however small it gets. A stock at zero is integrated as it is, until it first falls again.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from functools import lru_cache

import numpy as np

from symeco.model.errors import NoAnswerError
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.kernel import Kernel

POPULATION, STOCK, RESTING, GONE = range(4)
# Far below any meaningful number, yet its square is still a normal float.
UNDERFLOW = 1e-150
SMALLEST_STOCK = 1e-9
FEWEST_FORCED_STEPS = 200


@lru_cache(maxsize=64)
def _tables(modes: bytes, floor: float, rtol: float) -> tuple[Array, Array, Array, Array]:
    """Each coordinate's mode, whether it is a logarithm, its floor and its absolute tolerance."""
    listed = np.array(list(modes), dtype=np.int64)
    in_logs = listed < RESTING
    # An absolute error in a logarithm is a relative one in the state.
    absolute = np.where(in_logs, rtol, rtol * SMALLEST_STOCK)
    return listed, in_logs, np.where(in_logs, math.log(floor), -math.inf), absolute


def zeros_in(states: Array) -> list[int]:
    """Their places. There are seldom any, and a list is quicker to search than a short array."""
    return [] if all(states.tolist()) else (states == 0).nonzero()[0].tolist()


class Flow:
    """du/dt = field(t, u). States that are `removed` are zero for good, and stocks that are
    `rising` have left zero and not fallen since.

    `sides` is the sign of each guard: 0 if it is not yet known, and NaN if it is not watched.
    `floors` is the value of each coordinate at which its state is extinct.
    `longest_step` is finite if the rates depend on time, since a long step could pass a pulse by.
    """

    def __init__(
        self,
        kernel: Kernel,
        states: Array,
        floor: float,
        rtol: float,
        removed: Collection[int] = (),
        rising: Collection[int] = (),
        span: float = math.inf,
    ) -> None:
        self.kernel = kernel
        self.rtol = rtol
        self.longest_step = span / FEWEST_FORCED_STEPS if kernel.plan.depends_on_time else math.inf
        populations = len(kernel.derivation.model.populations)
        modes = bytearray([POPULATION]) * populations + bytes([STOCK]) * (len(states) - populations)
        zeros = zeros_in(states)
        for place in (*zeros, *rising):
            modes[place] = GONE if place < populations or place in removed else RESTING
        self.has_zeros = bool(zeros or rising)
        self.modes, self.in_logs, self.floors, self.absolute = _tables(bytes(modes), floor, rtol)
        if self.has_zeros:
            self.start = np.log(states, where=self.in_logs, out=states.copy())
        else:
            self.start = np.log(states)
        self.relative = max(rtol / 100, 2.5e-14)
        self.sides = np.zeros(len(kernel.gaps))
        for state, guard in kernel.guards.stocks.items():
            if modes[state] == RESTING:
                self.sides[guard] = 1.0 if state in rising else -1.0
            else:
                self.sides[guard] = np.nan

    def states(self, u: Array) -> Array:
        """From coordinates; one point, or a row for each."""
        with np.errstate(over="ignore"):
            states = np.exp(u)
        return np.where(self.in_logs, states, np.maximum(u, 0.0)) if self.has_zeros else states

    def field(self, t: float, u: Array) -> Array:
        states = self.states(u)
        try:
            self.kernel.settle(t, states, nearby=True)
        except NoAnswerError:
            return np.full(len(u), np.nan)
        slopes = self.kernel.cells[self.kernel.slopes]
        with np.errstate(all="ignore"):
            resting = np.where(u > 0, slopes, np.maximum(slopes, 0.0))
            return np.choose(self.modes, [slopes, slopes / states, resting, 0.0])

    def jacobian(self, t: float, u: Array) -> Array:
        field, states = self.field(t, u), self.states(u)
        moving = self.in_logs | ((self.modes == RESTING) & (u > 0))
        with np.errstate(all="ignore"):
            matrix = self.kernel.derivatives(self.kernel.slopes, self.kernel.states)
            matrix *= np.where(self.in_logs, states, 1.0)
            stocks = np.flatnonzero(self.modes == STOCK)
            matrix[stocks] /= states[stocks, None]
            matrix[stocks, stocks] -= field[stocks]
        return np.where(np.outer(moving, moving) & np.isfinite(matrix), matrix, 0.0)

    def guards(self, times: Array, coordinates: Array) -> tuple[Array, Array]:
        """The gaps and their sizes, a row for each time."""
        kernel, count = self.kernel, len(self.sides)
        table = kernel.tabulate(
            np.append(kernel.states, kernel.time),
            np.column_stack([self.states(coordinates), times]),
            np.concatenate([kernel.gaps, kernel.sizes]),
        )
        return table[:, :count], table[:, count:]
