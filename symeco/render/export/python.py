"""The growth equations as a Python module for NumPy and SciPy."""

from __future__ import annotations

import keyword
from collections.abc import Iterable, Iterator
from typing import ClassVar

import sympy

from symeco.engine.steps import ImplicitBlock, LinearBlock
from symeco.render.export.code import Program, comment, indented, purpose, string, wrapped
from symeco.render.export.routines import Routine


class Python(Program):
    template = "python.txt"
    reserved = (
        *keyword.kwlist,
        *("np", "abs", "sum", "check", "at_most", "smallest", "largest", "lambertw"),
        *("conditions", "solve", "solve_linear", "NoEquilibrium"),
    )
    functions: ClassVar = {
        sympy.exp: "np.exp",
        sympy.log: "np.log",
        sympy.Pow: "np.sqrt",
        sympy.Abs: "abs",
        sympy.Min: "smallest",
        sympy.Max: "largest",
        sympy.LambertW: "lambertw",
    }
    joins: ClassVar = {sympy.And: " and ", sympy.Or: " or "}
    otherwise, end_if = "else:", ()
    power, gets, indent = "**", "=", "    "

    def fields(self) -> dict[str, str]:
        model, values = self.model, self.values
        names = [
            self.name.fresh("_".join(["rates_without", *r.absent[:4]]) if r.absent else "rates")
            for r in self.routines
        ]
        functions = list(map(self._function, names, self.routines))
        return {
            "states": "\n".join(wrapped(f"STATES = {self.listed(map(string, model.states))}", 0)),
            "labels": "\n".join(wrapped(f"LABELS = {self.labels()}", 0)),
            "populations": str(len(model.populations)),
            "untraded": self.listed(map(string, self.untraded)),
            "initial": "".join(f"    {values[s]!r},{self.remark(s)}\n" for s in model.states),
            "parameters": "".join(
                f"    {string(p)}: {values[p]!r},{self.remark(p)}\n" for p in model.parameters
            ),
            "functions": "\n\n\n".join(functions),
            "table": "".join(
                f"    ({''.join(string(n) + ', ' for n in routine.absent).rstrip()}): {name},\n"
                for name, routine in zip(names, self.routines, strict=True)
            ),
        }

    def _function(self, name: str, routine: Routine) -> str:
        arguments = ["t", *map(self.name, [*self.model.states, *self.model.parameters])]
        if routine.refusal:
            lines = [f"raise NoEquilibrium({string(routine.refusal)})"]
        else:
            lines = list(self.returned(routine, "return [", "]"))
        head = [*comment(purpose(routine)), *wrapped(f"def {name}({', '.join(arguments)}):", 1)]
        head = [line.replace("    ", " " * 8, 1) for line in head]
        return "\n".join([*head, *indented(lines, self.indent)])

    def listed(self, items: Iterable[str]) -> str:
        return f"[{', '.join(items)}]"

    def branch(self, condition: str, first: bool) -> str:
        # A line can be broken only inside a bracket.
        test = condition if len(condition) < 70 else f"({condition})"
        return f"if {test}:" if first else f"elif {test}:"

    def conditional(self, value: str, condition: str, otherwise: str) -> str:
        return f"{value} if {condition} else {otherwise}"

    def linear(self, block: LinearBlock) -> Iterator[str]:
        column = {name: i for i, name in enumerate(block.names)}
        yield from wrapped(f"{self.listed(map(self.code, block.names))} = solve_linear([", 1)
        for row, right in zip(block.rows, block.right, strict=True):
            entries = ", ".join(f"{column[name]}: {self.code(a)}" for name, a in row.items())
            yield from indented(wrapped(f"({{{entries}}}, {self.code(right)}),", 2), self.indent)
        yield "])"

    def implicit(self, block: ImplicitBlock, routine: Routine) -> Iterator[str]:
        lines = [line for step in block.inner for line in self.assignment(step, 2)]
        lines.append("return [")
        for c in block.conditions:
            pair = wrapped(f"({self.code(c.left)}, {self.code(c.right)}),", 3)
            lines += indented([*comment(c.about, 3), *pair], self.indent)
        lines += wrapped(f"], {self.listed(map(self.code, block.names))}", 2)
        yield from wrapped(f"def conditions({', '.join(map(self.code, block.unknowns))}):", 1)
        yield from indented(lines, self.indent)
        yield ""
        yield from wrapped(f"{self.listed(map(self.code, block.names))} = solve(", 1)
        yield "    conditions,"
        kinds = self.listed(string(c.kind) for c in block.conditions)
        for argument in (f"kinds={kinds},", f"guess={self.guesses(block, routine)},"):
            yield from indented(wrapped(argument, 2), self.indent)
        yield f"    key=({self.routines.index(routine)}, {routine.blocks.index(block)}),"
        yield ")"
