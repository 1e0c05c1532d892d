"""Appendices on request: steady states, and comparative-static signs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, Symbol

from symeco.engine import steady
from symeco.model.errors import NoAnswerError, SymecoError
from symeco.model.expressions import conjuncts, parts, substitute
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import (
    Block,
    Cite,
    Equation,
    Math,
    Phrase,
    Table,
    go_on,
    listing,
    say,
)
from symeco.render.latex.sections.prose import number, sentence

if TYPE_CHECKING:
    from symeco.numerics.long_run.states import SteadyState

_MOST_COLUMNS = 8
SIGN_MARKS = {sign: sign for sign in "+-0"} | {
    ">=0": r"{\ge}0",
    "<=0": r"{\le}0",
    "either": r"\pm",
    "undecided": "?",
}


def _has_numbers(article: Article) -> bool:
    try:
        article.model.require_numbers()
    except NoAnswerError:
        return False
    return article.model.parameters.keys() <= article.model.values().keys()


def steady_states(article: Article) -> Iterator[Block]:
    model = article.model
    if not model.states:
        return
    article.require_count("steady states")
    if not _has_numbers(article):
        yield from _closed_forms(article)
        return
    from symeco.numerics.solver import Solver

    found = Solver(article.derivation).steady_states(time_limit=article.time_limit)
    whole = "No other exists." if found.complete else "It is not shown that no other exists."
    if not found:
        none = "There is none." if found.complete else "It is not shown that there is none."
        yield say(f"At the model's values no steady state was found. {none}")
        return
    yield say(
        f"At the model's values, {{}} lists the steady states found. {whole}",
        Cite("Table", ["tab:steady"]),
    )
    for note in found.notes:
        yield go_on("{}", sentence(article, note))
    for k, state in enumerate(found, 1):
        if state.remark:  # Its eigenvalues alone do not explain the verdict.
            yield go_on(
                f"Steady state {k} is {state.stability}: {{}}.", sentence(article, state.remark)
            )
    opening = "In terms of the parameters, steady state"
    for k, state in enumerate(found, 1):
        if formulas := {name: f for name, f in state.formulas.items() if state.state[name]}:
            yield go_on(f"{opening} {k} has")
            yield from _formulas(article, formulas, k)
            opening = "Steady state"
    yield _steady_table(model.states, list(found))


def _steady_table(states: Sequence[str], found: Sequence[SteadyState]) -> Table:
    rows: list[list[Phrase]] = [[(str(k),)] for k in range(1, len(found) + 1)]
    for row, state in zip(rows, found, strict=True):
        largest = max((value.real for value in state.eigenvalues), default=float("nan"))
        row += [(number(state.state[name], 5),) for name in states]
        verdict = f"{state.stability}, in a continuum" if state.continuum else state.stability
        row += [(number(largest),), (verdict,)]
    header: list[Phrase] = [("No.",), *((Math(Symbol(name)),) for name in states)]
    header += [("Rate",), ("Stability",)]
    caption = (
        "Steady states. The rate is the largest real part of an eigenvalue, invasion rates "
        "included."
    )
    columns = "r" * (len(header) - 1) + "l"
    if len(states) > _MOST_COLUMNS:  # Then a row for each state.
        header, *rows = map(list, zip(header, *rows, strict=True))
        columns = "l" + "r" * len(found)
    return Table("tab:steady", (caption,), columns, header, rows)


def _closed_forms(article: Article) -> Iterator[Block]:
    forms = []
    with suppress(NoAnswerError):
        forms = steady.steady_forms(article.derivation, time_limit=article.time_limit).forms
    if not forms:
        yield say("No closed form was found for a steady state with every state positive.")
    for k, form in enumerate(forms, 1):
        where = [] if form.exists is sympy.true else [" where ", *listing(conjuncts(form.exists))]
        yield say("A steady state with every state positive exists{}:", where)
        yield from _formulas(article, form.values, k)


def _formulas(article: Article, formulas: Mapping[str, Expr], k: int) -> Iterator[Block]:
    equations = []
    for name, exact in formulas.items():
        if exact == Symbol(name):  # It is free, along a continuum.
            continue
        value = _rounded(exact)
        sign = "==" if value is exact else "~"
        equations.append(Equation(f"steady{k}", name, Symbol(name), value, sign))
    # Each speaks of one steady state among several, which `symeco check` has no way to say.
    return article.display(equations, remark="skip")


def _rounded(formula: Expr) -> Expr:
    """Decimal exponents lead to roots such as 6029511250^(1/7), which tell a reader nothing."""
    constants = [part for part in parts(formula) if part.is_Pow and part.is_number]
    if not any(part.exp.is_Rational and part.exp.q > 3 for part in constants):
        return formula
    near = formula.xreplace({part: part.evalf() for part in constants})
    return substitute(near, {x: sympy.Float(f"{float(x):.6g}") for x in near.atoms(sympy.Float)})


def statics(article: Article) -> Iterator[Block]:
    from symeco.engine.statics.table import statics as tabulate

    try:
        found = tabulate(article.derivation, time_limit=article.time_limit)
    except SymecoError as error:
        raise NoAnswerError(
            f"no table of signs could be made for the document; 'symeco statics' offers more "
            f"choices. It says: {error}"
        ) from None
    words = {sign for row in found.signs.values() for sign in row.values()}
    yield say(
        "{} gives the sign of each equilibrium value's derivative, at every admissible point.",
        Cite("Table", ["tab:statics"]),
    )
    if "either" in words:
        yield go_on("The mark {} means that both signs occur.", Math(SIGN_MARKS["either"]))
    if "undecided" in words:
        yield go_on("A question mark means that the sign was not decided.")
    for text in found.assumed:
        yield go_on("{}", sentence(article, text))
    header: list[Phrase] = [("Rise in",)]
    header += [(Math(found.quantities.get(of, Symbol(of))),) for of in found.of]
    rows = [
        [(Math(Symbol(by)),), *((Math(SIGN_MARKS[found[of, by].sign]),) for of in found.of)]
        for by in found.by
    ]
    yield Table("tab:statics", ("Comparative statics.",), "l" + "c" * len(found.of), header, rows)
