"""A plan as a list of elementary operations, each done once.

A product of powers becomes one exp of a sum of logarithms, and the logarithm of a named product
is the sum of its factors' logarithms. A web then needs a few of these calls for each species,
not one for each link.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from enum import IntEnum
from functools import lru_cache
from itertools import zip_longest

import sympy
from sympy import Basic, Expr

from symeco.engine.algebra import signs
from symeco.model.expressions import symbols_of
from symeco.model.parameters import Range
from symeco.numerics.compiling.plan import Plan

LONGEST_FORM = 6
LONGEST_TERM = 3
MOST_USES = 2
# The phase of what rests on parameters alone. Other phases are the numbers of stretches.
FIXED = -1


class Op(IntEnum):
    NONE = 0  # an input, a constant or an unused cell
    MULADD = 1  # a*b + c
    MUL = 2
    ADD = 3
    DIV = 4
    EXP = 5
    LOG = 6
    COPY = 7
    SQRT = 8
    ABS = 9
    MIN = 10
    MAX = 11
    SELECT = 12  # b if a else c
    EDGE = 13  # 1 if a > 0 else a^b
    LAMBERT = 14
    LESS = 15  # comparisons give 1 or 0
    AT_MOST = 16
    EQUAL = 17


_UNARY = {sympy.Abs: Op.ABS, sympy.LambertW: Op.LAMBERT}
_FOLDED = {sympy.Min: Op.MIN, sympy.Max: Op.MAX, sympy.And: Op.MIN, sympy.Or: Op.MAX}
_COMPARISONS = {"<": Op.LESS, "<=": Op.AT_MOST, "==": Op.EQUAL}

# A sum of products, as the coefficient of each node. Coefficients are nodes too.
Form = dict[int, int]
# A coefficient that rests on parameters alone, and the whole power of each other factor.
Term = tuple[int, dict[int, int]]


def _combined(powers: dict[int, int], others: dict[int, int], times: int) -> dict[int, int]:
    found = dict(powers)
    for node, power in others.items():
        found[node] = found.get(node, 0) + times * power
    return {node: power for node, power in found.items() if power}


@lru_cache(maxsize=256)
def _kind_of(allowed: Range) -> tuple[bool, bool]:
    """Whether a range is positive, and whether it is also below 1."""
    positive = allowed.low is not None and bool(allowed.low >= 0) and 0 not in allowed
    below_one = allowed.high is not None and bool(allowed.high <= 1) and 1 not in allowed
    return positive, positive and below_one


class Tape:
    """Node i is `nodes[i]`: an operation and its operands. `named` gives the plan's keys' nodes."""

    def __init__(self, plan: Plan) -> None:
        self.nodes: list[tuple[int, ...]] = []
        self.phases: list[int] = []
        self.constants: dict[int, float] = {}
        self.named: dict[Hashable, int] = {}
        self._known: dict[Hashable, int] = {}
        self._values: dict[Basic, int] = {}
        self.depths: list[int] = []
        self._terms: dict[Basic, Term] = {}
        self._forms: dict[Basic, Form] = {}
        self._positive: dict[Basic, bool] = {}
        self._fractions: set[Basic] = set()
        self.zero, self.one = self._constant(0.0), self._constant(1.0)
        self._add_inputs(plan)
        self.logarithms = [self._node(Op.LOG, self.named[symbol]) for symbol in plan.states]
        formulas = (f for stretch in plan.stretches for _, f in stretch.assignments)
        uses = Counter(symbol for formula in formulas for symbol in symbols_of(formula))
        for number, stretch in enumerate(plan.stretches):
            for unknown, _, _, kind, _ in stretch.block.conditions if stretch.block else ():
                shown = stretch.linear and plan.derivation.facts.sign(unknown) == signs.POSITIVE
                self._input(unknown, number, shown or kind == "positive")
            for key, formula in (*stretch.assignments, *stretch.readings):
                self.named[key] = self._value(formula)
                if isinstance(key, Basic):
                    # A name that is much used, such as a price, is cheaper left whole.
                    self._define(key, formula, opened=uses[key] <= MOST_USES)

    def _add_inputs(self, plan: Plan) -> None:
        model = plan.derivation.model
        for symbol in plan.parameters:
            positive, fraction = _kind_of(model.parameters[symbol.name].range)
            self._input(symbol, FIXED, positive)
            if fraction:
                self._fractions.add(symbol)
        self._input(plan.time, 0, False)
        present = set(model.populations) - plan.derivation.absent
        for symbol in plan.states:
            self._input(symbol, 0, symbol.name in present)

    def _define(self, name: Basic, formula: Expr, opened: bool) -> None:
        """Later formulas see the factors, and the logarithm, of a name that is `opened`."""
        self._values[name] = self.named[name]
        if opened and len(self._term(formula)[1]) <= LONGEST_TERM:
            self._terms[name] = self._term(formula)
        self._positive[name] = self._is_positive(formula)
        if opened and self._positive[name] and not formula.is_Add:
            self._forms[name] = self._logarithm(formula)

    def _new(self, node: tuple[int, ...], phase: int, depth: int = 0) -> int:
        """`depth` is the length of the longest chain of operations that the node waits for."""
        self.depths.append(depth)
        self.nodes.append(node)
        self.phases.append(phase)
        return len(self.nodes) - 1

    def _input(self, symbol: Expr, phase: int, positive: bool) -> None:
        self.named[symbol] = self._values[symbol] = self._new((Op.NONE,), phase)
        self._positive[symbol] = bool(positive)

    def _constant(self, value: float) -> int:
        if value not in self._known:
            self._known[value] = self._new((Op.NONE,), FIXED)
            self.constants[self._known[value]] = value
        return self._known[value]

    def _node(self, op: int, *operands: int) -> int:
        key = (op, *operands)
        found = self._known.get(key)
        if found is None:
            phase = max(map(self.phases.__getitem__, operands))
            depth = 0 if phase == FIXED else 1 + max(map(self.depths.__getitem__, operands))
            found = self._known[key] = self._new(key, phase, depth)
        return found

    def _times(self, a: int, b: int) -> int:
        return b if a == self.one else a if b == self.one else self._node(Op.MUL, a, b)

    def _value(self, node: Basic) -> int:
        found = self._values.get(node)
        if found is None:
            found = self._values[node] = self._lowered(node)
        return found

    def _lowered(self, node: Basic) -> int:
        if not node.args:
            if not isinstance(node, Expr):
                return self.one if node else self.zero
            return self._constant(float(node) if node.is_finite and node.is_real else math.nan)
        if node.is_Add or node.is_Mul or node.is_Pow or isinstance(node, sympy.exp):
            coefficient, powers = self._term(node)
            return self._times(coefficient, self._multiplied(powers))
        if isinstance(node, sympy.log):
            return self._node(Op.LOG, self._value(node.args[0]))
        if isinstance(node, sympy.Piecewise):
            value = self._constant(math.nan)
            for piece, when in reversed(node.args):
                chosen, test = self._value(piece), self._value(when)
                value = chosen if test == self.one else self._node(Op.SELECT, test, chosen, value)
            return value
        operands = [self._value(argument) for argument in node.args]
        if node.is_Relational:
            if node.rel_op == "!=":
                return self._node(Op.EQUAL, self._node(Op.EQUAL, *operands), self.zero)
            order = -1 if ">" in node.rel_op else 1
            return self._node(_COMPARISONS[node.rel_op.replace(">", "<")], *operands[::order])
        if type(node) in _UNARY:
            return self._node(_UNARY[type(node)], *operands)
        value = operands[0]
        for operand in operands[1:]:
            value = self._node(_FOLDED[type(node)], value, operand)
        return value

    def _term(self, node: Expr) -> Term:
        """A named product is opened up, so that its factors can be shared or taken out of a sum."""
        term = self._terms.get(node)
        if term is None:
            if node.is_Add:
                term = self._factored([self._term(part) for part in node.args])
            elif node.is_Mul or node.is_Pow or isinstance(node, sympy.exp):
                term = self._product(sympy.Mul.make_args(node))
            else:
                term = self._plain(self._value(node))
            self._terms[node] = term
        return term

    def _plain(self, node: int) -> Term:
        return (node, {}) if self.phases[node] == FIXED else (self.one, {node: 1})

    def _factored(self, terms: list[Term]) -> Term:
        """Their sum, with the divisors that they all have taken out."""
        first = terms[0][1].items()
        common = {n: k for n, k in first if k < 0 and all(t[1].get(n) == k for t in terms)}
        form: Form = {}
        for coefficient, powers in terms:
            rest = {n: k for n, k in powers.items() if n not in common} if common else powers
            self._add(form, coefficient, self._multiplied(rest))
        coefficient, powers = self._plain(self._sum(form))
        return coefficient, _combined(powers, common, 1)

    def _product(self, factors: Iterable[Expr]) -> Term:
        raised: list[tuple[Term, int]] = []
        form: Form = {}
        for factor in factors:
            if isinstance(factor, sympy.exp):
                self._add(form, self.one, self._value(factor.args[0]))
            elif not factor.is_Pow:
                raised.append((self._term(factor), 1))
            elif not (factor.exp.is_Rational and factor.exp.q <= 2 and abs(factor.exp.p) <= 16):
                edges = self._general_power(factor.base, factor.exp, form)
                raised += [(self._plain(edge), 1) for edge in edges]
            elif factor.exp.q == 2:
                root = self._node(Op.SQRT, self._value(factor.base))
                raised.append((self._plain(root), factor.exp.p))
            else:  # A divisor stays whole, as it is likely to be common to a sum.
                raised.append((self._plain(self._value(factor.base)), factor.exp.p))
        if form:
            raised.append((self._plain(self._node(Op.EXP, self._sum(form))), 1))
        coefficient, powers = self.one, dict[int, int]()
        for (constant, own), power in raised:
            powers = _combined(powers, own, power)
            if constant != self.one:
                pair = coefficient, self._raised(constant, abs(power))
                coefficient = self._times(*pair) if power > 0 else self._node(Op.DIV, *pair)
        return coefficient, powers

    def _multiplied(self, powers: dict[int, int]) -> int:
        """Factors and divisors take turns, so that tiny numbers cancel and do not underflow."""
        ordered = sorted(powers, key=lambda node: (self.depths[node], node))
        above = [self._raised(node, powers[node]) for node in ordered if powers[node] > 0]
        below = [self._raised(node, -powers[node]) for node in ordered if powers[node] < 0]
        value = self.one
        for factor, divisor in zip_longest(above, below):
            value = value if factor is None else self._times(value, factor)
            if divisor is not None and self.depths[value] > self.depths[divisor] + 2:
                reciprocal = self._node(Op.DIV, self.one, divisor)  # It need not wait.
                value = self._times(value, reciprocal)
            elif divisor is not None:
                value = self._node(Op.DIV, value, divisor)
        return value

    def _raised(self, base: int, power: int) -> int:
        if power == 1:
            return base
        square = self._raised(self._node(Op.MUL, base, base), power // 2)
        return self._times(square, base) if power % 2 else square

    def _general_power(self, base: Expr, power: Expr, form: Form) -> list[int]:
        """Add the power's logarithm to the form. Returns any factor that this leaves out."""
        edges, exponent = [], self._value(power)
        if self._is_positive(base):
            logarithm = self._logarithm(base)
        elif self._is_fraction(power):
            logarithm = {self._node(Op.LOG, self._value(base)): self.one}
        else:
            value = self._value(base)
            safe = self._node(Op.SELECT, self._node(Op.LESS, self.zero, value), value, self.one)
            logarithm = {self._node(Op.LOG, safe): self.one}
            edges.append(self._node(Op.EDGE, value, exponent))
        self._add_multiple(form, exponent, logarithm)
        return edges

    def _is_fraction(self, node: Expr) -> bool:
        """Whether it lies strictly between 0 and 1, so that exp and log give every power by it."""
        if node.is_Mul:
            return all(map(self._is_fraction, node.args))
        return node in self._fractions or bool(node.is_Rational and 0 < node.p < node.q)

    def _is_positive(self, node: Basic) -> bool:
        found = self._positive.get(node)
        if found is None:
            if node.is_Add or node.is_Mul or isinstance(node, sympy.Min):
                found = all(map(self._is_positive, node.args))
            elif node.is_Pow:
                found = self._is_positive(node.base)
            else:
                found = isinstance(node, sympy.exp) or bool(node.is_Rational and node.p > 0)
            self._positive[node] = found
        return found

    def _logarithm(self, node: Expr) -> Form:
        """Of a positive expression."""
        if node not in self._forms:
            form: Form = {}
            if node.is_Mul:
                for factor in node.args:
                    self._add_multiple(form, self.one, self._logarithm(factor))
            elif node.is_Pow:
                self._add_multiple(form, self._value(node.exp), self._logarithm(node.base))
            elif isinstance(node, sympy.exp):
                self._add(form, self.one, self._value(node.args[0]))
            else:
                self._add(form, self.one, self._node(Op.LOG, self._value(node)))
            self._forms[node] = form if len(form) <= LONGEST_FORM else {self._sum(form): self.one}
        return self._forms[node]

    def _add(self, form: Form, coefficient: int, node: int) -> None:
        if self.phases[node] == FIXED and node != self.one:
            coefficient, node = self._times(coefficient, node), self.one
        form[node] = self._node(Op.ADD, form[node], coefficient) if node in form else coefficient

    def _add_multiple(self, form: Form, factor: int, other: Form) -> None:
        if self.phases[factor] != FIXED:
            self._add(form, self.one, self._times(factor, self._sum(other)))
            return
        for node, coefficient in other.items():
            if node in form and factor != self.one and coefficient != self.one:
                form[node] = self._node(Op.MULADD, factor, coefficient, form[node])
            else:
                self._add(form, self._times(factor, coefficient), node)

    def _sum(self, form: Form) -> int:
        # Earlier phases first, so that their part is not done again in each iteration of a block.
        return self._chain(
            sorted(form.items(), key=lambda t: (self.phases[t[0]], self.depths[t[0]]))
        )

    def _chain(self, terms: Sequence[tuple[int, int]]) -> int:
        if len(terms) > 12:  # Halves do not wait for each other.
            middle = len(terms) // 2
            return self._node(Op.ADD, self._chain(terms[:middle]), self._chain(terms[middle:]))
        value = self._times(*terms[0])
        for node, coefficient in terms[1:]:
            if self.one in (node, coefficient):
                value = self._node(Op.ADD, value, self._times(node, coefficient))
            else:
                value = self._node(Op.MULADD, coefficient, node, value)
        return value
