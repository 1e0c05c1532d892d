"""A food web drawn by trophic level."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Collection, Mapping
from statistics import fmean
from typing import TYPE_CHECKING

from symeco.model.feeding import Diets, transposed, trophic_levels
from symeco.render.plots.style import COLOURS, GREY, plain, styled_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_NAMED = 300
MOST_WITH_ARROWS = 20
_FONT_SIZES = ((20, 9.5), (100, 7), (math.inf, 5.5))  # For up to so many species.
Places = Mapping[str, tuple[float, float]]


def web_figure(diets: Diets, pools: Collection[str], title: str) -> Figure:
    """Lines are as thick as diet shares. Species with no path to a resource stand at the foot."""
    levels = trophic_levels(diets)
    foot = 1 - max(0.6, (max(levels.values(), default=1) - 1) / 6)
    heights = {name: levels.get(name, foot) for name in diets}
    span = max(heights.values()) - min(heights.values())
    size = next(points for most, points in _FONT_SIZES if len(diets) <= most)
    height = min(max(2.2 + 1.1 * span, math.sqrt(len(diets))), 16)
    labels = {name: _wrapped(name) if len(diets) <= MOST_NAMED else "" for name in diets}
    # A node with its label, in inches across and in trophic levels up.
    widths = {n: 0.12 + size / 125 * max(map(len, t.split("\n"))) for n, t in labels.items()}
    lines = max(text.count("\n") + 1 for text in labels.values())
    band = (1.2 * size * lines + 14) / 72 * (span + 0.6) / (height - 0.6)
    across, width = _layout(diets, heights, widths, band)
    places = {name: (across[name], heights[name]) for name in diets}
    with styled_figure(min(width, 60) + 0.8, height) as figure:
        axes = figure.add_subplot()
        axes.set(xlim=(0, width), xticks=[], ylabel="Trophic level")
        axes.set_ylim(min(heights.values()) - 0.3, max(heights.values()) + 0.3)
        step = math.ceil(max(span, 1) / 12)
        ticks = {float(i): str(i) for i in range(1, int(max(heights.values()) + 1.3), step)}
        ticks |= {foot: "none"} if len(levels) < len(diets) else {}
        axes.set_yticks(list(ticks), list(ticks.values()))
        axes.spines["bottom"].set_visible(False)
        axes.set_title("\n".join(textwrap.wrap(plain(title), int(12 * width), max_lines=2)))
        _draw_links(axes, diets, places)
        _draw_nodes(axes, diets, pools, places, labels, size)
    return figure


def _wrapped(name: str) -> str:
    return "\n".join(textwrap.wrap(name, 14, max_lines=3, placeholder="…", break_long_words=False))


def _layout(
    diets: Diets, heights: Mapping[str, float], widths: Mapping[str, float], band: float
) -> tuple[dict[str, float], float]:
    """Each node's place in inches, and the whole width, which grows until all have room."""
    rows: dict[int, list[str]] = {}
    for name in diets:
        rows.setdefault(round(2 * heights[name]), []).append(name)
    wishes = _wishes(diets, [row for _, row in sorted(rows.items())])
    if len(diets) > MOST_NAMED:
        return {name: 12 * wish for name, wish in wishes.items()}, 12
    lowest = (sum(widths[name] for name in row if heights[name] <= 1) for row in rows.values())
    width = max(4.5, 1.05 * max(lowest))
    while (across := _placed(diets, heights, widths, band, wishes, width)) is None:
        width *= 1.12
    return across, width


def _wishes(diets: Diets, rows: list[list[str]]) -> dict[str, float]:
    """Places from 0 to 1, row by row. Nodes near their neighbours' mean keep links short."""

    def spread(row: list[str]) -> dict[str, float]:
        return {name: (i + 0.5) / len(row) for i, name in enumerate(row)}

    eaters = transposed(diets)
    wishes = {name: wish for row in rows for name, wish in spread(row).items()}
    for _ in range(6):
        for row in rows:
            row.sort(key=lambda n: fmean(wishes[other] for other in (n, *diets[n], *eaters[n])))
            wishes |= spread(row)
    return {name: wishes[name] for row in rows for name in row}


