"""A count of species that is left open: the representative i, another species k, and sums.

Whatever is stated of the representative holds for every species. Sample points have three.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, factorise
from symeco.model.abstract import Abstract, Signature, Total, abstract_function
from symeco.model.arithmetic import power_of, product_of, sum_of
from symeco.model.expressions import parts, rebuild, substitute
from symeco.model.model import Model


class Species:
    """`letters` are the subscripts: the representative's, the other's and a third one's.

    For a model with a given count there are none, and everything is common to all species.
    """

    def __init__(self, model: Model) -> None:
        self.index = model.open_index
        self.is_open = self.index is not None
        self.letters: tuple[str, ...] = ()
        if self.index is not None:
            names = [*model.symbols, *model.functions]
            used = {subscript for name in names for subscript in name.split("_")[1:]}
            free = [letter for letter in "klpqrsuvwabcdefgh" if letter not in used]
            self.letters = (self.index.name, *free[:2])
        self._model = model

    @cached_property
    def others(self) -> dict[str, Symbol]:
        """The names that belong to the other species, such as n_k."""
        own = self._model.symbols.values() if self.is_open else ()
        return {s.name: s for s in (self.moved(s, self.letters[1]) for s in own if self.owners(s))}

    def owners(self, expression: Basic) -> set[str]:
        """The letters of the species that it speaks of, outside sums."""
        if not self.is_open or isinstance(expression, Total):
            return set()
        name = expression.name if expression.is_Symbol else ""
        if isinstance(expression, Abstract):
            name = expression.signature.name
        own = set(name.split("_")[1:]).intersection(self.letters)
        return own.union(*map(self.owners, expression.args))

    def moved(self, expression: Basic, letter: str) -> Basic:
        """With the representative and the species of this letter exchanged."""
        swap = {self.letters[0]: letter, letter: self.letters[0]}

        def renamed(name: str) -> str:
            return re.sub(r"(?<=_)[^_]+", lambda piece: swap.get(piece[0], piece[0]), name)

        def visit(node: Basic) -> Basic:
            if node.is_Symbol:
                return Symbol(renamed(node.name))
            if isinstance(node, Abstract):
                signature = Signature(renamed(node.signature.name), node.signature.arguments)
                return abstract_function(signature, node.order)(*map(visit, node.args))
            return node if isinstance(node, Total) or not node.args else rebuild(node, visit)

        return visit(expression)

    def copies(self, first: Basic, *others: Basic) -> Iterator[tuple[Basic, ...]]:
        """The expressions, and if the first is about the representative, those for the others."""
        yield (first, *others)
        if self.is_open and self.owners(first) == {self.letters[0]}:
            for letter in self.letters[1:]:
                yield tuple(self.moved(expression, letter) for expression in (first, *others))

    def versions(self, expression: Basic) -> list[Basic]:
        """The `copies` of one expression."""
        return [copy for (copy,) in self.copies(expression)]

    def representative(self, expression: Basic) -> Basic:
        """With the other species' names replaced by the representative's."""
        return substitute(
            expression, {s: self.moved(s, self.letters[1]) for s in self.others.values()}
        )

    def unbound(self, node: Basic) -> Basic:
        """A sum over j as one over the representative's index, which is how sums are kept."""
        if isinstance(node, Total) and node.args[1] != self.index:
            return Total(self.moved(node.args[0], node.args[1].name), self.index)
        return node

    def bound(self, expression: Basic) -> Basic:
        """For print, where sums run over j."""
        if not self.is_open or not expression.args:
            return expression
        node = rebuild(expression, self.bound)
        if not isinstance(node, Total):
            return node
        letter = "h" if "j" in self.letters else "j"
        return Total(self.moved(node.args[0], letter), Symbol(letter))

    def may_solve(self, equation: Expr, atom: Expr) -> bool:
        """An equation that holds for each species cannot settle what all of them share."""
        owners = self.owners(equation)
        return len(owners) < 2 and self.owners(atom) == owners

    def written_out(self, total: Total) -> Expr:
        return sum_of(*(self.moved(total.args[0], letter) for letter in self.letters))

    def linearised(self, expression: Expr, facts: Facts) -> Expr:
        """With each sum split into its terms, and common factors taken outside."""
        if not self.is_open or not any(isinstance(part, Total) for part in parts(expression)):
            return expression
        inner = rebuild(expression, lambda part: self.linearised(part, facts))
        return self._total(inner.args[0], facts) if isinstance(inner, Total) else inner

    def _total(self, summand: Expr, facts: Facts) -> Expr:
        coefficient, powers = factorise(summand, facts)
        if coefficient is ZERO:
            return ZERO
        factors = [power_of(base, exponent) for base, exponent in powers.items()]
        common = product_of(coefficient, *(f for f in factors if not self.owners(f)))
        own = [factor for factor in factors if self.owners(factor)]
        whole = product_of(*own)
        has_bracket = any(factor.is_Add for factor in own)
        if has_bracket and not any(factor.is_Pow and factor.base.is_Add for factor in own):
            terms = sympy.Add.make_args(sympy.expand_mul(whole, deep=False))
            return common * sum_of(*(self._total(term, facts) for term in terms))
        return common * Total(whole if own else ONE, self.index)
