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
    "ї": r"\"{\i}",
    "Ї": r"\"{I}",
}
_WORDS = (
    "µ textmu ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L ı i ð dh Ð DH þ th Þ TH đ dj Đ DJ ŋ ng "
    "° textdegree § S ¶ P † dag ‡ ddag £ pounds € texteuro © textcopyright ® textregistered "
    "± textpm × texttimes ÷ textdiv − textminus · textperiodcentered • textbullet "
    "‰ textperthousand ¿ textquestiondown ¡ textexclamdown « guillemotleft » guillemotright "
    "„ quotedblbase ½ textonehalf"
)
_SIGNS = "≤ le ≥ ge ≠ ne ≈ approx ∞ infty → to ← gets ∂ partial ′ prime ∈ in ς varsigma"
_LATEX |= {c: rf"\{name}{{}}" for c, name in re.findall(r"(\S) (\w+)", _WORDS)}
_LATEX |= {c: rf"\ensuremath{{\{name}}}" for c, name in re.findall(r"(\S) (\w+)", _SIGNS)}
# TeX has no command for a Greek letter that looks like a Latin one.
_LATEX |= {
    c: rf"\ensuremath{{{like}}}" for c, like in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0328",
        "`'^~=u.\"rHvdck",
        strict=True,
    )
)
_GREEK_ACCENTS = {"\u0301": "acute", "\u0308": "ddot"}
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}
_LONGEST_WORD = 20

# Each letter's place in the AMS Cyrillic font, which comes with amssymb.
_CYRILLIC = {
    letter: place
    for start, letters in (
        (0, "ЊЉЏЭІЄЂЋњљџэієђћЮЖЙЁѴѲЅЯюжйёѵѳѕя"),
        (65, "АБЦДЕФГХИЈКЛМНОПЧРСТУВЩШЫЗ"),
        (94, "ЬЪ"),
        (97, "абцдефгхијклмнопчрстувщшыз"),
        (126, "ьъ"),
    )
    for place, letter in enumerate(letters, start)
}
_STAND_INS = r"""% How to print these characters, unless the preamble knows better.
\providecommand{\standin}[2]{\expandafter\providecommand\csname u8:\detokenize{#1}\endcsname{#2}}
"""
_CYRILLIC_FONT = r"""\DeclareFontFamily{U}{wncy}{}
\DeclareFontShape{U}{wncy}{m}{n}{<->wncyr10}{}\DeclareFontShape{U}{wncy}{bx}{n}{<->wncyb10}{}
\providecommand{\amscyrillic}[1]{{\fontencoding{U}\fontfamily{wncy}\selectfont\char#1}}
"""


def latex_text(text: str) -> str:
    """In ASCII wherever standard LaTeX has a command. Other scripts stay, and need `stand_ins`."""
    text = re.sub(r'(?<![^\s(])"(?=\w)', "“", unicodedata.normalize("NFC", text))
    written = []
    for word in text.split(" "):
        longest = max(map(len, re.split("[_/]", word)))
        letters = []
        for i, character in enumerate(word, 1):
            letters.append(_character(character))
            # TeX hyphenates only plain words, so any other gets places to break.
            if is_unprintable(letters[-1]) or (character in "_/" and len(word) > _LONGEST_WORD):
                letters.append(r"\allowbreak{}")
            elif longest > _LONGEST_WORD and i % 5 == 0:
                letters.append(r"\-")
        written.append("".join(letters))
    return " ".join(written)


def _character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    category = unicodedata.category(character)
    if character.isspace() or category == "Cc":
        return " "
    if character.isascii() or character in _CYRILLIC:
        return character
    if category in ("Cf", "Cs"):
        return ""
    plain = unicodedata.normalize("NFKD", character)
    if script := _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0]):
        return rf"\{script}{{{''.join(map(_character, plain))}}}"
    if spelled_out(character) in GREEK:
        return rf"\ensuremath{{\{spelled_out(character)}}}"
    letter, marks = plain[0], plain[1:]
    if letter.isascii() and letter.isalpha() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            letter = f"\\{_ACCENTS[mark]}{{{letter}}}"
        return letter
    if marks in _GREEK_ACCENTS and "GREEK" in unicodedata.name(letter, ""):
        return rf"\ensuremath{{\{_GREEK_ACCENTS[marks]}{{{_character(letter)}}}}}"
    return "".join(map(_character, plain)) if plain.isascii() else character


def is_unprintable(character: str) -> bool:
    """Of a character in LaTeX source: whether the standard fonts lack it."""
    return not character.isascii() and character not in _CYRILLIC


def stand_ins(source: str) -> str:
    """What pdfLaTeX needs to print the source. A character with no font is printed as its code."""
    foreign = sorted(character for character in set(source) if not character.isascii())
    if not foreign:
        return ""
    text = _STAND_INS if all(map(is_unprintable, foreign)) else _STAND_INS + _CYRILLIC_FONT
    for character in foreign:
        if character in _CYRILLIC:
            printed = rf"\amscyrillic{{{_CYRILLIC[character]}}}"
        else:
            printed = f"{{[}}U+{ord(character):04X}{{]}}"
        text += f"\\standin{{{character}}}{{{printed}}}\n"
    return text


def markdown_text(text: str) -> str:
    entities = printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    # Renderers disagree on \$, \[ and \(, which can open mathematics.
    return re.sub(
        r"([$\[\]\\])|[`*_#|~]", lambda m: f"&#{ord(m[0])};" if m[1] else "\\" + m[0], entities
    )
