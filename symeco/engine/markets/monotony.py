"""A single condition that is monotone in its unknown has at most one solution."""

from __future__ import annotations

import sympy
from sympy import Expr

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.kinks import kinks_in
from symeco.engine.markets.block import Block


def rising_excess(block: Block, facts: Facts, strictly: bool = False) -> Expr | None:
    """Supply less demand, or its negative, if that is continuous and never falls."""
    if len(block.conditions) != 1 or not block.continuous:
        return None
    (condition,) = block.conditions
    (excess,) = block.excesses(block.meanings())
    stated = [condition.left, condition.right]
    if any(isinstance(kink, sympy.Piecewise) for kink in kinks_in(stated, block.inner)):
        return None
    slopes = (derivative(term, condition.unknown) for term in sympy.Add.make_args(excess))
    slope = signs.of_sum(map(facts.sign, slopes))
    if strictly and slope not in signs.STRICT:
        return None
    if slope in (signs.POSITIVE, signs.NON_NEGATIVE):
        return excess
    falling = slope in (signs.NEGATIVE, signs.NON_POSITIVE)
    return -excess if falling and condition.kind != "complementary" else None
