"""Stated regimes, any number of species, and abstract functions, on models from no paper."""

import pytest
import sympy

import symeco
from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.products import vanishes
from symeco.model.abstract import Total
from symeco.model.printing import formula
from tests.engine.models import model, organism, solved


def grazers(count):
    return symeco.Model(
        indices={"m": count, "i": "1..m", "j": "1..m"},
        parameters={"r": 10, "w_i": [1, 2, 3], "g_i": 1},
        organisms={"grazer_i": organism("x_i", "sqrt(x_i) - g_i", ["p*x_i <= w_i"], "n_i")},
        equilibrium={"p": "sum(n_j*x_j, j) <= r"},
        initial={"n_i": [1, 2, 4]},
    )


def test_a_given_count_is_an_ordinary_model():
    assert solved(symeco.derive(grazers(3)))["p"] == pytest.approx(17 / 10)
    assert grazers(3).with_values({"m": 2}).states == ("n_1", "n_2")


def test_any_count_is_solved_with_sums():
    derivation = symeco.derive(grazers("any"))
    assert formula(derivation.expand("p")) == "sum(n_j*w_j, j)/r"
    with pytest.raises(symeco.NoAnswerError, match="--set m=3"):
        derivation.model.require_numbers()


def test_own_and_cross_derivatives_of_a_sum():
    derivation = symeco.derive(grazers("any"))
    r, w_i, w_k, n_i, n_k, n_j, w_j, j = sympy.symbols("r w_i w_k n_i n_k n_j w_j j")
    intake, total = derivation.expand("x_i"), Total(n_j * w_j, j)
    for variable, expected in [
        (n_k, -r * w_i * w_k / total**2),
        (w_i, r / total - r * w_i * n_i / total**2),
        (r, w_i / total),
    ]:
        assert vanishes(derivative(intake, variable) - expected, derivation.facts)


def test_any_count_with_a_kink_keeps_mixed_regimes():
    crowd = "sum(n_j*x_j, j)"
    stated = symeco.Model(
        indices={"m": "any", "i": "1..m", "j": "1..m"},
        parameters={"K": 5, "u_i": [1, 4], "k_i": 1},
        organisms={"coral_i": organism("x_i", "s_i*x_i - x_i^2/2", None, "n_i")},
        equilibrium={"s_i": f"s_i = min(u_i, k_i*(K - {crowd}))"},
    )
    derivation = symeco.derive(stated)
    assert derivation.closed_form
    assert "delta_i" in dict(derivation.solution)
    two = solved(symeco.derive(stated.with_values({"m": 2})), n_1=1, n_2=1)
    assert (two["s_1"], two["s_2"]) == pytest.approx((1, 2))


def rationed(objective, supply="r"):
    """A price clears the market up to a ceiling; beyond it a queue, w, does."""
    return model(
        {"it": organism("x", objective, None, "n")},
        {"p": "p = c", "w": f"n*x = {supply}"},
        regimes={
            "free": {"when": "p <= c", "equilibrium": {"p": f"n*x = {supply}", "w": "w = 0"}},
            "queue": {},
        },
    )


def test_stated_regimes_are_joined_at_a_derived_border():
    derivation = symeco.derive(rationed("a*log(x) - (p + w)*x"))
    assert formula(derivation.regimes["free"].border) == "c*r >= a*n"
    for supply, expected in [(8, (0.25, 0)), (1, (0.5, 1.5))]:
        result = solved(derivation, a=1, c=0.5, r=supply)
        assert (result["p"], result["w"]) == pytest.approx(expected)


@pytest.mark.parametrize(("supply", "queue"), [(2, True), (200, False)])
def test_a_regime_may_be_implicit(supply, queue):
    objective = "log(x) + sqrt(x) + log(1 + x) - (p + w)*x"
    derivation = symeco.derive(rationed(objective, "r*(p + w)"))
    assert not derivation.closed_form
    values = symeco.Solver(derivation).equilibrium({"c": 0.5, "r": supply}).values
    x, p, w = (values[name] for name in "xpw")
    assert (1 / x + 0.5 / x**0.5 + 1 / (1 + x), 2 * x / supply) == pytest.approx((p + w, p + w))
    assert (p == pytest.approx(0.5) and w > 0) if queue else (p < 0.5 and w == 0)


def with_function(objective, constraints, **function):
    return symeco.Model(
        parameters={"p": 2, "e": 6},
        functions={"U": function},
        organisms={"it": organism("x", objective, constraints)},
    )


def test_a_rising_abstract_objective_spends_the_budget():
    stated = with_function("U(x)", ["p*x <= e"], arguments=["c"], assume=["U_c > 0", "concave"])
    assert formula(symeco.derive(stated).demands["x"]) == "e/p"


def test_an_abstract_objective_gives_its_first_order_condition():
    stated = with_function("U(2*x) - p*x", None, arguments=["c"], assume=["concave"])
    derivation = symeco.derive(stated)
    assert formula(derivation.first_order["it"][0]) == "2*U_c(2*x) <= p"
    assert derivation.behaviour["it"].optimum.concave
    with pytest.raises(symeco.NoAnswerError, match="abstract function: U"):
        stated.require_numbers()


def test_a_function_with_a_formula_is_written_out():
    stated = with_function("U(x) - p*x", None, arguments=["c"], formula="e*log(c)")
    assert formula(symeco.derive(stated).demands["x"]) == "e/p"
