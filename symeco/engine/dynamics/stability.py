"""`stability`: what can be shown about the growth equations for all values of the parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import TYPE_CHECKING, TypeVar

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra.factoring import shortest
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import tidy
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.derivation import Derivation
from symeco.engine.derive import as_derivation
from symeco.engine.dynamics.assumptions import facts_under, in_states, read_inequalities
from symeco.engine.dynamics.isoclines import Isocline, isoclines
from symeco.engine.dynamics.jacobian import Dulac, dulac
from symeco.engine.dynamics.linearised import (
    LONGEST_SHOWN,
    FromEquilibrium,
    FromFormulas,
    Linearised,
    Signed,
    verdict_of,
)
from symeco.engine.dynamics.pieces import Piece, inhabited, pieces, written_out
from symeco.engine.dynamics.points import at_values
from symeco.engine.dynamics.ratios import RestPoint, rest_points
from symeco.engine.limits import TIME_LIMIT, TimeLimitError, within
from symeco.engine.names import Names
from symeco.engine.statics.naming import state_tags
from symeco.engine.statics.questions import Asked
from symeco.engine.steps import Step, steps_for
from symeco.model.display import Result
from symeco.model.errors import NoAnswerError
from symeco.model.expressions import all_of, involves, needed, size, symbols_of
from symeco.model.model import Model
from symeco.model.printing import formula
from symeco.model.progress import progress

if TYPE_CHECKING:
    from symeco.engine.statics.local import Local

Found = TypeVar("Found")
MOST_IMPLICIT = 8


@dataclass(frozen=True)
class Regime:
    """The theory of the growth equations `where` they are smooth.

    growth         each state's growth per head, if it has a closed form
    isoclines      for each state, the branches on which its growth is zero
    steady_states  all those inside the regime with every state positive; None without a closed form
    jacobian       by name (J_13 for d(dn_1/dt)/dn_3), the entries at any such state, row by row
    routh_hurwitz  the quantities that are all positive exactly where it is linearly stable
    verdict        "stable", "unstable", "degenerate" (a test is zero), "conditional" (it is
                   `stable_if` the open tests are positive), "no steady state" or "undecided"
    dulac          for two states, a multiplier that rules out closed orbits, if one was found
    notes          sentences on what could not be done
    """

    where: Boolean
    growth: Mapping[str, Expr] = field(default_factory=dict)
    isoclines: Mapping[str, tuple[Isocline, ...]] = field(default_factory=dict)
    steady_states: tuple[RestPoint, ...] | None = None
    dulac: Dulac | None = None
    jacobian: Mapping[str, Signed] = field(default_factory=dict)
    routh_hurwitz: tuple[Signed, ...] = ()
    verdict: str = "undecided"
    stable_if: Boolean | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Stability(Result):
    """What `stability` returns: the `regimes`, with that of the initial state first.

    `constants` are the long formulas in parameters alone that keep their names, in order.
    """

    model: Model
    constants: Mapping[str, Expr]
    regimes: tuple[Regime, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Stability by regime: {', '.join(regime.verdict for regime in self.regimes)}>"


def stability(
    derivation: Derivation | Model, *, assume: Asked = None, time_limit: float = TIME_LIMIT
) -> Stability:
    """Isoclines, steady states, Jacobian signs and the tests of Routh-Hurwitz and Dulac, by regime.

    Every parameter stays a symbol, and every state is positive. `assume` takes inequalities in
    parameters and states, which narrow the regimes and may settle signs. `time_limit` is in
    seconds for each search. If growth has no closed form, only the Jacobian is studied.

    >>> import symeco
    >>> pair = symeco.derive(symeco.load("cep2005").without("species_2"))
    >>> (above,) = symeco.stability(pair, assume=["n_1 > ntilde_1", "n_3 > ntilde_3"]).regimes
    >>> [entry.sign for entry in above.jacobian.values()], above.verdict
    (['-', '-', '+', '-'], 'stable')
    """
    derivation = as_derivation(derivation, time_limit)
    model = derivation.model
    assumed = read_inequalities(model, assume)
    if not model.states:
        raise NoAnswerError("this model has no population or stock, so it has no dynamics.")
    rates = [derivation.per_head.get(name, derivation.rates[name]) for name in model.states]
    steps = steps_for(derivation.steps, rates)
    stated = [*rates, *(expression for step in steps for expression in step.expressions)]
    if model.time and any(involves(expression, [model.time]) for expression in stated):
        raise NoAnswerError("the growth equations depend on time, so nothing stays at rest.")
    try:
        if all(isinstance(step, Step) for step in steps):
            try:
                return _explicit(derivation, rates, assumed, time_limit)
            except (NoClosedForm, TimeLimitError):
                if not model.equilibrium:  # The markets may have fewer kinks than their solution.
                    raise
        return _implicit(derivation, assumed, time_limit)
    except (NoClosedForm, TimeLimitError) as error:
        raise NoAnswerError(
            f"no symbolic analysis, since {error}. Narrow the model with --assume, --variant or "
            "--without, or use 'symeco steady' for numbers."
        ) from None


def _explicit(
    derivation: Derivation, rates: list[Expr], assumed: list[Boolean], seconds: float
) -> Stability:
    model = derivation.model
    premises = in_states(assumed, derivation)
    facts = facts_under(premises, derivation)
    study = _Study(derivation, premises, seconds)
    named: dict[Symbol, Expr] = {}
    rates = _per_head(derivation, rates, named)
    listed = within(seconds, lambda: pieces(rates, facts, study.states))
    start = at_values(model.values(), named)
    found = sorted(inhabited(listed, derivation, named), key=lambda piece: not start(piece.where))
    regimes = tuple(map(study.explicit, progress(found, len(found), "regimes")))
    notes = _notes(derivation, premises)
    if count := len(listed) - len(found):
        notes.append(f"Left out: {count} combinations of cases in which a search found no point.")
    if needs := [requirement.condition for requirement in derivation.requirements]:
        short = size(condition := all_of(needs)) <= LONGEST_SHOWN
        where = formula(condition) if short else "the provisos that 'symeco derive' lists hold"
        notes.append(f"The formulas give an equilibrium only where {where}.")
    constants = {name.name: value for name, value in needed(named, rates).items()}
    return Stability(model, constants, regimes, tuple(notes))


def _implicit(derivation: Derivation, assumed: list[Boolean], seconds: float) -> Stability:
    from symeco.engine.statics.neighbourhoods import Neighbourhoods  # Few models need it.

    model = derivation.model
    if len(model.states) > MOST_IMPLICIT:
        raise NoClosedForm(f"more than {MOST_IMPLICIT} states rest on an implicit equilibrium")
    premises = all_of(assumed)
    around = Neighbourhoods(derivation, "steady", [premises], seconds=seconds)
    study = _Study(derivation, premises, seconds)
    regimes = tuple(map(study.implicit, within(seconds, around.around)))
    notes = _notes(derivation, premises)
    notes.append("Without a short closed form for growth, only the Jacobian is studied.")
    used = set().union(*(symbols_of(e.formula) for r in regimes for e in r.jacobian.values()))
    meanings = [
        f"{name} is the {'elasticity' if relative else 'derivative'} of {choice} in {given}"
        for name, (choice, given, relative) in around.naming.responses.items()
        if name in used
    ]
    if meanings:
        notes.append(f"With other prices fixed, {'; '.join(meanings)}.")
    return Stability(model, {}, regimes, tuple(notes))


def _notes(derivation: Derivation, premises: Boolean) -> list[str]:
    notes = list(derivation.notes)
    if premises is not sympy.true:
        notes.append(f"Assumed: {formula(premises)}.")
    return notes


def _per_head(derivation: Derivation, rates: list[Expr], named: dict[Symbol, Expr]) -> list[Expr]:
    """A stock's rate is divided by the stock term by term, which moves no positive steady state."""
    model, found = derivation.model, []
    for name, rate in zip(model.states, written_out(derivation, rates, named=named), strict=True):
        if name in model.dynamics:
            rate = sympy.Add(*(term / model.symbols[name] for term in sympy.Add.make_args(rate)))
        found.append(rate)
    return found


