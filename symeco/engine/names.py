"""Names for abbreviations and multipliers that clash with none of the model's."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator

from sympy import Symbol

from symeco.model.model import Model
from symeco.model.notation import spelled_out


def _in_print(name: str) -> str:
    """Q1, Q_1 and the notation Q_{1} all look the same on a page."""
    return re.sub(r"[\W_]", "", name if name.isascii() else spelled_out(name))


class Names:
    def __init__(self, model: Model) -> None:
        self.model = model
        spellings = (spelling for listed in model.notation.values() for spelling in listed)
        self._taken = set(map(_in_print, [*model.symbols, *spellings]))
        self._counts: dict[str, Iterator[int]] = defaultdict(lambda: itertools.count(1))
        self._suffixes = {}
        for number, (name, problem) in enumerate(model.organisms.items(), start=1):
            subscript = str(problem.population or "").partition("_")[2]
            self._suffixes[name] = subscript or (str(number) if len(model.organisms) > 1 else "")

    def new(self, stem: str, suffix: str = "") -> Symbol:
        """stem_suffix if that is free, and else with a number after it."""
        name = first = f"{stem}_{suffix}" if suffix else stem
        while _in_print(name) in self._taken:
            name = f"{first}_{next(self._counts[first]) + 1}"
        self._taken.add(_in_print(name))
        return Symbol(name)

    def numbered(self, stem: str) -> Symbol:
        """The first that is free of stem_1, stem_2, ..."""
        while _in_print(f"{stem}_{(number := next(self._counts[stem + '#']))}") in self._taken:
            pass
        return self.new(stem, str(number))

    def of(self, organism: str) -> Callable[[str], Symbol]:
        """Makes names with the subscript of the organism's population."""
        return lambda stem: self.new(stem, self._suffixes[organism])
