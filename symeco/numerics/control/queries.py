"""The number that a formula in results stands for, such as optimal(x)/msy(x)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

import numpy as np
from sympy import Basic, Expr, Symbol

from symeco.engine.control.planner import OptimalControl
from symeco.engine.control.results import USAGE, Result, read_result, results_in, with_results
from symeco.engine.derivation import Derivation
from symeco.engine.derive import derive
from symeco.engine.limits import TIME_LIMIT
from symeco.model.errors import InputError, NoAnswerError
from symeco.model.expressions import in_order, symbols_of
from symeco.model.formula import Scope
from symeco.model.planner_economy import regulated_economy
from symeco.model.printing import formula
from symeco.model.values import Point
from symeco.numerics.arrays import Array
from symeco.numerics.control.instance import Instance
from symeco.numerics.control.rests import Aim
from symeco.numerics.long_run.faces import Face
from symeco.numerics.long_run.search import likely_end
from symeco.numerics.long_run.stability import described
from symeco.numerics.solver import Solver

Values = Mapping[str, float]
MOST_KEPT = 256
# Weights and offsets of a central difference of fourth order.
_STENCIL = ((1 / 12, -2), (-2 / 3, -1), (2 / 3, 1), (-1 / 12, 2))
RELATIVE_STEP = 2e-4


def _own(solver: Solver, values: Values) -> dict[str, float]:
    """Those of the values that are its parameters and states."""
    model = solver.model
    return {n: v for n, v in values.items() if n in model.parameters or n in model.states}


class Queries:
    """It remembers the steady states and paths that it has found, by their values."""

    def __init__(self, derivation: Derivation) -> None:
        self.derivation, self.model = derivation, derivation.model
        self._following = False
        self._instances: dict[tuple, Instance] = {}
        self._last: Instance | None = None
        self._steady: dict[tuple, Mapping[str, float]] = {}

    @cached_property
    def control(self) -> OptimalControl:
        return self.derivation.planner or OptimalControl(self.derivation)

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.derivation)

    @cached_property
    def scope(self) -> Scope:
        if self.model.planner is None:
            return with_results(self.model._scope, [])
        made_up = [self.control.name, *self.control.principle.costates.values()]
        return with_results(self.model._scope, made_up)

    def read(self, given: str | Expr) -> Expr:
        return read_result(given, self.scope)

    def instance(self, values: Values) -> Instance:
        key = (self._following, *sorted(values.items()))
        if key not in self._instances:
            if len(self._instances) >= MOST_KEPT:
                self._instances.clear()
            near = self._last if self._following else None
            self._instances[key] = Instance(self.control, values, near)
        self._last = self._instances[key]
        return self._last

    def value(self, expression: Basic, values: Values) -> float:
        """Outside any call, a name has its value in equilibrium at the initial state."""

        def leaf(node: Any) -> float:
            if isinstance(node, Result):
                return self._result(node, values)
            return values[str(node)] if str(node) in values else self._in_market(node, values)

        found = float(Point(leaf)(expression))
        if not math.isfinite(found):
            raise NoAnswerError(f"{formula(expression)[:80]} has no finite value here.")
        return found

    def along(self, expression: Expr, name: str, numbers: Array, values: Values) -> Array:
        """Its value as one name goes through the numbers; NaN where it has none."""
        found = np.full(len(numbers), np.nan)
        with self.followed():
            for place, number in enumerate(numbers):
                with suppress(NoAnswerError):
                    found[place] = self.value(
                        expression, self.model.values({**values, name: number})
                    )
        return found

    @contextmanager
    def followed(self) -> Iterator[None]:
        """Inside, steady states move on from the last ones found, and are not sought anew."""
        before, self._following = self._following, True
        try:
            yield
        finally:
            self._following = before

    def _result(self, node: Result, values: Values) -> float:
        calls: dict[str, Callable[..., float]] = {
            "optimal": lambda y: self._at_rest(y, values, Aim.PLANNED),
            "msy": lambda y: self._at_rest(y, values, Aim.SUSTAINED),
            "market": lambda y: self._unmanaged(y, values),
            "steady": lambda y: self._in_market(y, {**values, **self.steady(values)}),
            "tax": lambda control: self.tax(control, values),
            "path": lambda y, t: self._on_path(y, self._time(t, values), values),
            "simulated": lambda y, t: self._simulated(y, self._time(t, values), values),
            "present_value": lambda y: self._present_value(y, values),
            "switch": lambda number: self._switch(self.value(number, values), values),
            "limit": lambda y, name: self._limit(y, name, values),
            "d": lambda y, name: self._slope(y, self._given(name), values),
            "el": lambda y, name: (
                self._slope(y, self._given(name), values) * self.value(name / y, values)
            ),
            "at": lambda y, name, x: self.value(
                y, self.model.values({**values, self._given(name): self.value(x, values)})
            ),
            "calibrated": lambda *triples: self._calibrated(triples, values),
        }
        plain = node.word in ("optimal", "msy", "market", "steady", "path", "simulated")
        if (plain or node.word == "present_value") and results_in(node.args[0]):
            raise InputError(f"in {node.word}({USAGE[node.word]}), y cannot hold another result.")
        return calls[node.word](*node.args)

    def _given(self, name: Expr) -> str:
        if str(name) not in (*self.model.parameters, *self.model.states):
            raise InputError(f"'{formula(name)}' is not a parameter or a state, so it cannot vary.")
        return str(name)

    def _time(self, given: Expr, values: Values) -> float:
        if (time := self.value(given, values)) < 0:
            raise InputError("a time cannot be negative.")
        return time

    def _in_market(self, expression: Expr, values: Values, solver: Solver | None = None) -> float:
        solver, problem = solver or self.solver, self.model.planner
        if problem and problem.value:
            expression = expression.xreplace({problem.value: problem.objective})
        planners = {self.control.name, *self.control.principle.costates.values()} if problem else ()
        for name in in_order(symbols_of(expression).intersection(planners)):
            raise InputError(f"{name} is the planner's. Write optimal({name}) or path({name}, t).")
        return float(solver.evaluate(expression, _own(solver, values)))

    def _at_rest(self, expression: Expr, values: Values, aim: Aim) -> float:
        instance = self.instance(values)
        return instance.value(expression, instance.chosen(aim))

    @property
    def has_market(self) -> bool:
        """Whether the model itself says how any control is set."""
        return any(u.name not in self.model.parameters for u in self.control.problem.controls)

    def _unmanaged(self, expression: Expr, values: Values) -> float:
        if not self.has_market:
            return self._at_rest(expression, values, Aim.MYOPIC)
        return self._in_market(expression, {**values, **self.steady(values)})

    def steady(self, values: Values) -> Mapping[str, float]:
        """The states that the start leads to; failing that, a stable one with the most species."""
        if (key := tuple(sorted(values.items()))) not in self._steady:
            kernels = self.solver._kernels
            checked = kernels.values(_own(self.solver, values), states=False)
            self._steady = {key: likely_end(kernels, checked, TIME_LIMIT)}
        return self._steady[key]

    def market(self, values: Values) -> tuple[dict[str, float], float, str]:
        """At the model's own steady state: every name, the planner's objective, and stability."""
        state = self.steady(values)
        there, states = _own(self.solver, {**values, **state}), np.array(list(state.values()))
        steady = described(Face.through(self.solver._kernels, there, states), states)
        found = {**state, **self.solver.equilibrium(there).values}
        return found, self._in_market(self.control.problem.objective, there), steady.stability

    @cached_property
    def _regulated(self) -> Solver:
        return Solver(derive(regulated_economy(self.model)), backend="lambdify")

    def tax(self, control: Expr, values: Values) -> float:
        if str(control) not in self.control.taxes:
            raise InputError(f"'{formula(control)}' is not a control of the planner.")
        instance = self.instance(values)
        tax, about = instance.control.taxes[str(control)]
        rest = instance.chosen(Aim.PLANNED)
        if tax is None:
            raise NoAnswerError(f"no tax on {control} is derived, as {about}.")
        if str(control) in self.model.parameters:
            return instance.value(tax, rest)
        planned = dict(zip(rest.field.names, rest.point.tolist(), strict=True))
        return self._in_market(tax, {**values, **planned}, self._regulated)

    def _on_path(self, expression: Expr, time: float, values: Values) -> float:
        instance = self.instance(values)
        evaluate = instance.field.evaluator([instance.spelt_out(expression, instance.field)])
        return float(evaluate(instance.trajectory.at(np.array([time])))[0, 0])

    def _simulated(self, expression: Expr, time: float, values: Values) -> float:
        start = _own(self.solver, values)
        final = self.solver.simulate(time, 2, values=start).final if time else start
        return self._in_market(expression, {**values, **final, "t": time})

    def _present_value(self, expression: Expr, values: Values) -> float:
        instance = self.instance(values)
        return instance.trajectory.present_value(instance.spelt_out(expression, instance.field))

    def _switch(self, number: float, values: Values) -> float:
        times = self.instance(values).trajectory.borders[1:-1]
        if number not in range(1, len(times) + 1):
            raise NoAnswerError(f"the path has {len(times)} switches, and no switch {number:g}.")
        return float(times[int(number) - 1])

    def _slope(self, expression: Expr, name: str, values: Values) -> float:
        self.value(expression, values)
        step = RELATIVE_STEP * abs(self.value(Symbol(name), values))
        if not step:
            raise NoAnswerError(f"a derivative in {name} is not taken where it is 0.")
        with self.followed():
            moved = (
                (w, self.model.values({**values, name: values[name] + k * step}))
                for w, k in _STENCIL
            )
            return sum(weight * self.value(expression, there) for weight, there in moved) / step

    def _limit(self, expression: Expr, name: Expr, values: Values) -> float:
        from symeco.numerics.control.limits import limit_of  # It asks for values in turn.

        found = limit_of(self, expression, str(name), values)
        if found.value is None:
            raise NoAnswerError(found.reason)
        return found.value

    def _calibrated(self, triples: tuple[Expr, ...], values: Values) -> float:
        """The first of the parameters, each of which comes with a result and its target."""
        from symeco.numerics.control.calibration import fitted  # It asks for values in turn.

        names = [self._given(name) for name in triples[::3]]
        targets = list(zip(triples[1::3], triples[2::3], strict=True))
        return fitted(self, names, targets, values).values[names[0]]
