"""The plain back end: SymPy's `lambdify`. It is the reference for native code, and its fallback."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy
from sympy import Basic, Expr, Symbol
from sympy.printing.pycode import PythonCodePrinter

from symeco.engine.algebra.calculus import gradient
from symeco.model.expressions import in_order, symbols_of
from symeco.numerics.arrays import Array, Places
from symeco.numerics.compiling.kernel import Kernel
from symeco.numerics.compiling.plan import Assignment, Plan


def _lambert(x: float) -> float:
    from scipy.special import lambertw

    value = lambertw(x)
    return value.real if value.imag == 0 else np.float64("nan")


# NumPy's scalars give NaN and infinity where Python's would raise or turn complex.
_FUNCTIONS = {
    "exp": np.exp,
    "log": np.log,
    "power": np.power,
    "Abs": np.abs,
    "Min": lambda *values: reduce(np.minimum, values),
    "Max": lambda *values: reduce(np.maximum, values),
    "LambertW": _lambert,
    "total": lambda *terms: sum(terms),
    "product": lambda *factors: reduce(np.multiply, factors),
    "real": np.float64,
    "nan": np.float64("nan"),
}


class _Printer(PythonCodePrinter):
    """Writes each name as its cell, so that no name of the user's reaches the code."""

    def __init__(self, place: Mapping[Hashable, int]) -> None:
        super().__init__()
        self.place = place

    def doprint(self, node: Any, assign_to: Any = None) -> str:
        if isinstance(node, str):
            return node
        if node.is_Symbol:
            return f"cells[{self.place[node]}]"
        if not node.args and isinstance(node, Expr):
            return repr(float(node)) if node.is_finite and node.is_real else "nan"
        if isinstance(node, sympy.Piecewise):
            pieces = (f"{self.doprint(v)} if {self.doprint(when)} else " for v, when in node.args)
            return f"({''.join(pieces)}nan)"
        below = [f.base for f in node.args if f.is_Pow and f.exp == -1] if node.is_Mul else []
        if 0 < len(below) < 50:
            above = [f for f in node.args if not (f.is_Pow and f.exp == -1)]
            top = self.doprint(sympy.Mul(*above, evaluate=False))
            return f"({' / '.join([f'real({top})', *map(self.doprint, below)])})"
        parts = [self.doprint(argument) for argument in node.args]
        if node.is_Add or node.is_Mul:
            name, sign = ("total", " + ") if node.is_Add else ("product", " * ")
            return f"{name}({', '.join(parts)})" if len(parts) > 50 else f"({sign.join(parts)})"
        if node.is_Relational:
            return f"({parts[0]} {node.rel_op} {parts[1]})"
        if isinstance(node, sympy.And | sympy.Or):
            return f"({f' {type(node).__name__.lower()} '.join(parts)})"
        if not parts:
            return str(bool(node))
        if node.is_Pow and symbols_of(node.base) and not node.base.has(sympy.Piecewise):
            return f"({parts[0]} ** {parts[1]})"
        return f"{'power' if node.is_Pow else type(node).__name__}({', '.join(parts)})"


def lambdified(place: Mapping[Hashable, int], lines: Sequence[tuple[str, Basic]]) -> Callable:
    """A function of (cells, out) that carries out each assignment `target = formula`."""
    return sympy.lambdify(
        [Symbol("cells"), Symbol("out")],
        "None",
        modules=[_FUNCTIONS],
        printer=_Printer(place),
        cse=lambda result: (lines, result),
        use_imps=False,
        docstring_limit=0,
    )


class ReferenceKernel(Kernel):
    def __init__(self, plan: Plan) -> None:
        keys = [key for s in plan.stretches for key, _ in (*s.assignments, *s.readings)]
        self._place: dict[Hashable, int] = {k: i for i, k in enumerate([*plan.inputs, *keys])}
        self._code = [self._assigning([*s.assignments, *s.readings]) for s in plan.stretches]
        self._gradients: dict[int, tuple[Callable, list[tuple[int, int]]]] = {}
        super().__init__(plan, self._place, np.zeros(len(self._place)))

    def prepare(self) -> None:
        """Nothing is worked out ahead."""

    def run(self, stretch: int) -> None:
        with np.errstate(all="ignore"):
            self._code[stretch](self.cells, None)

    def partials(self, results: Places, inputs: Places, stretch: int | None = None) -> Array:
        tangents = dict(zip(inputs.tolist(), np.eye(len(inputs)), strict=True))
        with np.errstate(all="ignore"):
            for number in range(len(self._code)) if stretch is None else [stretch]:
                code, entries = self._gradient(number)
                values = np.empty(len(entries))
                code(self.cells, values)
                for (target, source), value in zip(entries, values, strict=True):
                    if source in tangents and value != 0:
                        change = np.where(tangents[source] != 0, value * tangents[source], 0.0)
                        tangents[target] = tangents.get(target, 0.0) + change
        rows = [tangents.get(place, np.zeros(len(inputs))) for place in results.tolist()]
        return np.array(rows).reshape(len(results), len(inputs))

    def _assigning(self, assignments: Sequence[Assignment]) -> Callable:
        return lambdified(self._place, [(f"cells[{self._place[k]}]", f) for k, f in assignments])

    def _gradient(self, stretch: int) -> tuple[Callable, list[tuple[int, int]]]:
        """Each assignment's derivative in each name that it uses: a sparse triangular matrix."""
        if stretch not in self._gradients:
            entries: list[tuple[int, int]] = []
            lines = []
            for key, formula in self.plan.stretches[stretch].assignments:
                for name, slope in gradient(formula, in_order(symbols_of(formula))).items():
                    lines.append((f"out[{len(entries)}]", slope))
                    entries.append((self._place[key], self._place[name]))
            self._gradients[stretch] = lambdified(self._place, lines), entries
        return self._gradients[stretch]
