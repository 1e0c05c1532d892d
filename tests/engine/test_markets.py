"""Equilibria against conservation laws and fixed-point iteration."""

import re
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symeco
from symeco.engine.steps import LinearBlock
from symeco.model.expressions import is_kinked, size
from tests.engine.models import model, organism, point, shading, solved, web


@st.composite
def diets(draw):
    """Each species eats one below it, so it has a path to the resource, and then anything."""
    count = draw(st.integers(1, 6))
    return {
        i: sorted({draw(st.integers(0, i - 1)), *draw(st.sets(st.integers(0, count), max_size=2))})
        for i in range(1, count + 1)
    }


def check_accounts(diet, values):
    eaten = {j for listed in diet.values() for j in listed}
    for i, listed in diet.items():
        income = values[f"e_{i}"] + (values[f"p_{i}"] * values[f"z_{i}"] if i in eaten else 0)
        spent = sum(values[f"p_{j}"] * values[f"x_{i}_{j}"] for j in listed)
        assert spent == pytest.approx(income, rel=1e-10)
    for j in eaten:
        demand = sum(values[f"n_{i}"] * values[f"x_{i}_{j}"] for i in diet if j in diet[i])
        supply = values[f"n_{j}"] * values[f"z_{j}"] if j else values["r"]
        assert demand == pytest.approx(supply, rel=1e-10)
    incomes = sum(values[f"n_{i}"] * values[f"e_{i}"] for i in diet)
    assert values["p_0"] * values["r"] == pytest.approx(incomes, rel=1e-10)


@settings(max_examples=25)
@given(diets())
def test_every_cobb_douglas_web_has_a_closed_form_that_obeys_walras_law(diet):
    derivation = symeco.derive(web(diet))
    assert derivation.closed_form
    assert not any(map(is_kinked, derivation.formulas.values()))
    values = derivation.model.values() | solved(derivation)
    check_accounts(diet, values)
    for i, listed in diet.items():  # Marginal value per unit spent is the same in every use.
        uses = [
            values[f"alpha_{i}_{j}"] / (values[f"p_{j}"] * values[f"x_{i}_{j}"]) for j in listed
        ]
        if f"z_{i}" in values:
            kept = values[f"zbar_{i}"] - values[f"z_{i}"]
            uses.append(values[f"beta_{i}"] / (values[f"p_{i}"] * kept))
        assert uses == pytest.approx([uses[0]] * len(uses), rel=1e-10)


@pytest.mark.parametrize(
    ("diet", "form", "closed"),
    [
        ({i: [0, i % 10 + 1] for i in range(1, 11)}, "cobb-douglas", True),
        ({1: [0], 2: [0], 3: [1, 2]}, "stone-geary", True),
        ({1: [0], 2: [0, 1], 3: [1, 2]}, "ces", False),
    ],
)
def test_other_webs_keep_their_accounts(diet, form, closed):
    derivation = symeco.derive(web(diet, form))
    assert derivation.closed_form == closed
    assert any(isinstance(s, LinearBlock) for s in derivation.steps) == (len(diet) > 8)
    check_accounts(
        diet, derivation.model.values() | dict(symeco.Solver(derivation).equilibrium().values)
    )


def test_formulas_grow_with_the_number_of_links():
    def length(count):
        derivation = symeco.derive(web({i: range(max(0, i - 3), i) for i in range(1, count + 1)}))
        return sum(map(size, derivation.formulas.values()))

    assert length(40) < 2.2 * length(20)


@pytest.mark.parametrize("count", [2, 12])
def test_a_cycle_with_no_resource_has_no_equilibrium(count):
    with pytest.raises(symeco.NoAnswerError, match=r"no equilibrium: the markets for p_1, p_2"):
        symeco.derive(web({i: [i % count + 1] for i in range(1, count + 1)}))


@pytest.fixture(scope="module")
def meadow():
    return symeco.derive(shading(5))


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6))
def test_shading_in_any_mix_of_regimes_is_the_fixed_point(meadow, seed):
    random = np.random.default_rng(seed)
    n, c, h, ebar = (np.round(random.uniform(0.05, top, 5), 3) for top in (1, 1, 3, 6))
    named = {"n": n, "c": c, "h": h, "ebar": ebar}
    values = {f"{k}_{i + 1}": float(v[i]) for k, v in named.items() for i in range(5)}
    result = solved(meadow, abar=5, **values)
    e = np.array([result[f"e_{i}"] for i in range(1, 6)])
    assert e == pytest.approx(np.minimum(ebar, h * (5 - n @ (c * e))), rel=1e-12)


