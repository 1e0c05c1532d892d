"""Limits as a parameter grows without bound.

Each part of a formula is reduced to its leading term, coefficient * parameter^exponent. Where the
answer turns on a sign that the model leaves open, each sign gives a case.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Symbol
from sympy.core.function import PoleError
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import linear_form
from symeco.engine.algebra.conditions import at_least_zero
from symeco.engine.algebra.facts import Facts, Undecided
from symeco.engine.algebra.products import ONE, ZERO, normal, vanishes
from symeco.engine.algebra.zeros import INFINITE
from symeco.engine.control.principle import Principle
from symeco.engine.control.rules import neat
from symeco.model.abstract import Opaque
from symeco.model.errors import NoAnswerError
from symeco.model.expressions import (
    KINKS,
    all_of,
    branches,
    conjuncts,
    in_order,
    margin,
    rebuild,
    relation,
    substitute,
    symbols_of,
)
from symeco.model.planner import Bounds
from symeco.model.printing import formula

MOST_SPLITS = 4
LONGEST_OPENED = 2000
_UNITS = {signs.POSITIVE: ONE, signs.ZERO: ZERO, signs.NEGATIVE: -ONE}


class Case(NamedTuple):
    """`value` is a formula, or plus or minus infinity."""

    value: Expr
    condition: Boolean


class Term(NamedTuple):
    coefficient: Expr
    exponent: Expr


class _NoPower(Exception):
    """The leading terms cancel, or the formula is not of the order of a power."""


class _Growth:
    def __init__(self, parameter: Symbol, facts: Facts) -> None:
        self.parameter, self.facts = parameter, facts

    def sign(self, quantity: Expr) -> signs.Sign:
        if vanishes(quantity, self.facts):
            return signs.ZERO
        if (sign := self.facts.sign(quantity)) in signs.STRICT:
            return sign
        outer, rest = self.facts.unsigned_part(quantity)
        raise Undecided(next(iter(rest.powers), quantity) if outer in signs.STRICT else quantity)

    def leading(self, node: Expr) -> Term:
        if self.parameter not in symbols_of(node):
            return Term(node, ZERO)
        if node == self.parameter:
            return Term(ONE, ONE)
        if node.is_Mul:
            coefficients, exponents = zip(*map(self.leading, node.args), strict=True)
            return Term(sympy.Mul(*coefficients), sympy.Add(*exponents))
        if node.is_Add:
            best, *others = map(self.leading, node.args)
            for term in others:
                side = self.sign(term.exponent - best.exponent)
                if side == signs.ZERO:
                    best = Term(best.coefficient + term.coefficient, best.exponent)
                elif side == signs.POSITIVE:
                    best = term
            if vanishes(best.coefficient, self.facts):
                raise _NoPower
            return best
        if node.is_Pow and self.parameter not in symbols_of(node.exp):
            base = self.leading(node.base)
            return Term(base.coefficient**node.exp, sympy.expand(base.exponent * node.exp))
        inner = [self.value(argument) for argument in node.args]
        if any(value in INFINITE for value in inner):
            raise _NoPower
        value = node.func(*inner)
        if value.has(sympy.zoo, sympy.nan) or vanishes(value, self.facts):
            raise _NoPower
        return Term(value, ZERO)

    def unkinked(self, node: Basic) -> Basic:
        """With each min, max, abs and piecewise on the branch that it ends up on."""
        if self.parameter not in symbols_of(node) or not node.args:
            return node
        node = rebuild(node, self.unkinked)
        if isinstance(node, KINKS) and self.parameter in symbols_of(node):
            return next(value for value, when in branches(node) if self.eventually(when))
        return node

    def eventually(self, condition: Boolean) -> bool:
        if isinstance(condition, sympy.Or):
            return any(map(self.eventually, condition.args))
        if not condition.is_Relational:
            return all(map(self.eventually, conjuncts(condition)))
        side = self.sign(self.leading(margin(condition)).coefficient)
        return side == signs.POSITIVE or (side == signs.ZERO and "=" in condition.rel_op)

    def value(self, expression: Expr) -> Expr:
        try:
            try:
                coefficient, exponent = self.leading(expression)
            except _NoPower:
                coefficient, exponent = self.leading(normal(expression, self.facts))
        except _NoPower:
            return self.in_general(expression)
        if (order := self.sign(exponent)) != signs.POSITIVE:
            return ZERO if order == signs.NEGATIVE else neat(coefficient, self.facts)
        return -sympy.oo if self.sign(coefficient) == signs.NEGATIVE else sympy.oo

    def in_general(self, expression: Expr) -> Expr:
        """By Gruntz's algorithm in SymPy. Rates and exponents go in as numbers of known sign."""
        if expression.has(Opaque):
            raise NoAnswerError("the limit rests on how an abstract function behaves far out.")
        meanings: dict[Basic, Basic] = {}
        stand_ins: dict[Expr, Expr] = {}

        def signed(value: Expr, sign: signs.Sign) -> Expr:
            value, side = (-value, -1) if sign == signs.NEGATIVE else (value, 1)
            if value not in stand_ins:
                known = {"positive": True} if sign in signs.STRICT else {"real": True}
                stand_ins[value] = sympy.Dummy(**known)
                meanings[stand_ins[value]] = value
            return side * stand_ins[value]

        def visit(node: Expr) -> Expr:
            if node.is_Symbol:
                sign = signs.POSITIVE if node == self.parameter else self.facts.sign(node)
                return signed(node, sign)
            base, power = node.as_base_exp()
            if self.parameter in symbols_of(power) and self.parameter not in symbols_of(base):
                rate, rest = sympy.factor(power).as_independent(self.parameter, as_Add=False)
                side = self.sign(rate if base is sympy.E else rate * (base - 1))
                if side != signs.ZERO and symbols_of(rate * base):
                    return sympy.exp(signed(rate * sympy.log(base), side) * visit(rest))
            if self.parameter in symbols_of(base) and self.parameter not in symbols_of(power):
                if symbols_of(power) and (side := self.sign(power)) != signs.ZERO:
                    return visit(base) ** signed(power, side)
            return node.func(*map(visit, node.args)) if node.args else node

        try:
            found = sympy.limit(visit(expression), visit(self.parameter), sympy.oo)
        except (NotImplementedError, PoleError, TypeError, ValueError):
            found = sympy.nan
        found = found.xreplace(meanings)
        found = found.replace(sympy.sign, lambda quantity: _UNITS[self.sign(quantity)])
        if found in INFINITE:
            return found
        if found.has(*INFINITE, sympy.zoo, sympy.nan, sympy.Limit, sympy.AccumBounds, sympy.I):
            raise NoAnswerError(f"no limit was found for {formula(expression)[:200]}.")
        return neat(found, self.facts)


