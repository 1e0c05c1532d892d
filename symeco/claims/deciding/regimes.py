"""For a goal that fails somewhere: the regimes, if any, throughout which it holds."""

from __future__ import annotations

from collections.abc import Callable

import sympy

from symeco.claims.deciding.search import FEW, Trial
from symeco.claims.statements import Comparison, Condition, Goal, condition_of, contrary
from symeco.engine.algebra.conditions import region
from symeco.engine.derivation import Derivation
from symeco.model.expressions import all_of, any_of, conjuncts, relation, size, substitute
from symeco.model.printing import formula

MOST_REGIMES = 6


def regimes_of(trial: Trial, holds: Callable[[Goal], bool]) -> list[str]:
    """Each regime is described by the fewest kinks that set it apart from the failures."""
    if not trial.kinks:
        return []
    trial.draw(3 * FEW, until_failure=False)
    trial.cover_regimes()
    derivation = trial.scene.levels.derivation
    stated = [
        name
        for name, where in (stated_regimes(derivation) or _alike_regimes(derivation)).items()
        if not any(all(map(sample.allows, where)) for sample in trial.failed)
        and holds(trial.goal.given(where))
    ]
    if stated:
        return stated
    failing = {trial.regime(sample) for sample in trial.failed}
    found: list[dict[int, int]] = []
    named, tried = [], 0
    for regime in dict.fromkeys(map(trial.regime, trial.held)):
        if regime in failing or any(all(regime[k] == i for k, i in f.items()) for f in found):
            continue
        whole = {k: i for k, i in enumerate(regime) if i >= 0}
        short = dict(whole)
        for k in reversed(whole):
            rest = {other: i for other, i in short.items() if other != k}
            if not any(all(bad[j] == i for j, i in rest.items()) for bad in failing):
                short = rest
        for branches in (short, whole)[: 1 + (short != whole)]:
            tried += 1
            where = tuple(test for k, i in branches.items() for test in trial.kinks[k][i])
            if tried <= MOST_REGIMES and where and holds(trial.goal.given(_inside(where))):
                found.append(branches)
                named.append(_described(where, trial))
                break
    return list(dict.fromkeys(named))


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
        tuple(c if c.right == 0 else c._replace(sign=c.sign[0]) for c in test) for test in where
    )


def _described(where: Condition, trial: Trial) -> str:
    """In the model's own names where that is short."""
    levels = trial.scene.levels
    condition = all_of(any_of(relation(*c) for c in test) for test in where)
    own = set(levels.model.symbols.values())
    for _ in range(5):
        names = condition.free_symbols - own
        longer = substitute(
            condition, {n: f for n, f in levels.derivation.formulas.items() if n in names}
        )
        condition = longer if size(longer) < 60 else condition
    simpler = region(conjuncts(condition), trial.scene.facts)
    return formula(simpler if simpler.args else condition)
