"""How wide TeX will set a formula, so that lines can be broken without running TeX.

The rules are TeX's own for spacing and scripts (The TeXbook, chapter 18), and the widths are
those of Computer Modern. Where the answer depends on heights it errs on the wide side.
"""

from __future__ import annotations

import re
from functools import lru_cache
from string import ascii_letters

# Hundredths of an em, with the italic correction: a to z, then A to Z.
_ITALIC = (
    "53 43 43 52 47 60 51 58 34 47 55 32 88 60 48 50 48 48 47 36 57 52 74 57 53 51 "
    "75 81 79 86 80 78 79 91 52 65 92 68 108 91 79 78 79 77 67 72 79 81 108 91 80 75"
)
_ROMAN = (
    "51 56 46 56 46 31 50 56 31 31 53 28 83 56 51 56 53 42 41 39 56 53 72 53 53 44 "
    "75 71 72 76 68 65 78 75 39 52 78 63 92 75 78 68 78 74 56 72 75 75 103 75 75 61"
)
_SYMBOLS = (
    r"\alpha 64 \beta 62 \gamma 57 \delta 48 \epsilon 41 \zeta 51 \eta 53 \theta 50 \iota 35 "
    r"\kappa 58 \lambda 58 \mu 60 \nu 56 \xi 48 \pi 61 \rho 52 \sigma 61 \tau 55 \upsilon 58 "
    r"\phi 60 \chi 63 \psi 69 \omega 66 \varepsilon 47 \vartheta 59 \varphi 65 \partial 59 "
    r"\ell 42 \cdot 28 \in 67 \ast 50 \prime 28 \{ 50 \} 50 \lvert 28 \rvert 28 \infty 100 "
    r"\ldots 117 \dots 117 \gets 100 \ln 84 \log 130 \exp 153 \min 167 \max 187 \sum 145 "
    r"\prod 128 \, 17 \; 28 \! 0 \quad 100 \qquad 200 \allowbreak 0 \displaystyle 0 "
    r"( 39 ) 39 [ 28 ] 28 | 28 , 28 . 28 ; 28 : 28 ' 28 / 50 * 50"
)
_FONTS = {
    font: {c: int(w) / 100 for c, w in zip(ascii_letters, widths.split(), strict=True)}
    for font, widths in (("italic", _ITALIC), ("roman", _ROMAN))
}
_WIDTHS = {name: int(w) / 100 for name, w in re.findall(r"(\S+) (\d+)", _SYMBOLS)}
_WIDTHS |= dict.fromkeys("0123456789", 0.5) | {r"\ ": 0.34, " ": 0.34}
_USUAL, _WIDEST = 0.79, 1.1

# Display, text, script and second-order script style. Small type is cut wider for its size.
DISPLAY, TEXT, _SCRIPT = 0, 1, 2
_SCALES = (1.0, 1.0, 0.82, 0.73)

_BINARY = frozenset(("+", "-", r"\cdot", r"\times", r"\pm", r"\cap", r"\cup", r"\setminus"))
_RELATIONS = frozenset(("=", "<", ">", r"\le", r"\ge", r"\ne", r"\approx", r"\in", r"\gets"))
_OPERATORS = frozenset((r"\ln", r"\log", r"\exp", r"\min", r"\max", r"\sum", r"\prod"))
_ACCENTS = re.compile(
    r"\\(bar|(wide)?(tilde|hat)|d?dot|vec|check|breve|acute|grave|mathring|(over|under)line)"
)
_UPRIGHT = (r"\mathrm", r"\mathit", r"\mathsf", r"\text", r"\textrm", r"\textit", r"\operatorname")
_HEAVY = (r"\mathbf", r"\boldsymbol", r"\bm", r"\mathcal", r"\mathbb", r"\mathfrak", r"\mathtt")
# Brackets by size: round, square, curly. The size that \left picks is taken to be the third.
_BRACKETS = {"big": (0.46, 0.42, 0.59), "Big": (0.6, 0.48, 0.67), "bigg": (0.76, 0.55, 0.78)}
_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}(?:\[[tb]\])?|\\\\(?:\[\w+\])?|\\[A-Za-z]+|\\?.", re.S)


@lru_cache(maxsize=1 << 16)
def width(latex: str, style: int = DISPLAY) -> float:
    """The natural width of a formula, in ems."""
    return _Ruler(latex).row(style, "italic", until=())


