"""A document as Markdown, with its mathematics between dollar signs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from string import ascii_lowercase

from symeco.render.latex.blocks import Block, Heading, Listing, Paragraph, Table
from symeco.render.latex.layout import Lines
from symeco.render.latex.text import markdown_text
from symeco.render.latex.writers import SetBlock, Writer


class Markdown(Writer):
    ending, mark, tie = ".md", "<!-- Written by symeco", " "
    numbered = True  # A fragment is not.

    def document(self, title: str, blocks: Sequence[Block]) -> str:
        body = self.body(blocks)
        return f"# {markdown_text(title)}\n\n{body}" if title.strip() else body

    def fragment(self, block: Block) -> str:
        self.numbered = False
        return f"{self.mark}. Edits are lost when it is written again. -->\n\n{self.body([block])}"

    def between(self, continues: bool) -> str:
        return "\n\n"

    def text(self, text: str) -> str:
        return markdown_text(text)

    def reference(self, label: str) -> str:
        number, place = self.places[label]
        if not label.startswith("eq:"):
            return str(number)
        if place > len(ascii_lowercase):
            return f"({number}.{place})"
        return f"({number}{ascii_lowercase[place - 1]})" if place else f"({number})"

    def block(self, block: SetBlock) -> str:
        if isinstance(block, Heading):
            return f"## {self.text(block.text)}"
        if isinstance(block, Paragraph):
            head, text = self.text(block.head.rstrip(". ")), self.phrase(block.text)
            return f"**{head}.** {text}" if head else text
        if isinstance(block, Table):
            return "\n".join(self._table(block))
        if isinstance(block, Listing):
            return block.markdown
        remark = f"<!-- symeco: {block.remark} -->\n" if block.remark and self.numbered else ""
        return "\n\n".join(remark + self._equation(each) for each in block.equations)

    def _equation(self, equation: Lines) -> str:
        tag = rf" \tag{{{self.reference(equation.label)[1:-1]}}}" if self.numbered else ""
        return f"$$\n{_alone(equation)}{tag}\n$$"

    def _table(self, table: Table) -> Iterator[str]:
        number = f"Table {self.reference(table.label)}. " if self.numbered else ""
        yield f"{number}{self.phrase(table.caption)}\n"
        rule = [{"r": "--:", "c": ":-:"}.get(column, ":--") for column in table.columns]
        header, *rows = ([*map(self.phrase, row)] for row in (table.header, *table.rows))
        for cells in (header, rule, *rows):
            yield f"| {' | '.join(cells)} |"


def _alone(equation: Lines) -> str:
    """An equation for a display of its own. No line opens with a sign that would start a list."""
    if len(equation.lines) == 1:
        return equation.unaligned[0]
    return "\\begin{aligned}\n" + " \\\\\n".join(equation.lines) + "\n\\end{aligned}"
