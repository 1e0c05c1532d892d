import pickle

import pytest
import sympy

import symeco
from symeco.model.bundled import TEMPLATE, bundled_models

HARE = """title = "Hares"

[parameters]
r = 100
e = 2
alpha = { value = 0.5, range = "(0, 1)" }

[organisms.hare]
population = "n"
choose = ["x"]
maximize = "B = x^alpha - 1"
subject_to = ["p*x <= e"]

[equilibrium]
p = "n*x <= r"

[initial]
n = 4
"""


@pytest.fixture
def load(tmp_path):
    def written(text, name="m.toml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return symeco.load(tmp_path / name)

    return written


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("x^alpha", "x^alhpa", 11, "'alhpa' is not declared. Did you mean 'alpha'?"),
        ("e = 2", "x = 2", 10, "'x' is already declared at parameters.x"),
        ("e = 2", "r = 2", 5, "declared twice"),
        ("maximize", "maximise", 11, "Did you mean 'maximize'?"),
        ("value = 0.5", "value = 1.5", 6, "outside the range (0, 1)"),
        ('"n*x <= r"', '""', 15, "the condition is missing"),
        ('"n*x <= r"', '"n*x"', 15, "a condition is needed"),
        ("n = 4", "n = -4", 18, "cannot be negative"),
        ("n = 4", "N = 4", 18, "Did you mean 'n'?"),
        ("r = 100", "r = 1,5", 4, "decimals with a point"),
        ("[initial]", '[definitions]\nu = "v"\nv = "u"\n[initial]', 18, "circular"),
        ("p*x <=", "p x <=", 12, "an operator is missing before 'x'"),
        ("p*x <=", "px <=", 12, "For a product write p*x"),
        ("x^alpha", "x^\\beta", 11, "A formula is not LaTeX"),
        ("x^alpha", "[x + 1]^alpha", 11, "Use round brackets"),
        ("x^alpha", "log10(x)", 11, "Write log(x)/log(10)"),
        ("x^alpha", "x^\u0430", 11, "CYRILLIC SMALL LETTER A"),
        ("B =", "B(x) =", 11, "without arguments"),
        ("maximize", "objective", 11, "Did you mean 'maximize'?"),
        ('["x"]', '"x, y"', 10, "Give each its own quotes"),
        ('population = "n"', "", 18, "an organism's population"),
        ("e = 2", "e = .2", 5, "a digit on each side"),
        ("e = 2", 'e = "r/2"', 5, "goes under [definitions]"),
        ("e = 2", "e = 2\nn = 4", 10, "starting value goes under [initial]"),
        ("n = 4", 'n = 4\nassume = ["e < r"]', 19, "at the top of the file"),
        ("[initial]", '[dynamics]\nR = "dR/dt = -R"\n[initial]', 18, "its rate alone"),
        ('title = "Hares"', 'extends = "none.toml"', 1, "no such model file"),
        ('title = "Hares"', 'assume = ["e > r"]', 1, "break this assumption"),
        ('title = "Hares"', "version = 99", 1, "Upgrade symeco"),
        ('title = "Hares"', 'numeraire = "q"', 1, "not an unknown"),
        ('title = "Hares"', 'extends = "m.toml"', 1, "extends this file in turn"),
        ("[initial]", '[indices]\ni = "1..m"\n[initial]', 18, "'m' is not a count"),
    ],
)
def test_a_fault_is_reported_with_its_line(load, old, new, line, message):
    with pytest.raises(symeco.InputError) as caught:
        load(HARE.replace(old, new))
    assert message in str(caught.value)
    assert f"m.toml, line {line}" in str(caught.value)


@pytest.mark.parametrize(
    "path", [TEMPLATE, *bundled_models().values()], ids=lambda p: p.parent.name
)
def test_a_model_is_written_back_whole(path, tmp_path):
    model = symeco.load(path)
    model.save(tmp_path / "copy.toml")
    assert symeco.load(tmp_path / "copy.toml") == model == pickle.loads(pickle.dumps(model))


def test_the_source_file_is_never_overwritten(load, tmp_path):
    with pytest.raises(symeco.InputError, match="is an input"):
        load(HARE).save(tmp_path / "m.toml")


def test_sympy_expressions_give_results_in_the_same_symbols(load):
    x, p, e, r, n, alpha = sympy.symbols("x p e r n alpha", positive=True)
    hare = symeco.Organism(choose=[x], maximize=x**alpha - 1, subject_to=[p * x <= e], population=n)
    model = symeco.Model(
        parameters={r: 100, e: 2, alpha: 0.5},
        organisms={"hare": hare},
        equilibrium={p: n * x <= r},
    )
    assert sympy.simplify(symeco.derive(model).growth["n"] - n * ((r / n) ** alpha - 1)) == 0


def test_a_model_is_immutable(load):
    with pytest.raises(AttributeError):
        load(HARE).title = "Rabbits"


def test_a_variant_changes_only_what_it_names(load):
    model = load(HARE + '[variants.lean]\nparameters.alpha = 0.25\ndefinitions.e = "r/10"\n')
    lean = model.variant("lean")
    assert (lean.values()["alpha"], lean.parameters["alpha"].range.high) == (0.25, 1)
    assert (list(lean.parameters), list(lean.definitions)) == (["r", "alpha"], ["e"])
    with pytest.raises(symeco.InputError, match="It has: lean"):
        model.variant("rich")


def test_a_file_can_extend_another(load):
    load(HARE, "base.toml")
    assert load('extends = "base.toml"\n[parameters]\nr = 7').values()["r"] == 7
    assert load('extends = "cep2005"\nwithout = ["species_2"]').states == ("n_1", "n_3")


def test_indices_with_offsets_exceptions_and_overrides(load):
    model = load("""
        [indices]
        i = "1..3"
        j = "1..3"
        [parameters]
        a_i_j = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
        "k_{i-1}" = 1
        k_1 = 5
        [dynamics]
        n_i = "k_{i-1} - sum(a_i_j*n_j, j != i)"
        [notation]
        n_i = 'N^{(i)}_{\\pi}'
    """)
    assert str(model.dynamics["n_2"]) == "-a_2_1*n_1 - a_2_3*n_3 + k_1"
    assert [model.values()[name] for name in ("a_2_3", "k_0", "k_1")] == [6, 1, 5]
    assert model.latex_of("n_3") == r"N^{(3)}_{\pi}"


def test_a_market_alone_is_a_model(load):
    model = load('[parameters]\na = 6\nb = 2\n[equilibrium]\np = "a - p = b*p"')
    assert symeco.Solver(symeco.derive(model)).equilibrium().values["p"] == pytest.approx(2)


def test_a_population_is_set_by_its_label():
    assert symeco.load("pond").with_values({"heron": 3}).initial["n_10"] == 3


def test_a_manuscript_is_not_taken_for_a_model(load):
    with pytest.raises(symeco.InputError, match="give the model first"):
        load(r"\documentclass{article}", "paper.tex")


def test_a_message_leaves_out_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert str(symeco.InputError("no.", file=str(tmp_path.resolve() / "m.toml"))) == "m.toml: no."
