r"""The terms of \sum and \prod, from the limits that stand under and over the sign."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from sympy import Expr

from symeco.claims.reading.calculus import CalculusReader
from symeco.claims.reading.ranges import LARGEST_INDEX
from symeco.claims.reading.scope import NeedsIndex
from symeco.claims.reading.spelling import script_text
from symeco.claims.reading.tokens import Node, Unreadable, flattened, split
from symeco.model.abstract import Total


@dataclass
class _Limits:
    """`listed` is None where the values are left to the model's names."""

    listed: list[str] | None = None
    low: int = 0
    high: int = LARGEST_INDEX
    barred: list[str] = field(default_factory=list)

    def admits(self, value: str) -> bool:
        inside = not value.isdigit() or self.low <= int(value) <= self.high
        return inside and value not in self.barred


class SumReader(CalculusReader):
    def terms(self, node: Node) -> list[Expr]:
        scripts = self.scripts()
        lower = [n for n in scripts.get("_", []) if n.text != "\\substack"]
        lower = lower[0].inside if len(lower) == 1 and lower[0].inside else lower
        lower = _index_first(lower) or _first_index(self.nodes[self.position :], self.letters)
        if not lower or lower[0].kind != "letter":
            raise Unreadable("a sum needs an index", node.start)
        if index := self.scope.model.open_index:
            if node.text != "\\sum" or "!=" in flattened(lower):
                cause = "with an open count, only a sum over all species is read"
                raise Unreadable(cause, node.start)
            return [Total(self.product(), index)]
        limits = self.limits(lower, scripts.get("^", []))
        guessed = limits.listed is None
        values = self.scope.index_values if limits.listed is None else limits.listed
        return self.over(lower[0].text, [*filter(limits.admits, values)], self.product, guessed)

    def limits(self, lower: list[Node], upper: list[Node]) -> _Limits:
        letter, limits = lower[0].text, _Limits()
        unclear = Unreadable("the range of this sum is not understood", lower[0].start)
        for word in flattened([*lower, *upper]):
            if word in self.letters and word not in self.indices and word != letter:
                raise NeedsIndex(word)
        for part in split(lower, ",", "\\\\"):
            sign, bound = "".join(n.text for n in part[1:2]), part[2:]
            text = script_text(bound, self.indices)
            if sign == "!=":
                limits.barred.append(text)
            elif sign == "in" and len(bound) == 1 and bound[0].is_group("\\{"):
                limits.listed = script_text(bound[0].inside, self.indices).split(",")
            elif sign in ("==", ">=", ">") and _is_index(text):
                limits.low = int(text) + (sign == ">")
            elif sign in ("<=", "<") and _is_index(text):
                limits.high = int(text) - (sign == "<")
            elif len(part) != 1 or part[0].text != letter:
                raise unclear
        if _is_index(top := script_text(upper, self.indices)):
            limits.listed = [str(i) for i in range(limits.low, int(top) + 1)]
        elif not re.fullmatch(r"[A-Za-z]?", top):
            raise unclear
        return limits


def _is_index(text: str) -> bool:
    return text.isdecimal() and len(text) <= len(str(LARGEST_INDEX))


def _index_first(lower: list[Node]) -> list[Node]:
    """1 <= i <= 3 as i >= 1, i <= 3."""
    at = next((i for i, node in enumerate(lower) if node.kind != "digit"), 0)
    if not at or lower[at].text not in ("<", "<=") or not lower[at + 1 :]:
        return lower
    turned = replace(lower[at], text=lower[at].text.replace("<", ">"))
    return [lower[at + 1], turned, *lower[:at], Node("sign", ",", 0, 0), *lower[at + 1 :]]


def _first_index(nodes: Sequence[Node], letters: frozenset[str]) -> list[Node]:
    """For a sum without limits, the first index in what follows it."""
    for node in nodes:
        if found := [node] if node.text in letters else _first_index(node.inside, letters):
            return found
    return []
