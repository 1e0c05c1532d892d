"""Mathematics as different authors write it. Each true claim has a slip beside it."""

import pytest

from symeco.claims.check import check
from tests.claims.models import derived, only

DEMAND = r"x_{i0} = \frac{\alpha_i (e_i + p_i \bar z_i)}{(\alpha_i + \beta_i) p_0}, \quad "
BY_INDEX = r"n_i z_i/n_3 = \begin{cases} x_{31} & i = 1 \\ x_{32} & i = 2 \end{cases}"
COLUMN = r"\left\{\begin{matrix} > \\ = \\ < \end{matrix}\right\}"
# The claim, a piece of it, and what makes it false in place of that piece.
PAIRS = {
    "cep2005": [
        (r"r p_0 = \sum_{1 \le i \le 3} n_i e_i", r"\le 3", "< 3"),
        (r"r p_0 = \sum n_i e_i", "e_i", "e_1"),
        (r"\frac{\mathrm d n_1}{\mathrm d t} = n_1 B_1", "B_1", "B_2"),
        (r"\partial_r^2 p_0 > 0", "^2", "^3"),
        (r"\partial_{r n_1} p_0 < 0", "<", ">"),
        (r"\frac{\partial^2 p_0}{(\partial r)^2} = 2 p_0/r^2", "2 p_0/", "p_0/"),
        (r"\left.\frac{\partial x_{31}}{\partial e_3}\right|_{p_1} = x_{31}/e_3", "/e_3", "/e_1"),
        (r"\left(\frac{\partial x_{31}}{\partial e_3}\right)_p = x_{31}/e_3", "/e_3", "/e_1"),
        (r"\partial x_{31}/\partial n_1 \big|_{p_1 = \text{const}} = 0", "= 0", "> 0"),
        (r"\operatorname{sgn} \frac{\partial p_0}{\partial r} = -1", "-1", "1"),
        (r"\ln r - \ln n_1 = \ln r/n_1", "-", "+"),
        (r"p_0 x_{10} \overset{\text{(3)}}{=} e_1 + p_1 z_1", "+", "-"),
        (r"p_0 x_{10} = (e_1 + p_1 z_1) {}\times 1", "+", "-"),
        (r"p_0 x_{10} = e_1 + p_1 z_1 \quad \text{by \eqref{budget}}", "+", "-"),
        (r"p_0 x_{10} = e_1 + p_1 z_1 \quad \text{the prey's budget}", "+", "-"),
        (r"p_0: \quad n_1 x_{10} + n_2 x_{20} = r", "+", "-"),
        (r"\partial x_{3i}/\partial p_j = 0, \quad i \ne j,\ i, j = 1, 2", "= 0", "> 1"),
        (DEMAND + r"1 \le i \le 2", r"\beta_i", r"\beta_1"),
        (DEMAND + r"i = \overline{1, 2}", r"\beta_i", r"\beta_1"),
        (DEMAND + "i < 3", r"\beta_i", r"\beta_1"),
        (DEMAND, r"\beta_i", r"\beta_1"),
        (DEMAND + r"& i &= 1, 2", r"\beta_i", r"\beta_1"),
        (DEMAND + r"\text{for } i = 1 \text{ and } 2", r"\beta_i", r"\beta_1"),
        (BY_INDEX, r"x_{31} & i = 1", r"x_{32} & i = 1"),
        (r"A^{1\prime}(n_1) \ge 0", r"\ge", "<"),
        (r"[r - e_1]^+ \ge 0", "^+", ""),
        (r"\lim_{r \to \infty} p_0 = 0", r"\infty} p_0", r"0} r p_0"),
        ("derivative(p_0, r) = elasticity(p_0, r)*p_0/r", "p_0/r", "p_0"),
    ],
    "shade": [
        (r"r(0) = -\beta", r"-\beta", "0"),
        (r"r(c e) = c e^2/2 - \beta", "/2", ""),
        (r"x(\bar e) = c \bar e", r"c \bar e", "2 c e"),
        (r"x(e) = c e", "c e", "c e^2"),
        (rf"\dot n {COLUMN} 0 \iff c e^2 {COLUMN} 2 \beta", r"2 \beta", r"\beta"),
    ],
    "farm": [("d(l, L) = 1", "= 1", "= 2")],
    "forager": [
        (r"x \, dn + n \, dx = dR_1", "+", "-"),
        (r"d \ln p = d \ln n + d \ln w - d \ln R_1", "- d", "+ d"),
        (r"\frac{dx}{x} = \frac{dR_1}{R_1} - \frac{dn}{n}", "} - ", "} + "),
    ],
    "holling": [
        (r"f(N) = \frac{a N}{1 + a h N}", "{a N}", "{a N^2}"),
        (r"f(N^*) = m/\epsilon", "/", " "),
        (r"f(1/(a h)) = 1/(2 h)", "2 h", "h"),
        (r"\lim_{N \to 0^+} f/N = a", "= a", "= h"),
        (r"\lim_{N \to K} f = a K/(1 + a h K)", "h K", "K"),
        (r"\partial \dot P/\partial P \big|_{(N^*, P^*)} = 0", "= 0", "< 0"),
        (r"\partial \dot P/\partial P \big|_* = 0", "= 0", "< 0"),
        (r"h f = a h N/(1 + a h N) \in (0, 1)", "(0, 1)", "(1, 2)"),
        (r"(f(N^*), \dot P) = (m/\epsilon, \epsilon f P - m P)", "- m P", "- m"),
    ],
}


