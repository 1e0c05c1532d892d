"""The set of points that meet a model's identities and inequalities, and what holds all over it.

Each identity is solved for one atom, which gives a rule for rewriting it. Rules never form a
cycle, so rewriting ends in free atoms. A sign that is proved for any reading on the way holds.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from enum import IntEnum
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.factoring import factored, sign_by_squaring
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, Product, normal, tidy, vanishes
from symeco.engine.algebra.signs import ANY, NON_NEGATIVE, POSITIVE, STRICT, Sign
from symeco.engine.algebra.totals import totals
from symeco.engine.statics.atoms import atom_key, atoms_of, linear_parts, replaced
from symeco.engine.statics.sums import Species
from symeco.engine.steps import LinearBlock
from symeco.model.abstract import Abstract, Signature
from symeco.model.arithmetic import product_of
from symeco.model.expressions import conjuncts, is_finite, margin, relation, size

LONGEST_READING = 1000
LONGEST_FACT = 90
LONGEST_UNNAMED = 70
LONGEST_TIDIED = 90
LONGEST_BOUND = 29


class Empty(Exception):
    """It is shown that no regular point meets all the conditions."""


class Level(IntEnum):
    """The order in which rules are applied."""

    ABBREVIATION = 0
    IDENTITY = 1
    AMONG_ELASTICITIES = 2
    FORMULA = 3
    ELASTICITY = 4


class Rule(NamedTuple):
    value: Expr
    level: Level


class Locus:
    """`unsolved` are the identities that gave no rule; `conditions` must hold at every point.

    `meanings` has what each name stands for, whatever became of its rule. The unknowns of linear
    `blocks` have no rules, but are not free either.
    `assumed(application)` lists what is assumed of an abstract function there.
    """

    def __init__(
        self,
        facts: Facts,
        species: Species,
        name_for: Callable[[str, Expr], Symbol],
        assumed: Callable[[Abstract], list[Boolean]],
    ) -> None:
        self.facts, self.species = facts, species
        self._name_for, self._assumed = name_for, assumed
        self.rules: dict[Expr, Rule] = {}
        self.meanings: dict[Symbol, Expr] = {}
        self.blocks: Mapping[Expr, LinearBlock] = {}
        self.unsolved: list[Expr] = []
        self.conditions: list[Boolean] = []
        self.places: dict[Signature, list[tuple[Expr, ...]]] = {}
        self._settled = 0
        self._spelling: dict[Expr, Expr] = {}
        self._learnt: set[Expr] = set()
        self._proving: set[Expr] = set()
        self._forget()

    def _forget(self) -> None:
        self._below: dict[Expr, frozenset[Expr]] = {}
        self._signs: dict[Expr, Sign] = {}

    def tidy(self, expression: Expr) -> Expr:
        return tidy(self.species.linearised(expression, self.facts), self.facts)

    def canonical(self, expression: Basic) -> Basic:
        """With one spelling for each place at which an abstract function is taken."""
        if not any(isinstance(atom, Abstract) for atom in atoms_of(expression)):
            return expression
        return replaced(expression, lambda a: self._spelt(a) if isinstance(a, Abstract) else a)

    def _spelt(self, applied: Abstract) -> Expr:
        if applied not in self._spelling:
            places = self.places.setdefault(applied.signature, [])
            here = tuple(tidy(argument, self.facts) for argument in applied.args)
            same = (
                place
                for place in list(places)
                if all(a == b or self.vanishes(a - b) for a, b in zip(place, here, strict=True))
            )
            place = next(same, here)
            self._spelling[applied] = applied.func(*place)
            if place not in places:
                places.append(place)
                self.require(*self._assumed(applied.func(*place)))
        return self._spelling[applied]

    # Building it up.

    def define(self, name: Symbol, value: Expr, level: Level = Level.FORMULA) -> None:
        for own, meaning in self.species.copies(name, value):
            self.meanings[own] = meaning
            self.rules[own] = Rule(self.canonical(meaning), level)
        if name in self._below:
            self._forget()

    def shortened(self, value: Expr, stem: str = "K", longest: int = LONGEST_UNNAMED) -> Expr:
        """The value tidied, or a name for it if it is long. A very long one is named as it is."""
        short = size(value) <= LONGEST_TIDIED or self.species.is_open
        value = self.tidy(value) if short else value
        if size(value) <= longest or not value.args or self.species.is_open:
            return value
        name = self._name_for(stem, value)
        if name not in self.rules:
            self.define(name, value, Level.ABBREVIATION)
            self.facts.declare(name, self.facts.sign(value) if short else ANY)
        return name

    def require(self, *conditions: Boolean) -> None:
        """Add inequalities. Raises Empty if one contradicts what is known."""
        for condition in conditions:
            for copy in self.species.versions(condition):
                for test in conjuncts(self.canonical(copy)):
                    if test is sympy.false:
                        raise Empty
                    if test not in self.conditions:
                        self.conditions.append(test)
                        if test.is_Relational:
                            self._note(margin(test), test)

    def _note(self, quantity: Expr, test: Boolean) -> None:
        wanted = NON_NEGATIVE if "=" in test.rel_op else POSITIVE
        if size(quantity) <= LONGEST_FACT:
            if not (known := self.facts.sign(quantity)) & wanted:
                raise Empty
            if known & ~wanted:
                self.facts.assume_sign(quantity, wanted)
                self._signs.clear()
                self._bound_atoms(quantity, wanted)

    def _bound_atoms(self, quantity: Expr, sign: Sign) -> None:
        """If c*a + r > 0 and r <= 0, then a has the sign of c."""
        if size(quantity) > LONGEST_BOUND:
            return
        for atom, (coefficient, rest) in linear_parts(quantity).items():
            side, other = self.facts.sign(coefficient), self.facts.sign(-rest)
            if side in STRICT and signs.never_negative(other):
                known = signs.of_product([side, signs.of_sum([sign, other])])
                if not (known := known & self.facts.sign(atom)):
                    raise Empty
                self.facts.declare(atom, known)

    def settle(self) -> None:
        """Let the facts know the inequalities in every reading. Call it after the identities."""
        while self._settled < len(self.conditions):
            test = self.conditions[self._settled]
            self._settled += 1
            if test.is_Relational:
                for reading in self.readings(margin(test), LONGEST_FACT):
                    self._learn(reading)
                    self._note(reading, test)

    def impose(self, residual: Expr, prefer: Iterable[Expr] = (), shown: bool = False) -> None:
        """Add that it is zero. If that is `shown` already, it only links named elasticities."""
        for copy, *preferred in self.species.copies(residual, *prefer):
            self._impose(self.canonical(copy), preferred, shown)

    def _impose(self, residual: Expr, prefer: list[Expr], shown: bool) -> None:
        readings = list(self.readings(residual))
        shown = shown or readings[-1] is ZERO
        if any(r is not ZERO and self._unsigned(r) is ONE for r in readings):
            raise Empty

        def is_elasticity(atom: Expr) -> bool:
            return self.level_of(atom) == Level.ELASTICITY

        if not shown:
            for reading in readings:
                if self._eliminate(reading, prefer, self.is_free, Level.IDENTITY):
                    break
            else:
                self.unsolved.append(residual)
        for reading in sorted(readings, key=lambda r: size(self._unsigned(r))):
            if self._eliminate(reading, prefer, is_elasticity, Level.AMONG_ELASTICITIES):
                break

    def _unsigned(self, residual: Expr) -> Expr:
        """The product of those of its factors that can be zero."""
        powers = self.facts.unsigned_part(residual)[1].powers.items()
        return product_of(*(b for b, e in powers if self.facts.sign(e) != signs.NEGATIVE))

    def _eliminate(
        self, residual: Expr, prefer: list[Expr], may: Callable[[Expr], bool], level: Level
    ) -> bool:
        """Solve for an atom, if possible one whose own sign then holds of itself."""
        if not any(map(may, atoms_of(residual))):
            return False
        equation = self._unsigned(residual)
        options = []
        for atom, (coefficient, rest) in linear_parts(equation).items():
            usable = may(atom) and self.species.may_solve(equation, atom)
            circular = usable and atom in self.below(coefficient) | self.below(rest)
            if usable and not circular and self.facts.sign(coefficient) in STRICT:
                value = self.tidy(-rest / coefficient)
                domain = self._domain(atom, value)
                automatic = all(self._is_evident(test) for test in domain)
                order = -sum(atom.order) if isinstance(atom, Abstract) else 1
                rank = prefer.index(atom) if atom in prefer else len(prefer)
                key = (not automatic, order, rank, size(value), atom_key(atom))
                options.append((key, atom, value, domain))
        if not options:
            return False
        _, atom, value, domain = min(options, key=lambda option: option[0])
        self.rules[atom] = Rule(value, level)
        self._forget()
        self._settled = 0
        self.require(*domain)
        return True

    def _domain(self, atom: Expr, value: Expr) -> list[Boolean]:
        """What is known of the atom's range, as conditions on its value."""
        low, high = self.facts.interval(atom) or (None, None)
        tests = [relation(value, sign, end) for sign, end in ((">", low), ("<", high)) if end]
        sign = {POSITIVE: ">", NON_NEGATIVE: ">=", signs.NEGATIVE: "<", signs.NON_POSITIVE: "<="}
        known = sign.get(self.facts.sign(atom))
        return [*tests, relation(value, known, ZERO)] if known else tests

    def _is_evident(self, test: Boolean) -> bool:
        if not test.is_Relational:
            return test is sympy.true
        return self.facts.sign(margin(test)) == POSITIVE

    # Reading and proving.

    def level_of(self, atom: Basic) -> Level | None:
        return self.rules[atom].level if atom in self.rules else None

    def is_free(self, atom: Expr) -> bool:
        return atom not in self.rules and atom not in self.blocks

    def below(self, expression: Basic) -> frozenset[Expr]:
        """Its atoms, and all that rewriting can bring in."""
        for atom in atoms_of(expression) - self._below.keys():
            inner = self.below(self.rules[atom].value) if atom in self.rules else frozenset()
            if block := self.blocks.get(atom):
                inner = self.below(sympy.Tuple(*block.expressions))
            self._below[atom] = inner | {atom}
        return frozenset().union(*(self._below[atom] for atom in atoms_of(expression)))

    def _rewritten(self, expression: Expr, longest: int = LONGEST_READING) -> Expr | None:
        """One round of the lowest level's rules, for the atoms that no other one leads to."""
        present = {a: self.rules[a] for a in atoms_of(expression) if a in self.rules}
        if not present:
            return None
        level = min(rule.level for rule in present.values())
        values = {a: rule.value for a, rule in present.items() if rule.level == level}
        later = frozenset().union(*map(self.below, values.values()))
        result = replaced(expression, {a: v for a, v in values.items() if a not in later})
        return self.tidy(result) if size(result) <= longest else None

    def readings(self, expression: Expr, longest: int = LONGEST_READING) -> Iterator[Expr]:
        """Equal expressions, from this one towards the one in free atoms."""
        reading: Expr | None = self.tidy(self.canonical(expression))
        while reading is not None:
            yield reading
            reading = self._rewritten(reading, longest)

    def vanishes(self, expression: Expr) -> bool:
        """Whether it is shown to be zero at every point."""
        if any(vanishes(reading, self.facts) for reading in self.readings(expression)):
            return True
        equations = (e for block in self.blocks.values() for e in block.equations)
        known = [*self.unsolved, *map(margin, dict.fromkeys(equations))]
        return any(normal(expression / residual, self.facts).is_Rational for residual in known)

    def sign(self, expression: Expr) -> Sign:
        """The signs that it is not shown to lack."""
        expression = self.tidy(self.canonical(expression))
        return self._sign(expression) if is_finite(expression) else ANY

    def _learn(self, expression: Expr) -> None:
        """Declare the signs of the names in it, so that sums of them can be signed."""
        for total in totals(expression) if self.species.is_open else ():
            if total not in self._learnt and (sign := self._sign(total.args[0])) != ANY:
                self._learnt.add(total)
                self.facts.declare(total, sign)
                # A sum of terms of one sign is at least as large as any one of them.
                side = 1 if signs.never_negative(sign) else -1
                for term in self.species.versions(total.args[0])[:2]:
                    self.facts.assume_sign(side * (total - term), NON_NEGATIVE)
        for atom in sorted(atoms_of(expression) - self._learnt, key=atom_key):
            self._learnt.add(atom)
            if atom in self.rules and (known := self.facts.sign(atom)) not in STRICT:
                if (sign := known & self._sign(self.rules[atom].value)) not in (0, known):
                    self.facts.declare(atom, sign)

    def _sign(self, expression: Expr, is_factor: bool = False) -> Sign:
        """A factor of the normal form is not factorised again, which might never end."""
        if expression in self._proving:
            return ANY
        if expression not in self._signs:
            try:
                self._proving.add(expression)
                self._signs[expression] = self._prove(expression, is_factor)
            finally:
                self._proving.discard(expression)
        return self._signs[expression]

    def _prove(self, expression: Expr, is_factor: bool) -> Sign:
        if self.facts.sign(expression) not in (*STRICT, signs.ZERO):
            self._learn(expression)
        sign = self.facts.sign(expression)
        if sign in (*STRICT, signs.ZERO) or size(expression) > LONGEST_READING:
            return sign
        outer, rest = self.facts.unsigned_part(expression)
        if is_factor and expression.is_Add:
            outer, rest = POSITIVE, Product(ONE, {expression: ONE})
        split = factored(expression, self.facts) if size(expression) <= LONGEST_FACT else expression
        if split != expression:
            sign = (sign & self._sign(split)) or sign
        elif rest.powers == {expression: ONE}:
            sign = (sign & sign_by_squaring(expression, self.facts, self.sign)) or sign
        else:
            factors = (self._sign_of_power(*power) for power in rest.powers.items())
            sign = (sign & signs.of_product([outer, *factors])) or sign
        further = None if sign in (*STRICT, signs.ZERO) else self._rewritten(rest.plain())
        if further is not None and is_finite(further):
            sign = (sign & signs.of_product([outer, self._sign(further)])) or sign
        return sign

    def _sign_of_power(self, base: Expr, exponent: Expr) -> Sign:
        sign = self._sign(base, is_factor=True)
        if exponent.is_Rational and exponent < 0:
            sign = (sign & ~signs.ZERO) or ANY
        if exponent.is_Integer and exponent.p % 2:
            return sign
        return POSITIVE | (sign & signs.ZERO)
