"""Total derivatives, in layers. Each lets some names respond that the one below holds fixed.

At the bottom only formulas are followed. Above it come the organisms' choices, the prices that
clear the markets, and the states at a steady state. With u(v) the response of a layer's names,

    slope(f, v) = below.slope(f, v) + sum over u of below.slope(f, u) * du/dv.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.products import ONE, ZERO
from symeco.engine.chain import Chain, Held
from symeco.engine.statics import linear
from symeco.engine.statics.locus import Locus
from symeco.engine.statics.points import any_point
from symeco.model.abstract import Total
from symeco.model.arithmetic import product_of, sum_of
from symeco.model.expressions import in_order, parts, substitute, symbols_of


class Layer:
    def __init__(self, locus: Locus) -> None:
        self.locus = locus
        self._slopes: dict[tuple[Expr, Symbol], Expr] = {}

    def slope(self, expression: Expr, variable: Symbol) -> Expr:
        """The derivative in a name that this layer takes as given."""
        if expression == variable:
            return ONE
        if (expression, variable) not in self._slopes:
            total = sum_of(*self._terms(expression, variable))
            self._slopes[expression, variable] = self.locus.shortened(total)
        return self._slopes[expression, variable]

    def _terms(self, expression: Expr, variable: Symbol) -> list[Expr]:
        raise NotImplementedError


class _Formulas(Chain):
    def __init__(self, layer: Layer, meaning: Callable[[Symbol], Expr | None]) -> None:
        super().__init__()
        self._layer, self._meaning = layer, meaning

    def meaning(self, name: Symbol) -> Expr | None:
        return self._meaning(name)

    def moves(self, name: Symbol, variable: Symbol, held: Held) -> dict[Symbol, Expr]:
        return {name: self._layer.slope(name, variable)}


class Explicit(Layer):
    """The chain rule through named formulas. `meaning(name)` is a name's formula, or None.

    A product of powers is differentiated through its logarithm, so it stays a factor of its slope.
    """

    def __init__(self, locus: Locus, meaning: Callable[[Symbol], Expr | None]) -> None:
        super().__init__(locus)
        self._chain = _Formulas(self, meaning)

    def relative(self, product: Expr, variable: Symbol) -> Expr | None:
        """The derivative of its logarithm, if it is a product of powers that cannot be zero."""
        moving = (f for f in sympy.Mul.make_args(product) if variable in self._chain.rests_on(f))
        powers = [factor.as_base_exp() for factor in moving]
        whole = [base for base, exponent in powers if exponent.is_Integer]
        may_vanish = any(self.locus.facts.sign(base) not in signs.STRICT for base in whole)
        if may_vanish or len(whole) == len(powers):
            return None
        terms = [exponent * self.slope(base, variable) / base for base, exponent in powers]
        terms += [sympy.log(base) * self.slope(exponent, variable) for base, exponent in powers]
        return self.locus.shortened(sum_of(*terms))

    def _terms(self, expression: Expr, variable: Symbol) -> list[Expr]:
        if variable not in self._chain.rests_on(expression):
            return []
        value = self._chain.meaning(expression) if expression.is_Symbol else expression
        assert value is not None
        if (relative := self.relative(value, variable)) is not None:
            return [product_of(expression, relative)]
        if expression.is_Symbol or expression.is_Add:
            return [self.slope(term, variable) for term in sympy.Add.make_args(value)]
        return [self._chain.slope(expression, variable)]


class Responding(Layer):
    """A layer in which the `names` respond."""

    def __init__(self, below: Layer, names: Sequence[Symbol]) -> None:
        super().__init__(below.locus)
        self.below, self.names = below, list(names)

    def response(self, name: Symbol, variable: Symbol) -> Expr:
        raise NotImplementedError

    def _terms(self, expression: Expr, variable: Symbol) -> list[Expr]:
        terms = [self.below.slope(expression, variable)]
        for name in self.names:
            if name != variable and (weight := self.below.slope(expression, name)) is not ZERO:
                terms.append(product_of(weight, self.response(name, variable)))
        return terms


class Stated(Responding):
    """`partials[x][q]` is the derivative of x in q, for each q that x rests on."""

    def __init__(self, below: Layer, partials: Mapping[Symbol, Mapping[Symbol, Expr]]) -> None:
        super().__init__(below, list(partials))
        self._partials = partials

    def response(self, name: Symbol, variable: Symbol) -> Expr:
        partials = self._partials[name].items()
        return sum_of(*(slope * self.below.slope(given, variable) for given, slope in partials))


class Implicit(Responding):
    """The implicit function theorem: the unknowns move so that each residual stays zero."""

    def __init__(self, below: Layer, residuals: Mapping[Symbol, Expr]) -> None:
        super().__init__(below, list(residuals))
        self._residuals = list(residuals.values())
        self._responses: dict[tuple[Symbol, Symbol], Expr] = {}

    @cached_property
    def rows(self) -> list[dict[Symbol, Expr]]:
        """The Jacobian, without its zeros."""
        slopes = ({u: self.below.slope(r, u) for u in self.names} for r in self._residuals)
        return [{u: entry for u, entry in row.items() if entry is not ZERO} for row in slopes]

    @cached_property
    def blocks(self) -> dict[Symbol, tuple[dict[Symbol, int], linear.Solver]]:
        """For each unknown, its block and a solver of that. Raises Singular."""
        found: dict[Symbol, tuple[dict[Symbol, int], linear.Solver]] = {}
        for block in linear.triangular(self.rows, self.names):
            matrix = [[self.rows[row].get(u, ZERO) for u in block] for row in block.values()]
            residuals = [self._residuals[row] for row in block.values()]
            unknowns, sides = list(block), None
            if len(block) > 1:
                sides = linear.m_matrix_signs(matrix, unknowns, residuals, self.locus)
            solver = linear.solver(matrix, unknowns, self.locus, sides)
            found |= dict.fromkeys(block, (block, solver))
        return found

    @property
    def determinants(self) -> list[Expr]:
        """Those of the blocks, up to sign. The theorem needs them not to be zero."""
        return list(dict.fromkeys(solver.determinant for _, solver in self.blocks.values()))

    def _in_proportion(
        self, block: Mapping[Symbol, int], right: Sequence[Expr], variable: Symbol
    ) -> list[Expr]:
        """Homogeneous equations scale all their unknowns alike, which a determinant would hide."""
        if len(block) == 1:
            return []
        point = any_point(self.locus)
        for side in (1, -1):
            guess = {unknown: side * unknown / variable for unknown in block}
            errors = [
                sum_of(*(self.rows[row].get(u, ZERO) * value for u, value in guess.items()), -b)
                for row, b in zip(block.values(), right, strict=True)
            ]
            if all(point.sign(error) == signs.ZERO for error in errors):
                if all(map(self.locus.vanishes, errors)):
                    return list(guess.values())
        return []

    def response(self, name: Symbol, variable: Symbol) -> Expr:
        if (name, variable) not in self._responses:
            block, solver = self.blocks[name]
            right = []
            for row in block.values():
                earlier = ((u, entry) for u, entry in self.rows[row].items() if u not in block)
                terms = [entry * self.response(u, variable) for u, entry in earlier]
                direct = self.below.slope(self._residuals[row], variable)
                right.append(self.locus.shortened(-sum_of(direct, *terms)))
            values = right
            if any(side is not ZERO for side in right):
                values = self._in_proportion(block, right, variable) or solver.solve(right)
            self._responses |= {
                (u, variable): self.locus.shortened(value)
                for u, value in zip(block, values, strict=True)
            }
        return self._responses[name, variable]


class Summing(Layer):
    """Lets the layers below, which know the representative alone, speak for every species.

    A change in n_k moves species k and, through its own term, each sum; a change in a common
    name moves every term.
    """

    def __init__(self, below: Layer) -> None:
        super().__init__(below.locus)
        self.below, self.species = below, below.locus.species

    def _terms(self, expression: Expr, variable: Symbol) -> list[Expr]:
        totals = [part for part in parts(expression) if isinstance(part, Total)]
        stand_ins = {total: Symbol(f"sum#{i}") for i, total in enumerate(totals)}
        back = {symbol: total for total, symbol in stand_ins.items()}
        plain = substitute(expression, stand_ins)
        terms = []
        for symbol in in_order(symbols_of(plain)):
            if (inner := self._of_atom(back.get(symbol, symbol), variable)) is not ZERO:
                terms.append(substitute(derivative(plain, symbol), back) * inner)
        return terms

    def _of_atom(self, atom: Expr, variable: Symbol) -> Expr:
        species = self.species
        moved = species.owners(variable)
        if isinstance(atom, Total) and not moved:
            return Total(self.slope(atom.args[0], variable), species.index)
        if isinstance(atom, Total):
            return self.slope(species.moved(atom.args[0], *moved), variable)
        own = species.owners(atom)
        if moved and own != moved:
            return ZERO
        if not own:
            return self.below.slope(atom, variable)
        slope = self.below.slope(species.moved(atom, *own), species.moved(variable, *own))
        return species.moved(slope, *own)
