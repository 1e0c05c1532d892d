"""Functional responses: what one predator eats, against prey and predator numbers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import tidy
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.derivation import Derivation
from symeco.engine.dynamics.forms import OTHER, UNDECIDED, Form, form_of
from symeco.engine.dynamics.pieces import pieces, written_out
from symeco.engine.dynamics.points import at_values
from symeco.engine.dynamics.scaling import has_degree_zero
from symeco.engine.limits import TimeLimitError, within
from symeco.engine.statics.results import sign_word
from symeco.model.expressions import in_order, margin, symbols_of
from symeco.model.feeding import Trades, terms_in
from symeco.model.model import Model
from symeco.model.printing import is_negative

LONGEST_INTAKE = 160


class Link(NamedTuple):
    """`intake` is what one of the `predator` eats of the `prey`, a state or a resource's supply."""

    predator: Symbol
    prey: Symbol
    intake: Expr


@dataclass(frozen=True)
class Response:
    """One link's functional response, in one regime.

    predator, prey  the names of their numbers; the prey may be a resource's supply
    intake          what one predator eats, in the model's names
    where           the regime
    formula         the intake in parameters and states, or None if it has no short closed form
    form            "Lotka-Volterra", "Holling II", "Holling III", "ratio-dependent",
                    "other" or "undecided"
    about           the reason for it
    provided        the condition on its constants under which it has that form
    constants       the attack rate, handling time and exponent of a classical form
    slopes          for each state that it depends on, the sign of the derivative, or "undecided"
    proved          false if the form is undecided, or was only measured near the initial state
    """

    predator: str
    prey: str
    intake: Expr
    form: str
    about: str
    where: Boolean = sympy.true
    formula: Expr | None = None
    provided: Boolean = sympy.true
    constants: Mapping[str, Expr] = field(default_factory=dict)
    slopes: Mapping[str, str] = field(default_factory=dict)
    proved: bool = False


def links(derivation: Derivation) -> list[Link]:
    """The purchases in organisms' budgets, and the losses to predators in stated dynamics."""
    trades = Trades(derivation.model)
    found = [*_purchases(derivation.model, trades), *_losses(derivation, trades)]
    return list(dict.fromkeys(found))


def _purchases(model: Model, trades: Trades) -> Iterator[Link]:
    """The prey is whatever stands on the other side of the market."""
    for buyer, choice, price in trades.purchases:
        predator = model.organisms[buyer].population
        terms = terms_in(trades.spelt_out(margin(model.equilibrium[price])), {choice})
        own = [term for term in terms if choice in symbols_of(term)]
        if not predator or not own:
            continue
        supply = [term for term in terms if is_negative(term) != is_negative(own[0])]
        names = in_order(set().union(*map(symbols_of, supply)))
        states = [name for name in names if name.name in model.states]
        # A supply in several parameters is counted by one: that with a label, if any has one.
        given = [name for name in names if name.name in model.parameters]
        given.sort(key=lambda name: model.label_of(name.name) == name.name)
        yield from (Link(predator, prey, choice) for prey in states or given[:1])


def _losses(derivation: Derivation, trades: Trades) -> Iterator[Link]:
    """A stock's loss in proportion to another state is predation if that state gains by it."""
    model = derivation.model
    for name, stated in model.dynamics.items():
        prey, rate = model.symbols[name], trades.spelt_out(stated)
        for predator in in_order(s for s in symbols_of(rate) - {prey} if s.name in model.states):
            lost = [-t / predator for t in _multiples(rate, predator) if is_negative(t)]
            if lost and _gains(derivation, predator, prey):
                yield Link(predator, prey, sympy.Add(*lost))


def _multiples(rate: Expr, state: Symbol) -> Iterator[Expr]:
    """The terms that have the state as a factor. A bracket is opened only to find such terms."""
    for term in sympy.Add.make_args(rate):
        factors = sympy.Mul.make_args(term)
        if any(factor.as_base_exp()[0] == state for factor in factors):
            yield term
        elif bracket := next((f for f in factors if f.is_Add and state in symbols_of(f)), None):
            yield from (term / bracket * inner for inner in _multiples(bracket, state))


def _gains(derivation: Derivation, predator: Symbol, prey: Symbol) -> bool:
    """False for a competitor, whose growth is shown not to rise with the other's numbers."""
    try:
        (rate,) = written_out(derivation, [derivation.rates[predator.name]])
    except NoClosedForm:
        return True
    return not signs.never_positive(derivation.facts.sign(derivative(rate, prey)))


def responses_of(
    link: Link, derivation: Derivation, facts: Facts, seconds: float
) -> list[Response]:
    """One for each regime, that of the initial state first."""
    try:
        return within(seconds, lambda: _by_regime(link, derivation, facts))
    except (NoClosedForm, TimeLimitError) as error:
        return [Response(link.predator.name, link.prey.name, link.intake, UNDECIDED, str(error))]


def _by_regime(link: Link, derivation: Derivation, facts: Facts) -> list[Response]:
    model, (predator, prey, stated) = derivation.model, link
    varying = in_order({prey, predator, *(model.symbols[name] for name in model.states)})
    start = at_values(model.values())
    regimes = pieces(written_out(derivation, [stated], LONGEST_INTAKE), facts, varying)
    found = []
    for where, (whole,), local in sorted(regimes, key=lambda piece: not start(piece.where)):
        intake = tidy(whole, local)
        form = form_of(intake, prey, predator, local, start)
        moving = [s for s in varying if s in symbols_of(intake)]
        found.append(
            Response(
                predator.name,
                prey.name,
                stated,
                form.name,
                form.about + _on_others(form, intake, moving, link, local),
                where,
                intake,
                form.provided,
                form.constants,
                {s.name: sign_word(local.sign(derivative(intake, s))) for s in moving},
                proved=form.name != UNDECIDED,
            )
        )
    return found


def _on_others(form: Form, intake: Expr, moving: list[Symbol], link: Link, facts: Facts) -> str:
    """What the other states, which the classical forms hold fixed, have to do with it."""
    others = [symbol.name for symbol in moving if symbol not in (link.prey, link.predator)]
    if not others:
        return ""
    if form.name == OTHER and len(moving) > 1 and has_degree_zero(intake, moving, facts):
        return f"; it depends only on the ratios among {', '.join(map(str, moving))}"
    return f"; it also depends on {', '.join(others)}"
