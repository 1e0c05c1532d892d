"""All real roots of one equation in one unknown, where they have a closed form.

The equation is sorted into kernels. Two kernels give one to invert, three in geometric
progression give a quadratic, and a kernel beside its logarithm or exponential gives Lambert's W.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import collect, linear_form, times
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, factorise, normal, vanishes
from symeco.model.arithmetic import negative_of, product_of, quotient_of
from symeco.model.expressions import involves, is_kinked, symbols_of


class NoClosedForm(Exception):
    """The symbolic methods do not reach this; the message says what stopped them."""


class Root(NamedTuple):
    """A solution, which exists where every quantity in `needs` is non-negative."""

    value: Expr
    needs: tuple[Expr, ...] = ()


def roots(
    expression: Expr, unknown: Symbol, facts: Facts, others: Collection[Symbol] = ()
) -> list[Root]:
    """Solve expression = 0. Nothing that holds one of the `others` is divided by unless signed."""
    found = _Isolation(unknown, facts, others).solve(expression)
    return [r for r in found if all(facts.sign(need) != signs.NEGATIVE for need in r.needs)]


class _Isolation:
    def __init__(self, unknown: Symbol, facts: Facts, others: Collection[Symbol]) -> None:
        self.unknown, self.facts, self.others = unknown, facts, others
        self.tried: set[Expr] = set()

    def failure(self) -> NoClosedForm:
        return NoClosedForm("an equation has no root in elementary functions that was found")

    def signed(self, expression: Expr) -> bool:
        return self.facts.sign(expression) in signs.STRICT

    def safe(self, coefficient: Expr) -> bool:
        return not involves(coefficient, self.others) or self.signed(coefficient)

    def solve(self, expression: Expr, needs: tuple[Expr, ...] = ()) -> list[Root]:
        if expression in self.tried or len(self.tried) > 12:
            raise self.failure()
        self.tried.add(expression)
        form = collect(expression, {self.unknown}, self.facts)
        form = {k: c for k, c in form.items() if self.signed(c) or not vanishes(c, self.facts)}
        if not form or any(is_kinked(kernel) for kernel in form):
            raise self.failure()
        if set(form) - {ONE} == {self.unknown} and self.safe(form[self.unknown]):
            return [Root(quotient_of(negative_of(form.get(ONE, ZERO)), form[self.unknown]), needs)]
        try:
            found = self.by_kernels(form)
        except NoClosedForm:
            found = self.by_factors(expression)
        return [Root(root.value, needs + root.needs) for root in found]

    def by_factors(self, expression: Expr) -> list[Root]:
        """A product is zero where one of its factors is."""
        found = []
        for base, exponent in self.facts.unsigned_part(expression)[1].powers.items():
            if self.facts.sign(exponent) == signs.NEGATIVE:
                continue
            if self.unknown in symbols_of(base):
                found += self.solve(base)
            elif not self.safe(base):
                raise self.failure()
        return found

    def by_kernels(self, form: dict[Expr, Expr]) -> list[Root]:
        if len(form) == 1:
            ((kernel, coefficient),) = form.items()
            if isinstance(kernel, sympy.log) and self.safe(coefficient):
                return self.invert(kernel, ZERO)
            raise self.failure()
        # Dividing through by a kernel loses no root, provided that it is never zero.
        for divisor in form if len(form) <= 3 else ():
            if not self.signed(divisor):
                continue
            a = form[divisor]
            rest = [
                (times(k, quotient_of(ONE, divisor), self.facts), c)
                for k, c in form.items()
                if k != divisor
            ]
            if len(rest) == 1 and (self.safe(rest[0][1]) or self.signed(a)):
                return self.invert(rest[0][0], quotient_of(negative_of(a), rest[0][1]))
            for (u, b), (v, c) in itertools.permutations(rest, 2):
                if not (self.safe(b) and self.safe(c)) and not (self.safe(c) and u**2 == v):
                    continue
                values = self.three_terms(a, b, u, c, v)
                if values is not None:
                    return [
                        Root(root.value, value.needs + root.needs)
                        for value in values
                        for root in self.invert(u, value.value)
                    ]
        raise self.failure()

    def three_terms(self, a: Expr, b: Expr, u: Expr, c: Expr, v: Expr) -> list[Root] | None:
        """The values of u with a + b*u + c*v = 0."""
        facts = self.facts
        if normal(v / u**2, facts) is ONE:
            discriminant = b**2 - 4 * a * c
            root = sympy.sqrt(normal(discriminant, facts))
            if facts.sign(a * c) == signs.NEGATIVE and facts.sign(u) == signs.POSITIVE:
                sides = (
                    [1 if facts.sign(c) == signs.POSITIVE else -1] if self.signed(c) else [1, -1]
                )
            else:
                sides = [-1, 1]
            return [Root((side * root - b) / (2 * c), (discriminant,)) for side in sides]
        # W has one real branch for a positive argument; the second is not in the formula syntax.
        if v == sympy.log(u) and facts.sign(b * c) == signs.POSITIVE:
            return [Root(c / b * sympy.LambertW(b / c * sympy.exp(-a / c)))]
        rate = self.rate(v, u)
        if rate is not None and facts.sign(c * rate / b) == signs.POSITIVE:
            return [Root(-a / b - sympy.LambertW(c * rate / b * sympy.exp(-a * rate / b)) / rate)]
        return None

    def rate(self, exponential: Expr, u: Expr) -> Expr | None:
        """k, if the first argument is exp(k*u)."""
        if not isinstance(exponential, sympy.exp):
            return None
        rate = normal(exponential.args[0] / u, self.facts)
        return None if self.unknown in symbols_of(rate) else rate

    def invert(self, kernel: Expr, value: Expr) -> list[Root]:
        """Solve kernel = value."""
        facts = self.facts
        if kernel == self.unknown:
            return [Root(value)]
        if isinstance(kernel, sympy.log):
            return self.solve(kernel.args[0] - sympy.exp(value))
        if isinstance(kernel, sympy.exp):
            if signs.never_positive(facts.sign(value)):
                return []
            return self.solve(kernel.args[0] - sympy.log(value), (value,))
        if kernel.is_Pow and kernel.args == (self.unknown, -1):
            return [] if value is ZERO else [Root(quotient_of(ONE, value))]
        powers = dict(factorise(kernel, facts).powers)
        if sympy.E in powers:
            return self.lambert(powers, value)
        power = next(iter(powers.values()))
        ratios = {base: normal(exponent / power, facts) for base, exponent in powers.items()}
        if self.unknown in symbols_of(power) or not all(r.is_Integer for r in ratios.values()):
            raise self.failure()
        top = product_of(*(base**r for base, r in ratios.items() if r > 0))
        bottom = product_of(*(base**-r for base, r in ratios.items() if r < 0))
        if facts.sign(value) == signs.ZERO and facts.sign(power) == signs.NEGATIVE:
            return []
        if power in (1, -1):
            return self.solve(top - value**power * bottom)
        sides = [1]
        if power.is_Integer and not signs.never_negative(facts.sign(top / bottom)):
            if power % 2:
                raise self.failure()
            sides = [1, -1]
        if facts.sign(value) == signs.NEGATIVE:
            return []
        level = normal(value ** (1 / power), facts)
        return [r for side in sides for r in self.solve(top - side * level * bottom, (value,))]

    def lambert(self, powers: dict[Expr, Expr], value: Expr) -> list[Root]:
        """u^k * exp(a + b*u) = value, where u is linear in the unknown."""
        facts, x = self.facts, self.unknown
        exponent = linear_form(powers.pop(sympy.E), {x}, facts)
        ((base, power), *more) = powers.items()
        inner = linear_form(base, {x}, facts)
        if more or not exponent or not inner or facts.sign(base) != signs.POSITIVE:
            raise self.failure()
        rate = exponent[x] / inner[x] / power
        if facts.sign(rate) != signs.POSITIVE:
            raise self.failure()
        offset = exponent.get(ONE, ZERO) / power - rate * inner.get(ONE, ZERO)
        level = sympy.LambertW(rate * value ** (1 / power) * sympy.exp(-offset)) / rate
        return self.solve(base - level, (value,))
