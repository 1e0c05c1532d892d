"""The conditions of the maximum principle at given parameters, over arrays of points.

A point lists states, costates, controls, implicit unknowns and their multipliers. The field has a
row for each: rates of change for the first two, and dH/dv for the others. After these come the
rates of change of the switching functions, and the objective.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Basic, Expr

from symeco.engine.algebra import signs
from symeco.engine.control.principle import Principle
from symeco.model.abstract import applications
from symeco.model.errors import InputError, NoAnswerError, some
from symeco.model.expressions import conjuncts, relation
from symeco.model.printing import formula
from symeco.numerics.arrays import Array
from symeco.numerics.control.evaluator import Evaluator

STEP = 1e-100
LENIENCE = 1e-8


class Mode(IntEnum):
    """Where a control is. The value is the sign that dH/du may have there."""

    LOWER = -1
    INSIDE = 0
    UPPER = 1


Modes = tuple[Mode, ...]


class Scales(NamedTuple):
    """Typical sizes near one point: of each variable, of each row, and of rates of change."""

    variables: Array
    rows: Array
    rate: float


class Field:
    """`low` and `high` bound the controls. A bound whose parameter has no value is left out."""

    def __init__(self, principle: Principle, values: Mapping[str, float]) -> None:
        self.principle, self.values = principle, values
        self.names = [variable.name for variable in principle.variables]
        self.size, self.order = len(self.names), len(principle.states)
        self.controls = np.arange(len(principle.controls)) + 2 * self.order
        self.linear = np.array([u in principle.linear for u in principle.controls])
        self.drifts = np.arange(len(self.controls)) + self.size
        rows = [
            *principle.flow.values(),
            *principle.marginals.values(),
            *principle.constraints.values(),
            *(principle.drifts.get(u, sympy.S.Zero) for u in principle.controls),
            principle.objective,
        ]
        self._rows_at = self.evaluator(rows)
        self.discount = self.constant(principle.discount)
        self.unbounded: list[str] = []
        self.low = np.array([self._end(low, -np.inf) for low, _ in principle.controls.values()])
        self.high = np.array([self._end(high, np.inf) for _, high in principle.controls.values()])
        for place in self.controls[~(self.low < self.high)]:
            raise InputError(f"the bounds leave no room for {self.names[place]}. Widen them.")
        facts = principle.chain.facts
        self.positive = np.array(
            [
                v in principle.states
                or (v in principle.unknowns and facts.sign(v) == signs.POSITIVE)
                for v in principle.variables
            ]
        )

    def missing(self, expressions: Sequence[Basic]) -> list[str]:
        used = self.principle.chain.free_in(sympy.Tuple(*expressions))
        return [s.name for s in used if s.name not in (*self.values, *self.names)]

    def evaluator(self, expressions: Sequence[Basic]) -> Evaluator:
        principle = self.principle
        for applied in applications(sympy.Tuple(*expressions)):
            name = applied.signature.name
            raise NoAnswerError(f"numbers need a formula for the abstract function {name}.")
        if missing := self.missing(expressions):
            raise InputError(
                f"no value is given for {some(missing)}. Numbers are needed here: put them under "
                f"[parameters], or use --set {missing[0]}=1 (in Python, values=).",
                file=principle.model.source,
            )
        return Evaluator(expressions, principle.variables, principle.chain.formulas, self.values)

    def constant(self, expression: Expr) -> float:
        return float(self.evaluator([expression])(np.zeros(self.size))[0])

    def _end(self, bound: Expr | None, infinite: float) -> float:
        if bound is not None and (missing := self.missing([bound])):
            self.unbounded += missing
            return infinite
        return infinite if bound is None else self.constant(bound)

    def __call__(self, points: Array) -> Array:
        return self._rows_at(points)

    def along(self, points: Array, directions: Array) -> Array:
        """Directional derivatives of every row."""
        return self._rows_at(points + 1j * STEP * directions).imag / STEP

    def jacobian(self, points: Array, columns: Sequence[int] | Array | None = None) -> Array:
        """For points of shape (size, k), an array of shape (k, rows, columns)."""
        directions = np.eye(self.size)[:, slice(None) if columns is None else columns]
        return self.along(points[:, None, :], directions[:, :, None]).transpose(2, 0, 1)

    def pinned(self, points: Array, modes: Modes) -> Array:
        """A copy with the controls that are at a bound put there."""
        points = points.copy()
        for place, mode, low, high in zip(self.controls, modes, self.low, self.high, strict=True):
            if mode:
                points[place] = low if mode == Mode.LOWER else high
        return points

    def singular(self, modes: Modes) -> Array:
        """The places of the linear controls that are inside their bounds."""
        return self.controls[self.linear & (np.array(modes) == Mode.INSIDE)]

    def smooth(self, modes: Modes) -> Array:
        """The places of the other variables that their own rows settle at each instant."""
        inside = self.controls[~self.linear & (np.array(modes) == Mode.INSIDE)]
        return np.concatenate([inside, np.arange(self.controls[-1] + 1, self.size)])

    def describe(self, modes: Modes) -> dict[str, str]:
        words = {Mode.LOWER: "lower bound", Mode.UPPER: "upper bound"}
        return {
            self.names[place]: words.get(mode, "singular" if linear else "interior")
            for place, mode, linear in zip(self.controls, modes, self.linear, strict=True)
        }

    def broken(self, points: Array) -> list[str]:
        """The economy's requirements that fail at any of the points."""
        tests = [test for need in self.principle.needs for test in conjuncts(need)]
        holds = self.evaluator([_lenient(test) for test in tests])(points)
        return [formula(test) for test, row in zip(tests, holds, strict=True) if not np.all(row)]

    def scales(self, point: Array) -> Scales:
        order, states = self.order, np.abs(point[: self.order])
        slopes = np.nan_to_num(self.jacobian(point[:, None])[0], posinf=0, neginf=0)
        variables = np.where(point != 0, np.abs(point), 1.0)
        worth = np.max(np.abs(point[order : 2 * order]) * states)
        if worth > 0:
            variables[order : 2 * order] = worth / states
        flow = variables[: 2 * order]
        own = slopes[: 2 * order, : 2 * order] * flow / flow[:, None]
        rate = float(max(np.abs(own).max(), self.discount)) or 1.0
        for place, linear, low, high in zip(
            self.controls, self.linear, self.low, self.high, strict=True
        ):
            push = np.abs(slopes[:order, place] / states).max()
            room = min(point[place] - low, high - point[place])
            if not linear and 0 < room < np.inf:
                variables[place] = room
            elif push > 0:
                variables[place] = min(rate / push, high - low)
        rows = np.abs(slopes) @ variables
        rows[self.drifts] = rate * rows[self.controls]
        return Scales(variables, np.where(rows > 0, rows, 1.0), rate)


def _lenient(test: Basic) -> Basic:
    """An inequality that may be an equation gets room for rounding."""
    if not test.is_Relational or test.rel_op not in ("<=", ">="):
        return test
    room = sympy.Float(LENIENCE) * (sympy.Abs(test.lhs, evaluate=False))
    return relation(test.lts, "<=", test.gts + room)
