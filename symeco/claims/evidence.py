"""An outcome as a reader sees it: a reason, a counterexample in plain numbers, the true sign."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from sympy import Symbol

from symeco.claims.deciding.judge import Judge
from symeco.claims.deciding.outcome import Outcome
from symeco.claims.deciding.points import Sample
from symeco.claims.report import Counterexample, Finding
from symeco.claims.statements import ANY_NUMBER, Goal, Level
from symeco.model.expressions import in_order, symbols_of


def concluded(found: Finding, outcome: Outcome, several: bool = False) -> Finding:
    """The finding with the outcome's verdict and evidence."""
    reason, goal = outcome.reason, outcome.goal
    if outcome.witness and goal and several and not reason:
        (claimed, *_), case = goal.conclusion, goal.case
        link = "the inequality" if claimed.sign != "==" else "an equation"
        reason = f"it fails for {case}." if case else f"{link} in it fails."
        if not case and goal.linked:
            reason = "one of its parts can hold without the other."
    return replace(
        found,
        verdict=outcome.verdict,
        level=outcome.level.name.lower() if outcome.holds and outcome.level is not None else None,
        reason=reason or None,
        where=outcome.where,
        notes=outcome.notes,
        counterexample=outcome.example or counterexample(outcome.witness, outcome.worked),
    )


def counterexample(sample: Sample | None, goal: Goal | None) -> Counterexample | None:
    if sample is None or goal is None:
        return None
    scene, sides = sample.scene, goal.conclusion[0].sides
    levels, used = scene.levels, frozenset().union(*map(sample.scene.rests_on, goal.sides))
    own = levels.model.symbols
    names = [own[name] for name in (*levels.model.parameters, *levels.model.states)]
    names += [levels.model.time] if levels.model.time in used else []
    derived = [s for s in own.values() if s not in levels.exogenous]
    if scene.system.level < Level.EQUILIBRIUM:
        names += [s for s in derived if s in used and scene.system.meaning(s) is None]
    mentioned = set().union(*map(symbols_of, sides)).difference(names)
    used = used.union(*map(scene.rests_on, scene.solved))

    def numbers(listed: Sequence[Symbol]) -> dict[str, float]:
        return {s.name: v for s in listed if (v := finite(sample(s))) is not None}

    at = numbers(names)
    left, right = (finite(sample(side)) for side in sides)
    if sample.sure_order(*sides) == 0:
        left = right = 0.0 if 0 in sides else left
    values = numbers([s for s in derived if s in mentioned and s not in sides])
    free = (s for s in in_order(used) if s.name.startswith(ANY_NUMBER))
    values |= {name.split("#")[1]: value for name, value in numbers(list(free)).items()}
    return Counterexample(
        at, left, right, values, tuple(s.name for s in names if s in used and s.name in at)
    )


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def with_true_sign(found: Finding, outcome: Outcome, judge: Judge) -> Finding:
    """For a wrong sign mark, the right one."""
    goal = outcome.goal
    assert goal is not None
    marks = {">": "+", "<": "-", "==": "0", ">=": "+0", "<=": "-0"}
    for sign, mark in marks.items():
        if (second := judge.decide(goal.with_sign(sign))).holds and not second.notes:
            return replace(found, suggestion=mark, edit=f"the sign is {mark} ({second.verdict})")
    if judge.decide(replace(goal, either=True)).holds:
        return replace(found, suggestion="?", edit="both signs occur")
    return found
