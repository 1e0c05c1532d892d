"""Small models from none of the papers, and an independent way to differentiate them."""

import tomllib
from functools import cache

import pytest

import symeco
from symeco.model.values import Point

TEXTS = {
    # Closed forms, with a threshold in the vole's growth.
    "meadow": """
        [parameters]
        r = 30
        e = 2
        m = 0.7
        f = 3
        d = 0.5
        k = 5
        a = { value = 0.4, range = "(0, 1)" }
        [organisms.vole]
        population = "n"
        choose = ["x"]
        maximize = "B = min(1, n/k)*x^a - m"
        subject_to = { lam = "p*x <= e" }
        [organisms.hare]
        population = "h"
        choose = ["y"]
        maximize = "C = log(1 + y) - d"
        subject_to = ["p*y <= f"]
        [equilibrium]
        p = "n*x + h*y <= r"
        [initial]
        n = 3
        h = 4
    """,
    # A demand without a closed form.
    "browser": """
        parameters = { r = 9, a = 2, b = 1.5, c = 0.3, m = 1 }
        [organisms.deer]
        population = "n"
        choose = ["x"]
        maximize = "B = a*log(1 + x) + b*(1 - exp(-x)) - c*x^2 - p*x - m"
        [equilibrium]
        p = "p = n*x/r"
        [initial]
        n = 4
    """,
    # Plenty of water makes it free.
    "spring": """
        parameters = { w = 6, s = 2, c = 1 }
        [organisms.reed]
        population = "n"
        choose = ["x"]
        maximize = "B = s*x - c*x^2/2 - p*x"
        [equilibrium]
        p = "n*x <= w"
        [initial]
        n = 5
    """,
    "consumer": """
        parameters = { I = 10, r_1 = 5, r_2 = 7 }
        [functions.U]
        arguments = ["x", "y"]
        assume = ["concave", "U_x > 0", "U_y > 0"]
        [organisms.fox]
        population = "n"
        choose = ["x", "y"]
        maximize = "B = U(x, y)"
        subject_to = { lam = "p*x + q*y <= I" }
        [equilibrium]
        p = "n*x = r_1"
        q = "n*y = r_2"
        [initial]
        n = 2
        [variants.concrete]
        parameters = { a = 2, b = 3 }
        functions.U.formula = "a*log(1 + x) + b*sqrt(y) + 1 - exp(-x)"
        [variants.ces]
        parameters = { a = 2, s = { value = 0.4, range = "(0, 1)" } }
        functions.U.formula = "(a*x^s + y^s)^(1/s)"
        [variants.leontief]
        parameters = { a = 2 }
        functions.U.formula = "min(a*x, y)"
        equilibrium.q = "q = 1"
    """,
    "firm": """
        parameters = { w = 1, v = 2, Q = 3 }
        [functions.F]
        arguments = ["l", "k"]
        assume = ["concave", "F_l > 0", "F_k > 0"]
        [organisms.firm]
        choose = ["l", "k"]
        minimize = "C = w*l + v*k"
        subject_to = { mc = "F(l, k) >= Q" }
    """,
    "fishery": """
        parameters = { E = 0.3, q = 1 }
        [functions.G]
        arguments = ["x"]
        [dynamics]
        X = "G(X) - q*E*X"
        [initial]
        X = 1
    """,
    "predation": """
        parameters = { r = 2, K = 10, a = 1, b = 0.5, m = 1 }
        [dynamics]
        N = "r*N*(1 - N/K) - a*N*P"
        P = "b*a*N*P - m*P"
        [initial]
        N = 2
        P = 1.5
    """,
    # Any number of foragers, each spoiling the patch for all.
    "commons": """
        indices = { m = 3, i = "1..m", j = "1..m" }
        parameters = { g = 12, v_i = [1, 2, 3], c_i = [2, 1, 4] }
        [organisms.forager_i]
        population = "n_i"
        choose = ["x_i"]
        maximize = "b_i = v_i*log(x_i) - (c_i + p)*x_i"
        [equilibrium]
        p = "sum(n_j*x_j, j) = g"
        [initial]
        n_i = [9, 8, 7]
    """,
    # Perfect substitutes: prices settle where the gull is indifferent, or it eats one food.
    "shore": """
        parameters = { a = 2, e = 3, f = 2, R = 6, S = 4, m = 1 }
        [organisms.gull]
        population = "n"
        choose = ["x", "y"]
        maximize = "B = a*x + y - m"
        subject_to = ["p*x + q*y <= e"]
        [organisms.tern]
        population = "h"
        choose = ["u", "v"]
        maximize = "C = log(u) + log(v) - m"
        subject_to = ["p*u + q*v <= f"]
        [equilibrium]
        p = "n*x + h*u = R"
        q = "n*y + h*v = S"
        [initial]
        n = 2
        h = 1
    """,
    # Constant returns: the markets, and not prices, set the farm's scale.
    "farm": """
        parameters = { L = 6, T = 4, s = { value = 0.3, range = "(0, 1)" } }
        [organisms.farm]
        choose = ["l", "k"]
        maximize = "V = l^s*k^(1 - s) - w*l - v*k"
        [equilibrium]
        w = "l = L"
        v = "k = T"
    """,
    # One function at two places.
    "patches": """
        parameters = { T = 3, a = 1, b = 2 }
        [functions.f]
        arguments = ["t"]
        assume = ["f_t > 0", "f_tt < 0"]
        [organisms.bee]
        choose = ["u", "v"]
        maximize = "B = a*f(u) + b*f(v)"
        subject_to = ["u + v <= T"]
    """,
}


@cache
def model(name, *variants):
    return symeco.Model(**tomllib.loads(TEXTS[name])).variant(*variants)


@cache
def derived(name, *variants):
    return symeco.derive(model(name, *variants))


def evaluated(result, expression, values):
    """A formula of the result at these values of the model's names."""
    names = dict(result.abbreviations) | {n: r.formula for n, r in result.responses.items()}
    return float(Point(lambda s: values[s.name] if s.name in values else names[s.name])(expression))


def equilibrium(solver, values):
    found = solver.equilibrium(values)
    per_head = {f"growth({n})": rate / values[n] for n, rate in found.growth.items()}
    return values | found.values | per_head


def difference(compute, values, name, share=1e-5):
    """Central differences of everything that `compute` returns."""
    step = share * abs(values[name])
    above, below = (compute(values | {name: values[name] + h}) for h in (step, -step))
    return {key: (above[key] - below[key]) / (2 * step) for key in above}


def assert_matches_differences(derivation, result, overrides=None):
    """Every formula and proved sign of the result, against the numerical equilibrium."""
    solver = symeco.Solver(derivation, backend="lambdify")
    values = derivation.model.values(overrides)
    here = equilibrium(solver, values)
    for by in result.by:
        slopes = difference(lambda v: equilibrium(solver, v), values, by)
        for of in result.of:
            effect, slope = result[of, by], slopes[of]
            close = pytest.approx(slope, rel=1e-5, abs=1e-7)
            assert evaluated(result, effect.derivative, here) == close, (of, by)
            if abs(here[of]) > 1e-12:  # A profit that is always zero has no elasticity.
                elasticity = evaluated(result, effect.elasticity, here)
                assert elasticity * here[of] / here[by] == close, (of, by)
            seen = "0" if abs(slope) < 1e-7 else "+" if slope > 0 else "-"
            allowed = {">=0": "+0", "<=0": "-0", "either": "+-0", "undecided": "+-0"}
            assert seen in allowed.get(effect.sign, effect.sign), (of, by)
