"""All the steady states that can be found: face by face, in closed form and numerically."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from sympy import Expr

from symeco.engine.limits import TimeLimitError, within
from symeco.engine.steady import TIME_LIMIT, SteadyForms, steady_forms
from symeco.engine.steady_roots import positive_roots
from symeco.model.errors import NoAnswerError, some
from symeco.model.expressions import substitute
from symeco.model.parameters import exact
from symeco.model.progress import progress
from symeco.model.values import Point
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.integration.flow import UNDERFLOW, Flow
from symeco.numerics.integration.sliding import SlidingFlow
from symeco.numerics.long_run.faces import Face
from symeco.numerics.long_run.settling import RestsOnBorder, end_of_run, reached
from symeco.numerics.long_run.stability import described, on_border, regime_of
from symeco.numerics.long_run.states import SteadyState, SteadyStates

MOST_ENUMERATED = 6
# The time limit of the run from the initial state, where it is only one way among three.
SMALL_RUN_SECONDS = 1.5
# Steady states nearer than this share are one: where both are exact, and where not.
SAME_EXACT, SAME = 1e-11, 1e-5


@dataclass
class Found:
    """The distinct steady states of one face, with one member of each continuum."""

    face: Face
    points: list[Array] = field(default_factory=list)
    formulas: list[Mapping[str, Expr]] = field(default_factory=list)

    def add(
        self,
        states: Array,
        formulas: Mapping[str, Expr] | None = None,
        preferred: bool = False,
        same: float = SAME,
    ) -> bool:
        """Returns whether it is new. A `preferred` one stands for its continuum."""
        if any(np.allclose(states, old, rtol=same, atol=0) for old in self.points):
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

    def place_of(self, states: Array) -> int | None:
        """Of the point nearest to these states, if it is the same one."""
        present = self.face.present
        gaps = [np.abs(old[present] / states[present] - 1).max(initial=0) for old in self.points]
        return int(np.argmin(gaps)) if min(gaps) <= SAME else None


def require_autonomous(kernels: Kernels) -> None:
    if not kernels.model.states:
        raise NoAnswerError("the model has no states. Give an organism a population.")
    if kernels.of(kernels.derivation).plan.depends_on_time:
        raise NoAnswerError(
            "the rates depend on the time t, so there is no steady state to look for. "
            "Replace t by a parameter, or simulate."
        )


def faces_of(kernels: Kernels, values: Mapping[str, float], places: Sequence[int]) -> list[Face]:
    """Those on which some of these states, and no others, are positive."""
    subsets = (s for n in range(len(places) + 1) for s in itertools.combinations(places, n))
    return [Face(kernels, values, subset) for subset in subsets]


def steady_states(kernels: Kernels, values: Mapping[str, float], seconds: float) -> SteadyStates:
    require_autonomous(kernels)
    if len(kernels.model.states) > MOST_ENUMERATED:
        return _of_large_web(kernels, values, seconds)
    return steady_states_among(kernels, values, range(len(kernels.model.states)), seconds)


def steady_states_among(
    kernels: Kernels, values: Mapping[str, float], places: Sequence[int], seconds: float
) -> SteadyStates:
    """Those at which every other state is zero."""
    census, faces = _Census(kernels, values, seconds), faces_of(kernels, values, places)
    for face in progress(faces, len(faces), "sub-webs"):
        census.search(face)
    return census.result()


class _Census:
    """The steady states of a small model. `end` is where the run from the initial state rests."""

    def __init__(self, kernels: Kernels, values: Mapping[str, float], seconds: float) -> None:
        self.kernels, self.values, self.model = kernels, values, kernels.model
        self.seconds_left = seconds
        self.listed: list[SteadyState] = []
        self.notes = list(kernels.derivation.notes)
        self.complete = True
        self.undefined: list[set[int]] = []
        self.end: Array | None = None
        if all(name in values for name in self.model.states):
            try:
                self.end = reached(kernels, values, SMALL_RUN_SECONDS)
            except NoAnswerError as error:
                self.notes.append(f"From the initial state, {str(error).rstrip('.')}.")
                self.complete = not isinstance(error, RestsOnBorder)

    def search(self, face: Face) -> None:
        try:
            self.kernels.derivation_at(self.values, face.states(face.typical))
        except NoAnswerError:  # The model has no meaning with these states at zero.
            return
        found, began = Found(face), time.process_time()
        whole = _add_exact(found, self.seconds_left)
        self.seconds_left -= time.process_time() - began
        exact_count, end = len(found.points), None
        hints = [list(steady.state.values()) for steady in self.listed]
        for states in numerical(face, hints=hints):
            found.add(states)
        if self.end is not None and np.array_equal(np.flatnonzero(self.end), face.present):
            found.add(self.end, preferred=True)
            end = found.place_of(self.end)
        for place, (states, formulas) in enumerate(zip(found.points, found.formulas, strict=True)):
            steady = described(face, states, formulas=formulas)
            self.listed.append(self._as_end(steady) if place == end else steady)
        whole = whole and len(found.points) == exact_count
        self.complete = self.complete and whole and not _may_rest_on_a_jump(face)
        if not found.points and _has_undefined_stock(face):
            self.undefined.append(set(face.missing))

    def _as_end(self, steady: SteadyState) -> SteadyState:
        if doubt := _doubt_on_losses(steady, self.values):
            self.notes.append(doubt)
        return replace(steady, reached=not doubt)

    def result(self) -> SteadyStates:
        notes, names = self.notes, self.model.states
        for missing in self.undefined:
            if not any(other < missing for other in self.undefined):
                where = " = ".join(names[place] for place in sorted(missing))
                notes.append(f"The rates have no value at {where} = 0, so that is not counted.")
        complete = self.complete and not any(steady.continuum for steady in self.listed)
        if self.seconds_left <= 0 and not complete:
            notes.append("The search for closed forms reached its time limit.")
        if any(on_border(steady.regime) for steady in self.listed):
            notes.append("On a border between regimes, the eigenvalues are those of one side only.")
        return SteadyStates(self.model, tuple(sorted(self.listed, key=_order)), complete, (*notes,))


def likely_end(
    kernels: Kernels, values: Mapping[str, float], seconds: float
) -> Mapping[str, float]:
    """Where the run from the start rests; failing that, a stable state with the most species."""
    require_autonomous(kernels)
    names = kernels.model.states
    if len(names) > MOST_ENUMERATED:
        return dict(zip(names, end_of_run(kernels, values, seconds).tolist(), strict=True))
    if all(name in values for name in names):
        with suppress(NoAnswerError):
            end = reached(kernels, values, SMALL_RUN_SECONDS)
            return dict(zip(names, end.tolist(), strict=True))
    if not (found := steady_states(kernels, values, seconds)):
        raise NoAnswerError("no steady state of the model was found.")
    return max(found, key=lambda s: (s.stable, sum(map(bool, s.state.values())))).state


def _doubt_on_losses(end: SteadyState, start: Mapping[str, float]) -> str:
    """A note, if the run got there only by losing a species that could spread again."""
    lost = [name for name, rate in end.invasion.items() if start[name] > 0 and rate > 0]
    if not lost:
        return ""
    return (
        f"The run from the initial state comes to rest only if {some(lost)} is taken to die out "
        "when very rare. It could spread again from there, so the run may go on in wide cycles."
    )


def _has_undefined_stock(face: Face) -> bool:
    """Whether a stock at zero has a rate such as 0/0 or 0*log(0)."""
    stocks = [place for place in face.missing if place >= len(face.model.populations)]
    if not stocks:
        return False
    try:
        kernel = face.settled(face.states(face.typical), nearby=True)
    except NoAnswerError:
        return False
    return bool(np.isnan(kernel.cells[kernel.slopes[stocks]]).any())


def _order(steady: SteadyState) -> tuple:
    """From the fewest states present to the most."""
    values = list(steady.state.values())
    return sum(map(bool, values)), [not value for value in values], values


def _add_exact(found: Found, seconds: float) -> bool:
    """Add the closed forms and the isolated roots. Returns whether they leave room for no other."""
    face, model = found.face, found.face.model
    derivation = face.kernels.derivation_at(face.values, face.states(face.typical))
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
    whole, point = True, Point(numbers.__getitem__)
    for form in forms.forms:
        if form.free:  # A continuum is left to the numerical search.
            continue
        states = np.array([float(point(value)) for value in form.values.values()])
        if not np.isfinite(states).all():
            whole &= not point(form.exists) and _is_complex(form.values, numbers)
        elif (states[face.present] > 0).all() and face.is_steady(states, exact=True):
            found.add(states, form.values if len(face.present) else None, same=SAME_EXACT)
    unknowns = [model.symbols[model.states[place]] for place in face.present]
    for regime in forms.regimes if unknowns else ():
        equations = [substitute(equation, numbers) for equation in regime.equations]
        try:
            roots = within(TIME_LIMIT, partial(positive_roots, equations, unknowns))
        except TimeLimitError:
            roots = None
        whole &= roots is not None or regime not in forms.unsettled
        for root in roots or ():
            states = np.zeros(len(model.states))
            states[face.present] = root
            if face.is_steady(states, exact=True):
                found.add(states, same=SAME_EXACT)
    return whole


def _may_rest_on_a_jump(face: Face) -> bool:
    """Where the rates jump at a border, a mixture of the two sides' rates may be zero."""
    count = len(face.present)
    if not count or not face.kernels.at(face.values, face.states(face.typical)).guards.moving:
        return False
    for offset in np.random.default_rng(0).normal(0, 1.5, (12, count)):
        states = face.states(face.typical + offset)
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
        if face.is_steady(origin):
            yield origin
        return
    typical = face.typical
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
    states = end_of_run(kernels, values, seconds)
    face = Face.through(kernels, values, states)
    state = described(face, states, seconds, reached=True)
    notes = [
        f"With more than {MOST_ENUMERATED} states, only the steady state that the run from the "
        "initial state reaches is given."
    ]
    if doubt := _doubt_on_losses(state, kernels.values(values)):
        notes.append(doubt)
    if unknown := sum(rate != rate for rate in state.invasion.values()):
        notes.append(
            f"The invasion rates of {unknown} species were not worked out. Each needs a "
            "derivation of its own, so a longer time limit may give them."
        )
    return SteadyStates(model, (state,), False, (*kernels.derivation.notes, *notes))
