"""The user's table of parameters and populations by species."""

from __future__ import annotations

import difflib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from symeco.model.disk import read_text
from symeco.model.errors import InputError, listed, suggestion
from symeco.model.notation import spelled_out
from symeco.model.plain_text import trimmed
from symeco.model.tables import Row, frame_rows, is_workbook, text_rows, workbook_rows
from symeco.webs.cells import Numbers
from symeco.webs.words import folded, plain

# Each parameter's headings, its own name first.
_HEADINGS = {
    "n": ("n", "population", "biomass", "abundance", "density", "initial"),
    "e": ("e", "income"),
    "gamma": ("gamma", "death rate", "mortality"),
    "alpha": ("alpha",),
    "beta": ("beta",),
    "zbar": ("zbar",),
    "sigma": ("sigma", "elasticity"),
    "ntilde": ("ntilde", "allee threshold", "threshold"),
}
_MEANT = {heading: name for name, headings in _HEADINGS.items() for heading in headings}
Traits = dict[str, dict[str, float]]


def read_traits(source: Any, species: Sequence[str], warnings: list[str]) -> Traits:
    """By parameter, the values that are given for species. Doubts are added to `warnings`."""
    try:
        return _read(_rows(source), species, warnings)
    except InputError as error:
        if isinstance(source, str | os.PathLike):
            error.file = str(source)
        else:
            error.file, error.line = "parameters", None
        raise


def _rows(source: Any) -> list[Row]:
    if isinstance(source, str | os.PathLike):
        if not is_workbook(Path(source)):
            return text_rows(read_text(source))
        sheets = workbook_rows(Path(source)).values()
        return next((rows for rows in sheets if _header(rows) is not None), [])
    if hasattr(source, "notna"):
        return frame_rows(source)
    if not isinstance(source, Mapping) or not all(isinstance(v, Mapping) for v in source.values()):
        raise InputError('give a file, a DataFrame, or a dict like {"hare": {"gamma": 2}}.')
    keys = list(dict.fromkeys(key for values in source.values() for key in values))
    table = [[name, *(values.get(key, "") for key in keys)] for name, values in source.items()]
    return [Row(0, list(map(trimmed, cells))) for cells in [["species", *keys], *table]]


def _meaning(heading: str) -> str | None:
    return _MEANT.get(plain(spelled_out(heading.partition("(")[0])))


def _header(rows: Sequence[Row]) -> int | None:
    tops = (i for i, row in enumerate(rows[:40]) if any(map(_meaning, row.cells)))
    return next((i for i in tops if len(rows[i].filled) > 1 or not rows[i].cells[0]), None)


def _read(rows: Sequence[Row], species: Sequence[str], warnings: list[str]) -> Traits:
    top = _header(rows)
    if top is None:
        raise InputError(
            "no column of parameters was found. Beside the species, the columns are: "
            f"population, {listed(list(_HEADINGS)[1:])}."
        )
    header, body = rows[top].cells, rows[top + 1 :]
    known = {folded(name): name for name in species} | {name: name for name in species}

    def find(cell: str) -> str | None:
        return known.get(cell) or known.get(folded(cell))

    label = max(range(len(header)), key=lambda i: sum(bool(find(r.cells[i])) for r in body))
    columns = _columns(rows[top], label, warnings)
    numbers = Numbers(row.cells[i] for row in body for i in columns.values())
    traits: Traits = {name: {} for name in columns}
    seen: set[str] = set()
    strangers = []
    for line, cells in body:
        who = find(cells[label])
        if who is None:
            if cells[label]:
                strangers.append((line, cells[label]))
            continue
        if who in seen:
            raise InputError(f"'{who}' has two rows. Keep one.", line=line)
        seen.add(who)
        for name, i in columns.items():
            value = numbers(cells[i], line, f"{header[i]} of '{who}'")
            if value is not None:
                traits[name][who] = _checked(name, value, f"{header[i]} of '{who}'", line)
    absent = [name for name in species if name not in seen]
    for line, name in strangers[:50]:
        if not seen or difflib.get_close_matches(name, absent, n=1, cutoff=0.8):
            raise InputError(f"'{name}' is not in the web. {suggestion(name, absent)}", line=line)
    if not seen:
        raise InputError("no row names a species of the web.", line=rows[top].line)
    if strangers:
        warnings.append(f"Not in the web, so not used: {listed((n for _, n in strangers), 20)}.")
    warnings += numbers.doubts
    return traits


def _columns(header: Row, label: int, warnings: list[str]) -> dict[str, int]:
    """The column of each parameter. `label` is that of the species."""
    columns: dict[str, int] = {}
    for i, heading in enumerate(header.cells):
        if i == label or not heading:
            continue
        name = _meaning(heading)
        if name is None:
            hint = suggestion(heading, _MEANT) if len(heading) > 3 else ""
            warnings.append(f"The column '{heading}' is no parameter, and was not used. {hint}")
        elif columns.setdefault(name, i) != i:
            first = header.cells[columns[name]]
            cause = f"the columns '{first}' and '{heading}' both give {name}. Keep one."
            raise InputError(cause, line=header.line)
    return columns


def _checked(name: str, value: float, place: str, line: int) -> float:
    if value == 0:
        advice = "Use --without to take a species out." if name == "n" else "Or leave it empty."
        raise InputError(f"{place} must be positive. {advice}", line=line)
    if name in ("alpha", "beta") and value >= 1:
        raise InputError(f"{place} is {value:g}, but must lie between 0 and 1.", line=line)
    return value
