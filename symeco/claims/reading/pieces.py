"""Cutting one line of mathematics into statements, their conditions, and ranges of indices."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from symeco.claims.reading.latex import CASES, case_of
from symeco.claims.reading.ranges import Ranges, without_ranges
from symeco.claims.reading.scope import Scope
from symeco.claims.reading.spelling import read_script
from symeco.claims.reading.tokens import Node, flattened, split

STEADY = re.compile(
    r"steady[ -]states?|stationary (?:state|point)s?|rest points?|fixed points?|long[ -]run", re.I
)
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
_MAXIMUM = re.compile(r"\\?(?:arg ?)?(max|min)(?:imi[sz]e)?", re.I)

Chain = list[Node]
# All of the lists hold; in each, at least one chain does.
Clause = list[list[Chain]]


@dataclass
class Unit:
    """One statement: clauses joined by `links`, each "iff" or "implies"."""

    clauses: list[Clause]
    links: list[str] = field(default_factory=list)
    conditions: Clause = field(default_factory=list)
    excluded: list[Clause] = field(default_factory=list)
    constraints: list[Chain] | None = None

    @property
    def chains(self) -> list[Chain]:
        listed = [chain for clause in self.clauses for options in clause for chain in options]
        return listed + (self.constraints or [])


@dataclass
class Line(Ranges):
    units: list[Unit] = field(default_factory=list)
    steady: bool = False
    at_prices: bool = False
    regimes: list[str] = field(default_factory=list)
    remarks: list[Node] = field(default_factory=list)


def has_relation(nodes: Sequence[Node]) -> bool:
    return any(node.kind == "relation" for node in nodes)


def is_open(node: Node) -> bool:
    """Whether the token needs a neighbour: an operator or a relation."""
    return node.kind == "relation" or node.is_sign("+", "-", "*", "/", "^", "_")


def sides_of(chain: Chain) -> tuple[list[Chain], list[Node]]:
    """The runs between a chain's relations, and the relations."""
    sides: list[Chain] = [[]]
    signs = []
    for node in chain:
        if node.kind == "relation":
            signs.append(node)
            sides.append([])
        else:
            sides[-1].append(node)
    return sides, signs


def optimising(chain: Sequence[Node]) -> tuple[int, bool, list[Node], int] | None:
    """For max_{x} ...: where it starts, whether it maximises, its variables, and where they end."""
    for i, node in enumerate(chain[:-1]):
        if node.text == "\\underset" and i + 2 < len(chain):
            if word := _MAXIMUM.fullmatch("".join(flattened(chain[i + 2 : i + 3]))):
                return i, word[1].lower() == "max", chain[i + 1].inside or [chain[i + 1]], i + 3
        elif node.kind in ("command", "words") and (word := _MAXIMUM.fullmatch(node.text)):
            if chain[i + 1].is_sign("_"):
                return i, word[1].lower() == "max", *read_script(chain, i + 1)
            if node.kind == "words" and i == 0:
                return i, word[1].lower() == "max", [], 1
    return None


def cut(nodes: Sequence[Node], scope: Scope, conditions_only: bool = False) -> Line:
    line = Line()
    items = _items(without_ranges(_unlabelled(_opened(nodes)), line, scope), line, scope)
    if conditions_only:
        clause: Clause = []
        for before, item in zip(["and", *items], items, strict=False):
            if isinstance(item, list):
                _add(clause, item, before == "or")
        line.units = [Unit([clause])]
    else:
        _assemble(items, line)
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
            roles += [role] * (role not in ("prices", "none"))
        else:
            return None
        text = text[match.end() :]
    line.steady |= found.steady
    line.at_prices |= found.at_prices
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
            named = (
                tied or node.upright or node.text in scope.words or _MAXIMUM.fullmatch(node.text)
            )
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


def _add(clause: Clause, chain: Chain, alternative: bool) -> None:
    if alternative and clause:
        clause[-1].append(chain)
    else:
        clause.append([chain])


def _shared(items: list[Chain | str]) -> list[Chain | str]:
    """x, y >= 0 as x >= 0, y >= 0."""
    for i in reversed(range(len(items) - 2)):
        item, then = items[i], items[i + 2]
        if isinstance(item, list) and isinstance(then, list) and items[i + 1] == ",":
            signs = [k for k, node in enumerate(then) if node.kind == "relation"]
            if len(signs) == 1 and len(item) <= 7 and not has_relation(item) and signs[0] <= 7:
                items[i] = item + then[signs[0] :] if not optimising(item) else item
    return items


def _is_inequality(chain: Chain) -> bool:
    return all(n.text not in ("==", ":=", "=:", "≡") for n in chain if n.kind == "relation")


def _sets_a_number(chain: Chain) -> bool:
    last = max((i for i, node in enumerate(chain) if node.kind == "relation"), default=len(chain))
    plain = last <= 5 and all(n.text not in ("\\frac", "|", "\\dot") for n in chain[:last])
    return plain and all(n.kind in ("digit", "number") or n.text == "." for n in chain[last + 1 :])


def _assemble(items: list[Chain | str], line: Line) -> None:
    items = _shared(items)
    units, waiting = line.units, 0  # Units from `waiting` on have no conditions yet.
    opening: Clause = []
    target: Clause | None = None
    before: list[str] = []
    for i, item in enumerate([*items, []]):
        if isinstance(item, str):
            before.append(item)
            continue
        roles, before = set(before), []
        if "otherwise" in roles and units:
            units[-1].excluded = [unit.conditions for unit in units[:-1] if unit.conditions]
            waiting, target = len(units), None
        if not item:
            break
        following = next((x for x in items[i + 1 :] if x != ","), None)
        own_condition = following in ("for", "otherwise") and "for" not in roles
        last = units[-1] if units else None
        where = "where" in roles and (_is_inequality(item) or _sets_a_number(item))
        if last and optimising(last.clauses[0][0][0]) and not optimising(item):
            if "for" not in roles and ("where" not in roles or where):
                last.constraints = [*(last.constraints or []), item]
                continue
        if "for" in roles or where or ("subject" in roles and last):
            if not last or ";" in roles or ("and" in roles and waiting == len(units)):
                target = opening = []
            elif waiting < len(units) or target is None:
                target = [*last.conditions]
                for unit in units[min(waiting, len(units) - 1) :]:
                    unit.conditions = target
                waiting = len(units)
            _add(target, item, False)
        elif target is not None and _continues(roles, item, own_condition, target is opening):
            _add(target, item, "or" in roles)
        elif last and target is None and (links := roles & {"iff", "implies"}):
            last.links.append(min(links))
            last.clauses.append([[item]])
        elif last and target is None and roles & {"and", "or"} and "where" not in roles:
            _add(last.clauses[-1], item, "or" in roles)
        else:
            units.append(Unit([[[item]]], conditions=opening))
            waiting, target = len(units) if opening else waiting, None
    if opening and not any(unit.conditions is opening for unit in units):
        units.append(Unit([opening]))
    line.units = [part for unit in units for part in _apart(unit)]


def _continues(roles: set[str], item: Chain, own_condition: bool, leading: bool) -> bool:
    """Whether the item is one more condition, not the next statement."""
    if own_condition or roles & {";", "implies", "iff", "next", "where"}:
        return False
    if roles & {"and", "or"}:
        return True
    return not leading and (_is_inequality(item) or _sets_a_number(item))


def _apart(unit: Unit) -> list[Unit]:
    """Statements that 'and' alone joins stand each by itself."""
    if unit.links or unit.constraints is not None:
        return [unit]
    return [Unit([[options]], [], unit.conditions, unit.excluded) for options in unit.clauses[0]]
