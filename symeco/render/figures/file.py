"""Reading a figures.toml: which figures to draw, of which models. Nothing in it is executed."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from symeco.model.disk import read_text
from symeco.model.errors import InputError, suggestion
from symeco.model.loading import _line_of, _tables, load
from symeco.model.model import Model
from symeco.model.parameters import read_number
from symeco.model.statement import at
from symeco.render.figures.kinds import KINDS

VERSION = 1


class Order(NamedTuple):
    """One figure: its kind's keyword arguments, and the model to draw it from."""

    kind: str
    title: str | None
    model: Model
    options: dict[str, Any]


def _exactly(kind: type, wanted: str) -> Callable[[Any], Any]:
    def read(given: Any) -> Any:
        if type(given) is not kind:
            raise InputError(f"this must be {wanted}.")
        return given

    return read


_text = _exactly(str, "text, in quotes")
_list = _exactly(list, "a list, in square brackets")
_table = _exactly(dict, "a table of entries, each 'name = ...'")


def _names(given: Any) -> list[str]:
    return [_text(name) for name in (given if isinstance(given, list) else [given])]


def _span(given: Any) -> tuple[float, float]:
    ends = [read_number(end) for end in _list(given)]
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError("this must be two numbers, the smaller first, as in [0, 100].")
    return ends[0], ends[1]


def _labelled(given: Any) -> dict[str, str]:
    if not given:
        raise InputError("this needs at least one formula.")
    if isinstance(given, dict):
        return {name: _text(text) for name, text in given.items()}
    return {text: text for text in _names(given)}


def _changes(given: Any) -> dict[float, dict[str, float]]:
    return {
        read_number(time): {name: read_number(value) for name, value in _table(change).items()}
        for time, change in _table(given).items()
    }


READERS: dict[str, Callable[[Any], Any]] = {
    "str": _text,
    "bool": _exactly(bool, "true or false"),
    "int": _exactly(int, "a whole number"),
    "float": read_number,
    "Names": _names,
    "Span": _span,
    "Points": lambda given: [[read_number(n) for n in _list(point)] for point in _list(given)],
    "Labelled": _labelled,
    "Changes": _changes,
}
_COMMON = {
    "kind": _text,
    "title": _text,
    "model": _text,
    "variant": _names,
    "without": _names,
    "set": _table,
}


class FiguresFile:
    """`orders` has each figure by name, with its keys and its model checked."""

    def __init__(self, path: Path, model: Path) -> None:
        self.path, self._model = path, model
        self._text = read_text(path).replace("\u00a0", " ")
        self._loaded: dict[Path, Model] = {}
        with self.placed():
            tables = _tables(self._text)
            with at("version"):
                version = READERS["int"](tables.get("version", 1))
            if version != VERSION:
                raise InputError(
                    f"this symeco reads figures files of version {VERSION}, not {version!r}. "
                    "Upgrade symeco.",
                    key=("version",),
                )
            _known_keys(tables, ["version", "figures"])
            if not isinstance(tables.get("figures"), dict) or not tables["figures"]:
                raise InputError("there is no figure here. Each is a table [figures.NAME].")
        self.orders: dict[str, Order] = {}
        for name, table in tables["figures"].items():
            with self.placed("figures", name):
                self._check_name(name)
                self.orders[name] = self._order(_table(table))

    @contextmanager
    def placed(self, *key: str) -> Iterator[None]:
        """Give an error the file, line and key, unless it is about another file."""
        try:
            yield
        except InputError as error:
            if not error.file:
                error.key, error.file = (*key, *error.key), str(self.path)
                error.line = error.line or _line_of(error, self._text)
            raise

    def _check_name(self, name: str) -> None:
        if not re.fullmatch(r"\w[\w-]{0,99}", name):
            raise InputError("a figure's name is its file's: use letters, digits, _ and - only.")
        if name.casefold() in map(str.casefold, self.orders):
            raise InputError("another figure has this name, but for capitals. Rename one.")

    def _order(self, table: Mapping[str, Any]) -> Order:
        kind = table.get("kind")
        if not isinstance(kind, str) or kind not in KINDS:
            cause = "this needs a kind" if kind is None else f"{kind!r} is not a kind of figure"
            raise InputError(f"{cause}. The kinds are: {', '.join(KINDS)}.", key=("kind",))
        keys = list(inspect.signature(KINDS[kind]).parameters.values())[1:]
        readers = _COMMON | {k.name: READERS[k.annotation.removesuffix(" | None")] for k in keys}
        _known_keys(table, list(readers))
        if missing := [k.name for k in keys if k.default is k.empty and k.name not in table]:
            raise InputError(f"a figure of the kind '{kind}' needs {' and '.join(missing)}.")
        given = {}
        for key, value in table.items():
            with at(key):
                given[key] = readers[key](value)
        options = {key: value for key, value in given.items() if key not in _COMMON}
        return Order(kind, given.get("title"), self._model_of(given), options)

    def _model_of(self, given: Mapping[str, Any]) -> Model:
        source = self.path.parent / given["model"] if "model" in given else self._model
        if not source.is_file():
            raise InputError(f"there is no model file '{source}'.", key=("model",))
        if source not in self._loaded:
            self._loaded[source] = load(source)
        with at("variant"):
            model = self._loaded[source].variant(*given.get("variant", ()))
        with at("set"):
            model = model.with_values(given.get("set", {}))
        with at("without"):
            return model.without(*given.get("without", ()))


def _known_keys(table: Mapping[str, Any], known: list[str]) -> None:
    for key in table:
        if key not in known:
            hint = suggestion(key, known, f"The keys here are: {', '.join(known)}.")
            raise InputError(f"'{key}' is not a key here. {hint}", key=(key,))
