"""Derived optima against known answers and against direct numerical optimisation."""

import functools

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import symeco
from symeco.model.expressions import margin
from tests.engine.models import model, organism, point, solved

TWO = ["p*x + q*y <= e"]
THREE = ["p*x + q*y + s*w <= e"]
FOUR = ["p*x + q*y + s*w + k*v <= e"]
PROBLEMS = {
    "cobb-douglas": ("x y", "x^a*y^b - g", TWO),
    "cobb-douglas, rearranged": ("x y", "A*exp(a*log(x) + b*log(y))", ["e - q*y >= p*x"]),
    "cobb-douglas, selling": ("x y", "x^a*(b - y)^beta", ["p*x <= e + q*y"]),
    "logarithmic": ("x y w", "a*log(x) + b*log(y) + log(w)", THREE),
    "logarithmic with corners": ("x y", "a*log(1 + x) + b*log(1 + y)", TWO),
    "logarithmic, four corners": (
        "x y w v",
        "a*log(1 + x) + b*log(1 + y) + c*log(1 + w) + log(1 + v)",
        FOUR,
    ),
    "stone-geary": ("x y", "(x - a/9)^alpha*(y - b/9)^beta", ["p*x + q*y <= 2 + e"]),
    "ces": ("x y w", "(a*x^rho + b*y^rho + w^rho)^(1/rho)", THREE),
    "ces, complements": ("x y", "(a*x^(-c) + b*y^(-c))^(-alpha/c)", TWO),
    "ces by elasticity": ("x y", "(a*x^((c - 1)/c) + b*y^((c - 1)/c))^(c/(c - 1))", TWO),
    "ces in cobb-douglas": ("x y w", "(a*x^rho + b*y^rho)^(alpha/rho)*w^beta", THREE),
    "nested ces": ("x y w", "((a*x^rho + y^rho)^(alpha/rho) + b*w^alpha)^(1/alpha)", THREE),
    "quasi-linear": ("x y", "a*log(x) + y", TWO),
    "quasi-linear power": ("x y", "a*x^alpha + y", TWO),
    "quadratic": ("x y", "a*x - x^2/2 + b*y - c*y^2/2", TWO),
    "quadratic with a cross term": ("x y", "a*x + b*y - x^2 - y^2 - x*y", TWO),
    "linear": ("x y w", "a*x + b*y + c*w", THREE),
    "holling": ("x y", "a*x/(1 + h*x) + b*y/(1 + c*y)", TWO),
    "holling, four prey": (
        "x y w v",
        "a*x/(1 + h*x) + b*y/(1 + h*y) + c*w/(1 + h*w) + v/(1 + h*v)",
        FOUR,
    ),
    "holling, shared handling": ("x y", "(a*x + b*y)/(1 + h*(a*x + b*y))", TWO),
    "disc equation": ("x y", "(a*x + b*y)/(1 + h*x + c*y)", TWO),
    "holling with a cost": ("x", "a*x/(h + x) - p*x/4", None),
    "ivlev": ("x y", "a*(1 - exp(-h*x)) + b*(1 - exp(-c*y))", TWO),
    "exponential": ("x y", "-exp(-a*x) - exp(-b*y)", ["p*x + q*y = e"]),
    "leontief": ("x y", "min(x/a, y/b)^alpha", TWO),
    "liebig in cobb-douglas": ("x y w", "min(a*x, y)^alpha*w^beta", THREE),
    "two constraints": ("x y", "x^alpha*y^beta", [*TWO, "x + y <= c"]),
    "a ceiling": ("x y", "sqrt(x) + sqrt(y)", [*TWO, "x <= c/3"]),
    "linear programme": ("x y", "a*x + b*y", [*TWO, "x + y <= c"]),
    "least cost": ("x y", "min p*x + q*y", ["x^alpha*y^beta >= e"]),
    "least squares": ("x y", "min (x - a)^2 + (y - b)^2", ["x + y = c"]),
    "convex": ("x y", "a*x^2 + b*y^2", TWO),
    "profit": ("x y", "a*x^(alpha/2)*y^(beta/2) - p*x - q*y", None),
    "ricker": ("x", "x*exp(-a*x)", ["x <= c"]),
    "distance": ("x", "-abs(x - a) - alpha*x", None),
    "a limit through the origin": ("x y", "exp(-h*x) + a*y", [*TWO, "x >= y/c"]),
    "an idle choice": ("x y", "min(exp(-x), max(y, alpha))", ["x + y <= 2 + e"]),
    "convex under a root": ("x y", "sqrt((k - y)^2 + 9 - (x - 3)^2)", TWO),
    "best of two": ("x y", "max(a*x, b*y)", TWO),
}


