"""The Planner: everything numerical that is done with a model's [planner]."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np
from sympy import Expr

from symeco.engine.control.results import results_in
from symeco.engine.derivation import Derivation
from symeco.engine.derive import as_derivation
from symeco.model.errors import InputError, NoAnswerError
from symeco.model.model import Model
from symeco.numerics.control.arcs import slowest_rate
from symeco.numerics.control.outcomes import Arc, Comparison, OptimalPath, Outcome
from symeco.numerics.control.paths import Trajectory
from symeco.numerics.control.queries import Queries
from symeco.numerics.control.rests import Aim
from symeco.numerics.short_run.quantities import Quantities, as_texts

Values = Mapping[Any, Any] | None
Found = TypeVar("Found")
MOST_POINTS = 1_000_000


class Planner:
    """Optimal steady states and paths. `values` override parameters and the initial state.

    "Optimal" means that the maximum principle and the second-order conditions hold, which shows a
    local optimum. Anything less raises NoAnswerError, with the reason.

    >>> import symeco
    >>> planner = symeco.Planner(symeco.derive(symeco.load("bbi2005")))
    >>> round(planner.steady_state()["R"])
    170139
    >>> [round(time, 3) for time in planner.path().switches]
    [1.499, 3.214]
    """

    def __init__(self, derivation: Derivation | Model) -> None:
        derivation = as_derivation(derivation)
        self.derivation, self.model = derivation, derivation.model
        self._queries = Queries(derivation)
        self._controls = [control.name for control in self._queries.control.problem.controls]

    def __repr__(self) -> str:
        return f"<Planner of {self.model.title!r}: {', '.join(self._controls)}>"

    def steady_state(self, values: Values = None) -> Outcome:
        """With its shadow prices. Of several, the one whose path from the start is worth most."""
        return self._outcome(values, Aim.PLANNED)

    def msy(self, values: Values = None) -> Outcome:
        """The steady state with the greatest yield."""
        return self._outcome(values, Aim.SUSTAINED)

    def market(self, values: Values = None) -> Outcome:
        """The model's own steady state. If it leaves every control as a parameter, this is the
        steady state of users who put no value on the stocks, as under open access."""
        if not self._queries.has_market:
            return self._outcome(values, Aim.MYOPIC)
        given, name = self.model.values(values), self._queries.control.problem.value
        found, objective, stability = self._queries.market(given)
        named = {name.name: objective} if name else {}
        return Outcome(found | named, objective, stability)

    def compare(self, values: Values = None) -> Comparison:
        """The three steady states side by side, with the taxes and every candidate."""
        given = self.model.values(values)
        instance, notes = self._queries.instance(given), []

        def attempt(work: Callable[[], Found]) -> Found | None:
            try:
                return work()
            except NoAnswerError as error:
                notes.append(str(error)[0].upper() + str(error)[1:])
                return None

        optimal = attempt(lambda: self.steady_state(values))
        market = attempt(lambda: self.market(values))
        msy = attempt(lambda: self.msy(values)) if instance.control.harvest is not None else None
        taxes = {
            name: attempt(partial(self._queries.tax, self.model.symbols[name], given))
            for name in (self._controls if optimal else ())
        }
        return Comparison(
            self.model,
            optimal,
            market,
            msy,
            {name: tax for name, tax in taxes.items() if tax is not None},
            tuple(instance.outcome(rest, Aim.PLANNED) for rest in instance.candidates(Aim.PLANNED)),
            (*notes, *instance.notes),
        )

    def path(
        self,
        values: Values = None,
        *,
        until: float | None = None,
        points: int = 201,
        record: Quantities = (),
    ) -> OptimalPath:
        """From the initial state, over an infinite horizon, of which `until` is the part given.

        `record` are further names or formulas to give along it.
        """
        if until is not None and not 0 < until < math.inf:
            raise InputError("the end of the path must be a positive number.")
        if not isinstance(points, int | np.integer) or not 2 <= points <= MOST_POINTS:
            raise InputError(f"the number of points must be from 2 to {MOST_POINTS}.")
        formulas = {text: self._queries.read(text) for text in as_texts(record)}
        if any(map(results_in, formulas.values())):
            raise InputError("a recorded formula is in the model's names, without results.")
        instance = self._queries.instance(self.model.values(values))
        field, found = instance.field, instance.trajectory
        times = np.linspace(0, until or _telling_end(found), points)
        rows = found.at(times)
        evaluate = field.evaluator([instance.spelt_out(f, field) for f in formulas.values()])
        columns, order = list(zip(field.names, rows, strict=True)), field.order
        ends = [*found.borders[1:-1].tolist(), None]
        return OptimalPath(
            model=self.model,
            t=times,
            start=dict(zip(field.names, found.start.tolist(), strict=False)),
            states=dict(columns[:order]),
            costates=dict(columns[order : 2 * order]),
            controls={field.names[place]: rows[place] for place in field.controls},
            recorded=dict(zip(formulas, evaluate(rows), strict=True)),
            impulses={self._controls[number]: x for number, x in found.impulses.items()},
            arcs=tuple(map(Arc, found.borders.tolist(), ends, map(field.describe, found.modes))),
            present_value=found.value,
            checks=found.checks,
            steady_state=instance.outcome(found.rest, Aim.PLANNED),
            notes=tuple(instance.notes),
        )

    def evaluate(self, result: str | Expr, values: Values = None) -> float:
        """A formula in results, such as "d(optimal(x), rho)" or "present_value(h)"."""
        return self._queries.value(self._queries.read(result), self.model.values(values))

    def _outcome(self, values: Values, aim: Aim) -> Outcome:
        instance = self._queries.instance(self.model.values(values))
        return instance.outcome(instance.chosen(aim), aim)


def _telling_end(found: Trajectory) -> float:
    """Past the last switch, and long enough to see the steady state; to two digits."""
    end = max(1.4 * found.borders[-2], found.borders[-2] + 4 / slowest_rate(found.rest))
    return float(f"{end or 4 / found.arcs.scales.rate:.2g}")
