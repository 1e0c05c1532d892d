"""The published models that ship with symeco, and the model that `symeco new` writes."""

from __future__ import annotations

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
TEMPLATE = _PACKAGE / "model" / "template.toml"


def bundled_models() -> dict[str, Path]:
    """Each bundled derivation's model file, by name."""
    # A wheel has the folder inside the package; a checkout has it beside.
    inside = _PACKAGE / "derivations"
    folder = inside if inside.is_dir() else _PACKAGE.parent / "derivations"
    return {path.parent.name: path for path in sorted(folder.glob("*/model.toml"))}
