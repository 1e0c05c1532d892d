"""Names that the model lacks: a new one that is defined, or one that stops the reading.

Either may be a slip for one of the model's, so the claim is tried with those that are alike.
"""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING

from sympy import Symbol

from symeco.claims.reading.scope import Meaning, Unknown, spelling_of
from symeco.claims.reading.sentences import Reading, read_line
from symeco.claims.repairs import Edit
from symeco.claims.report import Finding, as_shown
from symeco.claims.statements import Comparison, Goal
from symeco.model.notation import default_latex

if TYPE_CHECKING:
    from symeco.claims.examiner import Examination

MOST_AKIN = 6


def new_name(examination: Examination, reading: Reading, found: Finding) -> Finding:
    """A definition. If x_13 is given the formula of the model's x_31, it is probably a slip."""
    scope, plain = examination.before, examination.style.plain
    name = reading.defined[0] if reading.defined else ""
    if (spelling := spelling_of(default_latex(name) if plain and name else name)) is None:
        return found
    akin = [m for m in scope.akin(spelling) if scope.is_the_models(m)]
    akin = [m for m in akin if m.value != scope.model.time]
    alike = [m for m in akin if getattr(spelling_of(m.latex), "stem", None) == spelling.stem]
    value = reading.named
    for meaning in alike[:MOST_AKIN] if value is not None and not value.is_Atom else ():
        goal = examination.passage.adapted(Goal((Comparison(meaning.value, "==", value),)))
        judge = examination.judge
        if not meaning.is_function and all(judge.decide(goal, q).holds for q in (True, False)):
            other = meaning.name if plain else meaning.latex
            if spelling.upper or not spelling.lower.replace(",", "").isdigit():
                return replace(found, notes=(f"{name} equals the model's {other}.",))
            reason = (
                f"{name} is not a name of the model, but this is true of {other}. If it is no "
                "slip, list the spelling under [notation], or define it with :=."
            )
            return replace(found, verdict="undecided", reason=reason)
    twin = scope.find(spelling._replace(base=spelling.base.swapcase()))
    if alike:
        hint = f"The model has {alike[0].name if plain else alike[0].latex}."
    elif twin and twin.value in scope.model.named_formulas:
        hint = f"The model has {twin.name if plain else twin.latex}."
    elif akin and akin[0].value in scope.states and value is not None:
        steady = f"steady({akin[0].name})" if plain else f"{akin[0].latex}^*"
        hint = f"A steady value is checked if it is written {steady}."
    else:
        return found
    return replace(found, notes=(f"{name} is a new name, so nothing was checked. {hint}",))


def unreadable(examination: Examination, index: int, reading: Reading, found: Finding) -> Finding:
    error, text = reading.error, examination.passage.text
    assert error is not None
    start, _ = examination.span(reading)
    position = len(as_shown(text[start : error.position] + "x")) - 1
    found = replace(
        found,
        verdict="unreadable",
        reason=error.cause.rstrip(".") + "." * (error.cause[-1] != "?"),
        position=min(position, len(found.text)),
    )
    if not isinstance(error, Unknown):
        return found
    names = _all_unknown(examination, index, error)
    examiner = examination.examiner
    if not examination.style.plain:
        examiner.unknown |= dict.fromkeys(n for n in names if n not in examiner.undefined)
    if error.latex in examiner.undefined and error.latex not in reading.introduced:
        reason = (
            f"{error.latex} is defined in {examiner.undefined[error.latex]}, which is unreadable."
        )
        return replace(found, reason=reason)
    if re.match(r"\\?lambda", error.latex) and examiner.derivation.model.organisms:
        advice = 'A multiplier gets its name in the model: subject_to = { lambda = "..." }.'
        found = replace(found, notes=(advice,))
    spelling = spelling_of(default_latex(error.latex) if examination.style.plain else error.latex)
    raised = text[error.end :].startswith("^")
    akin = examination.before.akin(spelling) if spelling and len(names) == 1 else []
    for meaning in [m for m in akin if not (raised and "^" in m.latex)][:MOST_AKIN]:
        new = (
            meaning.name if examination.style.plain else re.sub(r"_\{(\w)\}", r"_\1", meaning.latex)
        )
        old = text[error.position : error.end]
        edit = Edit(error.position, error.end, new or "", f"it holds with {new} for {old}")
        other = examination.reread(index, edit.made(text))
        goals = [examination.passage.adapted(goal) for goal in other.goals] if other else []
        judge = examination.judge
        if goals and all(g.is_equation and judge.decide(g, quickly=True).holds for g in goals):
            if examination.decide(other.goals if other else (), judge).holds:
                return examination.suggesting(found, reading, edit)
    return found


def _all_unknown(examination: Examination, index: int, first: Unknown) -> list[str]:
    """Reading stops at one unknown symbol, so go on with a stand-in for each."""
    scope, error = examination.before.copy(), first
    names: list[str] = []
    while isinstance(error, Unknown) and error.latex not in names and len(names) < 12:
        names.append(error.latex)
        spelling = spelling_of(error.latex)
        if spelling is None and not examination.style.plain:
            break
        name = error.latex if examination.style.plain else None
        scope.define(
            Meaning(Symbol(f"unknown#{len(names)}"), error.latex, name),
            spelling or spelling_of("x_{unknown}"),
        )
        readings = read_line(examination.passage.text, scope.copy(), examination.style)
        error = readings[index].error if index < len(readings) else None  # type: ignore[assignment]
    return names
