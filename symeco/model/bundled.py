"""The published models that ship with symeco, and the model that `symeco new` writes."""

from __future__ import annotations

import os
from pathlib import Path

from symeco.model.disk import PathLike
from symeco.model.errors import InputError, suggestion

_PACKAGE = Path(__file__).resolve().parent.parent
TEMPLATE = _PACKAGE / "model" / "template.toml"


def bundled_models() -> dict[str, Path]:
    """Each bundled derivation's model file, by name."""
    # A wheel has the folder inside the package; a checkout has it beside.
    inside = _PACKAGE / "derivations"
    folder = inside if inside.is_dir() else _PACKAGE.parent / "derivations"
    return {path.parent.name: path for path in sorted(folder.glob("*/model.toml"))}


def find_model(model: PathLike) -> Path:
    """The file meant by a path, a folder, or a bundled name such as cep2005 or cep2005/part."""
    path = Path(model)
    if os.path.exists(path) and not path.is_dir():
        return path
    bundled = bundled_models()
    paper, _, part = str(model).partition("/")
    candidates = [bundled[paper].parent / f"{part or 'model'}.toml"] if paper in bundled else []
    for candidate in (*candidates, path / "model.toml"):
        if os.path.isfile(candidate):
            return candidate
    beside = [str(other) for other in path.parent.glob("*.toml")]
    hint = suggestion(str(model), [*beside, *bundled], "'symeco list' shows the bundled ones.")
    raise InputError(f"there is no such model file or bundled derivation. {hint}", file=str(model))
