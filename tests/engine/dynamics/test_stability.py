"""Symbolic stability against textbook results, and against numbers at random parameters."""

from functools import cache

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import symeco
from symeco.engine.algebra.signs import ANY, NEGATIVE, POSITIVE
from symeco.engine.dynamics.expansion import sign_by_expansion
from symeco.engine.dynamics.jacobian import hurwitz_tests
from symeco.engine.dynamics.points import at_values
from symeco.engine.dynamics.stability import stability
from symeco.model.formula import read_condition, read_formula
from symeco.model.printing import formula
from tests.engine.dynamics.textbook import NAMES, derived
from tests.engine.models import model, organism

ALLOWED = {
    1: ("+", ">=0", "undecided"),
    0: ("0", ">=0", "<=0", "undecided"),
    -1: ("-", "<=0", "undecided"),
}


@cache
def analysed(name):
    return stability(derived(name), time_limit=60)


def only(name):
    (regime,) = analysed(name).regimes
    return regime


def signs(regime):
    return " ".join(entry.sign for entry in regime.jacobian.values())


def same(found, name, expected):
    return sympy.simplify(found - read_formula(expected, derived(name).model.symbols)) == 0


def drawn(model, seed):
    """Values within the parameters' ranges, and a state."""
    draw = np.random.default_rng(seed)
    values = {name: np.exp(draw.uniform(-1.2, 1.2)) for name in model.values()}
    bounded = (name for name, p in model.parameters.items() if p.range.high is not None)
    return values | {name: draw.uniform(0.2, 0.8) for name in bounded}


@cache
def numbers(name):
    return symeco.Solver(derived(name), backend="lambdify")


@pytest.mark.parametrize(
    ("name", "pattern", "verdict"),
    [
        ("lotka_volterra", "0 - + 0", "degenerate"),
        ("logistic_prey", "- - + 0", "stable"),
        ("rosenzweig", "undecided - + 0", "conditional"),
        ("competition", "- - - -", "conditional"),
        ("chemostat", "- - + 0", "stable"),
        ("leslie", "- - + -", "stable"),
        ("tritrophic", "- - 0 + 0 - 0 + 0", "stable"),
        ("goodwin", "- 0 - + - 0 0 + -", "conditional"),
        ("forager", "0 + - -", "stable"),
        ("mutualism", "0 + + 0", "unstable"),
    ],
)
def test_signs_and_verdicts_of_textbook_models(name, pattern, verdict):
    assert (signs(only(name)), only(name).verdict) == (pattern, verdict)


def test_the_paradox_of_enrichment():
    """The steady state is stable to the right of the hump of the prey's isocline."""
    regime, symbols = only("rosenzweig"), derived("rosenzweig").model.symbols
    ((hump,), (wall,)) = regime.isoclines.values()
    assert (hump.solved_for, wall.solved_for) == ("P", "N")
    assert same(hump.formula, "rosenzweig", "r/a*(1 - N/K)*(1 + a*h*N)")
    assert same(wall.formula, "rosenzweig", "d/(a*(c - d*h))")
    known = read_condition("d/(a*(c - d*h)) > (K - 1/(a*h))/2", symbols)
    (point,) = regime.steady_states
    outcomes = set()
    for seed in range(300):
        values = drawn(derived("rosenzweig").model, seed)
        at = at_values(values, {symbols[n]: f for n, f in point.solution})
        if at(point.where):
            assert at(regime.stable_if) == at(known)
            outcomes.add(at(known))
    assert outcomes == {True, False}


def test_competitors_coexist_if_each_limits_itself_more():
    assert formula(only("competition").stable_if) == "a*b < 1"
    narrowed = stability(derived("competition"), assume="a*b < 1")
    assert narrowed.regimes[0].verdict == "stable"
    assert stability(derived("competition"), assume=["a*b > 1"]).regimes[0].verdict == "unstable"


