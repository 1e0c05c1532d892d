"""Formulas over arrays of points, real or complex.

Complex points give derivatives exact to rounding: f'(x) = Im f(x + ih)/h (Squire and Trapp 1998,
SIAM Review 40, 110-112). So cases, min, max and abs look only at real parts.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy
from scipy.special import lambertw
from sympy import Basic, Expr, Symbol

from symeco.model.expressions import COMPARISONS, needed
from symeco.numerics.arrays import Array


def _lambert(x: Any) -> Any:
    value = lambertw(x)
    return value if np.iscomplexobj(x) else np.where(value.imag == 0, value.real, np.nan)


def _chosen(*pairs: Any) -> Any:
    value = pairs[-2]
    for place in range(len(pairs) - 4, -1, -2):
        value = np.where(pairs[place + 1], pairs[place], value)
    return value


def _folding(join: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(join, values)


_OPERATIONS: dict[type, Callable[..., Any]] = {
    sympy.Add: _folding(operator.add),
    sympy.Mul: _folding(operator.mul),
    sympy.Pow: np.power,
    sympy.exp: np.exp,
    sympy.log: np.log,
    sympy.LambertW: _lambert,
    sympy.Abs: lambda x: x * np.sign(np.real(x)),
    sympy.Min: _folding(lambda a, b: np.where(np.real(a) > np.real(b), b, a)),
    sympy.Max: _folding(lambda a, b: np.where(np.real(a) < np.real(b), b, a)),
    sympy.And: _folding(np.logical_and),
    sympy.Or: _folding(np.logical_or),
    sympy.Piecewise: _chosen,
}


class Evaluator:
    """`outputs` as functions of `variables`. What rests on parameters alone is worked out once."""

    def __init__(
        self,
        outputs: Sequence[Basic],
        variables: Sequence[Symbol],
        formulas: Mapping[Symbol, Expr],
        parameters: Mapping[str, float],
    ) -> None:
        self._parameters = parameters
        self._places: dict[Basic, int] = {name: i for i, name in enumerate(variables)}
        self._cells: list[Any] = [None] * len(variables)
        self._program: list[tuple[int, Callable[..., Any], list[int]]] = []
        with np.errstate(all="ignore"):
            for name, formula in needed(formulas, outputs).items():
                self._places.setdefault(name, self._place(formula))
            self._outputs = [self._place(output) for output in outputs]

    def __call__(self, points: Array) -> Array:
        """From shape (variables, ...) to (outputs, ...)."""
        cells = self._cells.copy()
        cells[: len(points)] = points
        with np.errstate(all="ignore"):
            for place, operation, arguments in self._program:
                cells[place] = operation(*[cells[i] for i in arguments])
        results = np.empty((len(self._outputs), *points.shape[1:]), points.dtype)
        for row, place in enumerate(self._outputs):
            results[row] = cells[place]
        return results

    def _place(self, node: Basic) -> int:
        if node not in self._places:
            value: Any = None
            if node.is_Symbol:
                value = np.float64(self._parameters[node.name])
            elif not node.args:
                value = np.float64(float(node)) if isinstance(node, Expr) else bool(node)
            else:
                piecewise = isinstance(node, sympy.Piecewise)
                inside = [x for pair in node.args for x in pair.args] if piecewise else node.args
                arguments = [self._place(argument) for argument in inside]
                known = [self._cells[i] for i in arguments]
                if any(cell is None for cell in known):
                    self._program.append((len(self._cells), _operation(node), arguments))
                else:
                    value = _operation(node)(*known)
            self._places[node] = len(self._cells)
            self._cells.append(value)
        return self._places[node]


def _operation(node: Basic) -> Callable[..., Any]:
    if node.is_Relational:
        compare = COMPARISONS[node.rel_op]
        return lambda left, right: compare(np.real(left), np.real(right))
    return _OPERATIONS[type(node)]
