"""What a run has to report: its events and notes."""

from __future__ import annotations

from symeco.model.model import Model
from symeco.numerics.results import Event


class Journal:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.events: list[Event] = []
        self.notes: dict[str, None] = {}

    def note(self, *sentences: str) -> None:
        self.notes |= dict.fromkeys(sentences)

    def extinction(self, t: float, place: int, how: str) -> None:
        about = f"{self.label(place)} {how}"
        self.events.append(Event(float(t), "extinction", about, self.model.states[place]))

    def switch(self, t: float, changes: list[str], place: int | None = None) -> None:
        """Borders that are crossed together make one event."""
        for about in changes:
            last = self.events[-1] if self.events else None
            if last and last.kind == "switch" and abs(t - last.t) <= 1e-9 * abs(t):
                self.events[-1] = last._replace(about=f"{last.about}; {about}")
            else:
                state = None if place is None else self.model.states[place]
                self.events.append(Event(float(t), "switch", about, state))

    def label(self, place: int) -> str:
        name = self.model.states[place]
        label = self.model.label_of(name)
        return name if label == name else f"{label} ({name})"
