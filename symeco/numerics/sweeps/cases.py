"""The cases of a sweep: a grid of values, a table of them, or every row with every grid point."""

from __future__ import annotations

import hashlib
import math
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from symeco.model.errors import InputError
from symeco.model.model import Model
from symeco.model.parameters import read_number
from symeco.numerics.arrays import Array
from symeco.numerics.sweeps.tables import check_name, read_table

MOST_ON_AN_AXIS = 10_000_000
MOST_RUNS = 10**12


class Cases:
    """A grid's points are worked out when they are asked for, so its size takes no memory."""

    def __init__(self, model: Model, grid: Mapping[Any, Any] | None, table: Any) -> None:
        self.source = os.fspath(table) if isinstance(table, str | os.PathLike) else None
        if self.source:
            columns = read_table(self.source, model)
        elif table is None or hasattr(table, "keys"):
            columns = {} if table is None else {str(n): _column(n, table[n]) for n in table}
        else:
            raise InputError("a table is a file, a DataFrame, or a dict from names to columns.")
        axes = {str(name): _column(name, given) for name, given in (grid or {}).items()}
        self.names = [*columns, *axes]
        if not self.names:
            raise InputError("a sweep needs something to vary: give a grid (--vary) or a table.")
        for name in self.names:
            check_name(model, name, self.names)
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
