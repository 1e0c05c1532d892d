"""TOML files as people type them, with the line of any entry that an error is about."""

from __future__ import annotations

import math
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symeco.model import advice
from symeco.model.disk import PathLike, read_text
from symeco.model.errors import InputError, at
from symeco.model.plain_text import as_typed

MAXIMUM_NESTING = 30

_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_PATH = rf"{_KEY}(?:\s*\.\s*{_KEY})*+"
_ENTRY = re.compile(rf"\s*(?:\[\[?\s*({_PATH})\s*\]|({_PATH})\s*=)")
_TOKEN = re.compile(
    r'''(?P<sound>\#[^\n]*|"""(?:[^\\]|\\.)*?"{3,5}|'{3}.*?'{3,5}'''
    r"""|"(?:[^"\\\n]|\\[^\n])*+"|'[^'\n]*+')"""
    r"""|["“”„«](?P<double>[^"“”»\n]*+)["“”»]|['‘’‚](?P<single>[^'‘’\n]*+)['‘’]"""
    r"|(?P<bare>[\w−–‐‑-]++)|(?P<bracket>[\[\]{}])|(?P<unclosed>[\"'“”„«‘’‚][^\n]*)",
    re.DOTALL,
)
_ADVICE = {
    "Cannot overwrite a value": "this name is declared twice. Rename or remove one",
    "Duplicate inline table key": "this name is declared twice. Rename or remove one",
    "Cannot declare": "this table appears twice. Rename or merge them",
    "Unescaped '\\'": "a backslash needs single quotes, as in '\\alpha'",
    "Invalid hex value": "a backslash needs single quotes, as in '\\upsilon'",
    "Invalid value": "this value cannot be read. Put formulas and text in quotes",
    "Expected newline": "there is more on this line than one value. Put formulas in quotes, "
    "write decimals with a point, and start a comment with #",
    "Expected '=' after": "an entry is written name = value, with a name of letters, digits and _",
    "Expected ']' at": "a table's heading is written [name], and a name with spaces or signs "
    'needs quotes, as in [organisms."sea otter"]',
    "Illegal character '\\n'": "a quote is not closed on this line. For text over several lines "
    'use three quotes, """',
    "Unclosed array": "a list needs commas between its items and a ] at its end",
    "Unclosed inline table": "a { ... } needs commas between its entries and must end on its "
    "line. Put formulas in quotes",
    "Invalid statement": "this is neither name = value nor a [table]. A comment starts with #",
}


@dataclass
class TomlFile:
    """`name` is the file as messages show it. Tables from Python have no name and no text."""

    tables: dict[str, Any]
    name: str | None = None
    text: str = ""

    @contextmanager
    def placed(self, *key: str) -> Iterator[None]:
        """Give an InputError raised inside this file, key and line, unless it has another file."""
        try:
            yield
        except InputError as error:
            if error.file is None or error.file == self.name:
                error.key, error.file = (*key, *error.key), self.name
                error.line = error.line or self.line_of(*error.key, excerpt=error.excerpt)
            raise

    def line_of(self, *key: str, excerpt: str | None = None) -> int | None:
        """The line whose key shares most with this one, or a later line that has the excerpt."""
        best, best_length = None, 0
        for number, own in self._keys:
            shared = min(len(own), len(key))
            if own[:shared] == key[:shared] and shared > best_length:
                best, best_length = number, shared
        if best and excerpt:
            later = enumerate(self.text.split("\n")[best - 1 :], best)
            return next((number for number, line in later if excerpt in line), best)
        return best

    @cached_property
    def _keys(self) -> list[tuple[int, tuple[str, ...]]]:
        """The number and the full key of each line that starts a table or an entry."""
        keys = []
        table: tuple[str, ...] = ()
        for number, line in enumerate(self.text.split("\n"), start=1):
            if match := _ENTRY.match(line):
                key = tuple(k.strip("\"'").strip() for k in re.findall(_KEY, match[1] or match[2]))
                table = key if match[1] else table
                keys.append((number, key if match[1] else table + key))
        return keys


