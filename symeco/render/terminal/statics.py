"""Comparative statics and the Slutsky decomposition as text for a terminal."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import sympy
from sympy import Expr

from symeco.engine.statics.results import Effect, Explained, Piece, Slutsky, Statics
from symeco.model.errors import InputError
from symeco.model.printing import formula, is_negative
from symeco.render.terminal.lines import WIDTH, equation, heading, paragraph, wrapped

MOST_SHOWN_UNASKED = 12
PARTS = ("derivatives", "elasticities", "hats", "witnesses")
_TITLES = {
    "equilibrium": "Signs in equilibrium",
    "prices": "Signs at given prices",
    "steady": "Signs at a steady state",
    "stable": "Signs at a stable steady state",
}


def statics_text(result: Statics, show: Collection[str] = ()) -> str:
    """`show` may hold "derivatives", "elasticities", "hats" and "witnesses".

    By default a small table comes with its derivatives and witnesses, and a large one alone.
    """
    _check_parts(show, PARTS)
    effects = [result[of, by] for of in result.of for by in result.by]
    moving = [effect for effect in effects if effect.sign != "0"]
    if not show and len(moving) <= MOST_SHOWN_UNASKED:
        show = ("derivatives", "witnesses")
    lines = [*paragraph(result.model.title, 0), *heading(_TITLES[result.at])]
    lines += paragraph("The sign of the row's derivative in the column's name.")
    rows = [["", *result.by], *([of, *row.values()] for of, row in result.signs.items())]
    lines += _columns(rows)
    if "derivatives" in show:
        lines += _section("Derivatives", _formulas(moving, "derivative"))
    if "elasticities" in show:
        lines += _section("Elasticities", _formulas(moving, "elasticity"))
    if "hats" in show:
        hats = (line for of in result.of for line in _hats(result, of))
        lines += _section("Relative changes, with hat(v) = dv/v", hats)
    if set(show) - {"witnesses"}:
        lines += _names(result)
    lines += _open_signs([(_label(e, "derivative"), e) for e in effects], "witnesses" in show)
    lines += _assumed(result)
    if not show:
        lines += ["", "  For more, add --show derivatives, elasticities, hats or witnesses."]
    return "\n".join(lines).strip("\n")


def slutsky_text(result: Slutsky, show: Collection[str] = ()) -> str:
    _check_parts(show, ["witnesses"])
    lines = paragraph(result.model.title, 0)
    if result.hicksian:
        lines += heading("Hicksian demand")
        levels = ", ".join(result.levels.values())
        lines += paragraph(
            f"The cheapest choices at which the objective reaches a level: {levels}."
        )
        lines += [line for name, value in result.hicksian.items() for line in equation(name, value)]
    lines += heading("Slutsky decomposition")
    rows = [
        [f"{of} in {by}", *(e.sign for e in parts)] for (of, by), parts in result.effects.items()
    ]
    lines += _columns([["", "total", "substitution", "income"], *rows])[1:]
    labelled = []
    for (of, by), parts in result.effects.items():
        lines += ["", f"  {of} in {by}"]
        for part, effect in parts._asdict().items():
            labelled.append((f"the {part} effect of {by} on {of}", effect))
            for piece in effect.pieces:
                lines += wrapped(f"{part:12} = {formula(piece.derivative)}{_when(piece)}", 4, 15)
    lines += _names(result) + _open_signs(labelled, "witnesses" in show) + _assumed(result)
    return "\n".join(lines).strip("\n")


def _check_parts(show: Collection[str], known: Sequence[str]) -> None:
    for part in show:
        if part not in known:
            raise InputError(f"'{part}' cannot be shown. The choices are: {', '.join(known)}.")


def _section(title: str, body: Iterator[str]) -> list[str]:
    lines = list(body)
    return [*heading(title), *lines] if lines else []


def _columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table that is too wide is set in several parts."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    groups: list[list[int]] = [[]]
    for place, width in enumerate(widths):
        if groups[-1] and 2 + first + sum(widths[i] + 2 for i in groups[-1]) + width + 2 > WIDTH:
            groups.append([])
        groups[-1].append(place)
    lines = []
    for group in groups:
        cells = (
            [row[0].ljust(first), *(row[i + 1].center(widths[i]) for i in group)] for row in rows
        )
        lines += ["", *("  ".join(["", *row]).rstrip() for row in cells)]
    return lines


def _label(effect: Effect, kind: str) -> str:
    return f"{kind}({effect.of}, {effect.by})"


def _when(piece: Piece) -> str:
    words = [] if piece.where is sympy.true else [f"if {formula(piece.where)}"]
    if piece.regime:
        words.append(f"({piece.regime})")
    return "   " + " ".join(words) if words else ""


def _formulas(effects: Sequence[Effect], kind: str) -> Iterator[str]:
    """`kind` is "derivative" or "elasticity"."""
    for effect in effects:
        moving = [piece for piece in effect.pieces if piece.sign != "0"]
        for piece in moving:
            if (value := getattr(piece, kind)) is not None:
                line = f"{_label(effect, kind)} = {formula(value)}{_when(piece)}"
                signed = kind == "derivative" and len(effect.pieces) > 1
                yield from wrapped(f"{line}   [{piece.sign}]" if signed else line)
        if kind == "derivative" and len(moving) < len(effect.pieces):
            yield from wrapped(f"{_label(effect, kind)} = 0   otherwise")


def _hats(result: Statics, of: str) -> Iterator[str]:
    """One line for each regime, if the effects are split in the same way."""
    effects = [result[of, by] for by in result.by]
    if any(effect.elasticity is None for effect in effects):
        return
    split = max((effect.pieces for effect in effects), key=len)
    regimes = [piece[:2] for piece in split]
    if not all(len(e.pieces) == 1 or [p[:2] for p in e.pieces] == regimes for e in effects):
        yield from wrapped(f"hat({of}) = {_sum({e.by: e.elasticity for e in effects})}")
        return
    for place, piece in enumerate(split):
        terms = {e.by: e.pieces[min(place, len(e.pieces) - 1)].elasticity for e in effects}
        if None not in terms.values():
            yield from wrapped(f"hat({of}) = {_sum(terms)}{_when(piece)}")


def _sum(weights: dict[str, Expr]) -> str:
    text = ""
    for name, weight in weights.items():
        if weight == 0:
            continue
        sign, size = ("-", -weight) if is_negative(weight) else ("+", weight)
        factor = f"({formula(size)})" if size.is_Add else formula(size)
        term = f"hat({name})" if size == 1 else f"{factor}*hat({name})"
        text += f" {sign} {term}" if text else sign.strip("+") + term
    return text or "0"


def _names(result: Explained) -> list[str]:
    def named() -> Iterator[str]:
        for name, response in result.responses.items():
            kind = "elasticity" if response.is_elasticity else "derivative"
            meaning = f"the {kind} of {response.choice} in {response.given} at given prices"
            yield from paragraph(f"{name} is {meaning}; its sign: {response.sign}")
            yield from equation(name, response.formula, 4)
        for identity in result.identities:
            yield from wrapped(formula(identity))
        for name, value in result.abbreviations.items():
            yield from equation(name, value)

    def conditions() -> Iterator[str]:
        for organism, first_order in result.first_order.items():
            yield from paragraph(organism)
            for condition in [*first_order, *result.second_order[organism]]:
                yield from wrapped(formula(condition), 4)

    optimum = _section("First- and second-order conditions", conditions())
    return [*_section("Where", named()), *optimum]


def _open_signs(effects: Sequence[tuple[str, Effect]], witnesses: bool) -> list[str]:
    def either() -> Iterator[str]:
        for label, effect in effects:
            for point, value in effect.witnesses.values():
                at = ", ".join(f"{name}={number:.7g}" for name, number in point.items())
                yield from wrapped(f"{label} = {value:.4g} at {at}")

    def undecided() -> Iterator[str]:
        reasons: dict[str, list[str]] = {}
        for label, effect in effects:
            if effect.reason:
                reasons.setdefault(effect.reason, []).append(label)
        for reason, labels in reasons.items():
            yield from wrapped(f"{', '.join(labels)}:")
            yield from paragraph(f"{reason}.", 6)

    lines = _section("Witnesses", either()) if witnesses else []
    return lines + _section("Undecided", undecided())


def _assumed(result: Explained) -> list[str]:
    return _section("Assumed", (line for text in result.assumed for line in paragraph(text)))
