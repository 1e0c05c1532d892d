"""What a LaTeX name means with its scripts and arguments. The symbol table settles it.

A superscript is a label where the table has one, and otherwise a power. A subscript is part of
the name where the table has one, and otherwise lists derivatives. Brackets after a name hold
arguments if the name is a function of what is in them, and otherwise a factor.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr

from symeco.claims.reading.arithmetic import Arithmetic, Mark
from symeco.claims.reading.scope import Meaning, NeedsIndex, Unknown
from symeco.claims.reading.spelling import Head, Spelling, read_head, whole_head
from symeco.claims.reading.tokens import Node, Unreadable, flattened, split
from symeco.claims.statements import TIME, At, Level, resting, slope
from symeco.engine.algebra.calculus import derivative
from symeco.model.expressions import symbols_of

_BRACKETS = ("(", "[")
DOTS = {"dot": 1, "ddot": 2}


class Arguments(NamedTuple):
    """What stands in the brackets after a name, and any sign marks under it."""

    items: list[list[Node]]
    marks: list[str]
    node: Node


class NameReader(Arithmetic):
    def name(self, head: Head) -> Expr:
        """The name with its arguments and its power."""
        self.site("name", head.start, head.end)
        meaning, variables, exponent = self.resolve(head)
        if exponent:
            del self.found.sites[
                next(s for s in self.found.sites if s[1:] == (head.start, head.end))
            ]
            self.power_sites(head)
        value = meaning.value
        arguments = self.arguments(self.next)
        formal = meaning.arguments or self.scope.signatures.get(value)
        if arguments and self.takes(meaning, arguments, bool(variables), bool(exponent)):
            self.position += 1
        else:
            arguments = None
        actual = [self.argument(item) for item in arguments.items] if arguments else []
        level = self.level_of([*(formal or ()), *actual])
        for variable in variables:
            if variable is None:
                variable = self.sole_variable(meaning, actual, head)
            own = meaning.is_function and variable in (formal or ())
            value = derivative(value, variable) if own else self.derivative(value, variable, level)
        if meaning.is_function:
            value = meaning.called(value, actual, head.start)
        elif arguments:
            value = self.applied(meaning, value, arguments, actual)
        if arguments:
            self.found.marks += self.marks(value, arguments)
        return self.power(value, self.value(exponent), head.start) if exponent else value

    def power_sites(self, head: Head) -> None:
        first, last = head.upper[0].start, head.upper[-1].end
        self.site("exponent", first, last)
        if not head.lower or head.lower[0].start < first:
            caret = next((n for n in reversed(self.nodes[: self.position]) if n.is_sign("^")), None)
            if caret and caret.start > head.start:
                self.site("name", head.start, caret.start)
                self.site("power", caret.start, head.end)

    def known(self, head: Head) -> Meaning | None:
        """The head as one name, scripts and all. G^1 is G_1 if there is no plain G."""
        for indices in ({}, self.indices) if self.indices else ({},):
            spelling = head.spelling(indices)
            if meaning := self.scope.find(spelling):
                return meaning
            both = spelling._replace(lower=f"{spelling.upper},{spelling.lower}", upper="")
            if spelling.upper and (meaning := self.scope.find(both)) and meaning.is_function:
                return meaning
            if spelling.upper and not spelling.lower:
                bare = Spelling(spelling.accents, spelling.base)
                lowered = self.scope.find(bare._replace(lower=spelling.upper.strip("()")))
                if lowered and not self.scope.find(bare) and not self.is_euler(head):
                    return lowered
        return None

    def is_euler(self, head: Head) -> bool:
        plain = (head.accents, head.base, head.lower, head.primes) == ((), "e", [], 0)
        return plain and (bool(head.upper) or head.upright)

    def resolve(self, head: Head) -> tuple[Meaning, list[Expr | None], list[Node]]:
        """The name, the variables of derivatives (None for a prime), and the exponent."""
        if found := self.resolved(head):
            return found
        letters = [word for word in flattened([*head.lower, *head.upper]) if word in self.letters]
        undotted = tuple(accent for accent in head.accents if accent not in DOTS)
        spelling = replace(head, accents=undotted).spelling(self.indices)
        for letter in letters:
            if letter not in self.indices and spelling.loose().stem in self.scope.stems:
                raise NeedsIndex(letter)
        label = all(n.kind in ("digit", "letter") or n.is_sign("*") for n in head.upper)
        end = head.end
        if head.upper and (not label or (head.lower and not head.upper[0].is_sign("*"))):
            spelling = spelling._replace(upper="")
            carets = [n.start for n in self.nodes if n.is_sign("^") and head.start < n.start < end]
            end = carets[0] if carets else end
        akin = self.scope.akin(spelling)
        hint = f"Did you mean {akin[0].latex}?" if akin else ""
        raise Unknown(spelling.latex(), head.start, end, hint)

    def resolved(self, head: Head) -> tuple[Meaning, list[Expr | None], list[Node]] | None:
        if self.is_euler(head):
            own = self.scope.find(Spelling((), "e"))
            if own and not head.upright:
                self.found.doubts.add("e")
            if not self.known(head) and (not own or head.upright or "e" in self.conventions):
                return Meaning(sympy.E, "e"), [], head.upper
        if meaning := self.known(head):
            return meaning, [], []
        if head.upper and head.upper[0].is_sign("*"):
            starred = replace(head, upper=head.upper[:1])
            if meaning := self.known(starred):
                return meaning, [], head.upper[1:]
            found = self.resolved(replace(head, upper=head.upper[1:]))
            if found and found[0].value in self.scope.states:
                return Meaning(resting(found[0].value), found[0].latex), *found[1:]
            if not found or found[0].value in self.scope.parameters:
                return None
            self.found.starred = True
            return found
        if head.upper and (meaning := self.known(replace(head, upper=[]))):
            return meaning, [], head.upper
        if head.accents and head.accents[0] in DOTS:
            if found := self.resolved(replace(head, accents=head.accents[1:])):
                value = found[0].value
                for _ in range(DOTS[head.accents[0]]):
                    value = slope(value, TIME)
                return Meaning(value, found[0].latex), *found[1:]
        elif head.primes:
            found = self.resolved(replace(head, primes=0))
            if found and found[0].value in self.scope.states:
                return found[0], [*found[1], *[TIME] * head.primes], found[2]
            if found and not self.scope.is_independent(found[0].value):
                return found[0], [*found[1], *[None] * head.primes], found[2]
        elif head.lower:
            return self.subscripted(head)
        return None

    def subscripted(self, head: Head) -> tuple[Meaning, list[Expr | None], list[Node]] | None:
        """B^1_{x}, F_{nn} or B_{1,x} as a derivative, and N_t as N."""
        cuts = [i for i, node in enumerate(head.lower) if node.kind == "letter"][:1]
        for cut in dict.fromkeys([0, *cuts]):
            own = [node for node in head.lower[:cut] if not node.is_sign(",")]
            bare, exponent = replace(head, lower=own), []
            meaning = self.known(bare)
            if meaning is None and head.upper:
                meaning, exponent = self.known(replace(bare, upper=[])), head.upper
            if meaning is None or meaning.value in self.scope.parameters:
                continue
            variables = self.variables(head.lower[cut:], meaning.value)
            if variables == [self.scope.model.time]:
                return meaning, [], exponent
            if variables and meaning.value not in variables:
                return meaning, list(variables), exponent
        return None

    def variables(self, nodes: Sequence[Node], function: Expr) -> list[Expr]:
        nodes, position, found = [n for n in nodes if not n.is_sign(",")], 0, []
        while position < len(nodes):
            read = read_head(nodes, position, self.scope.words)
            if read is None:
                return []
            head, position = read
            if meaning := self.known(head):
                found.append(meaning.value)
                continue
            for letter in flattened(head.lower):
                if letter in self.letters and letter not in self.indices:
                    raise NeedsIndex(letter)
            inside = self.scope.variables_of(function)
            akin = {m.value for m in self.scope.akin(head.spelling()) if m.value in inside}
            if head.lower or len(akin) != 1:
                return []
            found += akin
        return found

    def sole_variable(self, meaning: Meaning, actual: list[Expr | None], head: Head) -> Expr:
        """What a prime differentiates by."""
        for listed in (meaning.arguments, self.scope.variables_of(meaning.value), actual):
            named = [v for v in listed or () if v is not None and v != meaning.value]
            if len(named) == 1:
                return named[0]
        raise Unreadable("it is not clear which variable the prime refers to", head.start)

    def level_of(self, arguments: Sequence[Expr | None]) -> Level | None:
        """A function's arguments say what is held fixed when it is differentiated."""
        if any(a in self.scope.choices for a in arguments):
            return Level.IDENTITY
        inside = (self.scope.ingredients(a) for a in arguments if a is not None)
        return Level.OPTIMUM if any(names & self.scope.prices for names in inside) else None

    def arguments(self, node: Node | None) -> Arguments | None:
        if node is None:
            return None
        if node.is_group(*_BRACKETS) and [n.kind for n in node.inside] == ["environment"]:
            return (found := self.arguments(node.inside[0])) and found._replace(node=node)
        if node.kind == "environment" and (node.text.endswith("matrix") or node.text == "array"):
            first, *rows = split(node.inside, "\\\\")
            items = [item for item in split(first, ",", "&", ";") if item]
            words = [[w for w in flattened(row) if w not in "&()"] for row in rows]
            if len(items) == 1:
                return Arguments(items, ["".join(w for row in words for w in row)], node)
            marks = [w for row in words for w in row if w != ","]
            cells = ["".join(flattened(c)) for row in rows[:1] for c in split(row, "&")]
            return Arguments(items, cells if len(cells) == len(items) else marks, node)
        if not node.is_group(*_BRACKETS):
            return None
        if [n.text for n in node.inside] == ["\\underset", "{", "{"]:
            _, row, listed = node.inside
            if len(items := split(listed.inside, ",", ";")) > 1:
                return Arguments(items, [w for w in flattened(row.inside) if w not in "(),"], node)
        items, signs = [], []
        for item in split([n for n in node.inside if n.kind != "gap"], ",", ";"):
            texts = [n.text for n in item]
            if len(item) == 3 and texts[0] in ("\\underset", "\\overset", "\\stackrel"):
                mark, item = item[1:2], item[2].inside or item[2:]
            elif len(item) == 4 and texts[0] == "\\underbrace" and texts[2] == "_":
                mark, item = item[3:], item[1].inside or item[1:2]
            elif texts[1:2] == ["_"] and len(item) == 3 and flattened(item[2:]) in (["+"], ["-"]):
                mark, item = item[2:], item[0].inside or item[:1]
            elif stack := _stacked(item):
                item, mark = stack
            else:
                mark = []
            items.append(item)
            signs.append("".join(flattened(mark)).replace("\\pm", "?"))
        return Arguments(items, signs if any(signs) else [], node)

    def is_placeholder(self, item: Sequence[Node]) -> bool:
        """A dot, an ellipsis, or a name with any arguments of its own."""
        if len(item) == 1 and item[0].is_sign("*", ".", "..."):
            return True
        found = read_head(item, 0, self.scope.words)
        if found is None:
            return False
        rest = item[found[1] :]
        inner = self.arguments(rest[0]) if len(rest) == 1 else None
        return not rest or bool(inner and all(map(self.is_placeholder, inner.items)))

    def takes(
        self, meaning: Meaning, arguments: Arguments, differentiated: bool, raised: bool
    ) -> bool:
        """Whether the brackets hold arguments, not a factor."""
        item, value, scope = arguments.items[0], meaning.value, self.scope
        if len(arguments.items) > 1 or arguments.marks or flattened(item) in (["*"], ["."]):
            return True
        if not item or value is sympy.E:
            return False
        if meaning.arguments and len(meaning.arguments) == 1:
            return True
        if value in scope.states and [n.kind for n in item] == ["digit"] * len(item):
            raise Unreadable("a value at one moment belongs in a claims file", item[0].start)
        if flattened(item) == ["t"] and scope.model.time:
            return value not in scope.parameters
        number = all(node.kind == "digit" for node in item)
        if scope.is_independent(value) or symbols_of(value) <= scope.parameters:
            return differentiated and number
        if raised or number:
            return not raised
        inside = self.argument(item)
        powered = [node.text for node in self.nodes[self.position + 1 :][:1]] == ["^"]
        if inside == value or (powered and value in scope.choices | scope.prices):
            return False
        if inside is None or inside.is_Symbol or (differentiated and self.is_placeholder(item)):
            # No one brackets a lone factor, except perhaps a quantity after its price.
            return not (value in scope.prices and inside in scope.choices)
        if self.only_variable(value) is None:
            return False
        self.found.doubts.add("brackets")
        return differentiated != ("brackets" in self.conventions)

    def only_variable(self, function: Expr) -> Expr | None:
        """What a single argument stands for: as in earlier use, or as the model writes it."""
        if function in self.scope.choices and len(self.scope.prices) == 1:
            return self.scope.last_variables.get(function, *self.scope.prices)
        if function not in self.scope.model.named_formulas:
            return self.scope.last_variables.get(function)
        own = self.scope.variables_of(function)
        chosen = [variable for variable in own if variable in self.scope.choices]
        return own[0] if len(own) == 1 else chosen[0] if len(chosen) == 1 else None

    def argument(self, item: Sequence[Node]) -> Expr | None:
        """None for one that only stands for something: a dot, or a vector."""
        if not self.is_placeholder(item):
            return self.value(item, self.offset)
        try:
            return None if item[0].kind == "sign" else self.value(item)
        except Unknown:
            head = whole_head(item)
            if head and head.lower and head.upper and head.spelling().stem in self.scope.stems:
                raise  # A particular value, such as p_1^c, and not mere dependence.
            return None

    def applied(
        self, meaning: Meaning, value: Expr, arguments: Arguments, actual: list[Expr | None]
    ) -> Expr:
        """The function at its arguments. Those that it was stated in only show dependence."""
        scope, function = self.scope, meaning.value
        rest = {resting(state): state for state in scope.states}
        formal = meaning.arguments or scope.signatures.get(function)
        if not formal or len(formal) != len(actual):
            only = self.only_variable(function) if len(actual) == 1 else None
            if only is not None and self.stands_for(actual[0], only, function):
                formal = (only,)
            elif all(a is None or a.is_Symbol for a in actual):
                if len(actual) == 1 and actual[0] in scope.prices | scope.states:
                    scope.last_variables[function] = actual[0]
                    earlier = self.found.lone_arguments.setdefault(function, actual[0])
                    if earlier != actual[0] and (earlier in scope.prices) == (
                        actual[0] in scope.prices
                    ):
                        cause = "this function has had another argument. Write out what is put in"
                        raise Unreadable(cause, arguments.node.start)
                if starred := [a for a in actual if a in rest]:
                    return At(value, rest[starred[0]], starred[0])
                if len(actual) > 1:
                    scope.signatures.setdefault(function, tuple(actual))
                return value
            else:
                raise Unreadable(
                    "it is not known which variables these arguments stand for",
                    arguments.node.start,
                )
        if set(formal) == set(actual):
            return value
        pairs = [(f, a) for f, a in zip(formal, actual, strict=True) if a is not None and a != f]
        for variable, given in pairs:
            if variable is None or any(variable in symbols_of(a) for _, a in pairs if a != given):
                if given.is_Symbol:
                    continue
                raise Unreadable("these arguments cannot be put in", arguments.node.start)
            value = At(value, variable, given)
        return value

    def stands_for(self, given: Expr | None, variable: Expr, function: Expr) -> bool:
        """Whether a single argument is a value of the variable, and not mere dependence."""
        scope = self.scope
        if given is None or given == scope.model.time:
            return False
        if not given.is_Symbol or scope.variables_of(function) == [variable]:
            return True
        # x(ebar) after x(e).
        return given in scope.parameters and given.name.startswith(variable.name.partition("_")[0])

    def marks(self, function: Expr, arguments: Arguments) -> list[Mark]:
        items, signs, node = arguments
        if signs and len(signs) != len(items):
            cause = f"there are {len(signs)} sign marks for {len(items)} arguments"
            self.found.faults.append(Unreadable(cause, node.start))
            return []
        variables = [self.argument(item) for item in items] if signs else []
        level, found = self.level_of(variables), []
        for item, variable, sign in zip(items, variables, signs, strict=False):
            if sign and variable is None:
                cause = "this argument has a sign mark, but is not a name of the model"
                self.found.faults.append(Unreadable(cause, item[0].start))
            elif sign:
                chosen = Level.EQUILIBRIUM if level is None else level
                found.append(Mark(function, variable, chosen, sign, item[0].start, item[-1].end))
        return found


def _stacked(item: list[Node]) -> tuple[list[Node], list[Node]] | None:
    r"""The top and bottom of \substack{x \\ +} or {x \atop +}."""
    if [node.text for node in item] not in (["\\substack", "{"], ["{"]):
        return None
    inside = item[-1].inside
    cut = next((i for i, n in enumerate(inside) if n.text in ("\\\\", "\\atop")), None)
    return (inside[:cut], inside[cut + 1 :]) if cut else None
