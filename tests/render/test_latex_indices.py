"""Large webs in index notation."""

import re
import tomllib

import pytest

import symeco
from symeco import InputError, Model, Organism
from symeco.render.latex.document import latex
from symeco.webs.reading import read_web
from tests.render.index_reader import index_sets, written_out
from tests.render.samples import derived, diets, ring


def equations(text):
    """By label, each on one line and without alignment marks."""
    found = re.findall(r"^  (\S.*?)\n  \\label\{eq:(.*?)\}", text, re.MULTILINE | re.DOTALL)
    return {
        label: re.sub(r"&(?! \\text)| \\notag \\\\\*?\s+&\\q+uad", "", body)
        for body, label in found
    }


def test_each_equation_stands_once_for_each_kind():
    text = latex(derived("web250"))
    found = equations(text)
    assert len(found) < 30 and "of 2 kinds" in text
    listed = "\n".join(found.values())
    for formula in (
        r"B_{i} = a_{i} (\bar{z}_{i} - z_{i})^{\beta_{i}} \prod_{j \in \mathcal{D}_{i}} "
        r"x_{ij}^{\alpha_{ij}} - \gamma_{i}",
        r"\sum_{j \in \mathcal{D}_{i}} p_{j} x_{ij} \le e_{i} + p_{i} z_{i}",
        r"\sum_{i \in \mathcal{C}_{j}} n_{i} x_{ij} = n_{j} z_{j}",
        r"x_{ij} = \frac{\alpha_{ij} e_{i}}{S_{i} p_{j}}",
        r"S_{i} = \sum_{j \in \mathcal{D}_{i}} \alpha_{ij}",
        r"\dot{n}_{i} = n_{i} B_{i} \quad \text{for } \text{all } i",
    ):
        assert formula in listed
    assert "solved together" in " ".join(text.split())


def test_the_tables_hold_every_diet_and_value():
    model = derived("web40").model
    rows = [row.split(" & ") for row in latex(derived("web40"), stages="data").splitlines()]
    listed = {row[0].strip("$"): row[3] for row in rows if len(row) == 4 and "species" in row[1]}
    values = {row[0].strip("$"): row[1] for row in rows if len(row) == 2}
    for problem in model.organisms.values():
        links = [x.name.split("_")[1:] for x in problem.choices if x.name.startswith("x")]
        assert re.findall(r"\d+", listed[links[0][0]]) == [j for _, j in links]
        for i, j in links:
            assert f"${j}$~(${model.parameters[f'alpha_{i}_{j}'].value:.4g}$)" in values[i]


def test_resources_have_rows_and_symbols_say_what_they_are():
    text = latex(symeco.load("pond"), indexed=True)
    assert re.search(r"^\$\d+\$ & Detritus & -- &", text, re.MULTILINE)
    assert "$p_{j}$ & price of species $j$" in text
    assert "$x_{ij}$ & demand for species $j$ by species $i$" in text


def test_the_printed_general_equations_hold_for_each_species():
    derivation = symeco.derive(read_web(diets(9, 0, most=3)).model())
    text = latex(derivation, indexed=True)
    found, sets = equations(text), index_sets(text)
    claims = [
        claim
        for label in sorted(found, key=lambda label: not label.startswith("abbreviation"))
        for claim in written_out(label, found[label], sets)
    ]
    document = "".join(f"\\begin{{equation}}\n{claim}\n\\end{{equation}}\n" for claim in claims)
    report = symeco.check(derivation, document, time_limit=1)
    wrong = [c for c in report.claims if c.verdict not in ("proved", "confirmed", "definition")]
    assert [(c.verdict, c.text) for c in wrong] == []
    assert len(report.claims) == len(claims) > 5 * len(found)


def edited(model, change):
    tables = tomllib.loads(model.to_toml())
    change(tables)
    return symeco.derive(Model(**{key: table for key, table in tables.items() if key != "version"}))


def test_an_organism_that_differs_is_not_passed_off_as_the_others():
    def change(tables):
        odd = tables["organisms"]["species_9"]
        odd["maximize"] = odd["maximize"].replace("- gamma", "- 2*gamma")

    text = latex(edited(read_web(diets(24, 1)).model(), change))
    objectives = [body for label, body in equations(text).items() if label.startswith("objective")]
    assert len(objectives) == 3 and sum(r"2 \gamma_{i}" in body for body in objectives) == 1
    kind = re.search(r"species 9 & (\d) &", text)[1]
    assert len(re.findall(rf"species \d+ & {kind} &", text)) == 1


def test_a_market_that_differs_is_written_out():
    def change(tables):
        tables["equilibrium"]["p_2"] += "/3"

    found = equations(latex(edited(read_web(diets(24, 1)).model(), change)))
    assert r"\frac{n_{2} z_{2}}{3}" in found["market-p_2"] and "equilibrium-p_2" in found
    assert r"\mathcal{S}" in found["market-p_j"]


def test_a_chain_has_one_food_for_each():
    chain = read_web(" -> ".join(f"link{i}" for i in range(22))).model()
    found = equations(latex(symeco.derive(chain)))
    assert len(found) < 30 and r"p_{d(i)} x_{i,d(i)} \le e_{i}" in found["constraint-kind1"]


@pytest.mark.parametrize(
    "model", [lambda: read_web(ring(22)).model(), lambda: read_web(diets(24, 2)).model(form="ces")]
)
def test_markets_that_are_solved_together_are_general_too(model):
    found = equations(latex(symeco.derive(model())))
    assert len(found) < 70 and any(label.startswith("system") for label in found)


def test_subscripts_need_no_separator():
    found = equations(latex(derived("cep2005"), indexed=True))
    assert r"\sum_{j \in \mathcal{D}_{i}} p_{j} x_{ij} \le e_{i}" in found["constraint-kind2"]


def test_it_can_be_turned_off_and_needs_subscripts():
    assert len(equations(latex(derived("web40"), indexed=False, stages="growth"))) >= 40
    hare = Organism(population="n", choose="x", maximize="x - x^2")
    with pytest.raises(InputError, match="subscripts"):
        latex(symeco.derive(Model(organisms={"hare": hare})), indexed=True)
