"""`response`: the functional responses of a model, and their text and JSON."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from sympy import Basic, Expr, Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.dynamics.forms import UNDECIDED
from symeco.engine.dynamics.pieces import TIME_LIMIT, assumed, check_request
from symeco.engine.dynamics.responses import Link, Response, links, responses_of
from symeco.model.errors import InputError, NoAnswerError, some, suggestion
from symeco.model.formula import read_formula
from symeco.model.model import Model
from symeco.model.printing import formula
from symeco.model.progress import progress
from symeco.render.stability import condition_text
from symeco.render.terminal_lines import equation, heading, paragraph, wrapped

_SLOPES = {"+": "rises with", "-": "falls with", "+0": "never falls with", "-0": "never rises with"}


@dataclass(frozen=True, repr=False)
class Responses(Sequence[Response]):
    """What `response` returns: a Response for each link and each regime of its intake."""

    derivation: Derivation
    found: tuple[Response, ...]

    def __getitem__(self, index: Any) -> Any:
        return self.found[index]

    def __len__(self) -> int:
        return len(self.found)

    def __repr__(self) -> str:
        return f"<Responses: {some(f'{r.predator} to {r.prey} {r.form}' for r in self)}>"


def response(
    derivation: Derivation,
    predator: str | None = None,
    prey: str | None = None,
    *,
    intake: str | Expr | None = None,
    assume: Iterable[Any] = (),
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
    check_request(derivation, time_limit)
    facts, _ = assumed(derivation, assume)
    chosen = chosen_links(derivation, predator, prey, intake)
    each = progress(chosen, len(chosen), "links")
    found = [r for link in each for r in responses_of(link, derivation, facts, time_limit)]
    if any(r.form == UNDECIDED for r in found):
        from symeco.render.response_numbers import measured  # It loads NumPy.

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


def responses_text(responses: Responses) -> str:
    model, lines = responses.derivation.model, []

    def titled(name: str) -> str:
        return name if model.label_of(name) == name else f"{model.label_of(name)} ({name})"

    for (predator, prey, _), regimes in groupby(
        responses, lambda r: (r.predator, r.prey, r.intake)
    ):
        lines += heading(f"{titled(predator)} eats {titled(prey)}")
        lines += [line for each in regimes for line in (*_lines(each), "")][:-1]
    return "\n".join(lines[1:])


def _lines(response: Response) -> Iterator[str]:
    indent = 2
    if where := condition_text(response.where):
        yield from wrapped(f"where {where}")
        indent = 4
    name = response.intake.name if response.intake.is_Symbol else "intake"
    if response.formula is not None:
        yield from equation(name, response.formula, indent)
    yield from paragraph(f"{response.form}: {response.about}.", indent)
    if provided := condition_text(response.provided):
        yield from wrapped(f"provided that {provided}", indent + 2)
    for constant, value in response.constants.items():
        yield from equation(constant, value, indent + 2)
    by_sign = {s: [n for n, own in response.slopes.items() if own == s] for s in _SLOPES}
    if clauses := [f"{_SLOPES[sign]} {some(names)}" for sign, names in by_sign.items() if names]:
        yield from paragraph(f"It {' and '.join(clauses)}.", indent)


def responses_data(responses: Responses) -> dict[str, Any]:
    return {
        "responses": [
            {
                "predator": each.predator,
                "prey": each.prey,
                "intake": formula(each.intake),
                "where": condition_text(each.where),
                "formula": None if each.formula is None else formula(each.formula),
                "form": each.form,
                "about": each.about,
                "provided": condition_text(each.provided),
                "constants": {name: formula(value) for name, value in each.constants.items()},
                "slopes": dict(each.slopes),
                "proved": each.proved,
            }
            for each in responses
        ]
    }
