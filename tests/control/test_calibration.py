import math

import pytest

import symeco
from tests.control.problems import FISHERY, FLEET, derived
from tests.control.test_textbooks import golden_stock

GROWTH = {
    "parameters": {"r": 1, "K": 10, "s": {"value": 0.5, "range": "(0, 1)"}},
    "definitions": {"crowding": "s*n/K"},
    "dynamics": {"n": "r*n*(1 - n/K)"},
    "initial": {"n": 1},
}


def logistic(t, r=0.3, K=250, start=1):
    return K / (1 + (K / start - 1) * math.exp(-r * t))


def test_any_model_can_be_calibrated_to_its_steady_state_and_its_run():
    found = symeco.calibrate(
        derived(GROWTH), ["r", "K"], {"steady(n)": 250, "simulated(n, 9)": logistic(9)}
    )
    assert found.exact and not found.notes
    assert found.values == pytest.approx({"r": 0.3, "K": 250}, rel=1e-6)
    assert found.model.values()["K"] == found.values["K"]


def test_a_start_can_be_solved_for():
    assert symeco.calibrate(derived(GROWTH), "n", "crowding = 2").values == pytest.approx({"n": 40})


def test_the_discount_rate_that_makes_a_stock_optimal():
    found = symeco.calibrate(derived(FISHERY), "rho", {"optimal(x)": golden_stock(rho=0.4)})
    assert found.values["rho"] == pytest.approx(0.4)


def test_a_tax_of_any_form_that_closes_the_gap():
    fleet = {"choose": "h", "maximize": "(1 - v)*p*h - c*h^2/(2*x)"}
    levy = {"v": {"value": 0, "range": "[0, 1)"}}
    derivation = derived(FLEET, parameters=levy, organisms={"fleet": fleet})
    found = symeco.calibrate(derivation, "v", "market(x) = optimal(x)")
    best = symeco.Planner(derivation).steady_state()
    assert found.values["v"] == pytest.approx(best["lambda"] / (10 - 0.1 * best["h"]))


def test_more_targets_than_parameters_give_a_best_fit_that_says_so():
    found = symeco.calibrate(derived(GROWTH), "K", ["K = 9", "2*K = 22"])
    assert not found.exact and "best fit" in found.notes[0]
    assert 9 < found.values["K"] < 11


def test_a_target_out_of_range_is_no_answer():
    with pytest.raises(symeco.NoAnswerError, match="no admissible values"):
        symeco.calibrate(derived(GROWTH), "s", "crowding = 0.5")


def test_targets_that_do_not_pin_the_values_down_are_noted():
    found = symeco.calibrate(derived(GROWTH), ["r", "K"], ["r*K = 4", "2*r*K = 8"])
    assert "do not pin" in found.notes[0]


@pytest.mark.parametrize(
    ("names", "targets", "words"),
    [
        (["k"], ["r = 2"], "Did you mean 'K'"),
        (["r", "K"], ["r = 2"], "as many targets"),
        (["r"], ["r > 2"], "a target is an equation"),
        (["r"], ["growth = 2"], "not declared"),
        (["r"], ["optimal(n) = 2"], r"no \[planner\]"),
    ],
)
def test_bad_requests(names, targets, words):
    with pytest.raises(symeco.InputError, match=words):
        symeco.calibrate(derived(GROWTH), names, targets)
