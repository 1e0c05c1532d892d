"""The commands as a user meets them."""

import pytest

from symeco.engine.statics.table import statics
from symeco.model.formula import read_formula
from tests.engine.statics.models import derived, model


@pytest.fixture
def file(tmp_path):
    def saved(name):
        model(name).save(path := tmp_path / f"{name}.toml")
        return path

    return saved


def test_a_small_table_comes_with_formulas_and_witnesses(command, file):
    status, out, _ = command("statics", file("meadow"), "--of", "B", "--by", "n", "--by", "m")
    assert status == 0
    assert "  B  either  -" in out
    assert "derivative(B, m) = -1" in out
    assert out.count("derivative(B, n) = ") == 4  # Two regimes, and two witnesses.
    assert max(map(len, out.splitlines())) <= 100


def test_hats(command, file):
    words = ["--of", "x", "--by", "n", "--by", "r_1", "--show", "hats"]
    assert "hat(x) = -hat(n) + hat(r_1)" in command("statics", file("consumer"), *words).out


def test_a_wide_table_is_split(command):
    out = command("statics", "cep2005", "--of", "p_0").out
    assert out.count("\n  p_0 ") > 1
    assert max(map(len, out.splitlines())) <= 100


def test_json_formulas_can_be_read_back(command, file):
    data = command("statics", file("meadow"), "--json").json
    assert data["signs"]["x"]["r"] == "+"
    assert len(data["effects"]) == sum(map(len, data["signs"].values()))
    symbols = {name: read_formula("1", {}) for name in data["abbreviations"]}
    for effect in data["effects"]:
        read_formula(effect["derivative"], symbols | dict(model("meadow").symbols))
        assert set(effect["witnesses"]) == ({"+", "-"} if effect["sign"] == "either" else set())


def test_slutsky(command, file):
    words = ["slutsky", file("consumer"), "--variant", "ces", "--of", "x", "--by", "p"]
    assert "Hicksian demand" in command(*words).out
    data = command(*words, "--json").json
    assert data["effects"][0]["substitution"]["sign"] == "-"
    assert data["levels"] == {"fox": "u"}


def test_a_result_prints_and_typesets_itself():
    result = statics(derived("meadow"), "x", "r")
    assert "Signs in equilibrium" in str(result)
    assert r"\begin{array}" in result._repr_latex_()


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["--of", "xx"], 2, "Did you mean 'x'?"),
        (["--by", "p"], 2, "--at prices"),
        (["--by", "n", "--at", "steady"], 2, "--at equilibrium"),
        (["--by", "r*2"], 2, "cannot be varied"),
        (["--assume", "r"], 2, "a condition is needed"),
        (["--assume", "elasticity(x, 2*p) < 0"], 2, "needs a name last"),
        (["--assume", "derivative(x, B) < 0"], 2, "cannot be varied by itself"),
        (["--of", "growth(r)"], 2, "needs a state"),
        (["--time-limit", "0"], 2, "positive number"),
        (["--assume", "x < 0"], 3, "contradict"),
        (["--assume", "1 < 0"], 3, "contradict"),
    ],
)
def test_bad_questions_get_one_message(command, file, words, status, message):
    outcome = command("statics", file("meadow"), *words)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err


def test_a_continuum_of_steady_states_has_no_derivatives(command, tmp_path):
    path = tmp_path / "pools.toml"
    path.write_text('[parameters]\nk = 1\n[dynamics]\nA = "k*B - A"\nB = "A - k*B"\n')
    outcome = command("statics", path, "--at", "steady")
    assert outcome.status == 3
    assert "singular" in outcome.err
