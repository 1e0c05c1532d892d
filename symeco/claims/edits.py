"""Small changes to a claim's text that need no knowledge of the model."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from symeco.claims.reading.arithmetic import Site
from symeco.claims.reading.sentences import Reading

MOST_EXCHANGED = 8
_RELATIONS = {"<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "=": "="}


class Edit(NamedTuple):
    """`words` describe it, where the plain old and new text would not."""

    start: int
    end: int
    new: str
    words: str = ""

    def made(self, text: str) -> str:
        return text[: self.start] + self.new + text[self.end :]


class Editor:
    """The edits of each kind, for one reading of a text. `plain` is formula syntax, not LaTeX."""

    def __init__(self, text: str, reading: Reading, plain: bool) -> None:
        self.text, self.reading, self.plain = text, reading, plain
        self.relations = sorted(site for site in reading.sites if site.kind == "relation")
        # The left side is what is being spoken of, so it is doubted last.
        self.subject_end = self.relations[0].start if self.relations else 0
        self.sites = sorted(reading.sites, key=lambda s: (s.start < self.subject_end, s.start))

    def of(self, *kinds: str) -> Iterator[tuple[Site, str]]:
        return ((s, self.text[s.start : s.end]) for s in self.sites if s.kind in kinds)

    def in_words(self, edit: Edit) -> str:
        if edit.words:
            return edit.words
        old, new = (" ".join(s.split()) for s in (self.text[edit.start : edit.end], edit.new))
        before = " ".join(self.text[self.reading.start : edit.start].split())
        before = before if len(before) < 24 else "..." + before[-24:]
        unique = old and self.text.count(old, self.reading.start, self.reading.end) == 1
        place = "" if unique or not before else f", after '{before}'"
        if old and new:
            return f"write {new} for {old}{place}"
        return f"insert {new}{place}" if new else f"delete {old}{place}"

    def spaced(self, site: Site, new: str) -> str:
        """So that a name does not run into its neighbours."""
        before, after = self.text[: site.start], self.text[site.end :]
        if before.endswith(("^", "_")) and len(new) > 1 and not self.plain:
            return f"{{{new}}}"
        if re.search(r"\\[A-Za-z]+$", before) and new[0].isalpha():
            new = " " + new
        return new + " " if new[-1].isalnum() and after[:1].isalnum() else new

    def scripted(self, site: Site, new: str) -> Edit:
        """The edit, with brackets if it makes a bare exponent longer."""
        if self.text[: site.start].rstrip().endswith(("^", "**")) and len(new) > 1:
            new = f"({new})" if self.plain else f"{{{new}}}"
        return Edit(site.start, site.end, new)

    def joined(self, changes: Iterable[tuple[Site, str]], words: str = "") -> Edit:
        """Names replaced in several places, as one edit."""
        listed = sorted(changes, key=lambda change: change[0].start)
        start = end = listed[0][0].start
        new = ""
        for site, name in listed:
            new += self.text[end : site.start] + self.spaced(site, name)
            end = site.end
        return Edit(start, end, new, words)

    def occurrences(self) -> dict[str, list[Site]]:
        """Where each name stands after the first relation."""
        found: dict[str, list[Site]] = {}
        for site, name in self.of("name"):
            if site.start >= self.subject_end:
                found.setdefault(name, []).append(site)
        return found

    def other_relations(self, sign: str) -> Iterator[Edit]:
        """`sign` is that of the link that fails."""
        weak = "=" if sign in ("<=", ">=") else ""
        for site, old in self.of("relation"):
            if re.search(r"\\gtr|><|≷", old):
                yield Edit(site.start, site.end, "<>" if self.plain else r"\lessgtr")
            elif re.search("gtr|<>|≶", old):
                yield Edit(site.start, site.end, "><" if self.plain else r"\gtrless")
            elif old.strip() not in ("=", ":=", "=:", "\\equiv") or sign == "==":
                for new in (">" + weak, "<" + weak, "=", ">=", "<="):
                    written = new if self.plain else _RELATIONS[new]
                    if written[-1].isalpha() and not self.text.startswith(" ", site.end):
                        written += " "
                    yield Edit(site.start, site.end, written)

    def other_signs(self, of_terms: bool) -> Iterator[Edit]:
        """With `of_terms`, a minus may also go before a term that has no sign."""
        signed = {site.end for site, _ in self.of("sign")}
        for site, old in self.of("sign"):
            leading = re.search(r"(?:^|[=<>({\[&^])\s*$", self.text[: site.start])
            plus = "" if leading else "+"
            yield Edit(site.start, site.end, "-" if old == "+" else plus)
        for site, old in self.of("exponent", "term") if of_terms else self.of("exponent"):
            if len(self.text[: site.start].rstrip()) not in signed:
                yield self.scripted(site, f"-{old}")

    def deletions(self) -> Iterator[Edit]:
        return (Edit(site.start, site.end, "") for site, _ in self.of("power", "factor", "addend"))

    def other_numbers(self) -> Iterator[Edit]:
        for site, old in self.of("number"):
            whole = int(old) if old.isdigit() and len(old) < 9 else 1
            for new in dict.fromkeys((whole - 1, whole + 1, 1, 2, 3, 4, 0)):
                if new >= 0:
                    yield self.scripted(site, str(new))
        for site, old in self.of("exponent"):
            for exponent in (f"{old} - 1", f"{old} + 1", f"1 - {old}", f"1/{old}"):
                yield self.scripted(site, exponent)

    def complements(self) -> Iterator[Edit]:
        """A share a in place of (1 - a)."""
        for site, name in self.of("name"):
            before = re.search(r"(?:\\left)?\(\s*1\s*-\s*$", self.text[: site.start])
            after = re.match(r"\s*(?:\\right)?\)", self.text[site.end :])
            if before and after:
                whole = Site("name", before.start(), site.end + after.end())
                yield Edit(whole.start, whole.end, self.spaced(whole, name))

    def exchanges(self) -> Iterator[Edit]:
        """Two names, each in the other's places."""
        places = list(self.occurrences().items())[:MOST_EXCHANGED]
        for (a, of_a), (b, of_b) in itertools.combinations(places, 2):
            changes = [(site, b) for site in of_a] + [(site, a) for site in of_b]
            yield self.joined(changes, f"exchange {a} and {b}")

    def other_operations(self) -> Iterator[Edit]:
        times = "*" if self.plain else " \\cdot "
        for site, old in self.of("operator"):
            yield Edit(site.start, site.end, times if old == "/" else "/")
        for (first, a), (second, b) in itertools.product(list(self.of("term")), repeat=2):
            if self.text[first.end : second.start].strip() == "-":
                yield Edit(first.start, second.end, f"{b} - {a}")
        for (first, a), (second, b) in itertools.product(list(self.of("name")), repeat=2):
            if self.text[first.end : second.start].strip() == "/":
                whole = Site("name", first.start, second.end)
                yield Edit(first.start, second.end, self.spaced(whole, f"{b}/{a}"))
        for site, old in self.of("base"):
            if product := re.fullmatch(r"\\frac\{([^=]*?)\}\{(?!.*\}\{)(.*)\}", old, re.DOTALL):
                yield Edit(site.start, site.end, f"{product[1]} {product[2]}")
        for site, old in self.of("fraction"):
            if halves := re.fullmatch(r"(.*)\}\s*\{(.*)", old, re.DOTALL):
                swapped = f"{halves[2]}}}{{{halves[1]}"
                yield Edit(site.start, site.end, swapped, "turn the fraction upside down")
