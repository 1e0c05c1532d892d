"""Brown, Berger and Ikiara (2005): reference values, verdicts, and each refutation done again.

The reference values were computed separately, at 30 digits or by backward integration.
"""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import symeco
from tests.control.problems import bundled
from tests.papers import audit

VARIANTS = {1: ("case1",), 2: (), 3: ("case3",)}
NAMES = ("R", "D", "h1", "h2")
# Calibrated capacities, maximum sustainable yield, the optimum, and its revenue.
CASES = {
    1: (
        (620328.9043, 882810.0414),
        (343824.4974, 465522.9090, 55000.00713, 79999.98090),
        (280272.4088, 444512.2975, 47963.18028, 101802.5310),
        20368304.19,
    ),
    2: (
        (391800.2849, 593900.9933),
        (209913.5995, 306855.7986, 27499.95690, 79999.89995),
        (170139.3369, 293843.2307, 24437.29579, 88770.42300),
        13099190.82,
    ),
    3: (
        (886684.6279, 518847.2533),
        (161389.1680, 238489.4286, 27500.03179, 79999.92725),
        (382108.6777, 265448.0654, 52902.37485, 42855.43130),
        17345301.83,
    ),
}
DERIVATIVES = {
    "P1": (244.5491477, 182.8042329, 25.41595746, -60.24674465),
    "P2": (-889.0978032, -664.6142233, -92.40380573, 219.0367409),
    "rho": (-1325808.752, -433752.2622, -118827.0377, 274396.5251),
    "r1": (172108.6624, 8121.787942, 110042.0276, -31104.90277),
    "r2": (177.7343362, 3891.848886, 146.3823085, 148062.6925),
    "alpha": (3.950964110e11, 2.482496180e11, 8.945419884e10, -9.292225631e10),
    "beta": (-1.086725108e11, -6.828183839e10, -1.085357139e10, -2.443573352e10),
    "Rbar": (0.4351883448, 0.02053648783, 0.06314429206, -0.07865084164),
    "Dbar": (0.02264408016, 0.4958374395, 0.01864970381, 0.1453778942),
}
# For rises of 10%, 5% and 1%.
ELASTICITIES = {
    "rho": (-1.029573867, -1.079730917, -1.123443032),
    "r1": (0.3296083761, 0.3290933427, 0.3286546926),
    "r2": (0.7674319215, 0.7674373726, 0.7674423037),
    "alpha": (0.2220260411, 0.2186414574, 0.2159941091),
    "beta": (-0.1722928329, -0.1743308653, -0.1759879763),
    "P1": (0.4659849662, 0.4637478723, 0.4618994522),
    "P2": (0.5430540587, 0.5408719410, 0.5390422092),
    "Rbar": (0.2286977127, 0.2294118804, 0.2300011187),
    "Dbar": (0.7195826940, 0.7201772952, 0.7206683552),
}
PRINTED = symeco.load("bbi2005").values()


@pytest.fixture(scope="module")
def planners():
    return {case: symeco.Planner(bundled("bbi2005", *names)) for case, names in VARIANTS.items()}


def start(case, share):
    return {"R": share * CASES[case][1][0], "D": share * CASES[case][1][1]}


@pytest.mark.parametrize("case", CASES)
def test_steady_states_and_calibration(planners, case):
    capacities, sustained, optimal, revenue = CASES[case]
    found = planners[case].compare()
    assert [found.msy[name] for name in NAMES] == pytest.approx(sustained, rel=1e-9)
    assert [found.optimal[name] for name in NAMES] == pytest.approx(optimal, rel=1e-9)
    assert found.optimal.objective == pytest.approx(revenue, rel=1e-9)
    assert found.taxes == pytest.approx({"h1": 268.13, "h2": 73.75})
    targets = {"msy(h1)": 55000 if case == 1 else 27500, "msy(h2)": 80000}
    guess = {"Rbar": 5e5, "Dbar": 5e5}
    calibrated = symeco.calibrate(planners[case].derivation, list(guess), targets, guess)
    assert list(calibrated.values.values()) == pytest.approx(capacities, rel=1e-9)


@pytest.mark.parametrize("parameter", DERIVATIVES)
def test_derivatives(planners, parameter):
    found = [planners[2].evaluate(f"d(optimal({name}), {parameter})") for name in NAMES]
    assert found == pytest.approx(DERIVATIVES[parameter], rel=1e-7)


@pytest.mark.parametrize(
    ("case", "share", "revenue"),
    [
        (2, 1, 13273556.07),
        (2, 2, 9955167.049),
        (2, 4, 5807180.779),
        (3, 1, 13273578.16),
        (3, 2, 8458861.522),
        (3, 4, 4684948.872),
    ],
)
def test_revenue_from_holding_the_stocks(planners, case, share, revenue):
    held = "P1*(f(R) + alpha*R*D) + P2*(g(D) - beta*D*R)"
    found = planners[case].evaluate(f"at(at({held}, R, msy(R)/{share}), D, msy(D)/{share})")
    assert found == pytest.approx(revenue, rel=1e-9)


