"""symeco web and symeco plot, and a web file as any command's MODEL."""

import itertools

import pytest

import symeco
from tests.webs.generated import random_diets


def test_a_sketch_becomes_a_model_that_runs(command, tmp_path):
    out = tmp_path / "m.toml"
    made = command("web", "--links", "grass -> hare -> lynx, grass -> vole", "-o", out)
    assert (made.status, made.err) == (0, "")
    assert "Basal (1): grass" in made.out and "Top predators (2): lynx, vole" in made.out
    assert "Defaults, not data" in made.out
    command("simulate", out, "--until", 5, "--without", "lynx", "--out", tmp_path / "run.csv")
    header, first, *_, last = (tmp_path / "run.csv").read_text("utf-8-sig").splitlines()
    assert header.split(",")[1:] == ["grass", "hare", "vole"]
    # Hares no longer earn from the lynx, so they lose grass to the voles.
    assert float(last.split(",")[3]) > float(first.split(",")[3])


def test_a_web_file_is_a_model_and_its_reading_is_told(command, tmp_path):
    path = tmp_path / "lake.csv"
    path.write_text(",b,c\na,1,0\nb,0,1\n")
    outcome = command("derive", path, "--json")
    assert outcome.json["closed_form"] and set(outcome.json["growth"]) == {"n_1", "n_2", "n_3"}
    assert (
        "Read as column-eats-row" in outcome.err and "--orientation row-eats-column" in outcome.err
    )
    with pytest.warns(UserWarning, match="does not say who eats whom"):
        assert symeco.load(path).label_of("n_3") == "c"


def test_a_model_saved_as_txt_is_still_a_model(tmp_path):
    symeco.load("cep2005").save(tmp_path / "model.toml.txt")
    assert symeco.load(tmp_path / "model.toml.txt").states == ("n_1", "n_2", "n_3")


def test_those_with_no_path_are_named_even_if_they_are_all(command):
    for links in ("grass -> hare, pike -> perch -> pike", "pike -> perch -> pike"):
        outcome = command("web", "--links", links, "--json")
        assert outcome.json["without_path"] == ["pike", "perch"] and "pike, perch" in outcome.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["web"], "either a FILE or --links"),
        (["web", "pnod"], "Did you mean 'pond'"),
        (["web", "--links", "hare eats grass"], "needs arrows"),
        (["web", "pond", "--orientation", "row-eat-column"], "Did you mean 'row-eats-column'"),
        (["web", "pond", "--sheet", "a"], "no sheets"),
        (["web", "pond", "--non-living", "Algea"], "Did you mean 'Algae'"),
        (["eval", "pond", "--without", "Herron"], "Did you mean"),
        (["plot", "pond", "-o", "web.jpg"], ".png, .svg or .pdf"),
    ],
)
def test_bad_arguments(command, words, message):
    outcome = command(*words)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err


def test_inputs_are_never_overwritten(command, tmp_path):
    web, table = tmp_path / "web.csv", tmp_path / "table.csv"
    web.write_text("prey,predator\na,b\n")
    table.write_text("species,e\na,2\n")
    for path in (web, table):
        before = path.read_text()
        assert command("web", web, "--parameters", table, "-o", path).status == 2
        assert path.read_text() == before


def test_a_model_is_drawn_as_the_web_that_it_came_from(command, tmp_path):
    command("web", "pond", "--form", "ces", "-o", tmp_path / "pond.toml")
    levels = [
        command("plot", source, "-o", tmp_path / "web.svg", "--json").json["trophic_levels"]
        for source in ("pond", tmp_path / "pond.toml")
    ]
    assert levels[1] == pytest.approx(levels[0]) and levels[0]["Roach"] == 2.9
    assert "<svg" in (tmp_path / "web.svg").read_text()
    paper = command("plot", "cep2005", "-o", tmp_path / "web.pdf", "--json").json["trophic_levels"]
    assert paper == {"species 1": 1, "species 2": 1, "species 3": 2}


def test_labels_do_not_overlap():
    diets = random_diets(45, prey=3) | {"$pike$": {"perch": 1}, "perch": {"$pike$": 1}}
    figure = symeco.plot(symeco.read_web(diets))
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) == len(diets)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_only_a_model_from_a_web_is_replaced(command, tmp_path):
    mine = tmp_path / "mine.toml"
    symeco.load("cep2005").save(mine)
    before = mine.read_bytes()
    outcome = command("web", "pond", "-o", mine)
    assert outcome.status == 2 and "not overwritten" in outcome.err and mine.read_bytes() == before
    for form in ("cobb-douglas", "ces"):
        assert command("web", "pond", "--form", form, "-o", tmp_path / "pond.toml").status == 0
    assert "rho_9" in symeco.load(tmp_path / "pond.toml").parameters


def test_a_name_like_a_formula_is_a_species_and_a_total_is_not(command):
    found = command("web", "--links", "grass -> =SUM(A1) -> fox, grass -> Sum (g)", "--json").json
    assert found["species"] == ["grass", "=SUM(A1)", "fox"]
    assert "Sum (g). --living NAME keeps one" in found["notes"][0]


def test_a_column_of_biomasses_is_not_reported_as_left_out(command):
    found = command("web", "pond", "--json").json
    assert found["biomass"]["Heron"] == 1 and "Biomass" not in " ".join(found["notes"])


def test_more_species_than_prices_is_said(command):
    def said(links):
        return "one of many steady states" in " ".join(command("web", "--links", links).out.split())

    assert said("grass -> hare, grass -> vole") and not said("grass -> hare -> lynx")
