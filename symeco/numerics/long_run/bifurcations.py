"""A bifurcation diagram: every branch of steady states that is found over a parameter's range."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from symeco.model.errors import InputError, NoAnswerError, suggestion
from symeco.model.model import Model
from symeco.model.progress import progress
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.long_run.continuation import Axis, Station, Tracer
from symeco.numerics.long_run.faces import Face
from symeco.numerics.long_run.search import MOST_ENUMERATED, faces_of, numerical, require_autonomous
from symeco.numerics.long_run.settling import end_of_run, reached
from symeco.numerics.spreadsheets import Table, csv_text, headings

# Where in the range branches are looked for. Round values are avoided, as they are often special.
SEEDS = (0.013, 0.271, 0.509, 0.743, 0.987)
MOST_BRANCHES = 200


class Branch(NamedTuple):
    """Steady states along a curve: the parameter's `values`, each state, and which are stable."""

    values: Array
    states: Mapping[str, Array]
    stable: np.ndarray


class Bifurcation(NamedTuple):
    """`kind` is fold, hopf, extinction, invasion, switch or branch. `stable` is whether the branch
    is so on either side, so that a run could meet it."""

    kind: str
    value: float
    state: Mapping[str, float]
    about: str
    stable: bool


@dataclass(frozen=True, eq=False)
class Diagram(Table):
    """The `branches` of steady states in one `parameter`, with their special `points`."""

    model: Model = field(repr=False)
    parameter: str
    range: tuple[float, float]
    branches: tuple[Branch, ...] = field(repr=False)
    points: tuple[Bifurcation, ...]
    notes: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        branches = [
            {
                "values": branch.values.tolist(),
                "states": {name: column.tolist() for name, column in branch.states.items()},
                "stable": branch.stable.tolist(),
            }
            for branch in self.branches
        ]
        return {
            "parameter": self.parameter,
            "range": list(self.range),
            "branches": branches,
            "points": [point._asdict() for point in self.points],
            "notes": list(self.notes),
        }

    def to_csv(self) -> str:
        rows: list = [
            ["branch", *headings(self.model, [self.parameter, *self.model.states]), "stable"]
        ]
        for number, branch in enumerate(self.branches, 1):
            columns = [branch.values, *branch.states.values(), branch.stable.astype(int)]
            rows += ([number, *row] for row in zip(*(c.tolist() for c in columns), strict=True))
        return csv_text(rows)


def checked_axis(kernels: Kernels, values: Any, name: str, low: float, high: float) -> Axis:
    model = kernels.model
    if name not in model.parameters:
        raise InputError(f"'{name}' is not a parameter. {suggestion(name, model.parameters)}")
    ends = sorted(kernels.values({**values, name: end}, states=False)[name] for end in (low, high))
    if ends[0] == ends[1]:
        raise InputError(f"the range of {name} is empty. Give two different ends.")
    return Axis(name, *ends)


def diagram(kernels: Kernels, values: Mapping[str, float], axis: Axis, seconds: float) -> Diagram:
    require_autonomous(kernels)
    model = kernels.model
    small = len(model.states) <= MOST_ENUMERATED
    drawing = _Drawing(kernels, values, axis, small, seconds)
    notes = ["Branches are found by a numerical search, which can miss some."]
    if small:
        seeds = [axis.value(axis.position(axis.high) * share) for share in SEEDS]
        faces = faces_of(kernels, values, range(len(model.states)))
        tasks = [(face, value) for face in faces for value in seeds]
        for face, value in progress(tasks, len(tasks), "branches"):
            face.values = {**values, axis.name: value}
            for states in list(numerical(face, thoroughness=4)):
                drawing.follow(states, value)
    else:
        value = min(max(values[axis.name], axis.low), axis.high)
        drawing.follow(end_of_run(kernels, {**values, axis.name: value}, seconds), value)
        notes = [
            "Only the steady state reached from the start is followed, on through extinctions. "
            "Its stability is among the species present."
        ]
    if drawing.continua:
        notes.append("There are continua of steady states, which are not drawn as branches.")
    return Diagram(
        model,
        axis.name,
        (axis.low, axis.high),
        tuple(drawing.branches),
        tuple(sorted(_distinct(drawing.points, axis), key=lambda point: point.value)),
        (*kernels.derivation.notes, *notes),
    )


