"""Reading a figures.toml: which figures to draw, of which models. Nothing in it is executed."""

from __future__ import annotations

import inspect
import re
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from symeco.model.errors import InputError, at
from symeco.model.loading import load
from symeco.model.model import Model
from symeco.model.toml_file import TomlFile, check_keys, read_toml, table_of
from symeco.render.figures.keys import READERS
from symeco.render.figures.kinds import KINDS

_COMMON = {
    **dict.fromkeys(["kind", "title", "model"], READERS["str"]),
    **dict.fromkeys(["variant", "without"], READERS["Names"]),
    "set": table_of,
}


class Order(NamedTuple):
    """One figure: its kind's keyword arguments, and the model to draw it from."""

    kind: str
    title: str | None
    model: Model
    options: dict[str, Any]


def read_figures(path: Path, model: Path) -> tuple[TomlFile, dict[str, Order]]:
    """The file, and each figure by name with its keys and its model checked.

    A figure is of `model`, unless it names another.
    """
    file = read_toml(path, "figures")
    with file.placed():
        check_keys(file.tables, ["version", "figures"])
        if not isinstance(tables := file.tables.get("figures"), dict) or not tables:
            raise InputError("there is no figure here. Each is a table [figures.NAME].")
    loaded = cache(load)
    orders: dict[str, Order] = {}
    for name, table in tables.items():
        with file.placed("figures", name):
            _check_name(name, orders)
            given = _entries(table_of(table))
            source = path.parent / given["model"] if "model" in given else model
            if not source.is_file():
                raise InputError(f"there is no model file '{source}'.", key=("model",))
            options = {key: value for key, value in given.items() if key not in _COMMON}
            changed = _changed(loaded(source), given)
            orders[name] = Order(given["kind"], given.get("title"), changed, options)
    return file, orders


def _check_name(name: str, others: Collection[str]) -> None:
    if not re.fullmatch(r"\w[\w-]{0,99}", name):
        raise InputError("a figure's name is its file's: use letters, digits, _ and - only.")
    if name.casefold() in map(str.casefold, others):
        raise InputError("another figure has this name, but for capitals. Rename one.")


def _entries(table: Mapping[str, Any]) -> dict[str, Any]:
    """Each read as the signature of the figure's kind says."""
    kind = table.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        cause = "this needs a kind" if kind is None else f"{kind!r} is not a kind of figure"
        raise InputError(f"{cause}. The kinds are: {', '.join(KINDS)}.", key=("kind",))
    keys = list(inspect.signature(KINDS[kind]).parameters.values())[1:]
    readers = _COMMON | {k.name: READERS[k.annotation.removesuffix(" | None")] for k in keys}
    check_keys(table, readers)
    if missing := [k.name for k in keys if k.default is k.empty and k.name not in table]:
        raise InputError(f"a figure of the kind '{kind}' needs {' and '.join(missing)}.")
    given = {}
    for key, value in table.items():
        with at(key):
            given[key] = readers[key](value)
    return given


def _changed(model: Model, given: Mapping[str, Any]) -> Model:
    with at("variant"):
        model = model.variant(*given.get("variant", ()))
    with at("set"):
        model = model.with_values(given.get("set", {}))
    with at("without"):
        return model.without(*given.get("without", ()))
