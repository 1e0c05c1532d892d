"""What a reader finds in a file, before it is decided who eats whom."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from symeco.model.errors import InputError, listed
from symeco.model.plain_text import trimmed

MAXIMUM_SPECIES = 5_000
MAXIMUM_LINKS = 100_000

Layout = Literal["matrix", "list", "graph"]
Kind = Literal["living", "pool", "bookkeeping"]
# The codes of the partition "ECO types" in Pajek, which igraph keeps as the attribute ECO.
ECO_TYPES: dict[float, Kind] = {
    1: "living",
    2: "pool",
    3: "bookkeeping",
    4: "bookkeeping",
    5: "bookkeeping",
}


class Arc(NamedTuple):
    """From the row, first column or source to the column, second column or target."""

    first: str
    second: str
    weight: float | None = None


class Direction(NamedTuple):
    """`forward` means that an arc's second end eats its first, as biomass flows."""

    forward: bool
    reason: str
    certain: bool = True


@dataclass
class Network:
    """`kinds` and `stated` hold only what the file itself says. `flows`: weights are flows.

    `confidence` ranks the sheets of a workbook: 0 for a table that merely could be a web.
    """

    layout: Layout
    names: list[str] = field(default_factory=list)
    arcs: list[Arc] = field(default_factory=list)
    stated: Direction | None = None
    kinds: dict[str, Kind] = field(default_factory=dict)
    biomass: dict[str, float] = field(default_factory=dict)
    flows: bool = False
    title: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    confidence: int = 1

    def declare(self, labels: Mapping[object, str]) -> dict[object, str]:
        """Add nodes that have ids, and return their names. Namesakes stay apart, by their ids."""
        check_size(species=len(labels))
        names = {key: trimmed(label) or str(key) for key, label in labels.items()}
        shared = {name for name, count in Counter(names.values()).items() if count > 1}
        if shared:
            self.notes.append(
                f"Kept apart by their ids, though they share a name: {listed(sorted(shared))}."
            )
        names = {key: f"{n} ({key})" if n in shared else n for key, n in names.items()}
        self.names += names.values()
        return names


class TooLargeError(InputError):
    """Past a size limit. No other reading of the file is tried."""


def check_size(species: int = 0, links: int = 0) -> None:
    """`species` may count a few bookkeeping entries too."""
    if species > MAXIMUM_SPECIES + 10 or links > MAXIMUM_LINKS:
        raise too_large(f"{links:,} links" if links > MAXIMUM_LINKS else f"{species:,} species")


def check_table_size(rows: int, cells: int) -> None:
    check_size(species=cells)
    if rows > 3 * MAXIMUM_LINKS:  # Rows may repeat a link, or give it the weight zero.
        raise too_large(f"{rows:,} rows")


def too_large(found: str) -> TooLargeError:
    return TooLargeError(
        f"this web is too large, with at least {found}. The limit is {MAXIMUM_SPECIES:,} species "
        f"and {MAXIMUM_LINKS:,} links. Lump species together, or take a part of the web."
    )
