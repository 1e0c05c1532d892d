"""Pethig and Tschirhart (2001). The reference values were computed without symeco."""

from functools import cache

import numpy as np
import pytest

import symeco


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
        assert np.diag(plants.jacobian(0, each(rest.state, "n"))) == close(eigenvalues)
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