@pytest.mark.parametrize(
    ("case", "share", "times", "value"),
    [
        (2, 1 / 2, (1.499308266, 3.214017468), 407329792.5),
        (2, 1 / 4, (2.542025995, 7.275106815), 380528324.4),
        (3, 1, (0.3556025213, 5.430321778), 512551265.4),
        (3, 1 / 2, (1.811266056, 9.343690148), 469413349.5),
        (3, 1 / 4, (2.821240666, 13.10565698), 435486725.4),
    ],
)
def test_approach_paths(planners, case, share, times, value):
    path = planners[case].path(start(case, share))
    assert path.switches == pytest.approx(times, rel=1e-7)
    assert path.present_value == pytest.approx(value, rel=1e-8)
    assert path.arcs[1].controls == {"h1": "lower bound", "h2": "singular"}


def test_an_instant_sale(planners):
    path = planners[2].path(start(2, 1))
    proceeds = 268.13 * path.impulses["h1"] + 73.75 * path.impulses["h2"]
    assert (proceeds, path.present_value) == pytest.approx((11624349.90, 448264043.8), rel=1e-7)
    capped = planners[2].path(start(2, 1) | {"h1max": 6e4, "h2max": 1.2e5})
    assert not capped.impulses and 442451868.9 < capped.present_value < path.present_value


@pytest.mark.parametrize("parameter", ELASTICITIES)
def test_elasticities_of_the_value(planners, parameter):
    base = planners[2].path(start(2, 1 / 4)).present_value
    for rise, expected in zip((0.1, 0.05, 0.01), ELASTICITIES[parameter], strict=True):
        moved = planners[2].path(start(2, 1 / 4) | {parameter: PRINTED[parameter] * (1 + rise)})
        assert (moved.present_value / base - 1) / rise == pytest.approx(expected, rel=1e-6)


REFUTED = [
    "(3.2) full harvest",
    "after (8.2) sufficiency",
    "footnote 4",
    "after (11.3) half of capacity",
    "(15.2) sign",
    "(15.2) as introduced",
    "(18) side condition",
    "(20.2) sign",
    "Table 3 stay_half/rho",
    "Table 4 stay_S/rho",
    "after Table 3 gain",
    "after Table 3 separatrix",
    "Table 5 alpha 10%",
    "Table 5 alpha 1%",
    "Table 5 beta 10%",
    "Table 5 beta 5%",
    "Table 5 P1 5%",
    "Table 5 P1 1%",
    "Table 5 Dbar 1%",
    "Self-financing Case 2 revenue at MSY",
    "Self-financing Case 2 base",
    "Self-financing Case 3 revenue at MSY",
    "Self-financing Case 3 base",
]
UNDECIDED = [
    "(4.2)",
    "after (11.3) perch harvest open sign in P1",
    "after (11.3) perch harvest open sign in P2",
    "after Table 5",
    "footnote 9",
]


def test_verdicts():
    pinned = dict.fromkeys(REFUTED, "refuted") | dict.fromkeys(UNDECIDED, "undecided")
    assert audit.exceptions("bbi2005") == pinned
    assert audit.share_answered("bbi2005") >= 0.9


def optimum(values=(), **changes):
    """R, D, h1 and h2 from the two linear first-order conditions, without symeco."""
    v = PRINTED | dict(values) | changes
    k = v["alpha"] * v["P1"] - v["beta"] * v["P2"]
    hessian = [[2 * v["r1"] * v["P1"] / v["Rbar"], -k], [-k, 2 * v["r2"] * v["P2"] / v["Dbar"]]]
    assert np.linalg.det(hessian) > 0
    R, D = np.linalg.solve(
        hessian, [v["P1"] * (v["r1"] - v["rho"]), v["P2"] * (v["r2"] - v["rho"])]
    )
    return np.array([R, D, *growth(v, R, D)])


def growth(v, R, D):
    return (
        R * (v["r1"] * (1 - R / v["Rbar"]) + v["alpha"] * D),
        D * (v["r2"] * (1 - D / v["Dbar"]) - v["beta"] * R),
    )


def slopes(parameter, **changes):
    value = (PRINTED | changes)[parameter]
    up, down = (optimum(changes, **{parameter: value * (1 + s)}) for s in (1e-6, -1e-6))
    return (up - down) / (2e-6 * value)


def test_a_cap_on_dagaa_does_not_follow_from_the_price_of_perch():
    at = audit.counterexample("bbi2005", "(3.2) full harvest").at
    assert at["P2"] < at["lam2"] < at["P1"]


def test_the_second_order_condition_does_not_make_the_steady_state_feasible():
    assert optimum(rho=0.3)[0] == pytest.approx(-187829, abs=1)


