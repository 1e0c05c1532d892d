"""Pethig and Tschirhart (2001). The reference values were computed without symeco."""

from functools import cache
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from scipy.optimize import brentq

import symeco
from tests.papers import audit


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-9)


@cache
def solver(*variants):
    model = symeco.load("pt2001")
    return symeco.Solver(symeco.derive(model.variant(*variants) if variants else model))


def populations(*numbers):
    return {f"n_{i}": n for i, n in enumerate(numbers, 1)}


def each(values, stem):
    return [values[f"{stem}_{i}"] for i in (1, 2, 3)]


def second_derivatives(plants, state, step=1e-3):
    """Of each rate in its own population, by differences of the analytic Jacobian."""
    return [
        (plants.jacobian(0, state + shift) - plants.jacobian(0, state - shift))[i, i] / (2 * step)
        for i, shift in enumerate(step * np.eye(len(state)))
    ]


@pytest.mark.parametrize("variants", [(), ("F",)])
def test_the_defaults_are_those_of_figure_3(variants):
    plants = solver(*variants)
    uncrowded = plants.equilibrium({"n_1": 9.999})
    assert [uncrowded.values["e_1"], uncrowded.values["x_1"]] == close([2000, 8])
    assert uncrowded.growth["n_1"] == close(0.05 * 9.999)
    assert plants.equilibrium({"n_1": 10.001}).values["e_1"] < 2000
    crowded = plants.equilibrium({"n_1": 12})
    found = [crowded.values[name] for name in ("e_1", "x_1", "r_1")]
    assert found == close([1891.891892, 7.567567568, 1158.509861])
    assert crowded.growth["n_1"] == close(0.3674131274)


def test_slopes_and_steady_state_of_one_species():
    plant = solver("F")
    assert plant.jacobian(0, [12])[0, 0] == close(-0.08216946676)
    assert second_derivatives(plant, np.array([12.0])) == close([-0.01548118712])
    (rest,) = [state for state in plant.steady_states() if state.stable]
    assert rest.state["n_1"] == close(15.41451884)
    assert list(rest.eigenvalues) == close([-0.1321244472])
    values = plant.equilibrium(rest.state).values
    assert [values["e_1"], values["x_1"]] == close([1732.050808, 6.928203230])


def test_paths_of_one_species():
    plant = solver("F")
    run = plant.simulate(40)
    assert [event.t for event in run.events] == close([13.86294361])
    assert run.final["n_1"] == close(15.17516829)
    assert plant.simulate(40, values={"n_1": 25}).final["n_1"] == close(15.44726283)
    steps = plant.simulate(40, discrete=True)["n_1"]
    assert list(steps[[14, 15, 40]]) == close([9.899657997, 10.39464090, 15.20797377])


REGIMES = {
    (2, 1, 3): {"e": [200, 150, 220], "x": [4, 7.5, 2.2], "n": [1.8, 1.26, 1.445454545]},
    (6, 4, 5): {
        "e": [151.7045455, 101.1363636, 220],
        "x": [3.034090909, 5.056818182, 2.2],
        "n": [3.760125128, 2.621634321, 2.409090909],
    },
    (12, 7, 9): {
        "e": [104.5296167, 69.68641115, 174.2160279],
        "x": [2.090592334, 3.484320557, 1.742160279],
        "r": [69.26440773, 31.40489747, 121.7561218],
        "n": [3.975777003, 1.261848780, 3.144960627],
    },
    (30, 15, 25): {
        "e": [54.05405405, 36.03603604, 90.09009009],
        "r": [-10.78159240, -57.53510267, 10.58112166],
        "n": [-2.991891892, -9.579594595, 1.468130631],
    },
}


@pytest.mark.parametrize("state", REGIMES)
def test_equilibrium_in_each_regime(state):
    found = solver("A").equilibrium(populations(*state))
    for stem, expected in REGIMES[state].items():
        assert each(found.growth if stem == "n" else found.values, stem) == close(expected)


