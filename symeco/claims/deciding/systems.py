"""What each name stands for at each level, and derivatives through those meanings.

A derivative of a name is itself a name, whose formula comes from the chain rule, or whose linear
block comes from the implicit function theorem. So nothing is substituted out to differentiate it.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy import Expr, Symbol

from symeco.claims.statements import Condition, Level, condition_of
from symeco.engine.algebra.calculus import derivative
from symeco.engine.behaviour import Behaviour
from symeco.engine.chain import Chain, Held
from symeco.engine.derivation import Derivation
from symeco.engine.steps import ImplicitBlock, LinearBlock
from symeco.model.expressions import any_of, cases, relation, substitute

ZERO = sympy.S.Zero


class Obstacle(Exception):
    """The claim is understood but cannot be decided. The message says why."""


@dataclass(frozen=True, eq=False)
class Block:
    """Unknowns that make the residuals zero. A linear one also has `matrix` and `right`."""

    unknowns: tuple[Symbol, ...]
    residuals: tuple[Expr, ...]
    matrix: tuple[tuple[Expr, ...], ...] = ()
    right: tuple[Expr, ...] = ()

    @classmethod
    def linear(cls, unknowns: tuple[Symbol, ...], matrix: list[list[Expr]], right: list) -> Block:
        rows = (sympy.Add(*map(sympy.Mul, row, unknowns)) for row in matrix)
        residuals = tuple(row - value for row, value in zip(rows, right, strict=True))
        return cls(unknowns, residuals, tuple(map(tuple, matrix)), tuple(right))


def complementary(gap: Expr, unknown: Symbol) -> Expr:
    """Zero if the gap is closed or else the unknown is zero."""
    return cases([(gap, relation(unknown, ">", ZERO)), (unknown, sympy.true)])


class System(Chain):
    """One level of a derivation."""

    def __init__(self, levels: Levels, level: Level) -> None:
        super().__init__()
        self.levels, self.level = levels, level

    def meaning(self, name: Symbol) -> Expr | Block | None:
        levels = self.levels
        if name in levels.derived:
            return levels.derived[name]
        if self.level == Level.STEADY and name in levels.at_rest.unknowns:
            return levels.at_rest
        if self.level >= Level.EQUILIBRIUM and name in levels.equilibrium:
            return levels.equilibrium[name]
        if name in levels.stated:
            return levels.stated[name]
        if self.level >= Level.OPTIMUM and name in levels.owners:
            found = levels.optimum(levels.owners[name], self.level >= Level.EQUILIBRIUM)
            return found.get(name)
        return None

    def jacobian(self, block: Block) -> list[list[Expr]]:
        if block.matrix:
            return [list(row) for row in block.matrix]
        held = frozenset(block.unknowns)
        return [[self.slope(r, u, held) for u in block.unknowns] for r in block.residuals]

    def is_costly(self, names: Iterable[Symbol]) -> bool:
        return any(isinstance(self.meaning(name), Block) for name in names)

    def moves(self, name: Symbol, variable: Symbol, held: Held) -> dict[Symbol, Expr]:
        levels, meaning = self.levels, self.meaning(name)
        if not isinstance(meaning, Block):
            if (formula := self.slope(meaning, variable, held)) is ZERO:
                return {name: ZERO}
            move = levels.derivative_name(name)
            levels.derived[move] = formula
            return {name: move}
        inside = held.union(meaning.unknowns)
        right = [-self.slope(residual, variable, inside) for residual in meaning.residuals]
        if all(entry is ZERO for entry in right):
            return dict.fromkeys(meaning.unknowns, ZERO)
        moves = tuple(map(levels.derivative_name, meaning.unknowns))
        levels.derived |= dict.fromkeys(moves, Block.linear(moves, self.jacobian(meaning), right))
        return dict(zip(meaning.unknowns, moves, strict=True))


class Levels:
    """A derivation as four systems, with the derivatives that have been named in any of them."""

    def __init__(self, derivation: Derivation) -> None:
        self.derivation, self.model = derivation, derivation.model
        model = self.model
        self.states = tuple(model.symbols[name] for name in model.states)
        self.parameters = frozenset(model.symbols[name] for name in model.parameters)
        self.prices = frozenset(model.symbols[name] for name in model.equilibrium)
        self.exogenous = self.parameters.union(self.states, filter(None, [model.time]))
        self.ranges = {model.symbols[name]: p.range for name, p in model.parameters.items()}
        self.defaults = model.values()
        self.derived: dict[Symbol, Expr | Block] = {}
        self.origins: dict[Symbol, Symbol] = {}
        self.rates = {state: Symbol(f"rate#{state}") for state in self.states}
        self.stated: dict[Symbol, Expr] = dict(model.named_formulas)
        self.equilibrium: dict[Symbol, Expr | Block] = dict(derivation.formulas)
        self.owners: dict[Symbol, str] = {}
        self._optima: dict[tuple, dict] = {}
        for state, rate in self.rates.items():
            self.equilibrium[rate] = derivation.rates[state.name]
            if state.name in model.dynamics:
                self.stated[rate] = model.dynamics[state.name]
        for name, problem in model.organisms.items():
            self.owners |= dict.fromkeys((*problem.choices, *problem.multipliers), name)
            if problem.population:
                rate = self.rates[problem.population]
                self.stated[rate] = problem.population * problem.growth_per_head
        for step in derivation.steps:
            if isinstance(step, LinearBlock | ImplicitBlock):
                block = _block(step)
                self.equilibrium |= dict.fromkeys(block.unknowns, block)
        self._admitted: set[str] = set()
        self.systems = {level: System(self, level) for level in Level}

    def admit(self, organism: str) -> None:
        """Give meanings to the names that the engine made up for this organism."""
        if organism not in self._admitted and organism in self.derivation.behaviour:
            self._admitted.add(organism)
            behaviour = self.derivation.behaviour[organism]
            self.owners |= dict.fromkeys(made_up_variables(behaviour), organism)
            self.stated |= {**behaviour.optimum.abbreviations, **behaviour.abbreviations}

    def derivative_name(self, of: Symbol) -> Symbol:
        name = Symbol(f"d#{len(self.origins)}")
        self.origins[name] = self.origins.get(of, of)
        return name

    @cached_property
    def at_rest(self) -> Block:
        present = tuple(s for s in self.states if s.name not in self.derivation.absent)
        growth = {**self.derivation.rates, **self.derivation.per_head}
        return Block(present, tuple(growth[state.name] for state in present))

    def optimum(self, organism: str, choices_known: bool) -> dict[Symbol, Expr | Block]:
        """An organism's choices and multipliers at given prices."""
        if (organism, choices_known) not in self._optima:
            self.admit(organism)
            behaviour = self.derivation.behaviour.get(organism)
            found: dict[Symbol, Expr | Block] = {}
            if behaviour and not behaviour.optimum.system:
                found = {**behaviour.demands, **behaviour.shadow_prices}
            elif behaviour and choices_known:
                found = _sole_multiplier(behaviour)
            elif behaviour:
                unknowns, conditions = zip(*behaviour.stationarity, strict=True)
                residuals = [
                    c.lhs - c.rhs if c.rel_op == "==" else complementary(c.lhs - c.rhs, unknown)
                    for unknown, c in zip(unknowns, conditions, strict=True)
                ]
                found = dict.fromkeys(unknowns, Block(unknowns, tuple(residuals)))
            self._optima[organism, choices_known] = found
        return self._optima[organism, choices_known]

    def optimum_exists(self, names: Iterable[Symbol]) -> Condition:
        """The prices and parameters at which the owners of these names have an optimum."""
        owners = sorted({self.owners[name] for name in names if name in self.owners})
        behaviours = filter(None, map(self.derivation.behaviour.get, owners))
        return tuple(
            test
            for optimum in (behaviour.optimum for behaviour in behaviours)
            if not (optimum.everywhere or optimum.partial or optimum.rays or optimum.system)
            for test in condition_of(any_of(case.region for case in optimum.cases))
        )

    def is_endogenous(self, expression: Expr) -> bool:
        """Whether it rests on anything that organisms or markets settle."""
        return not self.exogenous.issuperset(self.systems[Level.IDENTITY].free_in(expression))


