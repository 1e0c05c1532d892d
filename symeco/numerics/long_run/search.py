"""All the steady states that can be found: face by face, in closed form and numerically."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from sympy import Expr

from symeco.engine.limits import TimeLimitError, within
from symeco.engine.steady import TIME_LIMIT, SteadyForms, steady_forms
from symeco.engine.steady_roots import positive_roots
from symeco.model.errors import NoAnswerError
from symeco.model.expressions import substitute, symbols_of
from symeco.model.parameters import exact
from symeco.model.progress import progress
from symeco.model.values import Point
from symeco.numerics.compiling.complementarity import Array
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.integration.flow import UNDERFLOW, Flow
from symeco.numerics.integration.sliding import SlidingFlow
from symeco.numerics.long_run.faces import Face
from symeco.numerics.long_run.settling import RestsOnBorder, reached
from symeco.numerics.long_run.states import (
    SteadyState,
    SteadyStates,
    described,
    on_border,
    regime_of,
)

MOST_ENUMERATED = 6
SMALL_RUN_SECONDS = 6.0


@dataclass
class Found:
    """The distinct steady states of one face, with one member of each continuum."""

    face: Face
    points: list[Array] = field(default_factory=list)
    formulas: list[Mapping[str, Expr]] = field(default_factory=list)

    def add(
        self, states: Array, formulas: Mapping[str, Expr] | None = None, preferred: bool = False
    ) -> bool:
        """Returns whether it is new. A `preferred` one stands for its continuum."""
        if any(np.allclose(states, old, rtol=1e-5, atol=0) for old in self.points):
            return False
        if len(self.face.free_directions(states)):
            formulas = None
            for place, old in enumerate(self.points):
                if self.face.joined(states, old):
                    if preferred or on_border(regime_of(self.face, old)):
                        self.points[place], self.formulas[place] = states, {}
                    return False
        self.points.append(states)
        self.formulas.append(formulas or {})
        return True


def require_autonomous(kernels: Kernels) -> None:
    derivation = kernels.derivation
    if not kernels.model.states:
        raise NoAnswerError("the model has no states. Give an organism a population.")
    kernel = kernels.of(derivation)
    assignments = (f for stretch in kernel.plan.stretches for _, f in stretch.assignments)
    if any(kernel.plan.time in symbols_of(formula) for formula in assignments):
        raise NoAnswerError(
            "the rates depend on the time t, so there is no steady state to look for. "
            "Replace t by a parameter, or simulate."
        )


def faces_of(kernels: Kernels, values: Mapping[str, float]) -> list[Face]:
    places = range(len(kernels.model.states))
    subsets = (s for n in range(len(places) + 1) for s in itertools.combinations(places, n))
    return [Face(kernels, values, subset) for subset in subsets]


def steady_states(kernels: Kernels, values: Mapping[str, float], seconds: float) -> SteadyStates:
    require_autonomous(kernels)
    model = kernels.model
    if len(model.states) > MOST_ENUMERATED:
        return _of_large_web(kernels, values, seconds)
    notes, end, complete = [], None, True
    if all(name in values for name in model.states):
        try:
            end = reached(kernels, values, SMALL_RUN_SECONDS)
        except NoAnswerError as error:
            notes.append(f"From the initial state, {str(error).rstrip('.')}.")
            complete = not isinstance(error, RestsOnBorder)
    listed: list[SteadyState] = []
    faces = faces_of(kernels, values)
    for face in progress(faces, len(faces), "sub-webs"):
        found = Found(face)
        try:
            kernels.derivation_at(values, face.states(np.zeros(len(face.present))))
        except NoAnswerError:  # The model has no meaning with these states at zero.
            continue
        began = time.monotonic()
        settled = _add_exact(found, seconds)
        seconds -= time.monotonic() - began
        ends_here = end is not None and np.array_equal(np.flatnonzero(end), face.present)
        hints = [list(steady.state.values()) for steady in listed]
        settled &= not sum(map(found.add, numerical(face, hints=hints)))
        if end is not None and ends_here:
            settled &= not found.add(end, preferred=True)
        for states, formulas in zip(found.points, found.formulas, strict=True):
            is_end = end is not None and ends_here and np.allclose(states, end, rtol=1e-5, atol=0)
            listed.append(described(face, states, formulas=formulas, reached=bool(is_end)))
        complete = complete and settled and not _may_rest_on_a_jump(face)
    complete &= not any(state.continuum for state in listed)
    if seconds <= 0:
        notes.append("The search for closed forms reached its time limit.")
    if any(on_border(steady.regime) for steady in listed):
        notes.append("On a border between regimes, the eigenvalues are those of one side only.")
    listed.sort(key=_order)
    return SteadyStates(model, tuple(listed), complete, (*kernels.derivation.notes, *notes))


def _order(steady: SteadyState) -> tuple:
    """From the fewest states present to the most."""
    values = list(steady.state.values())
    return sum(map(bool, values)), [not value for value in values], values


def _add_exact(found: Found, seconds: float) -> bool:
    """Add the closed forms and the isolated roots. Returns whether they leave room for no other."""
    face, model = found.face, found.face.model
    derivation = face.kernels.derivation_at(face.values, face.states(np.zeros(len(face.present))))
    numbers = {
        model.symbols[n]: exact(face.values[n]) for n in model.parameters if n in face.values
    }
    zeros = [model.states[place] for place in face.missing]
    try:
        forms: SteadyForms = within(
            max(seconds, 0.05), lambda: steady_forms(derivation, zeros, TIME_LIMIT / 2)
        )
    except (NoAnswerError, TimeLimitError):
        return False
    settled, point = True, Point(numbers.__getitem__)
    for form in forms.forms:
        if form.free:  # A continuum is left to the numerical search.
            continue
        states = np.array([float(point(value)) for value in form.values.values()])
        if not np.isfinite(states).all():
            settled &= not point(form.exists) and _is_complex(form.values, numbers)
        elif (states[face.present] > 0).all() and face.is_steady(states, exact=True):
            found.add(states, form.values if len(face.present) else None)
    unknowns = [model.symbols[model.states[place]] for place in face.present]
    for regime in forms.regimes if unknowns else ():
        equations = [substitute(equation, numbers) for equation in regime.equations]
        try:
            roots = within(TIME_LIMIT, partial(positive_roots, equations, unknowns))
        except TimeLimitError:
            roots = None
        settled &= roots is not None or regime not in forms.unsettled
        for root in roots or ():
            states = np.zeros(len(model.states))
            states[face.present] = root
            if face.is_steady(states, exact=True):
                found.add(states)
    return settled


def _may_rest_on_a_jump(face: Face) -> bool:
    """Where the rates jump at a border, a mixture of the two sides' rates may be zero."""
    model, count = face.model, len(face.present)
    typical = np.array([face.values.get(model.states[place]) or 1.0 for place in face.present])
    for offset in np.random.default_rng(0).normal(0, 1.5, (12 if count else 0, count)):
        states = face.states(np.log(typical) + offset)
        try:
            flow = Flow(face.settled(states), states, UNDERFLOW, 1e-8, removed=face.missing)
        except NoAnswerError:
            continue
        for guard in flow.kernel.guards.moving:
            _, _, (above, below), (down, up) = SlidingFlow(flow, guard).both_sides(0.0, flow.start)
            jumps = (
                np.abs(above - below).max() > 1e-6 * (np.abs(above) + np.abs(below)).max() + 1e-8
            )
            if jumps and (count > 1 or down * up > 0):
                return True
    return False


