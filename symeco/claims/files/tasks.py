"""One entry of a claims file, ready to be checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sympy import Expr

from symeco.claims.files.settings import Setting
from symeco.claims.reading.sentences import read_value
from symeco.claims.report import Finding
from symeco.claims.statements import Goal


@dataclass(frozen=True)
class Task:
    """`blank` is a Finding with the entry's label and place. `earlier` has the goals of the
    claims so far by label, or None for one that could not be read."""

    entry: Mapping[str, Any]
    setting: Setting
    blank: Finding
    earlier: dict[str, list[Goal] | None]

    def read(self, formula: str) -> Expr:
        return read_value(formula, self.setting.scope, plain="\\" not in formula)
