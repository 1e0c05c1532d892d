"""The value of an expression at one point, in high precision."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import mul
from typing import Any

import mpmath
import sympy
from sympy import Basic, Symbol

from symeco.model.abstract import Opaque
from symeco.model.expressions import COMPARISONS

PRECISE = mpmath.mp.clone()
PRECISE.dps = 40

_FUNCTIONS: dict[type, Callable[..., Any]] = {
    sympy.log: PRECISE.log,
    sympy.LambertW: PRECISE.lambertw,
    sympy.Abs: abs,
    sympy.Min: min,
    sympy.Max: max,
    sympy.And: lambda *tests: all(tests),
    sympy.Or: lambda *tests: any(tests),
}


class Point:
    """Evaluates expressions and conditions, given a value for each symbol and abstract function.

    A value that is not a finite real number is NaN, and every comparison with it is false.
    """

    def __init__(self, value_of: Callable[[Symbol], Any]) -> None:
        self._value_of = value_of
        self._values: dict[Basic, Any] = {sympy.true: True, sympy.false: False, sympy.E: PRECISE.e}

    def __call__(self, node: Basic) -> Any:
        if (value := self._values.get(node)) is None:
            value = self._values[node] = self._compute(node)
        return value

    def _compute(self, node: Basic) -> Any:
        if node.is_Mul:
            return reduce(mul, map(self, node.args))
        if node.is_Add:
            return PRECISE.fsum(map(self, node.args))
        if node.is_Pow and node.exp.is_Integer and abs(node.exp.p) <= 4:
            base = self(node.base)
            return base**node.exp.p if base else _power(base, node.exp.p)
        if node.is_Symbol or isinstance(node, Opaque):
            value = self._value_of(node)
            return self(value) if isinstance(value, Basic) else _real(PRECISE.mpf(value))
        if node.is_Rational:
            return PRECISE.mpf(node.p) / node.q
        if isinstance(node, sympy.Piecewise):
            return next(self(value) for value, condition in node.args if self(condition))
        arguments = [self(argument) for argument in node.args]
        if node.is_Relational:
            return COMPARISONS[node.rel_op](*arguments)
        if not arguments or any(argument != argument for argument in arguments):
            return PRECISE.nan
        if node.is_Pow or isinstance(node, sympy.exp):
            return _power(*arguments) if node.is_Pow else _power(PRECISE.e, *arguments)
        value = _FUNCTIONS[type(node)](*arguments)
        return value if isinstance(value, bool) else _real(value)


def _real(value: Any) -> Any:
    return value if isinstance(value, PRECISE.mpf) and PRECISE.isfinite(value) else PRECISE.nan


def _power(base: Any, exponent: Any) -> Any:
    # A tower of powers would take for ever to work out.
    if abs(exponent) > 1e12 or (base == 0 and exponent < 0):
        return PRECISE.nan
    return _real(base**exponent)
