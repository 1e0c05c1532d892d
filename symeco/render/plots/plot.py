"""`plot`: the figure that goes with a result, a food web or a model."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

from symeco.model.disk import PathLike
from symeco.model.display import Result
from symeco.model.errors import InputError
from symeco.model.model import Model
from symeco.numerics.long_run.bifurcations import Diagram
from symeco.numerics.long_run.portraits import Portrait
from symeco.numerics.responses import Responses
from symeco.numerics.results import Run
from symeco.numerics.short_run.quantities import state_names
from symeco.numerics.solver import Solver
from symeco.render.plots.bifurcation import bifurcation_figure
from symeco.render.plots.diets import Web, diets_of
from symeco.render.plots.phase import phase_figure
from symeco.render.plots.responses import response_figure
from symeco.render.plots.series import series_figure
from symeco.render.plots.style import check_figure_path, save_figure
from symeco.render.plots.web import web_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    result: Result | Web | Model, path: PathLike | None = None, *, species: str | Sequence[str] = ()
) -> Figure:
    """Draw a run, a phase plane, a bifurcation diagram, functional responses or an optimal path.

    A food web or a model is drawn as who eats whom, by trophic level.
    With a `path`, the figure is saved as PNG, SVG or PDF. `species` picks the states to show.
    The Matplotlib figure that is returned can be changed and saved again.
    """
    if path is not None:
        check_figure_path(path)
    figure, origin = _drawn(result, species)
    if path is not None:
        save_figure(figure, path, [origin.source])
    return figure


def _drawn(result: object, species: Sequence[str]) -> tuple[Figure, Web | Model]:
    if isinstance(result, Run):
        return series_figure(result, state_names(result.model, species)), result.model
    if isinstance(result, Diagram):
        return bifurcation_figure(result, state_names(result.model, species)), result.model
    if isinstance(result, Portrait):
        return phase_figure(result), result.model
    if isinstance(result, Responses):
        return response_figure(Solver(result.derivation), result.links), result.derivation.model
    if isinstance(result, Model | Web):
        diets, pools, notes = diets_of(result)
        for note in notes:
            warnings.warn(note, stacklevel=3)
        return web_figure(diets, pools, result.title), result
    # These load SciPy's integrators.
    from symeco.numerics.control.outcomes import OptimalPath
    from symeco.render.plots.planner import path_figure

    if isinstance(result, OptimalPath):
        return path_figure(result, state_names(result.model, species)), result.model
    raise InputError(
        "plot takes a run, a phase plane, a bifurcation diagram, functional responses, an optimal "
        "path, a food web or a model."
    )
