import subprocess
import sys

import pytest
import sympy

import symeco
from symeco.model.formula import read_condition, read_formula
from symeco.model.values import Point
from tests.engine.models import model, organism, solved, web


def test_each_stage_is_shown_within_100_columns(command):
    status, out, _ = command("derive", "cep2005")
    stages = ["Lagrangian", "Kuhn-Tucker", "Demand and supply", "\nEquilibrium\n", "\nGrowth\n"]
    assert status == 0
    assert [out.index(stage) for stage in stages] == sorted(out.index(stage) for stage in stages)
    assert max(map(len, out.splitlines())) <= 100


@pytest.mark.parametrize("diet", [{1: [0], 2: [1, 2]}, {i: range(i) for i in range(1, 15)}])
def test_the_json_is_an_ordered_programme_in_the_formula_syntax(command, tmp_path, diet):
    stated = web(diet)
    stated.save(tmp_path / "m.toml")
    data = command("derive", tmp_path / "m.toml", "--json").json
    values = stated.values()

    def value(text):
        symbols = {name: sympy.Symbol(name) for name in values}
        return float(Point(lambda s: values[s.name])(read_formula(text, symbols)))

    for name, text in data["solution"]:
        values[name] = value(text)
    expected = solved(symeco.derive(stated))
    assert data["closed_form"]
    for state, text in data["growth"].items():
        assert value(text) == pytest.approx(expected[f"d{state}"])
    for choice, text in data["demands"].items():
        assert value(text) == pytest.approx(expected[choice])
    names = [*values, *data["abbreviations"], *(f"lambda_{i}" for i in diet)]
    for text in (text for listed in data["first_order"].values() for text in listed):
        assert read_condition(text, {name: sympy.Symbol(name) for name in names}).is_Relational


def test_a_large_model_gives_a_summary_and_one_species_on_request(command, tmp_path):
    web({i: [0, i % 20 + 1] for i in range(1, 21)}).save(tmp_path / "m.toml")
    summary = command("derive", tmp_path / "m.toml").out
    assert "20 organisms" in summary
    assert len(summary.splitlines()) < 20
    one = command("derive", tmp_path / "m.toml", "--species", "s7").out
    assert "dn_7/dt" in one
    assert "dn_8/dt" not in one
    assert max(map(len, one.splitlines())) <= 100


def test_an_implicit_step_is_marked(command, tmp_path):
    web({1: [0], 2: [0], 3: [1, 2]}, "ces").save(tmp_path / "m.toml")
    assert "Implicit" in command("derive", tmp_path / "m.toml").out
    data = command("derive", tmp_path / "m.toml", "--json").json
    assert not data["closed_form"]
    assert [body["kind"] for _, body in data["solution"] if isinstance(body, dict)] == ["implicit"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["derive", "cep2050"], "Did you mean 'cep2005'?"),
        (["derive", "cep2005", "--set", "r"], "NAME=VALUE"),
        (["derive", "cep2005", "--set", "alpha_1=2"], "outside the range"),
        (["derive", "cep2005", "--species", "wolf"], "not an organism"),
        (["derive"], "required"),
    ],
)
def test_bad_input_has_status_2_and_one_message(command, words, message):
    status, out, err = command(*words)
    assert (status, out) == (2, "")
    assert message in err


def test_no_optimum_has_status_3(command, tmp_path):
    model({"glutton": organism("x", "sqrt(x)")}).save(tmp_path / "m.toml")
    status, out, err = command("derive", tmp_path / "m.toml")
    assert (status, out) == (3, "")
    assert "'glutton'" in err


def test_new_writes_a_model_that_runs_and_overwrites_nothing(command, tmp_path):
    path = tmp_path / "pond.toml"
    assert command("new", path).status == 0
    assert command("simulate", path, "--until", 5).status == 0
    assert command("new", path).status == 2


def test_list_shows_what_is_bundled(command):
    assert "cep2005" in [entry["name"] for entry in command("list", "--json").json["models"]]


@pytest.mark.parametrize(
    ("words", "heavy"), [(["--help"], "sympy"), (["derive", "cep2005"], "numpy")]
)
def test_a_command_loads_only_what_it_needs(words, heavy):
    script = (
        "import sys; from symeco.cli.main import main\n"
        f"try: main({words!r})\nfinally: print({heavy!r} in sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.endswith("False\n")
