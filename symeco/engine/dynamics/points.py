"""Points at which to try a formula: the model's own values, or random ones far from them."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from typing import Any

from sympy import Basic, Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.sampling import sample
from symeco.model.parameters import exact
from symeco.model.values import Point

DECADES = 6


def at_values(values: Mapping[str, float], formulas: Mapping[Symbol, Expr] | None = None) -> Point:
    """Evaluates at the model's values. Whatever has none is NaN, and fails every test."""

    def value_of(symbol: Basic) -> Expr | float:
        if formulas and symbol in formulas:
            return formulas[symbol]
        known = symbol.is_Symbol and symbol.name in values
        return exact(float(values[symbol.name])) if known else float("nan")

    return Point(value_of)


def spreading(
    count: int, facts: Facts, formulas: Mapping[Symbol, Expr], values: Mapping[str, float]
) -> Iterator[Point]:
    """Seeded points within the symbols' ranges, ever more orders of magnitude from the values."""

    def point(trial: int) -> Point:
        plain, spread = sample(facts, trial), DECADES * trial / count

        def value_of(name: Symbol) -> Any:
            if name in formulas:
                return formulas[name]
            if not name.is_Symbol or facts.interval(name):
                return plain(name)
            draw = random.Random(f"{trial}{name.name}")
            side = draw.choice((1, -1)) if facts.sign(name) == signs.ANY else 1
            return side * (values.get(name.name) or 1) * 10 ** draw.uniform(-spread, spread)

        return Point(value_of)

    return map(point, range(count))
