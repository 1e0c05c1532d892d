"""Formulas and steps as lines of a program: what the Python and R exports have in common."""

from __future__ import annotations

import json
import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from importlib.resources import files
from string import Template
from typing import ClassVar

import sympy
from sympy import Basic, Expr

from symeco.engine.derivation import Derivation
from symeco.engine.steps import AnyStep, ImplicitBlock, LinearBlock, Step
from symeco.model.errors import NoAnswerError
from symeco.model.expressions import parts
from symeco.model.plain_text import one_line
from symeco.model.printing import decimal, is_negative, ordered_terms, quotient
from symeco.render.export.routines import (
    TINY,
    Identifiers,
    Routine,
    bounds,
    export_notes,
    routines,
    step_heading,
)
from symeco.render.wording import described

COLUMNS = 100
# Compilers recurse along a + b + c + ..., so a longer sum is written as a call.
_LONGEST_SUM = 100


class Program(ABC):
    """A language gives its spellings, its few kinds of statement, and a template of the rest."""

    template: ClassVar[str]
    reserved: ClassVar[Sequence[str]]
    functions: ClassVar[Mapping[type, str]]
    joins: ClassVar[Mapping[type, str]]
    otherwise: ClassVar[str]
    end_if: ClassVar[Sequence[str]]
    power: ClassVar[str]
    gets: ClassVar[str]
    indent: ClassVar[str]

    def __init__(self, derivation: Derivation) -> None:
        self.derivation = derivation
        self.model = derivation.model
        self.values = self.model.values()
        self.routines = routines(derivation)
        self.untraded = [s for s in self.model.dynamics if s not in derivation.essential]
        # Where the model has a t of its own, that gives way to the integrator's.
        reserved = self.reserved if self.model.time else (*self.reserved, "t")
        self.name = Identifiers(self.model.symbols, reserved)

    def text(self) -> str:
        """The template has sections that open with '#: name'; those not needed are left out."""
        source = files(__package__).joinpath("templates", self.template).read_text("utf-8")
        steps = [step for routine in self.routines for step in routine.steps]
        formulas = [e for step in steps for e in step.expressions]
        formulas += [e for r in self.routines for e in (*r.rates, *(c.condition for c in r.checks))]
        needed = {
            "always": True,
            "checks": any(routine.checks or routine.refusal for routine in self.routines),
            "linear": any(isinstance(step, LinearBlock) for step in steps),
            "implicit": any(routine.blocks for routine in self.routines),
            "lambertw": any(isinstance(p, sympy.LambertW) for e in formulas for p in parts(e)),
        }
        sections = (section.split("\n", 1) for section in ("\n" + source).split("\n#: ")[1:])
        kept = "\n".join(body for name, body in sections if needed[name]).rstrip() + "\n"
        about = [self.model.title, *export_notes(self.derivation)]
        return Template(kept).substitute(
            about="".join(f"{line}\n" for text in about if text for line in ["#", *comment(text)]),
            tiny=TINY,
            **self.fields(),
        )

    @abstractmethod
    def fields(self) -> dict[str, str]:
        """The template's other fields."""

    @abstractmethod
    def listed(self, items: Iterable[str]) -> str: ...

    @abstractmethod
    def branch(self, condition: str, first: bool) -> str:
        """The line for an if, or else for an else-if."""

    @abstractmethod
    def conditional(self, value: str, condition: str, otherwise: str) -> str: ...

    @abstractmethod
    def linear(self, block: LinearBlock) -> Iterator[str]: ...

    @abstractmethod
    def implicit(self, block: ImplicitBlock, routine: Routine) -> Iterator[str]: ...

    def body(self, routine: Routine, depth: int) -> Iterator[str]:
        """The steps and checks, for a function's body at this depth of indentation."""
        heading = ""
        for step in routine.steps:
            if step_heading(step) != heading or not isinstance(step, Step):
                if heading:
                    yield ""
                heading = step_heading(step)
                reason = "" if isinstance(step, Step) or not step.reason else f": {step.reason}"
                yield from comment(heading + reason, depth)
            yield from self.step(step, routine, depth)
        if routine.checks:
            yield from ["", "# Where the formulas above hold"]
        for condition, message in routine.checks:
            yield from wrapped(f"check({self.nearly(condition)},", depth)
            yield f"      {string(message)})"

    def returned(self, routine: Routine, opening: str, closing: str) -> Iterator[str]:
        """A routine's whole body, which ends with the list of its rates."""
        yield from self.body(routine, 1)
        if routine.steps or routine.checks:
            yield ""
        yield opening
        commas = separators(len(routine.rates))
        for state, rate, comma in zip(self.model.states, routine.rates, commas, strict=True):
            lines = [f"# d{self.name(state)}/dt", *wrapped(self.code(rate) + comma, 2)]
            yield from indented(lines, self.indent)
        yield closing

    def step(self, step: AnyStep, routine: Routine, depth: int) -> Iterator[str]:
        if isinstance(step, LinearBlock):
            return self.linear(step)
        if isinstance(step, ImplicitBlock):
            return self.implicit(step, routine)
        return self.assignment(step, depth)

    def assignment(self, step: Step, depth: int) -> Iterator[str]:
        if isinstance(step.formula, sympy.Piecewise):
            yield from self._branches(step, depth)
            return
        head, value = f"{self.name(step.name.name)} {self.gets} ", self.code(step.formula)
        room = COLUMNS - 4 * depth - len(head + value)
        reason = one_line(step.reason) if step.reason != step.stage else ""
        if room < 0:
            yield from wrapped(f"{head}({value})", depth)
        else:
            yield head + value + (f"  # {reason}" if 0 < len(reason) <= room - 4 else "")

    def _branches(self, step: Step, depth: int) -> Iterator[str]:
        for i, (value, condition) in enumerate(step.formula.args):
            if condition is sympy.true:
                yield self.otherwise
            else:
                test = self.code(condition)
                bare = test[1:-1] if type(condition) in self.joins else test
                yield from wrapped(self.branch(bare, first=i == 0), depth)
            own = replace(step, formula=value, reason="")
            yield from indented(self.assignment(own, depth + 1), self.indent)
        yield from self.end_if

    def code(self, node: Basic) -> str:
        if node.is_Symbol:
            return self.name(node.name)
        if node.is_Number:
            short = node.is_Rational and max(abs(node.p), node.q) < 10**9
            return decimal(node) or str(node) if short else repr(float(node))
        if node is sympy.E:
            return f"{self.functions[sympy.exp]}(1)"
        if node.is_Add:
            return self._sum(node)
        if node.is_Mul or (node.is_Pow and is_negative(node.exp)):
            return self._product(node)
        if node.is_Pow:
            if node.exp == sympy.S.Half:
                return f"{self.functions[sympy.Pow]}({self.code(node.base)})"
            return self._tight(node.base) + self.power + self._tight(node.exp)
        if isinstance(node, sympy.Piecewise):
            *pieces, (otherwise, _) = node.args
            text = self.code(otherwise)
            for value, condition in reversed(pieces):
                text = self.conditional(self.code(value), self.code(condition), text)
            return f"({text})"
        if node.is_Relational:
            return f"{self.code(node.lhs)} {node.rel_op} {self.code(node.rhs)}"
        if type(node) in self.joins:
            return "(" + self.joins[type(node)].join(map(self.code, node.args)) + ")"
        if node in (sympy.true, sympy.false):
            return "0 < 1" if node else "1 < 0"
        if type(node) not in self.functions:
            raise NoAnswerError(f"'{node}' has no numerical formula, so it cannot be exported.")
        return f"{self.functions[type(node)]}({', '.join(sorted(map(self.code, node.args)))})"

    def nearly(self, condition: Basic) -> str:
        """The condition, with room for rounding on its border."""
        if type(condition) in self.joins:
            return "(" + self.joins[type(condition)].join(map(self.nearly, condition.args)) + ")"
        if not condition.is_Relational:
            return self.code(condition)
        tests = (f"at_most({self.code(low)}, {self.code(high)})" for low, high in bounds(condition))
        return self.joins[sympy.And].join(tests)

    def _sum(self, total: Expr) -> str:
        first, *rest = terms = ordered_terms(total)
        if len(terms) > _LONGEST_SUM:
            return f"sum({self.listed(map(self.code, terms))})"
        return self.code(first) + "".join(
            f" - {self.code(t)[1:]}" if is_negative(t) else f" + {self.code(t)}" for t in rest
        )

    def _product(self, product: Expr) -> str:
        coefficient, rest = product.as_coeff_Mul()
        whole = "/" not in (number := self.code(abs(coefficient))) and number != "1"
        _, above, below = quotient(rest if whole else product)
        top, bottom = (
            [f"({self.code(f)})" if f.is_Add or f.is_Mul else self.code(f) for f in factors]
            for factors in (above, below)
        )
        text = " * ".join([number, *top] if whole else top) or "1"
        if bottom:
            text += f" / {bottom[0]}" if len(bottom) == 1 else f" / ({' * '.join(bottom)})"
        return "-" + text if coefficient.is_negative else text

    def _tight(self, part: Expr) -> str:
        text = self.code(part)
        compound = part.is_Add or part.is_Mul or part.is_Pow
        return f"({text})" if compound or (part.is_Number and set(text) & set("-/")) else text

    def guesses(self, block: ImplicitBlock, routine: Routine) -> str:
        known = routine.guesses or {}
        return self.listed(f"{known.get(u.name, 1):.6g}" for u in block.unknowns)

    def labels(self) -> str:
        return self.listed(string(described(self.model, s) or s) for s in self.model.states)

    def remark(self, name: str) -> str:
        """A comment for the end of the line that gives a parameter's or a state's value."""
        if name in self.model.parameters:
            parameter = self.model.parameters[name]
            text = ", ".join(filter(None, [parameter.about, f"in {parameter.range}"]))
        else:
            text = described(self.model, name) or "a stock"
        return f"  # {one_line(text)}"


