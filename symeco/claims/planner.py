"""Claims about a model's planner, and about results such as optimal(x) and limit(y, p).

A claim is about the planner if it uses a name that only the planner has, or is made for the
regime `planner` (controls are free) or `optimum` (they are inside their bounds and maximise H).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from sympy import Basic, Expr, Symbol

from symeco.claims.deciding.judge import Judge
from symeco.claims.deciding.outcome import Outcome
from symeco.claims.deciding.slopes import Resolution
from symeco.claims.deciding.systems import Obstacle
from symeco.claims.planner_system import CanonicalJudge
from symeco.claims.reading.scope import Meaning, Scope
from symeco.claims.statements import (
    TIME,
    At,
    Comparison,
    Condition,
    Goal,
    Level,
    Slope,
    Test,
    as_boolean,
    condition_of,
    resting,
    slope,
)
from symeco.engine.control.growing import INFINITE, growing, limit_cases
from symeco.engine.control.planner import OptimalControl
from symeco.engine.control.principle import stated_rate
from symeco.engine.control.results import RESULTS, Result, results_in
from symeco.engine.limits import TimeLimitError, within
from symeco.model.errors import SymecoError
from symeco.model.expressions import conjuncts, in_order, rebuild, substitute, symbols_of
from symeco.model.notation import default_latex

if TYPE_CHECKING:
    from symeco.numerics.control.queries import Queries

ZERO = sympy.S.Zero
PLANNER, OPTIMAL = ((Comparison(Symbol(name), ">", ZERO),) for name in ("planner#", "optimal#"))
_INSIDE = "the controls are inside their bounds"


class PlannerJudge(Judge):
    """Any other claim is judged as by a Judge."""

    @property
    def control(self) -> OptimalControl:
        if self.derivation.planner is None:
            raise Obstacle("the model has no [planner] table.")
        return self.derivation.planner

    def furnish(self, scope: Scope) -> None:
        """Add the planner's regimes and made-up names, and h* for a control or a costate."""
        if self.model.planner is None:
            return
        costates = list(self.control.principle.costates.values())
        for name in (n for n in (self.control.name, *costates) if n.name not in self.model.symbols):
            scope.define(Meaning(name, default_latex(name.name), name.name))
        for name in (*self.model.planner.controls, *costates):
            if "^" not in (latex := self.model.latex_of(name.name)):
                scope.define(Meaning(resting(name), f"{latex}^*"))
        scope.regimes = {"planner": (PLANNER,), "optimum": (OPTIMAL,)} | scope.regimes

    @cached_property
    def _own_names(self) -> set[Symbol]:
        if (problem := self.model.planner) is None:
            return set()
        shared = set().union(*map(symbols_of, self.model.formulas), self.derivation.formulas)
        ends = (end for bounds in problem.controls.values() for end in bounds if end is not None)
        used = set().union(*map(symbols_of, (problem.objective, problem.discount, *ends)))
        named = {self.control.name, *self.control.principle.costates.values(), problem.value}
        named |= set(map(resting, (*problem.controls, *self.control.principle.costates.values())))
        return named | {s for s in used - shared if s.name in self.model.parameters}

    @cached_property
    def _canonical(self) -> CanonicalJudge:
        return CanonicalJudge(self.control, self.seconds)

    def decide(self, goal: Goal, quickly: bool = False) -> Outcome:
        calls = {node.word for side in goal.sides for node in results_in(side)}
        marked = PLANNER in goal.premises or OPTIMAL in goal.premises
        planned = marked or bool(calls & {"optimal", "tax"}) or self._speaks_of_planner(goal)
        if not planned and not calls:
            return super().decide(goal, quickly)
        if (goal, quickly) not in self._outcomes:
            try:
                if planned:
                    outcome = self._planned(goal, quickly, marked)
                else:
                    outcome = super().decide(_Results(self, self, goal).worked(), quickly)
            except (Obstacle, SymecoError) as error:
                outcome = Outcome("undecided", reason=str(error))
            except TimeLimitError as error:
                outcome = Outcome("undecided", reason=f"{error}.")
            # Repairs are sought in the text, where a limit cannot be worked out.
            failure = None if "limit" in calls else outcome.failure
            self._outcomes[goal, quickly] = replace(outcome, goal=goal, failure=failure)
        return self._outcomes[goal, quickly]

    def _speaks_of_planner(self, goal: Goal) -> bool:
        """By one of its names, or by a control's rate of change."""
        controls = self.model.planner.controls if self.model.planner else ()
        moving = any(slope.variable == TIME and slope.of in controls for slope in goal.slopes)
        return moving or not goal.symbols.isdisjoint(self._own_names)

    def _planned(self, goal: Goal, quickly: bool, marked: bool) -> Outcome:
        """With the controls free first. If that fails, it may be meant where they are optimal."""
        inside, principle = OPTIMAL in goal.premises, self.control.principle
        goal = replace(goal, premises=tuple(self._premises(goal)))
        goal = _Results(self, self._canonical, self._as_switching(goal)).worked()
        known = {
            *self._canonical.model.symbols.values(),
            *map(resting, self.control.principle.variables),
        }
        for name in in_order(s for s in goal.symbols - known if "#" not in s.name):
            raise Obstacle(f"{name} belongs to a market that the planner does without.")
        steady = goal.is_at_rest
        if goal.level is not None:
            return self._canonical.decide(goal, quickly)
        goal, moving = self._with_euler(replace(goal, steady=steady))
        if steady or inside or moving:
            return _as_optimal(self._inside(goal, quickly))
        outcome = self._canonical.decide(goal.given(self._admissible(goal)), quickly)
        varying = principle.chain.rests_on(sympy.Tuple(*goal.sides)) & {*principle.variables}
        if marked or outcome.verdict != "refuted" or not (goal.is_equation and varying):
            return outcome
        narrower = _as_optimal(self._inside(goal, quickly))
        if not narrower.holds:
            return narrower if self._of_controls(goal) and narrower.witness else outcome
        if self.control.principle.linear:
            return replace(
                outcome,
                verdict="conditional",
                where=("optimum",),
                reason=f"it holds where {_INSIDE}, on a singular arc.",
            )
        return narrower.noting(f"It holds along an optimal path, while {_INSIDE}.")

    def _of_controls(self, goal: Goal) -> bool:
        """Whether it has no rate of change, and so reads as a condition on the controls."""
        return TIME not in goal.symbols and self.control.name not in goal.symbols

    def _premises(self, goal: Goal) -> Iterator[Test]:
        """Values that fix every parameter do not fix the controls."""
        pins = {t[0].left: t for t in goal.premises if t[0].sign == "==" and t[0].right.is_Number}
        valued = {Symbol(n) for n, p in self.model.parameters.items() if p.value is not None}
        idle = [pins.get(u) for u in self.control.problem.controls] if valued <= pins.keys() else []
        return (test for test in goal.premises if test not in (PLANNER, OPTIMAL, *idle))

    def _as_switching(self, goal: Goal) -> Goal:
        """That a linear control is at a bound is a claim on the sign of its switching function."""
        principle, (claimed, *others) = self.control.principle, goal.conclusion
        if others or goal.steady or claimed.sign != "==" or claimed.left not in principle.linear:
            return goal
        for end, sign in zip(principle.controls[claimed.left], "<>", strict=True):
            if claimed.right == end:
                switching = Comparison(principle.marginals[claimed.left], sign + "=", ZERO)
                return replace(goal, conclusion=(switching,))
        return goal

    def _with_euler(self, goal: Goal) -> tuple[Goal, bool]:
        """A control's rate of change comes from its Euler equation. Also says if one was used."""
        principle = self.control.principle
        levels = self._canonical.levels(self._canonical.derivation)
        system, changes = levels.systems[Level.EQUILIBRIUM], {}
        for node in (node for node in goal.slopes if node.variable == TIME and not goal.steady):
            of = node.of
            if moving := [u for u in principle.controls if u in system.rests_on(of)]:
                if any(u.name not in self.control.euler for u in moving):
                    raise Obstacle(f"no formula was derived for the rate of change of {moving[0]}.")
                rates = principle.flow | {u: self.control.euler[u.name] for u in moving}
                rates |= {self.model.time: sympy.S.One} if self.model.time else {}
                changes[node] = sympy.Add(
                    *(
                        slope(of, x) * rate if of != x else rate
                        for x, rate in rates.items()
                        if x in system.rests_on(of)
                    )
                )
        return goal.replaced(changes), bool(changes)

    def _admissible(self, goal: Goal) -> Condition:
        """The bounds and requirements, but for a cap that nothing else involves."""
        principle = self.control.principle
        used = principle.chain.rests_on(principle.hamiltonian) | goal.symbols
        tests = [test for need in principle.needs for test in condition_of(need)]
        for control, ends in principle.controls.items():
            for end, sign in zip(ends, (">=", "<="), strict=True):
                if end is not None and end != 0 and symbols_of(end) <= used:
                    tests.append((Comparison(control, sign, end),))
        return tuple(tests)

    def _inside(self, goal: Goal, quickly: bool) -> Outcome:
        """At a steady state the control conditions are among the rates already."""
        principle = self.control.principle
        zeros = [principle.marginals[u] for u in principle.controls] + [*principle.drifts.values()]
        tests: list[Test] = [] if goal.steady else [(Comparison(gap, "==", ZERO),) for gap in zeros]
        goal = goal.given(tuple(tests))
        # An equation seldom needs the inequalities, and is proved much sooner without them.
        if goal.is_equation:
            bare = tuple(test for test in goal.premises if test[0].sign == "==")
            if (found := self._canonical.decide(replace(goal, premises=bare), True)).holds:
                found = found if quickly else self._canonical.decide(replace(goal, premises=bare))
                if found.holds:
                    return found
        curvature = self.control.second_order if goal.steady else []
        tests = [test for _, condition in curvature for test in condition_of(condition)]
        return self._canonical.decide(goal.given((*tests, *self._admissible(goal))), quickly)

    @cached_property
    def _queries(self) -> Queries:
        from symeco.numerics.control.queries import Queries  # Most claims need no SciPy.

        return Queries(self.derivation)

    def number(self, formula: Expr, values: Mapping[str, float]) -> float:
        """The value of a formula that holds results."""
        rests = {resting(Symbol(x)): RESULTS["steady"](Symbol(x)) for x in self.model.states}

        def visit(node: Basic) -> Basic:
            if isinstance(node, Slope) and node.variable == TIME:
                if str(node.args[0]) not in self.model.states:
                    raise Obstacle("beside a result, only a state's rate of change is worked out.")
                return stated_rate(node.args[0], self.model)
            if isinstance(node, At | Slope):
                call, count = ("at", 3) if isinstance(node, At) else ("d", 2)
                return RESULTS[call](*map(visit, node.args[:count]))
            return rebuild(node, visit) if node.args else rests.get(node, node)

        try:
            return self._queries.value(visit(formula), values)
        except SymecoError as error:
            raise Obstacle(getattr(error, "cause", str(error))) from None


