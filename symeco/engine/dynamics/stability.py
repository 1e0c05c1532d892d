"""`stability`: what can be shown about the growth equations for all values of the parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.conditions import at_least_zero, inside, region
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ZERO, tidy
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.derivation import Derivation
from symeco.engine.dynamics import jacobian
from symeco.engine.dynamics.isoclines import Isocline, isoclines
from symeco.engine.dynamics.jacobian import Dulac
from symeco.engine.dynamics.pieces import (
    TIME_LIMIT,
    Piece,
    assumed,
    at_values,
    check_request,
    inhabited,
    mark,
    pieces,
    written_out,
)
from symeco.engine.dynamics.ratios import RestPoint, rest_points
from symeco.engine.limits import TimeLimitError, within
from symeco.engine.names import Names
from symeco.model.errors import NoAnswerError
from symeco.model.expressions import all_of, involves, needed, relation, size, substitute
from symeco.model.model import Model
from symeco.model.printing import formula
from symeco.model.progress import progress

Result = TypeVar("Result")
LONGEST_SPELT_OUT = 60


class Signed(NamedTuple):
    """A formula with the sign that was proved: "+", "-", "0", "+0", "-0", or "?" for none."""

    formula: Expr
    sign: str


@dataclass(frozen=True)
class Regime:
    """The theory of the growth equations `where` they are smooth.

    growth         each state's growth per head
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
    growth: Mapping[str, Expr]
    isoclines: Mapping[str, tuple[Isocline, ...]]
    steady_states: tuple[RestPoint, ...] | None
    jacobian: Mapping[str, Signed]
    routh_hurwitz: tuple[Signed, ...]
    verdict: str
    stable_if: Boolean | None
    dulac: Dulac | None
    notes: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class Stability:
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
    derivation: Derivation, *, assume: Iterable[Any] = (), time_limit: float = TIME_LIMIT
) -> Stability:
    """Isoclines, steady states, Jacobian signs and the tests of Routh-Hurwitz and Dulac, by regime.

    Every parameter stays a symbol, and every state is positive. `assume` takes inequalities in
    parameters and states, which narrow the regimes and may settle signs. `time_limit` is in
    seconds for each search. Raises NoAnswerError if the growth equations have no closed form.

    >>> import symeco
    >>> pair = symeco.derive(symeco.load("cep2005").without("species_2"))
    >>> above = stability(pair, assume=["n_1 > ntilde_1", "n_3 > ntilde_3"]).regimes[0]
    >>> [entry.sign for entry in above.jacobian.values()], above.verdict
    (['-', '-', '+', '-'], 'stable')
    """
    check_request(derivation, time_limit)
    model = derivation.model
    if not model.states:
        raise NoAnswerError("this model has no population or stock, so it has no dynamics.")
    states = [model.symbols[name] for name in model.states]
    facts, premises = assumed(derivation, assume)
    named: dict[Symbol, Expr] = {}
    try:
        rates = within(time_limit, lambda: _per_head(derivation, named))
        listed = within(time_limit, lambda: pieces(rates, facts, states))
    except (NoClosedForm, TimeLimitError) as error:
        raise NoAnswerError(
            f"no symbolic analysis, since {error}. Narrow the model with --assume, --variant or "
            "--without, or use 'symeco steady' for numbers."
        ) from None
    start = at_values(model.values(), named)
    found = sorted(inhabited(listed, derivation, named), key=lambda piece: not start(piece.where))
    study = _Study(derivation, premises, time_limit)
    regimes = tuple(map(study.regime, progress(found, len(found), "regimes")))
    notes = [*derivation.notes, *([f"Assumed: {formula(premises)}."] if premises.args else [])]
    if left_out := len(listed) - len(found):
        notes.append(
            f"Left out: {left_out} combinations of cases in which a search found no point."
        )
    if needs := [r.condition for r in derivation.requirements]:
        short = size(condition := all_of(needs)) <= LONGEST_SPELT_OUT
        where = formula(condition) if short else "the requirements that 'symeco derive' lists hold"
        notes.append(f"The formulas give an equilibrium only where {where}.")
    constants = {name.name: value for name, value in needed(named, rates).items()}
    return Stability(model, constants, regimes, tuple(notes))


def _per_head(derivation: Derivation, named: dict[Symbol, Expr]) -> list[Expr]:
    """A stock's rate is divided by the stock term by term, which moves no positive steady state."""
    model = derivation.model
    rates = [derivation.per_head.get(name, derivation.rates[name]) for name in model.states]
    found = []
    for name, rate in zip(model.states, written_out(derivation, rates, named=named), strict=True):
        if model.time and involves(rate, [model.time]):
            raise NoAnswerError(f"the growth of {name} depends on time, so nothing stays at rest.")
        if name in model.dynamics:
            rate = sympy.Add(*(term / model.symbols[name] for term in sympy.Add.make_args(rate)))
        found.append(rate)
    return found


def _shorter(rate: Expr, facts: Facts) -> Expr:
    """Each term tidied where that is a clear gain: the sum itself shows births against deaths."""
    terms = ((term, tidy(term, facts)) for term in sympy.Add.make_args(rate))
    return sympy.Add(*(new if size(new) < 0.8 * size(old) else old for old, new in terms))


def _tags(states: tuple[str, ...]) -> list[str]:
    """For the entries' names: the subscripts of n_1 and n_3, or else the states' own names."""
    subscripts = [state.partition("_")[2] for state in states]
    return subscripts if all(subscripts) and len(set(subscripts)) == len(states) else list(states)


