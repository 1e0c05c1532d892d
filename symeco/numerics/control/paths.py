"""The path from a given start into a steady state, checked against the maximum principle."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from sympy import Expr

from symeco.model.errors import NoAnswerError
from symeco.numerics.arrays import Array
from symeco.numerics.control import curvature
from symeco.numerics.control.arcs import Arcs, slowest_rate
from symeco.numerics.control.field import STEP, Mode, Modes
from symeco.numerics.control.outline import NotConverged, Outline, OutOfReach, Sketch
from symeco.numerics.control.rests import Rest

TOLERANCE = 1e-6
NEAR = 1e-3
NEGLIGIBLE = 1e-9
MOST_ARCS = 12
MOST_REPAIRS = 3


class Trajectory:
    """A solution on a sequence of arcs. `borders` are their starts, and the end of the last."""

    def __init__(self, rest: Rest, start: Array, outline: Outline) -> None:
        self.rest, self.field, self.start, self.modes = rest, rest.field, start, outline.arcs
        self.arcs = Arcs(rest, start, outline)
        self.solved = self.arcs.solve()
        self.borders = np.r_[0, np.cumsum(self.solved.lengths)]
        # Three Gauss points in each interval of the solver's mesh.
        places, weights = np.polynomial.legendre.leggauss(3)
        mesh, widths = self.solved.mesh[:-1, None], np.diff(self.solved.mesh)[:, None]
        self._places = (mesh + widths * (places + 1) / 2).ravel()
        self._weights = (widths * weights / 2).ravel()

    def on(self, arc: int, places: Array) -> Array:
        return self.arcs.points(arc, places, self.solved.curve(places))

    @cached_property
    def impulses(self) -> dict[int, float]:
        """By the control's number, its integral over the first instant."""
        sizes = self.arcs.units[len(self.modes) - 1 :]
        listed = zip(self.solved.impulses.items(), sizes, strict=True)
        return {number: x for (number, x), size in listed if abs(x) > NEGLIGIBLE * size}

    def at(self, times: Array) -> Array:
        """Points just after each time. Past the last arc, what is left of the distance decays."""
        points = np.empty((self.field.size, len(times)))
        last = len(self.modes) - 1
        which = np.minimum(np.searchsorted(self.borders, times, side="right") - 1, last)
        for arc in np.unique(which):
            places = (times[which == arc] - self.borders[arc]) / self.solved.lengths[arc]
            points[:, which == arc] = self.on(arc, np.minimum(places, 1))
        late, goal = times > self.borders[-1], self.rest.point[:, None]
        decay = np.exp(-slowest_rate(self.rest) * (times[late] - self.borders[-1]))
        points[:, late] = goal + (points[:, late] - goal) * decay
        return points

    def present_value(self, flow: Expr) -> float:
        """The discounted integral of a formula, with what it gains from an impulse."""
        evaluate, rate = self.field.evaluator([flow]), self.field.discount
        total = self._windfall(flow)
        for arc, length in enumerate(self.solved.lengths):
            discounts = np.exp(-rate * (self.borders[arc] + length * self._places))
            total += length * (evaluate(self.on(arc, self._places))[0] * discounts) @ self._weights
        final, last = evaluate(self.rest.point)[0], evaluate(self.at(self.borders[-1:]))[0, 0]
        tail = final / rate + (last - final) / (rate + slowest_rate(self.rest))
        return float(total + np.exp(-rate * self.borders[-1]) * tail)

    def _windfall(self, flow: Expr) -> float:
        if not self.solved.impulses:
            return 0.0
        points, evaluate = self.on(len(self.modes), self._places), self.field.evaluator([flow])
        push = self.arcs.push(list(self.solved.impulses.values()))
        return float(evaluate(points + 1j * STEP * push)[0].imag @ self._weights / STEP)

    @cached_property
    def value(self) -> float:
        return self.present_value(self.field.principle.objective)

    @cached_property
    def checks(self) -> dict[str, float]:
        """The largest relative error in each condition, between the solver's nodes."""
        field, scales, order = self.field, self.arcs.scales, self.field.order
        found = dict.fromkeys(("equations", "controls", "bounds"), 0.0)
        for arc, modes in enumerate(self.modes):
            points, sides = self.on(arc, self._places), np.array(modes)[:, None]
            rows, width = field(points), self.arcs.width
            rates = rows[:width] / self.arcs.sizes * self.solved.lengths[arc]
            slopes = self.solved.curve(self._places, 1)[arc * width : (arc + 1) * width]  # type: ignore[call-arg]
            marginals = rows[field.controls] / scales.rows[field.controls, None]
            controls, sizes = points[field.controls], scales.variables[field.controls, None]
            outside = np.maximum(field.low[:, None] - controls, controls - field.high[:, None])
            errors = {
                "equations": np.abs(slopes - rates) / (1 + np.abs(rates)),
                "controls": np.where(sides == 0, np.abs(marginals), -sides * marginals),
                "bounds": outside / sizes,
            }
            found = {name: float(np.max([found[name], errors[name].max()])) for name in found}
        # In a problem that does not depend on time, H at the start is the interest on the value.
        first = self.on(0, np.zeros(1))[:, 0]
        rows = field(first)
        terms = np.r_[rows[-1], first[order : 2 * order] * rows[:order]]
        interest = field.discount * (self.value - self._windfall(field.principle.objective))
        size = np.abs(terms).sum() + scales.rows[-1]
        return found | {"value": float(abs(terms.sum() - interest) / size)}

    def faults(self) -> Iterator[str]:
        field, scales = self.field, self.arcs.scales
        if (self.solved.lengths < -NEGLIGIBLE / scales.rate).any():
            yield "an arc has negative length"
        for number, amount in self.impulses.items():
            if np.isfinite((field.high if amount > 0 else field.low)[number]):
                yield f"it needs an impulse in {field.names[field.controls[number]]}"
        words = {
            "equations": "the state and costate equations do not hold",
            "controls": "the controls do not maximise the Hamiltonian",
            "bounds": "a control leaves its bounds",
            "value": "the present value disagrees with the Hamiltonian",
        }
        yield from (words[name] for name, error in self.checks.items() if not error < TOLERANCE)
        width = self.arcs.width
        gap = (self.at(self.borders[-1:]) - self.rest.point[:, None])[:width] / self.arcs.sizes
        if not np.abs(gap).max() < NEAR:
            yield "it does not come near the steady state"
        for arc, modes in enumerate(self.modes):
            points = self.on(arc, self._places)
            if (points[field.positive] <= 0).any():
                yield "a stock is not positive"
            yield from (f"{need} fails" for need in field.broken(points))
            few = self.on(arc, np.linspace(0, 1, 9) ** 2)
            findings = [curvature.locally(field, J, modes, scales) for J in field.jacobian(few)]
            findings.append(curvature.rival(field, few, scales))
            yield from (reason for status, reason in findings if status == curvature.NO_MAXIMUM)

    def repaired(self) -> Outline | None:
        """Arcs too short for the sketch show as a barred impulse, or as a negative length."""
        field, outline = self.field, self.arcs.outline
        switches = [float(time) for time in self.borders[1:-1]]
        for number, amount in self.impulses.items():
            side = Mode.UPPER if amount > 0 else Mode.LOWER
            bound = (field.high if amount > 0 else field.low)[number]
            if np.isfinite(bound):
                others = {n: x for n, x in outline.impulses.items() if n != number}
                if self.modes[0][number] == side:
                    return outline._replace(impulses=others)
                length = amount / (bound - self.on(0, np.zeros(1))[field.controls[number], 0])
                arcs = [_with(self.modes[0], number, side), *self.modes]
                return outline._replace(arcs=arcs, switches=[length, *switches], impulses=others)
        for arc in np.flatnonzero(self.solved.lengths[1:-1] < 0) + 1:
            before, own, after = map(np.array, self.modes[arc - 1 : arc + 2])
            if (before != after).sum() == 2:
                between = tuple(map(Mode, before + after - own))
                arcs = [*self.modes[:arc], between, *self.modes[arc + 1 :]]
                return outline._replace(arcs=arcs, switches=sorted(switches))
        return None


