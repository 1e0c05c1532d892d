"""A planner's problem at one set of values. Each result is worked out once, when it is needed."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property

import numpy as np
from sympy import Expr, Symbol

from symeco.engine.control.planner import OptimalControl
from symeco.engine.control.rest import OptimalRest
from symeco.model.errors import InputError, NoAnswerError, some
from symeco.model.expressions import symbols_of
from symeco.numerics.arrays import Array
from symeco.numerics.control.field import Field
from symeco.numerics.control.outcomes import Outcome
from symeco.numerics.control.paths import Trajectory, trajectory
from symeco.numerics.control.rests import Aim, Rest, followed, from_formulas, rests

_WANTED = {
    Aim.PLANNED: "optimal steady state",
    Aim.SUSTAINED: "maximum sustainable yield",
    Aim.MYOPIC: "steady state under open access",
}


class Instance:
    """The steady states of `near`, an instance at nearby values, are followed, not sought anew."""

    def __init__(
        self, control: OptimalControl, values: Mapping[str, float], near: Instance | None = None
    ) -> None:
        control.model.require_numbers()
        self.control, self.values = control.at(values), values
        if not self.control.principle.autonomous:
            raise NoAnswerError("the planner's problem depends on time, so it has no steady state.")
        self.field = Field(self.control.principle, values)
        unvalued = some(dict.fromkeys(self.field.unbounded))
        self.notes = [f"Bounds without a value are left out: {unvalued}."] if unvalued else []
        self._chosen: dict[Aim, Rest] = {}
        self._hints: dict[Aim, Rest] = {**near._hints, **near._chosen} if near else {}
        self._candidates: dict[Aim, list[Rest]] = {}
        self._paths: dict[Rest, Trajectory] = {}

    def _field_for(self, aim: Aim) -> Field:
        if aim is not Aim.SUSTAINED:
            return self.field
        if self.control.sustained is None:
            raise NoAnswerError('no yield is stated. Add yield = "..." to the [planner] table.')
        return Field(self.control.sustained, self.values)

    def candidates(self, aim: Aim) -> list[Rest]:
        """Those that hold come first, the best in the long run ahead."""
        if aim not in self._candidates:
            field = self._field_for(aim)
            found = rests(field, aim)
            if aim is not Aim.MYOPIC and all(any(rest.modes) for rest in found):
                forms: OptimalRest | None = (
                    self.control.steady_state if aim is Aim.PLANNED else self.control.msy
                )
                with suppress(InputError):
                    found += from_formulas(field, forms.solutions if forms else (), aim)
            self._candidates[aim] = sorted(found, key=lambda rest: not rest.holds)
        return self._candidates[aim]

    def chosen(self, aim: Aim) -> Rest:
        if aim not in self._chosen:
            hint = self._hints.get(aim)
            if hint and hint.field.names == self.field.names:
                if rest := followed(self._field_for(aim), hint, aim):
                    self._chosen[aim] = rest
                    return rest
            holding = [rest for rest in self.candidates(aim) if rest.holds]
            if not holding:
                raise NoAnswerError(self._why_none(aim))
            several = aim is Aim.PLANNED and len(holding) > 1
            self._chosen[aim] = self._best_reached(holding) if several else holding[0]
        return self._chosen[aim]

    def _why_none(self, aim: Aim) -> str:
        lead = f"no {_WANTED[aim]} was found with every stock positive"
        reasons = [f"{r.finding.status} ({r.finding.reason})" for r in self.candidates(aim)[:3]]
        if not reasons:
            return f"{lead}."
        count = "The one candidate is" if len(reasons) == 1 else "The candidates are"
        return f"{lead}. {count} {'; '.join(reasons)}."

    def _best_reached(self, holding: list[Rest]) -> Rest:
        """Of several local optima, the one whose path from the start is worth most."""
        for rest in holding:
            with suppress(NoAnswerError):
                self._paths[rest] = trajectory(rest, self.start)
        if not self._paths:
            raise NoAnswerError(
                f"{len(holding)} steady states are local optima, and no path to any of them "
                "converged from the initial state, so none was chosen."
            )
        self.notes.append(
            f"{len(holding)} steady states are local optima. Paths from the initial state "
            f"converged to {len(self._paths)} of them, and the one worth most is taken."
        )
        return max(self._paths, key=lambda rest: self._paths[rest].value)

    @cached_property
    def start(self) -> Array:
        states = self.field.names[: self.field.order]
        if missing := [name for name in states if name not in self.values]:
            raise InputError(
                f"a path needs a start for {some(missing)}. Put it under [initial], or use "
                f"--set {missing[0]}=1 (in Python, values=).",
                file=self.control.model.source,
            )
        if empty := [name for name in states if self.values[name] == 0]:
            raise NoAnswerError(f"a path needs every stock positive, and {empty[0]} starts at 0.")
        if not self.field.discount > 0:
            raise NoAnswerError("paths can be compared only with a positive discount rate.")
        return np.array([self.values[name] for name in states])

    @property
    def trajectory(self) -> Trajectory:
        if (rest := self.chosen(Aim.PLANNED)) not in self._paths:
            self._paths[rest] = trajectory(rest, self.start)
        return self._paths[rest]

    def spelt_out(self, formula: Expr, field: Field) -> Expr:
        """With the names of the objective and the Hamiltonian put in."""
        problem, planned = self.control.problem, self.field.principle
        if gone := sorted(map(str, symbols_of(formula) & problem.takeover.gone)):
            raise NoAnswerError(f"{gone[0]} belongs to a market that the planner does without.")
        named = {self.control.name: field.principle.hamiltonian, problem.value: problem.objective}
        costates = zip(planned.costates.values(), field.principle.costates.values(), strict=True)
        return formula.xreplace(named | dict(costates))

    def value(self, formula: Expr, rest: Rest) -> float:
        return float(rest.field.evaluator([self.spelt_out(formula, rest.field)])(rest.point)[0])

    def outcome(self, rest: Rest, aim: Aim) -> Outcome:
        field, model, problem = rest.field, self.control.model, self.control.problem
        own = [name for name in field.principle.chain.formulas if name.name in model.symbols]
        names: list[Symbol] = [*field.principle.states, *problem.controls]
        names += [] if aim is Aim.MYOPIC else field.principle.costates.values()
        names += [*(u for u in field.principle.unknowns if u.name in model.symbols), *own]
        names = [name for name in names if not field.missing([name])]
        *numbers, objective = field.evaluator([*names, problem.objective])(rest.point).tolist()
        values = dict(zip(map(str, names), numbers, strict=True))
        return Outcome(
            values | ({problem.value.name: objective} if problem.value else {}),
            objective,
            "myopic" if aim is Aim.MYOPIC else rest.finding.status,
            field.describe(rest.modes),
            rest.finding.reason,
            tuple(map(complex, rest.saddle.eigenvalues)) if rest.saddle else (),
        )
