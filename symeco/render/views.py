"""`text`: the terminal text and the JSON that go with each kind of result."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any, NamedTuple

from symeco.model.display import Result
from symeco.model.errors import InputError
from symeco.render.terminal.lines import note_lines


class _View(NamedTuple):
    """Functions under `terminal`, by name, so that a symbolic result never loads NumPy."""

    text: str
    data: str = ""  # Numerical results write their own JSON.
    has_notes: bool = False


_VIEWS = {
    "Derivation": _View("derivation.derivation_text", "derivation_json.derivation_data", True),
    "Statics": _View("statics.statics_text", "statics_json.statics_data"),
    "Slutsky": _View("statics.slutsky_text", "statics_json.slutsky_data"),
    "Stability": _View("stability.stability_text", "stability.stability_data"),
    "Responses": _View("responses.responses_text", "responses.responses_data"),
    "Equilibrium": _View("runs.equilibrium_text"),
    "Run": _View("runs.run_text"),
    "Sweep": _View("runs.sweep_text"),
    "SteadyStates": _View("long_run.steady_states_text"),
    "Elasticities": _View("long_run.elasticities_text"),
    "Diagram": _View("long_run.diagram_text"),
    "Portrait": _View("long_run.portrait_text"),
    "Comparison": _View("planner_numbers.comparison_text"),
    "OptimalPath": _View("planner_numbers.path_text"),
    "Calibration": _View("planner_numbers.calibration_text"),
    "Limit": _View("planner_numbers.limit_text"),
}


def text(
    result: Result,
    *,
    species: str | Iterable[str] = (),
    full: bool = False,
    show: str | Iterable[str] = (),
) -> str:
    """What `print(result)` shows, with the options that its command has.

    species  only these, in a derivation, a run, elasticities or a bifurcation diagram
    full     all of a derivation. Otherwise more than 12 organisms give a summary
    show     for statics, any of "derivatives", "elasticities", "hats" and "witnesses"
    """
    if type(result).__name__ not in _VIEWS:
        raise InputError("text takes a result, such as a derivation or a run.")
    body, notes = text_and_notes(result, species=species, full=full, show=show)
    return "\n".join([body, *[""] * bool(notes), *note_lines(notes)])


def text_and_notes(result: Result, **options: Any) -> tuple[str, tuple[str, ...]]:
    view = _VIEWS[type(result).__name__]
    write = _function(view.text)
    given = {name: [v] if isinstance(v, str) else v for name, v in options.items() if v}
    if foreign := sorted(given.keys() - inspect.signature(write).parameters.keys()):
        raise InputError(f"the text of a {type(result).__name__} has no option '{foreign[0]}'.")
    return write(result, **given), () if view.has_notes else getattr(result, "notes", ())


def data(result: Result) -> dict[str, Any]:
    return _function(_VIEWS[type(result).__name__].data)(result)


def _function(path: str) -> Callable[..., Any]:
    module, name = path.split(".")
    return getattr(import_module(f"symeco.render.terminal.{module}"), name)
