import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

import symeco
from symeco import InputError, Model, NoAnswerError, Organism
from symeco.numerics.compiling.complementarity import COMPLEMENTARY, System, solve
from tests.numerics.examples import SET_A, cep, stocks, web

both = pytest.mark.parametrize("backend", ["native", "lambdify"])
NAMES = ["p_0", "p_1", "p_2", "x_10", "x_20", "x_31", "x_32", "z_1", "z_2", "B_1", "B_2", "B_3"]
RARE = [0.275, 1.234375, 0.5317460317, 8.409090909, 13.75, 2.784810127, 2.938432836, 0.253164557]
RARE += [1.469216418, 3.084306472, 3.045665712, 1.209851096]


def solver_of(backend="native", **tables):
    return symeco.Solver(symeco.derive(Model(**tables)), backend)


@both
def test_reference_values_of_cep2005(backend):
    found = cep(backend).equilibrium(SET_A | {"n_2": 2, "n_3": 1})
    assert [found[name] for name in NAMES] == pytest.approx(RARE, rel=1e-9)
    assert found.growth["n_2"] == pytest.approx(2 * RARE[10], rel=1e-9)


@both
def test_names_that_generated_code_might_use(backend):
    rates = {"x0": "(x0 + x1)^2 + x0/(x0 + x1)", "x1": "cells*out*α*lambda"}
    solver = stocks(rates, {"x0": 1, "x1": 3}, backend, cells=2, out=3, α=5, **{"lambda": 7})
    assert solver.equilibrium().growth == {"x0": 65 / 4, "x1": 210}
    assert solver.rhs(0, [1, 3]).tolist() == [65 / 4, 210]


@both
def test_jacobians_over_many_points_are_full_matrices(backend):
    solver = stocks({"R": "s - R*C", "C": "R*C - C"}, {}, backend, s=1)
    matrices = solver.jacobian(0, [[1, 2, 3], [2, 2, 2]])
    assert matrices.tolist() == [[[-2, -r], [2, r - 1]] for r in (1, 2, 3)]


def test_rhs_and_jacobian_serve_scipy():
    solver, start = cep(), [11, 7, 5]
    options = {"jac": solver.jacobian, "args": (SET_A,), "rtol": 1e-10, "vectorized": True}
    end = solve_ivp(solver.rhs, (0, 1), start, "Radau", atol=0, **options).y[:, -1]
    assert end == pytest.approx([52.92794838, 49.87545459, 22.53177516], rel=1e-8)
    assert solver.rhs(0, [20, 0, 20]).tolist()[1:] == [0, -30]
    assert solver.rhs(0, [20, 20, 20])[0] == pytest.approx(20 * 0.8721460247)


@both
def test_evaluate_broadcasts_and_handles_absent_species(backend):
    r, predators = np.array([[50], [100]]), np.array([0, 5, 20])
    price = cep(backend).evaluate("p_0", {"r": r, "n_3": predators})
    assert price == pytest.approx((100 + 8 * predators) / r)
    assert cep(backend).evaluate("p_0*r") == pytest.approx(260)
    with pytest.raises(InputError, match="range"):
        cep(backend).evaluate("p_0", {"r": [1, -1]})


def test_evaluate_gives_nan_where_there_is_no_value():
    found = stocks({"N": "1"}, {"N": 1}).evaluate("sqrt(N - 2) + t", {"N": [1, 6], "t": 1})
    np.testing.assert_equal(found, [np.nan, 3])


@both
def test_a_value_that_is_not_real_is_no_answer(backend):
    solver = solver_of(
        backend, definitions={"d": "sqrt(1 - N)"}, dynamics={"N": "1"}, initial={"N": 2}
    )
    with pytest.raises(NoAnswerError, match="d is not a finite real number"):
        solver.equilibrium()


CES = symeco.Solver(symeco.derive(web(8, ces=True)))


@given(st.lists(st.floats(-25, 25), min_size=8, max_size=8))
def test_ces_markets_clear_at_populations_of_any_magnitude(logarithms):
    model = CES.model
    numbers = dict(zip(model.states, np.exp(logarithms).tolist(), strict=True))
    known = model.values(numbers) | CES.equilibrium(numbers).values
    point = {model.symbols[name]: value for name, value in known.items()}
    for market in model.equilibrium.values():
        assert float(market.lhs.xreplace(point)) == pytest.approx(
            float(market.rhs.xreplace(point)), rel=1e-9
        )
    for problem in model.organisms.values():
        budget = problem.constraints[0].relation
        assert float(budget.lhs.xreplace(point)) == pytest.approx(
            float(budget.rhs.xreplace(point)), rel=1e-8
        )


