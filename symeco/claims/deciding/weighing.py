"""The verdict on a goal in one scene, from its points and the attempt at a proof."""

from __future__ import annotations

import itertools
from contextlib import suppress
from dataclasses import replace

from symeco.claims.deciding.outcome import Outcome
from symeco.claims.deciding.points import Sample, is_inside
from symeco.claims.deciding.proofs import is_proved
from symeco.claims.deciding.regimes import regimes_of
from symeco.claims.deciding.search import FEW, MANY, Trial
from symeco.claims.deciding.systems import Block, Obstacle
from symeco.claims.statements import Goal, Level
from symeco.engine.limits import TimeLimitError, within
from symeco.model.expressions import in_order
from symeco.model.printing import formula

# The share of the time limit for a proof where "confirmed" would serve as well.
BRIEF = 0.03
NOWHERE = "no admissible point was found at which its side conditions hold."


def proof(trial: Trial, smooth: bool, seconds: float) -> bool:
    """`smooth` says that the goal has derivatives, which do not exist between two regimes."""
    scene, key = trial.scene, (trial.goal.conclusion, trial.goal.premises, smooth)
    if key not in scene.proofs and seconds > scene.time_lost.get(key, 0):
        try:
            scene.proofs[key] = within(seconds, lambda: is_proved(trial, smooth))
        except TimeLimitError:
            scene.time_lost[key] = seconds
    return scene.proofs.get(key, False)


def survives(trial: Trial, smooth: bool, seconds: float) -> str | None:
    """The verdict, if no counterexample is found."""
    trial.draw(FEW)
    if not trial.failed and trial.held:
        trial.cover_regimes()
    if trial.failed:
        return None
    if proof(trial, smooth, seconds):
        return "proved"
    trial.draw(MANY)
    for search in (trial.cover_regimes, trial.look_closer, trial.press):
        if not trial.failed:
            search()
    if not trial.failed and not trial.goal.is_equation:
        with suppress(Obstacle):
            _cross_equality(trial)
            if not trial.failed and trial.goal.is_strict:
                trial.exceptions = True
                _seek_equality(trial, smooth)
    return None if trial.failed else "confirmed"


def _cross_equality(trial: Trial) -> None:
    """Where an inequality's two sides are equal, it mostly fails just to one side."""
    scene = trial.scene
    for border in scene.where(trial.goal.conclusion[0].with_sign("=="), numerically=False):
        there = Trial(border, trial.goal)
        there.draw(4, until_failure=False)
        solved = in_order(border.solved.keys() - scene.solved.keys())
        for name, sample in itertools.product(solved, (there.held + there.failed)[:4]):
            root = float(sample(name))
            for share in (1e-2, -1e-2, 1e-5, -1e-5, 1e-10, -1e-10):
                value = root * (1 + share)
                if 1e-30 < abs(value) < 1e30 and is_inside(value, scene.range_of(name)):
                    trial.visit(Sample(scene, sample.values).changed({name: value}))
                if trial.failed:
                    return


def _seek_equality(trial: Trial, smooth: bool) -> None:
    """A strict inequality may fail on a thin set: at ties, on a border, or where sides touch."""
    goal, tests = trial.goal, [trial.goal.conclusion]
    if not smooth:
        trial.failed += filter(trial.fails_at, trial.ties())
        tests[:0] = [t for t in goal.premises if len(t) == 1 and t[0].sign in ("<=", ">=")]
    for test in tests:
        if trial.failed:
            return
        rest = replace(goal, premises=tuple(other for other in goal.premises if other != test))
        for scene in trial.scene.where(test[0].with_sign("=="), numerically=False):
            if not any(isinstance(value, Block) for value in scene.solved.values()):
                border = Trial(scene, rest)
                for seed in range(2 * FEW):
                    border.visit(scene.sample(seed))
                trial.failed += [s for s in border.failed if not (smooth and border.borders(s))]


