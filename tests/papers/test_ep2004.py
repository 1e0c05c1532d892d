"""Eichner and Pethig (2004): reference values, verdicts, and each refutation done again.

The reference values were computed separately from the primitives, at 30 digits.
"""

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

import symeco
from tests.control.problems import bundled
from tests.papers import audit


def indexed(**rows):
    return {f"{name}_{i}": x for name, row in rows.items() for i, x in enumerate(row, start=1)}


T = symeco.load("ep2004").values()
B = indexed(
    alpha=(0.35, 0.6, 0.45),
    e=(1.3, 2.1, 3.2),
    gamma=(1.4, 0.9, 0.8),
    ntilde=(2, 3, 1.5),
    zbar=(2.6, 1.7, 1.2),
)
ECONOMY = {"sigma": 0.6, "c": 2, "l": 3, "rbar": 900, "n_c": 20, "eta": 4e-4, "delta": 0.04}
ECONOMY |= B | indexed(theta=(2e-4, 5e-4, 3e-4))
HABITATS = {"T": {"r_0": 832}, "B": B | {"r_0": 500}}
LABOUR = (0.0013, 0.005, 0.1, 0.3, 1, 5, 10, 100)
MARKET = (
    800,
    407.9215611,
    91.21403401,
    52.66244709,
    28.8444102,
    12.8996124,
    9.121403401,
    2.88444102,
)
PLANNED = (
    *(800.0108768, 408.8990831, 91.88596638, 53.0923258),
    *(29.09466745, 13.01607985, 9.204530297, 2.911133632),
)
REST = {
    ("T", 3): (
        (537.5334831, 460.9967472, 62.42664285),
        (-0.1858873723, -0.5213383037 + 0.1613193433j),
        26.65528569,
    ),
    ("T", 2): ((539.6756757, 528.7363039), (-0.5578828829 + 0.2036403489j,), 3.147126437),
    ("T", 1): ((887.4666667,), (-0.75,), 1.875),
    ("B", 3): (
        (565.2796936, 471.8564736, 863.6505184),
        (-0.3290717033 + 0.1426637884j, -0.5745114368),
        3.178932756,
    ),
    ("B", 2): ((646.4366859, 738.6492844), (-0.4032967638 + 0.1817701007j,), 2.030733708),
    ("B", 1): ((1127.524844,), (-0.49,), 0.8868984174),
}
BETAS = {
    "T": (
        0.4845554234,
        -0.6467898648,
        -0.1023628749,
        -0.132795081,
        0.4057949736,
        -0.4257741149,
        -0.3499772302,
        0.021125,
        -0.156,
    ),
    "B": (
        0.5539740997,
        -0.4437496984,
        -0.01462297903,
        -0.02228263472,
        0.3998814272,
        -0.4740594304,
        -0.00272892733,
        0.5762698614,
        -0.3148457146,
    ),
}


@pytest.fixture(scope="module")
def ecosystem():
    return symeco.Solver(bundled("ep2004", "habitat"))


@pytest.fixture(scope="module")
def planner():
    return symeco.Planner(bundled("ep2004", "reference"))


@pytest.mark.parametrize(
    ("n", "expected"),
    [
        (
            (40, 25, 9),
            (
                0.2666,
                3.162087912,
                1.952941176,
                12.5,
                1.028434405,
                1.638554217,
                0.642771503,
                0.5898795181,
                2.345290417,
                0.1603616308,
                0.5805656152,
            ),
        ),
        (
            (40, 2, 1),
            (
                0.1188,
                1.131868132,
                2.392156863,
                12.5,
                3.268932039,
                1.337704918,
                0.1634466019,
                0.668852459,
                2.918399942,
                0.4736642638,
                0.04007985779,
            ),
        ),
        (
            (40, 25, 0),
            (
                0.209,
                2.370879121,
                0,
                12.5,
                0.8857473928,
                0,
                0.5535921205,
                0,
                2.455346657,
                0.2496496148,
                0,
            ),
        ),
    ],
)
def test_short_run_equilibria(ecosystem, n, expected):
    found = ecosystem.equilibrium(HABITATS["B"] | indexed(n=n))
    names = ["p_0", "p_1", "p_2", "x_0", "x_1", "x_2", "z_1", "z_2", "G_1", "G_2", "G_3"]
    assert [found[name] for name in names] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("values", "length"), REST)
