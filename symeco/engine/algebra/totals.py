"""Sums over any number of species.

While a model is derived, one representative species i stands for all, and a sum binds that same
index. For print, and wherever a formula for i enters a sum, the sum is given another index.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import sympy
from sympy import Basic, Expr, Symbol

from symeco.model.abstract import Total
from symeco.model.arithmetic import product_of, sum_of
from symeco.model.expressions import parts, substitute, symbols_of


def has_index(symbol: Symbol, index: Symbol) -> bool:
    return index.name in symbol.name.split("_")[1:]


def varies(expression: Basic, index: Symbol) -> bool:
    """Whether it differs from one species to the next."""
    if isinstance(expression, Total) and expression.args[1] == index:
        return False
    if expression.is_Symbol:
        return has_index(expression, index)
    return any(varies(argument, index) for argument in expression.args)


def reindexed(expression: Basic, old: Symbol, new: Symbol) -> Basic:
    """The formula for another species. Sums over `old` are the same for all."""
    changes: dict[Basic, Basic] = {t: t for t in totals(expression) if t.args[1] == old}
    for symbol in symbols_of(expression):
        if has_index(symbol, old):
            stem, *pieces = symbol.name.split("_")
            renamed = (new.name if piece == old.name else piece for piece in pieces)
            changes[symbol] = Symbol("_".join([stem, *renamed]))
    return substitute(expression, changes)


@lru_cache(maxsize=1 << 16)
def has_total(expression: Basic) -> bool:
    return isinstance(expression, Total) or any(map(has_total, expression.args))


def totals(expression: Basic) -> list[Total]:
    return [part for part in parts(expression) if isinstance(part, Total)]


def total_of(summand: Expr, index: Symbol) -> Expr:
    """With the factors that are the same for all species taken out."""
    if summand == 0:
        return summand
    factors = sympy.Mul.make_args(summand)
    common = [factor for factor in factors if not varies(factor, index)]
    return product_of(*common, Total(product_of(*(f for f in factors if f not in common)), index))


def bound_anew(expression: Basic, old: Symbol) -> Basic:
    """Each sum over `old` runs over an index that the formula does not use: j, or else k, ..."""
    used = {piece for symbol in symbols_of(expression) for piece in symbol.name.split("_")}
    new = next(Symbol(letter) for letter in "jklsuvwqoh" if letter not in used | {old.name})
    changes = {
        total: Total(reindexed(bound_anew(total.args[0], old), old, new), new)
        for total in totals(expression)
        if total.args[1] == old
    }
    return substitute(expression, changes)


def derivative_of_total(total: Total, variable: Symbol, derivative: Callable) -> Expr:
    """A parameter that all share moves every term; one of species k moves only the term of k."""
    summand, index = total.args
    stem, *pieces = variable.name.split("_")
    terms = [] if has_index(variable, index) else [total_of(derivative(summand, variable), index)]
    for place, piece in enumerate(pieces):
        bound = Symbol("_".join([stem, *pieces[:place], index.name, *pieces[place + 1 :]]))
        if bound in symbols_of(summand):
            terms.append(reindexed(derivative(summand, bound), index, Symbol(piece)))
    return sum_of(*terms)