def growing(expression: Expr, what: Expr) -> tuple[Expr, Expr]:
    """For 1/x as what grows, the formula with x inverted, and x."""
    if what.is_Pow and what.exp == -1:
        return substitute(expression, {what.base: what}), what.base
    return expression, what


def limit_cases(expression: Expr, parameter: Symbol, facts: Facts, splits: int = 0) -> list[Case]:
    """The limit, under each sign of what it turns on. A border between cases may be left out."""
    growth = _Growth(parameter, facts)
    try:
        return [Case(growth.value(growth.unkinked(expression)), sympy.true)]
    except _NoPower:
        raise NoAnswerError(
            "it was not found which of the formula's cases holds in the end."
        ) from None
    except Undecided as undecided:
        (quantity,) = undecided.args
    if splits >= MOST_SPLITS:
        raise NoAnswerError(
            f"the limit turns on too many signs, such as that of {formula(quantity)}."
        )
    found = []
    for side in (quantity, -quantity):
        if (test := at_least_zero(side, facts, strict=True)) is not sympy.false:
            inside = limit_cases(expression, parameter, facts.given(test), splits + 1)
            found += [Case(value, all_of([test, condition])) for value, condition in inside]
    for name in in_order(symbols_of(quantity)):
        form = linear_form(quantity, {name}, facts)
        if form and facts.sign(form[name]) in signs.STRICT:
            border = -form.get(ONE, ZERO) / form[name]
            if (there := substitute(expression, {name: border})).has(sympy.zoo, sympy.nan):
                break
            test = relation(name, "==", border)
            inside = limit_cases(there, parameter, facts, splits + 1)
            found += [Case(value, all_of([test, condition])) for value, condition in inside]
            break
    same = len({case.value for case in found}) == 1 and len(found) > 2
    return [Case(found[0].value, sympy.true)] if same else found


def limiting(principle: Principle, what: Expr) -> tuple[Principle, Expr]:
    """Each condition's leading term, with states and controls held finite.

    Costates and multipliers grow as the objective's slopes do; that factor is given too.

    Where these have a regular solution, the steady state tends to it, by the implicit function
    theorem. The rows are rescaled, so they say nothing about paths.
    """
    chain, parameter = principle.chain, growing(ONE, what)[1]
    growth = _Growth(parameter, chain.facts)
    prices = [*principle.costates.values(), *principle.constraints]

    def opened(expression: Basic) -> Expr:
        if (found := chain.spelt_out(expression, {parameter}, LONGEST_OPENED)) is None:
            raise NoAnswerError("the conditions are too long to take their limit.")
        return growing(found, what)[0]

    def term(row: Expr, factor: Expr) -> Term:
        scaled = substitute(opened(row), {price: factor * price for price in prices})
        return growth.leading(growth.unkinked(scaled))

    def leading(rows: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
        return {name: chain.tidied(term(row, factor).coefficient) for name, row in rows.items()}

    def end(bound: Expr | None) -> Expr | None:
        value = None if bound is None else growth.value(growth.unkinked(opened(bound)))
        return None if value in INFINITE else value

    try:
        rows = [*principle.costate_rates.values(), *principle.marginals.values()]
        slopes = (term(row, ZERO) for row in rows)
        orders = sympy.Add(*(parameter**power for size, power in slopes if size != 0))
        factor = parameter ** growth.leading(orders).exponent
        moves_discount = parameter in chain.rests_on(principle.discount)
        limited = replace(
            principle,
            objective=ZERO,
            discount=ZERO if moves_discount else principle.discount,
            controls={u: Bounds(*map(end, bounds)) for u, bounds in principle.controls.items()},
            rates=leading(principle.rates),
            costate_rates=leading(principle.costate_rates),
            marginals=leading(principle.marginals),
            constraints=leading(principle.constraints),
            needs=tuple(need for need in principle.needs if parameter not in chain.rests_on(need)),
        )
        return limited, growing(factor, what)[0]
    except Undecided as undecided:
        raise NoAnswerError(
            f"the limit turns on the sign of {formula(undecided.quantity)}. Assume one."
        ) from None
    except _NoPower:
        raise NoAnswerError(f"the conditions do not grow like powers of {parameter}.") from None
