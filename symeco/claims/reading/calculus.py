"""Derivatives and limits as LaTeX writes them, and the bar that says where one is taken."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

import sympy
from sympy import Expr

from symeco.claims.reading.changes import change_in
from symeco.claims.reading.definitions import DefinitionReader
from symeco.claims.reading.spelling import Spelling, argument, read_head, read_script, whole_head
from symeco.claims.reading.tokens import Node, Unreadable, flattened, split
from symeco.claims.statements import At, Comparison, Level, resting, with_level
from symeco.engine.control.results import RESULTS

_CONSTANT = re.compile(r"const(?:ant)?\.?|fixed|given")


class CalculusReader(DefinitionReader):
    def run(self) -> Expr:
        raise NotImplementedError

    def factor(self) -> Expr:
        raise NotImplementedError

    def one_argument(self, command: Node) -> list[Node]:
        nodes = argument(self.nodes, self.position, command)
        self.position += 1
        return nodes

    def scripts(self) -> dict[str, list[Node]]:
        """The subscript and superscript that follow, by their signs."""
        found: dict[str, list[Node]] = {}
        while self.next and self.next.is_sign("_", "^") and (sign := self.next.text) not in found:
            found[sign], self.position = read_script(self.nodes, self.position)
        return found

    def differentials(self, nodes: Sequence[Node]) -> list[list[Node]] | None:
        """The variables of dx dy^2, one entry for each order; None if it is something else."""
        if [node.text for node in nodes[:2]] == ["(", "^"] and len(nodes) == 3:
            nodes = [*nodes[0].inside, *nodes[1:]]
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
        if slash is None:
            return None
        pairs = itertools.pairwise(nodes[start:slash])
        if any(n.is_sign("+", "-", "*") and not before.is_sign("^") for before, n in pairs):
            return None
        for end in range(min(len(nodes), slash + 16), slash + 2, -1):
            if self.differentials(nodes[slash + 1 : end]):
                self.position = end
                return self.leibniz(nodes[start:slash], nodes[slash + 1 : end])
        return None

    def differential(self) -> Expr | None:
        r"""dx or d \ln x on its own, unless d is a name."""
        start, node = self.position, self.expected()
        following = self.nodes[start + 1 : start + 2]
        if not following or following[0].kind in ("sign", "digit", "relation"):
            return None
        if self.scope.find(Spelling((), "d")) and not node.upright:
            return None
        self.position += 1
        of = self.factor()
        if of == self.scope.model.time:
            raise Unreadable("write a rate of change as a derivative", node.start)
        return change_in(of)

    def partial(self, node: Node) -> Expr:
        r"""\partial_x y, \partial_x^2 y and \partial_{xz} y."""
        scripts = self.scripts()
        below, order = scripts.get("_", []), "".join(flattened(scripts.get("^", []))) or "1"
        variables = self.variables(below, sympy.S.One) or [self.value(below, node.start)]
        if order not in tuple("123456789") or (len(variables) > 1 and int(order) > len(variables)):
            raise Unreadable("the order of this derivative is not understood", node.start)
        value = self.run()
        for variable in variables * (int(order) if len(variables) == 1 else 1):
            value = self.derivative(value, variable)
        return value

    def limit(self, node: Node) -> Expr:
        """Every limit is put as one in which the variable grows: x -> a as a + 1/x."""
        ends = split(self.scripts().get("_", []), "\\to")
        if len(ends) != 2 or not all(ends):
            raise Unreadable("a limit needs its variable, an arrow and where it goes", node.start)
        variable, words, of = self.value(ends[0]), flattened(ends[1]), self.product()
        if words in (["\\infty"], ["+", "\\infty"]):
            return RESULTS["limit"](of, variable)
        sided = words[-2:] in (["^", "+"], ["^", "-"])
        end = self.value(ends[1][:-2] if sided else ends[1], node.start)
        above, below = (
            RESULTS["limit"](At(of, variable, end + side / variable), variable) for side in (1, -1)
        )
        if not sided and end != 0:
            self.found.implied.append(Comparison(above, "==", below))
        return below if sided and words[-1] == "-" else above

    def evaluated(self, value: Expr, script: list[Node]) -> Expr:
        """After a bar: x = a puts a value in, N^* is a steady state, a price is held fixed, and
        any other condition restricts the claim."""
        if len(script) == 1 and script[0].is_group("("):
            script = script[0].inside
        items = [_held(item) for item in split(script, ",")]
        starred = flattened(script) == ["*"] and self.scope.states
        if starred or all(map(whole_head, items)):
            rest = {resting(state) for state in self.scope.states}
            prices = {self.scope.model.latex_of(price.name)[0] for price in self.scope.prices}
            vector = len(items) == 1 and flattened(items[0])[-1] in prices
            names = rest if starred else set() if vector else set(map(self.value, items))
            if names <= self.scope.prices:
                return with_level(value, Level.OPTIMUM)
            if names <= rest:
                state = min(self.scope.states, key=str)
                return At(value, state, resting(state))
            raise Unreadable("only prices or a steady state are read here", script[0].start)
        for test in self.condition(script):
            left, sign, right = test[0]
            if len(test) == 1 and sign == "==" and left.is_Symbol and left != value:
                value = At(value, left, right)
            else:
                self.found.premises += (test,)
        return value


def _held(item: list[Node]) -> list[Node]:
    """p = const as p."""
    if not item or item[-1].kind != "words" or not _CONSTANT.fullmatch(item[-1].text):
        return item
    return [node for node in item[:-1] if node.text != "=="]