def string(text: str) -> str:
    """A string literal in ASCII, which Python and R read alike."""
    escaped = (
        json.dumps(c)[1:-1] if ord(c) < 0x10000 else f"\\U{ord(c):08x}" for c in one_line(text)
    )
    return '"' + "".join(escaped) + '"'


def comment(text: str, depth: int = 0) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(one_line(text), COLUMNS - 2 - 4 * depth)]


def wrapped(line: str, depth: int) -> list[str]:
    """Break a line of code that has a bracket open, but never inside a string."""
    # R would take a line that ends before an operator to be complete.
    line = re.sub(r'"(\\.|[^"\\])*"', lambda text: text[0].replace(" ", "\0"), line)
    line = re.sub(r" (?=(?:[-+*/]|[<>=]=?|&&|\|\|) )|(?<=\bif) ", "\0", line)
    lines = textwrap.wrap(
        line,
        COLUMNS - 4 * depth,
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [text.replace("\0", " ") for text in lines]


def separators(count: int) -> list[str]:
    """What follows each of so many entries. R allows no comma after the last."""
    return [","] * (count - 1) + [""]


def indented(lines: Iterable[str], indent: str) -> list[str]:
    return [indent + line if line else "" for line in lines]


def purpose(routine: Routine) -> str:
    absent = routine.absent
    if not absent:
        return "The rates of change, with every species present."
    return (
        f"The rates of change with {', '.join(absent)} at zero: the markets clear among the rest."
    )
