"""An optimal path in time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from symeco.numerics.arrays import Array
from symeco.numerics.control.outcomes import OptimalPath
from symeco.render.plots.style import (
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

MOST_LINES = 7
_AT_REST: dict[str, Any] = {"linewidth": 0.8, "linestyle": ":"}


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
                panel.axvline(time, color=GREY, linewidth=0.6, zorder=0, label="switch")
            if any(name in path.steady_state.values for name in names):
                panel.plot([], color="black", label="steady state", **_AT_REST)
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
        panel.axhline(path.steady_state[name], color=style["color"], **_AT_REST)


def _with_jumps(times: Array, values: Array, switches: Sequence[float]) -> tuple[Array, Array]:
    """A control jumps at a switch, so its line is drawn upright there."""
    inside = [time for time in switches if times[0] < time < times[-1]]
    after = np.searchsorted(times, inside).astype(int)
    both = np.column_stack([values[after - 1], values[after]]).ravel()
    places = np.repeat(after, 2)
    return np.insert(times, places, np.repeat(inside, 2)), np.insert(values, places, both)
