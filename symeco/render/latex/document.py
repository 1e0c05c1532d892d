"""`symeco.latex`: a derivation as the model section and appendix of a paper."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sympy import Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.derive import as_derivation
from symeco.model.disk import PathLike, check_destination, write_atomically
from symeco.model.errors import InputError, suggestion
from symeco.model.expressions import symbols_of
from symeco.model.model import Model
from symeco.render.latex import markdown as markdown_module
from symeco.render.latex import tex
from symeco.render.latex.algorithm import algorithm
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import Block, Display, Heading
from symeco.render.latex.indexing.article import IndexedArticle
from symeco.render.latex.layout import Layout, read_page
from symeco.render.latex.pdf import compiled
from symeco.render.latex.sections import analysis, equilibrium, organisms, planner, symbols
from symeco.render.latex.sections.regimes import by_regime, once_if_alike
from symeco.render.latex.writers import Writer

Names = str | Iterable[str]
MOST_WRITTEN_OUT = 20
_OTHER_FORMATS = (".docx", ".doc", ".odt", ".rtf", ".html", ".htm")


class Section(NamedTuple):
    """`write` yields nothing if the model has nothing to say here."""

    stage: str
    title: str
    write: Callable[[Article], Iterable[Block]]
    on_request: bool = False
    appendix: bool = False


SECTIONS = (
    Section("symbols", "Notation", symbols.symbols),
    Section("problems", "The organisms' problems", once_if_alike(organisms.problems)),
    Section("conditions", "First-order conditions", once_if_alike(organisms.conditions)),
    Section("demands", "Demand and supply", once_if_alike(organisms.demands)),
    Section("markets", "Markets", by_regime(equilibrium.markets, borders=True)),
    Section("equilibrium", "Short-run equilibrium", by_regime(equilibrium.equilibrium)),
    Section("growth", "Growth", by_regime(equilibrium.growth)),
    Section("planner", "The planner", planner.planner),
    Section("steady", "Steady states", analysis.steady_states, True, True),
    Section("jacobian", "The Jacobian", analysis.jacobian, True, True),
    Section("statics", "Comparative statics", analysis.statics, True, True),
    Section("algorithm", "The growth routine", algorithm, True, True),
    Section("data", "The web", symbols.data, appendix=True),
)


class Written(NamedTuple):
    """The document, the files that were written, and older fragments that are still there."""

    text: str
    files: list[str]
    stale: list[str]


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
) -> str:
    r"""The derivation as a LaTeX document. It is also written to `out`, if that is given.

    width      "one" or "two" columns, or a column's width such as "8.5cm"
    stages     only these of: symbols, problems, conditions, demands, markets, equilibrium, growth,
               steady, jacobian, statics, algorithm, data
    also       stages besides the usual ones: "steady", "jacobian", "statics", "algorithm"
    names      only the equations for these names, with the abbreviations that they use
    species    only these organisms, and the prices that they rest on
    indexed    whether to use index notation; by default, for more than 20 organisms
    markdown   Markdown with $$ instead; an `out` that ends in .md asks for it too
    fragments  a folder that gets one file for each equation and table, to \input
    pdf        compile `out` as well, with pdflatex; an `out` that ends in .pdf asks for it too

    >>> import symeco
    >>> text = symeco.latex(symeco.derive(symeco.load("cep2005")), names="x_31", stages="demands")
    >>> r"x_{31} = \frac{\alpha_{3} e_{3}}{(\alpha_{3} + \phi_{3}) p_{1}}" in text
    True
    """
    request = Request(width, stages, also, names, species, indexed, markdown)
    written = write(as_derivation(derivation), request, out, fragments, pdf)
    if written.stale:
        warnings.warn(stale_message(written.stale), stacklevel=2)
    return written.text


class Request(NamedTuple):
    """What is to be in the document: the arguments of `latex`."""

    width: str | int = "one"
    stages: Names = ()
    also: Names = ()
    names: Names = ()
    species: Names = ()
    indexed: bool | None = None
    markdown: bool = False


def write(
    derivation: Derivation,
    request: Request,
    out: PathLike | None,
    fragments: PathLike | None,
    pdf: bool,
) -> Written:
    page, inputs = read_page(request.width), [derivation.model.source]
    ending = Path(out).suffix.lower() if out else ""
    as_markdown, pdf = request.markdown or ending in (".md", ".markdown"), pdf or ending == ".pdf"
    if pdf and (as_markdown or not out):
        raise InputError("a PDF is made from a LaTeX file. Name one, as in -o model.tex --pdf.")
    if out:
        check_out(out, inputs)
    article = article_for(
        derivation, _listed(request.species), request.indexed, _listed(request.names)
    )
    blocks = contents(
        article, _listed(request.stages), _listed(request.also), _listed(request.names)
    )
    kind = markdown_module.Markdown if as_markdown else tex.TeX
    writer: Writer = kind(Layout(article.names, page))
    text, files, stale = writer.document(derivation.model.title, blocks), [], []
    if out and ending != ".pdf":
        write_atomically(out, text, inputs)
        files.append(str(out))
    if fragments is not None:
        pieces = writer.fragments(blocks)
        files += _write_fragments(Path(fragments), pieces)
        if not (request.stages or request.names or request.species):
            found = sorted(Path(fragments).glob("*" + writer.ending))
            stale = [str(path) for path in found if path.name not in pieces and _is_ours(path)]
    if out and pdf:
        write_atomically(Path(out).with_suffix(".pdf"), compiled(text).pdf, inputs)
        files.append(str(Path(out).with_suffix(".pdf")))
    return Written(text, files, stale)


def check_out(out: PathLike, inputs: Iterable[PathLike | None]) -> None:
    """Refuse a name that promises another format, or that an author's own manuscript has."""
    check_destination(out, inputs)
    path = Path(out)
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(
            "only LaTeX (.tex), Markdown (.md) and PDF are written. Pandoc converts the Markdown "
            "to other formats.",
            file=str(out),
        )
    # Without its zeros, UTF-16 reads as ASCII.
    if b"\\documentclass" in _start(path).replace(b"\0", b"") and not _is_ours(path):
        raise InputError(
            "is a manuscript that symeco did not write, and is not overwritten. Use another name.",
            file=str(out),
        )


