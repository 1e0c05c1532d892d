"""What to try, for the slips that newcomers make in formulas and model files."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection

from symeco.model.errors import suggestion

_SIGNS = {
    "\\": "A formula is not LaTeX: write alpha for \\alpha, and (a)/(b) for a fraction.",
    "{}[]": "Use round brackets.",
    "|": "Write abs(...).",
    "√": "Write sqrt(...).",
    "∑": "Write sum(..., j), with j under [indices].",
    ",": "Write decimals with a point, and give each condition its own quotes.",
    "#": "A comment goes after the closing quote.",
    "!≠<>": "The relations are =, <=, >=, < and >.",
    "'′": "A name cannot have a prime. Choose another, and give its LaTeX under [notation].",
    "&": "Write 'and'.",
    "%": "Write 0.05 for 5%.",
}
_FUNCTIONS = {
    "log10": "log(x)/log(10)",
    "log2": "log(x)/log(2)",
    "pow": "x^y",
    "tanh": "1 - 2/(1 + exp(2*x))",
    "sum": "sum(..., j), with j under [indices]",
    "prod": "prod(..., j), with j under [indices]",
    **dict.fromkeys(("if", "ifelse", "where"), "piecewise((value, condition), otherwise)"),
}
# What people call a key of a model file before they know its name.
_KEYS = {
    "title": "name description",
    "assume": "assumptions",
    "parameters": "params constants",
    "organisms": "species agents",
    "equilibrium": "markets market prices",
    "dynamics": "equations odes rates stocks",
    "initial": "start init states",
    "choose": "choice choices variables controls",
    "maximize": "objective utility fitness max",
    "subject_to": "constraint constraints budget st",
    "range": "min max low high lower upper bounds",
    "about": "description comment unit units",
    "label": "name",
}
_DECLARED_TWICE: dict[tuple[str, ...], str] = {
    ("population", "dynamics"): "A population's rate comes from its organism: use growth there.",
    ("parameters", "population"): "Its starting value goes under [initial].",
    ("parameters", "dynamics"): "Its starting value goes under [initial].",
    ("parameters", "equilibrium"): "An unknown is solved for, so take it out of [parameters].",
    ("parameters", "choose"): "A choice is solved for, so take it out of [parameters].",
    ("choose", "choose"): "Each organism needs names of its own, such as x_1 and x_2.",
}


def for_sign(sign: str) -> str:
    """A sign that cannot stand where it does."""
    return next((advice for signs, advice in _SIGNS.items() if sign in signs), "")


def for_function(name: str, functions: Collection[str]) -> str:
    if name.lower() in _FUNCTIONS:
        return f"Write {_FUNCTIONS[name.lower()]}."
    return suggestion(name, functions, f"They are: {', '.join(functions)}.", closeness=0.75)


def for_name(name: str, declared: Collection[str]) -> str:
    """A name that is not declared."""
    for letter in name:
        if not letter.isascii() and "GREEK" not in (called := unicodedata.name(letter, "")):
            return suggestion(name, declared, f"It has the character {called}.")
    for cut in range(1, min(len(name), 30)):
        if name[:cut] in declared and name[cut:] in declared and name[:cut] != name[cut:]:
            return f"For a product write {name[:cut]}*{name[cut:]}."
    return suggestion(name, declared, "Declare it, under [parameters] for example.")


def for_key(key: str, allowed: Collection[str]) -> str:
    for meant in allowed:
        if key.lower() in _KEYS.get(meant, "").split():
            return f"Did you mean '{meant}'?"
    return suggestion(key, allowed, f"The keys here are: {', '.join(allowed)}.", closeness=0.7)


def for_second_declaration(first: tuple[str, ...], second: tuple[str, ...]) -> str:
    """Given the keys of the two entries."""
    roles = tuple(key[-1] if key[0] == "organisms" else key[0] for key in (first, second))
    return _DECLARED_TWICE.get(roles, "Rename one of them.")
