"""Organisms at given prices: their problems, first-order conditions, and demand and supply."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy
from sympy import Expr, Symbol

from symeco.engine.behaviour import Behaviour
from symeco.model.expressions import any_of
from symeco.model.model import Problem
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import Block, Equation, Inline, by_multiplier, go_on, say
from symeco.render.latex.conventions import name_first
from symeco.render.wording import plural


def problems(article: Article) -> Iterator[Block]:
    if not article.problems:
        return
    unknowns = [Symbol(name) for name in article.model.equilibrium]
    given = article.mention(unknowns)
    who = "organism" if all(p.population for p in article.problems) else "agent"
    yield say(
        "All choices are non-negative{}.",
        [f", and each {who} takes ", *given, " as given"] if given else [],
    )
    for group in article.groups():
        first = group[0]
        if first.population is None:
            subject: list[Inline] = ["This agent"]
        else:
            subject = ["Each of the ", *article.mention([first.population], first), " organisms"]
        yield say(
            f"{{}} chooses {{}} to {'maximise' if first.maximize else 'minimise'}",
            subject,
            article.mention(first.choices, first),
            head=article.title(group),
        )
        objectives = [
            Equation("objective", p.name, article.objective_of(p), p.objective, owner=p.name)
            for p in group
        ]
        yield from article.display(
            objectives, "" if first.constraints else ".", group, explained=False
        )
        if first.constraints:
            yield go_on("subject to")
            stated = [equation for problem in group for equation in constraints(problem)]
            yield from article.display(stated, ".", group, explained=False)
    yield from article.explanation(
        part
        for p in article.problems
        for part in (p.objective, *(c.relation for c in p.constraints))
    )


def constraints(problem: Problem) -> list[Equation]:
    equations = []
    for number, constraint in enumerate(problem.constraints, 1):
        subject = f"{problem.name}-{number}" if number > 1 else problem.name
        stated = name_first(constraint.relation)
        equations.append(
            Equation("constraint", subject, stated.lhs, stated.rhs, stated.rel_op, problem.name)
        )
    return equations


def conditions(article: Article) -> Iterator[Block]:
    for group in article.groups():
        behaviours = [article.derivation.behaviour[problem.name] for problem in group]
        first, problem = behaviours[0], group[0]
        stated = article.cite(
            plural("the constraint", len(problem.constraints)), f"constraint {problem.name}"
        )
        if first.multipliers:
            yield say(
                f"{{}}With the {plural('multiplier', len(first.multipliers))} {{}}, the "
                "Lagrangian is",
                _levels(article, first),
                article.mention(first.multipliers, problem),
                head=article.title(group),
            )
            yield from article.display([_lagrangian(article, b) for b in behaviours], ".", group)
        own = first.multipliers[: len(problem.constraints)]
        shown = [entry for entry in first.stationarity if entry.variable not in own]
        if not shown:
            continue
        count = "conditions are" if len(shown) > 1 else "condition is"
        if not first.multipliers:
            yield say(f"The first-order {count}", head=article.title(group))
        elif problem.constraints:
            yield go_on("Besides {}, the Kuhn–Tucker " + count, stated)
        else:
            yield go_on(f"The Kuhn–Tucker {count}")
        equations = [
            Equation(
                "condition",
                x.name,
                article.folded(c.lhs),
                article.folded(c.rhs),
                c.rel_op,
                b.problem.name,
            )
            for b in behaviours
            for x, c in b.stationarity
            if x not in b.multipliers[: len(b.problem.constraints)]
        ]
        yield from article.display(equations, ".", group, _abbreviations(article, behaviours))
        yield from _slackness(article, first)


def _levels(article: Article, behaviour: Behaviour) -> list[Inline]:
    """A sentence on the variables that the engine puts in place of kinks, if there are any."""
    problem = behaviour.problem
    known = (*problem.choices, *behaviour.multipliers)
    levels = [entry.variable for entry in behaviour.stationarity if entry.variable not in known]
    if not levels:
        return []
    kinds = {sympy.Min: "minimum", sympy.Max: "maximum", sympy.Abs: "absolute value"}
    functions = behaviour.programme.functions
    kinks = " or ".join(word for kind, word in kinds.items() if any(f.has(kind) for f in functions))
    if len(levels) == 1:
        opening = f"The {kinks} is replaced by a variable "
    else:
        opening = f"Each {kinks} is replaced by one of the variables "
    return [opening, *article.mention(levels, problem), ", which its arguments bound. "]


def _lagrangian(article: Article, behaviour: Behaviour) -> Equation:
    problem = behaviour.problem
    terms = by_multiplier(article.folded(behaviour.lagrangian), behaviour.multipliers)
    name = article.names.of_organism(problem, r"\mathcal{L}", r"\Lambda")
    return Equation("lagrangian", problem.name, name, terms, owner=problem.name)


def _slackness(article: Article, behaviour: Behaviour) -> Iterator[Block]:
    problem, optimum = behaviour.problem, behaviour.optimum
    loose = [x for x, condition in behaviour.stationarity if condition.rel_op != "=="]
    choices = [x for x in loose if x not in behaviour.multipliers]
    multipliers = [x for x in loose if x in behaviour.multipliers]
    text: list[Inline] = []
    if len(choices) == 1:
        text += ["The inequality binds if ", *article.mention(choices, problem), " is positive. "]
    elif choices:
        listed = [" or " if part == " and " else part for part in article.mention(choices, problem)]
        text += ["Each inequality binds if its choice, ", *listed, ", is positive. "]
    if len(multipliers) == 1:
        text += ["The multiplier ", *article.mention(multipliers, problem)]
        text += [" is non-negative, and zero if its constraint is slack. "]
    elif multipliers:
        text += ["The multipliers ", *article.mention(multipliers, problem)]
        text += [" are non-negative, and zero if their constraints are slack. "]
    if not optimum.concave:
        text += ["These conditions are necessary, but are not shown to be sufficient."]
    if text:
        yield go_on("{}", text)


def demands(article: Article) -> Iterator[Block]:
    for group in article.groups():
        behaviours = [article.derivation.behaviour[problem.name] for problem in group]
        first, problem = behaviours[0], group[0]
        source = article.cite(
            "", f"condition {problem.name}", otherwise="the first-order conditions"
        )
        if not first.demands:
            yield say(
                "No closed form was found for the solution of {}.",
                source,
                head=article.title(group),
            )
            continue
        yield say("Solving {} gives", source, head=article.title(group))
        equations = [
            Equation(
                "demand",
                choice.name,
                choice,
                article.folded(b.optimum.demand(choice)),
                owner=b.problem.name,
            )
            for b in behaviours
            for choice in b.demands
        ]
        yield from article.display(equations, ".", group, _abbreviations(article, behaviours))
        optimum = first.optimum
        region = any_of(case.region for case in optimum.cases)
        if not optimum.everywhere and region is not sympy.true:
            yield go_on("This holds where {}.", article.general(article.folded(region), problem))
        if optimum.rays:
            yield go_on("On the border of that region, any scale may be optimal.")
        if any(case.tied for case in optimum.cases) or optimum.jumps:
            yield go_on("Where several choices do equally well, the first case is taken.")
        if not optimum.established:
            yield go_on("It is not established that this is the global optimum.")


def _abbreviations(article: Article, behaviours: Sequence[Behaviour]) -> dict[Symbol, Expr]:
    found = (
        item for b in behaviours for item in {**b.optimum.abbreviations, **b.abbreviations}.items()
    )
    return {name: article.folded(formula) for name, formula in found}