def test_goodwins_loop_needs_an_exponent_of_eight_to_oscillate():
    condition = only("goodwin").stable_if
    rates = {"a": 1, "b": 1, "c": 1}
    assert [at_values(rates | {"h": h})(condition) for h in (7.99, 8.01)] == [True, False]


def test_each_factor_gives_a_steady_state():
    found = {formula(point.formulas["N"]) for point in only("allee").steady_states}
    assert found == {"A", "K"}


def test_a_double_root_is_one_steady_state():
    (regime,) = stability(symeco.derive(model({}, dynamics={"N": "N^2 - 4*N + 4"}))).regimes
    assert [point.formulas for point in regime.steady_states] == [{"N": 2}]
    assert regime.verdict == "degenerate"


def test_a_continuum_comes_with_its_condition():
    (line,) = only("same_food").steady_states
    assert len(line.free) == 1
    assert "a = b" in formula(line.where) or "b = a" in formula(line.where)
    assert only("same_food").verdict == "degenerate"


def test_no_steady_state_is_said_only_where_it_is_shown():
    (none,) = stability(symeco.derive(model({}, dynamics={"N": "1 + N^2"}))).regimes
    assert (none.steady_states, none.verdict, none.isoclines) == ((), "no steady state", {"N": ()})
    (hard,) = stability(symeco.derive(model({}, dynamics={"N": "a - N^5 - b*N"}))).regimes
    assert hard.steady_states is None
    assert any("No closed form" in note for note in hard.notes)
    assert hard.verdict == "stable"  # The signs need no closed form.


@pytest.mark.parametrize("length", [2, 3, 4])
def test_a_chain_is_solved_by_ratios_from_the_top_down(length):
    (point,) = only(f"chain_{length}").steady_states
    ratios = [f"q_{i}" for i in range(length, 1, -1)]
    assert [name for name, _ in point.solution][:length] == [*ratios, "n_1"]
    assert all("r" not in map(str, point.formulas[q].free_symbols) for q in ratios)


@pytest.mark.parametrize("name", NAMES)
def test_steady_states_jacobians_and_verdicts_agree_with_numbers(name):
    own, met = derived(name).model, 0
    for regime in analysed(name).regimes:
        points = [point for point in regime.steady_states if not point.free]
        for point, seed in ((point, seed) for point in points for seed in range(60)):
            values = drawn(own, seed)
            at = at_values(values, {sympy.Symbol(n): f for n, f in point.solution})
            if not at(point.where):
                continue
            met += 1
            state = np.array([float(at(own.symbols[s])) for s in own.states])
            given = {key: values[key] for key in own.parameters}
            assert numbers(name).rhs(0, state, given) / state == pytest.approx(0, abs=1e-8)
            matrix = numbers(name).jacobian(0, state, given)
            found = np.array([float(at(entry.formula)) for entry in regime.jacobian.values()])
            assert found == pytest.approx(matrix.ravel(), rel=1e-7, abs=1e-9)
            for value, entry in zip(found, regime.jacobian.values(), strict=True):
                assert entry.sign in ALLOWED[int(np.sign(value))]
            largest = np.linalg.eigvals(matrix).real.max()
            if regime.verdict == "conditional":
                entries = {sympy.Symbol(n): e.formula for n, e in regime.jacobian.items()}
                assert at(regime.stable_if.xreplace(entries)) == (largest < 0)
            else:
                said = {
                    "stable": largest < 0,
                    "unstable": largest > 0,
                    "degenerate": largest > -1e-9,
                }
                assert said[regime.verdict]
    assert met >= 3 or name in ("same_food", "shading")


@pytest.mark.parametrize("name", NAMES)
def test_growth_is_zero_on_every_isocline(name):
    own, met = derived(name).model, 0
    for regime, seed in ((r, seed) for r in analysed(name).regimes for seed in range(25)):
        values = drawn(own, seed)
        for state, branches in regime.isoclines.items():
            for branch in (b for b in branches if at_values(values)(b.where)):
                there = values | {branch.solved_for: float(at_values(values)(branch.formula))}
                if at_values(there)(regime.where):
                    met += 1
                    rate = numbers(name).equilibrium(there).growth[state]
                    assert rate / there[state] == pytest.approx(0, abs=1e-8)
    assert met


