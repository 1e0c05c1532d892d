"""Rows of numbers and words as CSV that a spreadsheet reads without running anything."""

from __future__ import annotations

import csv
import io
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from symeco.model.disk import PathLike, write_atomically
from symeco.model.display import Result
from symeco.model.model import Model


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


class Table(Result, ABC):
    """A result that is rows of numbers."""

    model: Model

    @abstractmethod
    def to_csv(self) -> str: ...

    def save(self, path: PathLike) -> None:
        """Write it as a CSV file."""
        write_atomically(path, self.to_csv(), inputs=[self.model.source])
