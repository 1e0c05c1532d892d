"""Many runs of one model: here, on all cores, or on a Dask cluster."""

from __future__ import annotations

import hashlib
import numbers
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symeco.model.disk import PathLike
from symeco.model.errors import InputError
from symeco.model.model import Model
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.results import look_up
from symeco.numerics.spreadsheets import Table, csv_text, headings
from symeco.numerics.sweeps.cases import Cases
from symeco.numerics.sweeps.files import SweepFile, read_rows, rows_text
from symeco.numerics.sweeps.work import Chunk, Job
from symeco.numerics.sweeps.workers import chunks, cluster

MOST_KEPT_NUMBERS = 100_000_000


@dataclass(frozen=True, eq=False)
class Sweep(Table):
    """The outcome of a sweep. `sweep["n_1"]` is a column, with an entry for each run.

    columns  "run"; each parameter varied; each start varied, as "n_1(0)"; each final state; each
             recorded quantity; "switches"; "extinctions"; and "failure", empty or the reason
    runs     how many there are
    failed   how many of them failed
    resumed  how many were already in the file
    path     the CSV file, if there is one. Columns are then read from it, not kept in memory
    """

    model: Model = field(repr=False)
    columns: tuple[str, ...]
    runs: int
    failed: int
    resumed: int = 0
    path: str | None = None
    notes: tuple[str, ...] = ()
    _kept: Chunk | None = field(default=None, repr=False)

    def __getitem__(self, name: str) -> Array:
        place = look_up(name, {column: place for place, column in enumerate(self.columns)})
        is_reason = place == len(self.columns) - 1
        if self._kept is None:
            cells = [row[place] for row in read_rows(str(self.path))]
            return np.array(cells if is_reason else [float(cell or "nan") for cell in cells])
        inputs, results, failures, _ = self._kept
        if is_reason:
            return np.array([failures.get(row, "") for row in range(self.runs)])
        return [np.arange(1, self.runs + 1), *inputs.T, *results.T][place]

    def to_csv(self) -> str:
        if self._kept is None:
            with open(str(self.path), encoding="utf-8") as file:
                return file.read()
        return csv_text([headings(self.model, self.columns)]) + rows_text(0, self._kept)

    def to_json(self) -> dict[str, Any]:
        """The rows are included unless they are in a file."""
        summary: dict[str, Any] = {
            "runs": self.runs,
            "failed": self.failed,
            "resumed": self.resumed,
            "columns": list(self.columns),
            "notes": list(self.notes),
        }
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
    model, notes = job.model, tuple(kernels.derivation.notes)
    columns = _columns(job)
    if out is None and cases.count * len(columns) > MOST_KEPT_NUMBERS:
        raise InputError(f"{cases.count:,} runs are too many to hold. Write them to a file.")
    with cluster(scheduler) if scheduler else nullcontext() as workers:
        if out is None:
            kept = _merged(list(chunks(kernels, job, cases, 0, jobs, workers)))
            return Sweep(model, columns, cases.count, len(kept.failures), notes=notes, _kept=kept)
        heading, inputs = headings(model, columns), [model.source, cases.source]
        file = SweepFile(out, heading, _digest(job, cases), overwrite, inputs)
        resumed = file.done
        # Closing it ends the workers at once, also where an error's traceback is kept.
        with closing(chunks(kernels, job, cases, resumed, jobs, workers)) as finished:
            for chunk in finished:
                file.append(chunk)
        return Sweep(model, columns, cases.count, file.failed, resumed, str(out), notes)


def _columns(job: Job) -> tuple[str, ...]:
    varied = [f"{name}(0)" if name in job.model.states else name for name in job.names]
    own = [*varied, *job.model.states, *job.record]
    first, *last = (
        f"{name} (sweep)" if name in own else name
        for name in ("run", "switches", "extinctions", "failure")
    )
    return first, *own, *last


def _digest(job: Job, cases: Cases) -> str:
    """It differs for any sweep whose rows could differ."""
    fixed = sorted((name, value) for name, value in job.values.items() if name not in job.names)
    identity = [job.model.to_toml(), fixed, job.until, job.settings, job.record, cases.digest()]
    return hashlib.sha256(repr(identity).encode()).hexdigest()


def _merged(parts: list[Chunk]) -> Chunk:
    failures, first = dict[int, str](), 0
    for chunk in parts:
        failures |= {first + row: reason for row, reason in chunk.failures.items()}
        first += len(chunk.inputs)
    inputs, results = np.vstack([c.inputs for c in parts]), np.vstack([c.results for c in parts])
    return Chunk(inputs, results, failures, sum(chunk.seconds for chunk in parts))
