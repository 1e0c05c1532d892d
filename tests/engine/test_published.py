"""The reference values and printed formulas of cep2005 and of pt2001's one-plant model."""

import pytest
import sympy

import symeco
from symeco.engine.algebra.products import vanishes
from symeco.model.expressions import size
from symeco.model.formula import read_formula
from tests.engine.models import solved

SET_A = {"phi_3": 0.25, "r": 120} | {
    f"{name}_{i}": value
    for name, values in {
        "alpha": (0.3, 0.45, 0.55),
        "beta": (0.6, 0.35, 0.2),
        "gamma": (1.1, 0.9, 0.7),
        "e": (2, 3, 5),
        "zbar": (4, 7, 3),
        "ntilde": (2, 3, 1.5),
    }.items()
    for i, value in enumerate(values, start=1)
}
STATES = [SET_A | {"n_1": 11, "n_2": 7, "n_3": 5}, SET_A | {"n_1": 11, "n_2": 2, "n_3": 1}, {}]
REFERENCE = {
    "p_0": (0.5666666667, 0.275, 2.6),
    "p_1": (2.171875, 1.234375, 5),
    "p_2": (0.6167800454, 0.5317460317, 0.4074074074),
    "x_10": (6.286764706, 8.409090909, 4.102564103),
    "x_20": (7.263655462, 13.75, 0.8974358974),
    "x_31": (1.582733813, 2.784810127, 1.333333333),
    "x_32": (2.533318015, 2.938432836, 3.272727273),
    "z_1": (0.7194244604, 0.253164557, 1.333333333),
    "z_2": (1.809512868, 1.469216418, 3.272727273),
    "B_1": (2.440773835, 3.084306472, 0.8721460247),
    "B_2": (3.443528723, 3.045665712, 0.7671259647),
    "B_3": (1.323117064, 1.209851096, 1.100101762),
}
S, E = "(alpha_3 + phi_3)", "(n_1*e_1 + n_2*e_2 + n_3*e_3)"
D1 = f"(n_1*beta_1*{S}*e_1 + n_3*alpha_3*(alpha_1 + beta_1)*e_3)"
D2 = f"(n_2*beta_2*{S}*e_2 + n_3*phi_3*(alpha_2 + beta_2)*e_3)"
DEMANDS = {
    "x_10": "(alpha_1*e_1 + alpha_1*p_1*zbar_1)/((alpha_1 + beta_1)*p_0)",
    "z_1": "(alpha_1*zbar_1*p_1 - beta_1*e_1)/((alpha_1 + beta_1)*p_1)",
    "x_20": "(alpha_2*e_2 + alpha_2*p_2*zbar_2)/((alpha_2 + beta_2)*p_0)",
    "z_2": "(alpha_2*zbar_2*p_2 - beta_2*e_2)/((alpha_2 + beta_2)*p_2)",
    "x_31": f"alpha_3*e_3/({S}*p_1)",
    "x_32": f"phi_3*e_3/({S}*p_2)",
}
X = {
    "p_0": f"{E}/r",
    "p_1": f"{D1}/(n_1*alpha_1*{S}*zbar_1)",
    "p_2": f"{D2}/(n_2*alpha_2*{S}*zbar_2)",
    "x_10": f"(r/n_1)*(n_1*{S}*e_1 + n_3*alpha_3*e_3)/({S}*{E})",
    "x_20": f"(r/n_2)*(n_2*{S}*e_2 + n_3*phi_3*e_3)/({S}*{E})",
    "x_31": f"n_1*alpha_1*alpha_3*e_3*zbar_1/{D1}",
    "x_32": f"n_2*alpha_2*phi_3*e_3*zbar_2/{D2}",
    "z_1": f"n_3*alpha_1*alpha_3*e_3*zbar_1/{D1}",
    "z_2": f"n_3*alpha_2*phi_3*e_3*zbar_2/{D2}",
}
GROWTH = {
    "n_1": f"({X['x_10']})^alpha_1*(zbar_1*beta_1*(n_1*{S}*e_1 + n_3*alpha_3*e_3)/{D1})^beta_1",
    "n_2": f"({X['x_20']})^alpha_2*(zbar_2*beta_2*(n_2*{S}*e_2 + n_3*phi_3*e_3)/{D2})^beta_2",
    "n_3": f"({X['x_31']})^alpha_3*({X['x_32']})^phi_3*zbar_3^beta_3",
}


@pytest.fixture(scope="module")
def derivation():
    return symeco.derive(symeco.load("cep2005"))


@pytest.mark.parametrize("column", range(3))
def test_reference_values(derivation, column):
    result = solved(derivation, **STATES[column])
    assert {n: result[n] for n in REFERENCE} == pytest.approx(
        {n: values[column] for n, values in REFERENCE.items()}, rel=1e-8
    )


@pytest.mark.parametrize("name", DEMANDS)
def test_demands_are_those_of_equation_15(derivation, name):
    demand = derivation.demands[name]
    interior = demand.args[0].expr if isinstance(demand, sympy.Piecewise) else demand
    assert sympy.cancel(interior - read_formula(DEMANDS[name], derivation.model.symbols)) == 0


@pytest.mark.parametrize("name", X)
def test_the_equilibrium_is_that_of_equation_16_and_no_longer(derivation, name):
    printed = read_formula(X[name], derivation.model.symbols)
    assert sympy.cancel(derivation.expand(name) - printed) == 0
    assert size(derivation.expand(name)) <= size(printed)


@pytest.mark.parametrize("state", GROWTH)
def test_growth_is_that_of_equation_18_and_no_longer(derivation, state):
    i = state[-1]
    text = f"n_{i}*(min(1, n_{i}/ntilde_{i})*{GROWTH[state]} - gamma_{i})"
    printed = read_formula(text, derivation.model.symbols)
    assert vanishes(derivation.growth[state] - printed, derivation.facts)
    assert size(derivation.growth[state]) <= size(printed)


def test_the_shade_model_matches_set_f(shared):
    derivation = symeco.derive(symeco.load(shared / "models/shade.toml"))
    uncrowded, crowded = solved(derivation, n=5), solved(derivation, n=12)
    assert [uncrowded[n] for n in ("e", "x", "dn")] == pytest.approx([2000, 8, 0.25], rel=1e-12)
    assert [crowded[n] for n in ("e", "x", "r", "dn")] == pytest.approx(
        [1891.891892, 7.567567568, 1158.509861, 0.3674131274], rel=1e-8
    )
    assert solved(derivation, n=15.41451884)["dn"] == pytest.approx(0, abs=1e-8)
