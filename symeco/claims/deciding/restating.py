"""Claims that restate one of the model's own conditions, and so need no solution to be proved."""

from __future__ import annotations

from collections.abc import Iterator

import sympy
from sympy import Expr

from symeco.claims.deciding.scenes import Scene
from symeco.claims.deciding.systems import ZERO, Block, Levels
from symeco.claims.statements import Comparison, Level, condition_of
from symeco.engine.algebra import signs
from symeco.engine.algebra.facts import Facts
from symeco.engine.behaviour import Behaviour
from symeco.engine.steps import ImplicitBlock
from symeco.model.expressions import is_kinked, parts, size, substitute, symbols_of

LONGEST_RESTATED = 600


def restates(scene: Scene, claimed: Comparison, smooth: bool = True) -> bool:
    """Whether it is a Kuhn-Tucker condition, or at that level a market's, up to signed factors."""
    levels = scene.levels
    margin = _as_stated(levels, claimed.margin)
    if claimed.sign not in ("==", "<=", ">=") or size(margin) > LONGEST_RESTATED:
        return False
    facts = choice_facts(levels, claimed.margin, smooth)
    own_sign, own = facts.unsigned_part(margin)
    for condition in _conditions(levels, scene.system.level, claimed.margin):
        stated = _as_stated(levels, condition.margin)
        if not symbols_of(stated) & symbols_of(margin):
            continue
        sign, other = facts.unsigned_part(stated)
        if condition.sign == "==":
            if other.powers and all(own.powers.get(b) == e == 1 for b, e in other.powers.items()):
                return True
        elif claimed.sign != "==" and (sign, other) == (own_sign, own):
            return True
    return False


def choice_facts(levels: Levels, margin: Expr, smooth: bool, pinned: bool = False) -> Facts:
    """Choices are never negative, and stay where the objective is real.

    With a parameter `pinned` to a number, one that is otherwise positive may be zero.
    """
    facts = levels.derivation.facts.given()
    inside = signs.POSITIVE if smooth else signs.NON_NEGATIVE
    for behaviour in _behaviours(levels, margin):
        for choice in behaviour.problem.choices:
            positive = not pinned and behaviour.is_positive(choice)
            facts.declare(choice, signs.POSITIVE if positive else signs.NON_NEGATIVE)
        objective = behaviour.programme.objective
        for part in () if is_kinked(objective) else parts(objective):
            if part.is_Pow and not part.exp.is_Integer and part.base.is_Add:
                facts.assume_sign(part.base, inside)
            elif isinstance(part, sympy.log) and part.args[0].is_Add:
                facts.assume_sign(part.args[0], signs.POSITIVE)
    return facts


def _behaviours(levels: Levels, formula: Expr) -> list[Behaviour]:
    names = levels.systems[Level.IDENTITY].rests_on(formula)
    owners = {levels.owners[name] for name in names if name in levels.owners}
    behaviour = levels.derivation.behaviour
    return [behaviour[owner] for owner in sorted(owners) if owner in behaviour]


def _conditions(levels: Levels, level: Level, formula: Expr) -> Iterator[Comparison]:
    """Those that hold at this level and bear on the formula."""
    known, names = [], symbols_of(formula)
    if level >= Level.OPTIMUM:
        known += [c for behaviour in _behaviours(levels, formula) for c in behaviour.conditions]
    if level >= Level.EQUILIBRIUM:
        for price, market in levels.model.equilibrium.items():
            if names & symbols_of(market) - levels.exogenous:
                gap = (market.rhs - market.lhs) * levels.model.symbols[price]
                known += [market, sympy.Eq(gap, 0, evaluate=False)]
        for step in levels.derivation.steps:
            if isinstance(step, ImplicitBlock) and not names.isdisjoint(step.unknowns):
                known += [condition.relation for condition in step.conditions]
        for name in levels.systems[Level.EQUILIBRIUM].rests_on(formula):
            if isinstance(block := levels.equilibrium.get(name), Block):
                residual = block.residuals[block.unknowns.index(name)]
                if not isinstance(residual, sympy.Piecewise):
                    yield Comparison(residual, "==", ZERO)
    yield from (test[0] for condition in known for test in condition_of(condition))


def _as_stated(levels: Levels, formula: Expr) -> Expr:
    """With the model's definitions put in."""
    system = levels.systems[Level.IDENTITY]
    for _ in range(30):
        meanings = {name: system.meaning(name) for name in symbols_of(formula)}
        if not (named := {n: m for n, m in meanings.items() if isinstance(m, Expr)}):
            break
        formula = substitute(formula, named)
    return formula
