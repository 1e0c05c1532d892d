"""The [planner] table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symeco.model.model import Model


def declared_names(table: Mapping[str, Any]) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each name that the table declares, with its key inside the table."""
    yield from ()


def read_planner(table: Mapping[str, Any], model: Model) -> Any:
    """Called last while the model is built."""
    return table