def test_rest_points(ecosystem, values, length):
    state, eigenvalues, least = REST[values, length]
    given = HABITATS[values] | indexed(n=[100] * length + [0] * (3 - length))
    final = ecosystem.simulate(300, 2, values=given).final
    found = np.array([final[f"n_{i}"] for i in (1, 2, 3)])
    assert found[:length] == pytest.approx(state, rel=1e-8)
    roots = np.linalg.eigvals(ecosystem.jacobian(0, found, HABITATS[values])[:length, :length])
    assert sorted(roots[roots.imag >= 0], key=lambda z: -z.real) == pytest.approx(eigenvalues, 1e-7)
    shares = [(T | given)[f"ntilde_{i + 1}"] / found[i] for i in range(length)]
    assert given["r_0"] * max(shares) == pytest.approx(least, rel=1e-8)


@pytest.mark.parametrize("values", BETAS)
def test_betas(ecosystem, values):
    state, given = np.array(REST[values, 3][0]), HABITATS[values]
    up, down = (
        ecosystem.rhs(0, state, given | {"r_0": given["r_0"] + s})[0] for s in (1e-3, -1e-3)
    )
    slopes = np.delete(ecosystem.jacobian(0, state, given).ravel(), 6)
    assert [(up - down) / 2e-3, *slopes] == pytest.approx(BETAS[values], rel=1e-6)


def after_a_cut(ecosystem, before, after, length, until):
    rest = np.array([*REST["T", length][0], 0, 0][:3]) * before / 832
    return ecosystem.simulate(until, 20001, values=indexed(n=rest) | {"r_0": after})


def test_runs_and_their_events(ecosystem):
    final = ecosystem.simulate(1, 2, values=HABITATS["B"] | indexed(n=(40, 25, 9))).final
    assert [final[f"n_{i}"] for i in (1, 2, 3)] == pytest.approx(
        (181.5205025, 39.8818437, 15.61279268)
    )
    run = after_a_cut(ecosystem, 832, 416, 3, 20)
    assert (run["n_1"].min(), run["n_2"].min()) == pytest.approx((264.3216653, 223.9548373))
    troughs = run.t[[run["n_1"].argmin(), run["n_2"].argmin()]]
    assert troughs == pytest.approx((6.083455526, 10.32946144), abs=1e-3)
    run = after_a_cut(ecosystem, 52, 26, 3, 41.2)
    assert run.events[0].t == pytest.approx(21.14940672)
    assert run["n_3"][-1] == pytest.approx(3.82323e-8, rel=1e-5)
    for before, after, times, limit in [
        (3.15, 3.10, [0.6410822786], (3.306666667, 0)),
        (13, 3.15, [5.929258430, 8.639406382], (2.043243243, 2.001826150)),
        (26, 3.15, [5.796255963, 9.153438773], (0, 0)),
    ]:
        run = after_a_cut(ecosystem, before, after, 2, 200)
        assert [event.t for event in run.events[: len(times)]] == pytest.approx(times)
        assert (run["n_1"][-1], run["n_2"][-1]) == pytest.approx(limit, abs=1e-8)


@pytest.mark.parametrize(
    ("labour", "market", "planned"), list(zip(LABOUR, MARKET, PLANNED, strict=True))
)
def test_table_2(planner, labour, market, planned):
    found = planner.steady_state({"l": labour})
    assert planner.evaluate("r_0", {"l": labour}) == pytest.approx(market, rel=1e-8)
    assert found["r_0"] == pytest.approx(planned, rel=1e-8)
    prices = [found[f"lambda_{i}"] for i in (1, 2, 3)]
    assert prices == pytest.approx((2.159812074e-4, 1.510432131e-4, 7.209794033e-5), rel=1e-8)


def test_the_asymmetric_economy(planner):
    found = planner.compare(ECONOMY)
    market = [found.market[name] for name in ("l_r", "r_0", "y", "p_r", "p_y")]
    assert market == pytest.approx(
        (0.06703806584, 29.83379629, 28.59069684, 0.002247051135, 0.170974143), rel=1e-8
    )
    expected = {"l_r": 0.003235167742, "r_0": 618.2059662} | indexed(
        n=(698.9185583, 583.4089743, 1067.827806),
        **{"lambda": (0.03676809831, 0.03447661114, 0.01433475316)},
    )
    assert {name: found.optimal[name] for name in expected} == pytest.approx(expected, rel=1e-8)
    # With the tax, the developer's condition is p_r*c/l_r^2 = 1 + tax, at the producer's p_r.
    rent = 0.4 / 0.6 * found.optimal["l_y"] / found.optimal["r_y"]
    assert 1 + found.taxes["l_r"] == pytest.approx(rent * 2 / found.optimal["l_r"] ** 2)


