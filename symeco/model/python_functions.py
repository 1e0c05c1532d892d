"""Plain Python functions as formulas: they become symbolic by being called with symbols.

The symbols are wrapped, so that a comparison gives a relation and an `if` can be followed down
both of its branches. The function runs on a copy of its globals in which `math`, `numpy`, `min`
and `max` are symbolic.
"""

from __future__ import annotations

import builtins
import inspect
import keyword
import math
import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol

from symeco.model.errors import InputError
from symeco.model.expressions import all_of, any_of, cases, extremum, negation, relation
from symeco.model.printing import formula

MOST_BRANCHES = 64
_TOO_MANY = (
    f"this function has over {MOST_BRANCHES} branches. Does a loop run until a symbol is small?"
)
_ADVICE = (
    "Use arithmetic, comparisons, if, min, max, abs, and exp, log, sqrt and the like from math or "
    "numpy, imported at the top of the file."
)


def argument_names(function: Callable[..., Any]) -> dict[str, str]:
    """The model's name for each argument: its own, but `lambda_` stands for `lambda`."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError("this function's arguments cannot be read. Wrap it in a def.") from None
    if any(p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in parameters):
        raise InputError(
            "a function's arguments must each be a name of the model, without * or **."
        )
    fixed = function.keywords if isinstance(function, partial) else {}
    names = (p.name for p in parameters if p.name not in fixed)
    return {n: n[:-1] if n.endswith("_") and keyword.iskeyword(n[:-1]) else n for n in names}


def function_formula(function: Callable[..., Any]) -> str:
    """The formula or condition that a function returns. Its arguments are names of the model."""
    names = argument_names(function)
    only_by_place = [
        p.name
        for p in inspect.signature(function).parameters.values()
        if p.kind == p.POSITIONAL_ONLY
    ]
    outcomes: list[tuple[Basic, list[Basic], list[Basic]]] = []
    waiting: list[list[bool]] = [[]]
    while waiting:
        if len(outcomes) >= MOST_BRANCHES:
            raise InputError(_TOO_MANY)
        run = _Run(waiting.pop(), waiting)
        given = {argument: _Value(Symbol(name), run) for argument, name in names.items()}
        first = [given.pop(argument) for argument in only_by_place]
        try:
            result = _plain(_Symbolic(run).of(function)(*first, **given))
        except InputError:
            raise
        except Exception as error:
            name = getattr(function, "__name__", "this function")
            raise InputError(
                f"{name} could not be called with symbols ({type(error).__name__}: {error}). "
                + _ADVICE
            ) from error
        failed = [test for test, held in run.decided.items() if not held]
        outcomes.append((result, [t for t, held in run.decided.items() if held], failed))
    if all(isinstance(result, Expr) for result, _, _ in outcomes):
        # The branches come in the order of the source, so each need only say what did hold.
        return formula(cases((result, all_of(held)) for result, held, _ in outcomes))
    if any(isinstance(result, Expr) for result, _, _ in outcomes):
        raise InputError("this function returns a number in one branch and a condition in another.")
    return formula(
        any_of(
            all_of([*held, *map(negation, failed), result])
            for result, held, failed in outcomes
            if result not in failed
        )
    )


class _Run:
    """One call. It follows `script` at the first tests, then takes each new one to hold."""

    def __init__(self, script: list[bool], waiting: list[list[bool]]) -> None:
        self.script, self.waiting = script, waiting
        self.decided: dict[Basic, bool] = {}

    def decide(self, test: Basic) -> bool:
        if test in (sympy.true, sympy.false):
            return bool(test)
        if isinstance(test, Expr | sympy.Eq):
            raise InputError("a function may branch only on <, <=, > or >=.")
        if test not in self.decided:
            place = len(self.decided)
            if place >= MOST_BRANCHES:
                raise InputError(_TOO_MANY)
            if place >= len(self.script):
                self.waiting.append([*self.decided.values(), False])
            self.decided[test] = place >= len(self.script) or self.script[place]
        return self.decided[test]


def _plain(value: Any) -> Basic:
    if isinstance(value, _Value):
        return value.expression
    if isinstance(value, Basic):
        return value
    if isinstance(value, bool):
        return sympy.true if value else sympy.false
    if isinstance(value, numbers.Rational):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real) and math.isfinite(value):
        # 1/3 and math.e arrive as floats.
        simple = Fraction(float(value)).limit_denominator(1000)
        meant = simple if float(simple) == value else Fraction(repr(float(value)))
        return sympy.E if value == math.e else _plain(meant)
    raise InputError(f"a function must work with finite numbers and give one, not {value!r:.40}.")


def _operation(compute: Callable[..., Basic], reflected: bool = False) -> Callable[..., _Value]:
    def method(self: _Value, *others: Any) -> _Value:
        operands = [self.expression, *map(_plain, others)]
        return _Value(compute(*(operands[::-1] if reflected else operands)), self.run)

    return method


def _comparison(sign: str) -> Any:
    return _operation(lambda left, right: relation(left, sign, right))


class _Value:
    __array_ufunc__ = None  # A NumPy number then leaves its arithmetic with us to us.

    def __init__(self, expression: Basic, run: _Run) -> None:
        self.expression, self.run = expression, run

    def __bool__(self) -> bool:
        return self.run.decide(self.expression)

    def _sympy_(self) -> Basic:
        return self.expression

    __add__, __radd__ = _operation(operator.add), _operation(operator.add, True)
    __sub__, __rsub__ = _operation(operator.sub), _operation(operator.sub, True)
    __mul__, __rmul__ = _operation(operator.mul), _operation(operator.mul, True)
    __truediv__, __rtruediv__ = _operation(operator.truediv), _operation(operator.truediv, True)
    __pow__, __rpow__ = _operation(operator.pow), _operation(operator.pow, True)
    __neg__, __pos__ = _operation(operator.neg), _operation(operator.pos)
    __abs__ = _operation(partial(sympy.Abs, evaluate=False))
    __and__ = _operation(lambda *tests: all_of(tests))
    __or__ = _operation(lambda *tests: any_of(tests))
    __lt__, __le__, __gt__, __ge__, __eq__ = map(_comparison, ("<", "<=", ">", ">=", "=="))


def _smallest(*values: Expr) -> Expr:
    return extremum(sympy.Min, values)


def _largest(*values: Expr) -> Expr:
    return extremum(sympy.Max, values)


_FUNCTIONS: dict[str, Callable[..., Basic]] = {
    "exp": sympy.exp,
    "expm1": lambda x: sympy.exp(x) - 1,
    "log": lambda x, base=sympy.E: sympy.log(x) / sympy.log(base),
    "log1p": lambda x: sympy.log(1 + x),
    "log2": lambda x: sympy.log(x) / sympy.log(2),
    "log10": lambda x: sympy.log(x) / sympy.log(10),
    "sqrt": sympy.sqrt,
    "cbrt": sympy.cbrt,
    "square": lambda x: x**2,
    "tanh": lambda x: 1 - 2 / (1 + sympy.exp(2 * x)),
    "lambertw": sympy.LambertW,
    "where": lambda test, first, second: cases([(first, test), (second, sympy.true)]),
    "clip": lambda x, low, high: _smallest(_largest(x, low), high),
    **dict.fromkeys(("pow", "power"), operator.pow),
    **dict.fromkeys(("sum", "fsum"), sympy.Add),
    "prod": sympy.Mul,
    **dict.fromkeys(("abs", "fabs", "absolute"), partial(sympy.Abs, evaluate=False)),
    **dict.fromkeys(("min", "minimum", "fmin", "amin"), _smallest),
    **dict.fromkeys(("max", "maximum", "fmax", "amax"), _largest),
}
_LIBRARIES = ("math", "numpy", "scipy", "builtins")


class _Symbolic:
    """Symbolic stand-ins for the libraries, and for the user's functions that call them."""

    def __init__(self, run: _Run) -> None:
        self.run = run
        self._made: dict[int, Any] = {}

    def of(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType):
            return _Library(thing, self) if thing.__name__.split(".")[0] in _LIBRARIES else thing
        if isinstance(thing, partial):
            return partial(self.of(thing.func), *thing.args, **thing.keywords)
        if inspect.ismethod(thing):
            return partial(self.of(thing.__func__), thing.__self__)
        if not callable(thing):
            return thing
        home = (getattr(thing, "__module__", None) or type(thing).__module__).split(".")[0]
        # A function that exec made outside any module gives builtins as its home.
        if home in _LIBRARIES and not (home == "builtins" and isinstance(thing, FunctionType)):
            compute = _FUNCTIONS.get(getattr(thing, "__name__", ""))
            return partial(self._call, compute, thing) if compute else thing
        return self._copy(thing) if isinstance(thing, FunctionType) and home != "sympy" else thing

    def _call(self, compute: Callable[..., Basic], own: Callable[..., Any], *given: Any) -> Any:
        listed = len(given) == 1 and hasattr(given[0], "__iter__")
        values = list(given[0] if listed else given)
        if not any(isinstance(value, _Value | Basic) for value in values):
            return own(values) if listed else own(*values)
        return _Value(compute(*map(_plain, values)), self.run)

    def _copy(self, function: FunctionType) -> FunctionType:
        if id(function) not in self._made:
            names = dict(function.__globals__)
            cells = tuple(CellType() for _ in function.__closure__ or ())
            copy = FunctionType(function.__code__, names, None, function.__defaults__, cells)
            copy.__kwdefaults__ = function.__kwdefaults__
            self._made[id(function)] = copy
            for name in _global_names(function.__code__):
                if name in names or (name in _FUNCTIONS and hasattr(builtins, name)):
                    names[name] = self.of(names.get(name, getattr(builtins, name, None)))
            for cell, old in zip(cells, function.__closure__ or (), strict=True):
                cell.cell_contents = self.of(old.cell_contents)
        return self._made[id(function)]


class _Library:
    def __init__(self, module: ModuleType, symbolic: _Symbolic) -> None:
        self._module, self._symbolic = module, symbolic

    def __getattr__(self, name: str) -> Any:
        return self._symbolic.of(getattr(self._module, name))


def _global_names(code: CodeType) -> set[str]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*map(_global_names, inner))
