"""Progress through a range of times or rows."""

from __future__ import annotations

from typing import Any

from symeco.model.progress import progress

TICKS = 100


class Meter:
    """Call it with how far the work has got. Work that never reports costs no progress bar."""

    def __init__(self, start: float, end: float, doing: str, shown: bool = True) -> None:
        self.start, self.end, self.doing = start, end, doing
        self._bar: Any = None if shown else ()

    def __call__(self, now: float) -> None:
        if self._bar is None:
            self._bar = progress(range(TICKS), TICKS, self.doing)
        if hasattr(self._bar, "update"):
            self._bar.update(
                int(TICKS * (now - self.start) / (self.end - self.start)) - self._bar.n
            )

    def __enter__(self) -> Meter:
        return self

    def __exit__(self, *_: object) -> None:
        if hasattr(self._bar, "close"):
            self._bar.close()
