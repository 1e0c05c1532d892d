"""Numbers, and the engine's sentences, for running text and tables."""

from __future__ import annotations

import math
import re

import sympy
from sympy import Symbol

from symeco.model.errors import InputError
from symeco.model.formula import read_condition, read_formula
from symeco.model.model import Model
from symeco.model.notation import GREEK
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import Inline, Math, Phrase

_TERM = r"[\w.()*/^]*[\w)]"
_FORMULA = re.compile(rf"(-?{_TERM}(?: (?:[-+=]|[<>]=?) -?{_TERM})*)")


def number(value: float, digits: int = 4) -> Math:
    if math.isnan(value):
        return Math(r"\text{unknown}")
    if math.isinf(value):
        return Math(r"\infty" if value > 0 else r"-\infty")
    return Math(sympy.Float(f"{value:.{digits}g}", 17) if value else sympy.S.Zero)


def value_of(model: Model, name: str, digits: int = 6) -> Phrase:
    """A parameter's value or a state's initial one; nothing if there is none."""
    value = model.parameters[name].value if name in model.parameters else model.initial.get(name)
    return () if value is None else (number(value, digits),)


def sentence(article: Article, text: str) -> list[Inline]:
    """With its names and signs set as mathematics."""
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
