"""Which code page a file is in, if it is not Unicode: the one that gives the fewest odd words.

Our files are mostly ASCII, with a few species' names or Greek symbols. That is too little for
letter statistics, so each word is checked against the spelling rules of its alphabet.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

_WESTERN = (
    *("àâæçéèêëîïôœùûü", "äöüßé", "áéíñóúü", "áàâãçéêíóôõú"),
    *("àçèéìíïòóùúü", "åäöé", "æøåé", "áðéíóúýþæö"),
)
_CENTRAL = ("áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ")
# The letters of each language that is written in a code page. In a tie the earlier page is taken.
_ALPHABETS = {
    "Windows-1252": _WESTERN,
    "Windows-1250": _CENTRAL,
    "Windows-1253": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ",),
    "Windows-1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяієїґ", "абвгдђежзијклљмнњопрстћуфхцчџш"),
    "Windows-1254": ("çğıİöşüâ",),
    "Windows-1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
}
_SIGNS = "µ²³°±×·÷–—‘’‚“”„«»…•†‡§©®€£‰¿¡½¼\u00a0\u00ad"
_MISSPELT = re.compile(
    r"[a-z]{2}[³±£¿¡½¼‚„†‡•‰©®§“”«»][a-z]|[a-z][³£¿][a-z]{2}|^£[a-z]"  # A sign inside a word.
    r"|[À-ÖØ-öø-ž]{4}|^(?![àèéå])[À-ÖØ-öø-ž]$"  # Accented letters come among plain ones.
    r"|[A-Za-z][Ά-ґ]|[Ё-ґ][A-Za-z]"  # Two scripts in a word, but for a symbol such as αbar.
    r"|[A-Z][ŠŽŸ][a-z]"  # The umlauts of a Macintosh.
    r"|ς\w|^\w?[α-ω]{4,}$"  # Greek has ς only at the end, and a stress on each long word.
    r"|[бвгджзклмнпрстфхцчшщ](?:й|[бвгджзклмнпрстфхцчшщ]{4})|^(?![авиксуя])[Ё-ґ]$"
)


class Reading(NamedTuple):
    """`doubtful` is a word that another code page might spell better, if there is one."""

    text: str
    code_page: str
    doubtful: str | None


def best_reading(data: bytes) -> Reading:
    pieces = (piece for piece in re.finditer(rb"[A-Za-z\x80-\xff]+", data) if max(piece[0]) > 127)
    sample = dict.fromkeys(piece[0][:60] for piece in islice(pieces, 5000))
    words = {page: [word.decode(page, "replace") for word in sample] for page in _ALPHABETS}
    oddities = {page: _oddities(words[page], _ALPHABETS[page]) for page in words}
    best = min(oddities, key=oddities.__getitem__)
    doubts = words[best][:] if oddities[best] else []
    if set("".join(words[best])).difference(_SIGNS, map(chr, range(128))):
        for page in (page for page in words if oddities[page] == oddities[best]):
            doubts += [a for a, b in zip(words[best], words[page], strict=True) if a != b]
    return Reading(data.decode(best, "replace"), best, doubts[-1] if doubts else None)


def _oddities(words: Sequence[str], alphabets: Sequence[str]) -> int:
    """How many words are misspelt, in the language that fits best."""

    def is_odd(word: str, alphabet: str) -> bool:
        known = alphabet + alphabet.upper() + _SIGNS
        foreign = any(not c.isascii() and c not in known for c in word)
        capital_inside = any(a.islower() and b.isupper() and b > "Z" for a, b in pairwise(word))
        return foreign or capital_inside or _MISSPELT.search(word) is not None

    return min(sum(is_odd(word, alphabet) for word in words) for alphabet in alphabets)
