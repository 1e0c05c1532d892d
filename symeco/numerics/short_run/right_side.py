"""The growth equations and their Jacobian as functions of (t, y), for other people's solvers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symeco.model.errors import InputError, NoAnswerError
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.kernel import Kernel
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.short_run.equilibria import check_settled, choose


class RightSide:
    """Calls that follow one another with the same values and species skip the checks."""

    def __init__(self, kernels: Kernels) -> None:
        self._kernels = kernels
        self._overrides: dict[Any, Any] | None = None
        self._values: dict[str, float] = {}
        self._zeros = b""
        self._kernel: Kernel | None = None

    def rates(self, t: float, y: ArrayLike, values: Mapping[Any, Any] | None) -> Array:
        states = self._checked(y)
        if states.ndim == 2:
            rates = [self._settled(t, column, values).rates() for column in states.T]
            return np.array(rates).reshape(states.shape[::-1]).T
        return self._settled(t, states, values).rates()

    def jacobian(self, t: float, y: ArrayLike, values: Mapping[Any, Any] | None) -> Array:
        states = self._checked(y)
        if states.ndim == 2:
            return np.array([self._settled(t, column, values).jacobian() for column in states.T])
        return self._settled(t, states, values).jacobian()

    def _checked(self, y: ArrayLike) -> Array:
        names = self._kernels.model.states
        states = np.asarray(y, dtype=float)
        if states.ndim not in (1, 2) or len(states) != len(names):
            raise InputError(f"y must have a row for each state, {len(names)} in all.")
        return np.maximum(states, 0.0)

    def _settled(self, t: float, states: Array, overrides: Mapping[Any, Any] | None) -> Kernel:
        kernel, zeros = self._kernel, (states == 0).tobytes()
        if self._overrides != (overrides or {}):
            self._values = self._kernels.values(overrides, states=False)
            self._overrides = dict(overrides or {})
        try:
            if kernel is not None and kernel.values is self._values and zeros == self._zeros:
                kernel.settle(t, states)
            else:
                kernel = self._kernels.at(self._values, states)
                choose(kernel, t, states)
                self._kernel, self._zeros = kernel, zeros
            check_settled(kernel)
        except NoAnswerError as error:
            raise NoAnswerError(f"at t = {t:g}: {error}") from None
        return kernel
