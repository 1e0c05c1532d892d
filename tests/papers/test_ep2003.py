"""Eichner and Pethig (2003). The reference values were computed without symeco."""

from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq

import symeco


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-9)


@cache
def chain():
    return symeco.Solver(symeco.derive(symeco.load("ep2003")))


@cache
def variant(name):
    return symeco.load("ep2003").variant(name).values()


def populations(*numbers):
    return {f"n_{i}": n for i, n in enumerate(numbers, 1)}


def each(values, stem, first=1):
    return [values[f"{stem}_{i}"] for i in range(first, first + 3)]


def test_equilibrium_with_an_abundant_resource():
    found = chain().equilibrium(variant("A"))
    values = variant("A") | found.values
    assert each(values, "c") == close([1.5, 0.08, 0.06948529412])
    assert each(values, "p", 0) == [0, 0, 0]
    assert each(values, "x", 0) == close([17.77777778, 66.66666667, 30.47619048])
    assert each(values, "y") == close([26.66666667, 5.333333333, 2.117647059])
    assert each(values, "b") == close([21.77285193, 10.35217173, 6.029861567])
    assert each(found.growth, "n") == close([2177.285193, 414.0868690, 42.20903097])
    assert each(values, "lamc") == close([0.2899445843, 1.038912879, 2.133460777])


def test_equilibrium_with_a_scarce_resource():
    found = chain().equilibrium(variant("A") | populations(600, 150, 20))
    values = variant("A") | found.values
    assert each(values, "pi", 0) == close([3.2, 0.05, 0.05294117647])
    assert each(values, "p", 0) == close([0.008470588235, 0.002647058824, 0.05294117647])
    assert each(values, "x", 0) == close([8.333333333, 106.6666667, 40])
    assert each(values, "y") == close([26.66666667, 5.333333333, 2.117647059])
    assert each(values, "b") == close([16.53264332, 13.21728937, 7.364343546])
    assert each(found.growth, "n") == close([9919.585992, 1982.593405, 147.2868709])
    worth = np.multiply(each(values, "lam"), each(values, "p"))
    assert worth == close([0.2309922374, 1.253796702, 2.511564005])


@pytest.mark.parametrize(
    "name, expected",
    [("A", [50567.90123, 14222222.22, 285.6634378, 5.062321254]), ("P", [2500, 1e9, 250, 2.5])],
)
def test_the_constants_mu_read_off_the_growth_rates(name, expected):
    values = variant("A") if name == "A" else {}

    def constant(i, scale, n_1):
        formula = f"{scale}*(b_{i} + gamma_{i})^(1/alpha_{i})"
        return float(chain().evaluate(formula, values | populations(n_1, 40, 7)))

    found = [constant(1, 1, 100), constant(1, "n_1", 1e6)]
    found += [constant(2, "n_2/n_1", 100), constant(3, "n_3/n_2", 1e6)]
    assert found == close(expected)


@pytest.mark.parametrize(
    "name, state, terms, eigenvalues",
    [
        (
            "A",
            [139991.2278, 1744959.574, 4494171.489],
            [746.6198814, 2.492955597, 1.022631395],
            [-1.4, -1.2, -0.9],
        ),
        ("P", [1e7, 8650519.031, 5406574.394], [25, 0.08650519031, 0.0625], [-8.5, -5, -1]),
    ],
)
def test_steady_state(name, state, terms, eigenvalues):
    values = variant("A") if name == "A" else {}
    (rest,) = [rest for rest in chain().steady_states(values) if all(rest.state.values())]
    assert each(rest.state, "n") == close(state)
    assert each(chain().equilibrium(values | rest.state).values, "pi", 0) == close(terms)
    assert sorted(np.real(rest.eigenvalues)) == close(eigenvalues)


def test_jacobian_and_the_peak_of_growth():
    def jacobian(n_1):
        return chain().jacobian(0, [n_1, 1744959.574, 4494171.489], variant("A"))

    assert np.diag(jacobian(139991.2278), -1) == close([17.45068918, 2.317964496])
    assert brentq(lambda n_1: jacobian(n_1)[0, 0], 1e3, 1e5) == close(42634.47857)


def switch(values):
    run = chain().simulate(1, values=values)
    (event,) = run.events
    return event.t, chain().simulate(event.t, values=values).final, run.final


