"""Sums, products and powers that equal SymPy's, built several times faster.

SymPy looks for things to combine and asks about assumptions at each construction. Where there is
evidently nothing to combine, as in nearly every formula of a large web, its result is just the
sorted arguments. Everything else is left to SymPy.
"""

from __future__ import annotations

from functools import cmp_to_key

import sympy
from sympy import Basic, Expr

from symeco.model.radicals import leave_high_roots_whole

leave_high_roots_whole()

_CANONICAL = cmp_to_key(Basic.compare)
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def product_of(*factors: Expr) -> Expr:
    factors = tuple(factor for factor in factors if factor is not _ONE)
    if len(factors) == 1 and not factors[0].is_Mul:
        return factors[0]
    coefficient, kept, bases = _ONE, [], set()
    for factor in factors:
        for part in factor.args if factor.is_Mul else (factor,):
            if part.is_Rational:
                coefficient = part if coefficient is _ONE else coefficient * part
                continue
            base = part.base if part.is_Pow else part
            plain = base.is_Symbol or base.is_Add or type(base) is sympy.log
            if base in bases or not (plain or (part.is_Pow and _stays(base, part.exp))):
                return sympy.Mul(*factors)
            bases.add(base)
            kept.append(part)
    if coefficient is _ZERO or (coefficient is not _ONE and len(kept) == 1 and kept[0].is_Add):
        return sympy.Mul(*factors)
    kept.sort(key=_CANONICAL)
    return sympy.Mul._from_args(kept if coefficient is _ONE else [coefficient, *kept], True)


def sum_of(*terms: Expr) -> Expr:
    if len(terms) == 1 and not terms[0].is_Add:
        return terms[0]
    constant, kept, seen = _ZERO, [], set()
    for term in terms:
        for part in term.args if term.is_Add else (term,):
            if part.is_Rational:
                constant += part
                continue
            factors = part.args if part.is_Mul else (part,)
            rest = factors[1:] if factors[0].is_Rational else factors
            if rest in seen or not any(factor.args or factor.is_Symbol for factor in rest[:1]):
                return sympy.Add(*terms)
            seen.add(rest)
            kept.append(part)
    kept.sort(key=_CANONICAL)
    return sympy.Add._from_args(kept if constant is _ZERO else [constant, *kept], True)


def power_of(base: Expr, exponent: Expr) -> Expr:
    if exponent is _ONE or (base is _ONE and exponent.is_Integer):
        return base
    if base.is_Pow and base.exp.is_Integer and exponent.is_Integer and base.base.is_Symbol:
        return power_of(base.base, base.exp * exponent)
    simple = base.is_Symbol or (base.is_Add and len(base.args) > 2)
    if (simple and exponent.is_Integer and exponent is not _ZERO) or _stays(base, exponent):
        power = Expr.__new__(sympy.Pow, base, exponent)
        power.is_commutative = True
        return power
    if base.is_Mul and exponent is sympy.S.NegativeOne:
        return product_of(*(power_of(factor, exponent) for factor in base.args))
    return base**exponent


def _stays(base: Expr, exponent: Expr) -> bool:
    """Whether this is a power such as (a/p)^(1/(1 - rho)), which SymPy leaves as it is."""
    if exponent.is_Number or not (base.is_Symbol or base.is_Add or base.is_Mul):
        return False
    return _is_rational_function(exponent) and not base.is_number


def _is_rational_function(value: Expr) -> bool:
    if value.is_Pow:
        return bool(value.exp.is_Integer) and _is_rational_function(value.base)
    if value.is_Add or value.is_Mul:
        return all(map(_is_rational_function, value.args))
    return bool(value.is_Symbol or value.is_Rational)


def quotient_of(top: Expr, bottom: Expr) -> Expr:
    return product_of(top, power_of(bottom, sympy.S.NegativeOne))


def negative_of(value: Expr) -> Expr:
    if value.is_Add and not any(term.is_Pow and term.base.is_Number for term in value.args):
        return sum_of(*(product_of(sympy.S.NegativeOne, term) for term in value.args))
    return product_of(sympy.S.NegativeOne, value) if value.is_Mul else -value


def logarithm_of(argument: Expr) -> Expr:
    if argument.is_Symbol:
        return Basic.__new__(sympy.log, argument)
    return sympy.log(argument)
