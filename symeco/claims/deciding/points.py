"""Points at which claims are tried, and how two values are told apart there."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr, Symbol

from symeco.claims.deciding.systems import Block, Obstacle
from symeco.claims.statements import Comparison, Test
from symeco.model.expressions import COMPARISONS
from symeco.model.parameters import Range
from symeco.model.values import PRECISE, Point

if TYPE_CHECKING:
    from symeco.claims.deciding.scenes import Scene

Values = Callable[[Symbol], float]
CLEAR = 1e-7  # A share of the terms' size beyond which double precision settles a sign.
TAME, WILDEST = 25, 400  # Decades from 1 of the powers in a formula.
_DECADES = (0.4, 1, 0.6, 2, 1, 3, 0.2, 6)
_ROUND = (2, 3, 1, 4, 2, 5, 3, 1)
_SHARES = (0.5, 0.2, 0.4, 0.8, 0.6, 0.3, 0.25, 0.75)


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


@lru_cache(maxsize=1024)
def _ends(allowed: Range) -> tuple[float | None, float | None]:
    low, high = (None if end is None else float(end) for end in (allowed.low, allowed.high))
    return low, high


def _placed(allowed: Range, size: float, negative: bool = False) -> float:
    """The value at that distance from its range's end; between two ends, at those odds."""
    low, high = _ends(allowed)
    if low is not None and high is not None:
        return low + (high - low) * size / (1 + size)
    if low is not None:
        return low + size
    if high is not None:
        return high - size
    return -size if negative else size


def _size(allowed: Range, value: float) -> float:
    low, high = _ends(allowed)
    if low is not None and high is not None:
        return (value - low) / (high - value) if low < value < high else 1.0
    return abs(value - (low or high or 0)) or 1.0


def is_inside(value: float, allowed: Range) -> bool:
    low, high = _ends(allowed)
    return (low is None or value > low) and (high is None or value < high)


@lru_cache(maxsize=1 << 16)
def drawn(name: str, allowed: Range, default: float | None, seed: int) -> float:
    """A seeded value. The seeds spread over ever more magnitudes, around 1 or the default."""
    generator = random.Random(f"{seed} {name}")
    bounded = None not in _ends(allowed)
    centre = _size(allowed, default) if default and seed % 3 == 1 else 1.0
    spread = min(_DECADES[seed % len(_DECADES)], 2.5 if bounded else 9)
    size = centre * 10 ** generator.uniform(-spread, spread)
    value = _placed(allowed, size, generator.random() < 0.5)
    return short if is_inside(short := significant(value, 6), allowed) else value


@lru_cache(maxsize=1 << 14)
def round_value(name: str, allowed: Range, seed: int) -> float:
    generator = random.Random(f"{seed} {name}")
    share = generator.choice(_SHARES)
    size = share / (1 - share) if None not in _ends(allowed) else generator.choice(_ROUND)
    return significant(_placed(allowed, size, generator.random() < 0.3), 12)


def _nudged(value: float, allowed: Range, step: float, far: bool) -> float:
    """The value moved by a factor of about exp(step), inside its range.

    Unless it may go `far`, it keeps to moderate sizes, and a long step turns its sign if it may.
    """
    if None in _ends(allowed):
        largest = 1e30 if far else 1e14
    else:
        largest = 1e12 if far else 1e4
    size = min(max(_size(allowed, value) * math.exp(step), 1 / largest), largest)
    turns = abs(step) > 2.5 and not far
    moved = _placed(allowed, size, (value < 0) != turns)
    return moved if is_inside(moved, allowed) else value


def between(first: float, second: float) -> float:
    return math.sqrt(first * second) if min(first, second) > 0 else (first + second) / 2


