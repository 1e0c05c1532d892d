"""Small models for the checker's tests, each derived once."""

from functools import cache

import symeco
from symeco.claims.check import check

SHARE = {"range": "(0, 1)"}
_MODELS = {
    "logistic": {
        "parameters": {"r": 2, "K": 12, "m_1": 0.5, "b": 7, "c": 2, "d": 3, "k": 0}
        | {"a_HP": 1, "a_PH": 1},
        "dynamics": {"N": "r*N*(1 - N/K)"},
        "initial": {"N": 3},
    },
    "allee": {"parameters": {"r": 1, "A": 1, "K": 4}, "dynamics": {"N": "r*N*(N - A)*(K - N)"}},
    "shade": {
        "parameters": {"abar": 280, "ebar": 2000, "h": 10, "c": 0.004, "beta": 6000, "gamma": 2e-4},
        "organisms": {
            "plant": {
                "population": "n",
                "choose": ["x"],
                "maximize": "r = e*x - x^2/(2*c) - beta",
                "growth": "gamma*r/x",
            }
        },
        "equilibrium": {"e": "e = min(ebar, h*(abar - n*x))"},
        "initial": {"n": 5},
    },
    # Rosenzweig and MacArthur's predator and prey.
    "holling": {
        "parameters": {"r": 1, "K": 10, "a": 1, "h": 0.5, "epsilon": 0.6, "m": 0.8},
        "definitions": {"f": "a*N/(1 + a*h*N)"},
        "dynamics": {"N": "r*N*(1 - N/K) - f*P", "P": "epsilon*f*P - m*P"},
        "initial": {"N": 3, "P": 1},
    },
    "forager": {
        "parameters": {"w": 3, "u": 2, "v": 1, "m": 1, "R_1": 10, "R_2": 20},
        "organisms": {
            "vole": {
                "population": "n",
                "choose": ["x", "y"],
                "maximize": "B = u*ln(x) + v*ln(y) - m",
                "subject_to": {"lambda": "p*x + q*y <= w"},
            }
        },
        "equilibrium": {"p": "n*x <= R_1", "q": "n*y <= R_2"},
        "initial": {"n": 4},
    },
    # It has corners, and a resource with dynamics of its own.
    "grazer": {
        "parameters": {"r": 1, "K": 10, "e": 2, "m": 0.5, "c": 0.4},
        "organisms": {
            "hare": {
                "population": "N",
                "choose": ["x", "y"],
                "maximize": "B = ln(1 + x) + ln(1 + y) - m",
                "subject_to": ["x/G + c*y <= e"],
            }
        },
        "dynamics": {"G": "r*G*(1 - G/K) - N*x"},
        "initial": {"G": 5, "N": 1},
    },
    # Its price has no closed form.
    "rivals": {
        "parameters": {"R": 10, "m": 1, "a": {"value": 0.3} | SHARE, "b": {"value": 0.6} | SHARE},
        "organisms": {
            "hare": {"population": "n_1", "choose": "x_1", "maximize": "B_1 = x_1^a - p*x_1 - m"},
            "vole": {"population": "n_2", "choose": "x_2", "maximize": "B_2 = x_2^b - p*x_2 - m"},
        },
        "equilibrium": {"p": "n_1*x_1 + n_2*x_2 <= R"},
        "initial": {"n_1": 2, "n_2": 3},
    },
    # With constant returns, the markets set the farm's scale.
    "farm": {
        "parameters": {"L": 6, "T": 4, "s": {"value": 0.3} | SHARE},
        "organisms": {"farm": {"choose": ["l", "k"], "maximize": "l^s*k^(1 - s) - w*l - v*k"}},
        "equilibrium": {"w": "l = L", "v": "k = T"},
    },
    "abstract": {
        "parameters": {"R": 10},
        "functions": {"F": {"arguments": ["x"], "assume": ["F_x > 0", "F_xx < 0"]}},
        "organisms": {"hare": {"population": "n", "choose": "x", "maximize": "B = F(x) - p*x"}},
        "equilibrium": {"p": "n*x = R"},
    },
}


@cache
def derived(name):
    return symeco.derive(symeco.Model(**_MODELS[name]) if name in _MODELS else symeco.load(name))


def only(name, claim):
    (finding,) = check(derived(name), claim)
    return finding
