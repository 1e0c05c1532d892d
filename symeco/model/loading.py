"""Reading model files, and finding the line that an error is about."""

from __future__ import annotations

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from symeco.model.bundled import bundled_models
from symeco.model.disk import read_text
from symeco.model.errors import InputError, suggestion
from symeco.model.model import Model
from symeco.model.overlay import overlaid
from symeco.model.statement import Statement, at

_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_PATH = rf"{_KEY}(?:\s*\.\s*{_KEY})*"
_NOT_CHANGES = ("version", "regimes", "variants", "claims")
_ADVICE = {
    "Cannot overwrite a value": "this name is declared twice. Rename or remove one",
    "Cannot declare": "this table appears twice. Rename or merge them",
    "Unescaped '\\'": "a backslash needs single quotes, as in '\\alpha'",
    "Invalid value": "this value cannot be read. Put formulas and text in straight quotes",
    "Expected newline": "there is more on this line than one value. Put formulas in quotes, "
    "and write decimals with a point",
}


def load(model: str | os.PathLike[str]) -> Model:
    """Read a model file, or a bundled derivation by its name.

    >>> load("cep2005").states
    ('n_1', 'n_2', 'n_3')
    """
    return _load(model, ())


def _load(model: str | os.PathLike[str], extended_by: tuple[Path, ...]) -> Model:
    path = _find(model).resolve()
    text = read_text(_find(model)).replace("\u00a0", " ")
    try:
        tables = _tables(text)
        if "extends" not in tables:
            return Model._from_tables(tables, source=str(path))
        with at("extends"):
            base = _base(tables.pop("extends"), (*extended_by, path))
        whole = {key: tables.pop(key) for key in _NOT_CHANGES if key in tables}
        changes = Statement({"indices": base.get("indices", {})})._changes(tables, "without")
        merged = overlaid(base, changes | Statement(whole).stated)
        return Model._from_tables(merged, str(path)).without(*changes.get("without", ()))
    except InputError as error:
        if not error.line or not error.file:
            error.file = str(model)
            error.line = error.line or _line_of(error, text)
        raise


def _base(name: Any, extended_by: tuple[Path, ...]) -> dict[str, Any]:
    """The tables of the model that a file extends, without that model's own claims."""
    if not isinstance(name, str):
        raise InputError("this must be the name of a model file, in quotes.")
    beside = extended_by[-1].parent / name
    source = beside if beside.exists() else name
    if _find(source).resolve() in extended_by:
        raise InputError(f"'{name}' extends this file in turn.")
    return {k: v for k, v in _load(source, extended_by)._statement.stated.items() if k != "claims"}


def _find(model: str | os.PathLike[str]) -> Path:
    path = Path(model)
    if path.exists() and not path.is_dir():
        return path
    bundled = bundled_models()
    paper, _, part = str(model).partition("/")
    if paper in bundled and (other := bundled[paper].parent / f"{part or 'model'}.toml").is_file():
        return other
    if (path / "model.toml").is_file():
        return path / "model.toml"
    beside = [str(other) for other in path.parent.glob("*.toml")]
    hint = suggestion(str(model), [*beside, *bundled], "'symeco list' shows the bundled ones.")
    raise InputError(f"there is no such model file or bundled derivation. {hint}", file=str(model))


def _tables(text: str) -> dict[str, Any]:
    """Parse TOML, allowing bare names such as α, which TOML 1.0 wants in quotes."""
    lines = text.split("\n")
    while True:
        try:
            return tomllib.loads("\n".join(lines))
        except (RecursionError, MemoryError):
            raise InputError("the file is nested too deeply to be a model.") from None
        except ValueError as error:
            place = re.search(r" \(at (?:line (\d+), column (\d+)|end of document)\)", str(error))
            cause = str(error)[: place.start()] if place else "a number is too long"
        row = int(place[1]) - 1 if place and place[1] else len(lines) - 1
        column = int(place[2]) - 1 if place and place[2] else len(lines[row])
        for word in re.finditer(r"[\w-]+(?=\s*[=.\]])", lines[row]):
            if word.start() <= column < word.end() and not word[0].isascii():
                before, after = lines[row][: word.start()], lines[row][word.end() :]
                if not before.endswith('"'):
                    lines[row] = f'{before}"{word[0]}"{after}'
                    break
        else:
            advice = next((a for start, a in _ADVICE.items() if cause.startswith(start)), None)
            raise InputError(
                f"{advice or 'this is not valid TOML: ' + cause}.",
                excerpt=lines[row],
                column=column,
                line=row + 1,
            )


def _line_of(error: InputError, text: str) -> int | None:
    """The line whose key shares most with the error's, or a later one that has its excerpt."""
    lines = text.split("\n")
    table: tuple[str, ...] = ()
    best, best_length = None, 0
    for number, line in enumerate(lines, start=1):
        match = re.match(rf"\s*(?:\[\s*({_PATH})\s*\]|({_PATH})\s*=)", line)
        if not match:
            continue
        key = tuple(k.strip("\"'").strip() for k in re.findall(_KEY, match[1] or match[2]))
        if match[1]:
            table = key
        else:
            key = table + key
        shared = min(len(key), len(error.key))
        if key[:shared] == error.key[:shared] and shared > best_length:
            best, best_length = number, shared
    if best and error.excerpt:
        return next((n for n, s in enumerate(lines[best - 1 :], best) if error.excerpt in s), best)
    return best
