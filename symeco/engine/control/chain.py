"""The formulas behind a planner's conditions, with names for their long derivatives."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import tidy, without_leading_minus
from symeco.engine.chain import Chain, Held
from symeco.model.arithmetic import sum_of
from symeco.model.expressions import is_kinked, size

LONGEST_UNNAMED = 24
LONGEST_TIDIED = 250


class NamedChain(Chain):
    """`formulas` are in order, and grow as long derivatives are given names."""

    def __init__(
        self, formulas: Mapping[Symbol, Expr], facts: Facts, new_name: Callable[[], Symbol]
    ) -> None:
        super().__init__()
        self.formulas, self.facts, self.new_name = dict(formulas), facts, new_name
        self._names: dict[Expr, Symbol] = {}

    def meaning(self, name: Symbol) -> Expr | None:
        return self.formulas.get(name)

    def moves(self, name: Symbol, variable: Symbol, held: Held) -> dict[Symbol, Expr]:
        return {name: self.named(self.slope(self.formulas[name], variable, held))}

    def tidied(self, expression: Expr) -> Expr:
        """Term by term, as a textbook has it, unless the normal form is clearly shorter."""
        if size(expression) > LONGEST_TIDIED:
            return expression
        best = min(without_leading_minus(tidy(expression, self.facts)), expression, key=size)
        if size(best) <= LONGEST_UNNAMED and not is_kinked(best):
            terms = sympy.expand_mul(best)
            return terms if size(terms) <= size(best) + 1 else best
        return best

    def short_slope(self, total: Expr, variable: Symbol) -> Expr:
        """Tidied as a whole or term by term, whichever is shorter."""
        terms = [self.slope(term, variable) for term in sympy.Add.make_args(total)]
        whole = self.tidied(sum_of(*terms))
        return min(whole, sum_of(*map(self.tidied, terms)), key=size)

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
