"""Solving a block at one point, to the working precision. NaN where that fails."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from sympy import Expr

from symeco.claims.deciding.points import Sample, round_value
from symeco.claims.deciding.systems import Block, Levels, Obstacle
from symeco.claims.statements import Level
from symeco.model.errors import SymecoError
from symeco.model.values import PRECISE

MOST_STEPS = 40


def solve(block: Block, sample: Sample) -> Sequence[Any]:
    scene = sample.scene
    try:
        if block.matrix:
            matrix = [[sample(entry) for entry in row] for row in block.matrix]
            return _solver(matrix)([sample(entry) for entry in block.right])
        if block.unknowns[0] in scene.solved:
            return _side_condition(block, sample)
        if scene.system.level < Level.EQUILIBRIUM:
            raise Obstacle("the optimum has no closed form at arbitrary prices.")
        return _polished(block, sample)
    except (ArithmeticError, SymecoError):
        return [PRECISE.nan] * len(block.unknowns)


def _solver(matrix: list[list[Any]]) -> Callable[[list[Any]], list[Any]]:
    """Gaussian elimination that keeps exact zeros, as sparse blocks and corners have many."""
    rows = [{j: entry for j, entry in enumerate(row) if entry != 0} for row in matrix]
    if any(entry != entry for row in rows for entry in row.values()):
        raise ArithmeticError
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


def _trial(block: Block, sample: Sample, values: Sequence[Any]) -> Sample:
    trial = Sample(sample.scene, sample.values)
    trial.known = sample.known | dict(zip(block.unknowns, values, strict=True))
    return trial


def _converged(steps: Sequence[Any], values: Sequence[Any]) -> bool:
    if any(step != step for step in steps):
        raise ArithmeticError
    pairs = zip(steps, values, strict=True)
    return all(abs(step) <= PRECISE.ldexp(abs(value), 24 - PRECISE.prec) for step, value in pairs)


@lru_cache(maxsize=64)
def _jacobian(levels: Levels, block: Block) -> list[list[Expr]]:
    return levels.systems[Level.EQUILIBRIUM].jacobian(block)


def _polished(block: Block, sample: Sample) -> Sequence[Any]:
    """The numerical solver's equilibrium, taken on by Newton's method with a frozen Jacobian."""
    scene = sample.scene
    inputs = scene.system.free_in(block.unknowns[0])
    start = _start(scene.levels, block, tuple((name.name, float(sample(name))) for name in inputs))
    values = [PRECISE.mpf(start[name]) for name in block.unknowns]
    trial = _trial(block, sample, values)
    step_for = _solver([[trial(e) for e in row] for row in _jacobian(scene.levels, block)])
    for _ in range(MOST_STEPS):
        steps = step_for([trial(residual) for residual in block.residuals])
        values = [value - step for value, step in zip(values, steps, strict=True)]
        if _converged(steps, values):
            break
        trial = _trial(block, sample, values)
    else:
        raise ArithmeticError
    pairs = zip(block.unknowns, values, strict=True)
    if any(abs(value - start[name]) > 1e-4 * abs(value) for name, value in pairs):
        raise ArithmeticError
    return values


@lru_cache(maxsize=16)
def _kernel(levels: Levels, block: Block) -> Any:
    from symeco.numerics.compiling.plan import Plan  # NumPy loads only for implicit models.
    from symeco.numerics.compiling.reference import ReferenceKernel

    return ReferenceKernel(Plan(levels.derivation, block.unknowns))


@lru_cache(maxsize=1024)
def _start(levels: Levels, block: Block, inputs: tuple[tuple[str, float], ...]) -> dict:
    """The block's solution in double precision. Names that it does not rest on take any value."""
    import numpy as np

    model, kernel = levels.model, _kernel(levels, block)
    values = {name: round_value(name, p.range, 0) for name, p in model.parameters.items()}
    values |= dict.fromkeys(model.states, 1.0) | model.values() | dict(inputs)
    kernel.set_parameters(values)
    kernel.forget()
    with np.errstate(all="ignore"):
        kernel.settle(values.get("t", 0.0), np.array([values[name] for name in model.states]))
    return {name: float(kernel.cells[kernel.place[name]]) for name in block.unknowns}


def _side_condition(block: Block, sample: Sample) -> Sequence[Any]:
    """Damped Newton with a differenced Jacobian, from the values drawn for the unknowns."""
    values = [PRECISE.mpf(repr(sample.values(name))) for name in block.unknowns]

    def residuals(at: Sequence[Any]) -> list[Any]:
        trial = Sample(sample.scene, sample.values)
        trial.known = dict(zip(block.unknowns, at, strict=True))
        return [trial(residual) for residual in block.residuals]

    tiny = PRECISE.ldexp(1, -PRECISE.prec // 2)
    for _ in range(MOST_STEPS):
        here, columns = residuals(values), []
        for j, value in enumerate(values):
            moved = residuals([*values[:j], value * (1 + tiny), *values[j + 1 :]])
            columns.append([(a - b) / (value * tiny) for a, b in zip(moved, here, strict=True)])
        steps = _solver([list(row) for row in zip(*columns, strict=True)])(here)
        if _converged(steps, values):
            return [value - step for value, step in zip(values, steps, strict=True)]
        shares = [max(-2, min(2, step / value)) for step, value in zip(steps, values, strict=True)]
        values = [value * PRECISE.exp(-s) for value, s in zip(values, shares, strict=True)]
    raise ArithmeticError
