import pytest
import sympy

import symeco
from symeco.claims.check import check
from tests.claims.models import derived, only

TRUE = {
    "logistic": [
        ("identity", r"\frac{dN}{dt} = r N \left(1 - \frac{N}{K}\right)"),
        ("identity", "dN/dt = rN - rN^2/K"),
        ("identity", r"\ddot N = r (1 - 2N/K) \dot N"),
        ("identity", r"\dot N = 0 \iff N = K"),
        ("identity", "dot(N) >< 0 iff K >< N"),
        ("identity", r"\dot N \le rK/4"),
        ("identity", r"\left.\frac{\partial \dot N}{\partial N}\right|_{N=K} = -r"),
        ("steady", "N^* = K"),
        ("steady", r"\frac{\partial N^*}{\partial K} = 1"),
    ],
    "shade": [
        ("optimum", "x = c e"),
        ("optimum", r"\frac{\partial r}{\partial x} = e - x/c = 0"),
        ("identity", r"\max_x\ e x - \frac{x^2}{2c} - \beta"),
        ("equilibrium", r"e = \bar e \quad \text{for } \bar e (1 + c h n) \le \bar a h"),
        ("equilibrium", r"\frac{\partial e}{\partial n} \le 0"),
        ("steady", r"e = \sqrt{2\beta/c} \text{ at a steady state}"),
        (
            "equilibrium",
            r"e = \begin{cases} \bar e & \text{if } \bar e (1 + c h n) < \bar a h \\"
            r"\bar a h/(1 + c h n) & \text{otherwise}\end{cases}",
        ),
    ],
    "cep2005": [
        ("equilibrium", r"\frac{\partial p_1}{\partial n_3} > 0"),
        ("equilibrium", r"\frac{\partial^2 p_0}{\partial n_1 \partial e_1} = 1/r"),
        ("equilibrium", "el(p_0, r) = -1"),
        ("optimum", r"\partial x_{10}/\partial p_0 < 0"),
        ("optimum", r"x_{31} = \frac{\alpha_3 e_3}{(\alpha_3 + \phi_3) p_1}"),
        # It ignores a corner, but no equilibrium reaches that.
        ("equilibrium", "z_i = (alpha_i*zbar_i - beta_i*e_i/p_i)/(alpha_i + beta_i) for i = 1, 2"),
        ("identity", r"B^1_{x_{10}} = \alpha_1 (B^1 + \gamma_1)/x_{10} > 0"),
        ("identity", r"A_1 = 1 \text{ for } n_1 > \tilde n_1"),
    ],
    "holling": [("steady", "N = m/(a*(epsilon - m*h)) at a steady state")],
    "forager": [("optimum", r"u/x = \lambda p"), ("optimum", r"\lambda (w - p x - q y) = 0")],
    "rivals": [("equilibrium", "n_1*x_1 + n_2*x_2 = R"), ("equilibrium", "d(p, n_1) > 0")],
    "abstract": [("optimum", "F'(x) = p"), ("equilibrium", "d(p, R) = F_xx(x)/n < 0")],
}


@pytest.mark.parametrize(
    ("model", "level", "claim"), [(m, *row) for m, rows in TRUE.items() for row in rows]
)
def test_true_claims_are_proved_at_their_least_level(model, level, claim):
    finding = only(model, claim)
    assert (finding.verdict, finding.level) == ("proved", level)


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        ("logistic", "a_{HP} = a_{PH}"),
        ("logistic", r"10^{-20} N = 3 \cdot 10^{-20} N"),
        ("logistic", r"5K = 5K\sqrt(N)"),
        ("logistic", "N + 10^{-60} = N"),
        ("logistic", r"\exp(-100 N) = 0"),
        ("logistic", r"\sqrt{(N - K)^2} = N - K"),
        ("logistic", r"\max(N, 10^{-7}) = N"),
        ("logistic", r"\dot N < rK/4"),
        ("logistic", r"\dot N \le rK/4.001"),
        ("logistic", r"\dot N > 0 \iff N < 1.0001 K"),
        ("logistic", "N = K"),
        ("allee", "dot(N) = 0 implies N = K"),
        ("cep2005", r"\frac{\partial x_{10}}{\partial e_3} < 0"),
        ("cep2005", r"\frac{\partial p_1}{\partial n_3} = 0"),
        ("cep2005", r"A_1 < 1 \text{ for } n_1 \le \tilde n_1"),
        ("cep2005", "p_0*r = sum(n_i*e_i, i) = n_1*e_1 > 0"),
        ("shade", r"e - x/c = 0 \Rightarrow x = c/e"),
        ("shade", r"\max_x\ e x - x^2/c - \beta"),
        ("rivals", "d(p, R) > 0"),
        ("abstract", "d(p, n) < 0"),
    ],
)
def test_false_claims_are_refuted(model, claim):
    finding = only(model, claim)
    assert finding.verdict == "refuted"
    assert finding.counterexample.at


