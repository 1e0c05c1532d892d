"""Whole documents: that they compile cleanly, and what they hold."""

import os
import random
import re
import shutil
import subprocess
import sys

import pytest

import symeco
from symeco import InputError, Model, NoAnswerError
from symeco.model.bundled import bundled_models
from symeco.render.latex.document import latex
from symeco.render.latex.pdf import compiled
from tests.render.samples import AWKWARD, MODELS, derived

FAULTS = r"^!.*|Overfull.*|.*undefined.*|.*multiply.defined.*|.*too large.*|Missing character.*"


@pytest.fixture
def clean(program):
    """clean(source) compiles it, finds no fault in the log, and gives the PDF."""
    program("pdflatex")

    def run(source):
        pdf, log = compiled(source)
        assert re.findall(FAULTS, log, re.MULTILINE) == []
        return pdf

    return run


def labels(text):
    return re.findall(r"\\label\{eq:(.*?)\}", text)


@pytest.mark.parametrize("width", ["one", "two"])
@pytest.mark.parametrize("name", bundled_models())
def test_bundled_derivations_compile(clean, name, width):
    clean(latex(symeco.derive(symeco.load(name)), width=width))


@pytest.mark.parametrize(
    ("name", "width"),
    [
        *((name, "two") for name in MODELS if name != "cep2005"),
        *(("web14", "one"), ("web250", "one"), ("cep2005", "6cm"), ("web40", "7cm")),
    ],
)
def test_other_models_compile(clean, name, width):
    clean(latex(derived(name), width=width))


def test_the_table_of_signs():
    text = latex(derived("stocks"), stages="statics")
    assert r"Rise in & $p$ & $x$ & $\dot{n}/n$" in text
    assert "$n$ & $+$ & $-$ & $-$" in text and "$e$ & $+$ & $0$ & $0$" in text


def test_the_table_of_steady_states():
    model = Model(dynamics={"N": "N*(N - 1)*(4 - N)"}, initial={"N": 2})
    text = latex(symeco.derive(model), stages="steady")
    assert "No other exists" in " ".join(text.split())
    for row in ("$0$ & $-4$ & stable", "$1$ & $3$ & unstable", "$4$ & $-12$ & stable"):
        assert row in text


@pytest.mark.parametrize("name", ["shade", "regimes"])
def test_the_appendices_compile(clean, name):
    also = ["steady", "jacobian", "statics", *["algorithm"] * (sys.version_info < (3, 14))]
    text = latex(derived(name), width="two", also=also)
    assert all(rf"\label{{sec:{stage}}}" in text for stage in also)
    clean(text)


def test_every_stage_is_there_with_the_papers_formulas():
    text = latex(derived("cep2005"))
    assert {label.split("-")[0] for label in labels(text)} >= {
        *("objective", "constraint", "definition", "lagrangian", "condition", "demand"),
        *("market", "equilibrium", "growth"),
    }
    assert (
        r"B_{1} = A_{1} x_{10}^{\alpha_{1}} (\bar{z}_{1} - z_{1})^{\beta_{1}} - \gamma_{1}" in text
    )
    assert r"x_{32} &= \frac{\phi_{3} e_{3}}{(\alpha_{3} + \phi_{3}) p_{2}}" in text
    assert r"\begin{cases}" in text and r"\eqref{eq:constraint-species_1}" in text
    assert not re.search(r"1 \\cdot|\+ -|- -|\(-", text)


def test_the_text_does_not_depend_on_the_run():
    script = "import symeco; print(symeco.latex(symeco.derive(symeco.load('cep2005'))), end='')"
    again = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert again.stdout == latex(derived("cep2005"))


def test_titles_and_names_stay_text(clean, program, tmp_path):
    (tmp_path / "names.pdf").write_bytes(clean(latex(derived("names"))))
    command = [program("pdftotext"), "-enc", "UTF-8", tmp_path / "names.pdf", "-"]
    printed = "".join(subprocess.run(command, capture_output=True).stdout.decode().split())
    start = "".join(AWKWARD.split())[: "".join(AWKWARD.split()).index("µ")]
    assert printed.count(start) >= 3 and "[U+9C48]" in printed


def test_other_scripts_stay_in_the_source_and_compile_in_any_preamble(clean, tmp_path):
    about = "Калан Ελληνικά 鱈"
    model = Model(parameters={"k": {"value": 1, "about": about}}, dynamics={"x": "-k*x"})
    text = latex(model, fragments=tmp_path)
    assert "Калан" in text and "U+041A" not in text and "鱈" in text.notes[0]
    head = r"\documentclass{article}\usepackage{array, booktabs}\begin{document}"
    clean(head + (tmp_path / "table-symbols.tex").read_text("utf-8") + r"\end{document}")


