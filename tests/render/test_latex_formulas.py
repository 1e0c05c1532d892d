"""Expressions in LaTeX, their widths, and their line breaks."""

import re
import subprocess

import pytest
import sympy

from symeco.model.formula import read_condition, read_formula
from symeco.model.notation import default_latex
from symeco.render.latex.blocks import Equation
from symeco.render.latex.conventions import Conventions
from symeco.render.latex.expressions import Printer, latex_formula
from symeco.render.latex.layout import Layout, Page
from symeco.render.latex.metrics import width
from symeco.render.latex.names import Names
from symeco.render.latex.text import latex_text, markdown_text


def read(text):
    symbols = {name: sympy.Symbol(name) for name in re.findall(r"[^\W\d]\w*", text)}
    is_condition = re.search("[<>=]", text) and "piecewise" not in text
    return (read_condition if is_condition else read_formula)(text, symbols)


WRITTEN = {
    "e*alpha_3/((phi_3 + alpha_3)*p_1)": r"\frac{\alpha_{3} e}{(\alpha_{3} + \phi_{3}) p_{1}}",
    "e_3*phi_3": r"\phi_{3} e_{3}",
    "-z + zbar": r"\bar{z} - z",
    "g*(-m)": "-g m",
    "-(m + h)": "-h - m",
    "g*(-m - h)": "-g (h + m)",
    "-(-a - b)/r": r"\frac{a + b}{r}",
    "(a - b)/r*(-1)": r"\frac{b - a}{r}",
    "growth*rate": r"\mathit{growth} \cdot \mathit{rate}",
    "1*x/2 - 1/3": r"\frac{x}{2} - \frac{1}{3}",
    "0.35*x": "0.35 x",
    "2e-7*x + 3000000*y": r"2 \times 10^{-7} \cdot x + 3 \times 10^{6} \cdot y",
    "2*3^x": r"2 \cdot 3^{x}",
    "a/(1 + b/(1 + c/k))": r"\frac{a}{1 + b/(1 + c/k)}",
    "x^(1/(1 - rho))": r"x^{1/(1 - \rho)}",
    "(r/n)^a/x": r"\frac{1}{x} \left(\frac{r}{n}\right)^{a}",
    "(a*(b + c) + k)^2": "[a (b + c) + k]^{2}",
    "exp(-e*x/k)": r"\exp(-e x/k)",
    "log(x)*log(y)*a": r"a \ln(x) \ln y",
    "log(x)^2": r"(\ln x)^{2}",
    "min(n/k, 1)": r"\min\left\{1, \frac{n}{k}\right\}",
    "sqrt(abs(x))": r"\sqrt{\lvert x\rvert}",
    "x^-2": r"\frac{1}{x^{2}}",
    "a <= b and b < c": r"a \le b \text{ and } b < c",
    "piecewise((a, x < 1), 0)": (
        r"\begin{cases} a & \text{if } x < 1, \\ 0 & \text{otherwise} \end{cases}"
    ),
    "alpha_sea_otter_2^2": r"\alpha_{\mathrm{sea},\mathrm{otter},2}^{2}",
}


@pytest.mark.parametrize("text", WRITTEN)
def test_formulas_are_written_as_an_author_would(text):
    assert latex_formula(read(text)) == WRITTEN[text]


@pytest.mark.parametrize(
    ("notation", "squared", "rate"),
    [
        ("N^*", "(N^*)^{2}", r"\dot{N}^*"),
        ("N'", "(N')^{2}", r"\frac{\mathrm{d}N'}{\mathrm{d}t}"),
        (r"N_{a^2}", "N_{a^2}^{2}", r"\dot{N}_{a^2}"),
        (r"\Delta_1 N", r"(\Delta_1 N)^{2}", r"\frac{\mathrm{d}\Delta_1 N}{\mathrm{d}t}"),
        (r"\Delta N", r"(\Delta N)^{2}", r"\frac{\mathrm{d}\Delta N}{\mathrm{d}t}"),
        (r"\bar N_1", r"\bar N_1^{2}", r"\frac{\mathrm{d}\bar N_1}{\mathrm{d}t}"),
    ],
)
def test_a_notation_never_gets_a_double_script(notation, squared, rate):
    assert latex_formula(read("N^2"), lambda _: notation) == squared
    assert Printer(Conventions(lambda _: notation)).rate("N").latex == rate


def test_estimated_widths_are_close_to_texs_and_not_below(program, tmp_path):
    formulas = list(WRITTEN.values())
    lines = (rf"\sbox0{{$\displaystyle {f}$}}\typeout{{WIDTH \the\wd0}}" for f in formulas)
    head = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "w.tex").write_text("\n".join([head, *lines, r"\end{document}"]))
    command = [program("pdflatex"), "-interaction=nonstopmode", "w"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    for latex, points in zip(formulas, re.findall(r"WIDTH ([\d.]+)pt", log), strict=True):
        assert float(points) - 1.5 <= 10 * width(latex) <= float(points) * 1.1 + 8, latex


def lines_of(text, points=240):
    layout = Layout(Names(None), Page(points))
    (first,), further = layout.set([Equation("", "", sympy.Symbol("y"), read(text))], "")
    return first.lines, further


def test_a_long_sum_breaks_before_its_signs_and_not_inside_its_terms():
    lines, further = lines_of(" + ".join(f"a_{i}*(b_{i} + c_{i})" for i in range(9)))
    assert 3 <= len(lines) <= 5 and not further
    assert all(line.startswith(r"&\qquad + a_") for line in lines[1:])


def test_a_wide_numerator_moves_beside_its_fraction():
    lines, further = lines_of("(" + " + ".join(f"a_{i}*b_{i}" for i in range(12)) + ")/r")
    assert lines[0].startswith(r"y &= \frac{1}{r} \bigl(") and lines[-1].endswith(r"\bigr)")
    assert not further


@pytest.mark.parametrize("shape", ["x/({})", "x^({})", "piecewise((1, x < {}), 0)"])
def test_what_cannot_be_broken_is_named(shape):
    total = " + ".join(f"a_{i}*b_{i}" for i in range(12))
    (line,), (part,) = lines_of(shape.format(total))
    assert r"\Theta_{1}" in line and part.right == read(total)


def test_text_stays_text():
    assert latex_text(r"5% a_b & #1 \x {y} <µ") == (
        r"5\% a\_b \& \#1 \textbackslash{}x \{y\} \textless{}\textmu{}"
    )
    assert latex_text("Åland β 鱈\n") == r"\r{A}land \ensuremath{\beta} 鱈\allowbreak{} "
    assert latex_text('m⁻² "CO₂"') == (
        r"m\textsuperscript{\textminus{}}\textsuperscript{2} ``CO\textsubscript{2}''"
    )
    assert latex_text("Strongylocentrotus") == "Strongylocentrotus"
    assert markdown_text(r"<b> *a* $x$ \ |") == r"&lt;b&gt; \*a\* &#36;x&#36; &#92; \|"


@pytest.mark.parametrize(
    ("name", "latex"),
    [("zbar_1", r"\bar{z}_{1}"), ("α₁", r"\alpha_{1}"), ("x0", "x_{0}"), ("x_3_1", "x_{3,1}")],
)
def test_default_notation(name, latex):
    assert default_latex(name) == latex