def read_toml(path: PathLike, kind: str, *, newest: int = 1, name: str | None = None) -> TomlFile:
    """A file of a `kind` such as "claims", refused if its `version` is above `newest`."""
    file = TomlFile({}, name or str(path))
    text = as_typed(read_text(path))
    with file.placed():
        file.text = _strict(text)
        file.tables = _parsed(file.text)
        with at("version"):
            check_version(file.tables.get("version", 1), kind, newest)
    return file


def check_version(given: Any, kind: str, newest: int) -> int:
    if type(given) is not int or given < 1:
        raise InputError(f"this is the version of the file format. Write version = {newest}.")
    if given > newest:
        raise InputError(
            f"this symeco reads {kind} files up to version {newest}, not {given}. Upgrade symeco."
        )
    return given


def check_keys(table: Mapping[str, Any], allowed: Collection[str]) -> None:
    for key in table:
        if key not in allowed:
            hint = advice.for_key(key, allowed)
            raise InputError(f"'{key}' is not a key here. {hint}", key=(key,))


def table_of(value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError("this must be a table of entries, each 'name = ...'.")
    return value


def _strict(text: str) -> str:
    """With straight quotes, plain minus signs, a key such as α in quotes, and no Markdown fence."""
    depth = 0

    def mend(match: re.Match[str]) -> str:
        nonlocal depth
        word = match[0]
        if match.lastgroup == "double":
            return f'"{match["double"]}"'
        if match.lastgroup == "single":
            return f"'{match['single']}'"
        if match.lastgroup == "bare" and not word.isascii():
            word = re.sub("[−–‐‑]", "-", word)
            is_key = re.match(r" *[=.\]]", match.string[match.end() : match.end() + 80])
            return f'"{word}"' if is_key and not word.isascii() else word
        if match.lastgroup == "bracket":
            depth += 1 if word in "[{" else -1
            if depth > MAXIMUM_NESTING:
                line = match.string.count("\n", 0, match.start()) + 1
                raise InputError(f"brackets are nested over {MAXIMUM_NESTING} deep.", line=line)
        return word

    unfenced = re.sub(r"\A(\s*)```\w*\n(.*)\n```\s*\Z", r"\1\n\2", text, flags=re.DOTALL)
    strict = _TOKEN.sub(mend, unfenced)
    # tomllib takes time and memory as the square of the length of a key such as a.b.c.
    if deep := re.search(rf"(?m)(?:^|[{{,])[ \t\[]*+(?:{_KEY} *\. *){{{MAXIMUM_NESTING}}}", strict):
        line = strict.count("\n", 0, deep.start()) + 1
        raise InputError(f"tables are nested over {MAXIMUM_NESTING} deep.", line=line)
    return strict


def _float(text: str) -> float:
    """NaN, which every reader refuses, for a number so small that it would become zero."""
    value = float(text)
    return math.nan if value == 0 and re.match(r"[^eE]*[1-9]", text) else value


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=_float)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
    except ValueError:
        raise InputError("a whole number in this file is thousands of digits long.") from None
    lines = text.rstrip("\n").split("\n")
    row, column = map(int, re.findall(r"\d+", place) or (len(lines), len(lines[-1]) + 1))
    row = min(row, len(lines))
    hint = next((hint for start, hint in _ADVICE.items() if cause.startswith(start)), None)
    if re.search(r"[=:] *[-+]?(\.[0-9]|[0-9]+\.(?![0-9]))", lines[row - 1][: column + 2]):
        hint = "a number needs a digit on each side of its point, as in 0.5"
    raise InputError(
        f"{hint or 'this is not valid TOML: ' + cause}.",
        excerpt=lines[row - 1],
        column=column - 1,
        line=row,
    )
