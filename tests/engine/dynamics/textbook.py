"""Models from none of the bundled papers, whose theory is known."""

from functools import cache

import symeco
from tests.engine.models import model, organism, shading, web

STATED = {
    "lotka_volterra": {"N": "r*N - a*N*P", "P": "c*a*N*P - d*P"},
    "logistic_prey": {"N": "r*N*(1 - N/K) - a*N*P", "P": "c*a*N*P - d*P"},
    "rosenzweig": {
        "N": "r*N*(1 - N/K) - a*N*P/(1 + a*h*N)",
        "P": "c*a*N*P/(1 + a*h*N) - d*P",
    },
    "competition": {"U": "r*U*(1 - U - a*V)", "V": "s*V*(1 - V - b*U)"},
    "chemostat": {"S": "D*(s - S) - m*S*X/(k + S)", "X": "m*S*X/(k + S) - D*X"},
    "leslie": {"N": "r*N*(1 - N/K) - a*N*P", "P": "s*P*(1 - h*P/N)"},
    "allee": {"N": "r*N*(N - A)*(K - N)"},
    "tritrophic": {
        "R": "r*R*(1 - R/K) - a*R*C",
        "C": "a*R*C - b*C*P - d*C",
        "P": "b*C*P - m*P",
    },
    "goodwin": {"X": "k*Z^(-h) - a*X", "Y": "X - b*Y", "Z": "Y - c*Z"},
    "mutualism": {"U": "U*(a*V - m)", "V": "V*(b*U - d)"},
    "same_food": {"U": "U*(r/(U + V) - a)", "V": "V*(r/(U + V) - b)"},
}


def with_intake(intake, **parameters):
    """A logistic prey N and a predator P that eats `intake` a head."""
    dynamics = {"N": f"r*N*(1 - N/K) - P*({intake})", "P": f"c*P*({intake}) - d*P"}
    return model({}, dynamics=dynamics, parameters=parameters)


def forager():
    """A grazer picks its search effort u against a cost, and so eats a*u*R."""
    grazer = organism("u", "c*a*u*R - k*u^2/2 - d", population="n")
    return model({"grazer": grazer}, dynamics={"R": "r*R*(1 - R/K) - n*a*u*R"})


def chain(length):
    return web({i: [i - 1] for i in range(1, length + 1)})


def even_chain(length):
    """Every exponent on the biomass that is kept is one half."""
    halves = {f"beta_{i}": "1/2" for i in range(1, length)}
    return chain(length)._changed({"definitions": halves})


_BUILT = {"forager": forager, "shading": lambda: shading(2)}
_BUILT |= {"chain_2": lambda: chain(2), "chain_3": lambda: even_chain(3)}
_BUILT |= {"chain_4": lambda: even_chain(4)}


NAMES = (*STATED, *_BUILT)


@cache
def derived(name):
    return symeco.derive(_BUILT[name]() if name in _BUILT else model({}, dynamics=STATED[name]))
