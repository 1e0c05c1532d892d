"""An optimal path as a figure: in time, or in the plane of two states."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from symeco.model.errors import InputError
from symeco.numerics.compiling.complementarity import Array
from symeco.numerics.control.outcomes import OptimalPath
from symeco.numerics.control.planner import Planner
from symeco.numerics.control.queries import Queries
from symeco.numerics.solver import Solver
from symeco.render.plots.style import (
    COLOURS,
    GREY,
    label,
    legend_beside,
    line_style,
    styled_figure,
    symbol,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from symeco.render.figures.kinds import Labelled, Names, Points, Span

MOST_LINES = 7


def path_figure(path: OptimalPath, states: Sequence[str] = ()) -> Figure:
    """States, controls and costates. Dotted lines mark the steady state, grey ones the switches."""
    shown = [name for name in states if name in path.states] or list(path.states)
    prices = dict(zip(path.states, path.costates, strict=True))
    groups = {
        "stocks": shown[:MOST_LINES],
        "controls": list(path.controls)[:MOST_LINES],
        "shadow prices": [prices[name] for name in shown[:MOST_LINES]],
    } | ({"recorded": list(path.recorded)} if path.recorded else {})
    with styled_figure(6.0, 1.75 * len(groups) + 0.4) as figure:
        panels = figure.subplots(len(groups), sharex=True)
        for panel, (title, names) in zip(panels, groups.items(), strict=True):
            for number, name in enumerate(names):
                _draw(panel, path, name, number)
            for time in path.switches:
                panel.axvline(time, color=GREY, linewidth=0.6, zorder=0)
            panel.set_ylabel(title)
            legend_beside(panel)
        panels[-1].set(xlabel="time", xlim=(-0.01 * path.t[-1], path.t[-1]))
    return figure


def _draw(panel: Axes, path: OptimalPath, name: str, number: int) -> None:
    times, values, style = path.t, path[name], line_style(number)
    if name in path.states:
        times, values = np.r_[0, times], np.r_[path.start[name], values]
    elif name in path.controls:
        times, values = _with_jumps(times, values, path.switches)
    legend = (symbol if name in path.costates else label)(path.model, name)
    impulse = " (impulse at 0)" if name in path.impulses else ""
    panel.plot(times, values, label=legend + impulse, **style)
    if name in path.steady_state.values:
        panel.axhline(path.steady_state[name], color=style["color"], linewidth=0.6, linestyle=":")


def _with_jumps(times: Array, values: Array, switches: Sequence[float]) -> tuple[Array, Array]:
    """A control jumps at a switch, so its line is drawn upright there."""
    inside = [time for time in switches if times[0] < time < times[-1]]
    after = np.searchsorted(times, inside).astype(int)
    both = np.column_stack([values[after - 1], values[after]]).ravel()
    places = np.repeat(after, 2)
    return np.insert(times, places, np.repeat(inside, 2)), np.insert(values, places, both)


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
        for outcome, title, mark in (
            (found.optimal, "planner", "o"),
            (found.msy, "max. yield", "s"),
        ):
            if outcome:
                there = [outcome[name] for name in states]
                colour = COLOURS[1 + (mark == "s")]
                panel.plot(*there, mark, color=colour, label=title, markersize=6)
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
