"""`symeco.latex`: a derivation as the model section and appendix of a paper."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from sympy import Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.derive import as_derivation
from symeco.engine.limits import TIME_LIMIT
from symeco.model.disk import PathLike, write_atomically
from symeco.model.errors import InputError, some, suggestion
from symeco.model.expressions import symbols_of
from symeco.model.model import Model
from symeco.render.latex.algorithm import algorithm
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import Block, Display, Heading
from symeco.render.latex.files import check_document_path, older_fragments, write_fragments
from symeco.render.latex.indexing.article import IndexedArticle
from symeco.render.latex.indexing.subscripts import Subscripts
from symeco.render.latex.layout import Layout, read_page
from symeco.render.latex.markdown import Markdown
from symeco.render.latex.pdf import compiled
from symeco.render.latex.sections import analysis, equilibrium, organisms, planner, symbols, webs
from symeco.render.latex.sections.jacobian import jacobian
from symeco.render.latex.sections.regimes import by_regime, once_if_alike
from symeco.render.latex.tex import TeX
from symeco.render.latex.text import is_unprintable
from symeco.render.written import Written, model_of

Names = str | Iterable[str]
_MOST_WITHOUT_HINT, _MOST_WRITTEN_OUT = 7, 20  # Organisms.


class Section(NamedTuple):
    """`write` yields nothing if the model has nothing to say here."""

    stage: str
    title: str
    write: Callable[[Article], Iterable[Block]]
    on_request: bool = False

    @property
    def is_appendix(self) -> bool:
        return self.on_request or self.stage == "data"


SECTIONS = (
    Section("symbols", "Notation", symbols.symbols),
    Section("problems", "The organisms' problems", once_if_alike(organisms.problems)),
    Section("conditions", "First-order conditions", once_if_alike(organisms.conditions)),
    Section("demands", "Demand and supply", once_if_alike(organisms.demands)),
    Section("markets", "Markets", by_regime(equilibrium.markets, borders=True)),
    Section("equilibrium", "Short-run equilibrium", by_regime(equilibrium.equilibrium)),
    Section("growth", "Growth", by_regime(equilibrium.growth)),
    Section("planner", "The planner", planner.planner),
    Section("steady", "Steady states", analysis.steady_states, on_request=True),
    Section("jacobian", "The Jacobian", jacobian, on_request=True),
    Section("statics", "Comparative statics", analysis.statics, on_request=True),
    Section("algorithm", "The growth routine", algorithm, on_request=True),
    Section("data", "The web", webs.data),
)


def latex(
    derivation: Derivation | Model,
    out: PathLike | None = None,
    *,
    width: str | int = "one",
    stages: Names = (),
    also: Names = (),
    names: Names = (),
    species: Names = (),
    indexed: bool | None = None,
    markdown: bool = False,
    fragments: PathLike | None = None,
    pdf: bool = False,
    time_limit: float = TIME_LIMIT,
) -> Written:
    r"""The derivation as a LaTeX document. It is also written to `out`, if that is given.

    width      "one" or "two" columns, or a column's width such as "8.5cm"
    stages     only these of: symbols, problems, conditions, demands, markets, equilibrium, growth,
               planner, steady, jacobian, statics, algorithm, data
    also       stages besides the usual ones: "steady", "jacobian", "statics", "algorithm"
    names      only the equations for these names, with the abbreviations that they use
    species    only these organisms, and the prices that they rest on
    indexed    whether to use index notation; by default, for more than 20 organisms
    markdown   Markdown with $$ instead; an `out` that ends in .md asks for it too
    fragments  a folder that gets one file for each equation and table, to \input
    pdf        compile `out` as well, with pdflatex; an `out` that ends in .pdf asks for it too

    The text that is returned has the attributes `files`, those written, and `notes`.

    >>> import symeco
    >>> text = symeco.latex(symeco.derive(symeco.load("cep2005")), names="x_31", stages="demands")
    >>> r"x_{31} = \frac{\alpha_{3} e_{3}}{(\alpha_{3} + \phi_{3}) p_{1}}" in text
    True
    """
    page = read_page(width)
    inputs = [model_of(derivation).source]
    ending = Path(out).suffix.lower() if out else ""
    markdown, pdf = markdown or ending in (".md", ".markdown"), pdf or ending == ".pdf"
    if pdf and (markdown or not out):
        raise InputError("a PDF is made from a LaTeX file. Name one, as in -o model.tex --pdf.")
    if out:
        check_document_path(out, inputs)
    stages, also, names, species = map(_listed, (stages, also, names, species))
    _check_stages([*stages, *also])

    article = _article(as_derivation(derivation, time_limit), species, indexed, names)
    article.time_limit = time_limit
    blocks = _contents(article, stages, also, names)
    writer = (Markdown if markdown else TeX)(Layout(article.names, page))
    text = writer.document(article.model.title, blocks)
    files, notes = [], list(_notes(article, indexed, "" if markdown else text))

    if out and ending != ".pdf":
        write_atomically(out, text, inputs)
        files.append(Path(out))
    if fragments is not None:
        files += write_fragments(Path(fragments), writer.fragments(blocks))
        whole = not (stages or names or species)
        if whole and (older := older_fragments(Path(fragments), writer.ending, files)):
            notes.append(f"These older fragments were not written this time: {some(older)}.")
    if out and pdf:
        files.append(Path(out).with_suffix(".pdf"))
        write_atomically(files[-1], compiled(text).pdf, inputs)
    return Written(text, files, notes)


def _notes(article: Article, indexed: bool | None, source: str) -> Iterator[str]:
    if isinstance(article, IndexedArticle):
        yield (
            "This is in index notation, which 'symeco check' skips. It reads the equations as "
            "they are written with --no-indexed or --species."
        )
    elif indexed is None and article.whole:
        if len(Subscripts(article.model).organisms) > _MOST_WITHOUT_HINT:
            yield "With --indexed each equation stands once for all like species, which is shorter."
    if lacking := sorted(filter(is_unprintable, set(source))):
        yield (
            f"The standard fonts lack {some(lacking)}. They are in the source, but are printed as "
            "codes unless your manuscript's preamble provides for them."
        )


def _article(
    derivation: Derivation, species: Sequence[str], indexed: bool | None, names: Sequence[str]
) -> Article:
    model = derivation.model
    if indexed and (species or names):
        raise InputError("index notation is for the whole web. Leave out the species and names.")
    if species:
        return Article(derivation, list(dict.fromkeys(map(model.organism, species))))
    large = len(model.organisms) > _MOST_WRITTEN_OUT
    if indexed or (indexed is None and large and not names and not derivation.regimes):
        article = IndexedArticle(derivation)
        if article.kinds and (indexed or len(article.groups()) <= len(model.organisms) / 2):
            return article
        if indexed:
            raise InputError(
                "index notation needs populations with subscripts, such as n_1 or n_hare.",
                file=model.source,
            )
    return Article(derivation)


def _check_stages(stages: Sequence[str]) -> None:
    known = [section.stage for section in SECTIONS]
    for stage in stages:
        if stage not in known:
            hint = suggestion(stage, known, f"The stages are: {', '.join(known)}.")
            raise InputError(f"'{stage}' is not a stage. {hint}")


def _contents(
    article: Article, stages: Sequence[str], also: Sequence[str], names: Sequence[str]
) -> list[Block]:
    usual = [section.stage for section in SECTIONS if not section.on_request]
    if not article.whole:
        usual.remove("symbols")
    blocks: list[Block] = []
    for section in SECTIONS:
        if section.stage in (*(stages or usual), *also) and (own := list(section.write(article))):
            appendix = section.is_appendix and not stages
            blocks += [Heading(section.title, section.stage, appendix), *own]
    blocks = list(_named(blocks, names)) if names else blocks
    if not blocks:
        raise InputError(f"this model has nothing to show for: {', '.join([*stages, *names])}.")
    return blocks


def _named(blocks: Sequence[Block], names: Sequence[str]) -> Iterator[Block]:
    """The equations for the names, and then those for the abbreviations that they use."""
    equations = {e: b.remark for b in blocks if isinstance(b, Display) for e in b.equations}
    spellings = {
        e: {
            e.subject,
            e.subject.partition("-")[0],
            e.left.name if isinstance(e.left, Symbol) else "",
        }
        for e in equations
    }
    for name in names:
        if not any(name in own for own in spellings.values()):
            hint = suggestion(name, [equation.subject for equation in equations])
            raise InputError(f"there is no equation for '{name}' here. {hint}")
    chosen = [equation for equation in equations if not spellings[equation].isdisjoint(names)]
    meanings = {e.left: e for e in equations if e.role in ("definition", "abbreviation")}
    for equation in chosen:  # The list grows.
        used = {s for part in equation.expressions for s in symbols_of(part)}
        chosen += [e for name, e in meanings.items() if name in used and e not in chosen]
    for equation in chosen:
        yield Display([equation], "", equations[equation])


def _listed(given: Names) -> list[str]:
    return [str(given)] if isinstance(given, str | Symbol) else [str(name) for name in given]
