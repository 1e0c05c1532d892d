"""Christiaans, Eichner and Pethig (2005). The reference values were computed without symeco.

Refutations are confirmed by `Web`, which shares no code with symeco and no formula with the paper:
it solves the first-order conditions, budgets and markets numerically.
"""

from functools import cache

import numpy as np
import pytest
from scipy import integrate, optimize

import symeco
from symeco import figures, response, stability
from symeco.engine.dynamics.pieces import at_values
from tests.papers import audit

PAPER = "cep2005"


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-12)


@cache
def solver(*variants):
    return symeco.Solver(symeco.derive(symeco.load(PAPER).variant(*variants)))


def populations(*numbers, of=(1, 2, 3)):
    return {f"n_{i}": n for i, n in zip(of, numbers, strict=True)}


def spectrum(real=(), pair=None):
    found = [*real, *((pair, pair.conjugate()) if pair else ())]
    return close(in_order(found))


def in_order(eigenvalues):
    return sorted(map(complex, eigenvalues), key=lambda z: (round(z.real, 9), z.imag))


def steady_near(variants, *state):
    def distance(steady):
        return np.abs(np.log1p(list(steady.state.values())) - np.log1p(state)).max()

    return min(steady_states(*variants), key=distance)


@cache
def steady_states(*variants):
    return solver(*variants).steady_states()


def per_head(web, values):
    found = web.equilibrium(values)
    return [found.growth[state] / values[state] for state in web.model.states]


def root(function, low, high):
    return optimize.brentq(function, low, high, xtol=1e-14, rtol=1e-13)


# The reference values.

NAMES = ("p_0", "p_1", "p_2", "x_10", "x_20", "x_31", "x_32", "z_1", "z_2")
EQUILIBRIA = {
    (("asymmetric",), (11, 7, 5)): """0.5666666667 2.171875 0.6167800454 6.286764706 7.263655462
        1.582733813 2.533318015 0.7194244604 1.809512868 2.440773835 3.443528723 1.323117064""",
    (("asymmetric",), (11, 2, 1)): """0.275 1.234375 0.5317460317 8.409090909 13.75 2.784810127
        2.938432836 0.253164557 1.469216418 3.084306472 3.045665712 1.209851096""",
    ((), (20, 20, 20)): """2.6 5 0.4074074074 4.102564103 0.8974358974 1.333333333 3.272727273
        1.333333333 3.272727273 0.8721460247 0.7671259647 1.100101762""",
}
ONE, PAIR, RIVALS = (("asymmetric", web) for web in ("one_species", "predator_prey", "competitors"))


@pytest.mark.parametrize(("variants", "state"), EQUILIBRIA)
def test_short_run_equilibria(variants, state):
    web, values = solver(*variants), populations(*state)
    found = [web.equilibrium(values)[name] for name in NAMES] + per_head(web, values)
    assert found == close([float(number) for number in EQUILIBRIA[variants, state].split()])


def test_path_and_rest_point_of_the_asymmetric_web():
    run = solver("asymmetric").simulate(1)
    assert [path[-1] for path in run.states.values()] == close(
        [52.92794838, 49.87545459, 22.53177516]
    )
    steady = steady_near(["asymmetric"], 503, 119, 1067)
    assert list(steady.state.values()) == close([503.0625545, 118.6499398, 1066.869890])
    assert in_order(steady.eigenvalues) == spectrum([-0.2711602059], -0.4048054467 + 0.09675709952j)


def test_one_species():
    def slope(n):
        return solver(*ONE).jacobian(0, [n])[0, 0]

    for level, eigenvalue in ((1397.415678, -0.33), (0.1207942218, 0.77)):
        steady = steady_near(ONE, level)
        assert [steady["n_1"], *steady.eigenvalues] == close([level, eigenvalue])
    assert root(slope, 3, 1000) == close(425.5844437)
    assert root(slope, 0.001, 1) == close(0.05660221354)
    assert slope(0.5) == close(3.954617508)
    assert (slope(0.5 + 1e-5) - slope(0.5 - 1e-5)) / 2e-5 == close(7.076464512)


