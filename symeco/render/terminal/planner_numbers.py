"""The planner's numbers, calibrations and limits as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import sympy

from symeco.model.printing import formula
from symeco.numerics.control.calibration import Calibration
from symeco.numerics.control.limits import Limit, written
from symeco.numerics.control.outcomes import Comparison, OptimalPath, Outcome
from symeco.render.terminal.lines import equation, heading, paragraph, wrapped
from symeco.render.terminal.tables import MOST_ROWS, number, shortened, table, titled


def comparison_text(found: Comparison) -> str:
    model = found.model
    lines = paragraph(model.title, 0) + _side_by_side(found)
    if found.optimal:
        lines += ["", *paragraph(_about(found.optimal))]
    if found.market and found.market.status not in ("stable", "myopic"):
        lines += paragraph(f"The market's steady state is {found.market.status}.")
    if found.taxes:
        lines += heading("Tax per unit that makes the planner's steady state a market outcome")
        lines += table(found.taxes.items())
    if others := [c for c in found.candidates if c != found.optimal]:
        lines += heading("Other candidates" if found.optimal else "Candidates")
        shown = [name for name in (*model.states, *others[0].controls) if name in others[0].values]
        for other in others:
            where = ", ".join(f"{name} = {number(other[name])}" for name in dict.fromkeys(shown))
            verdict = f"{other.status}: {other.reason}" if other.reason else "a local optimum"
            lines += wrapped(f"{where}   ({verdict})")
    return "\n".join(lines).strip("\n")


def _side_by_side(found: Comparison) -> list[str]:
    model = found.model
    assert model.planner
    market = "open access" if found.market and found.market.status == "myopic" else "market"
    named = {"planner": found.optimal, market: found.market, "max. yield": found.msy}
    columns = {title: outcome for title, outcome in named.items() if outcome}
    if not columns:
        return []
    # The costates of maximum sustainable yield are in units of yield, and so are left out.
    costates = {name for c in found.candidates for name in c.values} - {*model.symbols}
    costates |= set(map(str, model.planner.costates.values()))
    objective = str(model.planner.value or "objective")
    rows: list = [["", *columns], [objective, *(o.objective for o in columns.values())]]
    for name in dict.fromkeys(n for o in columns.values() for n in o.values if n != objective):
        cells = (
            "-" if o is found.msy and name in costates else _cell(o, name) for o in columns.values()
        )
        rows.append([titled(model, name), *cells])
    return heading("Steady states") + shortened(table(rows))


def _cell(outcome: Outcome, name: str) -> float | str:
    """Growth rates and profits that are zero but for rounding are shown as zero."""
    if name not in outcome.values:
        return "-"
    return 0.0 if abs(outcome[name]) < 1e-14 else outcome[name]


def _about(optimal: Outcome) -> str:
    controls = ", ".join(f"{name} is {_words(mode)}" for name, mode in optimal.controls.items())
    roots = ", ".join(number(value, 4) for value in optimal.eigenvalues if value.imag >= 0)
    motion = (
        f"It is a saddle, with eigenvalues {roots}." if roots else "Paths reach it in finite time."
    )
    return f"The planner's is feasible and meets the second-order conditions; {controls}. {motion}"


def _words(mode: str) -> str:
    return f"at its {mode}" if "bound" in mode else mode


def path_text(path: OptimalPath) -> str:
    lines = heading("Optimal path")
    lines += [
        f"  at once: an impulse of {number(x)} in {name}" for name, x in path.impulses.items()
    ]
    for start, end, controls in path.arcs:
        span = f"from t = {number(start)} " + ("on" if end is None else f"to {number(end)}")
        lines += wrapped(f"{span}:  {', '.join(f'{u} {_words(m)}' for u, m in controls.items())}")
    lines += [f"  present value: {number(path.present_value, 10)}", ""]
    columns = {**path.states, **path.controls, **path.costates, **path.recorded}
    picked = np.unique(np.linspace(0, len(path.t) - 1, MOST_ROWS).round().astype(int)).tolist()
    shown = list(columns)[:6]
    lines += table(
        [["t", *shown], *([number(path.t[i]), *(columns[n][i] for n in shown)] for i in picked)]
    )
    if len(columns) > len(shown):
        lines.append("  --json and --out have the other columns")
    errors = ", ".join(f"{name} {error:.0e}" for name, error in path.checks.items())
    checked = f"Checked against the maximum principle. Largest relative errors: {errors}."
    return "\n".join([*lines, "", *paragraph(checked)])


def calibration_text(found: Calibration) -> str:
    lines = heading("Calibrated values" if found.exact else "Best fit")
    lines += table([name, number(value, 10)] for name, value in found.values.items())
    rows = ([text, *(number(x, 10) for x in pair)] for text, pair in found.targets.items())
    return "\n".join([*lines, "", *table([["", "reached", "wanted"], *rows])]).strip("\n")


def limit_text(found: Limit) -> str:
    return "\n".join(_limit_lines(found)).strip("\n")


def _limit_lines(found: Limit) -> Iterator[str]:
    yield from heading(f"Limit of {found.of} as {found.parameter} grows")
    for value, condition in found.cases:
        when = "" if condition is sympy.true else f"   if {formula(condition)}"
        yield from wrapped(f"{written(value)}{when}")
    if found.equations and not found.cases:
        yield from paragraph("It has no closed form. In the limit the steady state meets")
        for condition in found.equations:
            yield from wrapped(formula(condition), 4)
        yield from paragraph("and the limit exists where these have a regular solution with")
        yield from wrapped(", ".join(map(formula, found.exists)), 4, hang=0)
        if found.abbreviations:
            yield "    where"
        for name, value in found.abbreviations.items():
            yield from equation(name.name, value, 6)
    yield ""
    if found.value is None:
        yield from paragraph(f"No number is given: {found.reason}")
    else:
        yield f"  At the model's values: {found.value:.10g}"
