"""A run as time series."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from symeco.numerics.results import Run
from symeco.render.plots.style import GREY, label, legend_beside, line_style, styled_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_NAMED = 12
MOST_PANELS = 4
MOST_MARKED = 30


def series_figure(run: Run, names: Sequence[str]) -> Figure:
    """The named states in one panel, with recorded quantities in panels below."""
    recorded = list(run.recorded)
    groups = [[name] for name in recorded] if len(recorded) <= MOST_PANELS else [recorded]
    with styled_figure(6.4, 3.6 + 1.3 * len(groups)) as figure:
        heights = [2.6] + [1] * len(groups)
        panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
        _draw_states(panels[0, 0], run, names)
        for panel, group in zip(panels[1:, 0], groups, strict=True):
            for number, name in enumerate(group):
                panel.plot(run.t, run[name], label=label(run.model, name), **line_style(number))
            if len(group) == 1:
                panel.set_ylabel(label(run.model, group[0]))
            else:
                legend_beside(panel)
        panels[-1, 0].set_xlabel("time")
        panels[-1, 0].set_xlim(run.t[0], run.t[-1])
    return figure


def _draw_states(panel: Any, run: Run, names: Sequence[str]) -> None:
    peaks = np.array([run[name].max() for name in names])
    highest, lowest = peaks.max(), peaks[peaks > 0].min(initial=np.inf)
    in_logs = highest > 200 * lowest
    named = list(names)
    if len(names) > MOST_NAMED:
        named = sorted(names, key=lambda name: -_movement(run[name]))[: MOST_NAMED - 4]
        for number, name in enumerate(n for n in names if n not in named):
            others = f"{len(names) - len(named)} that move less" if number == 0 else None
            panel.plot(run.t, run[name], color=GREY, alpha=0.45, linewidth=0.5, label=others)
    for number, name in enumerate(named):
        text = label(run.model, name) if len(names) > 1 else None
        panel.plot(run.t, run[name], label=text, **line_style(number))
    if in_logs:
        shown = np.concatenate([run[name] for name in names])
        panel.set_yscale("log", nonpositive="mask")
        panel.set_ylim(max(shown[shown > 0].min(), lowest * 1e-4) / 2, highest * 2)
    else:
        panel.set_ylim(0, 1.05 * highest or 1)
    populations = set(names) & set(run.model.populations)
    kinds = "population" if len(populations) == len(names) else "population or stock"
    kinds = kinds if populations else "stock"
    panel.set_ylabel(label(run.model, names[0]) if len(names) == 1 else kinds)
    _mark_events(panel, run)
    legend_beside(panel)


def _movement(column: np.ndarray) -> float:
    return float(np.ptp(np.log(np.maximum(column, 1e-300))))


def _mark_events(panel: Any, run: Run) -> None:
    switches = [event.t for event in run.events if event.kind == "switch"]
    extinctions = [event.t for event in run.events if event.kind == "extinction"]
    across = {"transform": panel.get_xaxis_transform(), "clip_on": False}
    if 0 < len(switches) <= MOST_MARKED:
        panel.vlines(switches, 0, 1, GREY, ":", linewidth=0.8, label="regime switch", **across)
    if extinctions:
        bottom = np.zeros(len(extinctions))
        panel.plot(extinctions, bottom, "kx", markersize=5, label="extinction", **across)
