import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from symeco.claims.check import check
from symeco.claims.manuscripts.displays import read_manuscript
from symeco.claims.reading.chains import Style
from symeco.claims.reading.scope import Scope
from symeco.claims.reading.sentences import read_line, read_value
from symeco.claims.reading.tokens import Unreadable
from symeco.model.formula import read_formula
from tests.claims.models import derived


def scope(name):
    return Scope(derived(name).model)


@pytest.mark.parametrize(
    ("latex", "values", "expected"),
    [
        (r"r N \left(1 - \frac{N}{K}\right)", {"r": 2, "N": 3, "K": 12}, "9/2"),
        (r"r N - {m}_{1} N^2", {"r": 2, "N": 3, "m_1": "1/2"}, "3/2"),
        (r"b N - c d N", {"b": 7, "c": 2, "d": 3, "N": 5}, "5"),
    ],
)
def test_known_values(latex, values, expected):
    value = read_value(latex, scope("logistic"), plain=False)
    assert value.subs({sympy.Symbol(k): sympy.S(v) for k, v in values.items()}) == sympy.S(expected)


def test_d_is_a_differential_and_a_parameter_in_one_equation():
    (reading,) = read_line(r"\frac{dN}{dt} = b N - c d N", scope("logistic"), Style())
    (goal,) = reading.goals
    assert len(goal.slopes) == 1
    assert goal.conclusion[0].right == read_formula(
        "b*N - c*d*N", derived("logistic").model.symbols
    )


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"\gamma_3 + e_3", "gamma_3 + e_3"),
        (r"\bar{z}_1 + \bar z_1 + \overline{z}_{1} + \bar{z_1} + {\bar z}_1", "5*zbar_1"),
        (r"\widetilde{n}_2 \varphi_3 x_{3,1} x_31", "ntilde_2*phi_3*x_31^2"),
        (r"α_1 n₁ r²", "alpha_1*n_1*r^2"),
        (r"\dfrac12 r + \tfrac{r}{2} + {r \over 2} + 1/2 r", "2*r"),
        (r"r/n_1 e_1 + r/n_1 \cdot e_1", "r/(n_1*e_1) + r*e_1/n_1"),
        (r"\Bigl[\left\{r + 1\right\}\,(e_1)\Bigr]^{2}", "((r + 1)*e_1)^2"),
        (r"A^1(n_1) B^2(\cdot) B^1(x_{10}, z_1, n_1)", "A_1*B_2*B_1"),
        (r"n_1(\alpha_3 + \phi_3) + n_1(e_1) + r^2", "n_1*(alpha_3 + phi_3) + n_1*e_1 + r^2"),
        (r"x_{10}^{\alpha_1} x^{\beta_1}_{10} (x_{10}^*)^2", "x_10^alpha_1*x_10^beta_1*x_10^2"),
        (r"\sqrt[3]{r} \sqrt r + \mathrm{e}^{-r} + e^{r}", "r^(5/6) + exp(-r) + exp(r)"),
        (r"\ln r \ln 2 n_1 + \log_{10} r + \ln^2 r", "ln(r)*ln(2*n_1) + ln(r)/ln(10) + ln(r)^2"),
        (r"\min[1, r] \max\{r, n_1\} \lvert r - 1 \rvert", "min(1, r)*max(r, n_1)*abs(r - 1)"),
        (r"2 \times 10^{-7} + 1\,000 + .5", "1000.5000002"),
        (r"\sum_{i=1}^{2} n_i e_i + \prod_i n_i", "n_1*e_1 + n_2*e_2 + n_1*n_2*n_3"),
        (r"\sum_{j \in \{1, 3\}} n_j + \sum_{j \ne 2} e_j", "n_1 + n_3 + e_1 + e_3"),
        (r"\sum_{i=1}^{2} \sum_{j=1}^{i} n_i p_{j-1}", "n_1*p_0 + n_2*p_0 + n_2*p_1"),
        (r"\underbrace{r + 1}_{\text{supply}} \textcolor{red}{n_1}", "(r + 1)*n_1"),
    ],
)
def test_latex_is_read_as_written(latex, plain):
    expected = read_formula(plain, derived("cep2005").model.symbols)
    assert read_value(latex, scope("cep2005"), plain=False) == expected


@pytest.mark.parametrize(
    ("text", "at"),
    [
        (r"N = r \foo K", r"\foo"),
        (r"N = \frac{r}{K", "{K"),
        (r"N = r \cdot K!", "!"),
        (r"N = \int_0^1 r", r"\int"),
        (r"N = r + \zeta", r"\zeta"),
        (r"N = 10^{10^{10}} \cdot r", "10^{10^"),
        ("N = r*(K + ", "("),
        ("N = r*q + 1", "q"),
    ],
)
def test_unreadable_text_has_its_position(text, at):
    (finding,) = check(derived("logistic"), text)
    assert finding.verdict == "unreadable"
    assert finding.text[finding.position :].startswith(at)


