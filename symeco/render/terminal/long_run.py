"""Steady states, elasticities and bifurcations as text for a terminal."""

from __future__ import annotations

from cmath import isfinite
from collections.abc import Iterable, Iterator, Mapping, Sequence

from symeco.model.expressions import size
from symeco.model.model import Model
from symeco.model.printing import formula
from symeco.numerics.long_run.bifurcations import Diagram
from symeco.numerics.long_run.elasticities import Elasticities
from symeco.numerics.long_run.portraits import Portrait
from symeco.numerics.long_run.states import SteadyState, SteadyStates
from symeco.numerics.short_run.quantities import state_names
from symeco.render.terminal.lines import WIDTH, paragraph, wrapped
from symeco.render.terminal.tables import number, shortened, table, titled

MOST_IN_A_LINE = 6
LONGEST_FORMULA = 80


def _listed(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name}\xa0=\xa0{number(value)}" for name, value in values.items())


def _entry(title: str, text: str) -> list[str]:
    return paragraph(f"{title:<13}{text}".replace(" ± ", "\xa0±\xa0"), 3, 13)


def steady_text(model: Model, states: Sequence[SteadyState]) -> str:
    described = ("\n".join(_steady_lines(model, s, place)) for place, s in enumerate(states, 1))
    return "\n\n".join(described)


def _steady_lines(model: Model, steady: SteadyState, place: int) -> Iterator[str]:
    remarks = [steady.stability.capitalize()]
    if steady.continuum:
        remarks.append(f"one of a continuum of dimension {steady.continuum}")
    if steady.reached:
        remarks.append("reached from the initial state")
    yield f"{place}. {'; '.join(remarks)}"
    if len(steady.state) <= MOST_IN_A_LINE:
        yield from _entry("state", _listed(steady.state))
    else:
        rows: list = [[titled(model, name), value] for name, value in steady.state.items()]
        yield from (f" {line}" for line in shortened(table(rows)))
    for name, value in steady.formulas.items():
        if value.free_symbols and size(value) <= LONGEST_FORMULA:
            yield from wrapped(f"closed form  {name} = {formula(value)}", 3, 15)
    ranked = sorted(steady.invasion.items(), key=lambda item: (item[1] != item[1], -item[1]))
    entries = {
        "along": _listed(steady.direction).replace("\xa0=", ":"),
        "regime": _first(steady.regime),
        "eigenvalues": _first(
            [number(z) for z in steady.eigenvalues if isfinite(z) and z.imag >= 0]
        ),
        "invasion": _first([f"{n}:\xa0{number(r) if r == r else 'not known'}" for n, r in ranked]),
        "remark": steady.remark,
    }
    for title, text in entries.items():
        if text:
            yield from _entry(title, text)


def _first(items: Sequence[str]) -> str:
    more = len(items) - MOST_IN_A_LINE
    return ", ".join(items[:MOST_IN_A_LINE]) + (f", and {more} more" if more > 0 else "")


def steady_states_text(found: SteadyStates) -> str:
    if not found.states:
        return "There is no steady state." if found.complete else "No steady state was found."
    last = "There is no other." if found.complete else "It is not shown that there is no other."
    return f"{steady_text(found.model, found.states)}\n\n{last}"


def portrait_text(portrait: Portrait) -> str:
    return steady_text(portrait.model, portrait.steady_states) or "No steady state was found."


def elasticities_text(found: Elasticities, species: Iterable[str] = ()) -> str:
    """A table; or, where that would be too large, each state's strongest responses."""
    model = found.model
    names = [name for name in state_names(model, species) if name in found.by_state]
    parameters = next(iter(found.by_state.values()))
    rows: list = [["", *names], ["steady state", *(found.state[name] for name in names)]]
    rows += [[p, *(number(round(found[n][p], 10), 5) for n in names)] for p in parameters]
    lines = table(rows)
    if max(map(len, lines)) > WIDTH or len(lines) > 80:
        lines = []
        for name in names:
            strongest = sorted(found[name].items(), key=lambda item: -abs(item[1]))[:MOST_IN_A_LINE]
            listed = ", ".join(f"{p}:\xa0{number(value, 4)}" for p, value in strongest)
            lines += paragraph(f"{titled(model, name)} to {listed}", 2, 4)
        lines = shortened(lines, 80)
    return "\n".join(["Percentage change of each state for a rise of 1% in a parameter", *lines])


def diagram_text(diagram: Diagram, species: Iterable[str] = ()) -> str:
    names = state_names(diagram.model, species)
    low, high = map(number, diagram.range)
    count = len(diagram.branches)
    branches = {0: "No branches", 1: "1 branch"}.get(count, f"{count} branches")
    lines = [f"{branches} of steady states for {diagram.parameter} from {low} to {high}"]
    if count and not diagram.points:
        lines[0] += ", with no special point"
    for point in diagram.points:
        branch = "" if point.stable else " (on an unstable branch)"
        where = f"{diagram.parameter} = {number(point.value)}"
        lines += ["", *paragraph(f"{where}: {point.kind}: {point.about}{branch}", 0, 3)]
        if len(names) <= MOST_IN_A_LINE:
            lines += _entry("state", _listed({name: point.state[name] for name in names}))
    return "\n".join(lines)
