"""Where, inside one step, guards change sign and states reach their floors.

Each quantity is sampled at Chebyshev points of the step. Where the polynomial through the samples
comes near zero between two of them, the quantity is sampled there too, so a dip is not missed.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from symeco.numerics.arrays import Array

_NODES = chebyshev.chebpts2(13)
_FINE = np.linspace(-1, 1, 129)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_REFINE = chebyshev.chebvander(_FINE, len(_NODES) - 1) @ _FIT
_SECTIONS = np.linspace(0, 1, 9)[1:-1]


class Samples(NamedTuple):
    """A row of `values` and of `sizes` for each of the `times`, and a column for each quantity."""

    times: Array
    values: Array
    sizes: Array


Measure = Callable[[Array], tuple[Array, Array]]


def sample(measure: Measure, start: float, end: float, sides: Array) -> Samples:
    """The quantities over the step, at enough times to show each change from `sides`."""

    def at(nodes: Array) -> Array:
        return np.clip(start + (nodes + 1) / 2 * (end - start), start, end)

    times = at(_NODES)
    times[-1] = end
    values, sizes = measure(times)
    with np.errstate(invalid="ignore", over="ignore"):
        fine = _REFINE @ (values * sides)
        lowest = fine.argmin(axis=0)
        near = fine.min(axis=0) < 0.01 * np.ptp(fine, axis=0)
    turning = np.flatnonzero(near & (lowest > 0) & (lowest < len(_FINE) - 1))
    if not turning.size:
        return Samples(times, values, sizes)
    roots = np.concatenate(
        [chebyshev.chebroots(chebyshev.chebder(_FIT @ values[:, column])) for column in turning]
    )
    extra = at(roots.real[(np.abs(roots.imag) < 1e-9) & (np.abs(roots.real) < 1)])
    more_values, more_sizes = measure(extra)
    order = np.argsort(np.concatenate([times, extra]))
    return Samples(
        np.concatenate([times, extra])[order],
        np.concatenate([values, more_values])[order],
        np.concatenate([sizes, more_sizes])[order],
    )


def crossing(measure: Measure, samples: Samples, column: int, row: int, side: float) -> float:
    """When the quantity leaves `side`, given that it has at this row and had not at the last.

    The bracket shrinks at least eightfold each round, whatever the quantity does. Where it is
    smooth, trials gathered round the secant's root make that quadratic.
    """
    if row == 0:
        return float(samples.times[0])
    early, late = samples.times[row - 1 : row + 1]
    above, below = side * samples.values[row - 1 : row + 1, column]
    resolution = max(4e-16 * abs(late), 1e-13 * (samples.times[-1] - samples.times[0]))
    while late - early > resolution:
        secant = above / (above - below) if np.isfinite(above - below) and above > below else 0.5
        offsets = np.array([-1e-2, -1e-4, -1e-7, 1e-7, 1e-4, 1e-2])
        shares = np.sort(np.clip(np.concatenate([_SECTIONS, secant + offsets]), 0, 1))
        times = early + shares * (late - early)
        values = np.concatenate([[above], side * measure(times)[0][:, column], [below]])
        times = np.concatenate([[early], times, [late]])
        first = max(int(np.argmax(values < 0)), 1)
        (early, late), (above, below) = times[first - 1 : first + 1], values[first - 1 : first + 1]
    return float(late)
