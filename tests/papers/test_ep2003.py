"""Eichner and Pethig (2003). The reference values were computed without symeco."""

from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import symeco
from tests.papers import audit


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


# The audit. What follows computes from (2), (3), (5) and (9) alone, without symeco.


def cobb_douglas(alpha, beta, ybar, gamma):
    def net_biomass(x, y):
        return x**alpha * (ybar - y) ** beta - gamma

    net_biomass.most = ybar
    return net_biomass


def separable(scale, a, k, q, g):
    def net_biomass(x, y):
        return scale * x**a - k * y**q - g

    net_biomass.most = 1e6
    return net_biomass


SET_P = [cobb_douglas(0.5, 0.5, *rest) for rest in [(100, 10), (10, 17), (1, 2)]]
SET_H = [separable(6, 0.3, 0.2, 2, 1), separable(5, 0.5, 0.1, 3, 0.5)]
SET_H += [separable(4, 0.6, 0.3, 1.5, 0.25)]
TINY = 1e-30  # For derivatives by a complex step, which lose no digits.


def best(net_biomass, cost):
    """The top of B on the ray y = cost*x."""

    def gain(y):
        return net_biomass((y + TINY * 1j) / cost, y + TINY * 1j).imag

    y = brentq(gain, 1e-9, net_biomass.most * (1 - 1e-9), xtol=1e-14)
    return y / cost, y


def cleared(functions, ybar_0, n_1, n_2, n_3, c_1=0):
    """Each market from the bottom up. `pi` is the cost of prey, whichever constraint sets it."""
    found, supply = {}, ybar_0
    for i, (net_biomass, n) in enumerate(zip(functions, (n_1, n_2, n_3), strict=True), 1):

        def excess(log_cost, net_biomass=net_biomass, n=n, supply=supply):
            return np.log(n * best(net_biomass, np.exp(log_cost))[0] / supply)

        cost = max(np.exp(brentq(excess, -14, 6, xtol=1e-14)), c_1 if i == 1 else 0)
        x, y = best(net_biomass, cost)
        found |= {f"pi_{i - 1}": cost, f"x_{i - 1}": x, f"y_{i}": y, f"b_{i}": net_biomass(x, y)}
        supply = n * y
    return found


def hat(functions, point, name, shock, step=1e-5):
    low, high = (
        cleared(functions, **point | {shock: point[shock] * np.exp(change)})[name]
        for change in (-step, step)
    )
    return np.log(high / low) / (2 * step)


def in_set_p(*state):
    return cleared(SET_P, 2e7, *state, c_1=1)


def path(start, until):
    def per_head(_, logarithms):
        return each(in_set_p(*np.exp(logarithms)), "b")

    return np.exp(solve_ivp(per_head, (0, until), np.log(start), rtol=1e-9, atol=1e-9).y[:, -1])


# The signs that Table I leaves open.
OPEN = {
    "ybar_0": {"+": ["b_1", "b_2", "b_3"]},
    "n_1": {"+": ["x_1", "y_2", "x_2", "y_3", "b_2", "b_3"], "-": ["pi_1", "pi_2", "b_1"]},
    "n_2": {"+": ["x_2", "y_3", "b_3"], "-": ["pi_2", "b_2"]},
    "n_3": {"-": ["b_3"]},
}
CELLS = [(shock, name, sign) for shock, row in OPEN.items() for sign in row for name in row[sign]]
REFUTED = [
    "section 2.1, (12) is concave",
    "section 2.1, (12) is -1 at the edges",
    "fn 7 B(x, 0)",
    "Prop 1(i) own price zero",
    "after Prop 1, y",
    "Prop 3(ii)",
    "(21)",
    "section 3.2 domain",
    "Example 1 scarce, pi rises",
    "Example 1 scarce, ranking",
    "Example 2 n_3(0)",
    "after (27), pi_1",
    "(33) sign of dx",
    "(33) sign of dy",
    "(41c)",
]


def test_verdicts():
    found = audit.exceptions("ep2003")
    assert {label: v for label, v in found.items() if not label.startswith("Table I")} == {
        **dict.fromkeys(REFUTED, "refuted"),
        **dict.fromkeys(["Prop 3(i)", "after (8), pi_3", "(22)", "after (27), range"], "undecided"),
    }
    assert audit.share_answered("ep2003") >= 0.9
    assert {int(number.rstrip("abcdef")) for number in audit.numbered("ep2003")} == {*range(1, 42)}


def test_verdicts_on_table_1():
    table = [claim for claim in audit.report("ep2003") if claim.label.startswith("Table I")]
    assert len(table) == 48 + len(CELLS)
    wrong = [claim for claim in table if claim.verdict not in ("proved", "confirmed")]
    assert {claim.verdict for claim in wrong} == {"refuted"}
    assert {claim.text: claim.suggestion for claim in wrong} == {
        "d(pi_2, n_2): 0": "-",
        **{f"d({name}, {shock}): ?": sign for shock, name, sign in CELLS},
    }


