"""Numerical results as text for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from symeco.model.model import Model
from symeco.numerics.results import Equilibrium, Run

WIDTH = 100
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


def paragraph(text: str, indent: int = 0, hanging: int = 0) -> list[str]:
    first, rest = " " * indent, " " * (indent + hanging)
    return textwrap.wrap(text, WIDTH, initial_indent=first, subsequent_indent=rest)


def titled(model: Model, name: str) -> str:
    """A name, with its species' name if it has one."""
    label = " ".join(model.label_of(name).split())
    return name if label == name else f"{label[:40]} ({name})"


def shortened(lines: list[str], most: int = MOST_LISTED) -> list[str]:
    if len(lines) <= most + 1:
        return lines
    return [*lines[:most], f"  ... and {len(lines) - most} more; --json has them all"]


def equilibrium_text(model: Model, found: Equilibrium, states: Mapping[str, float]) -> str:
    organisms = model.organisms.values()
    groups = {
        "Prices and other unknowns": list(model.equilibrium),
        "Choices": [choice.name for problem in organisms for choice in problem.choices],
        "Objectives and multipliers": [
            name.name for p in organisms for name in (p.value, *p.multipliers) if name is not None
        ],
        "Definitions": list(model.definitions),
    }
    columns = [found.values, *found.others[:4]]
    heading = [["", "used", *["other"] * (len(columns) - 1)]] if found.others else []
    lines = []
    for title, names in groups.items():
        rows: list = [[n, *(c.get(n, np.nan) for c in columns)] for n in names if n in found.values]
        if rows:
            lines += [title, *shortened(table([*heading, *rows])), ""]
    rows = [[titled(model, name), states[name], rate] for name, rate in found.growth.items()]
    if rows:
        lines += ["Growth", *shortened(table([["", "now", "rate of change"], *rows]))]
    return "\n".join(lines).rstrip()


def run_text(run: Run, names: Sequence[str]) -> str:
    """A few rows of the path, turned on its side if it is wide, and the events."""
    names = [*names, *run.recorded]
    titles = [titled(run.model, name) for name in names]
    count = len(run.t)
    picked = np.unique(np.linspace(0, count - 1, min(count, MOST_ROWS)).round().astype(int))
    path = np.column_stack([run.t[picked], *(run[name][picked] for name in names)])
    lines = table([["t", *titles], *path.tolist()])
    if len(lines[0]) > WIDTH:
        picked = np.unique([0, count // 2, count - 1])
        heading: list = ["t", *run.t[picked]]
        rows = ([title, *run[name][picked]] for title, name in zip(titles, names, strict=True))
        lines = shortened(table([heading, *rows]))
    if run.events:
        listed = [
            line
            for event in run.events
            for line in paragraph(f"t = {number(event.t)}: {event.kind}: {event.about}", 2, 4)
        ]
        lines += ["", "Events", *shortened(listed)]
    return "\n".join(lines)