@pytest.mark.parametrize(
    ("model", "claim", "where"),
    [
        ("shade", r"e = \frac{\bar{a} h}{1 + c h n}", "ebar*(1 + c*h*n) >= abar*h"),
        ("shade", "d(e, n) < 0", "ebar*(1 + c*h*n) >= abar*h"),
        ("cep2005", "A_1 = 1", "n_1 >= ntilde_1"),
        ("cep2005", "d(x_31, n_3) = 0", "at given prices"),
        ("logistic", "k*N > 0", "k > 0"),
        ("allee", "N^* = K", "K - N = 0"),
    ],
)
def test_a_claim_true_in_one_regime_is_conditional(model, claim, where):
    finding = only(model, claim)
    assert (finding.verdict, finding.where) == ("conditional", (where,))


def test_what_is_not_proved_is_only_confirmed():
    assert only("logistic", r"\exp(N) > 1 + N").verdict == "confirmed"


def test_a_derivative_true_only_at_given_prices_says_so():
    finding = only("cep2005", "d(x_31, e_3) = alpha_3/((alpha_3 + phi_3)*p_1)")
    assert (finding.verdict, finding.level) == ("proved", "optimum")
    assert "given prices" in finding.notes[0]


@pytest.mark.parametrize(
    "claim", ["N = K for N < 0", "d(N, K) = 1", r"N \approx K", r"N = K \text{ near the top}"]
)
def test_what_cannot_be_decided_has_a_reason(claim):
    finding = only("logistic", claim)
    assert finding.verdict == "undecided" and finding.reason


def test_defaults_hide_nothing_and_eval_reproduces_the_counterexample(command):
    finding = only("cep2005", r"x_{31} = \frac{\alpha_2 e_3}{(\alpha_3 + \phi_3) p_1}")
    assert finding.suggestion == r"x_{31} = \frac{\alpha_3 e_3}{(\alpha_3 + \phi_3) p_1}"
    at = finding.counterexample.at
    assert all(value == round(value, 2) and value <= 100 for value in at.values())
    settings = [word for name, value in at.items() for word in ("--set", f"{name}={value}")]
    values = command("eval", "cep2005", "--json", *settings).json["values"]
    right = at["alpha_2"] * at["e_3"] / ((at["alpha_3"] + at["phi_3"]) * values["p_1"])
    assert finding.counterexample.left == pytest.approx(values["x_31"])
    assert finding.counterexample.right == pytest.approx(right)


@pytest.mark.parametrize(
    ("model", "claim", "suggestion"),
    [
        ("cep2005", "d(p_1, n_3) < 0", "d(p_1, n_3) > 0"),
        ("cep2005", r"p_0 r = \sum_i n_i \gamma_i", r"p_0 r = \sum_i n_i e_i"),
        ("logistic", "N^* = K/2", "N^* = K"),
        ("logistic", "dot(N) = r*N*(1 + N/K)", "dot(N) = r*N*(1 - N/K)"),
        ("forager", "x = 7*m*(R_2 + v)", "x = R_1/n"),
    ],
)
def test_suggestions(model, claim, suggestion):
    assert only(model, claim).suggestion == suggestion


def test_a_new_name_is_a_definition_that_later_claims_use():
    report = check(derived("cep2005"), "E = sum(n_i*e_i, i)", "p_0 = E/r", "E = r", "x_13 = r")
    assert [f.verdict for f in report] == ["definition", "proved", "refuted", "definition"]
    assert "x_31" in report[3].notes[0]


def test_assumptions_bound_the_points_tried():
    model = symeco.Model(parameters={"a": 1, "b": 2}, assume=["a < b"], dynamics={"N": "(b - a)*N"})
    assert [f.verdict for f in check(model, "dot(N) > 0", "b > 2*a")] == ["proved", "refuted"]


def test_sympy_relations_are_claims():
    c, e, x = sympy.symbols("c e x", positive=True)
    assert check(derived("shade"), sympy.Eq(x, c * e))
