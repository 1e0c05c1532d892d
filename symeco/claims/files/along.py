"""A claim about a stretch of one run, tried on a fine grid of times."""

from __future__ import annotations

import itertools
from dataclasses import replace

from sympy import Expr

from symeco.claims.deciding.systems import Obstacle
from symeco.claims.examiner import style_of
from symeco.claims.files.entries import listed, text
from symeco.claims.files.paths import meets, run_from, value_at
from symeco.claims.files.tasks import Task
from symeco.claims.reading.sentences import read_line
from symeco.claims.report import Counterexample, Finding
from symeco.claims.statements import Goal
from symeco.model.errors import InputError, at
from symeco.model.parameters import read_number

TIMES = 500


def along_a_run(task: Task) -> list[Finding]:
    """The ends of the stretch are left out, as they are often printed rounded."""
    setting, written = task.setting, text(task.entry, "claim")
    with at("during"):
        ends = [read_number(end) for end in listed(task.entry["during"])]
        if len(ends) != 2 or not 0 <= ends[0] < ends[1]:
            raise InputError("give the first and the last time: during = [0, 5].")
    style = style_of(written, setting.scope)
    found = replace(task.blank, text=written, latex=not style.plain)
    readings = read_line(written, setting.scope.copy(), style)
    for error in (reading.error for reading in readings if reading.error):
        return [replace(found, verdict="unreadable", reason=error.cause, position=error.position)]
    goals = [goal.given(setting.given) for reading in readings for goal in reading.goals]
    try:
        return [_tried(task, found, goals, *ends)]
    except Obstacle as obstacle:
        return [replace(found, reason=str(obstacle))]


def _tried(task: Task, found: Finding, goals: list[Goal], first: float, last: float) -> Finding:
    count = min(round(TIMES * last / (last - first)), 200 * TIMES)
    path = run_from(task, task.setting.start, last, count + 1)
    moments = [(last * k / count, point) for k, point in enumerate(path[:-1])]
    applies = False
    for (time, point), goal in itertools.product(moments, goals):
        if time <= first or not meets(task, goal.premises, point):
            continue
        applies = True
        claimed = goal.conclusion[0]
        if not meets(task, (goal.conclusion,), point) and not _is_noise(
            task, claimed.margin, point
        ):
            left, right = (value_at(task, side, point) for side in claimed.sides)
            example = Counterexample(point, left, right, {}, task.setting.scope.model.states)
            reason = f"it fails at t = {time:.4g}."
            return replace(found, verdict="refuted", reason=reason, counterexample=example)
    if not applies:
        return replace(found, reason="its conditions are not met during that time.")
    note = f"Tried at about {TIMES} times along the run."
    return replace(found, verdict="confirmed", level="equilibrium", notes=(note,))


def _is_noise(task: Task, margin: Expr, point: dict[str, float]) -> bool:
    """Whether the error of the path could turn the sign, as it can close to a steady state."""
    here = value_at(task, margin, point) or 0.0
    moved = (point | {name: point[name] * (1 + 1e-8)} for name in task.setting.scope.model.states)
    return abs(here) < sum(abs((value_at(task, margin, other) or 0.0) - here) for other in moved)