def test_signs_of_the_harvests():
    D = optimum()[1]
    assert PRINTED["Dbar"] / 2 > D and slopes("P2")[3] > 0  # (20.2), at the paper's own values
    assert slopes("P2")[3] != pytest.approx(slopes("P1")[3], rel=0.5)  # (15.2) as introduced
    assert optimum(rho=0)[0] > 1.07 * PRINTED["Rbar"] / 2
    rich = {"alpha": 4e-7}
    assert optimum(rich)[0] > PRINTED["Rbar"] / 2 and slopes("P2", **rich)[2] < 0  # footnote 4
    weak = {"alpha": 2e-8, "beta": 1e-9}
    there = optimum(weak)
    assert min(there) > 0 and there[1] < PRINTED["Dbar"] / 2
    assert slopes("P1", **weak)[3] > 0  # (15.2)


def test_the_side_condition_of_18_is_not_needed():
    v = PRINTED
    assert min(optimum()) > 0
    k = v["alpha"] * v["P1"] - v["beta"] * v["P2"]
    assert 4 * v["r1"] * v["r2"] * v["P1"] < v["Dbar"] * v["Rbar"] * k / v["P2"]


def test_cells_that_were_computed_from_rounded_ones():
    def revenue(v, R, D):
        return np.dot([v["P1"], v["P2"]], growth(v, R, D)) / 1e6

    sustained, best = optimum(rho=0)[:2], optimum()[:2]
    assert revenue(PRINTED, *sustained / 2) / 0.03 == pytest.approx(331.84, abs=0.01)
    assert revenue(PRINTED, *sustained) == pytest.approx(13.27, abs=0.01)
    third = PRINTED | {"Rbar": 886685, "Dbar": 518847}
    assert revenue(third, *optimum(third)[:2]) / 0.03 == pytest.approx(578.18, abs=0.01)
    sale = np.dot([268.13, 73.75], sustained - best) / 1e6
    gain = 0.03 * sale - revenue(PRINTED, *sustained) + revenue(PRINTED, *best)
    assert gain == pytest.approx(0.1744, abs=1e-4)
    assert (round(9.9 / 0.03), round(17.3 / 0.03)) == (330, 577)
    assert 13.1 * math.exp(-0.09) / 0.03 == pytest.approx(399.08, abs=0.01)
    assert 17.3 * math.exp(-0.27) / 0.03 == pytest.approx(440.22, abs=0.01)


def by_backward_integration(v, R0, D0):
    """The value, as H(0)/rho, and the singular arc as (R, D) against time before arrival."""

    def dagaa(R, price):
        gain = v["r2"] - v["rho"] - v["beta"] * R + price * v["alpha"] * R / v["P2"]
        return v["Dbar"] * gain / (2 * v["r2"])

    def flow(_, y):
        R, D, lam1, lam2 = y
        own = v["r1"] * (1 - 2 * R / v["Rbar"]) + v["alpha"] * D
        other = v["r2"] * (1 - 2 * D / v["Dbar"]) - v["beta"] * R
        first = (v["rho"] - own) * lam1 + lam2 * v["beta"] * D
        return [*growth(v, R, D), first, (v["rho"] - other) * lam2 - lam1 * v["alpha"] * R]

    def singular(t, y):
        return flow(t, [y[0], dagaa(*y), y[1], v["P2"]])[::2]

    tight = {"rtol": 1e-11, "atol": 1e-9, "dense_output": True, "method": "DOP853"}
    arc = solve_ivp(singular, (0, -9), [optimum(v)[0], v["P1"]], **tight).sol

    def back(t):
        R, price = arc(t)
        closed = solve_ivp(flow, (0, -6), [R, dagaa(R, price), price, v["P2"]], **tight).sol
        return closed(brentq(lambda s: closed(s)[1] - D0, -6, 0))

    R, D, *prices = back(brentq(lambda t: back(t)[0] - R0, -9, 0))
    return np.dot(prices, growth(v, R, D)) / v["rho"], lambda t: dagaa(*arc(t))


@pytest.mark.parametrize("label", [label for label in REFUTED if label.startswith("Table 5")])
def test_cells_of_table_5(label):
    name, rise = label.split()[2], int(label.split()[3][:-1]) / 100
    quarter = start(2, 1 / 4).values()
    moved = by_backward_integration(PRINTED | {name: PRINTED[name] * (1 + rise)}, *quarter)[0]
    found = (moved / by_backward_integration(PRINTED, *quarter)[0] - 1) / rise
    example = audit.counterexample("bbi2005", label)
    assert example.left == pytest.approx(found, rel=1e-5) and abs(found - example.right) > 0.005


def test_dagaa_keep_growing_on_the_singular_arc():
    dagaa = by_backward_integration(PRINTED, *start(2, 1 / 2).values())[1]
    middle = -(3.214017468 - 1.499308266) / 2
    assert (dagaa(middle + 1e-4) - dagaa(middle - 1e-4)) / 2e-4 == pytest.approx(469, abs=1)
