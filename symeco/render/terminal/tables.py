"""Numbers and tables of them, for a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from symeco.model.model import Model

MOST_ROWS = 11
MOST_LISTED = 40


def number(value: complex, digits: int = 7) -> str:
    if value.imag:
        return f"{number(value.real, digits)} ± {number(abs(value.imag), digits)}i"
    return "-" if value != value else f"{value.real + 0.0:.{digits}g}"


def table(rows: Iterable[Sequence[str | float]]) -> list[str]:
    """Indented lines. The first column is set left, and the others right."""
    cells = [[c if isinstance(c, str) else number(c) for c in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            [
                "",
                first.ljust(widths[0]),
                *(c.rjust(w) for c, w in zip(rest, widths[1:], strict=True)),
            ]
        ).rstrip()
        for first, *rest in cells
    ]


def titled(model: Model, name: str) -> str:
    """A name, with its species' name if it has one."""
    label = " ".join(model.label_of(name).split())
    return name if label == name else f"{label[:40]} ({name})"


def shortened(lines: list[str], most: int = MOST_LISTED) -> list[str]:
    if len(lines) <= most + 1:
        return lines
    return [*lines[:most], f"  ... and {len(lines) - most} more; --json has them all"]
