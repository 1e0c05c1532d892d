"""What the keys of a figure can hold: an annotation for each, and its reader."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from symeco.model.errors import InputError
from symeco.model.parameters import read_number
from symeco.model.toml_file import table_of

Names = Sequence[str]
Span = tuple[float, float]
Points = Sequence[Sequence[float]]
Labelled = Mapping[str, str]
Changes = Mapping[float, Mapping[str, float]]


def _exactly(kind: type, wanted: str) -> Callable[[Any], Any]:
    def read(given: Any) -> Any:
        if type(given) is not kind:
            raise InputError(f"this must be {wanted}.")
        return given

    return read


_text = _exactly(str, "text, in quotes")
_list = _exactly(list, "a list, in square brackets")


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
        read_number(time): {name: read_number(value) for name, value in table_of(change).items()}
        for time, change in table_of(given).items()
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
