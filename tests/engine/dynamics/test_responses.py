"""Functional responses whose forms are known, however they are written."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symeco
from symeco.engine.dynamics.points import at_values
from symeco.model.formula import read_formula
from symeco.model.printing import formula
from symeco.numerics.measured_responses import STEPS, _form_on_grid
from symeco.numerics.responses import response
from tests.engine.dynamics.textbook import chain, derived, with_intake
from tests.engine.models import model, organism, web

FORMS = {
    "a*N": "Lotka-Volterra",
    "a*N*(N + b)/(b + N)": "Lotka-Volterra",
    "a*N/(1 + a*h*N)": "Holling II",
    "m*N/(b + N)": "Holling II",
    "m*(1 - b/(b + N))": "Holling II",
    "a*N^2/(1 + a*h*N^2)": "Holling III",
    "m/(1 + (b/N)^(1 + q))": "Holling III",
    "a*N/(P + a*h*N)": "ratio-dependent",
    "m*(1 - exp(-a*N/P))": "ratio-dependent",
    "m*(1 - exp(-a*N))": "other",  # Ivlev
    "a*N/(1 + a*h*N + w*P)": "other",  # Beddington and DeAngelis
    "a*N/((1 + a*h*N)*(1 + w*P))": "other",  # Crowley and Martin
    "a*N/(b + N^2)": "other",  # Monod and Haldane
    "a*N/sqrt(P)": "other",  # Hassell and Varley
    "a*sqrt(N)": "other",
    "a*N^2": "other",
    "a*sqrt(N)/(1 + h*sqrt(N))": "other",
    "a*N + b": "other",
    "a*log(1 + N)": "other",
    "a*N/(1 + a*h*N + N^2/10^6)": "other",
}


def found(intake, **parameters):
    return response(symeco.derive(with_intake(intake, **parameters)))


@pytest.mark.parametrize(("intake", "form"), FORMS.items())
def test_forms_by_algebra(intake, form):
    (each,) = found(intake)
    assert (each.predator, each.prey, each.form, each.proved) == ("P", "N", form, True)
    assert each.provided is sympy.true


@pytest.mark.parametrize(("intake", "form"), FORMS.items())
def test_measurement_gives_the_same_forms(intake, form):
    stated = with_intake(intake)
    expression = read_formula(intake, stated.symbols)
    values = stated.values()
    grid = [
        [float(at_values(values | {"N": 2 * n, "P": 3 * p})(expression)) for n in STEPS]
        for p in STEPS
    ]
    # A millionth of a term is beyond a measurement over a short range.
    assert _form_on_grid(np.array(grid)) == form or "10^6" in intake


@settings(max_examples=15)
@given(
    st.integers(1, 500), st.integers(0, 500), st.sampled_from([1, 1.5, 2, 3]), st.integers(-30, 30)
)
def test_the_constants_are_recovered(attack, handling, exponent, scale):
    rate = f"{attack}*10^({scale})"
    (each,) = found(f"1/({handling}/100 + 1/({rate}*N^{exponent}))")
    if not handling:
        assert each.form == ("Lotka-Volterra" if exponent == 1 else "other")
        return
    assert each.form == ("Holling II" if exponent == 1 else "Holling III")
    constants = [float(value) for value in each.constants.values()]
    expected = [attack * 10.0**scale, handling / 100, exponent]
    assert constants == pytest.approx(expected[: len(constants)], rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("k", "form", "provided"),
    [(2, "Holling III", "k > 1"), (1, "Holling II", "k = 1"), (0.5, "Holling III", "k > 1")],
)
def test_a_form_that_rests_on_a_parameter_says_so(k, form, provided):
    (each,) = found("a*N^k/(1 + a*h*N^k)", k=k)
    assert (each.form, formula(each.provided)) == (form, provided)


def test_an_assumption_settles_the_form():
    derivation = symeco.derive(with_intake("a*N^k/(1 + a*h*N^k)"))
    assert response(derivation, assume="k < 1")[0].form == "other"
    assert response(derivation, assume="k > 1")[0].provided is sympy.true


def test_a_ceiling_gives_two_regimes():
    forms = {formula(each.where): each.form for each in found("min(a*N, m)")}
    assert forms == {"m >= N*a": "Lotka-Volterra", "N*a >= m": "other"}


def test_another_prey_is_held_fixed():
    eaten = "P/(1 + h*(a*U + b*V))"
    rates = {"U": f"r*U - a*U*{eaten}", "V": f"s*V - b*V*{eaten}", "P": f"(a*U + b*V)*{eaten} - P"}
    first, second = response(symeco.derive(model({}, dynamics=rates)))
    assert (first.prey, second.prey, first.form) == ("U", "V", "Holling II")
    assert first.slopes == {"U": "+", "V": "-"}
    assert "also depends on V" in first.about


def test_the_intake_is_that_of_the_optimum():
    """The grazer searches harder where food is dense, so its intake a*u*R is not linear in R."""
    (each,) = response(derived("forager"))
    assert (formula(each.formula), each.form) == ("c*R^2*a^2/k", "other")


def test_a_market_gives_ratio_dependence_at_the_top_of_a_chain():
    bottom, middle, top = response(derived("chain_3"))
    assert [(r.predator, r.prey) for r in (bottom, middle, top)] == [
        ("n_1", "r"),
        ("n_2", "n_1"),
        ("n_3", "n_2"),
    ]
    assert [r.form for r in (bottom, middle, top)] == [
        "ratio-dependent",
        "other",
        "ratio-dependent",
    ]
    assert "only on the ratios among n_1, n_2, n_3" in middle.about
    solver = symeco.Solver(derived("chain_3"), backend="lambdify")
    at = at_values(solver.model.values())
    for each in (bottom, middle, top):
        assert float(at(each.formula)) == pytest.approx(solver.equilibrium()[each.intake.name])


def test_an_implicit_market_is_measured_and_not_called_proved():
    derivation = symeco.derive(web({1: [0], 2: [0], 3: [1, 2]}, "ces"))
    assert not derivation.closed_form
    (each,) = response(derivation, "s3", "s1")
    assert (each.form, each.proved, each.formula) == ("other", False, None)
    assert "measured" in each.about


def test_a_cannibal_has_no_classical_form():
    (each,) = response(symeco.derive(web({1: [0], 2: [1, 2]})), "n_2", "n_2")
    assert (each.form, each.about[:28]) == ("other", "the predator is its own prey")


def test_an_abstract_function_has_only_the_form_that_its_arguments_give():
    def form(argument):
        stated = symeco.Model(
            functions={"f": {"arguments": ["u"], "assume": ["f_u > 0"]}},
            dynamics={"N": f"N - P*f({argument})", "P": f"P*f({argument}) - P"},
        )
        return response(symeco.derive(stated))[0].form

    assert (form("N"), form("N/P")) == ("undecided", "ratio-dependent")


def test_competitors_are_no_link_but_one_can_be_stated():
    with pytest.raises(symeco.NoAnswerError, match="who eats whom"):
        response(derived("competition"))
    assert response(derived("competition"), "V", "U", intake="r*a*U")[0].form == "Lotka-Volterra"


def test_donor_control_hides_its_link_and_is_ratio_dependent():
    derivation = symeco.derive(with_intake("a*N/P"))
    (each,) = response(derivation, "P", "N", intake="a*N/P")
    assert (each.form, each.about[-26:]) == ("ratio-dependent", "proportional to that ratio")


def test_a_buyer_without_a_population_is_no_predator():
    firm = organism("x", "sqrt(x)", ["p*x <= e"])
    with pytest.raises(symeco.NoAnswerError):
        response(symeco.derive(model({"firm": firm}, {"p": "x <= r"})))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"predator": "n_22"}, "Did you mean 'n_2'"),
        ({"predator": "n_1", "prey": "n_2"}, "no such link"),
        ({"intake": "x_2_1"}, "needs its predator and its prey"),
        ({"predator": "n_2", "prey": "n_1", "intake": "x_21"}, "Did you mean"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(symeco.InputError, match=message):
        response(derived("chain_2"), **options)


def test_the_command(command, tmp_path):
    chain(2).save(path := tmp_path / "m.toml")
    drawn = command("response", path, "--predator", "s2", "--plot", tmp_path / "f.svg")
    assert drawn.out.startswith("n_2 eats n_1")
    assert "Ratio-dependent" in drawn.out
    assert (tmp_path / "f.svg").read_text().count("<path") > 3
    first, second = command("response", path, "--json").json["responses"]
    assert (first["formula"], first["slopes"]) == ("r/n_1", {"n_1": "-", "r": "+"})
    assert (second["proved"], list(second["constants"])) == (True, ["attack rate", "handling time"])
    assert command("response", path, "--plot", tmp_path / "f.doc").status == 2
