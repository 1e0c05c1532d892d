"""An equilibrium, a run and a sweep as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from symeco.numerics.results import Equilibrium, Run
from symeco.numerics.short_run.quantities import state_names
from symeco.render.terminal.lines import WIDTH, paragraph
from symeco.render.terminal.tables import MOST_ROWS, number, shortened, table, titled

if TYPE_CHECKING:
    from symeco.numerics.sweeps.sweep import Sweep


def equilibrium_text(found: Equilibrium) -> str:
    model = found.model
    organisms = model.organisms.values()
    groups = {
        "Prices and other unknowns": list(model.equilibrium),
        "Choices": [choice.name for problem in organisms for choice in problem.choices],
        "Objectives": [p.value.name for p in organisms if p.value is not None],
        "Multipliers": [m.name for p in organisms for m in p.multipliers if m is not None],
        "Definitions": list(model.definitions),
    }
    columns = [found.values, *found.others[:4]]
    heading = [["", "used", *["other"] * (len(columns) - 1)]] if found.others else []
    lines = []
    for title, names in groups.items():
        rows: list = [[n, *(c.get(n, np.nan) for c in columns)] for n in names if n in found.values]
        if rows:
            lines += [title, *shortened(table([*heading, *rows])), ""]
    rows = [[titled(model, name), found.state[name], rate] for name, rate in found.growth.items()]
    if rows:
        lines += ["Growth", *shortened(table([["", "now", "rate of change"], *rows]))]
    return "\n".join(lines).rstrip()


def run_text(run: Run, species: Iterable[str] = ()) -> str:
    """A few rows of the path, turned on its side if it is wide, and the events."""
    names = [*state_names(run.model, species), *run.recorded]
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


def sweep_text(sweep: Sweep) -> str:
    """The rows as CSV, unless they are in a file."""
    if sweep.path is None:
        return sweep.to_csv().rstrip("\r\n")
    resumed = f"; {sweep.resumed:,} were there already" if sweep.resumed else ""
    return f"{sweep.runs:,} runs are in {sweep.path}, of which {sweep.failed:,} failed{resumed}."
