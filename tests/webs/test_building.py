"""From a web to a model whose starting populations are a steady state."""

import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symeco
from symeco import InputError, read_web
from symeco.model.expressions import size
from tests.webs.checks import assert_markets_clear, assert_steady
from tests.webs.generated import hand_written, random_diets


def solver_of(model):
    return symeco.Solver(symeco.derive(model), backend="lambdify")


@pytest.mark.filterwarnings("ignore:This model has no use for")
@settings(max_examples=8)
@given(
    st.integers(3, 9),
    st.integers(0, 1000),
    st.sampled_from(["cobb-douglas", "ces"]),
    st.booleans(),
    st.dictionaries(
        st.sampled_from(["population", "e", "gamma", "alpha", "beta", "zbar", "sigma", "ntilde"]),
        st.floats(0.1, 0.9),
    ),
)
def test_any_web_starts_at_a_steady_state(species, seed, form, allee, traits):
    web = read_web(random_diets(species, prey=3, seed=seed))
    model = web.model(form=form, allee=allee, parameters={"species 2": traits | {"e": 3}})
    found = solver_of(model).equilibrium()
    assert_steady(model, found)
    assert_markets_clear(web, model, found)
    for consumer, food, weight in web.links:
        i, j = (web.species.index(name) + 1 for name in (consumer, food))
        spent = {
            k: found.values[f"p_{k}"] * found.values[f"x_{i}_{k}"]
            for k in (web.species.index(name) + 1 for name in web.diets[consumer])
        }
        share = weight / sum(web.diets[consumer].values())
        assert spent[j] / sum(spent.values()) == pytest.approx(share, rel=1e-8)


def test_half_the_habitat_ends_in_half_the_populations():
    model = symeco.load("pond")
    run = solver_of(model).simulate(until=600, points=2, values={"r": 50})
    for state, start in model.initial.items():
        assert run[state][-1] == pytest.approx(start / 2, rel=1e-3)


@pytest.mark.parametrize("share", [1, 2])
def test_with_ces_a_predator_settles_anew_after_losing_its_main_prey(share):
    web = read_web({"fox": {"hare": share, "vole": 1}, "hare": "grass", "vole": "grass"})
    model = web.model(form="ces")
    absent = solver_of(model).simulate(until=600, points=7, values={"n_2": 0})
    removed = solver_of(model.without("hare")).simulate(until=600, points=7)
    assert absent["n_1"] == pytest.approx(removed["n_1"], rel=1e-5)
    assert removed["n_1"][-1] == pytest.approx(removed["n_1"][-2], rel=1e-2)
    assert removed["n_1"][-1] > 0.01 * removed["n_1"][0]


def test_the_file_is_the_model_and_marks_every_number(tmp_path):
    web = read_web("pond")
    options = {"allee": True, "parameters": {"heron": {"γ": 0.25, "Biomass (g)": 2}}}
    web.save(tmp_path / "pond.toml", **options)
    assert symeco.load(tmp_path / "pond.toml") == web.model(**options)
    text = (tmp_path / "pond.toml").read_text()
    marks = {
        line.split()[0]: line.partition("  # ")[2] for line in text.splitlines() if "  # " in line
    }
    tables = tomllib.loads(text)
    assert marks.keys() == {*tables["parameters"], *tables["initial"]}
    assert [marks[name] for name in ("n_1", "alpha_9_8", "gamma_10", "n_10", "gamma_9", "a_9")] == [
        *("data", "data", "your table", "your table", "default", "calibrated")
    ]
    assert tables["parameters"]["alpha_9_8"]["value"] == 0.5 * 0.3
    assert "p_10" not in tables["equilibrium"] and "n_3" not in tables["initial"]


def test_without_calibration_the_numbers_are_plain():
    model = read_web("grass -> hare").model(calibrate=False)
    assert {model.values()[name] for name in ("a_1", "a_2")} == {1}
    assert abs(solver_of(model).equilibrium().growth["n_1"]) > 1


def test_any_name_stays_text(tmp_path):
    names = ['=1+"x"', "a\\b # c", "sea otter", "sea-otter", "海獺", "7", "[equilibrium]\nr = 1"]
    web = read_web(dict(zip(names[1:], names, strict=False)))
    web.save(tmp_path / "m.toml")
    model = symeco.load(tmp_path / "m.toml")
    assert {model.label_of(state) for state in model.states} == {
        n.replace("\n", " ") for n in names
    }


def test_species_with_no_path_to_a_resource_are_named_and_left_out():
    web = read_web("grass -> hare -> eagle, pike -> perch -> pike -> eagle")
    assert web.without_path == ("pike", "perch") and "pike, perch" in web.warnings[-1]
    model = web.model()
    assert [model.label_of(state) for state in model.states] == ["grass", "hare", "eagle"]
    assert_steady(model, solver_of(model).equilibrium())
    with pytest.raises(InputError, match="pike, perch eat only one another"):
        read_web("pike -> perch -> pike").model()


def test_a_table_of_parameters_as_a_spreadsheet_saves_it(tmp_path):
    table = (
        "Our values\nGroup;SPECIES;Population;Gamma;gama\nfish;roach ;12,5;;1\nbird;Heron;;0,5;\n"
    )
    (tmp_path / "t.csv").write_text(table, encoding="utf-16")
    with pytest.warns(UserWarning) as caught:
        values = read_web("pond").model(parameters=tmp_path / "t.csv").values()
    assert "Did you mean 'gamma'" in str(caught[-1].message)
    assert [values[name] for name in ("n_8", "gamma_8", "n_10", "gamma_10")] == [12.5, 1, 1, 0.5]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"Herron": {"e": 1}}, "Did you mean 'Heron'"),
        ({"Heron": {"alpha": 1.5}}, "between 0 and 1"),
        ({"Heron": {"population": 0}}, "--without"),
        ({"Heron": {"n": 1, "biomass": 2}}, "both give n"),
        ({"Heron": {"colour": 1}}, "no column of parameters"),
        ({"Heron": {"e": 1e300, "n": 1e300}}, "orders of magnitude"),
    ],
)
def test_bad_parameters(parameters, message):
    with pytest.raises(InputError, match=message):
        read_web("pond").model(parameters=parameters)


@pytest.mark.parametrize("written", [False, True])
def test_formulas_grow_with_the_links(tmp_path, written):
    per_link = []
    for species in (30, 120):
        diets = random_diets(species, prey=4)
        (tmp_path / "m.toml").write_text(hand_written(diets))
        derivation = symeco.derive(
            symeco.load(tmp_path / "m.toml") if written else read_web(diets).model()
        )
        assert derivation.closed_form
        formulas = [e for step in derivation.steps for e in step.expressions]
        total = sum(map(size, [*formulas, *derivation.growth.values()]))
        per_link.append(total / sum(map(len, diets.values())))
    assert per_link[1] < 1.2 * per_link[0]
