"""Christiaans, Eichner and Pethig (2005). The reference values were computed without symeco."""

from functools import cache

import numpy as np
import pytest
from scipy import optimize

import symeco
from symeco import figures, response, stability
from symeco.engine.dynamics.pieces import at_values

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


def test_doubling_the_death_rate_explains_only_the_first_limit():
    """It has the rest points that zbar_3 = 1 has, but not the paths."""
    doubled = solver().simulate(100, values={"gamma_3": 6})
    assert switches(doubled) != pytest.approx([10.2], abs=1)
    assert final(doubled) != pytest.approx([81.45, 74.20, 0], abs=0.01)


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
