"""Solving through an aggregate.

Where every species' exposure depends on one total, such as the biomass that casts shade, that
total becomes the only unknown and the exposures become formulas in it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import separate
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import factorise
from symeco.engine.algebra.totals import has_index, has_total, totals
from symeco.engine.markets.block import Block
from symeco.engine.optima.structure import through
from symeco.engine.steps import Condition
from symeco.model.arithmetic import product_of, sum_of
from symeco.model.expressions import involves, parts, size, substitute, symbols_of
from symeco.model.graph import blocks
from symeco.model.printing import is_negative


def reduced(block: Block, facts: Facts, new_name: Callable[[str], Symbol]) -> Block:
    """The block with as many of its conditions `u = formula` as possible among its formulas."""
    if facts.index:
        block = _with_totals(block, facts, facts.index, new_name)
    elif len(block.conditions) > 1 and any(map(_defines, block.conditions)):
        block = _with_aggregate(block, facts, new_name)
    if len(block.conditions) == 1:
        return block
    conditions, inner = {c.unknown: c for c in block.conditions}, dict(block.inner)
    varying = {*conditions, *inner}
    # Those that rest on least go first, so that a total is what remains.
    defining = filter(_defines, block.conditions)
    for condition in sorted(
        defining, key=lambda c: (has_total(c.right), len(symbols_of(c.right) & varying))
    ):
        if len(conditions) > 1 and not _rests_on(condition.right, condition.unknown, inner):
            inner[condition.unknown] = conditions.pop(condition.unknown).right
    order = blocks({name: symbols_of(formula) for name, formula in inner.items()})
    inner = {name: inner[name] for (name,) in order}
    return replace(block, conditions=tuple(conditions.values()), inner=inner)


def _defines(condition: Condition) -> bool:
    return condition.left == condition.unknown and condition.kind != "complementary"


def _rests_on(formula: Expr, unknown: Symbol, inner: dict[Symbol, Expr]) -> bool:
    seen, waiting = set[Symbol](), [formula]
    while waiting:
        fresh = symbols_of(waiting.pop()) - seen
        seen |= fresh
        waiting += [inner[symbol] for symbol in fresh if symbol in inner]
    return unknown in seen


def _with_totals(
    block: Block, facts: Facts, index: Symbol, new_name: Callable[[str], Symbol]
) -> Block:
    """Each sum over any number of species in a condition of one species becomes an unknown."""
    own = [c for c in block.conditions if has_index(c.unknown, index)]
    found = (t for c in own for t in totals(c.excess) if involves(t, block.names))
    levels = {total: new_name("a") for total in dict.fromkeys(found)}
    conditions = [
        c._replace(left=substitute(c.left, levels), right=substitute(c.right, levels))
        for c in block.conditions
    ]
    conditions += [_for_total(level, total, facts) for total, level in levels.items()]
    return replace(block, conditions=tuple(conditions))


def _for_total(level: Symbol, total: Expr, facts: Facts) -> Condition:
    positive = facts.sign(total) == signs.POSITIVE
    facts.declare(level, signs.POSITIVE if positive else signs.ANY)
    kind: Literal["positive", "free"] = "positive" if positive else "free"
    return Condition(level, level, total, kind, f"the condition for {level}")


def _with_aggregate(block: Block, facts: Facts, new_name: Callable[[str], Symbol]) -> Block:
    varying = frozenset([*block.inner, *block.unknowns])
    defining = [condition for condition in block.conditions if _defines(condition)]
    used = symbols_of(defining[0].right) & varying
    sums = [p for p in parts(defining[0].right) if p.is_Add and used <= symbols_of(p)]
    if len(defining) < 2 or len(used) < 2 or not sums:
        return block
    if any(symbols_of(condition.right) & varying != used for condition in defining):
        return block
    total = _without_common_factor(separate(min(sums, key=size), used, sympy.Add)[1], used, facts)
    level = new_name("a")
    rights = [through(condition.right, total, level, used, facts) for condition in defining]
    if any(right is None for right in rights):
        return block
    conditions = (
        *(c._replace(right=right) for c, right in zip(defining, rights, strict=True)),
        *(condition for condition in block.conditions if not _defines(condition)),
        _for_total(level, total, facts),
    )
    return replace(block, conditions=conditions)


def _without_common_factor(terms: list[Expr], used: frozenset[Symbol], facts: Facts) -> Expr:
    """h*n_1*x_1 + h*n_2*x_2 and -n_1*x_1 - n_2*x_2 both give n_1*x_1 + n_2*x_2."""
    shared = set.intersection(*(set(factorise(term, facts).powers.items()) for term in terms))
    common = product_of(*(b**k for b, k in shared if symbols_of(b).isdisjoint(used)))
    side = -1 if all(map(is_negative, terms)) else 1
    return sum_of(*(side * term / common for term in terms))
