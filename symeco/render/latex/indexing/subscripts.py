"""A web's names as families: alpha_3_1 is the member (3, 1) of the family alpha.

A tag is the subscript of a population or of a market's unknown. In a general formula an index may
stand in its place: "?i" is the letter i, and "d?i" or "c?i" the only food or consumer of i.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sympy import Basic, Symbol

from symeco.model.expressions import natural_key, symbols_of
from symeco.model.model import Model
from symeco.model.notation import default_latex

DIET, CONSUMERS = "d", "c"
Tags = tuple[str, ...]


class Member(NamedTuple):
    """The tags of a link are (consumer, food)."""

    stem: str
    tags: Tags


class Subscripts:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.organisms = {
            name: _subscript(problem.population.name)
            for name, problem in model.organisms.items()
            if problem.population is not None and _subscript(problem.population.name)
        }
        markets = filter(None, map(_subscript, model.equilibrium))
        self.tags = sorted({*self.organisms.values(), *markets}, key=natural_key)
        self._known = frozenset(self.tags)
        self._members: dict[Symbol, Member | None] = {}
        self._symbols: dict[Member, Symbol] = {}
        self._samples: dict[tuple[str, int], str] = {}
        # Each general formula's free indices, once they are known.
        self.free: dict[Basic, list[str]] = {}
        self.neighbours: dict[str, dict[str, list[str]]] = {
            DIET: defaultdict(list),
            CONSUMERS: defaultdict(list),
        }
        own = [
            (tag, symbol, [r for r in self._readings(symbol.name) if tag in r.tags])
            for name, tag in self.organisms.items()
            for symbol in model.organisms[name].choices
        ]
        places = Counter(
            r.tags.index(tag) for tag, _, found in own for r in found[:1] if r.tags[1:]
        )
        self.food_first = places[1] > places[0]
        for name, tag in self.organisms.items():
            self._claim(name, tag)
        for symbol in model.symbols.values():
            self.member(symbol)

    def _claim(self, organism: str, tag: str) -> None:
        """In its own problem x_112 is organism 1's intake of 12, and not 11's of 2."""
        problem = self.model.organisms[organism]
        for symbol in (*problem.choices, *symbols_of(problem.objective)):
            readings = (self._turned(reading) for reading in self._readings(symbol.name))
            if member := next((r for r in readings if r.tags[0] == tag), None):
                self.enrol(symbol, member)
        links = (self._members.get(choice) for choice in problem.choices)
        for food in dict.fromkeys(link.tags[1] for link in links if link and link.tags[1:]):
            self.neighbours[DIET][tag].append(food)
            self.neighbours[CONSUMERS][food].append(tag)

    def _turned(self, member: Member) -> Member:
        return Member(member.stem, member.tags[::-1]) if self.food_first else member

    def _readings(self, name: str) -> Iterator[Member]:
        for cut in re.finditer(r"_|(?<=[^\W\d_])(?=\d)", name):
            stem, rest = name[: cut.start()], name[cut.end() :]
            if stem and rest in self._known:
                yield Member(stem, (rest,))
            for i in range(1, len(rest) if stem else 0):
                first, second = rest[:i], rest[i:].removeprefix("_")
                if first in self._known and second in self._known:
                    yield Member(stem, (first, second))

    def enrol(self, symbol: Symbol, member: Member) -> None:
        if self._members.get(symbol) is None and member not in self._symbols:
            self._members[symbol], self._symbols[member] = member, symbol
            self._samples.setdefault((member.stem, len(member.tags)), symbol.name)

    def member(self, symbol: Symbol) -> Member | None:
        if symbol not in self._members:
            self._members[symbol] = None
            if "#" not in symbol.name and (reading := next(self._readings(symbol.name), None)):
                self.enrol(symbol, self._turned(reading))
        return self._members[symbol]

    def symbol(self, stem: str, tags: Tags) -> Symbol:
        """A KeyError if the tags are all real and the model has no such name."""
        member = Member(stem, tags)
        if member not in self._symbols and any("?" in tag for tag in tags):
            # The stem comes first, so that it takes the same place in a sum as its members do.
            self.enrol(Symbol(f"{stem}_#{self._latex(member)}"), member)
        return self._symbols[member]

    def resolve(self, index: str, bound: Mapping[str, str]) -> str:
        """The tag that an index stands for; a KeyError if there is none."""
        if "?" not in index or index in bound:
            return bound.get(index, index)
        if index[0] == "?" or len(found := self.neighbours[index[0]][bound[index[1:]]]) != 1:
            raise KeyError(index)
        return found[0]

    def _latex(self, member: Member) -> str:
        sample = self._samples[member.stem, len(member.tags)]
        if member.stem.startswith("#"):
            head = member.stem[1:]
        elif sample in self.model.notation:
            head = re.sub(
                r"_(\{([^{}]|\{[^{}]*\})*\}|\w)", "", self.model.latex_of(sample), count=1
            )
        else:
            head = default_latex(member.stem)
        indices = [index_latex(tag) for tag in self._turned(member).tags]
        script = ("" if all(re.fullmatch(r"[a-z]", i) for i in indices) else ",").join(indices)
        if own := re.fullmatch(r"(.*)_\{(.*)\}", head):
            return f"{own[1]}_{{{own[2]},{script}}}"
        return f"{head}_{{{script}}}"


def index_latex(index: str) -> str:
    if "?" not in index:
        return default_latex(f"x_{index}")[3:-1]
    relation, _, letter = index.partition("?")
    return f"{relation}({letter})" if relation else letter


def _subscript(name: str) -> str:
    found = re.fullmatch(r"[^_]+_(.+)|\D+(\d+)", name)
    return (found[1] or found[2]) if found else ""
