"""The symbolic analysis of stability, as text for a terminal and as JSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from symeco.engine.dynamics.jacobian import Dulac
from symeco.engine.dynamics.ratios import RestPoint
from symeco.engine.dynamics.stability import Regime, Stability
from symeco.model.printing import formula
from symeco.render.terminal.lines import equation, heading, paragraph, wrapped
from symeco.render.terminal.statics_json import formula_or_none

_VERDICTS = {
    "stable": "Stable: every such steady state attracts the states near it.",
    "unstable": "Unstable: no such steady state attracts all the states near it.",
    "degenerate": "Degenerate: a test is zero, so the linear terms cannot show stability.",
    "conditional": "Conditional: the signs marked ? were not shown.",
    "undecided": "Undecided.",
}


def _mark(sign: str) -> str:
    return "?" if sign == "undecided" else sign


def stability_text(result: Stability) -> str:
    lines = heading("Constants") if result.constants else []
    lines += [line for name, value in result.constants.items() for line in equation(name, value)]
    for number, regime in enumerate(result.regimes, start=1):
        count = len(result.regimes)
        lines += heading(f"Regime {number} of {count}" if count > 1 else "Growth equations")
        if where := formula_or_none(regime.where):
            lines += [*wrapped(f"where {where}"), ""]
        sections = [_growth(regime), _isoclines(regime), _steady_states(regime)]
        sections += [_jacobian(regime, result.model.states), _dulac(regime)]
        sections += [iter(paragraph(note)) for note in regime.notes]
        for section in filter(None, map(list, sections)):
            lines += [*section, ""]
        lines.pop()
    return "\n".join(lines[1:])


def _growth(regime: Regime) -> Iterator[str]:
    if regime.growth:
        yield "  Growth per head"
    for state, rate in regime.growth.items():
        yield from equation(f"(d{state}/dt)/{state}", rate, 4)


def _isoclines(regime: Regime) -> Iterator[str]:
    if regime.isoclines and len(regime.growth) > 1:
        yield "  Isoclines"
        for state, branches in regime.isoclines.items():
            if not branches:
                yield f"    d{state}/dt is never zero"
            for solved_for, value, where in branches:
                yield from equation(f"d{state}/dt = 0 on {solved_for}", value, 4)
                if text := formula_or_none(where):
                    yield from wrapped(f"where {text}", 6)


def _steady_states(regime: Regime) -> Iterator[str]:
    if regime.steady_states == ():
        yield "  There is no steady state here with every state positive."
    for point in regime.steady_states or ():
        free = f", for any {' and '.join(point.free)}" if point.free else ""
        yield f"  Steady state{free}"
        for name, value in point.solution:
            yield from equation(name, value, 4)
        if where := formula_or_none(point.where):
            yield from wrapped(f"if {where}", 4)
        if len(regime.steady_states or ()) > 1 and point.verdict != "undecided":
            condition = formula_or_none(point.stable_if)
            if point.verdict != "conditional":
                yield f"    It is {point.verdict}."
            elif condition:
                yield from wrapped(f"It is stable if {condition}", 4)


def _jacobian(regime: Regime, states: Sequence[str]) -> Iterator[str]:
    if not regime.jacobian:
        return
    yield "  Jacobian at a steady state with every state positive"
    for name, entry in regime.jacobian.items():
        if entry.sign != "0":
            yield from equation(name, entry.formula, 4)
    marks = [_mark(entry.sign) for entry in regime.jacobian.values()]
    width = max(2, *map(len, [*states, *marks]))
    yield ""
    yield f"    {'signs':{width + 4}}" + "".join(f"  {state:>{width}}" for state in states)
    for i, state in enumerate(states):
        row = marks[i * len(states) : (i + 1) * len(states)]
        yield f"    {f'd{state}/dt':{width + 4}}" + "".join(f"  {m:>{width}}" for m in row)
    yield ""
    yield "  Routh-Hurwitz tests, which are all positive where it is stable"
    for test in regime.routh_hurwitz:
        yield from wrapped(f"{f'[{_mark(test.sign)}]':4} {formula(test.formula)}", 4, hang=5)
    yield from paragraph(_VERDICTS[regime.verdict], 4)
    if where := formula_or_none(regime.stable_if):
        yield from wrapped(f"It is stable if {where}", 4)


def _dulac(regime: Regime) -> Iterator[str]:
    if len(regime.growth) != 2:
        return
    yield "  Dulac test"
    if regime.dulac is None:
        yield "    No multiplier was found that rules out closed orbits."
        return
    multiplier, divergence, sign = regime.dulac
    yield from equation("multiplier", multiplier, 4)
    yield from equation("divergence", divergence, 4)
    place = "this regime" if regime.where.args else "the region studied"
    side = "positive" if sign == "+" else "negative"
    yield from paragraph(f"It is {side}, so no closed orbit lies, with its inside, in {place}.", 4)


def stability_data(result: Stability) -> dict[str, Any]:
    return {
        "constants": {name: formula(value) for name, value in result.constants.items()},
        "regimes": list(map(_regime_data, result.regimes)),
        "notes": list(result.notes),
    }


def _regime_data(regime: Regime) -> dict[str, Any]:
    points = regime.steady_states
    return {
        "where": formula_or_none(regime.where),
        "growth": {state: formula(rate) for state, rate in regime.growth.items()},
        "isoclines": {
            state: [
                {"solved_for": name, "formula": formula(value), "where": formula_or_none(where)}
                for name, value, where in branches
            ]
            for state, branches in regime.isoclines.items()
        },
        "steady_states": None if points is None else list(map(_point_data, points)),
        "jacobian": {
            name: {"formula": formula(value), "sign": sign}
            for name, (value, sign) in regime.jacobian.items()
        },
        "routh_hurwitz": [{"formula": formula(f), "sign": s} for f, s in regime.routh_hurwitz],
        "verdict": regime.verdict,
        "stable_if": formula_or_none(regime.stable_if),
        "dulac": _dulac_data(regime.dulac) if regime.dulac else None,
        "notes": list(regime.notes),
    }


def _dulac_data(dulac: Dulac) -> dict[str, Any]:
    multiplier, divergence, sign = dulac
    return {"multiplier": formula(multiplier), "divergence": formula(divergence), "sign": sign}


def _point_data(point: RestPoint) -> dict[str, Any]:
    return {
        "solution": [[name, formula(value)] for name, value in point.solution],
        "where": formula_or_none(point.where),
        "free": list(point.free),
        "verdict": point.verdict,
        "stable_if": formula_or_none(point.stable_if),
    }