def test_predator_and_prey():
    web = solver(*PAIR)
    assert per_head(web, populations(11, 5, of=(1, 3))) == close([2.984332577, 0.702108576])
    e2, e3 = steady_near(PAIR, 688, 1570), steady_near(PAIR, 1396, 0.43)
    assert list(e2.state.values()) == close([687.7144656, 1570.436765])
    assert web.jacobian(0, list(e2.state.values())).ravel() == close(
        [-0.3006366835, -0.01285857408, 0.7872390968, -0.3447421296]
    )
    assert in_order(e2.eigenvalues) == spectrum(pair=-0.3226894065 + 0.09816541986j)
    assert list(e3.state.values()) == close([1396.332448, 0.4335445679])
    assert in_order(e3.eigenvalues) == spectrum([-0.3297442325, 0.699552143])


def test_asymptotes_of_the_isoclines():
    """Each is where growth is zero with the other species all but infinitely many."""

    def growth(place, n_1, n_3):
        return per_head(solver(*PAIR), populations(n_1, n_3, of=(1, 3)))[place]

    assert root(lambda n: growth(0, n, 1e14), 10, 1000) == close(621.0736348)
    assert root(lambda n: growth(0, n, 1e14), 0.01, 1) == close(0.1709942573)
    assert root(lambda n: growth(1, 1e14, n), 0.01, 1) == close(0.4332671842)


def test_the_intake_is_ratio_dependent_with_the_printed_constants():
    """x_31 = f*c*n_1/(n_1 + m*n_3) has the attack rate f*c/m and the handling time 1/(f*c)."""
    derivation = solver(*PAIR).derivation
    (found,) = response(derivation, predator="species_3")
    assert (found.form, found.proved) == ("ratio-dependent", True)
    values = derivation.model.values()
    attack, handling = (float(at_values(values)(f)) for f in found.constants.values())
    c = values["zbar_1"] / values["e_1"]
    assert [1 / (attack * handling), 1 / (handling * c), c] == close([3.75, 2.5, 2])


def test_the_theory_of_predator_and_prey():
    """(24) to (26) and Appendix D above the thresholds. Below one, rest is unstable."""
    derivation = solver(*PAIR).derivation
    above, *below = stability(derivation, time_limit=60).regimes
    at = at_values(derivation.model.values())
    (e2,) = above.steady_states
    found = {name: float(at(value)) for name, value in e2.formulas.items()}
    assert found == close({"q_3": 2.283559302, "n_1": 687.7144656, "n_3": 1570.436765})
    assert {name: entry.sign for name, entry in above.jacobian.items()} == {
        "J_11": "-",
        "J_13": "-",
        "J_31": "+",
        "J_33": "-",
    }
    assert (above.verdict, str(above.dulac.multiplier), above.dulac.sign) == (
        "stable",
        "1/(n_1*n_3)",
        "-",
    )
    assert [regime.verdict for regime in below] == ["unstable"] * 3


def test_two_competitors():
    web = solver(*RIVALS)
    values = web.model.values()
    assert per_head(web, populations(11, 7, of=(1, 2))) == close([2.748210592, 4.241142414])
    # Alone, species i rests at r*u_i/e_i.
    alone = steady_near(RIVALS, 1397, 0)["n_1"], steady_near(RIVALS, 0, 689)["n_2"]
    u = [n * values[f"e_{i}"] / values["r"] for i, n in enumerate(alone, 1)]
    assert [*u, alone[1]] == close([23.2902613, 17.22277162, 688.9108647])
    assert list(steady_near(RIVALS, 0, 0.035).state.values()) == close([0, 0.0351042581])
    e4 = steady_near(RIVALS, 1.83, 688)
    assert list(e4.state.values()) == close([1.826874022, 687.6929487])
    assert in_order(e4.eigenvalues) == spectrum([1.099573434, -0.4044408429])


