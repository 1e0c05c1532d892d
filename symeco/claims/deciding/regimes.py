"""For a goal that fails somewhere: the regimes, if any, throughout which it holds."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import sympy

from symeco.claims.deciding.points import Sample
from symeco.claims.deciding.scenes import Scene
from symeco.claims.deciding.search import FEW, Trial
from symeco.claims.statements import Comparison, Condition, Goal, as_boolean, condition_of, contrary
from symeco.engine.algebra.conditions import region
from symeco.engine.derivation import Derivation
from symeco.model.expressions import conjuncts, relation, size, substitute
from symeco.model.printing import formula

MOST_REGIMES = 6
MOST_CORNERS = 24


def regimes_of(trial: Trial, holds: Callable[[Goal], bool]) -> dict[str, Condition]:
    """By name, or else by the fewest conditions that set each apart from the failures."""
    if not trial.kinks:
        return {}
    trial.draw(3 * FEW, until_failure=False)
    trial.cover_regimes()
    derivation = trial.scene.levels.derivation
    stated = {
        name: where
        for name, where in (stated_regimes(derivation) or _alike_regimes(derivation)).items()
        if not any(_is_in(sample, where) for sample in trial.failed)
        and holds(trial.goal.given(where))
    }
    if stated:
        return stated
    found: dict[str, Condition] = {}
    for where in _branches_that_hold(trial, holds):
        name, corners = _described(where, trial), _as_corners(where, trial)
        words = " and ".join(formula(relation(*c)) for (c,) in corners)
        if corners and len(words) < len(name):
            if words in found or holds(trial.goal.given(corners)):
                name, where = words, corners
        found[name] = where
    return found


def _is_in(sample: Sample, where: Condition) -> bool:
    return all(map(sample.allows, where))


def _branches_that_hold(trial: Trial, holds: Callable[[Goal], bool]) -> Iterator[Condition]:
    failing = {trial.regime(sample) for sample in trial.failed}
    found: list[dict[int, int]] = []
    tried = 0
    for regime in dict.fromkeys(map(trial.regime, trial.held)):
        if regime in failing or any(all(regime[k] == i for k, i in f.items()) for f in found):
            continue
        whole = {k: i for k, i in enumerate(regime) if i >= 0}
        short = dict(whole)
        for k in reversed(whole):
            rest = {other: i for other, i in short.items() if other != k}
            if not any(all(bad[j] == i for j, i in rest.items()) for bad in failing):
                short = rest
        for branches in [short] if short == whole else [short, whole]:
            tried += 1
            where = tuple(test for k, i in branches.items() for test in trial.kinks[k][i])
            if tried <= MOST_REGIMES and where and holds(trial.goal.given(_inside(where))):
                found.append(branches)
                yield where
                break


def _as_corners(where: Condition, trial: Trial) -> Condition:
    """The regime in the organisms' terms: which choices are zero, and which constraints bind.

    It is a guess from the points at hand, and empty if they do not bear one out.
    """
    inside = [sample for sample in trial.held if _is_in(sample, where)]
    options = [c for c in _corners(trial.scene) if all(s.allows((c,)) for s in inside)]
    failures, chosen = trial.failed, []
    while failures:
        left = {c: [s for s in failures if s.allows((c,))] for c in options}
        best = min(left, key=lambda c: len(left[c]), default=None)
        if best is None or len(left[best]) == len(failures):
            return ()
        failures = left[best]
        chosen.append(best)
    return tuple((c,) for c in options if c in chosen)


def _corners(scene: Scene) -> list[Comparison]:
    """For each bound on a choice, that it is slack and that it binds."""
    model = scene.levels.model
    bounds = []
    for problem in model.organisms.values():
        bounds += [Comparison(choice, ">", sympy.S.Zero) for choice in problem.choices]
        stated = (constraint.relation for constraint in problem.constraints)
        bounds += [Comparison(r.lhs, r.rel_op[0], r.rhs) for r in stated if r.rel_op != "=="]
    known = [c for c in bounds if scene.levels.exogenous.issuperset(scene.free_in(c.margin))]
    if len(known) > MOST_CORNERS:
        return []
    return [corner for c in known for corner in (c, c.with_sign("=="))]


def stated_regimes(derivation: Derivation) -> dict[str, Condition]:
    """The regimes that the model names. Each applies where no earlier one does."""
    found = {}
    earlier: Condition = ()
    for name, regime in derivation.regimes.items():
        found[name] = (*earlier, *condition_of(regime.border))
        earlier += contrary(condition_of(regime.border))
    return found


def _alike_regimes(derivation: Derivation) -> dict[str, Condition]:
    """For several conditions p_i = min(a_i, b_i): all are on their first branch, or all on their
    second. The solution's own kinks would describe these at far greater length."""
    markets = list(derivation.model.equilibrium.values())
    kinked = (sympy.Min, sympy.Max)
    if len(markets) < 2 or not all(type(m.rhs) in kinked and len(m.rhs.args) == 2 for m in markets):
        return {}
    found: dict[str, Condition] = {}
    for k in (0, 1):
        tests = [
            Comparison(
                m.lhs, "<" if m.rhs.func is sympy.Min else ">", sorted(m.rhs.args, key=size)[k]
            )
            for m in markets
        ]
        found[" and ".join(formula(relation(*c)) for c in tests)] = tuple((c,) for c in tests)
    return found


def _inside(where: Condition) -> Condition:
    """Without the border, except of a corner, where a name is exactly zero."""
    return tuple(
        tuple(c if c.right == 0 else c.with_sign(c.sign[0]) for c in test) for test in where
    )


def _described(where: Condition, trial: Trial) -> str:
    """In the model's own names where that is short."""
    levels = trial.scene.levels
    condition = as_boolean(where)
    own = set(levels.model.symbols.values())
    for _ in range(5):
        names = condition.free_symbols - own
        longer = substitute(
            condition, {n: f for n, f in levels.derivation.formulas.items() if n in names}
        )
        condition = longer if size(longer) < 60 else condition
    simpler = region(conjuncts(condition), trial.scene.facts)
    return formula(simpler if simpler.args else condition)