def _shorter(rate: Expr, facts: Facts) -> Expr:
    """Tidied only where that is a clear gain: the sum itself shows births against deaths."""
    terms = ((term, tidy(term, facts)) for term in sympy.Add.make_args(rate))
    rate = sympy.Add(*(new if size(new) < 0.8 * size(old) else old for old, new in terms))
    whole = shortest(rate, facts) if size(rate) <= LONGEST_SHOWN else rate
    return whole if size(whole) < 0.5 * size(rate) else rate


class _Study:
    def __init__(self, derivation: Derivation, premises: Boolean, seconds: float) -> None:
        model = derivation.model
        self.states = [model.symbols[name] for name in model.states]
        self.general, self.premises, self.seconds = derivation.facts, premises, seconds
        names = Names(model)
        self.name_ratio = cache(lambda state: names.new("q", state.name.partition("_")[2]))
        tags = [
            (x, tag.replace("_", ""))
            for x, tag in zip(self.states, state_tags(model.states), strict=True)
        ]
        join = "" if all(len(tag) == 1 for _, tag in tags) else "_"
        self.entries = {(i, j): names.new("J", a + join + b) for i, a in tags for j, b in tags}
        self.notes: list[str] = []

    def attempt(self, about: str, work: Callable[[], Found]) -> Found | None:
        try:
            return within(self.seconds, work)
        except (NoClosedForm, TimeLimitError) as error:
            self.notes.append(f"{about}: {error}.")
            return None

    def explicit(self, piece: Piece) -> Regime:
        self.notes = []
        facts = piece.facts
        rates = self.attempt("Not tidied", lambda: [_shorter(f, facts) for f in piece.formulas])
        growth = dict(zip(self.states, rates or piece.formulas, strict=True))
        curves = {}
        for state, rate in growth.items():
            about = f"No formula for the isocline of {state}"
            branches = self.attempt(
                about, partial(isoclines, rate, self.states, facts, piece.where)
            )
            if branches is not None:
                curves[state.name] = tuple(branches)
        where = all_of([piece.where, self.premises])
        points = self.attempt(
            "No closed form for the steady states",
            lambda: tuple(rest_points(growth, self.general, self.name_ratio, where)),
        )
        planar = partial(dulac, growth, facts)
        regime = Regime(
            piece.where,
            {state.name: rate for state, rate in growth.items()},
            curves,
            points,
            self.attempt("No Dulac test", planar) if len(growth) == 2 else None,
        )
        if points == ():
            return replace(regime, verdict="no steady state", notes=tuple(self.notes))
        at = partial(FromFormulas, growth, facts, self.general)
        whole = self.linearised(regime, at(points[0] if points and len(points) == 1 else None))
        if points is None:
            return whole
        judged = []
        for point in points:
            apart = len(points) > 1 and whole.verdict == "conditional"
            own = self.linearised(regime, at(point)) if apart else whole
            judged.append(replace(point, verdict=own.verdict, stable_if=own.stable_if))
        return replace(whole, steady_states=tuple(judged), notes=tuple(dict.fromkeys(self.notes)))

    def implicit(self, local: Local) -> Regime:
        self.notes = list(local.system.notes)
        return self.linearised(Regime(local.where), FromEquilibrium(self.states, local))

    def linearised(self, regime: Regime, at_rest: Linearised) -> Regime:
        entries = self.attempt("No Jacobian", lambda: at_rest.jacobian(self.entries)) or {}
        tests: tuple[Signed, ...] = ()
        if entries:
            tests = self.attempt("No Routh-Hurwitz test", at_rest.tests) or ()
        verdict, stable_if = verdict_of(tests), None
        if verdict == "conditional":
            stable_if = self.attempt("No condition for stability", lambda: at_rest.condition(tests))
        if stable_if is sympy.true:
            verdict, stable_if = "stable", None
        elif stable_if is sympy.false:
            verdict, stable_if = "undecided", None
        return replace(
            regime,
            jacobian={name.name: entry for name, entry in entries.items()},
            routh_hurwitz=tests,
            verdict=verdict,
            stable_if=stable_if,
            notes=tuple(self.notes),
        )
