"""The normal form keeps values, and a proved sign holds at random points."""

import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import normal, tidy
from symeco.engine.algebra.roots import roots
from symeco.model.expressions import is_finite
from symeco.model.values import Point

a, b, share, real = SYMBOLS = sympy.symbols("a b share real")
leaves = st.sampled_from([*SYMBOLS, *map(sympy.S, (1, -1, 2, "1/2"))])
expressions = st.recursive(
    leaves,
    lambda inner: (
        st.builds(lambda u, v: u + v, inner, inner)
        | st.builds(lambda u, v: u - v, inner, inner)
        | st.builds(lambda u, v: u * v, inner, inner)
        | st.builds(lambda u, v: u / v, inner, inner)
        | st.builds(lambda u, v: u**v, inner, leaves)
        | st.builds(sympy.log, inner)
        | st.builds(sympy.exp, leaves)
    ),
    max_leaves=8,
).filter(lambda e: is_finite(e) and not e.has(sympy.pi))
points = st.tuples(
    st.floats(0.01, 20), st.floats(0.01, 20), st.floats(0.01, 0.99), st.floats(-5, 5)
).map(lambda values: Point(dict(zip(SYMBOLS, (v + 1.234e-4 for v in values), strict=True)).get))


def known():
    facts = Facts(sympy.Symbol)
    facts.declare(a, signs.POSITIVE)
    facts.declare(b, signs.POSITIVE)
    facts.declare_interval(share, sympy.S.Zero, sympy.S.One)
    return facts


@settings(max_examples=300)
@given(expressions, points)
def test_rewriting_keeps_the_value_and_a_proved_sign_holds(expression, at):
    value = at(expression)
    assume(value == value and abs(value) < 1e20)
    facts = known()
    for rewritten in (normal(expression, facts), tidy(expression, facts)):
        assert float(at(rewritten)) == pytest.approx(float(value), rel=1e-12, abs=1e-15)
    assert abs(value) < 1e-25 or facts.sign(expression) & signs.of_number(value)


@settings(max_examples=100)
@given(expressions, points)
def test_derivatives_agree_with_sympy(expression, at):
    expected = at(sympy.diff(expression, a))
    assume(expected == expected and at(expression) == at(expression) and abs(expected) < 1e20)
    assert float(at(derivative(expression, a))) == pytest.approx(float(expected), abs=1e-12)


@pytest.mark.parametrize(
    ("quantity", "sign"),
    [
        (1 - share, signs.POSITIVE),
        (share**2 - share, signs.NEGATIVE),
        (a / (a + b) - 1, signs.NEGATIVE),
        (a - b, signs.ANY),
        (real**2, signs.NON_NEGATIVE),
    ],
)
def test_signs(quantity, sign):
    assert known().sign(quantity) == sign


@pytest.mark.parametrize(
    "equation", [a**share - b, a**2 + a - b, a * sympy.exp(a) - b, a + sympy.log(a) - b]
)
def test_roots_solve_their_equation(equation):
    (root,) = roots(equation, a, known())
    at = Point({a: root.value, b: 3, share: 0.3}.get)
    assert abs(at(equation)) < 1e-30
