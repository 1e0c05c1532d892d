"""Files as Windows saves them and text as a PDF gives it; and what lies beyond the limits."""

import warnings
import zipfile

import pytest

import symeco
from symeco.model import tables
from symeco.model.disk import read_text
from tests.model.test_model import HARE


@pytest.fixture
def saved(tmp_path):
    def path_of(text, encoding="utf-8"):
        (tmp_path / "m.toml").write_bytes(text.encode(encoding))
        return tmp_path / "m.toml"

    return path_of


@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        ("utf-8-sig", "Lièvres"),
        ("utf-16", "Lièvres"),
        ("utf-16-le", "Lièvres"),
        ("utf-16-be", "Lièvres"),
        ("cp1252", "Gänsesäger, Möwe"),
        ("cp1252", "Ålegræs – 5 µm, 20 °C, a × b²"),
        ("cp1250", "Płoć, Okoń"),
        ("cp1250", "Štika obecná, Řasy"),
        ("cp1251", "Щука, Окунь, Фитопланктон"),
        ("cp1253", "Φυτοπλαγκτόν, Σαρδέλα"),
        ("cp1253", "x^α*y^β - γ, αbar"),
        ("cp1254", "Kılıç balığı"),
    ],
)
def test_a_file_saved_on_windows_is_the_same_model(saved, encoding, title):
    text = HARE.replace("Hares", title)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model = symeco.load(saved(text.replace("\n", "\r\n"), encoding))
    assert model == symeco.load(saved(text)) and model.title == title


@pytest.mark.parametrize(
    ("encoding", "text"),
    [("cp1252", "Lièvres"), ("cp1253", "θ = 1"), ("mac_roman", "Säger"), ("gbk", "浮游植物")],
)
def test_a_guessed_code_page_is_named(saved, encoding, text):
    with pytest.warns(UserWarning, match="was read as Windows-125.*UTF-8"):
        read_text(saved(text, encoding))


def test_one_stray_nul_does_not_make_a_file_utf_16(saved):
    assert read_text(saved("prey,predator\ngrass\0,hare\n")).startswith("prey")


@pytest.mark.parametrize(
    ("clean", "pasted"),
    [
        ('"B = x^alpha - 1"', "“B = 𝑥ˆ𝛼 − 1”"),
        ('["x"]', "[‘x’]"),
        ("p*x <= e", "p·x\u00a0≤\u2009e"),
        ("r = 100", "r\u00a0=\u202f1000e−1"),
        ("r = 100", 'r = "1×10²"'),
        ("n = 4", "𝑛 = 4"),
        ("[equilibrium]", "[equi\u00adlibrium]\u200b"),
        ("[initial]", "[deﬁnitions]\n[initial]"),
        (HARE, f"```toml\n{HARE}```\n"),
    ],
    ids=range(9),
)
def test_pasted_text_gives_the_same_model(saved, clean, pasted):
    typed, model = symeco.load(saved(HARE)), symeco.load(saved(HARE.replace(clean, pasted)))
    assert (list(model.formulas), model.values()) == (list(typed.formulas), typed.values())


def test_greek_and_spelt_out_names_find_each_other(saved):
    text = HARE.replace("alpha = {", "α = {") + "[notation]\nalpha = 'a'\n"
    model = symeco.load(saved(text))
    assert str(model.organisms["hare"].objective) == "x**α - 1" and model.latex_of("α") == "a"
    assert model.with_values({"alpha": 0.25}).values()["α"] == 0.25
    assert symeco.load(saved(HARE)).values({"𝛼": 0.25})["alpha"] == 0.25


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x^alpha", "x*9^9^9^9", "beyond 1000 digits"),
        ("x^alpha", "x*exp(10^99*log(2))", "beyond 1000 digits"),
        ("x^alpha", "2^(x + 9^99)", "beyond 1000 digits"),
        ("x^alpha", "x" + "*9^999" * 300, "beyond 1000 digits"),
        ("x^alpha", "x*sqrt(1 - sqrt(2))", "not a real number"),
        ("x^alpha", "(" * 50_000 + "x" + ")" * 50_000, "nested more than 60"),
        ("e = 2", "e = " + "[" * 50_000, "line 5: brackets are nested over 30"),
        ("e = 2", "e." * 50_000 + "e = 2", "line 5: tables are nested over 30"),
        ("e = 2", "e = 1e999999999", "not a finite number"),
        ("e = 2", "e = 1e-999", "not a finite number"),
        ("e = 2", "e = " + "9" * 5000, "thousands of digits"),
        (
            "[initial]",
            '[indices]\ni = "1..2000"\nj = "1..2000"\n[dynamics]\ny_i = "sum(y_j, j)"\n[initial]',
            "2,000,000 terms",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_past_a_limit_a_model_is_refused(saved, old, new, message):
    with pytest.raises(symeco.InputError, match=message):
        symeco.load(saved(HARE.replace(old, new)))


def test_a_huge_workbook_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "w.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "<row><c></c></row>" * 300_001)
    with pytest.raises(symeco.InputError, match="300,001 rows"):
        symeco.read_web(tmp_path / "w.xlsx")
    monkeypatch.setattr(tables, "MAXIMUM_BYTES", 10**6)
    with pytest.raises(symeco.InputError, match="1 MB when unpacked"):
        symeco.read_web(tmp_path / "w.xlsx")
