"""Indexed species: one block for "i = 1..m" becomes a block for each i.

An index is a piece of a name, as in `x_i`, `a_i_j` or `p_{i-1}`. `sum(n_j*x_j, j)` and
`prod(..., j)` run over an index, and `sum(..., j != i)` leaves one out. An entry for one species,
such as `c_2`, takes precedence over the indexed one.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

from symeco.model.errors import InputError, at

ANY_COUNT = "any"
MOST_ENTRIES = 200_000
MOST_TERMS = 2_000_000
Item = TypeVar("Item")
_PIECE = re.compile(r"_(?:\{\s*([^\W\d_]+)\s*([-+]\s*[0-9]{1,6})?\s*\}|([^\W\d_]+)(?![^\W_]))")
_SUM = re.compile(r"\b(sum|prod)\s*\(")
_TAIL = re.compile(r",\s*(\w+)\s*(?:!=\s*(\w+)\s*)?$")
_INDEXED = ("parameters", "functions", "definitions", "organisms", "equilibrium", "dynamics")
_PROSE = ("about", "label")


class Indices:
    """`ranges` has the values of each index, `counts` the named ends of ranges, such as m.

    If a count is "any", its indices are `open`: they all stand for one representative species.
    """

    def __init__(self, table: Mapping[str, Any]) -> None:
        self.counts = {n: v for n, v in table.items() if isinstance(v, int) or v == ANY_COUNT}
        self.ranges: dict[str, range] = {}
        self.open: list[str] = []
        self._work = 0
        for name, text in table.items():
            if name not in self.counts:
                with at("indices", name):
                    self._read(name, text)

    def _read(self, name: str, text: Any) -> None:
        end = r"\s*(?:([0-9]{1,6})|([^\W\d]\w*)\s*([-+]\s*[0-9]{1,6})?)\s*"
        match = re.fullmatch(rf"{end}\.\.\.?{end}", text) if isinstance(text, str) else None
        if not match or not name.isalpha():
            raise InputError('write an index as i = "1..3", or as i = "1..m" with m = 3.')
        ends = []
        for number, count, offset in (match.groups()[:3], match.groups()[3:]):
            if count and count not in self.counts:
                raise InputError(f"'{count}' is not a count. Add {count} = 3 under [indices].")
            if self.counts.get(count) == ANY_COUNT:
                if match[1] != "1" or offset:
                    raise InputError(f'with {count} = "any", every index must run over 1..{count}.')
                self.open.append(name)
                return
            ends.append(int(number or self.counts[count]) + int((offset or "0").replace(" ", "")))
        self.ranges[name] = range(ends[0], ends[1] + 1)

    def expanded(self, tables: Mapping[str, Any]) -> dict[str, Any]:
        result = {key: value for key, value in tables.items() if key != "indices" or self.open}
        for key in (*_INDEXED, "planner", "initial", "notation", "labels"):
            if key in tables:
                with at(key):
                    result[key] = self._table(tables[key], {}, key)
        if "assume" in tables:
            with at("assume"):
                result["assume"] = self._value(tables["assume"], {}, "assume")
        return result

    def each(self, text: str) -> list[str]:
        """The text with its sums written out, once for each value of its free indices."""
        self._work = 0
        whole = self.formula(text, {})
        return [self.formula(whole, binding) for binding in self._bindings(whole, {})]

    def _bindings(self, text: str, bound: Mapping[str, int]) -> list[dict[str, int]]:
        used = dict.fromkeys(m[1] or m[3] for m in _PIECE.finditer(text))
        free = [index for index in used if index in self.ranges and index not in bound]
        self._spend(math.prod(len(self.ranges[index]) for index in free))
        choices = itertools.product(*(self.ranges[index] for index in free))
        return [{**bound, **dict(zip(free, choice, strict=True))} for choice in choices]

    def _spend(self, count: int, expected: int = 0) -> None:
        self._work += count
        if count > MOST_ENTRIES or self._work + expected > MOST_TERMS:
            raise InputError(
                f"the indices give more than {MOST_ENTRIES:,} entries or {MOST_TERMS:,} terms. "
                "Use fewer."
            )

    def _paced(self, items: Sequence[Item]) -> Iterator[Item]:
        """The work on the first item tells whether all of them would be too much."""
        before = self._work
        yield from items[:1]
        self._spend(0, expected=(self._work - before) * (len(items) - 1))
        yield from items[1:]

    def _table(
        self, table: Mapping[str, Any], bound: Mapping[str, int], key: str
    ) -> dict[str, Any]:
        result = {}
        if key in ("initial", "notation", "labels"):
            table = {n: entry for n, entry in table.items() if not self._is_beyond(n, table)}
        for name, entry in table.items():
            with at(name):
                for binding in self._paced(self._bindings(name, bound)):
                    own = self._names(name, binding)
                    if own == name or own not in table:
                        fresh = [index for index in binding if index not in bound]
                        chosen = self._chosen(entry, binding, fresh, key)
                        result[own] = self._value(chosen, binding, name if name in _PROSE else key)
                    else:
                        result[own] = None  # Holds the place of the entry that takes precedence.
        return {n: self._value(table[n], bound, key) if v is None else v for n, v in result.items()}

    def _is_beyond(self, name: str, table: Mapping[str, Any]) -> bool:
        """Whether this is n_4 beside an n_i, and the count does not go up to 4."""
        stem, _, number = name.rpartition("_")
        return number.isdecimal() and any(
            f"{stem}_{index}" in table and int(number) >= self.ranges.get(index, range(1)).stop
            for index in (*self.ranges, *self.open)
        )

    def _chosen(self, entry: Any, binding: Mapping[str, int], fresh: list[str], key: str) -> Any:
        """Of a list of values, one for each species, the one for this species."""
        if key == "parameters" and isinstance(entry, dict) and "value" in entry:
            return entry | {"value": self._chosen(entry["value"], binding, fresh, "initial")}
        if key not in ("parameters", "initial", "labels") or not isinstance(entry, list):
            return entry
        if not fresh:
            if self.open:
                return self._chosen(entry[0], binding, fresh, key)
            raise InputError("a list of values needs an indexed name, such as c_i.")
        place = self.ranges[fresh[0]].index(binding[fresh[0]])
        if place >= len(entry):
            raise InputError(
                f"there are too few values for the index {fresh[0]}. "
                "Give one value for each, or a single value for all."
            )
        return self._chosen(entry[place], binding, fresh[1:], key)

    def _value(self, value: Any, bound: Mapping[str, int], key: str) -> Any:
        if isinstance(value, dict):
            return self._table(value, bound, key)
        if isinstance(value, list):
            texts = [self._value(item, bound, key) for item in value]
            return [self._names(text, b) for text in texts for b in self._bindings(text, bound)]
        if not isinstance(value, str):
            return value
        if key in ("notation", "labels", *_PROSE):
            word = re.compile(r"(?<![\\A-Za-z])[A-Za-z]+")
            return word.sub(lambda match: str(bound.get(match[0], match[0])), value)
        return self.formula(value, bound)

    def formula(self, text: str, bound: Mapping[str, int]) -> str:
        """With sums written out, and the bound indices put in."""
        pieces, done = [], 0
        while match := _SUM.search(text, done):
            depths = itertools.accumulate((c == "(") - (c == ")") for c in text[match.end() :])
            end = next((i for i, depth in enumerate(depths, match.end()) if depth < 0), None)
            tail = end and _TAIL.search(text, match.end(), end)
            if not end or not tail or tail[1] not in (*self.ranges, *self.open):
                cause = f"write this as {match[1]}(formula, j), with j under [indices]."
                raise InputError(cause, excerpt=text, column=match.start())
            body = text[match.end() : tail.start()]
            pieces += [text[done : match.start()], self._over(match[1], body, tail, bound)]
            done = end + 1
        return self._names("".join([*pieces, text[done:]]), bound)

    def _over(self, operation: str, body: str, tail: re.Match, bound: Mapping[str, int]) -> str:
        index, excepted = tail.groups()
        if index in self.open:
            return self._open_sum(operation, body, index, excepted)
        if excepted and excepted not in bound and not excepted.isdigit():
            raise InputError(f"'{excepted}' has no value here.", excerpt=tail.string)
        self._spend(len(self.ranges[index]))
        skipped = excepted and bound.get(excepted, excepted)
        terms = [
            f"({self.formula(body, {**bound, index: value})})"
            for value in self._paced(self.ranges[index])
            if str(value) != str(skipped)
        ]
        sign, empty = (" + ", "0") if operation == "sum" else ("*", "1")
        return f"({sign.join(terms) or empty})"

    def _open_sum(self, operation: str, body: str, index: str, excepted: str | None) -> str:
        """In the representative's own names, which the sum binds."""
        if {m[1] or m[3] for m in _PIECE.finditer(body)} & set(self.open) - {index}:
            raise InputError(
                "a sum over any number of species can use only its own index.", excerpt=body
            )
        own = _PIECE.sub(lambda m: f"_{self.open[0]}" if m[3] == index else m[0], body)
        own = self.formula(own if operation == "sum" else f"log({own})", {})
        total = f"(sum({own}) - ({own}))" if excepted else f"sum({own})"
        return total if operation == "sum" else f"exp({total})"

    def _names(self, text: str, bound: Mapping[str, int]) -> str:
        def put(match: re.Match) -> str:
            index = match[1] or match[3]
            if index not in bound:
                return match[0]
            return f"_{bound[index] + int((match[2] or '0').replace(' ', ''))}"

        return _PIECE.sub(put, text)
