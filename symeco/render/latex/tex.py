"""A document as LaTeX source."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence

from symeco.render.latex.blocks import Block, Heading, Listing, Paragraph, Table
from symeco.render.latex.layout import Layout
from symeco.render.latex.tables import set_tables
from symeco.render.latex.text import latex_text, stand_ins
from symeco.render.latex.writers import SetBlock, SetDisplay, Writer

_PREAMBLE = r"""\documentclass[10pt%(options)s]{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[%(paper)s, textwidth=%(width).1fpt, columnsep=18pt, vmargin=25mm]{geometry}
\usepackage{amsmath, amssymb, array, booktabs, longtable%(packages)s}
\allowdisplaybreaks
\setlength{\emergencystretch}{0.2\columnwidth}
\makeatletter\setlength{\@fptop}{0pt}\setlength{\@fpsep}{3ex}\makeatother
"""
_MOST_LETTERS = 26  # subequations counts in letters.
_MOST_LINES_TOGETHER = 6


class TeX(Writer):
    ending, mark, tie = ".tex", "% Written by symeco", "~"

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self._in_appendix = False
        # longtable does not work in two columns, so there such tables wait for the end.
        self._waiting: list[str] | None = None

    def document(self, title: str, blocks: Sequence[Block]) -> str:
        page = self.layout.page
        self._waiting = [] if page.columns == 2 else None
        body = self.body(blocks)
        if self._waiting:
            body += "\n\\onecolumn\n" + "\n\n".join(self._waiting) + "\n"
        wide = f"paperwidth={page.text_width + 100:.0f}pt, paperheight=297mm"
        preamble = _PREAMBLE % {
            "options": ", twocolumn" if page.columns == 2 else "",
            "paper": "a4paper" if page.text_width < 520 else wide,
            "width": page.text_width,
            "packages": ", algpseudocode" if any(isinstance(b, Listing) for b in blocks) else "",
        }
        if title.strip():
            preamble += f"\n\\title{{{latex_text(title)}}}\n\\author{{}}\n\\date{{}}\n"
            body = "\\maketitle\n\n" + body
        preamble += stand_ins(preamble + body)
        return f"{self.mark}.\n{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"

    def fragment(self, block: Block) -> str:
        self._waiting = None
        body = self.body([block])
        return f"{self.mark}. Edits are lost when it is written again.\n{stand_ins(body)}{body}"

    def between(self, continues: bool) -> str:
        return "\n" if continues else "\n\n"

    def text(self, text: str) -> str:
        return latex_text(text)

    def reference(self, label: str) -> str:
        return f"\\{'eqref' if label.startswith('eq:') else 'ref'}{{{self.slug(label)}}}"

    def block(self, block: SetBlock) -> str:
        if isinstance(block, Heading):
            return self._heading(block)
        if isinstance(block, Paragraph):
            return self._paragraph(block)
        if isinstance(block, Table):
            return self._table(block)
        return block.latex if isinstance(block, Listing) else self._display(block)

    def _heading(self, heading: Heading) -> str:
        text = rf"\section{{{self.text(heading.text)}}}\label{{sec:{heading.name}}}"
        if heading.appendix and not self._in_appendix:
            self._in_appendix = True
            return "\\appendix\n" + text
        return text

    def _paragraph(self, paragraph: Paragraph) -> str:
        head, text = paragraph.head, self.phrase(paragraph.text)
        if head:
            head = head if head.endswith((".", "!", "?")) else head + "."
            text = rf"\paragraph{{{self.text(head)}}} {text}"
        return textwrap.fill(text, 99, break_long_words=False, break_on_hyphens=False)

    def _table(self, table: Table) -> str:
        here = []
        for part in set_tables(table, self):
            if part.long and self._waiting is not None:
                self._waiting.append(part.latex)
            else:
                here.append(part.latex)
        return "\n\n".join(here)

    def _display(self, display: SetDisplay) -> str:
        first, *others = display.equations
        body = ""
        for each in display.equations:
            # The star keeps an equation in one column, unless it is too long for that.
            star = "*" if len(each.lines) <= _MOST_LINES_TOGETHER else ""
            body += "  " + f" \\notag \\\\{star}\n    ".join(each.lines)
            body += f"\n  \\label{{{self.slug(each.label)}}}"
            if each is not display.equations[-1]:
                tall = re.search("frac|sum|prod|cases", each.lines[-1])
                body += " \\\\[1ex]\n" if tall else " \\\\\n"
        environment = "gather" if others else "equation"
        if first.aligned:
            environment = "align"
        text = f"\\begin{{{environment}}}\n{body}\n\\end{{{environment}}}"
        if display.remark:
            text = f"% symeco: {display.remark}\n{text}"
        if 0 < len(others) < _MOST_LETTERS:
            return f"\\begin{{subequations}}\n{text}\n\\end{{subequations}}"
        return text