@pytest.mark.parametrize("name", ["logistic_prey", "competition", "chemostat", "leslie", "chain_2"])
def test_the_dulac_divergence_is_that_of_the_scaled_field(name):
    own, dulac = derived(name).model, only(name).dulac
    for seed in range(5):
        values = drawn(own, seed)

        def flow(state, factor, values=values):
            there = values | {state: values[state] * factor}
            rate = numbers(name).equilibrium(there).growth[state]
            return float(at_values(there)(dulac.multiplier)) * rate

        total = sum((flow(s, 1 + 1e-6) - flow(s, 1 - 1e-6)) / 2e-6 / values[s] for s in own.states)
        assert total == pytest.approx(float(at_values(values)(dulac.divergence)), rel=1e-5)
        assert (total < 0, dulac.sign) == (True, "-")


@pytest.mark.parametrize("name", ["lotka_volterra", "rosenzweig"])
def test_dulac_rules_out_no_cycle_that_exists(name):
    assert only(name).dulac is None


@given(st.integers(1, 4), st.integers(0, 10**6))
def test_the_hurwitz_tests_agree_with_the_eigenvalues(order, seed):
    draw = np.random.default_rng(seed)
    matrix = draw.integers(-9, 10, (order, order)) * (draw.random((order, order)) < 0.8)
    matrix -= draw.integers(0, 9) * np.eye(order, dtype=int)
    tests = hurwitz_tests(sympy.Matrix(matrix).tolist())
    largest = np.linalg.eigvals(matrix).real.max()
    if abs(largest) > 1e-4:
        assert all(test > 0 for test in tests) == (largest < 0)
    assert min(tests) >= 0 or largest > 0


def test_a_long_cascade_is_tested_block_by_block():
    rates = {"x0": "s - x0"} | {f"x{i}": f"x{i - 1} - k*x{i}^2" for i in range(1, 7)}
    (regime,) = stability(symeco.derive(model({}, dynamics=rates))).regimes
    assert (regime.verdict, len(regime.routh_hurwitz)) == ("stable", 7)


def test_abstract_functions_give_signs():
    gause = symeco.Model(
        parameters={"c": 1, "d": 1},
        functions={
            "g": {"arguments": ["N"], "assume": ["g_N < 0"]},
        },
        dynamics={"N": "N*g(N) - N*P", "P": "c*N*P - d*P"},
    )
    (regime,) = stability(symeco.derive(gause)).regimes
    assert (signs(regime), regime.verdict, regime.dulac.sign) == ("- - + 0", "stable", "-")


def test_a_long_test_is_proved_by_multiplying_it_out():
    """The signs of the entries leave it open, since one of them can go either way."""
    assert "undecided" in signs(only("chain_3"))
    assert only("chain_3").verdict == "stable"


@pytest.mark.parametrize(
    ("entry", "sign"),
    [
        ("(1 - alpha)^2*(2 - alpha - beta)/(a + b)", POSITIVE),
        ("alpha*beta - 1", NEGATIVE),
        ("(1 - 2*alpha)/a", ANY),
        ("1/(a - b)", ANY),
        ("sqrt(a) - alpha*sqrt(a)", ANY),
    ],
)
def test_expansion_proves_only_what_holds_over_the_ranges(entry, sign):
    derivation = symeco.derive(model({}, dynamics={"N": "alpha + beta + a + b - N"}))
    name, value = sympy.Symbol("J"), read_formula(entry, derivation.model.symbols)
    assert sign_by_expansion(name**3, {name: value}, derivation.facts) == sign


