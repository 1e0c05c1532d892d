"""A chain such as a = b = c > 0 as comparisons, and the names that it defines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr

from symeco.claims.reading.arithmetic import Findings
from symeco.claims.reading.latex import LatexReader
from symeco.claims.reading.pieces import cut
from symeco.claims.reading.plain import PlainReader
from symeco.claims.reading.problems import complementary, components, membership
from symeco.claims.reading.scope import Scope, Unknown
from symeco.claims.reading.tokens import Node, Unreadable
from symeco.claims.reading.units import EQUALS, Chain, Clause, sides_of
from symeco.claims.statements import Comparison, Condition, either_of
from symeco.engine.algebra.calculus import derivative
from symeco.model.expressions import substitute, symbols_of


@dataclass(frozen=True)
class Style:
    """How to read: as formula syntax or LaTeX, and with which conventions the other way.

    `anew` are names that an equation defines again. With `rounded`, decimals are approximate.
    """

    plain: bool = False
    conventions: frozenset[str] = frozenset()
    anew: frozenset[Expr] = frozenset()
    rounded: bool = False


class Chains:
    """`letters` are those that may be indices."""

    def __init__(self, scope: Scope, style: Style, letters: frozenset[str]) -> None:
        self.scope, self.style = scope, style
        kind = PlainReader if style.plain else LatexReader
        self.reader = kind(scope, self.inner_condition, letters, style.conventions)

    def inner_condition(self, nodes: Sequence[Node]) -> Condition:
        line = cut(nodes, self.scope, conditions_only=True)
        if line.remarks or line.units[0].ranges or not line.units[0].clauses[0]:
            raise Unreadable("this is not a condition", nodes[0].start)
        return self.condition(line.units[0].clauses[0])

    def condition(
        self, clause: Clause, partial: bool | None = None, row: int | None = 0
    ) -> Condition:
        """`partial` is None where nothing may be defined. `row` picks from stacked signs."""
        tests: Condition = ()
        for options in clause:
            each = []
            for chain in options:
                links = self.links(chain, partial)
                if not links and len(options) > 1:
                    raise Unreadable(
                        "a definition cannot be one of two alternatives", chain[0].start
                    )
                if row is not None or len(options) > 1:
                    stacked = (c.sign in ("><", "<>") and c.sign[row or 0] for c in links)
                    links = [
                        c._replace(sign=s or c.sign) for c, s in zip(links, stacked, strict=True)
                    ]
                each.append(tuple((link,) for link in links))
            tests += either_of(each)
        return tests

    def is_new(self, sides: list[Chain], signs: list[Node], i: int, partial: bool) -> bool:
        """Whether the side is a name that the chain defines."""
        before, after = (signs[k].text if 0 <= k < len(signs) else "" for k in (i - 1, i))
        if before not in EQUALS and after not in EQUALS:
            return False
        lone = self.reader.lone_name(sides[i])
        if lone is None:
            return False
        meaning, declared = lone[0], after in (":=", "≡") or before in ("=:", "≡")
        if meaning is not None:
            if self.scope.is_the_models(meaning):
                return False
            again = (meaning.partial and partial) or meaning.value in self.style.anew
            return declared or (again and i == 0)
        found, self.reader.found = self.reader.found, Findings()
        try:
            self.reader.value(sides[i])
        except Unknown:
            return True
        finally:
            self.reader.found = found
        return declared and "*" in lone[1]

    def links(self, chain: Chain, partial: bool | None) -> list[Comparison]:
        """The comparisons between neighbours in a = b = c > 0, less those that define a name."""
        sides, signs = sides_of(chain)
        if not signs:
            self.reader.value(chain)
            raise Unreadable("this is a formula, not an equation or inequality", chain[0].start)
        if pairs := components(sides, signs):
            return [link for pair in pairs for link in self.links(pair, partial)]
        if signs[-1].text == "in":
            before = self.links(chain[: chain.index(signs[-1])], partial) if signs[1:] else []
            return before + membership(self.reader, sides[-2:], signs[-1:])
        if (k := next((k for k, s in enumerate(signs) if s.text == "⊥"), None)) is not None:
            return complementary(chain, signs[k], self.links)
        new = [
            partial is not None and self.is_new(sides, signs, i, partial) for i in range(len(sides))
        ]
        if all(new):
            new[-1] = False
        if new[0] and (lone := self.reader.lone_name(sides[0])):
            self.reader.found.introduced.append(lone[1])
        self.reader.rounded = self.style.rounded or any(sign.text == "≈" for sign in signs)
        with self.reader.standing_in(sides[0] if new[0] else []):
            values = {
                i: self.reader.value(side, signs[min(i, len(signs) - 1)].start)
                for i, side in enumerate(sides)
                if not new[i]
            }
        self.reader.rounded = False
        read, defining = dict(values), set()
        for i in sorted((i for i in range(len(sides)) if new[i]), key=lambda i: i + 1 not in read):
            joined = [k for k in (i, i - 1) if 0 <= k < len(signs) and signs[k].text in EQUALS]
            joined = [k for k in joined if (k + 1 if k == i else k) in values]
            if not joined:
                self.reader.value(sides[i])
                raise Unreadable("this name is not defined", sides[i][0].start)
            k = min(joined, key=lambda k: signs[k].text == "==")
            values[i] = values[k + 1 if k == i else k]
            defining.add(k)
            self.reader.found.named = values[i] if signs[k].text == "==" and not i else None
            marks = self.reader.define(sides[i], values[i], bool(partial))
            # The marks are about the model's own quantity, where the chain has one.
            own = [v for n, v in read.items() if v.is_Symbol and abs(n - i) == 1]
            self.reader.found.marks += [m._replace(quantity=[*own, values[i]][0]) for m in marks]
        return [
            self.comparison(values[k], sign, values[k + 1])
            for k, sign in enumerate(signs)
            if k not in defining
        ]

    def comparison(self, left: Expr, sign: Node, right: Expr) -> Comparison:
        if sign.text == "in":
            raise Unreadable("a set can only end a chain", sign.start)
        self.reader.site("relation", sign.start, sign.end)
        decimals = self.reader.found.decimals
        exact = {stand_in: value for stand_in, (value, _) in decimals.items()}
        used = [(d, place) for d, (_, place) in decimals.items() if d in symbols_of(left - right)]
        slack = [k * sympy.Abs(derivative(left - right, d), evaluate=False) for d, k in used]
        if slack and sign.text in (*EQUALS, "≈"):
            # Each rounded number may be out by one unit in its last place.
            gap = sympy.Abs(left - right, evaluate=False)
            return Comparison(substitute(gap, exact), "<", substitute(sympy.Add(*slack), exact))
        if sign.text == "≈":
            self.reader.found.obstacle = "it is an approximation, and does not say how close."
        relation = "==" if sign.text in (*EQUALS, "≈") else sign.text
        return Comparison(substitute(left, exact), relation, substitute(right, exact))
