import math
import sys

import pytest

import symeco
from symeco import Model, Organism
from symeco.engine.steps import ImplicitBlock, LinearBlock, Step
from symeco.render.latex.pdf import compiled
from tests.render.samples import derived


def benefit(x, gamma, alpha):
    harvest = math.sqrt(x) * alpha
    return -gamma + harvest


def stated_in_python():
    hare = Organism(choose="x", maximize=benefit, subject_to=[lambda x, e: x <= e])
    return Model(parameters={"alpha": 1, "gamma": 1, "e": 2}, organisms={"hare": hare})


def test_models_derivations_and_steps_typeset_themselves(program):
    derivations = [derived(name) for name in ("cep2005", "ces", "ring", "stocks", "corners")]
    steps = {type(step): step for derivation in derivations for step in derivation.steps}
    assert set(steps) == {Step, LinearBlock, ImplicitBlock}
    things = [*derivations, *(d.model for d in derivations), *steps.values(), stated_in_python()]
    shown = [thing._repr_latex_() for thing in things]
    assert r"\dot{n}_{1} = n_{1}" in shown[0] and r"\max_{x_{10},\, z_{1}}" in shown[5]
    program("pdflatex")
    head = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    compiled("\n\n".join([head, *shown, r"\end{document}"]))


def test_a_slutsky_decomposition_typesets_itself(program):
    shown = symeco.slutsky(derived("cep2005"), of="x_31", by="p_2")._repr_latex_()
    assert r"\text{substitution effect } (+) = " in shown and "Hicksian" in shown
    program("pdflatex")
    compiled(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{shown}\end{{document}}"
    )


def test_names_cannot_end_the_mathematics():
    shown = derived("names").model._repr_latex_()
    assert shown.count("$") == 4 and r"\input" not in shown and "%" not in shown


def test_a_large_web_is_cut_short():
    shown = derived("web40")._repr_latex_()
    assert shown.count("\n") < 70 and "and more" in shown


def test_a_function_is_shown_as_its_author_wrote_it():
    pytest.importorskip("latexify")
    shown = stated_in_python()._repr_latex_()
    assert shown.index(r"\gamma") < shown.index(r"\sqrt") < shown.index(r"\alpha")


def test_without_latexify_it_is_shown_in_the_usual_order(monkeypatch):
    monkeypatch.setitem(sys.modules, "latexify", None)
    assert r"\alpha \sqrt{x} - \gamma" in stated_in_python()._repr_latex_()


def test_a_function_that_exec_made():
    names = {}
    exec("import math\ndef benefit(x): return math.log(x) - x", names)
    model = Model(organisms={"hare": Organism(choose="x", maximize=names["benefit"])})
    assert str(model.organisms["hare"].objective) == "-x + log(x)"
