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
    """Populations and stocks, whose units differ, each in a panel; recorded quantities below."""
    populations = [name for name in names if name in run.model.populations]
    stocks = [name for name in names if name not in populations]
    kinds = {kind: own for kind, own in (("population", populations), ("stock", stocks)) if own}
    recorded = list(run.recorded)
    groups = [[name] for name in recorded] if len(recorded) <= MOST_PANELS else [recorded]
    heights = [2.6, 1.4][: len(kinds)] + [1] * len(groups)
    with styled_figure(6.4, 0.2 + 1.3 * sum(heights)) as figure:
        panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
        for panel, (kind, own) in zip(panels[:, 0], kinds.items(), strict=False):
            _draw_states(panel, run, own, kind)
            if panel is panels[0, 0]:
                _mark_events(panel, run)
            legend_beside(panel)
        for panel, group in zip(panels[len(kinds) :, 0], groups, strict=True):
            for number, name in enumerate(group):
                panel.plot(run.t, run[name], label=label(run.model, name), **line_style(number))
            if len(group) == 1:
                panel.set_ylabel(label(run.model, group[0]))
            else:
                legend_beside(panel)
        panels[-1, 0].set_xlabel("time")
        panels[-1, 0].set_xlim(run.t[0], run.t[-1])
    return figure


def _draw_states(panel: Any, run: Run, names: Sequence[str], kind: str) -> None:
    peaks = np.array([run[name].max() for name in names])
    highest, lowest = peaks.max(), peaks[peaks > 0].min(initial=np.inf)
    in_logs = highest > 50 * lowest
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
    panel.set_ylabel(label(run.model, names[0]) if len(names) == 1 else kind)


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
