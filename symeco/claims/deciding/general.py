"""Goals about a model with abstract functions or an open count, and so with no numbers.

Comparative statics looks at such a model around one equilibrium, where each function's value and
derivatives are numbers like any other. Its prover and its points decide the goal.
"""

from __future__ import annotations

import itertools
import math
from contextlib import suppress

import sympy
from sympy import Basic, Expr

from symeco.claims.deciding.outcome import Outcome, worst
from symeco.claims.deciding.proofs import ALLOWED
from symeco.claims.deciding.restating import restates
from symeco.claims.deciding.scenes import Scene
from symeco.claims.deciding.search import FEW
from symeco.claims.deciding.systems import Levels, Obstacle
from symeco.claims.report import Counterexample
from symeco.claims.statements import (
    ANY_NUMBER,
    TIME,
    At,
    Comparison,
    Goal,
    Level,
    Slope,
    as_boolean,
    resting,
)
from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.products import vanishes
from symeco.engine.limits import TimeLimitError, within
from symeco.engine.statics import operators
from symeco.engine.statics.local import Effort, Local
from symeco.engine.statics.neighbourhoods import Neighbourhoods
from symeco.engine.statics.points import Sample
from symeco.engine.statics.verdicts import witness
from symeco.model.abstract import applications
from symeco.model.errors import SymecoError
from symeco.model.expressions import (
    in_order,
    needed,
    rebuild,
    substitute,
    symbols_of,
)


