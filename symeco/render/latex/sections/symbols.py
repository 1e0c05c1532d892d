"""The table of symbols and the assumptions; for a large web, its species, diets and parameters."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import sympy
from sympy import Symbol

from symeco.model.abstract import Function, applications
from symeco.model.expressions import substitute, symbols_of
from symeco.model.model import Model
from symeco.model.parameters import Range
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import Block, Cite, Inline, Math, Phrase, Table, go_on, listing, say
from symeco.render.latex.expressions import latex_formula
from symeco.render.latex.indexing.article import IndexedArticle
from symeco.render.latex.indexing.folding import SETS
from symeco.render.latex.indexing.subscripts import CONSUMERS, DIET, Member, index_latex
from symeco.render.latex.names import title_of

# A table's row cannot be broken across pages, so a long diet takes several.
_MOST_IN_A_ROW = 40
_HEADER = [("Symbol",), ("Meaning",), ("Range",), ("Value",)]


def symbols(article: Article) -> Iterator[Block]:
    model = article.model
    if not isinstance(article, IndexedArticle):
        yield say("{} lists the symbols.", Cite("Table", ["tab:symbols"]))
        rows = list(_joined([_row(model, n, (text,)) for n, text in _meanings(model).items()]))
    else:
        yield from _indices(article)
        rows = list(_general_rows(article))
    if model.assume:
        yield go_on("It is assumed that {}.", listing(model.assume))
    for function in model.functions.values():
        if function.formula is None:
            yield from _abstract(function)
    caption = "Symbols." + " The value of a state is its initial one." * bool(model.initial)
    yield Table("tab:symbols", (caption,), "pplr", _HEADER, rows)


def _abstract(function: Function) -> Iterator[Block]:
    arguments = tuple(map(Symbol, function.signature.arguments))
    applied = function.at((0,) * len(arguments), *arguments)
    about = f" ({function.about})" * bool(function.about)
    if not function.assume:
        yield go_on("The function {}{} is left open.", Math(applied), about)
        return
    conditions = function.assumed_at(arguments)
    bare = {call: Symbol(type(call).__name__) for c in conditions for call in applications(c)}
    bare = {call: name for call, name in bare.items() if call.args == arguments}
    stated = listing(substitute(condition, bare) for condition in conditions)
    yield go_on("The function {}{} has {}.", Math(applied), about, stated)


def _meanings(model: Model) -> dict[str, str]:
    found = dict.fromkeys(model.states, "stock")
    for problem in model.organisms.values():
        who = problem.label or title_of(problem, capital=False)
        if problem.population is not None:
            found[problem.population.name] = f"population, {who}"
        found |= {choice.name: f"choice, {who}" for choice in problem.choices}
        if problem.value is not None:
            found[problem.value.name] = f"objective, {who}"
        found |= {multiplier.name: f"multiplier, {who}" for multiplier in problem.multipliers}
    budgets = (c.relation for problem in model.organisms.values() for c in problem.constraints)
    priced = {s.name for budget in budgets for s in symbols_of(budget)}
    for name, condition in model.equilibrium.items():
        is_price = name in priced and Symbol(name) not in symbols_of(condition)
        found[name] = "price" if is_price else "set in equilibrium"
    return found | {name: p.about or "parameter" for name, p in model.parameters.items()}


def _joined(rows: list[list[Phrase]]) -> Iterator[list[Phrase]]:
    """Up to three symbols share a row if all else is the same."""
    for rest, alike in groupby(rows, key=lambda row: row[1:]):
        names = [row[0][0] for row in alike]
        for start in range(0, len(names), 3):
            yield [
                tuple(part for name in names[start : start + 3] for part in (", ", name))[1:],
                *rest,
            ]


def _row(model: Model, name: str, meaning: Phrase) -> list[Phrase]:
    parameter = model.parameters.get(name)
    allowed = (Math(_interval(parameter.range)),) if parameter else ()
    return [(Math(Symbol(name)),), meaning, allowed, _value(model, name)]


def _interval(allowed: Range) -> str:
    low = r"-\infty" if allowed.low is None else latex_formula(allowed.low)
    high = r"\infty" if allowed.high is None else latex_formula(allowed.high)
    return f"{'(['[allowed.low_closed]}{low}, {high}{')]'[allowed.high_closed]}"


def _value(model: Model, name: str, digits: int = 8) -> Phrase:
    value = model.parameters[name].value if name in model.parameters else model.initial.get(name)
    return () if value is None else (number(value, digits),)


def number(value: float, digits: int = 4) -> Math:
    if not math.isfinite(value):
        return Math(r"\text{unknown}" if math.isnan(value) else "-" * (value < 0) + r"\infty")
    return Math(sympy.Float(f"{value:.{digits}g}", 17) if value else sympy.S.Zero)


def _indices(article: IndexedArticle) -> Iterator[Block]:
    count = len(article.kinds)
    kinds = [Math(rf"\mathcal{{K}}_{{{k}}}") for k in range(1, count + 1)]
    yield say(
        f"The {len(article.tag_of)} species are of {count} kind{'s' * (count > 1)}, {{}}; within a "
        "kind all problems have the same form. Species {} feeds on the set {}, and {} is the set "
        "of species that feed on {}. Where such a set has one member, that is also written {} or "
        "{}. {} lists the symbols, and {} the species with their diets.",
        listing(kinds) if count < 5 else [kinds[0], " to ", kinds[-1]],
        *map(Math, ("i", f"{SETS[DIET]}_{{i}}", f"{SETS[CONSUMERS]}_{{j}}", "j", "d(i)", "c(j)")),
        Cite("Table", ["tab:symbols"]),
        Cite("Table", ["tab:species"], otherwise="a separate table"),
    )


def _families(article: IndexedArticle, names: Sequence[str]) -> dict[Symbol, list[str]]:
    found = defaultdict(list)
    for name in names:
        found[article.typical(Symbol(name))].append(name)
    return found


def _general_rows(article: IndexedArticle) -> Iterator[list[Phrase]]:
    model, meanings = article.model, _meanings(article.model)
    for typical, names in _families(article, list(meanings)).items():
        if len(names) == 1:
            yield _row(model, names[0], (meanings[names[0]],))
            continue
        some = names[:: len(names) // 20 + 1]
        wordings = Counter(_general_meaning(article, name, meanings[name]) for name in some)
        rows = [_row(model, name, ()) for name in names]
        ranges, values = ({row[column] for row in rows} for column in (2, 3))
        yield [
            (Math(typical),),
            wordings.most_common(1)[0][0],
            ranges.pop() if len(ranges) == 1 else ("various",),
            values.pop() if len(values) == 1 else ("various",),
        ]


def _general_meaning(article: IndexedArticle, name: str, meaning: str) -> Phrase:
    """The description, with indices in place of the species' names."""
    member = article.subscripts.member(Symbol(name))
    letters = {
        wording: Math(letter)
        for tag, letter in zip(member.tags if member else (), "ij", strict=False)
        if (problem := article.by_tag.get(tag))
        for wording in (problem.label or title_of(problem, capital=False),)
    }
    pattern = "|".join(rf"(?<!\w){re.escape(w)}(?!\w)" for w in sorted(letters, key=len)[::-1])
    pieces = re.split(f"({pattern})", meaning) if letters else [meaning]
    return tuple(
        p
        for piece in pieces
        for p in (("species ", letters[piece]) if piece in letters else (piece,))
    )


