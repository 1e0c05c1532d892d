"""A bifurcation diagram: a panel for each state, with stable branches solid."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from symeco.numerics.long_run.bifurcations import Branch, Diagram
from symeco.numerics.long_run.continuation import Axis
from symeco.render.plots.style import COLOURS, GREY, label, legend_beside, styled_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS = 6
_MARKS = {
    "fold": ("o", "fold"),
    "hopf": ("D", "Hopf point"),
    "extinction": ("X", "extinction threshold"),
    "invasion": ("^", "invasion threshold"),
    "switch": ("s", "regime switch"),
    "branch": ("P", "branch point"),
}
_LINES: dict[bool, dict[str, Any]] = {
    True: {"color": COLOURS[0], "linewidth": 1.9, "label": "stable", "zorder": 3},
    False: {"color": GREY, "linewidth": 0.9, "linestyle": (0, (4, 2)), "label": "unstable"},
}


def bifurcation_figure(diagram: Diagram, names: Sequence[str]) -> Figure:
    """Of many states, those that change most are shown."""
    if len(names) > MOST_PANELS:
        names = sorted(names, key=lambda name: -_movement(diagram, name))[: MOST_PANELS - 2]
    with styled_figure(6.4, 1.6 + 1.6 * len(names)) as figure:
        panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
        for panel, name in zip(panels, names, strict=True):
            for branch in diagram.branches:
                _draw_branch(panel, branch, name)
            for number, (kind, (marker, text)) in enumerate(_MARKS.items()):
                points = [(p.value, p.state[name]) for p in diagram.points if p.kind == kind]
                if points:
                    style = {"color": COLOURS[1 + number], "markersize": 5.5, "markeredgewidth": 0}
                    panel.plot(*np.array(points).T, marker, label=text, zorder=5, **style)
            panel.set_ylabel(label(diagram.model, name))
            _limit(panel, diagram, name)
        panels[-1].set_xlabel(label(diagram.model, diagram.parameter))
        panels[-1].set_xscale("log" if Axis("", *diagram.range).logarithmic else "linear")
        panels[-1].set_xlim(*diagram.range)
        legend_beside(panels[0])
    return figure


def _movement(diagram: Diagram, name: str) -> float:
    if not diagram.branches:
        return 0.0
    column = np.concatenate([branch.states[name] for branch in diagram.branches])
    return float(np.ptp(column) / (column.max() or 1.0))


def _draw_branch(panel: Any, branch: Branch, name: str) -> None:
    cuts = [0, *(np.flatnonzero(branch.stable[1:] != branch.stable[:-1]) + 1), len(branch.stable)]
    for first, end in pairwise(cuts):
        part = slice(first, end + 1)
        panel.plot(
            branch.values[part], branch.states[name][part], **_LINES[bool(branch.stable[first])]
        )


def _limit(panel: Any, diagram: Diagram, name: str) -> None:
    """A branch that runs off to infinity must not flatten the others."""
    grid = np.linspace(*diagram.range, 41)[1:-1]
    heights = [point.state[name] for point in diagram.points]
    highest = 0.0
    for branch in diagram.branches:
        column, passes = branch.states[name], np.diff(grid.searchsorted(branch.values)) != 0
        heights += column[1:][passes].tolist()
        highest = max(highest, column.max())
    top = min(highest, 3 * max(heights, default=np.inf) or np.inf) or 1.0
    panel.set_ylim(-0.04 * top, 1.06 * top)
