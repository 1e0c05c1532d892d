"""Values of named parameters at which named results hit their targets."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy
from scipy.optimize import least_squares
from scipy.special import expit, logit
from sympy import Expr, Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.derive import as_derivation
from symeco.model.disk import PathLike
from symeco.model.display import Result
from symeco.model.errors import InputError, NoAnswerError, some, suggestion
from symeco.model.formula import read_condition
from symeco.model.model import Model
from symeco.model.parameters import POSITIVE, Range, exact, read_number
from symeco.model.printing import formula
from symeco.numerics.arrays import Array
from symeco.numerics.control.queries import Queries, Values

TOLERANCE = 1e-8
STARTS = 12
MOST_STEPS = 60
# What a relative miss counts as where the model has no answer.
PENALTY = 1e3


@dataclass(frozen=True)
class Calibration(Result):
    """`values` has the parameters found, and `model` is the model with them as its defaults.

    targets  for each, as text: the value reached and the value wanted
    exact    false if there are more targets than parameters and the best fit misses them
    """

    values: Mapping[str, float]
    targets: Mapping[str, tuple[float, float]]
    exact: bool
    model: Model = field(repr=False)
    notes: tuple[str, ...] = ()

    def save(self, path: PathLike) -> None:
        """Write the calibrated model."""
        self.model.save(path)

    def to_json(self) -> dict[str, Any]:
        return {
            "values": dict(self.values),
            "targets": [
                {"result": text, "reached": reached, "wanted": wanted}
                for text, (reached, wanted) in self.targets.items()
            ],
            "exact": self.exact,
            "notes": list(self.notes),
        }


def calibrate(
    derivation: Derivation | Model,
    parameters: Sequence[str | Symbol] | str | Symbol,
    targets: Mapping[str | Expr, Any] | Sequence[str] | str,
    values: Mapping[Any, Any] | None = None,
) -> Calibration:
    """Solve for parameters or initial states, inside their ranges, starting from their values.

    `targets` are equations such as "optimal(x) = 40", or a dict from results to numbers. With more
    targets than parameters, the sum of squared relative misses is minimised. Otherwise
    NoAnswerError is raised unless every target is hit.

    >>> import symeco
    >>> lake = symeco.derive(symeco.load("bbi2005"))
    >>> found = symeco.calibrate(lake, ["Rbar", "Dbar"], {"msy(h1)": 55000, "msy(h2)": 80000})
    >>> round(found.values["Rbar"])
    620329
    """
    derivation = as_derivation(derivation)
    queries = Queries(derivation)
    names = list(map(str, [parameters] if isinstance(parameters, str | Symbol) else parameters))
    if isinstance(targets, Mapping):
        pairs = [(queries.read(y), exact(read_number(wanted))) for y, wanted in targets.items()]
    else:
        texts = [targets] if isinstance(targets, str) else targets
        pairs = [_sides(text, queries) for text in texts]
    return fitted(queries, names, pairs, derivation.model.values(values))


def _sides(text: str, queries: Queries) -> tuple[Expr, Expr]:
    if isinstance(text, str) and "=" in text:
        equation = read_condition(text, *queries.scope)
        if isinstance(equation, sympy.Eq):
            return equation.lhs, equation.rhs
    raise InputError("a target is an equation, such as 'steady(n) = 40'.", excerpt=str(text))


class _Axis:
    """A range stretched over the real line, so that a step of 1 is a moderate change."""

    def __init__(self, allowed: Range, value: float | None) -> None:
        self.low = -math.inf if allowed.low is None else float(allowed.low)
        self.high = math.inf if allowed.high is None else float(allowed.high)
        self.unit = abs(value or 1.0)
        inside = value is not None and self.low < value < self.high
        self.start = self._place(value) if value is not None and inside else 0.0

    def _place(self, value: float) -> float:
        if math.isfinite(self.high - self.low):
            return float(logit((value - self.low) / (self.high - self.low)))
        room = min(value - self.low, self.high - value)
        return math.log(room) if math.isfinite(room) else math.asinh(value / self.unit)

    def value(self, place: float) -> float:
        place = min(max(place, -300), 300)
        if math.isfinite(self.high - self.low):
            return self.low + (self.high - self.low) * float(expit(place))
        if math.isfinite(self.low):
            return self.low + math.exp(place)
        if math.isfinite(self.high):
            return self.high - math.exp(place)
        return self.unit * math.sinh(place)


class _Fit:
    def __init__(
        self, queries: Queries, names: list[str], targets: list[tuple[Expr, Expr]], values: Values
    ) -> None:
        self.queries, self.names, self.targets, self.given = queries, names, targets, values
        parameters = queries.model.parameters
        ranges = (parameters[name].range if name in parameters else POSITIVE for name in names)
        self.axes = list(map(_Axis, ranges, map(values.get, names)))
        self.sizes: Array | None = None
        self.obstacle = ""

    def values(self, places: Array) -> dict[str, float]:
        return {n: axis.value(x) for n, axis, x in zip(self.names, self.axes, places, strict=True)}

    def sides(self, places: Array) -> Array | None:
        """None where the values break an assumption, or the model has no answer."""
        try:
            there = self.queries.model.values({**self.given, **self.values(places)})
        except InputError as error:
            self.obstacle = error.cause
            return None
        try:
            return np.array([[self.queries.value(x, there) for x in pair] for pair in self.targets])
        except NoAnswerError as error:
            self.obstacle = str(error)
            return None

    def misses(self, places: Array) -> Array:
        if (sides := self.sides(places)) is None:
            return np.full(len(self.targets), PENALTY)
        if self.sizes is None:
            self.sizes = np.array([abs(wanted) or abs(reached) or 1.0 for reached, wanted in sides])
        return np.arcsinh((sides[:, 0] - sides[:, 1]) / self.sizes)

    def starts(self) -> Iterator[Array]:
        own, generator = np.array([axis.start for axis in self.axes]), np.random.default_rng(0)
        for number in range(STARTS):
            yield own + 0.5 * number * generator.uniform(-1, 1, len(own))

    def best(self) -> Any:
        """The first descent that hits the targets, or settles among too many; else the nearest."""
        best, too_many = None, len(self.targets) > len(self.names)
        for start in self.starts():
            if self.sides(start) is None:
                continue
            found = self.descend(start)
            if best is None or found.fun @ found.fun < best.fun @ best.fun:
                best = found
            settled = too_many and found.status > 0 and found.fun[0] != PENALTY
            if settled or np.abs(best.fun).max() < TOLERANCE:
                break
        return best

    def descend(self, start: Array) -> Any:
        """The steps are counted from the start, so that the first trust region has radius 1."""
        with self.queries.followed():
            found = least_squares(
                lambda step: self.misses(start + step),
                np.zeros(len(start)),
                jac=lambda step: self._slopes(start + step),
                xtol=1e-12,
                ftol=1e-13,
                gtol=1e-14,
                max_nfev=MOST_STEPS,
            )
        found.x = start + found.x
        # A steady state that was followed need not be the one that a fresh search chooses.
        found.fun = self.misses(found.x)
        return found

    def _slopes(self, places: Array) -> Array:
        here = self.misses(places)
        columns = []
        for step in 1e-6 * np.eye(len(places)):
            ahead = self.misses(places + step)
            columns.append(
                ahead - here if ahead[0] != PENALTY else here - self.misses(places - step)
            )
        return np.array(columns).T / 1e-6


def fitted(
    queries: Queries, names: list[str], targets: list[tuple[Expr, Expr]], values: Values
) -> Calibration:
    model = queries.model
    for name in names:
        if name not in (known := [*model.parameters, *model.states]):
            raise InputError(f"'{name}' is not a parameter or a state. {suggestion(name, known)}")
    if not names or len(set(names)) < len(names) or len(targets) < len(names):
        raise InputError("name each parameter once, and give at least as many targets as them.")
    fit = _Fit(queries, names, targets, values)
    best = fit.best()
    if best is None or (sides := fit.sides(best.x)) is None:
        raise NoAnswerError(f"the results have no value at any start tried: {fit.obstacle}")
    reached = {
        formula(y): (float(a), float(b)) for (y, _), (a, b) in zip(targets, sides, strict=True)
    }
    found_values, hit = fit.values(best.x), bool(np.abs(best.fun).max() < TOLERANCE)
    if not hit and (len(targets) == len(names) or best.status <= 0):
        closest = some(f"{text} = {pair[0]:.7g}" for text, pair in reached.items())
        where = some(f"{name} = {value:.7g}" for name, value in found_values.items())
        raise NoAnswerError(
            f"no admissible values were found that hit the targets. The closest is {closest}, at "
            f"{where}."
        )
    notes = [] if hit else ["The targets cannot all be hit; this is a local best fit."]
    if np.linalg.svd(best.jac, compute_uv=False)[-1] < 1e-6:
        notes.append("The targets do not pin these values down: others nearby do as well.")
    changed = {n: v for n, v in values.items() if model.values().get(n) != v} | found_values
    return Calibration(found_values, reached, hit, model.with_values(changed), tuple(notes))
