"""The neighbourhood of an equilibrium in one regime: derivatives, identities, signs and points."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from functools import cached_property

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.factoring import plain_region
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ZERO
from symeco.engine.statics import agents, hicks, linear
from symeco.engine.statics.layers import Explicit, Implicit, Layer, Stated, Summing
from symeco.engine.statics.locus import Empty, Level, Locus
from symeco.engine.statics.naming import Naming
from symeco.engine.statics.operators import Compensated, Elasticity, Growth, Rate, Slope
from symeco.engine.statics.points import Sample, any_point
from symeco.engine.statics.questions import AT_REST
from symeco.engine.statics.sampler import Sampler
from symeco.engine.statics.shortest import simplest
from symeco.engine.statics.system import System
from symeco.model.abstract import Abstract
from symeco.model.errors import InputError, NoAnswerError
from symeco.model.expressions import all_of, conjuncts, margin, rebuild, relation, substitute
from symeco.model.graph import blocks
from symeco.model.values import PRECISE

SAMPLES = 40
SEARCHES = 4


class Effort(IntEnum):
    """How hard a witness is sought."""

    AT_HAND = 0  # among the points that were found before
    NEW_POINTS = 1
    SEARCH = 2  # also by moving the nearest of them


class Local:
    """Raises Empty if it is shown that no regular point meets the regime and the assumptions.

    `at` is "prices", "equilibrium", "steady" or "stable". Expressions may hold the operators
    of `operators.py`, and `seconds` limits the search for a Hicksian demand. `where` is what
    sets this regime apart, as it is shown.
    """

    def __init__(
        self, system: System, at: str, assumed: Sequence[Boolean], naming: Naming, seconds: float
    ) -> None:
        self.system, self.at, self.naming, self.seconds = system, at, naming, seconds
        self.model, self.species = system.derivation.model, naming.species
        self.where = plain_region(all_of(system.where), system.facts)
        if self.where is sympy.false:
            raise Empty
        self.locus = locus = Locus(self._facts(), self.species, naming.of_value, self._assumed_at)
        for name, value in system.formulas.items():
            locus.define(name, value)
        locus.blocks = {name: block for block in system.blocks for name in block.names}
        stated = [*system.conditions, *system.where]
        tests = [test for condition in stated for test in conjuncts(condition)]
        locus.require(*(test for test in tests if not _is_equation(test)))
        self.second_order = {a.problem.name: agents.second_order(a, locus) for a in system.agents}
        locus.require(*itertools.chain(*self.second_order.values()))
        self._implicit: list[Implicit] = []
        self._community: list[list[Expr]] = []
        self._at_prices, self._top = self._short_run()
        if at in AT_REST:
            self._top = self._steady_state()
        for test in [*filter(_is_equation, tests), *(t for c in assumed for t in conjuncts(c))]:
            if _is_equation(test):
                locus.impose(self.resolve(margin(test)))
            else:
                locus.require(self.resolve(test))
        locus.settle()
        self.determinants = self._unsigned_determinants()

    def _facts(self) -> Facts:
        """With each name's range known for every species."""
        system = self.system
        facts = system.facts.workspace(system.facts.new_name)
        for symbol in self.model.symbols.values():
            sign = signs.POSITIVE if symbol == self.model.time else system.facts.sign(symbol)
            for copy in self.species.versions(symbol):
                if interval := facts.interval(symbol):
                    facts.declare_interval(copy, *interval)
                facts.declare(copy, signs.ANY if system.formulas.get(symbol) is ZERO else sign)
        return facts

    def _unsigned_determinants(self) -> list[Expr]:
        """Raises Singular if one is always zero. A value that is not saves a proof."""
        found = []
        point = any_point(self.locus)
        for layer in self._implicit:
            for determinant in layer.determinants:
                if point.sign(determinant) not in signs.STRICT and self.locus.vanishes(determinant):
                    raise linear.Singular(layer.names)
                if self.locus.facts.sign(determinant) not in signs.STRICT:
                    found.append(determinant)
        return found

    def _assumed_at(self, applied: Abstract) -> list[Boolean]:
        if function := self.model.functions.get(applied.signature.name):
            return function.assumed_at(applied.args)
        (letter,) = self.species.owners(Symbol(applied.signature.name))
        own = self._assumed_at(self.species.moved(applied, letter))
        return [self.species.moved(condition, letter) for condition in own]

    def _short_run(self) -> tuple[Layer, Layer]:
        """The layers at given prices and in equilibrium. Their identities are imposed."""
        system, locus = self.system, self.locus
        values = {agent.value for agent in system.agents}
        layer: Layer = Explicit(locus, lambda s: None if s in values else locus.meanings.get(s))
        partials = [agents.responses(a, locus, self.naming.of_response) for a in system.agents]
        if partials:
            layer = Stated(layer, {x: slopes for own in partials for x, slopes in own.items()})
        at_prices = layer
        if (demands := system.demands) is not None:
            prices = self.model.equilibrium
            at_prices = Explicit(
                locus, lambda s: None if s.name in prices else demands.get(s, locus.meanings.get(s))
            )
        own = {u: r for u, r in system.markets.items() if self.species.owners(u)}
        common = {u: r for u, r in system.markets.items() if u not in own}
        common |= {name: name - total for name, total in system.aggregates.items()}
        for unknown, residual in (own | common).items():
            if unknown not in locus.blocks:
                locus.impose(residual, [unknown] if unknown in system.aggregates else [])
        for agent, slopes in zip(system.agents, partials, strict=True):
            last_first = agent.choices[::-1]
            for residual in reversed(agent.first_order):
                locus.impose(residual, last_first)
            for residual in agents.identities(agent, slopes):
                named = (name for x in last_first for name in self.naming.responses_of(x))
                locus.impose(residual, named, shown=True)
        if self.species.is_open:
            at_prices, layer = Summing(at_prices), Summing(self._solving(layer, own))
        return at_prices, self._solving(layer, common)

    def _solving(self, below: Layer, residuals: Mapping[Symbol, Expr]) -> Layer:
        if not residuals:
            return below
        self._implicit.append(Implicit(below, residuals))
        return self._implicit[-1]

    def _steady_state(self) -> Layer:
        system, residuals = self.system, dict(self.system.rates)
        residuals |= {s: system.per_head[s] for s in residuals if s.name in self.model.populations}
        if self.at == "stable":
            self._community = [[self.jacobian(s, other) for other in residuals] for s in residuals]
        for residual in residuals.values():
            self.locus.impose(residual)
        self.locus.require(*self._stability())
        return self._solving(self._top, residuals)

    def jacobian(self, state: Symbol, variable: Symbol) -> Expr:
        """The derivative of one state's rate of change in another, at a steady state."""
        if state.name in self.model.populations:
            return state * self.derivative(self.system.per_head[state], variable)
        return self.derivative(self.system.rates[state], variable)

    def _stability(self) -> Iterator[Boolean]:
        """The correspondence principle: stability signs each block's trace and determinant."""
        matrix = self._community
        needs = {
            i: [j for j, entry in enumerate(row) if entry != 0] for i, row in enumerate(matrix)
        }
        for block in blocks(needs):
            yield relation(self.locus.tidy(sympy.Add(*(matrix[i][i] for i in block))), "<", ZERO)
            if 1 < len(block) <= linear.MOST_BY_CRAMER:
                part = [[-matrix[i][j] for j in block] for i in block]
                yield relation(linear.determinant(part, self.locus), ">", ZERO)

    def _is_stable(self, point: Sample) -> bool:
        if not self._community:
            return True
        import numpy as np

        matrix = np.array([[float(point(entry)) for entry in row] for row in self._community])
        if not np.isfinite(matrix).all():
            return False
        return bool(np.linalg.eigvals(matrix).real.max() < -1e-9 * abs(matrix).max())

    @property
    def unknowns(self) -> list[Symbol]:
        """The names that equations settle, not formulas."""
        chosen = (unknown for agent in self.system.agents for unknown in agent.unknowns)
        return [*chosen, *(name for layer in self._implicit for name in layer.names)]

    def derivative(self, expression: Expr, variable: Symbol) -> Expr:
        """In a parameter or state it is total. In a price, all other prices are held fixed, and
        in a choice, the other choices too. At a steady state, a state moves the short run alone.
        """
        expression = self.resolve(expression)
        letters = self.species.owners(variable)
        own = self.species.moved(variable, *letters) if letters else variable
        if own.name in self.model.equilibrium or own in self.system.aggregates:
            return self._decided(self._at_prices.slope(expression, variable))
        if any(own in problem.choices for problem in self.model.organisms.values()):
            return Explicit(self.locus, self.model.named_formulas.get).slope(expression, variable)
        if isinstance(self._top, Implicit) and own in self._top.names:
            return self._top.below.slope(expression, variable)
        if own.name not in self.model.parameters and own in self.locus.meanings:
            raise InputError(
                f"'{variable}' follows from other names, so it cannot be varied by itself. Use a "
                "parameter, a state or a price."
            )
        return self._top.slope(expression, variable)

    def _decided(self, expression: Basic) -> Basic:
        """Without the cases that are shown not to occur here."""
        if expression.is_Relational:
            sign = self.locus.sign(margin(expression))
            return {signs.POSITIVE: sympy.true, signs.NEGATIVE: sympy.false}.get(sign, expression)
        if self.locus.level_of(expression) == Level.ABBREVIATION:
            return self._decided(self.locus.meanings[expression])
        return rebuild(expression, self._decided) if expression.args else expression

    def resolve(self, expression: Basic) -> Basic:
        """With derivatives, elasticities and rates of growth worked out."""
        for branch in self.system.chosen:
            expression = substitute(expression, branch)
        return self._resolved(expression)

    def _resolved(self, expression: Basic) -> Basic:
        if not expression.args:
            return expression
        node = rebuild(self.species.unbound(expression), self._resolved)
        if isinstance(node, Growth | Rate):
            table = self.system.per_head if isinstance(node, Growth) else self.system.rates
            letters = self.species.owners(node.args[0])
            if not letters:
                return table[node.args[0]]
            return self.species.moved(table[self.species.moved(node.args[0], *letters)], *letters)
        if isinstance(node, Slope):
            return self.derivative(*node.args)
        if isinstance(node, Elasticity):
            if node.args[0] == 0:
                raise NoAnswerError("zero has no elasticity.")
            return self.locus.tidy(self.derivative(*node.args) * node.args[1] / node.args[0])
        if isinstance(node, Compensated):
            return hicks.compensated(self, *node.args)
        return substitute(node, {total: name for name, total in self.system.aggregates.items()})

    def vanishes(self, expression: Expr) -> bool:
        """Whether it is proved to be zero."""
        return self.locus.vanishes(self.entered(expression))

    def sign(self, expression: Expr) -> signs.Sign:
        """The signs that it is not proved to lack, as in `algebra.signs`."""
        return self.locus.sign(self.entered(expression))

    def simplest(self, expression: Expr) -> Expr:
        """Where no equations respond, a named elasticity of demand would only beg the question."""
        return simplest(self.entered(expression), self.locus, direct=not self._implicit)

    def entered(self, expression: Expr) -> Expr:
        """Resolved, and in the form that a point can evaluate.

        If it takes an abstract function at a new place, what is assumed there now holds too.
        """
        expression = self.locus.canonical(self.resolve(expression))
        self.locus.settle()
        return expression

    @cached_property
    def sampler(self) -> Sampler:
        typical = {self.model.symbols[name]: value for name, value in self.model.values().items()}
        names = (s for s in self.model.symbols.values() if s.name not in self.model.definitions)
        real = [copy for name in names for copy in self.species.versions(name)]
        return Sampler(self.locus, typical, set(self.unknowns), real, self._is_stable)

    def points(self) -> Iterator[Sample]:
        """Admissible points, always the same. Resolve all expressions before asking for them."""
        return self.sampler.points()

    def witness(
        self, expression: Expr, sign: signs.Sign, effort: Effort = Effort.SEARCH
    ) -> Sample | None:
        """An admissible point at which it is POSITIVE, or NEGATIVE."""
        expression = self.entered(expression)
        side = 1 if sign == signs.POSITIVE else -1
        points = []
        for point in itertools.islice(self.sampler.points(fresh=effort > Effort.AT_HAND), SAMPLES):
            if point.sign(expression) == sign:
                return point
            if effort == Effort.SEARCH and PRECISE.isfinite(point(expression)):
                points.append(point)
        points.sort(key=lambda point: -side * point.gauge(expression))
        wanted = [relation(side * expression, ">", ZERO)]
        for seed, start in enumerate(points[:SEARCHES]):
            if found := self.sampler.search(seed, wanted, start, steps=80):
                return found
        return None


def _is_equation(test: Boolean) -> bool:
    return bool(test.is_Relational and test.rel_op == "==")
