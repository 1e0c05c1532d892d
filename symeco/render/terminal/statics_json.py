"""Comparative statics and the Slutsky decomposition as JSON. Formulas are in the model's syntax."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Basic

from symeco.engine.statics.results import Effect, Explained, Slutsky, Statics
from symeco.model.printing import formula


def statics_data(result: Statics) -> dict[str, Any]:
    effects = (result[of, by] for of in result.of for by in result.by)
    return {
        "at": result.at,
        "signs": result.signs,
        "effects": [{"of": e.of, "by": e.by} | _effect(e) for e in effects],
    } | _names(result)


def slutsky_data(result: Slutsky) -> dict[str, Any]:
    return {
        "hicksian": {name: formula(demand) for name, demand in result.hicksian.items()},
        "levels": dict(result.levels),
        "effects": [
            {"of": of, "by": by} | {part: _effect(e) for part, e in parts._asdict().items()}
            for (of, by), parts in result.effects.items()
        ],
    } | _names(result)


def formula_or_none(expression: Basic | None) -> str | None:
    """None for no formula, and for a condition that always holds."""
    return None if expression is None or expression is sympy.true else formula(expression)


def _effect(effect: Effect) -> dict[str, Any]:
    return {
        "sign": effect.sign,
        "derivative": formula_or_none(effect.derivative),
        "elasticity": formula_or_none(effect.elasticity),
        "pieces": [
            {
                "regime": piece.regime or None,
                "where": formula_or_none(piece.where),
                "derivative": formula_or_none(piece.derivative),
                "elasticity": formula_or_none(piece.elasticity),
                "sign": piece.sign,
            }
            for piece in effect.pieces
        ],
        "witnesses": {sign: witness._asdict() for sign, witness in effect.witnesses.items()},
        "reason": effect.reason or None,
    }


def _names(result: Explained) -> dict[str, Any]:
    return {
        "responses": {
            name: response._asdict() | {"formula": formula(response.formula)}
            for name, response in result.responses.items()
        },
        "identities": list(map(formula, result.identities)),
        "abbreviations": {name: formula(value) for name, value in result.abbreviations.items()},
        "first_order": {n: list(map(formula, c)) for n, c in result.first_order.items()},
        "second_order": {n: list(map(formula, c)) for n, c in result.second_order.items()},
        "assumed": list(result.assumed),
        "notes": list(result.notes),
    }