def _with(modes: Modes, number: int, mode: Mode) -> Modes:
    return (*modes[:number], mode, *modes[number + 1 :])


def trajectory(rest: Rest, start: Array) -> Trajectory:
    """Raises NoAnswerError unless a path is found that passes every check."""
    rate = min(slowest_rate(rest), rest.field.scales(rest.point).rate)
    reasons = []
    for reach, nodes in ((40, 240), (400, 720)):
        try:
            return _refined(rest, start, Sketch(rest, start, reach / rate, nodes).outline())
        except NotConverged as error:
            reasons.append(str(error))
            if isinstance(error, OutOfReach):
                break
    raise NoAnswerError(f"the optimal path did not converge: {reasons[-1]}.")


def _refined(rest: Rest, start: Array, outline: Outline) -> Trajectory:
    if outline.arcs[-1] != rest.modes:
        raise NotConverged("the steady state was not reached within the horizon")
    if len(outline.arcs) > MOST_ARCS:
        raise NotConverged(f"the controls switch more than {MOST_ARCS} times")
    for _ in range(MOST_REPAIRS + 1):
        found = Trajectory(rest, start, outline)
        with np.errstate(all="ignore"):
            fault = next(found.faults(), None)
        if fault is None:
            return found
        if (repaired := found.repaired()) is None:
            break
        outline = repaired
    raise NotConverged(f"on the best path found, {fault}")
