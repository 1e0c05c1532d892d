"""Whether a claim follows from other printed equations by algebra alone, true or not.

An equation with a name or a derivative on its left is a rule for replacing that. The others are
side conditions. Choices and prices are free, and a derivative that no rule reaches is any number.
"""

from __future__ import annotations

from dataclasses import replace

from sympy import Basic, Expr, Symbol

from symeco.claims.deciding.outcome import worst
from symeco.claims.evidence import concluded
from symeco.claims.files.tasks import Task
from symeco.claims.reading.scope import Scope
from symeco.claims.report import Finding
from symeco.claims.statements import ANY_NUMBER, TIME, Comparison, Goal, Level, Slope, at_level
from symeco.model.errors import InputError, suggestion
from symeco.model.expressions import parts, substitute


def following_from(
    task: Task, sources: list[str], goals: list[Goal], own: list[Finding]
) -> Finding:
    label = f"{task.blank.label} from {', '.join(sources)}"
    found = replace(task.blank, label=label, text=own[0].text, latex=own[0].latex)
    premises: list[Goal] = []
    for source in sources:
        earlier = [k for k in task.earlier if k != task.blank.label]
        labels = [k for k in earlier if k == source] or [
            k for k in earlier if k.startswith(source + " ")
        ]
        if not labels:
            hint = suggestion(source, earlier, "It must stand before this one.")
            raise InputError(f"there is no claim '{source}'. {hint}", key=("from",))
        for stated in (task.earlier[key] for key in labels):
            if stated is None:
                return replace(found, reason=f"{source} could not be read.")
            premises += [goal for goal in stated if not goal.either]
    if not goals:
        return replace(found, reason="there is no claim to follow.")
    judge = task.setting.examiner.judge
    outcome = worst(judge.decide(_under(goal, premises, task)) for goal in goals)
    found = replace(concluded(found, outcome), level="identity" if outcome.holds else None)
    if outcome.holds and any(finding.verdict == "refuted" for finding in own):
        return replace(found, notes=("The step is sound, so the error is inherited.",))
    return found


def _under(goal: Goal, premises: list[Goal], task: Task) -> Goal:
    scope = task.setting.scope
    tests = [test for premise in premises for test in (premise.conclusion, *premise.premises)]
    goal = replace(goal, premises=tuple(dict.fromkeys([*tests, *goal.premises])), steady=False)
    goal = _with_rules_applied(goal, scope)
    opaque = [s for s in dict.fromkeys(goal.slopes) if _responds(s, scope)]
    names = {s: Symbol(f"{ANY_NUMBER}derivative {k + 1}#") for k, s in enumerate(opaque)}
    goal = at_level(goal.mapped(lambda side: substitute(side, names)), Level.IDENTITY)
    return replace(goal, level=Level.IDENTITY)


def _with_rules_applied(goal: Goal, scope: Scope) -> Goal:
    """Derivatives go first, before the names inside them are replaced."""
    kept: list[Comparison] = []
    for kind in (Slope, Symbol, Expr):
        while rule := next((c for c in goal.equations if _is_rule(c, kind, goal, scope)), None):
            rest = tuple(test for test in goal.premises if test != (rule,))
            change = {rule.left: rule.right}
            goal = replace(goal, premises=rest).replaced(change)
            if rule.left in scope.choices | scope.prices:
                kept.append(rule)  # The model's definitions may still use the name.
            kept = [c._replace(right=substitute(c.right, change)) for c in kept]
    return goal.given(tuple((c,) for c in kept))


def _is_rule(equation: Comparison, kind: type[Basic], goal: Goal, scope: Scope) -> bool:
    left, right = equation.sides
    if not isinstance(left, kind) or left.is_Number or right.has(left):
        return False
    if kind is Symbol:
        return not scope.is_independent(left)
    return kind is Slope or any(left in parts(slope.of) for slope in goal.slopes)


def _responds(slope: Slope, scope: Scope) -> bool:
    """Whether a derivative needs more than the formula that it is taken of."""
    of, variable, _ = slope.args
    names = scope.ingredients(of) - {TIME}
    if variable in scope.prices:
        return not names.isdisjoint(scope.choices)
    return variable not in scope.choices and not scope.is_exogenous(names)
