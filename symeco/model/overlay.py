"""One set of tables laid over another: how variants, regimes and `extends` change a model."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

from symeco.model.errors import InputError, suggestion

_DECLARING = ("parameters", "functions", "definitions", "equilibrium", "dynamics")
_NAMED = (*_DECLARING, "organisms", "initial", "notation", "labels", "regimes", "indices")
_OWN_KEYS = ("about", "when", "without", "remove", "extends")


def overlaid(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Entries replace those of the same name; those that are tables are changed key by key.

    A name declared in another table moves there, and the names under `remove` go.
    """
    result = copy.deepcopy(dict(tables))
    for name in changes.get("remove", ()):
        holders = [result[key] for key in _NAMED if name in result.get(key, ())]
        if not holders and name not in result:
            known = [entry for key in _NAMED for entry in result.get(key, ())]
            raise InputError(
                f"'{name}' is not in the model. {suggestion(name, known)}", key=("remove",)
            )
        for holder in holders or [result]:
            del holder[name]
    for key, table in changes.items():
        if key in _OWN_KEYS:
            continue
        if not isinstance(table, Mapping):
            result[key] = [*result.get(key, ()), *table] if key == "assume" else table
            continue
        for name, entry in table.items():
            for other in _DECLARING if key in _DECLARING else ():
                if other != key:
                    result.get(other, {}).pop(name, None)
            entries = result.setdefault(key, {})
            entries[name] = _changed(entries.get(name), entry, key)
    return result


def _changed(old: Any, new: Any, key: str) -> Any:
    if key == "parameters" and old is not None:
        old, new = (e if isinstance(e, dict) else {"value": e} for e in (old, new))
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return copy.deepcopy(new)
    if "maximize" in new or "minimize" in new:
        old = {name: value for name, value in old.items() if name not in ("maximize", "minimize")}
    return old | copy.deepcopy(new)
