"""A name that stands alone on one side of an equation, and its definition."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sympy import Expr, Symbol

from symeco.claims.reading.arithmetic import Mark
from symeco.claims.reading.names import DOTS, Arguments, NameReader
from symeco.claims.reading.scope import Meaning
from symeco.claims.reading.spelling import Head, Spelling, read_head, whole_head
from symeco.claims.reading.tokens import Node, flattened
from symeco.model.expressions import symbols_of


class DefinitionReader(NameReader):
    def lone(self, nodes: Sequence[Node]) -> tuple[Head, Arguments | None] | None:
        found = read_head(nodes, 0, self.scope.words)
        if found is None or len(nodes) - found[1] > 1:
            return None
        arguments = self.arguments(nodes[-1]) if found[1] < len(nodes) else None
        if found[1] < len(nodes) and not (
            arguments and all(map(self.is_placeholder, arguments[0]))
        ):
            return None
        return found[0], arguments

    def lone_name(self, nodes: Sequence[Node]) -> tuple[Meaning | None, str] | None:
        """If the nodes are one name, with or without arguments: its meaning, and its LaTeX."""
        found = self.lone(nodes)
        if found is None or found[0].primes or set(found[0].accents) & set(DOTS):
            return None
        head = found[0]
        if head.base in self.indices or (head.upper and not _is_label(head.upper)):
            return None
        return self.known(head), head.spelling(self.indices).latex()

    def stand_ins(self, name: Sequence[Node]) -> list[tuple[Spelling, Symbol] | None]:
        """For each argument that is a new letter, as y in f(y) = ..., its spelling and a symbol."""
        found = self.lone(name) if name else None
        heads = map(whole_head, found[1].items if found and found[1] else ())
        return [
            (head.spelling(), Symbol(head.spelling().latex() + "#"))
            if head and not (head.lower or head.upper or self.resolved(head))
            else None
            for head in heads
        ]

    @contextmanager
    def standing_in(self, name: Sequence[Node]) -> Iterator[None]:
        outer = self.scope
        if stand_ins := list(filter(None, self.stand_ins(name))):
            self.scope = outer.copy()
        for spelling, symbol in stand_ins:
            self.scope.define(Meaning(symbol, spelling.latex()), spelling)
            self.scope.parameters |= {symbol}
        try:
            yield
        finally:
            self.scope = outer

    def define(self, nodes: Sequence[Node], value: Expr, partial: bool) -> list[Mark]:
        """Give the lone name that value. Returns the sign marks under its arguments."""
        found = self.lone(nodes)
        assert found is not None
        head, arguments = found
        spelling = head.spelling(self.indices)
        formal = tuple(map(self.argument, arguments.items)) if arguments else ()
        own = [stand_in and stand_in[1] for stand_in in self.stand_ins(nodes)]
        if not symbols_of(value).isdisjoint(own):
            formal = tuple(stand_in or known for stand_in, known in zip(own, formal, strict=True))
        named = formal if any(a is not None for a in formal) else None
        self.scope.define(Meaning(value, spelling.latex(), None, named, partial), spelling)
        self.found.defined.append(spelling.latex())
        return self.marks(value, arguments) if arguments else []


def _is_label(script: Sequence[Node]) -> bool:
    """Whether a superscript could be a label: letters, digits, a star, or i-1."""
    words = flattened(script)
    return bool(whole_head(script)) or all(w.lstrip("\\").isalnum() or w in "*,()-+" for w in words)