@functools.cache
def derived(name):
    return symeco.derive(model({"it": organism(*PROBLEMS[name])}))


def numerical_optimum(problem, values, starts):
    """The best value that SLSQP finds, with no help from the engine."""
    numbers = {sympy.Symbol(name): value for name, value in values.items()}

    def function(formula):
        compiled = sympy.lambdify([problem.choices], formula.subs(numbers), "numpy")
        return lambda x: float(np.nan_to_num(compiled(np.asarray(x)), nan=-1e6, neginf=-1e6))

    gain = function(problem.objective if problem.maximize else -problem.objective)
    constraints = [
        {"type": "eq" if c.relation.rel_op == "==" else "ineq", "fun": function(margin(c.relation))}
        for c in problem.constraints
    ]

    def feasible(x):
        margins = [(c["type"], c["fun"](x)) for c in constraints]
        return min(x) > -1e-9 and all(m > -1e-7 and (k == "ineq" or m < 1e-7) for k, m in margins)

    bounds = [(1e-12, None)] * len(problem.choices)
    with np.errstate(all="ignore"):
        ends = [
            minimize(lambda x: -gain(x), s, method="SLSQP", bounds=bounds, constraints=constraints,
                     options={"ftol": 1e-12, "maxiter": 200}).x
            for s in starts
        ]  # fmt: skip
        return gain, feasible, max(gain(x) for x in ends if feasible(x))


@pytest.mark.parametrize("name", PROBLEMS)
@settings(max_examples=4)
@given(seed=st.integers(0, 10**6))
def test_no_feasible_choice_beats_the_closed_form(name, seed):
    derivation, random = derived(name), np.random.default_rng(seed)
    assert derivation.closed_form
    assert derivation.behaviour["it"].optimum.established
    values = {
        n: round(random.uniform(0.15, 0.85) if p.range.high else random.uniform(0.4, 2.9), 3)
        for n, p in derivation.model.parameters.items()
    }
    problem = derivation.model.organisms["it"]
    result = solved(derivation, **values)
    choices = [result[x.name] for x in problem.choices]
    starts = [*random.uniform(0.05, 1, (4, len(choices))), *(np.eye(len(choices)) + 0.01)]
    gain, feasible, best = numerical_optimum(problem, values, starts)
    assert feasible(choices)
    with np.errstate(all="ignore"):
        assert gain(choices) >= best - 1e-6 * (1 + abs(best))


@pytest.mark.parametrize(
    "name", ["cobb-douglas", "ces", "quadratic", "least cost", "leontief", "nested ces", "ivlev"]
)
def test_a_multiplier_is_the_marginal_value_of_its_constraint(name):
    choose, objective, (constraint,) = PROBLEMS[name]
    derivation = symeco.derive(model({"it": organism(choose, objective, {"mu": constraint})}))
    stated = derivation.model.organisms["it"].objective
    low, high = (point(derivation, e=e)[1](stated) for e in (0.499999, 0.500001))
    assert solved(derivation, e=0.5)["mu"] == pytest.approx(float(high - low) / 2e-6, rel=1e-6)


@pytest.mark.parametrize("name", ["cobb-douglas, selling", "ces", "least cost", "least squares"])
def test_the_demands_meet_the_printed_first_order_conditions(name):
    derivation, at = point(derived(name))
    behaviour = derivation.behaviour["it"]
    for _, condition in behaviour.stationarity:
        gap = at((condition.rhs - condition.lhs).xreplace(behaviour.shadow_prices).xreplace(
            dict(reversed(behaviour.optimum.abbreviations.items()))))  # fmt: skip
        assert abs(gap) < 1e-25 or (condition.rel_op == "<=" and gap > 0)


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (("C N", "C^0.35 * N^0.65", ["2*C + 5*N = 40"]), {"C": "7", "N": "26/5"}),
        (("C N", "C^(7/20) * N^(13/20)", ["2*C + 5*N = 40"]), {"C": "7", "N": "26/5"}),
        (("x y", "ln(1 + x) + ln(1 + y)", {"m": "x + 4*y <= 2"}), {"x": "2", "y": "0", "m": "1/3"}),
        (("x", "-x^2 + 10*x", {"m": "x <= 8"}), {"x": "5", "m": "0"}),
        (("x", "x^2", ["x <= 3"]), {"x": "3"}),
        (("x y", "ln(1 + sqrt(x*y)) - x - y", []), {"x": "0", "y": "0"}),
        (("x y", "6*ln(1 + sqrt(x*y)) - x - y", []), {"x": "2", "y": "2"}),
        (("x", "x^3 - 6*x^2 + 9*x", ["x <= 5"]), {"x": "5"}),
        (("x", "x^3 - 6*x^2 + 9*x", ["x <= 3.5"]), {"x": "1"}),
    ],
)
def test_exact_answers(problem, expected):
    derivation = symeco.derive(model({"it": organism(*problem)}))
    assert {n: derivation.expand(n) for n in expected} == {
        n: sympy.Rational(value) for n, value in expected.items()
    }