def test_slopes_among_three_congested_species():
    plants, state = solver("A"), np.array([12.0, 7, 9])
    jacobian, per_head = plants.jacobian(0, state), plants.rhs(0, state) / state
    assert per_head == close([0.3313147503, 0.1802641115, 0.3494400697])
    assert jacobian[:, 0] == close([0.1521974610, -0.1775801139, -0.09814830579])
    assert jacobian[:, 1] == close([-0.2985288155, -0.1157027450, -0.1635805097])
    assert jacobian[:, 2] == close([-0.1492644077, -0.1479834282, 0.2676498149])
    own = (np.diag(jacobian) - per_head) / state
    assert own == close([-0.01492644077, -0.04228097949, -0.009087806092])
    assert second_derivatives(plants, state) == close(
        [-0.02437062555, -0.07271757875, -0.01579616080]
    )


def test_elasticities_among_three_congested_species():
    expected = {
        "el(r_{0}, e_{0})": ["3.154994356", "7.731590117", "2.492788363"],
        "el(e_{0}, n_{0})": ["-0.2508710801", "-0.2439024390", "-0.1567944251"],
    }
    at_the_point = " and ".join(
        f"{name} = {value}" for name, value in solver("A").model.values().items()
    )
    claims = [
        f"abs({formula.format(i)} - ({number})) < 1e-8 for {at_the_point}"
        for formula, numbers in expected.items()
        for i, number in enumerate(numbers, 1)
    ]
    report = symeco.check(symeco.load("pt2001").variant("congested"), claims)
    assert report, report


@pytest.mark.parametrize("i, capacity", [(0, 43.22360817), (1, 11.63333333), (2, 80.69944487)])
def test_carrying_capacities_with_the_others_fixed(i, capacity):
    state = np.array([12.0, 7, 9])
    state[i] = capacity * (1 - 1e-7)
    assert solver("A").rhs(0, state)[i] > 0
    state[i] = capacity * (1 + 1e-7)
    assert solver("A").rhs(0, state)[i] < 0


def test_steady_states_have_one_species_and_the_path_ends_at_the_third():
    plants = solver("A")
    expected = [
        ([62.39027484, 0, 0], 63.24555320, [-0.4991221987, -0.4321779469, 0.1212206436]),
        ([0, 23.33333333, 0], 60, [0.2277777778, -0.84, 0.275]),
        ([0, 0, 109.0994449], 77.45966692, [-0.1979524821, -0.8520563362, -0.3272983346]),
    ]
    found = [rest for rest in plants.steady_states() if any(rest.state.values())]
    assert len(found) == 3
    for i, (state, exposure, eigenvalues) in enumerate(expected):
        (rest,) = [rest for rest in found if rest.state[f"n_{i + 1}"]]
        assert each(rest.state, "n") == close(state)
        assert plants.equilibrium(rest.state).values[f"e_{i + 1}"] == close(exposure)
        assert sorted(np.real(rest.eigenvalues)) == close(sorted(eigenvalues))
        nearby = np.maximum(each(rest.state, "n"), 1e-10)
        assert np.diag(plants.jacobian(0, nearby)) == close(eigenvalues)
    ranks = [float(plants.evaluate(f"c_{i}*h_{i}^2/beta_{i}")) for i in (1, 2, 3)]
    assert ranks == close([0.0045, 0.002222222222, 0.008333333333])
    assert each(plants.simulate(5).final, "n") == close([26.35403444, 3.640846387, 27.94929236])
    assert each(plants.simulate(400).final, "n") == close(expected[2][0])


def test_two_species_of_equal_rank_rest_on_a_line():
    plants = solver("K")
    for first in (1, 20, 60):
        state = [first, (4.743416490 - 1 - 0.06 * first) / 0.09]
        assert plants.rhs(0, state) == pytest.approx([0, 0], abs=1e-7)
    eigenvalues = np.linalg.eigvals(plants.jacobian(0, [20, 28.26018323]))
    assert sorted(eigenvalues) == close([-0.6121629316, 0])


# The audit. What follows computes from (5), (6) and (13) alone, in 60 digits and without symeco.

exact = mpmath.mp.clone()
exact.dps = 60
STEP = exact.mpf("1e-12")


def slope(function, at):
    return (function(at + STEP) - function(at - STEP)) / (2 * STEP)


