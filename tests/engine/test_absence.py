"""A species at zero neither buys nor sells, and the markets clear among the rest."""

import math

import pytest

import symeco
from tests.engine.models import model, organism, solved, web

CHAIN = {1: [0], 2: [1], 3: [2]}


@pytest.mark.parametrize("absent", [1, 2, 3])
def test_a_broken_chain_has_finite_rates(absent):
    derivation = symeco.derive(web(CHAIN))
    values = derivation.model.values()
    result = solved(derivation, **{f"n_{absent}": 0})
    assert all(map(math.isfinite, result.values()))
    assert result[f"dn_{absent}"] == 0
    for i in range(absent + 1, 4):
        assert result[f"dn_{i}"] == pytest.approx(-values[f"gamma_{i}"] * values[f"n_{i}"])


def test_without_the_top_predator_the_chain_is_the_shorter_chain():
    short = symeco.derive(web({1: [0], 2: [1]}))
    values = short.model.values()
    whole = solved(symeco.derive(web(CHAIN)), **values, n_3=0, zbar_2=1)
    expected = solved(short)
    assert {name: whole[name] for name in expected} == pytest.approx(expected)


def test_a_predator_spends_its_income_on_the_prey_that_remains():
    result = solved(symeco.derive(symeco.load("cep2005")), n_2=0)
    assert result["p_1"] * result["x_31"] == pytest.approx(8)
    assert (result["x_32"], result["dn_3"]) == pytest.approx((0, -1.5 * 20))


@pytest.mark.parametrize(("rho", "survives"), [(0.5, True), (-1, False)])
def test_only_substitutes_make_up_for_a_lost_prey(rho, survives):
    predator = organism("x y", "(x^rho + y^rho)^(1/rho) - g", ["p*x + q*y <= e"], "n")
    stated = model(
        {"it": predator},
        {"p": "n*x <= R", "q": "n*y <= S"},
        {"R": "1 - R", "S": "1 - S"},
        {"rho": {"value": rho, "range": "(-inf, 1)"}, "g": 1},
    )
    result = solved(symeco.derive(stated), S=0, R=6)
    assert (result["x"], result["dS"]) == pytest.approx((3, 1))
    assert result["dn"] == pytest.approx(2 * (3 * survives - 1))


def test_a_weight_of_zero_closes_the_market(shared):
    result = solved(symeco.derive(symeco.load(shared / "models/two_prey.toml")), phi_3=0)
    assert (result["x_32"], result["z_2"]) == (0, 0)
    assert result["p_1"] * result["x_31"] == pytest.approx(8)


def test_infinite_growth_is_refused():
    stated = model(
        {"owl": organism("x", "log(x)", ["p*x <= e"], "n")}, {"p": "n*x <= R"}, {"R": "1"}
    )
    with pytest.raises(symeco.NoAnswerError, match="growth of 'owl' is not finite"):
        solved(symeco.derive(stated), R=0)
