"""What a run has to report: its events and notes."""

from __future__ import annotations

from typing import NamedTuple

from symeco.model.model import Model
from symeco.numerics.compiling.regimes import Regimes
from symeco.numerics.results import Event


class _Crossing(NamedTuple):
    t: float
    regimes: Regimes
    before: list[float]
    event: Event | None


class Journal:
    def __init__(self, model: Model, rtol: float) -> None:
        self.model = model
        # Times that differ by less than this share are one.
        self._together = min(max(rtol, 1e-9), 1e-6)
        self._crossing: _Crossing | None = None
        self.events: list[Event] = []
        self.notes: dict[str, None] = {}

    def note(self, *sentences: str) -> None:
        self.notes |= dict.fromkeys(sentences)

    def extinction(self, t: float, place: int, how: str) -> None:
        about = f"{self.label(place)} {how}"
        self.events.append(Event(float(t), "extinction", about, self.model.states[place]))

    def switch(self, t: float, about: str, place: int | None = None) -> None:
        state = None if place is None else self.model.states[place]
        self.events.append(Event(float(t), "switch", about, state))

    def crossed(self, t: float, regimes: Regimes, before: list[float], after: list[float]) -> None:
        """Borders that are crossed together make one event, which tells their net effect.

        Two tests may describe one border, and the regime between them does not exist.
        """
        last = self._crossing
        if last and last.regimes is regimes and abs(t - last.t) <= self._together * abs(t):
            pairs = zip(last.before, before, after, strict=True)
            if not any(first == third == -second != 0 for first, second, third in pairs):
                t, before = last.t, last.before
                if last.event:
                    self.events.remove(last.event)
        event = None
        if changes := regimes.changes(before, after):
            self.switch(t, "; ".join(changes))
            event = self.events[-1]
        self._crossing = _Crossing(t, regimes, before, event)

    def label(self, place: int) -> str:
        name = self.model.states[place]
        label = self.model.label_of(name)
        return name if label == name else f"{label} ({name})"