def test_the_printed_competitors_share_a_line_of_rest_points():
    derivation = solver("no_allee", "competitors").derivation
    ((line,),) = (regime.steady_states for regime in stability(derivation, time_limit=60).regimes)
    (free,) = line.free
    for level in (10, 60):
        state = {free: level}
        at = at_values(derivation.model.values(state))
        state |= {name: float(at(value)) for name, value in line.formulas.items()}
        assert 4 * state["n_1"] + state["n_2"] == close(400)  # r*u_i, with u_1 = u_2 = 4


RUNS = [
    (
        {},
        [44.04683597, 36.78703819, 128.7537805],
        spectrum([-0.5634868933], -0.7672522928 + 0.2280010694j),
    ),
    (
        {"gamma_3": 3},
        [53.12784500, 44.49736825, 36.92601084],
        spectrum([-0.2743233331], -0.9378953737 + 0.2940977381j),
    ),
    (
        {"gamma_2": 6},
        [48.99725003, 1.626589256, 79.60243819],
        spectrum([-2.978816928], -0.7015637359 + 0.2656205151j),
    ),
    (
        {"zbar_3": 1},
        [53.12784500, 44.49736825, 36.92601084],
        spectrum([-0.2743284398], -0.632787145 + 0.2874752902j),
    ),
]


def final(run):
    return [path[-1] for path in run.states.values()]


@pytest.mark.parametrize(("values", "limit", "eigenvalues"), RUNS)
def test_runs_that_cross_no_threshold(values, limit, eigenvalues):
    run = solver().simulate(150, values=values)
    assert (final(run), run.events) == (close(limit), ())
    assert in_order(np.linalg.eigvals(solver().jacobian(0, final(run), values))) == eigenvalues


def test_the_first_example():
    web = solver("example_1")
    assert final(web.simulate(1)) == close([35.72737092, 33.39715776, 20.18009563])
    turns = [
        root(lambda t, i=i: web.rhs(t, final(web.simulate(t, 2, 1e-12)))[i], 0.1, 7)
        for i in range(3)
    ]
    assert turns == close([5.575388192, 4.556024194, 0.4155812393])


def switches(run):
    return [event.t for event in run.events if event.kind == "switch"]


def test_the_second_and_third_examples():
    second, third = (solver(f"example_{k}").simulate(100) for k in (2, 3))
    assert switches(second) == close([10.20761767])
    assert final(second) == close([81.44937851, 74.20248597, 0])
    assert 4 * final(second)[0] + final(second)[1] == close(400)
    assert switches(third) == close([1.755785400, 6.098982806])
    assert final(third) == close([100, 0, 0])
    assert final(solver("example_3").simulate(9.52)) == pytest.approx(
        [99.14955545, 5.762366e-19, 0.007013703038], rel=1e-6, abs=0
    )


# The verdicts.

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


def test_doubling_the_death_rate_explains_only_the_first_limit():
    """It has the rest points that zbar_3 = 1 has, but not the paths."""
    doubled = solver().simulate(100, values={"gamma_3": 6})
    assert switches(doubled) != pytest.approx([10.2], abs=1)
    assert final(doubled) != pytest.approx([81.45, 74.20, 0], abs=0.01)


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


def test_a_ces_predator_outlives_a_prey_only_if_they_are_substitutes():
    ces = symeco.load(f"{PAPER}/ces")
    ends = [
        symeco.Solver(symeco.derive(model)).simulate(30, values={"n_2": 0})["n_3"][-1]
        for model in (ces, ces.variant("complements"))
    ]
    assert ends[0] > 10
    assert ends[1] == close(20 * np.exp(-1.5 * 30))


def test_the_figures_are_redrawn(tmp_path):
    drawn = figures(PAPER, tmp_path, format="svg")
    assert sorted(file.stem for file in tmp_path.iterdir()) == sorted(drawn)
    ends = [line.get_ydata()[-1] for line in drawn["example_2"].axes[0].lines[:3]]
    assert ends == pytest.approx([81.45, 74.20, 0], abs=0.2)
