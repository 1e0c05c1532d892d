"""Proving a goal: put names in layer by layer, split on kinks, and compare normal forms."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import sympy
from sympy import Basic, Expr, Symbol

from symeco.claims.deciding.restating import choice_facts, restates
from symeco.claims.deciding.scenes import Scene
from symeco.claims.deciding.search import Trial
from symeco.claims.deciding.systems import ZERO, Block
from symeco.claims.statements import Comparison, Level, condition_of
from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import linear_form
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import factorise, tidy, vanishes
from symeco.model.expressions import (
    KINKS,
    branches,
    in_order,
    is_finite,
    is_kinked,
    parts,
    size,
    substitute,
    symbols_of,
)

SHORT, LONGEST_GIVEN, LONGEST = 150, 400, 6000  # Sizes of formulas.
MOST_SPLITS, MOST_EARLY_SPLITS = 80, 8
MOST_UNKNOWNS = 4
MOST_ROOTS_TRIED = 2
ALLOWED = {
    "==": signs.ZERO,
    ">": signs.POSITIVE,
    "<": signs.POSITIVE,
    ">=": signs.NON_NEGATIVE,
    "<=": signs.NON_NEGATIVE,
    "!=": signs.POSITIVE | signs.NEGATIVE,
}


def is_proved(trial: Trial, smooth: bool) -> bool:
    """`smooth` leaves out the borders between regimes, where derivatives do not exist."""
    given = [test[0] for test in trial.conditions if len(test) == 1]
    # Conditions on other parts of the model seldom help, and their kinks are slow to take in.
    scene = trial.scene
    names = scene.rests_on(sympy.Tuple(*trial.goal.sides))
    near = [c for c in given if symbols_of(c.margin) <= names or not scene.kinks([c.margin])]
    return _follows(trial, near, smooth) or (near != given and _follows(trial, given, smooth))


def _follows(trial: Trial, given: list[Comparison], smooth: bool) -> bool:
    scene, goal = trial.scene, trial.goal
    for claimed in goal.conclusion:
        others = [c.negated() for c in goal.conclusion if c is not claimed]
        if _Proof(scene, smooth).shows(claimed, given + others):
            return True
        if _Proof(scene, smooth, uses_equations=True).shows(claimed, given + others):
            return True
    if len(goal.conclusion) > 1 and goal.is_equation:
        product = sympy.Mul(*(c.margin for c in goal.conclusion))
        return _Proof(scene, smooth).shows(Comparison(product, "==", ZERO), given)
    if len(goal.premises) == len(goal.conclusion) == len(goal.premises[0]) == 1:
        # The contrapositive, which helps where the conclusion is a bound on one name.
        (premise,), (claimed,) = goal.premises[0], goal.conclusion
        if {premise.sign, claimed.sign}.isdisjoint(("==", "!=")):
            return _Proof(scene, smooth).shows(premise.negated(), [claimed.negated(), *given[1:]])
    return False


class _Proof:
    """With `uses_equations`, it draws on implicit blocks and on premises that are equations."""

    def __init__(self, scene: Scene, smooth: bool, uses_equations: bool = False) -> None:
        self.scene, self.levels, self.smooth = scene, scene.levels, smooth
        self.uses_equations = uses_equations
        self.splits = 0
        self.heights: dict[Symbol, int] = {}
        self.formulas: dict[Symbol, Expr | None] = {}
        self.pins = {n: v for n, v in scene.solved.items() if isinstance(v, Expr) and v.is_Number}

    def formula(self, name: Symbol) -> Expr | None:
        """A name's formula; for a small linear block, by Cramer's rule."""
        if name not in self.formulas:
            meaning = self.scene.meaning(name)
            if isinstance(meaning, Block) and 0 < len(meaning.matrix) <= MOST_UNKNOWNS:
                meaning = _cramer(meaning.matrix, meaning.right, meaning.unknowns.index(name))
            self.formulas[name] = meaning if isinstance(meaning, Expr) else None
        return self.formulas[name]

    def height(self, name: Symbol) -> int:
        if name not in self.heights:
            formula = self.formula(name)
            below = -1 if formula is None else max(map(self.height, symbols_of(formula)), default=0)
            self.heights[name] = below + 1
        return self.heights[name]

    def shows(self, claimed: Comparison, given: Sequence[Comparison]) -> bool:
        margin, sign = substitute(claimed.margin, self.pins), claimed.sign
        equations = [c for c in given if c.sign == "=="]
        given = [c for c in given if c.sign not in ("==", "!=")]
        facts = choice_facts(self.levels, margin, self.smooth, pinned=bool(self.pins))
        if self.uses_equations:
            equations += self.implicit_conditions(margin)
            return bool(equations) and self.by_layers(margin, sign, equations + given, facts)
        if not self.pins and restates(self.scene, claimed, self.smooth):
            return True
        if sign == "==" and not self.pins and self.by_markets(margin, given, facts):
            return True
        return self.by_layers(margin, sign, given, facts)

    def implicit_conditions(self, margin: Expr) -> list[Comparison]:
        meanings = (self.scene.meaning(name) for name in in_order(self.scene.rests_on(margin)))
        blocks = dict.fromkeys(m for m in meanings if isinstance(m, Block) and not m.matrix)
        return [Comparison(residual, "==", ZERO) for b in blocks for residual in b.residuals]

    def by_layers(self, margin: Expr, sign: str, given: list[Comparison], facts: Facts) -> bool:
        """Put in the names that are furthest from the free ones, until the sign shows."""
        while size(margin) <= LONGEST:
            names = symbols_of(margin).union(*(symbols_of(c.margin) for c in given))
            top = max(map(self.height, names), default=0)
            if not top:
                return self.by_cases(margin, sign, given, self.knowing(facts, given, sign))
            # The signs of names were found for parameters inside their ranges, not for pins.
            if not self.pins:
                facts = self.knowing(facts, given, sign)
            if margin == 0 or (size(margin) < SHORT and not self.pins):
                if self.settles(margin, sign, facts) or self.by_own_cases(margin, sign, facts):
                    return True
            layer = {name: self.formula(name) for name in names if self.height(name) == top}
            margin = substitute(margin, layer)
            given = [c.replaced(layer) for c in given]
            given = [c for c in given if size(c.margin) < LONGEST_GIVEN]
            if size(margin) > 2 * SHORT and not self.pins:
                margin = tidy(margin, facts)
        return False

    def by_own_cases(self, margin: Expr, sign: str, facts: Facts) -> bool:
        """An organism's corners are settled at any price, before that price's regimes come in."""
        if self.uses_equations or not is_kinked(margin):
            return False
        early = _Proof(self.scene, self.smooth)
        early.splits = MOST_SPLITS - MOST_EARLY_SPLITS
        return early.by_cases(margin, sign, [], facts)

    def by_markets(self, margin: Expr, given: Sequence[Comparison], facts: Facts) -> bool:
        """Where the premises pick the branch of each p = min(a, b), the stated conditions may be
        linear in the prices, and far simpler than the solution that covers every regime."""
        if self.scene.system.level < Level.EQUILIBRIUM or self.scene.solved:
            return False
        markets = self.levels.model.equilibrium
        prices = [self.levels.model.symbols[name] for name in markets]
        gaps = [_on_branch(market, given) for market in markets.values()]
        if not 0 < len(prices) <= MOST_UNKNOWNS or None in gaps:
            return False
        *gaps, margin = (self.in_prices(formula) for formula in (*gaps, margin))
        if None in (*gaps, margin):
            return False
        rows = [row for gap in gaps if (row := linear_form(gap, prices, facts))]
        if len(rows) < len(gaps):
            return False
        matrix = [[row.get(p, ZERO) for p in prices] for row in rows]
        right = [-row.get(sympy.S.One, ZERO) for row in rows]
        if facts.sign(tidy(_determinant(matrix), facts)) not in signs.STRICT:
            return False
        values = {p: tidy(_cramer(matrix, right, j), facts) for j, p in enumerate(prices)}
        return self.settles(substitute(margin, values), "==", facts)

    def in_prices(self, formula: Expr) -> Expr | None:
        """With every other name put in. None if one is not a smooth formula."""
        while names := symbols_of(formula) - self.levels.prices - self.levels.exogenous:
            layer = {name: self.formula(name) for name in names}
            if None in layer.values() or size(formula) > LONGEST // 10:
                return None
            formula = substitute(formula, layer)
        return None if is_kinked(formula) else formula

    def knowing(self, facts: Facts, given: Sequence[Comparison], sign: str) -> Facts:
        """What is not strict holds on a border if it holds beside it, so borders are left out."""
        bounds = [c for c in given if c.sign != "=="]
        if not bounds:
            return facts
        child = facts.given()
        for c in bounds:
            strict = "=" not in c.sign
            if not strict and (self.smooth or sign in ("==", "<=", ">=")):
                # Only a margin that is smooth and not always zero has a mere border at zero.
                plain = not any(map(self.height, symbols_of(c.margin))) and not is_kinked(c.margin)
                strict = plain and not vanishes(c.margin, facts) and not self.is_implicit(c.margin)
            child.assume_sign(c.margin, signs.POSITIVE if strict else signs.NON_NEGATIVE)
        return child

    def is_implicit(self, margin: Expr) -> bool:
        """Whether it may be zero throughout, though its formula does not show it."""
        return self.uses_equations or self.scene.is_costly(symbols_of(margin))

    def settles(self, margin: Expr, sign: str, facts: Facts) -> bool:
        if not is_finite(margin):
            return False
        if sign in ("==", "<=", ">=") and vanishes(margin, facts):
            return True
        if sign == "==":
            return margin.has(sympy.log) and vanishes(_logarithms_apart(margin, facts), facts)
        whole = factorise(margin, facts).plain()
        if any(not facts.sign(form) & ~ALLOWED[sign] for form in (whole, margin)):
            return True
        # A perfect square may have escaped the engine's quick factoring.
        short = "=" in sign and size(whole) < 25 and whole.is_rational_function()
        return bool(short) and not facts.sign(sympy.factor(whole)) & ~ALLOWED[sign]

    def by_cases(self, margin: Expr, sign: str, given: Sequence[Comparison], facts: Facts) -> bool:
        if self.settles(margin, sign, facts):
            return True
        inside = [margin, *(c.margin for c in given)]
        kinks = [part for formula in inside for part in parts(formula) if isinstance(part, KINKS)]
        kink = next((k for k in kinks if not any(map(is_kinked, _deciders(k)))), None)
        if kink is None and self.uses_equations:
            return self.by_elimination(margin, sign, given, facts)
        if kink is None:
            return sign != "==" and self.by_slack(margin, sign, given, facts)
        for value, region in branches(kink):
            there, known = (
                substitute(margin, {kink: value}),
                [c.replaced({kink: value}) for c in given],
            )
            tests = condition_of(region)
            if self.in_region(there, sign, [t[0] for t in tests if len(t) == 1] + known, facts):
                continue
            ways = list(itertools.product(*tests))
            if len(ways) == 1 or not all(
                self.in_region(there, sign, [*w, *known], facts) for w in ways
            ):
                return False
        return True

    def in_region(self, margin: Expr, sign: str, tests: list[Comparison], facts: Facts) -> bool:
        self.splits += 1
        if self.splits > MOST_SPLITS:
            return False
        for test in tests:
            if self.is_empty(test, sign, facts):
                return True
            facts = self.knowing(facts, [test], sign)
        return self.by_cases(margin, sign, tests, facts)

    def by_elimination(
        self, margin: Expr, sign: str, given: Sequence[Comparison], facts: Facts
    ) -> bool:
        """Solve an equation for any name that it is linear in, be it a parameter, and put that in.

        A market whose price has no closed form still gives its supply in terms of that price.
        """
        names = symbols_of(margin)
        equations = (c for c in given if c.sign == "==" and names & symbols_of(c.margin))
        for equation in equations if size(margin) <= LONGEST // 4 else ():
            options = _linear_roots(equation.margin, names, facts)
            for name, value in options[:MOST_ROOTS_TRIED]:
                rest = [c.replaced({name: value}) for c in given if c is not equation]
                if facts.sign(name) == signs.POSITIVE:
                    rest.append(Comparison(value, ">", ZERO))
                if self.in_region(substitute(margin, {name: value}), sign, rest, facts):
                    return True
            if options:
                break
        return False

    def is_empty(self, test: Comparison, sign: str, facts: Facts) -> bool:
        possible = facts.sign(test.margin)
        if test.sign == "==":
            return not possible & signs.ZERO
        flat = possible == signs.ZERO or is_kinked(test.margin) or self.is_implicit(test.margin)
        flat = flat or any(map(self.height, symbols_of(test.margin)))
        if "=" in test.sign and flat:
            return possible == signs.NEGATIVE
        border_counts = "=" in test.sign and not self.smooth and sign in ("<", ">", "!=")
        return not possible & (signs.NON_NEGATIVE if border_counts else signs.POSITIVE)

    def by_slack(self, margin: Expr, sign: str, given: Sequence[Comparison], facts: Facts) -> bool:
        """Where v > T > 0 is given, write v as T(1 + s) with s > 0; where v < T, as T/(1 + s)."""
        for c in given:
            for name, bound in ((c.left, c.right), (c.right, c.left)):
                if name not in symbols_of(margin) or name in symbols_of(bound):
                    continue
                if {facts.sign(name), facts.sign(bound)} != {signs.POSITIVE}:
                    continue
                child = facts.given()
                slack = Symbol("slack#")
                child.declare(slack, signs.NON_NEGATIVE if "=" in c.sign else signs.POSITIVE)
                above = (name == c.left) == (">" in c.sign)
                value = bound * (1 + slack) ** (1 if above else -1)
                if self.settles(substitute(margin, {name: value}), sign, child):
                    return True
        return False


def _linear_roots(gap: Expr, names: frozenset[Symbol], facts: Facts) -> list[tuple[Symbol, Expr]]:
    """Each of the names that gap = 0 gives as a quotient. Short ones of one sign come first."""
    found = []
    for name in in_order(symbols_of(gap) & names):
        form = linear_form(gap, [name], facts)
        if form and name in form and facts.sign(form[name]) in signs.STRICT:
            found.append((name, -form.get(sympy.S.One, ZERO) / form[name]))
    return sorted(found, key=lambda root: (facts.sign(root[1]) == signs.ANY, size(root[1])))


def _on_branch(market: Basic, given: Sequence[Comparison]) -> Expr | None:
    """For p = min(a, b) and the premise p < a, the gap p - b. Likewise for max."""
    if market.rel_op != "==" or not isinstance(market.rhs, sympy.Min | sympy.Max):
        return None
    away = 1 if isinstance(market.rhs, sympy.Min) else -1
    strict = {c.margin for c in given if c.sign in ("<", ">")}
    left = [a for a in market.rhs.args if away * (a - market.lhs) not in strict]
    return market.lhs - left[0] if len(left) == 1 else None


def _logarithms_apart(formula: Expr, facts: Facts) -> Expr:
    """log(u^a v) as a log(u) + log(v), where u is positive."""

    def apart(argument: Expr) -> Expr:
        rest, powers = factorise(argument, facts)
        terms = []
        for base, exponent in powers.items():
            if facts.sign(base) == signs.NEGATIVE and exponent.is_Integer:
                base, rest = -base, rest * (-1) ** exponent
            if facts.sign(base) == signs.POSITIVE:
                terms.append(exponent * sympy.log(base))
            else:
                rest *= base**exponent
        return sympy.Add(sympy.expand_log(sympy.log(rest)), *terms)

    return formula.replace(sympy.log, apart)


def _cramer(matrix: Sequence[Sequence[Expr]], right: Sequence[Expr], j: int) -> Expr:
    above = [(*row[:j], value, *row[j + 1 :]) for row, value in zip(matrix, right, strict=True)]
    return _determinant(above) / _determinant(matrix)


def _deciders(kink: Expr) -> list[Basic]:
    return [when for _, when in kink.args] if isinstance(kink, sympy.Piecewise) else list(kink.args)


def _determinant(rows: Sequence[Sequence[Expr]]) -> Expr:
    if not rows:
        return sympy.S.One
    minors = ([(*row[:j], *row[j + 1 :]) for row in rows[1:]] for j in range(len(rows)))
    terms = zip(rows[0], minors, strict=True)
    return sympy.Add(*((-1) ** j * e * _determinant(m) for j, (e, m) in enumerate(terms) if e != 0))
