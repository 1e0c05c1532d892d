import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from symeco import InputError
from symeco.model.expressions import is_finite
from symeco.model.formula import read_condition, read_formula
from symeco.model.printing import formula

NAMES = ["a", "b", "c", "x", "gamma", "lambda", "pi", "E", "I", "S", "x0", "α"]
SYMBOLS = {name: sympy.Symbol(name) for name in NAMES}
a, b, c, x = (SYMBOLS[name] for name in "abcx")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.35", sympy.Rational(7, 20)),
        ("2e-3", sympy.Rational(1, 500)),
        ("-x^2", -(x**2)),
        ("a^b^c", a ** (b**c)),
        ("a**-b", a**-b),
        ("a/b/c", a / (b * c)),
        ("a − b × x²", a - b * x**2),
        ("ln(a) + sqrt(b)", sympy.log(a) + sympy.sqrt(b)),
        *((name, symbol) for name, symbol in SYMBOLS.items()),
    ],
)
def test_formulas(text, expected):
    assert read_formula(text, SYMBOLS) == expected


@pytest.mark.parametrize(
    ("text", "cause", "column"),
    [
        ("a + gama", "Did you mean 'gamma'", 4),
        ("2 x", "operator is missing", 2),
        ("(a + b", "ends where '\\)'", 6),
        ("1/0", "division by zero", 2),
        ("9^9^9^9", "beyond 1000 digits", 2),
        ("(" * 50_000 + "a" + ")" * 50_000, "nested more than", 60),
        ("__import__('os')", "not one of the functions", 0),
        ("a < b", "a formula is needed", 0),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_have_a_cause_and_a_place(text, cause, column):
    with pytest.raises(InputError, match=cause) as caught:
        read_formula(text, SYMBOLS)
    assert caught.value.column == column


def test_cases_and_conditions_read_back():
    for text in ["piecewise((a, x < 1 and b >= c), (b, x < 2 or a > 3), c)", "min(a, abs(b))"]:
        parsed = read_formula(text, SYMBOLS)
        assert read_formula(formula(parsed), SYMBOLS) == parsed
    assert formula(read_condition("a ≤ b", SYMBOLS)) == "a <= b"


leaves = st.sampled_from([*SYMBOLS.values(), *map(sympy.S, (1, -1, 3, "1/3", "-7/20"))])
expressions = st.recursive(
    leaves,
    lambda inner: (
        st.builds(sympy.Add, inner, inner)
        | st.builds(sympy.Mul, inner, inner)
        | st.builds(sympy.Pow, inner, leaves)
        | st.builds(sympy.exp, leaves)
    ),
    max_leaves=8,
).filter(is_finite)


@settings(max_examples=200)
@given(expressions)
def test_what_is_printed_reads_back(expression):
    read = read_formula(formula(expression), SYMBOLS)
    point = {symbol: 0.3 + i / 7 for i, symbol in enumerate(SYMBOLS.values())}
    assert complex(read.xreplace(point)) == pytest.approx(complex(expression.xreplace(point)))


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"abx()+-*/^,<=. 019", "min(", "log(", "piecewise((", " or "])))
def test_any_text_gives_a_formula_or_a_positioned_error(pieces):
    text = "".join(pieces)
    try:
        assert isinstance(read_formula(text, SYMBOLS), sympy.Expr)
    except InputError as error:
        assert 0 <= error.column <= len(text)