def test_the_habitat_as_labour_grows(planner):
    derivation = planner.derivation
    assert symeco.limit(derivation, "r_0", "l").cases[0].value == 0
    assert symeco.limit(derivation, "optimal(r_0)", "l", ECONOMY).value == pytest.approx(
        617.9978114
    )
    assert symeco.limit(derivation, "optimal(r_0)", "l").value is None


def test_a_path_from_the_market_to_the_optimum(planner):
    path = planner.path(
        ECONOMY | indexed(n=np.array(REST["B", 3][0]) * 29.83379629 / 500), until=80
    )
    assert path["n_3"][-1] == pytest.approx(1067.827806, rel=1e-6) and not path.switches


# The rest of this file does without symeco.


def per_head(v, n, r_0):
    """G_1, G_2 and G_3 of the reference system, from the budgets and the markets."""
    alpha, e, gamma, zbar = (
        np.array([v[f"{x}_{i}"] for i in (1, 2, 3)]) for x in ("alpha", "e", "gamma", "zbar")
    )
    spent = np.cumsum((n * e)[::-1])[::-1]
    sold = np.array([*(alpha * zbar)[:2] * spent[1:] / (spent[1:] + ((1 - alpha) * n * e)[:2]), 0])
    eaten = np.array([r_0, *(n * sold)[:2]]) / n
    return eaten**alpha * (zbar - sold) ** (1 - alpha) - gamma


def at_rest(v, r_0=500.0):
    """The populations, n_1*dG_1/dr_0, and the Jacobian."""
    n = np.exp(
        fsolve(lambda x: per_head(v, np.exp(x), r_0), np.log([r_0, r_0, r_0 / 3]), xtol=1e-13)
    )
    columns = [per_head(v, n + 1e-20j * unit, r_0).imag * 1e20 for unit in np.eye(3)]
    return n, n[0] * v["alpha_1"] * v["gamma_1"] / r_0, n[:, None] * np.array(columns).T


def shadow_prices(v, jacobian):
    tastes = [v["n_c"] * v[f"theta_{i}"] for i in (1, 2, 3)]
    return np.linalg.solve(v["delta"] * np.eye(3) - jacobian.T, tastes)


def printed_34(v, b):
    (b2, b3, b4), (b5, b6, b7), (_, b8, b9) = b
    d, (t1, t2, t3) = v["delta"], (v["n_c"] * v[f"theta_{i}"] for i in (1, 2, 3))
    q = (d - b6) * (d - b9) - b7 * b8
    return (t1 * q + t2 * b3 * b5 * (d - b9) + t3 * b5 * b8) / (
        (d - b2) * q - b5 * (b3 * (d - b9) + b4 * b8)
    )


def printed_50b(v, n):
    above = (n[1] * v["e_2"] + n[2] * v["e_3"]) / n[0]
    a, e = v["alpha_1"], v["e_1"]
    return (
        -a
        * v["gamma_1"]
        * ((e + above) * above - (1 - a) * e**2)
        / ((e + above) * ((1 - a) * e + above))
    )


def habitat(v, k):
    """The root of (35), with k as its right side."""
    s, c, labour, rbar = (v[name] for name in ("sigma", "c", "l", "rbar"))

    def gap(r_0):
        return (1 - s) / (rbar - r_0) - s * c / (r_0**2 * (labour - c / r_0)) - k

    return brentq(gap, c / labour * (1 + 1e-12), rbar * (1 - 1e-12), xtol=1e-13)


def test_the_printed_rest_point_counts_the_death_rate_twice():
    n, _, _ = at_rest(T, 832)
    mu_2, mu_3 = n[1] / n[0], n[2] / n[1]
    above = 2.4 * mu_2 * mu_3 + 1.85 * mu_2
    m_1 = 1.5**-2 * 0.5 * (above + 1) / (above + 0.5)
    assert 832 / 2.4 * (2.4 / 1.5) ** 2 * m_1 == pytest.approx(n[0] / 1.5**2)  # (24a)
    assert m_1 * 2.4 == pytest.approx(n[0] / 832)  # (44a)
    for length in (1, 2):  # (25) and (26)
        n_1, *others = REST["T", length][0]
        above = 1.85 * sum(others) / n_1
        assert 832 / 2.4 * (2.4 / 1.5) ** 2 * 1.5**-2 * 0.5 * (above + 1) / (
            above + 0.5
        ) == pytest.approx(n_1 / 2.25)


