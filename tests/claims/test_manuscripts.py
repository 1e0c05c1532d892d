import pytest

import symeco
from symeco.claims.check import check
from tests.claims.models import derived

PAPER = r"""\documentclass{article}
\newcommand{\zb}[1]{\bar{z}_{#1}}
\newcommand\pd[3][]{\frac{\partial^{#1} #2}{\partial #3^{#1}}}
\def\be{\begin{equation}} \def\ee{\end{equation}}
\def\S{(\alpha_3 + \phi_3)} % $$ r = 0 $$
\begin{document}
\be p_0 r = \sum_{i=1}^3 n_i e_i. \ee
\begin{subequations}\begin{align}
  x_{31} &= \frac{\alpha_3 e_3}{\S p_1}, & x_{32} &= \frac{\phi_3 e_3}{\S p_1}, \\
  p_0 x_{10} &= e_1 \notag \\
     &\quad + p_1 z_1 \\ % r = 1
  \pd{p_0}{n_1} &= \frac{e_1}{r} \label{eq:slope} \\
     &> 0 \nonumber
\end{align}\end{subequations}
\input{part}
\begin{multline} B_1 + \gamma_1 = A_1 \biggl[ \zb1 \\
  - z_1 \biggr]^{\beta_1} x_{10}^{\alpha_1} \tag{B.7} \end{multline}
\[ p_1 = \frac{\Theta}{n_1 \alpha_1 \S \zb{1}} \]
where
\begin{eqnarray} \Theta &:=& n_1 \beta_1 \S e_1 + n_3 \alpha_3 (\alpha_1 + \beta_1) e_3
\end{eqnarray}\begin{gather} r = \lim_{n} n \\ \zeta + \xi = r \\ \pd[2]{p_0}{r} > 0 \end{gather}
\begin{equation}\begin{split} n_3 x_{31} &= n_1 z_1 \\ &= n_1 z_1 \cdot 1 \end{split}\end{equation}
\begin{verbatim} \[ r = 0 \] \end{verbatim} We have $p_0 > 0$.
\end{document} \[ r = 0 \]
"""
PART = r"""% symeco: for n_1 > \tilde n_1
\[ A_1 = 1 \]
% symeco: skip
\[ r = 0 \]
% symeco: at a steady state
\[ B_2 = 0 \]
% symeco: without species_2, species_3
\[ x_{10} = r/n_1 \]
"""


@pytest.fixture
def paper(tmp_path):
    (tmp_path / "part.tex").write_text(PART)
    (tmp_path / "paper.tex").write_text(PAPER)
    return tmp_path / "paper.tex"


def summary(text, model="cep2005"):
    return [(f.label, f.verdict) for f in check(derived(model), text)]


def test_a_paper_is_read_with_its_labels_and_lines(paper):
    report = check(derived("cep2005"), paper)
    assert [(f.file[-8:-4], f.line, f.label, f.verdict) for f in report] == [
        ("aper", 7, "(1)", "proved"),
        ("aper", 9, "(2a)", "proved"),
        ("aper", 9, "(2a)", "refuted"),
        ("aper", 10, "(2b)", "proved"),
        ("aper", 12, "eq:slope", "proved"),
        ("part", 2, "line 2", "proved"),
        ("part", 6, "line 6", "proved"),
        ("part", 8, "line 8", "proved"),
        ("aper", 16, "(B.7)", "proved"),
        ("aper", 18, "line 18", "proved"),
        ("aper", 20, "(3)", "definition"),
        ("aper", 21, "(4)", "unreadable"),
        ("aper", 21, "(5)", "unreadable"),
        ("aper", 21, "(6)", "proved"),
        ("aper", 22, "(7)", "proved"),
    ]
    assert report[2].suggestion.endswith("p_2}")
    assert report.skipped == ("line 4",)
    assert report.unknown == (r"\zeta", r"\xi")


def test_inline_mathematics_is_checked_on_request(paper):
    last = check(derived("cep2005"), paper, inline=True)[-1]
    assert (last.text, last.verdict) == ("p_0 > 0", "proved")


def test_the_same_input_gives_the_same_report(paper):
    assert str(check(symeco.load("cep2005"), paper)) == str(check(derived("cep2005"), paper))


def test_markdown():
    text = (
        "It costs $5.\n\n$$x = c e, \\quad (16a)$$\n\n```\n$$x = 0$$\n```\n"
        "<!-- symeco: regime crowded: e < ebar -->\n"
        "$$e (1 + c h n) = \\bar a h \\text{ in the crowded regime}$$\n\n(17)\n"
    )
    assert summary(text, "shade") == [("(16a)", "proved"), ("(17)", "proved")]


