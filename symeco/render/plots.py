"""`plot`: the figure that goes with a result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from symeco.model.disk import PathLike
from symeco.model.errors import InputError
from symeco.numerics.long_run.bifurcations import Diagram
from symeco.numerics.long_run.portraits import Portrait
from symeco.numerics.quantities import state_names
from symeco.numerics.results import Run
from symeco.render.plot_bifurcation import bifurcation_figure
from symeco.render.plot_phase import phase_figure
from symeco.render.plot_series import series_figure
from symeco.render.plot_style import save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    result: Run | Portrait | Diagram, path: PathLike | None = None, species: Sequence[str] = ()
) -> Figure:
    """Draw what `Solver.simulate`, `Solver.phase` or `Solver.bifurcation` returned.

    With a `path`, the figure is saved as PNG, SVG or PDF. `species` picks the states to show.
    The Matplotlib figure that is returned can be changed and saved again.
    """
    if isinstance(result, Run):
        figure = series_figure(result, state_names(result.model, species))
    elif isinstance(result, Diagram):
        figure = bifurcation_figure(result, state_names(result.model, species))
    elif isinstance(result, Portrait):
        figure = phase_figure(result)
    else:
        raise InputError("plot takes the result of a Solver's simulate, phase or bifurcation.")
    if path is not None:
        save_figure(figure, path, [result.model.source])
    return figure
