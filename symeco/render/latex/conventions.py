"""What an author does by habit: the order of factors and terms, and the form of numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum, auto
from functools import lru_cache

import sympy
from sympy import Basic, Expr, Symbol

from symeco.model.abstract import Total
from symeco.model.expressions import symbols_of
from symeco.model.notation import GREEK, default_latex
from symeco.model.printing import decimal, is_negative, ordered_terms

_MOST_DIGITS = 4
_REVERSED = {"<": sympy.Gt, "<=": sympy.Ge, ">": sympy.Lt, ">=": sympy.Le}


class SumOver(sympy.Function):
    """SumOver(term, members): `members` is a symbol whose notation goes under the sign."""


class ProductOver(sympy.Function):
    """ProductOver(factor, members), like SumOver."""


OVER = (SumOver, ProductOver, Total)


class Place(IntEnum):
    """Where a factor stands in a product, as in 2 (alpha + beta) e p n x B ln(y)."""

    GREEK = auto()
    GREEK_SUM = auto()
    PARAMETER = auto()
    PRICE = auto()
    STATE = auto()
    CHOICE = auto()
    DERIVED = auto()
    COMPOUND = auto()
    FUNCTION = auto()
    OVER = auto()


@dataclass(frozen=True)
class Conventions:
    """One model's. The defaults serve a formula on its own.

    places    by name; an indexed name takes that of its stem
    numbers   of the choices and then the states, in the order declared
    letters   those in use, which a function's name must not look like
    decimals  the numbers that the author wrote as decimals, or None if that is not known
    """

    latex_of: Callable[[str], str] = default_latex
    places: Mapping[str, Place] = field(default_factory=dict)
    numbers: Mapping[Symbol, int] = field(default_factory=dict)
    letters: Collection[str] = ()
    decimals: Collection[Expr] | None = None

    def terms(self, total: Expr) -> list[Expr]:
        """Positive terms first, in the order of their choices or states.

        A constant opens the positive terms and closes the negative ones: e + p z - c x - m.
        """

        def key(term: Expr) -> tuple[bool, bool, float]:
            negative = is_negative(term)
            numbers = (self.numbers[name] for name in symbols_of(term) if name in self.numbers)
            first = min(numbers, default=math.inf if negative else -1)
            return negative, term.has(SumOver, Total), first

        return sorted(ordered_terms(total), key=key)

    def factors(self, factors: Iterable[Expr]) -> list[Expr]:
        """By place; within one, small letters come before capitals, as in r K."""

        def key(factor: Expr) -> tuple[Place, bool]:
            base = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
            if base.is_Symbol or base.is_Number:
                return self._place_of_atom(base), base.is_Symbol and base.name[0].isupper()
            return self._place_of_compound(factor), False

        return sorted(factors, key=key)

    def _place_of_atom(self, atom: Expr) -> Place:
        if atom.is_Number or self._is_greek(atom):
            return Place.GREEK
        if atom.name.startswith("#"):
            return Place.DERIVED
        return self.places.get(atom.name.partition("#")[0], Place.PARAMETER)

    def _place_of_compound(self, factor: Expr) -> Place:
        if factor.is_Add:
            terms = [term.as_coeff_Mul()[1] for term in factor.args]
            if all(term.is_Atom for term in terms) and any(map(self._is_greek, terms)):
                return Place.GREEK_SUM
        if isinstance(factor, OVER):
            return Place.OVER
        if isinstance(factor, sympy.Piecewise | sympy.log | sympy.exp):
            return Place.FUNCTION
        return Place.COMPOUND

    def _is_greek(self, atom: Expr) -> bool:
        return atom.is_Symbol and _starts_greek(self.latex_of(atom.name))

    def is_decimal(self, number: Expr) -> bool:
        """As the author wrote it. A derived number follows such decimals, unless it gets long."""
        if number.is_Float or abs(number) in (self.decimals or ()):
            return True
        text = decimal(abs(number))
        if text is None or (self.decimals is not None and not self.decimals):
            return False
        digits = text.replace(".", "").lstrip("0")
        return len(digits) <= _MOST_DIGITS or len(digits) < len(f"{abs(number.p)}{number.q}") - 1


def name_first(relation: Basic) -> Basic:
    """x >= 0 for 0 <= x."""
    if relation.lhs.is_Number and relation.rel_op in _REVERSED:
        return _REVERSED[relation.rel_op](relation.rhs, relation.lhs, evaluate=False)
    return relation


def number_latex(number: Expr) -> str:
    """A positive integer or decimal, with a power of ten where zeros would be hard to count."""
    text = str(number) if number.is_Integer else decimal(number) or f"{float(number):.15g}"
    if small := re.fullmatch(r"0\.(0{4,})(\d)(\d*)", text):
        text = f"{small[2]}.{small[3]}e-{len(small[1]) + 1}"
    elif large := re.fullmatch(r"(\d)(\d*?)0{6,}", text):
        text = f"{large[1]}.{large[2]}e{len(text) - 1}"
    digits, _, exponent = text.partition("e")
    digits = digits.rstrip(".")
    if not exponent:
        return digits
    power = f"10^{{{int(exponent)}}}"
    return power if digits == "1" else rf"{digits} \times {power}"


@lru_cache(maxsize=1 << 14)
def _starts_greek(latex: str) -> bool:
    name = re.match(r"\\([a-z]+)", latex)
    return name is not None and name[1] in GREEK
