"""Following a model through time: from one event to the next, with a new flow where one is due."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from symeco.model.errors import NoAnswerError
from symeco.numerics.compiling.complementarity import Array
from symeco.numerics.compiling.kernel import Kernel
from symeco.numerics.integration.flow import UNDERFLOW, Flow
from symeco.numerics.integration.journal import Journal
from symeco.numerics.integration.sliding import SlidingFlow
from symeco.numerics.integration.stepping import SciPyStepper, Stepper, Stop
from symeco.numerics.integration.watching import Flip, Watch
from symeco.numerics.short_run.equilibria import check_settled, choose

if TYPE_CHECKING:
    from symeco.numerics.compiling.kernels import Kernels

MOST_STEPS = 2_000_000
MOST_NUDGES = 60
NUDGE = 1e-12
DOOMED = 1e-75
FIRST_TRACE = 1e-30
MOST_RESTARTS = 200


@dataclass(frozen=True)
class Settings:
    rtol: float = 1e-10
    method: str = "auto"
    extinct_below: float | None = None
    discrete: bool = False


class Simulation:
    """One run under way. It is at time `t`, in `states`, and has filled `path` that far."""

    def __init__(
        self,
        kernels: Kernels,
        settings: Settings,
        values: Mapping[str, float],
        times: Array,
        report: Callable[[float], None] | None = None,
    ) -> None:
        self.kernels, self.settings, self.times, self.report = kernels, settings, times, report
        self.model = kernels.model
        self.values = values
        self.t = float(times[0])
        self.states = np.array([values[name] for name in self.model.states], dtype=float)
        self.path = np.empty((len(times), len(self.states)))
        self.journal = Journal(self.model)
        self.removed: set[int] = set()
        self.rising: set[int] = set()
        self.floor = max(settings.extinct_below or 0.0, UNDERFLOW)
        self._kernel: Kernel | None = None
        self.border: str | None = None  # That along which it is sliding.
        self._sides = np.zeros(0)
        self.steps = self._nudges = 0

    def change(self, values: Mapping[str, float]) -> None:
        """Set parameters or states from now on."""
        self.values = {**self.values, **values}
        for place, name in enumerate(self.model.states):
            if name in values:
                self.states[place] = values[name]
                self.removed.discard(place)
                self.rising.discard(place)

    def run_to(self, end: float) -> None:
        """Raises NoAnswerError where it cannot go on, and stays there."""
        restarts, since, moment = 0, self.t, 1e-9 * (end - self.t)
        while True:
            if self.t - since > moment:
                restarts, since = 0, self.t
            restarts += 1
            if restarts > MOST_RESTARTS + len(self.states):
                raise NoAnswerError("a stock leaves zero and returns to it over and over again")
            watch = self._begin()
            if self.t >= end:
                return
            if self.settings.discrete:
                self._leap(watch.flow.kernel)
            elif self._follow(watch, end):
                return

    def _begin(self) -> Watch:
        """Settle the model at the present state, and report what changed since the last flow."""
        states = self.states.tolist()
        for place, state in enumerate(states) if min(states) < self.floor else ():
            if 0.0 < state < self.floor and place not in self.rising:
                self._extinguish(place)
        row = self.times.searchsorted(self.t)
        if row < len(self.times) and self.times[row] == self.t:
            self.path[row] = self.states
        kernel, self.border = self.kernels.at(self.values, self.states), None
        if kernel is self._kernel:
            kernel.settle(self.t, self.states)
        else:
            self.journal.note(*choose(kernel, self.t, self.states, self._kernel).notes)
        check_settled(kernel, self.removed)
        flow = Flow(kernel, self.states, self.floor, self.settings.rtol, self.removed, self.rising)
        watch = Watch(flow)
        if len(kernel.gaps):
            watch.decide(kernel.cells[kernel.gaps], kernel.cells[kernel.sizes])
            if kernel is self._kernel:
                self._compare(flow)
            for guard, message in kernel.guards.rivals.items():
                if flow.sides[guard] > 0:
                    self.journal.note(message)
        self._kernel, self._sides = kernel, flow.sides
        return watch

    def _compare(self, flow: Flow) -> None:
        """Report the borders that a jump in the states or parameters has crossed."""
        guards, before = flow.kernel.guards, self._sides
        for guard in range(guards.borders):
            if flow.sides[guard] == 0:
                flow.sides[guard] = before[guard]
            elif flow.sides[guard] == -before[guard]:
                self.journal.switch(
                    self.t, guards.changes(guard, before.tolist(), flow.sides.tolist())
                )

    def _leap(self, kernel: Kernel) -> None:
        """One period of n <- n + growth."""
        rates = kernel.rates()
        rates[list(self.removed)] = 0.0
        with np.errstate(over="ignore"):
            after = self.states + rates
        if not np.isfinite(after).all():
            raise NoAnswerError(f"{self.journal.label(int(np.argmax(after)))} grows without bound")
        self.t += 1
        self._move_to(after)
        if self.report:
            self.report(self.t)

    def _follow(self, watch: Watch, end: float) -> bool:
        """Integrate one flow. Returns whether it got to the end; if not, another flow is due."""
        flow, method = watch.flow, self.settings.method
        stepper = self.kernels.stepper(flow, self.times, self.path, method)
        stepper.restart(self.t, flow.start)
        bound, aims = end, 0
        while True:
            t, u = stepper.t, stepper.u
            stop = stepper.advance(bound)
            if stop == Stop.PAUSED and stepper.t - t < 1e-6 * abs(t):
                # Steps that rounding keeps from reaching a jump pass, and longer ones do not.
                stop = Stop.STUCK if np.abs(stepper.u - u).max() < 1e-9 else stop
            self.steps, stepper.steps = self.steps + stepper.steps, 0
            if stop == Stop.SUSPECT:
                flips = watch.flips(stepper)
                aim = self._inside(flips, stepper) if aims < 3 else None
                if aim is not None:
                    # A step across a kink is less accurate than it seems, so end one there.
                    bound, aims = aim, aims + 1
                    stepper.restart(stepper.t_before, stepper.u_before)
                    continue
                watch.passed()
                if any(self._act(flip, stepper) for flip in flips):
                    return False
                aims = 0 if flips or stepper.t < bound else aims
            self.t, self.states = stepper.t, flow.states(stepper.u)
            if self.t >= end:
                return True
            if self.report:
                self.report(self.t)
            if self.steps > MOST_STEPS:
                raise NoAnswerError(
                    f"{MOST_STEPS:,} steps were not enough. Try a shorter run, a looser "
                    "tolerance, or the method radau"
                )
            if (border := watch.obstacle(stepper, end)) is not None:
                if stepper.explicit:
                    flow = self._slide(flow, border, stepper.u)
                    watch = Watch(flow)
                stop, bound = Stop.UNSOLVED if stepper.explicit else Stop.STUCK, end
            if self.t >= bound:
                bound = end
            elif stop == Stop.UNSOLVED:  # Only Python slides, and it solves blocks more surely.
                u, stepper = stepper.u, SciPyStepper(flow, self.times, self.path, "dop853")
                stepper.restart(self.t, u)
            elif stop == Stop.STUCK and stepper.explicit:
                self._nudge(flow, end)
                return False
            elif stop == Stop.STUCK or (stop == Stop.STIFF and method == "auto"):
                u = stepper.u
                if stop == Stop.STIFF:
                    stepper = SciPyStepper(flow, self.times, self.path, "lsoda")
                else:  # An explicit method shortens its steps until it finds what is in the way.
                    stepper = self.kernels.stepper(flow, self.times, self.path, "dop853")
                stepper.restart(self.t, u)

    @staticmethod
    def _inside(flips: list[Flip], stepper: Stepper) -> float | None:
        """The time of the first flip that is not at either end of the step."""
        margin = max(1e-5 * (stepper.t - stepper.t_before), 1e-12 * abs(stepper.t))
        return next(
            (t for t, _ in flips if stepper.t_before + margin < t < stepper.t - margin), None
        )

    def _act(self, flip: Flip, stepper: Stepper) -> bool:
        """Returns whether the flow ends at this flip."""
        flow, (t, column) = stepper.flow, flip
        guards, sides = flow.kernel.guards, flow.sides

        def stop_there() -> None:
            self.t = max(t, stepper.t_before)
            self.states = flow.states(stepper.between(np.array([self.t]))[0])

        if column >= len(sides):
            stop_there()
            falling = flow.in_logs & (self.states <= self.floor * (1 + 1e-11))
            for place in sorted({column - len(sides), *np.flatnonzero(falling).tolist()}):
                self._extinguish(place)
            if self.floor == UNDERFLOW:
                self._extinguish_doomed(flow, before=stepper.u_before)
            return True
        if isinstance(flow, SlidingFlow) and column == flow.sliding:
            stop_there()
            self.states, sides[column] = flow.exit(self.t, stepper.between(np.array([self.t]))[0])
            self.journal.switch(
                t, [f"the path leaves the border, as {guards.describe(column, sides.tolist())}"]
            )
            return True
        before = sides.tolist()
        sides[column] *= -1
        if column < guards.borders:
            self.journal.switch(t, guards.changes(column, before, sides.tolist()))
        elif column in guards.requirements:
            stop_there()
            raise NoAnswerError(guards.requirements[column])
        elif column in guards.rivals:
            self.journal.note(guards.rivals[column])
        else:
            place = next(state for state, guard in guards.stocks.items() if guard == column)
            if sides[column] < 0:  # It has begun to fall, and goes on in logarithms.
                self.rising.discard(place)
                stop_there()
                return bool(self.states[place] > 0)
            self.rising.add(place)
            if t - self.times[0] > NUDGE * (self.times[-1] - self.times[0]):
                self.journal.switch(t, [f"{self.journal.label(place)} rises from zero"], place)
            if self.model.states[place] in flow.kernel.derivation.absent:
                stop_there()  # Its markets open again.
                self.states[place] = FIRST_TRACE
                return True
        return False

    def _nudge(self, flow: Flow, end: float) -> None:
        """Cross, by one very short Euler step in the states themselves, what logarithms cannot:
        a fall to zero in finite time, or a jump in the rates."""
        kernel = flow.kernel
        kernel.settle(self.t, self.states)
        check_settled(kernel, self.removed)
        rates = kernel.rates()
        rates[list(self.removed)] = 0.0
        length = min(NUDGE * max(abs(self.t), 1e-6 * (end - self.t)), end - self.t)
        with np.errstate(all="ignore"):
            after = self.states + length * rates
            pace = np.where(self.states > 0, rates / self.states, 0.0)
        self._nudges = 0 if ((after <= 0) & (self.states > 0)).any() else self._nudges + 1
        fastest = int(np.abs(pace).argmax())
        explosive = pace[fastest] * length > 1e-2 and self.states[fastest] >= self.states.max()
        if self.states.max() > 1e300 or (explosive and self._gathers_pace(kernel, after, fastest)):
            raise NoAnswerError(
                f"{self.journal.label(int(self.states.argmax()))} grows without bound"
            )
        if self._nudges > MOST_NUDGES:
            raise NoAnswerError(
                f"the steps became too short to go on, with {self.journal.label(fastest)} changing "
                "fastest. A rate may be infinite, or have no real value, just ahead"
            )
        self.t += length
        self._move_to(after)

    def _gathers_pace(self, kernel: Kernel, after: Array, place: int) -> bool:
        """Whether a state's growth per head rises with it, as it does on the way to infinity."""
        before = kernel.rates()[place] / self.states[place]
        kernel.settle(self.t, np.maximum(after, self.states))
        return not kernel.rates()[place] / after[place] <= before

    def _move_to(self, after: Array) -> None:
        lost = np.flatnonzero((after <= 0) & (self.states > 0))
        passed = (self.times < self.t) & (self.times > self.t * (1 - 2 * NUDGE))
        self.path[passed] = self.states
        self.states = np.maximum(after, 0.0)
        for place in lost.tolist():
            self._extinguish(place, "reaches zero")

    def _slide(self, flow: Flow, guard: int, u: Array) -> SlidingFlow:
        border = flow.kernel.guards.describe(guard, [0.0] * len(flow.sides))
        sliding = SlidingFlow(flow, guard)
        if isinstance(flow, SlidingFlow) or not min(sliding.both_sides(self.t, u).pulls) > 0:
            raise NoAnswerError(
                f"the rates jump at the border {border}, and no way on from there was found. "
                "Replace the jump by a steep ramp, with min and max"
            )
        flow.sides[guard], self.border = 1.0, border
        self.journal.switch(self.t, [f"the path stays on the border {border}"])
        self.journal.note(
            f"The rates on both sides of {border} point at that border. Along it, the path takes "
            "the mixture of them that stays there, and a recorded quantity may be either side's."
        )
        return sliding

    def _extinguish_doomed(self, flow: Flow, before: Array) -> None:
        """Populations that are well on the way go too, as each loss costs a new derivation."""
        falling = flow.kernel.is_population & (self.states < flow.states(before))
        for place in np.flatnonzero(falling & (self.states > 0) & (self.states < DOOMED)).tolist():
            self._extinguish(place, f"is below {DOOMED:g} and falling")

    def _extinguish(self, place: int, how: str = "") -> None:
        name, threshold = self.model.states[place], self.settings.extinct_below
        self.states[place] = 0.0
        self.rising.discard(place)
        if threshold or name not in self.model.dynamics:
            self.removed.add(place)
        self.journal.extinction(self.t, place, how or f"falls below {self.floor:g}")
