"""`response`: the functional responses of a model, by algebra or else by measurement."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sympy import Basic, Expr, Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.derive import as_derivation
from symeco.engine.dynamics.assumptions import facts_under, in_states, read_inequalities
from symeco.engine.dynamics.forms import UNDECIDED
from symeco.engine.dynamics.responses import Link, Response, links, responses_of
from symeco.engine.limits import TIME_LIMIT
from symeco.engine.statics.questions import Asked
from symeco.model.display import Result
from symeco.model.errors import InputError, NoAnswerError, some, suggestion
from symeco.model.formula import read_formula
from symeco.model.model import Model
from symeco.model.printing import formula
from symeco.model.progress import progress


@dataclass(frozen=True, repr=False)
class Responses(Result, Sequence[Response]):
    """What `response` returns: a Response for each link and each regime of its intake."""

    derivation: Derivation
    found: tuple[Response, ...]

    def __getitem__(self, index: Any) -> Any:
        return self.found[index]

    def __len__(self) -> int:
        return len(self.found)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.derivation.notes

    @property
    def links(self) -> list[Link]:
        each = (Link(Symbol(r.predator), Symbol(r.prey), r.intake) for r in self)
        return list(dict.fromkeys(each))

    def __repr__(self) -> str:
        return f"<Responses: {some(f'{r.predator} to {r.prey} {r.form}' for r in self)}>"


def response(
    derivation: Derivation | Model,
    predator: str | None = None,
    prey: str | None = None,
    *,
    intake: str | Expr | None = None,
    assume: Asked = None,
    time_limit: float = TIME_LIMIT,
) -> Responses:
    """What one predator eats in equilibrium, against prey and predator numbers, and its form.

    Links are read from organisms' budgets and from the losses in [dynamics]; `predator` and `prey`
    pick among them. With both, `intake` states what is eaten where the model does not show it.
    `assume` takes inequalities in parameters and states, and `time_limit` is in seconds for each
    link. An intake with no closed form is measured near the initial state, and is not `proved`.

    >>> import symeco
    >>> symeco.response(symeco.derive(symeco.load("cep2005")), "n_3", "n_1")[0].form
    'ratio-dependent'
    """
    derivation = as_derivation(derivation, time_limit)
    assumed = read_inequalities(derivation.model, assume)
    facts = facts_under(in_states(assumed, derivation), derivation)
    chosen = chosen_links(derivation, predator, prey, intake)
    each = progress(chosen, len(chosen), "links")
    found = [r for link in each for r in responses_of(link, derivation, facts, time_limit)]
    if any(r.form == UNDECIDED for r in found):
        from symeco.numerics.measured_responses import measured  # It loads NumPy.

        found = measured(found, derivation)
    return Responses(derivation, tuple(found))


def chosen_links(
    derivation: Derivation, predator: str | None, prey: str | None, intake: str | Expr | None
) -> list[Link]:
    model = derivation.model
    eater, eaten = (name and _numbers(model, str(name)) for name in (predator, prey))
    if intake is not None:
        if not (eater and eaten):
            raise InputError("an intake needs its predator and its prey named as well.")
        text = formula(intake) if isinstance(intake, Basic) else str(intake)
        return [Link(eater, eaten, read_formula(text, *model._scope))]
    known = links(derivation)
    if not known:
        raise NoAnswerError(
            "no budget or loss in this model shows who eats whom. Name a link with --predator, "
            "--prey and --intake."
        )
    chosen = [k for k in known if eater in (None, k.predator) and eaten in (None, k.prey)]
    if not chosen:
        listed = some(f"{link.predator} eats {link.prey}" for link in known)
        raise InputError(f"the model has no such link. It has: {listed}. --intake states another.")
    return chosen


def _numbers(model: Model, name: str) -> Symbol:
    """A state or a parameter by its name, or a population by its species'."""
    if name in model.states or name in model.parameters:
        return model.symbols[name]
    stocks = {model.label_of(stock): stock for stock in model.dynamics}
    try:
        found = model.symbols[stocks[name]] if name in stocks else model.organism(name).population
    except InputError:
        found = None
    if found is None:
        hint = suggestion(name, [*model.states, *model.organisms, *model.parameters])
        raise InputError(f"'{name}' is not a species, a state or a parameter. {hint}")
    return found