def test_factors_and_terms_stand_in_the_usual_order():
    seal = {
        "population": "N",
        "choose": ["s", "c"],
        "maximize": "log(s) + v*c",
        "subject_to": "p*s + q*c <= e",
    }
    model = Model(
        parameters=dict.fromkeys(["v", "q", "e", "r", "K"], 1),
        organisms={"seal": seal},
        equilibrium={"p": "N*s = X"},
        dynamics={"X": "r*X*(1 - X/K) - N*s"},
    )
    text = latex(model, stages=["problems", "growth"])
    for formula in (r"\ln s + v c", r"p s + q c \le e", r"r X \left(1 - \frac{X}{K}\right) - N s"):
        assert formula in text


@pytest.mark.parametrize(
    ("rate", "written"),
    [("1.75*x - 0.5", "1.75 x - 0.5"), ("x/8 - 1/2", r"\frac{x}{8} - \frac{1}{2}")],
)
def test_numbers_keep_the_form_that_the_author_gave_them(rate, written):
    assert written in latex(Model(dynamics={"x": rate}))


def test_roots_of_numbers_in_a_steady_state_are_rounded():
    model = Model(parameters={"r": 2}, dynamics={"x": "x*(1.7*(r/x)^0.35 - 2)"}, initial={"x": 1})
    assert rf"x \approx {0.85 ** (1 / 0.35):.6g} r" in latex(model, stages="steady")


def test_a_level_that_stands_for_a_minimum_is_introduced():
    alga = {"choose": ["x", "y"], "maximize": "min(x, 2*y) - x^2 - y^2"}
    text = " ".join(latex(Model(organisms={"alga": alga}), stages="conditions").split())
    assert "The minimum is replaced by a variable $u$" in text


def test_constant_returns_leave_the_scale_open():
    firm = {"choose": ["x", "y"], "maximize": "p*sqrt(x*y) - x - y"}
    text = latex(Model(parameters={"p": 1}, organisms={"firm": firm}), stages="demands")
    assert "any scale may be optimal" in " ".join(text.split())


def test_a_jacobian_that_cannot_be_printed_is_refused():
    for name, cause in (("ces", "no closed form"), ("web14", "too long")):
        with pytest.raises(NoAnswerError, match=cause):
            latex(derived(name), also="jacobian")


def test_any_number_of_species_keeps_its_index():
    model = Model(
        indices={"m": "any", "i": "1..m", "j": "1..m"},
        parameters={"r": 1, "e_i": 1},
        organisms={
            "grazer_i": {
                "population": "n_i",
                "choose": "x_i",
                "maximize": "sqrt(x_i) - 1",
                "subject_to": "p*x_i <= e_i",
            }
        },
        equilibrium={"p": "sum(n_j*x_j, j) <= r"},
    )
    assert r"\dot{n}_{i} = n_{i} F_{i}" in latex(model)
    for stage in ("steady", "jacobian"):
        with pytest.raises(NoAnswerError, match="number of species"):
            latex(model, also=stage)


def test_a_name_of_one_long_word_is_broken(clean):
    model = Model(
        title="x_" * 90, parameters={"k": {"value": 1, "about": "W" * 200}}, dynamics={"x": "-k*x"}
    )
    clean(latex(symeco.derive(model), width="two"))


def test_a_very_long_equation_runs_over_pages(clean):
    terms = " + ".join(f"a_{i}*x^{i}/(1 + x)" for i in range(2, 240))
    model = Model(parameters={f"a_{i}": 1 for i in range(2, 240)}, dynamics={"x": terms})
    clean(latex(symeco.derive(model), width="two"))


def test_random_long_formulas_fit(clean):
    chance, names = random.Random(3), ["W", "m", "alpha_12", "zbar_1", "growth", "x_3_1"]
    shapes = ["({} + {} - {})", "({}*{}*{})", "({}/({} + {}))", "({} + {})^({})", "max({}, {}, {})"]
    shapes += ["exp({}/{})", "log({} + {})", "sqrt({} + {})", "piecewise(({}, W < {}), {})"]

    def formula(depth):
        if not depth:
            return chance.choice(names)
        return chance.choice(shapes[: 8 + (depth == 1)]).format(*map(formula, [depth - 1] * 3))

    definitions = {f"y_{i}": formula(2 + i % 2) for i in range(40)}
    model = Model(parameters=dict.fromkeys(names), definitions=definitions, dynamics={"s": "-s"})
    derivation = symeco.derive(model)
    for width in ("6cm", "two"):
        clean(latex(derivation, width=width))


