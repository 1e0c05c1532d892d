"""An objective without some of its goods: a factor drops out of a product, a term out of a sum."""

from __future__ import annotations

from collections.abc import Collection

import sympy
from sympy import Basic, Expr, Symbol

from symeco.model.expressions import extremum, involves, is_finite, parts, substitute, symbols_of
from symeco.model.printing import is_negative

ZERO = sympy.S.Zero


def without_goods(objective: Expr, lost: Collection[Symbol], kept: Collection[Symbol]) -> Expr:
    """It is not finite if the last good goes out of a logarithm.

    >>> x, y, a, b = sympy.symbols("x y a b")
    >>> without_goods(x**a * y**b - 1, lost=[x], kept=[y])
    y**b - 1
    """
    left = _dropped(objective, frozenset(lost), frozenset(kept), frozenset())
    return ZERO if left is None else at_zero(left, ())


def at_zero(value: Basic, symbols: Collection[Symbol]) -> Basic:
    """With these at zero, and 0^a as 0: an exponent without a minus is taken to be positive."""
    value = substitute(value, {s: ZERO for s in symbols_of(value) if s in symbols})
    while powers := [part for part in parts(value) if part.is_Pow and part.base == 0]:
        value = substitute(value, {p: sympy.zoo if is_negative(p.exp) else ZERO for p in powers})
    return value


def _dropped(value: Expr, lost: frozenset, kept: frozenset, beside: frozenset) -> Expr | None:
    """None if the value stands for nothing but lost goods.

    `beside` are those of the kept goods that count in other terms.
    """
    if not involves(value, lost):
        return value
    if value.is_Symbol:
        return None
    if value.is_Add:
        unfed = filter(is_finite, (at_zero(term, lost) for term in value.args))
        beside |= kept.intersection(symbol for term in unfed for symbol in symbols_of(term))
        terms = [_dropped(term, lost, kept, beside) for term in value.args]
        total = sympy.Add(*(term for term in terms if term is not None))
        return None if total == 0 else total
    if value.is_Mul:
        factors = [_dropped(factor, lost, kept, beside) for factor in value.args]
        rest = sympy.Mul(*(factor for factor in factors if factor is not None))
        # x^a*y^b becomes y^b, but the cross term c*x*y beside a term in y becomes nothing.
        return rest if None not in factors or involves(rest, kept - beside) else None
    if isinstance(value, sympy.Min):
        limits = [_dropped(limit, lost, kept, beside) for limit in value.args]
        left = [limit for limit in limits if limit is not None]
        fed = None not in limits or any(involves(limit, kept) for limit in left)
        return extremum(sympy.Min, left) if fed else None
    if (value.is_Pow and involves(value.base, lost)) or isinstance(value, sympy.log):
        inner = _dropped(value.args[0], lost, kept, frozenset())
        whole = value.is_Pow and value.exp.is_Integer
        # (x - b)^a, with a subsistence need b, is about x alone.
        if inner is None or (not whole and all(map(is_negative, sympy.Add.make_args(inner)))):
            return None if kept or value.is_Pow else sympy.zoo
        return value.func(inner, *(at_zero(exponent, lost) for exponent in value.args[1:]))
    return at_zero(value, lost)
