"""The markets, the short-run equilibrium, and the growth that follows from it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine.steps import AnyStep, ImplicitBlock, LinearBlock, Stage, Step, steps_for
from symeco.model.expressions import conjuncts, involves, needed, relation, substitute, symbols_of
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import Block, Equation, Math, Rate, go_on, listing, say
from symeco.render.latex.sections.prose import sentence
from symeco.render.wording import plural

_MOST_NOTES = 8


def markets(article: Article) -> Iterator[Block]:
    model = article.model
    chosen = {choice for problem in article.problems for choice in problem.choices}
    equations = [
        Equation("market", name, condition.lhs, condition.rhs, condition.rel_op, owner=name)
        for name, condition in model.equilibrium.items()
        if condition.is_Relational and (article.whole or involves(condition, chosen))
    ]
    if not equations:
        return
    unknowns = article.mention(Symbol(e.subject) for e in equations)
    if len(equations) > 1:
        yield say("In equilibrium the unknowns {} are such that", unknowns)
    else:
        yield say("In equilibrium the unknown {} is such that", unknowns)
    yield from article.display(equations)
    yield from _slackness(article, equations)
    if model.numeraire is not None:
        yield go_on("Only relative prices matter, and {} is the numeraire.", Math(model.numeraire))


def _slackness(article: Article, conditions: Sequence[Equation]) -> Iterator[Block]:
    """Which unknown goes with which inequality."""
    loose = [equation for equation in conditions if equation.sign != "=="]
    unknowns = listing(Symbol(equation.subject) for equation in loose)
    if len(loose) == 1:
        yield go_on("The inequality binds unless {} is zero.", unknowns)
    elif 1 < len(loose) <= _MOST_NOTES and len(article.merged(conditions)) == len(conditions):
        yield go_on("The inequalities bind unless {}, respectively, are zero.", unknowns)
    elif loose:
        yield go_on("Each inequality binds unless its own unknown is zero.")


def equilibrium(article: Article) -> Iterator[Block]:
    steps = _steps(article)
    stated = article.model.named_formulas
    order = {name: i for i, name in enumerate(article.model.symbols)}

    def of(stage: Stage) -> list[Equation]:
        found = (s for s in steps if isinstance(s, Step) and s.stage == stage)
        kept = [step for step in found if step.formula != stated.get(step.name)]
        return [equation_of(s) for s in sorted(kept, key=lambda s: order.get(s.name.name, 0))]

    prices, values = of(Stage.PRICE), of(Stage.VALUE)
    # With no markets the choices in equilibrium are the demands.
    repeated = not article.model.equilibrium and article.cite("", "demand").labels
    quantities = [] if repeated else of(Stage.QUANTITY)
    for block in (step for step in steps if not isinstance(step, Step)):
        made_up = all(name.name not in order for name in block.names)
        if not made_up or article.needs(prices, block.names):
            yield from _block(article, block)
    if prices:
        yield _before_prices(article)
    yield from article.display(prices)
    if article.is_cyclic(prices):
        yield go_on(
            "Where species feed on themselves, directly or along a cycle, these equations are "
            "solved together."
        )
    if quantities:
        yield (go_on if prices else say)("In equilibrium the choices are")
    yield from article.display(quantities)
    if values:
        yield (go_on if prices or quantities else say)(f"The {_kinds_of(article, values)} then")
    yield from article.display(values)
    yield from _caveats(article)


def _before_prices(article: Article) -> Block:
    conditions = article.cite("", "market", otherwise="the equilibrium conditions")
    if not article.problems:
        return say("Solving {} gives", conditions)
    if all(article.derivation.behaviour[problem.name].demands for problem in article.problems):
        demands = article.cite("the demands", "demand")
        return say("Inserting {} in {} and solving gives", demands, conditions)
    return say("Solving {} together with the first-order conditions gives", conditions)


def _kinds_of(article: Article, values: Sequence[Equation]) -> str:
    """Such as "multiplier is", or "objectives and multipliers are"."""
    objectives = {problem.value for problem in article.model.organisms.values()}
    counts = Counter("objective" if value.left in objectives else "multiplier" for value in values)
    kinds = " and ".join(plural(kind, count) for kind, count in counts.items())
    return f"{kinds} {'is' if len(values) == 1 else 'are'}"


def equation_of(step: Step) -> Equation:
    name = step.name.name
    return Equation("equilibrium", name, step.name, step.formula, owner=step.organism or name)


def block_equations(block: LinearBlock | ImplicitBlock) -> list[Equation]:
    if isinstance(block, LinearBlock):
        return [
            Equation("system", name.name, *_arranged(name, row, right), owner=name.name)
            for name, row, right in zip(block.names, block.rows, block.right, strict=True)
        ]
    return [
        Equation("system", u.name, left, right, "<=" if kind == "complementary" else "==", u.name)
        for u, left, right, kind, _ in block.conditions
    ]


def _arranged(own: Symbol, row: Mapping[Symbol, Expr], right: Expr) -> tuple[Expr, Expr]:
    """The row's own unknown on the left, and the others on the right."""
    left = own if own in row else next(iter(row))
    others = (-entry * name for name, entry in row.items() if name != left)
    return row[left] * left, sympy.Add(right, *others)