def test_fragments_go_into_a_manuscript(clean, command, tmp_path):
    assert command("latex", "cep2005", "--fragments", tmp_path, "--width", "two").status == 0
    files = sorted(tmp_path.iterdir())
    assert {"growth-n_1.tex", "demand-x_31.tex", "table-symbols.tex"} <= {f.name for f in files}
    for file in (f for f in files if not f.name.startswith("table")):
        assert labels(file.read_text())[0] == file.stem
    head = r"\documentclass[twocolumn]{article}\usepackage[textwidth=490pt]{geometry}"
    head += r"\usepackage{amsmath, array, booktabs, longtable}\begin{document}"
    body = "".join(f"Then\n{file.read_text()}" for file in files)
    clean(head + body + r"See \eqref{eq:growth-n_1}.\end{document}")


def test_fragments_follow_the_model_and_keep_their_labels(command, tmp_path):
    command("latex", "cep2005", "--fragments", tmp_path)
    before = (tmp_path / "growth-n_1.tex").read_text()
    (tmp_path / "mine.tex").write_text("mine")
    outcome = command("latex", "cep2005", "--without", "species_2", "--fragments", tmp_path)
    after = (tmp_path / "growth-n_1.tex").read_text()
    assert after != before and labels(after) == labels(before)
    assert "older fragments" in outcome.err and "mine" not in outcome.err


def test_fragments_overwrite_nothing_of_the_authors(command, tmp_path):
    (tmp_path / "growth-n_1.tex").write_text("mine")
    outcome = command("latex", "cep2005", "--fragments", tmp_path)
    assert outcome.status == 2 and [f.read_text() for f in tmp_path.iterdir()] == ["mine"]


def test_fragments_of_names_that_differ_only_in_case(tmp_path):
    latex(symeco.derive(Model(dynamics={"x": "-x", "X": "x - X"})), fragments=tmp_path)
    assert len({f.name.lower() for f in tmp_path.glob("growth*")}) == 2


def test_abstract_functions_come_with_what_is_assumed_of_them(clean):
    model = Model(
        functions={"B": {"arguments": ["x"], "assume": ["B_x > 0", "B_xx < 0"]}},
        parameters={"c": 1},
        organisms={"hare": {"population": "n", "choose": "y", "maximize": "B(y) - c*y"}},
    )
    text = latex(symeco.derive(model))
    assert "The function $B(x)$ has $B_{x} > 0$ and $B_{xx} < 0$." in text
    assert r"B_{x}(y) \le c" in text
    clean(text)


def test_two_names_never_look_alike():
    text = latex(symeco.derive(Model(parameters={"k_1": 1, "k1": 2}, dynamics={"x": "k_1 - k1*x"})))
    assert r"\dot{x} = k_{1} - \mathit{k1} \cdot x" in text


def test_a_single_stage_stands_alone(clean):
    text = latex(derived("cep2005"), stages="growth")
    assert {label.split("-")[0] for label in labels(text)} <= {
        *("law", "growth", "definition", "abbreviation")
    }
    assert "definition-A_1" in labels(text)
    clean(text)


def test_a_single_name_brings_its_abbreviations():
    text = latex(derived("cep2005"), names="p_1")
    assert labels(text)[:2] == ["market-p_1", "equilibrium-p_1"]
    assert all(f"D_{{{k}}} =" in text for k in re.findall(r"D_\{(\d)\}", text))
    assert labels(latex(derived("cep2005"), names="x_31", stages="demands")) == ["demand-x_31"]


def test_one_species_of_a_large_web_is_written_out():
    top = list(derived("web40").model.organisms.values())[-1]
    found = labels(latex(derived("web40"), species=top.label))
    assert [x for x in found if x.startswith("objective")] == [f"objective-{top.name}"]
    assert f"growth-{top.population}" in found


def test_markdown(command, tmp_path):
    assert command("latex", "cep2005", "-o", tmp_path / "m.md").status == 0
    text = (tmp_path / "m.md").read_text()
    tags = re.findall(r"\\tag\{(\w+)\}\n\$\$", text)
    assert len(set(tags)) == text.count("$$") / 2 == len(labels(latex(derived("cep2005"))))
    prose = re.sub(r"\$\$.*?\$\$|\$.*?\$", "", text, flags=re.DOTALL)
    assert set(re.findall(r"\((\d\d?[a-z]?)\)", prose)) <= set(tags) and "\\" not in prose


def test_pdf(command, program, tmp_path):
    program("pdflatex")
    outcome = command("latex", "cep2005", "-o", tmp_path / "a b.tex", "--pdf", "--json")
    assert outcome.json["files"] == [str(tmp_path / "a b.tex"), str(tmp_path / "a b.pdf")]
    assert (tmp_path / "a b.pdf").read_bytes().startswith(b"%PDF")
    assert len(list(tmp_path.iterdir())) == 2


