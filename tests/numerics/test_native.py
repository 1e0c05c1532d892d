import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import DOP853, solve_ivp
from scipy.special import lambertw

import symeco
from symeco import NoAnswerError
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.integration.flow import Flow
from symeco.numerics.native import backend, elementary, machine, tableau
from tests.numerics.examples import SET_A, cep, stocks, web


def applied(function, values):
    values = np.array(values, dtype=float)
    padded = np.append(values, np.zeros(8))
    machine.routine(function)(padded.ctypes.data, len(values))
    return padded[: len(values)]


@pytest.mark.parametrize(
    ("compiled", "known", "spread"),
    [(elementary.exponentials, np.exp, lambda x: x), (elementary.logarithms, np.log, np.exp)],
)
def test_vector_functions_are_good_to_two_ulps(compiled, known, spread):
    draw = np.random.default_rng(0)
    ordinary = spread(np.concatenate([draw.uniform(-744, 709, 50_000), draw.normal(size=50_000)]))
    error = np.abs(applied(compiled, ordinary) - known(ordinary))
    assert (error <= 2 * np.spacing(np.abs(known(ordinary)))).all()
    special = [0.0, -0.0, np.inf, -np.inf, np.nan, -1e300, 1e300, 5e-324, -800.0, 800.0]
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(applied(compiled, special), known(special), rtol=1e-15)


@pytest.mark.parametrize("x", [-0.36787, -0.3, -1e-9, 0.0, 1e-200, 0.5, 3.1, 1e300])
def test_lambert(x):
    assert machine.routine(elementary.lambert)(x) == pytest.approx(lambertw(x).real, rel=1e-12)


def test_the_tableau_is_scipys():
    weights = tableau.WEIGHTS.reshape(16, 16)
    assert (weights[:12, :12] == DOP853.A).all()
    assert (weights[12, :12] == DOP853.B).all()
    assert (weights[13:] == DOP853.A_EXTRA).all()
    assert (tableau.INTERPOLANT.reshape(4, 16) == DOP853.D).all()
    assert (tableau.ERRORS.reshape(2, 16)[:, :13] == [DOP853.E5, DOP853.E3]).all()


def stepper_for(solver, rtol):
    kernels, values = Kernels(solver.derivation, "native"), solver.model.values()
    states = np.array([values[name] for name in solver.model.states])
    flow = Flow(kernels.at(values, states), states, 1e-150, rtol)
    flow.sides[:] = np.nan
    stepper = backend.NativeStepper(flow, np.zeros(0), np.zeros((0, len(states))), False)
    stepper.restart(0.0, flow.start)
    return stepper, flow.kernel.program.work


def test_the_order_of_convergence_is_eight():
    logistic = stocks({"N": "N*(1 - N)*(1 + t)"}, {"N": 0.05})
    errors = []
    for count in (8, 16, 32):
        stepper, work = stepper_for(logistic, rtol=1e3)
        for end in np.linspace(0, 3, count + 1)[1:]:
            work.step = 10.0
            stepper.advance(end)
        assert stepper.steps == count
        errors.append(abs(stepper.u[0] + math.log(1 + 19 * math.exp(-7.5))))
    assert np.log2(errors[0] / errors[-1]) / 2 == pytest.approx(8, abs=0.7)


def test_steps_and_interpolant_are_those_of_scipys_dop853():
    stepper, work = stepper_for(cep(), rtol=1e-7)
    flow = stepper.flow
    options = {"rtol": flow.relative, "atol": flow.absolute, "first_step": 0.1}
    theirs = solve_ivp(flow.field, (0, 8), flow.start, "DOP853", dense_output=True, **options)
    times = np.linspace(0, 8, 50)
    path = np.zeros((50, 3))
    ours = backend.NativeStepper(flow, times, path, False)
    ours.restart(0.0, flow.start)
    work.step = 0.1
    ours.advance(8.0)
    assert ours.steps == len(theirs.t) - 1
    assert np.log(path[1:]) == pytest.approx(theirs.sol(times[1:]).T, abs=1e-11)


LEAVES = st.sampled_from(["x0", "x1", "E", "lambda", "k", "t", "2", "0.3", "(x0 - 1)"])
FORMS = [
    *("({} + {})", "({} - {})", "({} * {})", "({} / (3 + abs({})))", "min({}, {})", "max({}, {})"),
    *("(({})^2 + {})", "(({})^k * {})", "(sqrt({}) + {})", "(({})^lambda / (1 + x1) + {})"),
    *(
        "(log({}) * {})",
        "(exp(-abs({})) * {})",
        "(lambertw({}) + {})",
        "((1 + x0)^min(2, {}) + {})",
    ),
    "piecewise(({}, x0 < E or x1 >= 2 and t > 0), {})",
]
FORMULAS = st.recursive(
    LEAVES, lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner), max_leaves=8
)


@given(FORMULAS, st.sampled_from([(0.7, 2.3), (1.9, 0.4), (3.1, 2.9)]))
def test_native_code_equals_lambdify(formula, point):
    parameters = {"E": 1.3, "k": 3, "lambda": {"value": 0.45, "range": "(0, 1)"}}
    found = []
    for name in ("native", "lambdify"):
        try:
            solver = stocks({"x0": formula, "x1": "x0*x1"}, {}, name, **parameters)
            found.append(np.append(solver.rhs(0.6, point), solver.jacobian(0.6, point)))
        except (NoAnswerError, symeco.InputError):
            found.append(np.full(6, np.nan))
    np.testing.assert_allclose(*found, rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("kind", [{}, {"cycles": True}, {"ces": True}])
def test_webs_agree_across_back_ends_and_with_differences(kind):
    derivation = symeco.derive(web(7 if "ces" in kind else 14, **kind))
    native, plain = (symeco.Solver(derivation, name) for name in ("native", "lambdify"))
    y = np.exp(np.random.default_rng(1).normal(2, 1.5, len(derivation.model.states)))
    assert native.rhs(0, y) == pytest.approx(plain.rhs(0, y), rel=1e-10)
    matrix = native.jacobian(0, y)
    assert matrix == pytest.approx(plain.jacobian(0, y), rel=1e-8, abs=1e-12)
    steps = np.diag(1e-5 * y)
    differences = (native.rhs(0, y[:, None] + steps) - native.rhs(0, y[:, None] - steps)) / 2
    assert matrix @ steps == pytest.approx(differences, rel=1e-5, abs=1e-11)
    runs = [solver.simulate(1, 3, 1e-9) for solver in (native, plain)]
    assert runs[0].final == pytest.approx(runs[1].final, rel=1e-7)


def test_changing_a_parameter_compiles_nothing(monkeypatch):
    solver = symeco.Solver(cep().derivation)
    first = solver.simulate(1)
    monkeypatch.setattr(backend, "compiled", None)
    assert solver.simulate(1, values=SET_A).final != first.final
    assert solver.simulate(1).final == first.final


def test_lambdify_stands_in_where_native_code_cannot_be_made(monkeypatch):
    def refuse():
        raise OSError("memory cannot be made executable")

    expected = cep().simulate(1).final
    monkeypatch.setattr(machine, "check", refuse)
    with pytest.warns(UserWarning, match="lambdify"):
        solver = symeco.Solver(cep().derivation)
    assert solver.backend == "lambdify"
    assert solver.simulate(1).final == pytest.approx(expected)
    with pytest.raises(NoAnswerError, match="executable"):
        symeco.Solver(cep().derivation, "native")