@pytest.mark.parametrize("seed", range(4))
def test_the_open_signs_of_table_1_are_the_same_for_random_functions(seed):
    draw = np.random.default_rng(seed).uniform
    functions = [
        separable(draw(3, 8), draw(0.2, 0.7), draw(0.1, 0.4), draw(1.5, 3), 0) for _ in range(3)
    ]
    for shock, name, sign in CELLS:
        assert np.sign(hat(functions, SHOCKS, name, shock)) == int(f"{sign}1")


def test_with_fixed_supply_more_prey_still_lowers_the_top_predators_terms_of_trade():
    point = {"ybar_0": 2e7, "n_1": 1e6, "n_2": 1e5, "n_3": 1e4}
    assert hat(SET_P, point, "y_2", "n_2") == close(0)
    assert hat(SET_P, point, "pi_2", "n_2") == close(-1)


def test_41c_needs_eps_1_in_place_of_eps_2():
    eta, eps, share = (-20 / 17, -6 / 5, -5 / 3), (None, -3 / 17, -1 / 5, -2 / 3), 1.048366772
    factor = eps[2] * share * (eta[2] - eps[3]) / np.prod(eta)
    assert hat(SET_H, SHOCKS, "b_3", "n_1") == close(factor * (eta[0] - eps[1]))
    assert [factor * (eta[0] - eps[k]) for k in (1, 2)] == pytest.approx([0.08911, 0.08701], 1e-4)


def test_the_cobb_douglas_function_breaks_the_general_assumptions():
    steep = cobb_douglas(0.75, 0.75, 100, 10)
    assert steep(20, 80) < (steep(10, 90) + steep(30, 70)) / 2
    assert [SET_P[0](0, 50), SET_P[0](4, 100), SET_P[0](4, 0)] == [-10, -10, 10]


def test_an_organism_whose_biomass_is_worthless_can_buy_no_prey():
    x, y = np.meshgrid(np.linspace(0, 100, 101), np.linspace(0, 100, 101))
    p_0, p_1, c_1 = 1, 0, 1
    assert x[(p_1 * y >= p_0 * x) & (y >= c_1 * x)].max() == 0
    assert best(SET_P[0], c_1)[0] == close(50)


def test_supply_is_the_price_ratio_times_xpi_not_xc():
    (xc, _), (xpi, y) = best(SET_P[0], 1), best(SET_P[0], 2)
    assert [y, 2 * xpi, 2 * xc] == close([50, 50, 100])


def test_the_border_rests_on_species_1s_demand_and_20_holds_beyond_it():
    assert [2e7 / best(function, 1)[0] for function in SET_P[:2]] == close([4e5, 4e6])
    # Scarce, though below the border of Proposition 3(ii) as printed.
    assert 1e6 * in_set_p(1e6, 1e5, 1e4)["x_0"] == close(2e7)
    # Here ybar_0 >= n_1*x_0, yet growth per head is not the 3152 of (20).
    abundant = in_set_p(100, 10, 1)
    assert [100 * abundant["x_0"], abundant["b_1"]] == close([5000, 40])


def test_21_lacks_the_exponent_of_mu():
    assert 10 * in_set_p(100, 10, 1)["b_2"] == close(330)
    assert [mu * np.sqrt(100 * 10) - 170 for mu in (250**0.5, 250)] == close([330, 7735.694])


def test_the_market_for_species_1_clears_at_pi_0_not_c_1():
    found = in_set_p(1e6, 1e5, 1e4)
    sides = [1e5 * found["x_1"], 1e6 * found["pi_0"] * found["x_0"], 1e6 * 1 * found["x_0"]]
    assert sides == close([5e7, 5e7, 2e7])


def test_the_shares_change_sign_where_net_biomass_is_negative():
    found = in_set_p(4e5, 1e4, 1e5)
    x, y, b = found["x_2"], found["y_3"], found["b_3"]
    dx = SET_P[2](x * (1 + TINY * 1j), y).imag / TINY / b
    dy = SET_P[2](x, y * (1 + TINY * 1j)).imag / TINY / b
    assert [b, dx, dy] == close([-1.5, -1 / 6, 1 / 6])


def test_the_scarce_phase_of_example_1_starts_with_the_old_ranking():
    switching = (400000, 30802.09075, 54.15041582)
    before = in_set_p(*switching)
    assert before["b_1"] > before["b_2"] > before["b_3"]
    early, late = (in_set_p(*path(switching, t - 0.2073512)) for t in (0.226, 0.228))
    assert early["pi_2"] < before["pi_2"]
    assert early["b_3"] < early["b_2"]
    assert late["b_3"] > late["b_2"] > late["b_1"]


def test_example_2_starts_from_100000_top_predators():
    assert path((4e5, 1e4, 1e5), 0.05)[2] == pytest.approx(95824.1, abs=0.05)
    assert path((4e5, 1e4, 4e5), 0.05)[2] == pytest.approx(372000, rel=0.01)


def test_the_figures_are_drawn(command, tmp_path):
    assert command("figures", "ep2003", "-o", tmp_path).status == 0
    assert len(list(tmp_path.glob("*.png"))) == 10
