"""The [planner] table: what it accepts, and what it says of bad input."""

import pytest
import sympy

import symeco
from symeco.model.planner_economy import planned_economy
from tests.control.problems import FISHERY, FLEET, changed, derived


@pytest.mark.parametrize(
    ("planner", "words"),
    [
        ({"choose": None}, "'choose' is missing"),
        ({"discount": None}, "'discount' is missing"),
        ({"choose": ["Effort"]}, "planner.choose: 'Effort' is not a parameter"),
        ({"choose": ["h"]}, "cannot be a control"),
        ({"choose": ["E", "E"]}, "listed twice"),
        ({"choose": [1]}, "a list of texts"),
        ({"choose": ["E", "x"]}, "needs a state"),
        ({"maximise": "h"}, "Did you mean 'maximize'"),
        ({"minimize": "h"}, "Maximize its negative"),
        ({"maximize": "p*catch"}, "planner.maximize: 'catch' is not declared"),
        ({"maximize": ["p", "h"]}, "one formula"),
        ({"maximize": "W = W + h"}, "'W' is a result of this problem"),
        ({"discount": "x"}, "'x' is not one"),
        ({"subject_to": ["E <= x"]}, "'x' is not one"),
        ({"subject_to": ["h <= 3"]}, "must bound one control"),
        ({"subject_to": ["E < 3"]}, "must bound one control"),
        ({"costates": {"y": "mu"}}, "'y' is not a state"),
        ({"costates": {"x": "rho"}}, "already declared"),
        ({"costates": "mu"}, "name each by its state"),
        ({"replaces": ["fleet"]}, "not an organism"),
    ],
)
def test_bad_tables_are_refused_with_their_cause(planner, words):
    with pytest.raises(symeco.InputError) as caught:
        symeco.Model(**changed(FISHERY, planner=planner))
    assert words in str(caught.value)


def test_the_model_cannot_use_the_planners_results():
    with pytest.raises(symeco.InputError, match="result of the planner's problem"):
        derived(FISHERY, planner={"costates": {"x": "mu"}}, definitions={"h": "q*E*x*mu"})


def test_the_planner_cannot_choose_for_a_species():
    fleet = FLEET["organisms"]["fleet"] | {"population": "boats"}
    with pytest.raises(symeco.InputError, match="has a population"):
        derived(FLEET, organisms={"fleet": fleet})


def test_resource_constraints_settle_the_choices_of_those_replaced():
    economy = planned_economy(symeco.load("ep2004"))
    assert set(economy.organisms) == {"species_1", "species_2", "species_3"}
    assert set(economy.equilibrium) == {"p_0", "p_1", "p_2", "l_y", "r_y"}
    assert "l_r" in economy.parameters and "profit_y" not in economy.symbols


def test_too_few_and_too_many_controls_are_told_apart():
    model = symeco.load("ep2004")
    with pytest.raises(symeco.InputError, match="no freedom"):
        model._changed({"planner": {"choose": ["l_r", "l_y"]}})
    fleet = {"choose": ["h", "g"], "maximize": "p*h - c*h^2/g - g"}
    with pytest.raises(symeco.InputError, match="left to settle g"):
        derived(FLEET, organisms={"fleet": fleet})


def test_sympy_input_and_a_saved_file_give_the_same_problem(tmp_path):
    p, h, c, effort, rho = sympy.symbols("p h c E rho")
    planner = {"choose": [effort], "maximize": p * h - c * effort, "discount": rho}
    model = symeco.Model(**changed(FISHERY, planner=planner))
    model.save(tmp_path / "fishery.toml")
    assert symeco.load(tmp_path / "fishery.toml").planner == symeco.Model(**FISHERY).planner


def test_indexed_controls_are_written_out():
    model = symeco.Model(
        indices={"i": "1..2"},
        parameters={"r_i": [0.4, 0.8], "h_i": [0, 0], "rho": 0.1},
        dynamics={"x_i": "r_i*x_i*(1 - x_i) - h_i"},
        planner={"choose": ["h_i"], "maximize": "sum(h_i, i)", "discount": "rho"},
    )
    found = symeco.Planner(symeco.derive(model)).steady_state()
    assert [found["x_1"], found["x_2"]] == pytest.approx([0.375, 0.4375])
    assert found["lambda_2"] == pytest.approx(1)