@given(st.integers(0, 10**6))
def test_linear_complementarity_problems(seed):
    draw = np.random.default_rng(seed)
    root = draw.normal(size=(6, 6))
    matrix, offset = root @ root.T + 0.1 * np.eye(6), draw.normal(size=6)

    def sides(z):
        return -offset, matrix @ z, np.abs(offset) + np.abs(matrix) @ z

    found = solve(System(np.full(6, COMPLEMENTARY), sides, lambda: (0 * matrix, matrix)))
    slack = matrix @ found.unknowns + offset
    assert found.solved
    assert np.minimum(found.unknowns, slack) == pytest.approx(0, abs=1e-9)


def grazer(backend="native"):
    """The good is free while n is below 5."""
    return solver_of(
        backend,
        equilibrium={"p": "2*n/(1 + p + p^3 + log(1 + p)) <= 10"},
        dynamics={"n": "n"},
        initial={"n": 1},
    )


@both
def test_a_free_good_becomes_scarce(backend):
    solver = grazer(backend)
    assert not solver.derivation.closed_form
    run = solver.simulate(3, 4, record="p")
    assert [event.t for event in run.events] == pytest.approx([np.log(5)], rel=1e-8)
    price = brentq(lambda p: 1 + p + p**3 + np.log1p(p) - np.exp(3) / 5, 0, 9, xtol=1e-14)
    assert run["p"][[0, 1, 3]] == pytest.approx([0, 0, price], rel=1e-8)


@both
def test_several_equilibria_are_reported(backend):
    solver = solver_of(
        backend, equilibrium={"u": "u + exp(-u^2)/10 = u^5"}, dynamics={"N": "u"}, initial={"N": 1}
    )
    found = solver.equilibrium()
    roots = sorted(values["u"] for values in (found.values, *found.others))
    brackets = [(-2, -0.5), (-0.5, 0.5), (0.5, 2)]
    expected = [brentq(lambda u: u + np.exp(-(u**2)) / 10 - u**5, *b) for b in brackets]
    assert roots == pytest.approx(expected)
    assert any("3 equilibria" in note for note in found.notes)
    assert solver.equilibrium() == found


def test_an_equilibrium_that_ends_stops_the_run_there():
    solver = solver_of(
        equilibrium={"u": "u^2 + exp(u^2) = 3 - N"}, dynamics={"N": "1"}, initial={"N": 1}
    )
    with pytest.raises(NoAnswerError, match="stopped") as caught:
        solver.simulate(5)
    assert caught.value.run.t[-1] == pytest.approx(1, abs=1e-6)
    with pytest.raises(NoAnswerError, match="u"):
        solver.equilibrium({"N": 4})


def test_a_better_optimum_than_the_nearest_is_found():
    objective = "exp(-(x - 1)^2) + 2*exp(-(x - 6)^2) - x/100"
    found = solver_of(organisms={"moth": Organism(choose="x", maximize=objective)}).equilibrium()
    best = minimize_scalar(
        lambda x: x / 100 - np.exp(-((x - 1) ** 2)) - 2 * np.exp(-((x - 6) ** 2)), (5, 6, 7)
    )
    assert found["x"] == pytest.approx(best.x, rel=1e-6)
    assert any("global" in note for note in found.notes)


def test_a_local_optimum_of_an_unbounded_problem_is_no_answer():
    objective = "3*exp(-(x - 1)^2) + log(1 + x)/5"
    with pytest.raises(NoAnswerError, match="moth"):
        solver_of(organisms={"moth": Organism(choose="x", maximize=objective)}).equilibrium()


@both
def test_a_parameter_that_no_formula_uses_needs_no_value(backend):
    tables = {"dynamics": {"N": "N*(K - N)"}, "initial": {"N": 1}}
    solver = solver_of(backend, parameters={"cap": {"about": "a bound"}, "K": 3}, **tables)
    assert solver.equilibrium().growth == {"N": 2}
    assert solver.simulate(20).final == pytest.approx({"K": 3, "N": 3})
    assert "cap" not in str(solver.steady_states().to_json())
    assert "cap" not in str(solver.elasticities().to_json())
    assert solver.evaluate("cap - N", {"cap": [5, 6]}).tolist() == [4, 5]
    with pytest.raises(InputError, match="no value is given for cap"):
        solver.simulate(1, record="cap - N")
    with pytest.raises(InputError, match="no value is given for K"):
        solver_of(backend, parameters={"K": {"about": "capacity"}}, **tables).simulate(1)
