"""Clark's fishery and Ramsey's economy, against their textbook solutions."""

import math

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

import symeco
from symeco.model.formula import read_formula
from tests.control.problems import ABSTRACT_FISHERY, ABSTRACT_RAMSEY, FISHERY, RAMSEY, derived


@pytest.fixture(scope="module")
def fishery():
    return symeco.Planner(derived(FISHERY))


@pytest.fixture(scope="module")
def ramsey():
    return symeco.Planner(derived(RAMSEY))


def same(found, text, derivation):
    return sympy.simplify(found - read_formula(text, *derivation.model._scope)) == 0


def golden_stock(r=0.5, K=100, q=0.01, p=10, c=2, rho=0.05):
    """Clark's root of the golden rule for logistic growth."""
    cost = c / (p * q * K)
    b = cost + 1 - rho / r
    return K / 4 * (b + math.sqrt(b * b + 8 * cost * rho / r))


def test_golden_rule_for_any_growth_and_cost():
    derivation = derived(ABSTRACT_FISHERY)
    planner = derivation.planner
    (rule,) = planner.steady_state.conditions
    assert str(rule.lhs) == "rho"
    assert same(rule.rhs, "F_x(x) - c_x(x)*F(x)/(p - c(x))", derivation)
    assert same(planner.switching["h"] + sympy.Symbol("lambda"), "p - c(x)", derivation)
    assert same(planner.singular["h"].control, "F(x)", derivation)


def test_euler_equation_for_any_utility_and_technology():
    derivation = derived(ABSTRACT_RAMSEY)
    planner = derivation.planner
    assert same(planner.euler["c"], "-u_c(c)/u_cc(c)*(f_k(k) - delta - rho)", derivation)
    assert planner.second_order == [("Legendre-Clebsch", sympy.true)]


def test_closed_forms(fishery, ramsey):
    (root,) = fishery.derivation.planner.steady_state.solutions
    stock = root[sympy.Symbol("x")].subs(
        {sympy.Symbol(n): v for n, v in fishery.model.values().items()}
    )
    assert float(stock) == pytest.approx(golden_stock())
    growth = ramsey.derivation
    assert same(growth.planner.euler["c"], "c*(alpha*k^(alpha - 1) - delta - rho)/theta", growth)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.floats(-1, 1), st.floats(-3, 6), st.floats(0.05, 0.9), st.floats(0.01, 3))
def test_the_golden_stock_at_any_scale(fishery, log_r, log_k, cost, impatience):
    r, K = 10**log_r, 10**log_k
    values = {"r": r, "K": K, "c": cost * 0.1 * K, "rho": impatience * r}
    found = fishery.steady_state(values | {"Emax": 1000 * r})
    assert found["x"] == pytest.approx(golden_stock(**values), rel=1e-9)


@pytest.mark.parametrize(("start", "effort"), [(15, 0), (100, 60), (56.7, 0), (56.8, 60)])
def test_most_rapid_approach(fishery, start, effort):
    target, rate = golden_stock(), 0.5 - 0.01 * effort
    ceiling = 100 * rate / 0.5

    def stock(t):
        return ceiling / (1 + (ceiling / start - 1) * math.exp(-rate * t))

    arrival = math.log((ceiling / start - 1) / (ceiling / target - 1)) / rate
    value = quad(lambda t: (0.1 * stock(t) - 2) * effort * math.exp(-0.05 * t), 0, arrival)[0]
    value += (0.1 * target - 2) * 50 * (1 - target / 100) * math.exp(-0.05 * arrival) / 0.05
    path = fishery.path({"x": start}, until=2 * arrival, points=4)
    assert path.switches == pytest.approx([arrival], rel=1e-6)
    assert path.present_value == pytest.approx(value, rel=1e-8)
    assert path["x"] == pytest.approx([start, stock(path.t[1]), target, target])
    assert path["E"] == pytest.approx([effort] * 2 + [50 * (1 - target / 100)] * 2)
    assert [arc.controls["E"] for arc in path.arcs] == [
        "upper bound" if effort else "lower bound",
        "singular",
    ]


def test_unbounded_effort_takes_the_surplus_at_once():
    path = symeco.Planner(derived(FISHERY, parameters={"Emax": {}})).path({"x": 100})
    target = golden_stock()
    effort = math.log(100 / target) / 0.01
    steady = (0.1 * target - 2) * 50 * (1 - target / 100) / 0.05
    assert path.impulses == pytest.approx({"E": effort})
    assert path.present_value == pytest.approx(10 * (100 - target) - 2 * effort + steady)
    assert path.start["x"] == 100 and path["x"][0] == pytest.approx(target)


def test_a_start_at_the_steady_state_stays_there(fishery):
    path = fishery.path({"x": golden_stock()})
    assert not path.switches and not path.impulses
    assert path.present_value == pytest.approx(path.steady_state.objective / 0.05)


def test_open_access_maximum_yield_and_the_tax(fishery):
    found = fishery.compare()
    assert found.market["x"] == pytest.approx(2 / (10 * 0.01))
    assert (found.msy["x"], found.msy["h"]) == pytest.approx((50, 12.5))
    taxed = fishery.market({"c": 2 + found.taxes["E"]})
    assert taxed["x"] == pytest.approx(golden_stock())


def test_saddle_path_with_a_known_policy(ramsey):
    """With theta = alpha, consumption is proportional to capital."""
    path = ramsey.path({"theta": 0.3, "k": 0.5}, until=60)
    share = (0.03 + 0.05) / 0.3 - 0.05
    capital = (
        1 / (0.05 + share)
        + (0.5**0.7 - 1 / (0.05 + share)) * np.exp(-0.7 * (0.05 + share) * path.t)
    ) ** (1 / 0.7)
    assert path["k"] == pytest.approx(capital, rel=1e-6)
    assert path["c"] == pytest.approx(share * capital, rel=1e-6)


@pytest.mark.parametrize("start", [0.05, 1, 40])
def test_saddle_path_against_backward_integration(ramsey, start):
    k = (0.3 / 0.08) ** (1 / 0.7)
    c = k**0.3 - 0.05 * k
    stable = (0.03 - math.sqrt(0.03**2 + 4 * c * 0.21 * k**-1.7 / 2)) / 2

    def slope(capital, consumption):
        change = consumption * (0.3 * capital**-0.7 - 0.08) / 2
        return change / (capital**0.3 - 0.05 * capital - consumption)

    step = math.copysign(1e-5, start - k)
    policy = solve_ivp(slope, (k + step, start), [c + (0.03 - stable) * step], rtol=1e-11, atol=0)
    path = ramsey.path({"k": start})
    assert path["c"][0] == pytest.approx(policy.y[0, -1], rel=1e-6)
    assert path.steady_state.eigenvalues == pytest.approx([stable, 0.03 - stable])
    assert max(path.checks.values()) < 1e-6


def test_golden_rule_of_accumulation(ramsey):
    assert ramsey.msy()["k"] == pytest.approx((0.3 / 0.05) ** (1 / 0.7))
    impatient = ramsey.evaluate("d(optimal(k), rho)")
    assert impatient == pytest.approx(-ramsey.steady_state()["k"] / (0.7 * 0.08), rel=1e-8)
