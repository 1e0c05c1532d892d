"""A line's statements, each with the conditions and the ranges of indices that belong to it."""

from __future__ import annotations

import bisect
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from symeco.claims.reading.ranges import Range
from symeco.claims.reading.spelling import read_script
from symeco.claims.reading.tokens import Node, flattened

EQUALS = ("==", ":=", "=:", "≡")
MAXIMUM = re.compile(r"\\?(?:arg ?)?(max|min)(?:imi[sz]e)?", re.I)

Chain = list[Node]
# All of the lists hold; in each, at least one chain does.
Clause = list[list[Chain]]


@dataclass
class Unit:
    """One statement: clauses joined by `links`, each "iff" or "implies".

    `others` are the statements before an 'otherwise', whose conditions and ranges it leaves out.
    """

    clauses: list[Clause]
    links: list[str] = field(default_factory=list)
    conditions: Clause = field(default_factory=list)
    ranges: list[Range] = field(default_factory=list)
    others: list[Unit] = field(default_factory=list)
    constraints: list[Chain] | None = None

    @property
    def chains(self) -> list[Chain]:
        listed = [chain for clause in self.clauses for options in clause for chain in options]
        return listed + (self.constraints or [])

    def admits(self, indices: Mapping[str, str]) -> bool:
        """Whether it is about these values of the indices."""
        for other in self.others:
            own = [stated for stated in other.ranges if stated not in self.ranges]
            settled = all(indices.keys() >= {*stated.letters} for stated in own)
            if own and settled and not other.conditions and other.admits(indices):
                return False
        return all(stated.admits(indices) for stated in self.ranges)

    @property
    def span(self) -> tuple[int, int]:
        nodes = [node for chain in self.chains for node in chain]
        return min(node.start for node in nodes), max(node.end for node in nodes)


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
            if word := MAXIMUM.fullmatch("".join(flattened(chain[i + 2 : i + 3]))):
                return i, word[1].lower() == "max", chain[i + 1].inside or [chain[i + 1]], i + 3
        elif node.kind in ("command", "words") and (word := MAXIMUM.fullmatch(node.text)):
            if chain[i + 1].is_sign("_"):
                return i, word[1].lower() == "max", *read_script(chain, i + 1)
            if node.kind == "words" and i == 0:
                return i, word[1].lower() == "max", [], 1
    return None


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
    return all(n.text not in EQUALS for n in chain if n.kind == "relation")


def _sets_a_number(chain: Chain) -> bool:
    last = max((i for i, node in enumerate(chain) if node.kind == "relation"), default=len(chain))
    plain = last <= 5 and all(n.text not in ("\\frac", "|", "\\dot") for n in chain[:last])
    return plain and all(n.kind in ("digit", "number") or n.text == "." for n in chain[last + 1 :])


def assembled(items: list[Chain | str]) -> list[Unit]:
    """Statements from runs of mathematics and the roles of the words between them."""
    items = _shared(items)
    units: list[Unit] = []
    waiting = 0  # Units from `waiting` on have no conditions yet.
    opening: Clause = []
    target: Clause | None = None
    before: list[str] = []
    for i, item in enumerate([*items, []]):
        if isinstance(item, str):
            before.append(item)
            continue
        roles, before = set(before), []
        if "otherwise" in roles and units:
            units[-1].others = units[:-1]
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
    return [part for unit in units for part in _apart(unit)]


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
    return [replace(unit, clauses=[[options]]) for options in unit.clauses[0]]


def as_clause(items: list[Chain | str]) -> Clause:
    """Runs that are all conditions."""
    clause: Clause = []
    items = _shared(items)
    for before, item in zip(["and", *items], items, strict=False):
        if isinstance(item, list):
            _add(clause, item, before == "or")
    return clause


def give_ranges(units: list[Unit], ranges: list[Range]) -> None:
    """For each index, a statement takes the nearest ranges after it, or else those before it.
    In a line that opens with a range it is the other way round."""
    ends = sorted(unit.span[1] for unit in units)
    gaps: dict[int, list[Range]] = {}  # By the number of statements before them.
    for stated in ranges:
        gaps.setdefault(bisect.bisect(ends, stated.position), []).append(stated)
    for unit in units:
        own = bisect.bisect(ends, unit.span[1])
        after = [gaps[gap] for gap in sorted(gaps) if gap >= own]
        before = [gaps[gap] for gap in sorted(gaps, reverse=True) if gap < own and not unit.others]
        unit.ranges = []
        for group in before + after if 0 in gaps else after + before:
            settled = {stated.letter for stated in unit.ranges}
            unit.ranges += [stated for stated in group if stated.letter not in settled]
