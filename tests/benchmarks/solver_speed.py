"""The solver against `lambdify` with `solve_ivp`, and against heyoka, at equal measured error.

    python -m tests.benchmarks.solver_speed [3] [30] [200] [sweep] [--patient]

Each method gets the loosest tolerance at which its largest relative error, over all species and
101 output times from 0 to 50, is at most TARGET. Errors are measured against SciPy's DOP853 at
1e-13 on plain Python code. Times are CPU times, the best of several batches taken in turn.
heyoka is in the extra [benchmark]; without it, its rows are left out. Its default mode takes many
minutes to compile 200 species, and is included there only with --patient.
"""

import math
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import sympy
from scipy.integrate import solve_ivp

import symeco
from symeco.model.expressions import needed
from symeco.numerics.compiling.plan import Plan
from symeco.numerics.native.tape import Op, Tape
from tests.numerics.examples import web

UNTIL, POINTS, TARGET = 50.0, 101, 1e-7
TIMES = np.linspace(0, UNTIL, POINTS)
TOLERANCES = [10 ** (-k / 4) for k in range(20, 53)]
SET_UP = """
import time, symeco
import symeco.numerics.solver, symeco.numerics.native.backend
from tests.numerics.examples import web
for seed in (0, 1):
    derivation = symeco.derive(web({count}, seed))
    began = time.process_time()
    symeco.Solver(derivation, "native").simulate(50, 101, 1e-8)
    print(time.process_time() - began)
"""


def timed(work):
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def best_times(works):
    """In turns, so that a busy moment on the machine falls on every method alike."""
    repeats = [max(1, int(0.05 / timed(work)[0])) for work in works]
    rounds = [
        [
            timed(lambda w=w, n=n: [w() and None for _ in range(n)])[0] / n
            for w, n in zip(works, repeats, strict=True)
        ]
        for _ in range(7)
    ]
    return np.min(rounds, axis=0)


def loosest(path_at, truth, tolerances=TOLERANCES):
    """The tolerance that meets the target, and the error that it gives."""
    for tolerance in tolerances:
        with np.errstate(all="ignore"):
            path = path_at(tolerance)
            error = np.abs(path / truth - 1).max() if path.shape == truth.shape else math.inf
        if error <= TARGET:
            return tolerance, error
    raise SystemExit(f"no tolerance gives an error of {TARGET}")


def substituted(derivation, free=()):
    """The usual way: every step and parameter put into the growth equations, then `lambdify`."""
    model = derivation.model
    known = {
        model.symbols[n]: sympy.Float(p.value) for n, p in model.parameters.items() if n not in free
    }
    for name, formula in needed(derivation.formulas, derivation.rates.values()).items():
        known[name] = formula.xreplace(known)
    rates = [derivation.rates[name].xreplace(known) for name in model.states]
    states = [model.symbols[name] for name in model.states]
    return sympy.lambdify([model.time, states, *map(sympy.Symbol, free)], rates, cse=True)


def with_scipy(function, start, method, times=TIMES, arguments=None):
    # With no absolute tolerance to speak of, the error of small populations is controlled too.
    options = {"method": method, "t_eval": times, "atol": 1e-300, "args": arguments}
    return lambda rtol: solve_ivp(function, (0, UNTIL), start, rtol=rtol, **options).y.T


def heyoka_system(derivation):
    """heyoka gets every advantage: symeco's own operations, in logarithms, with numbers put in."""
    import heyoka

    plan, values = Plan(derivation), derivation.model.values()
    tape = Tape(plan)
    u = [heyoka.expression(f"u{i:04d}") for i in range(len(plan.states))]
    known = {node: heyoka.expression(value) for node, value in tape.constants.items()}
    known |= {tape.named[p]: heyoka.expression(values[p.name]) for p in plan.parameters}
    known |= {tape.named[s]: heyoka.exp(x) for s, x in zip(plan.states, u, strict=True)}
    known |= dict(zip(tape.logarithms, u, strict=True))
    operations = {
        Op.MULADD: lambda a, b, c: a * b + c,
        Op.MUL: lambda a, b: a * b,
        Op.ADD: lambda a, b: a + b,
        Op.DIV: lambda a, b: a / b,
        Op.EXP: heyoka.exp,
        Op.LOG: heyoka.log,
        Op.SQRT: heyoka.sqrt,
    }
    for node, (op, *operands) in enumerate(tape.nodes):
        if op and node not in known:
            known[node] = operations[op](*(known[operand] for operand in operands))
    return [(x, known[tape.named["slope", i]]) for i, x in enumerate(u)]


def with_heyoka(integrator, start):
    def run():
        integrator.time = 0.0
        integrator.state[:] = np.log(start)
        return np.exp(integrator.propagate_grid(TIMES)[-1])

    return run


