"""Translating functions in the subset of Python (see `subset`) into LLVM's assembly language.

This lets the integrator be read as Python. It is applied to symeco's own source only.
"""

from __future__ import annotations

import ast
import inspect
import struct
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from symeco.numerics.native.subset import LANES, Record

INT, FLOAT, BOOL, FLOATS, INTS, RECORD = "i64", "double", "i1", "Floats", "Ints", "Record"
VECTORS = {kind: f"<{LANES} x {kind}>" for kind in (INT, FLOAT, BOOL)}
_ELEMENTS = {vector: kind for kind, vector in VECTORS.items()} | {FLOATS: FLOAT, INTS: INT}
_ANNOTATIONS = {"int": INT, "float": FLOAT, "bool": BOOL, "None": "void", "Lanes": VECTORS[FLOAT]}
_ARITHMETIC: dict[type, tuple[str, str]] = {
    ast.Add: ("add", "fadd contract"),
    ast.Sub: ("sub", "fsub contract"),
    ast.Mult: ("mul", "fmul contract"),
    ast.Div: ("", "fdiv"),
    ast.FloorDiv: ("sdiv", ""),
    ast.LShift: ("shl", ""),
    ast.RShift: ("ashr", ""),
    ast.BitAnd: ("and", ""),
    ast.BitOr: ("or", ""),
    ast.And: ("and", ""),
    ast.Or: ("or", ""),
    ast.Lt: ("icmp slt", "fcmp olt"),
    ast.LtE: ("icmp sle", "fcmp ole"),
    ast.Gt: ("icmp sgt", "fcmp ogt"),
    ast.GtE: ("icmp sge", "fcmp oge"),
    ast.Eq: ("icmp eq", "fcmp oeq"),
    ast.NotEq: ("icmp ne", "fcmp une"),
}
_INTRINSICS = {"abs": "fabs", "sqrt": "sqrt", "exp": "exp", "log": "log", "pow": "pow"}


class Value(NamedTuple):
    kind: str
    text: str

    def __str__(self) -> str:
        return f"{_type(self.kind)} {self.text}"


def literal(value: float) -> str:
    return "0x" + struct.pack(">d", value).hex()


def _type(kind: str) -> str:
    return "ptr" if kind in (FLOATS, INTS, RECORD) else kind


def _kind(annotation: str) -> str:
    return _ANNOTATIONS.get(annotation, annotation if annotation in (FLOATS, INTS) else RECORD)


def translated(root: str, modules: tuple[ModuleType, ...], record: type[Record]) -> str:
    """The function of this name in the modules, with those that it calls."""
    sources, signatures = _parsed(modules)
    header: dict[str, None] = {}
    bodies: dict[str, str] = {}
    waiting = [root]
    while waiting:
        name = waiting.pop()
        if name not in bodies:
            node, constants = sources[name]
            function = _Function(constants, signatures, record, header)
            bodies[name] = function.define(node, public=name == root)
            waiting += function.called
    return "\n".join([*header, *bodies.values()])


@cache
def _parsed(modules: tuple[ModuleType, ...]) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """By name, each function's syntax tree with its module's names, and its signature."""
    sources = {
        node.name: (node, vars(module))
        for module in modules
        for node in ast.parse(inspect.getsource(module)).body
        if isinstance(node, ast.FunctionDef)
    }
    return sources, {name: _signature(node) for name, (node, _) in sources.items()}


def _signature(node: ast.FunctionDef) -> list[str]:
    """The kind of the result, and then of each argument."""
    annotations: list[Any] = [node.returns, *(argument.annotation for argument in node.args.args)]
    return [_kind(ast.unparse(annotation)) for annotation in annotations]


