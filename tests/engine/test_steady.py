import pytest
import sympy

import symeco
from symeco.engine.steady import jacobian, steady_forms
from symeco.engine.steady_roots import positive_roots
from tests.numerics.examples import SET_A

x, y = sympy.symbols("x y")


def predator_and_prey():
    return symeco.derive(symeco.load("cep2005").without("species_2"))


def numbers(**more):
    return {sympy.Symbol(name): value for name, value in (SET_A | {"beta_3": 0} | more).items()}


def test_growth_of_degree_zero_is_solved_by_ratios():
    found = steady_forms(predator_and_prey())
    (form,) = (form for form in found.forms if form.exists.subs(numbers()))
    values = [float(value.subs(numbers())) for value in form.values.values()]
    assert values == pytest.approx([687.7144656, 1570.436765], rel=1e-9)
    assert not form.exists.subs(numbers(gamma_3=9))
    assert found.unsettled


def test_the_jacobian_of_cep2005():
    derivation = predator_and_prey()
    point = numbers(n_1=687.7144656, n_3=1570.436765)
    for name, formula in derivation.formulas.items():
        point[name] = formula.xreplace(point)
    entries = [float(entry.xreplace(point)) for row in jacobian(derivation) for entry in row]
    assert entries == pytest.approx([-0.3006366835, -0.01285857408, 0.7872390968, -0.3447421296])


def test_a_block_has_no_closed_form():
    derivation = symeco.derive(
        symeco.Model(equilibrium={"p": "p^5 + exp(p) + log(1 + p^2) = n"}, dynamics={"n": "p - n"})
    )
    for function in (jacobian, steady_forms):
        with pytest.raises(symeco.NoAnswerError, match=r"block|closed form"):
            function(derivation)


def test_positive_roots():
    assert positive_roots([x**2 + y**2 - 25, x * y - 12], [x, y]) == [[3, 4], [4, 3]]
    assert positive_roots([(x - 1) / (y - 2), y**2 - 4 * x], [x, y]) == []
    assert positive_roots([x**5 - x - 1], [x]) == [[pytest.approx(1.1673039782614187)]]
    assert positive_roots([x + y - 1, 2 * x + 2 * y - 2], [x, y]) is None
    assert positive_roots([sympy.exp(x) - 3], [x]) is None