def article_for(
    derivation: Derivation,
    species: Sequence[str] = (),
    indexed: bool | None = None,
    names: Sequence[str] = (),
) -> Article:
    model = derivation.model
    if indexed and (species or names):
        raise InputError("index notation is for the whole web. Leave out the species and names.")
    if species:
        return Article(derivation, list(dict.fromkeys(map(model.organism, species))))
    if indexed or (
        indexed is None
        and not (names or derivation.regimes)
        and len(model.organisms) > MOST_WRITTEN_OUT
    ):
        article = IndexedArticle(derivation)
        if article.kinds and (indexed or len(article.groups()) <= len(model.organisms) / 2):
            return article
        if indexed:
            raise InputError(
                "index notation needs populations with subscripts, such as n_1 or n_hare.",
                file=model.source,
            )
    return Article(derivation)


def contents(
    article: Article,
    stages: Sequence[str] = (),
    also: Sequence[str] = (),
    names: Sequence[str] = (),
) -> list[Block]:
    known = [section.stage for section in SECTIONS]
    for stage in (*stages, *also):
        if stage not in known:
            hint = suggestion(stage, known, f"The stages are: {', '.join(known)}.")
            raise InputError(f"'{stage}' is not a stage. {hint}")
    usual = [section.stage for section in SECTIONS if not section.on_request]
    if not article.whole:
        usual.remove("symbols")
    blocks: list[Block] = []
    for section in SECTIONS:
        if section.stage in (*(stages or usual), *also) and (own := list(section.write(article))):
            blocks += [Heading(section.title, section.stage, section.appendix and not stages), *own]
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


def _write_fragments(folder: Path, pieces: dict[str, str]) -> list[str]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot be used as a folder: {error.strerror}.", file=str(folder)
        ) from None
    for path in (folder / name for name in pieces):
        if path.exists() and not _is_ours(path):
            raise InputError(
                "was not written by symeco, and is not overwritten. Use another folder.",
                file=str(path),
            )
    for name, text in pieces.items():
        write_atomically(folder / name, text)
    return [str(folder / name) for name in pieces]


def _start(path: Path) -> bytes:
    """The first bytes of a file; none of a device, a pipe or a file that cannot be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(20_000)
    return b""


def _is_ours(path: Path) -> bool:
    return _start(path).decode("ascii", "ignore").startswith((tex.MARK, markdown_module.MARK))


def stale_message(stale: Sequence[str]) -> str:
    more = f" and {len(stale) - 5} more" * (len(stale) > 5)
    return f"These older fragments were not written this time: {', '.join(stale[:5])}{more}."
