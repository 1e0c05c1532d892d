"""Christiaans, Eichner and Pethig (2005): the verdicts, and each refutation by other means.

`Web` shares no code with symeco and no formula with the paper: it solves the first-order
conditions, budgets and markets numerically.
"""

from functools import cache

import numpy as np
import pytest
from scipy import integrate, optimize

import symeco
from tests.papers import audit
from tests.papers.test_cep2005 import PAPER, close, populations, root

AS_PRINTED = [
    *(f"Example {k} limit n_{i}" for k in (1, 2, 3) for i in (1, 2, 3)),
    "Example 1 n_3 falls at first",
    "Example 2 n_3 at t = 10.2",
    "Example 3 n_2 at t = 1.755",
    "Example 3 n_3 at t = 6.098",
    "Example 3 n_2 at t = 9.52",
]
EXPLAINED = "Example 1 with zbar_3 = 1, "
TURNS = [f"{EXPLAINED}n_{i} turns" for i in (1, 2, 3)]
IN_THE_END = [f"{EXPLAINED}approach in the end moves_{i}" for i in (1, 3)]
BASINS = [
    "end of 3.3.2 the basin of E2",
    "end of 3.4 from above its threshold, species 1 wins",
    "end of 3.4 from below its threshold, species 1 dies out",
]
FORMULAS = [
    "after (14) sign in alpha_1",
    "after (14) sign in beta_1",
    "(16d) marks sign in n_1",
    "(16e) marks sign in n_2",
    "after (16) intake falls with the predator's income",
    "(21a) sign",
    "(21b)",
    "after (21) the minimiser",
    "(23b)",
    "(29)",
]
UNCHECKED = [
    "after (16) uniqueness",
    "after (26) E2 attracts the open quadrant",
    "end of 3.3.2 all paths converge",
    "Appendices A and F",
]


def test_the_verdicts():
    refuted = dict.fromkeys([*FORMULAS, *BASINS, *AS_PRINTED, *TURNS, *IN_THE_END], "refuted")
    assert audit.exceptions(PAPER) == refuted | dict.fromkeys(UNCHECKED, "undecided")


def test_every_numbered_result_has_an_answer():
    answered = audit.numbered(PAPER)
    numbers = {int(number.rstrip("abcdefghi,")) for number in answered if number[0].isdigit()}
    assert numbers >= {4, *range(8, 40)}
    assert {"A1", "A2"} <= answered.keys()
    assert audit.share_answered(PAPER) == 1


# Each refutation, by a calculation of its own.


class Web:
    """The model of the paper among the species that have a population in `values`."""

    def __init__(self, values, species=None):
        self.v = dict(values)
        self.species = species or [i for i in (1, 2, 3) if f"n_{i}" in values]
        self.prey = [i for i in self.species if i != 3]
        self.eaten = self.prey if 3 in self.species else []
        self.guess = np.zeros(1 + len(self.prey) + 3 * len(self.eaten))

    def _read(self, point):
        rest = iter(point)
        found = {"p_0": np.exp(next(rest)), "z_1": 0, "z_2": 0}
        found |= {f"x_{i}0": np.exp(next(rest)) for i in self.prey}
        for i in self.eaten:
            found |= {f"p_{i}": np.exp(next(rest)), f"x_3{i}": np.exp(next(rest))}
            found[f"z_{i}"] = self.v[f"zbar_{i}"] / (1 + np.exp(-next(rest)))
        return self.v | found

    def _residuals(self, point):
        """Markets, budgets, and marginal values per unit of price, each as a ratio of two sides."""
        v = self._read(point)
        ratios = [sum(v[f"n_{i}"] * v[f"x_{i}0"] for i in self.prey) / v["r"]]
        for i in self.prey:
            income = v[f"e_{i}"] + v.get(f"p_{i}", 0) * v[f"z_{i}"]
            ratios.append(v["p_0"] * v[f"x_{i}0"] / income)
        for i in self.eaten:
            eating = v[f"alpha_{i}"] / v[f"x_{i}0"] / v["p_0"]
            keeping = v[f"beta_{i}"] / (v[f"zbar_{i}"] - v[f"z_{i}"]) / v[f"p_{i}"]
            ratios += [eating / keeping, v["n_3"] * v[f"x_3{i}"] / (v[f"n_{i}"] * v[f"z_{i}"])]
        spent = [v[f"p_{i}"] * v[f"x_3{i}"] for i in self.eaten]
        ratios += [sum(spent) / v["e_3"]] if spent else []
        ratios += [v["alpha_3"] / spent[0] * spent[1] / v["phi_3"]] if len(spent) == 2 else []
        return np.log(ratios)

    def equilibrium(self, **changes):
        self.v |= changes
        self.guess = optimize.root(self._residuals, self.guess, tol=1e-13).x
        assert np.abs(self._residuals(self.guess)).max() < 1e-9
        return self._read(self.guess)

    def offspring(self, i, v):
        allee = min(1, v[f"n_{i}"] / v[f"ntilde_{i}"])
        if i == 3:
            food = v["x_31"] ** v["alpha_3"] * (v["x_32"] ** v["phi_3"] if 2 in self.eaten else 1)
        else:
            food = v[f"x_{i}0"] ** v[f"alpha_{i}"]
        kept = v[f"zbar_{i}"] - v.get(f"z_{i}", 0)
        return allee * food * kept ** v[f"beta_{i}"] - v[f"gamma_{i}"]

    def growth(self, i, **changes):
        return self.offspring(i, self.equilibrium(**changes))

    def per_head(self, numbers):
        v = self.equilibrium(**populations(*numbers, of=self.species))
        return np.array([self.offspring(i, v) for i in self.species])

    def path(self, until):
        start = np.log([self.v[f"n_{i}"] for i in self.species])
        run = integrate.solve_ivp(
            lambda _, y: self.per_head(np.exp(y)),
            (0, until),
            start,
            rtol=1e-9,
            atol=1e-11,
            dense_output=True,
        )
        return lambda t: np.exp(run.sol(t))


