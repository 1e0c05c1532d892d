"""Following a model through time: from one event to the next, with a new flow where one is due."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from symeco.model.errors import NoAnswerError
from symeco.numerics.arrays import Array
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
MOST_RESTARTS = 200
# A nudge is an Euler step of this share of the time.
NUDGE = 1e-12
MOST_NUDGES = 60
# When one population underflows, falling ones below this go with it.
DOOMED = 1e-75
# A stock that returns, and that others live on, starts again from this.
FIRST_TRACE = 1e-30


@dataclass(frozen=True)
class Settings:
    rtol: float = 1e-10
    method: str = "auto"
    extinct_below: float | None = None
    discrete: bool = False

    @property
    def floor(self) -> float:
        """A state that falls below this is extinct."""
        return max(self.extinct_below or 0.0, UNDERFLOW)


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
        self.journal = Journal(self.model, settings.rtol)
        self.removed: set[int] = set()
        self.rising: set[int] = set()
        self.floor = settings.floor
        self._kernel: Kernel | None = None
        self.border: str | None = None  # That along which it is sliding.
        self._sides = np.zeros(0)
        self.steps = self._nudges = 0
        self._next_stiffness_test = 400.0
        self._stiff_method = "lsoda"  # Until it fails to start, or to see that the model is stiff.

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
        rtol, span = self.settings.rtol, float(self.times[-1] - self.times[0])
        flow = Flow(kernel, self.states, self.floor, rtol, self.removed, self.rising, span)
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
        borders = slice(flow.kernel.guards.borders)
        np.copyto(flow.sides[borders], self._sides[borders], where=flow.sides[borders] == 0)
        if (flow.sides[borders] * self._sides[borders] < 0).any():
            before, after = self._sides.tolist(), flow.sides.tolist()
            self.journal.crossed(self.t, flow.kernel.regimes, before, after)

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
        stepper = self.kernels.stepper(watch.flow, self.times, self.path, self.settings.method)
        stepper.restart(self.t, watch.flow.start)
        bound, aims = end, 0
        while True:
            stop = self._advance(stepper, bound)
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
            self.t, self.states = stepper.t, watch.flow.states(stepper.u)
            if self.t >= end:
                return True
            self._keep_count()
            if (border := watch.obstacle(stepper, end)) is not None:
                stop, bound = Stop.STUCK, end
                if stepper.explicit:
                    stop, watch = Stop.UNSOLVED, Watch(self._slide(watch.flow, border, stepper.u))
            if self.t >= bound:
                bound = end
            elif stop == Stop.STUCK and stepper.explicit:
                self._nudge(watch.flow, end)
                return False
            elif successor := self._successor(stepper, stop, watch.flow, end):
                successor.restart(self.t, stepper.u)
                stepper = successor

    def _advance(self, stepper: Stepper, bound: float) -> Stop:
        t, u = stepper.t, stepper.u
        stop = stepper.advance(bound)
        self.steps, stepper.steps = self.steps + stepper.steps, 0
        # Steps that rounding keeps from reaching a jump pass, and longer ones do not.
        crawls = stop == Stop.PAUSED and stepper.t - t < 1e-6 * abs(t)
        return Stop.STUCK if crawls and np.abs(stepper.u - u).max() < 1e-9 else stop

    def _keep_count(self) -> None:
        if self.report:
            self.report(self.t)
        if self.steps > MOST_STEPS:
            raise NoAnswerError(
                f"{MOST_STEPS:,} steps were not enough. Try a shorter run, a looser "
                "tolerance, or the method radau"
            )

    def _successor(self, stepper: Stepper, stop: Stop, flow: Flow, end: float) -> Stepper | None:
        """Another stepper, if this one cannot go on or is ill suited."""
        if stop == Stop.UNSOLVED:  # Only Python slides, and it solves blocks more surely.
            return SciPyStepper(flow, self.times, self.path, "dop853")
        if stop == Stop.STUCK:  # An explicit method shortens its steps until it finds the cause.
            if stepper.t == stepper.t_before:
                self._stiff_method = "radau"
            return self.kernels.stepper(flow, self.times, self.path, "dop853")
        if self.settings.method != "auto" or isinstance(flow, SlidingFlow):
            return None
        if stop != Stop.STIFF:
            if self.steps < self._next_stiffness_test:
                return None
            self._next_stiffness_test = 1.2 * self.steps + 100
            if not stepper.is_held_back(end):
                return None
        if not stepper.explicit:
            self._stiff_method = "radau"
        return SciPyStepper(flow, self.times, self.path, self._stiff_method)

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
        if column >= len(sides):
            self._stop_at(t, stepper)
            self._reach_floor(column - len(sides), stepper)
            return True
        if isinstance(flow, SlidingFlow) and column == flow.sliding:
            u = self._stop_at(t, stepper)
            self.states, sides[column] = flow.exit(self.t, u)
            reason = flow.kernel.regimes.inequality(column, sides.tolist())
            self.journal.switch(t, f"the path leaves the border, as {reason}")
            return True
        before = sides.tolist()
        sides[column] *= -1
        if column < guards.borders:
            self.journal.crossed(t, flow.kernel.regimes, before, sides.tolist())
        elif column in guards.requirements:
            self._stop_at(t, stepper)
            raise NoAnswerError(guards.requirements[column])
        elif column in guards.rivals:
            self.journal.note(guards.rivals[column])
        else:
            return self._turn_stock(flip, stepper)
        return False

    def _stop_at(self, t: float, stepper: Stepper) -> Array:
        """Go back to this time in the last step. Returns the coordinates there."""
        self.t = max(t, stepper.t_before)
        u = stepper.between(np.array([self.t]))[0]
        self.states = stepper.flow.states(u)
        return u

    def _reach_floor(self, place: int, stepper: Stepper) -> None:
        flow = stepper.flow
        level = flow.in_logs & (self.states <= self.floor * (1 + 1e-11))
        for each in sorted({place, *np.flatnonzero(level).tolist()}):
            self._extinguish(each)
        if self.floor == UNDERFLOW:
            # Populations that are well on the way go too, as each loss costs a new derivation.
            falling = flow.kernel.is_population & (self.states < flow.states(stepper.u_before))
            doomed = falling & (self.states > 0) & (self.states < DOOMED)
            for each in np.flatnonzero(doomed).tolist():
                self._extinguish(each, f"is below {DOOMED:g} and falling")

    def _turn_stock(self, flip: Flip, stepper: Stepper) -> bool:
        """The rate of a stock at or from zero changes sign. Returns whether the flow ends."""
        kernel, (t, column) = stepper.flow.kernel, flip
        place = next(state for state, guard in kernel.guards.stocks.items() if guard == column)
        if stepper.flow.sides[column] < 0:  # It has begun to fall, and goes on in logarithms.
            self.rising.discard(place)
            self._stop_at(t, stepper)
            return bool(self.states[place] > 0)
        self.rising.add(place)
        if t - self.times[0] > NUDGE * (self.times[-1] - self.times[0]):
            self.journal.switch(t, f"{self.journal.label(place)} rises from zero", place)
        if self.model.states[place] not in kernel.derivation.absent:
            return False
        self._stop_at(t, stepper)  # Its markets open again.
        self.states[place] = FIRST_TRACE
        return True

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
        border = flow.kernel.regimes.border(guard)
        sliding = SlidingFlow(flow, guard)
        if isinstance(flow, SlidingFlow) or not min(sliding.both_sides(self.t, u).pulls) > 0:
            raise NoAnswerError(
                f"the rates jump at the border {border}, and no way on from there was found. "
                "Replace the jump by a steep ramp, with min and max"
            )
        flow.sides[guard], self.border = 1.0, border
        self.journal.switch(self.t, f"the path stays on the border {border}")
        self.journal.note(
            f"The rates on both sides of {border} point at that border. Along it, the path takes "
            "the mixture of them that stays there, and a recorded quantity may be either side's."
        )
        return sliding

    def _extinguish(self, place: int, how: str = "") -> None:
        name, threshold = self.model.states[place], self.settings.extinct_below
        self.states[place] = 0.0
        self.rising.discard(place)
        if threshold or name not in self.model.dynamics:
            self.removed.add(place)
        self.journal.extinction(self.t, place, how or f"falls below {self.floor:g}")