def test_shading_does_not_enumerate_regimes():
    derivation = symeco.derive(shading(14))
    assert derivation.closed_form
    assert sum(map(size, derivation.formulas.values())) < 20 * 14**2


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("supply", [0.05, 2, 8, 500])
def test_a_satiated_resource_is_free_and_a_scarce_one_clears(count, supply):
    buyers = {
        f"s{i}": organism(f"x_{i}", f"a_{i}*x_{i} - b_{i}*x_{i}^2/2 - p*x_{i}", population=f"n_{i}")
        for i in range(count)
    }
    market = " + ".join(f"n_{i}*x_{i}" for i in range(count)) + " <= r"
    derivation = symeco.derive(model(buyers, {"p": market}))
    v = derivation.model.values() | solved(derivation, r=supply)
    wanted = [max(0, (v[f"a_{i}"] - v["p"]) / v[f"b_{i}"]) for i in range(count)]
    assert [v[f"x_{i}"] for i in range(count)] == pytest.approx(wanted)
    demand = sum(v[f"n_{i}"] * x for i, x in enumerate(wanted))
    assert (v["p"] > 0 and demand == pytest.approx(supply)) or (v["p"] == 0 and demand <= supply)


def test_perfect_substitutes_are_priced_at_indifference():
    buyer = organism("x y", "a*x + b*y", ["p*x + q*y <= e"], "n")
    result = solved(
        symeco.derive(model({"it": buyer}, {"p": "n*x <= r", "q": "n*y <= s"})), a=2, b=3, r=4, s=6
    )
    assert (result["x"], result["y"], result["p"] / result["q"]) == pytest.approx((2, 3, 2 / 3))


def test_the_abundant_one_of_two_complements_is_free():
    buyer = organism("x y", "min(x, y)", ["p*x + q*y <= e"], "n")
    derivation = symeco.derive(model({"it": buyer}, {"p": "n*x <= r", "q": "n*y <= s"}))
    result = solved(derivation, r=4, s=6, e=1)
    assert (result["x"], result["p"], result["q"]) == pytest.approx((2, 0.5, 0))


def test_pure_exchange_gets_a_numeraire():
    traders = {
        "a": organism("x y", "x^alpha*y^(1 - alpha)", ["p*x + q*y <= p*u"], "n"),
        "b": organism("v w", "v^beta*w^(1 - beta)", ["p*v + q*w <= q*s"], "m"),
    }
    markets = {"p": "n*x + m*v = n*u", "q": "n*y + m*w = m*s"}
    values = {"alpha": 0.5, "beta": 0.25, "u": 1, "s": 2}
    chosen = symeco.derive(model(traders, markets))
    assert any("q is set to 1" in note for note in chosen.notes)
    assert solved(chosen, **values)["p"] == pytest.approx(1.5)
    stated = symeco.derive(model(traders, markets, numeraire="p"))
    assert solved(stated, **values)["q"] == pytest.approx(1 / 1.5)


def test_two_equilibria_are_reported_and_none_is_refused():
    derivation = symeco.derive(
        model({"it": organism("x", "u*x - x^2/2", None, "n")}, {"u": "u = a + n*x^2"})
    )
    (rival,) = derivation.rivals
    assert point(derivation, a=0.08)[1](rival.condition)
    assert solved(derivation, a=0.08)["u"] == pytest.approx(0.1)
    assert solved(derivation, a=1) is None


def test_a_market_that_cannot_clear_is_named():
    buyer = organism("x", "sqrt(x)", ["p*x <= e"], "n")
    with pytest.raises(symeco.NoAnswerError, match="the market for p"):
        symeco.derive(model({"it": buyer}, {"p": "n*x + r = 0"}))


def test_conditions_may_be_listed_under_other_unknowns():
    buyer = organism("x y", "x*y", ["p*x + q*y <= e"], "n")
    result = solved(
        symeco.derive(model({"it": buyer}, {"q": "n*x = r", "p": "n*y = s"})), e=1, r=2, s=4
    )
    assert (result["p"], result["q"]) == pytest.approx((0.5, 0.25))


@pytest.mark.parametrize("form", ["cobb-douglas", "ces"])
@pytest.mark.parametrize("digits", [2, 4, 12])
def test_numbers_in_the_formulas_give_what_parameters_give(form, digits):
    named = web({1: [0], 2: [0], 3: [1, 2]}, form)
    values = {n: round(p.value * 0.9182736455463, digits) for n, p in named.parameters.items()}
    text = re.sub(r"\[parameters\].*?\n\n", "", named.to_toml(), flags=re.DOTALL)
    tables = tomllib.loads(re.sub(r"\w+", lambda word: str(values.get(word[0], word[0])), text))
    numbers = symeco.Solver(symeco.derive(symeco.Model(**tables)), "lambdify").equilibrium()
    expected = symeco.Solver(symeco.derive(named), "lambdify").equilibrium(values)
    assert dict(numbers.growth) == pytest.approx(dict(expected.growth), rel=1e-9)
