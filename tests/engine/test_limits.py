"""Time limits stop any work, in any thread, and leave nothing behind."""

import importlib
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from symeco.engine.limits import TimeLimitError, within


def spin(seconds=float("inf")):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass


def test_the_time_limit_stops_work_that_swallows_exceptions():
    def stubborn():
        while True:
            try:  # noqa: SIM105
                time.sleep(0.001)
            except Exception:
                pass

    with pytest.raises(TimeLimitError):
        within(0.05, stubborn)
    assert within(60, lambda: 7) == 7


def test_limits_that_expire_while_inner_ones_begin_neither_hang_nor_leak():
    def nesting():
        while True:
            within(60, lambda: None)

    within(60, lambda: None)
    threads = threading.active_count()
    for _ in range(40):
        with pytest.raises(TimeLimitError):
            within(0.005, nesting)
    assert threading.active_count() <= threads
    assert within(60, lambda: time.sleep(0.3)) is None


def test_a_limit_holds_in_a_worker_thread():
    with ThreadPoolExecutor() as pool, pytest.raises(TimeLimitError):
        pool.submit(within, 0.05, spin).result(timeout=60)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the process's time is counted")
def test_the_work_of_other_threads_does_not_count(monkeypatch):
    monkeypatch.setattr("symeco.engine.limits.PATIENCE", 1000)
    done = threading.Event()
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(within, 0.1, done.wait)
        spin(0.25)
        done.set()
        assert waiting.result()


def test_an_expiry_inside_a_finaliser_is_silent_and_comes_again(monkeypatch):
    class Slow:
        def __del__(self):
            spin()

    def work():
        Slow()
        spin()

    reports = []
    monkeypatch.setattr(sys, "unraisablehook", reports.append)
    with pytest.raises(TimeLimitError):
        within(0.05, work)
    assert (reports, sys.unraisablehook) == ([], reports.append)


def test_an_import_is_not_cut_short(tmp_path, monkeypatch):
    (tmp_path / "slow_library.py").write_text("import time\ntime.sleep(0.2)\nwhole = True\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(TimeLimitError):
        within(0.01, lambda: (importlib.import_module("slow_library"), spin()))
    assert sys.modules.pop("slow_library").whole
