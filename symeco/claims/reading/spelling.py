r"""A name as LaTeX spells it. `\bar z_1`, `\overline{z}_{1}` and `\bar{z_1}` are one spelling."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from symeco.claims.reading.tokens import Node, Unreadable, flattened

_SAME = {"overline": "bar", "widetilde": "tilde", "widehat": "hat", "bm": "mathbf"}
_SAME |= {"boldsymbol": "mathbf", "mathscr": "mathcal", "widecheck": "check", "ubar": "underline"}
_ACCENTS = {*_SAME, *_SAME.values(), "dot", "ddot", "acute", "grave", "breve", "vec", "mathring"}
_ACCENTS |= {"mathbb", "mathfrak"}


class Spelling(NamedTuple):
    """Accents are listed from the outside in."""

    accents: tuple[str, ...]
    base: str
    lower: str = ""
    upper: str = ""

    @property
    def stem(self) -> tuple[tuple[str, ...], str]:
        return self.accents, self.base

    def loose(self) -> Spelling:
        r"""Without the differences that authors do not mean: commas, \phi or \varphi, l or \ell."""
        base, lower, upper = (part.replace(",", "").replace("\\var", "\\") for part in self[1:])
        return Spelling(self.accents, "l" if base == "\\ell" else base, lower, upper)

    def latex(self) -> str:
        word = len(self.base) > 1 and not self.base.startswith("\\")
        text = f"\\mathrm{{{self.base}}}" if word else self.base
        for accent in reversed(self.accents):
            text = f"\\{accent}{{{text}}}"
        for sign, script in (("_", self.lower), ("^", self.upper)):
            if script:
                text += sign + (script if len(script) == 1 else f"{{{script}}}")
        return text


@dataclass
class Head:
    """A letter with its accents and scripts, before it is known what the scripts mean."""

    accents: tuple[str, ...]
    base: str
    start: int
    end: int
    lower: list[Node] = field(default_factory=list)
    upper: list[Node] = field(default_factory=list)
    primes: int = 0
    upright: bool = False

    def spelling(self, indices: Mapping[str, str] | None = None) -> Spelling:
        lower, upper = (script_text(s, indices or {}) for s in (self.lower, self.upper))
        return Spelling(self.accents, self.base, lower, "'" * self.primes + upper)


def script_text(nodes: Sequence[Node], indices: Mapping[str, str]) -> str:
    """A script as plain text, with the indices put in: `i-1,0` at i = 3 is `2,0`."""
    words = flattened(nodes)
    if indices and any(word in indices for word in words):
        text = "".join(f"<{indices[word]}>" if word in indices else word for word in words)
        text = re.sub(r"<(\d+)>([-+]\d{1,3})", lambda m: str(int(m[1]) + int(m[2])), text)
        return re.sub("[<>]", "", text)
    if "\\" not in (text := "".join(words)) and " " not in text:
        return text
    spaced = (w + " " if w[0] == "\\" and w not in ("\\min", "\\max") else w for w in words)
    return re.sub(r"\\(?=min|max)|\\(?=_)| (?![A-Za-z])", "", "".join(spaced))


def argument(nodes: Sequence[Node], position: int, after: Node) -> list[Node]:
    """What TeX takes as one argument: a token, or what is in a pair of braces."""
    if position >= len(nodes) or nodes[position].kind in ("relation", "gap"):
        raise Unreadable(f"something must follow '{after.text}'", after.start)
    node = nodes[position]
    return node.inside if node.is_group("{") else [node]


def read_script(nodes: Sequence[Node], position: int) -> tuple[list[Node], int]:
    r"""The script whose sign is at `position`, and the position after it. `^\frac12` is one."""
    script = argument(nodes, position + 1, nodes[position])
    first = nodes[position + 1]
    extra = 2 if first.text.endswith("frac") else first.text[1:] in (*_ACCENTS, "sqrt")
    if first.kind == "command" and extra:
        script = list(nodes[position + 1 : position + 2 + extra])
        return script, position + 1 + len(script)
    if not script:
        raise Unreadable("this script is empty", first.start)
    return script, position + 2


def read_head(
    nodes: Sequence[Node], position: int, words: Collection[str] = ()
) -> tuple[Head, int] | None:
    """The name that starts here, and the position after it. `words` are names of many letters."""
    if position >= len(nodes):
        return None
    node = nodes[position]
    if node.kind in ("letter", "words"):
        head, position = _letters(nodes, position, words)
    elif node.kind == "command" and node.text[1:] in _ACCENTS:
        inner = whole_head(argument(nodes, position + 1, node), words)
        if inner is None:
            return None
        head, position = inner, position + 2
        head.accents = (_SAME.get(node.text[1:], node.text[1:]), *head.accents)
    elif node.is_group("{") and (inner := whole_head(node.inside, words)):
        head, position = inner, position + 1
    else:
        return None
    head.start = node.start
    while position < len(nodes):
        sign = nodes[position]
        if sign.is_sign("'"):
            head.primes, position = head.primes + 1, position + 1
        elif sign.is_sign("_") and not head.lower:
            head.lower, position = read_script(nodes, position)
            while _runs_on(nodes, position):  # x_10 for x_{10}
                head.lower, position = [*head.lower, nodes[position]], position + 1
        elif sign.is_sign("^") and not head.upper:
            head.upper, position = read_script(nodes, position)
            while head.upper and head.upper[0].is_sign("'"):
                head.primes, head.upper = head.primes + 1, head.upper[1:]
            while head.upper and head.upper[-1].is_sign("'"):
                head.primes, head.upper = head.primes + 1, head.upper[:-1]
        elif sign.is_group("{") and not sign.inside:
            position += 1
        else:
            break
    head.end = nodes[position - 1].end
    return head, position


def whole_head(nodes: Sequence[Node], words: Collection[str] = ()) -> Head | None:
    """The name that the nodes spell, if they spell one and no more."""
    found = read_head(nodes, 0, words)
    return found[0] if found and found[1] == len(nodes) else None


def _runs_on(nodes: Sequence[Node], position: int) -> bool:
    pair = nodes[position - 1 : position + 1]
    return [n.kind for n in pair] == ["digit", "digit"] and pair[0].end == pair[1].start


def _letters(nodes: Sequence[Node], position: int, words: Collection[str]) -> tuple[Head, int]:
    first = nodes[position]
    base, after, run = first.text, position + 1, first.text
    for i in range(position + 1, min(len(nodes), position + 40) if words else 0):
        if nodes[i].kind != "letter" or nodes[i].start != nodes[i - 1].end:
            break
        run += nodes[i].text
        if run in words:
            base, after = run, i + 1
    return Head((), base, first.start, first.end, upright=first.upright), after
