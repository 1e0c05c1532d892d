"""Statements that are no plain chain: a printed problem, an interval, a tuple, complementarity."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sympy import Expr, S

from symeco.claims.reading.arithmetic import Arithmetic
from symeco.claims.reading.tokens import Node, Unreadable, flattened, split
from symeco.claims.reading.units import Chain, has_relation, sides_of
from symeco.claims.statements import Comparison, Goal, Level
from symeco.model.expressions import symbols_of
from symeco.model.model import Problem

Links = Callable[[Chain, bool | None], list[Comparison]]


class NotTheModels(Exception):
    """No organism of the model has the printed problem."""


def problem_goals(
    chain: Chain,
    optimum: tuple[int, bool, list[Node], int],
    constraints: Sequence[Chain],
    reader: Arithmetic,
    links: Links,
) -> list[Goal]:
    """The objective is the organism's own, and each constraint says what one of its own says."""
    start, maximize, listed, end = optimum
    body = chain[end:]
    chosen = "arg" in chain[start].text or (start > 0 and chain[start - 1].text == "\\arg")
    start -= chosen and "arg" not in chain[start].text
    if not body or (start and chain[start - 1].kind != "relation"):
        raise Unreadable("an optimum is read only as a problem on its own", chain[start].start)
    if len(listed) == 1 and listed[0].kind == "group":
        listed = listed[0].inside
    names = [[*_before_relation(item)] for item in split(listed, ",", "\\\\") if item]
    choices = {reader.value(item, chain[start].start) for item in names}
    goals = (
        [Goal((link,), level=Level.IDENTITY) for link in links(body, False)]
        if has_relation(body)
        else []
    )
    last = max((i + 1 for i, node in enumerate(body) if node.kind == "relation"), default=0)
    objective = reader.value(body[last:], body[-1].start)
    problem = _organism(reader, choices, objective, maximize)
    goals.append(Goal((Comparison(objective, "==", problem.objective),), level=Level.IDENTITY))
    if start and chosen:
        if [reader.value(chain[: start - 1], chain[0].start)] != list(problem.choices):
            raise NotTheModels("its left side is not the organism's one choice.")
    elif start:
        named = [*chain[:start], *body[last:]]
        goals += [Goal((link,)) for link in links(named, False)]
    own = [
        Comparison(c.relation.lhs, c.relation.rel_op, c.relation.rhs) for c in problem.constraints
    ]
    for constraint in constraints:
        if len(constraint) == 1 and constraint[0].is_group("("):
            continue  # A reference, such as (2).
        for link in links(constraint, None):
            goals += _constraint_goals(link, own, problem)
    return goals


def _before_relation(item: Chain) -> Chain:
    """The variable of x, x >= 0 or 0 <= x."""
    runs, _ = sides_of(item)
    return runs[len(runs) > 1 and all(node.kind == "digit" for node in runs[0])]


def _organism(reader: Arithmetic, choices: set[Expr], objective: Expr, maximize: bool) -> Problem:
    scope = reader.scope
    wanted = choices or scope.ingredients(objective) & scope.choices
    for problem in scope.model.organisms.values():
        if wanted and wanted <= set(problem.choices) and problem.maximize == maximize:
            return problem
    raise NotTheModels("no organism of the model has this problem.")


def _constraint_goals(link: Comparison, own: list[Comparison], problem: Problem) -> list[Goal]:
    names = symbols_of(link.margin)
    nearest = min(own, key=lambda c: len(symbols_of(c.margin) ^ names), default=None)
    bound = link.left in problem.choices or link.right in problem.choices
    if nearest is None or "==" in (link.sign, nearest.sign):
        return [Goal((link,))]
    if bound and not names & symbols_of(nearest.margin) - set(problem.choices):
        return [Goal((link,))]
    return [
        Goal((link,), ((nearest,),), linked=True, level=Level.IDENTITY),
        Goal((nearest,), ((link,),), linked=True, level=Level.IDENTITY),
    ]


def membership(reader: Arithmetic, sides: list[Chain], signs: list[Node]) -> list[Comparison]:
    """x in an interval, as its bounds."""
    interval = sides[-1][0] if len(sides[-1]) == 1 else None
    ends = split(interval.inside, ",", ";") if interval and interval.text in "([]" else []
    value = reader.value(sides[0], signs[0].start)
    if interval is None or len(ends) != 2:
        raise Unreadable("only intervals are read as sets", signs[-1].start)
    found = []
    for end, sign in zip(ends, (">=", "<="), strict=True):
        if not {"\\infty", "inf"} & set(flattened(end)):
            closed = interval.text == "[" if sign == ">=" else interval.close == "]"
            limit = reader.value(end, interval.start)
            found.append(Comparison(value, sign if closed else sign[0], limit))
    return found


def components(sides: list[Chain], signs: list[Node]) -> list[Chain]:
    """(x, y) = (a, b) as x = a and y = b. Empty for anything else."""
    if [[node.text for node in side] for side in sides] != [["("], ["("]]:
        return []
    left, right = (split(side[0].inside, ",") for side in sides)
    if len(left) != len(right) or len(left) < 2 or not all(left + right):
        return []
    return [[*a, signs[0], *b] for a, b in zip(left, right, strict=True)]


def complementary(chain: Chain, sign: Node, links: Links) -> list[Comparison]:
    """0 <= x, perpendicular to g >= 0: both hold, and their product is zero."""
    at = next(i for i, node in enumerate(chain) if node is sign)
    halves = [links(half, None) for half in (chain[:at], chain[at + 1 :]) if half]
    if [len(half) for half in halves] != [1, 1]:
        raise Unreadable("this sign needs an inequality on each side", sign.start)
    (first,), (second,) = halves
    return [first, second, Comparison(first.margin * second.margin, "==", S.Zero)]
