"""A model as the engine works on it: signs declared, definitions expanded, zeros put in."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Literal

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.conditions import at_least_zero
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.zeros import at_zero
from symeco.engine.names import Names
from symeco.engine.optima.programme import Programme, Restriction
from symeco.engine.steps import Condition
from symeco.model.abstract import applications
from symeco.model.expressions import (
    involves,
    is_kinked,
    margin,
    parts,
    relation,
    size,
    substitute,
    symbols_of,
)
from symeco.model.graph import blocks
from symeco.model.model import Model, Problem
from symeco.model.parameters import Range, exact
from symeco.model.values import Point

LONGEST_EXPANDED_CONSTANT = 25


class Setting:
    """States are positive, and parameters lie strictly inside their ranges.

    The exceptions are the `absent` states, which are zero, and the `pinned` parameters, which take
    their values. Otherwise `values` only settle signs that the facts leave open, as provisos.
    """

    def __init__(
        self,
        model: Model,
        values: Mapping[str, float],
        absent: Collection[str] = (),
        pinned: Collection[Symbol] = (),
        names: Names | None = None,
    ) -> None:
        self.model, self.names = model, names or Names(model)
        self.facts = Facts(self.names.numbered)
        self.facts.index = model.open_index
        symbols = model.symbols
        self.values = {
            symbols[name]: exact(float(values[name])) if name in values else _typical(p.range)
            for name, p in model.parameters.items()
        }
        self.pinned = {symbol: self.values[symbol] for symbol in pinned}
        self.provisos: list[Boolean] = [relation(s, "==", v) for s, v in self.pinned.items()]
        self.zeros = {symbols[name] for name in absent}
        self.unknowns = {symbols[name]: None for name in model.equilibrium}
        self.owners = {
            symbol: name
            for name, problem in model.organisms.items()
            for symbol in (*problem.choices, *problem.multipliers)
        }
        for name, parameter in model.parameters.items():
            self.facts.declare_interval(symbols[name], parameter.range.low, parameter.range.high)
        for state in model.states:
            self.facts.declare(symbols[state], signs.POSITIVE)
        if model.time:
            self.facts.declare(model.time, signs.NON_NEGATIVE)
        named = model.named_formulas
        order = blocks({name: symbols_of(value) for name, value in named.items()})
        self.definitions = {name: named[name] for (name,) in order}
        self._meanings: dict[Basic, Basic] = dict(self.pinned)
        self._assume_of_functions()
        self._expand_definitions()
        self.facts.assume(*(self.expanded(assumption) for assumption in model.assume))
        self.conditions = self._conditions()
        for stated in model.formulas if model.functions else ():
            for applied in applications(self.meaning(stated)):
                self.facts.assume(*model.functions[applied.signature.name].assumed_at(applied.args))

    def _assume_of_functions(self) -> None:
        """The sign of a derivative holds everywhere; other assumptions serve where it is used."""
        for function in self.model.functions.values():
            own = self.facts.given(*function.assume)
            for _, order in function.signature.orders() if function.assume else ():
                applied = function.at(order, *function.symbols)
                self.facts.function_signs[type(applied)] = own.sign(applied)

    def _expand_definitions(self) -> None:
        """A kinked or long constant, such as an Allee term, keeps its name."""
        for name, stated in self.definitions.items():
            value = self.meaning(stated)
            given = not (involves(value, self.owners) or involves(value, self.unknowns))
            if given and not involves(value, self.zeros):
                sign = self.facts.sign(value) if size(value) > 2 else signs.ANY
                long = size(value) > LONGEST_EXPANDED_CONSTANT and sign in signs.STRICT
                if long or is_kinked(value):
                    self.facts.declare(name, sign)
                    continue
            self._meanings[name] = value

    def meaning(self, expression: Basic) -> Basic:
        """With definitions and pinned parameters put in."""
        return substitute(expression, self._meanings)

    def expanded(self, expression: Basic) -> Basic:
        return self.at_zero(self.meaning(expression))

    def at_zero(self, expression: Basic) -> Basic:
        return at_zero(expression, self.zeros, self.settled_sign)

    def settled_sign(self, quantity: Expr) -> signs.Sign:
        """Its sign. One in parameters alone is taken at their values, with a proviso."""
        sign = self.facts.sign(quantity)
        if sign in signs.STRICT or not all(s in self.values for s in symbols_of(quantity)):
            return sign
        side = -1 if Point(self.values.__getitem__)(quantity) < 0 else 1
        self.provisos.append(at_least_zero(side * quantity, self.facts, strict=True))
        return signs.of_number(side)

    def programme(self, problem: Problem) -> Programme:
        """The problem as a maximisation. Choices in `zeros` are still in it."""
        objective = self.meaning(problem.objective)
        margins = [self.meaning(margin(c.relation)) for c in problem.constraints]
        equalities = [c.relation.rel_op == "==" for c in problem.constraints]
        return Programme(
            objective if problem.maximize else -objective,
            problem.choices,
            tuple(map(Restriction, margins, equalities)),
        )

    def _conditions(self) -> dict[Symbol, Condition]:
        problems = self.model.organisms.values()
        constraints = [self.expanded(margin(c.relation)) for p in problems for c in p.constraints]
        prices = {
            symbol
            for constraint in constraints
            for term in sympy.Add.make_args(constraint)
            if involves(term, self.owners)
            for symbol in symbols_of(term)
        }
        conditions = {}
        for unknown in self.unknowns:
            stated = self.model.equilibrium[unknown.name]
            left, right = (self.meaning(side) for side in stated.args)
            if stated.rel_op == ">=" or (stated.rel_op == "==" and right == unknown):
                left, right = right, left
            kind: Literal["free", "positive", "complementary"] = "positive"
            if stated.rel_op != "==":
                kind = "complementary"
            elif left == unknown and not (
                involves(right, self.owners) or involves(right, self.unknowns)
            ):
                kind = "free"
            elif unknown not in prices and unknown in symbols_of(left) | symbols_of(right):
                kind = "positive" if self._must_be_positive(unknown) else "free"
            if kind != "free" or (left == unknown and self._is_a_total(right)):
                self.facts.declare(unknown, signs.POSITIVE)
            noun = "market" if unknown in prices or kind == "complementary" else "condition"
            conditions[unknown] = Condition(unknown, left, right, kind, f"the {noun} for {unknown}")
        return conditions

    def _must_be_positive(self, unknown: Symbol) -> bool:
        """Whether an objective takes its logarithm or a fractional power of it."""
        return any(
            unknown in sympy.Mul.make_args(part.args[0])
            for problem in self.model.organisms.values()
            if unknown in symbols_of(objective := self.meaning(problem.objective))
            for part in parts(objective)
            if isinstance(part, sympy.log) or (part.is_Pow and not part.exp.is_Integer)
        )

    def _is_a_total(self, formula: Expr) -> bool:
        """Whether it is never negative, as choices never are. What holds above zero holds at it."""
        facts = self.facts.given()
        for symbol in symbols_of(formula):
            if (
                symbol in self.owners
                and symbol in self.model.organisms[self.owners[symbol]].choices
            ):
                facts.declare(symbol, signs.NON_NEGATIVE)
        return signs.never_negative(facts.sign(formula))

    def open_ends(self, used: Collection[Symbol]) -> list[Boolean]:
        """Provisos that keep the `used` parameters off the closed ends of their ranges."""
        found = []
        for name, parameter in self.model.parameters.items():
            symbol, allowed = self.model.symbols[name], parameter.range
            if symbol in used and symbol not in self.pinned:
                found += [relation(symbol, ">", allowed.low)] if allowed.low_closed else []
                found += [relation(symbol, "<", allowed.high)] if allowed.high_closed else []
        return found


def _typical(allowed: Range) -> Expr:
    """A value for a parameter that has none."""
    low, high, share = allowed.low, allowed.high, sympy.Rational(9, 20)
    if low is None:
        return share if high is None else high - share
    return low + share * (1 if high is None else high - low)
