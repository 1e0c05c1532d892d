"""Tables in LaTeX, fitted to a column or to the page."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from symeco.render.latex.blocks import Cite, Math, Phrase, Table
from symeco.render.latex.layout import Layout
from symeco.render.latex.metrics import TEXT, text_width, width
from symeco.render.latex.text import is_unprintable, latex_text
from symeco.render.latex.writers import Writer

_MOST_FLOATING_LINES = 40
# In ems: the space between two columns, the least for text that wraps, and a code like [U+9C48].
_GAP, _NARROWEST, _CODE = 1.2, 10, 4.8
# Text may wrap to this share of its width, so that a table stays in one column of two.
_SQUEEZE = 0.6


class SetTable(NamedTuple):
    """A `long` one runs over pages, which it can do only where they have one column."""

    latex: str
    long: bool


def set_tables(table: Table, writer: Writer) -> Iterator[SetTable]:
    """A table that is too wide goes on in further ones, which repeat its first column."""
    page = writer.layout.page
    cells = [[_width(cell, writer.layout) for cell in row] for row in (table.header, *table.rows)]
    natural = [max(column) for column in zip(*cells, strict=True)]
    wrapping = [i for i, kind in enumerate(table.columns) if kind == "p"]
    least = [min(w, _NARROWEST) if i in wrapping else w for i, w in enumerate(natural)]
    whole = page.text_width / 10 - 1
    for number, group in enumerate(_groups(least, whole)):
        widths = _shared({i: natural[i] for i in group}, wrapping, page.ems - 0.5)
        in_column = _total(list(widths.values())) <= page.ems and all(
            widths[i] >= _SQUEEZE * natural[i] for i in group
        )
        if not in_column or _lines(cells, widths) > _MOST_FLOATING_LINES:
            widths = _shared({i: natural[i] for i in group}, wrapping, whole)
        columns = "".join(
            rf">{{\raggedright\arraybackslash}}p{{{widths[i]:.1f}em}}"
            if widths[i] < natural[i]
            else table.columns[i].replace("p", "l")
            for i in group
        )
        if number:
            caption = rf"\caption{{Further columns of Table~{writer.reference(table.label)}.}}"
        else:
            label = writer.slug(table.label)
            caption = rf"\caption{{{writer.phrase(table.caption)}}}\label{{{label}}}"
        header, *rows = (
            " & ".join(writer.phrase(row[i]) for i in group) + " \\\\\n"
            for row in (table.header, *table.rows)
        )
        parts = (f"@{{}}{columns}@{{}}", caption, f"\\toprule\n{header}\\midrule\n", "".join(rows))
        if _lines(cells, widths) > _MOST_FLOATING_LINES:
            yield SetTable(_long_table(*parts), long=True)
        else:
            across = page.columns == 2 and _total(list(widths.values())) > page.ems
            yield SetTable(_floating_table(*parts, across), long=False)


def _long_table(columns: str, caption: str, head: str, body: str) -> str:
    return (
        f"\\begin{{longtable}}{{{columns}}}\n{caption}\\\\\n{head}\\endfirsthead\n"
        f"{head}\\endhead\n\\bottomrule\n\\endfoot\n{body}\\end{{longtable}}"
    )


def _floating_table(columns: str, caption: str, head: str, body: str, across: bool) -> str:
    name, where = ("table*", "!tp") if across else ("table", "!htbp")
    return (
        f"\\begin{{{name}}}[{where}]\n\\centering\n{caption}\n\\smallskip\n"
        f"\\begin{{tabular}}{{{columns}}}\n{head}{body}\\bottomrule\n\\end{{tabular}}\n"
        f"\\end{{{name}}}"
    )


def _total(widths: Sequence[float]) -> float:
    return sum(widths) + _GAP * (len(widths) - 1)


def _groups(widths: Sequence[float], room: float) -> list[list[int]]:
    """The columns that fit side by side, each group starting with the first."""
    groups = [[0]]
    for i in range(1, len(widths)):
        if len(groups[-1]) > 1 and _total([widths[k] for k in (*groups[-1], i)]) > room:
            groups.append([0])
        groups[-1].append(i)
    return groups


def _shared(natural: dict[int, float], wrapping: Sequence[int], room: float) -> dict[int, float]:
    """The columns' widths, where those that may wrap share what the others leave."""
    widths = dict(natural)
    waiting = sorted((i for i in natural if i in wrapping), key=natural.__getitem__)
    spare = room - _total([0 if i in waiting else own for i, own in natural.items()])
    for done, i in enumerate(waiting):
        widths[i] = min(natural[i], max(spare / (len(waiting) - done), _NARROWEST))
        spare -= widths[i]
    return widths


def _lines(cells: Sequence[Sequence[float]], widths: dict[int, float]) -> int:
    """A line of wrapped text is taken to be five sixths full."""
    return sum(
        max(math.ceil(1.2 * row[i] / room) if row[i] > room else 1 for i, room in widths.items())
        for row in cells
    )


def _width(cell: Phrase, layout: Layout) -> float:
    total = 0.0
    for part in cell:
        if isinstance(part, Math):
            total += width(layout.inline(part.content), TEXT)
        elif isinstance(part, Cite):
            total += text_width(part.words) + 3
        else:
            total += text_width(part) + _CODE * sum(map(is_unprintable, latex_text(part)))
    return total
