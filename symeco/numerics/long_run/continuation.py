"""Following one branch of steady states as a parameter changes, by pseudo-arclength steps.

A point is x = (logarithms of the states present, position in the parameter's range from 0 to 1).
See Kuznetsov, Elements of Applied Bifurcation Theory, chapter 10.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from symeco.model.errors import NoAnswerError
from symeco.numerics.arrays import Array
from symeco.numerics.long_run.faces import Face
from symeco.numerics.long_run.invasion import invasion_rate, is_upset
from symeco.numerics.long_run.stability import NEUTRAL, eigenvalues_of, linearised

MOST_POINTS = 1500
SHORTEST = 1e-9
# The parameter's range counts as this long, beside the logarithms of the states.
RANGE_LENGTH = 5.0
LONGEST_MOVE = 0.05
VANISHED = 1e-13
# An invasion rate above this is positive.
INVADES = 1e-12


class Axis(NamedTuple):
    """A parameter's range, in logarithms if it spans magnitudes."""

    name: str
    low: float
    high: float

    @property
    def logarithmic(self) -> bool:
        return self.low > 0 and self.high > 50 * self.low

    def value(self, position: float) -> float:
        share = position / RANGE_LENGTH
        if share in (0, 1):
            return self.high if share else self.low
        if self.logarithmic:
            return float(self.low * (self.high / self.low) ** share)
        return float(self.low + share * (self.high - self.low))

    def position(self, value: float) -> float:
        if self.logarithmic:
            return float(RANGE_LENGTH * np.log(value / self.low) / np.log(self.high / self.low))
        return RANGE_LENGTH * (value - self.low) / (self.high - self.low)

    def speed(self, value: float) -> float:
        length = value * np.log(self.high / self.low) if self.logarithmic else self.high - self.low
        return float(length / RANGE_LENGTH)


@dataclass
class Station:
    """A point of a branch. `mark` is (kind, about) if something happens there."""

    x: Array
    tangent: Array
    sides: list[float]
    eigenvalues: Array
    invasion: dict[int, float]
    upset: bool = False
    mark: tuple[str, str] | None = None

    @property
    def unstable(self) -> int:
        rates = self.eigenvalues
        return int((rates.real > NEUTRAL * np.abs(rates).max(initial=0.0)).sum())

    @property
    def stable(self) -> bool:
        """An invasion rate that is not known does not count as negative."""
        repelled = all(rate <= INVADES for rate in self.invasion.values())
        return repelled and not (self.unstable or self.upset)

    @property
    def signature(self) -> tuple:
        return self.unstable, *(rate > INVADES for rate in self.invasion.values())


