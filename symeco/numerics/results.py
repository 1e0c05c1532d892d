"""What the Solver returns for one equilibrium and for one run."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from sympy import Symbol

from symeco.model.display import Result
from symeco.model.errors import NoAnswerError, suggestion
from symeco.model.model import Model
from symeco.numerics.arrays import Array
from symeco.numerics.spreadsheets import Table, series_text

Entry = TypeVar("Entry")
ASK_TO_RECORD = "Ask for it with record=[...]."


def json_number(value: float) -> float | str | None:
    """JSON has neither infinity nor NaN, so they are "inf" or "-inf", and null."""
    if math.isfinite(value):
        return value
    return str(float(value)) if math.isinf(value) else None


def json_values(values: Mapping[str, float]) -> dict[str, float | None]:
    """A value that is not finite is null."""
    return {name: value if math.isfinite(value) else None for name, value in values.items()}


def json_columns(columns: Mapping[str, Array]) -> dict[str, list[float | None]]:
    """A value that is not finite is null."""
    return {n: np.where(np.isfinite(c), c, np.array(None)).tolist() for n, c in columns.items()}


def look_up(name: str | Symbol, entries: Mapping[str, Entry], hint: str = "") -> Entry:
    """What `result[name]` gives. A name that is missing is answered with the nearest one."""
    if str(name) not in entries:
        raise KeyError(f"there is no '{name}' here. {suggestion(str(name), entries, hint)}".strip())
    return entries[str(name)]


@dataclass(frozen=True)
class Equilibrium(Result):
    """The short-run equilibrium at one state. `equilibrium["p_0"]` is a value.

    state   where it was worked out
    values  each choice, unknown, definition, named objective and named multiplier
    growth  each state's rate of change
    notes   sentences on ties, other equilibria, and what was not proved
    others  the values in any further equilibria that a numerical search found
    """

    model: Model = field(repr=False)
    state: Mapping[str, float]
    values: Mapping[str, float]
    growth: Mapping[str, float]
    notes: tuple[str, ...] = ()
    others: tuple[Mapping[str, float], ...] = ()

    def __getitem__(self, name: str) -> float:
        return look_up(name, self.values)

    def to_json(self) -> dict[str, Any]:
        return {
            "state": dict(self.state),
            "values": dict(self.values),
            "growth": dict(self.growth),
            "notes": list(self.notes),
            "others": [dict(other) for other in self.others],
        }


class Event(NamedTuple):
    """A change of regime, or a state's fall to zero. `state` is that state, if there is one."""

    t: float
    kind: Literal["switch", "extinction"]
    about: str
    state: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Run(Table):
    """A path. `run["n_1"]` is a state or a recorded quantity at the times `run.t`.

    states    an array for each state
    recorded  an array for each quantity that was asked for
    events    switches and extinctions, in order of time
    final     the parameters and states where the run ended
    notes     sentences on ties, other equilibria, and what was not proved
    failure   when and why the run stopped early, or None
    """

    model: Model
    t: Array
    states: Mapping[str, Array]
    events: tuple[Event, ...]
    final: Mapping[str, float]
    recorded: Mapping[str, Array] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    failure: str | None = None

    def __repr__(self) -> str:
        span = f"t = {self.t[0]:g} to {self.t[-1]:g}"
        return f"<Run of {len(self.states)} states, {span}, {len(self.events)} events>"

    def __getitem__(self, name: str) -> Array:
        if name in self.states:
            return self.states[name]
        owners = {o.name: str(o.population) for o in self.model.organisms.values() if o.population}
        owners |= {self.model.label_of(state): state for state in self.states}
        named = {owner: self.states[state] for owner, state in owners.items()}
        return look_up(name, {**named, **self.states, **self.recorded}, ASK_TO_RECORD)

    def to_json(self) -> dict[str, Any]:
        """A recorded quantity is null where it has no finite value."""
        return {
            "t": self.t.tolist(),
            "states": {name: column.tolist() for name, column in self.states.items()},
            "recorded": json_columns(self.recorded),
            "events": [event._asdict() for event in self.events],
            "notes": list(self.notes),
            "failure": self.failure,
        }

    def to_csv(self) -> str:
        """A row for each time. Populations are headed by their species' names."""
        return series_text(self.model, self.t, {**self.states, **self.recorded})


class IntegrationError(NoAnswerError):
    """A run stopped early. `run` has the path up to there."""

    def __init__(self, run: Run) -> None:
        super().__init__(run.failure)
        self.run = run

    def __reduce__(self) -> tuple:
        return IntegrationError, (self.run,)
