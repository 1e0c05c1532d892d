"""Functional responses at the model's values, as a figure."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from symeco.engine.dynamics.responses import Link
from symeco.model.errors import InputError, NoAnswerError
from symeco.numerics.solver import Solver
from symeco.render.plots.style import label, line_style, styled_figure, symbol

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS = 12
PREDATOR_MULTIPLES = (0.5, 1, 2)


def response_figure(
    solver: Solver, links: Sequence[Link], limits: tuple[float, float] | None = None
) -> Figure:
    """A panel for each link: intake against prey, at half, once and twice the predators' start."""
    if len(links) > MOST_PANELS:
        raise InputError(
            f"{len(links)} links are too many for one figure. Pick a predator or prey."
        )
    columns = min(len(links), 2 if len(links) == 4 else 3)
    rows = math.ceil(len(links) / columns)
    with styled_figure(2.2 + 2.3 * columns, 0.6 + 2.5 * rows) as figure:
        for number, link in enumerate(links, start=1):
            _draw(figure.add_subplot(rows, columns, number), solver, link, limits)
    return figure


def _draw(panel: Any, solver: Solver, link: Link, limits: tuple[float, float] | None) -> None:
    model, predator, prey = solver.model, link.predator.name, link.prey.name
    values = model.values()
    if not all(values.get(name) for name in (predator, prey)):
        raise NoAnswerError(f"the plot needs positive values for {predator} and {prey}. Use --set.")
    low, high = limits or (0, 5 * values[prey])
    numbers = np.linspace(low or high / 1e4, high, 300)
    sizes = [multiple * values[predator] for multiple in PREDATOR_MULTIPLES]
    curves = [solver.evaluate(link.intake, {predator: size, prey: numbers}) for size in sizes]
    if np.allclose(curves, curves[0], rtol=1e-9, atol=0, equal_nan=True):
        panel.plot(numbers, curves[0], **line_style(0))
    else:
        for number, (size, curve) in enumerate(zip(sizes, curves, strict=True)):
            panel.plot(numbers, curve, label=f"{size:.4g}", **line_style(number))
        panel.legend(title=label(model, predator), fontsize=9, title_fontsize=9)
    panel.set(xlim=(low, high), ylim=(0, None), xlabel=label(model, prey))
    intake = f"intake {symbol(model, link.intake.name)}" if link.intake.is_Symbol else "intake"
    panel.set_ylabel(f"{intake} per {label(model, predator)}")
