"""Proving a goal: put names in layer by layer, split on kinks, and compare normal forms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy
from sympy import Basic, Expr, Symbol

from symeco.claims.deciding.scenes import Scene
from symeco.claims.deciding.systems import ZERO, Block
from symeco.claims.statements import Comparison, Goal, Level, condition_of
from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import linear_form
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import factorise, tidy, vanishes
from symeco.engine.steps import ImplicitBlock
from symeco.model.expressions import (
    KINKS,
    branches,
    is_finite,
    is_kinked,
    parts,
    size,
    substitute,
    symbols_of,
)

LONGEST = 6000
MOST_SPLITS = 80
MOST_UNKNOWNS = 4
ALLOWED = {
    "==": signs.ZERO,
    ">": signs.POSITIVE,
    "<": signs.POSITIVE,
    ">=": signs.NON_NEGATIVE,
    "<=": signs.NON_NEGATIVE,
    "!=": signs.POSITIVE | signs.NEGATIVE,
}


def is_proved(scene: Scene, goal: Goal, smooth: bool) -> bool:
    """`smooth` leaves out the borders between regimes, where derivatives do not exist."""
    given = [test[0] for test in goal.premises + scene.admissible if len(test) == 1]
    for claimed in goal.conclusion:
        others = [c.negated() for c in goal.conclusion if c is not claimed]
        if _Proof(scene, smooth).shows(claimed, given + others):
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


def is_stated(scene: Scene, goal: Goal) -> bool:
    """Whether the goal restates a Kuhn-Tucker condition, or at that level a market's."""
    proof = _Proof(scene, True)
    return len(goal.conclusion) == 1 and proof.restates(goal.conclusion[0])


