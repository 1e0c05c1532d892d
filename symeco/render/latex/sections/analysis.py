"""The appendices on request: steady states, the Jacobian, and comparative-static signs."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine import steady
from symeco.model.errors import NoAnswerError, SymecoError
from symeco.model.expressions import conjuncts, parts, size, substitute
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import (
    Block,
    Cite,
    Equation,
    Math,
    Partial,
    Phrase,
    Table,
    go_on,
    listing,
    say,
)
from symeco.render.latex.names import added
from symeco.render.latex.sections.prose import sentence
from symeco.render.latex.sections.symbols import number

MOST_STATES = 8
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
    if not _has_numbers(article):
        yield from _closed_forms(article)
        return
    from symeco.numerics.solver import Solver

    found = Solver(article.derivation).steady_states()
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
        if state.remark:  # The table would show it as unstable with a negative real part.
            yield go_on(f"Steady state {k} is unstable: {{}}.", sentence(article, state.remark))
    opening = "In terms of the parameters, steady state"
    for k, state in enumerate(found, 1):
        if formulas := {name: f for name, f in state.formulas.items() if state.state[name]}:
            yield go_on(f"{opening} {k} has")
            yield from _formulas(article, formulas, k)
            opening = "Steady state"
    rows: list[list[Phrase]] = [[(str(k),)] for k in range(1, len(found) + 1)]
    for row, state in zip(rows, found, strict=True):
        largest = max((value.real for value in state.eigenvalues), default=float("nan"))
        row += [(number(state.state[name], 5),) for name in model.states]
        row += [(number(largest),), (state.stability + ", in a continuum" * bool(state.continuum),)]
    header: list[Phrase] = [("No.",), *((Math(Symbol(name)),) for name in model.states)]
    header += [("Largest real part",), ("Stability",)]
    caption = "Steady states. The real parts are of the eigenvalues, invasion rates included."
    columns = "r" * (len(header) - 1) + "l"
    if len(model.states) > MOST_STATES:  # Then a row for each state.
        header, *rows = map(list, zip(header, *rows, strict=True))
        columns = "l" + "r" * len(found)
    yield Table("tab:steady", (caption,), columns, header, rows)


def _closed_forms(article: Article) -> Iterator[Block]:
    forms = []
    with suppress(NoAnswerError):
        forms = steady.steady_forms(article.derivation).forms
    if not forms:
        yield say("No closed form was found for a steady state with every state positive.")
    for k, form in enumerate(forms, 1):
        where = [" where ", *listing(conjuncts(form.exists))] * (form.exists is not sympy.true)
        yield say("A steady state with every state positive exists{}:", where)
        yield from _formulas(article, form.values, k)


def _formulas(article: Article, formulas: Mapping[str, Expr], k: int) -> Iterator[Block]:
    equations = [
        Equation(f"steady{k}", name, Symbol(name), value) for name, value in formulas.items()
    ]
    # Each speaks of one steady state among several, which `symeco check` has no way to say.
    return article.display(equations, remark="skip")


def jacobian(article: Article) -> Iterator[Block]:
    model = article.model
    if len(model.states) > MOST_STATES:
        yield say(f"With more than {MOST_STATES} states the Jacobian is too long to print.")
        return
    try:
        rows = steady.jacobian(article.derivation)
    except NoAnswerError:
        yield say("The Jacobian has no closed form, since the equilibrium has none.")
        return
    meanings: dict[Symbol, Expr] = {}
    equations = []
    for state, row in zip(model.states, rows, strict=True):
        powers = _Powers(article, article.derivation.rates[state], meanings)
        equations += [
            Equation("jacobian", f"{state}-{by}", Partial(state, by), powers.gathered(entry))
            for by, entry in zip(model.states, row, strict=True)
        ]
    if equations:
        yield say("With the equilibrium adjusting, the derivatives of the rates of change are")
        yield from article.display(equations, meanings=meanings)


class _Powers:
    """Writes a rate's derivatives as an author would: its product of powers, named, times a sum."""

    def __init__(self, article: Article, rate: Expr, meanings: dict[Symbol, Expr]) -> None:
        self.article, self.meanings = article, meanings
        roots = (part for part in parts(rate) if part.is_Pow and not part.exp.is_Rational)
        self.marks = {power: sympy.Dummy() for power in roots}

    def gathered(self, entry: Expr) -> Expr:
        if entry == 0:
            return entry
        entry = sympy.Add(*map(_roots_cancelled, sympy.Add.make_args(entry)))
        replacements: dict[Basic, Basic] = {}
        for part in parts(entry):
            if isinstance(part, sympy.Piecewise) and part is not entry:
                replacements[part] = self._named(part, r"\Delta", r"\chi")
            for power, mark in self.marks.items() if part.is_Pow else ():
                if part.base == power.base and (shift := part.exp - power.exp).is_Integer:
                    replacements[part] = mark * part.base**shift
        marks = {mark: power for power, mark in self.marks.items()}
        groups: dict[Expr, list[Expr]] = {}
        for term in _terms(substitute(entry, replacements), set(marks)):
            rest, product = term.as_independent(*marks, as_Add=False) if marks else (term, 1)
            groups.setdefault(product, []).append(rest)
        total = []
        for product, terms in groups.items():
            shared = sympy.Mul(*set.intersection(*(set(sympy.Mul.make_args(t)) for t in terms)))
            product = substitute(sympy.sympify(product), marks)
            name = self._named(product, "H", "M", "Z") if product != 1 else product
            total.append(sympy.Mul(name, shared, sympy.Add(*(term / shared for term in terms))))
        return substitute(sympy.Add(*total), marks)

    def _named(self, part: Expr, *letters: str) -> Symbol:
        for name, meaning in self.meanings.items():
            if meaning == part:
                return name
        letter = self.article.names.letter(*letters)
        count = sum(name.name.startswith(f"#{letter}_") for name in self.meanings)
        name = added(f"{letter}_{{{count + 1}}}")
        self.meanings[name] = part
        self.article.names.derived.add(name)
        return name