def plant(point, i, e):
    """At the exposure e. R is a parabola in x, so three of its values give its top."""

    def energy(x):
        return e * x - x**2 / (2 * point[f"c_{i}"]) - point[f"beta_{i}"]

    low, middle, high = (energy(exact.mpf(x)) for x in (-1, 0, 1))
    x = (high - low) / (2 * (2 * middle - high - low))
    return SimpleNamespace(e=e, x=x, r=energy(x), nhat=point[f"gamma_{i}"] * energy(x) / x)


def first_plant(point):
    """In equilibrium, by bisection on the space that all the plants take."""

    def exposure(i, taken):
        return min(exact.mpf(point[f"ebar_{i}"]), point[f"h_{i}"] * (point["abar"] - taken))

    species = [i for i in (1, 2, 3) if f"n_{i}" in point]
    low, high = exact.mpf(0), exact.mpf(point["abar"])
    for _ in range(150):
        taken = (low + high) / 2
        needed = sum(point[f"n_{i}"] * plant(point, i, exposure(i, taken)).x for i in species)
        low, high = (taken, high) if needed > taken else (low, taken)
    return plant(point, 1, exposure(1, taken))


def measured(point):
    """Species 1's values, and its slopes and elasticities by differences."""
    here = first_plant(point)
    here.n, here.gamma, here.beta = (point[f"{name}_1"] for name in ("n", "gamma", "beta"))
    here.abar, here.share = point["abar"], here.x * here.n / point["abar"]

    def moved(name, value):
        return first_plant(point | {name: value})

    def growth(n):
        return n * moved("n_1", n).nhat

    n = exact.mpf(here.n)
    here.S1, here.S2 = slope(growth, n), slope(lambda m: slope(growth, m), n)
    here.nhat_n = slope(lambda m: moved("n_1", m).nhat, n)
    here.el_e = slope(lambda m: moved("n_1", m).e, n) * n / here.e
    here.el_r = slope(lambda e: plant(point, 1, e).r, here.e) * here.e / here.r
    here.el_growth = slope(lambda e: plant(point, 1, e).nhat, here.e) * here.e / here.nhat
    if "n_2" in point:
        here.cross = n * slope(lambda m: moved("n_2", m).nhat, exact.mpf(point["n_2"]))
    return here


def differ(left, right):
    return abs(left - right) > 1e-6 * abs(left)


# For each label, what makes a congested point a counterexample.
FAILURES = {
    "before (16), growth in e": lambda v: v.el_growth < 0,
    "(16) where R < 0": lambda v: v.r < 0 and v.cross < 0,
    "(17) where R < 0": lambda v: v.r < 0 and v.nhat > v.S1,
    "(18) slope": lambda v: v.nhat > 0 and v.S1 > 0,
    "Fig. 2 peak at the threshold": lambda v: v.nhat > 0 and v.S1 > 0,
    "end of section 6, formula": lambda v: differ(v.nhat_n, v.nhat * v.el_growth * v.el_e),
    "after (A.2), el(r, e)": lambda v: differ(v.el_r, v.gamma / v.nhat),
    "after (A.2), el(ndot, e)": lambda v: differ(v.el_growth, v.gamma / v.nhat - 1),
    "after (A.2), sign of el(ndot, e)": lambda v: v.el_growth < 0,
    "after (A.2), nhat": lambda v: differ(v.nhat, v.gamma / 2 - v.gamma * v.beta / v.x),
    "after (A.2), bound on nhat": lambda v: v.nhat > v.gamma,
    "after (A.3), sign of the bound": lambda v: (v.nhat * (1 - v.share) <= 0) != (v.r >= 0),
    "(A.4)": lambda v: v.nhat > 0 and v.S1 > 0,
    "after (A.4), 5": lambda v: differ(v.S2, -v.gamma * (1 - v.share + 2 * v.beta / v.abar)),
}
NOT_CONVEX = ["after E3, D is convex", "after E3, the uncrowded set is convex"]
OTHERS = [
    "after E3, D is bounded",
    "after (19) sign in h_1",
    "after (22), (ii)",
    "Fig. 3b steady population",
]
FIGURE_3 = {
    "abar": 280,
    "c_1": 0.004,
    "h_1": 10,
    "beta_1": 6000,
    "gamma_1": 0.0002,
    "ebar_1": 2000,
    "n_1": 5,
}


