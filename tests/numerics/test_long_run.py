import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symeco
from symeco import InputError, NoAnswerError
from tests.numerics.examples import SET_A, cep, shade, stocks, web

PREDATION = {"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "P*(N/(1 + N) - m)"}


def set_a(solver, **more):
    return {name: value for name, value in (SET_A | more).items() if name in solver.model.symbols}


def at(found, *point):
    (match,) = (s for s in found if list(s.state.values()) == pytest.approx(point, rel=1e-8))
    return match


def test_an_allee_stock_has_exactly_three():
    found = stocks({"N": "N*(N - 1)*(4 - N)"}, {"N": 2}).steady_states()
    assert [s["N"] for s in found] == [0, 1, 4]
    assert [s.eigenvalues[0] for s in found] == pytest.approx([-4, 3, -12], rel=1e-14)
    assert [(s.stable, s.reached) for s in found] == [(True, False), (False, False), (True, True)]
    assert found.complete


@pytest.mark.parametrize("rate", ["1 + (N - 2)^2", "1e-12 + (N - 2)^2", "exp(-N)", "1/(1 + N)"])
def test_a_near_miss_is_no_steady_state(rate):
    found = stocks({"N": rate}, {"N": 1}).steady_states()
    assert not found.states
    assert found.complete


def test_a_double_root_is_one_marginal_state_and_no_continuum():
    (found,) = stocks({"N": "N^2 - 4*N + 4"}, {"N": 1}).steady_states()
    assert (found["N"], found.stability, found.continuum) == (2, "marginal", 0)


def test_a_root_of_one_regime_that_lies_in_another_is_dropped():
    found = stocks({"N": "piecewise((5 - N, N < 2), 3 - N)"}, {"N": 1}).steady_states()
    assert [s["N"] for s in found] == [3]
    assert found.complete


def test_a_stock_held_at_zero_is_stable_and_its_json_is_strict():
    found = stocks({"N": "N*(1 - N) - h"}, {"N": 0.1}, h=0.16).steady_states()
    assert [s["N"] for s in found] == pytest.approx([0, 0.2, 0.8])
    assert found[0].stable
    assert found[0].eigenvalues == (-math.inf,)
    json.dumps(found.to_json(), allow_nan=False)


@settings(max_examples=10)
@given(st.lists(st.integers(1, 400), min_size=1, max_size=5, unique=True))
def test_all_roots_of_a_polynomial(roots):
    rate = "*".join(f"({root}/10 - N)" for root in roots)
    found = stocks({"N": f"N*{rate}"}, {}).steady_states()
    assert [s["N"] for s in found] == pytest.approx([0, *sorted(root / 10 for root in roots)])
    assert found.complete


def test_competitors_are_complete_with_invasion_rates():
    found = stocks({"x": "x*(3 - x - 2*y)", "y": "y*(2 - x - y)"}, {"x": 1, "y": 2}).steady_states()
    assert found.complete
    assert [s.stability for s in found] == ["unstable", "stable", "stable", "unstable"]
    assert at(found, 3, 0).invasion == pytest.approx({"y": -1})
    assert at(found, 1, 1).eigenvalues == pytest.approx([2**0.5 - 1, -(2**0.5) - 1])


def test_a_forager_that_switches_prey_rests_on_the_border():
    forager = symeco.Organism(
        population="n", choose=["x", "y"], maximize="x*R + y*S - 0.4", subject_to="x + y <= 1"
    )
    prey = {"R": "R*(1 - R) - n*x*R", "S": "S*(1 - S/2) - n*y*S"}
    model = symeco.Model(
        organisms={"forager": forager}, dynamics=prey, initial={"n": 0.2, "R": 1, "S": 2}
    )
    found = symeco.Solver(symeco.derive(model)).steady_states()
    assert not found.complete
    assert any("n = 1.4, R = 0.4, S = 0.4" in note for note in found.notes)
    assert not stocks({"N": "piecewise((-1, N > 2), 1)"}, {}).steady_states().complete


def test_an_implicit_model_with_an_awkward_objective():
    objective = "sqrt(x) + log(1 + x*y) + y^0.3 - 3"
    grazer = symeco.Organism(
        population="n", choose=["x", "y"], maximize=objective, subject_to="p*x + y <= 2"
    )
    model = symeco.Model(
        organisms={"grazer": grazer}, equilibrium={"p": "n*x <= 50"}, initial={"n": 2}
    )
    solver = symeco.Solver(symeco.derive(model, time_limit=0.5))
    assert solver.steady_states()[-1]["n"] == pytest.approx(solver.simulate(100)["n"][-1])


def test_a_centre_is_marginal():
    found = stocks({"x": "x*(1 - y)", "y": "y*(x - 2)"}, {}).steady_states()
    assert at(found, 2, 1).stability == "marginal"


def test_the_shade_model_in_closed_form():
    found = symeco.Solver(symeco.derive(shade())).steady_states()
    steady = at(found, 15.41451884)
    assert steady.eigenvalues == pytest.approx([-0.1321244472])
    values = {symbol: shade().values()[symbol.name] for symbol in steady.formulas["n"].free_symbols}
    assert float(steady.formulas["n"].subs(values)) == pytest.approx(steady["n"])
    assert found.complete


@pytest.mark.parametrize(
    ("values", "point", "real", "pair"),
    [
        (
            SET_A,
            (503.0625545, 118.6499398, 1066.869890),
            -0.2711602059,
            -0.4048054467 + 0.09675709952j,
        ),
        ({}, (44.04683597, 36.78703819, 128.7537805), -0.5634868933, -0.7672522928 + 0.2280010694j),
        (
            {"gamma_3": 3},
            (53.127845, 44.49736825, 36.92601084),
            -0.2743233331,
            -0.9378953737 + 0.2940977381j,
        ),
        (
            {"gamma_2": 6},
            (48.99725003, 1.626589256, 79.60243819),
            -2.978816928,
            -0.7015637359 + 0.2656205151j,
        ),
        (
            {"beta_3": 0},
            (53.127845, 44.49736825, 36.92601084),
            -0.2743284398,
            -0.632787145 + 0.2874752902j,
        ),
    ],
)
def test_rest_points_of_cep2005(values, point, real, pair):
    found = cep().steady_states(values, time_limit=0.01)
    steady = at(found, *point)
    expected = sorted([real, pair, pair.conjugate()], key=lambda z: (-z.real, -z.imag))
    assert steady.eigenvalues == pytest.approx(expected, rel=1e-8)
    assert steady.stable
    assert steady.reached
    assert not found.complete


def test_predator_and_prey_of_cep2005():
    solver = cep(without=("species_2",))
    found = solver.steady_states(set_a(solver, beta_3=0))
    pair = -0.3226894065 + 0.09816541986j
    interior = at(found, 687.7144656, 1570.436765)
    assert interior.eigenvalues == pytest.approx([pair, pair.conjugate()], rel=1e-8)
    assert set(interior.formulas) == {"n_1", "n_3"}
    saddle = at(found, 1396.332448, 0.4335445679)
    assert saddle.eigenvalues == pytest.approx([0.699552143, -0.3297442325], rel=1e-8)
    assert at(found, 1397.415678, 0).eigenvalues == pytest.approx([-0.33, -0.7])
    assert at(found, 0.1207942218, 0).eigenvalues == pytest.approx([0.77, -0.7])


def test_competitors_of_cep2005():
    solver = cep(without=("species_3",))
    saddle = at(solver.steady_states(set_a(solver)), 1.826874022, 687.6929487)
    assert saddle.eigenvalues == pytest.approx([1.099573434, -0.4044408429], rel=1e-8)


def test_a_line_of_rest_points_is_one_continuum_with_the_limit_of_the_run():
    found = cep().steady_states({"beta_3": 0, "gamma_3": 3}, time_limit=0.01)
    (line,) = (steady for steady in found if steady.continuum)
    assert list(line.state.values()) == pytest.approx([81.44937851, 74.20248597, 0], rel=1e-7)
    assert line.direction == pytest.approx({"n_1": -0.25, "n_2": 1, "n_3": 0})
    assert (line.reached, line.stability, found.complete) == (True, "marginal", False)


def test_a_rare_species_with_a_resource_to_itself_invades_without_bound():
    origin, alone = symeco.Solver(symeco.derive(web(1))).steady_states()
    assert origin.invasion == {"n_1": math.inf}
    assert (origin.stable, alone.stable) == (False, True)


def test_partners_that_can_only_invade_together():
    organisms = {
        name: symeco.Organism(
            population=own,
            choose=f"x_{own}",
            maximize=f"x_{own}*(2 - x_{own})",
            growth=f"3*{other}/(a + b) - 1 - {own}",
        )
        for name, own, other in (("alga", "a", "b"), ("fungus", "b", "a"))
    }
    origin, lichen = symeco.Solver(symeco.derive(symeco.Model(organisms=organisms))).steady_states()
    assert origin.invasion == {"a": -1, "b": -1}
    assert (origin.stability, bool(origin.remark)) == ("unstable", True)
    assert (lichen.state, lichen.stable) == (pytest.approx({"a": 0.5, "b": 0.5}), True)


def test_a_larger_web_gives_the_state_that_a_long_run_reaches():
    solver = symeco.Solver(symeco.derive(web(7, seed=2)))
    (steady,) = solver.steady_states()
    end = solver.simulate(3000, 2, extinct_below=1e-60).final
    assert steady.state == pytest.approx({name: end[name] for name in steady.state}, rel=1e-6)
    assert len(steady.eigenvalues) == 7


def test_rates_that_depend_on_time_have_none():
    with pytest.raises(NoAnswerError, match="time"):
        stocks({"N": "t - N"}, {"N": 1}).steady_states()


def test_elasticities_agree_with_long_runs():
    found = cep().elasticities()
    for name in ("r", "gamma_3", "alpha_1", "e_2"):
        value = cep().model.values()[name]
        up, down = (
            cep().simulate(90, 2, 1e-13, {name: value * f}).final for f in (1.0001, 1 / 1.0001)
        )
        expected = math.log(up["n_2"] / down["n_2"]) / (2 * math.log(1.0001))
        assert found["n_2"][name] == pytest.approx(expected, rel=1e-5)


def test_elasticities_of_an_unstable_state_and_of_none():
    solver = stocks(PREDATION, {"N": 1, "P": 1}, K=5, m=0.5)
    found = solver.elasticities(solver.steady_states()[-1])
    assert found["N"] == pytest.approx({"K": 0, "m": 2})
    with pytest.raises(NoAnswerError, match="singular"):
        cep().elasticities(values={"beta_3": 0, "gamma_3": 3})


def points_of(diagram):
    return [(point.kind, round(point.value, 6)) for point in diagram.points]


def test_the_paradox_of_enrichment():
    diagram = stocks(PREDATION, {}, K=2, m=0.5).bifurcation("K", 0.3, 6)
    assert points_of(diagram) == [("extinction", 1), ("hopf", 3)]
    assert (diagram.points[0].about, diagram.points[0].stable) == (
        "P dies out below this value",
        True,
    )
    (both,) = (branch for branch in diagram.branches if branch.states["P"].any())
    assert both.states["P"] == pytest.approx(2 * (1 - 1 / both.values), abs=1e-8)
    clear = (np.abs(both.values - 3) > 1e-6) & (both.values > 1.001)
    assert (both.stable == (both.values < 3))[clear].all()


def test_a_fold_in_harvesting():
    diagram = stocks({"N": "N*(1 - N) - h"}, {}, h=0.1).bifurcation("h", 0.01, 0.4)
    assert points_of(diagram) == [("fold", 0.25)]
    assert diagram.points[0].state["N"] == pytest.approx(0.5, abs=1e-6)


def test_hysteresis_has_two_folds_on_one_branch():
    diagram = stocks({"N": "a - 9*N + 6*N^2 - N^3"}, {}, a=1).bifurcation("a", 1, 6)
    assert points_of(diagram) == [("fold", 4)]
    diagram = stocks({"N": "a - 12*N + 6.75*N^2 - N^3"}, {}, a=1).bifurcation("a", 1, 9)
    turns = np.roots([3, -13.5, 12])
    assert [p.value for p in diagram.points] == pytest.approx(
        sorted(np.polyval([1, -6.75, 12, 0], turns))
    )
    assert len(diagram.branches) == 1


def test_a_closed_loop_is_drawn_once():
    diagram = stocks({"N": "1 - (N - 3)^2 - (a - 2)^2"}, {}, a=2).bifurcation("a", 0.5, 4)
    assert points_of(diagram) == [("fold", 1), ("fold", 3)]


def test_a_branch_goes_on_across_a_border():
    diagram = stocks({"N": "a - max(N, 3*N - 4)"}, {}, a=1).bifurcation("a", 1, 5)
    assert points_of(diagram) == [("switch", 2)]
    assert diagram.branches[0].states["N"].max() == pytest.approx(3)


def test_the_extinction_threshold_of_a_derived_predator():
    model = web(2)
    v = model.values()
    # Equation (25) of Christiaans, Eichner and Pethig (2005).
    intake = v["alpha_1_0"] * v["e_2"] * v["zbar_1"] / (v["beta_1"] * v["e_1"])
    threshold = intake ** v["alpha_2_1"] * v["zbar_2"] ** v["beta_2"]
    diagram = symeco.Solver(symeco.derive(model)).bifurcation("gamma_2", 1, 2 * threshold)
    assert points_of(diagram) == [("extinction", round(threshold, 6))]


def test_isoclines_and_borders_lie_where_they_should():
    solver = cep(without=("species_2",))
    portrait = solver.phase(logarithmic=True)
    for place, lines in enumerate(portrait.isoclines.values()):
        points = np.vstack(lines)
        assert np.abs(solver.rhs(0, points.T)[place] / points[:, place]).max() < 0.02
    assert np.vstack(portrait.borders["n_3/ntilde_3 = 1"])[:, 1] == pytest.approx(1)
    with pytest.raises(InputError, match="two states"):
        cep().phase()


def test_two_roots_that_are_close_are_two():
    found = stocks({"N": "N*(N - 1)*(1.000001 - N)"}, {"N": 2}).steady_states()
    assert [(s["N"], s.stable) for s in found] == [(0, True), (1, False), (1.000001, True)]
    assert found.complete


def test_a_slow_rate_is_not_lost_beside_a_fast_one():
    found = stocks({"x": "1e6*x*(1 - x)", "y": "1e-6*y*(1 - y)"}, {}).steady_states()
    assert [s.stability for s in found] == ["unstable"] * 3 + ["stable"]
    assert at(found, 1, 0).invasion == pytest.approx({"y": 1e-6})


def test_a_cycle_between_saddles_reaches_none_of_them():
    # May and Leonard's three competitors.
    rates = {a: f"{a}*(1 - {a} - 0.8*{b} - 1.3*{c})" for a, b, c in ("xyz", "yzx", "zxy")}
    found = stocks(rates, {"x": 0.6, "y": 0.3, "z": 0.1}).steady_states(time_limit=0.01)
    assert not any(s.reached or s.stable for s in found)
    assert "could spread again" in found.notes[0]


@pytest.mark.parametrize(
    ("beyond", "stability"), [("3*(2 - N)", "stable"), ("N - 2", "undecided"), ("1", "undecided")]
)
def test_on_a_border_both_sides_must_attract(beyond, stability):
    (found,) = stocks({"N": f"piecewise((2 - N, N <= 2), {beyond})"}, {}).steady_states()
    assert (found["N"], found.stability) == (2, stability)


def test_a_point_where_the_rates_have_no_value_is_noted():
    found = stocks({"N": "N*log(5/N)"}, {}).steady_states()
    assert [s["N"] for s in found] == pytest.approx([5])
    assert "no value at N = 0" in found.notes[0]


def test_a_species_whose_food_is_in_a_logarithm_cannot_invade_without_it():
    grazer = symeco.Organism(population="n", choose="x", maximize="log(x)", subject_to="p*x <= 1")
    model = symeco.Model(
        organisms={"grazer": grazer}, equilibrium={"p": "n*x = R"}, dynamics={"R": "R*(1 - R)"}
    )
    origin, grass, _ = symeco.Solver(model).steady_states()
    assert origin.invasion == {"n": -math.inf, "R": 1}
    assert (origin.to_json()["invasion"]["n"], grass.to_json()["invasion"]) == (
        "-inf",
        {"n": "inf"},
    )
    assert grass.to_json()["eigenvalues"] == [[-1, 0]]


def test_states_that_start_at_zero_drop_out_of_a_phase_plane():
    rates = {"L": "L*(P - 1)", **PREDATION, "W": "L - W"}
    solver = stocks(rates, {"L": 0, "N": 1, "P": 1, "W": 0}, K=2, m=0.5)
    portrait = solver.phase()
    assert portrait.steady_states[-1].state == pytest.approx({"N": 1, "P": 1})
    assert np.vstack(portrait.isoclines["P"])[:, 0] == pytest.approx(1, rel=1e-3)
    with pytest.raises(InputError, match="W does not stay"):
        solver.phase({"L": 1, "P": 0})
