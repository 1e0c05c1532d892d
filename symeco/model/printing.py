"""Writing expressions in the formula syntax, and the order of terms that all writers share."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Basic, Expr

from symeco.model.abstract import Opaque, Total
from symeco.model.errors import InputError
from symeco.model.expressions import natural_key, symbols_of

_FUNCTIONS = {
    sympy.exp: "exp",
    sympy.log: "log",
    sympy.Abs: "abs",
    sympy.LambertW: "lambertw",
    sympy.Min: "min",
    sympy.Max: "max",
}


class Quotient(NamedTuple):
    """A product as it is printed: its sign, and the factors above and below the line."""

    negative: bool
    above: list[Expr]
    below: list[Expr]


@lru_cache(maxsize=1 << 16)
def _names(expression: Basic) -> tuple:
    return tuple(sorted(natural_key(symbol.name) for symbol in symbols_of(expression)))


def is_negative(term: Expr) -> bool:
    """Whether the term is printed with a leading minus."""
    first = term.args[0] if term.is_Mul else term
    return bool(first.is_Number and first.is_negative)


def ordered_terms(total: Expr) -> list[Expr]:
    """Positive terms first; then 1 before names, and names in natural order."""
    return sorted(sympy.Add.make_args(total), key=lambda t: (is_negative(t), _names(t)))


def _factor_key(factor: Expr) -> tuple:
    base = factor.base if factor.is_Pow else factor
    # Numbers come first, then names, their powers, and brackets.
    return not factor.is_Number, not factor.is_Symbol, not base.is_Atom, _names(base)


def quotient(product: Expr) -> Quotient:
    negative, above, below = False, [], []
    for factor in sympy.Mul.make_args(product):
        if factor.is_Number:
            negative = bool(factor.is_negative)
            top, bottom = abs(factor).as_numer_denom()
            above += [top] if top != 1 else []
            below += [bottom] if bottom != 1 else []
        elif factor.is_Pow and is_negative(factor.exp):
            below.append(sympy.Pow(factor.base, -factor.exp, evaluate=factor.exp == -1))
        else:
            above.append(factor)
    return Quotient(negative, sorted(above, key=_factor_key), sorted(below, key=_factor_key))


def decimal(number: Expr) -> str | None:
    """A fraction such as 7/20 as the decimal that it most likely was; None for 1/2 or 1/3."""
    if not number.is_Rational or number.q in (1, 2, 4) or 10**30 % number.q:
        return None
    whole, rest = divmod(abs(number.p) * 10**30 // number.q, 10**30)
    return f"{'-' if number.p < 0 else ''}{whole}.{rest:030d}".rstrip("0")


def formula(expression: Basic) -> str:
    """The expression or condition as text that `read_formula` or `read_condition` reads back."""
    if expression.is_Symbol:
        return expression.name
    if expression.is_Float:
        return repr(float(expression))
    if expression.is_Rational:
        return decimal(expression) or str(expression)
    if expression is sympy.E:
        return "exp(1)"
    if expression.is_Add:
        first, *rest = ordered_terms(expression)
        return formula(first) + "".join(
            f" - {formula(t)[1:]}" if is_negative(t) else f" + {formula(t)}" for t in rest
        )
    if expression.is_Mul or (expression.is_Pow and is_negative(expression.exp)):
        return _product(expression)
    if expression.is_Pow:
        if expression.exp == sympy.S.Half:
            return f"sqrt({formula(expression.base)})"
        return f"{_tight(expression.base)}^{_tight(expression.exp)}"
    if type(expression) in _FUNCTIONS:
        return f"{_FUNCTIONS[type(expression)]}({', '.join(map(formula, expression.args))})"
    if isinstance(expression, Opaque):
        name = "sum" if isinstance(expression, Total) else type(expression).__name__
        return f"{name}({', '.join(map(formula, expression.args))})"
    if isinstance(expression, sympy.Piecewise) and expression.args[-1].cond is sympy.true:
        *pieces, (otherwise, _) = expression.args
        listed = "".join(f"({formula(value)}, {formula(when)}), " for value, when in pieces)
        return f"piecewise({listed}{formula(otherwise)})"
    return _condition(expression)


def _product(product: Expr) -> str:
    coefficient, rest = product.as_coeff_Mul()
    leading = decimal(abs(coefficient))
    negative, above, below = quotient(rest if leading else product)

    def joined(factors: list[Expr]) -> list[str]:
        return [f"({formula(f)})" if f.is_Add or f.is_Mul else formula(f) for f in factors]

    text = "*".join(([leading] if leading else []) + joined(above)) or "1"
    if below:
        text += f"/{joined(below)[0]}" if len(below) == 1 else f"/({'*'.join(joined(below))})"
    return "-" + text if negative or coefficient.is_negative else text


def _tight(part: Expr) -> str:
    """A base or an exponent, in brackets unless it is one piece."""
    text = formula(part)
    compound = part.is_Add or part.is_Mul or part.is_Pow
    return f"({text})" if compound or (part.is_Number and set(text) & set("-/")) else text


def _condition(condition: Basic) -> str:
    if condition.is_Relational and condition.rel_op != "!=":
        sign = "=" if condition.rel_op == "==" else condition.rel_op
        return f"{formula(condition.lhs)} {sign} {formula(condition.rhs)}"
    if isinstance(condition, sympy.Or):
        return " or ".join(map(formula, condition.args))
    if isinstance(condition, sympy.And):
        return " and ".join(
            f"({formula(c)})" if isinstance(c, sympy.Or) else formula(c) for c in condition.args
        )
    if condition in (sympy.true, sympy.false):
        return "0 < 1" if condition else "1 < 0"
    raise InputError(
        f"'{condition}' cannot be part of a formula. Use + - * / ^, exp, log, sqrt, abs, min, max, "
        "lambertw, and a Piecewise whose last condition is True."
    )
