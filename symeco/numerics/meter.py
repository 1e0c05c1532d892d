"""Progress through a range of times or rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from symeco.model.progress import progress

TICKS = 100


@contextmanager
def meter(
    start: float, end: float, doing: str, shown: bool = True
) -> Iterator[Callable[[float], None] | None]:
    """Gives a function to call with how far the work has got, or None if nobody is looking."""
    plain = range(TICKS)
    bar = progress(plain, TICKS, doing) if shown else plain
    if bar is plain:
        yield None
        return
    try:
        yield lambda now: bar.update(int(TICKS * (now - start) / (end - start)) - bar.n)  # type: ignore[attr-defined]
    finally:
        bar.close()  # type: ignore[attr-defined]