def heyoka_rows(derivation, start, truth):
    try:
        import heyoka
    except ImportError:
        return []
    heyoka.llvm_state.set_diskcache_enabled(False)
    system = heyoka_system(derivation)

    def build(tolerance, compact):
        return heyoka.taylor_adaptive(system, np.log(start), tol=tolerance, compact_mode=compact)

    # Its order and steps depend on the tolerance only through this rounding of it.
    orders = {math.ceil(1 - math.log(tolerance) / 2): tolerance for tolerance in TOLERANCES}
    tolerance, error = loosest(
        lambda t: with_heyoka(build(t, True), start)(), truth, orders.values()
    )
    rows = []
    for name, compact in (("heyoka", False), ("heyoka, compact mode", True)):
        if not compact and len(start) > 30 and "--patient" not in sys.argv:
            continue
        heyoka.llvm_state.clear_memcache()
        seconds, integrator = timed(lambda compact=compact: build(tolerance, compact))
        rows.append((name, tolerance, error, seconds, with_heyoka(integrator, start)))
    return rows


def one_simulation(count):
    derivation = symeco.derive(web(count))
    start = np.array([derivation.model.initial[name] for name in derivation.model.states])
    reference = symeco.Solver(derivation, "lambdify").simulate(
        UNTIL, POINTS, 1e-13, method="dop853"
    )
    truth = np.column_stack(list(reference.states.values()))
    solver = symeco.Solver(derivation, "native")
    rtol, error = loosest(
        lambda r: np.column_stack(list(solver.simulate(UNTIL, POINTS, r).states.values())), truth
    )
    fresh = subprocess.check_output([sys.executable, "-c", SET_UP.format(count=count)], text=True)
    cold, later = map(float, fresh.split())
    rows = [("symeco", rtol, error, cold, lambda: solver.simulate(UNTIL, POINTS, rtol))]
    if count <= 30:
        seconds, function = timed(lambda: substituted(derivation))
        for method in ("LSODA", "DOP853"):
            run = with_scipy(function, start, method)
            tolerance, error = loosest(run, truth)
            name = f"lambdify, solve_ivp {method}"
            rows.append((name, tolerance, error, seconds, lambda r=run, t=tolerance: r(t)))
    rows += heyoka_rows(derivation, start, truth)
    times = best_times([lambda work=row[-1]: work() is None for row in rows])
    print(f"\n{count} species: tolerance, error, set-up, run; then both as multiples of symeco's")
    for (name, tolerance, error, seconds, _), run in zip(rows, times, strict=True):
        print(
            f"  {name:<27} {tolerance:7.0e} {error:7.0e} {seconds:7.2f} s {1e3 * run:9.3f} ms"
            f" {seconds / cold:7.1f} {run / times[0]:7.2f}"
        )
    print(f"  symeco's set-up for a further web of this size in the same process: {later:.2f} s")


def sweep():
    """The baseline does every 101st run, with the two parameters as arguments."""
    derivation = symeco.derive(web(3))
    states = derivation.model.states
    start = np.array([derivation.model.initial[name] for name in states])
    solver, function = (
        symeco.Solver(derivation, "native"),
        substituted(derivation, ("r", "gamma_3")),
    )

    def grid(count):
        return {"r": np.linspace(40, 160, count), "gamma_3": np.linspace(0.8, 2.0, 100)}

    sample = [(r, gamma) for r in grid(100)["r"] for gamma in grid(100)["gamma_3"]][::101]

    def loop(method):
        runs = [with_scipy(function, start, method, [UNTIL], case) for case in sample]
        return lambda rtol: np.vstack([run(rtol) for run in runs])

    def finals(rtol):
        found = solver.sweep(UNTIL, grid(100), rtol=rtol, jobs=1)
        return np.column_stack([found[name][::101] for name in states])

    truth = loop("DOP853")(1e-13)
    with tempfile.TemporaryDirectory() as folder:
        rtol, error = loosest(finals, truth)

        def to_file(count=100):
            out = Path(folder, "runs.csv")
            return solver.sweep(UNTIL, grid(count), rtol=rtol, jobs=1, out=out, overwrite=True)

        rows = [("symeco, one core, to CSV", rtol, error, 10_000, to_file)]
        for method in ("LSODA", "DOP853"):
            tolerance, error = loosest(loop(method), truth, TOLERANCES[::2])
            work = lambda m=method, t=tolerance: loop(m)(t) is None  # noqa: E731
            rows.append((f"solve_ivp {method} loop", tolerance, error, len(sample), work))
        times = best_times([row[-1] for row in rows]) / [row[3] for row in rows]
        print("\nA sweep of 10,000 runs, 3 species: tolerance, error, time for each run, multiple")
        for (name, tolerance, error, *_), run in zip(rows, times, strict=True):
            print(
                f"  {name:<27} {tolerance:7.0e} {error:7.0e} {1e6 * run:9.1f} us"
                f" {run / times[0]:7.1f}"
            )
        for count in (100, 1000):
            tracemalloc.start()
            to_file(count)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(f"  peak memory allocated over {100 * count:,} runs: {peak / 1e6:.2f} MB")


if __name__ == "__main__":
    print(f"Python {platform.python_version()} on {platform.machine()}")
    for part in [word for word in sys.argv[1:] if word != "--patient"] or [
        "3",
        "30",
        "200",
        "sweep",
    ]:
        sweep() if part == "sweep" else one_simulation(int(part))
