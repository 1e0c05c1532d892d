"""Building and rewriting SymPy expressions without SymPy's costly automatic reasoning.

`Min`, `Max`, `Piecewise` and relations try to simplify themselves whenever they are built, at
a millisecond or more each. The builders here fold numbers and nothing else.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic.boolalg import Boolean

from symeco.model.arithmetic import (
    logarithm_of,
    negative_of,
    power_of,
    product_of,
    sum_of,
)

KINKS = (sympy.Min, sympy.Max, sympy.Abs, sympy.Piecewise)
RELATIONS = {"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge, "==": sympy.Eq}
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
}
_BUILDERS: dict[type, Callable[..., Expr]] = {
    sympy.Add: sum_of,
    sympy.Mul: product_of,
    sympy.Pow: power_of,
    sympy.log: logarithm_of,
}
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


@lru_cache(maxsize=1 << 17)
def symbols_of(expression: Basic) -> frozenset[Symbol]:
    """The free symbols, remembered for each subexpression."""
    if expression.is_Symbol:
        return frozenset((expression,))
    return frozenset().union(*map(symbols_of, expression.args))


def involves(expression: Basic, symbols: Iterable[Symbol]) -> bool:
    """Whether any of the symbols occurs. Quick for a large set or dict of symbols."""
    inside = symbols_of(expression)
    if isinstance(symbols, Mapping):
        return any(symbol in symbols for symbol in inside)
    return not inside.isdisjoint(symbols)


@lru_cache(maxsize=1 << 17)
def size(expression: Basic) -> int:
    """How long a formula is in print: its names, numbers and functions."""
    if not expression.args:
        return 0 if expression is sympy.S.NegativeOne else 1
    arithmetic = expression.is_Add or expression.is_Mul or expression.is_Pow
    return sum(map(size, expression.args)) + (not arithmetic)


@lru_cache(maxsize=1 << 16)
def natural_key(name: str) -> tuple[str | int, ...]:
    """Sorts x_2 before x_10."""
    return tuple(int(s) if i % 2 else s for i, s in enumerate(re.split(r"([0-9]+)", name)))


def in_order(symbols: Iterable[Symbol]) -> list[Symbol]:
    return sorted(symbols, key=lambda symbol: natural_key(symbol.name))


def parts(expression: Basic) -> Iterator[Basic]:
    """Each distinct subexpression once, outer ones first."""
    seen = set()
    waiting = [expression]
    while waiting:
        part = waiting.pop()
        if part not in seen:
            seen.add(part)
            yield part
            waiting.extend(reversed(part.args))


def is_kinked(expression: Basic) -> bool:
    return any(isinstance(part, KINKS) for part in parts(expression))


def is_finite(expression: Basic) -> bool:
    """False if SymPy has folded a part into an infinite, undefined or imaginary number."""
    for part in parts(expression):
        if part in (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I):
            return False
        if part.is_Pow and part.base.is_Number and part.exp.is_Rational and part.base < 0:
            return False
    return True


def extremum(kind: type[Basic], arguments: Iterable[Expr]) -> Expr:
    """`Min` or `Max` of the arguments."""
    flat = dict.fromkeys(b for a in arguments for b in (a.args if isinstance(a, kind) else (a,)))
    if len(flat) > 1:
        flat.pop(sympy.oo if kind is sympy.Min else -sympy.oo, None)
    numbers = [a for a in flat if a.is_Rational]
    kept = [a for a in flat if not a.is_Rational]
    if numbers:
        kept.append(min(numbers) if kind is sympy.Min else max(numbers))
    return kept[0] if len(kept) == 1 else kind(*kept, evaluate=False)


def relation(left: Expr, sign: str, right: Expr) -> Boolean:
    if left.is_Rational and right.is_Rational:
        return sympy.true if COMPARISONS[sign](left, right) else sympy.false
    return RELATIONS[sign](left, right, evaluate=False)


def _join(kind: type[Basic], conditions: Iterable[Boolean], neutral: Boolean) -> Boolean:
    flat = dict.fromkeys(b for a in conditions for b in (a.args if isinstance(a, kind) else (a,)))
    flat.pop(neutral, None)
    if ~neutral in flat:
        return ~neutral
    if len(flat) < 2:
        return next(iter(flat), neutral)
    # And and Or have no unevaluated form: they rearrange every relation that they are given.
    joined = Basic.__new__(kind, *sympy.ordered(flat))
    joined._argset = frozenset(flat)
    return joined


def all_of(conditions: Iterable[Boolean]) -> Boolean:
    return _join(sympy.And, conditions, sympy.true)


def any_of(conditions: Iterable[Boolean]) -> Boolean:
    return _join(sympy.Or, conditions, sympy.false)


def conjuncts(condition: Boolean) -> tuple[Boolean, ...]:
    if condition is sympy.true:
        return ()
    return condition.args if isinstance(condition, sympy.And) else (condition,)


def negation(condition: Boolean) -> Boolean:
    if isinstance(condition, sympy.And):
        return any_of(map(negation, condition.args))
    if isinstance(condition, sympy.Or):
        return all_of(map(negation, condition.args))
    if condition.is_Relational:
        return relation(condition.lhs, _OPPOSITES[condition.rel_op], condition.rhs)
    return ~condition


def margin(inequality: Boolean) -> Expr:
    """The larger side less the smaller; for an equation, the right side less the left."""
    if inequality.rel_op in (">", ">="):
        return sum_of(inequality.lhs, negative_of(inequality.rhs))
    return sum_of(inequality.rhs, negative_of(inequality.lhs))


def cases(pieces: Iterable[tuple[Expr, Boolean]]) -> Expr:
    """The first value whose condition holds. The last one serves as 'otherwise'."""
    kept = []
    for value, condition in pieces:
        if condition is not sympy.false:
            kept.append((value, condition))
        if condition is sympy.true:
            break
    otherwise = kept.pop()[0]
    while kept and kept[-1][0] == otherwise:
        kept.pop()
    if not kept:
        return otherwise
    # Basic.__new__, because SymPy would rewrite a condition that holds a Piecewise.
    pairs = [Basic.__new__(ExprCondPair, *pair) for pair in [*kept, (otherwise, sympy.true)]]
    return Basic.__new__(sympy.Piecewise, *pairs)


def branches(kink: Expr) -> list[tuple[Expr, Boolean]]:
    """Each value that a min, max, abs or piecewise can take, with the region where it does."""
    if isinstance(kink, sympy.Piecewise):
        conditions = [condition for _, condition in kink.args]
        return [
            (value, all_of([*map(negation, conditions[:i]), condition]))
            for i, (value, condition) in enumerate(kink.args)
        ]
    values = (kink.args[0], -kink.args[0]) if isinstance(kink, sympy.Abs) else kink.args
    sign = "<=" if isinstance(kink, sympy.Min) else ">="
    return [(a, all_of(relation(a, sign, b) for b in values if b is not a)) for a in values]


def rebuild(node: Basic, change: Callable[[Basic], Basic]) -> Basic:
    """The node with `change` applied to each of its arguments."""
    if isinstance(node, sympy.Piecewise):
        return cases([(change(value), change(condition)) for value, condition in node.args])
    arguments = [change(argument) for argument in node.args]
    if all(new is old for new, old in zip(arguments, node.args, strict=True)):
        return node
    if type(node) in _BUILDERS:
        return _BUILDERS[type(node)](*arguments)
    if isinstance(node, sympy.Min | sympy.Max):
        return extremum(type(node), arguments)
    if node.is_Relational:
        return relation(arguments[0], node.rel_op, arguments[1])
    if isinstance(node, sympy.And):
        return all_of(arguments)
    if isinstance(node, sympy.Or):
        return any_of(arguments)
    if isinstance(node, sympy.Abs):
        return sympy.Abs(arguments[0], evaluate=bool(arguments[0].is_Number))
    return node.func(*arguments)


def substitute(
    expression: Basic, replacements: Mapping[Basic, Basic], done: dict[Basic, Basic] | None = None
) -> Basic:
    """Replace whole subexpressions, all at once. Calls that share `done` share their work."""
    results = {} if done is None else done

    def visit(node: Basic) -> Basic:
        if node in replacements:
            return replacements[node]
        if not node.args:
            return node
        if node not in results:
            results[node] = rebuild(node, visit)
        return results[node]

    return visit(expression) if replacements else expression


def needed(formulas: Mapping[Symbol, Expr], by: Iterable[Basic]) -> dict[Symbol, Expr]:
    """Those of the named formulas that the expressions rest on, in their given order."""
    found: set[Symbol] = set()
    waiting = list(by)
    while waiting:
        fresh = [s for s in symbols_of(waiting.pop()) if s in formulas and s not in found]
        found.update(fresh)
        waiting += [formulas[symbol] for symbol in fresh]
    order = formulas if len(found) > 1 else found
    return {name: formulas[name] for name in order if name in found}
