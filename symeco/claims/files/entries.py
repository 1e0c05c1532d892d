"""A claims file's tables, checked for shape."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from symeco.model.errors import InputError, suggestion
from symeco.model.toml_file import TomlFile, check_keys, read_toml, table_of

FORMAT_VERSION = 1
_TABLES = ("notation", "definitions", "regimes", "sets", "variants", "claims")
# What a claim may share with others, through a variant.
SETTING = ("model", "without", "given", "steady", "values", "definitions", "variables")


@dataclass
class ClaimsFile(TomlFile):
    """`folder` is where other model files are sought."""

    folder: Path = field(default_factory=Path)

    def table(self, key: str) -> Mapping[str, Any]:
        return self.tables.get(key, {})


def read_claims_file(path: Path, name: str) -> ClaimsFile:
    read = read_toml(path, "claims", newest=FORMAT_VERSION, name=name)
    file = ClaimsFile(read.tables, name, read.text, path.parent)
    with file.placed():
        check_keys(file.tables, ("version", *_TABLES))
    for key in _TABLES:
        with file.placed(key):
            table_of(file.table(key))
    return file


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
