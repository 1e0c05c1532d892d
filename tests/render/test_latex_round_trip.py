"""What the writer prints, the checker reads back and finds true."""

import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from symeco import InputError, Model
from symeco.model.expressions import size
from tests.render.samples import MODELS

SMALL = [name for name in MODELS if name not in ("web40", "web250", "ring")]
TRUE = {"proved", "confirmed", "definition"}


def round_trip(command, folder, model, *words, ending="tex"):
    source, document = folder / "model.toml", folder / f"model.{ending}"
    model.save(source)
    assert command("latex", source, "-o", document, *words).status == 0
    # A short search for a proof: "confirmed" will do.
    claims = command("check", source, document, "--json", "--time-limit", 1).json["claims"]
    assert len(claims) == document.read_text().count(r"\label{eq:" if ending == "tex" else r"\tag")
    assert [claim for claim in claims if claim["verdict"] not in TRUE] == []
    return {claim["label"]: claim["verdict"] for claim in claims}


@pytest.mark.parametrize("name", SMALL)
def test_every_equation_of_a_document_holds(command, tmp_path, name):
    assert round_trip(command, tmp_path, MODELS[name](), "--width", "two")


@pytest.mark.parametrize("ending", ["tex", "md"])
def test_one_column_and_markdown(command, tmp_path, ending):
    verdicts = list(round_trip(command, tmp_path, MODELS["cep2005"](), ending=ending).values())
    assert verdicts.count("definition") == 3  # The Lagrangians.


@pytest.mark.parametrize("name", ["cep2005", "shade"])
def test_the_jacobian_as_printed(command, tmp_path, name):
    verdicts = round_trip(command, tmp_path, MODELS[name](), "--stage", "jacobian")
    assert {v for label, v in verdicts.items() if "jacobian" in label} <= {"proved", "confirmed"}


NAMES = [
    "a",
    "d",
    "e",
    "g",
    "m",
    "x_12",
    "alpha_1",
    "zbar_1",
    "growth",
    "rate",
    "N",
    "k_sea_otter_2",
]


def defining(formula):
    return Model(
        parameters=dict.fromkeys([*NAMES, "u"], 1),
        definitions={"y": formula},
        dynamics={"s": "-s"},
        notation={"N": "N^*"},
    )


def reads_back(command, folder, model, width="one"):
    """The model has a definition of y, so the printed one is a claim that can be false."""
    verdicts = round_trip(command, folder, model, "--width", width)
    return verdicts["eq:definition-y"] in ("proved", "confirmed")


@pytest.mark.parametrize(
    "formula",
    [
        "g*(-m)",
        "-(m + a)",
        "growth*rate",
        "N^2",
        "k_sea_otter_2^2",
        "piecewise((a, u < piecewise((d, g < m), e)), 1)",
        "a*piecewise((d, g < m), e)",
    ],
)
def test_small_cases(command, tmp_path, formula):
    assert reads_back(command, tmp_path, defining(formula))


def filled(templates, *parts):
    return st.builds(str.format, st.sampled_from(templates), *parts)


# Positive formulas may stand under a root or a logarithm.
LEAVES = st.sampled_from([*NAMES, "2", "10", "0.35", "(1/3)", "2e-7"])
POSITIVE = st.recursive(
    LEAVES,
    lambda inner: st.one_of(
        filled(["({} + {})", "({}*{})", "({}/{})", "min({}, {})", "max({}, {})"], inner, inner),
        filled(
            ["({} + {}*{}/{})", "piecewise(({}, u < {} + {}), {})"], inner, LEAVES, LEAVES, inner
        ),
        filled(["sqrt({})", "log(1 + {})", "({})^a", "({})^(-m/(1 + g))", "lambertw({})"], inner),
    ),
    max_leaves=10,
)
FORMULAS = st.recursive(
    POSITIVE,
    lambda inner: st.one_of(
        filled(["({} - {})", "({} + {})", "({}*{})"], inner, inner),
        filled(["({}/{})", "({}*exp(-1/(1 + {})))"], inner, POSITIVE),
        filled(["(-{})", "({})^2", "abs({})"], inner),
    ),
    max_leaves=4,
)


@settings(max_examples=60, suppress_health_check=list(HealthCheck))
@given(FORMULAS, st.sampled_from(["one", "6cm"]))
def test_random_expressions(command, tmp_path, formula, width):
    try:
        model = defining(formula)
    except InputError:
        assume(False)
    assume(size(model.definitions["y"]) > 1)
    assert reads_back(command, tmp_path, model, width)