def test_rare_species():
    for i in range(3):
        n = np.where(np.arange(3) == i, 1e-18, 100.0)
        assert abs((n * per_head(T, n, 832))[i]) < 1e-6  # after (45c)
    printed = (0.5 * 2.4 * 1.5 / (0.5 * 1.85)) ** 0.5 - 1.2
    first, _, third = per_head(T, n, 832)
    assert third == pytest.approx(printed) and abs(first - printed) > 1  # (45c)


def test_the_slips_behind_table_2():
    n, beta_1, jacobian = at_rest(T)
    price = shadow_prices(T, jacobian)[0]
    assert (jacobian[0, 0], printed_50b(T, n)) == pytest.approx(
        (-0.64679, -0.53613), abs=1e-4
    )  # (49b)
    assert printed_34(T, jacobian) == pytest.approx(1.1878e-4, rel=1e-3) != price  # (34), (52c)
    right = T["eta"] + price * beta_1 / T["n_c"]
    assert [habitat(T | {"l": x}, right) for x in LABOUR] == pytest.approx(PLANNED)
    assert T["rbar"] * right < 1 - T["sigma"]  # (37), and so (40)
    # As printed, (35) to (38) have n_c times that. With (34) and (49b) too, they give Table 2,
    # whose first cell is printed as 800.05.
    jacobian[0, 0] = printed_50b(T, n)
    wrong = T["n_c"] * T["eta"] + printed_34(T, jacobian) * beta_1
    row = (801.05, 527.89, 378.40, 368.52, 364.79, 363.47, 363.30, 363.15)
    assert [habitat(T | {"l": x}, wrong) for x in LABOUR] == pytest.approx(row, abs=0.006)


def test_the_market_as_labour_grows():
    assert habitat(T, 0) == pytest.approx(91.214, abs=1e-3)  # Table 2 has 91.42.
    l_r = 1 / habitat(T | {"l": 1e6}, 0)
    assert 1e6 - l_r > 9e5 and 1 / l_r**2 < 1e-3  # l_y is large, and R_l is small.


def test_cells_of_table_1():
    """Rest points are proportional to the habitat."""
    (n_1, n_2), (alone,) = (np.array(REST["T", length][0]) / 832 for length in (2, 1))
    assert max(abs(per_head(T, np.array([n_1, n_2, 1e-15]), 1)[:2])) < 1e-8
    assert round(3.15 * n_2, 2) == 2.00 and round(1.975 * alone, 2) == 2.11
    assert (round(13 * n_1, 2), round(26 * n_2, 2), round(1.875 * alone, 2)) == (8.43, 16.52, 2.00)


REFUTED = [
    *("(24a)", "(25) n_1", "(26)", "(44a)", "(45c)", "after (45c)", "(49b)", "(50b)"),
    *("(52c)", "(52c) from (51a), (51b), (51c)", "(34)", "(35)", "(35) from (29)", "(36)"),
    *("(37) planner", "(38)", "(40)"),
    *("before (37) labour in goods", "before (37) marginal product of land development"),
    *(
        f"Table 1 example {x} n_2"
        for x in ("11", "11 reference", "16", "16 reference", "17 reference")
    ),
    *("Table 1 example 15 n_1", "Table 1 example 15 reference n_1"),
    *(f"footnote 24 example {number} n_{i}" for number in (16, 17) for i in (1, 2)),
    *(f"Table 2 l = {labour} optimal" for labour in LABOUR),
    "Table 2 l = 0.1 market",
]
UNDECIDED = [f"after (26) {x}" for x in ("property (i)", "property (iii)", "conjectures")]


def test_verdicts():
    pinned = dict.fromkeys(REFUTED, "refuted") | dict.fromkeys(UNDECIDED, "undecided")
    assert audit.exceptions("ep2004") == pinned
    assert audit.share_answered("ep2004") == 1


@pytest.mark.parametrize(
    "label", ["(50b) from (49b)", "(34) from (52c)", "(36) from (35)", "(38) from (36)"]
)
def test_sound_steps_inherit_their_errors(label):
    (claim,) = [claim for claim in audit.report("ep2004") if claim.label == label]
    assert claim.holds and "inherited" in claim.notes[0]
