"""The table of symbols, and the assumptions."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from sympy import Symbol

from symeco.model.abstract import Function, applications
from symeco.model.expressions import substitute
from symeco.model.feeding import Trades
from symeco.model.model import Model
from symeco.model.parameters import Range
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import Block, Cite, Math, Phrase, Table, go_on, listing, say
from symeco.render.latex.expressions import latex_formula
from symeco.render.latex.indexing.article import IndexedArticle
from symeco.render.latex.indexing.subscripts import index_latex
from symeco.render.latex.sections.prose import value_of
from symeco.render.latex.sections.webs import families, index_sets, species_names
from symeco.render.wording import common_name, described, resource_label

_HEADER: list[Phrase] = [("Symbol",), ("Meaning",), ("Range",), ("Value",)]


def symbols(article: Article) -> Iterator[Block]:
    model = article.model
    if isinstance(article, IndexedArticle):
        yield from index_sets(article)
        rows = list(_general_rows(article))
    else:
        yield say("{} lists the symbols.", Cite("Table", ["tab:symbols"]))
        rows = list(_joined([_row(model, n, (text,)) for n, text in _meanings(model).items()]))
    if model.assume:
        yield go_on("It is assumed that {}.", listing(model.assume))
    for function in model.functions.values():
        if function.formula is None:
            yield from _abstract(function)
    caption = "Symbols. The value of a state is its initial one." if model.initial else "Symbols."
    if any(float(f"{value:.6g}") != value for value in model.values().values()):
        caption += " Values are rounded."
    used = [i for i in range(len(_HEADER)) if i < 2 or any(row[i] for row in rows)]
    header, *rows = ([row[i] for i in used] for row in (_HEADER, *rows))
    yield Table("tab:symbols", (caption,), "".join("pplr"[i] for i in used), header, rows)


def _abstract(function: Function) -> Iterator[Block]:
    arguments = tuple(map(Symbol, function.signature.arguments))
    applied = function.at((0,) * len(arguments), *arguments)
    about = f" ({function.about})" if function.about else ""
    if not function.assume:
        yield go_on("The function {}{} is left open.", Math(applied), about)
        return
    conditions = function.assumed_at(arguments)
    bare = {call: Symbol(type(call).__name__) for c in conditions for call in applications(c)}
    bare = {call: name for call, name in bare.items() if call.args == arguments}
    stated = listing(substitute(condition, bare) for condition in conditions)
    yield go_on("The function {}{} has {}.", Math(applied), about, stated)


def _meanings(model: Model) -> dict[str, str]:
    trades = Trades(model)
    goods = _goods(model, trades)
    roles = {sale.choice: "supply" for sale in trades.supplies}
    for _, choice, price in trades.purchases:
        roles[choice] = f"demand for {goods[price]}" if price in goods else "demand"
    found = {name: described(model, name) or "stock" for name in model.states}
    for problem in model.organisms.values():
        who = common_name(problem)
        if problem.population is not None:
            found[problem.population.name] = f"population, {found[problem.population.name]}"
        for choice in problem.choices:
            role = described(model, choice.name) or roles.get(choice, "choice")
            found[choice.name] = f"{role}{' by' if role.startswith('demand for') else ','} {who}"
        if problem.value is not None:
            found[problem.value.name] = f"objective, {who}"
        found |= {multiplier.name: f"multiplier, {who}" for multiplier in problem.multipliers}
    prices = {trade.price for trade in (*trades.purchases, *trades.sales)}
    found |= {n: "price" if n in prices else "set in equilibrium" for n in model.equilibrium}
    found |= {price: f"price of {good}" for price, good in goods.items() if price in prices}
    found |= dict.fromkeys(model.definitions, "defined in the text")
    labelled = (*model.equilibrium, *model.definitions)
    found |= {name: label for name in labelled if (label := described(model, name))}
    controls = model.planner.controls if model.planner else ()
    for name, parameter in model.parameters.items():
        role = "control" if Symbol(name) in controls else "parameter"
        found[name] = parameter.about or described(model, name) or role
    return found


def _goods(model: Model, trades: Trades) -> dict[str, str]:
    """By price, what is traded, where that has a name: a species, or a labelled resource."""
    goods = {}
    for price in model.equilibrium:
        sellers = [model.organisms[name] for name in set(trades.sellers.get(price, ()))]
        if len(sellers) == 1 and sellers[0].population is not None:
            goods[price] = common_name(sellers[0])
        elif not sellers and (label := resource_label(model, price)):
            goods[price] = label
    return goods


def _joined(rows: list[list[Phrase]]) -> Iterator[list[Phrase]]:
    """Up to three symbols share a row if all else is the same."""
    for rest, alike in groupby(rows, key=lambda row: row[1:]):
        names = [row[0][0] for row in alike]
        for start in range(0, len(names), 3):
            listed = tuple(part for name in names[start : start + 3] for part in (", ", name))
            yield [listed[1:], *rest]


def _row(model: Model, name: str, meaning: Phrase) -> list[Phrase]:
    parameter = model.parameters.get(name)
    allowed = (Math(_interval(parameter.range)),) if parameter else ()
    return [(Math(Symbol(name)),), meaning, allowed, value_of(model, name)]


def _interval(allowed: Range) -> str:
    low = r"-\infty" if allowed.low is None else latex_formula(allowed.low)
    high = r"\infty" if allowed.high is None else latex_formula(allowed.high)
    opening, closing = "[" if allowed.low_closed else "(", "]" if allowed.high_closed else ")"
    return f"{opening}{low}, {high}{closing}"


def _general_rows(article: IndexedArticle) -> Iterator[list[Phrase]]:
    model, meanings, named = article.model, _meanings(article.model), species_names(article)
    for typical, names in families(article, list(meanings)).items():
        if len(names) == 1:
            yield _row(model, names[0], (meanings[names[0]],))
            continue
        some = names[:: len(names) // 20 + 1]
        wordings = Counter(_general_meaning(article, named, name, meanings[name]) for name in some)
        rows = [_row(model, name, ()) for name in names]
        ranges, values = ({row[column] for row in rows} for column in (2, 3))
        yield [
            (Math(typical),),
            wordings.most_common(1)[0][0],
            ranges.pop() if len(ranges) == 1 else ("various",),
            values.pop() if len(values) == 1 else ("various",),
        ]


def _general_meaning(
    article: IndexedArticle, named: dict[str, str], name: str, meaning: str
) -> Phrase:
    """The description, with indices in place of the species' names."""
    member = article.subscripts.member(Symbol(name))
    tags = member.tags if member else ()
    indices = zip(tags, article.letters(name, len(tags)), strict=False)
    letters = {named[tag]: Math(index_latex(index)) for tag, index in indices if tag in named}
    if not letters:
        return (meaning,)
    longest_first = sorted(letters, key=len, reverse=True)
    pattern = "|".join(rf"(?<!\w){re.escape(words)}(?!\w)" for words in longest_first)
    return tuple(
        part
        for piece in re.split(f"({pattern})", meaning)
        for part in (("species ", letters[piece]) if piece in letters else (piece,))
    )
