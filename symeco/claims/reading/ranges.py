"""The ranges of indices that stand beside a statement."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from symeco.claims.reading.scope import Scope
from symeco.claims.reading.spelling import Spelling
from symeco.claims.reading.tokens import Node, Unreadable, flattened

LARGEST_INDEX = 999


@dataclass
class Ranges:
    """`ranges` gives an index its values, or its least one; `unequal` are pairs that differ."""

    ranges: dict[str, list[str] | int] = field(default_factory=dict)
    unequal: list[tuple[str, str]] = field(default_factory=list)


def without_ranges(nodes: list[Node], line: Ranges, scope: Scope) -> list[Node]:
    """Take out i = 1, 2, j, k = 0, ..., N, i in {1, 2} and i != j."""

    def code(node: Node) -> str:
        if node.kind == "name" or node.kind == "letter":
            single = len(node.text) == 1 or node.text == "\\ell"
            known = scope.find(Spelling((), node.text)) or scope.find_name(node.text)
            return "x" if not single else "k" if known else "i"
        if node.kind == "number":
            return "9" if node.text.isdigit() else "x"
        plain = {"==": "=", "!=": "!", "...": "~", "in": "E", "\\{": "S", "&": " "}
        plain |= {"<=": "L", ">=": "G", "\\overline": "O", "\\bar": "O"}
        kinds = {"digit": "9", "gap": " ", "words": " "}
        return kinds.get(node.kind) or plain.get(node.text) or node.text[:1].replace("9", "x")

    nodes = _as_listings(nodes, "".join(map(code, nodes)))
    codes = "".join(map(code, nodes))
    bound, edge = r"(?:9+|[ik](?:[-+]9+)?)", r"(?=$|[ ,;.:])"
    listing = rf"(?:9+,)*9+(?:,?~(?:,?{bound})?)?"
    pattern = (
        rf"(?:^|(?<=[ ,;:]))(?:(?P<letters>(?:i,)*i|k(?==9+,[9~]))(?:=(?P<list>{listing})"
        r"|E(?P<set>S))"
        rf"|(?P<first>i)!(?P<others>(?:i|9+)(?:,i(?!(?:,i)*[=!]))*)|(?<= )(?P<free>(?:i,)*i)){edge}"
    )
    dropped: set[int] = set()
    scripted = {w for i, n in enumerate(nodes) for w in _scripts(nodes, i)}
    for match in re.finditer(pattern, codes):
        span = {
            name: nodes[slice(*match.span(name))] for name in match.re.groupindex if match[name]
        }
        heads = span.get("letters") or span.get("first") or span["free"]
        letters = [node.text for node in heads if not node.is_sign(",")]
        if not scripted & set(letters) and match.start() == 0:
            continue
        if "others" in span:
            others = "".join(flattened(span["others"])).split(",")
            line.unequal += [(letters[0], other) for other in others]
        elif "free" in span and nodes[match.start() - 1].kind != "words":
            continue
        elif "free" not in span:
            listed = span["list"] if "list" in span else span["set"][0].inside
            line.ranges |= dict.fromkeys(letters, _range(listed, heads[0].start))
        dropped.update(range(*match.span()))
    return [node for i, node in enumerate(nodes) if i not in dropped]


def _as_listings(nodes: list[Node], codes: str) -> list[Node]:
    r"""1 <= i <= 3, i >= 2, i < 3 and i = \overline{1, 3}, each as i = first, ..., last."""
    pattern = (
        r"(?<=[ ,;:])(?:(?:(?P<low>9+)(?P<above>[L<]))?(?P<i>i)(?P<below>[L<])(?P<high>9+|[ik])"
        r"|(?P<j>i)(?:(?P<over>[G>])(?P<least>9+)|=O(?P<both>\{)))(?=$|[ ,;.:])"
    )
    for match in reversed(list(re.finditer(pattern, codes))):
        text = {
            name: "".join(flattened(nodes[slice(*match.span(name))]))
            for name in match.re.groupindex
        }
        low, _, high = text["both"].partition(",")
        low, high = low or text["low"] or text["least"], high or text["high"]
        if low.isdigit():
            low = str(int(low) + (text["above"] == "<" or text["over"] == ">"))
        if high.isdigit():
            high = str(int(high) - (text["below"] == "<"))
        letter = nodes[match.start("i" if match["i"] else "j")]
        written = [("relation", "=="), ("digit", low or "1"), ("sign", "..."), ("digit", high)]
        listing = [Node(kind, word, letter.start, letter.end) for kind, word in written if word]
        nodes = [*nodes[: match.start()], letter, *listing, *nodes[match.end() :]]
    return nodes


def _scripts(nodes: Sequence[Node], i: int) -> list[str]:
    node = nodes[i]
    if node.kind == "name":
        return list(node.text.partition("_")[2])
    if i and nodes[i - 1].is_sign("_", "^"):
        return flattened([node])
    return [w for k in range(len(node.inside)) for w in _scripts(node.inside, k)]


def _range(nodes: Sequence[Node], position: int) -> list[str] | int:
    start, dots, end = "".join(flattened(nodes)).partition("...")
    values, end = [value for value in start.split(",") if value], end.strip(",")
    if not values or not all(len(value) < 4 or not value.isdigit() for value in values):
        raise Unreadable("this range is not understood", position)
    if not dots:
        return values
    if not values[0].isdigit():
        raise Unreadable("this range is not understood", position)
    if end.isdigit() and len(end) < 4:
        return [str(i) for i in range(int(values[0]), int(end) + 1)]
    return int(values[0])
