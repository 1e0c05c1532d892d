import math

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symeco
from symeco.model.printing import formula
from tests.control.problems import FISHERY, derived

PLAIN = derived({"parameters": {"a": 2, "b": 3, "L": 1}, "dynamics": {"n": "n*(a*L/(b + L) - n)"}})


def cases(derivation, of, what):
    found = symeco.limit(derivation, of, what).to_json()["cases"]
    return {case["condition"]: case["limit"] for case in found}


@pytest.mark.parametrize(
    ("of", "what", "expected"),
    [
        ("a*L/(b + L)", "L", {None: "a"}),
        ("sqrt(L^2 + a*L) - L", "L", {None: "a/2"}),
        ("(1 + a/L)^L", "L", {None: "exp(a)"}),
        ("min(a, L)/max(b, 1/L)", "L", {None: "a/b"}),
        ("log(L)/L^a", "L", {None: "0"}),
        ("L^a/(b + L)", "L", {"a > 1": "inf", "a < 1": "0", "a = 1": "1"}),
        ("(a - b)*L + n", "L", {"a > b": "inf", "b > a": "-inf", "a = b": "n"}),
        ("exp((a - b)*L)", "L", {"a > b": "inf", "b > a": "0", "a = b": "1"}),
        ("(1 - exp(-a*n))/n", "1/n", {None: "a"}),
        ("steady(n)", "L", {None: "a"}),
    ],
)
def test_limits_with_their_conditions(of, what, expected):
    assert cases(PLAIN, of, what) == expected


@settings(max_examples=25, deadline=None, derandomize=True)
@given(*[st.lists(st.tuples(st.integers(1, 5), st.integers(-4, 4)), min_size=1, max_size=3)] * 2)
def test_ratios_of_powers_against_a_large_number(top, bottom):
    def total(terms):
        return " + ".join(f"{c}*a*L^({k}/2)" for c, k in terms)

    ratio = f"({total(top)})/({total(bottom)})"
    far = sympy.sympify(ratio.replace("^", "**")).subs({"a": 2, "L": sympy.Integer(10) ** 40})
    value = symeco.limit(PLAIN, ratio, "L").value
    assert far > 1e15 if value == math.inf else value == pytest.approx(float(far), abs=1e-15)


def test_an_impatient_planner_tends_to_open_access():
    found = symeco.limit(derived(FISHERY), "optimal(x)", "rho")
    ((value, condition),) = found.cases
    assert formula(value) == "c/(p*q)" and "K*p*q > c" in formula(condition)
    assert found.value == pytest.approx(20)


def test_a_patient_planner_tends_to_the_greatest_rent():
    assert symeco.limit(derived(FISHERY), "optimal(x)", "1/rho").value == pytest.approx(60)


def test_shadow_prices_may_grow_with_the_parameter():
    fishery = derived(FISHERY)
    assert symeco.limit(fishery, "optimal(lambda/p)", "p").value == pytest.approx(1)
    assert symeco.limit(fishery, "optimal(lambda)", "p").value == math.inf
    assert symeco.limit(fishery, "optimal(x)", "p").value == pytest.approx(45)


def test_no_number_is_given_where_the_condition_fails():
    found = symeco.limit(derived(FISHERY), "optimal(x)", "p", {"rho": 0.6})
    assert "r > rho" in formula(found.cases[0].condition)
    assert found.value is None and "does not settle" in found.reason


def test_bad_requests():
    with pytest.raises(symeco.InputError, match="not a parameter"):
        symeco.limit(PLAIN, "a", "M")
    with pytest.raises(symeco.InputError, match="cannot grow"):
        symeco.limit(symeco.derive(symeco.load("cep2005")), "p_0", "alpha_1")
    with pytest.raises(symeco.InputError, match="a limit is of"):
        symeco.limit(derived(FISHERY), "optimal(x)/2", "p")
