import re
from pathlib import Path

import pytest

import symeco
from symeco.claims.check import check
from tests.claims.models import derived


@pytest.fixture
def checked(tmp_path):
    def run(model, text):
        (tmp_path / "claims.toml").write_text(text)
        return check(derived(model), tmp_path / "claims.toml")

    return run


def verdicts(report):
    return [finding.verdict for finding in report]


def test_the_documented_file(checked):
    page = (Path(__file__).parents[2] / "docs" / "checking.md").read_text()
    report = checked("cep2005", re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    assert len(report) == 18
    assert [f.label for f in report if not f.holds] == ["Appendix A"]


def test_numbers_may_be_rounded_or_cut_off(checked):
    # N(1) = 12/(1 + 3 exp(-2)) = 8.53481...
    printed = ["8.535", "8.534", "8.5", "9", "8.533", "8.536", "8.5350"]
    entries = (f'"{k}" = {{ numbers = {{ N = "{p}" }}, at = 1 }}' for k, p in enumerate(printed))
    report = checked("logistic", "\n".join(["[claims]", *entries]))
    assert verdicts(report) == ["confirmed"] * 4 + ["refuted"] * 3
    assert (report[4].line, report[4].suggestion) == (6, "N = 8.535")


def test_numbers_at_a_start_a_steady_state_and_a_moment(checked):
    text = """[sets]
    big = { K = 30 }
    [claims]
    start = { numbers = { "dot(N)" = "4.50" } }
    rest = { numbers = { N = "30.0", "d(dot(N), N)" = "-2.00" }, at = "steady", values = "big" }
    limit = { numbers = { N = "12.00" }, at = "limit" }
    half = { numbers = { t = "0.5493" }, when = "N = K/2" }
    never = { numbers = { t = "1" }, when = "N = 2*K", until = 5 }
    rising = { claim = "dot(N) > 0", during = [0, 40] }
    convex = { claim = "d(dot(N), N) > 0", during = [0, 1] }
    rounded = { claim = "dot(N) = 2*N - 0.1667*N^2", values = "model" }
    wrong = { claim = "dot(N) = 2*N - 0.1657*N^2", values = "model" }
    """
    report = checked("logistic", text)
    assert [f.label for f in report if not f.holds] == ["never", "convex", "wrong"]
    assert "t = 0.55" in report[7].reason


def test_a_row_of_signs(checked):
    row = '{ signs = "+ + ? ? .", of = "x_10", in = "e_1 e_2 e_3 n_1 r" }'
    report = checked("cep2005", f"[claims]\nrow = {row}")
    assert verdicts(report) == ["proved", "refuted", "confirmed", "refuted"]
    assert [report[1].suggestion, report[3].suggestion] == ["-", "-"]


def test_signs_of_a_steady_state(checked):
    row = '{ signs = "0 + +", of = "N", in = "K m h", steady = true }'
    assert verdicts(checked("holling", f"[claims]\nrow = {row}")) == ["proved"] * 3


def test_a_slip_is_told_from_what_inherits_it(checked):
    text = """[claims]
    "(1)" = "x = 2*c*e"
    "(2)" = { claim = "r = -beta", from = "(1)" }
    "(3)" = { claim = "r = c*e^2/2 - beta", from = "(1)" }
    "(4)" = { claim = "d(x, e) = 2*c", from = "(1)" }
    """
    assert verdicts(checked("shade", text)) == [
        "refuted",
        *("refuted", "proved"),
        *("proved", "refuted"),
        *("refuted", "proved"),
    ]


def test_variables_shorthands_notation_and_another_model(checked, tmp_path):
    derived("logistic").model.save(tmp_path / "other.toml")
    text = r"""[notation]
    n = 'V'
    [claims]
    spelt = 'V x = R_1 \cdot 1'
    other = { claim = "N = K", model = "other.toml", steady = true }
    [claims.hat]
    claim = ["h(x) = s - g", "h(x) = s + g"]
    variables = { s = "(-inf, inf)", g = "(0, inf)" }
    definitions = { "h(z)" = "el(z, R_1)*s + el(z, n)*g" }
    """
    assert verdicts(checked("forager", text)) == ["proved", "proved", "proved", "refuted"]


def test_a_models_own_claims(tmp_path, command):
    (tmp_path / "model.toml").write_text(
        derived("shade").model.to_toml() + '[claims]\na = "x = c*e"'
    )
    (tmp_path / "claims.toml").write_text('[claims]\nb = "x = e"')
    claims = command("check", tmp_path / "model.toml", "--json").json["claims"]
    assert [(c["label"], c["verdict"]) for c in claims] == [("a", "proved"), ("b", "refuted")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2", "line 1, version: .*Upgrade"),
        ("[claim]", "Did you mean 'claims'"),
        ("[claims]", "has no claims"),
        ("[claims]\na = 3", "line 2, claims.a.claim: this must be text"),
        ('[claims]\na = { claim = "x = e", givn = "e > 1" }', "line 2.*Did you mean 'given'"),
        ('[claims]\na = { claim = "x = e", given = "q > 1" }', "line 2.*q is not a name"),
        ('[claims]\na = { claim = "x = e", from = "b" }', "no claim 'b'"),
        ('[claims]\na = { claim = "x = e", variant = "b" }', "no variant 'b'"),
        ('[claims]\na = { signs = "+", of = "x", in = "c h" }', "1 signs for 2"),
        ('[claims]\na = { numbers = { x = "many" } }', "as it is printed"),
        ('[claims]\na = { numbers = { x = "1" }, values = { c = -1 } }', "outside the range"),
        ('[definitions]\nA = "B"\nB = "A"\n[claims]\na = "x = A"', "definitions"),
        ('[definitions]\nx = "c"\n[claims]\na = "x = c"', "has this name already"),
    ],
)
def test_bad_files_get_the_place_and_the_cause(checked, text, message):
    with pytest.raises(symeco.InputError, match=message):
        checked("shade", text)
