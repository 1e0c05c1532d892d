"""A phase plane, or the growth curve of a single state."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from symeco.numerics.long_run.portraits import Portrait
from symeco.render.plots.style import COLOURS, GREY, label, legend_beside, line_style, styled_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ARROWS = 15
_FILLS = {"stable": "full", "unstable": "none", "marginal": "left", "undecided": "top"}
_BORDER = {"color": GREY, "linestyle": ":", "linewidth": 1.0, "label": "regime border"}


def phase_figure(portrait: Portrait) -> Figure:
    names = list(portrait.axes)
    with styled_figure(6.2, 4.3 if len(names) == 2 else 3.5) as figure:
        panel = figure.subplots()
        setters: Any = ((panel.set_xscale, panel.set_xlim), (panel.set_yscale, panel.set_ylim))
        for (scale, limit), axis in zip(setters, portrait.axes.values(), strict=False):
            scale("log" if portrait.logarithmic else "linear")
            from_zero = not portrait.logarithmic and axis[0] < 2e-6 * axis[-1]
            limit(0 if from_zero else axis[0], axis[-1])
        panel.set_xlabel(label(portrait.model, names[0]))
        (_draw_plane if len(names) == 2 else _draw_curve)(panel, portrait)
        _mark_steady_states(panel, portrait)
        legend_beside(panel)
    return figure


def _draw_curve(panel: Any, portrait: Portrait) -> None:
    ((name, axis),) = portrait.axes.items()
    panel.axhline(0, color="black", linewidth=0.6)
    panel.plot(axis, portrait.rates[name], color=COLOURS[0])
    panel.set_ylabel(f"rate of change of {label(portrait.model, name)}")
    for lines in portrait.borders.values():
        for line in lines:
            panel.axvline(line[0, 0], **_BORDER)


def _draw_plane(panel: Any, portrait: Portrait) -> None:
    model = portrait.model
    panel.set_ylabel(label(model, list(portrait.axes)[1]))
    _draw_directions(panel, portrait)
    for number, (name, lines) in enumerate(portrait.isoclines.items()):
        text = f"{label(model, name)} isocline"
        for line in lines:
            panel.plot(*line.T, label=text, linewidth=1.7, **line_style(number))
    for lines in portrait.borders.values():
        for line in lines:
            panel.plot(*line.T, **_BORDER)
    for path in portrait.paths:
        panel.plot(*path.T, color="black", linewidth=0.9, label="path")
        _draw_head(panel, path)


def _to_panel(panel: Any, points: np.ndarray) -> np.ndarray:
    """From the states to shares of the panel's sides."""
    return (panel.transScale + panel.transLimits).transform(points)


def _draw_directions(panel: Any, portrait: Portrait) -> None:
    x, y = portrait.axes.values()
    shares = (np.arange(ARROWS) + 0.5) / ARROWS
    targets = (panel.transScale + panel.transLimits).inverted().transform(np.c_[shares, shares])
    columns, rows = x.searchsorted(targets[:, 0]), y.searchsorted(targets[:, 1])
    points = np.stack(np.meshgrid(x[columns], y[rows]), axis=-1).reshape(-1, 2)
    rates = np.stack([r[np.ix_(rows, columns)].ravel() for r in portrait.rates.values()], axis=-1)
    with np.errstate(all="ignore"):
        tiny = 1e-6 / np.abs(rates / points).max(axis=1, keepdims=True)
        moves = _to_panel(panel, points + tiny * rates) - _to_panel(panel, points)
        moves /= np.linalg.norm(moves, axis=1, keepdims=True)
    shown: Any = np.isfinite(moves).all(axis=1)
    if shown.any():
        style = {"color": "#c4c4c4", "width": 0.003, "headwidth": 4.5, "scale": 2.1 * ARROWS}
        panel.quiver(*points[shown].T, *moves[shown].T, pivot="middle", **style)


def _draw_head(panel: Any, path: np.ndarray) -> None:
    """An arrowhead part of the way along what can be seen of a path."""
    with np.errstate(all="ignore"):
        shares = _to_panel(panel, path)
    seen: Any = ((shares >= 0) & (shares <= 1)).all(axis=1)
    lengths = np.linalg.norm(np.diff(shares, axis=0), axis=1)
    travelled = np.cumsum(np.where(seen[1:] & seen[:-1], lengths, 0.0))
    if travelled.size and travelled[-1] > 0.05:
        place = int(travelled.searchsorted(min(0.4 * travelled[-1], 0.5)))
        arrow = {"arrowstyle": "-|>", "color": "black", "linewidth": 0, "shrinkA": 0, "shrinkB": 0}
        panel.annotate("", path[place + 1], path[place], arrowprops=arrow | {"mutation_scale": 13})


def _mark_steady_states(panel: Any, portrait: Portrait) -> None:
    """On logarithmic axes, a state at zero is drawn on the edge."""
    (left, right), (bottom, top) = panel.get_xlim(), panel.get_ylim()
    for stability, fill in _FILLS.items():
        points = []
        for state in portrait.steady_states:
            x, y = [*(state.state[name] for name in portrait.axes), 0.0][:2]
            if portrait.logarithmic:
                x, y = x or left, y or (bottom if len(portrait.axes) == 2 else 0.0)
            if state.stability == stability and left <= x <= right and bottom <= y <= top:
                points.append((x, y))
        if points:
            style = {"color": "black", "markersize": 6.5, "markerfacecoloralt": "white"}
            style |= {"markerfacecolor": "white"} if fill == "none" else {"fillstyle": fill}
            panel.plot(*np.array(points).T, "o", label=stability, clip_on=False, zorder=5, **style)
