"""What holds for every command: help, slips in the words, endings, and agreement with Python."""

import os
import subprocess
import sys

import pytest

import symeco
from symeco.cli.arguments import command_names

HARE = """\
title = "Zając α"
parameters = { r = 100, e = 2, alpha = 0.5, gamma = 1 }
equilibrium = { p = "n*x <= r" }
initial = { n = 4 }

[organisms.hare]
population = "n"
choose = ["x"]
maximize = "x^alpha - gamma"
subject_to = ["p*x <= e"]
"""


@pytest.fixture
def hare(tmp_path):
    (tmp_path / "hare.toml").write_text(HARE, encoding="utf-8")
    return tmp_path / "hare.toml"


@pytest.mark.parametrize("name", command_names())
def test_each_command_is_listed_and_has_an_example(name, command, capsys):
    assert f"\n  {name} " in command("--help").out
    with pytest.raises(SystemExit):
        command(name, "--help")
    assert f"example:\n  symeco {name}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("derve cep2005", "Did you mean 'derive'?"),
        ("cep2005", "A command comes first"),
        ("derive cep2005 --jsn", "Did you mean --json?"),
        ("simulate cep2005 --time 10", "has no flag --time"),
        ("eval cep2005 --set r=0,5", "'0,5'"),
        ("eval cep2005 --set r=1 e_1=2", "'e_1=2' is one word too many"),
        ("eval cep2005 --time-limit 0", "positive number of seconds"),
        ("simulate cep2005 --until 1 -o same.png --plot same.png", "both --out and --plot"),
    ],
)
def test_a_slip_in_the_words_is_named(command, words, message):
    status, out, err = command(*words.split())
    assert (status, out) == (2, "") and message in err and err.count("\n") == 1


def test_flags_may_come_between_the_files_and_a_value_may_start_with_a_minus(command, hare):
    paper = hare.with_name("paper.md")
    paper.write_text("$$p = e n / r$$\n")
    claims = command("check", hare, "--json", paper, "--claim", "-p<0").json["claims"]
    assert [claim["verdict"] for claim in claims] == ["proved", "proved"]


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("derive", symeco.derive),
        ("eval", lambda model: symeco.Solver(model, "lambdify").equilibrium()),
        ("simulate --until 2", lambda model: symeco.Solver(model).simulate(until=2)),
        ("steady", lambda model: symeco.Solver(model).steady_states()),
        ("elasticities", lambda model: symeco.Solver(model).elasticities()),
        ("bifurcation --vary r=1:2", lambda model: symeco.Solver(model).bifurcation("r", 1, 2)),
        ("statics", symeco.statics),
        ("slutsky", symeco.slutsky),
        ("stability", symeco.stability),
        ("response", symeco.response),
        ("limit --of x --as n", lambda model: symeco.limit(model, "x", "n")),
        ("calibrate --for r --target p=1", lambda model: symeco.calibrate(model, "r", "p=1")),
        ("check --claim p>0", lambda model: symeco.check(model, "p>0")),
    ],
)
def test_python_gives_the_text_and_the_json_of_each_command(command, hare, words, call):
    result = call(symeco.load(hare))
    _, out, err = command(*words.split(), hare)
    assert str(result).split() == (out + err).split()
    assert command(*words.split(), hare, "--json").json == {"notes": [], "files": []} | (
        result.to_json()
    )


def test_commas_part_the_pairs_of_one_flag(command, hare):
    assert command("eval", hare, "--set", "r=6, n=3", "--json").json["values"]["x"] == 2


def test_the_files_written_are_named(command, hare):
    files = [str(hare.with_name(name)) for name in ("run.csv", "run.svg")]
    words = ("simulate", hare, "--until", 1, "-o", files[0], "--plot", files[1])
    assert command(*words, "--json").json["files"] == files
    assert command(*words).out.endswith(f"Wrote {files[0]} and {files[1]}.\n")


def test_text_refuses_an_option_that_the_result_lacks(hare):
    with pytest.raises(symeco.InputError, match="no option 'show'"):
        symeco.text(symeco.derive(symeco.load(hare)), show="hats")


def test_a_fault_is_no_answer_and_not_a_refutation(command, hare, monkeypatch):
    monkeypatch.delenv("SYMECO_TRACEBACK")
    monkeypatch.setattr("symeco.cli.common.load_model", lambda _: 1 / 0)
    status, out, err = command("check", hare)
    assert (status, out) == (3, "")
    assert "a fault in symeco itself (ZeroDivisionError" in err and "Traceback" not in err


def test_an_interruption_while_writing_keeps_the_old_file(command, hare, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    out = hare.with_name("run.csv")
    out.write_text("old")
    monkeypatch.setattr(os, "replace", interrupt)
    assert command("simulate", hare, "--until", 1, "-o", out) == (130, "", "")
    assert out.read_text() == "old" and sorted(hare.parent.iterdir()) == [hare, out]


def test_a_closed_pipe_ends_quietly(hare):
    reading, writing = os.pipe()
    os.close(reading)
    words = [sys.executable, "-m", "symeco", "derive", hare]
    ended = subprocess.run(words, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (141, b"")


def test_a_console_that_is_not_utf8_gets_the_text(hare):
    words = [sys.executable, "-m", "symeco", "derive", hare]
    ended = subprocess.run(
        words, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (ended.returncode, ended.stderr) == (0, b"")
    assert rb"Zaj\u0105c" in ended.stdout and b"dn/dt" in ended.stdout
