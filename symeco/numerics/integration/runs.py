"""From a request for a simulation to a Run: checks, changes of parameters, recorded quantities."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sympy import Expr

from symeco.model.errors import InputError, NoAnswerError, suggestion
from symeco.model.model import Model
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.integration.simulation import Settings, Simulation
from symeco.numerics.integration.stepping import SCIPY_METHODS
from symeco.numerics.meter import Meter
from symeco.numerics.results import Run
from symeco.numerics.short_run.quantities import read_quantity, tabulated

MOST_NUMBERS = 200_000_000
METHODS = ("auto", *SCIPY_METHODS)


def _is_number(value: Any) -> bool:
    return isinstance(value, (float, int, numbers.Real)) and math.isfinite(value)


def checked_settings(
    model: Model, rtol: float, method: str, extinct_below: float | None, discrete: bool
) -> Settings:
    if not model.states:
        raise InputError(
            "the model has no states, so nothing changes over time. "
            "Give an organism a population, or add [dynamics].",
            file=model.source,
        )
    if not (_is_number(rtol) and 1e-14 <= rtol <= 0.1):
        raise InputError(f"rtol must lie between 1e-14 and 0.1, but is {rtol}.")
    if str(method).lower() not in METHODS:
        hint = suggestion(str(method), METHODS, f"Choose from {', '.join(METHODS)}.")
        raise InputError(f"'{method}' is not a method of integration. {hint}")
    if extinct_below is not None and not (_is_number(extinct_below) and extinct_below >= 0):
        raise InputError(f"the extinction threshold must be 0 or more, but is {extinct_below}.")
    return Settings(rtol, method.lower(), extinct_below, discrete)


def output_times(
    start: float, until: float, points: int | None, discrete: bool, width: int
) -> Array:
    if not (_is_number(until) and until > start):
        raise InputError(f"until must be a time after {start:g}, but is {until}.")
    if discrete and (until - start) % 1:
        raise InputError(f"in discrete time, until must be a whole number, but is {until:g}.")
    if points is None:
        points = int(until - start) + 1 if discrete else 201
    if not isinstance(points, (int, numbers.Integral)) or points < 2:
        raise InputError(f"points counts the start and the end, so it is 2 or more, not {points}.")
    if points * (width + 1) > MOST_NUMBERS:
        raise InputError(f"{points:,} points would not fit in memory. Ask for fewer.")
    if discrete and (until - start) % (points - 1):
        raise InputError(
            f"{points} points do not fall on whole periods between {start:g} and {until:g}. "
            "Leave points out to get every period."
        )
    times = np.arange(points, dtype=float) * float(until - start) / (points - 1.0)
    if start:
        times += start
    times[-1] = until
    return times


def simulate(
    kernels: Kernels,
    settings: Settings,
    values: dict[str, float],
    times: Array,
    record: Sequence[str | Expr] = (),
    changes: Mapping[float, Mapping[Any, Any]] | None = None,
    shown: bool = True,
) -> Run:
    """A failure on the way is in the Run; one at the very start is raised."""
    model = kernels.model
    formulas = {str(q): read_quantity(kernels, q) for q in record if str(q) not in model.states}
    legs = _legs(kernels, values, changes or {}, times, settings.discrete)
    failure = None
    begun: list[tuple[float, Mapping[str, float]]] = []
    with Meter(times[0], times[-1], "simulating", shown) as report:
        simulation = Simulation(kernels, settings, values, times, report)
        try:
            for change, end in legs:
                if change:
                    simulation.change(change)
                begun.append((simulation.t, simulation.values))
                simulation.run_to(end)
        except NoAnswerError as error:
            if simulation.t == times[0]:
                raise
            failure = f"the run stopped at t = {simulation.t:.9g}: {str(error).rstrip('.')}."
    path = simulation.path
    if failure:
        kept = times < simulation.t
        times, path = (
            np.append(times[kept], simulation.t),
            np.vstack([path[kept], simulation.states]),
        )
    states = dict(zip(model.states, path.T, strict=True))
    final = dict(simulation.values)
    final.update(zip(model.states, simulation.states.tolist(), strict=True))
    return Run(
        model,
        times,
        states,
        tuple(sorted(simulation.journal.events, key=lambda event: event.t)),
        final,
        _recorded(kernels, formulas, begun, times, states) if formulas else {},
        tuple(dict.fromkeys([*kernels.derivation.notes, *simulation.journal.notes])),
        failure,
    )


def _recorded(
    kernels: Kernels,
    formulas: Mapping[str, Expr],
    begun: list[tuple[float, Mapping[str, float]]],
    times: Array,
    states: Mapping[str, Array],
) -> dict[str, Array]:
    """`begun` has the time at which each leg began, with its values."""
    recorded = np.empty((len(times), len(formulas)))
    for start, parameters in begun:
        rows = times >= start
        columns = {name: column[rows] for name, column in states.items()}
        columns |= {"t": times[rows]} if kernels.model.time else {}
        recorded[rows] = tabulated(kernels, list(formulas.values()), parameters, columns)
    return dict(zip(formulas, recorded.T, strict=True))


def joined(first: Run, second: Run) -> Run:
    """One run after the other. The time that they share has the second one's values."""

    def columns(before: Mapping[str, Array], after: Mapping[str, Array]) -> dict[str, Array]:
        blank = np.full(len(first.t), np.nan)
        return {n: np.concatenate([before.get(n, blank)[:-1], c]) for n, c in after.items()}

    return Run(
        second.model,
        np.concatenate([first.t[:-1], second.t]),
        columns(first.states, second.states),
        first.events + second.events,
        second.final,
        columns(first.recorded, second.recorded),
        tuple(dict.fromkeys(first.notes + second.notes)),
        second.failure,
    )


def _legs(
    kernels: Kernels,
    values: Mapping[str, float],
    changes: Mapping[float, Mapping[Any, Any]],
    times: Array,
    discrete: bool,
) -> list[tuple[dict[str, float], float]]:
    """Each checked change with the time until which it runs. The first changes nothing."""
    if not changes:
        return [({}, float(times[-1]))]
    for t in changes:
        if not (_is_number(t) and times[0] <= t <= times[-1]) or (discrete and t % 1):
            when = "a whole period" if discrete else "a time"
            raise InputError(f"a change needs {when} from {times[0]:g} to {times[-1]:g}, not {t}.")
    checked: list[dict[str, float]] = [{}]
    for t in sorted(changes):
        values = kernels.values({**values, **changes[t]})
        checked.append({str(name): values[str(name)] for name in changes[t]})
    return list(zip(checked, [*map(float, sorted(changes)), float(times[-1])], strict=True))
