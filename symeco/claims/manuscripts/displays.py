"""Finding a manuscript's mathematics, with each equation's label, place and context."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

from symeco.claims.manuscripts.macros import expand_macros
from symeco.claims.manuscripts.rows import NUMBER, Row, joined, rows_of
from symeco.claims.manuscripts.source import Lines, Source, read_source
from symeco.claims.reading.tokens import closing_brace

_ONE_NUMBER = ("equation", "multline", "dmath", "displaymath")
_MANY = ("align", "gather", "eqnarray", "flalign", "alignat", "xalignat", "IEEEeqnarray")
_CASES = ("numcases", "subnumcases")
_ENVIRONMENTS = "|".join((*_ONE_NUMBER, *_MANY, *_CASES, "empheq", "dseries", "subeqnarray"))
_LANDMARK = re.compile(
    rf"\\begin\s*\{{(?P<name>(?:{_ENVIRONMENTS})\*?)\}}|(?P<display>\$\$|\\\[)|(?P<inline>\$|\\\()"
    r"|\\(?P<edge>begin|end)\s*\{(?P<block>subequations|document)\}"
    r"|\\(?P<division>section|chapter)\s*[\[{]|(?P<appendix>\\appendix\b)"
    r"|\\(?:numberwithin|counterwithin)\s*\{equation\}\s*\{(?P<within>\w+)\}"
    r"|\\setcounter\s*\{equation\}\s*\{(?P<counter>\d{1,6})\}"
    r"|\\theequation\{(?P<prefix>[^{}]*)\}|\\.",
    re.DOTALL,
)
_AFTER = re.compile(rf"[ \t]*\n?[ \t]*\n?[ \t]*\(({NUMBER})\)[ \t.,]*(?=\n|$)|\s*\{{#([\w:-]+)\}}")
_BEFORE = re.compile(rf"^[ \t]*\(({NUMBER})\)[ \t]*\Z", re.MULTILINE)
_WRAPPED = re.compile(r"\s*(?:\[(?:[^\[\]{}]|\{[^{}]*\})*\])?\s*\{(\w+\*?)\}")
_JOINING = re.compile(r"\\\w+(?:\{[^{}]*\})?|\b(?:and|or|where|with|hence|thus|so)\b|[\W\d]", re.I)
_CLOSERS = {"$$": "$$", "\\[": "\\]", "$": "$", "\\(": "\\)"}


@dataclass
class Equation:
    """One statement of a display, or a piece of inline mathematics.

    places      the file and line number of each line of `text`
    lead, tail  the words just before and after it
    directives  its `% symeco:` comments, each with its place
    fault       why it could not be taken out of the manuscript
    """

    text: str
    label: str
    places: list[tuple[str, int]]
    inline: bool = False
    lead: str = ""
    tail: str = ""
    position: int = 0
    directives: list[tuple[str, tuple[str, int]]] = field(default_factory=list)
    fault: str = ""

    def place(self, offset: int) -> tuple[str, int]:
        return self.places[min(self.text.count("\n", 0, offset), len(self.places) - 1)]


@dataclass
class Manuscript:
    equations: list[Equation]
    text: str
    files: list[Path]


def read_manuscript(text: str, path: Path | None, markdown: bool) -> Manuscript:
    source = read_source(text, path, markdown)
    scanner = _Scanner(source)
    scanner.scan()
    return Manuscript(scanner.equations, scanner.text, source.files)


def _as_cases(body: str) -> str:
    """The body of `numcases`, whose conditions are text, as a formula with `cases`."""
    opening = len(body) - len(body.lstrip())
    close = closing_brace(body, opening)
    rows = re.sub(r"&((?:[^\\&]|\\[^\\])*)", r"&\\text{\1}", body[close + 1 :])
    rows = re.sub(r"\\label\{[^{}]*\}", "", rows)
    return rf"{body[:opening]}{body[opening + 1 : close]} \begin{{cases}}{rows}\end{{cases}}"


class _Scanner:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = expand_macros("\n".join(source.lines))
        self.lines = Lines(self.text)
        self.equations: list[Equation] = []
        self.directives = list(source.directives)
        self.count = self.division = self.prose = 0
        self.letter: int | None = None
        self.within, self.prefix, self.appendix = "", "", False

    def scan(self) -> None:
        document = re.search(r"\\begin\s*\{document\}", self.text)
        body, position = document.end() if document else 0, 0
        while match := _LANDMARK.search(self.text, position):
            position = match.end()
            if match["block"] == "document" and match["edge"] == "end":
                if "\\begin{document}" not in self.text[position:] and self.at_top(position):
                    break
            elif (match["name"] or match["display"] or match["inline"]) and position > body:
                position = self.mathematics(match)
            else:
                self.numbering(match)
        for index, name in self.source.missing:
            if index >= self.lines.at(body):
                place = self.source.places[index]
                fault = f"the file '{name}' is not there, so its equations were not read"
                self.equations.append(Equation(name, f"line {place[1]}", [place], fault=fault))
        displays = [equation for equation in self.equations if not equation.inline]
        if self.source.markdown and all(e.label.startswith("line ") for e in displays):
            for number, equation in enumerate(displays, start=1):
                equation.label = f"({number})"

    def at_top(self, position: int) -> bool:
        return self.source.places[self.lines.at(position)][0] == self.source.places[0][0]

    def numbering(self, match: re.Match) -> None:
        if match["block"] == "subequations":
            self.count += match["edge"] == "begin"
            self.letter = 0 if match["edge"] == "begin" else None
        elif match["appendix"]:
            self.appendix, self.division = True, 0
        elif match["within"]:
            self.within = match["within"]
        elif match["prefix"] is not None:
            self.prefix = match["prefix"]
        elif match["counter"]:
            self.count = int(match["counter"])
        elif match["division"] == (self.within or "section"):
            self.division, self.count = self.division + 1, 0 if self.within else self.count

    def next_number(self) -> str:
        division = chr(64 + min(self.division, 26)) if self.appendix else str(self.division)
        prefix = self.prefix.replace("§", division) or (f"{division}." if self.within else "")
        if self.letter is None:
            self.count += 1
            return f"{prefix}{self.count}"
        self.letter += 1
        return f"{prefix}{self.count}{chr(96 + min(self.letter, 26))}"

    def mathematics(self, match: re.Match) -> int:
        """Take out what opens at the match, and give the position after it."""
        name, start = match["name"] or "", match.end()
        closer = rf"\\end\s*\{{{re.escape(name)}\}}" if name else re.escape(_CLOSERS[match[0]])
        stop = r"|(?P<stop>\n[ \t]*\n)" if match["inline"] else ""
        end = re.compile(rf"(?P<end>{closer}){stop}|\\.", re.DOTALL)
        close = next((m for m in end.finditer(self.text, start) if m.lastgroup), None)
        if match["inline"]:
            if close is None or close["stop"]:
                return start
            self.add(
                Row(0, self.text[start : close.start()]), start, match.start(), close.end(), True
            )
            return close.end()
        if close is None:
            self.add(Row(0, match[0]), match.start(), match.start(), start)
            self.equations[-1].fault = "this display is never closed"
            return start
        if name == "empheq" and (wrapped := _WRAPPED.match(self.text, start, close.start())):
            name, start = wrapped[1], wrapped.end()
        if name.startswith(("alignat", "xalignat", "IEEE")):
            columns = re.compile(r"\s*\{[^{}]*\}").match(self.text, start)
            start = min(columns.end(), close.start()) if columns else start
        body = self.text[start : close.start()]
        body = _as_cases(body) if name in _CASES else body
        rows = rows_of(body)
        many = name.rstrip("*") in _MANY
        if name and not name.endswith("*") and name != "displaymath":
            for row in rows if many else rows[:1]:
                if all(r.numbered and not r.tag for r in ([row] if many else rows)):
                    row.number = self.next_number()
        statements = joined(rows, body, name.startswith("multline"))
        after = _AFTER.match(self.text, close.end()) if not name else None
        before = _BEFORE.search(self.text, max(self.prose, match.start() - 20), match.start())
        if not many and len(tags := {row.tag for row in rows if row.tag}) < 2:
            key = next((row.key for row in rows if row.key), None) or (after and after[2])
            for row in statements:
                row.tag = next(iter(tags), None) or (after and after[1]) or (before and before[1])
                row.key, row.number = key, rows[0].number
        first = len(self.equations)
        for row in statements:
            self.add(row, start, match.start(), close.end())
        if name == "numcases":
            self.count += body.count("\\\\")
        self.direct(self.equations[first:], statements, start, match.start(), close.end())
        self.prose = close.end()
        return close.end()

    def add(self, row: Row, offset: int, opening: int, closing: int, inline: bool = False) -> None:
        first = self.lines.at(offset + row.start)
        places = self.source.places[first : first + row.text.count("\n") + 1]
        blank_lines = row.text[: len(row.text) - len(row.text.lstrip())].count("\n")
        number = row.tag or (None if row.key else row.number)
        label = f"({number})" if number else row.key or f"line {places[blank_lines][1]}"
        lead = self.text[max(self.prose, opening - 400) : opening]
        if not inline and len(_JOINING.sub("", lead)) < 3 and self.equations:
            displays = (e for e in reversed(self.equations) if not e.inline)
            lead = next((e.lead for e in displays), "") + lead
        sentence = re.split(r"(?:(?<=[a-z)$]{2})|(?<=\d\)))[.?!]\s+(?=[A-Z\\])", lead.rstrip())[-1]
        tail = re.split(r"[.?!]\s|\$\$|\\begin|\\\[", self.text[closing : closing + 200])[0]
        tail = "" if re.match(r"\s*[A-Z]", tail) else tail
        self.equations.append(Equation(row.text, label, places, inline, sentence, tail, opening))

    def direct(
        self, equations: list[Equation], rows: list[Row], offset: int, opening: int, closing: int
    ) -> None:
        """A comment before a display is for all of it; one inside is for its own row."""
        first, last = self.lines.at(opening), self.lines.at(closing)
        while equations and self.directives and self.directives[0][0] <= last:
            index, text = self.directives.pop(0)
            ends = [self.lines.at(offset + row.start + len(row.text.rstrip())) for row in rows]
            own = next((e for e, end in zip(equations, ends, strict=True) if end >= index), None)
            for equation in [own] if own and index > first else equations:
                equation.directives.append((text, self.source.places[index]))
