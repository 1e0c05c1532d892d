"""What a Planner returns: steady states under each regime of management, and optimal paths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from symeco.model.display import Result
from symeco.model.model import Model
from symeco.numerics.arrays import Array
from symeco.numerics.results import ASK_TO_RECORD, json_columns, json_values, look_up
from symeco.numerics.spreadsheets import Table, series_text


@dataclass(frozen=True)
class Outcome:
    """A steady state. `outcome["x"]` is a value.

    values       states, controls, costates, and the model's other names
    objective    the planner's objective there, per unit of time
    controls     for each, "interior", "singular", "lower bound" or "upper bound"
    status       "optimal", "infeasible", "not a maximum", "not a saddle" or "undetermined";
                 for a market, "stable", "unstable", "marginal", "undecided" or "myopic"
    reason       why it is not optimal
    eigenvalues  of the states and costates together, on the surface that singular controls keep
    """

    values: Mapping[str, float]
    objective: float
    status: str
    controls: Mapping[str, str] = field(default_factory=dict)
    reason: str = ""
    eigenvalues: tuple[complex, ...] = ()

    def __getitem__(self, name: str) -> float:
        return look_up(name, self.values)

    def to_json(self) -> dict[str, Any]:
        return {
            "values": json_values(self.values),
            **json_values({"objective": self.objective}),
            "status": self.status,
            "controls": dict(self.controls),
            "reason": self.reason,
            "eigenvalues": [[value.real, value.imag] for value in self.eigenvalues],
        }


@dataclass(frozen=True)
class Comparison(Result):
    """The planner's steady state beside the others. What does not exist is None, with a note.

    candidates  every rest point of the maximum principle that was found, optimal or not
    taxes       for each control, the tax per unit that makes `optimal` a market outcome
    """

    model: Model = field(repr=False)
    optimal: Outcome | None
    market: Outcome | None
    msy: Outcome | None
    taxes: Mapping[str, float]
    candidates: tuple[Outcome, ...]
    notes: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        named = {"optimal": self.optimal, "market": self.market, "msy": self.msy}
        return {name: outcome and outcome.to_json() for name, outcome in named.items()} | {
            "taxes": json_values(self.taxes),
            "candidates": [candidate.to_json() for candidate in self.candidates],
            "notes": list(self.notes),
        }


class Arc(NamedTuple):
    """A stretch of time on which no control meets or leaves a bound. The last has no end."""

    start: float
    end: float | None
    controls: Mapping[str, str]


@dataclass(frozen=True, eq=False, repr=False)
class OptimalPath(Table):
    """A path that passed every check. `path["x"]` is a quantity just after the times `path.t`.

    start          the states before any impulse
    states, costates, controls, recorded  an array for each
    impulses       for a control with no bound, the amount applied in the first instant
    arcs           in order; `switches` has the times between them
    present_value  of the objective, impulses included
    checks         the largest relative error in each condition of the maximum principle
    steady_state   where it leads
    """

    model: Model
    t: Array
    start: Mapping[str, float]
    states: Mapping[str, Array]
    costates: Mapping[str, Array]
    controls: Mapping[str, Array]
    recorded: Mapping[str, Array]
    impulses: Mapping[str, float]
    arcs: tuple[Arc, ...]
    present_value: float
    checks: Mapping[str, float]
    steady_state: Outcome
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<OptimalPath of {len(self.arcs)} arcs, present value {self.present_value:.10g}>"

    @property
    def switches(self) -> tuple[float, ...]:
        return tuple(arc.start for arc in self.arcs[1:])

    @property
    def _columns(self) -> dict[str, Array]:
        return {**self.states, **self.controls, **self.costates, **self.recorded}

    def __getitem__(self, name: str) -> Array:
        return look_up(name, self._columns, ASK_TO_RECORD)

    def to_json(self) -> dict[str, Any]:
        return {
            "t": self.t.tolist(),
            "start": dict(self.start),
            "states": json_columns(self.states),
            "costates": json_columns(self.costates),
            "controls": json_columns(self.controls),
            "recorded": json_columns(self.recorded),
            "impulses": dict(self.impulses),
            "arcs": [arc._asdict() for arc in self.arcs],
            "switches": list(self.switches),
            "present_value": self.present_value,
            "checks": dict(self.checks),
            "notes": list(self.notes),
        }

    def to_csv(self) -> str:
        return series_text(self.model, self.t, self._columns)
