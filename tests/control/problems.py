"""Planners' problems from textbooks, stated from their primitives."""

import functools

import symeco

# Clark's fishery: the cost of a catch falls with the stock.
FISHERY = {
    "parameters": {"r": 0.5, "K": 100, "q": 0.01, "p": 10, "c": 2, "rho": 0.05, "Emax": 60, "E": 0},
    "definitions": {"h": "q*E*x"},
    "dynamics": {"x": "r*x*(1 - x/K) - h"},
    "planner": {
        "choose": ["E"],
        "maximize": "p*h - c*E",
        "discount": "rho",
        "subject_to": ["0 <= E <= Emax"],
    },
    "initial": {"x": 15},
}

RAMSEY = {
    "parameters": {
        "alpha": {"value": 0.3, "range": "(0, 1)"},
        "theta": 2,
        "delta": 0.05,
        "rho": 0.03,
        "c": 1,
    },
    "dynamics": {"k": "k^alpha - delta*k - c"},
    "planner": {"choose": "c", "maximize": "(c^(1 - theta) - 1)/(1 - theta)", "discount": "rho"},
    "initial": {"k": 1},
}


def changed(tables, **changes):
    """Tables are changed entry by entry, and an entry of None goes."""
    merged = {key: {**tables.get(key, {}), **changes.get(key, {})} for key in tables | changes}
    return {key: {n: v for n, v in table.items() if v is not None} for key, table in merged.items()}


# Boats enter until profit is gone.
OPEN_ACCESS = changed(FISHERY, parameters={"E": None, "k": 0.5}, initial={"E": 10})
OPEN_ACCESS["dynamics"]["E"] = "k*E*(p*q*x - c)"

# A price-taking fleet with rising marginal cost, which sells along a demand curve.
FLEET = {
    "parameters": {"r": 0.5, "K": 100, "a": 10, "b": 0.1, "c": 40, "rho": 0.05},
    "organisms": {"fleet": {"choose": "h", "maximize": "p*h - c*h^2/(2*x)"}},
    "equilibrium": {"p": "p = a - b*h"},
    "dynamics": {"x": "r*x*(1 - x/K) - h"},
    "planner": {"choose": "h", "maximize": "a*h - b*h^2/2 - c*h^2/(2*x)", "discount": "rho"},
    "initial": {"x": 20},
}

ABSTRACT_FISHERY = {
    "parameters": {"p": {}, "rho": {}, "h": {}, "hmax": {}},
    "functions": {
        "F": {"arguments": ["x"], "assume": ["concave"]},
        "c": {"arguments": ["x"], "assume": ["c_x < 0"]},
    },
    "dynamics": {"x": "F(x) - h"},
    "planner": {
        "choose": "h",
        "maximize": "(p - c(x))*h",
        "discount": "rho",
        "subject_to": "0 <= h <= hmax",
    },
}

ABSTRACT_RAMSEY = {
    "parameters": {"delta": {}, "rho": {}, "c": {}},
    "functions": {
        "f": {"arguments": ["k"], "assume": ["concave", "f_k > 0"]},
        "u": {"arguments": ["c"], "assume": ["concave", "u_c > 0"]},
    },
    "dynamics": {"k": "f(k) - delta*k - c"},
    "planner": {"choose": "c", "maximize": "u(c)", "discount": "rho"},
}


def derived(tables, **changes):
    return symeco.derive(symeco.Model(**changed(tables, **changes)))


@functools.cache
def bundled(name, *variants):
    return symeco.derive(symeco.load(name).variant(*variants))
