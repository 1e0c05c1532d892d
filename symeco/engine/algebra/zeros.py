"""The limit of a formula as some non-negative symbols fall to zero."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO
from symeco.model.arithmetic import product_of, sum_of
from symeco.model.expressions import involves, rebuild, substitute, symbols_of

INFINITE = (sympy.oo, -sympy.oo)


def at_zero(
    expression: Basic, zeros: Collection[Symbol], sign_of: Callable[[Expr], signs.Sign]
) -> Basic:
    """A formula, plus or minus infinity, or NaN where the parts do not settle it (0 times inf)."""

    def visit(node: Basic) -> Basic:
        if not involves(node, zeros):
            return node
        if node.is_Symbol:
            return ZERO
        if node.is_Pow:
            return power(visit(node.base), visit(node.exp))
        if isinstance(node, sympy.log):
            argument = visit(node.args[0])
            return -sympy.oo if argument is ZERO else sympy.log(argument)
        if not (node.is_Add or node.is_Mul):
            return rebuild(node, visit)
        members = [visit(member) for member in node.args]
        infinite = [member for member in members if member in INFINITE]
        if not infinite or sympy.nan in members:
            return sum_of(*members) if node.is_Add else _product(members)
        if node.is_Add:
            return sum_of(*infinite)
        sign = sign_of(product_of(*(member for member in members if member not in INFINITE)))
        side = {signs.POSITIVE: ONE, signs.NEGATIVE: -ONE}.get(sign, sympy.nan)
        return product_of(side, *infinite)

    def power(base: Expr, exponent: Expr) -> Expr:
        if exponent is ZERO or base not in (ZERO, sympy.oo):
            return base**exponent
        if (sign := sign_of(exponent)) not in signs.STRICT:
            return sympy.nan
        return ZERO if (base is ZERO) == (sign == signs.POSITIVE) else sympy.oo

    return visit(expression) if zeros else expression


def _product(factors: list[Expr]) -> Expr:
    """SymPy would ask of each factor beside a zero whether it is finite, which is slow."""
    if ZERO in factors and all(map(symbols_of, (f for f in factors if not f.is_Rational))):
        return ZERO
    return product_of(*factors)


def with_values(expression: Basic, values: Mapping[Basic, Basic], facts: Facts) -> Basic:
    """Substitute, but take the limit for a value of zero, such as the price of a free good."""
    zeros = {symbol for symbol in symbols_of(expression) if values.get(symbol) is ZERO}
    return substitute(at_zero(expression, zeros, facts.sign), values)
