"""The names that a model's tables declare."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from symeco.model import advice
from symeco.model.errors import InputError
from symeco.model.formula import is_name
from symeco.model.planner import declared_names
from symeco.model.problems import split_name


def declarations(tables: Mapping[str, Any]) -> dict[str, tuple[str, ...]]:
    """Each declared name with the key that declares it."""
    places: dict[str, tuple[str, ...]] = {}

    def declare(name: str, *key: str) -> None:
        if not is_name(name):
            hint = "Use letters, digits and _, starting with a letter."
            if "," in name:
                hint = 'Give each its own quotes: ["x", "y"].'
            elif "/" in name or "(" in name:
                hint = "Write the name alone. A function with arguments goes under [functions]."
            raise InputError(f"'{name}' cannot be a name. {hint}", key=key)
        if name in places:
            hint = advice.for_second_declaration(places[name], key)
            cause = f"'{name}' is already declared at {'.'.join(places[name])}. {hint}"
            raise InputError(cause, key=key)
        places[name] = key

    for table in ("parameters", "functions", "definitions"):
        for name in tables.get(table, ()):
            declare(name, table, name)
    for organism, entry in tables.get("organisms", {}).items():
        if "population" in entry:
            declare(entry["population"], "organisms", organism, "population")
        for choice in entry.get("choose", ()):
            declare(choice, "organisms", organism, "choose")
        for sense in ("maximize", "minimize"):
            if name := split_name(entry.get(sense, ""))[0]:
                declare(name, "organisms", organism, sense)
        if isinstance(entry.get("subject_to"), dict):
            for name in entry["subject_to"]:
                declare(name, "organisms", organism, "subject_to", name)
    for table in ("equilibrium", "dynamics"):
        for name in tables.get(table, ()):
            declare(name, table, name)
    for name, key in declared_names(tables.get("planner", {})):
        declare(name, "planner", *key)
    return places
