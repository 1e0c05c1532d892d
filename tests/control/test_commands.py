import csv
import json
import subprocess
import sys

import pytest
import sympy

import symeco
from symeco.model.formula import read_formula
from tests.control.problems import FISHERY, RAMSEY


@pytest.fixture
def fishery(tmp_path):
    symeco.Model(**FISHERY).save(tmp_path / "fishery.toml")
    return tmp_path / "fishery.toml"


def test_derive_shows_the_planner_without_numpy(fishery):
    code = (
        "import sys; from symeco.cli.main import main; main(['derive', sys.argv[1]]);"
        "assert 'numpy' not in sys.modules"
    )
    shown = subprocess.run([sys.executable, "-c", code, fishery], capture_output=True, text=True)
    assert shown.returncode == 0, shown.stderr
    for part in ("Hamiltonian", "Switching function", "singular arc", "Costate", "Kelley", "yield"):
        assert part in shown.stdout
    assert max(map(len, shown.stdout.splitlines())) <= 100


def test_derive_gives_formulas_that_can_be_read_back(command):
    planner = json.loads(command("derive", "ep2004", "--json")[1])["planner"]
    names = dict(symeco.derive(symeco.load("ep2004")).solution) | planner["abbreviations"]
    names = [*names, *symeco.load("ep2004").symbols]
    symbols = {name: sympy.Symbol(name) for name in names}
    for text in (*planner["costate_equations"].values(), *planner["abbreviations"].values()):
        assert read_formula(text, symbols).free_symbols
    assert planner["costates"]["n_2"] == "lambda_2" and planner["msy"] is None


def test_plan_writes_a_path_and_its_figure(command, fishery, tmp_path):
    table, figure = tmp_path / "path.csv", tmp_path / "path.png"
    status, out, _ = command(
        "plan", fishery, "-o", table, "--plot", figure, "--record", "h", "--json"
    )
    found = json.loads(out)
    assert status == 0 and found["failure"] is None
    assert found["optimal"]["values"]["x"] == pytest.approx(56.76175)
    assert found["path"]["switches"] == pytest.approx([4.013476])
    rows = list(csv.reader(table.open(encoding="utf-8-sig")))
    assert rows[0] == ["t", "x", "E", "lambda", "h"] and len(rows) == 202
    assert figure.read_bytes().startswith(b"\x89PNG")


def test_plan_for_people(command, fishery):
    _, out, _ = command("plan", fishery, "--path")
    assert "open access" in out and "E singular" in out and "present value: 1300.507" in out
    assert command("plan", fishery, "--result", "optimal(x)/msy(x)")[1].split()[1] == "1.135234996"


def test_no_optimum_is_status_3_and_writes_nothing(command, tmp_path):
    status, out, err = command(
        "plan", "bbi2005", "--set", "rho=0.3", "--json", "-o", tmp_path / "p.csv"
    )
    found = json.loads(out)
    assert status == 3 and "infeasible" in err and not list(tmp_path.iterdir())
    assert found["optimal"] is None and found["path"] is None
    assert [c["status"] for c in found["candidates"]] == ["infeasible"]


def test_bad_input_is_status_2(command, fishery, tmp_path):
    assert command("plan", "cep2005")[0] == 2
    assert command("plan", fishery, "-o", fishery)[0] == 2
    assert command("plan", fishery, "--plot", tmp_path / "path.gif")[0] == 2
    assert command("calibrate", fishery, "--for", "rho", "--target", "x")[0] == 2
    assert command("limit", fishery, "--of", "y", "--as", "p")[0] == 2


def test_calibrate_writes_a_model_that_hits_the_target(command, fishery, tmp_path):
    target = ("--for", "rho", "--target", "optimal(x) = 40", "-o", tmp_path / "new.toml")
    assert command("calibrate", fishery, *target)[0] == 0
    out = command("plan", tmp_path / "new.toml", "--result", "optimal(x)", "--json")[1]
    assert json.loads(out)["results"] == pytest.approx({"optimal(x)": 40})


def test_limit(command, tmp_path):
    symeco.Model(**RAMSEY).save(tmp_path / "ramsey.toml")
    status, out, _ = command(
        "limit", tmp_path / "ramsey.toml", "--of", "k^(theta - 1)", "--as", "k"
    )
    assert status == 0 and "inf   if theta > 1" in out and "0   if theta < 1" in out
