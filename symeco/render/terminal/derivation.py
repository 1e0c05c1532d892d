"""A derivation as text for a terminal: laid out by stage, in 100 columns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import compress

import sympy
from sympy import Basic, Symbol

from symeco.engine.behaviour import Behaviour
from symeco.engine.derivation import Derivation
from symeco.engine.steps import AnyStep, Condition, ImplicitBlock, LinearBlock, Stage, Step
from symeco.model.abstract import Function, applications
from symeco.model.errors import some
from symeco.model.expressions import conjuncts, needed, relation, substitute, symbols_of
from symeco.model.model import Problem
from symeco.model.printing import formula
from symeco.render.terminal.lines import equation, heading, paragraph, wrapped

MOST_ORGANISMS_SHOWN = 12


def derivation_text(derivation: Derivation, species: Iterable[str] = (), full: bool = False) -> str:
    """Each stage of the derivation. A model of more than 12 organisms gives a summary.

    `species` selects organisms, with the equations that their growth directly rests on.
    `full` shows everything, however large the model is.
    """
    model = derivation.model
    chosen = [model.organism(name) for name in species]
    lines = paragraph(model.title, 0) if model.title else []
    if chosen:
        lines += _stages(derivation, chosen, _steps_of(derivation, chosen))
    elif full or len(model.organisms) <= MOST_ORGANISMS_SHOWN:
        lines += _stages(derivation, list(model.organisms.values()), None)
    else:
        lines += _summary(derivation)
    if not chosen and derivation.planner:
        from symeco.render.terminal.planner import planner_lines

        lines += planner_lines(derivation.planner)
    if notes := [*derivation.notes, *_unused(derivation)]:
        lines += heading("Notes")
        lines += [line for note in notes for line in paragraph(note)]
    return "\n".join(lines).strip("\n")


def _unused(derivation: Derivation) -> list[str]:
    """An unused parameter often means a slip elsewhere."""
    model = derivation.model
    stated = [*model.formulas, *(regime.when for regime in model.regimes.values())]
    stated += [f for regime in model.regimes.values() for f in regime.model.formulas]
    used = set().union(*map(symbols_of, stated))
    unused = some(name for name in model.parameters if model.symbols[name] not in used)
    return [f"No formula uses {unused}."] if unused and not model.planner else []


def _stages(
    derivation: Derivation, problems: list[Problem], selected: list[AnyStep] | None
) -> Iterator[str]:
    model = derivation.model
    steps = list(derivation.steps) if selected is None else selected
    names = {name.name for step in steps for name in step.names}
    if model.functions:
        yield from heading("Functions")
        for function in model.functions.values():
            yield from _function(function)
    if definitions := [name for name in model.definitions if name in names]:
        yield from heading("Definitions")
        for name in definitions:
            yield from equation(name, model.definitions[name])
    for problem in problems:
        if problem.name in derivation.behaviour:
            yield from _organism(derivation.behaviour[problem.name])
    if markets := [name for name in model.equilibrium if name in names]:
        yield from heading("Equilibrium conditions")
        for name in markets:
            condition = model.equilibrium[name]
            slack = "" if condition.rel_op == "==" else f"   (binds, or else {name} = 0)"
            yield from wrapped(f"{name}:  {formula(condition)}{slack}")
    for label, regime in derivation.regimes.items():
        yield from heading(f"Regime: {label}")
        always = regime.border is sympy.true
        yield from wrapped("always" if always else f"if {formula(regime.border)}")
        for name, condition in regime.derivation.model.equilibrium.items():
            if condition != model.equilibrium.get(name):
                yield from wrapped(f"{name}:  {formula(condition)}", 4)
    solution = [s for s in steps if not isinstance(s, Step) or s.stage != Stage.DEFINITION]
    if solution:
        yield from heading("Equilibrium" if model.equilibrium else "Solution")
        for step in solution:
            yield from _step(step)
        for requirement in derivation.requirements if selected is None else ():
            yield from wrapped(f"provided that {formula(_as_equation(requirement.condition))}")
    states = model.states if selected is None else [str(p.population) for p in problems]
    if states := [state for state in states if state in derivation.rates]:
        yield from heading("Growth")
        for state in states:
            yield from equation(f"d{state}/dt", derivation.rates[state])


def _as_equation(condition: Basic) -> Basic:
    """a <= b and b <= a is a = b."""
    first, *others = conjuncts(condition)
    if first.is_Relational and others == [relation(first.rhs, "<=", first.lhs)]:
        return relation(first.lhs, "==", first.rhs)
    return condition


def _function(function: Function) -> list[str]:
    signature = function.signature
    plain = dict(zip(function.symbols, map(Symbol, signature.arguments), strict=True))
    head = f"{signature.name}({', '.join(signature.arguments)})"
    if function.formula is not None:
        return equation(head, substitute(function.formula, plain))
    plain |= {a: Symbol(type(a).__name__) for test in function.assume for a in applications(test)}
    assumed = ", ".join(formula(substitute(test, plain)) for test in function.assume)
    return wrapped(f"{head}, abstract{':  ' * bool(assumed)}{assumed}")


def _organism(behaviour: Behaviour) -> Iterator[str]:
    problem, optimum = behaviour.problem, behaviour.optimum
    counted = f" (population {problem.population})" if problem.population else ""
    yield from heading(f"Organism: {problem.label or problem.name}{counted}")
    named = f"{problem.value} = " if problem.value else ""
    sense = "maximize" if problem.maximize else "minimize"
    yield from wrapped(f"choose      {', '.join(map(str, problem.choices))}", hang=12)
    yield from wrapped(f"{sense}    {named}{formula(problem.objective)}", hang=12)
    for number, constraint in enumerate(problem.constraints):
        lead = "" if number else "subject to"
        yield from wrapped(f"{lead:12}{formula(constraint.relation)}", hang=12)
    if behaviour.multipliers:
        yield from ("", "  Lagrangian")
        yield from wrapped(formula(behaviour.lagrangian), 4)
    yield from ("", "  Kuhn-Tucker conditions")
    for variable, condition in behaviour.stationarity:
        slack = "" if condition.rel_op == "==" else f"   (= if {variable} > 0)"
        yield from wrapped(f"{variable}:  {formula(condition)}{slack}", 4)
    yield from _where(
        {n: v for n, v in behaviour.abbreviations.items() if n not in optimum.abbreviations}
    )
    yield from ("", "  Demand and supply at given prices")
    if optimum.system:
        yield from paragraph(f"Implicit in these conditions: {optimum.obstacle}.", 4)
        return
    for case in optimum.cases:
        bounded = case.region is not sympy.true
        if bounded:
            yield from wrapped(f"if {formula(case.region)}:", 4)
        for choice in problem.choices:
            yield from equation(choice.name, case.choices[choice], 6 if bounded else 4)
        if case.tied:
            yield from paragraph("(tied: other choices do just as well)", 6 if bounded else 4)
    if not optimum.everywhere and all(case.region is not sympy.true for case in optimum.cases):
        rest = "no optimum was derived" if optimum.partial else "it has no optimum"
        rest += ", and on the border it may be indifferent to its scale" * optimum.rays
        yield from paragraph(f"Anywhere else {rest}.", 4)
    used = [part for case in optimum.cases for part in (case.region, *case.choices.values())]
    yield from _where(needed(optimum.abbreviations, used))


def _where(abbreviations: dict[Symbol, Basic]) -> Iterator[str]:
    yield from ["    where"] if abbreviations else []
    for name, value in abbreviations.items():
        yield from equation(name.name, value, 6)


def _step(step: AnyStep) -> Iterator[str]:
    if isinstance(step, Step):
        yield from equation(step.name.name, step.formula)
    elif isinstance(step, LinearBlock):
        yield from paragraph(f"Linear equations for {some(step.names)}:")
        for condition in step.equations:
            yield from wrapped(formula(condition), 4)
    else:
        yield from paragraph(f"Implicit, with no closed form: {step.reason}.")
        for entry in step.conditions:
            yield from wrapped(f"{entry.unknown}:  {_condition(entry)}", 4)
        yield from _where({inner.name: inner.formula for inner in step.inner})


def _condition(entry: Condition) -> str:
    slack = f"   (= if {entry.unknown} > 0)" if entry.kind == "complementary" else ""
    return formula(entry.relation) + slack


def _steps_of(derivation: Derivation, problems: list[Problem]) -> list[AnyStep]:
    """The organisms' own steps, the prices in them, and the abbreviations of both.

    Of a block, only the equations for those prices are kept.
    """
    model, formulas = derivation.model, derivation.formulas
    own = {s for p in problems for s in (*p.choices, *p.multipliers, p.value) if s}
    stated = [f for p in problems for f in (p.objective, *(c.relation for c in p.constraints))]
    wanted = own.union(*map(symbols_of, stated))
    made_up = {s: v for s, v in formulas.items() if s.name not in model.symbols}
    made_up |= {model.symbols[name]: value for name, value in model.definitions.items()}
    sources = [formulas[symbol] for symbol in wanted if symbol in formulas]
    sources += [derivation.rates[str(p.population)] for p in problems if p.population]
    wanted |= set(needed(made_up, sources))
    wanted |= {s for f in sources for s in symbols_of(f) if s.name not in model.symbols}
    steps: list[AnyStep] = []
    for step in derivation.steps:
        if isinstance(step, ImplicitBlock):
            conditions = tuple(c for c in step.conditions if c.unknown in wanted)
            inner = tuple(s for s in step.inner if s.name in wanted)
            step = ImplicitBlock(conditions, inner, step.reason)
        elif isinstance(step, LinearBlock):
            kept = [name in wanted for name in step.names]
            step = LinearBlock(
                tuple(compress(step.names, kept)),
                tuple(compress(step.rows, kept)),
                tuple(compress(step.right, kept)),
            )
        steps += [step] if not wanted.isdisjoint(step.names) else []
    return steps


def _summary(derivation: Derivation) -> Iterator[str]:
    model = derivation.model
    choices = sum(len(problem.choices) for problem in model.organisms.values())
    yield from heading("Summary")
    yield from paragraph(
        f"{len(model.organisms)} organisms, {choices} choices, {len(model.equilibrium)} "
        f"equilibrium conditions and {len(model.parameters)} parameters."
    )
    stages = Counter(step.stage for step in derivation.steps if isinstance(step, Step))
    yield from paragraph(
        f"Explicit formulas: {stages[Stage.PRICE]} prices, {stages[Stage.QUANTITY]} quantities "
        f"and {stages[Stage.ABBREVIATION]} abbreviations, for {len(model.states)} growth equations."
    )
    for step in derivation.steps:
        if isinstance(step, LinearBlock):
            yield from paragraph(f"A cycle of {len(step.names)} markets is one linear system.")
    implicit = [s for s in derivation.steps if isinstance(s, ImplicitBlock)]
    if implicit:
        unknowns = [unknown for step in implicit for unknown in step.unknowns]
        yield from paragraph(
            f"Implicit, and solved numerically: {some(unknowns)}. Why: {implicit[0].reason}."
        )
    else:
        yield from paragraph("Everything is in closed form.")
    first = next(iter(model.organisms.values()))
    yield ""
    yield from paragraph(
        f'Show one organism with --species "{first.label or first.name}", or all with --full.'
    )