class General:
    def __init__(self, levels: Levels, seconds: float) -> None:
        self.levels, self.seconds = levels, seconds
        self._around: dict[tuple, Neighbourhoods] = {}

    def decide(self, goal: Goal) -> Outcome:
        levels = self.levels
        if len(goal.conclusion) > 1 or any(c.sign == "!=" for c in goal.comparisons):
            raise Obstacle("with abstract functions, 'or' and != are not decided.")
        rest = {resting(state): state for state in levels.states}
        steady = goal.steady or not goal.symbols.isdisjoint(rest)
        priced = any(
            s.level == Level.OPTIMUM and s.variable not in levels.prices for s in goal.slopes
        )
        priced |= any(side.has(operators.Compensated) for side in goal.sides)
        for organism in levels.derivation.behaviour:
            levels.admit(organism)
        worked = goal.replaced(rest).mapped(self.translated)
        (claimed,) = worked.conclusion
        if not goal.either:
            if "=" in claimed.sign and vanishes(
                self.stated(claimed.margin), levels.derivation.facts
            ):
                return Outcome("proved", Level.IDENTITY)
            for level in (Level.OPTIMUM, Level.EQUILIBRIUM) if goal.level is None else ():
                if restates(Scene(levels.systems[level]), claimed):
                    return Outcome("proved", level)
        if goal.level is not None:
            return self.by_algebra(worked)
        own = set(levels.model.symbols.values())
        foreign = [s.name for s in worked.symbols - own if "#" not in s.name]
        if foreign and not levels.model.open_index:
            raise Obstacle(f"with abstract functions, {min(foreign)} has no value.")
        if priced:
            return self.at(Level.OPTIMUM, worked)
        level = Level.STEADY if steady else Level.EQUILIBRIUM
        found = self.at(level, worked)
        if found.verdict == "proved" and level == Level.EQUILIBRIUM:
            if all(slope.variable not in levels.exogenous | {TIME} for slope in goal.slopes):
                with suppress(SymecoError):
                    lower = self.at(Level.OPTIMUM, worked)
                    return lower if lower.verdict == "proved" else found
        return found

    def by_algebra(self, goal: Goal) -> Outcome:
        (claimed,), facts = goal.conclusion, self.levels.derivation.facts
        for (given,) in (test for test in goal.premises if len(test) == 1):
            same = given.sign.replace("<", ">") == claimed.sign.replace("<", ">")
            if same and vanishes(self.stated(given.margin - claimed.margin), facts):
                return Outcome("proved", Level.IDENTITY)
        raise Obstacle("with abstract functions, it was not shown by algebra alone.")

    def stated(self, expression: Expr) -> Expr:
        """With the model's definitions put in."""
        formulas = self.levels.model.named_formulas
        for _ in needed(formulas, [expression]):
            expression = substitute(expression, formulas)
        return expression

    def translated(self, node: Basic) -> Basic:
        """With the operators of comparative statics."""
        if not node.args:
            return node
        node = rebuild(node, self.translated)
        if isinstance(node, At):
            of, variable, value = node.args
            if self.levels.is_endogenous(of) and variable not in self.levels.owners:
                raise Obstacle(f"a value for {variable} cannot be put into an implicit solution.")
            return substitute(self.stated(of), {variable: value})
        if not isinstance(node, Slope):
            return node
        of, variable, level = node.args
        if variable == TIME:
            terms = (operators.Slope(of, s) * operators.Rate(s) for s in self.levels.states)
            return operators.Rate(of) if of in self.levels.states else sympy.Add(*terms)
        if not variable.is_Symbol:
            raise Obstacle("it varies a formula, and only a name of the model can be varied.")
        fixed = level == Level.IDENTITY or variable in self.levels.owners
        if fixed and not operators.has_operators(of):
            return derivative(self.stated(of), variable)
        return operators.Slope(of, variable)

    def at(self, level: Level, goal: Goal) -> Outcome:
        assumed = tuple(as_boolean((test,)) for test in goal.premises)
        if (level, assumed) not in self._around:
            name = {Level.OPTIMUM: "prices", Level.STEADY: "steady"}.get(level, "equilibrium")
            self._around[level, assumed] = Neighbourhoods(self.levels.derivation, name, assumed)
        (claimed,) = goal.conclusion
        regimes = self._around[level, assumed].around([claimed.margin])
        if goal.either:
            return self.either(regimes, claimed, level)
        outcomes = [self.in_regime(local, claimed, level) for local in regimes]
        found = worst(outcomes)
        if found.verdict == "refuted" and any(outcome.holds for outcome in outcomes):
            where = (o.reason for o in outcomes if o.holds)
            return Outcome("conditional", where=tuple(where), example=found.example)
        return found if not found.holds else Outcome(found.verdict, level)

    def either(self, regimes: list[Local], claimed: Comparison, level: Level) -> Outcome:
        for sign, word in (("==", "zero"), (">=", "never negative"), ("<=", "never positive")):
            found = worst(self.in_regime(r, claimed.with_sign(sign), level) for r in regimes)
            if found.verdict == "proved":
                reason = f"the sign is said to be open, but it is proved to be {word}."
                point = next(regimes[0].points(), None)
                return Outcome(
                    "refuted", reason=reason, example=self.example(regimes[0], claimed, point)
                )
            if found.verdict != "refuted":
                return Outcome("undecided", reason="no point was found for one of the two signs.")
        return Outcome("confirmed", level, notes=("Both signs occur.",))

    def in_regime(self, local: Local, claimed: Comparison, level: Level) -> Outcome:
        """If it holds, `reason` names the regime."""
        name = local.system.regime or " and ".join(map(str, local.system.where)) or "one regime"
        margin, allowed = local.entered(claimed.margin), ALLOWED[claimed.sign]
        barred = [sign for sign in signs.STRICT if not sign & allowed]
        for sign in barred:
            if point := local.witness(margin, sign, Effort.AT_HAND):
                return self.refutation(local, claimed, point)
        with suppress(TimeLimitError):
            if within(self.seconds, lambda: local.vanishes(margin)):
                if allowed & signs.ZERO:
                    return Outcome("proved", level, name)
                return self.refutation(local, claimed, next(local.points(), None))
            if not within(self.seconds, lambda: local.sign(margin)) & ~allowed:
                return Outcome("proved", level, name)
        for sign in barred:
            if point := local.witness(margin, sign, Effort.SEARCH):
                return self.refutation(local, claimed, point)
        seen = [point.sign(margin) for point in itertools.islice(local.points(), 4 * FEW)]
        if len(seen) >= FEW and not any(sign & ~allowed for sign in seen):
            return Outcome("confirmed", level, name)
        return Outcome("undecided", reason="neither a proof nor a counterexample was found.")

    def refutation(self, local: Local, claimed: Comparison, point: Sample | None) -> Outcome:
        # At one point, a function's values at two arguments are unrelated, though they may be tied.
        stated = (a for formula in self.levels.model.formulas for a in applications(formula))
        own = applications(self.stated(claimed.margin))
        places = {(a.signature, a.args) for a in stated}
        if point is None:
            return Outcome("undecided", reason="no admissible point was found.")
        if any((a.signature, a.args) not in places for a in own):
            reason = "it takes an abstract function at other arguments than the model does."
            return Outcome("undecided", reason=reason)
        return Outcome("refuted", example=self.example(local, claimed, point))

    def example(
        self, local: Local, claimed: Comparison, point: Sample | None
    ) -> Counterexample | None:
        if point is None:
            return None
        left, right = (local.entered(side) for side in claimed.sides)
        at = witness(local, point, left - right).at
        finite = {name: value for name, value in at.items() if math.isfinite(value)}
        free = (s for s in in_order(symbols_of(claimed.margin)) if s.name.startswith(ANY_NUMBER))
        values = {s.name.split("#")[1]: float(point(s)) for s in free}
        return Counterexample(
            finite, float(point(left)), float(point(right)), values, tuple(finite)
        )
