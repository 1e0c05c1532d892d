"""Planners over markets and organisms, and what is said when there is no optimum."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize

import symeco
from symeco.numerics.control import paths
from tests.control.problems import FISHERY, FLEET, OPEN_ACCESS, RAMSEY, changed, derived

LOGISTIC = {
    "parameters": {"r": 0.5, "K": 100, "rho": 0.05, "h": 0},
    "dynamics": {"x": "r*x*(1 - x/K) - h"},
    "planner": {"choose": "h", "maximize": "h", "discount": "rho"},
    "initial": {"x": 20},
}
# Hares compete for grass, and are hunted.
HARES = {
    "parameters": {"e": 2, "m": 1, "g": 100, "rho": 0.1, "E": 0, "c": 10},
    "organisms": {
        "hare": {
            "population": "n",
            "choose": "x",
            "maximize": "B = sqrt(x) - m",
            "subject_to": "p*x <= e",
            "growth": "B - E",
        }
    },
    "equilibrium": {"p": "n*x <= g"},
    "planner": {"choose": "E", "maximize": "E*n - c*E^2", "discount": "rho"},
    "initial": {"n": 10},
}


def planner(tables, **changes):
    return symeco.Planner(derived(tables, **changes))


def test_a_taxed_fleet_chooses_the_planners_steady_state():
    found = planner(FLEET).compare()
    assert found.market["x"] < found.optimal["x"]
    assert found.taxes["h"] == pytest.approx(found.optimal["lambda"])
    fleet = {"choose": "h", "maximize": "(p - tau)*h - c*h^2/(2*x)"}
    taxed = planner(FLEET, parameters={"tau": found.taxes["h"]}, organisms={"fleet": fleet})
    assert taxed.market()["x"] == pytest.approx(found.optimal["x"])


def test_a_tax_on_an_unknown_closes_its_condition():
    free_entry = {"E": "p*q*x <= c + w*E"}
    tables = changed(FISHERY, parameters={"E": None, "w": 0.01}, equilibrium=free_entry)
    found = planner(tables).compare()
    taxed = planner(tables).market({"c": 2 + found.taxes["E"]})
    assert taxed["x"] == pytest.approx(found.optimal["x"])


def test_entry_dynamics_give_open_access():
    found = planner(OPEN_ACCESS).compare()
    assert (found.market["x"], found.market["E"]) == pytest.approx((20, 40))
    assert found.optimal["x"] == pytest.approx(planner(FISHERY).steady_state()["x"])
    assert not found.taxes and any("calibrate" in note for note in found.notes)


def best_by_direct_search(rate, flow, start, rho, guess, horizon):
    """The value of the best control found that is linear between knots."""
    knots = horizon * np.linspace(0, 1, 9) ** 2

    def loss(controls):
        def system(t, y):
            u = np.interp(t, knots, controls)
            return rate(y[0], u), np.exp(-rho * t) * flow(y[0], u)

        return -solve_ivp(system, (0, 15 / rho), [start, 0], "LSODA", rtol=1e-8, atol=1e-8).y[1, -1]

    options = {"eps": 1e-4, "maxiter": 25}
    return -minimize(loss, np.full(9, guess), bounds=[(0, None)] * 9, options=options).fun


def test_dynamics_derived_from_an_organism_against_direct_optimisation():
    path = planner(HARES).path(record=["p"])
    direct = best_by_direct_search(
        lambda n, u: n * (np.sqrt(100 / n) - 1 - u), lambda n, u: u * n - 10 * u**2, 10, 0.1, 0.5, 8
    )
    assert direct <= path.present_value <= 1.001 * direct
    assert path["p"] == pytest.approx(2 * path["n"] / 100)


def test_an_implicit_unknown_gives_the_same_answer_as_its_formula():
    hidden = planner(
        RAMSEY,
        equilibrium={"y": "y + y^3 + y^7 = k^alpha + k^(3*alpha) + k^(7*alpha)"},
        dynamics={"k": "y - delta*k - c"},
    )
    assert not hidden.derivation.closed_form
    path, plain = hidden.path(until=30), planner(RAMSEY).path(until=30)
    assert path["c"] == pytest.approx(plain["c"], rel=1e-6)
    assert path.present_value == pytest.approx(plain.present_value, rel=1e-6)


def test_a_smooth_control_leaves_its_bound_when_the_shadow_price_falls_to_the_choke_price():
    path = planner(FLEET).path({"x": 1})
    assert [arc.controls["h"] for arc in path.arcs] == ["lower bound", "interior"]
    at_switch = planner(FLEET).evaluate("path(lambda, switch(1))", {"x": 1})
    assert at_switch == pytest.approx(10, rel=1e-6)


def test_the_costate_is_the_slope_of_the_value():
    fleet = planner(FLEET, planner={"maximize": "W = a*h - b*h^2/2 - c*h^2/(2*x)"})
    assert fleet.evaluate("d(present_value(W), x)") == pytest.approx(
        fleet.path()["lambda"][0], 1e-5
    )


def test_a_linear_and_a_smooth_control_together():
    """Two problems side by side have the sum of their values."""
    both = changed(
        FISHERY,
        parameters={"alpha": RAMSEY["parameters"]["alpha"], "delta": 0.05, "C": 1},
        dynamics={"k": "k^alpha - delta*k - C"},
        planner={"choose": ["E", "C"], "maximize": "p*h - c*E + 1 - 1/C"},
        initial={"k": 1},
    )
    parts = planner(FISHERY).path(), planner(RAMSEY).path({"rho": 0.05})
    path = planner(both).path()
    assert path.present_value == pytest.approx(sum(part.present_value for part in parts))
    assert path.switches == pytest.approx(parts[0].switches)


def test_a_steady_state_beyond_a_cap_is_infeasible_and_the_cap_binds():
    found = planner(FISHERY).compare({"Emax": 10})
    assert found.optimal.controls == {"E": "upper bound"} and found.optimal["x"] == pytest.approx(
        80
    )
    (other,) = [c for c in found.candidates if c.status != "optimal"]
    assert other.status == "infeasible" and "above 10" in other.reason


def test_a_negative_stock_is_never_an_optimum():
    with pytest.raises(symeco.NoAnswerError, match=r"infeasible \(x = -10 is not positive"):
        planner(LOGISTIC).steady_state({"rho": 0.6})
    with pytest.raises(symeco.NoAnswerError, match="infeasible"):
        planner(LOGISTIC).path({"rho": 0.6})


def test_a_minimum_is_not_an_optimum():
    """With depensation, the golden rule has a root on the convex part of the growth curve."""
    found = planner(LOGISTIC, dynamics={"x": "r*x^2*(1 - x/K)/K - h"}).compare()
    roots = [
        brentq(lambda x: x / 100 - 1.5 * (x / 100) ** 2 - 0.05, *ends)
        for ends in ((0, 33), (34, 99))
    ]
    assert {c.status: c["x"] for c in found.candidates} == pytest.approx(
        {"not a maximum": roots[0], "optimal": roots[1]}
    )
    convex = planner(RAMSEY, planner={"maximize": "c^2"})
    with pytest.raises(symeco.NoAnswerError, match="Legendre-Clebsch condition fails"):
        convex.steady_state()


LAKE = {
    "parameters": {"b": 0.52, "c": 1, "rho": 0.03, "a": 0.05},
    "dynamics": {"x": "a - b*x + x^2/(1 + x^2)"},
    "planner": {"choose": "a", "maximize": "log(a) - c*x^2", "discount": "rho"},
    "initial": {"x": 0.1},
}


def test_of_two_local_optima_the_start_decides():
    """The shallow lake has a clear and a turbid saddle, with an unstable point between them."""
    lake = planner(LAKE, parameters={"b": 0.65, "c": 0.5})
    found = lake.compare()
    assert sorted(c.status for c in found.candidates) == ["not a saddle", "optimal", "optimal"]
    clear, middle, turbid = sorted(c["x"] for c in found.candidates)
    assert found.optimal["x"] == pytest.approx(clear) and found.optimal["lambda"] < 0
    assert lake.steady_state({"x": 3})["x"] == pytest.approx(turbid) and clear < middle < turbid


def test_a_start_that_cannot_recover_has_no_path():
    allee = planner(LOGISTIC, dynamics={"x": "r*x*(x/10 - 1)*(1 - x/K) - h"})
    assert allee.path({"x": 20}).switches
    with pytest.raises(symeco.NoAnswerError, match="did not converge"):
        allee.path({"x": 5})


def test_a_path_on_the_wrong_arcs_fails_its_checks():
    instance = planner(FISHERY)._queries.instance(symeco.Model(**FISHERY).values())
    right = instance.trajectory
    late = right.arcs.outline._replace(
        points=np.outer(right.rest.point, right.arcs.outline.times**0)
    )
    wrong = paths.Trajectory(right.rest, np.array([56.9]), late._replace(switches=[0.01]))
    assert not list(right.faults()) and "negative length" in next(wrong.faults())


def test_time_in_the_problem_gives_conditions_but_no_steady_state():
    rising = derived(RAMSEY, dynamics={"k": "exp(t/100)*k^alpha - delta*k - c"})
    assert rising.planner.steady_state is None and "exp(t/100)" in str(rising.planner.euler["c"])
    with pytest.raises(symeco.NoAnswerError, match="depends on time"):
        symeco.Planner(rising).steady_state()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda p: p.path(until=-1), "positive number"),
        (lambda p: p.path(points=1), "number of points"),
        (lambda p: p.path(record=["optimal(x)"]), "without results"),
        (lambda p: p.evaluate("lambda"), r"optimal\(lambda\)"),
        (lambda p: p.evaluate("optimal(msy(x))"), "another result"),
        (lambda p: p.evaluate("tax(x)"), "not a control"),
        (lambda p: p.evaluate("d(optimal(x), h)"), "cannot vary"),
        (lambda p: p.steady_state({"rho": -1}), "outside the range"),
    ],
)
def test_bad_requests(call, words):
    with pytest.raises(symeco.InputError, match=words):
        call(planner(FISHERY))


def test_a_model_without_a_planner_or_without_numbers():
    with pytest.raises(symeco.InputError, match=r"no \[planner\]"):
        symeco.Planner(symeco.derive(symeco.load("cep2005")))
    with pytest.raises(symeco.InputError, match="no value is given for K"):
        planner(FISHERY, parameters={"K": {}}).steady_state()
    felicity = {"u": {"arguments": ["c"], "assume": ["concave"]}}
    with pytest.raises(symeco.NoAnswerError, match="abstract function"):
        planner(RAMSEY, functions=felicity, planner={"maximize": "u(c)"}).steady_state()


@pytest.mark.parametrize(
    ("rate", "objective"),
    [("-c", "log(c)"), ("-c", "c"), ("k - c", "log(c)"), ("k - c", "c"), ("sqrt(k) - c", "1")],
)
def test_problems_without_a_steady_state_still_get_their_conditions(rate, objective):
    derivation = derived(RAMSEY, dynamics={"k": rate}, planner={"maximize": objective})
    assert "Costate equations" in symeco.text(derivation) and "costate" in symeco.latex(derivation)
    assert not derivation.planner.steady_state.solutions
    with pytest.raises(symeco.NoAnswerError, match="no optimal steady state"):
        symeco.Planner(derivation).steady_state()


def test_hotellings_rule():
    mine = derived(RAMSEY, dynamics={"k": "-c"}, planner={"maximize": "c"}).planner
    assert str(mine.costate_equations["lambda"]) == "lambda*rho" and not mine.singular["c"].locus