LATEX = r"""x _ ^ { } ( ) [ ] \{ \} | = < \le := \iff \gtrless \in , . ; & \\ ' * / + - 0 1 2 10 i j
n_1 e_3 r p_0 x_{10} B^1 A_i q d \partial \frac \sqrt \sum \prod \dot \bar \left \right \min \max
\ln \cdot \quad \dots \text{for} \text{or} \text{ \underbrace \underset \begin{cases} \end{cases}
\begin{pmatrix} \end{pmatrix} \perp \approx \over \ne \text{s.t.} \max_{x_{10}}
i=1,2 $ ² ∂ \lim \to \infty : \operatorname{sgn} \overline \substack \atop {} ^+ y""".split()  # noqa: SIM905
PLAIN = """n_1 e_i r p_0 x_{i-1} q 0 1 2.5 1e9 ( ) , + - * / ^ = < >= >< := != ~= and or for iff i
d( el( dot( at( sum( min( piecewise( steady( ln( ... { } dn_1/dt""".split()  # noqa: SIM905
WHOLE = [
    r"x_{i0} = X^i \begin{pmatrix} e_i, p_0 \\ + - \end{pmatrix} := \frac{\alpha_i}{p_0}, i = 1, 2",
    r"\left.\frac{\partial^2 \dot n_1}{\partial n_1^2}\right|_{n_1=2} \gtrless 0 \iff r \in ]0, 1[",
    r"\max_{x_{10}, z_1} B^1(\cdot) \quad \text{s.t.} \quad p_0 x_{10} \le \sum_{j \ne 2} e_j",
    r"A_1 = \begin{cases} 1 & \text{if } n_1 > \tilde n_1, \\ \sqrt[3]{r} & \text{else}\end{cases}",
    r"x: (\lim_{r \to 0^+} p_0, \partial_r^2 p_0 |_{(n_1^*)}) = (0, [r]^+), \quad 1 \le i < 3",
    "d(dot(n_i), n_i) = piecewise((1, r > 2), sum(e_j, j, 1, 3)) for i = 1, 2 and r > 1",
]


def soup(words):
    return st.tuples(st.sampled_from(["", " "]), st.lists(st.sampled_from(words), max_size=14)).map(
        lambda pair: pair[0].join(pair[1])
    )


def reads_or_points(text, plain):
    for reading in read_line(text, scope("cep2005"), Style(plain)):
        if reading.error:
            assert isinstance(reading.error, Unreadable)
            assert 0 <= reading.error.position <= len(text)
        else:
            assert reading.goals or reading.defined or reading.obstacle


@settings(max_examples=300)
@given(soup(LATEX) | st.text(max_size=30))
def test_random_latex_gives_a_result_or_a_position(text):
    reads_or_points(text, plain=False)
    reads_or_points("r = " + text, plain=False)


@settings(max_examples=300)
@given(soup(PLAIN) | st.text(max_size=30))
def test_random_formulas_give_a_result_or_a_position(text):
    reads_or_points(text, plain=True)
    reads_or_points("r = " + text, plain=True)


@pytest.mark.parametrize("text", WHOLE)
def test_truncated_input_gives_a_result_or_a_position(text):
    for cut in range(len(text)):
        for plain in (False, True):
            reads_or_points(text[:cut], plain)
            reads_or_points(text[cut:], plain)


@pytest.mark.parametrize("text", ["(" * 5000, "{" * 39 + "r^" * 500, "-" * 5000, r"\ln" * 3000])
def test_deep_nesting_is_refused(text):
    for plain in (False, True):
        assert read_line(f"r = {text} r", scope("cep2005"), Style(plain))[0].error


STRUCTURE = r"""$ $$ \[ \] \begin{align} \end{align} \begin{aligned} \end{aligned} \\ & { } % r = 1
\tag{ \label{a} \newcommand \def \a #1 [1] \begin{document} \end{document} (2) \verb `
\pdv \begin{numcases} \end{numcases} \begin{empheq} \end{empheq}
\theequation \text{by} \quad""".split()  # noqa: SIM905


@settings(max_examples=200)
@given(soup([*STRUCTURE, "\n", "\n\n", "% symeco: skip\n"]), st.booleans())
def test_random_manuscripts_have_their_equations_in_place(text, markdown):
    for equation in read_manuscript(text, None, markdown).equations:
        assert 1 <= equation.place(len(equation.text))[1] <= text.count("\n") + 1
