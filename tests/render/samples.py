"""Models for the tests of documents and exports."""

import random
from functools import cache

import symeco
from symeco import Model, Organism
from symeco.model.loading import load
from symeco.webs.reading import read_web

AWKWARD = r"50% cod & eel_2 #1 \input{x} {a < b} µ $5 ~^ [é] 鱈"


def diets(count, cycles, seed=1, most=4):
    """A random web in which `cycles` species also eat one of their own consumers."""
    chance = random.Random(seed)
    basal = max(2, count // 6)
    foods = {
        i: chance.sample(range(1, i), min(i - 1, chance.randint(1, most)))
        for i in range(basal + 1, count + 1)
    }
    upper = [(i, j) for i, eaten in foods.items() for j in eaten if j > basal]
    for i, j in chance.sample(upper, cycles):
        foods[j].append(i)
    foods[basal + 2].append(basal + 2)
    return {f"species {i}": [f"species {j}" for j in eaten] for i, eaten in foods.items()}


def ring(count):
    """Each species eats grass and the next one, so that all markets form one cycle."""
    return {f"s{i}": ["grass", f"s{(i + 1) % count}"] for i in range(count)}


def forager(objective, choose=("x", "y"), **parameters):
    """One organism with a budget for its choices, at prices that are parameters."""
    prices = {f"p_{choice}": 1 + i / 2 for i, choice in enumerate(choose)}
    spending = " + ".join(f"p_{choice}*{choice}" for choice in choose)
    organism = Organism(
        population="n", choose=choose, maximize=f"{objective} - m", subject_to=f"{spending} <= e/n"
    )
    return Model(
        parameters={"e": 9, "m": 0.8, **prices, **parameters},
        organisms={"forager": organism},
        initial={"n": 2},
    )


MODELS = {
    "cep2005": lambda: load("cep2005"),
    "web14": lambda: read_web(diets(14, 3)).model(allee=True),
    "web40": lambda: read_web(diets(40, 4)).model(allee=True),
    "web250": lambda: read_web(diets(250, 12)).model(),
    "ring": lambda: read_web(ring(10)).model(),
    "ces": lambda: read_web("grass -> hare -> lynx, grass -> vole -> lynx").model(form="ces"),
    "corners": lambda: forager("log(1 + a*x) + log(1 + b*y)", a=2, b=0.5),
    "linear": lambda: forager("a*x + b*y + c*z + k*w", list("xyzw"), a=1, b=2, c=1.5, k=0.4),
    "awkward objective": lambda: forager("log(1 + x) + sqrt(x) + sqrt(y) - exp(-y)"),
    "shade": lambda: Model(
        parameters={"abar": 280, "ebar": 2000, "h": 10, "c": 0.004, "beta": 6000, "gamma": 2e-4},
        organisms={
            "plant": Organism(
                population="n",
                choose="x",
                maximize="r = e*x - x^2/(2*c) - beta",
                growth="gamma*r/x",
            )
        },
        equilibrium={"e": "e = min(ebar, h*(abar - n*x))"},
        initial={"n": 5},
    ),
    "regimes": lambda: Model(
        parameters={"b": 2, "m": 0.6, "r": 10, "e": 1, "c": 0.4},
        organisms={
            "vole": Organism(
                population="n", choose="x", maximize="b*sqrt(x) - m", subject_to="(c + p)*x <= e"
            )
        },
        equilibrium={"p": "n*x = r"},
        regimes={"plenty": {"when": "n*x <= r", "equilibrium": {"p": "p = 0"}}, "want": {}},
        initial={"n": 0.5},
    ),
    "stocks": lambda: Model(
        parameters={"s": 3, "k": 0.5, "e": 1, "m": 0.7},
        definitions={"season": "piecewise((1, t < 2), 1/(1 + abs(t - 2)/5))"},
        organisms={
            "grazer": Organism(
                population="n", choose="x", maximize="sqrt(x) - m", subject_to="p*x <= e"
            )
        },
        equilibrium={"p": "n*x <= k*R"},
        dynamics={"R": "s*season - n*x", "W": "lambertw(R) - max(W, 1/2)/3"},
        initial={"n": 1, "R": 4, "W": 0},
    ),
    "names": lambda: Model(
        title=AWKWARD,
        parameters={
            "lambda": {"value": 0.5, "range": "(0, 1)", "about": AWKWARD + '\n"""\nstop()'},
            **{"α": 1, "np": 2, "c": 1.5, "t": 0.6, "time": 1, "if": 1, "sum": 1, "values": 1},
            "rate_sea_otter_2": 0.4,
        },
        organisms={
            AWKWARD: Organism(
                population="N",
                choose="check",
                maximize="α*check^lambda - t*time*if - rate_sea_otter_2*N^2",
                subject_to="c*check <= np*sum*values",
            )
        },
        initial={"N": 2},
        notation={"N": "N^*"},
    ),
}


@cache
def derived(name):
    return symeco.derive(MODELS[name]())