class Sample(Point):
    """A scene at one choice of its free names.

    known             the unknowns of blocks, to the working precision
    rough, estimates  formulas and the unknowns of blocks, in double precision
    """

    def __init__(self, scene: Scene, values: Values) -> None:
        super().__init__(self._value)
        self.scene, self.values = scene, values
        self.known: dict[Symbol, Any] = {}
        self.rough: dict[Callable, tuple[float, float]] = {}
        self.estimates: dict[Symbol, float] = {}
        self._finer: dict[int, Sample] = {}

    def again(self, known: dict[Symbol, Any]) -> Sample:
        """The same point, to be worked out anew in high precision with these unknowns."""
        twin = Sample(self.scene, self.values)
        twin.known, twin.rough, twin.estimates = known, self.rough, self.estimates
        return twin

    def nudged(self, steps: Mapping[Symbol, float], far: bool = False) -> Sample:
        """With each name multiplied by about the exponential of its step."""
        range_of = self.scene.range_of
        return self.changed(
            {n: _nudged(self.values(n), range_of(n), step, far) for n, step in steps.items()}
        )

    def estimate(self, unknown: Symbol) -> float:
        if unknown not in self.estimates:
            block = self.scene.meaning(unknown)
            assert isinstance(block, Block)
            self.estimates |= zip(block.unknowns, self.scene.estimate(block, self), strict=True)
        return self.estimates[unknown]

    def changed(self, changes: dict[Symbol, float]) -> Sample:
        values = self.values
        if isinstance(values, _Changed):
            changes, values = values.changes | changes, values.rest
        return Sample(self.scene, _Changed(changes, values))

    def _value(self, name: Symbol) -> Any:
        if not name.is_Symbol:
            raise Obstacle("it has no value at a point.")
        if name in self.known:
            return self.known[name]
        meaning = self.scene.meaning(name)
        if meaning is None:
            return PRECISE.mpf(repr(self.values(name)))
        if isinstance(meaning, Block):
            self.known |= zip(meaning.unknowns, self.scene.solve(meaning, self), strict=True)
            return self.known[name]
        return meaning

    def order(self, left: Expr, right: Expr) -> int | None:
        """The sign of left - right as it appears; None unless both are real."""
        first, second = self(left), self(right)
        if first != first or second != second:
            return None
        gap = first - second
        if abs(gap) <= PRECISE.ldexp(max(abs(first), abs(second)), 30 - PRECISE.prec):
            return 0
        return 1 if gap > 0 else -1

    def sure_order(self, left: Expr, right: Expr) -> int | None:
        """The sign, if it survives more than twice the digits. Rounding error shrinks with them.

        Beside a very large or small power a sum can lose a term altogether, in both precisions
        alike. So both are then raised by as many digits as that takes.
        """
        if self.order(left, right) is None or (span := self._span()) > WILDEST:
            return None
        extra = 0 if span <= TAME else 100 * math.ceil(span / 40)
        _, gap = self._in_digits(PRECISE.dps + extra, left, right)
        order, closer = self._in_digits(2 * PRECISE.dps + 20 + extra, left, right)
        if order is None:
            return None
        if order == 0 or abs(closer) < 1e-25 * abs(gap):
            return 0
        return order if abs(closer - gap) <= 1e-3 * abs(closer) else None

    def _in_digits(self, digits: int, left: Expr, right: Expr) -> tuple[int | None, Any]:
        """The order of two sides, and their difference."""
        if digits != PRECISE.dps and digits not in self._finer:
            self._finer[digits] = self.again({})
        sample = self._finer.get(digits, self)
        with PRECISE.workdps(digits):
            return sample.order(left, right), sample(left) - sample(right)

    def _span(self) -> float:
        """How many decades from 1 the most extreme power so far lies, inside blocks too."""
        for block in {self.scene.meaning(name) for name in self.known}:
            if isinstance(block, Block) and not block.matrix:
                for residual in block.residuals:
                    self(residual)
        powers = (v for n, v in self._values.items() if n.is_Pow or isinstance(n, sympy.exp))
        bits = max((abs(PRECISE.mag(v)) for v in powers if v and v == v), default=0)
        return min(bits, 10 * WILDEST) * math.log10(2)

    def holds(self, comparison: Comparison, sure: bool = False) -> bool | None:
        """Whether it is true here. A failure is always checked with more digits."""
        left, sign, right = comparison
        for order in [self.sure_order] if sure else [self.order, self.sure_order]:
            if (found := order(left, right)) is None:
                return None
            if found != 0 if sign == "!=" else COMPARISONS[sign](found, 0):
                return True
        return False

    def meets(self, test: Test, sure: bool = False) -> bool | None:
        answers = [self.holds(comparison, sure) for comparison in test]
        if True in answers:
            return True
        return None if None in answers else False

    def allows(self, test: Test) -> bool:
        """A quick look at a condition, in high precision only where it is close."""
        for c in test:
            if abs(share := self.share(c.left, c.right)) > CLEAR:
                met = c.sign == "!=" or COMPARISONS[c.sign](share, 0)
            elif not any(self.scene.rough(side)(self)[1] for side in c.sides):  # As at a corner.
                met = c.sign in ("==", "<=", ">=")
            elif c.sign in ("==", "!="):
                met = self.holds(c)
            else:
                found = self.order(c.left, c.right)
                met = found is not None and COMPARISONS[c.sign](found, 0)
            if met:
                return True
        return False

    def share(self, left: Expr, right: Expr) -> float:
        """From -1 to 1: left - right, against what it would be if no terms cancelled."""
        (first, one), (second, other) = self.scene.rough(left)(self), self.scene.rough(right)(self)
        return (first - second) / (one + other) if one + other else 0.0

    def room(self, test: Test) -> float:
        """From -1 to 1: how comfortably the test holds, whatever the scale of its terms."""
        rooms = []
        for left, sign, right in test:
            share = self.share(left, right)
            by_sign = {"==": -abs(share), "!=": abs(share), ">": share, ">=": share}
            rooms.append(by_sign.get(sign, -share))
        return max((room for room in rooms if room == room), default=math.nan)


class _Changed:
    def __init__(self, changes: dict[Symbol, float], rest: Values) -> None:
        self.changes, self.rest = changes, rest

    def __call__(self, name: Symbol) -> float:
        return self.changes[name] if name in self.changes else self.rest(name)
