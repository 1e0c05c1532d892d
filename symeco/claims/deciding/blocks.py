"""Solving a block at one point: first in double precision, then to the working precision.

Where that fails, each unknown is NaN.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from sympy import Expr

from symeco.claims.deciding.points import Sample, round_value
from symeco.claims.deciding.systems import ZERO, Block, Levels, Obstacle
from symeco.claims.statements import Level
from symeco.model.errors import SymecoError
from symeco.model.values import PRECISE

MOST_STEPS = 40


def estimate(block: Block, sample: Sample) -> Sequence[float]:
    """For a block that is not linear."""
    scene = sample.scene
    try:
        if block.unknowns[0] in scene.solved:
            return _side_conditions(block, sample)
        if scene.system.level < Level.EQUILIBRIUM:
            raise Obstacle("the optimum has no closed form at arbitrary prices.")
        inputs = scene.system.free_in(block.unknowns[0])
        values = tuple((name.name, scene.rough(name)(sample)[0]) for name in inputs)
        return _equilibrium(scene.levels, block, values)
    except ArithmeticError:
        return [math.nan] * len(block.unknowns)


def solve(block: Block, sample: Sample) -> Sequence[Any]:
    try:
        if not block.matrix:
            return _polished(block, sample)
        matrix = [[sample(entry) for entry in row] for row in block.matrix]
        return _solver(matrix)([sample(entry) for entry in block.right])
    except ArithmeticError:
        return [PRECISE.nan] * len(block.unknowns)


def _solver(matrix: list[list[Any]]) -> Callable[[list[Any]], list[Any]]:
    """Gaussian elimination that keeps exact zeros, as sparse blocks and corners have many."""
    rows = [{j: entry for j, entry in enumerate(row) if entry != 0} for row in matrix]
    _require_numbers([entry for row in rows for entry in row.values()])
    scales = [max(map(abs, row.values()), default=1) for row in rows]
    left, pivots, operations = set(range(len(rows))), [], []
    for j in range(len(rows)):
        holders = sorted(i for i in left if j in rows[i])
        if not holders:
            raise ArithmeticError
        pivot = max(holders, key=lambda i: (len(rows[i]) == 1, abs(rows[i][j]) / scales[i]))
        left.remove(pivot)
        pivots.append(pivot)
        for i in (i for i in holders if i != pivot):
            factor = rows[i].pop(j) / rows[pivot][j]
            operations.append((i, pivot, factor))
            for k, entry in rows[pivot].items():
                if k != j:
                    rows[i][k] = rows[i].get(k, 0) - factor * entry

    def solution(right: list[Any]) -> list[Any]:
        right, found = list(right), [PRECISE.zero] * len(rows)
        for i, pivot, factor in operations:
            right[i] -= factor * right[pivot]
        for j, pivot in reversed(list(enumerate(pivots))):
            rest = PRECISE.fsum(e * found[k] for k, e in rows[pivot].items() if k != j)
            found[j] = (right[pivot] - rest) / rows[pivot][j]
        return found

    return solution


def _polished(block: Block, sample: Sample) -> Sequence[Any]:
    """The estimate, taken on by Newton's method with a frozen Jacobian."""

    def at(values: Sequence[Any]) -> Sample:
        known = {} if is_side_condition else sample.known
        return sample.again(known | dict(zip(block.unknowns, values, strict=True)))

    is_side_condition = block.unknowns[0] in sample.scene.solved
    values = start = [PRECISE.mpf(sample.estimate(name)) for name in block.unknowns]
    _require_numbers(start)
    point = at(start)
    if is_side_condition:
        tiny = PRECISE.mpf(1e-18)
        moved = (at([*start[:j], v * (1 + tiny), *start[j + 1 :]]) for j, v in enumerate(start))
        columns = list(zip(moved, start, strict=True))
        matrix = [[(m(r) - point(r)) / (v * tiny) for m, v in columns] for r in block.residuals]
    else:
        matrix = [[point(entry) for entry in row] for row in _jacobian(sample.scene.levels, block)]
    step_for = _solver(matrix)
    for _ in range(MOST_STEPS):
        steps = step_for([point(residual) for residual in block.residuals])
        _require_numbers(steps)
        values = [value - step for value, step in zip(values, steps, strict=True)]
        if any(abs(v - first) > 1e-4 * abs(v) for v, first in zip(values, start, strict=True)):
            break
        pairs = zip(steps, values, strict=True)
        if all(abs(step) <= PRECISE.ldexp(abs(value), 24 - PRECISE.prec) for step, value in pairs):
            return values
        point = at(values)
    raise ArithmeticError


def _require_numbers(values: Sequence[Any]) -> None:
    if any(value != value for value in values):
        raise ArithmeticError


@lru_cache(maxsize=64)
def _jacobian(levels: Levels, block: Block) -> list[list[Expr]]:
    return levels.systems[Level.EQUILIBRIUM].jacobian(block)


@lru_cache(maxsize=16)
def _kernel(levels: Levels, block: Block) -> Any:
    from symeco.numerics.compiling.plan import Plan  # NumPy loads only for implicit models.
    from symeco.numerics.compiling.reference import ReferenceKernel

    return ReferenceKernel(Plan(levels.derivation, block.unknowns))


@lru_cache(maxsize=4096)
def _equilibrium(
    levels: Levels, block: Block, inputs: tuple[tuple[str, float], ...]
) -> Sequence[float]:
    """By the numerical solver. Names that the block does not rest on take any value."""
    import numpy as np

    _require_numbers([value for _, value in inputs])
    model, kernel = levels.model, _kernel(levels, block)
    values = {name: round_value(name, p.range, 0) for name, p in model.parameters.items()}
    values |= dict.fromkeys(model.states, 1.0) | model.values() | dict(inputs)
    kernel.set_parameters(values)
    kernel.forget()
    try:
        with np.errstate(all="ignore"):
            kernel.settle(values.get("t", 0.0), np.array([values[name] for name in model.states]))
    except SymecoError:
        return [math.nan] * len(block.unknowns)
    return [float(kernel.cells[kernel.place[name]]) for name in block.unknowns]


def _side_conditions(block: Block, sample: Sample) -> Sequence[float]:
    """Damped Newton in logarithms, from the values drawn for the unknowns.

    Each equation is taken as the logarithm of its positive terms over its negative ones.
    """

    def gaps(point: Sample) -> list[float]:
        shares = [point.share(residual, ZERO) for residual in block.residuals]
        return [math.atanh(share) if abs(share) < 1 else math.nan for share in shares]

    tiny = 1e-6
    point = Sample(sample.scene.unsolved, sample.values)
    here = gaps(point)
    for _ in range(MOST_STEPS):
        _require_numbers(here)
        if (miss := math.hypot(*here)) < 1e-11:
            return [point.values(name) for name in block.unknowns]
        columns = [gaps(point.nudged({name: tiny}, far=True)) for name in block.unknowns]
        matrix = [[(column[i] - gap) / tiny for column in columns] for i, gap in enumerate(here)]
        steps = dict(zip(block.unknowns, map(float, _solver(matrix)(here)), strict=True))
        length = min(1, 2 / max(map(abs, steps.values())))
        for share in (length, length / 3, length / 10):
            moved = point.nudged({name: -share * step for name, step in steps.items()}, far=True)
            if math.hypot(*(there := gaps(moved))) < 0.98 * miss:
                point, here = moved, there
                break
        else:
            break
    raise ArithmeticError
