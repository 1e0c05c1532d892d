"""Functional responses as text for a terminal and as JSON."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from symeco.engine.dynamics.responses import Response
from symeco.model.errors import some
from symeco.model.printing import formula
from symeco.numerics.responses import Responses
from symeco.render.terminal.lines import equation, heading, paragraph, wrapped
from symeco.render.terminal.statics_json import formula_or_none
from symeco.render.terminal.tables import titled

_FORMS = {
    "other": "No classical form (Lotka-Volterra, Holling, ratio-dependent)",
    "ratio-dependent": "Ratio-dependent",
    "undecided": "Undecided",
}
_SLOPES = {
    "+": "rises with",
    "-": "falls with",
    ">=0": "never falls with",
    "<=0": "never rises with",
}


def responses_text(responses: Responses) -> str:
    model, lines = responses.derivation.model, []
    for (predator, prey, _), regimes in groupby(
        responses, lambda r: (r.predator, r.prey, r.intake)
    ):
        lines += heading(f"{titled(model, predator)} eats {titled(model, prey)}")
        lines += [line for each in regimes for line in (*_lines(each), "")][:-1]
    return "\n".join(lines[1:])


def _lines(response: Response) -> Iterator[str]:
    indent = 2
    if where := formula_or_none(response.where):
        yield from wrapped(f"where {where}")
        indent = 4
    name = response.intake.name if response.intake.is_Symbol else "intake"
    if response.formula is not None:
        yield from equation(name, response.formula, indent)
    yield from paragraph(f"{_FORMS.get(response.form, response.form)}: {response.about}.", indent)
    if provided := formula_or_none(response.provided):
        yield from wrapped(f"provided that {provided}", indent + 2)
    for constant, value in response.constants.items():
        yield from equation(constant, value, indent + 2)
    by_sign = {s: [n for n, own in response.slopes.items() if own == s] for s in _SLOPES}
    if clauses := [f"{_SLOPES[sign]} {some(names)}" for sign, names in by_sign.items() if names]:
        yield from paragraph(f"It {' and '.join(clauses)}.", indent)
    if unsigned := [name for name, sign in response.slopes.items() if sign == "undecided"]:
        yield from paragraph(f"No sign was shown for its slope in {some(unsigned)}.", indent)


def responses_data(responses: Responses) -> dict[str, Any]:
    return {
        "responses": [
            {
                "predator": each.predator,
                "prey": each.prey,
                "intake": formula(each.intake),
                "where": formula_or_none(each.where),
                "formula": formula_or_none(each.formula),
                "form": each.form,
                "about": each.about,
                "provided": formula_or_none(each.provided),
                "constants": {name: formula(value) for name, value in each.constants.items()},
                "slopes": dict(each.slopes),
                "proved": each.proved,
            }
            for each in responses
        ],
        "notes": list(responses.notes),
    }
