"""What a phase portrait shows: isoclines, borders between regimes, steady states and paths."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from symeco.model.display import Result
from symeco.model.errors import InputError, NoAnswerError, some
from symeco.model.model import Model
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.kernel import Kernel
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.integration.runs import simulate
from symeco.numerics.integration.simulation import Settings
from symeco.numerics.long_run.faces import Face
from symeco.numerics.long_run.search import require_autonomous, steady_states_among
from symeco.numerics.long_run.states import SteadyState
from symeco.numerics.short_run.equilibria import choose

GRID = 240
Limits = tuple[float, float]


@dataclass(frozen=True, eq=False, repr=False)
class Portrait(Result):
    """A phase plane, or for one state its growth curve. A line is an array of points, by rows.

    axes       for each state, the values at which the rates were worked out
    rates      each state's rate of change on that grid, indexed by the second state first
    isoclines  for each state, the lines on which it does not change
    borders    the lines between regimes, by their equations
    paths      runs from the starts
    """

    model: Model
    axes: Mapping[str, Array]
    rates: Mapping[str, Array]
    isoclines: Mapping[str, list[Array]]
    borders: Mapping[str, list[Array]]
    steady_states: tuple[SteadyState, ...]
    paths: tuple[Array, ...]
    logarithmic: bool
    notes: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        def listed(lines: Mapping[str, list[Array]]) -> dict[str, list]:
            return {name: [line.tolist() for line in each] for name, each in lines.items()}

        return {
            "limits": {name: [axis[0], axis[-1]] for name, axis in self.axes.items()},
            "isoclines": listed(self.isoclines),
            "borders": listed(self.borders),
            "steady_states": [state.to_json() for state in self.steady_states],
            "paths": [path.tolist() for path in self.paths],
            "notes": list(self.notes),
        }


def portrait(
    kernels: Kernels,
    values: Mapping[str, float],
    limits: Mapping[str, Limits],
    starts: Sequence[Mapping[str, float]],
    logarithmic: bool,
    seconds: float,
) -> Portrait:
    require_autonomous(kernels)
    model = kernels.model
    begins = [kernels.values({**values, **start}) for start in starts]
    if not begins and all(name in values for name in model.states):
        begins = [dict(values)]
    held = []
    if len(model.states) > 2:
        given = begins or [dict(values)]
        held = [name for name in model.states if all(each.get(name) == 0 for each in given)]
    names = [name for name in model.states if name not in held]
    _check_axes(names, limits, logarithmic)
    face = Face(kernels, values, map(model.states.index, names))
    steady = steady_states_among(kernels, values, face.present.tolist(), seconds)
    marks = [*(state.state for state in steady), *begins]
    axes = {n: _axis([mark[n] for mark in marks], limits.get(n), logarithmic) for n in names}
    grid = np.meshgrid(*axes.values())
    kernel, slopes, gaps = _on_grid(face, grid)
    for place in face.missing:
        if not kernel.is_population[place] and (slopes[place] > 0).any():
            raise InputError(f"{model.states[place]} does not stay at 0, so it needs an axis.")
    slopes = slopes[face.present]
    factors = (
        g if own else 1 for g, own in zip(grid, kernel.is_population[face.present], strict=True)
    )
    notes = [f"{some(held)} stays at 0 here, but counts for stability."] if held else []
    return Portrait(
        model,
        axes,
        {n: slope * factor for n, slope, factor in zip(names, slopes, factors, strict=True)},
        {name: _zeros(axes, slope) for name, slope in zip(names, slopes, strict=True)},
        _borders(face, kernel, axes, gaps),
        tuple(replace(s, state={name: s.state[name] for name in names}) for s in steady),
        _paths(kernels, names, begins, steady.states) if len(names) == 2 else (),
        logarithmic,
        (*steady.notes, *notes),
    )


def _check_axes(names: Sequence[str], limits: Mapping[str, Limits], logarithmic: bool) -> None:
    if not 1 <= len(names) <= 2:
        raise InputError(
            f"a phase plane shows two states, and this model has {len(names)}. "
            "Start the others at 0 with --set, or take species out with --without."
        )
    for name, (low, high) in limits.items():
        if name not in names:
            raise InputError(
                f"'{name}' is not a state, so it has no axis. The axes are {', '.join(names)}."
            )
        if not (0 <= low < high < np.inf) or (logarithmic and low == 0):
            least = "above" if logarithmic else "from"
            raise InputError(
                f"the axis of {name} must run upwards {least} 0, not {low:g} to {high:g}."
            )


def _paths(
    kernels: Kernels,
    names: Sequence[str],
    begins: Sequence[dict[str, float]],
    steady: Sequence[SteadyState],
) -> tuple[Array, ...]:
    """Long enough for the slowest motion near a steady state, with more points early on."""
    speeds = [abs(z.real) or abs(z) for s in steady for z in s.eigenvalues if 0 < abs(z) < np.inf]
    until = min(12 / min(speeds, default=0.1), 300 / max(speeds, default=0.1))
    times = until * np.linspace(0, 1, 3001) ** 2
    runs = (simulate(kernels, Settings(rtol=1e-8), begin, times, shown=False) for begin in begins)
    return tuple(np.column_stack([run[name] for name in names]) for run in runs)


def _axis(marks: list[float], limits: Limits | None, logarithmic: bool) -> Array:
    positive = [mark for mark in marks if mark > 0] or [1.0]
    if logarithmic:
        return np.geomspace(*(limits or (min(positive) / 8, max(positive) * 4)), GRID)
    low, high = limits or (0.0, 1.3 * max(positive))
    # Closer together near zero, where growth per head changes fastest. At zero it has no value.
    shares = np.union1d(np.linspace(0, 1, GRID)[1:], np.geomspace(1e-6, 0.03, 50))
    return low + (high - low) * (np.append(0.0, shares) if low else shares)


def _on_grid(face: Face, grid: Sequence[Array]) -> tuple[Kernel, Array, Array]:
    """With every state's slope and the gaps, which are NaN where there is no equilibrium."""
    kernel = face.kernels.at(face.values, face.states(face.typical))
    count = len(kernel.states)
    points = np.zeros((grid[0].size, count))
    points[:, face.present] = np.column_stack([axis.ravel() for axis in grid])
    # To and fro, so that each point's neighbour is its warm start.
    order = np.arange(len(points)).reshape(-1, grid[0].shape[-1])
    order[1::2] = order[1::2, ::-1]
    order = order.ravel()[::-1]
    try:
        choose(kernel, 0.0, points[order[0]])
    except NoAnswerError:
        kernel.forget()
    table = np.empty((len(points), count + len(kernel.gaps)))
    results = np.concatenate([kernel.slopes, kernel.gaps])
    table[order] = kernel.tabulate(kernel.states, points[order], results)
    required = [count + guard for guard in kernel.guards.requirements]
    table[~(table[:, required] > 0).all(axis=1)] = np.nan
    table[~np.isfinite(table)] = np.nan
    layers = table.T.reshape(len(results), *grid[0].shape)
    return kernel, layers[:count], layers[count:]


