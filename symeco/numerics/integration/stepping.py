"""Taking steps along a flow until one of them needs a closer look."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from enum import IntEnum
from typing import Any

import numpy as np

from symeco.numerics.arrays import Array
from symeco.numerics.integration.flow import Flow

SCIPY_METHODS = {"dop853": "DOP853", "lsoda": "LSODA", "radau": "Radau", "bdf": "BDF"}
# A step shorter than this share of the time is lost in rounding.
SHORTEST_STEP = 4e-15
STEPS_AT_A_TIME = 2000
# With fewer steps than this to go, a stiff method would not repay its callbacks into Python.
WORTH_A_STIFF_METHOD = 5000.0


class Stop(IntEnum):
    ARRIVED = 0  # at the bound
    SUSPECT = 1  # the last step may hold an event
    STUCK = 2  # no step can be taken
    STIFF = 3  # stability, not accuracy, limits the steps
    PAUSED = 4  # after many steps, so that Ctrl-C and progress bars get their turn
    UNSOLVED = 5  # no step can be taken, as an implicit block is not solved


class Stepper(ABC):
    """The last step went from (`t_before`, `u_before`) to (`t`, `u`).

    It writes the states at those of `times` that it passes into the rows of `path`.
    """

    t: float
    u: Array
    t_before: float
    u_before: Array
    explicit = True

    def __init__(self, flow: Flow, times: Array, path: Array) -> None:
        self.flow, self.times, self.path = flow, times, path
        self.steps = 0

    def is_held_back(self, end: float) -> bool:
        """Whether the steps are explicit ones at their limit of stability, with very many to go.

        The compiled test looks at differences between stages, and these vanish where a fast
        state is exactly at rest. This one costs a Jacobian's eigenvalues.
        """
        step = self.t - self.t_before
        if end - self.t < WORTH_A_STIFF_METHOD * step or self.stable_reach == np.inf:
            return False
        rates = np.linalg.eigvals(self.flow.jacobian(self.t, self.u))
        return bool(-rates.real.min() * step > self.stable_reach)

    @property
    def stable_reach(self) -> float:
        """A step times the fastest rate of decay, above which stability is what limits it."""
        return 2.0

    @abstractmethod
    def restart(self, t: float, u: Array) -> None: ...

    @abstractmethod
    def advance(self, bound: float) -> Stop: ...

    @abstractmethod
    def between(self, times: Array) -> Array:
        """The coordinates inside the last step, a row for each time."""


class SciPyStepper(Stepper):
    def __init__(self, flow: Flow, times: Array, path: Array, method: str) -> None:
        import scipy.integrate

        super().__init__(flow, times, path)
        self.explicit = method == "dop853"
        self._method = getattr(scipy.integrate, SCIPY_METHODS[method])
        self._solver: Any = None
        self._dense: Any = None

    @property
    def stable_reach(self) -> float:
        """LSODA starts with Adams's methods, and where all is smooth it may never leave them."""
        if self.explicit:
            return super().stable_reach
        return np.inf if self._solver is None or self._solver.njev else 0.2

    def restart(self, t: float, u: Array) -> None:
        self.t = self.t_before = t
        self.u = self.u_before = u.copy()
        self._solver = None

    def advance(self, bound: float) -> Stop:
        flow = self.flow
        watching = not np.isnan(flow.sides).all()
        for _ in range(STEPS_AT_A_TIME // 4):
            if self.t >= bound:
                return Stop.ARRIVED
            if not self._step(bound):
                return Stop.STUCK
            self.steps += 1
            first, last = np.searchsorted(self.times, [self.t_before, self.t], side="right")
            if last > first:
                self.path[first:last] = flow.states(self.between(self.times[first:last]))
            lowest = np.minimum(self.u, self.u_before) - np.abs(self.u - self.u_before)
            if watching or (lowest < flow.floors + 1).any():
                return Stop.SUSPECT
        return Stop.PAUSED

    def between(self, times: Array) -> Array:
        if self._dense is None:
            self._dense = self._solver.dense_output()
        return self._dense(times).T

    def _step(self, bound: float) -> bool:
        flow = self.flow
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                if self._solver is None or self._solver.t_bound != bound:
                    if not np.isfinite(flow.field(self.t, self.u)).all():
                        return False
                    options: dict[str, Any] = {} if self.explicit else {"jac": flow.jacobian}
                    options.update(
                        rtol=flow.relative, atol=flow.absolute, max_step=flow.longest_step
                    )
                    self._solver = self._method(flow.field, self.t, self.u, bound, **options)
                self._solver.step()
            except ValueError:  # An implicit method has met a value that is not finite.
                return False
        t, u = self._solver.t, self._solver.y
        moved = t == bound or t - self.t > SHORTEST_STEP * abs(t)
        if self._solver.status == "failed" or not moved or not (u < np.inf).all():
            return False
        if (flow.states(u) == np.inf).any():
            return False
        self.t_before, self.u_before, self.t, self.u = self.t, self.u, t, u.copy()
        self._dense = None
        return True
