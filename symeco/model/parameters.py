"""Parameters, their ranges, and numbers as users give them."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy
from sympy import Expr

from symeco.model.errors import InputError
from symeco.model.formula import read_formula
from symeco.model.printing import formula


@dataclass(frozen=True)
class Range:
    """An interval. A missing end is infinite."""

    low: Expr | None = sympy.S.Zero
    high: Expr | None = None
    low_closed: bool = False
    high_closed: bool = False

    def __contains__(self, value: float) -> bool:
        low = -math.inf if self.low is None else float(self.low)
        high = math.inf if self.high is None else float(self.high)
        above = value > low or (self.low_closed and value == low)
        return above and (value < high or (self.high_closed and value == high))

    def ends_at(self, value: float | None) -> bool:
        """Whether the value is a closed end."""
        ends = ((self.low, self.low_closed), (self.high, self.high_closed))
        return any(closed and end is not None and float(end) == value for end, closed in ends)

    def __str__(self) -> str:
        low = "-inf" if self.low is None else formula(self.low)
        high = "inf" if self.high is None else formula(self.high)
        return f"{'[' if self.low_closed else '('}{low}, {high}{']' if self.high_closed else ')'}"


POSITIVE = Range()
NON_NEGATIVE = Range(low_closed=True)
REAL = Range(low=None)


@dataclass(frozen=True)
class Parameter:
    """A symbol in every derivation; `value` is only its default in numerical work."""

    value: float | None
    range: Range
    about: str = ""


def read_range(text: str) -> Range:
    match = re.fullmatch(r"\s*([(\[\]])([^,;]+)[,;]([^,;]+)([)\]\[])\s*", text)
    if not match:
        raise InputError(f'\'{text}\' is not a range. Write one like "(0, 1)" or "[0, inf)".')

    def end(side: str, signs: str) -> Expr | None:
        if re.fullmatch(rf"\s*{signs}(inf|infinity|oo|∞)\s*", side, re.IGNORECASE):
            return None
        if re.search(r"[^\W\d_]", re.sub(r"\de|\w+\(", "", side.lower())):
            raise InputError("the ends of a range are numbers. Put other limits under 'assume'.")
        return read_formula(side, {})

    low, high = end(match[2], "[-−–]"), end(match[3], r"\+?")
    if low is not None and high is not None and not low < high:
        raise InputError(f"the range {text} has no interior. Put the smaller end first.")
    return Range(
        low, high, match[1] == "[" and low is not None, match[4] == "]" and high is not None
    )


def read_number(given: Any) -> float:
    """A finite number, from a number or from a formula in numbers such as "1/3"."""
    value = math.nan
    with suppress(InputError, OverflowError, TypeError):
        number = read_formula(given, {}) if isinstance(given, str) else given
        if isinstance(number, numbers.Real | Expr) and not isinstance(number, bool):
            underflows = float(number) == 0 and bool(number)
            value = math.nan if underflows else float(number)
    if not math.isfinite(value):
        shown = f"'{given[:40]}'" if isinstance(given, str) else "this"
        raise InputError(
            f"{shown} is not a finite number. Write one like 0.4, 2e-7 or 1/3, of a size from "
            "1e-308 to 1e308."
        )
    return value


def exact(value: float) -> Expr:
    """The decimal that a float stands for: 0.35 is 7/20."""
    return sympy.Rational(*Fraction(repr(value)).as_integer_ratio())


def read_parameter(given: float | Mapping[str, Any]) -> Parameter:
    """From a number, or a table with any of the keys `value`, `range` and `about`."""
    entry: Mapping[str, Any] = given if isinstance(given, Mapping) else {"value": given}
    value = read_number(entry["value"]) if "value" in entry else None
    if "range" in entry:
        allowed = read_range(entry["range"])
    elif value is None or value > 0:
        allowed = POSITIVE
    else:
        allowed = NON_NEGATIVE if value == 0 else REAL
    if value is not None:
        check_value(value, allowed)
    return Parameter(value, allowed, entry.get("about", ""))


def check_value(value: float, allowed: Range) -> None:
    if value not in allowed:
        raise InputError(
            f"the value {value:g} is outside the range {allowed}. "
            "Change the value, or give the parameter a wider range in the model."
        )
