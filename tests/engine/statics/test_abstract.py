"""Textbook results for abstract functions, and the interface that decides claims about them."""

from itertools import islice

import pytest

import symeco
from symeco.engine.algebra import signs
from symeco.engine.statics.neighbourhoods import Neighbourhoods
from symeco.engine.statics.operators import operators
from symeco.engine.statics.questions import Questions
from symeco.engine.statics.table import statics
from symeco.model.formula import read_formula
from symeco.model.printing import formula
from tests.engine.statics.models import derived, model


def asked(name, text, at="prices"):
    expression = read_formula(text, model(name).symbols, operators(model(name)))
    (local,) = Neighbourhoods(derived(name), at).around([expression])
    return local, local.resolve(expression)


@pytest.mark.parametrize(
    ("name", "identity"),
    [
        ("consumer", "derivative(B, x)/derivative(B, y) - p/q"),  # The first-order conditions
        ("consumer", "derivative(B, I) - lam"),  # The envelope theorem
        ("consumer", "x + derivative(B, p)/derivative(B, I)"),  # Roy
        ("consumer", "elasticity(x, p) + elasticity(x, q) + elasticity(x, I)"),  # Homogeneity
        ("consumer", "p*derivative(x, I) + q*derivative(y, I) - 1"),  # Engel
        ("consumer", "derivative(x, q) - compensated(x, q) + y*derivative(x, I)"),  # Slutsky
        ("consumer", "compensated(x, q) - compensated(y, p)"),
        ("consumer", "derivative(derivative(B, p), I) - derivative(lam, p)"),
        ("firm", "derivative(C, w) - l"),  # Shephard
        ("firm", "derivative(l, v) - derivative(k, w)"),
        ("firm", "derivative(mc, w) - derivative(l, Q)"),  # Samuelson's reciprocity
    ],
)
def test_identities_are_proved(name, identity):
    local, value = asked(name, identity)
    assert local.vanishes(value)
    assert [point.sign(value) for point in islice(local.points(), 3)] == [signs.ZERO] * 3


@pytest.mark.parametrize(
    "slip",
    [
        "derivative(x, q) - derivative(y, p)",
        "derivative(x, q) - compensated(x, q) + x*derivative(x, I)",
        "elasticity(x, p) + elasticity(x, I)",
    ],
)
def test_near_misses_are_not(slip):
    local, value = asked("consumer", slip)
    assert not local.vanishes(value)
    assert next(local.points()).sign(value) in signs.STRICT


def test_a_giffen_good_has_an_admissible_witness():
    effect = statics(derived("consumer"), "x", "p", at="prices", time_limit=30)["x", "p"]
    assert effect.sign == "either"
    at, value = effect.witnesses["+"]
    p, q, x, y, lam = (at[name] for name in ("p", "q", "x", "y", "lam"))
    u_x, u_y, u_xx, u_xy, u_yy = (at[f"U_{s}(x, y)"] for s in ("x", "y", "xx", "xy", "yy"))
    assert (u_x, u_y, at["I"]) == pytest.approx((lam * p, lam * q, p * x + q * y))
    assert min(u_x, u_y, x, y, -u_xx, u_xx * u_yy - u_xy**2) > 0
    curvature = 2 * p * q * u_xy - q**2 * u_xx - p**2 * u_yy
    assert value == pytest.approx((-lam * q**2 - x * (q * u_xy - p * u_yy)) / curvature)
    assert value > 0


@pytest.mark.parametrize("assumption", ["U_xy(x, y) >= 0", "derivative(x, I) >= 0"])
def test_demand_for_a_normal_good_falls(assumption):
    result = statics(derived("consumer"), "x", "p", at="prices", assume=assumption)
    assert result["x", "p"].sign == "-"
    assert f"{assumption}." in result.assumed


def test_a_minimum_of_cost():
    result = statics(derived("firm"))
    assert result.signs == {
        "l": {"w": "-", "v": "+", "Q": "either"},
        "k": {"w": "+", "v": "-", "Q": "either"},
        "C": {"w": "+", "v": "+", "Q": "+"},
    }
    assert "For 'firm': l, k > 0; Q <= F(l, k) binds." in result.assumed
    assert len(result.first_order["firm"]) == 3
    assert len(result.second_order["firm"]) == 1


def test_a_corner_can_be_assumed():
    result = statics(derived("consumer"), ["x", "y"], ["p", "q"], at="prices", assume="y = 0")
    assert result.signs == {"x": {"p": "-", "q": "0"}, "y": {"p": "0", "q": "0"}}
    assert result["x", "p"].elasticity == -1
    assert result["y", "p"].elasticity is None


def test_one_function_at_two_places_is_one_function():
    """If f is concave, the patch with the larger weight gets more time."""
    local, value = asked("patches", "(u - v)*(a - b)")
    assert {point.sign(value) for point in islice(local.points(), 6)} == {signs.POSITIVE}


def test_the_correspondence_principle():
    assert statics(derived("fishery"), "X", "E", at="steady")["X", "E"].sign == "either"
    effect = statics(derived("fishery"), "X", "E", at="stable")["X", "E"]
    assert (effect.sign, formula(effect.derivative)) == ("-", "X*q/(G_x(X) - E*q)")


@pytest.mark.parametrize(
    "assume",
    [["p > q", "q > p"], ["U_x(x, y) < 0"], ["lam < 0"], ["elasticity(B, I) = 0", "B > 0"]],
)
def test_contradictory_assumptions_are_refused(assume):
    with pytest.raises(symeco.NoAnswerError, match="contradict"):
        statics(derived("consumer"), "x", "p", at="prices", assume=assume)


@pytest.mark.parametrize(
    ("assume", "binds", "slack"), [(None, "p", "c"), ("y > p*x", "c", "p"), ("y = c*x", "c", "p")]
)
def test_assumptions_choose_the_constraint_that_binds(assume, binds, slack):
    forager = symeco.Model(
        parameters={"p": 2, "c": 1},
        functions={"B": {"arguments": ["x", "y"], "assume": ["concave", "B_x > 0", "B_y < 0"]}},
        organisms={
            "forager": symeco.Organism(
                choose=["x", "y"], maximize="b = B(x, y)", subject_to=["p*x <= y", "c*x <= y"]
            )
        },
    )
    result = statics(symeco.derive(forager), "b", assume=assume)
    assert result.signs["b"] == {binds: "-", slack: "0"}


@pytest.mark.parametrize(
    ("name", "at"),
    [("consumer", "prices"), ("consumer", "equilibrium"), ("firm", "equilibrium"),
     ("patches", "equilibrium"), ("browser", "steady"), ("predation", "stable")],
)  # fmt: skip
def test_whatever_is_proved_holds_at_the_sample_points(name, at):
    questions = Questions(model(name), at)
    around = Neighbourhoods(derived(name), at)
    proved = 0
    for quantity in questions.quantities(None).values():
        for local in around.around([quantity]):
            slopes = [local.derivative(quantity, v) for v in questions.variables(None).values()]
            points = list(islice(local.points(), 4))
            assert points
            for slope in slopes:
                proved += (sign := local.sign(slope)) != signs.ANY
                assert all(point.sign(slope) & sign for point in points)
    assert proved
