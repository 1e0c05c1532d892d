"""A layout's stretches as straight-line functions in LLVM's assembly language."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from symeco.numerics.native import elementary
from symeco.numerics.native.layout import BATCHED, Layout
from symeco.numerics.native.machine import address
from symeco.numerics.native.subset import padded
from symeco.numerics.native.tape import FIXED, Op
from symeco.numerics.native.translation import literal

# LLVM's time grows faster than a function's length, so long stretches are cut up.
LONGEST_FUNCTION = 160

# In these, T is the type of a cell, B that of a test, and S the suffix of LLVM's own functions.
_HEADER = """
declare {T} @llvm.fmuladd.{S}({T}, {T}, {T})
declare {T} @llvm.sqrt.{S}({T})
declare {T} @llvm.fabs.{S}({T})
"""
_COMPARISON = "%t{0} = fcmp TEST {T} {1}, {2}\n%v{0} = uitofp {B} %t{0} to {T}"
# A NaN in either operand is passed on.
_EXTREMUM = """%t{0} = fcmp TEST {T} {1}, {2}
%u{0} = fcmp uno {T} {1}, {1}
%o{0} = or {B} %t{0}, %u{0}
%v{0} = select {B} %o{0}, {T} {1}, {T} {2}"""
_SELECTION = """%t{0} = fcmp ogt {T} {1}, zeroinitializer
%v{0} = select {B} %t{0}, {T} {2}, {T} {3}"""
_INSTRUCTIONS: dict[int, tuple[int, str]] = {
    Op.MULADD: (3, "%v{0} = call {T} @llvm.fmuladd.{S}({T} {1}, {T} {2}, {T} {3})"),
    Op.MUL: (2, "%v{0} = fmul {T} {1}, {2}"),
    Op.ADD: (2, "%v{0} = fadd {T} {1}, {2}"),
    Op.DIV: (2, "%v{0} = fdiv {T} {1}, {2}"),
    Op.SQRT: (1, "%v{0} = call {T} @llvm.sqrt.{S}({T} {1})"),
    Op.ABS: (1, "%v{0} = call {T} @llvm.fabs.{S}({T} {1})"),
    Op.MIN: (2, _EXTREMUM.replace("TEST", "olt")),
    Op.MAX: (2, _EXTREMUM.replace("TEST", "ogt")),
    Op.SELECT: (3, _SELECTION),
    Op.LESS: (2, _COMPARISON.replace("TEST", "olt")),
    Op.AT_MOST: (2, _COMPARISON.replace("TEST", "ole")),
    Op.EQUAL: (2, _COMPARISON.replace("TEST", "oeq")),
    Op.EDGE: (2, ""),
    Op.LAMBERT: (1, ""),
}
_ROUTINES: dict[int, Callable] = {
    Op.EXP: elementary.exponentials,
    Op.LOG: elementary.logarithms,
    Op.EDGE: elementary.edge,
    Op.LAMBERT: elementary.lambert,
}


def function_name(stretch: int) -> str:
    return f"stretch{stretch}"


def _pointer_to(op: int) -> str:
    return f"inttoptr (i64 {address(_ROUTINES[op])} to ptr)"


class Assembly:
    """With several `lanes`, each cell is a vector that holds one number for each of many runs."""

    def __init__(self, layout: Layout, lanes: int = 1) -> None:
        self.layout, self.lanes = layout, lanes
        self.code: list[list[int]] = layout.code.tolist()
        self.types = {"T": "double", "B": "i1", "S": "f64"}
        if lanes > 1:
            self.types = {"T": f"<{lanes} x double>", "B": f"<{lanes} x i1>", "S": f"v{lanes}f64"}
        first = layout.phases[0].start
        self.last_use = {
            i: cell for cell, row in enumerate(self.code[first:], first) for i in row[1:]
        }
        self.last_use |= dict.fromkeys(layout.results, len(self.code))

    def text(self) -> str:
        functions = [_HEADER.format(**self.types)]
        for phase, cells in self.layout.phases.items():
            if phase != FIXED:
                functions += self._stretch(function_name(phase), cells)
        return "\n".join(functions)

    def _stretch(self, name: str, cells: range) -> Iterator[str]:
        calls = []
        for op, members in self._rounds(cells):
            for start in range(0, len(members), LONGEST_FUNCTION):
                part = members[start : start + LONGEST_FUNCTION]
                head = f"void @cells{part[0]}(ptr %w)"
                body = "\n".join(self._body(part))
                yield f"define internal {head} nounwind noinline {{\n{body}\nret void\n}}"
                calls.append(f"call {head}")
            if op in BATCHED:
                batch = [cell for cell in members if self.code[cell][0] == op]
                count = len(batch) * self.lanes
                calls.append(self._place(batch[0]))
                calls.append(f"call void {_pointer_to(op)}(ptr %p{batch[0]}, i64 {count})")
        yield "\n".join([f"define void @{name}(ptr %w) nounwind {{", *calls, "ret void\n}"])

    def _rounds(self, cells: range) -> Iterator[tuple[int, list[int]]]:
        """The cells in use, cut after each batch, with the batch's operation."""
        members = []
        for cell in cells:
            if self.code[cell][0]:
                members.append(cell)
            if cell in self.layout.batch_ends:
                yield self.code[cell][0], members
                members = []
        yield Op.NONE, members

    def _place(self, cell: int) -> str:
        return f"%p{cell} = getelementptr double, ptr %w, i64 {cell * self.lanes}"

    def _body(self, cells: list[int]) -> Iterator[str]:
        """Only what is used further on is stored. A batch's cells get its arguments.

        `volatile` spares LLVM a search for a better order of loads and stores.
        """
        kind, constants = self.types["T"], self.layout.constants
        known: dict[int, str] = {}
        for cell in cells:
            op, *operands = self.code[cell]
            count, instruction = _INSTRUCTIONS.get(op, (1, ""))
            for i in operands[:count]:
                if i in constants and self.lanes == 1:
                    known[i] = literal(constants[i])
                elif i not in known:
                    known[i] = f"%v{i}"
                    yield f"{self._place(i)}\n%v{i} = load volatile {kind}, ptr %p{i}, align 8"
            arguments = [known[i] for i in operands[:count]]
            if instruction:
                yield instruction.format(cell, *arguments, **self.types)
            elif op in _INSTRUCTIONS:
                yield from self._called(cell, op, arguments)
            known[cell] = f"%v{cell}" if op in _INSTRUCTIONS else arguments[0]
            if self.last_use.get(cell, 0) > cells[-1] or op not in _INSTRUCTIONS:
                yield self._place(cell)
                yield f"store volatile {kind} {known[cell]}, ptr %p{cell}, align 8"
            if cell in self.layout.batch_ends and self.lanes == 1:
                # Left to itself, the padding becomes infinite or NaN, which takes a slower branch.
                for spare in range(cell + 1, padded(cell + 1)):
                    yield f"{self._place(spare)}\nstore volatile double 1.0, ptr %p{spare}"

    def _called(self, cell: int, op: int, arguments: list[str]) -> Iterator[str]:
        """A function of single numbers, applied to each lane in turn."""
        function, kind, result = f"call double {_pointer_to(op)}", self.types["T"], "poison"
        if self.lanes == 1:
            yield f"%v{cell} = {function}({', '.join(f'double {a}' for a in arguments)})"
            return
        for lane in range(self.lanes):
            names = [f"%a{cell}.{lane}.{i}" for i in range(len(arguments))]
            for name, argument in zip(names, arguments, strict=True):
                yield f"{name} = extractelement {kind} {argument}, i32 {lane}"
            yield f"%r{cell}.{lane} = {function}({', '.join(f'double {n}' for n in names)})"
            before = result
            result = f"%v{cell}" if lane == self.lanes - 1 else f"%v{cell}.{lane}"
            yield f"{result} = insertelement {kind} {before}, double %r{cell}.{lane}, i32 {lane}"
