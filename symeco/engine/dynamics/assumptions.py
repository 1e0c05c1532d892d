"""The inequalities that a user adds to a study of the growth equations."""

from __future__ import annotations

from contextlib import suppress

import sympy
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra.conditions import inside, region
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.derivation import Derivation
from symeco.engine.dynamics.pieces import written_out
from symeco.engine.statics.operators import has_operators
from symeco.engine.statics.questions import Asked, Questions
from symeco.model.errors import InputError
from symeco.model.expressions import all_of, conjuncts, is_kinked
from symeco.model.model import Model
from symeco.model.printing import formula

MOST_REQUIREMENTS, LONGEST_REQUIREMENT = 6, 60


def read_inequalities(model: Model, assume: Asked) -> list[Boolean]:
    if model.open_index:
        model.require_numbers()
    conditions = Questions(model).assumptions(assume)
    for condition in conditions:
        if not all(test.is_Relational and test.rel_op != "==" for test in conjuncts(condition)):
            cause = "an assumption must be an inequality that can hold."
            raise InputError(cause, excerpt=formula(condition))
    return conditions


def facts_under(premises: Boolean, derivation: Derivation) -> Facts:
    """With the premises, and with the short conditions under which there is an equilibrium."""
    facts = inside(premises, derivation.facts)
    for requirement in derivation.requirements[:MOST_REQUIREMENTS]:
        with suppress(NoClosedForm):
            (test,) = written_out(derivation, [requirement.condition], LONGEST_REQUIREMENT)
            if test.is_Relational and test.rel_op != "==" and not is_kinked(test):
                facts = inside(test, facts)
    return facts


def in_states(conditions: list[Boolean], derivation: Derivation) -> Boolean:
    """All of them, in parameters and states alone."""
    tests: list[Boolean] = []
    for condition in conditions:
        try:
            if has_operators(condition):
                raise NoClosedForm("the formulas are studied as they stand")
            tests += conjuncts(written_out(derivation, [condition])[0])
        except NoClosedForm as error:
            cause = f"state this in parameters and states, since {error}."
            raise InputError(cause, excerpt=formula(condition)) from None
    premises = region(tests, derivation.facts)
    if premises is sympy.false:
        raise InputError(f"the model rules out the assumption {formula(all_of(tests))}.")
    return premises
