"""The maximum principle as an ordinary model, so that any claim about it is judged as usual.

Costates and controls join the states. A control's "rate" is dH/du, so the steady states of this
model are the planner's with every control inside its bounds.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sympy import Expr, Symbol

from symeco.claims.deciding.judge import Judge
from symeco.claims.deciding.outcome import Outcome
from symeco.claims.deciding.scenes import Scene
from symeco.claims.deciding.systems import Levels
from symeco.claims.statements import Comparison, Condition, Goal, Level, condition_of, slope
from symeco.engine.algebra import signs
from symeco.engine.control.planner import OptimalControl
from symeco.engine.derivation import Derivation
from symeco.engine.derive import derive
from symeco.model.model import Model
from symeco.model.parameters import REAL
from symeco.model.printing import formula

BRIEF_PROOF = 1.5


class CanonicalJudge(Judge):
    """Unlike stocks, costates may be negative, and so may a control without a lower bound."""

    def __init__(self, control: OptimalControl, seconds: float) -> None:
        principle = control.principle
        facts = principle.chain.facts
        free = (u for u in principle.controls if facts.sign(u) != signs.POSITIVE)
        self.signed = {*principle.costates.values(), *free}
        self.at_rest: Condition = ()
        if rest := control.steady_state:
            self.at_rest = tuple((Comparison(x, "==", value),) for x, value in rest.values.items())
            self.at_rest += tuple(test for c in rest.conditions for test in condition_of(c))
        self.long = principle.chain.hides(principle.costate_rates.values(), principle.states)
        super().__init__(derive(_canonical(control), time_limit=seconds), seconds)
        self.levels(self.derivation)

    def _scenes(self, levels: Levels, goal: Goal, level: Level) -> Iterator[tuple[Scene, Goal]]:
        """A steady state is described by the engine's own reduction, which keeps formulas short."""
        if level == Level.STEADY:
            return super()._scenes(levels, goal.given(self.at_rest), Level.EQUILIBRIUM)
        return super()._scenes(levels, goal, level)

    def decide(self, goal: Goal, quickly: bool = False) -> Outcome:
        """A derivative in a state, a costate or a control has only one reading here."""
        states = {self.model.symbols[name] for name in self.model.states}
        fixed = {
            node: slope(node.of, node.variable, Level.EQUILIBRIUM)
            for node in goal.slopes
            if node.level is None and node.variable in states and node.of not in states
        }
        return super().decide(goal.replaced(fixed) if goal.level is None else goal, quickly)

    def _read(self, goal: Goal, quickly: bool) -> Outcome:
        """With costates from a linear system put in, a proof comes at once or not at all."""
        seconds = self.proof_seconds
        self.proof_seconds = min(seconds, BRIEF_PROOF) if goal.steady and self.long else seconds
        try:
            return super()._read(goal, quickly)
        finally:
            self.proof_seconds = seconds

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
