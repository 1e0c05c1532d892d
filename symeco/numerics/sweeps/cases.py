"""The cases of a sweep: a grid of values, a table of them, or every row with every grid point."""

from __future__ import annotations

import csv
import hashlib
import math
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from symeco.model.disk import read_text
from symeco.model.errors import InputError, suggestion
from symeco.model.model import Model
from symeco.model.parameters import read_number
from symeco.numerics.compiling.complementarity import Array

MOST_ON_AN_AXIS = 10_000_000
MOST_RUNS = 10**12


class Cases:
    """A grid's points are worked out when they are asked for, so its size takes no memory."""

    def __init__(self, model: Model, grid: Mapping[Any, Any] | None, table: Any) -> None:
        self.source = os.fspath(table) if isinstance(table, str | os.PathLike) else None
        if self.source:
            columns = read_table(self.source, model)
        else:
            columns = {} if table is None else {str(n): _column(n, table[n]) for n in table}
        axes = {str(name): _column(name, given) for name, given in (grid or {}).items()}
        self.names = [*columns, *axes]
        if not self.names:
            raise InputError("a sweep needs something to vary: give a grid (--vary) or a table.")
        for name in self.names:
            _check_name(model, name, self.names)
        if len({len(column) for column in columns.values()}) > 1:
            raise InputError("the columns of the table differ in length.")
        self._factors = [np.column_stack(list(columns.values()))] if columns else []
        self._factors += [axis[:, None] for axis in axes.values()]
        self.count = math.prod(map(len, self._factors))
        if self.count > MOST_RUNS:
            raise InputError(f"{self.count:.3g} runs would never finish. Use a coarser grid.")

    def rows(self, first: int, end: int) -> Array:
        """The last name varies fastest."""
        places = np.unravel_index(np.arange(first, end), [len(f) for f in self._factors])
        return np.hstack([factor[p] for factor, p in zip(self._factors, places, strict=True)])

    def digest(self) -> str:
        found = hashlib.sha256(repr([self.names, [f.shape for f in self._factors]]).encode())
        for factor in self._factors:
            found.update(factor.astype("<f8").tobytes())
        return found.hexdigest()


def _check_name(model: Model, name: str, names: list[str]) -> None:
    known = [*model.parameters, *model.states]
    if name not in known:
        raise InputError(f"'{name[:40]}' is not a parameter or a state. {suggestion(name, known)}")
    if names.count(name) > 1:
        raise InputError(f"'{name}' is varied twice. Give it once.")


def _column(name: Any, given: Any) -> Array:
    if isinstance(given, str):
        return read_axis(given)
    try:
        column = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        column = np.zeros(0)
    if column.ndim != 1 or not column.size or not np.isfinite(column).all():
        raise InputError(f"the values of '{name}' must be a list of finite numbers.")
    return column


def read_axis(text: str) -> Array:
    """'1,2,5', or 'FROM:TO:COUNT' with an optional ':log'."""
    if ":" not in text:
        return np.array([read_number(word) for word in text.split(",")])
    words = [word.strip() for word in text.split(":")]
    if len(words) < 3 or words[3:] not in ([], ["log"]) or not re.fullmatch("[0-9]{1,9}", words[2]):
        raise InputError(
            f"'{text}' is not a range. Write FROM:TO:COUNT, like 50:150:11, or a list."
        )
    low, high, count = read_number(words[0]), read_number(words[1]), int(words[2])
    if not 2 <= count <= MOST_ON_AN_AXIS:
        raise InputError(f"the count in '{text}' must be from 2 to {MOST_ON_AN_AXIS:,}.")
    if words[3:] and min(low, high) <= 0:
        raise InputError(f"the ends of the logarithmic range '{text}' must be positive.")
    axis = (np.geomspace if words[3:] else np.linspace)(low, high, count)
    # 0.3 should be 0.3, not 0.30000000000000004.
    return np.array([float(f"{value:.15g}") for value in axis.tolist()])


def read_table(path: str, model: Model) -> dict[str, Array]:
    """Delimited text with a heading for each parameter or state, and a row for each run.

    Lines above the heading, and columns of remarks that hold no number, are passed over.
    """
    lines = read_text(path).split("\n")
    if lines[0].startswith("PK\x03\x04"):
        raise InputError("is a workbook. Save the sheet as CSV.", file=path)
    used = [
        (n, text) for n, text in enumerate(lines, 1) if text.strip(' \t,;"') and text[:2] != "# "
    ]
    known, line = _spellings(model), 1
    try:
        headings = [[known(cell) for cell in _cells(text, text)] for _, text in used[:20]]
        counts = [sum(name in model.symbols for name in names) for names in headings]
        first = counts.index(max(counts)) if counts else 0
        if len(used) < first + 2:
            raise InputError("needs a row of names, and then a row for each run.")
        line, heading = used[first]
        rows = {n: _cells(text, heading) for n, text in used[first + 1 :]}
        names = headings[first]
        remarks = [
            place
            for place, name in enumerate(names)
            if name not in model.symbols
            and max(counts)
            and not any(
                re.match(r"[-−+]?[.,]?\d", "".join(row[place : place + 1])) for row in rows.values()
            )
        ]
        names = [None if place in remarks else name for place, name in enumerate(names)]
        for name in filter(None, names):
            _check_name(model, name, names)
        numbers = []
        for line in rows:
            numbers.append(_row(names, rows[line]))
    except InputError as error:
        raise InputError(error.cause, file=path, line=line) from None
    except csv.Error as error:
        raise InputError(f"is not a table: {error}.", file=path) from None
    return dict(zip(filter(None, names), np.array(numbers).T, strict=True))


def _cells(text: str, heading: str) -> list[str]:
    """Split as the heading is. With a single column, a comma can only be a decimal mark."""
    delimiter = next((mark for mark in "\t;,| " if mark in heading.strip(" ")), ";")
    text = text.strip() if delimiter == " " else text
    row = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip().strip("\u200b\ufeff") for cell in row]


def _spellings(model: Model) -> Callable[[str], Any]:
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


def _row(names: list[str | None], cells: list[str]) -> list[float]:
    if any(cells[len(names) :]):
        raise InputError("this row has more cells than the heading. Is a comma a decimal mark?")
    numbers = []
    for name, cell in zip(names, [*cells, *[""] * len(names)], strict=False):
        if name == "" and cell:
            raise InputError("a column has values but no name. Name it, or remove it.")
        if name and not cell:
            raise InputError(f"the value of {name} is missing.")
        if name:
            numbers.append(_number(name, cell))
    return numbers


def _number(name: str, cell: str) -> float:
    if re.fullmatch(r"-?[1-9][0-9]{0,2},[0-9]{3}", cell):
        raise InputError(
            f"the comma in {name} = {cell} may be a decimal mark or separate thousands. "
            "Write the number with a point, or with neither."
        )
    text = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if grouped := re.fullmatch(r"(-?\d{1,3}([ ,.])\d{3}(?:\2\d{3})*)(?!\2)([.,]\d+)", text):
        text = grouped[1].replace(grouped[2], "") + grouped[3]
    text = text.replace(",", ".")
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    try:
        return value if math.isfinite(value) else read_number(text)
    except InputError:
        raise InputError(f"the value of {name}, '{cell[:40]}', is not a number.") from None
