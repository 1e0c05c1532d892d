"""From a Model to its Derivation: optima, then markets, then growth."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine import compact
from symeco.engine.algebra import signs
from symeco.engine.algebra.conditions import simplified
from symeco.engine.algebra.products import ZERO
from symeco.engine.algebra.totals import bound_anew
from symeco.engine.derivation import Derivation
from symeco.engine.limits import (
    TIME_LIMIT,
    TimeLimitError,
    check_time_limit,
    within,
    without_collection,
)
from symeco.engine.markets.clearing import Clearing
from symeco.engine.markets.economy import Economy
from symeco.engine.names import Names
from symeco.engine.organisms import Organisms
from symeco.engine.setting import Setting
from symeco.engine.stated_regimes import joined
from symeco.engine.steps import AnyStep, Caveat, Stage, Step, in_sequence, steps_for
from symeco.model.errors import InputError, NoAnswerError, some
from symeco.model.expressions import (
    all_of,
    conjuncts,
    in_order,
    is_finite,
    margin,
    parts,
    substitute,
    symbols_of,
)
from symeco.model.model import Model
from symeco.model.parameters import exact
from symeco.model.printing import formula
from symeco.model.values import Point

MOST_ORGANISMS_COMPACTED = 8


def derive(model: Model, *, time_limit: float = TIME_LIMIT) -> Derivation:
    """Derive first-order conditions, demands, the equilibrium and the growth equations.

    Every parameter stays a symbol. `time_limit` is in seconds for each search for a closed form;
    a step that reaches it is left implicit, which costs a numerical solve at each evaluation.
    Raises NoAnswerError if an organism has no optimum or the markets have no equilibrium.

    >>> import symeco
    >>> symeco.derive(symeco.load("cep2005")).closed_form
    True
    """
    if not isinstance(model, Model):
        raise InputError("derive takes a Model. Read one from a file with symeco.load(path).")
    check_time_limit(time_limit)
    return _in_all_regimes(model, model.values(), (), (), time_limit)


def as_derivation(given: Derivation | Model, time_limit: float = TIME_LIMIT) -> Derivation:
    """The first argument of a public function. A model is derived on demand."""
    check_time_limit(time_limit)
    if isinstance(given, Model):
        return derive(given, time_limit=time_limit)
    if not isinstance(given, Derivation):
        raise InputError(
            f"the first argument must be a Derivation or a Model, not a {type(given).__name__}. "
            "Read a model with symeco.load(path)."
        )
    return given


def _in_all_regimes(
    model: Model,
    values: Mapping[str, float],
    absent: Collection[str],
    pinned: Collection[Symbol],
    seconds: float,
) -> Derivation:
    names = Names(model)

    def derived(stated: Model) -> Derivation:
        with without_collection():
            return _derived(Setting(stated, values, absent, pinned, names), absent, seconds)

    if not model.regimes:
        return derived(model)
    parts = {}
    for label, regime in model.regimes.items():
        try:
            parts[label] = derived(regime.model)
        except NoAnswerError as error:
            # With a species absent, a regime may no longer be possible.
            if not (absent or pinned) or (not parts and label == list(model.regimes)[-1]):
                raise NoAnswerError(f"in the regime '{label}', {error}") from None
    if regime.when is not sympy.true and regime.model != model._changed({}):
        parts["otherwise"] = derived(model._changed({}))
    return replace(
        joined(model, parts, names),
        _anew=lambda missing, numbers: _at_values(model, missing, numbers, seconds),
    )


def _at_values(
    model: Model, absent: Collection[str], values: Mapping[str, float], seconds: float
) -> Derivation:
    """A parameter that lies on the border of a proviso is no longer a symbol, but that number."""
    pinned = {
        model.symbols[name]
        for name, parameter in model.parameters.items()
        if parameter.range.ends_at(values.get(name))
    }
    point = Point(lambda symbol: exact(float(values[symbol.name])))
    while True:
        derivation = _in_all_regimes(model, values, absent, in_order(pinned), seconds)
        broken = [proviso for proviso in derivation.provisos if not point(proviso)]
        if not (more := set().union(*map(symbols_of, broken)) - pinned):
            return derivation
        pinned |= more


def _derived(setting: Setting, absent: Collection[str], seconds: float) -> Derivation:
    model, facts = setting.model, setting.facts
    organisms = Organisms(setting, seconds)
    economy = Economy(organisms)
    clearing = Clearing(economy, seconds)
    named, undefined = _named_steps(setting)
    zeros = [
        Step(s, ZERO, Stage.PRICE, "its market is closed")
        if s in setting.unknowns
        else Step(s, ZERO, Stage.QUANTITY, "the species is absent", setting.owners[s])
        for s in in_order(setting.zeros)
        if s in setting.unknowns
        or (s in setting.owners and setting.owners[s] not in economy.optima)
    ]
    steps = _ordered([*named, *clearing.steps, *zeros], setting)
    per_head = _per_head(setting, undefined)
    requirements = [*clearing.requirements, *economy.requirements, *economy.existence()]
    if len(organisms.behaviour) <= MOST_ORGANISMS_COMPACTED:
        with suppress(TimeLimitError):
            steps, per_head, requirements = within(
                seconds, lambda: _compacted(steps, per_head, requirements, setting)
            )
    rates = {name: model.symbols[name] * per_head[name] for name in model.populations}
    for name, rate in model.dynamics.items():
        rates[name] = _defined(rate, f"the rate of change of {name}", setting, undefined)
    rivals = [*clearing.rivals, *economy.ties()]
    wanted = [*rates.values(), *(caveat.condition for caveat in [*requirements, *rivals])]
    if len(organisms.behaviour) <= MOST_ORGANISMS_COMPACTED:
        wanted += [name for b in organisms.behaviour.values() for name in b.demands.values()]
        steps = steps_for(_ordered(steps, setting), [*wanted, *model.symbols.values()])
    if index := model.open_index:
        steps = [
            replace(s, formula=bound_anew(s.formula, index)) if isinstance(s, Step) else s
            for s in steps
        ]
        per_head, rates = (
            {n: bound_anew(r, index) for n, r in t.items()} for t in (per_head, rates)
        )
    decisive = _decisive(organisms, economy)
    provisos = tuple(dict.fromkeys([*setting.provisos, *setting.open_ends(decisive)]))
    return Derivation(
        model=model,
        steps=tuple(steps),
        notes=(*_notes(organisms, clearing, provisos), *economy.notes),
        behaviour=organisms.behaviour,
        per_head=per_head,
        rates=rates,
        requirements=tuple(requirements),
        rivals=tuple(rivals),
        provisos=provisos,
        absent=frozenset(absent),
        essential=frozenset(name for name in model.dynamics if model.symbols[name] in decisive),
        facts=facts,
        _anew=lambda missing, values: _at_values(model, missing, values, seconds),
    )


def _named_steps(setting: Setting) -> tuple[list[Step], set[Symbol]]:
    """Definitions and named objectives, and those of them that an absence leaves undefined."""
    objectives = {p.value: p for p in setting.model.organisms.values() if p.value}
    steps, undefined = [], set[Symbol]()
    for name, stated in setting.definitions.items():
        problem = objectives.get(name)
        if problem and problem.population in setting.zeros:
            steps.append(Step(name, ZERO, Stage.VALUE, "the species is absent", problem.name))
        elif (value := _value(stated, setting, undefined)) is None:
            undefined.add(name)
        elif problem:
            steps.append(Step(name, value, Stage.VALUE, "the objective", problem.name))
        else:
            steps.append(Step(name, value, Stage.DEFINITION, "definition"))
    return steps, undefined


def _value(stated: Expr, setting: Setting, undefined: set[Symbol]) -> Expr | None:
    """The formula in its own names, unless a zero in it calls for its limit."""
    if not (setting.zeros or setting.pinned):
        return stated
    limit = setting.expanded(stated)
    untouched = limit == setting.meaning(stated) and undefined.isdisjoint(symbols_of(stated))
    return stated if untouched else limit if is_finite(limit) else None


def _defined(stated: Expr, about: str, setting: Setting, undefined: set[Symbol]) -> Expr:
    if (value := _value(stated, setting, undefined)) is None:
        zeros = in_order(setting.zeros & symbols_of(setting.meaning(stated)))
        raise NoAnswerError(f"{about} is not finite with {', '.join(map(str, zeros))} at zero.")
    return value


def _per_head(setting: Setting, undefined: set[Symbol]) -> dict[str, Expr]:
    rates = {}
    for name, problem in setting.model.organisms.items():
        if problem.population in setting.zeros:
            rates[str(problem.population)] = ZERO
        elif problem.population:
            stated = (
                (problem.value or problem.objective) if problem.growth is None else problem.growth
            )
            rates[str(problem.population)] = _defined(
                stated, f"the growth of '{name}'", setting, undefined
            )
    return rates


def _ordered(steps: Iterable[AnyStep], setting: Setting) -> list[AnyStep]:
    """With the abbreviations made so far; by stage and as declared, where dependencies allow."""
    listed = list(steps)
    named = {name for step in listed for name in step.names}
    for name, value in setting.facts.definitions.items():
        if name not in named:
            listed.append(Step(name, value, Stage.ABBREVIATION, "abbreviation"))
    return in_sequence(_ranked(listed, setting))


def _ranked(steps: Iterable[AnyStep], setting: Setting) -> list[AnyStep]:
    declared = {symbol: place for place, symbol in enumerate(setting.model.symbols.values())}
    stages = [Stage.DEFINITION, Stage.PRICE, Stage.QUANTITY, Stage.VALUE, Stage.ABBREVIATION]

    def rank(step: AnyStep) -> tuple[int, int]:
        stage = step.stage if isinstance(step, Step) else Stage.PRICE
        return stages.index(stage), min(declared.get(name, len(declared)) for name in step.names)

    return sorted(steps, key=rank)


def _compacted(
    steps: list[AnyStep], per_head: dict[str, Expr], requirements: list[Caveat], setting: Setting
) -> tuple[list[AnyStep], dict[str, Expr], list[Caveat]]:
    """The short forms often settle a requirement as well."""
    facts = setting.facts
    short = compact.put_in(steps, facts)

    def settled(test: Basic) -> Basic:
        test = substitute(test, short)
        if any(s in setting.unknowns and s not in facts.definitions for s in symbols_of(test)):
            return test
        return simplified(test, facts)

    open_requirements, granted = [], []
    for requirement in requirements:
        tests = {test: settled(test) for test in conjuncts(requirement.condition)}
        if sympy.false in tests.values():
            raise NoAnswerError(requirement.message.replace(" here", ""))
        if left := [test for test, outcome in tests.items() if outcome is not sympy.true]:
            open_requirements.append(requirement._replace(condition=all_of(left)))
            granted += [tests[test] for test in left]
    if any(part.is_Pow and not part.exp.is_Integer for f in granted for part in parts(f)):
        # Given that the root is the admissible one, roots of its squares come out.
        facts = facts.given()
        for test in (t for t in conjuncts(all_of(granted)) if t.is_Relational):
            facts.assume_sign(margin(test), signs.POSITIVE)
        short = compact.put_in(steps, facts)
    if compact.is_complete(steps, short):
        per_head = compact.written_out(per_head, steps, short, facts)
    else:
        short = compact.put_in(steps, facts, only_shorter=True)
    return (*compact.compacted(_ranked(steps, setting), per_head, short, facts), open_requirements)


def _decisive(organisms: Organisms, economy: Economy) -> set[Symbol]:
    """The symbols that demands or markets rest on: those whose sign may have been used."""
    found = [e for step in economy.steps.values() for e in step.expressions]
    found += [side for c in economy.conditions.values() for side in (c.left, c.right)]
    found += [c.region for b in organisms.behaviour.values() for c in b.optimum.cases]
    setting = organisms.setting
    return set().union(*map(symbols_of, found), setting.zeros)


def _notes(organisms: Organisms, clearing: Clearing, provisos: tuple[Basic, ...]) -> list[str]:
    doubtful = [n for n, b in organisms.behaviour.items() if not b.optimum.established]
    sentences = {
        "The formulas hold where {}. At other values they are derived anew.": map(
            formula, provisos
        ),
        "It is not shown that there is only one equilibrium in {}.": map(str, clearing.doubted),
        "It is not shown that the optimum is global for {}.": map(repr, doubtful),
        "Without an essential good, all choices are equally bad for {}; the best choice among the "
        "remaining goods is used.": map(repr, organisms.indifferent),
        "A market without buyers or sellers is closed, and its price is 0: {}.": map(
            str, organisms.closed
        ),
    }
    return [text.format(listed) for text, names in sentences.items() if (listed := some(names))]
