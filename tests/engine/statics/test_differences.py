"""Formulas and signs against numerical differentiation of the equilibrium."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import fsolve

import symeco
from symeco.engine.statics.table import statics
from symeco.model.values import Point
from tests.engine.statics.models import (
    assert_matches_differences,
    derived,
    difference,
    equilibrium,
    evaluated,
    model,
)

STATES = [
    (("meadow",), {}),
    (("meadow",), {"n": 9}),
    (("browser",), {}),
    (("spring",), {}),
    (("spring",), {"n": 1}),
    (("consumer", "concrete"), {}),
    (("consumer", "ces"), {}),
    (("commons",), {}),
    (("shore",), {}),
    (("shore",), {"a": 30}),
    (("farm",), {}),
]


@pytest.mark.parametrize(("name", "overrides"), STATES)
def test_every_effect_agrees_with_differences(name, overrides):
    result = statics(derived(*name), time_limit=2)
    assert all(effect.pieces for effect in result.effects.values())
    assert_matches_differences(derived(*name), result, overrides)


@pytest.fixture(scope="module")
def meadow():
    return statics(derived("meadow"))


@settings(max_examples=8)
@given(st.floats(0.2, 4.5) | st.floats(5.5, 40), st.floats(0.1, 0.9), st.floats(1, 100))
def test_proved_signs_hold_at_any_values(meadow, n, a, r):
    assert_matches_differences(derived("meadow"), meadow, {"n": n, "a": a, "r": r})


def test_a_kink_gives_pieces_and_weak_signs(meadow):
    assert meadow["B", "k"].sign == "<=0"
    assert sorted(piece.sign for piece in meadow["B", "k"].pieces) == ["-", "0"]
    assert len(meadow["B", "r"].pieces) == 1
    assert statics(derived("meadow"), "B", "k", assume="n < k")["B", "k"].sign == "-"


def test_a_free_good_is_a_regime():
    assert statics(derived("spring"), "p", "w")["p", "w"].sign == "<=0"
    assert statics(derived("spring"), "p", "w", assume="p > 0")["p", "w"].sign == "-"
    assert statics(derived("spring"), "p", "w", assume="p = 0")["p", "w"].sign == "0"


@pytest.mark.parametrize(
    ("name", "of", "by"),
    [(("meadow",), "B", "n"), (("browser",), "B", "c"), (("consumer", "concrete"), "q", "n")],
)
def test_the_solver_reproduces_witnesses(name, of, by):
    derivation = derived(*name)
    effect = statics(derivation, of, by, time_limit=30)[of, by]
    assert effect.sign == "either"
    solver = symeco.Solver(derivation, backend="lambdify")
    for sign, (point, value) in effect.witnesses.items():
        values = {key: point.get(key, own) for key, own in derivation.model.values().items()}
        slope = difference(lambda v: equilibrium(solver, v), values, by)[of]
        assert slope == pytest.approx(value, rel=1e-3)
        assert (slope > 0) == (sign == "+")


def test_a_linear_block():
    ring = {f"s{i}": [f"s{(i + 1) % 9}", "grass"] for i in range(9)}
    derivation = symeco.derive(symeco.read_web(ring).model())
    result = statics(derivation, "p_3", "e_4", time_limit=20)
    # Markets are gross substitutes, so more income anywhere raises every price.
    assert result["p_3", "e_4"].sign == "+"
    solver, values = symeco.Solver(derivation, backend="lambdify"), derivation.model.values()
    here = equilibrium(solver, values)
    residuals = [equation.lhs - equation.rhs for equation in result.identities]
    names = sorted(
        {s.name for r in residuals for s in r.free_symbols} - {*here, *result.abbreviations}
    )

    def errors(numbers):
        return [
            evaluated(result, r, here | dict(zip(names, numbers, strict=True))) for r in residuals
        ]

    here |= dict(zip(names, fsolve(errors, np.ones(len(names))), strict=True)) if names else {}
    slope = difference(lambda v: equilibrium(solver, v), values, "e_4")["p_3"]
    assert evaluated(result, result["p_3", "e_4"].derivative, here) == pytest.approx(slope, 1e-5)


def test_a_steady_state_of_stated_dynamics():
    result = statics(derived("predation"), at="steady")
    assert result.signs == {
        "N": {"r": "0", "K": "0", "a": "-", "b": "-", "m": "+"},
        "P": {"r": "+", "K": "+", "a": "either", "b": "+", "m": "-"},
    }

    def at_rest(v):
        prey = v["m"] / (v["a"] * v["b"])
        return {"N": prey, "P": v["r"] * (1 - prey / v["K"]) / v["a"]}

    values = model("predation").values() | {"a": 0.7}
    for (of, by), effect in result.effects.items():
        found = evaluated(result, effect.derivative, values | at_rest(values))
        assert found == pytest.approx(difference(at_rest, values, by)[of], abs=1e-7)
    for point, _ in result["P", "a"].witnesses.values():
        assert {name: point[name] for name in "NP"} == pytest.approx(at_rest(point))


def test_a_steady_state_through_an_implicit_equilibrium():
    derivation = derived("browser")
    result = statics(derivation, ["n", "p"], ["r", "m"], at="steady")
    assert result.signs == {"n": {"r": "+", "m": "-"}, "p": {"r": "0", "m": "-"}}
    solver = symeco.Solver(derivation, backend="lambdify")

    def at_rest(v):
        (n,) = fsolve(lambda n: solver.equilibrium(v | {"n": n[0]}).values["B"], [10.0], xtol=1e-12)
        return equilibrium(solver, v | {"n": n})

    values = derivation.model.values()
    for (of, by), effect in result.effects.items():
        found = evaluated(result, effect.derivative, at_rest(values))
        assert found == pytest.approx(difference(at_rest, values, by)[of], rel=1e-4, abs=1e-6)


def test_any_count_agrees_with_three():
    result = statics(symeco.derive(model("commons").with_values({"m": "any"})))
    assert result.signs["x_i"] == {
        "n_i": "-", "n_k": "-", "g": "+", "v_i": ">=0", "v_k": "-", "c_i": "<=0", "c_k": "+",
    }  # fmt: skip
    solver, values = (
        symeco.Solver(derived("commons"), backend="lambdify"),
        model("commons").values(),
    )
    here = equilibrium(solver, values)

    def numbered(name, j=0):
        return name.replace("_i", "_1").replace("_k", "_2").replace("_j", f"_{j}")

    def point(j=0):
        def value_of(part):
            if isinstance(part, sympy.Symbol):
                return here[numbered(part.name, j)]
            return sum(point(other)(part.args[0]) for other in (1, 2, 3))

        return Point(value_of)

    for by in result.by:
        slopes = difference(lambda v: equilibrium(solver, v), values, numbered(by))
        for of in result.of:
            found = float(point()(result[of, by].derivative))
            assert found == pytest.approx(slopes[numbered(of)], rel=1e-5), (of, by)


def test_a_sign_with_a_square_root():
    model = symeco.Model(
        parameters={"a": 1, "b": {"value": -1}},
        dynamics={"X": "sqrt(b^2 + a) - b - X"},
        initial={"X": 1},
    )
    assert statics(symeco.derive(model), "rate(X)", "b")["rate(X)", "b"].sign == "-"
