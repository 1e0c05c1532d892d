"""Carrying out a chunk of a sweep's runs, in this process or in a worker."""

from __future__ import annotations

import math
import pickle
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from symeco.engine.derive import derive
from symeco.model.errors import NoAnswerError, SymecoError
from symeco.model.model import Model
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.integration.flow import Flow
from symeco.numerics.integration.runs import simulate
from symeco.numerics.integration.simulation import Settings
from symeco.numerics.short_run.quantities import alike, read_quantity, tabulated

_WORKER = threading.local()


@dataclass(frozen=True)
class Job:
    """What all the runs of a sweep share. `names` are the parameters and starts that vary."""

    model: Model
    backend: str
    values: Mapping[str, float]
    names: tuple[str, ...]
    until: float
    settings: Settings
    record: tuple[str, ...]


class Chunk(NamedTuple):
    """`results` has the final states, the recorded quantities, and the counts of the two kinds of
    event. `failures` has the reason for each row that has none."""

    inputs: Array
    results: Array
    failures: dict[int, str]
    seconds: float


def work_remotely(pickled_job: bytes, inputs: Array) -> Chunk:
    """A worker derives and compiles the model once, when it first meets it."""
    if getattr(_WORKER, "pickled_job", None) != pickled_job:
        job = pickle.loads(pickled_job)
        _WORKER.job, _WORKER.kernels = job, Kernels(derive(job.model), job.backend)
        _WORKER.pickled_job = pickled_job
    return work(_WORKER.kernels, _WORKER.job, inputs)


def work(kernels: Kernels, job: Job, inputs: Array) -> Chunk:
    began, model = time.perf_counter(), job.model
    count = len(model.states)
    results = np.full((len(inputs), count + len(job.record) + 2), np.nan)
    plain = np.flatnonzero(_admissible(job, inputs))
    if job.settings.method in ("auto", "dop853") and not job.settings.discrete:
        columns = dict(zip(job.names, inputs[plain].T, strict=True))
        for rows in alike(kernels, columns, len(plain)):
            results[plain[rows], :count] = _uneventful(kernels, job, inputs[plain[rows]])
    results[:, -2:] = 0
    failures = {}
    times = np.array([0.0, job.until])
    for row in np.flatnonzero(np.isnan(results[:, :count]).any(axis=1)).tolist():
        try:
            values = kernels.values(
                {**job.values, **dict(zip(job.names, inputs[row].tolist(), strict=True))}
            )
            run = simulate(kernels, job.settings, values, times, shown=False)
            if run.failure:
                raise NoAnswerError(run.failure)
        except SymecoError as error:
            failures[row], results[row] = " ".join(str(error).split()), np.nan
            continue
        switches = sum(event.kind == "switch" for event in run.events)
        results[row, :count] = [run.final[name] for name in model.states]
        results[row, -2:] = switches, len(run.events) - switches
    done = np.flatnonzero(~np.isnan(results[:, -1]))
    if job.record and len(done):
        columns = dict(zip(job.names, inputs[done].T, strict=True))
        columns |= dict(zip(model.states, results[done, :count].T, strict=True))
        columns |= {"t": np.full(len(done), job.until)} if model.time else {}
        formulas = [read_quantity(kernels, quantity) for quantity in job.record]
        results[done, count:-2] = tabulated(kernels, formulas, job.values, columns)
    return Chunk(inputs, results, failures, time.perf_counter() - began)


def _admissible(job: Job, inputs: Array) -> np.ndarray:
    """The rows whose values are sure to pass the model's checks."""
    model, passing = job.model, np.ones(len(inputs), dtype=bool)
    for name, column in zip(job.names, inputs.T, strict=True):
        if name in model.parameters:
            allowed = model.parameters[name].range
            passing &= column > (-math.inf if allowed.low is None else float(allowed.low))
            passing &= column < (math.inf if allowed.high is None else float(allowed.high))
        else:
            passing &= column >= 0
    for row in np.flatnonzero(passing) if model.assume else ():
        try:
            model.values({**job.values, **dict(zip(job.names, inputs[row].tolist(), strict=True))})
        except SymecoError:
            passing[row] = False
    return passing


def _uneventful(kernels: Kernels, job: Job, inputs: Array) -> Array | float:
    """The final states of runs that share a derivation; NaN for those in which anything happens."""
    model = job.model
    values = {**job.values, **dict(zip(job.names, inputs[0].tolist(), strict=True))}
    states = np.array([values[name] for name in model.states])
    try:
        kernel = kernels.at(values, states)
    except NoAnswerError:
        return np.nan
    kernel.cells[kernel.states] = states
    flow = Flow(kernel, states, job.settings.floor, job.settings.rtol, span=job.until)
    places = np.array([kernel.place[model.symbols[name]] for name in job.names], dtype=np.int64)
    return kernel.final_states(flow, places, inputs, job.until)
