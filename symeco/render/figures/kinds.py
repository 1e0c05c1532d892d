"""The kinds of figure that a figures.toml can ask for.

Each is a function of a Solver. Its keyword arguments are the keys that the file may give, and
their annotations say what those hold: `keys.READERS` has a reader for each annotation.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from symeco.model.errors import InputError, NoAnswerError, at, suggestion
from symeco.numerics.responses import chosen_links
from symeco.numerics.solver import Solver
from symeco.render.figures.keys import Changes, Labelled, Names, Points, Span
from symeco.render.figures.planner import approaches, optimal_path, results
from symeco.render.plots.plot import plot
from symeco.render.plots.responses import response_figure
from symeco.render.plots.style import label, legend_beside, line_style, styled_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def series(
    solver: Solver,
    *,
    until: float,
    species: Names = (),
    record: Names = (),
    changes: Changes | None = None,
    points: int | None = None,
    extinct_below: float | None = None,
    discrete: bool = False,
) -> Figure:
    """A run in time."""
    points = points or (None if discrete else 601)
    run = solver.simulate(
        until,
        points,
        record=record,
        changes=changes,
        extinct_below=extinct_below,
        discrete=discrete,
    )
    return plot(run, species=species)


def phase(
    solver: Solver,
    *,
    x: str | None = None,
    y: str | None = None,
    x_range: Span | None = None,
    y_range: Span | None = None,
    starts: Points = (),
    log: bool = False,
) -> Figure:
    """The phase plane of two states, or the growth curve of one."""
    states = solver.model.states
    for key, name, state in zip("xy", (x, y), (*states, None, None), strict=False):
        if name not in (None, state):
            cause = f"the axes are the model's states in their order: {', '.join(states)}."
            raise InputError(cause, key=(key,))
    if any(len(start) != len(states) for start in starts):
        raise InputError(f"each start needs a number for {' and '.join(states)}.", key=("starts",))
    limits = {state: span for state, span in zip(states, (x_range, y_range), strict=False) if span}
    begun = [dict(zip(states, start, strict=True)) for start in starts]
    return plot(solver.phase(limits=limits, starts=begun, logarithmic=log))


def bifurcation(solver: Solver, *, x: str, x_range: Span, species: Names = ()) -> Figure:
    """Steady states against a parameter."""
    return plot(solver.bifurcation(x, *x_range), species=species)


def curves(
    solver: Solver,
    *,
    x: str,
    x_range: Span,
    y: Labelled,
    y_range: Span | None = None,
    y_label: str | None = None,
) -> Figure:
    """Quantities in equilibrium against one state or parameter."""
    model = solver.model
    if x not in (known := [*model.states, *model.parameters]):
        raise InputError(f"'{x}' is not a state or a parameter. {suggestion(x, known)}", key=("x",))
    low, high = x_range
    # An end may be outside a parameter's range, and a species at zero is absent.
    numbers = np.linspace(low, high, 601) + (high - low) * np.linspace(1e-6, -1e-6, 601)
    with styled_figure() as figure:
        panel = figure.subplots()
        for number, (name, text) in enumerate(y.items()):
            with at("y"):
                values = solver.evaluate(text, {x: numbers})
            if np.isnan(values).all():
                raise NoAnswerError(f"{text} has no value for {x} from {low:g} to {high:g}.")
            panel.plot(numbers, values, label=label(model, name), **line_style(number))
        panel.set(xlim=x_range, ylim=y_range, xlabel=label(model, x))
        if panel.get_ylim()[0] < 0 < panel.get_ylim()[1]:
            panel.axhline(0, color="black", linewidth=0.6)
        if y_label or len(y) == 1:
            panel.set_ylabel(label(model, y_label or next(iter(y))))
        if y_label or len(y) > 1:
            legend_beside(panel)
    return figure


def response(
    solver: Solver,
    *,
    predator: str | None = None,
    prey: str | None = None,
    intake: str | None = None,
    x_range: Span | None = None,
) -> Figure:
    """Intake against prey numbers."""
    return response_figure(solver, chosen_links(solver.derivation, predator, prey, intake), x_range)


KINDS: dict[str, Callable[..., Figure]] = {
    "series": series,
    "phase": phase,
    "bifurcation": bifurcation,
    "curves": curves,
    "response": response,
    "optimal_path": optimal_path,
    "approaches": approaches,
    "results": results,
}
