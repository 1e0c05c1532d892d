"""The growth equations as an R script for deSolve."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar

import sympy

from symeco.engine.steps import ImplicitBlock, LinearBlock
from symeco.render.export.code import (
    Program,
    comment,
    indented,
    purpose,
    separators,
    string,
    wrapped,
)
from symeco.render.export.routines import Routine


class R(Program):
    template = "r.txt"
    # R keeps functions apart from numbers, so a parameter may well be called c, exp or gamma.
    reserved = (
        *("if", "else", "repeat", "while", "function", "for", "in", "next", "break"),
        *("TRUE", "FALSE", "NULL", "Inf", "NaN", "NA", "NA_integer_", "NA_real_"),
        *("NA_complex_", "NA_character_", "conditions", "solved", "unknowns", "values"),
    )
    functions: ClassVar = {
        sympy.exp: "exp",
        sympy.log: "log",
        sympy.Pow: "sqrt",
        sympy.Abs: "abs",
        sympy.Min: "min",
        sympy.Max: "max",
        sympy.LambertW: "lambertw",
    }
    joins: ClassVar = {sympy.And: " && ", sympy.Or: " || "}
    otherwise, end_if = "} else {", ("}",)
    power, gets, indent = "^", "<-", "  "

    def fields(self) -> dict[str, str]:
        return {
            "labels": "\n".join(wrapped(f"LABELS <- {self.labels()}", 0)),
            "populations": str(len(self.model.populations)),
            "untraded": self.listed(string(self.name(state)) for state in self.untraded),
            "initial": self._vector(self.model.states),
            "parameters": self._vector(list(self.model.parameters)),
            "functions": "\n\n".join(map(self._function, self.routines)),
        }

    def _vector(self, names: Sequence[str]) -> str:
        lines = (
            f"  {self.name(name)} = {self.values[name]!r}{comma}{self.remark(name)}\n"
            for name, comma in zip(names, separators(len(names)), strict=False)
        )
        return f"c(\n{''.join(lines)})" if names else "numeric(0)"

    def _function(self, routine: Routine) -> str:
        if routine.refusal:
            lines = [f"stop({string(routine.refusal)}, call. = FALSE)"]
        else:
            lines = list(self.returned(routine, "c(", ")"))
        key = " ".join(["without", *map(self.name, routine.absent)]) if routine.absent else "all"
        head = f"RATES[[{string(key)}]] <- function(values) with(values, {{"
        return "\n".join([*comment(purpose(routine)), head, *indented(lines, self.indent), "})"])

    def listed(self, items: Iterable[str]) -> str:
        return f"c({', '.join(items)})"

    def branch(self, condition: str, first: bool) -> str:
        line = f"if (isTRUE({condition})) {{"
        return line if first else "} else " + line

    def conditional(self, value: str, condition: str, otherwise: str) -> str:
        return f"if (isTRUE({condition})) {value} else {otherwise}"

    def _unpacked(self, names: Sequence[sympy.Symbol], vector: str) -> Iterator[str]:
        return (f"{self.code(name)} <- {vector}[[{i}]]" for i, name in enumerate(names, 1))

    def linear(self, block: LinearBlock) -> Iterator[str]:
        column = {name: i for i, name in enumerate(block.names, 1)}
        yield "solved <- solve_linear(list("
        commas = separators(len(block.rows))
        for row, right, comma in zip(block.rows, block.right, commas, strict=True):
            columns = self.listed(str(column[name]) for name in row)
            entries = self.listed(map(self.code, row.values()))
            line = f"list({columns}, {entries}, {self.code(right)}){comma}"
            yield from indented(wrapped(line, 2), self.indent)
        yield "))"
        yield from self._unpacked(block.names, "solved")

    def implicit(self, block: ImplicitBlock, routine: Routine) -> Iterator[str]:
        lines = list(self._unpacked(block.unknowns, "unknowns"))
        lines += [line for step in block.inner for line in self.assignment(step, 2)]
        lines.append("list(sides = rbind(")
        for c, comma in zip(block.conditions, separators(len(block.conditions)), strict=True):
            pair = wrapped(f"c({self.code(c.left)}, {self.code(c.right)}){comma}", 3)
            lines += indented([*comment(c.about, 3), *pair], self.indent)
        lines += wrapped(f"), results = {self.listed(map(self.code, block.names))})", 2)
        yield from ["conditions <- function(unknowns) {", *indented(lines, self.indent), "}"]
        yield from ["solved <- solve_conditions(", "  conditions,"]
        kinds = self.listed(string(c.kind) for c in block.conditions)
        for argument in (f"kinds = {kinds},", f"guess = {self.guesses(block, routine)},"):
            yield from indented(wrapped(argument, 2), self.indent)
        yield from [f'  key = "{self.routines.index(routine)} {routine.blocks.index(block)}"', ")"]
        yield from self._unpacked(block.names, "solved")
