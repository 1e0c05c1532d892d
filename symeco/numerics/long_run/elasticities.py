"""How a steady state responds to each parameter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symeco.model.display import Result
from symeco.model.errors import InputError, NoAnswerError
from symeco.model.model import Model
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.long_run.faces import Face, Linear
from symeco.numerics.long_run.search import require_autonomous
from symeco.numerics.long_run.settling import end_of_run
from symeco.numerics.long_run.stability import on_border, regime_of
from symeco.numerics.long_run.states import SteadyState
from symeco.numerics.results import json_values, look_up


@dataclass(frozen=True)
class Elasticities(Result):
    """`elasticities["n_1"]["r"]` is the percentage change of n_1 for one of r, in the long run.

    state        the steady state
    by_state     the elasticities of each state that is present
    derivatives  the same as plain derivatives, which also serve where a parameter is zero
    """

    model: Model = field(repr=False)
    state: Mapping[str, float]
    by_state: Mapping[str, Mapping[str, float]]
    derivatives: Mapping[str, Mapping[str, float]]
    notes: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Mapping[str, float]:
        return look_up(name, self.by_state, "Only a state that is present has elasticities.")

    def to_json(self) -> dict[str, Any]:
        return {
            "state": dict(self.state),
            "elasticities": {name: json_values(row) for name, row in self.by_state.items()},
            "derivatives": {name: json_values(row) for name, row in self.derivatives.items()},
            "notes": list(self.notes),
        }


def elasticities(
    kernels: Kernels, values: Mapping[str, float], steady: SteadyState | None, seconds: float
) -> Elasticities:
    """With growth G(log n, p) = 0, the implicit function theorem gives d log n = -G_n^-1 G_p dp."""
    require_autonomous(kernels)
    model = kernels.model
    if steady is None:
        advice = "Pick one of those that `steady` lists, with --state (in Python, steady=)."
        states = end_of_run(kernels, values, seconds, advice)
    elif isinstance(steady, SteadyState) and list(steady.state) == list(model.states):
        states = np.array(list(steady.state.values()))
    else:
        raise InputError(
            "steady must be one of this model's steady_states(). Give values= by name."
        )
    face = Face.through(kernels, values, states)
    if not face.is_steady(states, exact=True):
        raise InputError("this is not a steady state at these values of the parameters.")
    count = len(face.present)
    if not count:
        raise NoAnswerError("every state is zero at this steady state, so none has an elasticity.")
    given = {name: place for place, name in enumerate(model.parameters) if name in values}
    growth, matrix = face.linear(states, list(given.values()))
    own = Linear(growth, matrix[:, :count])
    if not own.finite or len(own.null_space()):
        raise NoAnswerError(
            "the Jacobian is singular at this steady state, as on a continuum or at a fold. "
            "A small change of a parameter may move it far, so it has no elasticities."
        )
    with np.errstate(all="ignore"):
        response = np.linalg.solve(own.matrix, -matrix[:, count:])
    parameters = np.array([values[name] for name in given])
    response[np.abs(response) < 1e-13 * np.abs(response).max(axis=0)] = 0.0
    # A parameter on the border of a proviso was derived as a number, not as a symbol.
    response[:, _pinned(face, states)] = np.nan
    names = [model.states[place] for place in face.present]

    def table(entries: Array) -> dict[str, dict[str, float]]:
        rows = zip(names, (entries + 0.0).tolist(), strict=True)
        return {name: dict(zip(given, row, strict=True)) for name, row in rows}

    notes = list(kernels.derivation.notes)
    if on_border(regime_of(face, states)):
        notes.append("This steady state is on a border between regimes; these hold on one side.")
    return Elasticities(
        model,
        dict(zip(model.states, states.tolist(), strict=True)),
        table(np.where(parameters == 0, 0.0, response * parameters)),
        table(response * states[face.present, None]),
        tuple(notes),
    )


def _pinned(face: Face, states: Array) -> list[bool]:
    """Whether each parameter has dropped out of the derivation at these values, and only here."""
    parameters = {name: p for name, p in face.model.parameters.items() if name in face.values}
    derivation = face.kernels.derivation
    used = face.kernels.derivation_at(face.values, states)
    if used is derivation:
        return [False] * len(parameters)
    decisive = {symbol.name for proviso in derivation.provisos for symbol in proviso.free_symbols}
    formulas = [*used.rates.values(), *(e for step in used.steps for e in step.expressions)]
    inside = {symbol.name for formula in formulas for symbol in formula.free_symbols}
    return [
        name not in inside and (name in decisive or parameter.range.ends_at(face.values[name]))
        for name, parameter in parameters.items()
    ]
