"""What index notation refers to: a web's kinds, species, diets and parameters."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sympy import Symbol

from symeco.model.model import Model
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import Block, Cite, Inline, Math, Phrase, Table, listing, say
from symeco.render.latex.indexing.article import IndexedArticle
from symeco.render.latex.indexing.folding import SETS
from symeco.render.latex.indexing.subscripts import CONSUMERS, DIET, Member, index_latex
from symeco.render.latex.sections.prose import value_of
from symeco.render.wording import common_name, plural, resource_label

# A table's row cannot be broken across pages, so a long diet takes several.
_MOST_IN_A_ROW = 40


def index_sets(article: IndexedArticle) -> Iterator[Block]:
    count = len(article.kinds)
    kinds = [Math(rf"\mathcal{{K}}_{{{k}}}") for k in range(1, count + 1)]
    yield say(
        f"The {len(article.tag_of)} species are of {count} {plural('kind', count)}, {{}}; within a "
        "kind all problems have the same form. Species {} feeds on the set {}, and {} is the set "
        "of species that feed on {}. Where such a set has one member, that is also written {} or "
        "{}. {} lists the symbols, and {} the species with their diets.",
        listing(kinds) if count < 5 else [kinds[0], " to ", kinds[-1]],
        *map(Math, ("i", f"{SETS[DIET]}_{{i}}", f"{SETS[CONSUMERS]}_{{j}}", "j", "d(i)", "c(j)")),
        Cite("Table", ["tab:symbols"]),
        Cite("Table", ["tab:species"], otherwise="a separate table"),
    )


def families(article: IndexedArticle, names: Sequence[str]) -> dict[Symbol, list[str]]:
    """The names, by the general symbol that stands for them."""
    found = defaultdict(list)
    for name in names:
        found[article.typical(Symbol(name))].append(name)
    return found


def species_names(article: IndexedArticle) -> dict[str, str]:
    """By tag: the organisms, and the resources that have a label on their price or supply."""
    names = {tag: common_name(problem) for tag, problem in article.by_tag.items()}
    model = article.model
    for price in model.equilibrium:
        member = article.subscripts.member(Symbol(price))
        if member and (label := resource_label(model, price)):
            names.setdefault(member.tags[0], label)
    return names


def data(article: Article) -> Iterator[Block]:
    if not isinstance(article, IndexedArticle):
        return
    model, subscripts = article.model, article.subscripts
    columns: dict[Symbol, dict[str, Phrase]] = {}
    links = []
    for typical, names in families(article, [*model.states, *model.parameters]).items():
        if len({value_of(model, name) for name in names}) == 1:
            continue  # The table of symbols has the value.
        members = {name: member for name in names if (member := subscripts.member(Symbol(name)))}
        if len(members[names[0]].tags) == 1:
            columns[typical] = {m.tags[0]: value_of(model, n, 4) for n, m in members.items()}
        else:
            links.append(_link_table(model, typical, members))
    tables = [_species_table(article)]
    if columns:
        tables.append(_parameter_table(subscripts.tags, columns))
    tables += links
    labels = [table.label for table in tables]
    yield say("The web is given in {}.", Cite(plural("Table", len(tables)), labels))
    yield from tables


def _species_table(article: IndexedArticle) -> Table:
    kinds = {problem.name: k for k, kind in enumerate(article.kinds, 1) for problem in kind}
    names, diets = species_names(article), article.subscripts.neighbours[DIET]
    eaten = {food for tag in article.by_tag for food in diets[tag]}
    rows: list[list[Phrase]] = []
    for tag in article.subscripts.tags:
        if tag in article.by_tag or tag in eaten:
            kind = str(kinds[article.by_tag[tag].name]) if tag in article.by_tag else "–"
            own: list[Phrase] = [(Math(index_latex(tag)),), (names.get(tag, "resource"),), (kind,)]
            rows += _listed(own, [[Math(index_latex(food))] for food in diets[tag]])
    diet = ("Diet ", Math(f"{SETS[DIET]}_{{i}}"))
    header: list[Phrase] = [(Math("i"),), ("Species",), ("Kind",), diet]
    caption = "Species and their diets. A food of no kind is a resource."
    return Table("tab:species", (caption,), "rpcp", header, rows)


def _parameter_table(tags: Sequence[str], columns: dict[Symbol, dict[str, Phrase]]) -> Table:
    rows: list[list[Phrase]] = [
        [(Math(index_latex(tag)),), *(column.get(tag, ()) for column in columns.values())]
        for tag in tags
        if any(tag in column for column in columns.values())
    ]
    header: list[Phrase] = [(Math("i"),), *((Math(typical),) for typical in columns)]
    caption = "Initial states and parameters, to four digits."
    return Table("tab:parameters", (caption,), "r" * len(header), header, rows)


def _link_table(model: Model, typical: Symbol, members: dict[str, Member]) -> Table:
    entries: dict[str, list[list[Inline]]] = defaultdict(list)
    for name, (_, (consumer, food)) in members.items():
        entries[consumer].append(
            [Math(index_latex(food)), "\N{NO-BREAK SPACE}(", *value_of(model, name, 4), ")"]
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