class _Results:
    """Puts formulas in place of a goal's results, and collects the conditions that they need."""

    def __init__(self, judge: PlannerJudge, target: Judge, goal: Goal) -> None:
        self.judge, self.target, self.goal = judge, target, goal
        self.needs: list[Basic] = []
        self.steady = False

    def worked(self) -> Goal:
        goal = within(6 * self.judge.seconds, lambda: self.goal.mapped(self.visit))
        tests = (test for need in self.needs for test in condition_of(need))
        return goal.given(tuple(dict.fromkeys(tests)), self.steady)

    def visit(self, node: Basic) -> Basic:
        if not results_in(node):
            return node
        if isinstance(node, Slope) and any(r.word == "optimal" for r in results_in(node.args[0])):
            return slope(self.visit(node.args[0]), node.args[1], Level.STEADY)
        if isinstance(node, At | Result) and getattr(node, "word", "") in ("", "limit"):
            if any(inner.word == "optimal" for inner in results_in(node.args[0])):
                raise Obstacle("a parameter cannot be moved inside optimal(...). Use 'numbers'.")
        if not isinstance(node, Result):
            return rebuild(node, self.visit)
        known = {"optimal": self.optimal, "msy": self.msy, "market": self.market}
        known |= {"limit": self.limit, "tax": self.tax}  # type: ignore[dict-item]
        if node.word not in known:
            raise Obstacle(f"{node.word}(...) has only numbers. State it under 'numbers'.")
        return known[node.word](*map(self.visit, node.args))

    def optimal(self, of: Expr) -> Expr:
        self.steady = True
        return of

    def tax(self, control: Expr) -> Expr:
        if (
            str(control) not in self.judge.control.taxes
            or str(control) not in self.judge.model.parameters
        ):
            raise Obstacle("this tax has no formula in the planner's names. Use 'numbers'.")
        if (formula := self.judge.control.taxes[str(control)].formula) is None:
            raise Obstacle("no tax was derived for this control.")
        return self.optimal(formula)

    def msy(self, of: Expr) -> Expr:
        control = self.judge.control
        if not control.msy or not control.sustained or len(control.msy.solutions) != 1:
            raise Obstacle("maximum sustainable yield has no single closed form. Use 'numbers'.")
        chain, variables = control.sustained.chain, control.sustained.variables

        def there(expression: Basic) -> Basic:
            assert control.msy
            return substitute(chain.spelt_out(expression, variables), control.msy.solutions[0])

        used = set(chain.free_in(control.sustained.hamiltonian))
        self.needs += [there(t) for t in control.msy.feasibility if used >= {*chain.free_in(t)}]
        return there(of)

    def market(self, of: Expr) -> Expr:
        derivation = self.judge.derivation

        def plain(expression: Basic) -> Basic:
            spelt = derivation.expand(expression)
            return substitute(spelt, {s: Symbol(s.name) for s in symbols_of(spelt)})

        controls = self.judge.control.problem.controls
        value, given = plain(of), {*map(Symbol, derivation.model.parameters)} - controls.keys()
        if not symbols_of(value) <= given:
            raise Obstacle("this market outcome has no formula in parameters. Use 'numbers'.")
        needs = (
            plain(test) for need in derivation.requirements for test in conjuncts(need.condition)
        )
        self.needs += [need for need in needs if symbols_of(need) <= given]
        return value

    def limit(self, of: Expr, what: Expr) -> Expr:
        parameter = growing(of, what)[1]
        levels = self.target.levels(self.target.derivation)
        if parameter not in levels.exogenous:
            raise Obstacle("only a parameter or a state can be made to grow.")
        worked = Resolution(levels, Goal((Comparison(of, "==", ZERO),))).goal.conclusion[0].left
        system = levels.systems[Level.EQUILIBRIUM]
        for name in [parameter, *system.free_in(worked)]:
            if (worked := system.spelt_out(worked, {name})) is None:
                raise Obstacle("the formula has no closed form, so its limit was not derived.")
        stated = (Goal(test) for test in self.goal.premises if len(test) == 1)
        known = [
            as_boolean((goal.conclusion,))
            for goal in stated
            if not goal.slopes
            and not any(map(results_in, goal.sides))
            and parameter not in goal.symbols
        ]
        found = limit_cases(*growing(worked, what), levels.derivation.facts.given(*known))
        if len(found) > 1:
            raise Obstacle("the limit depends on a sign that is open. State it as a condition.")
        if found[0].value in INFINITE:
            size = "minus infinite" if found[0].value < 0 else "infinite"
            raise Obstacle(f"the limit is {size}. Take that of 1/y.")
        return found[0].value


def _as_optimal(outcome: Outcome) -> Outcome:
    """What rests on the maximum principle is no identity, though it follows from it by algebra."""
    return replace(outcome, level=Level.OPTIMUM) if outcome.level == Level.IDENTITY else outcome