@pytest.mark.parametrize(
    ("model", "claim", "piece", "slip"), [(m, *row) for m, rows in PAIRS.items() for row in rows]
)
def test_a_true_claim_is_proved_and_its_slip_refuted(model, claim, piece, slip):
    assert only(model, claim).verdict == "proved"
    assert only(model, claim.replace(piece, slip, 1)).verdict == "refuted"


@pytest.mark.parametrize(
    ("model", "claim", "verdict", "reading"),
    [
        ("forager", r"p \, dx + q \, dy = dw - x \, dp", "proved", "at given prices"),
        ("forager", r"p \, dx + q \, dy = -x \, dp", "proved", ""),
        ("forager", r"p \, dx + q \, dy = 0", "undecided", ""),
        ("forager", "dx/dn < 0", "proved", ""),
        ("forager", r"dx < x \, dn", "undecided", ""),
        ("holling", r"(\epsilon - m h)^2 a \, dN = \epsilon \, dm", "proved", "steady state"),
        ("holling", r"(\epsilon - m h)^2 a \, dN^* = dm", "refuted", ""),
    ],
)
def test_differentials_say_what_moves(model, claim, verdict, reading):
    finding = only(model, claim)
    assert finding.verdict == verdict and reading in " ".join(finding.notes)


@pytest.mark.parametrize(
    ("claim", "meaning"),
    [
        (r"\partial p^*/\partial m = 0", "at given populations"),
        (r"\partial p^*/\partial m < 0", "at a steady state."),
        ("B^* = 0", "at a steady state."),
    ],
)
def test_a_star_on_a_price_says_how_it_was_taken(claim, meaning):
    finding = only("forager", claim)
    assert finding.holds and f"to mean the value {meaning}" in finding.notes[-1]


def test_a_derivative_at_a_steady_state_says_whether_populations_adjust():
    for sign, words in (("=", "at given populations"), ("<", "one steady state to the next")):
        assert words in only("forager", f"d(p, m) {sign} 0 at a steady state").notes[0]


def test_a_star_beside_a_steady_value_has_one_meaning():
    assert only("forager", r"n^* \, \partial p^*/\partial m = 0").verdict == "refuted"


def test_roys_identity_is_taken_at_given_prices():
    roy = r"x = -\frac{\partial B/\partial p}{\partial B/\partial w}"
    assert "at given prices" in only("forager", roy).notes[0]
    assert not only("forager", roy.replace("-", "")).holds


def test_proportional_changes_are_read_once_they_are_defined():
    hats = [r"\hat x = dx/x", r"\hat n = dn/n", r"\hat x = -\hat n", r"\hat x = \hat n"]
    verdicts = [finding.verdict for finding in check(derived("forager"), hats)]
    assert verdicts == ["definition", "definition", "proved", "refuted"]


def test_cases_that_overlap_must_agree():
    cases = r"A_1 = \begin{cases} 1 & n_1 > \tilde n_1 \\ n_1/\tilde n_1 & n_1 %s \end{cases}"
    assert only("cep2005", cases % r"\le \tilde n_1").verdict == "proved"
    assert only("cep2005", cases % r"> \tilde n_1").verdict == "refuted"


@pytest.mark.parametrize(
    "claim", [r"N : P = 1 : 2", r"\operatorname{tr} J = N", r"\text{det} J = N"]
)
def test_nothing_is_dropped_to_make_a_claim_readable(claim):
    assert {finding.verdict for finding in check(derived("holling"), claim)} == {"unreadable"}


def test_a_slip_in_a_lone_name_is_not_passed_as_a_definition():
    formula = r" \frac{\alpha_3 e_3}{(\alpha_3 + \phi_3) p_1}"
    report = check(derived("cep2005"), "x_{13} =" + formula)
    assert report.status == 3 and "true of x_{31}" in report[0].reason
    for opening in ("x_{13} :=", "q =", "x_{31}^d =", "x_{13} = 2"):
        assert only("cep2005", opening + formula).verdict == "definition"


def test_an_authors_function_has_arguments_of_its_own():
    claims = [r"\phi(y) = y^2 + y", r"\phi'(2 K) = 4 K + 1", r"\phi(N) = N^2", "y > 0"]
    verdicts = [finding.verdict for finding in check(derived("holling"), claims)]
    assert verdicts == ["definition", "proved", "refuted", "unreadable"]


def test_a_name_may_be_defined_at_the_end_of_its_line():
    report = check(derived("shade"), r"r = s e - \beta, \quad \text{where } s = x/2")
    assert [finding.verdict for finding in report] == ["proved", "definition"]


