"""The Solver: a derivation compiled once, and everything numerical that is done with it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from sympy import Expr

from symeco.engine.derivation import Derivation
from symeco.numerics import quantities, runs
from symeco.numerics.kernels import Kernels
from symeco.numerics.results import Equilibrium, IntegrationError, Run

Values = Mapping[Any, Any] | None


class Solver:
    def __init__(self, derivation: Derivation, backend: str = "auto") -> None:
        self.derivation = derivation
        self.model = derivation.model
        self._kernels = Kernels(derivation, backend)

    def equilibrium(self, values: Values = None) -> Equilibrium:
        return quantities.equilibrium(self._kernels, self._kernels.values(values))

    def simulate(
        self,
        until: float,
        points: int | None = None,
        rtol: float = 1e-10,
        values: Values = None,
        *,
        extinct_below: float | None = None,
        record: Sequence[str | Expr] = (),
        changes: Mapping[float, Mapping[Any, Any]] | None = None,
        after: Run | None = None,
        discrete: bool = False,
        method: str = "auto",
    ) -> Run:
        settings = runs.checked_settings(rtol, method, extinct_below, discrete)
        start = self._kernels.values({**after.final, **(values or {})} if after else values)
        first = float(after.t[-1]) if after else 0.0
        times = runs.output_times(first, until, points, discrete, len(self.model.states))
        record = [record] if isinstance(record, str | Expr) else record
        run = runs.simulate(self._kernels, settings, start, times, record, changes)
        run = runs.joined(after, run) if after else run
        if run.failure:
            raise IntegrationError(run)
        return run
