"""A time limit that stops symbolic work, on any platform and in any thread."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


class TimeLimitError(Exception):
    """The work did not finish in the time allowed."""


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """Run `work` in this thread, and raise TimeLimitError if it takes longer than `seconds`.

    A watchdog thread has the interpreter raise an exception in the working thread. That needs
    neither signals nor a second process, and stops any pure Python code, which SymPy is.
    """

    class Expired(BaseException):
        """One class for each call, so that limits nest; `except Exception` does not catch it."""

    worker = ctypes.c_ulong(threading.get_ident())
    finished = threading.Event()
    lock = threading.Lock()
    running = True

    def watch() -> None:
        pause = seconds
        while not finished.wait(pause):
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
