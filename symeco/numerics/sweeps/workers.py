"""Sharing out a sweep's runs in chunks: here, among processes, or on a Dask cluster."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from symeco.model.errors import InputError, NoAnswerError
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.meter import Meter
from symeco.numerics.sweeps.cases import Cases
from symeco.numerics.sweeps.work import Chunk, Job, work, work_remotely

CHUNK_SECONDS = 0.25
LARGEST_CHUNK = 2048
# Starting workers takes a second or two, so shorter sweeps stay in this process.
WORTH_WORKERS = 4.0
# Windows cannot wait on more processes than this.
MOST_ON_WINDOWS = 60


class Workers(NamedTuple):
    """`submit(function, *arguments)` gives a future."""

    submit: Callable[..., Any]
    number: int


def chunks(
    kernels: Kernels, job: Job, cases: Cases, done: int, jobs: int | None, workers: Workers | None
) -> Generator[Chunk, None, None]:
    """In order. Only a few are under way at once, so memory does not grow with the sweep."""
    sent, size, compiled = done, 8, False
    waiting: deque = deque()
    pickled = b""
    with ExitStack() as stack:
        report = stack.enter_context(Meter(0, cases.count, "sweeping"))
        if workers is None and jobs and done < cases.count:
            workers = stack.enter_context(_processes(min(jobs, cases.count - done)))
        while done < cases.count:
            if workers is None:
                sent = min(done + size, cases.count)
                chunk = work(kernels, job, cases.rows(done, sent))
            else:
                pickled = pickled or pickle.dumps(job)
                while sent < cases.count and len(waiting) < 3 * workers.number:
                    rows = cases.rows(sent, min(sent + size, cases.count))
                    waiting.append(workers.submit(work_remotely, pickled, rows))
                    sent += len(rows)
                chunk = _result(waiting.popleft())
            done += len(chunk.inputs)
            yield chunk
            report(done)
            pace = max(chunk.seconds, 1e-9) / len(chunk.inputs)
            size = int(max(1, min(CHUNK_SECONDS / pace, 4 * size, LARGEST_CHUNK)))
            slow = chunk.seconds > 0.01 and pace * (cases.count - done) > WORTH_WORKERS
            if workers is None and jobs is None and compiled and slow:
                jobs = _cores()
                workers = stack.enter_context(_processes(jobs))
            compiled = True  # The first chunk's time says nothing, as it includes compiling.


def _result(future: Any) -> Chunk:
    try:
        return future.result()
    except Exception as error:  # A worker may be killed, or lack symeco.
        raise NoAnswerError(
            f"a worker failed ({type(error).__name__}: {str(error)[:200].strip()}). Rows already "
            "in a file are kept, and the same command resumes from there; try it with --jobs 1."
        ) from error


def _cores() -> int:
    import loky

    return loky.cpu_count()


def _leave_the_terminal() -> None:
    """Ctrl-C and progress bars are for the first process to handle."""
    sys.stderr = open(os.devnull, "w")  # noqa: SIM115 (it lasts as long as the process)
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _processes(count: int) -> Iterator[Workers | None]:
    """None if the work is to stay here. loky starts fresh interpreters, and does not run the
    user's script again in them."""
    count = min(count, MOST_ON_WINDOWS) if sys.platform == "win32" else count
    pool = _pool(count) if count > 1 else None
    try:
        yield pool and Workers(pool.submit, count)
    finally:
        if pool:
            pool.shutdown(kill_workers=True)


def _pool(count: int) -> Any:
    single = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    try:
        import loky

        return loky.ProcessPoolExecutor(count, initializer=_leave_the_terminal, env=single)
    except (ImportError, OSError, NotImplementedError) as error:  # As where locks are forbidden.
        warnings.warn(f"no processes can be started ({error}), so one core is used.", stacklevel=1)
        return None


@contextmanager
def cluster(scheduler: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask. Install symeco with the extra [dask].") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at '{scheduler}': {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise NoAnswerError(f"the Dask scheduler at '{scheduler}' has no workers.") from None
        threads = sum(client.nthreads().values())
        yield Workers(lambda *task: client.submit(*task, pure=False), threads)
