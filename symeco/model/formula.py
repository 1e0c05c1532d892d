"""Reading formulas. Text is parsed by the grammar below and never executed.

condition := all ("or" all)*            sum     := product (("+" | "-") product)*
all       := test ("and" test)*         product := signed (("*" | "/") signed)*
test      := sum (relation sum)*        signed  := ("+" | "-")* atom ("^" signed)?
atom      := number | name | function "(" arguments ")" | "(" condition ")"
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.model import advice
from symeco.model.abstract import Callables
from symeco.model.arithmetic import negative_of, sum_of
from symeco.model.errors import InputError, counted
from symeco.model.expressions import all_of, any_of, cases, extremum, relation
from symeco.model.notation import declared_as
from symeco.model.operations import (
    FUNCTIONS,
    checked_function,
    checked_number,
    checked_power,
    checked_product,
)
from symeco.model.operations import MAXIMUM_DIGITS as MAXIMUM_DIGITS
from symeco.model.plain_text import as_typed, printable

MAXIMUM_DEPTH = 60

_FUNCTIONS = FUNCTIONS
_EXTREMA = {"min": sympy.Min, "max": sympy.Max}
_BUILT_IN = (*FUNCTIONS, *_EXTREMA, "piecewise")
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_FRACTIONS = "½⅓⅔¼¾"
_NAME = rf"[^\W\d{_SUPERSCRIPTS}{_FRACTIONS}ˆ][^\W{_SUPERSCRIPTS}{_FRACTIONS}ˆ]*"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?|[{_FRACTIONS}])"
    rf"|(?P<name>{_NAME})|(?P<power>[⁻⁺]?[{_SUPERSCRIPTS}]+)|(?P<sign>\*\*|<=|>=|==|\S)"
)
_VARIANTS = {"^": "ˆ", "==": "=", "<=": "≤⩽≦", ">=": "≥⩾≧", "/": "÷∕⁄", "-": "−–—‐‑", "*": "×·⋅∗∙•"}
_SPELLINGS = {"**": "^"} | {c: sign for sign, variants in _VARIANTS.items() for c in variants}


class Scope(NamedTuple):
    """The names that a model's formulas can use."""

    symbols: Mapping[str, Symbol]
    functions: Callables


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


def is_name(text: str) -> bool:
    return re.fullmatch(_NAME, text) is not None and text not in ("and", "or")


def read_formula(
    text: str, symbols: Mapping[str, Symbol], functions: Callables | None = None
) -> Expr:
    """The formula as an expression in `symbols`. Decimals are exact."""
    parser = _Parser(text, symbols, functions or {})
    return parser.as_value(parser.whole(), parser.tokens[0])


def read_condition(
    text: str, symbols: Mapping[str, Symbol], functions: Callables | None = None
) -> Boolean:
    """An equation, an inequality, or inequalities joined by `and` and `or`."""
    parser = _Parser(text, symbols, functions or {})
    return parser.as_truth(parser.whole(), parser.tokens[0])


def _tokens(text: str) -> list[_Token]:
    tokens = []
    for match in _TOKEN.finditer(text):
        kind, word, column = str(match.lastgroup), match.group(), match.start()
        if kind == "power":
            tokens += [_Token("sign", "^", column), _Token("number", word, column)]
        elif word in ("and", "or"):
            tokens.append(_Token("sign", word, column))
        else:
            tokens.append(_Token(kind, _SPELLINGS.get(word, word), column))
    return [*tokens, _Token("end", "", len(text))]