class _Drawing:
    def __init__(
        self, kernels: Kernels, values: Mapping[str, float], axis: Axis, small: bool, seconds: float
    ) -> None:
        self.kernels, self.values, self.axis, self.small = kernels, values, axis, small
        self.seconds = seconds
        self.branches: list[Branch] = []
        self.points: list[Bifurcation] = []
        self.continua = False
        self._curves: dict[tuple[int, ...], list[Array]] = {}

    def follow(self, states: Array, value: float) -> None:
        """The branch through a steady state, and those that go on where a species dies out."""
        waiting = [(states, value)]
        while waiting and len(self.branches) < MOST_BRANCHES:
            states, value = waiting.pop()
            face = Face.through(self.kernels, {**self.values, self.axis.name: value}, states)
            curves = self._curves.setdefault(tuple(face.present.tolist()), [])
            x = np.append(np.log(states[face.present]), self.axis.position(value))
            if any(_lies_on(curve, x) for curve in curves):
                continue
            if len(face.free_directions(states)):
                self.continua = True
                continue
            tracer = Tracer(face, self.axis, self.small)
            if (start := tracer.first(states, value)) is None:
                continue
            forward = list(tracer.trace(start, 1.0))
            closed = bool(forward) and forward[-1] is start
            stations = [*([] if closed else list(tracer.trace(start, -1.0))[::-1]), start, *forward]
            curves.append(np.array([station.x for station in stations]))
            self._record(face, stations)
            waiting += self._survivors(face, [stations[0], stations[-1]])

    def _states(self, face: Face, station: Station) -> Array:
        states = face.states(station.x[:-1])
        if station.mark and station.mark[0] == "extinction":
            states[face.present[station.tangent[:-1] < -1e-2]] = 0.0
        return states

    def _record(self, face: Face, stations: list[Station]) -> None:
        names = face.model.states
        values = np.array([self.axis.value(station.x[-1]) for station in stations])
        states = np.array([self._states(face, station) for station in stations])
        stable = np.array([station.stable for station in stations])
        self.branches.append(Branch(values, dict(zip(names, states.T, strict=True)), stable))
        for place, station in enumerate(stations):
            if station.mark:
                kind, about = station.mark
                # Right at the point an eigenvalue is zero, so stability is read a little way off.
                gaps = np.abs(values - values[place]) / np.ptp(values).clip(1e-300)
                clear = np.flatnonzero(gaps > 1e-6)
                beside = [*clear[clear < place][-1:], *clear[clear > place][:1]]
                if kind == "extinction" and beside:
                    side = "below" if values[beside[0]] > values[place] else "above"
                    about += f" {side} this value"
                state = dict(zip(names, states[place].tolist(), strict=True))
                value, matters = float(values[place]), bool(stable[beside].any())
                self.points.append(Bifurcation(kind, value, state, about, matters))

    def _survivors(self, face: Face, ends: list[Station]) -> Iterator[tuple[Array, float]]:
        """Where the rest settle just beyond an extinction. In a small model it is found anyway."""
        for station in ends:
            if self.small or not station.mark or station.mark[0] != "extinction":
                continue
            value = self.axis.value(station.x[-1])
            left = dict(zip(face.model.states, self._states(face, station).tolist(), strict=True))
            with suppress(NoAnswerError):
                start = {**self.values, **left, self.axis.name: value}
                yield reached(self.kernels, start, self.seconds), value


def _lies_on(curve: Array, x: Array) -> bool:
    starts, chords = curve[:-1], np.diff(curve, axis=0)
    lengths = np.maximum(np.linalg.norm(chords, axis=1), 1e-30)
    shares = np.clip(((x - starts) * chords).sum(axis=1) / lengths**2, 0, 1)
    distances = np.linalg.norm(starts + shares[:, None] * chords - x, axis=1)
    return bool((distances < 0.04 * lengths + 1e-6).any() or np.abs(curve - x).sum(1).min() < 1e-6)


def _distinct(points: list[Bifurcation], axis: Axis) -> list[Bifurcation]:
    """Where a branch dies out into another, that is also where the other can be invaded."""
    kept: list[Bifurcation] = []
    for point in sorted(points, key=lambda p: p.kind != "extinction"):
        states = np.array(list(point.state.values()))
        if not any(
            abs(axis.position(point.value) - axis.position(old.value)) < 1e-5
            and np.allclose(states, list(old.state.values()), rtol=1e-3, atol=1e-6 * states.max())
            for old in kept
        ):
            kept.append(point)
    return kept
