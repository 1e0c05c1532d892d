"""Seeded random points that agree with the facts, for checking symbolic results."""

from __future__ import annotations

import zlib
from collections.abc import Mapping

from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.facts import Facts
from symeco.model.abstract import Abstract
from symeco.model.printing import formula
from symeco.model.values import Point


def sample(facts: Facts, seed: int, formulas: Mapping[Symbol, Expr] | None = None) -> Point:
    """Symbols lie in their intervals; abbreviations and `formulas` take their own values."""

    def label(part: Expr) -> str:
        """An abstract function takes one value at equal arguments, however they are written."""
        if isinstance(part, Abstract):
            return f"{type(part).__name__}{[f'{float(point(a)):.9g}' for a in part.args]}"
        return formula(part)

    def value_of(symbol: Symbol) -> Expr | float:
        if formulas and symbol in formulas:
            return formulas[symbol]
        if symbol in facts.definitions:
            return facts.definitions[symbol]
        share = 0.1 + 0.8 * (zlib.crc32(f"{seed}{label(symbol)}".encode()) * 0.6180339887 % 1)
        low, high = facts.interval(symbol) or (None, None)
        if low is not None:
            return float(low) + share * (2 if high is None else float(high - low))
        if high is not None:
            return float(high) - 2 * share
        return -2 * share if facts.sign(symbol) == signs.NEGATIVE else 2 * share

    point = Point(value_of)
    return point


def is_zero_at(point: Point, total: Expr) -> bool | None:
    """Whether a sum is zero beside the size of its terms; None if it has no real value."""
    value = point(total)
    if value != value:
        return None
    scale = sum(abs(point(term)) for term in total.args) if total.is_Add else 1
    return bool(abs(value) <= 1e-24 * max(scale, 1))
