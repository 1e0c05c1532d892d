"""Formula syntax, as in model files, with derivatives, sums and indices added."""

from __future__ import annotations

import re
from collections.abc import Sequence

import sympy
from sympy import Expr

from symeco.claims.reading.arithmetic import Arithmetic, Mark
from symeco.claims.reading.ranges import LARGEST_INDEX
from symeco.claims.reading.scope import Meaning, NeedsIndex, Unknown
from symeco.claims.reading.tokens import FUNCTIONS, Node, Unreadable, split
from symeco.claims.statements import HOLE, TIME, At, Level, resting, slope
from symeco.engine.control.results import RESULTS, USAGE
from symeco.engine.statics.operators import Compensated
from symeco.model.abstract import Total
from symeco.model.errors import suggestion
from symeco.model.expressions import cases
from symeco.model.notation import default_latex

DERIVATIVES = {
    "d": None,
    "diff": None,
    "derivative": None,
    "d_fixed": Level.IDENTITY,
    "d_prices": Level.OPTIMUM,
    "d_equilibrium": Level.EQUILIBRIUM,
    "d_steady": Level.STEADY,
}
_ELASTICITIES = {"el" + d[1:]: level for d, level in DERIVATIVES.items() if d[1:2] in ("", "_")}
_ELASTICITIES["elasticity"] = None
_OTHERS = ("piecewise", "dot", "at", "sum", "prod", "steady")
_RESULTS = USAGE.keys() - {*DERIVATIVES, *_ELASTICITIES, *_OTHERS}
_CALLS = (*_RESULTS, "compensated", *FUNCTIONS, *DERIVATIVES, *_ELASTICITIES, *_OTHERS)


