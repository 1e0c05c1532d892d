"""The ranges of indices that stand beside a statement, or beside one case of a formula."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from symeco.claims.reading.scope import NeedsIndex, Scope
from symeco.claims.reading.spelling import Spelling
from symeco.claims.reading.tokens import Node, Unreadable, flattened

LARGEST_INDEX = 999
USUAL_INDICES = frozenset(("i", "j", "k", "\\ell"))

# Ranges are found in a code with one character for each token: i is a letter that the model
# lacks, k one that it has, 9 a digit, w words, and the rest are as below or stand for themselves.
_CODES = {"==": "=", "!=": "!", "...": "~", "in": "E", "\\{": "S", "&": " "}
_CODES |= {"<=": "L", ">=": "G", "\\overline": "O", "\\bar": "O"}
_KINDS = {"digit": "9", "gap": " ", "words": "w"}
_BEFORE, _AFTER = r"(?<![^ ,;:w])", r"(?![^ ,;.:w])"
_LISTING = r"(?:9+,)*9+(?:,?~(?:,?(?:9+|[ik](?:[-+]9+)?))?|,?w9+(?=[.,;]*$))?"
_RANGE = re.compile(
    rf"{_BEFORE}(?:(?P<letters>(?:i,)*i|k(?==9+,[9~]))(?:=(?P<list>{_LISTING})|E(?P<set>S))"
    r"|(?P<first>i)(?P<sign>[!=])(?P<others>(?:i|9+)(?:,i(?!(?:,i)*[=!]))*)"
    rf"|(?<=w)(?P<free>(?:i,)*i)){_AFTER}"
)
_BOUNDS = re.compile(
    r"(?<=[ ,;:w])(?:(?:(?P<low>9+)(?P<above>[L<]))?(?P<i>i)(?P<below>[L<])(?P<high>9+|[ik])"
    rf"|(?P<j>i)(?:(?P<over>[G>])(?P<least>9+)|=O(?P<both>\{{))){_AFTER}"
)
_INTRODUCING = re.compile(r"\W*(?:for(?: all| each| every| any)?|if|when|where|with|and)", re.I)


class Range(NamedTuple):
    """What is said of one index, at a position in the text.

    `sign` is "in" before its values, ">=" before the least, and "==" or "!=" before another
    index or a value.
    """

    letter: str
    sign: str
    values: tuple[str, ...]
    position: int

    @property
    def letters(self) -> list[str]:
        other = self.sign in ("==", "!=") and not self.values[0].isdigit()
        return [self.letter, self.values[0]] if other else [self.letter]

    def holds(self, indices: Mapping[str, str]) -> bool:
        if missing := [letter for letter in self.letters if letter not in indices]:
            raise NeedsIndex(missing[0])
        value, first = indices[self.letter], self.values[0]
        if self.sign == "in":
            return value in self.values
        if self.sign == ">=":
            return value.isdigit() and int(value) >= int(first)
        return (value == indices.get(first, first)) == (self.sign == "==")

    def admits(self, indices: Mapping[str, str]) -> bool:
        """An index that has no value yet breaks no range."""
        return not indices.keys() >= {*self.letters} or self.holds(indices)


def take_ranges(nodes: Sequence[Node], scope: Scope) -> tuple[list[Node], list[Range]]:
    """Take out i = 1, 2, j, k = 0, ..., N, i in {1, 2}, i = j and i != j, and a 'for' before."""

    def code(node: Node) -> str:
        if node.kind in ("name", "letter"):
            single = len(node.text) == 1 or node.text == "\\ell"
            known = scope.find(Spelling((), node.text)) or scope.find_name(node.text)
            return "x" if not single else "k" if known else "i"
        if node.kind == "number":
            return "9" if node.text.isdigit() else "x"
        return _KINDS.get(node.kind) or _CODES.get(node.text) or node.text[:1]

    nodes = _tightened(nodes)
    nodes = _as_listings(nodes, "".join(map(code, nodes)))
    scripted = {word for i in range(len(nodes)) for word in _scripts(nodes, i)}
    ranges: list[Range] = []
    for match in reversed(list(_RANGE.finditer("".join(map(code, nodes))))):
        span = {name: nodes[slice(*match.span(name))] for name in _RANGE.groupindex if match[name]}
        heads = span.get("letters") or span.get("first") or span["free"]
        letters = [node.text for node in heads if not node.is_sign(",")]
        # Of a letter that is in no subscript, q = 2 is a definition.
        could_define = match.start() == 0 or re.fullmatch(r"i=(?:9+|i)", match[0])
        usual = match.start() > 0 and letters[0] in USUAL_INDICES
        if could_define and not usual and scripted.isdisjoint(letters):
            continue
        ranges[:0] = _stated(span, letters, heads[0].start)
        before, after = nodes[: match.start()], nodes[match.end() :]
        following = next((node.text for node in after if node.kind != "gap"), "")
        if before and _INTRODUCING.fullmatch(before[-1].text) and following != "and":
            before[-1] = Node("sign", ",", before[-1].start, before[-1].end)
        nodes = before + after
    return nodes, ranges


def _stated(span: Mapping[str, list[Node]], letters: list[str], position: int) -> list[Range]:
    if "free" in span:
        return []
    if "others" in span:
        others = "".join(flattened(span["others"])).split(",")
        return [Range(letters[0], span["sign"][0].text, (other,), position) for other in others]
    listed = span["list"] if "list" in span else span["set"][0].inside
    start, dots, end = re.sub("and|or", ",", "".join(flattened(listed))).partition("...")
    values, end = tuple(filter(None, start.split(","))), end.strip(",")
    numbers = [value for value in (*values, end) if value.isdigit()]
    too_large = any(len(number) > len(str(LARGEST_INDEX)) for number in numbers)
    worded = "list" in span and not all(map(str.isdigit, values))
    if not values or too_large or worded or (dots and not values[0].isdigit()):
        raise Unreadable("this range is not understood", position)
    if end.isdigit():
        values = tuple(str(i) for i in range(int(values[0]), int(end) + 1))
        if not values:
            raise Unreadable("this range is empty", position)
    sign = ">=" if dots and not end.isdigit() else "in"
    return [Range(letter, sign, values, position) for letter in letters]


def _tightened(nodes: Sequence[Node]) -> list[Node]:
    """Without alignment marks and gaps beside a relation or words."""
    kept: list[Node] = []
    for node in nodes:
        binding = node.kind in ("relation", "words")
        while binding and kept and _is_space(kept[-1]):
            kept.pop()
        if not (_is_space(node) and kept and kept[-1].kind in ("relation", "words")):
            kept.append(node)
    return kept


def _is_space(node: Node) -> bool:
    return node.kind == "gap" or node.is_sign("&")


def _as_listings(nodes: list[Node], codes: str) -> list[Node]:
    r"""1 <= i <= 3, i >= 2, i < 3 and i = \overline{1, 3}, each as i = first, ..., last."""
    for match in reversed(list(_BOUNDS.finditer(codes))):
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
