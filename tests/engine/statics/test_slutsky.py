"""Hicksian demand and the Slutsky terms against direct numerical optimisation."""

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import symeco
from symeco.engine.statics.slutsky import slutsky
from tests.engine.statics.models import derived, difference, evaluated

VALUES = {"I": 10, "p": 1.3, "q": 0.8, "a": 2, "b": 3, "s": 0.4}
OBJECTIVES = {
    "concrete": lambda x, y: 2 * np.log(1 + x) + 3 * np.sqrt(y) + 1 - np.exp(-x),
    "ces": lambda x, y: (2 * x**0.4 + y**0.4) ** 2.5,
}


def least(function, low, high):
    """Where its slope is zero, to more digits than a search for the minimum gives."""
    near = minimize_scalar(function, bounds=(low, high), method="bounded").x
    return brentq(lambda x: function(x + 1e-4) - function(x - 1e-4), 0.98 * near, 1.02 * near)


def marshallian(objective, v):
    x = least(lambda x: -objective(x, (v["I"] - v["p"] * x) / v["q"]), 0.01, 0.99 * v["I"] / v["p"])
    return {"x": x, "y": (v["I"] - v["p"] * x) / v["q"]}


def hicksian(objective, level, near, v):
    def y(x):
        return brentq(lambda y: objective(x, y) - level, 0, 1e3, xtol=1e-15)

    x = least(lambda x: v["p"] * x + v["q"] * y(x), 0.8 * near, 1.2 * near)
    return {"x": x, "y": y(x)}


@pytest.mark.parametrize("form", OBJECTIVES)
def test_the_terms_agree_with_optimisation(form):
    objective, result = OBJECTIVES[form], slutsky(derived("consumer", form))
    best = marshallian(objective, VALUES)
    level = objective(**best)
    worth = (objective(best["x"] + 1e-6, best["y"]) - level) / 1e-6 / VALUES["p"]
    here = VALUES | best | {"lam": worth, "u": level}
    by_income = difference(lambda v: marshallian(objective, v), VALUES, "I", 1e-3)
    assert list(result.effects) == [("x", "p"), ("x", "q"), ("y", "p"), ("y", "q")]
    for (of, by), parts in result.effects.items():
        expected = (
            difference(lambda v: marshallian(objective, v), VALUES, by, 1e-3)[of],
            difference(lambda v: hicksian(objective, level, best["x"], v), VALUES, by, 1e-3)[of],
            -best["x" if by == "p" else "y"] * by_income[of],
        )
        found = [evaluated(result, effect.derivative, here) for effect in parts]
        assert found == pytest.approx(expected, rel=1e-3)
        assert parts.substitution.sign == ("-" if (of == "x") == (by == "p") else "+")
    demands = {name: evaluated(result, h, here) for name, h in result.hicksian.items()}
    assert demands == (pytest.approx(best) if form == "ces" else {})


def test_perfect_complements_have_no_substitution():
    result = slutsky(derived("consumer", "leontief"), "x")
    assert str(result.hicksian["x"]) == "u/a"
    assert [effect.sign for effect in result["x", "q"]] == ["-", "0", "-"]


def test_an_abstract_objective():
    result = slutsky(derived("consumer"), "x", "p", time_limit=30)
    assert [effect.sign for effect in result["x", "p"]] == ["either", "-", "either"]
    assert not result.hicksian


def test_a_seller_gains_from_a_higher_price():
    result = slutsky(symeco.derive(symeco.load("cep2005")), ["x_10", "z_1"], "p_1")
    assert [effect.sign for effect in result["x_10", "p_1"]] == ["+", "+", "+"]
    assert [effect.sign for effect in result["z_1", "p_1"]] == ["+", "+", "-"]
    values = {"alpha_1": 0.3, "beta_1": 0.6, "e_1": 2, "zbar_1": 4, "p_0": 0.5, "p_1": 3}
    values |= {"x_10": 28 / 3, "z_1": 8 / 9}
    for parts in result.effects.values():
        total, *terms = (evaluated(result, effect.derivative, values) for effect in parts)
        assert total == pytest.approx(sum(terms))


def test_without_a_budget_there_is_nothing_to_decompose():
    with pytest.raises(symeco.NoAnswerError, match="nothing to decompose: 'deer' has no price"):
        slutsky(derived("browser"))
    with pytest.raises(symeco.InputError, match="not an organism's choice"):
        slutsky(derived("consumer"), of="p")
