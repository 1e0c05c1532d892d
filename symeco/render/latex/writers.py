"""What the LaTeX and Markdown writers share: numbering, references, and the run of the text."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar, NamedTuple

from sympy import And, Basic, Or

from symeco.render.latex.blocks import (
    Block,
    Cite,
    Display,
    Heading,
    Listing,
    Math,
    Paragraph,
    Phrase,
    Table,
    go_on,
)
from symeco.render.latex.layout import Layout, Lines


class SetDisplay(NamedTuple):
    equations: list[Lines]
    remark: str


SetBlock = Heading | Paragraph | SetDisplay | Table | Listing


class Writer(ABC):
    """`mark` opens a file that may be written again, and `tie` is a space that never breaks."""

    ending: ClassVar[str]
    mark: ClassVar[str]
    tie: ClassVar[str]

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.slug = layout.names.slug
        # Each label's place in the document: which display or table, and which of several
        # equations in it, or else 0.
        self.places: dict[str, tuple[int, int]] = {}

    def body(self, blocks: Sequence[Block]) -> str:
        text = ""
        laid_out = [part for block in blocks for part in self._set(block)]
        for i in range(len(laid_out) - 1, 1, -1):
            if laid_out[i] == laid_out[i - 2] == go_on("where"):
                laid_out[i] = go_on("and")
        self._number(laid_out)
        for block in laid_out:
            continues = isinstance(block, SetDisplay) or (
                isinstance(block, Paragraph) and not block.fresh
            )
            if written := self.block(block):
                text += (self.between(continues) if text else "") + written
        return text + "\n"

    def fragments(self, blocks: Sequence[Block]) -> dict[str, str]:
        """By file name: each equation with no punctuation, each table, and any pseudocode."""
        alone: dict[str, Block] = {}
        for block in blocks:
            if isinstance(block, Display):
                for equation in block.equations:
                    name = self.slug(equation.label).removeprefix("eq:")
                    alone[name] = Display([equation], "", block.remark)
            elif isinstance(block, Table):
                alone[self.slug(block.label).replace("tab:", "table-")] = block
            elif isinstance(block, Listing):
                alone[block.name] = block
        files = {}
        for name, block in alone.items():
            self.layout.names.start_anew()
            files[name + self.ending] = self.fragment(block)
        return files

    def _set(self, block: Block) -> Iterator[SetBlock]:
        if not isinstance(block, Display):
            yield block
            return
        lines, further = self.layout.set(block.equations, block.end)
        yield SetDisplay(lines, block.remark)
        if further:
            yield go_on("where")
            yield from self._set(block._replace(equations=further))

    def _number(self, blocks: list[SetBlock]) -> None:
        displays = [block for block in blocks if isinstance(block, SetDisplay)]
        self.places = {
            each.label: (i, j)
            for i, display in enumerate(displays, 1)
            for j, each in enumerate(display.equations, 1 if display.equations[1:] else 0)
        }
        tables = [block for block in blocks if isinstance(block, Table)]
        self.places |= {table.label: (i, 0) for i, table in enumerate(tables, 1)}

    def phrase(self, parts: Phrase) -> str:
        def written(part: str | Math | Cite) -> str:
            if isinstance(part, Math):
                return self._mathematics(part.content)
            return self._cited(part) if isinstance(part, Cite) else self.text(part)

        return "".join(map(written, parts))

    def _mathematics(self, content: Basic | str) -> str:
        """The "and" and "or" of a condition are words of the sentence, so lines break there."""
        if isinstance(content, Or):
            compound = any(isinstance(option, And) for option in content.args)
            return "either " + (", or " if compound else " or ").join(map(self._all, content.args))
        return self._all(content)

    def _all(self, content: Basic | str) -> str:
        parts = content.args if isinstance(content, And) else [content]
        return " and ".join(
            f"({self._mathematics(part)})"
            if isinstance(part, Or)
            else f"${self.layout.inline(part)}$"
            for part in parts
        )

    def _cited(self, cite: Cite) -> str:
        labels = sorted({x for x in cite.labels if x in self.places}, key=self.places.__getitem__)
        if not labels:
            return self.text(cite.words if cite.otherwise is None else cite.otherwise)
        kind = labels[0].partition(":")[0]
        order = [label for label in self.places if label.startswith(kind)]
        unbroken = order.index(labels[-1]) - order.index(labels[0]) == len(labels) - 1
        *first, last = map(self.reference, labels)
        if len(labels) > 4 or (unbroken and len(labels) > 2):
            numbers = first[0] + self.text("–") + last
        else:
            numbers = f"{', '.join(first)} and {last}" if first else last
        return self.text(cite.words) + self.tie + numbers if cite.words else numbers

    @abstractmethod
    def document(self, title: str, blocks: Sequence[Block]) -> str: ...

    @abstractmethod
    def fragment(self, block: Block) -> str: ...

    @abstractmethod
    def block(self, block: SetBlock) -> str: ...

    @abstractmethod
    def between(self, continues: bool) -> str: ...

    @abstractmethod
    def text(self, text: str) -> str: ...

    @abstractmethod
    def reference(self, label: str) -> str: ...
