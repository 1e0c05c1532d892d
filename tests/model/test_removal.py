"""Taking species out of a model."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symeco
from symeco import InputError, Model, Organism
from symeco.model.feeding import Trades
from symeco.model.formula import read_formula
from tests.webs.generated import random_diets


def equilibrium(model):
    return symeco.Solver(symeco.derive(model), backend="lambdify").equilibrium()


def two_prey(objective, budget="p_1*x + p_2*y <= e", **tables):
    """A fox that buys x from hares and y from voles."""
    prey = {
        name: Organism(
            population=f"n_{i}",
            choose=[f"g_{i}", f"z_{i}"],
            maximize=f"B_{i} = g_{i}^a*(k_{i} - z_{i})^b - m",
            subject_to=f"p_0*g_{i} <= e + p_{i}*z_{i}",
        )
        for i, name in ((1, "hare"), (2, "vole"))
    }
    fox = Organism(population="n_3", choose=["x", "y"], maximize=objective, subject_to=budget)
    stated = {
        "parameters": {"a": 0.4, "b": 0.3, "c": 0.2, "e": 2, "m": 1, "r": 50, "k_1": 4, "k_2": 5},
        "organisms": prey | {"fox": fox},
        "equilibrium": {
            "p_0": "n_1*g_1 + n_2*g_2 <= r",
            "p_1": "n_3*x = n_1*z_1",
            "p_2": "n_2*z_2 >= n_3*y",
        },
        "initial": {"n_1": 10, "n_2": 8, "n_3": 3},
    }
    return Model(**{key: stated.get(key, {}) | tables.get(key, {}) for key in stated | tables})


@pytest.mark.parametrize(
    ("objective", "left"),
    [
        ("x^a*y^c - m", "x^a - m"),
        ("a*log(x) + c*log(y) - m", "a*log(x) - m"),
        ("(a*x^b + c*y^b)^(1/b) - m", "(a*x^b)^(1/b) - m"),
        ("(a/x + c/y)^(-1)", "x/a"),
        ("(x - b)^a*(y - c)^b", "(x - b)^a"),
        ("x^a*(1 + y)^c", "x^a"),
        ("x^a*(1 - exp(-c*y))", "x^a"),
        ("a*x/(1 + x + y) + c*y/(1 + x + y)", "a*x/(1 + x)"),
        ("a*x + a*y - x^2 - y^2 - c*x*y", "a*x - x^2"),
        ("-(x - a)^2 - (y - c)^2", "-(x - a)^2 - c^2"),
        ("min(x/a, y/c) - m", "x/a - m"),
        ("x^a*y^c/(1 + n_2)", "x^a"),
    ],
)
def test_a_lost_prey_drops_out_of_the_diet(objective, left):
    model = two_prey(objective).without("vole")
    fox = model.organisms["fox"]
    assert fox.objective == read_formula(left, model.symbols)
    assert [choice.name for choice in fox.choices] == ["x"]
    assert model.states == ("n_1", "n_3") and list(model.equilibrium) == ["p_0", "p_1"]
    assert "k_2" not in model.parameters


@pytest.mark.parametrize(
    "budget", ["e = p_1*x + p_2*y", "p_1*x + p_2*y - e = 0", "cost <= e", {"mu": "e >= cost"}]
)
def test_budgets_and_definitions_in_any_arrangement(budget, tmp_path):
    definitions = {"cost": "p_1*x + p_2*y", "voles": "y^c", "all": "n_1 + n_2", "both": "B_1 + B_2"}
    model = two_prey("x^a*voles - m", budget, definitions=definitions).without("vole")
    model.save(tmp_path / "m.toml")
    assert symeco.load(tmp_path / "m.toml") == model
    found = equilibrium(model).values
    assert found["all"] == 10 and "both" not in found and "voles" not in found
    assert found["p_1"] * found["x"] == pytest.approx(2)


def test_the_papers_sub_webs():
    """Equations (22) and (35) of Christiaans, Eichner and Pethig, at their first example."""
    paper = symeco.load("cep2005")
    competitors = paper.without("species_3")
    assert list(competitors.equilibrium) == ["p_0"]
    assert equilibrium(competitors).growth["n_2"] == pytest.approx(
        20 * ((100 / 100) ** 0.5 * 3 - 1.5)
    )
    chain = equilibrium(paper.without("n_2")).growth
    below = 0.5 * 240 + 20 * 0.4 * 8
    assert chain["n_1"] == pytest.approx(20 * (5**0.4 * (4 * 0.5 * 240 / below) ** 0.5 - 2))
    assert chain["n_3"] == pytest.approx(20 * ((20 * 0.4 * 8 * 4 / below) ** 0.5 * 2 - 1.5))


@pytest.mark.parametrize("form", ["cobb-douglas", "ces"])
def test_those_left_with_no_path_to_a_resource_starve(form):
    web = symeco.read_web("moss -> vole -> owl -> owl -> eagle, moss -> hare -> eagle, owl -> mite")
    model = web.model(form=form).without("Vole")
    rates = {
        model.label_of(s): rate / model.initial[s] for s, rate in equilibrium(model).growth.items()
    }
    assert rates["owl"] == rates["mite"] == -1 and "vole" not in rates
    assert [choice.name for choice in model.organism("eagle").choices] == ["x_4_5"]


def test_a_non_living_pool_can_be_taken_out():
    model = symeco.read_web("detritus -> worm -> bird, grass -> bird").model().without("Detritus")
    assert "s_1" not in model.parameters and list(model.equilibrium) == ["p_0", "p_4"]
    assert equilibrium(model).growth["n_2"] == -model.initial["n_2"]


def test_a_chain_in_which_prey_are_not_paid():
    """Each link pays for its food with its own biomass, which has no price in its budget."""
    chain = Model(
        parameters={"r": 9},
        organisms={
            f"link_{i}": Organism(
                population=f"n_{i}",
                choose=[f"x_{i}", f"y_{i}"],
                maximize=f"sqrt(x_{i}) - y_{i}^2 - 1",
                subject_to=f"y_{i} >= p_{i}*x_{i}",
            )
            for i in (1, 2)
        },
        equilibrium={"p_1": "n_1*x_1 = r", "p_2": "n_2*x_2 = n_1*y_1"},
    )
    assert [c.name for c in chain.without("link_2").organism("link_1").choices] == ["x_1", "y_1"]
    alone = chain.without("link_1")
    assert not alone.equilibrium and str(alone.organism("link_2").objective) == "-y_2**2 - 1"


def test_an_externality_keeps_its_unknown():
    model = two_prey("x^a*y^c/(1 + u) - m", equilibrium={"u": "u = n_1*g_1 + n_2*g_2"})
    found = equilibrium(model.without("vole")).values
    assert found["u"] == pytest.approx(50)
    assert "u" not in model.without("fox").equilibrium


def test_regimes_variants_and_indices_follow(tmp_path):
    (tmp_path / "m.toml").write_text(
        two_prey("x^a*y^c - m").to_toml()
        + """
        [regimes.crowded]
        when = "n_1 + n_2 > 9"
        equilibrium = { p_0 = "n_1*g_1 + n_2*g_2 <= r/2" }
        [regimes.sparse]
        [variants.rich]
        parameters = { r = 80 }
        [variants.hardy]
        parameters = { k_2 = 9 }
        initial = { n_2 = 1 }
        """
    )
    model = symeco.load(tmp_path / "m.toml").without("vole")
    assert list(model.variants) == ["rich"]
    assert str(model.regimes["crowded"].when) == "n_1 > 9"
    assert str(model.regimes["crowded"].model.equilibrium["p_0"]) == "g_1*n_1 <= r/2"
    (tmp_path / "i.toml").write_text(
        """
        indices = { m = 3, i = "1..m" }
        parameters = { r = 9, e_i = 1 }
        equilibrium = { p = "sum(n_i*x_i, i) <= r" }
        initial = { n_i = 1 }
        [organisms.plant_i]
        population = "n_i"
        choose = ["x_i"]
        maximize = "sqrt(x_i) - 1"
        subject_to = ["p*x_i <= e_i"]
        """
    )
    assert equilibrium(symeco.load(tmp_path / "i.toml").without("n_2")).values["x_3"] == 4.5


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sets(st.integers(1, 7), min_size=1, max_size=2))
def test_what_is_left_of_any_web_obeys_walras_law(seed, numbers):
    diets = random_diets(12, prey=3, seed=seed)
    gone = [f"species {i}" for i in numbers]
    model = symeco.read_web(diets).model().without(*gone)
    values = model.values() | dict(equilibrium(model).values)
    fed = [problem.population.name for problem in model.organisms.values()]
    incomes = sum(values[n] * values[n.replace("n", "e")] for n in fed)
    assert values["p_0"] * values["r"] == pytest.approx(incomes, rel=1e-10)
    assert len(model.states) == 12 - len(gone)


@pytest.mark.parametrize(
    ("model", "gone", "message"),
    [
        (two_prey("x^a*y^c"), ["hare", "vole", "fox"], "nothing would be left"),
        (two_prey("x^a*y^c"), ["haer"], "Did you mean 'hare'"),
        (two_prey("log(x) + log(y)"), ["hare", "vole"], "'fox' would have no finite growth"),
        (two_prey("x^a*y^c", dynamics={"s": "1/n_2"}), ["vole"], "dynamics.s, the formula has no"),
        (two_prey("x^a*y^c", dynamics={"s": "B_2"}), ["vole"], "B_2 is used elsewhere"),
    ],
)
def test_what_has_no_clear_meaning_is_refused(model, gone, message):
    with pytest.raises(InputError, match=message):
        model.without(*gone)


def test_a_stock_is_taken_out_by_its_name_or_label():
    model = symeco.Model(
        parameters={"a": 1, "m": 1},
        dynamics={"R": "R*(1 - R) - a*R*C", "C": "a*R*C - m*C"},
        labels={"C": "Krill"},
    )
    assert model.without("krill") == model.without("C")
    assert model.without("C").to_toml() == '[dynamics]\nR = "R*(1 - R)"\n'


def test_a_cost_in_the_objective_is_a_purchase():
    model = symeco.Model(
        parameters={"r": 1},
        organisms={
            "flea": {
                "population": "n",
                "choose": ["x", "z"],
                "maximize": "log(x) - p*x + q*z - z^2",
            },
            "fish": {"population": "f", "choose": "y", "maximize": "log(y) - q*y"},
        },
        equilibrium={"p": "n*x = r", "q": "f*y = n*z"},
    )
    trades = Trades(model)
    assert [(who, price) for who, _, price in trades.purchases] == [("flea", "p"), ("fish", "q")]
    assert (trades.sellers, trades.resources) == ({"q": ["flea"]}, ["p"])
    assert list(model.without("fish").equilibrium) == ["p"]
