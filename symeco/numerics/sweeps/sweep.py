"""Many runs of one model: here, on all cores, or on a Dask cluster."""

from __future__ import annotations

import hashlib
import numbers
import os
import pickle
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symeco.model.disk import PathLike
from symeco.model.display import Result
from symeco.model.errors import InputError, NoAnswerError, suggestion
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.meter import Meter
from symeco.numerics.spreadsheets import csv_text, headings
from symeco.numerics.sweeps.cases import Cases
from symeco.numerics.sweeps.files import SweepFile, read_rows, rows_text
from symeco.numerics.sweeps.work import Chunk, Job, work, work_remotely

CHUNK_SECONDS = 0.25
LARGEST_CHUNK = 2048
# Starting workers takes a second or two, so shorter sweeps stay in this process.
WORTH_WORKERS = 4.0
MOST_KEPT_NUMBERS = 100_000_000


@dataclass(frozen=True, eq=False)
class Sweep(Result):
    """The outcome of a sweep. `sweep["n_1"]` is a column, with an entry for each run.

    columns  "run"; each parameter varied; each start varied, as "n_1(0)"; each final state; each
             recorded quantity; "switches"; "extinctions"; and "failure", empty or the reason
    runs     how many there are
    failed   how many of them failed
    resumed  how many were already in the file
    path     the CSV file, if there is one. Columns are then read from it, not kept in memory
    """

    columns: tuple[str, ...]
    runs: int
    failed: int
    resumed: int = 0
    path: str | None = None
    _heading: tuple[str, ...] = field(default=(), repr=False)
    _kept: Chunk | None = field(default=None, repr=False)

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.columns:
            raise KeyError(f"'{name}' is not a column. {suggestion(name, self.columns)}")
        place = self.columns.index(name)
        is_reason = place == len(self.columns) - 1
        if self._kept is None:
            cells = [row[place] for row in read_rows(str(self.path))]
            return np.array(cells if is_reason else [float(cell or "nan") for cell in cells])
        inputs, results, failures, _ = self._kept
        if is_reason:
            return np.array([failures.get(row, "") for row in range(self.runs)])
        return [np.arange(1.0, self.runs + 1), *inputs.T, *results.T][place]

    def to_csv(self) -> str:
        if self._kept is None:
            with open(str(self.path), encoding="utf-8") as file:
                return file.read()
        return csv_text([self._heading]) + rows_text(0, self._kept)

    def to_json(self) -> dict[str, Any]:
        """The rows are included unless they are in a file."""
        summary: dict[str, Any] = {
            "runs": self.runs,
            "failed": self.failed,
            "resumed": self.resumed,
        }
        summary |= {"columns": list(self.columns)}
        if self._kept is not None:
            rows = zip(*(self[name].tolist() for name in self.columns), strict=True)
            summary["rows"] = [[cell if cell == cell else None for cell in row] for row in rows]
        return summary


def sweep(
    kernels: Kernels,
    job: Job,
    cases: Cases,
    out: PathLike | None,
    overwrite: bool,
    jobs: int | None,
    scheduler: str | None,
) -> Sweep:
    if jobs is not None and not (isinstance(jobs, numbers.Integral) and jobs >= 1):
        raise InputError(f"jobs is a number of processes, 1 or more, not {jobs}.")
    model = job.model
    varied = [f"{name}(0)" if name in model.states else name for name in job.names]
    own = [*varied, *model.states, *job.record]
    first, *last = (
        f"{name} (sweep)" if name in own else name
        for name in ("run", "switches", "extinctions", "failure")
    )
    columns = (first, *own, *last)
    heading = tuple(headings(model, columns))
    with ExitStack() as stack:
        cluster = stack.enter_context(_cluster(scheduler)) if scheduler else None
        if out is None:
            if cases.count * len(columns) > MOST_KEPT_NUMBERS:
                raise InputError(
                    f"{cases.count:,} runs are too many to hold. Write them to a file."
                )
            chunks = list(_chunks(kernels, job, cases, 0, jobs, cluster))
            kept = _merged(chunks)
            return Sweep(columns, cases.count, len(kept.failures), _heading=heading, _kept=kept)
        fixed = sorted((name, value) for name, value in job.values.items() if name not in job.names)
        identity = repr(
            [model.to_toml(), fixed, job.until, job.settings, job.record, cases.digest()]
        )
        digest = hashlib.sha256(identity.encode()).hexdigest()
        file = SweepFile(out, heading, digest, overwrite, [model.source, cases.source])
        resumed = file.done
        for chunk in _chunks(kernels, job, cases, resumed, jobs, cluster):
            file.append(chunk)
        return Sweep(columns, cases.count, file.failed, resumed, str(out))