def _placed(
    diets: Diets,
    heights: Mapping[str, float],
    widths: Mapping[str, float],
    band: float,
    wishes: Mapping[str, float],
    width: float,
) -> dict[str, float] | None:
    """Each node takes the place nearest to its wish that is free within `band` above and below."""
    across: dict[str, float] = {}
    for name, wish in wishes.items():
        near = [n for n in across if abs(heights[n] - heights[name]) < band]
        half = widths[name] / 2
        barred = [(across[n], half + widths[n] / 2) for n in near]
        if len(diets) <= MOST_WITH_ARROWS:
            barred += _passing(name, diets, heights, across)
        wanted = min(max(wish * width, half), width - half)
        edges = (x + side * reach for x, reach in barred for side in (-1, 1))
        free = [
            place
            for place in (wanted, *edges)
            if half <= place <= width - half
            and all(abs(place - x) >= reach - 1e-9 for x, reach in barred)
        ]
        if not free:
            return None
        across[name] = min(free, key=lambda place: abs(place - wanted))
    return across


def _passing(
    name: str, diets: Diets, heights: Mapping[str, float], across: Mapping[str, float]
) -> list[tuple[float, float]]:
    """The places, with a margin, from which a link to a food would cross a node between them."""
    barred = []
    for food in diets[name].keys() & across.keys():
        for other in across:
            if heights[food] + 0.2 < heights[other] < heights[name] - 0.2:
                stretch = (heights[name] - heights[food]) / (heights[other] - heights[food])
                barred.append(
                    (across[food] + stretch * (across[other] - across[food]), 0.2 * stretch)
                )
    return sorted(barred)


def _draw_links(axes: Axes, diets: Diets, places: Places) -> None:
    from matplotlib.collections import LineCollection

    links = [
        (places[food], places[consumer], weight / sum(diet.values()))
        for consumer, diet in diets.items()
        for food, weight in diet.items()
        if food != consumer
    ]
    if len(diets) > MOST_WITH_ARROWS:
        faint = min(0.6, 9 / math.sqrt(len(links) + 1))
        thickness = [0.25 + 1.3 * share for *_, share in links]
        segments = [link[:2] for link in links]
        axes.add_collection(LineCollection(segments, linewidths=thickness, color=GREY, alpha=faint))
        return
    for start, end, share in links:
        arrow = {"arrowstyle": "-|>", "color": GREY, "linewidth": 0.5 + 1.8 * share}
        arrow |= {"shrinkA": 6, "shrinkB": 6, "mutation_scale": 9}
        if start[1] >= end[1] - 0.05:  # Apart from a link the other way, and from its own row.
            arrow["connectionstyle"] = "arc3,rad=0.25"
        axes.annotate("", end, start, arrowprops=arrow, zorder=1)


def _draw_nodes(
    axes: Axes,
    diets: Diets,
    pools: Collection[str],
    places: Places,
    labels: Mapping[str, str],
    size: float,
) -> None:
    from matplotlib.patheffects import withStroke

    kinds = {
        "resource": ([n for n in diets if n in pools], "s", COLOURS[4]),
        "producer": ([n for n in diets if n not in pools and not diets[n]], "o", COLOURS[2]),
        "consumer": ([n for n in diets if diets[n]], "o", COLOURS[0]),
    }
    area = 0.7 * size**2
    for kind, (names, marker, colour) in kinds.items():
        if names:
            xs, ys = zip(*(places[name] for name in names), strict=True)
            axes.scatter(xs, ys, area, colour, marker=marker, zorder=3, label=kind, linewidths=0)
    if cannibals := [places[name] for name in diets if name in diets[name]]:
        xs, ys = zip(*cannibals, strict=True)
        ring = {"facecolors": "none", "edgecolors": COLOURS[1], "label": "cannibal"}
        axes.scatter(xs, ys, 2.2 * area, zorder=3, **ring)  # type: ignore[arg-type]
    for name, text in labels.items():
        side = 1 if diets[name] else -1
        if text:
            axes.annotate(
                plain(text),
                places[name],
                (0, side * 0.8 * size),
                textcoords="offset points",
                ha="center",
                va="bottom" if side > 0 else "top",
                fontsize=size,
                linespacing=0.95,
                path_effects=[withStroke(linewidth=2.5, foreground="white")],
                zorder=4,
            ).set_in_layout(False)
    axes.figure.legend(loc="outside lower center", ncols=4, fontsize=9, handletextpad=0.1)
