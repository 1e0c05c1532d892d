"""The points that a claim with values is about: a start, a steady state, or a moment of a run."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from symeco.claims.deciding.points import Sample
from symeco.claims.deciding.scenes import Scene
from symeco.claims.deciding.slopes import Resolution
from symeco.claims.deciding.systems import Obstacle
from symeco.claims.evidence import finite
from symeco.claims.files.entries import text
from symeco.claims.files.settings import conditions
from symeco.claims.files.tasks import Task
from symeco.claims.statements import Comparison, Condition, Goal, Level
from symeco.engine.control.results import results_in
from symeco.engine.derivation import Derivation
from symeco.model.errors import InputError, NoAnswerError, at
from symeco.model.parameters import read_number

if TYPE_CHECKING:
    from symeco.numerics.solver import Solver

Values = dict[str, float]
HORIZON = 100.0
GRID = 2000  # Intervals in which a crossing is sought.


@lru_cache(maxsize=8)
def _solver(derivation: Derivation) -> Solver:
    from symeco.numerics.solver import Solver  # NumPy loads only where a path is needed.

    return Solver(derivation)


def value_at(task: Task, formula: Expr, point: Values) -> float | None:
    if results_in(formula):
        return task.setting.examiner.judge.number(formula, point)
    judge, model = task.setting.examiner.judge, task.setting.scope.model
    levels = judge.levels(judge.derivation.at(point))
    goal = Goal((Comparison(formula, "==", sympy.S.Zero),), steady=is_steady(task))
    worked = Resolution(levels, goal).goal.conclusion[0].left
    scene = Scene(levels.systems[Level.EQUILIBRIUM])
    known = {"t": 0.0} if model.time else {}
    if missing := [s.name for s in scene.free_in(worked) if s.name not in known | point]:
        raise Obstacle(f"no value is given for {missing[0]}.")
    return finite(Sample(scene, lambda name: (known | point)[name.name])(worked))


def is_steady(task: Task) -> bool:
    return task.setting.steady or task.entry.get("at") in ("steady", "limit")


def points_meant(task: Task) -> Iterator[Values]:
    """The parameters and states that the numbers are about; several if they may be any of them."""
    entry, setting = task.entry, task.setting
    values = setting.start
    moment = entry.get("at", "steady" if setting.steady else "start")
    if "when" in entry and "at" in entry:
        raise InputError("give one of 'at' and 'when'.", key=("when",))
    if isinstance(moment, str) and moment not in ("start", "steady", "limit"):
        raise InputError('write a time, or "start", "steady" or "limit".', key=("at",))
    if "when" not in entry and moment in ("start", 0):
        yield values
    elif moment == "steady":
        for steady in _solver(setting.examiner.derivation).steady_states(values=values):
            point = values | dict(steady.state)
            if meets(task, setting.given, point):
                yield point
    elif "when" in entry:
        yield _first_time(task, values)
    elif moment == "limit":
        yield _limit(task, values)
    else:
        with at("at"):
            yield run_from(task, values, read_number(moment))[-1]


def meets(task: Task, condition: Condition, point: Values) -> bool:
    return all(any(_holds(task, c, point) for c in test) for test in condition)


def _holds(task: Task, condition: Comparison, point: Values) -> bool:
    margin = value_at(task, condition.margin, point)
    if margin is None or condition.sign in ("==", "!="):
        return margin is not None and (abs(margin) < 1e-9) == (condition.sign == "==")
    return margin >= 0 if "=" in condition.sign else margin > 0


def run_from(task: Task, values: Values, until: float, points: int = 2) -> list[Values]:
    solver = _solver(task.setting.examiner.derivation)
    run = solver.simulate(until=until, points=points, rtol=1e-11, values=values)
    time = ["t"] if solver.model.time else []
    return [
        values
        | {name: float(path[k]) for name, path in run.states.items()}
        | dict.fromkeys(time, float(t))
        for k, t in enumerate(run.t)
    ]


def _limit(task: Task, values: Values) -> Values:
    """Where the run settles: each state stops moving, or has fallen out of sight."""
    states = task.setting.scope.model.states
    for until in (HORIZON * 4**k for k in range(7)):
        *_, before, last = run_from(task, values, until, 4)
        scale = max(last[name] for name in states)
        gone = [
            n for n in states if last[n] < 1e-12 * max(scale, values[n]) and last[n] <= before[n]
        ]
        if all(abs(last[n] - before[n]) <= 1e-9 * last[n] for n in states if n not in gone):
            return last | dict.fromkeys(gone, 0.0)
    raise NoAnswerError(f"the run has not settled by t = {until:g}.")


def _first_time(task: Task, values: Values) -> Values:
    """Where the two sides of `when` first cross."""
    with at("when"):
        tests, _ = conditions(text(task.entry, "when"), task.setting.scope)
        if [len(test) for test in tests] != [1]:
            raise InputError("give one equation, such as 'n_3 = 1'.")
    with at("until"):
        until = read_number(task.entry.get("until", HORIZON))

    def gap(point: Values) -> float:
        if (value := value_at(task, tests[0][0].margin, point)) is None:
            raise NoAnswerError("the condition in 'when' has no real value on the way.")
        return value

    path = run_from(task, values, until, GRID + 1)
    first = next((k for k, point in enumerate(path) if gap(point)), 0)
    side = math.copysign(1, gap(path[first]))
    k = next((k for k in range(first, len(path)) if side * gap(path[k]) <= 0), None)
    if not k:
        raise NoAnswerError(f"the condition in 'when' is not met by t = {until:g}. Set 'until'.")
    low, high, point = until * (k - 1) / GRID, until * k / GRID, path[k]
    while high - low > 1e-10 * high:
        middle = (low + high) / 2
        trial = run_from(task, values, middle)[-1]
        if side * gap(trial) <= 0:
            high, point = middle, trial
        else:
            low = middle
    return point