def _merged(chunks: list[Chunk]) -> Chunk:
    failures, first = dict[int, str](), 0
    for chunk in chunks:
        failures |= {first + row: reason for row, reason in chunk.failures.items()}
        first += len(chunk.inputs)
    inputs, results = np.vstack([c.inputs for c in chunks]), np.vstack([c.results for c in chunks])
    return Chunk(inputs, results, failures, sum(chunk.seconds for chunk in chunks))


Workers = tuple[Callable[..., Any], int]


def _chunks(
    kernels: Kernels, job: Job, cases: Cases, done: int, jobs: int | None, workers: Workers | None
) -> Iterator[Chunk]:
    """In order. Only a few are under way at once, so memory does not grow with the sweep."""
    sent, size, count = done, 8, 0
    waiting: deque = deque()
    with ExitStack() as stack:
        report = stack.enter_context(Meter(0, cases.count, "sweeping"))
        if workers is None and (jobs or 1) > 1:
            workers = stack.enter_context(_processes(jobs))
        pickled = b""
        while done < cases.count:
            if workers is None:
                sent = min(done + size, cases.count)
                chunk = work(kernels, job, cases.rows(done, sent))
            else:
                pickled = pickled or pickle.dumps(job)
                while sent < cases.count and len(waiting) < 3 * workers[1]:
                    rows = cases.rows(sent, min(sent + size, cases.count))
                    waiting.append(workers[0](work_remotely, pickled, rows))
                    sent += len(rows)
                chunk = _result(waiting.popleft())
            done, count = done + len(chunk.inputs), count + 1
            yield chunk
            report(done)
            pace = max(chunk.seconds, 1e-9) / len(chunk.inputs)
            size = int(max(1, min(CHUNK_SECONDS / pace, 4 * size, LARGEST_CHUNK)))
            # The first chunks include compiling.
            slow = (
                count > 1 and chunk.seconds > 0.01 and pace * (cases.count - done) > WORTH_WORKERS
            )
            if workers is None and jobs is None and slow:
                jobs = _cores()
                workers = stack.enter_context(_processes(jobs)) if jobs > 1 else None


def _result(future: Any) -> Chunk:
    try:
        return future.result()
    except Exception as error:  # A worker may be killed, or lack symeco.
        raise NoAnswerError(
            f"a worker failed ({type(error).__name__}: {str(error)[:200].strip()}). "
            "Rows already in a file are kept, and the same command resumes from there."
        ) from error


def _cores() -> int:
    import loky

    return loky.cpu_count()


def _leave_the_terminal() -> None:
    """Ctrl-C and progress bars are for the first process to handle."""
    sys.stderr = open(os.devnull, "w")  # noqa: SIM115 (it lasts as long as the process)
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _processes(count: Any) -> Iterator[Workers]:
    """loky starts fresh interpreters, and does not run the user's script again in them."""
    import loky

    single = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = loky.ProcessPoolExecutor(count, initializer=_leave_the_terminal, env=single)
    try:
        yield pool.submit, count
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _cluster(scheduler: str) -> Iterator[Workers]:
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
        yield (lambda *task: client.submit(*task, pure=False)), threads
