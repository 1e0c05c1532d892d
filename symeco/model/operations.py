"""The numbers, powers and functions in users' text, refused if they are not real or are huge.

SymPy works out 9^9^9 in one operation that no time limit can stop, so sizes are estimated first.
Each refusal is an InputError without a place, which the parser adds.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import sympy
from sympy import Expr

from symeco.model.arithmetic import power_of, product_of
from symeco.model.errors import InputError
from symeco.model.expressions import is_finite

MAXIMUM_DIGITS = 1000

FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
    "exp": sympy.exp,
    "log": sympy.log,
    "ln": sympy.log,
    "sqrt": sympy.sqrt,
    "abs": lambda x: sympy.Abs(x, evaluate=bool(x.is_Number)),
    "lambertw": sympy.LambertW,
}


def checked_number(text: str) -> Expr:
    """A decimal such as 0.35 or 2e-7, exactly."""
    exponent = text.lower().partition("e")[2]
    if len(text) > MAXIMUM_DIGITS or abs(int(exponent or 0)) > MAXIMUM_DIGITS:
        raise InputError(f"this number is beyond {MAXIMUM_DIGITS} digits.")
    return sympy.Rational(*Fraction(text).as_integer_ratio())


def checked_product(*factors: Expr) -> Expr:
    numbers = [number for factor in factors if (number := factor.as_coeff_Mul()[0]) != 1]
    if len(numbers) > 1 and sum(map(_digits, numbers)) > MAXIMUM_DIGITS:
        raise InputError(f"this product is beyond {MAXIMUM_DIGITS} digits.")
    return product_of(*factors)


def checked_power(base: Expr, exponent: Expr) -> Expr:
    _check_size(base, exponent)
    return _real(base**exponent) if base.is_number else power_of(base, exponent)


def checked_function(name: str, argument: Expr) -> Expr:
    """One of FUNCTIONS."""
    if name == "exp":
        _check_size(sympy.E, argument)
    result = FUNCTIONS[name](argument)
    return _real(result) if argument.is_number else result


def _check_size(base: Expr, exponent: Expr) -> None:
    for term in sympy.Add.make_args(exponent):
        coefficient, rest = term.as_coeff_Mul()
        if isinstance(rest, sympy.log):  # SymPy turns exp(c*log(x)) into x^c.
            _check_size(rest.args[0], coefficient)
        if term.is_number and _digits(base) * abs(complex(term)) > MAXIMUM_DIGITS:
            raise InputError(f"this power is beyond {MAXIMUM_DIGITS} digits.")


def _digits(base: Expr) -> float:
    """About how many digits each unit of an exponent adds. A name counts like a 2."""
    total = 0.0
    for factor in sympy.Mul.make_args(base):
        if factor.is_Rational:
            total += math.log10(max(abs(factor.p), factor.q))
        elif factor.is_Pow and factor.exp.is_Rational:
            total += _digits(factor.base) * abs(float(factor.exp))
        elif factor.is_number and (size := abs(complex(factor))):
            total += abs(math.log10(size))
    return max(total, math.log10(2))


def _real(value: Expr) -> Expr:
    if not is_finite(value) or (value.is_number and value.is_extended_real is False):
        raise InputError("this is not a real number. Is it a division by zero?")
    return value
