"""A claims file's tables, checked for shape."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from symeco.model.disk import read_text
from symeco.model.errors import InputError, suggestion
from symeco.model.loading import _line_of, _tables
from symeco.model.statement import at

FORMAT_VERSION = 1
_TABLES = ("notation", "definitions", "regimes", "sets", "variants", "claims")
# What a claim may share with others, through a variant.
SETTING = ("model", "without", "given", "steady", "values", "definitions", "variables")


@dataclass
class ClaimsFile:
    """`name` is the file as reports show it, and `folder` is where other model files are sought."""

    tables: dict[str, Any]
    name: str | None = None
    folder: Path = field(default_factory=Path)
    text: str = ""

    def table(self, key: str) -> Mapping[str, Any]:
        return self.tables.get(key, {})

    def line_of(self, *key: str) -> int | None:
        return _line_of(InputError("", key=key), self.text)

    @contextmanager
    def placed(self, *key: str) -> Iterator[None]:
        """Give any InputError raised inside this file, key and line."""
        try:
            with at(*key):
                yield
        except InputError as error:
            if error.file is None or error.file == self.name:
                error.file, error.line = self.name, error.line or _line_of(error, self.text)
            raise


def read_claims_file(path: Path, name: str) -> ClaimsFile:
    file = ClaimsFile({}, name, path.parent, read_text(path).replace("\u00a0", " "))
    with file.placed():
        file.tables = _tables(file.text)
        version = file.tables.get("version", 1)
        if type(version) is not int or not 1 <= version <= FORMAT_VERSION:
            raise InputError(
                f"this symeco reads claims files up to version {FORMAT_VERSION}, not {version!r}. "
                "Upgrade symeco.",
                key=("version",),
            )
        check_keys(file.tables, ("version", "title", "given", *_TABLES))
        for key in _TABLES:
            with at(key):
                table_of(file.table(key))
    return file


def table_of(value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError("this must be a table of entries, each 'name = ...'.")
    return value


def check_keys(table: Mapping[str, Any], allowed: Collection[str]) -> None:
    for key in table:
        if key not in allowed:
            hint = suggestion(key, allowed, f"The keys here are: {', '.join(allowed)}.")
            raise InputError(f"'{key}' is not a key here. {hint}", key=(key,))


def listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def texts(entry: Mapping[str, Any], key: str) -> list[str]:
    """A key that holds a text or a list of texts."""
    found = listed(entry.get(key, []))
    if not all(isinstance(item, str) and item.strip() for item in found):
        raise InputError("this must be text in quotes, or a list of such.", key=(key,))
    return found


def text(entry: Mapping[str, Any], key: str) -> str:
    if len(found := texts(entry, key)) != 1:
        raise InputError("this must be one text, in quotes.", key=(key,))
    return found[0]


def named(table: Mapping[str, Any], name: str, kind: str) -> Any:
    if name not in table:
        raise InputError(f"there is no {kind} '{name}'. {suggestion(name, table)}".strip())
    return table[name]
