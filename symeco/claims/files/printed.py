"""Printed numbers, compared at their printed precision: rounded, or cut off."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import Any

from sympy import Expr

from symeco.claims.deciding.systems import Obstacle
from symeco.claims.files.paths import Values, is_steady, points_meant, value_at
from symeco.claims.files.tasks import Task
from symeco.claims.reading.tokens import Unreadable
from symeco.claims.report import Counterexample, Finding
from symeco.model.errors import InputError, NoAnswerError, at
from symeco.model.toml_file import table_of

# What a numerical path or root may be out by, relative to its size.
NUMERICAL_ERROR = 1e-8


def printed_numbers(task: Task) -> list[Finding]:
    with at("numbers"):
        stated = {name: _decimal(name, v) for name, v in table_of(task.entry["numbers"]).items()}
        if not stated:
            raise InputError('give a formula and its printed value: numbers = { p = "0.25" }.')
    blank, findings, formulas = task.blank, {}, {}
    for name, number in stated.items():
        label = f"{blank.label} {name}" if len(stated) > 1 else blank.label
        findings[name] = replace(blank, label=label, text=f"{name} = {number}")
        try:
            formulas[name] = task.read(name)
        except Unreadable as error:
            reason, position = error.cause, error.position
            findings[name] = replace(
                findings[name], verdict="unreadable", reason=reason, position=position
            )
    try:
        options = [
            {
                name: _compared(task, findings[name], f, stated[name], point)
                for name, f in formulas.items()
            }
            for point in points_meant(task)
        ]
        if not options:
            raise NoAnswerError("no steady state was found that meets its conditions.")
    except (NoAnswerError, Obstacle) as error:
        options = [{name: replace(findings[name], reason=str(error)) for name in formulas}]
    return list((findings | min(options, key=_misfit)).values())


def _misfit(findings: Mapping[str, Finding]) -> float:
    """Of several steady states, the one meant is the nearest to what is printed."""
    total = 0.0
    for finding in findings.values():
        example = finding.counterexample
        if example and example.left is not None and example.right is not None:
            total += abs(example.left - example.right) / (abs(example.left) + abs(example.right))
        elif not finding.holds:
            total += 1
    return total


def _decimal(name: str, value: Any) -> Decimal:
    written = re.sub(r"(?<=\d)[, ](?=\d{3}(?!\d))", "", str(value).strip().replace("−", "-"))
    try:
        number = Decimal(written)
    except InvalidOperation:
        number = Decimal("nan")
    if not number.is_finite() or abs(number.adjusted()) > 300 or len(written) > 40:
        raise InputError('write the number as it is printed, in quotes: "44.50".', key=(name,))
    return number


def _compared(
    task: Task, found: Finding, formula: Expr, printed: Decimal, point: Values
) -> Finding:
    try:
        value = value_at(task, formula, point)
    except Obstacle as obstacle:
        return replace(found, reason=str(obstacle))
    if value is None:
        return replace(found, reason="it has no real value there.")
    place = Decimal(1).scaleb(int(printed.as_tuple().exponent))
    # A printed 0.0 has no sign to be cut off towards.
    excess = float((Decimal(value) - printed) / place) * (-1 if (printed or value) < 0 else 1)
    blur = min(0.05, NUMERICAL_ERROR * abs(value) / float(place))
    level = "steady" if is_steady(task) else "equilibrium"
    if abs(excess) <= 0.5 + blur:
        return replace(found, verdict="confirmed", level=level)
    if 0 < excess < 1 - blur:
        note = f"The value is {value:.10g}: it was cut off, not rounded."
        return replace(found, verdict="confirmed", level=level, notes=(note,))
    digits = max(len(printed.as_tuple().digits), 3)
    model = task.setting.scope.model
    start = task.setting.start
    # The start is what a reader needs to run it again; the state that it led to goes beside it.
    moved = {name: number for name, number in point.items() if number != start.get(name)}
    shown = tuple(n for n, v in start.items() if n in model.states or v != model.values().get(n))
    return replace(
        found,
        verdict="refuted",
        counterexample=Counterexample(start, value, float(printed), moved, shown),
        suggestion=f"{found.text.rpartition(' = ')[0]} = {value:.{digits}g}",
        edit="the model gives",
    )
