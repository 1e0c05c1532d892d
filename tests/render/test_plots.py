import pytest

import symeco
from symeco import InputError, Model, Organism
from tests.numerics.examples import cep, stocks, web
from tests.render.samples import derived


def legend_of(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


@pytest.mark.parametrize(
    ("ending", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_formats_and_the_same_file_each_time(tmp_path, ending, start):
    run, path = cep().simulate(10, values={"gamma_2": 9}, record="p_0"), tmp_path / f"run.{ending}"
    figure = symeco.plot(run, path)
    content = path.read_bytes()
    assert content.startswith(start)
    assert legend_of(figure) == ["species 1", "species 2", "species 3", "regime switch"]
    assert (figure.axes[1].lines[0].get_ydata() == run["p_0"]).all()
    symeco.plot(run, path)
    assert path.read_bytes() == content


def test_other_endings_are_refused(tmp_path):
    with pytest.raises(InputError, match="png"):
        symeco.plot(cep().simulate(1), tmp_path / "run.doc")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("label", ["=SUM(A1)", r"$\bad{$ 5% & <b>", "_hidden"])
def test_species_names_stay_text(tmp_path, label):
    hare = Organism(population="n", choose="x", maximize="x*(2 - x) - n", label=label)
    model = Model(organisms={"hare": hare}, dynamics={"S": "-S"}, initial={"n": 2, "S": 1})
    run = symeco.Solver(symeco.derive(model)).simulate(1)
    shown = symeco.plot(run, tmp_path / "run.svg").axes[0].get_ylabel()
    assert shown.strip().replace(r"\$", "$") == label
    assert run.to_csv().splitlines()[0] == "t," + "'" * label.startswith("=") + label + ",S"


def test_stocks_have_a_panel_of_their_own_and_a_place_in_the_web():
    derivation = derived("stocks")
    figure = symeco.plot(symeco.Solver(derivation).simulate(1))
    assert [panel.get_ylabel() for panel in figure.axes] == ["grazer", "stock"]
    drawn = {text.get_text(): text.xy[1] for text in symeco.plot(derivation.model).axes[0].texts}
    assert (drawn["R"], drawn["grazer"]) == (1, 2)


def test_a_large_web_names_only_those_that_move_most():
    figure = symeco.plot(symeco.Solver(symeco.derive(web(15))).simulate(5))
    assert len(figure.axes[0].lines) == 15
    assert legend_of(figure)[0] == "7 that move less"


def test_phase_planes_and_bifurcation_diagrams(tmp_path):
    rates = {"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "P*(min(N/(1 + N), 0.6) - 0.5)"}
    solver = stocks(rates, {"N": 2, "P": 0.3}, K=2.5)
    for logarithmic in (False, True):
        entries = legend_of(symeco.plot(solver.phase(logarithmic=logarithmic), tmp_path / "a.pdf"))
        assert entries == [
            "$N$ isocline",
            "$P$ isocline",
            "regime border",
            "path",
            "stable",
            "unstable",
        ]
    entries = legend_of(symeco.plot(solver.bifurcation("K", 0.5, 5), tmp_path / "b.pdf"))
    assert {"stable", "unstable", "Hopf point", "extinction threshold", "regime switch"} == set(
        entries
    )
    curve = symeco.plot(stocks({"N": "N*(N - 1)*(4 - N)"}, {}).phase(), tmp_path / "c.pdf")
    assert legend_of(curve) == ["stable", "unstable"]
