"""The kinds of figure that show a planner's results. See `kinds.py`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symeco.model.errors import InputError
from symeco.numerics.control.planner import Planner
from symeco.numerics.control.queries import Queries
from symeco.numerics.solver import Solver
from symeco.render.figures.keys import Labelled, Names, Points, Span
from symeco.render.plots.planner import path_figure
from symeco.render.plots.style import COLOURS, label, legend_beside, line_style, styled_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def optimal_path(solver: Solver, *, until: float | None = None, record: Names = ()) -> Figure:
    """The planner's path in time."""
    return path_figure(Planner(solver.derivation).path(until=until, points=801, record=record))


def approaches(solver: Solver, *, starts: Points) -> Figure:
    """The planner's paths from several starts, in the plane of two states."""
    planner, model = Planner(solver.derivation), solver.model
    assert solver.derivation.planner
    states = [state.name for state in solver.derivation.planner.principle.states]
    if len(states) != 2 or any(len(start) != 2 for start in starts):
        raise InputError("this needs two states, and two numbers for each start.", key=("starts",))
    with styled_figure(5.4, 4.0) as figure:
        panel = figure.subplots()
        for start in starts:
            path = planner.path(dict(zip(states, start, strict=True)), points=801)
            x, y = (path[name] for name in states)
            panel.plot(x, y, color=COLOURS[0])
            panel.plot([start[0], x[0]], [start[1], y[0]], color=COLOURS[0], linestyle="--")
            panel.plot(*start, "o", color=COLOURS[0], markersize=3.5)
        found = planner.compare()
        marks = [(found.optimal, "planner", "o", 1), (found.msy, "max. yield", "s", 2)]
        for outcome, title, mark, colour in marks:
            if outcome:
                there = [outcome[name] for name in states]
                panel.plot(*there, mark, color=COLOURS[colour], label=title, markersize=6)
        panel.set(xlabel=label(model, states[0]), ylabel=label(model, states[1]))
        panel.set(xlim=(0, None), ylim=(0, None))
        panel.legend(loc="lower right")
    return figure


def results(solver: Solver, *, x: str, x_range: Span, y: Labelled, log: bool = False) -> Figure:
    """Results such as optimal(x) against a parameter."""
    model, queries = solver.model, Queries(solver.derivation)
    if log and min(x_range) <= 0:
        raise InputError("a logarithmic axis needs a positive range.", key=("x_range",))
    numbers = (np.geomspace if log else np.linspace)(*x_range, 33)
    with styled_figure() as figure:
        panel = figure.subplots()
        for number, (name, text) in enumerate(y.items()):
            values = queries.along(queries.read(text), x, numbers, model.values())
            panel.plot(numbers, values, label=label(model, name), **line_style(number))
        scale = "log" if log else "linear"
        panel.set(xlim=x_range, xlabel=label(model, x), xscale=scale, yscale=scale)
        legend_beside(panel)
    return figure
