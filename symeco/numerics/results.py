"""What the Solver returns for one equilibrium and for one run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from symeco.model.display import Result
from symeco.model.errors import NoAnswerError, suggestion
from symeco.model.model import Model
from symeco.numerics.compiling.complementarity import Array
from symeco.numerics.spreadsheets import Table, csv_text, headings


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
        if name not in self.values:
            raise KeyError(f"'{name}' has no value here. {suggestion(name, self.values)}")
        return self.values[name]

    def to_json(self) -> dict[str, Any]:
        return {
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
        columns = {**self.states, **self.recorded}
        columns = {self.model.label_of(n): column for n, column in self.states.items()} | columns
        if name not in columns:
            hint = suggestion(name, columns, "Ask for it with record=[...].")
            raise KeyError(f"'{name}' is not in this run. {hint}")
        return columns[name]

    def to_json(self) -> dict[str, Any]:
        """A recorded quantity is null where it has no finite value."""
        return {
            "t": self.t.tolist(),
            "states": {name: column.tolist() for name, column in self.states.items()},
            "recorded": {
                name: [value if value - value == 0 else None for value in column.tolist()]
                for name, column in self.recorded.items()
            },
            "events": [event._asdict() for event in self.events],
            "notes": list(self.notes),
            "failure": self.failure,
        }

    def to_csv(self) -> str:
        """A row for each time. Populations are headed by their species' names."""
        names = ["t" if self.model.time else "time", *self.states, *self.recorded]
        columns = [self.t, *self.states.values(), *self.recorded.values()]
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return csv_text([headings(self.model, names), *rows])


class IntegrationError(NoAnswerError):
    """A run stopped early. `run` has the path up to there."""

    def __init__(self, run: Run) -> None:
        super().__init__(run.failure)
        self.run = run

    def __reduce__(self) -> tuple:
        return IntegrationError, (self.run,)
