"""A derivation as numerical work: inputs, then stretches of assignments, some solved as a whole."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import sympy
from sympy import Expr, Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.optima.programme import Programme
from symeco.engine.steps import Condition, ImplicitBlock, LinearBlock, Step, steps_for
from symeco.model.expressions import in_order, symbols_of
from symeco.numerics.compiling.guards import Guards, magnitude

Assignment = tuple[Hashable, Expr]


@dataclass
class Stretch:
    """Assignments in order. Keys are step names, or (role, position) for results.

    With a `block`, they rest on its unknowns and give the two sides of its conditions.
    `readings` come last and are never differentiated.
    """

    assignments: list[Assignment] = field(default_factory=list)
    readings: list[Assignment] = field(default_factory=list)
    block: ImplicitBlock | None = None
    linear: bool = False


class Plan:
    """What it takes to work out the slopes, the guards and any `wanted` formulas.

    A state's slope is its growth per head if it is a population, and otherwise its rate of change.
    """

    def __init__(self, derivation: Derivation, wanted: Sequence[Expr] = ()) -> None:
        model = derivation.model
        self.derivation = derivation
        self.wanted = tuple(wanted)
        self.parameters = [model.symbols[name] for name in model.parameters]
        self.states = [model.symbols[name] for name in model.states]
        self.time = model.time or Symbol("#time")
        self.slopes: list[Expr] = [
            (derivation.rates if name in model.dynamics else derivation.per_head)[name]
            for name in model.states
        ]
        caveats = [caveat.condition for caveat in (*derivation.requirements, *derivation.rivals)]
        # Every implicit block is solved, needed or not: if one has no solution, nothing holds.
        unknowns = [s.names[0] for s in derivation.steps if isinstance(s, ImplicitBlock)]
        doubtful = [p for step in derivation.steps for _, p in getattr(step, "doubtful", ())]
        essential = [
            *self.slopes,
            *caveats,
            *unknowns,
            *(s for p in doubtful for s in symbols_in(p)),
        ]
        self.guards = Guards(derivation)
        self.stretches = [Stretch()]
        self.conditions: list[Condition] = []
        for step in steps_for(derivation.steps, [*essential, *self.guards.gaps, *wanted]):
            if isinstance(step, Step):
                self.stretches[-1].assignments.append((step.name, step.formula))
            else:
                self.stretches += [self._solved_whole(step), Stretch()]
        last = self.stretches[-1]
        last.assignments += _numbered("slope", self.slopes) + _numbered("wanted", wanted)
        gaps, borders = _numbered("gap", self.guards.gaps), self.guards.borders
        last.assignments += gaps[:borders]
        last.readings += gaps[borders:] + _numbered("size", self.guards.sizes)

    @property
    def inputs(self) -> list[Symbol]:
        return [*self.parameters, self.time, *self.states, *(c.unknown for c in self.conditions)]

    @cached_property
    def depends_on_time(self) -> bool:
        formulas = (formula for stretch in self.stretches for _, formula in stretch.assignments)
        return any(self.time in symbols_of(formula) for formula in formulas)

    def _solved_whole(self, step: LinearBlock | ImplicitBlock) -> Stretch:
        block = _as_conditions(step) if isinstance(step, LinearBlock) else step
        stretch = Stretch(block=block, linear=block is not step)
        stretch.assignments = [(inner.name, inner.formula) for inner in block.inner]
        for place, condition in enumerate(block.conditions, len(self.conditions)):
            stretch.assignments += [(("left", place), condition.left)]
            stretch.assignments += [(("right", place), condition.right)]
            stretch.readings += [(("scale", place), magnitude(condition.left, condition.right))]
        given = {name: None for _, programme in block.doubtful for name in symbols_in(programme)}
        stretch.readings += [(("given", name), name) for name in given]
        self.conditions += block.conditions
        return stretch


def symbols_in(programme: Programme) -> list[Symbol]:
    """Its variables, and then what it takes as given."""
    used = set().union(*map(symbols_of, [*programme.functions, *programme.walls]))
    return [*programme.variables, *in_order(used - set(programme.variables))]


def _numbered(role: str, formulas: Sequence[Expr]) -> list[Assignment]:
    return [((role, place), formula) for place, formula in enumerate(formulas)]


def _as_conditions(block: LinearBlock) -> ImplicitBlock:
    conditions = (
        Condition(
            name,
            sympy.Add(*(sympy.Mul(a, u, evaluate=False) for u, a in row.items()), evaluate=False),
            right,
            "free",
            f"the equation for {name}",
        )
        for name, row, right in zip(block.names, block.rows, block.right, strict=True)
    )
    return ImplicitBlock(tuple(conditions), unique=True)
