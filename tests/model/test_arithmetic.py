"""The quick builders must give exactly what SymPy gives, or equal formulas would differ."""

import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from symeco.model.arithmetic import negative_of, power_of, product_of, quotient_of, sum_of

atoms = st.sampled_from([*sympy.symbols("a b x_1 x_10"), *map(sympy.S, (1, -1, 2, "1/2", "-3/7"))])
expressions = st.recursive(
    atoms,
    lambda inner: (
        st.lists(inner, min_size=2, max_size=3).map(lambda terms: sympy.Add(*terms))
        | st.lists(inner, min_size=2, max_size=3).map(lambda factors: sympy.Mul(*factors))
        | st.builds(sympy.Pow, inner, atoms)
        | st.builds(lambda base, k: base ** (k / (1 - sympy.Symbol("rho"))), inner, atoms)
        | st.builds(sympy.log, inner)
        | st.builds(sympy.exp, atoms)
    ),
    max_leaves=6,
).filter(lambda e: not e.has(sympy.zoo, sympy.nan, sympy.I))


@settings(max_examples=400)
@given(st.lists(expressions, min_size=2, max_size=4))
def test_builders_agree_with_sympy(parts):
    assert sum_of(*parts) == sympy.Add(*parts)
    assert product_of(*parts) == sympy.Mul(*parts)
    assert negative_of(parts[0]) == -parts[0]
    assert quotient_of(parts[0], parts[1]) == parts[0] / parts[1]
    assert power_of(parts[0], parts[1] / sympy.Symbol("k")) == parts[0] ** (
        parts[1] / sympy.Symbol("k")
    )
    assert power_of(parts[0], sympy.Symbol("k")) == parts[0] ** sympy.Symbol("k")
