"""Models, derivations, steps and comparative statics as one display of mathematics, for Jupyter."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from sympy import Basic, Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.statics.results import Slutsky, Statics
from symeco.engine.steps import AnyStep, ImplicitBlock, Step
from symeco.model.model import Model, Problem
from symeco.model.python_functions import argument_names
from symeco.render.latex.blocks import Equation, Rate
from symeco.render.latex.boxes import Atom
from symeco.render.latex.layout import Layout, Page
from symeco.render.latex.names import Names, heading_of
from symeco.render.latex.sections.analysis import SIGN_MARKS
from symeco.render.latex.sections.equilibrium import block_equations, equation_of

_MOST_LINES = 60
_PAGE = Page(560)


def typeset(shown: Model | Derivation | AnyStep | Statics | Slutsky) -> str:
    """A large model is cut short, since a browser would take minutes over it."""
    if isinstance(shown, Statics):
        return _signs(shown)
    if isinstance(shown, Model):
        lines = _model(shown, Layout(Names(shown), _PAGE))
    elif isinstance(shown, Derivation):
        lines = _derivation(shown, Layout(Names(shown.model, shown), _PAGE))
    elif isinstance(shown, Slutsky):
        lines = _slutsky(shown, Layout(Names(shown.model), _PAGE))
    else:
        lines = _step(shown, Layout(Names(None), _PAGE))
    kept = list(islice(lines, _MOST_LINES + 1))
    if len(kept) > _MOST_LINES:
        kept[-1] = _heading("... and more: print it, or use symeco.latex, for all of it")
    return "$$\\begin{aligned}\n" + " \\\\\n".join(kept) + "\n\\end{aligned}$$"


def _signs(table: Statics) -> str:
    printer = Layout(Names(table.model), _PAGE).printer
    rows = [["", *(printer.box(table.quantities.get(of, Symbol(of))).latex for of in table.of)]]
    for by in table.by:
        marks = (SIGN_MARKS[table[of, by].sign] for of in table.of)
        rows.append([printer.box(Symbol(by)).latex, *marks])
    first, *rest = (" & ".join(row) + " \\\\\n" for row in rows)
    columns = "l|" + "c" * len(table.of)
    return f"$$\\begin{{array}}{{{columns}}}\n{first}\\hline\n{''.join(rest)}\\end{{array}}$$"


def _slutsky(result: Slutsky, layout: Layout) -> Iterator[str]:
    """Each price's effect with its two parts and their signs, and then the names in them."""
    yield _heading("Slutsky decomposition, at an interior optimum")
    for (choice, price), parts in result.effects.items():
        slope = rf"\partial {layout.names.latex_of(choice)}/\partial {layout.names.latex_of(price)}"
        yield rf"&{slope}"
        for part, effect in parts._asdict().items():
            left = Atom(rf"\text{{{part} effect }} ({SIGN_MARKS[effect.sign]})")
            if effect.derivative is None:
                yield rf"&\quad {left.latex}"
            else:
                yield from _lines([Equation("", "", left, effect.derivative)], layout)
    named = {name: response.formula for name, response in result.responses.items()}
    yield from _group("Where", _defining({**named, **result.abbreviations}), layout)
    yield from _group(
        "Hicksian demands, for a given level of the objective", _defining(result.hicksian), layout
    )


def _defining(formulas: Mapping[str, Basic]) -> list[Equation]:
    return [Equation("", "", Symbol(name), formula) for name, formula in formulas.items()]


def _rates(rates: Mapping[str, Basic]) -> list[Equation]:
    return [Equation("", "", Rate(state), rate) for state, rate in rates.items()]


def _group(heading: str, equations: list[Equation], layout: Layout) -> Iterator[str]:
    if equations:
        yield _heading(heading)
        yield from _lines(equations, layout)


def _heading(text: str) -> str:
    """MathJax, KaTeX and TeX escape text in different ways, so only harmless characters stay."""
    plain = re.sub(r"[^\w .,:;()'/+-]|_", " ", re.sub("[–—]", "-", text).replace("&", "and"))
    return rf"&\textbf{{{' '.join(plain.split())}}}"


def _lines(equations: Iterable[Equation], layout: Layout) -> Iterator[str]:
    for equation in equations:
        (own,), further = layout.set([equation], "")
        first, *rest = own.unaligned
        yield rf"&\quad {first}"
        yield from (rf"&\qquad {line}" for line in rest)
        yield from _lines(further, layout)


def _relation(relation: Basic) -> Equation:
    return Equation("", "", relation.lhs, relation.rhs, relation.rel_op)


def _step(step: AnyStep, layout: Layout) -> Iterator[str]:
    if isinstance(step, Step):
        return _lines([equation_of(step)], layout)
    inner = step.inner if isinstance(step, ImplicitBlock) else ()
    return _lines([*block_equations(step), *map(equation_of, inner)], layout)


def _derivation(derivation: Derivation, layout: Layout) -> Iterator[str]:
    yield from _group("Growth", _rates(derivation.rates), layout)
    if derivation.steps:
        yield _heading("Equilibrium" if derivation.closed_form else "Equilibrium, partly implicit")
    for step in derivation.steps:
        yield from _step(step, layout)


def _model(model: Model, layout: Layout) -> Iterator[str]:
    if model.title:
        yield _heading(model.title)
    for problem in model.organisms.values():
        yield from _problem(model, problem, layout)
    yield from _group("Definitions", _defining(model.definitions), layout)
    yield from _group("Equilibrium", list(map(_relation, model.equilibrium.values())), layout)
    yield from _group("Dynamics", _rates(model.dynamics), layout)


def _problem(model: Model, problem: Problem, layout: Layout) -> Iterator[str]:
    def written(text: str, otherwise: Basic) -> str:
        function = model._statement.functions.get(text)
        as_typed = function and _as_written(function, model.latex_of)
        return as_typed or layout.printer.box(otherwise).latex

    table = model._statement.tables["organisms"][problem.name]
    sense = "maximize" if problem.maximize else "minimize"
    choices = r",\, ".join(model.latex_of(choice.name) for choice in problem.choices)
    value = f"{model.latex_of(problem.value.name)} = " if problem.value else ""
    yield _heading(heading_of(problem))
    yield rf"&\quad \{sense[:3]}_{{{choices}}}\; {value}{written(table[sense], problem.objective)}"
    stated = table.get("subject_to", [])
    texts = list(stated.values() if isinstance(stated, dict) else stated)
    if len(texts) != len(problem.constraints):  # A chain of inequalities became several.
        texts = [""] * len(problem.constraints)
    for text, constraint in zip(texts, problem.constraints, strict=True):
        yield rf"&\quad \text{{subject to }} {written(text, constraint.relation)}"


def _as_written(function: Callable[..., Any], latex_of: Callable[[str], str]) -> str | None:
    """A function's formula in its author's own order, where latexify is there and can read it."""
    try:
        import latexify

        names = argument_names(function)
        slots = {argument: f"slot{i}" for i, argument in enumerate(names)}
        latex = latexify.get_latex(
            function,
            identifiers=slots,
            prefixes={"math", "np", "numpy", "sp", "sympy"},
            reduce_assignments=True,
            use_signature=False,
        )
    except Exception:  # A lambda, a loop, no source file, or no latexify: it fails in many ways.
        return None
    symbols = [f"{{{latex_of(name)}}}" for name in names.values()]
    return re.sub(r"\\mathrm\{slot(\d+)\}", lambda found: symbols[int(found[1])], latex)
