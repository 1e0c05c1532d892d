"""The steady state that a run from the initial state reaches."""

from __future__ import annotations

import time
from collections.abc import Mapping

import numpy as np

from symeco.model.errors import NoAnswerError
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.integration.simulation import Settings, Simulation
from symeco.numerics.long_run.faces import Face

DOUBLINGS = 60
MOST_STEPS = 100_000
# A run may take this many time limits, as each loss of a species costs a derivation.
PATIENCE = 3
# A state that is falling, and is down to this share of its peak, is taken to die out.
DYING = 1e-12


class RestsOnBorder(NoAnswerError):
    """The run is held by switching between two regimes."""


class _Restless(Exception):
    """The run has used up its time."""


def end_of_run(
    kernels: Kernels, values: Mapping[str, float], seconds: float, advice: str = ""
) -> Array:
    """As `reached`, where there is no other way to an answer."""
    try:
        return reached(kernels, kernels.values(values), seconds)
    except NoAnswerError as error:
        cause = str(error).rstrip(".")
        raise NoAnswerError(f"no steady state was reached: {cause}. {advice}".strip()) from None


def reached(kernels: Kernels, values: Mapping[str, float], seconds: float) -> Array:
    """Run for ever longer spans until Newton's method can finish. Raises if it does not settle.

    Species that die out are removed together, so a large web is derived anew only a few times.
    """
    names = kernels.model.states
    states = np.array([values[name] for name in names])
    peaks, elapsed, span = states.copy(), 0.0, None
    deadline, steps = time.process_time() + PATIENCE * seconds, 0

    def keep_time(_: float) -> None:
        if time.process_time() > deadline or steps > MOST_STEPS:
            raise _Restless

    for _ in range(DOUBLINGS):
        face = Face.through(kernels, values, states)
        here = face.linear(states)
        if (found := _finished(face, states)) is not None:
            return found
        if time.process_time() > deadline or steps > MOST_STEPS:
            break
        if span is None:
            rates = np.abs(np.append(here.growth, here.matrix))
            span = 1 / (rates[np.isfinite(rates)].max(initial=0.0) or 1.0)
        # No state may fall so far in one span that it would be removed by itself.
        span = min(2 * span, 200 / max(-np.nan_to_num(here.growth).min(initial=0.0), 1e-300))
        start = {**values, **dict(zip(names, states.tolist(), strict=True))}
        simulation = Simulation(kernels, Settings(), start, np.array([0.0, span]), keep_time)
        try:
            simulation.run_to(span)
        except _Restless:
            break
        except NoAnswerError as error:
            when = elapsed + simulation.t
            raise NoAnswerError(f"the run stops at t = {when:.6g}: {error}") from None
        if simulation.border and np.allclose(simulation.states, states, rtol=1e-7, atol=0):
            listed = ", ".join(f"{n} = {v:.7g}" for n, v in zip(names[:6], states, strict=False))
            raise RestsOnBorder(
                f"the run comes to rest on the border {simulation.border}, at {listed}. Neither "
                "side's rates are zero there, but a mixture of them is"
            )
        states, elapsed = simulation.states, elapsed + span
        peaks, steps = np.maximum(peaks, states), steps + simulation.steps
        face = Face.through(kernels, values, states)
        falling = face.present[face.linear(states).growth < 0]
        dying = falling[states[falling] < DYING * peaks[falling]]
        if len(dying) and not _recovers(face, states, dying):
            states[dying] = 0.0
    raise NoAnswerError(
        f"the run has not come to rest by t = {elapsed:.3g}; it may go round in cycles"
    )


def _recovers(face: Face, states: Array, dying: Array) -> bool:
    """Whether tiny states are only in the trough of a cycle, or near a tiny steady state."""
    here = face.linear(states)
    rows = np.searchsorted(face.present, dying)
    change = (here.matrix @ here.growth)[rows]
    return bool((change > 0.05 * here.growth[rows] ** 2).any())


def _finished(face: Face, states: Array) -> Array | None:
    """The steady state here: one that attracts and is near, or any that the run is all but on."""
    if face.is_steady(states):
        return states
    found = face.rest_point(states, 12, within=2e-3)
    if found is None:
        return None
    distance = np.abs(np.log(found[face.present] / states[face.present])).max(initial=0.0)
    rates = np.linalg.eigvals(face.linear(found).matrix)
    attracts = (rates.real < -1e-7 * np.abs(rates).max(initial=0.0)).all()
    return found if distance < (1e-3 if attracts else 1e-8) else None
