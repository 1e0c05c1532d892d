r"""A manuscript as one text: comments taken out, and \input files put in."""

from __future__ import annotations

import bisect
import re
from dataclasses import dataclass, field
from pathlib import Path

from symeco.model.disk import read_text
from symeco.model.errors import InputError

MAXIMUM_CHARACTERS = 20_000_000
MOST_FILES = 2000
_INPUT = re.compile(
    r"\\(?P<kind>input|include|subfile|usepackage)(?![A-Za-z])\s*(?:\[[^\]]*\])?"
    r"(?:\{(?P<name>[^{}]*)\}|(?<=\s)(?P<bare>[\w./-]+))"
)
_HIDDEN_TEX = re.compile(
    r"\\begin\{(verbatim\*?|comment|lstlisting|minted)\}.*?(?:\\end\{\1\}|\Z)|\\verb\*?(\W).*?\2"
    r"|\\iffalse\b.*?\\(?:fi|else)\b|\\.|%[^\n]*",
    re.DOTALL,
)
_HIDDEN_MARKDOWN = re.compile(
    r"^ {0,3}(```|~~~)(?!\s*\{?math)[^\n]*\n.*?(?:^ {0,3}\1|\Z)|^ {0,3}```\s*\{?math.*?^ {0,3}```"
    r"|<!--.*?-->|`[^`\n]+`|^[ \t]*%\s*symeco:[^\n]*|\$\$(?:(?!\n\s*\n).)*?\$\$",
    re.DOTALL | re.MULTILINE,
)
_DIRECTIVE = re.compile(r"(?:%+|<!--)\s*symeco\s*:(.*?)(?:-->)?\s*$", re.DOTALL)


@dataclass
class Source:
    """`places` has the file and line number of each line of the text. `directives` has the
    `% symeco:` comments, and `missing` the files that are not there, by index of line."""

    markdown: bool
    lines: list[str] = field(default_factory=list)
    places: list[tuple[str, int]] = field(default_factory=list)
    directives: list[tuple[int, str]] = field(default_factory=list)
    missing: list[tuple[int, str]] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    characters: int = 0


class Lines:
    """Finds the line of a position in a text."""

    def __init__(self, text: str) -> None:
        self._breaks = [match.start() for match in re.finditer("\n", text)]

    def at(self, position: int) -> int:
        return bisect.bisect_left(self._breaks, position)


def read_source(text: str, path: Path | None, markdown: bool) -> Source:
    source = Source(markdown)
    _add(source, text, path, path.parent if path else Path(), ())
    return source


def _without_comments(text: str, markdown: bool) -> tuple[str, dict[int, list[str]]]:
    directives: dict[int, list[str]] = {}
    lines = Lines(text)

    def hide(match: re.Match, offset: int = 0) -> str:
        word, start = match[0], offset + match.start()
        if word.startswith("$$"):
            if text[text.rfind("\n", 0, start) + 1 : start].lstrip().startswith(">"):
                word = re.sub(r"\n[ \t]*>", lambda quote: "\n".ljust(len(quote[0])), word)
            word = word.replace("&gt;", ">   ").replace("&lt;", "<   ").replace("&amp;", "&    ")
            return _HIDDEN_TEX.sub(lambda inner: hide(inner, start), word)
        if math := re.fullmatch(r" *```\s*\{?math[^\n]*(.*)```", word, re.DOTALL):
            label = re.search(r"^:label: *(\S+)", math[1], re.MULTILINE)
            body = re.sub(r"(?m)^:\w+:.*", "", math[1])
            return f"$${body}$$" + (f"{{#{label[1]}}}" if label else "")
        if len(word) == 2 and word[0] == "\\":
            return word
        if directive := _DIRECTIVE.match(word.strip()):
            directives.setdefault(lines.at(start), []).append(directive[1].strip())
        return "\n" * word.count("\n")

    return (_HIDDEN_MARKDOWN if markdown else _HIDDEN_TEX).sub(hide, text), directives


def _add(source: Source, text: str, path: Path | None, root: Path, open_: tuple[Path, ...]) -> None:
    name = str(path) if path else ""
    source.characters += len(text)
    source.files += [path] if path else []
    if source.characters > MAXIMUM_CHARACTERS or len(source.files) > MOST_FILES or len(open_) > 30:
        raise InputError("the manuscript and its inputs are too large to read.", file=name)
    open_ = (*open_, path.resolve()) if path else open_
    if source.markdown:  # Some dialects escape the backslash of a display's brackets.
        text = re.sub(r"(?<!\S)\\\\\[(?=\s)((?:(?!\n\s*\n).)*?)\\\\\]", r"$$\1$$", text, flags=re.S)
    text, directives = _without_comments(text, source.markdown)
    for index, line in enumerate(text.split("\n")):
        source.directives += [(len(source.lines), d) for d in directives.get(index, ())]
        position = 0
        for match in () if source.markdown or "\\" not in line else _INPUT.finditer(line):
            wanted = (match["name"] or match["bare"] or "").strip()
            package = match["kind"] == "usepackage"
            found = _find(
                wanted, ".sty" if package else ".tex", [root, *([path.parent] if path else [])]
            )
            if found is None:
                if not package and "#" not in wanted:
                    source.missing.append((len(source.lines), wanted))
                continue
            if found.resolve() in open_:
                if package:
                    continue
                raise InputError(
                    f"'{wanted}' is already being read, so the inputs form a cycle. Remove one.",
                    file=name,
                    line=index + 1,
                )
            source.lines.append(line[position : match.start()])
            source.places.append((name, index + 1))
            _add(source, read_text(found), found, root, open_)
            position = match.end()
        source.lines.append(line[position:])
        source.places.append((name, index + 1))


def _find(name: str, ending: str, folders: list[Path]) -> Path | None:
    for folder in folders:
        for candidate in (name + ending, *([name] if ending == ".tex" else [])):
            try:
                if (folder / candidate).is_file():
                    return folder / candidate
            except (OSError, ValueError):
                return None
    return None
