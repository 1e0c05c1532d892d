"""Names that stand for formulas in other names, and total derivatives through them.

Nothing is substituted out to be differentiated, so the work grows with the number of steps.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Protocol

from sympy import Basic, Expr, Symbol

from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.products import ONE, ZERO
from symeco.model.arithmetic import product_of, sum_of
from symeco.model.expressions import in_order, size, substitute, symbols_of

Held = frozenset[Symbol]


class Equations(Protocol):
    """The meaning of unknowns that have no formulas: they make the residuals zero."""

    @property
    def residuals(self) -> tuple[Expr, ...]: ...


class Meanings:
    """A subclass says what each name stands for. A name's meaning must not change."""

    def __init__(self) -> None:
        self._rests: dict[Symbol, frozenset[Symbol]] = {}

    def meaning(self, name: Symbol) -> Expr | Equations | None:
        """None for a free name."""
        raise NotImplementedError

    def rests_on(self, expression: Basic) -> frozenset[Symbol]:
        """Every name that it uses, at any remove."""
        if not expression.is_Symbol:
            return frozenset().union(*map(self.rests_on, symbols_of(expression)))
        if expression not in self._rests:
            found, waiting = {expression}, [expression]
            while waiting:
                name = waiting.pop()
                if name in self._rests:
                    found |= self._rests[name]
                elif (meaning := self.meaning(name)) is not None:
                    inside = (meaning,) if isinstance(meaning, Basic) else meaning.residuals
                    fresh = set().union(*map(symbols_of, inside)) - found
                    found |= fresh
                    waiting += fresh
            self._rests[expression] = frozenset(found)
        return self._rests[expression]

    def free_in(self, expression: Basic) -> list[Symbol]:
        """The names without a meaning that it rests on."""
        return in_order(s for s in self.rests_on(expression) if self.meaning(s) is None)

    def hides(self, expressions: Iterable[Basic], names: Collection[Symbol]) -> bool:
        """Whether any of the names is out of sight, behind another name."""
        used = {symbol for expression in expressions for symbol in symbols_of(expression)}
        return any(not (self.rests_on(symbol) - {symbol}).isdisjoint(names) for symbol in used)

    def spelt_out(
        self, expression: Basic, names: Collection[Symbol], longest: float = math.inf
    ) -> Basic | None:
        """With every formula put in that rests on the names.

        None if equations are in the way, or if one of those formulas would exceed `longest`.
        """
        values: dict[Basic, Basic] = {}

        def visit(formula: Basic) -> Basic | None:
            for name in symbols_of(formula):
                if name in names or name in values or self.rests_on(name).isdisjoint(names):
                    continue
                meaning = self.meaning(name)
                value = visit(meaning) if isinstance(meaning, Basic) else None
                if value is None or size(value) > longest:
                    return None
                values[name] = value
            return substitute(formula, values)

        return visit(expression)


class Chain(Meanings):
    """The chain rule. A subclass says in `moves` how the derivative of a name is kept."""

    def __init__(self) -> None:
        super().__init__()
        self._moves: dict[tuple[Symbol, Symbol, Held], Expr] = {}

    def moves(self, name: Symbol, variable: Symbol, held: Held) -> Mapping[Symbol, Expr]:
        """The derivative of a name that rests on the variable, and of any that are found with it.

        It is asked for once. For a formula it is `slope` of that formula, or a name for the slope.
        """
        raise NotImplementedError

    def slope(self, expression: Expr, variable: Symbol, held: Held = frozenset()) -> Expr:
        """The total derivative: every name moves that has a meaning and is not held."""
        terms = []
        for name in in_order(symbols_of(expression)):
            if (move := self._move(name, variable, held)) is not ZERO:
                terms.append(product_of(derivative(expression, name), move))
        return sum_of(*terms)

    def along(self, expression: Expr, rates: Mapping[Symbol, Expr]) -> Expr:
        """Its rate of change, given those of the variables."""
        return sum_of(*(product_of(self.slope(expression, x), rate) for x, rate in rates.items()))

    def _move(self, name: Symbol, variable: Symbol, held: Held) -> Expr:
        if name == variable:
            return ONE
        if name in held or variable not in self.rests_on(name):
            return ZERO
        if (name, variable, held) not in self._moves:
            for moved, move in self.moves(name, variable, held).items():
                self._moves[moved, variable, held] = move
        return self._moves[name, variable, held]