def made_up_variables(behaviour: Behaviour) -> list[Symbol]:
    """Its multipliers, and any variables that the engine added to smooth the problem."""
    return [*behaviour.multipliers, *(entry.variable for entry in behaviour.stationarity)]


def _block(step: LinearBlock | ImplicitBlock) -> Block:
    if isinstance(step, LinearBlock):
        matrix = [[row.get(name, ZERO) for name in step.names] for row in step.rows]
        return Block.linear(step.names, matrix, list(step.right))
    gaps = ((c.left - c.right, c) for c in step.conditions)
    return Block(
        step.unknowns,
        tuple(complementary(g, c.unknown) if c.kind == "complementary" else g for g, c in gaps),
    )


def _sole_multiplier(behaviour: Behaviour) -> dict[Symbol, Expr | Block]:
    """The multiplier of a single constraint, from the condition of a choice that is interior."""
    if len(behaviour.multipliers) == 1:
        (multiplier,) = behaviour.multipliers
        for variable, condition in behaviour.stationarity:
            gap = condition.lhs - condition.rhs
            if (
                variable != multiplier
                and condition.rel_op == "=="
                and multiplier in gap.free_symbols
            ):
                return {
                    multiplier: -substitute(gap, {multiplier: ZERO}) / derivative(gap, multiplier)
                }
    return {}
