"""The comparative statics of the bundled papers, against their reference values."""

import pytest

import symeco
from symeco.engine.statics.table import statics
from symeco.model.printing import formula
from tests.engine.statics.models import assert_matches_differences, equilibrium, evaluated

SHOCKS = ["ybar_0", "n_1", "n_2", "n_3"]
# The elasticities for ep2003's chain with B_i = A_i*x^a_i - k_i*y^q_i - g_i.
ELASTICITIES = {
    "pi_0": [-0.85, 0.85, 0, 0],
    "pi_1": [-0.125, -0.7083333333, 0.8333333333, 0],
    "pi_2": [-0.015, -0.085, -0.5, 0.6],
    "x_0": [1, -1, 0, 0],
    "y_1": [0.15, -0.15, 0, 0],
    "x_1": [0.15, 0.85, -1, 0],
    "y_2": [0.025, 0.1416666667, -0.1666666667, 0],
    "x_2": [0.025, 0.1416666667, 0.8333333333, -1],
    "y_3": [0.01, 0.05666666667, 0.3333333333, -0.4],
    "b_1": [0.3445754998, -0.3445754998, 0, 0],
    "b_2": [0.07957706590, 0.4509367068, -0.5305137727, 0],
    "b_3": [0.01572550159, 0.08911117566, 0.5241833862, -0.6290200635],
}


@pytest.fixture(scope="module")
def chain():
    return symeco.derive(symeco.load("ep2003/general"))


def test_the_general_chain_gives_the_elasticities_of_a_particular_one(chain):
    concrete = symeco.derive(chain.model.variant("H"))
    here = equilibrium(symeco.Solver(concrete, backend="lambdify"), concrete.model.values())
    for i, (demand, supply) in enumerate([(-20 / 17, -3 / 17), (-6 / 5, -1 / 5), (-5 / 3, -2 / 3)]):
        here |= {f"eta_x_{i}_pi_{i}": demand, f"eta_y_{i + 1}_pi_{i}": supply}
    general = statics(chain, by=SHOCKS, assume="elasticity(y_i, pi_{i-1}) < 0")
    for result in (general, statics(concrete, by=SHOCKS)):
        for of, row in ELASTICITIES.items():
            found = [evaluated(result, result[of, by].elasticity, here) for by in SHOCKS]
            assert found == pytest.approx(row, abs=1e-8)
            assert list(result.signs[of].values()) == ["0+-"[(v > 0) - (v < 0)] for v in row]
    assert formula(general["pi_0", "ybar_0"].elasticity) == "1/eta_x_0_pi_0"
    assert "eta_y_1_pi_0 = 1 + eta_x_0_pi_0" in map(formula, general.identities)


@pytest.mark.parametrize(
    ("assume", "expected"),
    [
        (None, ["either", "either", "either", "0"]),
        ("elasticity(y_i, pi_{i-1}) <= 0", [">=0", "+", "-", "0"]),
        ("elasticity(y_i, pi_{i-1}) = 0", ["0", "+", "-", "0"]),
    ],
)
def test_the_chain_under_assumptions_on_supply(chain, assume, expected):
    result = statics(chain, "b_2", SHOCKS, assume=assume, time_limit=30)
    assert list(result.signs["b_2"].values()) == expected


@pytest.mark.parametrize("n_1", [100, 600])
def test_the_chain_in_both_of_its_regimes(n_1):
    derivation = symeco.derive(symeco.load("ep2003"))
    result = statics(derivation, ["x_0", "x_1", "b_1", "b_2"], ["n_1", "ybar_0", "c_1"])
    assert {piece.regime for piece in result["x_0", "n_1"].pieces} == {"abundant", "scarce"}
    assert_matches_differences(derivation, result, {"n_1": n_1, "ybar_0": 20000})


def test_the_signs_of_the_web():
    derivation = symeco.derive(symeco.load("cep2005"))
    marks = {"p_0": "++++++-", "p_1": "+0+-0+0", "x_10": "+-?--?+", "x_32": "0-+0+-0"}
    by = ["e_1", "e_2", "e_3", "n_1", "n_2", "n_3", "r"]
    result = statics(derivation, list(marks), by, time_limit=30)
    found = {of: "".join(row.values()).replace("either", "?") for of, row in result.signs.items()}
    assert found == marks
    assert_matches_differences(derivation, result)


def test_more_plants_mean_less_light_for_any_count_and_any_functions():
    stated = symeco.load("pt2001/general")._statement.stated
    model = symeco.Model(**stated | {"indices": {"m": "any", "i": "1..m", "j": "1..m"}})
    result = statics(symeco.derive(model), ["e_i", "x_i", "r_i"], ["n_i", "n_k"])
    assert {effect.sign for effect in result.effects.values()} == {"-"}
    assert formula(result["e_i", "n_k"].derivative) == (
        "x_k*Et_i_a(A)/(1 - sum(n_j*slope_x_j_e_j*Et_j_a(A), j))"
    )


def test_the_web_at_rest_grows_in_proportion_to_its_resource():
    derivation = symeco.derive(symeco.load("cep2005"))
    above = [f"n_{i} > ntilde_{i}" for i in (1, 2, 3)]
    result = statics(derivation, ["n_1", "n_3"], "r", at="steady", assume=above, time_limit=30)
    assert [effect.elasticity for effect in result.effects.values()] == [1, 1]