def test_an_implicit_equilibrium_has_a_signed_jacobian():
    grazer = organism("x", "log(1 + x) + sqrt(x) - x^3/3 - p*x - d", population="n")
    derivation = symeco.derive(model({"grazer": grazer}, {"p": "n*x <= r"}, parameters={"d": 1}))
    assert not derivation.closed_form
    (regime,) = stability(derivation, time_limit=60).regimes
    assert (signs(regime), regime.verdict, regime.steady_states) == ("-", "stable", None)
    (rest,) = (s for s in symeco.Solver(derivation).steady_states() if s["n"])
    assert rest.eigenvalues[0].real < 0


def test_an_abstract_organism_is_stable_if_its_demand_falls():
    stated = symeco.Model(
        parameters={"r": 1},
        functions={"B": {"arguments": ["x", "y"], "assume": ["concave", "B_x > 0", "B_y < 0"]}},
        organisms={"o": organism("x y", "B(x, y)", ["p*x <= y"], "n")},
        equilibrium={"p": "n*x = r"},
    )
    derivation = symeco.derive(stated)
    found = stability(derivation, time_limit=60)
    assert formula(found.regimes[0].stable_if) == "eta_x_p < 0"
    assert "eta_x_p is the elasticity of x in p" in found.notes[-1]
    assert stability(derivation, assume="elasticity(x, p) < 0").regimes[0].verdict == "stable"


def test_regimes_are_those_that_occur_and_the_start_comes_first():
    found = analysed("shading")
    assert len(found.regimes) == 4
    for seed in range(30):
        at = at_values(drawn(found.model, seed))
        assert sum(at(regime.where) for regime in found.regimes) == 1
    assert at_values(found.model.values())(found.regimes[0].where)


def test_a_root_outside_its_regime_is_no_isocline():
    excess = "max(0, R - a)"
    stated = symeco.Model(
        parameters={"a": 1, "m": 1, "d": 1, "I": 3},
        dynamics={"n": f"n*({excess}^2 - m - d*n^(1/3) - n^5)", "R": "I - n*R"},
        initial={"n": 1, "R": 2},
    )
    (branch,) = stability(stated, time_limit=1).regimes[0].isoclines["n"]
    values = {sympy.Symbol(name): 1 for name in "amdn"}
    assert float(branch.formula.subs(values)) == pytest.approx(1 + 3**0.5)


def test_an_assumption_picks_a_regime():
    capped = symeco.derive(model({}, dynamics={"N": "N*(r*min(1, K/N) - d)"}))
    assert len(stability(capped).regimes) == 2
    (regime,) = stability(capped, assume="N > K").regimes
    assert formula(regime.steady_states[0].formulas["N"]) == "K*r/d"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"assume": "a = b"}, "must be an inequality"),
        ({"assume": "a < 0"}, "rules out"),
        ({"assume": "aa < 1"}, "'aa' is not declared"),
        ({"time_limit": 0}, "positive number"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(symeco.InputError, match=message):
        stability(derived("competition"), **options)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        (lambda: model({}, dynamics={"N": "N*(t - N)"}), "depend on time"),
        (lambda: model({}, dynamics={f"x{i}": f"1 - min(x{i}, k)" for i in range(6)}), "regimes"),
        (lambda: model({"o": organism("x", "x - x^2")}), "no population"),
    ],
)
def test_what_has_no_answer_says_why(stated, message):
    with pytest.raises(symeco.NoAnswerError, match=message):
        stability(symeco.derive(stated()))


def test_the_command(command, tmp_path):
    derived("rosenzweig").model.save(path := tmp_path / "m.toml")
    text = command("stability", path).out
    assert "dP/dt = 0 on N = d/(a*(c - d*h))" in text
    assert max(map(len, text.split("\n"))) <= 100
    (regime,) = command("stability", path, "--json").json["regimes"]
    assert regime["steady_states"][0]["solution"][0] == ["N", "d/(a*(c - d*h))"]
    assert regime["jacobian"]["J_PP"] == {"formula": "0", "sign": "0"}
    assert (regime["where"], regime["verdict"], regime["dulac"]) == (None, "conditional", None)
    assert command("stability", path, "--assume", "K").status == 2
