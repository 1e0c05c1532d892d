"""symeco: from organisms' problems to prices, growth equations, simulations and LaTeX.

The names in `__all__` are the public interface; every module below the package is private.
They load on first use, so that `symeco --help` does not wait for SymPy.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symeco.claims.check import check
    from symeco.claims.report import Report
    from symeco.engine.derivation import Derivation
    from symeco.engine.derive import derive
    from symeco.engine.dynamics.stability import stability
    from symeco.engine.statics.slutsky import slutsky
    from symeco.engine.statics.table import statics
    from symeco.model.errors import InputError, NoAnswerError, SymecoError
    from symeco.model.model import Model
    from symeco.model.statement import Organism
    from symeco.numerics.control.calibration import calibrate
    from symeco.numerics.control.limits import limit
    from symeco.numerics.control.planner import Planner
    from symeco.numerics.responses import response
    from symeco.numerics.results import Run
    from symeco.numerics.solver import Solver
    from symeco.render.export.targets import export
    from symeco.render.figures.drawing import figures
    from symeco.render.latex.document import latex
    from symeco.render.plots.plot import plot
    from symeco.render.views import text
    from symeco.webs.loading import load
    from symeco.webs.reading import read_web
    from symeco.webs.web import Web

__version__ = "0.1.0"
__all__ = [
    "Derivation",
    "InputError",
    "Model",
    "NoAnswerError",
    "Organism",
    "Planner",
    "Report",
    "Run",
    "Solver",
    "SymecoError",
    "Web",
    "calibrate",
    "check",
    "derive",
    "export",
    "figures",
    "latex",
    "limit",
    "load",
    "plot",
    "read_web",
    "response",
    "slutsky",
    "stability",
    "statics",
    "text",
]

_HOMES = {
    "Derivation": "engine.derivation",
    "InputError": "model.errors",
    "Model": "model.model",
    "NoAnswerError": "model.errors",
    "Organism": "model.statement",
    "Planner": "numerics.control.planner",
    "Report": "claims.report",
    "Run": "numerics.results",
    "Solver": "numerics.solver",
    "SymecoError": "model.errors",
    "Web": "webs.web",
    "calibrate": "numerics.control.calibration",
    "check": "claims.check",
    "derive": "engine.derive",
    "export": "render.export.targets",
    "figures": "render.figures.drawing",
    "latex": "render.latex.document",
    "limit": "numerics.control.limits",
    "load": "webs.loading",
    "plot": "render.plots.plot",
    "read_web": "webs.reading",
    "response": "numerics.responses",
    "slutsky": "engine.statics.slutsky",
    "stability": "engine.dynamics.stability",
    "statics": "engine.statics.table",
    "text": "render.views",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symeco' has no attribute '{name}'")
    return getattr(import_module(f"symeco.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
