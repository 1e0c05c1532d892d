"""Steady states as results, and what is said about each."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sympy import Expr

from symeco.model.display import Result
from symeco.model.errors import NoAnswerError
from symeco.model.model import Model
from symeco.model.printing import formula
from symeco.model.progress import progress
from symeco.numerics.compiling.complementarity import Array
from symeco.numerics.integration.simulation import Settings, Simulation
from symeco.numerics.long_run.faces import Face

# A real part below this share of the fastest rate counts as zero.
NEUTRAL = 1e-9
BORDER = " (on the border)"
UPSET = "with a trace of every missing species at once, the path leaves"
TRACES = (1e-40, 1e-80, 1e-120)


def json_number(value: float) -> float | None:
    """JSON has no infinity, so the largest float stands for it."""
    return None if value != value else max(-sys.float_info.max, min(value, sys.float_info.max))


@dataclass(frozen=True)
class SteadyState:
    """A state at rest. `steady["n_1"]` is a value.

    state        each state's value
    eigenvalues  one for each state, by falling real part; those of missing states are their
                 invasion rates
    stability    "stable", "unstable", "marginal" (the largest real part is zero), or "undecided"
                 (an invasion rate is not known, and nothing else makes it unstable)
    invasion     for each state at zero, its growth per head as it goes to zero. It may be
                 infinite, and is NaN if it was not found
    regime       the inequalities that hold here and that decide the model's branches
    formulas     the states in terms of the parameters, if they have a closed form
    continuum    the dimension of the set of steady states that this one belongs to; mostly 0
    direction    on a continuum of dimension 1, how the states change along it
    reached      whether the run from the initial state ends here
    remark       why it is unstable, if the eigenvalues do not show it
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
        return self.state[name]

    def to_json(self) -> dict[str, Any]:
        return {
            "state": dict(self.state),
            "eigenvalues": [[json_number(z.real), z.imag] for z in self.eigenvalues if z == z],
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


def spectrum(face: Face, states: Array) -> tuple[Array, list[int]]:
    """The eigenvalues of the states that move smoothly here, and the places of the others.

    The row of a missing species has only its diagonal entry, so that is an eigenvalue as well.
    """
    kernel = face.settled(states)
    names, slopes = face.model.states, kernel.cells[kernel.slopes]
    resting = [
        place
        for place in face.missing
        if names[place] not in kernel.derivation.absent and not slopes[place] < 0
    ]
    if not resting:
        # At rest, the Jacobian in logarithms is similar to the usual one, and better scaled.
        return _eigenvalues(face.linear(states).matrix), face.missing
    matrix = kernel.jacobian()
    smooth = [*face.present, *(p for p in resting if np.isfinite(matrix[:, p]).all())]
    return _eigenvalues(matrix[np.ix_(smooth, smooth)]), [
        p for p in face.missing if p not in smooth
    ]


def _eigenvalues(matrix: Array) -> Any:
    if not np.isfinite(matrix).all():
        return np.full(len(matrix), np.nan, dtype=complex)
    return np.linalg.eigvals(matrix).astype(complex)


def invasion_rate(face: Face, states: Array, place: int) -> float:
    """The limit of a missing state's growth per head, in the model that has it.

    Near zero, growth is a constant plus a power of the state, for which Aitken's extrapolation
    from three traces is exact.
    """
    wider = Face(face.kernels, face.values, [*face.present, place])
    trial, unit = states.copy(), states.max() or 1.0
    rates: list[float] = []
    try:
        implicit = not face.kernels.derivation.closed_form
        for trace in 10.0 ** -np.arange(0, 121, 4) if implicit else TRACES:
            trial[place] = unit * trace
            kernel = wider.settled(trial, nearby=bool(rates))
            slope = float(kernel.cells[kernel.slopes[place]])
            rates.append(slope if kernel.is_population[place] else slope / trial[place])
    except NoAnswerError:
        return np.nan
    first, second, third = rates[10::10] if implicit else rates
    early, late = second - first, third - second
    if abs(late) <= 1e-12 * max(abs(third), abs(first), 1e-2):
        return third if abs(third) > 1e-30 else 0.0
    if abs(late) >= 0.999 * abs(early):
        return float(np.sign(late) * np.inf)
    return third - late * late / (late - early)


def is_upset(face: Face, states: Array) -> bool:
    """Whether a trace of all the missing species together leads away.

    Rates can jump where a species is absent, so this may be so though none can invade alone.
    """
    model = face.model
    missing = [place for place in face.missing if place < len(model.populations)]
    if not missing:
        return False
    trial = states.copy()
    trial[missing] = TRACES[0] * (states.max() or 1.0)
    wider = Face.through(face.kernels, face.values, trial)
    rows = np.isin(wider.present, missing)
    growth = wider.linear(trial).growth
    if not np.isfinite(growth).all():
        return False
    speed = np.abs(growth).max()
    if (np.abs(growth[~rows]) > 0.05 * face.linear(states).scales).any():
        return True
    if len(missing) < 2 or not (growth[rows] > 1e-6 * speed).any():
        return False
    # A predator may grow at first on a prey that is itself dying out, so the test is later on.
    start = {**face.values, **dict(zip(model.states, trial.tolist(), strict=True))}
    simulation = Simulation(face.kernels, Settings(rtol=1e-6), start, np.array([0.0, 60 / speed]))
    try:
        simulation.run_to(60 / speed)
    except NoAnswerError:
        return False
    later = simulation.states
    if not later[wider.present].all():
        return False
    return bool(
        ((wider.linear(later).growth > 1e-3 * speed)[rows] & (later > trial)[missing]).any()
    )


def verdict(eigenvalues: Sequence[complex], scale: float) -> str:
    real = np.array([z.real for z in eigenvalues])
    if (real > NEUTRAL * scale).any():
        return "unstable"
    if np.isnan(real).any():
        return "undecided"
    return "stable" if (real < -NEUTRAL * scale).all() else "marginal"


def rate_scale(face: Face, states: Array, eigenvalues: Any) -> float:
    """The size of the rates at work, against which an eigenvalue is zero."""
    own, nearby = (
        float(np.abs(rates[np.isfinite(rates)]).max(initial=0.0))
        for rates in (eigenvalues, face.linear(states * 1.1).growth)
    )
    # A multiple root is located to only half the digits, and so is its eigenvalue of zero.
    return 1e3 * nearby if own < 1e-6 * nearby else max(own, nearby)


def regime_of(face: Face, states: Array) -> tuple[str, ...]:
    kernel = face.settled(states)
    guards, gaps = kernel.guards, kernel.cells[kernel.gaps]
    clear = np.abs(gaps) > 1e-10 * kernel.cells[kernel.sizes]
    sides = np.where(clear, np.sign(gaps), 0.0).tolist()
    moving = [g for g in guards.moving if gaps[g] == gaps[g] and guards.in_use(g, sides)]
    tests = (guards.describe(guard, sides) + BORDER * (sides[guard] == 0) for guard in moving)
    return tuple(dict.fromkeys(tests))


def on_border(regime: Sequence[str]) -> bool:
    return any(test.endswith(BORDER) for test in regime)


def described(face: Face, states: Array, seconds: float = np.inf, **known: Any) -> SteadyState:
    """Invasion rates that are not worked out in the time allowed are left unknown."""
    names = face.model.states
    own, others = spectrum(face, states)
    scale = rate_scale(face, states, own)
    deadline = time.monotonic() + seconds
    rates = {
        place: invasion_rate(face, states, place) if time.monotonic() < deadline else np.nan
        for place in progress(face.missing, len(face.missing), "invasion rates")
    }
    rates = {p: 0.0 if abs(rate) <= NEUTRAL * scale else rate for p, rate in rates.items()}
    own = np.where(np.abs(own.real) <= NEUTRAL * scale, 1j * own.imag, own) + 0.0
    eigenvalues = [*own.tolist(), *(complex(rates[place]) for place in others)]
    eigenvalues.sort(key=lambda z: (z != z, -z.real, -z.imag))
    free = face.free_directions(states)
    along = face.states(np.log(states[face.present]))
    if len(free) == 1:
        along[face.present] *= free[0]
        along /= along[np.abs(along).argmax()]
    stability, remark = verdict(eigenvalues, scale), ""
    if stability != "unstable" and is_upset(face, states):
        stability, remark = "unstable", UPSET
    return SteadyState(
        state=dict(zip(names, states.tolist(), strict=True)),
        eigenvalues=tuple(eigenvalues),
        stability="marginal" if len(free) and stability == "stable" else stability,
        invasion={names[place]: float(rate) for place, rate in rates.items()},
        regime=regime_of(face, states),
        remark=remark,
        continuum=len(free),
        direction=dict(zip(names, (along + 0.0).tolist(), strict=True)) if len(free) == 1 else {},
        **known,
    )