def _zeros(axes: Mapping[str, Array], values: Array) -> list[Array]:
    if len(axes) == 2:
        from contourpy import contour_generator

        x, y = axes.values()
        contours = contour_generator(x, y, np.ma.masked_invalid(values), line_type="Separate")
        return [np.asarray(line) for line in contours.lines(0.0)]
    (x,) = axes.values()
    with np.errstate(invalid="ignore"):
        changes = np.flatnonzero(
            ((values[:-1] > 0) != (values[1:] > 0)) & np.isfinite(np.diff(values))
        )
    roots = x[changes] - values[changes] * np.diff(x)[changes] / np.diff(values)[changes]
    return [np.array([[root]]) for root in roots]


def _borders(
    face: Face, kernel: Kernel, axes: Mapping[str, Array], gaps: Array
) -> dict[str, list[Array]]:
    """By its equation, each border's lines, where crossing them changes a branch."""

    def in_use(guard: int, line: Array) -> bool:
        points = line[:: max(1, len(line) // 8)]
        there = np.nan_to_num(kernel.tabulate(kernel.states[face.present], points, kernel.gaps))
        return any(kernel.regimes.in_use(guard, np.sign(row).tolist()) for row in there)

    borders = {}
    for guard in kernel.guards.moving:
        if lines := [line for line in _zeros(axes, gaps[guard]) if in_use(guard, line)]:
            borders[kernel.regimes.border(guard)] = lines
    return borders
