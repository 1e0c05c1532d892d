"""The setting of a claim in a claims file: its model, shorthands, conditions and values."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from sympy import Symbol

from symeco.claims.examiner import Examiner, style_of
from symeco.claims.files.entries import (
    SETTING,
    ClaimsFile,
    listed,
    named,
    text,
    texts,
)
from symeco.claims.reading.chains import Style
from symeco.claims.reading.scope import Meaning, Scope
from symeco.claims.reading.sentences import read_conditions, read_line, read_value
from symeco.claims.reading.tokens import Unreadable
from symeco.claims.statements import ANY_NUMBER, Comparison, Condition, Test
from symeco.engine.derive import derive
from symeco.model.errors import InputError, at, suggestion
from symeco.model.formula import is_name
from symeco.model.loading import load
from symeco.model.model import Model
from symeco.model.notation import check_latex, default_latex
from symeco.model.parameters import exact, read_range
from symeco.model.toml_file import check_keys, table_of


@dataclass(frozen=True)
class Setting:
    """`values` has a number for every parameter and state, or is None for a general claim."""

    examiner: Examiner
    scope: Scope
    given: Condition
    steady: bool
    values: dict[str, float] | None

    @property
    def start(self) -> dict[str, float]:
        return self.values or self.scope.model.values()

    @property
    def conditions(self) -> Condition:
        """The side conditions, with the parameters fixed if there are values."""
        model = self.examiner.derivation.model
        fixed = {n: v for n, v in (self.values or {}).items() if n in model.parameters}
        pins = (Comparison(model.symbols[n], "==", exact(float(v))) for n, v in fixed.items())
        return (*((pin,) for pin in pins), *self.given)


def conditions(written: str, scope: Scope) -> tuple[Condition, bool]:
    try:
        return read_conditions(written, scope, style_of(written, scope).plain)
    except Unreadable as error:
        raise _bad(error, written) from None


def _bad(error: Unreadable, written: str) -> InputError:
    cause = error.cause + "." * (error.cause[-1] != "?")
    return InputError(cause, excerpt=written, column=min(error.position, len(written)))


def define(scope: Scope, definitions: Mapping[str, Any], strict: bool) -> None:
    """Shorthands, in any order. Unless `strict`, those that mean nothing here are left out."""
    waiting, failures = dict(definitions), {}
    for key in definitions:
        name = key.partition("(")[0]
        if not is_name(name) or name in scope.model.symbols:
            if strict and is_name(name):
                raise InputError("the model has this name already. Choose another.", key=(name,))
            if strict:
                raise InputError("this cannot be a name. Choose another.", key=(name,))
            del waiting[key]
        scope.forget(name)
    while waiting:
        count = len(waiting)
        for name in list(waiting):
            is_number = isinstance(waiting[name], int | float)
            written = str(waiting[name]) if is_number else text(waiting, name)
            try:
                _define(scope, name, written)
                del waiting[name]
            except Unreadable as error:
                failures[name] = _bad(error, written)
        if len(waiting) == count:
            if not strict:
                return
            name = next((n for n in waiting if failures[n].cause.split()[0] not in waiting), name)
            failures[name].key = (name,)
            raise failures[name]


def _define(scope: Scope, name: str, written: str) -> None:
    if call := re.fullmatch(r"(\w+)\(([\w\s,]+)\)", name):
        inner, formal = scope.copy(), []
        for argument in map(str.strip, call[2].split(",")):
            formal.append(Symbol(f"{argument}#"))
            inner.define(Meaning(formal[-1], default_latex(argument), argument))
        value = read_value(written, inner, plain="\\" not in written)
        scope.define(Meaning(value, default_latex(call[1]), call[1], tuple(formal)))
        return
    if "\\" in written:
        scope.define(Meaning(read_value(written, scope, plain=False), default_latex(name), name))
        return
    trial, lead = scope.copy(), f"{name} := "
    reading, *more = read_line(lead + written, trial, Style(plain=True))
    if reading.error:
        raise Unreadable(reading.error.cause, max(0, reading.error.position - len(lead)))
    if (
        more
        or reading.goals
        or not reading.defined
        or name.partition("_")[0] not in reading.defined[0]
    ):
        raise Unreadable("a definition must be one formula in known names", 0)
    vars(scope).update(vars(trial))


def _adds_names(layer: Mapping[str, Any]) -> bool:
    return "definitions" in layer or "variables" in layer


def _add_names(scope: Scope, layer: Mapping[str, Any]) -> None:
    with at("variables"):
        for name in table_of(layer.get("variables", {})):
            if not is_name(name) or name in scope.model.symbols:
                raise InputError("this must be a name that the model does not have.", key=(name,))
            scope.define(Meaning(Symbol(f"{ANY_NUMBER}{name}#"), default_latex(name), name))
    with at("definitions"):
        define(scope, table_of(layer.get("definitions", {})), strict=True)


def _ranges(layer: Mapping[str, Any]) -> Iterator[Test]:
    """That each variable lies in its range."""
    for name in layer.get("variables", {}):
        with at("variables"):
            allowed = read_range(text(layer["variables"], name))
        variable = Symbol(f"{ANY_NUMBER}{name}#")
        if allowed.low is not None:
            yield (Comparison(variable, ">" + "=" * allowed.low_closed, allowed.low),)
        if allowed.high is not None:
            yield (Comparison(variable, "<" + "=" * allowed.high_closed, allowed.high),)


def furnish(scope: Scope, file: ClaimsFile, strict: bool) -> None:
    """Add the file's shorthands, notation and regimes."""
    with file.placed("definitions"):
        define(scope, file.table("definitions"), strict)
    for name in file.table("notation"):
        with file.placed("notation"):
            spellings = texts(file.table("notation"), name)
        with file.placed("notation", name):
            for spelling in spellings:
                check_latex(spelling)
            if name in scope.by_name:
                scope.add_notation(name, spellings)
            elif strict:
                raise InputError(f"'{name}' is not declared. {suggestion(name, scope.by_name)}")
    for name in file.table("regimes"):
        with file.placed("regimes"):
            written = texts(file.table("regimes"), name)
        try:
            with file.placed("regimes", name):
                tests = (test for part in written for test in conditions(part, scope)[0])
                scope.regimes[name.lower()] = tuple(tests)
        except InputError:
            if strict:
                raise


