"""Cutting one line of mathematics at its words and punctuation, and what those words say."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from symeco.claims.reading.latex import CASES, case_of
from symeco.claims.reading.ranges import take_ranges
from symeco.claims.reading.scope import Scope
from symeco.claims.reading.tokens import Node, split
from symeco.claims.reading.units import (
    MAXIMUM,
    Chain,
    Unit,
    as_clause,
    assembled,
    give_ranges,
    has_relation,
    is_open,
)

STEADY = re.compile(
    r"steady[ -]states?|stationary (?:state|point)s?|rest points?|fixed points?|long[ -]run", re.I
)
INTERIOR = re.compile(r"interior (?:optim(?:um|a)|solutions?|maxim(?:um|a)|choices?)", re.I)
_ROLES = {
    "iff": r"iff|if and only if|exactly when|precisely when",
    "for": r"for(?: all| every| each| any)?|if|when(?:ever)?|provided(?: that)?|given(?: that)?"
    r"|as long as|on|assuming|at",
    "where": r"where|with",
    "implies": r"implies|then|only if",
    "next": r"so(?: that)?|hence|thus|therefore|i\.e|that is|(?:or )?equivalently"
    r"|while|whereas|but|since|because",
    "and": r"and|as well as",
    "or": r"or",
    "otherwise": r"otherwise|else",
    "subject": r"s\. ?t|subject to|such that",
    "prices": r"(?:at|for) (?:given|fixed) prices",
    "interior": rf"(?:at|in|for|assuming) (?:an|the|any) {INTERIOR.pattern}",
    "none": r"in (?:short-run )?equilibrium|respectively|at the optimum",
}
_ROLE = re.compile(
    "(?:"
    + "|".join(f"(?P<{role}_>{_ROLES[role]})" for role in sorted(_ROLES, key="for".__eq__))
    + r")(?![\w-])[\s,.:;]*",
    re.I,
)
_AT_REST = re.compile(
    rf"(?:(?:at|in) (?:an?|the|any|every) |at |in )?(?:interior |positive )?(?:{STEADY.pattern})"
    r"[\s,.:;]*",
    re.I,
)


@dataclass
class Line:
    units: list[Unit] = field(default_factory=list)
    steady: bool = False
    at_prices: bool = False
    interior: bool = False
    regimes: list[str] = field(default_factory=list)
    remarks: list[Node] = field(default_factory=list)


def cut(nodes: Sequence[Node], scope: Scope, conditions_only: bool = False) -> Line:
    line = Line()
    rest, ranges = take_ranges(_unlabelled(_opened(nodes)), scope)
    items = _items(rest, line, scope)
    if conditions_only:
        line.units = [Unit([as_clause(items)], ranges=ranges)]
    else:
        line.units = assembled(items)
        give_ranges(line.units, ranges)
    return line


def _opened(nodes: Sequence[Node]) -> list[Node]:
    """Brackets and stacks that hold whole statements, taken away."""
    found: list[Node] = []
    for node in nodes:
        comma = Node("sign", ",", node.start, node.start)
        whole = not found or not is_open(found[-1])
        if node.kind == "environment" and node.text in CASES and found and _starts_relation(node):
            left, found = found, []
            for row in filter(None, split(node.inside, "\\\\")):
                value, when = case_of(row)
                word = Node("words", "for" if when else "otherwise", node.start, node.start)
                found += [
                    *left,
                    *value,
                    word,
                    *_opened(when),
                    Node("sign", ";", node.end, node.end),
                ]
        elif node.kind in ("group", "environment") and whole and has_relation(node.inside):
            worded = found and found[-1].kind == "words"
            lead = [Node("words", "for", node.start, node.start)] * (
                node.text == "(" and not worded
            )
            inner = [comma if n.is_sign("\\\\") else n for n in node.inside]
            found += [*(lead if found else []), *_opened(inner)]
        else:
            found.append(node)
    return found


def _unlabelled(nodes: list[Node]) -> list[Node]:
    """Without the x of 'x: a = b', which says whose first-order condition this is."""
    colons = [i for i, node in enumerate(nodes) if node.is_sign(":")]
    if len(colons) != 1 or any(n.kind in ("relation", "words") for n in nodes[: colons[0]]):
        return nodes
    return nodes[colons[0] + 1 :]


def _starts_relation(node: Node) -> bool:
    return bool(node.inside) and node.inside[0].kind == "relation"


def _roles(node: Node, line: Line, scope: Scope) -> list[str] | None:
    """What the words do in the statement. None if they are not words of that kind."""
    text, roles = node.text.strip(" ,.:;()"), []
    found = Line()
    while text:
        regime = re.fullmatch(r"(?:in )?(?:the )?(?:regime )?(.+?)(?: regime| case)?", text, re.I)
        if regime and regime[1].lower() in scope.regimes:
            found.regimes.append(regime[1].lower())
            break
        if match := _AT_REST.match(text):
            found.steady = True
        elif match := _ROLE.match(text):
            role = str(match.lastgroup)[:-1]
            found.at_prices |= role == "prices"
            found.interior |= role == "interior"
            roles += [role] * (role not in ("prices", "interior", "none"))
        else:
            return None
        text = text[match.end() :]
    line.steady |= found.steady
    line.at_prices |= found.at_prices
    line.interior |= found.interior
    line.regimes += found.regimes
    return roles or [","]


def _items(nodes: list[Node], line: Line, scope: Scope) -> list[Chain | str]:
    """Runs of mathematics, with the roles of what stands between them."""
    nodes = [
        Node("words", n.text, n.start, n.end) if n.kind == "name" and n.text in scope.regimes else n
        for n in nodes
    ]
    items: list[Chain | str] = [[]]
    for i, node in enumerate(nodes):
        run = items[-1]
        assert isinstance(run, list)
        after = next((n for n in nodes[i + 1 : i + 9] if n.kind != "gap" and n.text != "&"), None)
        tied = (run and is_open(run[-1])) or (after and is_open(after) and not after.is_sign("-"))
        roles: list[str] | None = None
        if node.kind == "words" and not (run and run[-1].is_sign("_", "^")):
            roles = None if node.text in scope.words else _roles(node, line, scope)
            named = tied or node.upright or node.text in scope.words or MAXIMUM.fullmatch(node.text)
            if roles is None and not named and not (after and after.kind == "group" and not run):
                line.remarks.append(node)
                roles = [","]
        elif node.is_sign(",", ";") or (node.is_sign(":") and (not run or has_relation(run))):
            roles = [";" if node.text == ";" else ","]
        elif node.is_sign(".") and not (
            after and after.kind == "digit" and after.start == node.end
        ):
            roles = [","]
        elif node.kind == "gap" or node.is_sign("&"):
            if tied or not has_relation(run) or not _statement_follows(nodes[i + 1 :]):
                continue
            roles = [","]
        if roles is None:
            run.append(node)
        else:
            items += [*roles, []]
    return [item for item in items if item]


def _statement_follows(nodes: Sequence[Node]) -> bool:
    for node in nodes:
        if node.kind == "relation":
            return True
        if node.kind == "words" or node.is_sign(";"):
            break
    return False