def slope(function, at, step=1e-5):
    return (function(at * (1 + step)) - function(at * (1 - step))) / (2 * at * step)


def failure(label):
    example = audit.counterexample(PAPER, label)
    return example, dict(example.at)


def printed(**changes):
    return symeco.load(PAPER).values(changes)


@pytest.mark.parametrize("exponent", ["alpha_1", "beta_1"])
def test_offspring_can_fall_with_an_exponent(exponent):
    example, values = failure(f"after (14) sign in {exponent}")
    web = Web(values)
    chosen = web.equilibrium()
    found = slope(lambda value: web.offspring(1, chosen | {exponent: value}), values[exponent])
    assert found == close(example.left)
    assert found < 0


@pytest.mark.parametrize(("label", "i"), [("(16d)", 1), ("(16e)", 2)])
def test_intake_always_falls_with_own_numbers(label, i):
    example, values = failure(f"{label} marks sign in n_{i}")

    def own_slope(values):
        web = Web(values)
        return slope(lambda n: web.equilibrium(**{f"n_{i}": n})[f"x_{i}0"], values[f"n_{i}"])

    assert own_slope(values) == close(example.left)
    draw = np.random.default_rng(i)
    scaled = [name for name in values if name[:2] in ("n_", "e_")]
    for _ in range(40):
        assert own_slope(values | {n: np.exp(draw.uniform(-2, 2)) for n in scaled}) < 0


def test_intake_can_rise_with_the_predators_income():
    example, values = failure("after (16) intake falls with the predator's income")
    web = Web(values)
    found = [
        slope(lambda e, name=name: web.equilibrium(e_3=e)[name], values["e_3"])
        for name in ("x_10", "x_20")
    ]
    assert max(found) == close(example.left)
    assert min(found) < 0 < max(found)


def curve(values):
    """The rate of change of species 1 alone, and the constant K of (19)."""
    web = Web(values, [1])
    scale = values["r"] ** values["alpha_1"] * values["zbar_1"] ** values["beta_1"]
    return (lambda n: n * web.growth(1, n_1=n)), scale


def test_growth_can_rise_under_the_threshold():
    example, v = failure("(21a) sign")
    assert v["n_1"] < v["ntilde_1"]
    assert slope(curve(v)[0], v["n_1"]) == close(example.left)
    assert example.left > 0


def test_the_second_derivative_lacks_a_factor():
    example, v = failure("(21b)")
    rate, scale = curve(v)
    found = slope(lambda n: slope(rate, n, 1e-3), v["n_1"], 1e-3)
    as_printed = (2 - v["alpha_1"]) * scale / (v["ntilde_1"] * v["n_1"] ** v["alpha_1"])
    assert [found, as_printed] == pytest.approx([example.left, example.right], rel=1e-4)
    assert found == pytest.approx((1 - v["alpha_1"]) * as_printed, rel=1e-4)


