"""`plot`: the figure that goes with a result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from symeco.model.disk import PathLike
from symeco.numerics.results import Run
from symeco.render.plot_series import series_figure
from symeco.render.plot_style import save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: Run, path: PathLike | None = None, species: Sequence[str] = ()) -> Figure:
    figure = series_figure(result, list(species) or result.model.states)
    if path is not None:
        save_figure(figure, path, [result.model.source])
    return figure