def data(article: Article) -> Iterator[Block]:
    """The tables that index notation refers to."""
    if not isinstance(article, IndexedArticle):
        return
    model, subscripts = article.model, article.subscripts
    kinds = {p.name: k for k, kind in enumerate(article.kinds, 1) for p in kind}
    rows: list[list[Phrase]] = []
    for name, tag in article.tag_of.items():
        own: list[Phrase] = [
            (Math(index_latex(tag)),),
            (title_of(model.organisms[name]),),
            (str(kinds[name]),),
        ]
        rows += _listed(
            own, [[Math(index_latex(food))] for food in subscripts.neighbours[DIET][tag]]
        )
    header: list[Phrase] = [
        (Math("i"),),
        ("Species",),
        ("Kind",),
        ("Diet ", Math(f"{SETS[DIET]}_{{i}}")),
    ]
    caption = "Species and their diets. A food that has no row here is a resource."
    tables = [Table("tab:species", (caption,), "rpcp", header, rows)]
    columns: dict[Symbol, dict[str, Phrase]] = {}
    for typical, names in _families(article, [*model.states, *model.parameters]).items():
        if len({_value(model, name) for name in names}) == 1:
            continue
        members = {name: member for name in names if (member := subscripts.member(Symbol(name)))}
        if len(members[names[0]].tags) == 1:
            columns[typical] = {m.tags[0]: _value(model, name, 4) for name, m in members.items()}
        else:
            tables.append(_link_table(model, typical, members))
    if columns:
        rows = [
            [(Math(index_latex(tag)),), *(column.get(tag, ()) for column in columns.values())]
            for tag in subscripts.tags
            if any(tag in column for column in columns.values())
        ]
        header = [(Math("i"),), *((Math(typical),) for typical in columns)]
        caption = "Initial states and parameters, to four digits."
        tables.insert(1, Table("tab:parameters", (caption,), "r" * len(header), header, rows))
    several = "s" * (len(tables) > 1)
    yield say("The web is given in {}.", Cite(f"Table{several}", [table.label for table in tables]))
    yield from tables


def _link_table(model: Model, typical: Symbol, members: dict[str, Member]) -> Table:
    entries: dict[str, list[list[Inline]]] = defaultdict(list)
    for name, (_, (consumer, food)) in members.items():
        entries[consumer].append(
            [Math(index_latex(food)), "\N{NO-BREAK SPACE}(", *_value(model, name, 4), ")"]
        )
    rows = [
        row
        for tag, listed in entries.items()
        for row in _listed([(Math(index_latex(tag)),)], listed)
    ]
    header: list[Phrase] = [(Math("i"),), ("Foods ", Math("j"), ", each with ", Math(typical))]
    stem = next(iter(members.values())).stem
    return Table(
        f"tab:links-{stem}",
        ("The values of ", Math(typical), ", to four digits."),
        "rp",
        header,
        rows,
    )


def _listed(first: list[Phrase], entries: list[list[Inline]]) -> Iterator[list[Phrase]]:
    for start in range(0, len(entries) or 1, _MOST_IN_A_ROW):
        cell = [
            part for entry in entries[start : start + _MOST_IN_A_ROW] for part in (*entry, ", ")
        ]
        last = start + _MOST_IN_A_ROW >= len(entries)
        yield [*([()] * len(first) if start else first), tuple(cell[:-1] if last else cell)]
