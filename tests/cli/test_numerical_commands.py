import csv
import io

import pytest

PREDATION = """
[parameters]
K = 2
m = 0.5
[dynamics]
N = "N*(1 - N/K) - N*P/(1 + N)"
P = "P*(N/(1 + N) - m)"
[initial]
N = 1.5
P = 0.5
"""


@pytest.fixture
def model(tmp_path):
    (tmp_path / "model.toml").write_text(PREDATION)
    return tmp_path / "model.toml"


def test_eval(command):
    found = command("eval", "cep2005", "--json").json
    assert found["values"]["x_32"] == pytest.approx(3.272727273)
    assert found["growth"]["n_3"] == pytest.approx(20 * 1.100101762)
    assert "p_0 2.6" in " ".join(command("eval", "cep2005").out.split())


def test_simulate(command, tmp_path):
    out, figure = tmp_path / "run.csv", tmp_path / "run.png"
    words = [
        "--until",
        "9",
        "--points",
        "4",
        "--set",
        "beta_3=0",
        "--set",
        "gamma_2=6",
        "--record",
        "p_0",
        "--json",
    ]
    found = command("simulate", "cep2005", *words, "-o", out, "--plot", figure).json
    assert found["t"] == [0, 3, 6, 9]
    assert [event["t"] for event in found["events"]] == pytest.approx([1.7557854, 6.098982806])
    rows = list(csv.DictReader(io.StringIO(out.read_text())))
    assert [float(row["n_2"]) for row in rows] == found["states"]["n_2"]
    assert [float(row["p_0"]) for row in rows] == found["recorded"]["p_0"]
    assert figure.stat().st_size > 10_000


def test_a_failed_run_keeps_its_output(command, tmp_path):
    (tmp_path / "m.toml").write_text('[dynamics]\nN = "N^2"\n[initial]\nN = 1\n')
    outcome = command(
        "simulate", tmp_path / "m.toml", "--until", 2, "--json", "-o", tmp_path / "a.csv"
    )
    assert outcome.status == 3
    assert "without bound" in outcome.err
    assert outcome.json["states"]["N"][50] == pytest.approx(2)
    assert len((tmp_path / "a.csv").read_text().splitlines()) == len(outcome.json["t"]) + 1


def test_the_long_run(command, model, tmp_path):
    found = command("steady", model, "--json").json
    assert found["complete"]
    assert [list(s["state"].values()) for s in found["steady_states"]] == [[0, 0], [2, 0], [1, 1]]
    assert [s["stable"] for s in found["steady_states"]] == [False, False, True]
    assert command("elasticities", model, "--json").json["elasticities"]["N"]["m"] == pytest.approx(
        2
    )
    assert command("elasticities", model, "--state", 2, "--json").json["elasticities"] == {
        "N": pytest.approx({"K": 1, "m": 0})
    }
    points = command(
        "bifurcation", model, "--vary", "K=2:4", "--json", "-o", tmp_path / "b.csv"
    ).json["points"]
    assert [(point["kind"], point["value"]) for point in points] == [("hopf", pytest.approx(3))]
    assert (tmp_path / "b.csv").read_text().startswith("branch,K,N,P,stable\n")
    plane = command("phase", model, "--json", "--axis", "N=0:3", "--start", "N=2,P=2").json
    assert [point[0] for point in plane["isoclines"]["P"][0][::50]] == pytest.approx(
        [1] * 6, abs=1e-3
    )
    assert plane["paths"][0][0] == [2, 2]


def test_sweep(command, model, tmp_path):
    words = ["sweep", model, "--until", 300, "--vary", "m=0.4:0.6:3", "--vary", "N=1,2"]
    rows = list(csv.DictReader(io.StringIO(command(*words).out)))
    assert [float(row["N"]) for row in rows[2:]] == pytest.approx([1, 1, 1.5, 1.5], rel=1e-5)
    assert command(*words, "--json").json["rows"][0][:3] == [1, 0.4, 1]
    assert command(*words, "-o", tmp_path / "a.csv", "--json").json["resumed"] == 0
    assert "6 were there already" in command(*words, "-o", tmp_path / "a.csv").out


@pytest.mark.parametrize(
    "words",
    ["eval", "simulate --until 3", "steady", "elasticities", "bifurcation --vary K=0.5:4"],
)
def test_text_fits_the_terminal(command, model, words):
    name, *rest = words.split()
    outcome = command(name, model, *rest)
    assert outcome.status == 0
    assert 0 < max(map(len, outcome.out.splitlines())) <= 100


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("simulate --until -1", "until"),
        ("simulate --until nan", "until"),
        ("simulate --until 1 --change K=2", "T:NAME=VALUE"),
        ("simulate --until 1 --species Q", "not a state"),
        ("simulate --until 1 --plot run.gif", ".png"),
        ("simulate --until 1 -o MODEL", "input"),
        ("steady --time-limit 0", "time limit"),
        ("elasticities --state 9", "no steady state 9"),
        ("bifurcation --vary K=1", "FROM:TO"),
        ("bifurcation --vary K=-1:1", "range"),
        ("bifurcation --vary N=1:2", "not a parameter"),
        ("phase", "--plot"),
        ("phase --json --axis N=3:1", "upwards"),
        ("sweep --until 1", "vary"),
        ("sweep --until 1 --vary K=1:2", "COUNT"),
        ("sweep --until 1 --vary K=0:2:3:log", "positive"),
        ("sweep --until 1 --vary K=1,2 --jobs 0", "jobs"),
        ("sweep --until 1 --vary K=1,2 -o MODEL --overwrite", "input"),
    ],
)
def test_bad_input(command, model, words, cause):
    name, *rest = (model if word == "MODEL" else word for word in words.split())
    outcome = command(name, model, *rest)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
    assert model.read_text() == PREDATION
