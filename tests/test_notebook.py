"""The example notebook runs, and what its cells show is typeset."""

import ast
import json
from pathlib import Path

import pytest

from symeco.render.latex.pdf import compiled

NOTEBOOK = Path(__file__).resolve().parents[1] / "docs" / "tour.ipynb"
CELLS = [c for c in json.loads(NOTEBOOK.read_text("utf-8"))["cells"] if c["cell_type"] == "code"]


@pytest.fixture(scope="module")
def tour(tmp_path_factory):
    """The notebook's names, and what each cell shows: as in Jupyter, its closing expression."""
    names, shown = {"__name__": "__main__"}, []
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("tour"))
        for cell in CELLS:
            tree = ast.parse("".join(cell["source"]))
            last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
            exec(compile(tree, NOTEBOOK.name, "exec"), names)
            if last:
                shown.append(eval(ast.unparse(last), names))
    return names, shown


def test_no_output_is_stored():
    assert not any(cell["outputs"] or cell["execution_count"] for cell in CELLS)


def test_the_results_are_those_that_the_text_promises(tour):
    names, _ = tour
    # At rest a*x/(h + x) = gamma, so x = 1 and n = r.
    assert names["run"]["n"][-1] == pytest.approx(50, rel=1e-4)
    assert [claim.verdict for claim in names["report"].claims] == ["proved", "proved", "refuted"]


def test_each_result_shows_itself(tour):
    model, derivation, figure, report = tour[1]
    assert r"\max_{x}" in model._repr_latex_() and r"\dot{n} =" in derivation._repr_latex_()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert "<math" in report._repr_html_() and "refuted" in report._repr_html_()


def test_the_mathematics_compiles(tour, program):
    program("pdflatex")
    names, (model, derivation, *_) = tour
    head = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    displays = head + model._repr_latex_() + derivation._repr_latex_() + r"\end{document}"
    for source in (displays, names["text"]):
        assert compiled(source).pdf.startswith(b"%PDF")