def test_path_through_the_switch_with_unequal_exponents():
    time, there, last = switch(variant("A"))
    assert time == close(0.04749372157)
    assert each(there, "n") == close([281.25, 70.11808565, 9.571478210])
    assert each(last, "n") == close([49176.43116, 123822.6053, 30351.11165])


def test_example_1():
    time, there, last = switch({})
    assert time == close(0.2073512410)
    assert each(there, "n") == close([400000, 30802.09075, 54.15041582])
    assert each(chain().equilibrium(there).values, "b") == close([40, 39.97835437, 35.71023201])
    assert each(last, "n") == close([9698288.693, 8043423.610, 858612.4630])


def after(example, time):
    return each(chain().simulate(time, values=variant(example)).final, "n")


def trough(example, i):
    time = brentq(lambda t: chain().rhs(0, after(example, t))[i - 1], 0.01, 0.5)
    return [time, after(example, time)[i - 1]]


def test_example_2():
    assert after("example_2", 0.05) == close([1420983.693, 136336.9181, 95824.13608])
    assert trough("example_2", 3) == close([0.05352149841, 95804.87053])
    assert after("example_2", 1) == close([9892483.408, 8428909.936, 1663137.339])


def test_example_3():
    assert trough("example_3", 2) == close([0.1001876776, 2296388.913])
    assert trough("example_3", 3) == close([0.3089832040, 2671450.436])
    assert after("example_3", 1) == close([9892483.408, 8431154.826, 3549894.107])


# Set H: the level, and the elasticities to ybar_0, n_1, n_2 and n_3.
RESPONSES = {
    "pi_0": [0.6529129225, -0.85, 0.85, 0, 0],
    "pi_1": [0.5951634423, -0.125, -0.7083333333, 0.8333333333, 0],
    "pi_2": [1.351982007, -0.015, -0.085, -0.5, 0.6],
    "x_0": [4, 1, -1, 0, 0],
    "y_1": [2.611651690, 0.15, -0.15, 0, 0],
    "x_1": [4.352752816, 0.15, 0.85, -1, 0],
    "y_2": [2.590599350, 0.025, 0.1416666667, -0.1666666667, 0],
    "x_2": [3.885899025, 0.025, 0.1416666667, 0.8333333333, -1],
    "y_3": [5.253665563, 0.01, 0.05666666667, 0.3333333333, -0.4],
    "b_1": [6.730154489, 0.3445754998, -0.3445754998, 0, 0],
    "b_2": [8.193021643, 0.07957706590, 0.4509367068, -0.5305137727, 0],
    "b_3": [5.168837760, 0.01572550159, 0.08911117566, 0.5241833862, -0.6290200635],
}
SHOCKS = {"ybar_0": 200, "n_1": 50, "n_2": 30, "n_3": 20}


@cache
def responsive():
    return symeco.Solver(symeco.derive(symeco.load("ep2003/general").variant("H")))


def elasticity(name, shock, step=1e-4):
    low, high = responsive().evaluate(name, {shock: SHOCKS[shock] * np.exp([-step, step])})
    return np.log(high / low) / (2 * step)


@pytest.mark.parametrize("name", RESPONSES)
def test_levels_and_elasticities_where_supply_responds_to_price(name):
    level = responsive().equilibrium().values[name]
    assert [level, *(elasticity(name, shock) for shock in SHOCKS)] == close(RESPONSES[name])


def test_price_elasticities_and_shares_where_supply_responds_to_price():
    def to_price(name, i):
        return elasticity(name, f"n_{i}") / elasticity(f"pi_{i - 1}", f"n_{i}")

    assert [to_price(f"x_{i - 1}", i) for i in (1, 2, 3)] == close([-20 / 17, -6 / 5, -5 / 3])
    assert [to_price(f"y_{i}", i) for i in (1, 2, 3)] == close([-3 / 17, -1 / 5, -2 / 3])
    # B_y = -lam and B_x = lam*pi, so both shares are lam*y/b.
    for spent in ("lam_{0}*y_{0}/b_{0}", "lam_{0}*pi_{1}*x_{1}/b_{0}"):
        shares = [float(responsive().evaluate(spent.format(i, i - 1))) for i in (1, 2, 3)]
        assert shares == close([0.4053829409, 0.6366165272, 1.048366772])