class _Proof:
    def __init__(self, scene: Scene, smooth: bool) -> None:
        self.scene, self.levels, self.smooth = scene, scene.levels, smooth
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

    def behaviours(self, expression: Basic) -> Iterator:
        names = self.levels.systems[Level.IDENTITY].rests_on(expression)
        owners = {self.levels.owners[name] for name in names if name in self.levels.owners}
        behaviour = self.levels.derivation.behaviour
        return (behaviour[owner] for owner in sorted(owners) if owner in behaviour)

    def base_facts(self, margin: Expr) -> Facts:
        """Choices are never negative, and stay where the objective is real."""
        facts = self.scene.facts.given()
        inside = signs.POSITIVE if self.smooth else signs.NON_NEGATIVE
        for behaviour in self.behaviours(margin):
            for choice in behaviour.problem.choices:
                positive = not self.pins and behaviour.is_positive(choice)
                facts.declare(choice, signs.POSITIVE if positive else signs.NON_NEGATIVE)
            for part in parts(behaviour.programme.objective):
                if part.is_Pow and not part.exp.is_Integer and part.base.is_Add:
                    if not is_kinked(behaviour.programme.objective):
                        facts.assume_sign(part.base, inside)
        return facts

    def restates(self, claimed: Comparison) -> bool:
        level, model = self.scene.system.level, self.levels.model
        known = [c for b in self.behaviours(claimed.margin) for c in b.conditions]
        known = known if level >= Level.OPTIMUM else []
        if level >= Level.EQUILIBRIUM:
            names = symbols_of(claimed.margin)
            for price, market in model.equilibrium.items():
                if names & symbols_of(market) - self.levels.exogenous:
                    gap = (market.rhs - market.lhs) * model.symbols[price]
                    known += [market, sympy.Eq(gap, 0, evaluate=False)]
            for step in self.levels.derivation.steps:
                if isinstance(step, ImplicitBlock) and not names.isdisjoint(step.unknowns):
                    known += [condition.relation for condition in step.conditions]
        comparisons = [test[0] for condition in known for test in condition_of(condition)]
        facts = self.base_facts(claimed.margin)
        if level >= Level.EQUILIBRIUM:
            for name in self.levels.systems[Level.EQUILIBRIUM].rests_on(claimed.margin):
                if isinstance(block := self.levels.equilibrium.get(name), Block):
                    residual = block.residuals[block.unknowns.index(name)]
                    if not isinstance(residual, sympy.Piecewise):
                        comparisons.append(Comparison(residual, "==", ZERO))
        margin = self.as_stated(claimed.margin)
        if size(margin) > LONGEST // 10:
            return False
        outer, own = facts.unsigned_part(margin)
        for comparison in comparisons:
            if not symbols_of(stated := self.as_stated(comparison.margin)) & symbols_of(margin):
                continue
            sign, other = facts.unsigned_part(stated)
            if comparison.sign == "==" and "=" in claimed.sign and claimed.sign != "!=":
                zeros = [base for base, exponent in other.powers.items() if exponent == 1]
                if zeros and all(own.powers.get(base) == 1 for base in zeros):
                    if len(zeros) == len(other.powers):
                        return True
            elif claimed.sign in ("<=", ">=") and (sign, other) == (outer, own):
                return True
        return False

    def as_stated(self, expression: Expr) -> Expr:
        """With the model's definitions put in."""
        system = self.levels.systems[Level.IDENTITY]
        for _ in range(30):
            meanings = {name: system.meaning(name) for name in symbols_of(expression)}
            if not (named := {n: m for n, m in meanings.items() if isinstance(m, Expr)}):
                break
            expression = substitute(expression, named)
        return expression

    def shows(self, claimed: Comparison, given: Sequence[Comparison]) -> bool:
        margin, sign = substitute(claimed.margin, self.pins), claimed.sign
        given = [c for c in given if c.sign not in ("==", "!=")]
        if not self.pins and self.restates(claimed):
            return True
        facts = self.base_facts(margin)
        if sign == "==" and not self.pins and self.by_markets(margin, given, facts):
            return True
        while size(margin) <= LONGEST:
            names = symbols_of(margin).union(*(symbols_of(c.margin) for c in given))
            top = max(map(self.height, names), default=0)
            facts = self.knowing(facts, given, sign) if not (top and self.pins) else facts
            if not top:
                return self.by_cases(margin, sign, given, facts)
            # The signs of names were found for parameters inside their ranges, not for pins.
            cheap = size(margin) < 150 and not self.pins
            if margin == 0 or cheap:
                if self.settles(margin, sign, facts):
                    return True
            layer = {name: self.formula(name) for name in names if self.height(name) == top}
            margin = substitute(margin, layer)
            given = [c.mapped(lambda side, layer=layer: substitute(side, layer)) for c in given]  # type: ignore[misc]
            given = [c for c in given if size(c.margin) < 400]
            if size(margin) > 300 and not self.pins:
                margin = tidy(margin, facts)
        return False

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
        if None in (*gaps, margin) or not all(
            rows := [linear_form(g, prices, facts) for g in gaps]
        ):
            return False
        matrix = [[row.get(p, ZERO) for p in prices] for row in rows if row]
        right = [-row.get(sympy.S.One, ZERO) for row in rows if row]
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
        if not given:
            return facts
        child = facts.given()
        for c in given:
            strict = "=" not in c.sign
            if not strict and (self.smooth or sign in ("==", "<=", ">=")):
                # Only a margin that is smooth and not always zero has a mere border at zero.
                plain = not any(map(self.height, symbols_of(c.margin))) and not is_kinked(c.margin)
                strict = plain and not vanishes(c.margin, facts) and not self.is_implicit(c.margin)
            child.assume_sign(c.margin, signs.POSITIVE if strict else signs.NON_NEGATIVE)
        return child

    def is_implicit(self, margin: Expr) -> bool:
        return self.scene.is_costly(symbols_of(margin))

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
        if kink is None:
            return sign != "==" and self.by_slack(margin, sign, given, facts)
        for value, region in branches(kink):
            self.splits += 1
            if self.splits > MOST_SPLITS:
                return False
            change = {kink: value}
            tests = [test[0] for test in condition_of(region) if len(test) == 1]
            tests += [c.mapped(lambda side, change=change: substitute(side, change)) for c in given]  # type: ignore[misc]
            inner = facts
            for test in tests:
                if self.is_empty(test, sign, inner):
                    break
                inner = self.knowing(inner, [test], sign)
            else:
                if not self.by_cases(substitute(margin, change), sign, tests, inner):
                    return False
        return True

    def is_empty(self, test: Comparison, sign: str, facts: Facts) -> bool:
        possible = facts.sign(test.margin)
        flat = possible == signs.ZERO or is_kinked(test.margin) or self.is_implicit(test.margin)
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


def _on_branch(market: Basic, given: Sequence[Comparison]) -> Expr | None:
    """For p = min(a, b) and the premise p < a, the gap p - b. Likewise for max."""
    if market.rel_op != "==" or not isinstance(market.rhs, sympy.Min | sympy.Max):
        return None
    away = 1 if isinstance(market.rhs, sympy.Min) else -1
    strict = {c.margin for c in given if c.sign in ("<", ">")}
    left = [a for a in market.rhs.args if away * (a - market.lhs) not in strict]
    return market.lhs - left[0] if len(left) == 1 else None


def _logarithms_apart(formula: Expr, facts: Facts) -> Expr:
    """log(u^a v) as a log(u) + log(v), where u and v are positive."""

    def apart(argument: Expr) -> Expr:
        coefficient, powers = factorise(argument, facts)
        if any(facts.sign(base) != signs.POSITIVE for base in (coefficient, *powers)):
            return sympy.log(argument)
        terms = (exponent * sympy.log(base) for base, exponent in powers.items())
        return sympy.Add(sympy.expand_log(sympy.log(coefficient)), *terms)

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