def text_width(text: str) -> float:
    """The width of plain text, in ems."""
    return sum(_FONTS["roman"].get(c) or _WIDTHS.get(c, _USUAL) for c in text)


class _Ruler:
    def __init__(self, latex: str) -> None:
        self.waiting = _TOKEN.findall(latex)[::-1]

    def peek(self) -> str:
        while self.waiting and self.waiting[-1].isspace():
            self.waiting.pop()
        return self.waiting[-1] if self.waiting else ""

    def take(self) -> str:
        return self.waiting.pop() if self.peek() else ""

    def row(self, style: int, font: str, until: tuple[str, ...]) -> float:
        total, before = 0.0, "open"
        while True:
            if font == "text" and self.waiting and self.waiting[-1] == " ":
                total += _WIDTHS[self.waiting.pop()]
                continue
            if not self.peek() or self.peek().startswith(until):
                return total
            head = self.peek()
            size, kind = (0.0, "plain") if head in "^_" else self.atom(style, font)
            scripts = 0.0
            while self.waiting and self.waiting[-1] in ("^", "_"):
                self.take()
                scripts = max(scripts, self.atom(min(3, max(style + 1, _SCRIPT)), font)[0] + 0.05)
            limits = style == DISPLAY and head in (r"\sum", r"\prod")
            total += max(size, scripts) if limits else size + scripts
            if kind == "binary" and before in ("open", "relation", "comma"):
                kind = "plain"
            if total > size + scripts:  # Something stands before it.
                total += _space(before, kind, style)
            before = kind

    def atom(self, style: int, font: str) -> tuple[float, str]:
        """The width of the next symbol or group, and its kind for spacing."""
        token, scale = self.take(), _SCALES[style]
        if token == "{":
            inside = self.row(style, font, until=("}",))
            self.take()
            return inside, "plain"
        if token in (r"\frac", r"\dfrac"):
            smaller = TEXT if token == r"\dfrac" else min(style + 1, 3)
            return max(self.atom(smaller, font)[0], self.atom(smaller, font)[0]) + 0.24, "plain"
        if token == r"\sqrt":
            return self.atom(style, font)[0] + scale, "plain"
        if token in _UPRIGHT:
            inside = self.atom(style, "text" if token.startswith(r"\text") else "roman")[0]
            return inside + 0.05, "operator" if token == r"\operatorname" else "plain"
        if token in _HEAVY or _ACCENTS.fullmatch(token):
            return self.atom(style, font)[0] * (1.2 if token in _HEAVY else 1), "plain"
        if token.startswith(r"\begin"):
            return self.table("cases" in token), "inner"
        if sized := re.fullmatch(r"\\(left|right|([bB]igg?)[lr])", token):
            shape = {"[": 1, "]": 1, r"\{": 2, r"\}": 2}.get(self.take(), 0)
            size = _BRACKETS.get(sized[2], _BRACKETS["bigg"])[shape]
            opens = token.endswith(("left", "l"))
            return size + (0 if sized[2] else 0.17), "open" if opens else "close"
        letters = _FONTS["italic" if font == "italic" else "roman"]
        known = token in _BINARY or token in _RELATIONS or token[1:2].isupper()
        size = letters.get(token) or _WIDTHS.get(token, _USUAL if known else _WIDEST)
        return size * scale, "plain" if font == "text" else _kind(token)

    def table(self, cases: bool) -> float:
        columns: dict[int, float] = {}
        column = 0
        while True:
            cell = self.row(TEXT if cases else DISPLAY, "italic", until=("&", "\\\\", r"\end"))
            columns[column] = max(columns.get(column, 0), cell)
            separator = self.take()
            column = column + 1 if separator == "&" else 0
            if not separator or separator.startswith(r"\end"):
                return sum(columns.values()) + (2.05 if cases else 0.3)


def _kind(token: str) -> str:
    for kind, members in (("binary", _BINARY), ("relation", _RELATIONS), ("operator", _OPERATORS)):
        if token in members:
            return kind
    if token in ("(", "[", r"\{", r"\lvert"):
        return "open"
    if token in (")", "]", r"\}"):
        return "close"
    return "comma" if token == "," else "plain"


def _space(before: str, after: str, style: int) -> float:
    pair = (before, after)
    if style < _SCRIPT and ("relation" in pair or "binary" in pair):
        return 0.28 if "relation" in pair else 0.225
    if style < _SCRIPT and (before == "comma" or "inner" in pair):
        return 0.17
    return 0.17 if "operator" in pair and "open" not in pair else 0.0
