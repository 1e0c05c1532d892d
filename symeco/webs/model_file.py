"""A web's model as a commented file, which says where each number comes from."""

from __future__ import annotations

import os
import re
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from symeco.model.disk import PathLike, read_text
from symeco.model.errors import InputError
from symeco.model.plain_text import printable
from symeco.model.writing import model_text
from symeco.webs.loading import is_model_text

DATA, TABLE, DEFAULT, CALIBRATED = "data", "your table", "default", "calibrated"
MARK = "Written by 'symeco web'"
GUIDE = """\
Species i has the population n_i. Each of its organisms eats x_i_j of food j and gives up z_i of \
its own biomass to consumers, at the prices p_j and p_i, so as to maximise its net offspring B_i. \
Food 0 is the resource for which the basal species compete. Each number is marked with its origin: \
data from the web, your table, a default, or calibrated so that the starting populations are a \
steady state. Change any of them: the calibration is not redone, so a change is a shock."""
_HEADINGS = {
    DATA: "From the web",
    TABLE: "From your table",
    DEFAULT: "Defaults, not data",
    CALIBRATED: "Calibrated, so that the start is a steady state",
}
_GLOSSES = {
    "r": "habitat",
    "s_i": "supplies of pools",
    "n_i": "populations",
    "e_i": "incomes",
    "gamma_i": "death rates",
    "a_i": "fertilities",
    "alpha_i_j": "food exponents",
    "delta_i_j": "diet shares",
}


def account(origins: Mapping[str, str]) -> list[str]:
    """Sentences on which numbers are data and which are not."""
    kinds: dict[str, Counter[str]] = {}
    for name, origin in origins.items():
        kind = re.sub(r"_\d+", "_i", name).replace("_i_i", "_i_j")
        kinds.setdefault(kind, Counter())[origin] += 1
    sentences = []
    for origin, heading in _HEADINGS.items():
        found = ["who eats whom"] if origin == DATA else []
        for kind, counts in kinds.items():
            if origin in counts:
                part = f" ({counts[origin]} of {counts.total()})" if len(counts) > 1 else ""
                found.append(f"{_GLOSSES.get(kind, '')} {kind}{part}".strip())
        if found:
            sentences.append(f"{heading}: {', '.join(found)}.")
    return sentences


def commented_text(
    paragraphs: Sequence[Sequence[str]],
    tables: Mapping[str, Any],
    comments: Mapping[str, str],
    origins: Mapping[str, str],
) -> str:
    """The paragraphs come first. A name's comment stands above it, and its origin beside it."""
    lines = []
    for paragraph in filter(None, paragraphs):
        lines += [*(line for sentence in paragraph for line in _comment(sentence)), "#"]
    lines[-1] = ""
    body, heading, labels = model_text(tables).partition("\n[labels]\n")
    for line in body.split("\n"):
        name = line.partition(" = ")[0]
        if name in comments:
            if name in origins:  # A species' parameters start here.
                lines.append("")
            lines += _comment(comments[name])
        lines.append(f"{line}  # {origins[name]}" if name in origins else line)
    return "\n".join(lines) + heading + labels


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), 98, break_on_hyphens=False)]


def spare_other_models(path: PathLike) -> None:
    """Refuse to replace a model that someone wrote by hand."""
    try:
        old = read_text(path) if os.path.isfile(path) else ""
    except InputError:
        return
    if is_model_text(old) and not old.startswith(f"# {MARK}"):
        raise InputError(
            "is a model that 'symeco web' did not write, and is not overwritten. Use another name.",
            file=str(path),
        )
