"""The setting of a claim in a claims file: its model, shorthands, conditions and values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from symeco.claims.examiner import Examiner, style_of
from symeco.claims.files.entries import (
    SETTING,
    ClaimsFile,
    check_keys,
    listed,
    named,
    table_of,
    text,
    texts,
)
from symeco.claims.reading.scope import Meaning, Scope
from symeco.claims.reading.sentences import Style, read_conditions, read_line, read_value
from symeco.claims.reading.tokens import Unreadable
from symeco.claims.statements import Comparison, Condition
from symeco.engine.derive import derive
from symeco.model.errors import InputError, suggestion
from symeco.model.formula import is_name
from symeco.model.loading import load
from symeco.model.notation import check_latex, default_latex
from symeco.model.parameters import exact
from symeco.model.statement import at


@dataclass(frozen=True)
class Setting:
    """`values` has a number for every parameter and state, or is None for a general claim."""

    examiner: Examiner
    scope: Scope
    given: Condition
    steady: bool
    values: dict[str, float] | None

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
    for name in definitions:
        if not is_name(name) or name in scope.model.symbols:
            if strict:
                cause = (
                    "the model has this name already."
                    if is_name(name)
                    else "this cannot be a name."
                )
                raise InputError(f"{cause} Choose another.", key=(name,))
            del waiting[name]
        scope.forget(name)
    while waiting:
        count = len(waiting)
        for name in list(waiting):
            written = (
                text(waiting, name)
                if not isinstance(waiting[name], int | float)
                else str(waiting[name])
            )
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
        for name, variant in file.table("variants").items():
            with file.placed("variants", name):
                check_keys(table_of(variant), SETTING)

    def of(self, entry: Mapping[str, Any]) -> Setting:
        file = self.file
        names = tuple(texts(entry, "variant"))
        with at("variant"):
            own = self.main.derivation.model
            known = {name: {} for name in (*own.variants, *own.regimes)} | {
                **file.table("variants")
            }
            variants = [named(known, name, "variant") for name in names]
        overlays = tuple(name for name in names if name in (*own.variants, *own.regimes))
        layers = [*variants, entry]
        model = next((text(layer, "model") for layer in reversed(layers) if "model" in layer), None)
        without = tuple(sorted({name for layer in layers for name in texts(layer, "without")}))
        examiner = self.examiner(model, without, overlays)
        scope = examiner.scope
        if shared := tuple(n for n, v in zip(names, variants, strict=True) if "definitions" in v):
            if (examiner, shared) not in self.scopes:
                scope = self.scopes[examiner, shared] = scope.copy()
                for name in shared:
                    with file.placed("variants", name, "definitions"):
                        define(scope, table_of(file.table("variants")[name]["definitions"]), True)
            scope = self.scopes[examiner, shared]
        if "definitions" in entry:
            with at("definitions"):
                define(scope := scope.copy(), table_of(entry["definitions"]), True)
        given: Condition = ()
        steady = False
        for layer in [file.tables] * (examiner is self.main) + layers:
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

    def examiner(
        self, path: str | None, without: tuple[str, ...], overlays: tuple[str, ...]
    ) -> Examiner:
        if (path, without, overlays) not in self.examiners:
            model = load(self.file.folder / path) if path else self.main.derivation.model
            with at("without"):
                model = model.variant(*overlays).without(*without)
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
