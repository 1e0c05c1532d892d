import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import symeco
from symeco import InputError, Model, NoAnswerError, Organism
from tests.numerics.examples import SET_A, cep, shade, stocks, web

both = pytest.mark.parametrize("backend", ["native", "lambdify"])


def times_of(run, kind):
    return [event.t for event in run.events if event.kind == kind]


def final(run):
    return [column[-1] for column in run.states.values()]


@both
def test_paths_of_cep2005(backend):
    run = cep(backend).simulate(1, values=SET_A)
    assert final(run) == pytest.approx([52.92794838, 49.87545459, 22.53177516], rel=1e-8)
    run = cep(backend).simulate(1, values={"beta_3": 0})
    assert final(run) == pytest.approx([35.72737092, 33.39715776, 20.18009563], rel=1e-8)


@both
def test_event_times_of_cep2005(backend):
    run = cep(backend).simulate(9.52, 2, values={"beta_3": 0, "gamma_2": 6})
    assert times_of(run, "switch") == pytest.approx([1.755785400, 6.098982806], rel=1e-8)
    assert final(run) == pytest.approx([99.14955545, 5.762366e-19, 0.007013703038], rel=1e-6, abs=0)
    assert "A_2" in run.events[0].about
    run = cep(backend).simulate(80, 2, values={"beta_3": 0, "gamma_3": 3})
    assert times_of(run, "switch") == pytest.approx([10.20761767], rel=1e-8)
    assert final(run)[:2] == pytest.approx([81.44937851, 74.20248597], rel=1e-8)


@pytest.mark.parametrize("method", ["dop853", "lsoda", "radau", "bdf"])
def test_every_method_finds_the_switch_of_the_shade_model(method):
    run = symeco.Solver(symeco.derive(shade())).simulate(40, rtol=1e-9, method=method)
    assert times_of(run, "switch") == pytest.approx([20 * math.log(2)], rel=1e-7)
    assert run["n"][-1] == pytest.approx(15.17516829, rel=1e-6)


def test_discrete_time():
    run = symeco.Solver(symeco.derive(shade())).simulate(40, discrete=True)
    assert run["n"][[14, 15, 40]] == pytest.approx([9.899657997, 10.39464090, 15.20797377])
    assert times_of(run, "switch") == [15]
    run = stocks({"N": "-3"}, {"N": 7}).simulate(4, discrete=True)
    assert run["N"].tolist() == [7, 4, 1, 0, 0]
    assert times_of(run, "extinction") == [3]


@both
def test_a_dip_inside_one_step_is_an_extinction(backend):
    run = stocks({"N": "2*(t - 5)"}, {"N": 25.99}, backend).simulate(10, 2, extinct_below=1)
    assert times_of(run, "extinction") == pytest.approx([4.9], abs=1e-7)
    assert run["N"][-1] == 0


@both
def test_an_extinction_between_outputs(backend):
    run = stocks({"N": "-N/2"}, {"N": 8}, backend).simulate(20, 2, extinct_below=1)
    assert times_of(run, "extinction") == pytest.approx([2 * math.log(8)], rel=1e-9)
    assert run["N"].tolist() == [8, 0]


@both
def test_zero_in_finite_time(backend):
    run = stocks({"N": "-sqrt(N)"}, {"N": 4}, backend).simulate(6, 61)
    assert run["N"][:41] == pytest.approx((2 - run.t[:41] / 2) ** 2, abs=1e-8)
    assert not run["N"][41:].any()
    assert times_of(run, "extinction") == pytest.approx([4], abs=1e-7)


@both
def test_a_stock_leaves_zero_again(backend):
    run = stocks({"N": "2*(t - 5)"}, {"N": 16}, backend).simulate(10, 11)
    assert run["N"] == pytest.approx([16, 7, 0, 0, 0, 0, 1, 4, 9, 16, 25], abs=1e-6)
    assert [(e.kind, round(e.t, 6)) for e in run.events] == [("extinction", 2), ("switch", 5)]


def test_a_stock_that_starts_at_zero_rises_through_the_threshold_and_falls_back():
    run = stocks({"N": "4 - 2*t"}, {"N": 0}).simulate(6, 7, extinct_below=3)
    assert run["N"][[1, 2, 4, 6]] == pytest.approx([3, 4, 0, 0])
    assert times_of(run, "extinction") == pytest.approx([3])


def test_a_market_reopens_when_its_stock_returns():
    model = Model(
        parameters={"m": 1},
        organisms={
            "snail": Organism(
                population="n", choose="x", maximize="sqrt(x) - m", subject_to="p*x <= 1"
            )
        },
        equilibrium={"p": "n*x <= R"},
        dynamics={"R": "max(0, t - 1)"},
        initial={"n": 2, "R": 0},
    )
    run = symeco.Solver(symeco.derive(model)).simulate(3, 4)

    def by_hand(t, y):
        return [math.sqrt(y[0] / 2) * max(0, t - 1) - y[0]]

    expected = solve_ivp(by_hand, (1, 3), [2 / math.e], rtol=1e-11, atol=0).y[0, -1]
    assert run["n"][[1, 3]] == pytest.approx([2 / math.e, expected], rel=1e-7)


