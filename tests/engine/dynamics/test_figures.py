"""A user's own figures.toml: what is drawn, and what is refused."""

import inspect

import numpy as np
import pytest

import symeco
from symeco.render.figures.drawing import figures
from symeco.render.figures.keys import READERS
from symeco.render.figures.kinds import KINDS

MODEL = """
[parameters]
r = 1
K = 10
a = 0.5
d = 2
[dynamics]
N = "r*N*(1 - N/K) - a*N*P"
P = "a*N*P - d*P"
[initial]
N = 3
P = 1
[variants.rich]
parameters = { K = 20 }
"""
FIGURES = """
version = 1
[figures.run]
kind = "series"
title = "Costs $5 and $6, in \\\\frac{"
variant = "rich"
set = { d = 3 }
until = 200
changes = { 100 = { a = 1 } }
[figures.plane]
kind = "phase"
x_range = [0, 12]
y_range = [0, 3]
starts = [[1, 2], [9, 0.5]]
[figures.branches]
kind = "bifurcation"
x = "d"
x_range = [1, 8]
[figures.births]
kind = "curves"
x = "N"
x_range = [0, 10]
y = { births = "r*N*(1 - N/K)", losses = "a*N*P" }
[figures.intake]
kind = "response"
x_range = [0, 8]
"""


@pytest.fixture
def folder(tmp_path):
    def write(figures=FIGURES, encoding="utf-8"):
        (tmp_path / "model.toml").write_text(MODEL)
        (tmp_path / "figures.toml").write_text(figures, encoding=encoding)
        return tmp_path

    return write


def test_each_kind_draws_what_the_model_gives(folder):
    drawn = figures(folder(), folder() / "out" / "deep", format="svg")
    assert {path.name for path in (folder() / "out" / "deep").iterdir()} == {
        f"{name}.svg" for name in drawn
    }
    t, prey = drawn["run"].axes[0].lines[0].get_data()
    assert [np.interp(99, t, prey), prey[-1]] == pytest.approx([6, 3], rel=1e-3)  # d/a
    assert drawn["plane"].axes[0].get_xlim() == (0, 12)
    assert drawn["branches"].axes[0].get_xlim() == pytest.approx((1, 8))
    numbers, births = drawn["births"].axes[0].lines[0].get_data()
    assert births == pytest.approx(numbers * (1 - numbers / 10))
    numbers, intake = drawn["intake"].axes[0].lines[0].get_data()
    assert (intake, numbers[-1]) == (pytest.approx(numbers / 2), 8)


@pytest.mark.parametrize("source", ["", "model.toml", "figures.toml"])
def test_a_folder_or_either_file_names_the_figures(folder, source):
    assert list(figures(folder() / source, only="births")) == ["births"]
    assert sorted(path.name for path in folder().iterdir()) == ["figures.toml", "model.toml"]


def test_a_figure_may_name_another_model(folder):
    place = folder(FIGURES.replace('kind = "curves"', 'kind = "curves"\nmodel = "other.toml"'))
    (place / "other.toml").write_text('extends = "model.toml"\n[parameters]\nr = 4\n')
    assert figures(place, only="births")["births"].axes[0].lines[0].get_ydata().max() == (
        pytest.approx(10)
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(folder, encoding):
    place = folder(FIGURES.replace("\n", "\r\n"), encoding)
    assert list(figures(place, only="births")) == ["births"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "line 2, version: .*Upgrade"),
        ('"series"', '"serie"', "line 4, figures.run.kind: 'serie' is not a kind"),
        ("until = 200", "untill = 200", "line 8, .*Did you mean 'until'"),
        ("until = 200", "", "line 3, figures.run: .*needs until"),
        ("until = 200", "until = -1", "figures.run: until must be a time after 0"),
        ('"rich"', '"poor"', "line 6, figures.run.variant: 'poor' is not a variant"),
        ("{ d = 3 }", "{ dd = 3 }", "line 7, figures.run.set"),
        ("[0, 12]", "[12, 0]", "line 12, .*the smaller first"),
        ("[1, 2],", "[1],", "line 14, .*a number for N and P"),
        ("[1, 2],", '["__import__(1)", 2],', "line 14"),
        ("figures.run", 'figures."../run"', "letters, digits"),
        ("figures.run", "figures.Plane", "but for capitals"),
        ('x = "N"', 'x = "M"', "line 21, .*not a state or a parameter"),
        ('"a*N*P" }', '"open(1)" }', "line 23, figures.births.y"),
        ('x = "N"', 'x = "N"\nmodel = "none.toml"', "line 22, .*no model file"),
        (FIGURES, "", "there is no figure here"),
    ],
)
def test_a_fault_is_placed_and_explained(folder, old, new, message):
    place = folder(FIGURES.replace(old, new))
    only = "plane" if old == "[1, 2]," else "run" if "until" in old else "births"
    with pytest.raises(symeco.InputError, match=message) as raised:
        figures(place, only=only)
    assert "figures.toml" in str(raised.value)


def test_every_key_of_every_kind_has_a_reader():
    for draw in KINDS.values():
        for key in list(inspect.signature(draw).parameters.values())[1:]:
            assert key.annotation.removesuffix(" | None") in READERS


def test_the_command(command, folder):
    place = folder()
    done = command("figures", place, "-o", place / "out", "--only", "births", "--json")
    assert done.json == {"notes": [], "files": [str(place / "out" / "births.png")]}
    assert (place / "out" / "births.png").read_bytes().startswith(b"\x89PNG")
    for words, message in [
        (("--only", "birth"), "Did you mean 'births'"),
        (("--format", "doc"), "png, svg or pdf"),
        (("-o", place / "model.toml"), "cannot be made a folder"),
    ]:
        refused = command("figures", place, *words)
        assert (refused.status, message in refused.err) == (2, True)
    (place / "figures.toml").unlink()
    assert "no figures.toml" in command("figures", place).err
