"""A problem with many like goods is solved for a few of them, and the solution is widened.

Goods are alike if they enter only as the terms of the same sums and the factors of the same
products, each with symbols of its own, such as its weight and price. Suppose that with three such
goods, each demand is one function of the good's own symbols and of sums over all three. Those
symbols are independent, so the Kuhn-Tucker conditions hold term by term, and they hold for sums
of any length unless the number of terms itself matters. The solution for four goods rules that out.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from sympy import Basic, Symbol

from symeco.engine.algebra.facts import Facts
from symeco.engine.optima.programme import Optimum, Programme
from symeco.model.arithmetic import product_of, sum_of
from symeco.model.expressions import involves, parts, rebuild, substitute, symbols_of

FEW = 3
# A good's variable, and then the symbols that only it has, in an order common to like goods.
Good = tuple[Symbol, ...]


class NotAlike(Exception):
    """The solution does not treat the goods alike."""


def like_goods(programme: Programme, facts: Facts) -> list[Good]:
    """The largest class of like goods."""
    variables = frozenset(programme.variables)
    pieces: dict[Symbol, list[tuple[Basic, Basic]]] = defaultdict(list)
    outside: set[Symbol] = set()
    for function in programme.functions:
        if len(symbols_of(function) & variables) < 2:
            outside |= symbols_of(function)
            continue
        for part in parts(function):
            if len(symbols_of(part) & variables) < 2:
                continue
            for argument in part.args:
                inside = symbols_of(argument) & variables
                if len(inside) == 1 and (part.is_Add or part.is_Mul):
                    pieces[next(iter(inside))].append((part, argument))
                elif len(inside) < 2:
                    outside |= symbols_of(argument)
    used = {x: set().union(*(symbols_of(piece) for _, piece in own)) for x, own in pieces.items()}
    users = Counter(symbol for symbols in used.values() for symbol in symbols)
    classes: dict[Hashable, list[Good]] = defaultdict(list)
    for x in programme.variables:
        if x in pieces and x not in outside and x not in programme.unsigned:
            own = {s for s in used[x] if users[s] == 1 and s not in outside}
            numbers = {x: 0}
            form = tuple((part, _form(piece, own, numbers)) for part, piece in pieces[x])
            if not facts.inequalities_about(numbers):
                classes[form, tuple(map(facts.sign, numbers))].append(tuple(numbers))
    return max(classes.values(), key=len, default=[])


def _form(node: Basic, own: set[Symbol], numbers: dict[Symbol, int]) -> Hashable:
    if node in own:
        return (numbers.setdefault(node, len(numbers)),)
    if not involves(node, own):
        return node
    return (type(node), *(_form(argument, own, numbers) for argument in node.args))


def stand_ins(good: Good, facts: Facts) -> list[Good]:
    """FEW + 1 goods with this one's signs but not its bounds, which a longer sum would break."""
    found = []
    for i in range(FEW + 1):
        found.append(tuple(Symbol(f"like{k}#{facts.sign(s)}#{i}") for k, s in enumerate(good)))
        for stand_in, symbol in zip(found[-1], good, strict=True):
            facts.declare(stand_in, facts.sign(symbol))
    return found


def narrowed(programme: Programme, goods: Sequence[Good], few: Sequence[Good]) -> Programme:
    """With `few` in place of the `goods`."""
    gone = {good[0] for good in goods[len(few) :]}
    kept = set(programme.variables) - gone
    renaming = {a: b for pair in zip(goods, few, strict=False) for a, b in zip(*pair, strict=True)}

    def visit(node: Basic) -> Basic:
        if not involves(node, gone):
            return substitute(node, renaming)
        if node.is_Add or node.is_Mul:
            rest = (a for a in node.args if involves(a, kept) or not involves(a, gone))
            return _joined(node, list(map(visit, rest)))
        return rebuild(node, visit)

    others = (x for x in programme.variables if x in kept and x not in renaming)
    return replace(programme.mapped(visit), variables=(*(good[0] for good in few), *others))


def widened(optimum: Optimum, few: Sequence[Good], goods: Sequence[Good]) -> Optimum:
    """The optimum for `few` goods, written for `goods`. Raises NotAlike."""
    owner = {symbol: i for i, good in enumerate(few) for symbol in good}
    renamings: dict[Good, tuple[dict, dict]] = {
        good: (dict(zip(few[0], good, strict=True)), {}) for good in (*few, *goods)
    }
    done: dict[Basic, Basic] = {}

    def owners(node: Basic) -> set[int]:
        return {owner[symbol] for symbol in symbols_of(node) if symbol in owner}

    def copies(template: Basic, targets: Sequence[Good]) -> list[Basic]:
        return [substitute(template, *renamings[good]) for good in targets]

    def visit(node: Basic) -> Basic:
        if node not in done:
            done[node] = widen(node) if owners(node) else node
        return done[node]

    def widen(node: Basic) -> Basic:
        single = {a for a in node.args if len(owners(a)) == 1}
        if not node.args or (single and not (node.is_Add or node.is_Mul)):
            raise NotAlike
        if not single:
            return rebuild(node, visit)
        templates = [a for a in node.args if owners(a) == {0}]
        if {copy for template in templates for copy in copies(template, few)} != single:
            raise NotAlike
        others = [visit(a) for a in node.args if a not in single]
        return _joined(node, others + [c for one in templates for c in copies(one, goods)])

    def choices(given: Mapping[Symbol, Basic]) -> dict[Symbol, Basic]:
        demand = given[few[0][0]]
        if not owners(demand) <= {0} or copies(demand, few) != [given[g[0]] for g in few]:
            raise NotAlike
        wide = {x: visit(value) for x, value in given.items() if x not in owner}
        return wide | dict(zip((good[0] for good in goods), copies(demand, goods), strict=True))

    if optimum.system or any(map(owners, optimum.provisos)):
        raise NotAlike
    cases = tuple(
        replace(
            case,
            region=visit(case.region),
            choices=choices(case.choices),
            multipliers=tuple(map(visit, case.multipliers)),
        )
        for case in optimum.cases
    )
    abbreviations = {name: visit(value) for name, value in optimum.abbreviations.items()}
    return replace(optimum, cases=cases, abbreviations=abbreviations)


def _joined(like: Basic, arguments: list[Basic]) -> Basic:
    return sum_of(*arguments) if like.is_Add else product_of(*arguments)
