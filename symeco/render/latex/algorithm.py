"""The growth routine as pseudocode for a methods appendix.

The routine is generated as Python, and latexify lays out its statements. Each formula stands in it
as a placeholder, because latexify knows neither the model's notation nor how to break a line.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator

import sympy
from sympy import Basic, Symbol

from symeco.engine.steps import AnyStep, LinearBlock, Step
from symeco.model.errors import NoAnswerError
from symeco.model.expressions import parts, substitute
from symeco.render.export.routines import growth_steps
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import Block, Listing, Math, say
from symeco.render.latex.layout import Layout, Page

_MOST_STEPS = 400
_NARROW = Page(170)
_INDENT = 1.5  # algpseudocode's, in ems.


def algorithm(article: Article) -> Iterator[Block]:
    try:
        from latexify.codegen import AlgorithmicCodegen, IPythonAlgorithmicCodegen
    except ImportError:
        raise NoAnswerError(
            "the algorithm is typeset by latexify-py, which is not installed and needs a Python "
            "below 3.14. Use such a Python, or leave out --algorithm."
        ) from None
    if not article.model.states:
        return
    routine = _Routine(article)
    tree = ast.parse("\n".join(routine.source()))
    latex = routine.filled(_hanging(AlgorithmicCodegen().visit(tree)))
    latex = latex.replace(r"\begin{algorithmic}", "\\begin{algorithmic}[1]\n\\raggedright")
    markdown = routine.filled(IPythonAlgorithmicCodegen().visit(tree))
    yield say(
        "Given the parameters, this routine returns the rates of change at a state in which every "
        "species is present."
    )
    yield Listing("algorithm", latex, f"$$\n{markdown}\n$$")


def _hanging(latex: str) -> str:
    """A statement of several lines keeps the indent of its block, and hangs by an em more."""

    def boxed(found: re.Match[str]) -> str:
        spaces, statement = found.groups()
        indent = _INDENT * (len(spaces) // 4 - 1)
        box = rf"\parbox[t]{{\dimexpr\linewidth-{indent:g}em}}"
        return rf"{spaces}\State {box}{{\raggedright\hangindent1em\strut {statement}\strut}}"

    return re.sub(r"^( *)\\State (\$.*)$", boxed, latex, flags=re.MULTILINE)


class _Routine:
    """The routine as Python, and the formulas that its placeholders stand for."""

    def __init__(self, article: Article) -> None:
        self.article = article
        self.layout = Layout(article.names, _NARROW)
        self.formulas: list[str] = []

    def slot(self, content: Basic | str) -> str:
        self.formulas.append(self.layout.inline(content))
        return f"slot{len(self.formulas) - 1}"

    def filled(self, latex: str) -> str:
        pattern = r"\\mathrm\{slot(\d+)\}|slot(\d+)"
        return re.sub(pattern, lambda found: self.formulas[int(found[1] or found[2])], latex)

    def names(self, symbols: list[Symbol]) -> str:
        latex = (
            self.layout.inline(m.content)
            for m in self.article.mention(symbols)
            if isinstance(m, Math)
        )
        return self.slot(r", \allowbreak ".join(latex))

    def source(self) -> Iterator[str]:
        derivation, model = self.article.derivation, self.article.model
        steps = growth_steps(derivation)
        if len(steps) > _MOST_STEPS:
            raise NoAnswerError(
                f"the growth routine has {len(steps)} steps, too many to print as an algorithm. "
                "'symeco export' writes it as code."
            )
        yield f"def Growth({self.names(list(map(Symbol, model.states)))}):"
        for step in steps:
            yield from (f" {line}" for line in self.statement(step))
        rates = [self.layout.printer.rate(state).latex for state in model.states]
        for rate, state in zip(rates, model.states, strict=True):
            yield from (f" {line}" for line in self.assignment(rate, derivation.rates[state]))
        yield " return " + self.slot(r", \allowbreak ".join(rates))

    def statement(self, step: AnyStep) -> Iterator[str]:
        if isinstance(step, Step):
            yield from self.assignment(step.name, step.formula)
            return
        what = "the linear system" if isinstance(step, LinearBlock) else "their conditions"
        yield f"{self.names(list(step.names))} = " + self.slot(rf"\text{{solution of {what}}}")

    def assignment(self, name: Symbol | str, formula: Basic) -> Iterator[str]:
        pieces = [part for part in parts(formula) if isinstance(part, sympy.Piecewise)]
        if not pieces or (len(pieces) > 1 and pieces[0] is not formula):
            yield f"{self.slot(name)} = {self.slot(formula)}"
            return
        for i, (piece, condition) in enumerate(pieces[0].args):
            value = substitute(formula, {pieces[0]: piece})
            last = condition is sympy.true
            yield "else:" if last else f"{'elif' if i else 'if'} {self.slot(condition)}:"
            yield from (f" {line}" for line in self.assignment(name, value))
