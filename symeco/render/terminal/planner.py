"""The planner's part of a derivation, as text for a terminal and as plain data."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine.control.planner import OptimalControl
from symeco.engine.control.principle import Principle
from symeco.engine.control.rest import OptimalRest
from symeco.model.errors import some
from symeco.model.expressions import size
from symeco.model.printing import formula
from symeco.render.terminal.lines import equation, heading, paragraph, wrapped


class _Page:
    """Lines, with each abbreviation explained once, under the part that first uses it."""

    def __init__(self, planner: OptimalControl, principle: Principle) -> None:
        self.planner, self.principle = planner, principle
        self.used: list[Basic] = []
        self.explained: set[Symbol] = set()

    def show(self, left: Any, right: Basic, indent: int = 4) -> list[str]:
        self.used.append(right)
        return equation(str(left), right, indent)

    def state(self, condition: Basic, lead: str = "", tail: str = "", indent: int = 4) -> list[str]:
        self.used.append(condition)
        return wrapped(f"{lead}{formula(condition)}{tail}", indent)

    def where(self) -> Iterator[str]:
        meanings = self.planner.abbreviations(self.used, self.principle)
        fresh = [name for name in meanings if name not in self.explained]
        self.explained.update(fresh)
        if fresh:
            yield "    where"
        for name in fresh:
            yield from equation(name.name, meanings[name], 6)


def planner_lines(planner: OptimalControl) -> Iterator[str]:
    page = _Page(planner, planner.principle)
    yield from _problem(page)
    yield from _controls(page)
    yield from _rates("Costate equations", planner.costate_equations, page)
    yield from _rates("Euler equations, while no bound binds", planner.euler, page)
    if planner.steady_state:
        yield from heading("Optimal steady state, with every control inside its bounds")
        yield from _rest(planner.steady_state, page)
    yield from _second_order(page)
    yield from _taxes(page)
    if planner.msy and planner.sustained:
        yield from heading("Maximum sustainable yield")
        yield from wrapped(f"maximize    {formula(planner.harvest)}   among steady states", hang=12)
        yield from _rest(planner.msy, _Page(planner, planner.sustained))
    for note in planner.notes:
        yield from ("", *paragraph(note))


def _rates(title: str, rates: Mapping[str, Expr], page: _Page) -> Iterator[str]:
    if rates:
        yield from ("", f"  {title}")
    for name, rate in rates.items():
        yield from page.show(f"d{name}/dt", rate)
    yield from page.where()


def _second_order(page: _Page) -> Iterator[str]:
    if page.planner.second_order:
        yield from ("", "  Second-order conditions")
    for name, condition in page.planner.second_order:
        if condition is sympy.true:
            yield f"    {name}:  proved"
        elif condition is sympy.false:
            yield f"    {name}:  fails, so this is no maximum"
        else:
            yield from page.state(condition, f"{name}:  ")
    yield from page.where()


def _taxes(page: _Page) -> Iterator[str]:
    yield from ("", "  Tax per unit that brings the market into line")
    for name, (tax, about) in page.planner.taxes.items():
        if tax is None:
            yield from paragraph(f"{name}:  not derived, as {about}", 4)
        else:
            yield from page.state(tax, f"{name}:  ", f"   ({about})")
    yield from page.where()


def _problem(page: _Page) -> Iterator[str]:
    planner, principle, problem = page.planner, page.principle, page.planner.problem
    yield from heading("Planner")
    yield from wrapped(f"choose      {', '.join(_bounded(principle))}", hang=12)
    named = f"{problem.value} = " if problem.value else ""
    discounted = f"   discounted at {formula(problem.discount)}"
    yield from wrapped(f"maximize    {named}{formula(problem.objective)}{discounted}", hang=12)
    if problem.takeover.replaced:
        yield from wrapped(f"replaces    {some(problem.takeover.replaced)}", hang=12)
    for number, constraint in enumerate(problem.takeover.constraints.values()):
        yield from wrapped(f"{'' if number else 'subject to':12}{formula(constraint)}", hang=12)
    pairs = ", ".join(f"{costate} for {state}" for state, costate in principle.costates.items())
    yield from wrapped(f"costates    {pairs}", hang=12)
    yield from ("", "  Current-value Hamiltonian")
    yield from page.show(planner.name, planner.hamiltonian)
    yield from page.where()


def _bounded(principle: Principle) -> Iterator[str]:
    for control, (low, high) in principle.controls.items():
        yield " <= ".join(formula(part) for part in (low, control, high) if part is not None)


def _controls(page: _Page) -> Iterator[str]:
    planner, principle = page.planner, page.principle
    for control, marginal in principle.marginals.items():
        slope = f"d{planner.name}/d{control}"
        low, high = principle.controls.get(control, (None, None))
        linear = control in principle.linear
        yield from ("", f"  {'Switching function' if linear else 'Condition'} for {control}")
        yield from page.show(slope, marginal)
        for end, sign, word in ((low, "<", "falls"), (high, ">", "rises")):
            if end is not None:
                yield from wrapped(f"if {slope} {sign} 0:  {control} = {formula(end)}", 4)
            elif linear:
                yield f"    if {slope} {sign} 0:  {control} {word} without bound, as an impulse"
        if not linear:
            yield f"    {'otherwise ' if (low, high) != (None, None) else ''}{slope} = 0"
        if control.name in planner.controls:
            yield from page.show(control, planner.controls[control.name], 6)
        if (arc := planner.singular.get(control.name)) and arc.locus is sympy.false:
            yield f"    {slope} cannot stay at 0, so there is no singular arc"
        elif arc:
            yield f"    on a singular arc, where {slope} stays at 0:"
            yield from page.state(arc.costate, indent=6)
            yield from page.state(arc.locus, indent=6)
            if arc.control is not None:
                yield from page.show(control, arc.control, 6)
        yield from page.where()


def _rest(rest: OptimalRest, page: _Page) -> Iterator[str]:
    for name, value in rest.values.items():
        yield from page.show(name, value)
    for condition in rest.conditions:
        yield from page.state(condition)
    yield from page.where()
    for number, solution in enumerate(rest.solutions, start=1):
        which = f" (root {number} of {len(rest.solutions)})" if len(rest.solutions) > 1 else ""
        yield from ("", f"  In parameters{which}")
        for name, value in in_parameters(rest, solution).items():
            yield from page.show(name, value)
    if rest.reason:
        yield from paragraph(f"{rest.reason[0].upper()}{rest.reason[1:]}.", 4)
    yield from ("", "  Feasible if")
    page.used += rest.feasibility
    yield from wrapped(", ".join(map(formula, rest.feasibility)), 4, hang=0)
    yield from page.where()


def in_parameters(rest: OptimalRest, solution: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
    """The closed forms worth printing: not those that `values` gives as well, or more briefly."""
    return {
        name: value
        for name, value in solution.items()
        if name not in rest.values or (value != rest.values[name] and size(value) <= 30)
    }


def planner_data(planner: OptimalControl) -> dict[str, Any]:
    used: list[Basic] = []

    def text(expression: Basic | None) -> str | bool | None:
        if expression is sympy.true or expression is sympy.false:
            return bool(expression)
        if expression is None:
            return None
        used.append(expression)
        return formula(expression)

    def texts(named: Mapping[Any, Basic]) -> dict[str, Any]:
        return {str(name): text(value) for name, value in named.items()}

    def listed(expressions: Iterable[Basic]) -> list[Any]:
        return list(map(text, expressions))

    def rest_data(rest: OptimalRest | None) -> dict[str, Any] | None:
        if rest is None:
            return None
        return {
            "values": texts(rest.values),
            "conditions": listed(rest.conditions),
            "solutions": list(map(texts, rest.solutions)),
            "feasibility": listed(rest.feasibility),
            "reason": rest.reason,
        }

    data = {
        "hamiltonian": text(planner.hamiltonian),
        "costates": {x.name: name.name for x, name in planner.principle.costates.items()},
        "control_conditions": texts(planner.control_conditions),
        "switching": texts(planner.switching),
        "singular": {name: texts(arc._asdict()) for name, arc in planner.singular.items()},
        "controls": texts(planner.controls),
        "costate_equations": texts(planner.costate_equations),
        "euler": texts(planner.euler),
        "steady_state": rest_data(planner.steady_state),
        "second_order": [
            {"name": name, "condition": text(test)} for name, test in planner.second_order
        ],
        "taxes": {name: text(tax.formula) for name, tax in planner.taxes.items()},
    }
    data["abbreviations"] = texts(planner.abbreviations(list(used)))
    used.clear()
    if msy := rest_data(planner.msy):
        msy["abbreviations"] = texts(planner.abbreviations(list(used), planner.sustained))
    return data | {"msy": msy, "notes": list(planner.notes)}