def test_a_name_whose_definition_is_unreadable_is_not_called_unknown():
    report = check(derived("shade"), r"$$Y = \zeta x \tag{1}$$ $$2 Y = c e \tag{2}$$")
    assert report.unknown == (r"\zeta",)
    assert "defined in (1)" in report[1].reason


def test_the_middle_of_a_chain_is_repaired():
    finding = only("shade", r"r = e x/2 - \beta = e x/2 + \beta")
    assert finding.suggestion == r"r = e x/2 - \beta = e x/2 - \beta"


def test_a_quotient_may_be_the_wrong_way_round():
    assert only("forager", "x = n/R_1").suggestion == "x = R_1/n"


def test_a_missing_exponent_may_have_an_index():
    claim = r"B_i + \gamma_i = A_i x_{i0} (\bar z_i - z_i)^{\beta_i}, \quad i = 1, 2"
    assert r"x_{i0}^{\alpha_i}" in only("cep2005", claim).suggestion


@pytest.mark.parametrize(
    "marked",
    [
        r"\underset{+ \quad +}{e_1, r}",
        r"\substack{e_1 \\ +}, \substack{r \\ +}",
        r"{e_1 \atop (+)}, {r \atop (+)}",
    ],
)
def test_sign_marks_in_other_forms(marked):
    report = check(derived("cep2005"), f"p_0 = P({marked})")
    assert [finding.verdict for finding in report] == ["definition", "proved", "refuted"]


TEX = r"""\NewDocumentCommand{\sq}{m}{#1^2} \begin{document}
\begin{numcases}{A_1 =} 1 & for $n_1 \ge \tilde n_1$ \\ n_1/\tilde n_1 & otherwise \end{numcases}
\begin{empheq}[left=\empheqlbrace]{align} p_0 &> 0 \\ p_0 &< 0 \end{empheq}
\[ \pdv{p_0}{n_1}{r} < 0, \quad \pdv{p_0}{n_1, r} < 0, \quad \pdv{r}(p_0) < 0 \tag{$\ast$} \]
\[ \sq{p_0} = \qty(p_0) p_0 \footnote{See above.} \leqno(7) \]
\[ (8) \quad \resizebox{\hsize}{!}{$p_0 > 0$} \]
\begin{multline*} p_0 r = n_1 e_1 + 2 n_2 e_2 - \\ - n_2 e_2 + n_3 e_3 = \\ = r p_0 \end{multline*}
\appendix \renewcommand{\theequation}{\thesection.\arabic{equation}}
\section{Signs} \setcounter{equation}{0}
\begin{equation} p_0 = P(\underset{\oplus}{n_1}, \mathop{r}\limits_{+}) \end{equation}
"""
MARKDOWN = r"""> $$
> r = c e^2/2
>   - \beta
> $$

(5) $$ x &gt; 0 $$

```{math}
:label: demand
x = c e
```

\\[ x = 2 c e \\]
"""


def test_environments_packages_and_numbering():
    assert [(f.line, f.label, f.verdict) for f in check(derived("cep2005"), TEX)] == [
        (2, "(1)", "proved"),
        (3, "(3)", "proved"),
        (3, "(4)", "refuted"),
        *[(4, "(*)", "proved")] * 3,
        (5, "(7)", "proved"),
        (6, "(8)", "proved"),
        (7, "line 7", "proved"),
        (10, "(A.1)", "definition"),
        (10, "(A.1) sign in n_1", "proved"),
        (10, "(A.1) sign in r", "refuted"),
    ]


def test_dialects_of_markdown():
    assert [(f.line, f.label, f.verdict) for f in check(derived("shade"), MARKDOWN)] == [
        (2, "line 2", "proved"),
        (6, "(5)", "proved"),
        (10, "demand", "proved"),
        (13, "line 13", "refuted"),
    ]


def test_logarithms_of_products_are_proved():
    claim = r"\ln (B_3 + \gamma_3) = \ln A_3 + \alpha_3 \ln x_{31} + \phi_3 \ln x_{32} + "
    assert only("cep2005", claim + r"\beta_3 \ln \bar z_3").verdict == "proved"
    assert only("cep2005", claim + r"\beta_3 \bar z_3").verdict == "refuted"


def test_a_formula_for_one_regime_of_several_crowded_species():
    claim, crowded = "x_1 = abar*c_1*h_1/(1 + sum(c_j*h_j*n_j, j))", "e_i < ebar_i"
    every = " and ".join(crowded.replace("_i", f"_{i}") for i in (1, 2, 3))
    assert only("pt2001", f"{claim} for {every}").verdict == "proved"
    assert only("pt2001", f"{claim.replace('h_1', 'h_2')} for {every}").verdict == "refuted"
    assert only("pt2001", claim).where == (every,)


def test_two_different_arguments_are_not_mere_dependence():
    assert only("cep2005", "x_{31}(p_2) = x_{31}(p_1)").verdict == "unreadable"
    assert only("cep2005", r"2 x_{31}(p_1) = x_{31}(p_1) + x_{31}").verdict == "proved"
