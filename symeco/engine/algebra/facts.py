"""What is known about the signs of symbols, and what follows for expressions.

Every answer is a proof: a sign is left open unless it follows from the facts.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.products import Product, factorise
from symeco.engine.algebra.proofs import sign_of_sum
from symeco.engine.algebra.signs import ANY, NEGATIVE, NON_NEGATIVE, POSITIVE, ZERO, Sign
from symeco.engine.algebra.totals import varies
from symeco.model.abstract import Abstract, Opaque, Total
from symeco.model.expressions import conjuncts, extremum, in_order, involves, margin, symbols_of
from symeco.model.values import Point

DEEPEST_PROOF = 6
Interval = tuple[Expr | None, Expr | None]


class Undecided(Exception):
    """The method depends on the sign of `quantity`, and the facts leave it open."""

    def __init__(self, quantity: Expr) -> None:
        super().__init__(quantity)
        self.quantity = quantity


class Facts:
    """Signs, open intervals, inequalities and abbreviations, on top of those of a parent.

    `new_name(stem)` makes the symbol for an abbreviation. `definitions` is shared with children,
    as are the `function_signs` that abstract functions have at all arguments.
    """

    def __init__(self, new_name: Callable[[str], Symbol], parent: Facts | None = None) -> None:
        self.new_name = new_name
        self.definitions: dict[Symbol, Expr] = parent.definitions if parent else {}
        self._names: dict[Expr, Symbol] = parent._names if parent else {}
        self._lineage: list[Facts] = [self, *(parent._lineage if parent else ())]
        self.function_signs: dict[type, Sign] = parent.function_signs if parent else {}
        self.index: Symbol | None = parent.index if parent else None
        self._known: dict[Expr, Sign] = {}
        self._intervals: dict[Expr, Interval] = {}
        self._inequalities: dict[Symbol, list[tuple[Expr, Sign]]] = {}
        self._nesting = 0
        self._forget()

    def _forget(self) -> None:
        self.products: dict[Expr, Product] = {}
        self.tidied: dict[Expr, Expr] = {}
        self._signs: dict[Expr, Sign] = {}
        self._factor_signs: dict[Expr, Sign] = {}

    def given(self, *conditions: Boolean) -> Facts:
        """A child that also knows these inequalities."""
        child = Facts(self.new_name, self)
        child.assume(*conditions)
        return child

    def workspace(self, new_name: Callable[[str], Symbol]) -> Facts:
        """A child with abbreviations of its own."""
        child = Facts(new_name, self)
        child.definitions, child._names = {}, {}
        return child

    def declare(self, symbol: Symbol, sign: Sign) -> None:
        self._known[symbol] = sign
        if self._signs.get(symbol, sign) != sign:
            self._forget()

    def declare_interval(self, symbol: Symbol, low: Expr | None, high: Expr | None) -> None:
        positive, negative = low is not None and low >= 0, high is not None and high <= 0
        self._known[symbol] = POSITIVE if positive else NEGATIVE if negative else ANY
        if (low, high) not in ((0, None), (None, None)):
            self._intervals[symbol] = (low, high)

    def assume(self, *conditions: Boolean) -> None:
        """Add inequalities. Equations and alternatives are of no use here and are passed over."""
        for test in (test for condition in conditions for test in conjuncts(condition)):
            if test.is_Relational and test.rel_op != "==":
                self.assume_sign(margin(test), NON_NEGATIVE if "=" in test.rel_op else POSITIVE)

    def assume_sign(self, quantity: Expr, sign: Sign) -> None:
        """Add that the quantity is POSITIVE or NON_NEGATIVE."""
        outer, rest = self.unsigned_part(quantity)
        if outer not in signs.STRICT or not rest.powers:
            return
        base = Product(sympy.S.One, {b: abs(e) if e.is_Integer else e for b, e in rest[1].items()})
        core = base.plain()
        fact = core if outer == POSITIVE else -core
        for known, known_sign in ((fact, sign), (-fact, signs.opposite(sign))):
            self._known[known] = (known_sign & self._lookup(known)) or known_sign
        if fact.is_Add:
            for symbol in symbols_of(fact):
                self._inequalities.setdefault(symbol, []).append((fact, sign))
        self._forget()

    def abbreviate(self, stem: str, value: Expr, sign: Sign | None = None) -> Symbol:
        """A name for the value; the same one if it has been named before."""
        if value not in self._names:
            name = self.new_name(stem)
            if self.index and varies(value, self.index) and "#" not in name.name:
                name = Symbol(f"{name.name.removesuffix('_1')}_{self.index}")
            self._names[value] = name
            self.definitions[self._names[value]] = value
        self.declare(self._names[value], self.sign(value) if sign is None else sign)
        return self._names[value]

    def interval(self, symbol: Expr) -> Interval | None:
        return next((f._intervals[symbol] for f in self._lineage if symbol in f._intervals), None)

    def inequalities_about(self, symbols: Iterable[Symbol]) -> list[tuple[Expr, Sign]]:
        stores = [facts._inequalities for facts in self._lineage if facts._inequalities]
        found = (f for store in stores for s in in_order(symbols) for f in store.get(s, ()))
        return list(dict.fromkeys(found))

    def positive_placeholder(self, number: int) -> Symbol:
        symbol = Symbol(f"positive#{number}")
        self.declare(symbol, POSITIVE)
        return symbol

    def _lookup(self, expression: Expr) -> Sign:
        for facts in self._lineage:
            if expression in facts._known:
                return facts._known[expression]
        return ANY

    def sign(self, expression: Expr) -> Sign:
        """The signs that the expression can have, where it is real and finite."""
        if expression.is_Rational:
            return signs.of_number(expression.p)
        if expression not in self._signs:
            sign = self._signs[expression] = self._lookup(expression)
            if sign not in signs.STRICT:
                self._signs[expression] = (sign & self._work_out(expression)) or sign
        return self._signs[expression]

    def _work_out(self, expression: Expr) -> Sign:
        if expression.is_Symbol and self.index and (own := self._representative(expression)):
            return self.sign(own)
        if expression.is_Symbol:
            meaning = self.definitions.get(expression)
            return ANY if meaning is None else self.sign(meaning)
        if not symbols_of(expression) and not expression.has(Opaque):
            value = Point(float)(expression)
            return signs.of_number(value) if abs(value) > 1e-30 else ANY
        if expression.is_Mul:
            return signs.of_product(map(self.sign, expression.args))
        if expression.is_Add:
            sign = signs.of_sum(map(self.sign, expression.args))
            if sign in signs.STRICT:
                return sign
            coefficient, powers = factorise(expression, self)
            factors = (self.sign_of_power(*power) for power in powers.items())
            return (sign & signs.of_product([self.sign(coefficient), *factors])) or sign
        if expression.is_Pow or isinstance(expression, sympy.exp):
            base, exponent = expression.as_base_exp()
            return self._raised(self.sign(base), exponent)
        return self._of_function(expression)

    def _representative(self, symbol: Symbol) -> Symbol | None:
        """With an open `index` i, c_j and c_k have the sign of c_i."""
        stem, *pieces = symbol.name.split("_")
        if symbol in self.definitions or any(symbol in facts._known for facts in self._lineage):
            return None
        index = str(self.index)
        own = [index if piece.isalpha() and len(piece) == 1 else piece for piece in pieces]
        return None if own == pieces else Symbol("_".join([stem, *own]))

    def _of_function(self, function: Expr) -> Sign:
        if isinstance(function, Abstract):
            return self.function_signs.get(type(function), ANY)
        if isinstance(function, Total):
            return self.sign(function.args[0])
        if isinstance(function, sympy.log):
            return self.sign(function.args[0] - 1)
        if isinstance(function, sympy.LambertW):
            return self.sign(function.args[0])
        if isinstance(function, sympy.Abs):
            return self._raised(self.sign(function.args[0]), sympy.Integer(2))
        if isinstance(function, sympy.Piecewise):
            each = [self.sign(value) for value, _ in function.args]
            return sum(bit for bit in (NEGATIVE, ZERO, POSITIVE) if any(s & bit for s in each))
        if isinstance(function, sympy.Min | sympy.Max):
            pick = min if isinstance(function, sympy.Min) else max
            each = [self.sign(argument) for argument in function.args]
            low, high = pick(s & -s for s in each), pick(1 << s.bit_length() - 1 for s in each)
            return sum(bit for bit in (NEGATIVE, ZERO, POSITIVE) if low <= bit <= high)
        return ANY

    def _raised(self, sign: Sign, exponent: Expr) -> Sign:
        if exponent.is_Integer and exponent.p % 2:
            return sign
        if sign == POSITIVE or (sign == NEGATIVE and exponent.is_Integer):
            return POSITIVE
        return NON_NEGATIVE

    def sign_of_power(self, base: Expr, exponent: Expr) -> Sign:
        """For a base of the normal form, which is not to be factorised again."""
        return self._raised(self.sign_of_factor(base) if base.is_Add else self.sign(base), exponent)

    def sign_of_factor(self, total: Expr) -> Sign:
        if total not in self._factor_signs:
            termwise = signs.of_sum(map(self.sign, total.args))
            sign = self._factor_signs[total] = (termwise & self._lookup(total)) or termwise
            root = self._lineage[-1]
            if sign not in signs.STRICT and root._nesting < DEEPEST_PROOF:
                root._nesting += 1
                try:
                    self._factor_signs[total] = (sign & sign_of_sum(total, self)) or sign
                finally:
                    root._nesting -= 1
        return self._factor_signs.get(total, ANY)

    def unsigned_part(self, expression: Expr) -> tuple[Sign, Product]:
        """The sign of the factors that have a strict one, and the product of the others."""
        coefficient, powers = factorise(expression, self)
        outer, rest = self.sign(coefficient), {}
        for base, exponent in powers.items():
            if (sign := self.sign_of_power(base, exponent)) in signs.STRICT:
                outer = signs.of_product([outer, sign])
            else:
                rest[base] = exponent
        return outer, Product(sympy.S.One, rest)

    def decide(self, expression: Expr, variables: Collection[Symbol] = ()) -> Sign:
        """The sign. Raises Undecided if only factors free of the variables leave it open."""
        if (sign := self.sign(expression)) in signs.STRICT:
            return sign
        outer, rest = self.unsigned_part(expression)
        each = {b: self.sign_of_power(b, e) for b, e in rest.powers.items()}
        if all(each[base] != ANY for base in each if involves(base, variables)):
            for base in each:
                if not involves(base, variables) and symbols_of(base):
                    raise Undecided(base)
        return signs.of_product([outer, *each.values()])

    def without_idle_branches(self, kink: Expr) -> Expr:
        """A min, max or abs without the arguments that it provably never takes."""
        if isinstance(kink, sympy.Abs):
            inner = kink.args[0]
            sign = self.sign(inner)
            return kink if sign == ANY else inner if signs.never_negative(sign) else -inner
        if not isinstance(kink, sympy.Min | sympy.Max) or len(kink.args) > 3:
            return kink
        idle = signs.never_negative if isinstance(kink, sympy.Min) else signs.never_positive
        kept = list(kink.args)
        for value in kink.args:
            if any(other is not value and idle(self.sign(value - other)) for other in kept):
                kept.remove(value)
        return extremum(type(kink), kept)
