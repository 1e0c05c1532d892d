"""LaTeX mathematics as a formula. All of the input is consumed, or it is unreadable."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symeco.claims.reading.arithmetic import Mark
from symeco.claims.reading.ranges import take_ranges
from symeco.claims.reading.scope import Uncovered
from symeco.claims.reading.spelling import read_head, read_script
from symeco.claims.reading.sums import SumReader
from symeco.claims.reading.tokens import FUNCTIONS, Node, Unreadable, flattened, split
from symeco.claims.statements import HOLE, Comparison, Slope, inside_any
from symeco.model.expressions import cases, conjuncts

_FRACTIONS = ("\\frac", "\\dfrac", "\\tfrac", "\\cfrac", "\\nicefrac", "\\sfrac")
_DECORATIONS = ("\\underbrace", "\\overbrace", "\\underset", "\\overset", "\\stackrel")
_BEYOND = {"\\int": "integrals", "\\infty": "infinite values"}
_BEYOND |= dict.fromkeys(("\\pm", "\\mp"), "formulas with two signs")
CASES = ("cases", "dcases", "cases*", "dcases*")


class LatexReader(SumReader):
    bars = 0

    def product(self) -> Expr:
        factors = [self.run()]
        while sign := self.take("*", "/"):
            negative = self.take("-")
            self.site("operator", sign.start, sign.end)
            if sign.text == "*":
                factor = self.run()
            else:
                # a/bc is a/(bc) to most readers, and (a/b)c to some.
                first = self.factor()
                rest = self.run() if self.at_factor() else sympy.S.One
                if rest != 1:
                    self.found.doubts.add("slash")
                apart = ("slash" in self.conventions) != (first.is_Number and factors[-1].is_Number)
                below, above = (first, rest) if apart else (first * rest, 1)
                factor = self.inverse(below, sign.end) * above
            self.site("factor", sign.start, self.offset)
            factors.append(-factor if negative else factor)
        result = self.multiplied(factors, self.offset)
        if not self.bars and [n.text for n in self.nodes[self.position :][:2]] == ["|", "_"]:
            script, self.position = read_script(self.nodes, self.position + 1)
            return self.evaluated(result, script)
        return result

    def at_factor(self) -> bool:
        node = self.next
        if node is None or node.kind == "relation":
            return False
        if node.is_sign("|"):
            following = self.nodes[self.position + 1 : self.position + 2]
            return not self.bars and bool(following) and not following[0].is_sign("_")
        return node.kind != "sign"

    def run(self) -> Expr:
        """Factors side by side."""
        factors: list[Expr] = []
        spans = []
        while not factors or self.at_factor():
            node = self.expected()
            before = self.nodes[self.position - 1]
            if factors and node.kind == "digit" and before.kind == "digit":
                raise Unreadable("two numbers stand side by side", node.start)
            factors.append(self.factor())
            spans.append((node.start, self.offset))
        for span in spans if len(spans) > 1 or (self.next and self.next.is_sign("*")) else ():
            self.site("factor", *span)
        return self.multiplied(factors, spans[0][0])

    def factor(self) -> Expr:
        with self.deeper():
            start = self.expected().start
            value = self.atom()
            if sign := self.take("^"):
                script, self.position = read_script(self.nodes, self.position - 1)
                self.site("power", sign.start, self.offset)
                self.site("exponent", script[0].start, script[-1].end)
                return self.power(value, self.value(script), start)
            self.site("base", start, self.offset)
            return value

    def atom(self) -> Expr:
        node = self.expected()
        for words, meaning in self.scope.phrases:
            for end in range(self.position + 1, min(len(self.nodes), self.position + 12) + 1):
                if flattened(self.nodes[self.position : end]) == words:
                    self.position = end
                    return meaning.value
        if node.text in ("d", "\\partial") and (derivative := self.slashed()) is not None:
            return derivative
        if node.text == "d" and (change := self.differential()) is not None:
            return change
        if node.kind == "letter" and self.indices.get(node.text, "").isdigit():
            self.position += 1
            return sympy.Integer(self.indices[node.text])
        if found := read_head(self.nodes, self.position, self.scope.words):
            head, self.position = found
            return self.name(head)
        if node.kind == "digit" or node.is_sign("."):
            return self.digits()
        self.position += 1
        if node.kind == "group" and node.text != "]":
            return self.group(node)
        if node.kind == "environment" and node.text in CASES:
            return self.cases(node)
        if node.is_sign("|"):
            self.bars += 1
            inside = self.sum()
            self.bars -= 1
            if not self.take("|"):
                raise Unreadable("this bar is never closed", node.start)
            return self.function("abs", [inside], node.start)
        return self.command(node)

    def digits(self) -> Expr:
        first, text = self.expected(), ""
        while (node := self.next) and (node.kind == "digit" or node.is_sign(".")):
            if text and node.start - self.offset not in (0, 2, 3):
                break
            if text and node.start > self.offset and not self.at_thousands():
                break
            text, self.position = text + node.text, self.position + 1
        if not re.fullmatch(r"\d+|\d*\.\d+", text):
            raise Unreadable(f"'{text}' is not a number", first.start)
        return self.number(text, first.start, self.offset)

    def at_thousands(self) -> bool:
        kinds = [node.kind == "digit" for node in self.nodes[self.position : self.position + 4]]
        return kinds in ([True] * 3, [True] * 3 + [False])

    def group(self, node: Node) -> Expr:
        for i, inner in enumerate(node.inside):
            if inner.text == "\\over":
                return self.fraction(node.inside[:i], node.inside[i + 1 :], node)
        if node.is_group("{") and not node.inside and (self.at_factor() or self.next is None):
            return sympy.S.One
        bars, self.bars = self.bars, 0
        value = self.value(node.inside, node.start)
        self.bars = bars
        if [n.text for n in self.nodes[self.position :][:1]] in (["^"], ["_"]):
            if flattened(self.nodes[self.position + 1 :][:1]) == ["+"]:
                self.position += 2
                return self.function("max", [sympy.S.Zero, value], node.start)
        if self.next and self.next.is_sign("_") and value.has(Slope):
            script, self.position = read_script(self.nodes, self.position)
            return self.evaluated(value, script)
        return value

    def command(self, node: Node) -> Expr:
        word = node.text
        if word == "\\hole":
            return HOLE
        if word in _FRACTIONS:
            return self.fraction(self.one_argument(node), self.one_argument(node), node)
        if word == "\\sqrt":
            degree = self.one_argument(node) if self.next and self.next.is_group("[") else None
            exponent = self.inverse(self.value(degree), node.start) if degree else None
            inside = self.value(self.one_argument(node), node.start)
            return self.power(inside, exponent or sympy.S.Half, node.start)
        if word[1:] in FUNCTIONS and node.kind == "command":
            return self.call(node)
        if word in ("\\sum", "\\prod"):
            return (sympy.Add if word == "\\sum" else sympy.Mul)(*self.terms(node))
        if word in _DECORATIONS:
            return self.decorated(node)
        if word == "\\partial" and self.next and self.next.is_sign("_", "^"):
            return self.partial(node)
        if word == "\\lim":
            return self.limit(node)
        if word == "\\runaway":
            name = "".join(flattened(self.one_argument(node)))
            raise Unreadable(f"the macro \\{name} expands for ever", node.start)
        if word in _BEYOND:
            raise Unreadable(f"{_BEYOND[word]} are not read", node.start)
        if node.kind == "environment":
            raise Unreadable(f"the environment {word} is not read inside a formula", node.start)
        raise Unreadable(f"'{word}' is not understood here", node.start)

    def call(self, node: Node) -> Expr:
        name, written = node.text[1:], self.scripts()
        if written and name in ("min", "max"):
            raise Unreadable("an optimum is read only as a problem on its own", node.start)
        scripts = {sign: self.value(script) for sign, script in written.items()}
        following = self.expected()
        if following.is_group("{") and len(following.inside) == 1:
            following = following.inside[0]
        if following.kind == "group":
            self.position += 1
            values = [self.value(nodes, node.start) for nodes in split(following.inside, ",")]
        elif name in ("sign", "sgn"):
            values = [self.product()]
        else:
            values = [self.factor()]
            # ln 2x is ln(2x); in ln x ln y each takes one factor.
            if self.at_factor() and self.expected().text[1:] not in FUNCTIONS:
                self.found.doubts.add("functions")
                if ("functions" in self.conventions) != bool(values[0].is_Number):
                    values = [values[0] * self.run()]
            if self.next and self.next.is_sign("/"):
                self.found.doubts.add("functions")
                if "functions" in self.conventions and self.take("/"):
                    values = [values[0] * self.inverse(self.run(), node.start)]
        result = self.function(name, values, node.start)
        if "_" in scripts and name != "log" and (name, scripts["_"]) != ("lambertw", 0):
            raise Unreadable(f"{name} is not read with this subscript", node.start)
        if "_" in scripts and name == "log":
            base = self.function("log", [scripts["_"]], node.start)
            result *= self.inverse(base, node.start)
        return self.power(result, scripts.get("^", sympy.S.One), node.start)

    def fraction(self, above: list[Node], below: list[Node], node: Node) -> Expr:
        if (derivative := self.leibniz(above, below)) is not None:
            return derivative
        top, bottom = self.value(above, node.start), self.value(below, node.start)
        self.site("fraction", above[0].start, below[-1].end)
        return top * self.inverse(bottom, below[0].start)

    def decorated(self, node: Node) -> Expr:
        """A brace or a note under a term: it may name the term, or give its sign."""
        label: list[Node] = []
        if "brace" not in node.text:
            label = self.one_argument(node)
        body = self.one_argument(node)
        if "brace" in node.text and self.take("_", "^"):
            label, self.position = read_script(self.nodes, self.position - 1)
        value = self.value(body, node.start)
        text = "".join(flattened(label)).strip("()")
        signs = {">0": "+", "<0": "-", "==0": "0", ">=0": "+0", "<=0": "-0", "+": "+", "-": "-"}
        name = [n for n in label if n.text not in ("=:", ":=", "≡", "==")]
        if text in signs:
            self.found.marks.append(
                Mark(value, None, None, signs[text], body[0].start, body[-1].end)
            )
        elif name and name[0].kind != "words" and (lone := self.lone_name(name)):
            if lone[0] is None or not self.scope.is_the_models(lone[0]):
                self.define(name, value, False)
        return value

    def cases(self, node: Node) -> Expr:
        pieces = []
        for row in filter(None, split(node.inside, "\\\\")):
            value, when = case_of(row)
            when, ranges = take_ranges(
                [Node("sign", ",", node.start, node.start), *when], self.scope
            )
            if all(stated.holds(self.indices) for stated in ranges):
                always = all(n.is_sign(",") for n in when)
                region = sympy.true if always else self.region(when[1:])
                pieces.append((self.value(value, row[0].start), region))
                if always and ranges:
                    break
        if not pieces:
            raise Uncovered("none of the cases applies", node.start)
        if any(when is sympy.true for _, when in pieces[:-1]):
            raise Unreadable("each case but the last needs a condition", node.start)
        if pieces[-1][1] is not sympy.true:
            # The formula says nothing outside its cases.
            self.found.premises += inside_any(when for _, when in pieces)
            if not all(map(_are_apart, itertools.combinations((w for _, w in pieces), 2))):
                self.found.implied.append(Comparison(cases(pieces), "==", cases(pieces[::-1])))
        return cases(pieces)


def _are_apart(pair: tuple[Boolean, Boolean]) -> bool:
    """Whether two conditions plainly share at most a border, as a <= b and a >= b do."""
    first, second = ([t for t in conjuncts(when) if t.is_Relational] for when in pair)
    return any((a.gts, a.lts) == (b.lts, b.gts) for a in first for b in second)


def case_of(row: Sequence[Node]) -> tuple[list[Node], list[Node]]:
    """A row of cases as its value and its condition, which is empty for 'otherwise'."""
    words = re.compile(
        r"[,\s]*(if|for|when|where|otherwise|else|elsewhere)\b[\s.,]*", re.IGNORECASE
    )
    starts = [i for i, n in enumerate(row) if n.kind == "words" and words.match(n.text)]
    cut = (starts or [i for i, n in enumerate(row) if n.is_sign("&")][-1:] or [len(row)])[0]
    value, when = list(row[:cut]), list(row[cut:])
    if starts and not words.fullmatch(when[0].text):
        when = [
            Node("words", words.sub("", when[0].text, 1), when[0].start, when[0].end),
            *when[1:],
        ]
    else:
        when = when[1:]
    for nodes in (value, when):
        while nodes and (nodes[-1].is_sign(",", ".", ";", "&") or nodes[-1].kind == "gap"):
            nodes.pop()
    return value, when
