"""A time limit that stops symbolic work, on any platform and in any thread."""

from __future__ import annotations

import ctypes
import gc
import os
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from numbers import Real
from typing import Any, TypeVar

from symeco.model.errors import InputError

TIME_LIMIT = 10.0  # In seconds, for each symbolic search.
PATIENCE = 5
Result = TypeVar("Result")


class TimeLimitError(Exception):
    """The work did not finish in the time allowed."""


class _Expired(BaseException):
    """Raised in the working thread. `except Exception` does not catch it."""


class _Limit:
    def __init__(self, seconds: float) -> None:
        class Expired(_Expired):
            """One class for each limit, so that they nest."""

        self.expired, self.seconds, self.worker = Expired, seconds, threading.get_ident()
        self.clock = _processor_clock(self.worker)
        self.start, self.wall_start = self.clock(), time.monotonic()

    def enforce(self) -> None:
        used = max(self.clock() - self.start, (time.monotonic() - self.wall_start) / PATIENCE)
        if used >= self.seconds and not _is_importing(self.worker):
            self.seconds = used + 0.2  # Again then, in case it was swallowed.
            worker, error = ctypes.c_ulong(self.worker), ctypes.py_object(self.expired)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, error)


def _processor_clock(thread: int) -> Callable[[], float]:
    """The thread's own, where another thread can read it (Linux), and else the process's."""
    if sys.platform == "linux":
        return partial(time.clock_gettime, time.pthread_getcpuclockid(thread))
    return time.process_time


def _is_importing(thread: int) -> bool:
    """Whether work under a limit is importing. A library that is cut short there stays broken."""
    for frame, _ in traceback.walk_stack(sys._current_frames()[thread]):
        if frame.f_code is within.__code__:
            return False
        if frame.f_code.co_filename == "<frozen importlib._bootstrap>":
            return True
    return False


class _Watchdog:
    """One thread for all limits.

    Work under a limit must not start one: until a new thread runs it bears its parent's identity,
    so it could take the parent's exception, die, and leave the parent waiting for ever.
    Nor must it take a lock: from Python 3.14 an expiry can land before `with` guards that.
    """

    def __init__(self) -> None:
        self._limits: set[_Limit] = set()
        self._enforcing = False
        self._starting = threading.Lock()
        self._calls: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._process: int | None = None
        self._usual_hook = sys.unraisablehook

    def watch(self, limit: _Limit) -> None:
        if self._process != os.getpid():
            self._start()
        if not self._limits and (hook := sys.unraisablehook) != self._unraisable:
            self._usual_hook, sys.unraisablehook = hook, self._unraisable
        self._limits.add(limit)
        if self._calls.empty():
            self._calls.put(None)

    def _start(self) -> None:
        with self._starting:
            if self._process != os.getpid():
                self._limits, self._enforcing = set(), False  # After a fork they are the parent's.
                threading.Thread(target=self._run, daemon=True).start()
                self._process = os.getpid()

    def release(self, limit: _Limit) -> None:
        """Once this returns, no further expiry is sent for the limit."""
        self._limits.discard(limit)
        while self._enforcing:
            time.sleep(1e-4)
        if not self._limits and sys.unraisablehook == self._unraisable:
            sys.unraisablehook = self._usual_hook

    def _unraisable(self, report: Any) -> None:
        """An expiry that lands in a finaliser is lost, and comes again. It needs no warning."""
        if not isinstance(report.exc_value, _Expired):
            self._usual_hook(report)

    def _run(self) -> None:
        while True:
            self._calls.get()
            while self._limits:
                time.sleep(0.02)
                self._enforcing = True
                for limit in self._limits.copy():
                    with suppress(Exception):  # Its thread may have ended, and others go on.
                        limit.enforce()
                self._enforcing = False


_WATCHDOG = _Watchdog()


def check_time_limit(seconds: float) -> None:
    if not (isinstance(seconds, Real) and seconds > 0):
        raise InputError("the time limit must be a positive number of seconds.")


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """Run `work` in this thread, and raise TimeLimitError if it takes longer than `seconds`.

    It is processor time, so that a busy machine gives the same answers; but the wait is never
    more than PATIENCE times as long.

    A watchdog thread has the interpreter raise an exception in the working thread. That needs
    neither signals nor a second process, and stops any pure Python code, which SymPy is.
    """
    limit = _Limit(seconds)
    try:
        try:
            _WATCHDOG.watch(limit)
            return work()
        finally:
            try:
                _WATCHDOG.release(limit)
            finally:
                # Again, since an exception may have cut the first short; one still due comes here.
                _WATCHDOG.release(limit)
    except limit.expired:
        _WATCHDOG.release(limit)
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