class _Function(ast.NodeVisitor):
    def __init__(
        self,
        constants: dict[str, Any],
        signatures: dict[str, list[str]],
        record: type[Record],
        header: dict[str, None],
    ) -> None:
        self.constants, self.signatures, self.header = constants, signatures, header
        self.fields = {n: (i, _kind(a)) for i, (n, a) in enumerate(record.__annotations__.items())}
        self.variables: dict[str, str] = {}
        self.lines: list[str] = []
        self.loops: list[tuple[str, str]] = []
        self.called: list[str] = []
        self.count = 0

    def define(self, node: ast.FunctionDef, public: bool) -> str:
        self.result, *kinds = self.signatures[node.name]
        names = [argument.arg for argument in node.args.args]
        arguments = [Value(kind, f"%{name}.in") for kind, name in zip(kinds, names, strict=True)]
        for name, argument in zip(names, arguments, strict=True):
            self.store(ast.Name(name), argument)
        self.block(node.body)
        slots = [f"%{name} = alloca {_type(kind)}" for name, kind in self.variables.items()]
        # Vectors are passed differently on each platform, so they are never passed at all.
        inline = "alwaysinline" if VECTORS[FLOAT] in self.signatures[node.name] else "noinline"
        head = f"{self.result} @{node.name}({', '.join(map(str, arguments))}) nounwind {inline}"
        last = "ret void" if self.result == "void" else "unreachable"
        linkage = "" if public else "internal "
        return "\n".join([f"define {linkage}{head} {{", *slots, *self.lines, last, "}"])

    def generic_visit(self, node: ast.AST) -> None:
        raise SyntaxError(f"not in the compiled subset: {ast.unparse(node)}")

    def fresh(self) -> str:
        self.count += 1
        return f"v.{self.count}"

    def emit(self, kind: str, instruction: str) -> Value:
        value = Value(kind, f"%{self.fresh()}")
        self.lines.append(instruction if kind == "void" else f"{value.text} = {instruction}")
        return value

    def leave(self, instruction: str, following: str | None = None) -> None:
        """End a basic block and start the next."""
        self.lines += [instruction, f"{following or self.fresh()}:"]

    def block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self.visit(statement)

    def converted(self, value: Value, kind: str) -> Value:
        if value.kind == kind:
            return value
        if kind in VECTORS.values() and value.kind in VECTORS:
            element = self.converted(value, _ELEMENTS[kind])
            first = self.emit(kind, f"insertelement {kind} poison, {element}, i32 0")
            mask = f"<{LANES} x i32> zeroinitializer"
            return self.emit(kind, f"shufflevector {first}, {kind} poison, {mask}")
        if (value.kind, kind) == (INT, FLOAT):
            return self.emit(kind, f"sitofp {value} to {kind}")
        if (value.kind, kind) == (BOOL, INT):
            return self.emit(kind, f"zext {value} to {kind}")
        if (value.kind, kind) == (INT, BOOL):
            return self.emit(kind, f"icmp ne {value}, 0")
        raise TypeError(f"cannot use {value.kind} as {kind}")

    def alike(self, *values: Value, vector: bool = False) -> list[Value]:
        elements = [_ELEMENTS.get(value.kind, value.kind) for value in values]
        kind = next(kind for kind in (FLOAT, INT, BOOL) if kind in elements)
        vector = vector or any(value.kind in VECTORS.values() for value in values)
        return [self.converted(value, VECTORS[kind] if vector else kind) for value in values]

    def combined(self, operator: ast.AST, left: Value, right: Value) -> Value:
        left, right = self.alike(left, right)
        name = _ARITHMETIC[type(operator)][FLOAT in left.kind]
        test = BOOL if left.kind in VECTORS else VECTORS[BOOL]
        return self.emit(test if "cmp" in name else left.kind, f"{name} {left}, {right.text}")

    def selected(self, test: Value, yes: Value, no: Value) -> Value:
        yes, no = self.alike(yes, no, vector=test.kind == VECTORS[BOOL])
        return self.emit(yes.kind, f"select {test}, {yes}, {no}")

    def test(self, node: ast.expr) -> Value:
        return self.converted(self.visit(node), BOOL)

    def intrinsic(self, kind: str, name: str, *arguments: Value, flags: str = "") -> Value:
        last = arguments[-1].kind
        suffix = {FLOAT: "f64", VECTORS[FLOAT]: f"v{LANES}f64", VECTORS[BOOL]: f"v{LANES}i1"}[last]
        function = f"{kind} @llvm.{name}.{suffix}"
        self.header[f"declare {function}({', '.join(a.kind for a in arguments)})"] = None
        return self.emit(kind, f"call {flags} {function}({', '.join(map(str, arguments))})")

    def address(self, node: Any) -> tuple[str, str]:
        """The kind of a variable, field, element or vector, and a pointer to it."""
        if isinstance(node, ast.Name):
            return self.variables[node.id], f"%{node.id}"
        base = self.visit(node.value)
        if isinstance(node, ast.Attribute):
            offset, kind = self.fields[node.attr]
            index = Value(INT, str(offset))
        elif isinstance(node.slice, ast.Slice) and node.slice.lower:
            kind, index = VECTORS[_ELEMENTS[base.kind]], self.visit(node.slice.lower)
        else:
            kind, index = _ELEMENTS[base.kind], self.visit(node.slice)
        return kind, self.emit(RECORD, f"getelementptr inbounds i64, {base}, {index}").text

    def load(self, node: ast.expr) -> Value:
        kind, pointer = self.address(node)
        return self.emit(kind, f"load {_type(kind)}, ptr {pointer}, align {self.alignment(kind)}")

    def store(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            self.variables.setdefault(target.id, value.kind)
        kind, pointer = self.address(target)
        value = self.converted(value, kind)
        self.emit("void", f"store {value}, ptr {pointer}, align {self.alignment(kind)}")

    @staticmethod
    def alignment(kind: str) -> int:
        return 1 if BOOL in kind else 8

    def constant(self, value: Any) -> Value:
        if isinstance(value, bool):
            return Value(BOOL, str(value).lower())
        return (
            Value(INT, str(int(value))) if isinstance(value, int) else Value(FLOAT, literal(value))
        )

    def visit_Constant(self, node: ast.Constant) -> Value:
        return self.constant(node.value)

    def visit_Name(self, node: ast.Name) -> Value:
        if node.id in self.variables:
            return self.load(node)
        value = self.constants[node.id]
        if not isinstance(value, np.ndarray):
            return self.constant(value)
        entries = ", ".join(f"double {literal(entry)}" for entry in value.ravel())
        self.header[f"@{node.id} = internal constant [{value.size} x double] [{entries}]"] = None
        return Value(FLOATS, f"@{node.id}")

    def visit_Attribute(self, node: ast.Attribute) -> Value:
        if isinstance(node.value, ast.Name) and node.value.id not in self.variables:
            return self.constant(getattr(self.constants[node.value.id], node.attr))
        return self.load(node)

    def visit_Subscript(self, node: ast.Subscript) -> Value:
        if isinstance(node.slice, ast.Slice) and node.slice.upper is None:
            kind, pointer = self.address(node)
            return Value(FLOATS if FLOAT in kind else INTS, pointer)
        return self.load(node)

    def visit_BinOp(self, node: ast.BinOp) -> Value:
        return self.combined(node.op, self.visit(node.left), self.visit(node.right))

    def visit_Compare(self, node: ast.Compare) -> Value:
        (operator,), (right,) = node.ops, node.comparators
        return self.combined(operator, self.visit(node.left), self.visit(right))

    def visit_BoolOp(self, node: ast.BoolOp) -> Value:
        value = self.test(node.values[0])
        for operand in node.values[1:]:
            value = self.combined(node.op, value, self.test(operand))
        return value

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Value:
        if isinstance(node.op, ast.Not):
            return self.emit(BOOL, f"xor {self.test(node.operand)}, true")
        return self.combined(ast.Mult(), self.constant(-1), self.visit(node.operand))

    def visit_IfExp(self, node: ast.IfExp) -> Value:
        return self.selected(self.test(node.test), self.visit(node.body), self.visit(node.orelse))

    def visit_Call(self, node: ast.Call) -> Value:
        name, values = ast.unparse(node.func), [self.visit(argument) for argument in node.args]
        first = values[0]
        if name in self.signatures:
            result, *kinds = self.signatures[name]
            self.called.append(name)
            given = (self.converted(v, kind) for v, kind in zip(values, kinds, strict=True))
            return self.emit(result, f"call {result} @{name}({', '.join(map(str, given))})")
        if name in _INTRINSICS:
            return self.intrinsic(first.kind, _INTRINSICS[name], *values)
        if name in ("min", "max"):  # As in Python, the first is kept if either is NaN.
            test = self.combined(ast.Lt() if name == "min" else ast.Gt(), values[1], first)
            return self.selected(test, values[1], first)
        if name == "where":
            return self.selected(*values)
        if name == "int":
            return self.converted(first, INT)
        if name == "spread":
            return self.converted(first, VECTORS[FLOAT])
        if name == "total":
            zero = self.constant(0.0)
            return self.intrinsic(FLOAT, "vector.reduce.fadd", zero, first, flags="reassoc")
        if name == "some":
            return self.intrinsic(BOOL, "vector.reduce.or", first)
        if name == "call":
            code = self.emit(RECORD, f"inttoptr {first} to ptr")
            return self.emit("void", f"call void {code.text}({values[1]})")
        kind = VECTORS[{"bits": INT, "from_bits": FLOAT}[name]]
        return self.emit(kind, f"bitcast {first} to {kind}")

    def visit_Expr(self, node: ast.Expr) -> None:
        if not isinstance(node.value, ast.Constant):
            self.visit(node.value)

    def visit_Assign(self, node: ast.Assign) -> None:
        (target,) = node.targets
        if isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple):
            for each, value in zip(
                target.elts, list(map(self.visit, node.value.elts)), strict=True
            ):
                self.store(each, value)
        else:
            self.store(target, self.visit(node.value))

    def visit_AugAssign(self, node: ast.AugAssign) -> None:
        change = self.visit(node.value)
        self.store(node.target, self.combined(node.op, self.load(node.target), change))

    def visit_Return(self, node: ast.Return) -> None:
        value = self.converted(self.visit(node.value), self.result) if node.value else "void"
        self.leave(f"ret {value}")

    def visit_If(self, node: ast.If) -> None:
        yes, no, after = self.fresh(), self.fresh(), self.fresh()
        self.leave(f"br {self.test(node.test)}, label %{yes}, label %{no}", yes)
        self.block(node.body)
        self.leave(f"br label %{after}", no)
        self.block(node.orelse)
        self.leave(f"br label %{after}", after)

    def visit_While(self, node: ast.While, closing: ast.stmt | None = None) -> None:
        head, body, again, after = (self.fresh() for _ in range(4))
        self.leave(f"br label %{head}", head)
        self.leave(f"br {self.test(node.test)}, label %{body}, label %{after}", body)
        self.loops.append((again, after))
        self.block(node.body)
        self.loops.pop()
        self.leave(f"br label %{again}", again)
        self.block([closing] if closing else [])
        self.leave(f"br label %{head}", after)

    def visit_For(self, node: Any) -> None:
        limits = node.iter.args
        start, stop = limits[:2] if len(limits) > 1 else (ast.Constant(0), limits[0])
        stride = limits[2] if len(limits) > 2 else ast.Constant(1)
        end = ast.Name(self.fresh())
        self.store(end, self.visit(stop))
        self.store(node.target, self.visit(start))
        order = ast.Gt() if isinstance(stride, ast.UnaryOp) else ast.Lt()
        loop = ast.While(ast.Compare(node.target, [order], [end]), node.body, [])
        self.visit_While(loop, ast.AugAssign(node.target, ast.Add(), stride))

    def visit_Continue(self, node: ast.Continue) -> None:
        self.leave(f"br label %{self.loops[-1][0]}")

    def visit_Break(self, node: ast.Break) -> None:
        self.leave(f"br label %{self.loops[-1][1]}")
