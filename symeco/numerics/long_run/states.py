"""Steady states as results."""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from sympy import Expr

from symeco.model.display import Result
from symeco.model.model import Model
from symeco.model.printing import formula
from symeco.numerics.results import json_number, look_up


@dataclass(frozen=True)
class SteadyState:
    """A state at rest. `steady["n_1"]` is a value.

    state        each state's value
    eigenvalues  one for each state, by falling real part; those of missing states are their
                 invasion rates. The text and the JSON give only the finite ones
    stability    "stable", "unstable", "marginal" (the largest real part is zero), or "undecided"
                 (an invasion rate is not known, or the eigenvalues do not settle it)
    invasion     for each state at zero, its growth per head as it goes to zero. It may be
                 infinite, and is NaN if it was not found
    regime       the inequalities that hold here and that decide the model's branches
    formulas     the states in terms of the parameters, if they have a closed form
    continuum    the dimension of the set of steady states that this one belongs to; mostly 0
    direction    on a continuum of dimension 1, how the states change along it
    reached      whether the run from the initial state ends here
    remark       the reason for its stability, if the eigenvalues do not show it
    """

    state: Mapping[str, float]
    eigenvalues: tuple[complex, ...]
    stability: str
    invasion: Mapping[str, float]
    regime: tuple[str, ...] = ()
    formulas: Mapping[str, Expr] = field(default_factory=dict)
    continuum: int = 0
    direction: Mapping[str, float] = field(default_factory=dict)
    reached: bool = False
    remark: str = ""

    @property
    def stable(self) -> bool:
        return self.stability == "stable"

    def __getitem__(self, name: str) -> float:
        return look_up(name, self.state)

    def to_json(self) -> dict[str, Any]:
        return {
            "state": dict(self.state),
            "eigenvalues": [[z.real, z.imag] for z in self.eigenvalues if cmath.isfinite(z)],
            "stable": self.stable,
            "stability": self.stability,
            "invasion": {name: json_number(rate) for name, rate in self.invasion.items()},
            "regime": list(self.regime),
            "formulas": {name: formula(value) for name, value in self.formulas.items()},
            "continuum": self.continuum,
            "direction": dict(self.direction),
            "reached": self.reached,
            "remark": self.remark,
        }


@dataclass(frozen=True)
class SteadyStates(Result):
    """A sequence of steady states. `complete` is true only if it is shown that no other exists."""

    model: Model = field(repr=False)
    states: tuple[SteadyState, ...]
    complete: bool
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.states)

    def __iter__(self) -> Iterator[SteadyState]:
        return iter(self.states)

    def __getitem__(self, number: int) -> SteadyState:
        return self.states[number]

    def to_json(self) -> dict[str, Any]:
        listed = [state.to_json() for state in self.states]
        return {"steady_states": listed, "complete": self.complete, "notes": list(self.notes)}
