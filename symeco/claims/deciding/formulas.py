"""The formula that the model gives for a quantity, where it is short enough to show."""

from __future__ import annotations

import sympy
from sympy import Expr

from symeco.claims.deciding.scenes import Scene
from symeco.claims.statements import Condition, Level
from symeco.engine.algebra.conditions import simplified
from symeco.engine.algebra.products import tidy
from symeco.model.expressions import (
    KINKS,
    branches,
    is_finite,
    parts,
    relation,
    size,
    substitute,
    symbols_of,
)

LONGEST_DERIVED = 160


def expanded(scene: Scene, expression: Expr, level: Level) -> Expr | None:
    """In the names that are free at that level, and the model's own definitions."""
    system = scene.levels.systems[level]
    own = set(scene.levels.model.named_formulas)
    for _ in range(40):
        meanings = {
            name: scene.solved.get(name) or system.meaning(name)
            for name in symbols_of(expression)
            if name not in own or scene.levels.is_endogenous(name)
        }
        if not (layer := {n: m for n, m in meanings.items() if isinstance(m, Expr)}):
            break
        expression = tidy(substitute(expression, layer), scene.facts)
        if size(expression) > 4 * LONGEST_DERIVED:
            return None
    known = symbols_of(expression) <= set(scene.levels.model.symbols.values())
    return (
        expression
        if known and is_finite(expression) and size(expression) <= LONGEST_DERIVED
        else None
    )


def on_this_branch(scene: Scene, value: Expr, premises: Condition) -> Expr:
    """Without the cases that the claim's side conditions rule out."""
    tests = (
        relation(*test[0])
        for test in premises
        if len(test) == 1 and "<" in test[0].sign.replace(">", "<")
    )
    facts = scene.facts.given(*tests)
    for kink in [part for part in parts(value) if isinstance(part, KINKS)]:
        for branch, where in branches(kink):
            if simplified(where, facts) is sympy.true:
                value = substitute(value, {kink: branch})
    return tidy(value, facts)