def test_the_minimiser_lacks_an_exponent():
    example, v = failure("after (21) the minimiser")
    rate, scale = curve(v)
    found = root(lambda n: slope(rate, n), 1e-9 * v["ntilde_1"], 0.999 * v["ntilde_1"])
    as_printed = v["gamma_1"] * v["ntilde_1"] / ((2 - v["alpha_1"]) * scale)
    assert [found, as_printed] == close([example.left, example.right])
    assert found == close(as_printed ** (1 / (1 - v["alpha_1"])))


def test_the_predator_has_its_own_allee_term():
    example, v = failure("(23b)")
    found, as_printed = (
        v["n_3"] * Web(v | {"beta_3": 0, "ntilde_3": v[threshold]}, [1, 3]).growth(3)
        for threshold in ("ntilde_3", "ntilde_2")
    )
    assert [found, as_printed] == close([example.left, example.right])
    assert found != close(as_printed)


def test_the_numerator_is_positive_below_the_carrying_capacity():
    _, v = failure("(29)")
    web = Web(v | {"ntilde_1": 1e-9}, [1])
    capacity = root(lambda n: web.growth(1, n_1=n), 1e-4, 1e5)
    w = v["gamma_1"] ** (1 / v["beta_1"]) * (v["n_1"] / v["r"]) ** (v["alpha_1"] / v["beta_1"])
    assert (v["zbar_1"] - w) * (v["n_1"] - capacity) < 0


def test_a_start_above_both_thresholds_can_lose_the_predator():
    values = printed(beta_3=0, ntilde_3=15, n_1=2, n_3=16)
    e2 = Web(values | {"n_1": 60, "n_3": 30}, [1, 3]).path(40)(40)
    assert e2 == pytest.approx([65.4, 33.5], abs=0.05)
    assert Web(values, [1, 3]).path(15)(15) == pytest.approx([100, 0], abs=0.01)


@pytest.mark.parametrize(("start", "end"), [((1.1, 2000), (0, 225)), ((0.5, 20), (100, 0))])
def test_the_threshold_does_not_separate_the_competitors_basins(start, end):
    values = printed(gamma_2=2, **populations(*start, of=(1, 2)))
    assert Web(values, [1, 2]).path(40)(40) == pytest.approx(end, abs=0.01)


@cache
def path_with(**changes):
    return Web(printed(**changes)).path(60)


@pytest.mark.parametrize("label", AS_PRINTED)
def test_the_printed_parameters_do_not_give_the_printed_numbers(label):
    words = label.split()
    changes = {"1": {}, "2": {"gamma_3": 3}, "3": {"gamma_2": 6}}[words[1]]
    i = int(next(word for word in words if word.startswith("n_"))[2]) - 1
    if "first" in words:
        found = np.sign(Web(printed()).growth(3))
    else:
        found = path_with(**changes)(60 if "limit" in words else float(words[-1]))[i]
    example = audit.counterexample(PAPER, label)
    assert found == pytest.approx(example.left, rel=1e-5)
    assert abs(found - example.right) > 0.1


@pytest.mark.parametrize("i", [1, 2, 3])
def test_the_turning_times_were_read_from_a_figure(i):
    path, web = path_with(zbar_3=1), Web(printed(zbar_3=1))
    example = audit.counterexample(PAPER, TURNS[i - 1])
    found = root(lambda t: web.per_head(path(t))[i - 1], 0.1, 7)
    assert found == pytest.approx(example.left, rel=1e-5)
    assert abs(found - example.right) > 0.05


def test_two_populations_overshoot_their_limits_by_a_hair():
    path = path_with(zbar_3=1)
    gaps = path(np.linspace(8, 30, 221)).T / path(60) - 1
    assert list(np.sign(gaps[0])) == [1, 1, -1]
    assert list(np.sign(gaps[-1])) == [-1, 1, 1]
    assert -1e-3 < gaps[:, 0].min() < 0 < gaps[:, 2].max() < 1e-3


def test_the_counterexamples_of_the_page():
    def offspring_slope(exponent, **changes):
        web = Web(printed(**changes))
        chosen = web.equilibrium()
        return slope(lambda value: web.offspring(1, chosen | {exponent: value}), chosen[exponent])

    values = symeco.load(PAPER).variant("asymmetric").values({"beta_3": 0})
    pair = values | {"n_1": 11, "n_3": 1}
    found = [
        offspring_slope("alpha_1", r=10),
        offspring_slope("beta_1", zbar_1=1),
        *(Web(printed(e_3=e)).equilibrium()["x_10"] for e in (8, 9)),
        *(Web(pair | {"ntilde_3": level}, [1, 3]).growth(3) for level in (1.5, 3)),
    ]
    assert found == pytest.approx([-1.019, -0.582, 4.103, 4.107, 0.675, -0.013], abs=5e-4)
