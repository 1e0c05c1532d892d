"""One organism at given prices: its Lagrangian, Kuhn-Tucker conditions and demands.

All of it is worked out on demand, since a large web needs none of it to be simulated.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative, gradient, separate
from symeco.engine.algebra.conditions import inside, two_sides
from symeco.engine.algebra.facts import Facts, Undecided
from symeco.engine.algebra.products import ZERO, tidy, vanishes
from symeco.engine.optima import lifting
from symeco.engine.optima.programme import Optimum, Programme, Restriction, walls_of
from symeco.model.expressions import cases, needed, rebuild, relation, size, substitute, symbols_of
from symeco.model.model import Problem

LONGEST_SPELT_OUT = 60
MOST_FACTORS = 6


class Stationarity(NamedTuple):
    """`condition` is the Lagrangian's derivative in `variable` against zero, terms moved across.

    If it is an inequality, it is an equation wherever the variable is positive.
    """

    variable: Symbol
    condition: Boolean


@dataclass(frozen=True, eq=False)
class Behaviour:
    """`optimum` has the cases, each with its region, and the abbreviations that they use.

    `programme` is the problem as a maximisation, with definitions expanded.
    """

    problem: Problem
    programme: Programme
    optimum: Optimum
    facts: Facts
    new_name: Callable[[str], Symbol]

    @cached_property
    def smooth(self) -> Programme:
        """With a level below the arguments of each min, and each wall that an optimum reaches."""
        facts = self.facts.workspace(self.new_name)
        for variable in self.programme.variables:
            facts.declare(variable, signs.POSITIVE)
        walls = walls_of(self.programme.functions, self.programme.variables, facts)
        programme = replace(self.programme, walls=walls)
        with suppress(Undecided):
            while reduction := lifting.lift(programme, facts, eliminate=False):
                programme = reduction.programme
        reached = [
            Restriction(wall)
            for wall in walls
            if not wall.is_Symbol
            and any(vanishes(substitute(wall, c.choices), facts) for c in self.optimum.cases)
        ]
        return replace(programme, restrictions=(*programme.restrictions, *reached))

    @cached_property
    def multipliers(self) -> tuple[Symbol, ...]:
        """One for each constraint, the model's own first: its name for it, or else one made up."""
        named = [constraint.multiplier for constraint in self.problem.constraints]
        named += [None] * (len(self.smooth.restrictions) - len(named))
        return tuple(name or self.new_name("lambda") for name in named)

    @cached_property
    def lagrangian(self) -> Expr:
        """The objective as stated, plus each multiplier times its constraint's margin.

        In a minimisation an inequality is subtracted, so that its multiplier is non-negative too.
        """
        side = 1 if self.problem.maximize else -1
        terms = [
            sympy.Mul(1 if equality else side, multiplier, slack)
            for multiplier, (slack, equality) in zip(
                self.multipliers, self.smooth.restrictions, strict=True
            )
        ]
        return sympy.Add(side * self.smooth.objective, *terms)

    @cached_property
    def _products(self) -> dict[Expr, Symbol]:
        """A long product is named, or its derivatives together would grow with its square."""
        variables = frozenset(self.programme.variables)
        return {
            term: self.new_name("U")
            for term in sympy.Add.make_args(self.smooth.objective)
            if term.is_Mul and len(separate(term, variables, sympy.Mul)[1]) > MOST_FACTORS
        }

    def _marginals(self) -> dict[Symbol, Expr]:
        programme, side = self.smooth, 1 if self.problem.maximize else -1
        terms: dict[Symbol, list[Expr]] = {x: [] for x in programme.variables}
        for product, name in self._products.items():
            for factor in product.args:
                for x in symbols_of(factor) & terms.keys():
                    base, exponent = factor.as_base_exp()
                    slope = derivative(exponent * sympy.log(base), x)
                    terms[x].append(name * slope)
        objective = substitute(programme.objective, dict.fromkeys(self._products, ZERO))
        weights = [1] + [
            side * multiplier if equality else multiplier
            for multiplier, (_, equality) in zip(
                self.multipliers, programme.restrictions, strict=True
            )
        ]
        for weight, function in zip(weights, [objective, *programme.functions[1:]], strict=True):
            for x, slope in gradient(function, programme.variables).items():
                terms[x] += [weight * term for term in sympy.Add.make_args(slope)]
        return {x: sympy.Add(*listed) for x, listed in terms.items()}

    def is_positive(self, choice: Symbol) -> bool:
        """Whether it is shown to be positive inside every case."""
        if system := self.optimum.system:
            return choice in system.positive
        return all(
            self.facts.sign(value := case.choices.get(choice, ZERO)) == signs.POSITIVE
            or (value is not ZERO and inside(case.region, self.facts).sign(value) == signs.POSITIVE)
            for case in self.optimum.cases
        )

    @cached_property
    def stationarity(self) -> list[Stationarity]:
        """For each choice, and then for each multiplier (its constraint)."""
        found = []
        for x, marginal in self._marginals().items():
            gain, cost = two_sides(marginal)
            interior = x in self.smooth.unsigned or self.is_positive(x)
            found.append(Stationarity(x, relation(gain, "==" if interior else "<=", cost)))
        own = len(self.problem.constraints)
        for k, (slack, equality) in enumerate(self.smooth.restrictions):
            binds = k < own and not self.optimum.system
            binds = binds and all(case.binding[k] for case in self.optimum.cases)
            available, used = two_sides(slack)
            condition = relation(used, "==" if equality or binds else "<=", available)
            found.append(Stationarity(self.multipliers[k], condition))
        return [entry for entry in found if entry.condition.is_Relational]

    @cached_property
    def conditions(self) -> list[Boolean]:
        """The stationarity conditions with their complementary slackness written out."""
        found = []
        for variable, condition in self.stationarity:
            found.append(condition)
            if condition.rel_op != "==":
                slack = sympy.Mul(variable, condition.rhs - condition.lhs)
                found += [relation(variable, ">=", ZERO), relation(slack, "==", ZERO)]
        return found

    def _spelt_out(self, formula: Basic) -> Basic:
        """Without abbreviations, if it stays short."""
        values: dict[Basic, Basic] = {}
        for name, value in needed(self.optimum.abbreviations, [formula]).items():
            values[name] = substitute(value, values)
            if size(values[name]) > LONGEST_SPELT_OUT // 3:
                return formula
        spelt = substitute(formula, values)
        pieces = len(formula.args) if isinstance(formula, sympy.Piecewise) else 1
        return spelt if size(spelt) <= LONGEST_SPELT_OUT * pieces else formula

    @cached_property
    def demands(self) -> dict[Symbol, Expr]:
        """Each choice over all cases. Empty without a closed form."""
        if self.optimum.system:
            return {}
        return {x: self._spelt_out(self.optimum.demand(x)) for x in self.problem.choices}

    def shadow_price(self, index: int, optimum: Optimum | None = None) -> Expr:
        """The multiplier of one of the model's constraints, in terms of prices and choices."""
        flipped = not self.problem.maximize and self.programme.restrictions[index].equality
        value = cases(
            ((-1 if flipped else 1) * case.multipliers[index], case.region)
            for case in (optimum or self.optimum).cases
        )
        if isinstance(value, sympy.Piecewise):
            return rebuild(value, lambda part: tidy(part, self.facts))
        return tidy(value, self.facts)

    @cached_property
    def shadow_prices(self) -> dict[Symbol, Expr]:
        """For each of the model's constraints, by multiplier. Empty without a closed form."""
        count = 0 if self.optimum.system else len(self.problem.constraints)
        return {self.multipliers[k]: self.shadow_price(k) for k in range(count)}

    @cached_property
    def abbreviations(self) -> dict[Symbol, Expr]:
        """The made-up names that are left in `conditions` and `demands`, in order."""
        products = {name: product for product, name in self._products.items()}
        return products | needed(self.optimum.abbreviations, self.demands.values())