class _Study:
    def __init__(self, derivation: Derivation, premises: Boolean, seconds: float) -> None:
        model = derivation.model
        self.states = [model.symbols[name] for name in model.states]
        self.general, self.premises, self.seconds = derivation.facts, premises, seconds
        names = Names(model)
        self.name_ratio = cache(lambda state: names.new("q", state.name.partition("_")[2]))
        tags = list(enumerate(_tags(model.states)))
        join = "" if all(len(tag) == 1 for _, tag in tags) else "_"
        self.entries = {(i, j): names.new("J", a + join + b) for i, a in tags for j, b in tags}
        self.notes: list[str] = []

    def attempt(self, about: str, work: Callable[[], Result]) -> Result | None:
        try:
            return within(self.seconds, work)
        except (NoClosedForm, TimeLimitError) as error:
            self.notes.append(f"{about}: {error}.")
            return None

    def regime(self, piece: Piece) -> Regime:
        self.notes = []
        facts = piece.facts
        rates = self.attempt("Not tidied", lambda: [_shorter(f, facts) for f in piece.formulas])
        growth = dict(zip(self.states, rates or piece.formulas, strict=True))
        curves = {}
        for state, rate in growth.items():
            work = partial(isoclines, rate, self.states, facts)
            if (
                branches := self.attempt(f"No formula for the isocline of {state}", work)
            ) is not None:
                curves[state.name] = tuple(branches)
        where = all_of([piece.where, self.premises])
        points = self.attempt(
            "No closed form for the steady states",
            lambda: tuple(rest_points(growth, self.general, self.name_ratio, where)),
        )
        entries: dict[Symbol, Signed] = {}
        tests: tuple[Signed, ...] = ()
        verdict, stable_if = "no steady state", None
        if points != ():
            local = _AtRest(growth, facts, points)
            entries = self.attempt("No Jacobian", lambda: local.jacobian(self.entries)) or {}
            if entries:
                tests = self.attempt("No Routh-Hurwitz test", lambda: local.tests(entries)) or ()
            verdict = _verdict([test.sign for test in tests])
            if verdict == "conditional":
                stable_if = self.attempt("No condition", lambda: local.condition(tests, entries))
            if stable_if is not None and not stable_if.args:
                verdict, stable_if = "stable" if stable_if else "undecided", None
        planar = partial(jacobian.dulac, growth, facts)
        dulac = self.attempt("No Dulac test", planar) if len(growth) == 2 else None
        return Regime(
            piece.where,
            {state.name: rate for state, rate in growth.items()},
            curves,
            points,
            {name.name: entry for name, entry in entries.items()},
            tests,
            verdict,
            stable_if,
            dulac,
            tuple(self.notes),
        )


class _AtRest:
    """Signs where every growth rate is zero. A sole steady state adds its own formulas."""

    def __init__(
        self, growth: Mapping[Symbol, Expr], facts: Facts, points: tuple[RestPoint, ...] | None
    ) -> None:
        self.growth = growth
        self.facts = facts.given()
        self.readings: list[Mapping[Basic, Basic]] = []
        if points and len(points) == 1:
            (point,) = points
            for name, _ in point.solution:
                self.facts.declare(Symbol(name), signs.POSITIVE)
            self.facts = inside(all_of(_inequalities(point.where)), self.facts)
            self.readings = [{Symbol(name): value for name, value in point.formulas.items()}]

    def jacobian(self, names: Mapping[tuple[int, int], Symbol]) -> dict[Symbol, Signed]:
        states, found = list(self.growth), {}
        for (i, j), name in names.items():
            forms = jacobian.entry(self.growth[states[i]], states[i], states[j], self.facts)
            sign = signs.ANY
            for form in forms:
                if sign not in signs.STRICT:
                    sign = (sign & jacobian.sign_of(form, self.readings, self.facts)) or sign
            self.facts.declare(name, sign)
            found[name] = Signed(ZERO if sign == signs.ZERO else forms[0], mark(sign))
        return found

    def tests(self, entries: Mapping[Symbol, Signed]) -> tuple[Signed, ...]:
        """From the signs of the entries if they suffice, and otherwise from their formulas."""
        count = len(self.growth)
        flat = [ZERO if entry.sign == "0" else name for name, entry in entries.items()]
        matrix = [flat[i * count : (i + 1) * count] for i in range(count)]
        readings = [{name: entry.formula for name, entry in entries.items()}, *self.readings]
        return tuple(
            Signed(test, mark(jacobian.sign_of(test, readings, self.facts)))
            for test in jacobian.hurwitz_tests(matrix)
        )

    def condition(self, tests: Iterable[Signed], entries: Mapping[Symbol, Signed]) -> Boolean:
        """That the open tests are positive: in parameters if that is short, else in the entries."""
        readings = [{name: entry.formula for name, entry in entries.items()}, *self.readings]
        conditions = []
        for test in (signed.formula for signed in tests if signed.sign != "+"):
            quantity, forms = test, []
            for reading in readings:
                quantity = substitute(quantity, reading)
                if size(quantity) <= 4 * LONGEST_SPELT_OUT:
                    forms.append(at_least_zero(quantity, self.facts, strict=True))
            short = [form for form in forms if size(form) <= LONGEST_SPELT_OUT]
            best = min(short, key=lambda f: (involves(f, self.growth), size(f)), default=None)
            conditions.append(relation(test, ">", ZERO) if best is None else best)
        return region(conditions, self.facts)


def _inequalities(condition: Boolean) -> list[Boolean]:
    tests = condition.args if isinstance(condition, sympy.And) else [condition]
    return [test for test in tests if test.is_Relational and test.rel_op in ("<", ">")]


def _verdict(marks: list[str]) -> str:
    if not marks:
        return "undecided"
    if "-" in marks:
        return "unstable"
    if "0" in marks:
        return "degenerate"
    return "stable" if set(marks) == {"+"} else "conditional"