class Tracer:
    """Without `invaders`, stability is among the states present only."""

    def __init__(self, face: Face, axis: Axis, invaders: bool) -> None:
        self.face, self.axis, self.invaders = face, axis, invaders
        self._column = [list(face.model.parameters).index(axis.name)]
        self._along = np.eye(len(face.present) + 1)[-1]

    def first(self, states: Array, value: float) -> Station | None:
        x = np.append(np.log(states[self.face.present]), self.axis.position(value))
        matrix = self._linear(x)[1]
        if not np.isfinite(matrix).all():
            return None
        tangent = np.linalg.svd(np.vstack([matrix, 0 * self._along]))[2][-1]
        return self._station(x, tangent if tangent[-1] >= 0 else -tangent)

    def trace(self, start: Station, sign: float) -> Iterator[Station]:
        """The stations after `start`, until the branch leaves the range or ends."""
        here = replace(start, tangent=sign * start.tangent)
        step, peaks = LONGEST_MOVE / 4, start.x[:-1]
        for count in range(MOST_POINTS):
            heading = here.tangent[-1]
            room = ((RANGE_LENGTH if heading > 0 else 0.0) - here.x[-1]) / (heading or 1e-300)
            if room <= 1e-12 and abs(heading) > 1e-9:
                return
            there = self._ahead(here, step, to_end=0 < room <= step)
            if there is None or there.sides != here.sides:
                step = min(step, abs(room)) / 2
                if step > SHORTEST:
                    continue
                there, step = self._across(here), 1e-4
                if there is None:
                    return
            else:
                yield from self._between(here, there)
            yield there
            here, peaks = there, np.maximum(peaks, there.x[:-1])
            if self._has_ended(here, peaks):
                return
            offset = start.x - here.x
            if count > 8 and np.linalg.norm(offset) < step and offset @ here.tangent > 0:
                yield start  # A closed loop.
                return
            # States that are small on a plot may take longer strides.
            weights = np.append(np.maximum(np.exp(here.x[:-1] - peaks), 0.04), 1.0)
            step = min(1.6 * step, LONGEST_MOVE / np.abs(weights * here.tangent).max())

    def _has_ended(self, here: Station, peaks: Array) -> bool:
        u, names = here.x[:-1], self.face.model.states
        if (u < peaks + np.log(VANISHED)).any() and abs(here.tangent[-1]) < 1e-6:
            gone = self.face.present[here.tangent[:-1] < -1e-2]
            if len(gone):
                listed = ", ".join(self.face.model.label_of(names[place]) for place in gone)
                here.mark = ("extinction", f"{listed} {'dies' if len(gone) == 1 else 'die'} out")
                return True
        return bool(np.abs(u).max(initial=0.0) > 200 or (u > 60).any())

    def _linear(self, x: Array) -> tuple[Array, Array]:
        face, value = self.face, self.axis.value(min(max(x[-1], 0.0), RANGE_LENGTH))
        if face.values[self.axis.name] != value:
            face.values = {**face.values, self.axis.name: value}
        growth, matrix = face.linear(face.states(x[:-1]), self._column)
        matrix[:, -1] *= self.axis.speed(value)
        scales = np.abs(matrix).sum(axis=1, keepdims=True)
        scales[~(scales > 0)] = 1.0
        return growth / scales[:, 0], matrix / scales

    def _corrected(self, guess: Array, normal: Array) -> Array | None:
        """The steady state in the plane through `guess`."""
        x = guess
        for _ in range(10):
            growth, matrix = self._linear(x)
            try:
                change = np.linalg.solve(np.vstack([matrix, normal]), -np.append(growth, 0.0))
            except np.linalg.LinAlgError:
                return x if not growth.any() else None
            if not np.abs(change).max() < 1.0:
                return None
            x = x + change
            if np.abs(change).max() < 1e-10:
                return x
        return None

    def _station(self, x: Array, heading: Array) -> Station | None:
        face, states = self.face, self.face.states(x[:-1])
        try:
            tangent = np.linalg.solve(np.vstack([self._linear(x)[1], heading]), self._along)
            if not (np.isfinite(tangent).all() and face.is_steady(states)):
                return None
            kernel = face.settled(states)
            gaps = kernel.cells[kernel.gaps[: kernel.guards.borders]]
            matrix, others = linearised(face, states)
            eigenvalues = eigenvalues_of(matrix)
        except (np.linalg.LinAlgError, NoAnswerError):
            return None
        invasion = {p: invasion_rate(face, states, p) for p in others if self.invaders}
        sides = np.where(gaps > 0, 1.0, -1.0).tolist()
        station = Station(x, tangent / np.linalg.norm(tangent), sides, eigenvalues, invasion)
        station.upset = self.invaders and station.stable and is_upset(face, states)
        return station

    def _ahead(self, here: Station, step: float, to_end: bool = False) -> Station | None:
        guess, normal = here.x + step * here.tangent, here.tangent
        if to_end:
            end = RANGE_LENGTH if here.tangent[-1] > 0 else 0.0
            step = (end - here.x[-1]) / here.tangent[-1]
            guess, normal = np.append((here.x + step * here.tangent)[:-1], end), self._along
        x = self._corrected(guess, normal)
        if x is None or not 0 <= x[-1] <= RANGE_LENGTH:
            return None
        there = self._station(x, here.tangent)
        strayed = np.linalg.norm(x - guess) > 0.2 * step + 1e-9
        return None if there is None or strayed or there.tangent @ here.tangent < 0.98 else there

    def _across(self, here: Station) -> Station | None:
        """Go on beyond a border between regimes, where the branch may turn by any angle."""
        beyond = here.x + 1e-7 * here.tangent
        matrix = self._linear(beyond)[1]
        if not np.isfinite(matrix).all():
            return None
        tangent = np.linalg.svd(np.vstack([matrix, 0 * self._along]))[2][-1]
        for heading in (tangent, -tangent):
            x = self._corrected(here.x + 1e-5 * heading, heading)
            there = None if x is None else self._station(x, heading)
            if there is None or there.sides == here.sides or not 0 <= there.x[-1] <= RANGE_LENGTH:
                continue
            regimes = self.face.settled(self.face.states(there.x[:-1])).regimes
            about = regimes.changes(here.sides, there.sides)
            if about and there.tangent[-1] * here.tangent[-1] < 0:
                here.mark = ("fold", f"the branch turns back where {about[0]}")
            elif about:
                here.mark = ("switch", about[0])
            return there
        return None

    def _between(self, here: Station, there: Station) -> Iterator[Station]:
        """Each point of a step at which an eigenvalue or invasion rate changes sign."""
        origin, low, end = here, 0.0, float((there.x - here.x) @ here.tangent)
        for _ in range(4):
            if here.signature == there.signature:
                return
            before, after, high = here, there, end
            while high - low > 1e-10:
                middle = self._ahead(origin, (low + high) / 2)
                if middle is None:
                    break
                if middle.signature == here.signature:
                    before, low = middle, (low + high) / 2
                else:
                    after, high = middle, (low + high) / 2
            if after is there:
                after = replace(there)
            after.mark = self._kind(before, after, origin.tangent[-1] * there.tangent[-1] < 0)
            yield after
            here, low = after, high

    def _kind(self, before: Station, after: Station, turns: bool) -> tuple[str, str] | None:
        model = self.face.model
        for place, rate in after.invasion.items():
            if (rate > INVADES) != (before.invasion.get(place, rate) > INVADES):
                name = model.label_of(model.states[place])
                return "invasion", f"the invasion rate of {name} changes sign"
        if abs(after.unstable - before.unstable) == 2:
            pair = after.eigenvalues[np.abs(after.eigenvalues.real).argmin()]
            if pair.imag:
                return "hopf", f"cycles of period {2 * np.pi / abs(pair.imag):.6g} begin or end"
        if turns:
            return "fold", "two steady states meet and vanish"
        # Where a state is dying out, one eigenvalue goes to zero with it.
        dying = abs(after.tangent[-1]) < 1e-5
        return None if dying else ("branch", "another branch of steady states crosses")
