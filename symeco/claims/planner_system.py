"""The maximum principle as an ordinary model, so that any claim about it is judged as usual.

Costates and controls join the states. A control's "rate" is dH/du, so the steady states of this
model are the planner's with every control inside its bounds.
"""

from __future__ import annotations

from typing import Any

from sympy import Expr, Symbol

from symeco.claims.deciding.judge import Judge
from symeco.claims.deciding.systems import Levels
from symeco.engine.algebra import signs
from symeco.engine.control.planner import OptimalControl
from symeco.engine.derivation import Derivation
from symeco.engine.derive import derive
from symeco.model.model import Model
from symeco.model.parameters import REAL
from symeco.model.printing import formula


class CanonicalJudge(Judge):
    """Unlike stocks, costates may be negative, and so may a control without a lower bound."""

    def __init__(self, control: OptimalControl, seconds: float) -> None:
        principle = control.principle
        facts = principle.chain.facts
        free = (u for u in principle.controls if facts.sign(u) != signs.POSITIVE)
        self.signed = {*principle.costates.values(), *free}
        self.chain = principle.chain
        super().__init__(derive(_canonical(control), time_limit=seconds), seconds)
        self.levels(self.derivation)

    def levels(self, derivation: Derivation) -> Levels:
        if derivation not in self._levels:
            formulas = derivation.formulas
            unsure = set(self.signed)
            for name, value in formulas.items():
                unsure |= {name} if unsure & value.free_symbols else set()
            for name in unsure:
                derivation.facts.declare(name, signs.ANY)
            super().levels(derivation).ranges |= dict.fromkeys(self.signed, REAL)
        return super().levels(derivation)


def _canonical(control: OptimalControl) -> Model:
    principle, problem, stated = control.principle, control.problem, control.model._statement.tables
    # These may name further derivatives, so they come before the definitions are read.
    _ = principle.drifts, control.euler, control.second_order
    named = {control.name: principle.hamiltonian}
    named |= {problem.value: problem.objective} if problem.value else {}
    equations = {
        **dict(zip(principle.unknowns, principle.constraints.values(), strict=True)),
        **{
            m: principle.marginals[y]
            for m, y in zip(principle.constraints, principle.unknowns, strict=True)
        },
    }

    def texts(table: dict[Symbol, Expr], ending: str = "") -> dict[str, str]:
        return {name.name: formula(value) + ending for name, value in table.items()}

    controls = {u.name for u in principle.controls}
    tables: dict[str, Any] = {key: stated[key] for key in ("functions",) if key in stated}
    tables |= {
        "assume": [
            formula(a) for a in control.model.assume if not a.free_symbols & {*principle.controls}
        ],
        "parameters": {n: p for n, p in stated.get("parameters", {}).items() if n not in controls},
        "definitions": texts(principle.chain.formulas | named),
        "equilibrium": texts(equations, " = 0"),
        "dynamics": texts(principle.flow | {u: principle.marginals[u] for u in principle.controls}),
        "initial": {
            x.name: v for x in principle.states if (v := control.model.initial.get(x.name))
        },
    }
    return Model._from_tables(tables, control.model.source)
