"""The growth equations on one face of the state space, where given states are positive."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from symeco.model.errors import NoAnswerError
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.kernel import Kernel
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.short_run.equilibria import choose

# Singular values below this share of the largest count as zero.
SINGULAR = 1e-9
AT_REST = 1e-10
LONGEST_STRIDE = 3.0
FARTHEST = 230.0
# Failing to solve an implicit block costs as much as hundreds of steps, so few are put up with.
MOST_UNSOLVED = 3
# Beyond this many, the parameters' share of rounding is not worth working out.
MOST_PARAMETERS = 200


class Linear(NamedTuple):
    """Growth per head of the states present, and its Jacobian in their logarithms."""

    growth: Array
    matrix: Array

    @property
    def finite(self) -> bool:
        return bool(np.isfinite(self.growth).all() and np.isfinite(self.matrix).all())

    @property
    def scales(self) -> Array:
        scales = np.abs(self.matrix).sum(axis=1)
        return np.where(scales > 0, scales, 1.0)

    def null_space(self) -> Array:
        """The directions in which growth does not change, as rows."""
        if not len(self.growth):
            return np.zeros((0, 0))
        _, values, directions = np.linalg.svd(self.matrix / self.scales[:, None])
        return directions[values <= SINGULAR * values[0]]


class Face:
    """Points on it are given by `u`, the logarithms of the states that are `present`."""

    def __init__(
        self, kernels: Kernels, values: Mapping[str, float], present: Iterable[int]
    ) -> None:
        self.kernels, self.values, self.model = kernels, values, kernels.model
        self.present = np.array(sorted(present), dtype=np.int64)
        self.missing = sorted(set(range(len(self.model.states))) - set(self.present.tolist()))
        self._kernel: Kernel | None = None
        self._unsolved = 0

    @classmethod
    def through(cls, kernels: Kernels, values: Mapping[str, float], states: Array) -> Face:
        return cls(kernels, values, np.flatnonzero(states > 0).tolist())

    @property
    def typical(self) -> Array:
        """The `u` of the initial state, with 1 for a state that has no positive value there."""
        return np.log([self.values.get(self.model.states[place]) or 1.0 for place in self.present])

    def states(self, u: Array) -> Array:
        states = np.zeros(len(self.model.states))
        states[self.present] = np.exp(u)
        return states

    def settled(self, states: Array, nearby: bool = False) -> Kernel:
        """The face's kernel at these states. Other faces may have used it in between."""
        kernel = self._kernel
        if kernel is None or kernel.values is not self.values:
            first, kernel = kernel is None, self.kernels.at(self.values, states)
            self._kernel = kernel
            if first and not np.isfinite(kernel.cells[kernel.unknowns]).all():
                choose(kernel, 0.0, states)
        kernel.settle(0.0, states, nearby)
        return kernel

    def linear(self, states: Array, parameters: Sequence[int] = (), nearby: bool = False) -> Linear:
        """With further columns for these parameters. NaN where there is no equilibrium."""
        present, count = self.present, len(self.present)
        try:
            kernel = self.settled(states, nearby)
        except NoAnswerError:
            self._unsolved += 1
            return Linear(np.full(count, np.nan), np.full((count, count + len(parameters)), np.nan))
        inputs = np.append(kernel.states[present], kernel.parameters[list(parameters)])
        matrix, own = kernel.derivatives(kernel.slopes[present], inputs), states[present]
        with np.errstate(all="ignore"):
            per = np.where(kernel.is_population[present], 1.0, own)
            growth = kernel.cells[kernel.slopes[present]] / per
            matrix = matrix / per[:, None]
            matrix[:, :count] *= own
            stocks = np.flatnonzero(~kernel.is_population[present])
            matrix[stocks, stocks] -= growth[stocks]
        return Linear(growth, matrix)

    def rest_point(
        self, start: Array, iterations: int = 60, within: float = np.inf
    ) -> Array | None:
        """The states at which Newton's method comes to rest from these, if it does.

        Steps are least-squares ones, so on a continuum it goes to a nearby member. It gives up
        if a step in the logarithms is longer than `within`.
        """
        u = np.log(start[self.present])
        here, self._unsolved = self.linear(start, nearby=True), 0
        for _ in range(iterations):
            if not here.finite or np.abs(u).max(initial=0) > FARTHEST:
                return None
            scales = here.scales
            residual = here.growth / scales
            step = np.linalg.lstsq(here.matrix / scales[:, None], -residual, rcond=SINGULAR)[0]
            longest = np.abs(step).max(initial=0.0)
            if longest < 1e-10:
                states = self.states(u + step)
                return states if self.is_steady(states) else None
            if longest > within:
                return None
            length, miss = min(1.0, LONGEST_STRIDE / longest), np.linalg.norm(residual)
            for _ in range(8):
                there = self.linear(self.states(u + length * step), nearby=True)
                if there.finite and np.linalg.norm(there.growth / scales) < miss:
                    break
                if self._unsolved >= MOST_UNSOLVED:
                    return None
                length /= 2
            else:
                return self.states(u) if longest < 1e-7 and self.is_steady(self.states(u)) else None
            u, here = u + length * step, there
        return None

    def with_sizes(self, states: Array, nearby: bool = False) -> tuple[Array, Array]:
        """Growth per head, and how far a relative change in every state and parameter moves it."""
        names = self.model.parameters if len(self.model.parameters) <= MOST_PARAMETERS else ()
        parameters = np.array([self.values.get(name, 0.0) for name in names])
        growth, matrix = self.linear(states, range(len(parameters)), nearby)
        weights = np.append(np.ones(len(self.present)), np.abs(parameters))
        return growth, np.abs(np.nan_to_num(matrix, posinf=0, neginf=0)) @ weights

    def is_steady(self, states: Array, exact: bool = False) -> bool:
        """By the model's own branches, so a root of one regime that lies in another fails.

        Growth must be as small as rounding the states and parameters would explain. An `exact`
        root may be a multiple one, where growth is compared with its size a little way off.
        """
        growth, sizes = self.with_sizes(states)
        if not np.isfinite(growth).all():
            return False
        try:
            kernel = self.settled(states)
        except NoAnswerError:
            return False
        stocks = [place for place in self.missing if not kernel.is_population[place]]
        slack = AT_REST * kernel.cells[kernel.sizes[[kernel.guards.stocks[s] for s in stocks]]]
        if kernel.unmet() or not (kernel.cells[kernel.slopes[stocks]] <= slack).all():
            return False
        if exact:
            sizes = np.fmax(sizes, np.abs(self.linear(states * 1.01).growth))
        return bool((np.abs(growth) <= AT_REST * sizes).all())

    def free_directions(self, states: Array) -> Array:
        """Those along which there are further steady states, however close one looks."""
        here = self.linear(states)
        found = []
        for direction in here.null_space() if here.finite else ():
            u = np.log(states[self.present])
            for distance in (1e-2, -1e-2):
                other = self.rest_point(self.states(u + distance * direction), 20)
                if other is not None and np.abs(np.log(other[self.present]) - u).max() > 1e-3:
                    found.append(direction)
                    break
        return np.array(found).reshape(len(found), len(self.present))

    def joined(self, first: Array, second: Array) -> bool:
        """Whether a continuum of steady states leads from one to the other."""
        u, target = np.log(first[self.present]), np.log(second[self.present])
        for _ in range(200):
            distance = np.linalg.norm(target - u)
            if distance < 0.02:
                return True
            null = self.linear(self.states(u)).null_space()
            # Along a straight line in the states, which is curved in their logarithms.
            towards = null.T @ (null @ np.expm1(np.minimum(target - u, 30)))
            if not np.linalg.norm(towards) > 0:
                return False
            step = towards * min(0.5, distance) / np.linalg.norm(towards)
            states = self.rest_point(self.states(u + step), 20)
            if states is None:
                return False
            u = np.log(states[self.present])
        return False