def _is_complex(values: Mapping[str, Expr], numbers: Mapping) -> bool:
    """A root of a negative number means no steady state. A division by zero may mean many."""
    return all(substitute(value, numbers).evalf().is_finite for value in values.values())


def numerical(
    face: Face, thoroughness: int = 12, hints: Sequence[Sequence[float]] = ()
) -> Iterator[Array]:
    """Where Newton's method comes to rest from starts over many magnitudes. Always the same.

    Further starts mix the values that each state has in the `hints`, steady states of sub-webs.
    """
    model, count = face.model, len(face.present)
    if not count:
        origin = np.zeros(len(model.states))
        yield from [origin] * face.is_steady(origin)
        return
    typical = np.log([face.values.get(model.states[place]) or 1.0 for place in face.present])
    random = np.random.default_rng(0)
    levels = [np.full(count, level) for level in (0, 1.5, -1.5, 3, -3, 6, -6, 12, -12)]
    scattered = random.normal(size=(thoroughness * count, count))
    scattered *= random.choice([1.0, 2.5, 5.0], size=(len(scattered), 1))
    starts = [typical + offset for offset in (*levels, *scattered)]
    if count > 1 and hints:
        seen = [{round(math.log(h[p]), 1) for h in hints if h[p]} for p in face.present]
        pools = [sorted(known | {t, t - 4}) for known, t in zip(seen, typical, strict=True)]
        mixed = {tuple(map(random.choice, pools)) for _ in range(thoroughness * count)}
        starts += map(np.array, sorted(mixed))
    if count == 1 and thoroughness > 4 and face.kernels.derivation.closed_form:
        starts += _sign_changes(face, typical[0])
    for start in starts:
        states = face.rest_point(face.states(start))
        if states is not None and not _is_artefact(face, states, typical):
            yield states


def _sign_changes(face: Face, middle: float) -> list[Array]:
    grid = middle + np.sinh(np.linspace(-4, 4, 400))
    growth = np.array([face.linear(face.states(np.array([u]))).growth[0] for u in grid])
    changes = np.flatnonzero(np.sign(growth[:-1]) * np.sign(growth[1:]) < 0)
    return [grid[place : place + 1] for place in np.union1d(changes, changes + 1)]


def _is_artefact(face: Face, states: Array, typical: Array) -> bool:
    """Far out, growth can round to zero without being so."""
    here = face.linear(states)
    if not len(here.null_space()):
        return False
    kernel = face.settled(states)
    flat = (
        not here.matrix.any()
        and not kernel.guards.borders
        and any(kernel.plan.slopes[p] != 0 for p in face.present)
    )
    return bool(np.abs(np.log(states[face.present]) - typical).max() > (1.0 if flat else 12.0))


def _of_large_web(kernels: Kernels, values: Mapping[str, float], seconds: float) -> SteadyStates:
    model = kernels.model
    try:
        states = reached(kernels, kernels.values(values), 3 * seconds)
    except NoAnswerError as error:
        raise NoAnswerError(f"no steady state was reached: {error}.") from None
    face = Face.through(kernels, values, states)
    state = described(face, states, seconds, reached=True)
    notes = [
        f"With more than {MOST_ENUMERATED} states, only the steady state that the run from the "
        "initial state reaches is given."
    ]
    if unknown := sum(rate != rate for rate in state.invasion.values()):
        notes.append(
            f"The invasion rates of {unknown} species were not worked out. Each needs a "
            "derivation of its own, so a longer time limit may give them."
        )
    return SteadyStates(model, (state,), False, (*kernels.derivation.notes, *notes))
