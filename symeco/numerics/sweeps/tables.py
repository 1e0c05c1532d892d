"""A sweep's table: a heading for each parameter or state, and a row for each run."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from symeco.model.disk import read_text
from symeco.model.errors import InputError, suggestion
from symeco.model.model import Model
from symeco.model.parameters import read_number
from symeco.model.tables import Row, is_workbook, text_rows, workbook_rows
from symeco.numerics.arrays import Array

MOST_ABOVE_THE_HEADING = 20
_STARTS_AS_A_NUMBER = re.compile(r"[-−+]?[.,]?\d")
_GROUPED = re.compile(r"(-?\d{1,3}([ ,.'’])\d{3}(?:\2\d{3})*)(?!\2)([.,]\d+|(?<=[ '’]\d{3}))")
Spelling = Callable[[str], str]


def check_name(model: Model, name: str, names: Sequence[str | None]) -> None:
    known = [*model.parameters, *model.states]
    if name not in known:
        raise InputError(f"'{name[:40]}' is not a parameter or a state. {suggestion(name, known)}")
    if names.count(name) > 1:
        raise InputError(f"'{name}' is varied twice. Give it once.")


def read_table(path: str, model: Model) -> dict[str, Array]:
    """Delimited text, or the first sheet of a workbook that has anything in it.

    Lines above the heading, and columns of remarks that hold few numbers, are passed over.
    """
    spelling, line = _spellings(model), None
    try:
        rows = [row for row in _rows(path, model, spelling) if not row.filled[0].startswith("# ")]
        counts = [
            sum(spelling(cell) in model.symbols for cell in row.cells)
            for row in rows[:MOST_ABOVE_THE_HEADING]
        ]
        first = counts.index(max(counts)) if counts else 0
        if len(rows) < first + 2:
            raise InputError("needs a row of names, and then a row for each run.")
        heading, *runs = rows[first:]
        line = heading.line
        names = _names(model, list(map(spelling, heading.cells)), runs)
        cells = (cell for run in runs for name, cell in zip(names, run.cells, strict=True) if name)
        decimal_commas = any(re.fullmatch(r".*\d,\d+", cell) for cell in cells)
        numbers = []
        for run in runs:
            line = run.line
            numbers.append(_numbers(names, run.cells, decimal_commas))
    except InputError as error:
        raise InputError(error.cause, file=path, line=error.line or line) from None
    return dict(zip(filter(None, names), np.array(numbers).T, strict=True))


def _rows(path: str, model: Model, spelling: Spelling) -> list[Row]:
    if is_workbook(Path(path)):
        return next(filter(None, workbook_rows(Path(path)).values()), [])
    text = read_text(path)
    lines = text.split("\n", MOST_ABOVE_THE_HEADING)[:MOST_ABOVE_THE_HEADING]
    if any(spelling(line.strip(' "')) in model.symbols for line in lines):
        # With a single column, a comma can only be a decimal mark.
        return [Row(line - 1, cells) for line, cells in text_rows(f"sep=;\n{text}")]
    rows = text_rows(text)
    if rows and not rows[0].cells[0] and re.match(r'\s*"?\w+"?\s*,', lines[0]):
        # The rows have a cell more than the heading. That is a decimal comma, not R's row names.
        rows[0].cells.append(rows[0].cells.pop(0))
    return rows


def _spellings(model: Model) -> Spelling:
    """Gives the model's name for a heading. Case matters only where two names differ in it."""
    names = {name: name for name in (*model.parameters, *model.states)}
    names = {model.label_of(name): name for name in model.states} | names
    folded = defaultdict(set)
    for spelling, name in names.items():
        folded[spelling.casefold()].add(name)

    def known(heading: str) -> str:
        heading = heading.removesuffix("(0)")
        alike = folded[heading.casefold()]
        return names.get(heading) or (min(alike) if len(alike) == 1 else heading)

    return known


def _names(model: Model, headings: list[str], runs: list[Row]) -> list[str | None]:
    """For each column, its name; "" if it has none, and None if it is passed over."""
    names: list[str | None] = list(headings)
    if any(heading in model.symbols for heading in headings):
        for place, heading in enumerate(headings):
            cells = [run.cells[place] for run in runs]
            is_text = 2 * sum(bool(_STARTS_AS_A_NUMBER.match(cell)) for cell in cells) < len(cells)
            # R and pandas number the rows in a first column that has no heading.
            counting = ([str(row + first) for row in range(len(cells))] for first in (0, 1))
            if heading or place:
                passed_over = heading and heading not in model.symbols and is_text
            else:
                passed_over = is_text or cells in counting
            if passed_over:
                names[place] = None
    for name in filter(None, names):
        check_name(model, name, names)
    return names


def _numbers(names: list[str | None], cells: list[str], decimal_commas: bool) -> list[float]:
    numbers = []
    for name, cell in zip(names, cells, strict=True):
        if name == "" and cell:
            raise InputError(
                "this row has more cells than the heading has names. Is a comma a decimal mark?"
            )
        if name is None and cell.casefold().rstrip(":") in ("total", "sum"):
            raise InputError(f"a row headed '{cell}' is not a run. Remove it.")
        if name and not cell:
            raise InputError(f"the value of {name} is missing.")
        if name:
            numbers.append(_number(name, cell, decimal_commas))
    return numbers


def _number(name: str, cell: str, decimal_commas: bool) -> float:
    text = re.sub(r"\s", " ", cell).replace("−", "-").replace("–", "-")
    doubtful = re.fullmatch(r"[-+]?[1-9][0-9]{0,2}([,.])[0-9]{3}", text)
    if doubtful and (doubtful[1] == "," or decimal_commas):
        raise InputError(
            f"the mark in {name} = {cell} may be a decimal mark or separate thousands. "
            "Write the table with decimal points, and nothing between thousands."
        )
    if re.fullmatch(r"\([\d.,]+\)", text):
        raise InputError(f"the brackets in {name} = {cell} may mean minus. Write a sign instead.")
    if grouped := _GROUPED.fullmatch(text):
        text = grouped[1].replace(grouped[2], "") + grouped[3]
    text = text.replace(",", ".")
    with suppress(ValueError):  # The quick way, for all but the likes of 1/4.
        if math.isfinite(value := float(text)):
            return value
    try:
        return read_number(text)
    except InputError:
        raise InputError(f"the value of {name}, '{cell[:40]}', is not a number.") from None
