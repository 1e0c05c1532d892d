"""Working out a goal's derivatives. The variable says what adjusts as it moves.

A choice moves with all else fixed, a price with organisms choosing anew, and a parameter or a
state with markets clearing too. A state responds to a parameter only from one steady state to
the next.
"""

from __future__ import annotations

from dataclasses import replace

import sympy
from sympy import Basic, Expr, Symbol

from symeco.claims.deciding.systems import Levels, Obstacle
from symeco.claims.statements import ANY_NUMBER, HOLE, TIME, At, Goal, Level, Slope, resting, slope
from symeco.model.expressions import involves, is_finite, rebuild, substitute, symbols_of


class Resolution:
    """`goal` is free of Slope and At. `reading` is the level of derivatives that name none.

    floor    the least level at which the goal means anything
    open     whether `reading` mattered
    vacuous  whether it made a derivative zero just by holding everything fixed
    """

    def __init__(self, levels: Levels, goal: Goal, reading: Level = Level.EQUILIBRIUM) -> None:
        self.levels, self.reading, self.stated = levels, reading, goal
        self.floor, self.steady = Level.IDENTITY, goal.steady
        self.open = self.vacuous = self.differentiated = False
        self.rest = {resting(state): state for state in levels.states}
        self._done: dict[Basic, Basic] = {}
        levels.exogenous |= {s for s in goal.symbols if s.name.startswith(ANY_NUMBER)}
        known = levels.equilibrium.keys() | levels.stated.keys() | levels.owners.keys()
        if goal.symbols - known - levels.exogenous - self.rest.keys() - {TIME, HOLE}:
            for organism in levels.derivation.behaviour:
                levels.admit(organism)
        worked = goal.mapped(self.visit)
        starred = self.rest.keys() & worked.symbols
        if any(self.rest[name] in worked.symbols for name in starred) and not goal.steady:
            raise Obstacle("it has both a state and that state's steady value.")
        if not all(map(is_finite, worked.sides)):
            raise Obstacle("the formulas have no finite value there.")
        self.goal = replace(worked.replaced(self.rest), steady=self.steady or bool(starred))

    def visit(self, node: Basic) -> Basic:
        if not node.args:
            return node
        if node not in self._done:
            if isinstance(node, Slope):
                self.differentiated = True
                fixed = self.with_choices_fixed(node)
                self._done[node] = self.slope(self.visit(fixed.of), fixed.variable, fixed.level)
            elif isinstance(node, At):
                self._done[node] = self.at(*map(self.visit, node.args))
            else:
                self._done[node] = rebuild(node, self.visit)
        return self._done[node]

    def with_choices_fixed(self, node: Slope) -> Slope:
        """A mixed derivative that moves a choice is one of the stated formula throughout."""
        of, chain = node, []
        while isinstance(of, Slope):
            chain.append(of)
            of = of.of
        if len(chain) == 1 or not any(link.variable in self.levels.owners for link in chain):
            return node
        for link in reversed(chain):
            of = slope(of, link.variable, link.level or Level.IDENTITY)
        return of

    def level_for(self, variable: Expr) -> Level | None:
        """None for a parameter or a state."""
        if not variable.is_Symbol:
            raise Obstacle("it varies a formula, and only a name of the model can be varied.")
        if variable in self.levels.exogenous:
            return None
        return Level.OPTIMUM if variable in self.levels.prices else Level.IDENTITY

    def needs(self, level: Level, of: Expr) -> None:
        if level == Level.STEADY or self.levels.is_endogenous(of):
            self.floor = max(self.floor, level)

    def slope(self, of: Expr, variable: Expr, stated: Level | None) -> Expr:
        levels = self.levels
        variable = self.rest.get(variable, variable)
        if variable == TIME:
            return self.rate(substitute(of, self.rest))
        level = self.level_for(variable)
        settles = involves(of, self.rest) or (self.stated.starred and self.stated.is_at_rest)
        self.steady |= settles or stated == Level.STEADY
        of = substitute(of, self.rest)
        if stated == Level.IDENTITY or (level is None and stated is not None):
            level = stated
        elif level is None and of in levels.states and of != variable:
            if variable in levels.states:
                return self.along(of, variable)
            if not self.steady:
                raise Obstacle(
                    f"{of} responds to {variable} only over time. Say 'at a steady state'."
                )
            level = Level.STEADY
        elif level is None:
            self.open |= levels.is_endogenous(of) or self.steady
            level = Level.STEADY if settles else self.reading
        assert level is not None
        if level == Level.STEADY and variable in levels.states:
            level = Level.EQUILIBRIUM
        if not levels.is_endogenous(of) and level != Level.STEADY:
            level = Level.IDENTITY
        elif level == Level.EQUILIBRIUM and not self.involves_markets(of):
            level = Level.OPTIMUM
        self.needs(level, of)
        result = levels.systems[level].slope(of, variable)
        if result == 0:
            self.vacuous = True
            alike = of in levels.prices or (of in levels.owners and variable not in levels.prices)
            if (
                stated is None
                and variable not in levels.exogenous
                and (alike or variable in levels.stated)
            ):
                raise Obstacle(f"it does not say what is held fixed as {variable} moves.")
        return result

    def involves_markets(self, of: Expr) -> bool:
        """False if it has a formula in parameters and states once organisms have chosen."""
        levels, system = self.levels, self.levels.systems[Level.OPTIMUM]
        names, behaviour = system.rests_on(of), levels.derivation.behaviour
        owners = {levels.owners[name] for name in names if name in levels.owners}
        # With constant returns the demand at given prices is zero, and the markets set the scale.
        scaled = any(behaviour[owner].optimum.rays for owner in owners & behaviour.keys())
        unsettled = not levels.exogenous.issuperset(system.free_in(of))
        return scaled or unsettled or system.is_costly(names)

    def rate(self, of: Expr) -> Expr:
        if of in self.levels.rates:
            return self.levels.rates[of]
        self.needs(Level.EQUILIBRIUM, of)
        system, time = self.levels.systems[Level.EQUILIBRIUM], self.levels.model.time
        clock = {time: sympy.S.One} if time else {}
        return system.along(of, clock | self.levels.rates)

    def along(self, state: Symbol, other: Symbol) -> Expr:
        """The slope of one state against another, on the curve that a side condition gives."""
        system = self.levels.systems[Level.EQUILIBRIUM]
        gaps = [self.visit(curve.margin) for curve in self.stated.equations]
        gaps = [gap for gap in gaps if state in system.rests_on(gap)]
        if len(gaps) != 1:
            raise Obstacle(f"it does not say along which curve {state} moves with {other}.")
        self.needs(Level.EQUILIBRIUM, gaps[0])
        return -system.slope(gaps[0], other) / system.slope(gaps[0], state)

    def at(self, of: Expr, variable: Expr, value: Expr) -> Expr:
        level = self.level_for(variable)
        if value == resting(variable):
            self.steady = True
            return of
        level = Level.EQUILIBRIUM if level is None else level
        if not self.levels.is_endogenous(of):
            level = Level.IDENTITY
        self.needs(level, of)
        spelt = self.levels.systems[level].spelt_out(of, {variable})
        if spelt is None:
            raise Obstacle(f"a value for {variable} cannot be put into an implicit solution.")
        if variable not in symbols_of(spelt) and variable in self.levels.stated:
            raise Obstacle(f"the formula is not written in {variable}.")
        return substitute(spelt, {variable: value})
