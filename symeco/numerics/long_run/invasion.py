"""Whether the states that are missing from a steady state can spread."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symeco.model.errors import NoAnswerError
from symeco.numerics.arrays import Array
from symeco.numerics.integration.simulation import Settings, Simulation
from symeco.numerics.long_run.faces import Face

# As shares of the largest state. An implicit block is led to them by the ladder's short steps.
TRACES = (1e-40, 1e-80, 1e-120)
_LADDER = 10.0 ** -np.arange(0, 120.1, 0.5)
# A climb that is cut short counts if it has come down to 1e-6.
_FEWEST_RUNGS = 13


def with_trace(states: Array, places: int | list[int], trace: float = TRACES[0]) -> Array:
    trial = states.copy()
    trial[places] = trace * (states.max() or 1.0)
    return trial


def invasion_rate(face: Face, states: Array, place: int) -> float:
    """The limit of a missing state's growth per head, in the model that has it; or NaN."""
    wider = Face(face.kernels, face.values, [*face.present, place])
    traces = TRACES if face.kernels.derivation.closed_form else _LADDER
    rates = _growth_along(wider, place, [with_trace(states, place, trace) for trace in traces])
    if len(rates) == len(traces):
        return _limit(rates if traces is TRACES else rates[80::80], noise=1e-12)
    if len(rates) >= _FEWEST_RUNGS:  # Rounding has stopped the block's solver part of the way.
        return _limit(rates[-5::2], noise=1e-6)
    return -np.inf if not rates and _starves(face, states, place) else np.nan


def _growth_along(face: Face, place: int, points: list[Array]) -> list[float]:
    """One state's growth per head at each point, up to the first at which it has none."""
    rates: list[float] = []
    for point in points:
        try:
            kernel = face.settled(point, nearby=bool(rates))
        except NoAnswerError:
            break
        slope = float(kernel.cells[kernel.slopes[place]])
        if slope != slope:
            break
        rates.append(slope if kernel.is_population[place] else slope / float(point[place]))
    return rates


def _limit(rates: Sequence[float], noise: float) -> float:
    """Near zero, growth is a constant plus a power of the state, for which Aitken's extrapolation
    from three traces in equal ratios is exact."""
    first, second, third = rates
    early, late = second - first, third - second
    if np.isinf(third):
        return third
    if abs(late) <= noise * max(abs(third), abs(first)) or abs(late) <= 1e-30:
        return third if abs(third) > 1e-30 else 0.0
    if abs(late) >= 0.999 * abs(early):
        return float(np.copysign(np.inf, late)) if late * early > 0 else np.nan
    return third - late * late / (late - early)


def _starves(face: Face, states: Array, place: int) -> bool:
    """Whether its growth falls without bound as the other missing states vanish, as log(food)
    does. The model may then have no value at all without them."""
    others = [other for other in face.missing if other != place]
    if not others:
        return False
    trial = with_trace(states, place, 1e-4)
    points = [with_trace(trial, others, trace) for trace in _LADDER[8:48]]
    rates = _growth_along(Face.through(face.kernels, face.values, points[0]), place, points)
    return len(rates) >= _FEWEST_RUNGS and _limit(rates[-5::2], noise=1e-6) == -np.inf


def is_upset(face: Face, states: Array) -> bool:
    """Whether a trace of all the missing species together leads away.

    Rates can jump where a species is absent, so this may be so though none can invade alone.
    """
    model = face.model
    missing = [place for place in face.missing if place < len(model.populations)]
    if not missing:
        return False
    trial = with_trace(states, missing)
    wider = Face.through(face.kernels, face.values, trial)
    rows = np.isin(wider.present, missing)
    growth = wider.linear(trial).growth
    if not np.isfinite(growth).all():
        return False
    speed = np.abs(growth).max()
    if (np.abs(growth[~rows]) > 0.05 * face.linear(states).scales).any():
        return True
    if len(missing) < 2 or not (growth[rows] > 1e-6 * speed).any():
        return False
    # A predator may grow at first on a prey that is itself dying out, so the test is later on.
    start = {**face.values, **dict(zip(model.states, trial.tolist(), strict=True))}
    simulation = Simulation(face.kernels, Settings(rtol=1e-6), start, np.array([0.0, 60 / speed]))
    try:
        simulation.run_to(60 / speed)
    except NoAnswerError:
        return False
    later = simulation.states
    if not later[wider.present].all():
        return False
    growing = (wider.linear(later).growth > 1e-3 * speed)[rows]
    return bool((growing & (later > trial)[missing]).any())
