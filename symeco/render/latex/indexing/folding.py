"""From one organism's formula to a general one: like terms over its links fold into a sum.

This only proposes. `IndexedArticle` tries each proposal on every organism that it is to stand for.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping

import sympy
from sympy import Basic, Symbol

from symeco.model.expressions import rebuild, size, symbols_of
from symeco.model.printing import is_negative
from symeco.render.latex.conventions import ProductOver, SumOver
from symeco.render.latex.indexing.subscripts import CONSUMERS, DIET, Subscripts, index_latex
from symeco.render.latex.indexing.trials import Span, Trial, agree

_LETTERS = ("?i", "?j", "?k", "?l", "?h", "?m")
_FEWEST_FOLDED = 3  # In one species' own equation, fewer terms are clearer as they are.
SETS = {DIET: r"\mathcal{D}", CONSUMERS: r"\mathcal{C}"}
# The index that stands for each tag.
Scope = Mapping[str, str]


class Folder:
    """`alike` gives the organisms that are of the same sort as any of some others."""

    def __init__(
        self,
        subscripts: Subscripts,
        spans: dict[Symbol, Span],
        trial: Trial,
        alike: Callable[[list[str]], frozenset[str]],
    ) -> None:
        self.subscripts, self.spans, self.trial, self.alike = subscripts, spans, trial, alike

    def general(self, node: Basic, scope: Scope) -> Basic:
        if node.is_Symbol:
            member = self.subscripts.member(node)
            if member is None:
                return node
            tags = tuple(self._index(tag, scope) for tag in member.tags)
            return self.subscripts.symbol(member.stem, tags)
        if not (node.is_Add or node.is_Mul):
            return rebuild(node, lambda part: self.general(part, scope)) if node.args else node
        rest, folded = list(node.args), []
        for centre in scope:
            for relation in (DIET, CONSUMERS):
                folded += self._fold(node.func, rest, relation, centre, scope)
        return node.func(*folded, *(self.general(part, scope) for part in rest))

    def _index(self, tag: str, scope: Scope) -> str:
        if tag in scope:
            return scope[tag]
        for centre, index in scope.items():
            for relation in (DIET, CONSUMERS):
                if index[0] == "?" and self.subscripts.neighbours[relation][centre] == [tag]:
                    return relation + index
        return tag

    def _fold(
        self, join: type, rest: list[Basic], relation: str, centre: str, scope: Scope
    ) -> list[Basic]:
        """The sums or products over the centre's foods or consumers; their parts leave `rest`."""
        family = self.subscripts.neighbours[relation][centre]
        shares: dict[str, list[Basic]] = defaultdict(list)
        for part in rest if len(family) > 1 else ():
            if len(linked := self._linked(part, relation, centre)) == 1:
                shares[linked.pop()].append(part)
        index = next((letter for letter in _LETTERS if letter not in scope.values()), None)
        bound = {index: tag for tag, index in scope.items()}
        groups: list[tuple[Basic, list[str]]] = []
        waiting = dict(shares)
        while index and (fresh := [tag for tag in waiting if tag not in scope]):
            # The longest part shows the pattern best, since less has cancelled in it.
            model = max(fresh, key=lambda tag: (self._is_plain(tag), sum(map(size, shares[tag]))))
            body = self.general(join(*shares[model]), {**scope, model: index})
            like = [
                tag
                for tag, parts in waiting.items()
                if tag == model
                or agree(
                    self.trial.value(body, bound | {index: tag}), self.trial.value(join(*parts))
                )
            ]
            groups.append((body, like))
            waiting = {tag: parts for tag, parts in waiting.items() if tag not in like}
        covered = [tag for _, like in groups for tag in like]
        if "?" not in scope[centre] and len(covered) < _FEWEST_FOLDED:
            return []
        without = tuple(scope[tag] for tag in family if tag in scope and tag not in covered)
        whole = len(groups) == 1 and len(covered) + len(without) == len(family)
        sets = [None if whole else self.alike(like) for _, like in groups]
        for among, (_, like) in zip(sets, groups, strict=True):
            if among is not None and any(t in among and t not in (*like, *scope) for t in family):
                return []
        for part in (part for tag in covered for part in shares[tag]):
            rest.remove(part)
        over = SumOver if join is sympy.Add else ProductOver
        folded = []
        for among, (body, _) in zip(sets, groups, strict=True):
            span = self._span(Span(str(index), relation, scope[centre], without, among))
            negative = over is SumOver and is_negative(body)
            folded.append(-over(-body, span) if negative else over(body, span))
        return folded

    def _is_plain(self, tag: str) -> bool:
        return tag not in self.subscripts.neighbours[DIET][tag]

    def _linked(self, part: Basic, relation: str, centre: str) -> set[str]:
        own = int(relation == CONSUMERS)
        members = filter(None, map(self.subscripts.member, symbols_of(part)))
        return {m.tags[1 - own] for m in members if len(m.tags) == 2 and m.tags[own] == centre}

    def _span(self, span: Span) -> Symbol:
        known = next((symbol for symbol, other in self.spans.items() if other == span), None)
        symbol = Symbol(f"#span {len(self.spans)}") if known is None else known
        self.spans[symbol] = span
        return symbol


def span_latex(span: Span, set_latex: Callable[[frozenset[str]], str]) -> str:
    members = f"{SETS[span.relation]}_{{{index_latex(span.centre)}}}"
    if span.among is not None:
        members += rf" \cap {set_latex(span.among)}"
    if span.without:
        members += rf" \setminus \{{{', '.join(map(index_latex, span.without))}\}}"
    return rf"{index_latex(span.letter)} \in {members}"
