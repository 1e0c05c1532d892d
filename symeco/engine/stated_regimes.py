"""Regimes that the model states: each is derived alone, and they are joined at their borders."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra.conditions import by_regions, inside, simplified
from symeco.engine.algebra.zeros import with_values
from symeco.engine.compact import LONGEST_PUT_IN
from symeco.engine.derivation import Derivation, StatedRegime
from symeco.engine.names import Names
from symeco.engine.steps import AnyStep, Caveat, ImplicitBlock, Stage, Step, in_sequence, steps_for
from symeco.model.expressions import all_of, any_of, cases, involves, negation, size, substitute
from symeco.model.model import Model


def joined(model: Model, parts: Mapping[str, Derivation], names: Names) -> Derivation:
    """The first regime whose border holds applies. The parts share `names`."""
    main = list(parts.values())[-1]
    facts = main.facts
    steps: list[AnyStep] = []
    regimes: dict[str, StatedRegime] = {}
    views: list[tuple[dict[Basic, Basic], Boolean]] = []
    requirements, rivals = [], []
    notes = [note for part in parts.values() for note in part.notes]
    elsewhere: Boolean = sympy.true
    for label, part in parts.items():
        own, view = _own_steps(part, label, elsewhere, names)
        steps += own
        required = [_seen_in(caveat, view) for caveat in part.requirements]
        when = model.regimes[label].when if label in model.regimes else sympy.true
        border = simplified(substitute(when, view), part.facts)
        if part is not main:
            border = all_of([border, *(caveat.condition for caveat in required)])
        else:
            stated = Caveat(border, "there is no equilibrium here: none of the regimes applies.")
            for condition, message in [*required, stated]:
                if simplified(condition, inside(elsewhere, facts)) is not sympy.true:
                    requirements.append(Caveat(any_of([negation(elsewhere), condition]), message))
        here = all_of([elsewhere, border])
        if here is sympy.false:
            notes.append(f"The regime '{label}' never applies.")
            views.append((view, here))
            continue
        rivals += [
            Caveat(all_of([here, substitute(c.condition, view)]), c.message) for c in part.rivals
        ]
        regimes[label] = StatedRegime(here, part)
        views.append((view, border))
        elsewhere = all_of([elsewhere, negation(border)])

    def over_regimes(values: list[Expr]) -> Expr:
        pieces = [
            (substitute(v, view), when) for v, (view, when) in zip(values, views, strict=True)
        ]
        return by_regions(pieces, facts)

    for step in main.explicit_steps:
        if step.name.name in model.symbols:
            stated_alike = all(p.formulas.get(step.name) == step.formula for p in parts.values())
            if not (stated_alike and step.stage in (Stage.DEFINITION, Stage.VALUE)):
                step = replace(step, formula=over_regimes([step.name] * len(parts)))
            steps.append(step)
    given = {name for step in steps for name in step.names}
    steps += [
        Step(
            name,
            over_regimes([name] * len(parts)),
            Stage.PRICE if name.name in model.equilibrium else Stage.QUANTITY,
            "by regime",
        )
        for step in main.steps
        for name in step.names
        if name.name in model.symbols and name not in given
    ]
    per_head = {n: over_regimes([p.per_head[n] for p in parts.values()]) for n in main.per_head}
    rates = {
        state: model.symbols[state] * per_head[state]
        if state in per_head
        else over_regimes([part.rates[state] for part in parts.values()])
        for state in main.rates
    }
    wanted = [*rates.values(), *(c.condition for c in [*requirements, *rivals])]
    wanted += [*model.symbols.values(), *(regime.border for regime in regimes.values())]
    return replace(
        main,
        model=model,
        steps=tuple(steps_for(in_sequence(steps), wanted)),
        notes=tuple(dict.fromkeys(notes)),
        per_head=per_head,
        rates=rates,
        requirements=tuple(requirements),
        rivals=tuple(rivals),
        provisos=tuple(dict.fromkeys(p for part in parts.values() for p in part.provisos)),
        essential=frozenset().union(*(part.essential for part in parts.values())),
        regimes=regimes,
        _variants=[],
    )


def _seen_in(caveat: Caveat, view: Mapping[Basic, Basic]) -> Caveat:
    return caveat._replace(condition=substitute(caveat.condition, view))


def _own_steps(
    part: Derivation, label: str, reached: Boolean, names: Names
) -> tuple[list[AnyStep], dict[Basic, Basic]]:
    """The regime's steps under names of their own, and what each of the model's names is in it."""
    view: dict[Basic, Basic] = {}
    steps: list[AnyStep] = []
    suffix = "".join(filter(str.isalnum, label))[:12] or "regime"

    def renamed(name: Symbol) -> Symbol:
        view[name] = names.new(name.name, suffix) if name.name in part.model.symbols else name
        part.facts.declare(view[name], part.facts.sign(name))
        return view[name]

    def put(expression: Basic) -> Basic:
        return with_values(expression, view, part.facts)

    def own(step: Step) -> Step:
        return Step(renamed(step.name), put(step.formula), Stage.ABBREVIATION, f"if {label}")

    for step in part.steps:
        if isinstance(step, Step):
            value = put(step.formula)
            if step.stage == Stage.DEFINITION and not involves(step.formula, view):
                if part.model.definitions[step.name.name] == names.model.definitions.get(
                    step.name.name
                ):
                    continue
            if step.name.name in part.model.symbols and size(value) <= LONGEST_PUT_IN:
                view[step.name] = value
            else:
                steps.append(own(step))
        elif isinstance(step, ImplicitBlock):
            unknowns = list(map(renamed, step.unknowns))
            inner = tuple(map(own, step.inner))
            # Where an earlier regime applies, this block may have no solution, and is idle.
            conditions = tuple(
                c._replace(
                    unknown=u,
                    left=cases([(put(c.left), reached), (sympy.S.One, sympy.true)]),
                    right=cases([(put(c.right), reached), (u, sympy.true)]),
                )
                for u, c in zip(unknowns, step.conditions, strict=True)
            )
            doubtful = tuple(
                (n, replace(p.mapped(put), variables=tuple(map(put, p.variables))))
                for n, p in step.doubtful
            )
            steps.append(replace(step, conditions=conditions, inner=inner, doubtful=doubtful))
        else:
            unknowns = list(map(renamed, step.names))
            rows = tuple({put(u): put(entry) for u, entry in row.items()} for row in step.rows)
            right = tuple(map(put, step.right))
            steps.append(replace(step, names=tuple(unknowns), rows=rows, right=right))
    return steps, view
