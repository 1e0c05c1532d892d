"""The Jacobian, written as an author would."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine import steady
from symeco.engine.algebra.products import tidy
from symeco.engine.limits import TimeLimitError, within
from symeco.model.errors import NoAnswerError
from symeco.model.expressions import parts, rebuild, size, substitute
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import Block, Equation, Partial, say
from symeco.render.latex.names import added

_MOST_STATES = 8
_LONGEST_TIDIED = 60
_INSTEAD = "Leave out --jacobian; --steady gives its leading eigenvalue at each steady state."


def jacobian(article: Article) -> Iterator[Block]:
    model = article.model
    article.require_count("the Jacobian's entries")
    if len(model.states) > _MOST_STATES:
        raise NoAnswerError(
            f"with more than {_MOST_STATES} states the Jacobian is too long to print. " + _INSTEAD
        )
    try:
        rows = steady.jacobian(article.derivation)
    except NoAnswerError:
        raise NoAnswerError(
            "the Jacobian has no closed form, since the equilibrium has none. " + _INSTEAD
        ) from None
    meanings: dict[Symbol, Expr] = {}
    equations = []
    for state, row in zip(model.states, rows, strict=True):
        powers = _Powers(article, article.derivation.rates[state], meanings)
        equations += [
            Equation("jacobian", f"{state}-{by}", Partial(state, by), powers.gathered(entry))
            for by, entry in zip(model.states, row, strict=True)
        ]
    if equations:
        yield say("With the equilibrium adjusting, the derivatives of the rates of change are")
        yield from article.display(equations, meanings=meanings)


class _Powers:
    """Writes a rate's derivatives as its product of powers, which gets a name, times a sum."""

    def __init__(self, article: Article, rate: Expr, meanings: dict[Symbol, Expr]) -> None:
        self.article, self.meanings = article, meanings
        roots = (part for part in parts(rate) if part.is_Pow and not part.exp.is_Rational)
        self.marks = {power: sympy.Dummy() for power in roots}

    def gathered(self, entry: Expr) -> Expr:
        if entry == 0:
            return entry
        entry = sympy.Add(*map(_roots_cancelled, sympy.Add.make_args(entry)))
        replacements: dict[Basic, Basic] = {}
        for part in parts(entry):
            if isinstance(part, sympy.Piecewise) and part is not entry:
                replacements[part] = self._named(part, r"\Delta", r"\chi")
            for power, mark in self.marks.items() if part.is_Pow else ():
                if part.base == power.base and (shift := part.exp - power.exp).is_Integer:
                    replacements[part] = mark * part.base**shift
        marks = {mark: power for power, mark in self.marks.items()}
        groups: dict[Expr, list[Expr]] = {}
        for term in _terms(substitute(entry, replacements), set(marks)):
            rest, product = term.as_independent(*marks, as_Add=False) if marks else (term, 1)
            groups.setdefault(product, []).append(rest)
        total = []
        for product, terms in groups.items():
            shared = sympy.Mul(*set.intersection(*(set(sympy.Mul.make_args(t)) for t in terms)))
            product = substitute(sympy.sympify(product), marks)
            name = self._named(product, "H", "M", "Z") if product != 1 else product
            total.append(sympy.Mul(name, shared, sympy.Add(*(term / shared for term in terms))))
        whole = substitute(sympy.Add(*total), marks)
        with suppress(TimeLimitError):
            return within(self.article.time_limit, lambda: self._shortened(whole))
        return whole

    def _shortened(self, node: Basic) -> Basic:
        """The chain rule leaves sums such as 1/n - (n + s)/n^2, which collapse."""
        if not node.args:
            return node
        node = rebuild(node, self._shortened)
        if (node.is_Add or node.is_Mul) and size(node) <= _LONGEST_TIDIED:
            return min(node, tidy(node, self.article.derivation.facts), key=size)
        return node

    def _named(self, part: Expr, *letters: str) -> Symbol:
        for name, meaning in self.meanings.items():
            if meaning == part:
                return name
        letter = self.article.names.letter(*letters)
        count = sum(name.name.startswith(f"#{letter}_") for name in self.meanings)
        name = added(f"{letter}_{{{count + 1}}}")
        self.meanings[name] = part
        return name


def _roots_cancelled(term: Expr) -> Expr:
    """The derivative of log(a*sqrt(b)) comes as a sum of roots over a root, which cancel."""
    roots = {p for p in parts(term) if p.is_Pow and p.exp.is_Rational and not p.exp.is_Integer}
    if not roots:
        return term
    # Two roots of a product leave the product's power, which has to be taken apart again.
    spread = (
        sympy.Mul(*(sympy.Pow(*factor.as_base_exp()) for factor in sympy.Mul.make_args(part)))
        for part in _terms(term, roots)
    )
    return min(term, sympy.Add(*spread), key=size)


def _terms(expression: Expr, marks: Collection[Expr]) -> list[Expr]:
    """Multiplied out, but only across the sums that hold a mark."""
    if expression.is_Add:
        return [term for part in expression.args for term in _terms(part, marks)]
    factors = sympy.Mul.make_args(expression)
    for i, factor in enumerate(factors):
        if factor.is_Add and factor.has(*marks):
            rest = sympy.Mul(*factors[:i], *factors[i + 1 :])
            return [term for part in factor.args for term in _terms(rest * part, marks)]
    return [expression]