def test_sign_marks_are_claims_of_their_own():
    text = r"""$$p_0 = P \begin{pmatrix} e_1,n_1,r \\ +-- \end{pmatrix} = \sum_i n_i e_i/r \tag{1}$$
    $$x_{31} = X(\underset{-}{p_1}, \underset{0}{p_2}) \tag{2}$$
    $$p_1 = Q \left(\begin{matrix} e_1, r \\ + 0 0 \end{matrix}\right) \tag{3}$$""".replace(
        "    ", ""
    )
    assert summary(r"\begin{document}" + text) == [
        ("(1)", "proved"),
        ("(1) sign in e_1", "proved"),
        ("(1) sign in n_1", "refuted"),
        ("(1) sign in r", "proved"),
        ("(2)", "definition"),
        ("(2) sign in p_1", "proved"),
        ("(2) sign in p_2", "proved"),
        ("(3)", "definition"),
        ("(3) signs", "unreadable"),
    ]


@pytest.mark.parametrize(
    ("model", "prose", "equation", "verdict"),
    [
        ("cep2005", "Then", "x_{10} = r/n_1", "refuted"),
        ("cep2005", "Let species 2 and 3 be absent. Then", "x_{10} = r/n_1", "conditional"),
        ("cep2005", "Let species 2 and 3 be absent. Then", "x_{10} = r/n_1^2", "refuted"),
        ("cep2005", "The prey are alike if", r"\alpha_1 = \alpha_2", "undecided"),
        ("cep2005", "With $E = n_1 e_1 + n_2 e_2 + n_3 e_3$,", "p_0 = E/r", "proved"),
        ("holling", "At the steady state", r"N = \frac{m}{a(\epsilon - m h)}", "proved"),
        ("holling", "At the steady state", r"N = \frac{m}{a(\epsilon + m h)}", "refuted"),
        ("holling", "The prey isocline is", "P = r (1 - N/K)(1 + a h N)/a", "conditional"),
        ("holling", "The prey isocline is", "P = r (1 + N/K)(1 + a h N)/a", "refuted"),
        ("holling", "The equilibrium is", r"N = \frac{m}{a(\epsilon + m h)}", "refuted"),
        ("holling", r"Setting $\dot P = 0$ gives", r"\epsilon f = m", "conditional"),
        ("holling", r"Setting $\dot P = 0$ gives", r"\epsilon f = 2 m", "refuted"),
        ("holling", "In the absence of predators,", r"\dot N = r N (1 - N/K)", "conditional"),
        ("holling", "Under these conditions", "f = a N/(1 + h N)", "refuted"),
        ("forager", "The first-order conditions require", "u y/(v x) = q/p", "refuted"),
        ("grazer", "Then", "(1 + x)/(1 + y) = c G", "conditional"),
        ("grazer", "At an interior optimum", "(1 + x)/(1 + y) = c G", "proved"),
        ("grazer", "At an interior optimum", "(1 + x)/(1 + y) = c/G", "refuted"),
        ("grazer", "Throughout, $x, y > 0$. Then", "(1 + x)/(1 + y) = c G", "proved"),
        ("grazer", "Throughout, $x > 0$. Then", "(1 + x)/(1 + y) = c G", "conditional"),
        ("forager", "At the steady state", r"\partial p^*/\partial m = 0", "refuted"),
        ("forager", "At the steady state", r"\partial p^*/\partial m < 0", "proved"),
        ("forager", "Stars mark steady states. So", r"\partial p^*/\partial m = 0", "refuted"),
        ("grazer", "Then", "G^* = K", "refuted"),
        ("grazer", "Without hares,", "G^* = K", "conditional"),
        ("grazer", "Without hares,", "G^* = K/2", "refuted"),
        ("grazer", "At the benchmark", r"G^* \approx 4.27", "undecided"),
        ("forager", "Both goods are eaten alike if", "x = y", "undecided"),
        ("holling", "In our example", r"\dot P = 0.6 N P/(1 + 0.5 N) - 0.8 P", "undecided"),
    ],
)
def test_the_prose_says_how_an_equation_is_meant(model, prose, equation, verdict):
    assert summary(f"{prose} $${equation}$$", model) == [("(1)", verdict)]