def _roots_cancelled(term: Expr) -> Expr:
    """The derivative of log(a*sqrt(b)) comes as a sum of roots over a root, which cancel."""
    roots = {p for p in parts(term) if p.is_Pow and p.exp.is_Rational and not p.exp.is_Integer}
    if not roots:
        return term
    # Two roots of a product leave the product's power, which has to be taken apart again.
    spread = (
        sympy.Mul(*(sympy.Pow(*factor.as_base_exp()) for factor in sympy.Mul.make_args(part)))
        for part in _terms(term, roots)
    )
    return min(term, sympy.Add(*spread), key=size)


def _terms(expression: Expr, marks: Collection[Expr]) -> list[Expr]:
    """Multiplied out, but only across the sums that hold a mark."""
    if expression.is_Add:
        return [term for part in expression.args for term in _terms(part, marks)]
    factors = sympy.Mul.make_args(expression)
    for i, factor in enumerate(factors):
        if factor.is_Add and factor.has(*marks):
            rest = sympy.Mul(*factors[:i], *factors[i + 1 :])
            return [term for part in factor.args for term in _terms(rest * part, marks)]
    return [expression]


def statics(article: Article) -> Iterator[Block]:
    from symeco.engine.statics.table import statics as tabulate

    try:
        found = tabulate(article.derivation)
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
        yield go_on("Where it has {}, both signs occur.", Math(SIGN_MARKS["either"]))
    if "undecided" in words:
        yield go_on("Where it has {}, the sign was not decided.", Math(SIGN_MARKS["undecided"]))
    if found.assumed:
        assumed = (part for text in found.assumed for part in (" ", *sentence(article, text)))
        yield go_on("The signs rest on the following.{}", list(assumed))
    header: list[Phrase] = [("Rise in",)]
    header += [(Math(found.quantities.get(of, Symbol(of))),) for of in found.of]
    rows = [
        [(Math(Symbol(by)),), *((Math(SIGN_MARKS[found[of, by].sign]),) for of in found.of)]
        for by in found.by
    ]
    yield Table("tab:statics", ("Comparative statics.",), "l" + "c" * len(found.of), header, rows)