def test_verdicts():
    assert audit.exceptions("pt2001") == {
        **dict.fromkeys([*FAILURES, *NOT_CONVEX, *OTHERS], "refuted"),
        **dict.fromkeys(["(4)", "Fig. 3 onset of congestion"], "undecided"),
    }
    assert audit.share_answered("pt2001") >= 0.9
    numbers = {*map(str, range(1, 23)), "A.1", "A.2", "A.3", "A.4"}
    assert set(audit.numbered("pt2001")) == numbers


@pytest.mark.parametrize("label", FAILURES)
def test_the_counterexamples_are_congested_and_fail(label):
    point = dict(audit.counterexample("pt2001", label).at)
    found = measured(point)
    assert found.e < point["ebar_1"] < point["h_1"] * point["abar"]
    assert FAILURES[label](found)


def test_the_counterexamples_in_the_readme():
    growing = measured(FIGURE_3 | {"ebar_1": 2500})
    assert growing.e < 2500
    assert [growing.nhat * 5, growing.S1] == pytest.approx([0.5238, 0.04444], rel=1e-3)
    shrinking = measured(FIGURE_3 | {"n_1": 25})
    found = [shrinking.r, shrinking.el_growth, shrinking.S1, shrinking.nhat]
    assert found == pytest.approx([-2080, -4.769, -0.2514, -0.07429], rel=1e-3)
    v = measured(FIGURE_3 | {"n_1": 12})
    found = [v.nhat, v.nhat_n, v.nhat * v.el_growth * v.el_e, v.el_r, v.gamma / v.nhat, v.S2]
    assert found == pytest.approx([0.03062, -0.009399, -0.1128, 12.36, 0.006532, -0.01548], 1e-3)
    printed = -v.gamma * (1 - v.share + 2 * v.beta / v.abar)
    assert [printed, v.nhat * (1 - v.share)] == pytest.approx([-0.008707, 0.02069], rel=1e-3)


@pytest.mark.parametrize("label", NOT_CONVEX)
def test_the_sets_of_e2_and_e3_are_not_convex(label):
    example = audit.counterexample("pt2001", label)
    at = example.at | example.values
    room = at["abar"] - (at["ebar_1"] / at["h_1"] if "uncrowded" in label else 0)
    assert max(at["u"] * at["v"], at["u2"] * at["v2"]) <= room
    assert (at["u"] + at["u2"]) * (at["v"] + at["v2"]) / 4 > room


def test_any_population_has_positive_exposure_so_d_is_unbounded():
    assert first_plant(FIGURE_3 | {"n_1": 1e12}).e > 0


def capacity(point):
    return brentq(lambda n: float(first_plant(point | {"n_1": n}).r), 1, 100)


def test_carrying_capacity_rises_with_shade_tolerance():
    assert [capacity(FIGURE_3), capacity(FIGURE_3 | {"h_1": 20})] == close([15.414519, 27.914519])


def test_a_steady_state_need_not_keep_the_absent_species_out():
    at = audit.counterexample("pt2001", "after (22), (ii)").at
    assert first_plant(dict(at)).r == pytest.approx(0, abs=1e-9)
    crowding = 1 + at["c_1"] * at["h_1"] * at["n_1"]
    assert at["n_2"] == 0
    assert crowding**2 < at["abar"] ** 2 * at["c_2"] * at["h_2"] ** 2 / (2 * at["beta_2"])


def test_1740_is_near_the_exposure_and_far_from_the_population():
    n = 5
    for _ in range(40):
        n += n * first_plant(FIGURE_3 | {"n_1": n}).nhat
    assert [float(n), float(first_plant(FIGURE_3 | {"n_1": n}).e)] == close([15.207974, 1740.947])


def test_the_figures_are_drawn(command, tmp_path):
    assert command("figures", "pt2001", "-o", tmp_path).status == 0
    assert len(list(tmp_path.glob("*.png"))) == 6
