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

    from symeco.numerics.control.outcomes import OptimalPath


def plot(
    result: Run | Portrait | Diagram | OptimalPath,
    path: PathLike | None = None,
    species: Sequence[str] = (),
) -> Figure:
    """Draw a run, a phase plane, a bifurcation diagram or a planner's optimal path.

    With a `path`, the figure is saved as PNG, SVG or PDF. `species` picks the states to show.
    The Matplotlib figure that is returned can be changed and saved again.
    """
    if isinstance(result, Run):
        figure = series_figure(result, state_names(result.model, species))
    elif isinstance(result, Diagram):
        figure = bifurcation_figure(result, state_names(result.model, species))
    elif isinstance(result, Portrait):
        figure = phase_figure(result)
    else:  # These load SciPy's integrators.
        from symeco.numerics.control.outcomes import OptimalPath
        from symeco.render.planner_plot import path_figure

        if not isinstance(result, OptimalPath):
            raise InputError(
                "plot takes a run, a phase plane, a bifurcation diagram or an optimal path."
            )
        figure = path_figure(result, state_names(result.model, species))
    if path is not None:
        save_figure(figure, path, [result.model.source])
    return figure
