"""What a document is made of, before it is laid out as LaTeX or Markdown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from sympy import Add, Basic, Symbol

from symeco.model.expressions import involves
from symeco.render.latex.boxes import Box


class Math(NamedTuple):
    """A formula in running text: an expression, or LaTeX."""

    content: Basic | str


class Cite(NamedTuple):
    """References to those of the equations or tables that are in the document.

    They follow `words`; where there is none, `otherwise` stands in place of both.
    """

    words: str
    labels: Sequence[str]
    otherwise: str | None = None


# A plain string is text, and is escaped.
Inline = str | Math | Cite
Phrase = tuple[Inline, ...]


def phrase(template: str, *parts: Inline | list[Inline]) -> Phrase:
    """The template with a part, or a list of parts, in place of each {}."""
    first, *rest = template.split("{}")
    found: list[Inline] = [first]
    for part, text in zip(parts, rest, strict=True):
        found += [*part, text] if isinstance(part, list) else [part, text]
    return tuple(part for part in found if part != "")


def listing(items: Iterable[Inline | Basic]) -> list[Inline]:
    """a, b and c."""
    found: list[Inline] = []
    for item in items:
        found += [", ", Math(item) if isinstance(item, Basic) else item]
    if len(found) > 2:
        found[-2] = " and "
    return found[1:]


class Rate(NamedTuple):
    """A state's rate of change."""

    state: str


class Partial(NamedTuple):
    """The derivative of a state's rate of change in a state."""

    state: str
    by: str


class Terms(NamedTuple):
    """A sum whose parts keep their order."""

    parts: tuple[Basic, ...]


def by_multiplier(total: Basic, multipliers: Sequence[Symbol]) -> Terms:
    """A Lagrangian or Hamiltonian: the objective, and then the term of each multiplier."""
    terms = Add.make_args(total)
    objective = Add(*(term for term in terms if not involves(term, multipliers)))
    priced = (term for name in multipliers for term in terms if involves(term, [name]))
    return Terms(tuple(part for part in (objective, *dict.fromkeys(priced)) if part != 0))


Side: TypeAlias = Basic | Rate | Partial | Terms | Box


@dataclass(frozen=True)
class Equation:
    """`role` and `subject` make its label, which lasts as long as the model keeps that name.

    `sign` is a SymPy relation's, such as "<=". `scope` is LaTeX that says for which indices it
    holds. `owner` is the organism or the name that it belongs to.
    """

    role: str
    subject: str
    left: Side
    right: Side
    sign: str = "=="
    owner: str = ""
    scope: str = ""

    @property
    def label(self) -> str:
        return f"eq:{self.role}-{self.subject}"

    @property
    def expressions(self) -> list[Basic]:
        sides = (self.left, self.right)
        parts = (p for side in sides for p in (side.parts if isinstance(side, Terms) else (side,)))
        return [part for part in parts if isinstance(part, Basic)]


class Display(NamedTuple):
    """Equations set together. `end` is the sentence's punctuation after the last one.

    `remark` tells `symeco check` how to read them, such as "skip".
    """

    equations: Sequence[Equation]
    end: str = "."
    remark: str = ""


class Paragraph(NamedTuple):
    """`head` is a run-in heading. Unless `fresh`, the text goes on from the display before it."""

    text: Phrase
    fresh: bool = True
    head: str = ""


class Heading(NamedTuple):
    text: str
    name: str
    appendix: bool = False


class Table(NamedTuple):
    """`columns` has a letter for each: l, c or r, or p for one whose text may wrap."""

    label: str
    caption: Phrase
    columns: str
    header: Sequence[Phrase]
    rows: Sequence[Sequence[Phrase]]


class Listing(NamedTuple):
    """Pseudocode, ready in both forms."""

    name: str
    latex: str
    markdown: str


Block = Heading | Paragraph | Display | Table | Listing


def say(template: str, *parts: Inline | list[Inline], head: str = "") -> Paragraph:
    return Paragraph(phrase(template, *parts), head=head)


def go_on(template: str, *parts: Inline | list[Inline]) -> Paragraph:
    return Paragraph(phrase(template, *parts), fresh=False)
