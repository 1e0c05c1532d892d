"""A plan made runnable. Back ends supply the arithmetic; solving and the chain rule are here."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from symeco.model.errors import NoAnswerError
from symeco.numerics.arrays import Array, Places
from symeco.numerics.compiling import complementarity
from symeco.numerics.compiling.complementarity import COMPLEMENTARY, KINDS, Attempt, System
from symeco.numerics.compiling.plan import Plan
from symeco.numerics.compiling.regimes import Regimes

if TYPE_CHECKING:
    from symeco.numerics.integration.flow import Flow


class Kernel(ABC):
    """Every number lives in `cells`, and the other arrays are places in it.

    The unknowns of implicit blocks stay there between calls, as the next warm start.
    """

    def __init__(self, plan: Plan, place: Mapping[Hashable, int], cells: Array) -> None:
        def places(keys: Iterable[Hashable]) -> Places:
            return np.array([place[key] for key in keys], dtype=np.int64)

        def results(role: str, count: int) -> Places:
            return places((role, i) for i in range(count))

        self.plan, self.place, self.cells = plan, place, cells
        self.derivation = plan.derivation
        self.guards, self.regimes = plan.guards, Regimes(plan.guards)
        # The mapping from which the parameters were set, for as long as they are unchanged.
        self.values: Mapping[str, float] | None = None
        self.time = place[plan.time]
        self.parameters, self.states = places(plan.parameters), places(plan.states)
        self.slopes = results("slope", len(plan.states))
        self.wanted = results("wanted", len(plan.wanted))
        self.gaps, self.sizes = (results(r, len(plan.guards.gaps)) for r in ("gap", "size"))
        self.unknowns = places(condition.unknown for condition in plan.conditions)
        self.kinds = np.array([KINDS[c.kind] for c in plan.conditions], dtype=np.int64)
        self.lefts, self.rights, self.scales = (
            results(role, len(plan.conditions)) for role in ("left", "right", "scale")
        )
        model = self.derivation.model
        self.is_population = np.arange(len(model.states)) < len(model.populations)
        self.spans: dict[int, slice] = {}
        first = 0
        for number, stretch in enumerate(plan.stretches):
            if stretch.block:
                self.spans[number] = slice(first, first + len(stretch.block.conditions))
                first = self.spans[number].stop
        self.unique = all(
            s.block.unique and not s.block.doubtful for s in plan.stretches if s.block
        )
        self.forget()

    @abstractmethod
    def prepare(self) -> None:
        """Work out whatever rests on the parameters alone."""

    @abstractmethod
    def run(self, stretch: int) -> None:
        """Carry out one stretch's assignments."""

    @abstractmethod
    def partials(self, results: Places, inputs: Places, stretch: int | None = None) -> Array:
        """Derivatives at the present cells with all other inputs, unknowns included, held fixed."""

    def forget(self) -> None:
        """Drop the warm start."""
        self.cells[self.unknowns] = np.nan

    def set_parameters(self, values: Mapping[str, float]) -> None:
        names = self.derivation.model.parameters
        self.cells[self.parameters] = [values.get(name, np.nan) for name in names]
        self.values = values
        self.prepare()

    def settle(self, t: float, states: Array, nearby: bool = False) -> None:
        """Work out everything at this time and state. Raises if a block has no solution found.

        With `nearby`, little more than the warm start is tried.
        """
        self.cells[self.time] = t
        self.cells[self.states] = states
        self.settle_from(0, nearby)

    def settle_from(self, first: int, nearby: bool = False) -> None:
        for number in range(first, len(self.plan.stretches)):
            if number not in self.spans:
                self.run(number)
                continue
            unknowns = self.unknowns[self.spans[number]]
            warm = self.cells[unknowns]
            attempt = complementarity.solve(
                self.system(number), warm if np.isfinite(warm).all() else None, nearby
            )
            self.cells[unknowns] = attempt.unknowns if attempt.solved else warm
            if not attempt.solved:
                raise NoAnswerError(self._unsolved(number, attempt))
            self.run(number)

    def system(self, stretch: int) -> System:
        """The conditions of a block, with everything before it as it now stands."""
        span, cells = self.spans[stretch], self.cells
        unknowns, lefts, rights = self.unknowns[span], self.lefts[span], self.rights[span]
        both = np.concatenate([lefts, rights])

        def sides(z: Array) -> tuple[Array, Array, Array]:
            cells[unknowns] = z
            self.run(stretch)
            return cells[lefts], cells[rights], cells[self.scales[span]]

        def slopes() -> tuple[Array, Array]:
            matrix = self.partials(both, unknowns, stretch)
            return matrix[: len(lefts)], matrix[len(lefts) :]

        return System(self.kinds[span], sides, slopes, self.plan.stretches[stretch].linear)

    def derivatives(self, results: Places, inputs: Places) -> Array:
        """Total derivatives where the kernel was last settled, by the implicit function theorem."""
        if not self.spans:
            return self.partials(results, inputs)
        moving = (self.kinds != COMPLEMENTARY) | (self.cells[self.unknowns] > 0)
        unknowns = self.unknowns[moving]
        rows = np.concatenate([results, self.lefts[moving], self.rights[moving]])
        matrix = self.partials(rows, np.concatenate([inputs, unknowns]))
        direct, left, right = np.split(matrix, [len(results), len(results) + len(unknowns)])
        split = len(inputs)
        with np.errstate(all="ignore"):
            unit = np.where(self.cells[unknowns] != 0, np.abs(self.cells[unknowns]), 1.0)
            own = (left - right)[:, split:] * unit
            size = np.abs(own).max(axis=1, keepdims=True, initial=1e-300)
            push = (right - left)[:, :split] / size
            try:
                response = np.linalg.solve(own / size, push)
            except np.linalg.LinAlgError:  # Some unknowns are not determined.
                response = np.linalg.pinv(np.nan_to_num(own / size)) @ push
            return direct[:, :split] + (direct[:, split:] * unit) @ response

    def rates(self) -> Array:
        """The states' rates of change. A stock at zero does not fall."""
        states, slopes = self.cells[self.states], self.cells[self.slopes]
        held = np.where(states > 0, slopes, np.maximum(slopes, 0.0))
        with np.errstate(all="ignore"):
            return np.where(self.is_population, states * slopes, held) + 0.0

    def jacobian(self) -> Array:
        """Of the rates of change in the states. An absent population has zeros."""
        matrix = self.derivatives(self.slopes, self.states)
        count = len(self.derivation.model.populations)
        states = self.cells[self.states]
        matrix[:, self.is_population & (states == 0)] = 0.0
        matrix[:count] *= states[:count, None]
        matrix[range(count), range(count)] += self.cells[self.slopes[:count]]
        return matrix

    def unmet(self) -> str | None:
        """The message of the first requirement that fails where the kernel was last settled."""
        failing = self.guards.requirements.items()
        return next((text for guard, text in failing if not self.cells[self.gaps[guard]] > 0), None)

    def tabulate(self, inputs: Places, table: Array, results: Places) -> Array:
        """The results for each row of values of the inputs; NaN where a block is not solved."""
        found = np.full((len(table), len(results)), np.nan)
        varies = np.isin(inputs, self.parameters).any()
        self.values = None if varies else self.values
        for row, values in enumerate(table):
            self.cells[inputs] = values
            if varies:
                self.prepare()
            try:
                self.settle(self.cells[self.time], self.cells[self.states])
            except NoAnswerError:
                continue
            found[row] = self.cells[results]
        return found

    def final_states(self, flow: Flow, inputs: Places, table: Array, until: float) -> Array:
        """A short cut for many runs from the present cells, one for each row of values of the
        inputs. It gives NaN for each run that it cannot vouch for: here, for all."""
        return np.full((len(table), len(self.states)), np.nan)

    def _unsolved(self, stretch: int, attempt: Attempt) -> str:
        condition = self.plan.conditions[self.spans[stretch]][int(attempt.errors.argmax())]
        how = (
            f"the nearest attempt left the condition for {condition.unknown} unmet"
            if np.isfinite(attempt.error)
            else f"the condition for {condition.unknown} has no real value at any start tried"
        )
        return f"no solution was found for {condition.about}: {how}. There may be none"