def test_definitions_are_expanded_before_differentiating():
    stated = model({"it": organism("x", "12*x - c")}, definitions={"c": "2*x^2"})
    assert symeco.derive(stated).demands["x"] == 3


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (("x", "sqrt(x)"), "always be improved"),
        (("x y", "x*y", ["x <= 1"]), "always be improved"),
        (("x", "x^2 - x"), "always be improved"),
        (("x", "-x^2", ["x >= 3", "x <= 2"]), "no choice meets"),
        (("x y", "x*y", ["x + y + a = 0"]), "no choice meets"),
    ],
)
def test_no_optimum_names_the_organism(problem, cause):
    with pytest.raises(symeco.NoAnswerError, match=f"'vole' has no optimum.*{cause}"):
        symeco.derive(model({"vole": organism(*problem)}))


def test_an_optimum_that_exists_only_for_some_values_is_a_requirement():
    derivation = symeco.derive(model({"it": organism("x y", "log(x - a) + log(y)", TWO)}))
    assert solved(derivation, a=1, p=1, e=3)["x"] == pytest.approx(2)
    assert solved(derivation, a=5, p=1, e=3) is None


def test_a_proviso_is_stated_and_the_other_side_is_derived_anew():
    stated = model({"it": organism("x", "x^a - x", ["x <= 4"])}, parameters={"a": 0.5})
    derivation = symeco.derive(stated)
    assert any("a < 1" in note for note in derivation.notes)
    assert solved(derivation)["x"] == pytest.approx(0.25)
    assert solved(derivation, a=2)["x"] == pytest.approx(4)
    assert solved(derivation, a=1) is not None


def test_a_tie_is_reported_only_on_the_border():
    derivation = symeco.derive(model({"it": organism("x y", "a*x + y", ["x + y <= 1"])}))
    (tie,) = derivation.rivals
    assert [bool(point(derivation, a=a)[1](tie.condition)) for a in (0.5, 1, 2)] == [0, 1, 0]


def test_an_awkward_objective_is_marked_implicit_and_still_solved():
    problem = organism("x y", "log(1 + x) + sqrt(x) + y^alpha", TWO)
    derivation = symeco.derive(model({"it": problem}))
    assert not derivation.closed_form
    result = symeco.Solver(derivation).equilibrium().values
    gain, _, best = numerical_optimum(
        derivation.model.organisms["it"], derivation.model.values(), [[0.2, 0.2]]
    )
    assert gain([result["x"], result["y"]]) == pytest.approx(best, rel=1e-7)


def test_a_root_beyond_a_wall_is_no_optimum():
    derivation = symeco.derive(
        model({"it": organism("x", "(1 - exp(-x))*sqrt(h - x)", ["x <= e"])})
    )
    result = symeco.Solver(derivation).equilibrium({"h": 0.7, "e": 3}).values
    grid = np.linspace(0, 0.7, 70001)
    best = grid[np.argmax((1 - np.exp(-grid)) * np.sqrt(0.7 - grid))]
    assert result["x"] == pytest.approx(best, abs=1e-4)


def test_a_product_that_cannot_be_positive_is_not_taken_to_be():
    derivation = symeco.derive(model({"it": organism("x y", "(x - a)*sqrt(y)", ["x + y <= 1"])}))
    assert solved(derivation, a=0.25)["x"] == pytest.approx(0.75)
    with pytest.raises(symeco.NoAnswerError, match="could be found"):
        symeco.Solver(derivation).equilibrium({"a": 2})
