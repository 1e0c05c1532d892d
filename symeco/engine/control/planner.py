"""Everything symbolic about a model's planner, each part derived when it is first asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from typing import TypeVar

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.products import ZERO
from symeco.engine.control import rules
from symeco.engine.control.curvature import Curvature, SecondOrder, second_order
from symeco.engine.control.principle import Principle, principle_of
from symeco.engine.control.rest import OptimalRest, optimal_rest
from symeco.engine.control.taxes import Tax, taxes
from symeco.engine.derivation import Derivation
from symeco.engine.derive import derive
from symeco.engine.limits import TIME_LIMIT, TimeLimitError, within
from symeco.engine.names import Names
from symeco.model.errors import InputError, NoAnswerError
from symeco.model.expressions import needed
from symeco.model.planner_economy import planned_economy

Found = TypeVar("Found")
DERIVING = 6  # The principle may take this many times the limit for one search.
SOME_CONTROL = 0.45  # Positive and below one, so it is in the range of a level or a share.


class OptimalControl:
    """The maximum principle for a model's [planner]. Mappings are keyed by name.

    hamiltonian         in current values
    control_conditions  dH/du for each control: zero inside its bounds
    switching           the same, for the controls that H is linear in
    singular            for each of those, the costate, locus and control of a singular arc
    controls            the other controls inside their bounds, where they have a closed form
    costate_equations   each costate's rate of change
    euler               each control's rate of change, where the costates can be eliminated
    steady_state        its `conditions`, `values`, closed-form `solutions` and `feasibility`
    second_order        the Legendre-Clebsch and Kelley conditions there
    msy                 the steady state of maximum sustainable yield, or None without a yield
    taxes               the tax per unit of each control that brings the market into line

    >>> import symeco
    >>> symeco.derive(symeco.load("bbi2005")).planner.switching["h1"]
    P1 - lam1
    """

    def __init__(
        self, derivation: Derivation, seconds: float = TIME_LIMIT, economy: Derivation | None = None
    ) -> None:
        model = derivation.model
        if model.planner is None:
            raise InputError(
                "the model has no [planner] table. Add one, with the planner's controls, objective "
                "and discount rate.",
                file=model.source,
            )
        self.derivation, self.model, self.problem = derivation, model, model.planner
        self.seconds = seconds
        if economy is None:
            planned = planned_economy(model)
            economy = derivation if planned is model else derive(planned, time_limit=seconds)
        self.economy = economy
        self.name = self.problem.hamiltonian or Names(model).new("H")
        self._notes: list[str] = []
        self._others: dict[Derivation, OptimalControl] = {}

    def __repr__(self) -> str:
        return f"<OptimalControl of {', '.join(map(str, self.problem.controls))}>"

    def at(self, values: Mapping[str, float]) -> OptimalControl:
        """The one that holds at these values of all parameters: mostly this one."""
        if not self.economy.provisos:
            return self
        inside = {control.name: SOME_CONTROL for control in self.problem.controls}
        economy = self.economy.at({**values, **inside}, absent=())
        if economy is not self.economy and economy not in self._others:
            self._others[economy] = OptimalControl(self.derivation, self.seconds, economy)
        return self._others.get(economy, self)

    @cached_property
    def principle(self) -> Principle:
        return self.principle_for(self.problem.objective, self.problem.discount)

    def principle_for(self, objective: Expr, discount: Expr) -> Principle:
        try:
            return within(
                DERIVING * self.seconds,
                lambda: principle_of(self.derivation, self.economy, objective, discount),
            )
        except TimeLimitError as error:
            raise NoAnswerError(f"the planner's conditions were not derived: {error}.") from None

    @property
    def hamiltonian(self) -> Expr:
        return self.principle.hamiltonian

    @property
    def control_conditions(self) -> dict[str, Expr]:
        return _by_name(self.principle.marginals)

    @property
    def switching(self) -> dict[str, Expr]:
        return {u.name: self.principle.marginals[u] for u in self.principle.linear}

    @property
    def costate_equations(self) -> dict[str, Expr]:
        return _by_name(self.principle.costate_rates)

    @cached_property
    def singular(self) -> dict[str, rules.Singular]:
        def arcs(principle: Principle) -> dict[str, rules.Singular]:
            return {u.name: rules.singular_arc(u, principle) for u in principle.linear}

        return self._attempt("the singular arcs", arcs, {})

    @cached_property
    def controls(self) -> dict[str, Expr]:
        return _by_name(self._attempt("the interior controls", rules.interior_controls, {}))

    @cached_property
    def euler(self) -> dict[str, Expr]:
        return _by_name(self._attempt("the Euler equations", rules.euler_equations, {}))

    @cached_property
    def steady_state(self) -> OptimalRest | None:
        """None if the problem depends on time."""
        return optimal_rest(self.principle, self.seconds) if self.principle.autonomous else None

    @cached_property
    def second_order(self) -> list[Curvature]:
        known = self.steady_state.values if self.steady_state else {}
        known = {name: value for name, value in known.items() if name not in self.problem.controls}
        work = partial(second_order, known=known)
        found = self._attempt("the second-order conditions", work, SecondOrder([], []))
        self._notes += found.notes
        return found.conditions

    @cached_property
    def harvest(self) -> Expr | None:
        """The yield as stated, or else all that linear controls take from the stocks."""
        if self.problem.harvest is not None:
            return self.problem.harvest
        chain, controls = self.principle.chain, self.problem.controls
        taken = {u: -chain.slope(sympy.Add(*self.principle.rates.values()), u) for u in controls}
        for slope in taken.values():
            if chain.facts.sign(slope) != signs.POSITIVE or controls.keys() & chain.rests_on(slope):
                return None
        return sympy.Add(*(control * slope for control, slope in taken.items()))

    @cached_property
    def sustained(self) -> Principle | None:
        """The greatest steady yield has the conditions of a planner who does not discount."""
        if self.harvest is None or not self.principle.autonomous:
            return None
        return self.principle_for(self.harvest, ZERO)

    @cached_property
    def msy(self) -> OptimalRest | None:
        return optimal_rest(self.sustained, self.seconds) if self.sustained else None

    @cached_property
    def taxes(self) -> dict[str, Tax]:
        return _by_name(taxes(self.principle))

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on the parts asked for so far."""
        found = list(self._notes)
        if self.economy is not self.derivation:
            found += [note for note in self.economy.notes if note not in self.derivation.notes]
        if not self.principle.autonomous:
            found.append("The problem depends on time, so it has no steady state.")
        return tuple(found)

    def abbreviations(
        self, expressions: Iterable[Basic], principle: Principle | None = None
    ) -> dict[Symbol, Expr]:
        """The formulas that these rest on, other than those that the derivation has too."""
        formulas = needed((principle or self.principle).chain.formulas, expressions)
        return {
            n: value for n, value in formulas.items() if self.derivation.formulas.get(n) != value
        }

    def _attempt(self, part: str, work: Callable[[Principle], Found], otherwise: Found) -> Found:
        principle = self.principle
        try:
            return within(self.seconds, lambda: work(principle))
        except TimeLimitError:
            self._notes.append(f"The time limit was reached before {part} were found.")
            return otherwise


def _by_name(found: Mapping[Symbol, Found]) -> dict[str, Found]:
    return {name.name: value for name, value in found.items()}