def test_an_interrupt_leaves_whole_files_only(command, monkeypatch, tmp_path):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(shutil, "which", lambda *_, **__: "pdflatex")
    monkeypatch.setattr(subprocess, "run", interrupt)
    assert command("latex", "cep2005", "-o", tmp_path / "m.tex", "--pdf").status == 130
    assert (tmp_path / "m.tex").read_text().endswith("\\end{document}\n")
    monkeypatch.setattr(os, "replace", interrupt)
    assert command("latex", "cep2005", "--fragments", tmp_path).status == 130
    assert [file.name for file in tmp_path.iterdir()] == ["m.tex"]


def test_without_tex_the_source_is_still_written(command, monkeypatch, tmp_path):
    monkeypatch.setattr(shutil, "which", lambda *_, **__: None)
    outcome = command("latex", "cep2005", "-o", tmp_path / "m.tex", "--pdf")
    assert outcome.status == 3 and "TeX Live" in outcome.err and (tmp_path / "m.tex").exists()


def test_the_algorithm_has_a_branch_for_each_regime():
    pytest.importorskip("latexify")
    text = latex(derived("corners"), stages="algorithm")
    assert text.count(r"\If{") == 4 and r"\State \Return $\dot{n}$" in text and "slot" not in text


def test_without_latexify_only_the_algorithm_is_refused(command, monkeypatch):
    for name in ("latexify", "latexify.codegen"):
        monkeypatch.setitem(sys.modules, name, None)
    assert command("latex", "cep2005").status == 0
    outcome = command("latex", "cep2005", "--algorithm")
    assert outcome.status == 3 and "3.14" in outcome.err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--width", "wide"], "8.5cm"),
        (["--width", "1cm"], "6cm"),
        (["--stage", "demand"], "'demands'"),
        (["--name", "x_13"], "Did you mean"),
        (["--species", "wolf"], "not an organism"),
        (["-o", "m.docx"], "Markdown"),
        (["--pdf"], "-o model.tex"),
        (["-o", "no/such/folder/m.tex"], "folder"),
    ],
)
def test_bad_requests(command, words, said):
    outcome = command("latex", "cep2005", *words)
    assert outcome.status == 2 and said in outcome.err and not outcome.out


def test_the_model_file_is_not_overwritten(tmp_path):
    MODELS["shade"]().save(tmp_path / "m.toml")
    with pytest.raises(InputError, match="is an input"):
        latex(symeco.derive(symeco.load(tmp_path / "m.toml")), tmp_path / "m.toml")


def test_the_jacobian_has_zeros_where_states_do_not_meet():
    model = Model(dynamics={"x": "1 - x^2", "y": "x - y"})
    text = latex(symeco.derive(model), stages="jacobian")
    assert re.findall(r"&= (.*?)[,.]\n", text) == ["-2 x", "0", "1", "-1"]


def test_the_jacobian_is_collected():
    text = latex(Model(parameters={"h": 1}, dynamics={"x": "x/(1 + h*x)"}), stages="jacobian")
    assert r"= \frac{1}{(1 + h x)^{2}}" in text


def test_roots_cancel_in_the_jacobian():
    model = Model(parameters={"k": 2}, dynamics={"x": "log(sqrt(k*(1 + x))/x)"})
    derivation = symeco.derive(model)
    text = latex(derivation, stages="jacobian")
    assert "sqrt" not in text and symeco.check(derivation, text).counts["proved"] == 1


def test_the_text_does_not_insert_demands_that_were_not_found():
    def grazing(objective):
        hare = {"population": "n", "choose": "x", "maximize": f"{objective} - p*x"}
        model = Model(parameters={"r": 2}, organisms={"hare": hare}, equilibrium={"p": "n*x = r"})
        return " ".join(latex(symeco.derive(model)).split())

    assert "Inserting the demands" in grazing("log(x)")
    implicit = grazing("log(1 + x) + sqrt(x) - exp(-x)")
    assert "Inserting" not in implicit and "together with the first-order conditions" in implicit


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_authors_manuscript_is_not_overwritten(command, tmp_path, encoding):
    paper, mine = tmp_path / "paper.tex", "% Draft\n\\documentclass{article}"
    paper.write_text(mine, encoding)
    outcome = command("latex", "cep2005", "-o", paper)
    assert outcome.status == 2 and "manuscript" in outcome.err and paper.read_text(encoding) == mine
    for _ in range(2):
        assert command("latex", "cep2005", "-o", tmp_path / "model.tex").status == 0


@pytest.mark.parametrize("words", [["latex", "--markdown"], ["export", "--to", "sbml"]])
def test_a_printed_document_is_utf8_on_any_console(command, tmp_path, words):
    model, written = tmp_path / "m.toml", tmp_path / "written"
    Model(title="Müritz β", dynamics={"x": "-x"}, initial={"x": 1}).save(model)
    command(*words, model, "-o", written)
    printed = subprocess.run(
        [sys.executable, "-m", "symeco", *words, model],
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert "Müritz β".encode() in printed.stdout
    assert printed.stdout.splitlines() == written.read_bytes().splitlines()
