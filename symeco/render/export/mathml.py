"""Formulas in the subset of content MathML that SBML allows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from xml.etree.ElementTree import Element, SubElement

import sympy
from sympy import Basic, Expr, Symbol

from symeco.model.errors import NoAnswerError
from symeco.model.printing import is_negative, ordered_terms, quotient

_OPERATORS = {
    sympy.exp: "exp",
    sympy.log: "ln",
    sympy.Abs: "abs",
    sympy.Min: "min",
    sympy.Max: "max",
    sympy.And: "and",
    sympy.Or: "or",
}
_RELATIONS = {"==": "eq", "!=": "neq", "<": "lt", "<=": "leq", ">": "gt", ">=": "geq"}
_CONSTANTS = {sympy.E: "exponentiale", sympy.true: "true", sympy.false: "false"}


class MathML:
    """`names` gives each symbol's id. `lambert` gives that of Lambert's W of an argument."""

    def __init__(
        self, names: Mapping[str, str], time: Symbol | None, lambert: Callable[[Element], str]
    ) -> None:
        self.names, self.time, self.lambert = names, time, lambert

    @staticmethod
    def wrapped(element: Element) -> Element:
        math = Element("math", xmlns="http://www.w3.org/1998/Math/MathML")
        math.append(element)
        return math

    def element(self, node: Basic) -> Element:
        if node == self.time:
            url = "http://www.sbml.org/sbml/symbols/time"
            return _leaf("csymbol", "time", encoding="text", definitionURL=url)
        if node.is_Symbol:
            return _leaf("ci", self.names[node.name])
        if node.is_Number:
            return _number(node)
        if node in _CONSTANTS:
            return Element(_CONSTANTS[node])
        if node.is_Add:
            return apply("plus", *map(self.element, ordered_terms(node)))
        if node.is_Mul or (node.is_Pow and is_negative(node.exp)):
            return self._product(node)
        if node.is_Pow:
            return apply("power", *map(self.element, node.args))
        if isinstance(node, sympy.Piecewise):
            *pieces, (otherwise, _) = node.args
            pairs = [(self.element(value), self.element(when)) for value, when in pieces]
            return piecewise(pairs, self.element(otherwise))
        if isinstance(node, sympy.LambertW):
            return _leaf("ci", self.lambert(self.element(node.args[0])))
        if node.is_Relational:
            return apply(_RELATIONS[node.rel_op], *map(self.element, node.args))
        if type(node) not in _OPERATORS:
            raise NoAnswerError(f"'{node}' has no numerical formula, so it cannot be exported.")
        return apply(_OPERATORS[type(node)], *map(self.element, sympy.ordered(node.args)))

    def _product(self, product: Expr) -> Element:
        def times(factors: list[Expr]) -> Element:
            elements = [self.element(factor) for factor in factors or [sympy.S.One]]
            return elements[0] if len(elements) == 1 else apply("times", *elements)

        negative, above, below = quotient(product)
        element = apply("divide", times(above), times(below)) if below else times(above)
        return apply("minus", element) if negative else element


def apply(operator: str, *operands: Element) -> Element:
    element = Element("apply")
    element.extend([Element(operator), *operands])
    return element


def piecewise(pieces: Iterable[tuple[Element, Element]], otherwise: Element) -> Element:
    element = Element("piecewise")
    for pair in pieces:
        SubElement(element, "piece").extend(pair)
    SubElement(element, "otherwise").append(otherwise)
    return element


def _number(number: Expr) -> Element:
    digits, _, exponent = repr(float(number)).partition("e")
    if not exponent:
        return _leaf("cn", digits.removesuffix(".0"))
    element = _leaf("cn", digits, type="e-notation")
    SubElement(element, "sep").tail = str(int(exponent))
    return element


def _leaf(tag: str, text: str, **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.text = text
    return element
