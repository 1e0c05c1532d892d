"""The Solver: a derivation compiled once, and everything numerical that is done with it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike
from sympy import Expr

from symeco.engine.derivation import Derivation
from symeco.engine.derive import as_derivation
from symeco.engine.limits import TIME_LIMIT, check_time_limit
from symeco.model.disk import PathLike
from symeco.model.model import Model
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.integration import runs
from symeco.numerics.long_run import bifurcations, elasticities, portraits, search
from symeco.numerics.long_run.states import SteadyState, SteadyStates
from symeco.numerics.results import Equilibrium, IntegrationError, Run
from symeco.numerics.short_run import quantities
from symeco.numerics.short_run.quantities import Quantities, as_texts
from symeco.numerics.short_run.right_side import RightSide
from symeco.numerics.sweeps import sweep as sweeps
from symeco.numerics.sweeps.cases import Cases
from symeco.numerics.sweeps.work import Job

Values = Mapping[Any, Any] | None


class Solver:
    """Numbers from a derivation. Parameters stay arguments, so changing one compiles nothing.

    `backend` is "native" (machine code), "lambdify" (plain Python: no compile time, and about a
    hundred times slower to run) or "auto", which is native wherever that works.

    In every method, `values` overrides parameters and initial states by name. A Solver keeps
    working memory between calls, so give each thread its own.

    >>> import symeco
    >>> solver = symeco.Solver(symeco.derive(symeco.load("cep2005")))
    >>> round(solver.equilibrium()["p_0"], 9)
    2.6
    >>> print(solver.simulate(until=50, values={"r": 120})["n_3"][-1].round(3))
    154.505
    """

    def __init__(self, derivation: Derivation | Model, backend: str = "auto") -> None:
        derivation = as_derivation(derivation)
        derivation.model.require_numbers()
        self.derivation = derivation
        self.model = derivation.model
        self._kernels = Kernels(derivation, backend)
        self._right_side = RightSide(self._kernels)

    def __repr__(self) -> str:
        return f"<Solver of {self.model.title!r}: {self.backend}>"

    @property
    def backend(self) -> str:
        """The one in use: "native" or "lambdify"."""
        return "native" if self._kernels.native else "lambdify"

    def equilibrium(self, values: Values = None) -> Equilibrium:
        """Prices, choices and growth at the initial state. Raises NoAnswerError if none exist."""
        return quantities.equilibrium(self._kernels, self._kernels.values(values))

    def evaluate(self, quantity: str | Expr, values: Values = None) -> Array:
        """A name or a formula in equilibrium, at many points at once.

        Any of the `values`, and the time "t", may be an array; they are broadcast together.
        The result is NaN where there is no equilibrium or no finite value.
        """
        return quantities.evaluate(self._kernels, quantity, values or {})

    def rhs(self, t: float, y: ArrayLike, values: Values = None) -> Array:
        """The rates of change at the states `y`, which are in the order of `model.states`.

        It suits `scipy.integrate.solve_ivp`, also with `vectorized=True`; pass values through
        `args`. A negative state counts as zero.
        """
        return self._right_side.rates(t, y, values)

    def jacobian(self, t: float, y: ArrayLike, values: Values = None) -> Array:
        """The analytic Jacobian of `rhs`. For `y` of shape (n, k), an array of shape (k, n, n).

        An absent species has a row and a column of zeros; `steady_states` gives its invasion rate.
        """
        return self._right_side.jacobian(t, y, values)

    def simulate(
        self,
        until: float,
        points: int | None = None,
        rtol: float = 1e-10,
        values: Values = None,
        *,
        extinct_below: float | None = None,
        record: Quantities = (),
        changes: Mapping[float, Mapping[Any, Any]] | None = None,
        after: Run | None = None,
        discrete: bool = False,
        method: str = "auto",
    ) -> Run:
        """Integrate from time 0 to `until`.

        points         output times, both ends included; 201, or every period in discrete time
        rtol           the relative error allowed in each step
        extinct_below  a state that falls below this is removed for good
        record         names or formulas to work out along the run
        changes        {time: {name: value}}: parameters or states to set on the way
        after          a run to go on from, with its final values; the result includes it
        discrete       take whole periods, n <- n + growth
        method         "auto" starts with "dop853" and goes over to "lsoda" if the model is stiff;
                       "radau" and "bdf" are the other stiff methods

        If the run stops early, the NoAnswerError says when and why, and its `run` has the path.
        """
        kernels = self._kernels
        settings = runs.checked_settings(self.model, rtol, method, extinct_below, discrete)
        start = kernels.values({**after.final, **(values or {})} if after else values)
        first = float(after.t[-1]) if after else 0.0
        times = runs.output_times(first, until, points, discrete, len(self.model.states))
        recorded = [*(after.recorded if after else ()), *as_texts(record)]
        run = runs.simulate(kernels, settings, start, times, recorded, changes)
        run = runs.joined(after, run) if after else run
        if run.failure:
            raise IntegrationError(run)
        return run

    def steady_states(
        self, values: Values = None, *, time_limit: float = TIME_LIMIT
    ) -> SteadyStates:
        """Those of every sub-web and regime; or, with more than six states, the one reached.

        `time_limit`, in seconds, bounds the search for closed forms. In a large web it bounds
        that for invasion rates, and the run may take three times as long.
        """
        values = self._kernels.values(values, states=False)
        return search.steady_states(self._kernels, values, _seconds(time_limit))

    def elasticities(
        self,
        steady: SteadyState | None = None,
        values: Values = None,
        *,
        time_limit: float = TIME_LIMIT,
    ) -> elasticities.Elasticities:
        """Of a steady state to each parameter; by default of the one reached from the start."""
        values = self._kernels.values(values, states=False)
        return elasticities.elasticities(self._kernels, values, steady, _seconds(time_limit))

    def bifurcation(
        self,
        parameter: str,
        low: float,
        high: float,
        values: Values = None,
        *,
        time_limit: float = TIME_LIMIT,
    ) -> bifurcations.Diagram:
        """Steady states as one parameter goes through a range, with folds, Hopf points,
        extinction thresholds and switches of regime."""
        kernels, name = self._kernels, str(parameter)
        axis = bifurcations.checked_axis(kernels, values or {}, name, low, high)
        given = values if name in self.model.values(values) else {**(values or {}), name: axis.low}
        checked = kernels.values(given, states=False)
        return bifurcations.diagram(kernels, checked, axis, _seconds(time_limit))

    def phase(
        self,
        values: Values = None,
        *,
        limits: Mapping[str, tuple[float, float]] | None = None,
        starts: Sequence[Mapping[str, float]] = (),
        logarithmic: bool = False,
        time_limit: float = TIME_LIMIT,
    ) -> portraits.Portrait:
        """The phase plane of a model with two states, or the growth curve of one.

        `limits` are axes' ranges by state. Paths are drawn from the `starts`, or else from the
        initial state. Draw the result with `symeco.plot`.
        """
        values = self._kernels.values(values, states=False)
        return portraits.portrait(
            self._kernels, values, limits or {}, starts, logarithmic, _seconds(time_limit)
        )

    def sweep(
        self,
        until: float,
        grid: Values = None,
        table: Any = None,
        values: Values = None,
        *,
        out: PathLike | None = None,
        overwrite: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        rtol: float = 1e-8,
        extinct_below: float | None = None,
        record: Quantities = (),
        discrete: bool = False,
        method: str = "auto",
    ) -> sweeps.Sweep:
        """The final state of one run for each case. A run that fails is a row with its reason.

        grid       {name: values}, of which every combination is run
        table      a CSV file, a DataFrame or {name: column}, with a row for each run
        out        a CSV file that gets the rows as they finish. An unfinished one is resumed
        overwrite  start again even if `out` exists
        jobs       processes; by default all cores, once the sweep proves long enough
        scheduler  the address of a Dask scheduler to run on instead

        The other arguments are those of `simulate`.
        """
        kernels, model = self._kernels, self.model
        settings = runs.checked_settings(model, rtol, method, extinct_below, discrete)
        runs.output_times(0.0, until, 2, discrete, 0)
        cases = Cases(model, grid, table)
        fixed = kernels.values(values, unless=cases.names)
        recorded = [name for name in as_texts(record) if name not in model.states]
        for quantity in recorded:
            quantities.read_quantity(kernels, quantity)
        names = tuple(cases.names)
        job = Job(model, self.backend, fixed, names, float(until), settings, tuple(recorded))
        return sweeps.sweep(kernels, job, cases, out, overwrite, jobs, scheduler)


def _seconds(time_limit: float) -> float:
    check_time_limit(time_limit)
    return min(time_limit, 1e5)