@pytest.mark.parametrize(
    "macros", [r"\def\a{\a}", r"\def\a{\a\a r}", r"\def\a{\b{r}}\def\b#1{\b{#1#1}}"]
)
def test_a_macro_that_never_ends_is_refused_and_the_rest_is_read(macros):
    first, second = check(derived("shade"), macros + r"\[ x = \a \] \[ x = c e \]")
    assert (first.verdict, second.verdict) == ("unreadable", "proved")
    assert "for ever" in first.reason


def test_a_slip_is_repaired_under_the_condition_that_the_prose_gives():
    text = r"For $e < \bar e$ we have $$e = \bar a h/(1 - c h n)$$"
    (finding,) = check(derived("shade"), text)
    assert (finding.verdict, finding.edit) == ("refuted", "write + for -")


@pytest.mark.parametrize(("prose", "verdict"), [("where", "refuted"), ("Next, take", "undecided")])
def test_a_later_definition_refutes_only_what_it_is_given_for(prose, verdict):
    text = f"We have $$x = s e$$ {prose} $$s = 2 c$$"
    assert summary(text, "shade") == [("(1)", verdict), ("(2)", "definition")]


def test_an_input_cycle_is_refused(tmp_path, command):
    (tmp_path / "a.tex").write_text("\\input{b}")
    (tmp_path / "b.tex").write_text("\n\\input a")
    outcome = command("check", "cep2005", tmp_path / "a.tex")
    assert outcome.status == 2
    assert "b.tex, line 2" in outcome.err and "cycle" in outcome.err


def test_a_missing_input_or_an_open_display_is_not_passed_over():
    text = "\\begin{document}\\input{no-such-part}\n\\[ x = c e \\]\n\\begin{align} x = 1"
    assert sorted(v for _, v in summary(text, "shade")) == ["proved", "unreadable", "unreadable"]


def test_a_comment_that_is_not_understood_is_bad_input():
    with pytest.raises(symeco.InputError, match=r"line 2.*comment is not understood"):
        check(derived("shade"), "\\begin{document}\n% symeco: skipp\n\\[ x = 1 \\]")


@pytest.mark.parametrize("name", ["cep2005", "shade", "forager", "rivals", "holling", "abstract"])
def test_every_equation_that_symeco_writes_holds(name, tmp_path):
    symeco.latex(derived(name), tmp_path / "own.tex")
    assert [
        (f.text, f.verdict) for f in check(derived(name), tmp_path / "own.tex") if not f.holds
    ] == []


def test_the_paper_of_2005_as_transcribed(shared, tmp_path):
    notation = tmp_path / "notation.toml"
    notation.write_text("[notation]\n" + "".join(f"B_{i} = 'G^{i}'\n" for i in (1, 2, 3)))
    report = check(derived("cep2005"), shared / "papers/text/cep2005.md", using=notation)
    formulas = [f for f in report if f.label[:3] in ("(15", "(16", "(18") and " " not in f.label]
    assert [f.verdict for f in formulas] == ["proved"] * 18
    # ln x and ln(zbar - z) may be negative; (21a) has no one sign; (21b) lacks 1 - alpha_1;
    # (23b) has A^2 for A^3; and line 605 has a dot for an acute accent.
    refuted = [f.label for f in report if f.verdict == "refuted"]
    assert refuted == ["line 294", "line 298", "(21a)", "(21b)", "(23b)", "line 605"]


@pytest.mark.parametrize(
    ("display", "verdicts"),
    [
        (r"r &= c e^2 - c e^2/2 \\ &\qquad - \beta \\ &= e x/2 - \beta", ["proved"]),
        (r"x &= c e \\ -r &= \beta - e x/2", ["proved", "proved"]),
        (r"r &= e x \\ &\qquad - \bigl(\beta \\ &\qquad + e x/2\bigr)", ["proved"]),
        (r"e = \frac{\bar a h}{1 + chn}, \qquad e < \bar e", ["proved"]),
        (r"x = c e, \qquad c > 1", ["proved", "undecided"]),
        (r"x = c e, \qquad x < 0", ["proved", "refuted"]),
        (r"n'(t) = \gamma n(t) r/x", ["proved"]),
        (r"r &= e x/2 - \beta && \text{since } x > 0 \\ &= c e^2/2 - \beta", ["proved"]),
        (r"r &= e x/2 - \beta && \text{(by (2))} \\ &= c e^2 - \beta", ["refuted"]),
        (r"x = \arg\max_x r", ["proved"]),
    ],
)
def test_rows_and_what_trails_them(display, verdicts):
    text = rf"\begin{{align*}} {display} \end{{align*}}"
    assert [verdict for _, verdict in summary(text, "shade")] == verdicts
