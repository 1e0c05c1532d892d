"""Python functions as formulas. Each is held to its own values at numbers."""

import inspect
import math
import random
from functools import partial
from math import exp

import numpy as np
import pytest
import sympy
from numpy import log as ln

import symeco
from symeco import InputError, Model, Organism
from symeco.model.formula import read_condition, read_formula
from symeco.model.python_functions import function_formula
from symeco.model.values import Point


def saturating(x, k):
    return 1 - exp(-x / k)


def tiers(x, y):
    if x < 1:
        return x * y if y < 1 else x
    elif x < 2 and y > x:
        return 2.0
    total = 0
    for power in range(3):
        total += y**power
    return total


def closure(library, scale):
    return lambda x: scale * library.sqrt(x)


class Plant:
    height = 1.5

    def gain(self, x):
        return math.log1p(self.height * x)


FORMULAS = [
    lambda x, y: math.exp(-x) * math.sqrt(y) + math.log(x, 2) + math.pow(x, y),
    lambda x, y: np.exp(x) / np.maximum(x, y) - np.abs(x - y) + ln(y) + np.float64(2) * x,
    lambda x, y: min(1, x / y) + max([x, y, 1]) + abs(x - 1) + sum(v**2 for v in (x, y)),
    lambda x, y: np.where(x > y, x, np.tanh(y)) + np.clip(x, 0.5, 1.5) + math.prod([x, y]),
    lambda x, y: 3 * saturating(x, y) + math.e**x + math.pi + min(2, 3),
    lambda x, /, *, y: x - y,
    tiers,
    closure(np, 0.3),
    partial(saturating, k=2),
    Plant().gain,
]
CONDITIONS = [
    lambda x, y: 2 * x <= y,
    lambda x, y: 0.5 <= x <= y,
    lambda x, y: x >= 1 and y >= 1,
    lambda x, y: x > 2 or y < 1,
]


@pytest.mark.parametrize("function", FORMULAS + CONDITIONS)
def test_the_formula_has_the_functions_values(function):
    symbols = {name: sympy.Symbol(name) for name in "xy"}
    read = read_formula if function in FORMULAS else read_condition
    formula, chance = read(function_formula(function), symbols), random.Random(0)
    for _ in range(40):
        at = {name: chance.uniform(0.1, 3) for name in symbols}
        rest = {"y": at["y"]} if "y" in inspect.signature(function).parameters else {}
        found = Point(lambda symbol, at=at: at[symbol.name])(formula)
        assert float(found) == pytest.approx(float(function(at["x"], **rest)), rel=1e-12)


@pytest.mark.parametrize(
    ("function", "text"),
    [
        (lambda x: x ** (1 / 3) * 0.35, "0.35*x^(1/3)"),
        (lambda lambda_, x: lambda_ * x, "lambda*x"),
        (lambda x, e: x == e, "x = e"),
        (lambda x: min(1, x), "min(1, x)"),
        (lambda x: sympy.exp(x) * x, "x*exp(x)"),
    ],
)
def test_formulas_stay_exact_and_plain(function, text):
    assert function_formula(function) == text


def halving(x):
    while x > 1:
        x = x / 2
    return x


@pytest.mark.parametrize(
    ("function", "said"),
    [
        (lambda x: math.sin(x), "could not be called with symbols"),
        (lambda x: np.sin(x), "could not be called with symbols"),
        (lambda x: 1 if x == 0 else x, "branch only on"),
        (lambda *x: x[0], r"without \* or \*\*"),
        (lambda x: None, "not None"),
        (lambda x: x * math.inf, "finite"),
        (halving, "branches"),
    ],
)
def test_what_cannot_be_symbolic_is_refused_with_its_place(function, said):
    with pytest.raises(InputError, match=f"organisms.hare.maximize: .*{said}"):
        Model(organisms={"hare": Organism(choose="x", maximize=function)})


def test_a_model_of_functions_derives():
    def offspring(x, y):
        return math.log(1 + x) + math.log(1 + y)

    hare = Organism(choose=["x", "y"], maximize=offspring, subject_to=lambda x, y: x + 4 * y <= 2)
    assert symeco.derive(Model(organisms={"hare": hare})).demands == {"x": 2, "y": 0}
    assert offspring.__globals__["math"] is math