class Settings:
    """Each model of a claims file is derived once. Definitions made by claims last within it."""

    def __init__(self, file: ClaimsFile, examiner: Examiner) -> None:
        self.file, self.main = file, examiner
        furnish(examiner.scope, file, strict=True)
        self.examiners: dict[tuple, Examiner] = {(None, (), ()): examiner}
        self.scopes: dict[tuple, Scope] = {}
        self.models: dict[str | None, Model] = {None: examiner.derivation.model}
        for name, variant in file.table("variants").items():
            with file.placed("variants", name):
                check_keys(table_of(variant), SETTING)

    def of(self, entry: Mapping[str, Any]) -> Setting:
        file = self.file
        names = tuple(texts(entry, "variant"))
        variants = [file.table("variants").get(name, {}) for name in names]
        layers = [*variants, entry]
        model = next((text(layer, "model") for layer in reversed(layers) if "model" in layer), None)
        own = self.model(model)
        overlays = tuple(name for name in names if name in (*own.variants, *own.regimes))
        with at("variant"):
            for name in set(names) - set(overlays):
                named({**file.table("variants"), **own.variants, **own.regimes}, name, "variant")
        without = tuple(sorted({name for layer in layers for name in texts(layer, "without")}))
        examiner = self.examiner(model, without, overlays)
        shared = tuple(n for n, v in zip(names, variants, strict=True) if _adds_names(v))
        scope = self.scope(examiner, shared)
        if _adds_names(entry):
            _add_names(scope := scope.copy(), entry)
        given = tuple(test for layer in layers for test in _ranges(layer))
        steady = False
        for layer in layers:
            for written in texts(layer, "given"):
                with at("given"):
                    tests, resting = conditions(written, scope)
                given, steady = given + tests, steady or resting
            if not isinstance(layer.get("steady", False), bool):
                raise InputError("this must be true or false.", key=("steady",))
            steady |= layer.get("steady", False)
        stated = [item for layer in layers if "values" in layer for item in listed(layer["values"])]
        with at("values"):
            values = self.values(stated, examiner) if stated else None
        return Setting(examiner, scope, given, steady, values)

    def scope(self, examiner: Examiner, variants: tuple[str, ...]) -> Scope:
        """With the names that these variants add."""
        if not variants:
            return examiner.scope
        if (examiner, variants) not in self.scopes:
            scope = self.scopes[examiner, variants] = examiner.scope.copy()
            for name in variants:
                with self.file.placed("variants", name):
                    _add_names(scope, self.file.table("variants")[name])
        return self.scopes[examiner, variants]

    def model(self, path: str | None) -> Model:
        if path not in self.models:
            self.models[path] = load(self.file.folder / str(path))
        return self.models[path]

    def examiner(
        self, path: str | None, without: tuple[str, ...], overlays: tuple[str, ...]
    ) -> Examiner:
        if (path, without, overlays) not in self.examiners:
            with at("without"):
                model = self.model(path).variant(*overlays).without(*without)
            examiner = Examiner(derive(model, time_limit=self.main.seconds), self.main.seconds)
            examiner.unknown = self.main.unknown
            furnish(examiner.scope, self.file, strict=False)
            self.examiners[path, without, overlays] = examiner
        return self.examiners[path, without, overlays]

    def values(self, stated: list[Any], examiner: Examiner) -> dict[str, float]:
        """Named sets and tables, each overriding those before it, on top of the model's values."""
        model = examiner.derivation.model
        overrides: dict[str, Any] = {}
        for item in stated:
            if isinstance(item, str):
                chosen = table_of(named({"model": {}, **self.file.table("sets")}, item, "set"))
                # A set may serve several models, each of which lacks some of its names.
                known = {*model.symbols} if examiner is not self.main else {*chosen}
                overrides |= {name: value for name, value in chosen.items() if name in known}
            else:
                overrides |= table_of(item)
        return model.values(overrides)