class PlainReader(Arithmetic):
    def product(self) -> Expr:
        start = self.expected().start
        factors = [self.signed()]
        first_end = self.offset
        while sign := self.take("*", "/"):
            factor = self.signed()
            inverse = sign.text == "/"
            factors.append(self.inverse(factor, sign.end) if inverse else factor)
            self.site("operator", sign.start, sign.end)
            self.site("factor", sign.start, self.offset)
            if len(factors) == 2 and not inverse:
                self.site("factor", start, sign.end)
        if (node := self.next) and node.kind in ("name", "number", "group"):
            raise Unreadable(
                "an operator is missing here. Multiply with *", max(node.start, first_end)
            )
        return self.multiplied(factors, start)

    def signed(self) -> Expr:
        with self.deeper():
            if sign := self.take("+", "-"):
                self.site("sign", sign.start, sign.end)
                return -self.signed() if sign.text == "-" else self.signed()
            start = self.expected().start
            base = self.atom()
            if not (sign := self.take("^")):
                self.site("base", start, self.offset)
                return base
            exponent = self.signed()
            self.site("power", sign.start, self.offset)
            self.site("exponent", sign.end, self.offset)
            return self.power(base, exponent, start)

    def atom(self) -> Expr:
        node = self.expected()
        self.position += 1
        if node.is_group("("):
            return self.value(node.inside, node.start)
        if node.kind == "number":
            return self.number(node.text, node.start, node.end)
        if node.text == "\\hole":
            return HOLE
        if node.kind != "name":
            raise Unreadable(f"'{node.text}' is not understood here", node.start)
        meaning = (
            self.scope.find_name(self.indexed(node.text))
            if node.text not in _CALLS
            else self.scope.find_name(node.text)
        )
        if meaning and meaning.is_function:
            brackets = self.next if self.next and self.next.is_group("(") else None
            self.position += brackets is not None
            actual = (
                [self.value(n, node.start) for n in split(brackets.inside, ",")] if brackets else []
            )
            return meaning.called(meaning.value, actual, node.start)
        if node.text in _CALLS and (brackets := self.next) and brackets.is_group("("):
            self.position += 1
            return self.call(node, split(brackets.inside, ","))
        self.site("name", node.start, node.end)
        if node.text in self.indices and self.indices[node.text].isdigit():
            return sympy.Integer(self.indices[node.text])
        if meaning:
            return meaning.value
        rate = re.fullmatch(r"d(\w+)", node.text)
        after = [n.text for n in self.nodes[self.position : self.position + 2]]
        if rate and after == ["/", "dt"] and (of := self.scope.find_name(self.indexed(rate[1]))):
            self.position += 2
            return slope(of.value, TIME)
        raise Unknown(
            self.indexed(node.text), node.start, node.end, suggestion(node.text, self.scope.by_name)
        )

    def indexed(self, name: str) -> str:
        """The name with indices put in: x_i0, or x_{i-1}."""
        stem, bar, script = name.partition("_")
        if self.scope.find_name(name) or not bar:
            return name

        def put_in(match: re.Match) -> str:
            letter, shift = match[1] or match[3], int(match[2] or 0)
            if letter not in self.indices:
                if letter in self.letters and any(n.startswith(stem + bar) for n in known):
                    raise NeedsIndex(letter)
                return match[0]
            value = self.indices[letter]
            return str(int(value) + shift) if value.isdigit() else value

        known = self.scope.by_name
        if any(len(word) > 2 for word in re.findall("[a-z]+", script)):
            return name
        return stem + bar + re.sub(r"\{([a-z])([-+]\d{1,3})?\}|([a-z])", put_in, script)

    def call(self, name: Node, arguments: list[list[Node]]) -> Expr:
        word, start = name.text, name.start
        if word == "piecewise":
            return self.piecewise(arguments, start)
        if word == "sum" or (word == "prod" and not self.scope.model.open_index):
            return (sympy.Add if word == "sum" else sympy.Mul)(*self.terms(arguments, start))
        first, *rest = values = [self.value(nodes, start) for nodes in arguments]
        if word in FUNCTIONS:
            return self.function(word, values, start)
        if word in _RESULTS:
            count = USAGE[word].count(",") + 1
            if len(values) != count and (word != "calibrated" or len(values) % count):
                raise Unreadable(f"write this as {word}({USAGE[word]})", start)
            return RESULTS[word](*values)
        if word == "compensated" and len(rest) == 1:
            return Compensated(first, rest[0])
        if word == "dot" and not rest:
            return slope(first, TIME)
        if word == "steady" and not rest and first in self.scope.states:
            return resting(first)
        if word == "at" and rest and len(rest) % 2 == 0:
            for variable, value in zip(rest[::2], rest[1::2], strict=True):
                first = At(first, variable, value)
            return first
        if word in _ELASTICITIES and len(rest) == 1:
            ratio = self.inverse(first, start) * rest[0]
            return self.derivative(first, rest[0], _ELASTICITIES[word]) * ratio
        if word in DERIVATIVES and rest:
            for variable in rest:
                first = self.derivative(first, variable, DERIVATIVES[word])
            return first
        usage = {"dot": "y", "steady": "state", "at": "y, x, value"}.get(word, "y, x")
        raise Unreadable(f"write this as {word}({usage})", start)

    def terms(self, arguments: list[list[Node]], start: int) -> list[Expr]:
        """sum(term, i) over the model's names, or sum(term, i, first, last)."""
        if (index := self.scope.model.open_index) and len(arguments) <= 2:
            return [Total(self.value(arguments[0], start), index)]
        if len(arguments) not in (2, 4) or [n.kind for n in arguments[1]] != ["name"]:
            raise Unreadable("write this as sum(term, i) or sum(term, i, 1, 3)", start)
        ends = [self.value(nodes, start) for nodes in arguments[2:]]
        if not all(end.is_Integer and abs(end) <= LARGEST_INDEX for end in ends):
            raise Unreadable("the limits of a sum must be small whole numbers", start)
        values = [str(i) for i in range(ends[0], ends[1] + 1)] if ends else self.scope.index_values
        letter, term = arguments[1][0].text, arguments[0]
        return self.over(letter, values, lambda: self.value(term, start), guessed=not ends)

    def piecewise(self, arguments: list[list[Node]], start: int) -> Expr:
        pieces = []
        for nodes in arguments[:-1]:
            pair = split(nodes[0].inside, ",") if len(nodes) == 1 else []
            if len(pair) != 2 or not pair[1]:
                raise Unreadable("write piecewise((value, condition), ..., otherwise)", start)
            pieces.append((self.value(pair[0], start), self.region(pair[1])))
        return cases([*pieces, (self.value(arguments[-1], start), sympy.true)])

    def lone_name(self, nodes: Sequence[Node]) -> tuple[Meaning | None, str] | None:
        """If the nodes are one name: its meaning so far, and how it is written."""
        if len(nodes) != 1 or nodes[0].kind != "name" or nodes[0].text in self.indices:
            return None
        name = self.indexed(nodes[0].text)
        return self.scope.find_name(name), name

    def define(self, nodes: Sequence[Node], value: Expr, partial: bool) -> list[Mark]:
        name = self.indexed(nodes[0].text)
        self.scope.define(Meaning(value, default_latex(name), name, partial=partial))
        self.found.defined.append(name)
        return []
