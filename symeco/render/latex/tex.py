"""A document as LaTeX source."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence

from symeco.render.latex.blocks import Block, Cite, Heading, Listing, Math, Paragraph, Phrase, Table
from symeco.render.latex.layout import Layout
from symeco.render.latex.metrics import TEXT, text_width, width
from symeco.render.latex.text import latex_text
from symeco.render.latex.writers import SetBlock, SetDisplay, Writer

MARK = "% Written by symeco"
_PREAMBLE = r"""\documentclass[10pt%(options)s]{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[%(paper)s, textwidth=%(width).1fpt, columnsep=18pt, vmargin=25mm]{geometry}
\usepackage{amsmath, amssymb, array, booktabs, longtable%(packages)s}
\allowdisplaybreaks
\setlength{\emergencystretch}{0.2\columnwidth}
"""
# subequations counts in letters, and a float has to fit on a page.
_MOST_LETTERS, _MOST_TABLE_LINES = 26, 40
_MOST_LINES_TOGETHER = 6
_COLUMN_GAP = 1.2


class TeX(Writer):
    ending, tie = ".tex", "~"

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
            "options": ", twocolumn" * (page.columns == 2),
            "paper": "a4paper" if page.text_width < 520 else wide,
            "width": page.text_width,
            "packages": ", algpseudocode" * any(isinstance(block, Listing) for block in blocks),
        }
        if title.strip():
            preamble += f"\n\\title{{{latex_text(title)}}}\n\\author{{}}\n\\date{{}}\n"
            body = "\\maketitle\n\n" + body
        return f"{MARK}.\n{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"

    def fragment(self, block: Block) -> str:
        return f"{MARK}. Edits are lost when it is written again.\n{self.body([block])}"

    def between(self, continues: bool) -> str:
        return "\n" if continues else "\n\n"

    def text(self, text: str) -> str:
        return latex_text(text)

    def reference(self, label: str) -> str:
        return f"\\{'eqref' if label.startswith('eq:') else 'ref'}{{{self.slug(label)}}}"

    def block(self, block: SetBlock) -> str:
        if isinstance(block, Heading):
            opens = block.appendix and not self._in_appendix
            self._in_appendix |= opens
            heading = rf"\section{{{self.text(block.text)}}}\label{{sec:{block.name}}}"
            return "\\appendix\n" * opens + heading
        if isinstance(block, Paragraph):
            head = self.text(block.head + "." * (not block.head.endswith((".", "!", "?"))))
            text = rf"\paragraph{{{head}}} " * bool(block.head) + self.phrase(block.text)
            return textwrap.fill(text, 99, break_long_words=False, break_on_hyphens=False)
        if isinstance(block, Table):
            return "\n\n".join(self._tables(block))
        return block.latex if isinstance(block, Listing) else self._display(block)

    def _display(self, display: SetDisplay) -> str:
        first, *others = display.equations
        environment = "align" if first.aligned else "gather" if others else "equation"
        body = ""
        for each in display.equations:
            # The star keeps an equation in one column, unless it is too long for that.
            star = "*" * (len(each.lines) <= _MOST_LINES_TOGETHER)
            body += "  " + f" \\notag \\\\{star}\n    ".join(each.lines)
            body += f"\n  \\label{{{self.slug(each.label)}}}"
            if each is not display.equations[-1]:
                body += " \\\\[1ex]\n" if re.search("frac|sum|prod", each.lines[-1]) else " \\\\\n"
        text = f"\\begin{{{environment}}}\n{body}\n\\end{{{environment}}}"
        text = f"% symeco: {display.remark}\n" * bool(display.remark) + text
        if 0 < len(others) < _MOST_LETTERS:
            return f"\\begin{{subequations}}\n{text}\n\\end{{subequations}}"
        return text

    def _tables(self, table: Table) -> Iterator[str]:
        """A table that is too wide goes on in further ones, which repeat its first column."""
        page = self.layout.page
        room = page.text_width / 10 - 1
        cells = [[self._width(cell) for cell in row] for row in (table.header, *table.rows)]
        natural = [max(column) for column in zip(*cells, strict=True)]
        least = [min(w, 8) if c == "p" else w for w, c in zip(natural, table.columns, strict=True)]
        groups: list[list[int]] = [[0]]
        for i in range(1, len(natural)):
            if len(groups[-1]) > 1 and sum(least[k] + _COLUMN_GAP for k in (*groups[-1], i)) > room:
                groups.append([0])
            groups[-1].append(i)
        for group in groups:
            widths = {i: natural[i] for i in group}
            wrapping = sorted(
                (i for i in group if table.columns[i] == "p"), key=natural.__getitem__
            )
            spare = room - _COLUMN_GAP * (len(group) - 1)
            spare -= sum(natural[i] for i in group if i not in wrapping)
            for done, i in enumerate(wrapping):
                widths[i] = min(natural[i], max(spare / (len(wrapping) - done), 5))
                spare -= widths[i]
            columns = "".join(
                rf">{{\raggedright\arraybackslash}}p{{{widths[i]:.1f}em}}"
                if widths[i] < natural[i]
                else table.columns[i].replace("p", "l")
                for i in group
            )
            lines = sum(
                max(
                    1 + int(1.2 * row[i] / widths[i]) * (row[i] > widths[i])
                    for i in group
                    if widths[i]
                )
                for row in cells
            )
            wide = sum(widths.values()) + _COLUMN_GAP * len(group) > page.ems
            text = self._table(
                table, group, f"@{{}}{columns}@{{}}", group is groups[0], lines, wide
            )
            if lines > _MOST_TABLE_LINES and self._waiting is not None:
                self._waiting.append(text)
            else:
                yield text

    def _table(
        self, table: Table, group: list[int], columns: str, first: bool, lines: int, wide: bool
    ) -> str:
        def row(cells: Sequence[Phrase]) -> str:
            return " & ".join(self.phrase(cells[i]) for i in group) + " \\\\\n"

        if first:
            caption = rf"\caption{{{self.phrase(table.caption)}}}\label{{{self.slug(table.label)}}}"
        else:
            caption = rf"\caption{{Further columns of Table~{self.reference(table.label)}.}}"
        head = f"\\toprule\n{row(table.header)}\\midrule\n"
        body = "".join(map(row, table.rows))
        if lines > _MOST_TABLE_LINES:
            return (
                f"\\begin{{longtable}}{{{columns}}}\n{caption}\\\\\n{head}\\endfirsthead\n"
                f"{head}\\endhead\n\\bottomrule\n\\endfoot\n{body}\\end{{longtable}}"
            )
        floating, where = (
            ("table*", "tp") if wide and self.layout.page.columns == 2 else ("table", "!htbp")
        )
        return (
            f"\\begin{{{floating}}}[{where}]\n\\centering\n{caption}\n\\smallskip\n"
            f"\\begin{{tabular}}{{{columns}}}\n{head}{body}\\bottomrule\n\\end{{tabular}}\n"
            f"\\end{{{floating}}}"
        )

    def _width(self, cell: Phrase) -> float:
        total = 0.0
        for part in cell:
            if isinstance(part, Math):
                total += width(self.layout.inline(part.content), TEXT)
            elif isinstance(part, Cite):
                total += text_width(part.words) + 3
            else:
                total += text_width(part) + 4 * len(re.findall(r"U\+", latex_text(part)))
        return total
