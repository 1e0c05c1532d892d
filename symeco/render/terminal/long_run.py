"""Steady states, elasticities and bifurcations as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from symeco.model.expressions import size
from symeco.model.model import Model
from symeco.model.printing import formula
from symeco.numerics.long_run.bifurcations import Diagram
from symeco.numerics.long_run.elasticities import Elasticities
from symeco.numerics.long_run.portraits import Portrait
from symeco.numerics.long_run.states import SteadyState, SteadyStates
from symeco.numerics.short_run.quantities import state_names
from symeco.render.terminal.lines import WIDTH, paragraph
from symeco.render.terminal.tables import number, shortened, table, titled

MOST_IN_A_LINE = 6
LONGEST_FORMULA = 80


def _listed(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name}\xa0=\xa0{number(value)}" for name, value in values.items())


def _entry(title: str, text: str) -> list[str]:
    """Lines break at plain spaces, and in a formula also after a multiplication sign."""
    text = text.replace(" ± ", "\xa0±\xa0").replace("*", "* ")
    lines = paragraph(f"{title:<13}{text}", 3, 13)
    return [line.replace("* ", "*") for line in lines]


def steady_text(model: Model, states: Sequence[SteadyState]) -> str:
    lines = []
    for place, state in enumerate(states, 1):
        remarks = [state.stability]
        remarks += [f"one of a continuum of dimension {state.continuum}"] * bool(state.continuum)
        remarks += ["reached from the initial state"] * state.reached
        lines.append(f"{place}. {'; '.join(remarks).capitalize()}")
        if len(state.state) <= MOST_IN_A_LINE:
            lines += _entry("state", _listed(state.state))
        else:
            rows: list = [[titled(model, name), value] for name, value in state.state.items()]
            lines += [f" {line}" for line in shortened(table(rows))]
        for name, value in state.formulas.items():
            if value.free_symbols and size(value) <= LONGEST_FORMULA:
                lines += _entry("closed form", f"{name} = {formula(value)}")
        if state.direction:
            lines += _entry("along", _listed(state.direction).replace("\xa0=", ":"))
        if state.regime:
            lines += _entry("regime", _first(state.regime))
        known = [number(z) for z in state.eigenvalues if z == z and z.imag >= 0]
        known += ["not known" for z in state.eigenvalues if z != z]
        lines += _entry("eigenvalues", _first(known)) if known else []
        if state.invasion:
            ranked = sorted(state.invasion.items(), key=lambda item: (item[1] != item[1], -item[1]))
            rates = [
                f"{name}:\xa0{number(rate) if rate == rate else 'not known'}"
                for name, rate in ranked
            ]
            lines += _entry("invasion", _first(rates))
        lines += _entry("remark", state.remark) if state.remark else []
        lines.append("")
    return "\n".join(lines).rstrip()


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
    rows: list = [["", *names], ["steady state", *(found.state[name] for name in names)]]
    rows += [[p, *(number(round(found[n][p], 10), 5) for n in names)] for p in model.parameters]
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
    lines = [
        f"{count or 'No'} branch{'es' * (count != 1)} of steady states for {diagram.parameter} "
        f"from {low} to {high}" + ("" if diagram.points or not count else ", with no special point")
    ]
    for point in diagram.points:
        where = f"{diagram.parameter} = {number(point.value)}"
        lines += ["", *paragraph(f"{where}: {point.kind}: {point.about}", 0, 3)]
        if len(names) <= MOST_IN_A_LINE:
            lines += _entry("state", _listed({name: point.state[name] for name in names}))
    return "\n".join(lines)
