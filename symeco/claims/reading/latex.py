"""LaTeX mathematics as a formula. All of the input is consumed, or it is unreadable."""

from __future__ import annotations

import re
from collections.abc import Sequence

import sympy
from sympy import Expr

from symeco.claims.reading.arithmetic import Mark
from symeco.claims.reading.names import NameReader
from symeco.claims.reading.scope import NeedsIndex
from symeco.claims.reading.spelling import argument, read_head, read_script, script_text
from symeco.claims.reading.tokens import FUNCTIONS, Node, Unreadable, flattened, split
from symeco.claims.statements import HOLE, At, inside_any
from symeco.model.abstract import Total
from symeco.model.expressions import cases

_FRACTIONS = ("\\frac", "\\dfrac", "\\tfrac", "\\cfrac", "\\nicefrac", "\\sfrac")
_DECORATIONS = ("\\underbrace", "\\overbrace", "\\underset", "\\overset", "\\stackrel")
_BEYOND = {"\\int": "integrals", "\\lim": "limits", "\\infty": "infinite values"}
_BEYOND |= dict.fromkeys(("\\pm", "\\mp"), "formulas with two signs")
CASES = ("cases", "dcases", "cases*", "dcases*")


class LatexReader(NameReader):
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
                factor = self.power(below, -sympy.S.One, sign.end) * above
            self.site("factor", sign.start, self.offset)
            factors.append(-factor if negative else factor)
        result = sympy.Mul(*factors)
        if not self.bars and [n.text for n in self.nodes[self.position :][:2]] == ["|", "_"]:
            script, self.position = read_script(self.nodes, self.position + 1)
            return self.evaluated(result, script)
        return result

    def evaluated(self, value: Expr, script: list[Node]) -> Expr:
        """After a bar: x = a puts a value in, and any other condition restricts the claim."""
        for test in self.condition(script):
            left, sign, right = test[0]
            if len(test) == 1 and sign == "==" and left.is_Symbol and left != value:
                value = At(value, left, right)
            else:
                self.found.premises += (test,)
        return value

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
        return sympy.Mul(*factors)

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
        return value

    def one_argument(self, command: Node) -> list[Node]:
        nodes = argument(self.nodes, self.position, command)
        self.position += 1
        return nodes

    def command(self, node: Node) -> Expr:
        word = node.text
        if word == "\\hole":
            return HOLE
        if word in _FRACTIONS:
            return self.fraction(self.one_argument(node), self.one_argument(node), node)
        if word == "\\sqrt":
            degree = self.one_argument(node) if self.next and self.next.is_group("[") else None
            exponent = self.power(self.value(degree), -sympy.S.One, node.start) if degree else None
            inside = self.value(self.one_argument(node), node.start)
            return self.power(inside, exponent or sympy.S.Half, node.start)
        if word[1:] in FUNCTIONS and node.kind == "command":
            return self.call(node)
        if word in ("\\sum", "\\prod"):
            return (sympy.Add if word == "\\sum" else sympy.Mul)(*self.terms(node))
        if word in _DECORATIONS:
            return self.decorated(node)
        if word == "\\partial" and self.take("_"):
            variable = self.value(self.one_argument(node), node.start)
            return self.derivative(self.factor(), variable)
        if word == "\\runaway":
            name = "".join(flattened(self.one_argument(node)))
            raise Unreadable(f"the macro \\{name} expands for ever", node.start)
        if word in _BEYOND:
            raise Unreadable(f"{_BEYOND[word]} are not read", node.start)
        if node.kind == "environment":
            raise Unreadable(f"the environment {word} is not read inside a formula", node.start)
        raise Unreadable(f"'{word}' is not understood here", node.start)

    def call(self, node: Node) -> Expr:
        name, scripts = node.text[1:], {}
        while (sign := self.take("_", "^")) and sign.text not in scripts:
            script, self.position = read_script(self.nodes, self.position - 1)
            if name in ("min", "max"):
                raise Unreadable("an optimum is read only as a problem on its own", node.start)
            scripts[sign.text] = self.value(script)
        following = self.expected()
        if following.is_group("{") and len(following.inside) == 1:
            following = following.inside[0]
        if following.kind == "group":
            self.position += 1
            values = [self.value(nodes, node.start) for nodes in split(following.inside, ",")]
        else:
            values = [self.factor()]
            # ln 2x is ln(2x); in ln x ln y each takes one factor.
            if self.at_factor() and self.expected().text[1:] not in FUNCTIONS:
                self.found.doubts.add("functions")
                if ("functions" in self.conventions) != bool(values[0].is_Number):
                    values = [values[0] * self.run()]
        result = self.function(name, values, node.start)
        if "_" in scripts and name != "log" and (name, scripts["_"]) != ("lambertw", 0):
            raise Unreadable(f"{name} is not read with this subscript", node.start)
        if "_" in scripts and name == "log":
            base = self.function("log", [scripts["_"]], node.start)
            result *= self.power(base, -sympy.S.One, node.start)
        return self.power(result, scripts.get("^", sympy.S.One), node.start)

    def fraction(self, above: list[Node], below: list[Node], node: Node) -> Expr:
        if (derivative := self.leibniz(above, below)) is not None:
            return derivative
        top, bottom = self.value(above, node.start), self.value(below, node.start)
        self.site("fraction", above[0].start, below[-1].end)
        return top * self.power(bottom, -sympy.S.One, below[0].start)

    def differentials(self, nodes: Sequence[Node]) -> list[list[Node]] | None:
        """The variables of dx dy^2, one entry for each order; None if it is something else."""
        found, position = [], 0
        while position < len(nodes):
            if nodes[position].text not in ("d", "\\partial"):
                return None
            start = position = position + 1
            position += [n.text for n in nodes[position:][:1]] in (["\\ln"], ["\\log"])
            if read := read_head(nodes, position, self.scope.words):
                head, position = read
                order = "".join(flattened(head.upper))
                powered = order.isdigit() and len(order) == 1 and not self.known(head)
                end = position - 2 if powered and nodes[position - 2].is_sign("^") else position
            elif position < len(nodes) and nodes[position].kind == "group":
                end, powered = position + 1, [n.text for n in nodes[position + 1 :][:1]] == ["^"]
                order = "".join(flattened(nodes[end + 1 : end + 2]))
                position = end + 2 * powered
            else:
                return None
            repeats = int(order) if end < position and order.isdigit() else 1
            found += [list(nodes[start:end])] * min(repeats, 10)
        return found or None

    def leibniz(self, above: Sequence[Node], below: Sequence[Node]) -> Expr | None:
        if not above or above[0].text not in ("d", "\\partial"):
            return None
        variables = self.differentials([node for node in below if node.kind != "gap"])
        if variables is None:
            return None
        order, position = "1", 1
        if len(above) > 1 and above[1].is_sign("^"):
            script, position = read_script(above, 1)
            order = "".join(flattened(script))
        if order != str(len(variables)):
            raise Unreadable("the orders above and below the line differ", above[0].start)
        value = self.value(above[position:]) if above[position:] else self.run()
        for nodes in variables:
            value = self.derivative(value, self.value(nodes))
        return value

    def slashed(self) -> Expr | None:
        """dy/dx, written on one line."""
        start, nodes = self.position, self.nodes
        slash = next((i for i in range(start, len(nodes)) if nodes[i].is_sign("/")), None)
        if slash is None or any(n.is_sign("+", "-", "*") for n in nodes[start:slash]):
            return None
        for end in range(min(len(nodes), slash + 16), slash + 2, -1):
            if self.differentials(nodes[slash + 1 : end]):
                self.position = end
                return self.leibniz(nodes[start:slash], nodes[slash + 1 : end])
        return None

    def terms(self, node: Node) -> list[Expr]:
        scripts: dict[str, list[Node]] = {}
        while (sign := self.take("_", "^")) and sign.text not in scripts:
            scripts[sign.text], self.position = read_script(self.nodes, self.position - 1)
        lower = [n for n in scripts.get("_", []) if n.text != "\\substack"]
        lower = lower[0].inside if len(lower) == 1 and lower[0].inside else lower
        if not lower or lower[0].kind != "letter":
            raise Unreadable("a sum needs an index", node.start)
        letter = lower[0].text
        if index := self.scope.model.open_index:
            if node.text != "\\sum" or "!=" in flattened(lower):
                raise Unreadable(
                    "with an open count, only a sum over all species is read", node.start
                )
            return [Total(self.product(), index)]
        values: list[str] | None = None
        low, high, barred = 0, None, []
        for part in split(lower, ",", "\\\\"):
            sign_, bound = "".join(n.text for n in part[1:2]), part[2:]
            for word in flattened([*bound, *scripts.get("^", [])]):
                if word in self.letters and word not in self.indices and word != letter:
                    raise NeedsIndex(word)
            text = script_text(bound, self.indices)
            if sign_ == "!=":
                barred.append(text)
            elif sign_ == "in" and len(bound) == 1 and bound[0].is_group("\\{"):
                values = script_text(bound[0].inside, self.indices).split(",")
            elif sign_ in ("==", ">=", ">") and text.isdigit():
                low = int(text) + (sign_ == ">")
            elif sign_ in ("<=", "<") and text.isdigit():
                high = int(text) - (sign_ == "<")
            elif len(part) != 1 or part[0].text != letter:
                raise Unreadable("the range of this sum is not understood", lower[0].start)
        top = script_text(scripts.get("^", []), self.indices)
        if top.isdigit() and int(top) < 1000:
            values = [str(i) for i in range(low, int(top) + 1) if str(i) not in barred]
        elif top and not re.fullmatch(r"[A-Za-z]", top):
            raise Unreadable("the range of this sum is not understood", lower[0].start)

        def allowed(value: str) -> bool:
            inside = not value.isdigit() or low <= int(value) <= (10**9 if high is None else high)
            return inside and value not in barred

        everything = self.scope.index_values
        self.scope.index_values = list(filter(allowed, everything))
        try:
            return self.over(letter, values, lambda: self.summand(everything))
        finally:
            self.scope.index_values = everything

    def summand(self, index_values: list[str]) -> Expr:
        self.scope.index_values = index_values
        return self.product()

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
            pieces.append(
                (self.value(value, row[0].start), self.region(when) if when else sympy.true)
            )
        if not pieces or any(when is sympy.true for _, when in pieces[:-1]):
            raise Unreadable("each case but the last needs a condition", node.start)
        if pieces[-1][1] is not sympy.true:
            # The formula says nothing outside its cases.
            self.found.premises += inside_any(when for _, when in pieces)
        return cases(pieces)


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
