"""A model's tables as the text of a model file, laid out as a person would write it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import tomli_w


def model_text(tables: Mapping[str, Any]) -> str:
    lines = [_entry(key, value) for key, value in tables.items() if not isinstance(value, dict)]
    sections = []
    for key, table in tables.items():
        if key in ("organisms", "functions", "regimes", "variants"):
            sections += [(f"{key}.{_key(name)}", entry) for name, entry in table.items()]
        elif isinstance(table, dict):
            sections.append((key, table))
    for header, table in sections:
        lines += ["", f"[{header}]", *(_entry(key, value) for key, value in table.items())]
    return "\n".join(lines).lstrip("\n") + "\n"


def _key(key: str) -> str:
    return tomli_w.dumps({key: 0}).removesuffix(" = 0\n")


def _entry(key: str, value: Any) -> str:
    return f"{_key(key)} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_entry(*item) for item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, str) and "\\" in value and "'" not in value and value.isprintable():
        return f"'{value}'"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
