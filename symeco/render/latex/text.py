"""Users' text as LaTeX or Markdown that prints it and does nothing else."""

from __future__ import annotations

import re
import unicodedata

from symeco.model.notation import GREEK, spelled_out
from symeco.model.plain_text import printable

_LATEX = {c: "\\" + c for c in "%&_#{}"} | {
    "$": r"\textdollar{}",
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': "''",
    # At the start of a table's row these would be taken as an argument of \\.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\N{NO-BREAK SPACE}": "~",
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "‐": "-",
    "…": r"\dots{}",
}
_WORDS = (
    "µ textmu ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L ı i ð dh Ð DH þ th Þ TH đ dj Đ DJ ŋ ng "
    "° textdegree § S ¶ P † dag ‡ ddag £ pounds € texteuro © textcopyright ® textregistered "
    "± textpm × texttimes ÷ textdiv − textminus · textperiodcentered • textbullet "
    "‰ textperthousand ¿ textquestiondown ¡ textexclamdown « guillemotleft » guillemotright "
    "„ quotedblbase ¹ textonesuperior ² texttwosuperior ³ textthreesuperior ½ textonehalf"
)
_SIGNS = "≤ le ≥ ge ≠ ne ≈ approx ∞ infty → to ← gets ∂ partial ′ prime ∈ in"
_LATEX |= {c: rf"\{name}{{}}" for c, name in re.findall(r"(\S) (\w+)", _WORDS)}
_LATEX |= {c: rf"\ensuremath{{\{name}}}" for c, name in re.findall(r"(\S) (\w+)", _SIGNS)}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0328",
        "`'^~=u.\"rHvdck",
        strict=True,
    )
)
_LONGEST_WORD = 16


def latex_text(text: str) -> str:
    """Plain ASCII for any preamble. A character that the standard fonts lack becomes [U+4E2D]."""
    words = []
    for word in unicodedata.normalize("NFC", text).split(" "):
        letters = [_character(c) for c in word]
        if sum(7 if "U+" in letter else 1 for letter in letters) > _LONGEST_WORD:
            # TeX hyphenates only plain words, so any other gets places to break.
            letters = [
                letter + r"\allowbreak{}" * (i % 4 == 3 or "U+" in letter or word[i] in "_/")
                for i, letter in enumerate(letters)
            ]
        words.append("".join(letters))
    return " ".join(words)


def _character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if character.isspace() or unicodedata.category(character) == "Cc":
        return " "
    if character.isascii():
        return character
    if unicodedata.category(character) == "Cf":
        return ""
    if spelled_out(character) in GREEK:
        return rf"\ensuremath{{\{spelled_out(character)}}}"
    plain = unicodedata.normalize("NFKD", character)
    letter, marks = plain[0], plain[1:]
    if letter.isascii() and letter.isalpha() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            letter = f"\\{_ACCENTS[mark]}{{{letter}}}"
        return letter
    if plain.isascii():
        return "".join(map(_character, plain))
    return f"{{[}}U+{ord(character):04X}{{]}}"


def markdown_text(text: str) -> str:
    entities = printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    # Renderers disagree on \$, \[ and \(, which can open mathematics.
    escaped = re.sub(r"[`*_#|~]", r"\\\g<0>", entities.replace("\\", "\0"))
    return re.sub(r"[$\[\]\0]", lambda m: f"&#{ord(m[0]) or 92};", escaped)
