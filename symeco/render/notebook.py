"""Models, derivations and steps as one display of mathematics, for Jupyter."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

from sympy import Basic, Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.statics.results import Statics
from symeco.engine.steps import AnyStep, ImplicitBlock, Step
from symeco.model.functions import argument_names
from symeco.model.model import Model
from symeco.render.latex.blocks import Equation, Rate
from symeco.render.latex.layout import Layout, Page
from symeco.render.latex.names import Names, title_of
from symeco.render.latex.sections.analysis import SIGN_MARKS
from symeco.render.latex.sections.equilibrium import block_equations, equation_of

_MOST_LINES = 60
_PAGE = Page(560)


def typeset(shown: Model | Derivation | AnyStep | Statics) -> str | None:
    """A large model is cut short, since a browser would take minutes over it."""
    if isinstance(shown, Model):
        lines = _model(shown, Layout(Names(shown), _PAGE))
    elif isinstance(shown, Derivation):
        lines = _derivation(shown, Layout(Names(shown.model, shown), _PAGE))
    elif isinstance(shown, AnyStep):
        lines = _step(shown, Layout(Names(None), _PAGE))
    else:
        return _signs(shown) if isinstance(shown, Statics) else None
    kept = list(islice(lines, _MOST_LINES + 1))
    if len(kept) > _MOST_LINES:
        kept[-1] = _heading("... and more: symeco.latex writes all of it")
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


def _heading(text: str) -> str:
    """MathJax, KaTeX and TeX escape text in different ways, so only harmless characters stay."""
    plain = re.sub(r"[^\w .,:;()'/+-]|_", " ", text)
    return rf"&\textbf{{{' '.join(plain.split())}}}"


def _lines(equations: Iterable[Equation], layout: Layout) -> Iterator[str]:
    for equation in equations:
        (own,), further = layout.set([equation], "")
        for i, line in enumerate(own.lines):
            yield r"&\quad " + r"\quad " * bool(i) + line.replace("&", "", own.aligned)
        yield from _lines(further, layout)


def _relation(relation: Basic) -> Equation:
    return Equation("", "", relation.lhs, relation.rhs, relation.rel_op)


def _step(step: AnyStep, layout: Layout) -> Iterator[str]:
    if isinstance(step, Step):
        return _lines([equation_of(step)], layout)
    inner = step.inner if isinstance(step, ImplicitBlock) else ()
    return _lines([*block_equations(step), *map(equation_of, inner)], layout)


def _derivation(derivation: Derivation, layout: Layout) -> Iterator[str]:
    if derivation.rates:
        yield _heading("Growth")
    rates = derivation.rates.items()
    yield from _lines((Equation("", "", Rate(state), rate) for state, rate in rates), layout)
    if derivation.steps:
        yield _heading("Equilibrium" if derivation.closed_form else "Equilibrium, partly implicit")
    for step in derivation.steps:
        yield from _step(step, layout)


def _model(model: Model, layout: Layout) -> Iterator[str]:
    def written(text: str, otherwise: Basic) -> str:
        function = model._statement.functions.get(text)
        as_typed = function and as_written(function, model.latex_of)
        return as_typed or layout.printer.box(otherwise).latex

    tables = model._statement.tables
    yield from [_heading(model.title)] * bool(model.title)
    for name, problem in model.organisms.items():
        sense = "maximize" if problem.maximize else "minimize"
        choices = r",\, ".join(model.latex_of(choice.name) for choice in problem.choices)
        value = f"{model.latex_of(problem.value.name)} = " if problem.value else ""
        objective = written(tables["organisms"][name][sense], problem.objective)
        yield _heading(title_of(problem))
        yield rf"&\quad \{sense[:3]}_{{{choices}}}\; {value}{objective}"
        stated = tables["organisms"][name].get("subject_to", [])
        texts = list(stated.values() if isinstance(stated, dict) else stated)
        if len(texts) != len(problem.constraints):  # A chain of inequalities became several.
            texts = [""] * len(problem.constraints)
        for text, constraint in zip(texts, problem.constraints, strict=True):
            yield rf"&\quad \text{{subject to }} {written(text, constraint.relation)}"
    parts = {
        "Definitions": [Equation("", "", Symbol(n), f) for n, f in model.definitions.items()],
        "Equilibrium": [_relation(condition) for condition in model.equilibrium.values()],
        "Dynamics": [Equation("", "", Rate(state), rate) for state, rate in model.dynamics.items()],
    }
    for heading, equations in parts.items():
        yield from [_heading(heading)] * bool(equations)
        yield from _lines(equations, layout)


def as_written(function: Callable[..., Any], latex_of: Callable[[str], str]) -> str | None:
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
