"""Rows of numbers and words as CSV that a spreadsheet reads without running anything."""

from __future__ import annotations

import csv
import io
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from symeco.model.disk import PathLike, write_atomically
from symeco.model.display import Result
from symeco.model.errors import InputError
from symeco.model.model import Model
from symeco.numerics.arrays import Array


def headings(model: Model, names: Sequence[str]) -> list[str]:
    """Each name's label, with the name itself where two would be the same."""
    labels = [model.label_of(name) for name in names]
    count = Counter(labels)
    return [
        label if count[label] == 1 or label == name else f"{label} ({name})"
        for name, label in zip(names, labels, strict=True)
    ]


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return value if value == value else ""


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Text that starts like a formula gets a leading apostrophe, and NaN is an empty cell."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def series_text(model: Model, times: Array, columns: Mapping[str, Array]) -> str:
    """CSV with a row for each time."""
    heading = headings(model, ["t" if model.time else "time", *columns])
    return csv_text([heading, *np.column_stack([times, *columns.values()]).tolist()])


def check_csv_name(path: PathLike) -> None:
    """Refuse a name under which other programs would expect something else."""
    if (suffix := Path(path).suffix.lower()) in (".png", ".svg", ".pdf"):
        raise InputError("would be a table, not a figure. Draw one with --plot.", file=str(path))
    if suffix in (".xlsx", ".xls", ".ods", ".json", ".toml", ".tex"):
        raise InputError(
            "would be CSV text, which spreadsheets open. End it in .csv.", file=str(path)
        )


class Table(Result, ABC):
    """A result that is rows of numbers."""

    model: Model

    @abstractmethod
    def to_csv(self) -> str: ...

    def save(self, path: PathLike) -> None:
        """Write it as a CSV file."""
        check_csv_name(path)
        write_atomically(path, self.to_csv(), inputs=[self.model.source])
