"""A derivation as plain data, with every formula in the syntax of model files."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sympy import Basic

from symeco.engine.derivation import Derivation
from symeco.engine.steps import ImplicitBlock, LinearBlock, Step
from symeco.model.printing import formula


def derivation_data(derivation: Derivation) -> dict[str, Any]:
    abbreviations = {
        n: v for b in derivation.behaviour.values() for n, v in b.abbreviations.items()
    }
    data = {
        "closed_form": derivation.closed_form,
        "first_order": {n: list(map(formula, c)) for n, c in derivation.first_order.items()},
        "demands": _formulas(derivation.demands),
        "abbreviations": _formulas(abbreviations),
        "solution": [
            [step.name.name, formula(step.formula)] if isinstance(step, Step) else _block(step)
            for step in derivation.steps
        ],
        "provided": [formula(requirement.condition) for requirement in derivation.requirements],
        "regimes": {name: formula(regime.border) for name, regime in derivation.regimes.items()},
        "growth": _formulas(derivation.growth),
        "notes": list(derivation.notes),
    }
    if derivation.planner:
        from symeco.render.terminal.planner import planner_data

        data["planner"] = planner_data(derivation.planner)
    return data


def _formulas(named: Mapping[Any, Basic]) -> dict[str, str]:
    return {str(name): formula(value) for name, value in named.items()}


def _block(block: LinearBlock | ImplicitBlock) -> list[Any]:
    """The names that it gives, and in place of a formula its equations."""
    if isinstance(block, LinearBlock):
        body: dict[str, Any] = {"kind": "linear", "equations": list(map(formula, block.equations))}
    else:
        body = {
            "kind": "implicit",
            "equations": [formula(condition.relation) for condition in block.conditions],
            "where": [[step.name.name, formula(step.formula)] for step in block.inner],
            "reason": block.reason,
        }
    return [[name.name for name in block.names], body]
