"""How a name is written in LaTeX."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection

from symeco.model.errors import InputError

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_LETTERS = dict(
    zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", f"{_LOWER} {_UPPER}".split(), strict=True)
)
GREEK = frozenset(_LETTERS.values()) | {"varepsilon", "vartheta", "varphi", "varrho"}
_ACCENTS = ("bar", "tilde", "hat")

# A notation is typeset as written, so it may hold mathematics and nothing that TeX would run.
_COMMANDS = GREEK | frozenset(
    re.findall(
        r"\w+",
        """acute ast bar bm boldsymbol breve bullet cdot check circ dagger ddagger ddot diamond dot
        downarrow ell grave hat hbar imath infty jmath langle ldots left mathbb mathbf mathcal
        mathfrak mathit mathring mathrm mathsf mathtt max min mp nabla operatorname overline partial
        perp pm prime rangle right rightarrow rm sharp sim star text textit textrm tilde times to
        top underline uparrow varkappa varpi varsigma vec widehat widetilde""",
    )
)


def spelled_out(name: str) -> str:
    """The name with Greek letters in ASCII: α₁ becomes alpha_1."""
    name = re.sub(r"(?<![_₀-₉])(?=[₀-₉])", "_", name)
    return "".join(_LETTERS.get(c, c) for c in unicodedata.normalize("NFKC", name))


def declared_as(name: str, declared: Collection[str]) -> str:
    """The declared name that is meant: α₁ and alpha_1 find each other. Or else the name itself."""
    if name in declared:
        return name
    if (spelt := spelled_out(name)) in declared:
        return spelt
    found = [other for other in declared if not other.isascii() and spelled_out(other) == spelt]
    return found[0] if len(found) == 1 else name


def in_ascii(name: str) -> str:
    """Spelled out and without accents. Any other character becomes its code: 鱈 is u9c48."""
    return "".join(
        c if c.isascii() else f"u{ord(c):x}"
        for c in unicodedata.normalize("NFKD", spelled_out(name))
        if not unicodedata.combining(c)
    )


def default_latex(name: str) -> str:
    r"""Greek names are spelt, `_` starts a subscript, and `bar`, `tilde`, `hat` are accents.

    >>> default_latex("zbar_1")
    '\\bar{z}_{1}'
    """
    stem, *subscripts = [piece for piece in spelled_out(name).split("_") if piece] or ["_"]
    if numbered := re.fullmatch(r"(\D+)([0-9]+)", stem):
        stem, subscripts = numbered[1], [numbered[2], *subscripts]
    if not subscripts:
        return _word(stem, "mathit")
    return f"{_word(stem, 'mathit')}_{{{','.join(_word(s, 'mathrm') for s in subscripts)}}}"


def _word(word: str, font: str) -> str:
    if word in GREEK:
        return "\\" + word
    for accent in _ACCENTS:
        stem = word.removesuffix(accent)
        if stem != word and (len(stem) == 1 or stem in GREEK or stem.endswith(_ACCENTS)):
            return f"\\{accent}{{{_word(stem, font)}}}"
    plain = in_ascii(word).replace("_", r"\_")
    short = len(plain) == 1 or plain.isdigit() or (font == "mathrm" and len(plain) == 2)
    return plain if short else f"\\{font}{{{plain}}}"


def check_latex(latex: str) -> None:
    """Refuse a notation that is more than a mathematical symbol."""
    depth = 0
    for match in re.finditer(r"\\([A-Za-z]+|.?)|\^\^|.", latex, re.DOTALL):
        word, command = match.group(), match[1]
        depth += (word == "{") - (word == "}")
        if command is not None:
            allowed = command in _COMMANDS or command in tuple(",;!{}|_ ")
        else:
            allowed = word.isascii() and word.isprintable() and word not in ("^^", *"$%#&")
        if not allowed or depth < 0:
            raise InputError(
                f"'{word}' cannot be part of a symbol. Use letters, Greek commands, accents, "
                "fonts and scripts, in single quotes: '\\bar{z}_1'.",
                excerpt=latex,
                column=match.start(),
            )
    if depth or not latex.strip():
        raise InputError("this symbol is empty or has an unclosed brace.", excerpt=latex)
