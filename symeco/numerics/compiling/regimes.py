"""Regimes in words: which inequalities hold, and what switches as borders are crossed.

`sides` has the sign of each guard's gap, and 0 on its border.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symeco.model.expressions import COMPARISONS, KINKS, branches, size, substitute, symbols_of
from symeco.model.printing import formula
from symeco.numerics.compiling.guards import Guards, Kink

LONGEST_QUOTED = 14
Sides = Sequence[float]


class Regimes:
    def __init__(self, guards: Guards) -> None:
        self._guards, self._model = guards, guards.derivation.model

    def changes(self, before: Sides, after: Sides) -> list[str]:
        """What switches between two sets of sides. Nothing, if no branch in use does."""
        guards, found = self._guards, dict[str, str]()
        for guard in range(guards.borders):
            if not before[guard] * after[guard] < 0:
                continue
            if guard in guards.markets:
                found[guards.markets[guard].unknown.name] = self._market_change(guard, after)
            elif kink := self._switching(guard, before, after):
                found.setdefault(kink.name, self._kink_change(kink, guard, before, after))
        return list(found.values())

    def in_use(self, guard: int, sides: Sides) -> bool:
        """Whether crossing this border, and no other, would change a branch."""
        below, above = list(sides), list(sides)
        below[guard], above[guard] = -1, 1
        return guard in self._guards.markets or bool(self._switching(guard, below, above))

    def inequality(self, guard: int, sides: Sides) -> str:
        """The one that holds on this side of a border."""
        if guard in self._guards.markets:
            market = self._guards.markets[guard]
            if market.unknown.name in self._model.symbols:
                return f"{market.unknown} {'>' if sides[guard] > 0 else '='} 0"
            return f"a constraint {'binds' if sides[guard] > 0 else 'is slack'} in {market.about}"
        left, right = self._guards.tests[guard]
        side = sides[guard]
        if left.is_Number:
            left, right, side = right, left, -side
        sign = {-1: "<", 0: "=", 1: ">"}[int(side)]
        return f"{formula(self._spelt(left))} {sign} {formula(self._spelt(right))}"

    def border(self, guard: int) -> str:
        """Its equation."""
        return self.inequality(guard, [0.0] * len(self._guards.gaps))

    def summary(self, guard: int, sides: Sides) -> str:
        """The inequality; or, if that is long and only puts a choice in a corner or not, which."""
        for kink in self._guards.kinks.get(guard, ()):
            taken = self._branch(kink, sides)
            if not (taken and kink.is_whole and self._is_choice(kink.name)):
                continue
            value, region = taken
            if size(region) <= LONGEST_QUOTED:
                break
            if value.is_Atom:
                return f"{kink.name} = {formula(value)}"
            if all(other is value or other.is_Atom for other, _ in kink.branches):
                return f"{kink.name} is interior"
        return self.inequality(guard, sides)

    def _is_choice(self, name: str) -> bool:
        return any(c.name == name for p in self._model.organisms.values() for c in p.choices)

    def _market_change(self, guard: int, after: Sides) -> str:
        market, positive = self._guards.markets[guard], after[guard] > 0
        if market.unknown.name not in self._model.symbols:
            return f"a constraint {'begins' if positive else 'ceases'} to bind in {market.about}"
        change = "becomes positive" if positive else "falls to zero"
        return f"{market.unknown} {change} ({market.about})"

    def _kink_change(self, kink: Kink, guard: int, before: Sides, after: Sides) -> str:
        reason = f", as {self.inequality(guard, after)}"
        if not kink.is_whole:
            return f"{kink.name} switches{reason}"
        old, new = (self._value(kink.branches, sides) for sides in (before, after))
        if new is not None and size(new) <= LONGEST_QUOTED:
            change = f"switches to {formula(self._spelt(new))}"
        elif old is not None and old.is_Atom:
            change = f"leaves {formula(self._spelt(old))}"
        else:
            return f"{kink.name} switches{reason}"
        is_long = sum(map(size, self._guards.tests[guard])) > LONGEST_QUOTED
        return f"{kink.name} {change}{'' if is_long else reason}"

    def _switching(self, guard: int, before: Sides, after: Sides) -> Kink | None:
        """The first kink on this border that is in use and takes another branch."""
        for kink in self._guards.kinks.get(guard, ()):
            old, new = self._branch(kink, before), self._branch(kink, after)
            if old is not None and new is not None and old is not new:
                return kink
        return None

    def _branch(self, kink: Kink, sides: Sides) -> tuple[Expr, Boolean] | None:
        if not all(self._holds(region, sides) for region in kink.within):
            return None
        return next((branch for branch in kink.branches if self._holds(branch[1], sides)), None)

    def _value(self, choices: list[tuple[Expr, Boolean]], sides: Sides) -> Expr | None:
        """That of the branch taken, and if this is a kink itself, of its own."""
        value = next((value for value, when in choices if self._holds(when, sides)), None)
        return self._value(branches(value), sides) if isinstance(value, KINKS) else value

    def _holds(self, condition: Boolean, sides: Sides) -> bool:
        if condition.is_Relational:
            guard, sign = self._guards.guard_of(condition)
            return bool(COMPARISONS[condition.rel_op](sign * sides[guard], 0))
        if not condition.args:
            return bool(condition)
        combine = all if isinstance(condition, sympy.And) else any
        return combine(self._holds(part, sides) for part in condition.args)

    def _spelt(self, expression: Expr) -> Expr:
        """With the engine's own names put in, for as long as that stays short."""
        formulas, declared = self._guards.derivation.formulas, self._model.symbols
        while made := {
            s: formulas[s]
            for s in symbols_of(expression)
            if s in formulas and s.name not in declared
        }:
            longer = substitute(expression, made)
            if size(longer) > LONGEST_QUOTED:
                break
            expression = longer
        return expression