@both
@pytest.mark.parametrize("when", ["t > 5 and t < 5.01", "(t - 5.005)^2 < 0.005^2"])
def test_a_short_pulse_is_not_stepped_over(backend, when):
    run = stocks({"N": f"piecewise((1, {when}), 0)"}, {"N": 1}, backend).simulate(100, 2)
    assert run["N"][-1] == pytest.approx(1.01, rel=1e-8)
    assert times_of(run, "switch") == pytest.approx([5, 5.01], abs=1e-7)


def test_a_border_in_a_branch_that_is_not_taken_is_no_event():
    run = stocks({"N": "piecewise((1, t < 9), min(t, 3))"}, {"N": 1}).simulate(10)
    assert times_of(run, "switch") == pytest.approx([9])


def test_settling_on_a_border_is_no_switch():
    assert not stocks({"N": "min(1 - N, 2*(1 - N))"}, {"N": 0.5}).simulate(500).events


@both
def test_a_path_slides_along_a_jump_and_leaves_it(backend):
    # Harvesting starts at N = 2, and holds the stock there until the inflow exceeds it at t = 4.
    rates = {"N": "t - piecewise((4, N > 2), 0)", "caught": "piecewise((4, N > 2), 0)"}
    run = stocks(rates, {"N": 1.5, "caught": 1}, backend).simulate(6, 7)
    assert run["N"] == pytest.approx([1.5, 2, 2, 2, 2, 2.5, 4], rel=1e-6)
    assert run["N"] + run["caught"] == pytest.approx(2.5 + run.t**2 / 2, rel=1e-6)
    stays, leaves = (event.t for event in run.events if "border" in event.about)
    assert (stays, leaves) == pytest.approx((1, 4), rel=1e-5)


def test_sliding_along_a_curved_border_that_moves():
    push = "piecewise((-3, x^2 + y^2 > 4 + t), 3)"
    run = stocks({"x": f"x*{push} - y/20", "y": f"y*{push} + x/20"}, {"x": 1, "y": 0.5}).simulate(
        5, 6
    )
    assert (run["x"] ** 2 + run["y"] ** 2)[1:] == pytest.approx(4 + run.t[1:], rel=1e-6)
    assert np.arctan2(run["y"], run["x"]) == pytest.approx(math.atan(0.5) + run.t / 20, rel=1e-6)


@both
def test_without_voles_owls_decline(backend):
    chain = web(3, most_prey=1)
    assert "x_3_2" in chain.symbols
    run = symeco.Solver(symeco.derive(chain), backend).simulate(5, values={"n_2": 0})
    values = chain.values()
    assert not run["n_2"].any()
    assert run["n_3"] == pytest.approx(values["n_3"] * np.exp(-values["gamma_3"] * run.t))
    assert run["n_1"][-1] > 0


def test_an_extinction_changes_the_model_for_the_rest():
    run = cep().simulate(30, values={"gamma_2": 9}, extinct_below=0.5)
    assert [e.state for e in run.events if e.kind == "extinction"] == ["n_2", "n_3"]
    lost, gone = times_of(run, "extinction")
    alone = (run.t > lost) & (run.t < gone)
    assert np.diff(np.log(run["n_3"][alone])) == pytest.approx(-1.5 * 0.15)
    assert final(run) == pytest.approx([100, 0, 0])


def test_a_stiff_model_goes_over_to_a_stiff_method():
    # Robertson's reaction, as in Hairer and Wanner's second volume.
    rates = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}
    solver = stocks(rates, {"a": 1, "b": 0, "c": 0})
    run = solver.simulate(4e5, 5)
    options = {"method": "Radau", "jac": solver.jacobian, "rtol": 1e-9, "atol": 1e-16}
    assert final(run) == pytest.approx(
        solve_ivp(solver.rhs, (0, 4e5), [1, 0, 0], **options).y[:, -1]
    )
    assert sum(run.states.values()) == pytest.approx(1, rel=1e-7)


@pytest.mark.parametrize(
    ("rate", "stop", "reason"),
    [("N^2", 1, "without bound"), ("sqrt(3 - t)", 3, "not a finite real number")],
)
@both
def test_a_failed_run_says_when_and_why_and_keeps_its_path(backend, rate, stop, reason):
    with pytest.raises(NoAnswerError, match=reason) as caught:
        stocks({"N": rate}, {"N": 1}, backend).simulate(10, 101)
    run = caught.value.run
    assert run.t[-1] == pytest.approx(stop, rel=1e-6)
    assert run["N"][5] == pytest.approx(2 if stop == 1 else 1 + (3**1.5 - 2.5**1.5) / 1.5)


def test_recorded_quantities_follow_changes_of_parameters():
    run = cep().simulate(10, 11, record=["p_0", "n_1*z_1 - n_3*x_31"], changes={5: {"r": 50}})
    spending = 4 * run["n_1"] + run["n_2"] + 8 * run["n_3"]
    assert run["p_0"] * np.where(run.t < 5, 100, 50) == pytest.approx(spending)
    assert run["n_1*z_1 - n_3*x_31"] == pytest.approx(0, abs=1e-10)


