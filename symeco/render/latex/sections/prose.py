"""The engine's sentences in a document, with their names and signs set as mathematics."""

from __future__ import annotations

import re

from sympy import Symbol

from symeco.model.errors import InputError
from symeco.model.formula import read_condition, read_formula
from symeco.model.notation import GREEK
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import Inline, Math

_TERM = r"[\w.()*/^]*[\w)]"
_FORMULA = re.compile(rf"(-?{_TERM}(?: (?:[-+=]|[<>]=?) -?{_TERM})*)")


def sentence(article: Article, text: str) -> list[Inline]:
    symbols = {**{name.name: name for name in article.derivation.formulas}, **article.model.symbols}
    found: list[Inline] = []
    for piece in _FORMULA.split(text):
        formula = _read(piece, symbols)
        found.append(piece if formula is None else formula)
    return found


def _read(piece: str, symbols: dict[str, Symbol]) -> Math | None:
    """A plain word stays a word, even if it is a name too, as "a" may be."""
    if re.fullmatch(r"[A-Za-z]{2,}|a|[\d.]+", piece) and piece not in GREEK:
        return None
    try:
        return Math((read_condition if re.search("[<>=]", piece) else read_formula)(piece, symbols))
    except InputError:
        return None
