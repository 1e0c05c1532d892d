"""Total derivatives through named formulas, by the chain rule."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, tidy, without_leading_minus
from symeco.model.arithmetic import product_of, sum_of
from symeco.model.expressions import in_order, is_kinked, needed, size, substitute, symbols_of

LONGEST_UNNAMED = 24
LONGEST_TIDIED = 250


class Chain:
    """`formulas` are in order, and grow as long derivatives are given names."""

    def __init__(
        self, formulas: Mapping[Symbol, Expr], facts: Facts, new_name: Callable[[], Symbol]
    ) -> None:
        self.formulas, self.facts, self.new_name = dict(formulas), facts, new_name
        self._slopes: dict[tuple[Symbol, Symbol], Expr] = {}
        self._rests: dict[Symbol, frozenset[Symbol]] = {}
        self._names: dict[Expr, Symbol] = {}

    def rests_on(self, expression: Basic) -> frozenset[Symbol]:
        """The names without formulas that it finally uses."""
        if expression not in self.formulas:
            names = symbols_of(expression)
            return frozenset().union(
                *(self.rests_on(s) if s in self.formulas else (s,) for s in names)
            )
        if expression not in self._rests:
            self._rests[expression] = self.rests_on(self.formulas[expression])
        return self._rests[expression]

    def hides(self, expressions: Iterable[Basic], names: Collection[Symbol]) -> bool:
        """Whether any of the names is out of sight inside a named formula."""
        used = {s for each in expressions for s in symbols_of(each) if s in self.formulas}
        return any(not self.rests_on(name).isdisjoint(names) for name in used)

    def opened(self, expression: Expr, names: Collection[Symbol], longest: float) -> Expr | None:
        """With every formula put in that rests on the names; None if that is too long."""
        values: dict[Basic, Basic] = {}
        for name, formula in needed(self.formulas, [expression]).items():
            if not self.rests_on(name).isdisjoint(names):
                values[name] = substitute(formula, values)
                if size(values[name]) > longest:
                    return None
        return substitute(expression, values)

    def tidied(self, expression: Expr) -> Expr:
        """Term by term, as a textbook has it, unless the normal form is clearly shorter."""
        if size(expression) > LONGEST_TIDIED:
            return expression
        best = min(without_leading_minus(tidy(expression, self.facts)), expression, key=size)
        if size(best) <= LONGEST_UNNAMED and not is_kinked(best):
            terms = sympy.expand_mul(best)
            return terms if size(terms) <= size(best) + 1 else best
        return best

    def named(self, expression: Expr, longest: int = LONGEST_UNNAMED) -> Expr:
        """A name in place of a long formula, or of one with cases."""
        expression = self.tidied(expression)
        if size(expression) <= longest and not is_kinked(expression):
            return expression
        if expression not in self._names:
            name = self._names[expression] = self.new_name()
            self.formulas[name] = expression
            self.facts.declare(name, self.facts.sign(expression))
        return self._names[expression]

    def slope(self, expression: Expr, variable: Symbol) -> Expr:
        moves = ((s, self._move(s, variable)) for s in in_order(symbols_of(expression)))
        return sum_of(*(product_of(derivative(expression, s), m) for s, m in moves if m != ZERO))

    def along(self, expression: Expr, rates: Mapping[Symbol, Expr]) -> Expr:
        """Its rate of change, given those of the variables."""
        return sum_of(*(product_of(self.slope(expression, x), rate) for x, rate in rates.items()))

    def _move(self, name: Symbol, variable: Symbol) -> Expr:
        if name == variable:
            return ONE
        if name not in self.formulas or variable not in self.rests_on(name):
            return ZERO
        if (name, variable) not in self._slopes:
            self._slopes[name, variable] = self.named(self.slope(self.formulas[name], variable))
        return self._slopes[name, variable]