def _steps(article: Article) -> Sequence[AnyStep]:
    derivation = article.derivation
    if article.whole:
        return derivation.steps
    wanted = [choice for problem in article.problems for choice in problem.choices]
    wanted += [derivation.rates[p.population.name] for p in article.problems if p.population]
    return steps_for(derivation.steps, wanted)


def _block(article: Article, block: LinearBlock | ImplicitBlock) -> Iterator[Block]:
    if isinstance(block, LinearBlock):
        yield say("The unknowns {} solve the linear system", article.mention(block.names))
        yield from article.display(block_equations(block))
        return
    several = len(block.unknowns) > 1
    yield say(
        "No closed form was found for the unknowns {}. They solve"
        if several
        else "No closed form was found for {}. It solves",
        article.mention(block.unknowns),
    )
    inner = [
        step for step in block.inner if step.stage not in (Stage.DEFINITION, Stage.ABBREVIATION)
    ]
    meanings = {s.name: s.formula for s in block.inner if s.stage == Stage.ABBREVIATION}
    yield from article.display(block_equations(block), "," if inner else ".", meanings=meanings)
    if inner:
        yield go_on("with")
        yield from article.display(list(map(equation_of, inner)), meanings=meanings)
    yield from _slackness(article, block_equations(block))
    if block.unique:
        yield go_on("There is at most one solution.")


def _caveats(article: Article) -> Iterator[Block]:
    derivation = article.derivation
    parts = (part for caveat in derivation.requirements for part in conjuncts(caveat.condition))
    named = {f: name for name, f in article.meanings.items() if f.is_Add}
    conditions = list(dict.fromkeys(substitute(part, named) for part in parts))
    # The numeraire's market, which Walras' law is to clear, comes as two inequalities.
    for both in [c for c in conditions if isinstance(c, sympy.Le) and _turned(c) in conditions]:
        if both in conditions:
            conditions[conditions.index(both)] = relation(both.lhs, "==", both.rhs)
            conditions.remove(_turned(both))
    prices = [c for c in conditions if c.is_Relational and c.rel_op == ">" and c.rhs == 0]
    prices = [c for c in prices if c.lhs.is_Symbol and c.lhs.name in article.model.equilibrium]
    if len(prices) > _MOST_NOTES:
        yield say("These formulas give an equilibrium only if the prices come out positive.")
        conditions = [condition for condition in conditions if condition not in prices]
    if 0 < len(conditions) <= _MOST_NOTES:
        yield say("These formulas give an equilibrium where {}.", listing(conditions))
        yield from article.explanation(conditions)
    elif conditions:
        yield say(
            f"These formulas give an equilibrium only under {len(conditions)} further conditions, "
            "such as {}.",
            Math(conditions[0]),
        )
    for note in derivation.notes[:_MOST_NOTES]:
        yield say("{}", sentence(article, note))
    if len(derivation.notes) > _MOST_NOTES:
        yield go_on(f"There are {len(derivation.notes) - _MOST_NOTES} more such remarks.")


def _turned(inequality: Basic) -> Basic:
    return relation(inequality.rhs, "<=", inequality.lhs)


def growth(article: Article) -> Iterator[Block]:
    model = article.model
    laws = {
        p.population.name: (
            p.population * (article.objective_of(p) if p.growth is None else p.growth),
            p.name,
        )
        for p in article.problems
        if p.population is not None
    }
    populations = bool(laws)
    laws |= {state: (rate, state) for state, rate in model.dynamics.items() if article.whole}
    if laws:
        yield from _growth(article, laws, populations)
    if article.whole and (unused := article.unused_definitions()):
        yield say("The model also defines")
        yield from article.display(unused)


def _growth(
    article: Article, laws: Mapping[str, tuple[Expr, str]], populations: bool
) -> Iterator[Block]:
    model, derivation = article.model, article.derivation
    settled = {*model.parameters, *model.states, *model.definitions, "t"}
    stated, derived = [], []
    for state, (law, owner) in laws.items():
        rate = derivation.rates[state]
        used = symbols_of(law).union(*map(symbols_of, needed(article.meanings, [law]).values()))
        final = rate == law or all(s.name in settled for s in used)
        stated.append(Equation("growth" if final else "law", state, Rate(state), law, owner=owner))
        if not final:
            derived.append(Equation("growth", state, Rate(state), rate, owner=owner))
    if populations and not model.dynamics and all(p.growth is None for p in article.problems):
        yield say("Growth per head is the value of the objective at the optimum:")
    else:
        yield say(f"The {'states change' if len(laws) > 1 else 'state changes'} according to")
    yield from article.display(stated)
    if derived:
        roles = ("equilibrium", "system") if model.equilibrium else ("demand", "system")
        found = article.cite("the values from", *roles, otherwise="the optimal choices")
        if len(derived) == len(stated):
            yield go_on(f"With {{}}, {'these become' if derived[1:] else 'this becomes'}", found)
        else:
            changed = [equation for equation in article.merged(stated) if equation.role == "law"]
            which = article.cite(plural("equation", len(changed)), "law")
            yield go_on(f"With {{}}, {{}} {'become' if changed[1:] else 'becomes'}", found, which)
        yield from article.display(derived)
    if len(model.populations) > 1 and not article.regime:
        yield go_on("The equations hold while every population is positive.")
        if model.equilibrium:
            yield go_on("A species at zero stays there, and the markets then clear among the rest.")
