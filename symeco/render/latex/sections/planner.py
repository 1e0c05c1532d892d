"""The planner: its problem, the maximum principle, and the steady states that follow."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine.control.planner import OptimalControl
from symeco.engine.control.principle import Principle
from symeco.engine.control.rest import OptimalRest
from symeco.model.expressions import relation
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import (
    Block,
    Equation,
    Math,
    Rate,
    by_multiplier,
    go_on,
    listing,
    say,
)
from symeco.render.latex.expressions import Printer
from symeco.render.latex.names import added
from symeco.render.terminal.planner import in_parameters
from symeco.render.wording import plural

# How `symeco check` is to read a display.
_FREE, _INSIDE, _AT_REST = "for planner", "for optimum", "at a steady state for optimum"


class _Writer:
    def __init__(self, article: Article, control: OptimalControl, principle: Principle) -> None:
        self.article, self.control, self.principle = article, control, principle

    def display(
        self, equations: Sequence[Equation], remark: str, end: str = "."
    ) -> Iterator[Block]:
        used = [part for equation in equations for part in equation.expressions]
        meanings = self.control.abbreviations(used, self.principle)
        made_up = {n: v for n, v in meanings.items() if n.name not in self.article.model.symbols}
        return self.article.display(equations, end, meanings=made_up, remark=remark)

    def stated(self, role: str, conditions: Iterable[Basic]) -> list[Equation]:
        return [
            Equation(role, str(number), test.lhs, test.rhs, test.rel_op)
            for number, test in enumerate(conditions, start=1)
        ]

    def latex(self, expression: Basic) -> str:
        return Printer(self.article.names.conventions, flat=True).box(expression).latex

    def slope(self, control: Symbol) -> str:
        return rf"\partial {self.latex(self.control.name)}/\partial {self.latex(control)}"


def planner(article: Article) -> Iterator[Block]:
    control = article.derivation.planner
    if control is None or not article.whole:
        return
    writer = _Writer(article, control, control.principle)
    yield from _problem(writer)
    for name, marginal in control.principle.marginals.items():
        yield from _condition(writer, name, marginal)
    yield say("The costates obey" if len(control.costate_equations) > 1 else "The costate obeys")
    rates = [Equation("costate", n, Rate(n), rate) for n, rate in control.costate_equations.items()]
    yield from writer.display(rates, _FREE)
    if control.euler:
        yield go_on("While no bound binds, eliminating costates gives")
        rates = [Equation("euler", n, Rate(n), rate) for n, rate in control.euler.items()]
        yield from writer.display(rates, _INSIDE)
    if control.steady_state:
        yield say("In a steady state with every control inside its bounds,")
        yield from _rest(writer, control.steady_state, "optimal", _AT_REST)
        yield from _second_order(writer)
    yield from _taxes(writer)
    if control.msy and control.sustained:
        yield say("The sustained yield {} is greatest where", Math(control.harvest))
        yield from _rest(_Writer(article, control, control.sustained), control.msy, "msy", "skip")


def _problem(writer: _Writer) -> Iterator[Block]:
    control, principle, problem = writer.control, writer.principle, writer.control.problem
    bounded = (_bounded(writer, name, *ends) for name, ends in principle.controls.items())
    time = "t" if control.model.time else r"\tau"
    rate, flow = (
        rf"\left({writer.latex(x)}\right)" if x.is_Add else writer.latex(x)
        for x in (problem.discount, problem.value or problem.objective)
    )
    integral = rf"\int_0^\infty \mathrm{{e}}^{{-{rate} {time}}} {flow} \,\mathrm{{d}}{time}"
    ending = ", with" if problem.value else "."
    yield say("A planner chooses {} to maximise {}" + ending, listing(bounded), Math(integral))
    if problem.value:
        objective = Equation("objective", "planner", problem.value, problem.objective)
        yield from writer.display([objective], _FREE)
    if problem.takeover.constraints:
        yield go_on("It takes the place of {}, and keeps to", listing(problem.takeover.replaced))
        yield from writer.display(
            writer.stated("resource", problem.takeover.constraints.values()), _FREE
        )
    yield go_on(
        f"With the {plural('costate', len(principle.states))} {{}} for {{}}, the current-value "
        "Hamiltonian is",
        listing(principle.costates.values()),
        listing(principle.states),
    )
    terms = by_multiplier(control.hamiltonian, list(principle.costates.values()))
    yield from writer.display([Equation("hamiltonian", "planner", control.name, terms)], _FREE)


def _bounded(writer: _Writer, name: Symbol, low: Expr | None, high: Expr | None) -> Math:
    if low is not None and high is None:
        return Math(relation(name, ">=", low))
    return Math(r" \le ".join(writer.latex(part) for part in (low, name, high) if part is not None))


def _condition(writer: _Writer, name: Symbol, marginal: Expr) -> Iterator[Block]:
    control, slope = writer.control, writer.slope(name)
    zero = Equation("control", name.name, marginal, sympy.S.Zero)
    if name not in writer.principle.linear:
        yield say(
            "Setting {} gives"
            if name in writer.principle.unknowns
            else "Inside the bounds of its control, {} gives",
            Math(f"{slope} = 0"),
        )
        yield from writer.display([zero], _INSIDE)
        if name.name in control.controls:
            yield go_on("Hence")
            rule = Equation("rule", name.name, name, control.controls[name.name])
            yield from writer.display([rule], _INSIDE)
        return
    yield say(
        "The Hamiltonian is linear in {}, with the switching function {}.",
        Math(name),
        Math(f"{slope} = {writer.latex(marginal)}"),
    )
    for end, word in zip(writer.principle.controls[name], ("negative", "positive"), strict=True):
        if end is not None:
            yield go_on(f"Where it is {word}, {{}}.", Math(relation(name, "==", end)))
    if (arc := control.singular.get(name.name)) and arc.locus is not sympy.false:
        yield go_on("On a singular arc it stays at zero, so that")
        equations = [
            Equation("singular", f"{name}-{kind}", *test.args)
            for kind, test in (("costate", arc.costate), ("locus", arc.locus))
        ]
        yield from writer.display(equations, _INSIDE)
        if arc.control is not None:
            alone = len(writer.principle.controls) == 1
            yield go_on(
                "The control that keeps it there"
                + ("" if alone else ", while the others are constant,")
                + " is"
            )
            rule = Equation("singular", name.name, name, arc.control)
            yield from writer.display([rule], "skip")
    else:
        yield from writer.article.explanation([marginal])


def _rest(writer: _Writer, rest: OptimalRest, role: str, remark: str) -> Iterator[Block]:
    values = [Equation(role, name.name, name, value) for name, value in rest.values.items()]
    yield from writer.display([*values, *writer.stated(role, rest.conditions)], remark)
    several = len(rest.solutions) > 1
    for number, solution in enumerate(rest.solutions, start=1):
        if closed := in_parameters(rest, solution):
            if several:
                yield go_on("Another root is" if number > 1 else "One root is")
            else:
                yield go_on("Solving gives")
            equations = [Equation(f"{role}-root{number}", x.name, x, v) for x, v in closed.items()]
            yield from writer.display(equations, "skip" if several else remark)
    if rest.reason:
        yield go_on(f"{rest.reason[0].upper()}{rest.reason[1:].partition(':')[0]}.")
    if rest.feasibility:
        which = "A root" if several else "This"
        yield go_on(f"{which} is feasible if {{}}.", listing(rest.feasibility))


def _second_order(writer: _Writer) -> Iterator[Block]:
    for name in dict.fromkeys(name for name, _ in writer.control.second_order):
        tests = [test for own, test in writer.control.second_order if own == name]
        authors = name.replace("-", "–")
        if all(test.is_Relational for test in tests):
            yield go_on(f"The {authors} condition for a maximum is")
            yield from writer.display(writer.stated(name.lower(), tests), "skip")
        else:
            verdict = "fails" if sympy.false in tests else "holds"
            yield go_on(f"The {authors} condition for a maximum {verdict}.")


def _taxes(writer: _Writer) -> Iterator[Block]:
    taxes = {n: tax.formula for n, tax in writer.control.taxes.items() if tax.formula is not None}
    if taxes:
        letter = writer.article.names.letter(r"\tau", "T", r"\kappa")
        yield say(
            "The market chooses as the planner does if each unit of {} is taxed, and the revenue "
            "is paid back as a lump sum, at",
            listing(map(Symbol, taxes)),
        )
        equations = [
            Equation("tax", name, added(rf"{letter}_{{{writer.latex(Symbol(name))}}}"), tax)
            for name, tax in taxes.items()
        ]
        yield from writer.display(equations, "skip")