class _Parser:
    def __init__(self, text: str, symbols: Mapping[str, Symbol], functions: Callables) -> None:
        self.functions = functions
        self.text = as_typed(text)
        self.symbols = symbols
        self.tokens = _tokens(self.text)
        self.position = 0
        self.depth = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def error(self, cause: str, token: _Token | None = None) -> InputError:
        return InputError(cause, excerpt=self.text, column=(token or self.next).column)

    def take(self, *signs: str) -> str | None:
        token = self.next
        if token.kind != "sign" or token.text not in signs:
            return None
        self.position += 1
        return token.text

    def expect(self, sign: str) -> None:
        if not self.take(sign):
            raise self.unexpected(f"'{sign}'")

    def unexpected(self, wanted: str) -> InputError:
        token = self.next
        if token.kind == "end":
            return self.error(f"the formula ends where {wanted} should follow.")
        if token.kind != "sign" or token.text == "(":
            return self.error(f"an operator is missing before '{token.text}'. Multiply with *.")
        hint = advice.for_sign(token.text)
        return self.error(f"found '{printable(token.text)}' where {wanted} should be. {hint}")

    def whole(self) -> Basic:
        # In double quotes, TOML takes the \f of \frac and the \t of \theta for control characters.
        if latex := re.search(r"\x08|\frac|\t(?:heta|au|imes)\b|\rho", self.text):
            hint = advice.for_sign("\\")
            raise InputError(
                f"there is a backslash here. {hint}", excerpt=self.text, column=latex.start()
            )
        result = self.condition()
        if self.next.kind != "end":
            raise self.unexpected("an operator or the end")
        return result

    def value(self, rule: Callable[[], Basic]) -> Expr:
        start = self.next
        return self.as_value(rule(), start)

    def as_value(self, result: Basic, start: _Token) -> Expr:
        if not isinstance(result, Expr):
            raise self.error(
                "this is a condition, but a formula is needed here, without = or <.", start
            )
        return result

    def as_truth(self, result: Basic, start: _Token) -> Boolean:
        if isinstance(result, Expr):
            raise self.error("a condition is needed here, such as 'a = b' or 'a <= b'.", start)
        return result

    def inequalities(self, result: Basic, start: _Token) -> Boolean:
        if isinstance(result, sympy.Eq):
            raise self.error("only <, <=, > and >= can be used here, not =.", start)
        return self.as_truth(result, start)

    def condition(self) -> Basic:
        return self.joined("or", any_of, lambda: self.joined("and", all_of, self.test))

    def joined(self, word: str, join: Callable, rule: Callable[[], Basic]) -> Basic:
        found = [(self.next, rule())]
        while self.take(word):
            found.append((self.next, rule()))
        if len(found) == 1:
            return found[0][1]
        return join([self.inequalities(result, start) for start, result in found])

    def test(self) -> Basic:
        start, left = self.next, self.sum()
        links = []
        while sign := self.take("<", "<=", ">", ">=", "=="):
            right = self.value(self.sum)
            links.append(relation(self.as_value(left, start), sign, right))
            left = right
        if len(links) > 1:
            return all_of([self.inequalities(link, start) for link in links])
        return links[0] if links else left

    def sum(self) -> Basic:
        start, terms = self.next, [self.product()]
        while sign := self.take("+", "-"):
            term = self.value(self.product)
            terms.append(term if sign == "+" else negative_of(term))
        if len(terms) == 1:
            return terms[0]
        return sum_of(self.as_value(terms[0], start), *terms[1:])

    def product(self) -> Basic:
        start, factors = self.next, [self.signed()]
        while sign := self.take("*", "/"):
            token, factor = self.next, self.value(self.signed)
            if sign == "/":
                factor = self.checked(token, checked_power, factor, sympy.S.NegativeOne)
            factors.append(factor)
        if len(factors) == 1:
            return factors[0]
        return self.checked(start, checked_product, self.as_value(factors[0], start), *factors[1:])

    def signed(self) -> Basic:
        self.depth += 1
        if self.depth > MAXIMUM_DEPTH:
            raise self.error(f"the formula is nested more than {MAXIMUM_DEPTH} deep.")
        start = self.next
        if sign := self.take("+", "-"):
            result = self.value(self.signed)
            result = result if sign == "+" else -result
        else:
            result = self.atom()
            if self.take("^"):
                base = self.as_value(result, start)
                result = self.checked(start, checked_power, base, self.value(self.signed))
        self.depth -= 1
        return result

    def checked(self, start: _Token, build: Callable[..., Expr], *arguments: object) -> Expr:
        try:
            return build(*arguments)
        except InputError as error:
            raise self.error(error.cause, start) from None

    def atom(self) -> Basic:
        token = self.next
        if self.take("("):
            inside = self.condition()
            self.expect(")")
            return inside
        if token.kind not in ("number", "name"):
            raise self.unexpected("a number, a name or '('")
        self.position += 1
        if token.kind == "number":
            digits = unicodedata.normalize("NFKC", token.text).replace("−", "-").replace("⁄", "/")
            return self.checked(token, checked_number, digits)
        is_function = token.text in _BUILT_IN or token.text in self.functions
        if is_function and self.take("("):
            return self.call(token)
        name = declared_as(token.text, self.symbols)
        if name in self.symbols:
            if [ahead.text for ahead in self.tokens[self.position : self.position + 3]] == [*"(t)"]:
                raise self.error(f"write {name} without (t). For a product, use *.")
            return self.symbols[name]
        if is_function:
            raise self.error(
                f"'{token.text}' is a function. Give its arguments in brackets.", token
            )
        if self.next.text == "(":
            hint = advice.for_function(name, _BUILT_IN)
            raise self.error(f"'{name[:80]}' is not one of the functions. {hint}", token)
        hint = advice.for_name(name, self.symbols)
        if name == "e" and self.next.text == "^":
            hint = "For the exponential function write exp(...)."
        elif self.text[token.column :].startswith(f"{name}/dt"):
            hint = 'Under [dynamics], write a state and its rate alone: N = "r*N".'
        raise self.error(f"'{name[:80]}' is not declared. {hint}", token)

    def call(self, token: _Token) -> Expr:
        if token.text == "piecewise":
            return self.piecewise()
        arguments = [self.value(self.condition)]
        while self.take(","):
            arguments.append(self.value(self.condition))
        self.expect(")")
        if token.text in self.functions:
            count, apply = self.functions[token.text]
            if len(arguments) != count:
                raise self.error(f"{token.text} takes {counted(count, 'argument')}.", token)
            return apply(*arguments)
        if token.text in _EXTREMA:
            return extremum(_EXTREMA[token.text], arguments)
        if len(arguments) > 1:
            raise self.error(f"{token.text} takes one argument.", token)
        return self.checked(token, checked_function, token.text, arguments[0])

    def piecewise(self) -> Expr:
        pieces = []
        while self.at_pair():
            self.expect("(")
            value = self.value(self.condition)
            self.expect(",")
            start = self.next
            pieces.append((value, self.inequalities(self.condition(), start)))
            self.expect(")")
            if not self.take(","):
                raise self.error("piecewise must end with the value for all other cases.")
        otherwise = self.value(self.condition)
        self.expect(")")
        return cases([*pieces, (otherwise, sympy.true)])

    def at_pair(self) -> bool:
        """Whether a bracket opens here that holds a comma of its own."""
        depth = 0
        for i in range(self.position, len(self.tokens)):
            text = self.tokens[i].text
            depth += (text == "(") - (text == ")")
            if depth <= 0 or (depth == 1 and text == ","):
                return depth == 1
        return False