def test_chained_runs_equal_a_run_with_a_change():
    changed = cep().simulate(10, 11, changes={5: {"r": 50}}, record="p_0")
    chained = cep().simulate(10, 6, values={"r": 50}, after=cep().simulate(5, 6, record="p_0"))
    assert chained.t.tolist() == changed.t.tolist()
    for name in ("n_1", "n_3", "p_0"):
        assert chained[name] == pytest.approx(changed[name], rel=1e-9)


def test_a_change_can_remove_a_species_or_cross_a_border():
    run = cep().simulate(4, 5, changes={1: {"ntilde_1": 60}, 2: {"n_3": 0}})
    assert run.events[0][:2] == (1, "switch")
    assert run["n_3"][1] > 0
    assert not run["n_3"][2:].any()


@given(st.floats(-5, 5), st.floats(-5, 5), st.floats(0.01, 5))
def test_a_stock_with_a_linear_rate_is_reflected_at_zero(level, trend, start):
    run = RAMP.simulate(4, 41, values={"a": level, "b": trend, "N": start})
    fine = np.linspace(0, 4, 40_001)
    free = start + level * fine + trend * fine**2 / 2
    expected = free - np.minimum(np.minimum.accumulate(free), 0)
    assert run["N"] == pytest.approx(expected[::1000], abs=1e-6)


RAMP = stocks({"N": "a + b*t"}, {"N": 1}, a=-1, b=-1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"until": 0}, "until"),
        ({"until": math.inf}, "until"),
        ({"until": 1, "points": 1}, "points"),
        ({"until": 1, "points": 10**10}, "memory"),
        ({"until": 1, "rtol": 0}, "rtol"),
        ({"until": 1, "method": "radua"}, "radau"),
        ({"until": 1, "extinct_below": -1}, "threshold"),
        ({"until": 1.5, "discrete": True}, "whole"),
        ({"until": 1, "record": ["p_9"]}, "p_9"),
        ({"until": 1, "changes": {2: {"r": 1}}}, "change"),
        ({"until": 1, "values": {"r": -1}}, "range"),
    ],
)
def test_bad_requests(options, words):
    with pytest.raises(InputError, match=words):
        cep().simulate(**options)


def test_missing_values_are_named():
    solver = stocks({"N": "k*N"}, {}, k={})
    with pytest.raises(InputError, match="no value is given for k, N"):
        solver.simulate(1)
    assert solver.simulate(1, values={"k": 1, "N": 1})["N"][-1] == pytest.approx(math.e)


def test_a_jump_is_crossed_where_short_steps_are_lost_in_rounding():
    solver = stocks({"D": "D/10", "V": "piecewise((0, D < line), 1)"}, {"D": 2e5, "V": 0}, line=1)
    for line in np.linspace(2.01e5, 2.1e5, 10):
        run = solver.simulate(2, values={"line": line})
        crossed = 10 * np.log(line / 2e5)
        assert (run.events[0].t, run["V"][-1]) == pytest.approx((crossed, 2 - crossed), rel=1e-8)


def test_a_smooth_pulse_is_not_stepped_over():
    solver = stocks({"N": "-h*N*exp(-(t - 73)^2/0.02)"}, {"N": 1}, h=3)
    expected = pytest.approx(math.exp(-3 * math.sqrt(0.02 * math.pi)), rel=1e-6)
    assert solver.simulate(100, 2)["N"][-1] == expected
    assert solver.simulate(100, 2, method="lsoda")["N"][-1] == expected
    assert solver.sweep(100, {"h": [3]})["N"][0] == expected


def test_a_window_that_is_written_with_abs():
    run = stocks({"N": "piecewise((1, abs(t - 7.31) < 1e-5), 0)"}, {"N": 1}).simulate(100, 2)
    assert run["N"][-1] == pytest.approx(1 + 2e-5, rel=1e-9)
    assert len(run.events) == 2


def test_stiffness_is_overcome_where_the_fast_state_is_at_rest():
    run = stocks({"x": "1e6*x*(1 - x)", "y": "1e-6*y*(1 - y)"}, {"x": 0.5, "y": 0.5}).simulate(1e6)
    assert final(run) == pytest.approx([1, 1 / (1 + math.exp(-1))])


@pytest.mark.parametrize(
    ("rate", "about"),
    [
        ("2*min(t, 1)", "the growth of N switches, as t > 1"),
        ("max(0, min(t, 1))", "the growth of N switches to 1, as t > 1"),
        # Two tests give the same border, so the last case is never taken.
        ("piecewise((1, t^3 <= 1), (2, t >= 1), 0)", "the growth of N switches to 2, as t"),
    ],
)
def test_a_switch_names_only_a_value_that_is_taken(rate, about):
    (event,) = stocks({"N": rate}, {"N": 1}).simulate(3).events
    assert event.about.startswith(about)
