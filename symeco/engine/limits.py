"""A time limit that stops symbolic work, on any platform and in any thread."""

from __future__ import annotations

import ctypes
import gc
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

PATIENCE = 5
Result = TypeVar("Result")


class TimeLimitError(Exception):
    """The work did not finish in the time allowed."""


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """Run `work` in this thread, and raise TimeLimitError if it takes longer than `seconds`.

    It is processor time, so that a busy machine gives the same answers; but the wait is never
    more than PATIENCE times as long.

    A watchdog thread has the interpreter raise an exception in the working thread. That needs
    neither signals nor a second process, and stops any pure Python code, which SymPy is.
    """

    class Expired(BaseException):
        """One class for each call, so that limits nest; `except Exception` does not catch it."""

    worker = ctypes.c_ulong(threading.get_ident())
    finished = threading.Event()
    lock = threading.Lock()
    running = True

    start, wall_start = time.process_time(), time.monotonic()

    def left() -> float:
        used = max(time.process_time() - start, (time.monotonic() - wall_start) / PATIENCE)
        return seconds - used

    def watch() -> None:
        pause = left()
        while not finished.wait(min(max(pause, 0.01), threading.TIMEOUT_MAX)):
            if (pause := left()) > 0:
                continue
            with lock:
                if running:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(Expired))
            pause = 0.5  # Again, in case a bare `except` swallowed it.

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            with lock:
                running = False
            finished.set()
    except Expired:
        running = False
        finished.set()
        raise TimeLimitError(f"the time limit of {seconds:g} s was reached") from None


@contextmanager
def without_collection() -> Iterator[None]:
    """Formulas hold no cycles, and searching them for some takes a fifth of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