def weighed(trial: Trial, smooth: bool, level: Level, seconds: float) -> Outcome | None:
    """None if the scene has no points and the goal is proved there anyway."""
    verdict = survives(trial, smooth, seconds)
    if verdict is None:
        return _failure(trial, smooth, seconds)
    lopsided = [sample for sample in trial.undefined if _one_side_real(sample, trial.goal)]
    if trial.held and lopsided and trial.goal.is_equation and not smooth:
        # A formula that has no value throughout a regime is not true there.
        regimes = set(map(trial.regime, trial.held))
        trial.failed = [sample for sample in lopsided if trial.regime(sample) not in regimes]
        if len(trial.failed) > 2 and (where := regimes_of(trial, lambda _: True)):
            first = trial.failed[0]
            return Outcome("conditional", where=tuple(where), worked=trial.goal, witness=first)
    if trial.held and (verdict == "proved" or len(trial.held) >= FEW):
        note = "At some admissible points one side is not a real number."
        return Outcome(verdict, level, notes=(note,) if lopsided else ())
    if trial.held:
        reason = f"it held at all {len(trial.held)} admissible points found, which is too few."
        return Outcome("undecided", reason=reason)
    if len(lopsided) >= FEW and not smooth and not trial.scene.solved:
        reason = "one side is not a real number at any admissible point tried."
        first = lopsided[0]
        return Outcome("refuted", reason=reason, worked=trial.goal, witness=first, failure=first)
    if trial.undefined:
        return Outcome("undecided", reason="it has no real value at any point tried.")
    return None if verdict == "proved" else Outcome("undecided", reason=NOWHERE)


def _failure(trial: Trial, smooth: bool, seconds: float) -> Outcome:
    def holds(narrower: Goal) -> bool:
        inner = Trial(trial.scene, narrower)
        return survives(inner, smooth, BRIEF * seconds) is not None and bool(inner.held)

    goal, failure = trial.goal, trial.failed[0]
    regimes = {} if trial.exceptions else regimes_of(trial, holds)
    where = tuple(regimes)
    if goal.steady and goal.is_equation and not trial.kinks:
        # An equation that holds on an open set of steady states is that of one branch of them.
        trial.draw(2 * FEW, until_failure=False)
        where = ("at some of the steady states",) if trial.held else ()
    own = trial if failure.scene is trial.scene else Trial(failure.scene, goal)
    by_regime = {trial.regime(sample): sample for sample in reversed(trial.failed)}
    return Outcome(
        "conditional" if where else "refuted",
        where=where,
        regimes=regimes,
        worked=goal,
        witness=own.rounded(failure),
        failure=failure,
        elsewhere=tuple(reversed(by_regime.values())) if trial.kinks else (),
    )


def at_edges(outcome: Outcome, trials: list[Trial]) -> Outcome:
    """A strict inequality may turn into an equation where a range includes its end."""
    for trial in trials:
        if not (outcome.holds and trial.held and trial.goal.is_strict) or trial.costly:
            continue
        for name in trial.relevant:
            allowed = trial.scene.range_of(name)
            ends = [(allowed.low, ">")] if allowed.low_closed else []
            ends += [(allowed.high, "<")] if allowed.high_closed else []
            others = (test for test in trial.scene.admissible if not test or test[0].left != name)
            tests = (*trial.goal.premises, *others)
            for end, sign in ends:
                sample = trial.held[0].changed({name: float(end or 0)})
                if all(map(sample.allows, tests)) and sample.meets(trial.goal.conclusion) is False:
                    where = (f"{name} {sign} {formula(end)}",)
                    return Outcome("conditional", where=where, worked=trial.goal, witness=sample)
    return outcome


def _one_side_real(sample: Sample, goal: Goal) -> bool:
    left, right = (sample(side) for side in goal.conclusion[0].sides)
    return (left == left) != (right == right)
