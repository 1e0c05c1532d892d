"""Each export runs in its own host, and is held to the solver."""

import json
import subprocess
import sys
import warnings
from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import symeco
from symeco import InputError, Model, NoAnswerError, Organism
from symeco.render.export.targets import export
from tests.render.samples import MODELS, derived

UNTIL, POINTS = 6, 7
CLOSED = ["cep2005", "web14", "ring", "corners", "shade", "regimes", "stocks", "names"]
IMPLICIT = ["ces", "awkward objective"]


@cache
def shocked(name):
    """A web starts at its steady state, which would make any integrator look good."""
    model = MODELS[name]()
    return symeco.derive(model.with_values({"r": 60})) if "a_1" in model.symbols else derived(name)


@cache
def path(name):
    derivation = shocked(name)
    run = symeco.Solver(derivation).simulate(until=UNTIL, points=POINTS, rtol=1e-11)
    states = np.array([run[state] for state in derivation.model.states])
    assert abs(states[:, -1] / states[:, 1] - 1).max() > 1e-3
    return pytest.approx(states, rel=1e-6, abs=1e-9)


@cache
def small_pond():
    return symeco.derive(symeco.load("pond").without("Snails", "Dragonfly nymphs"))


exported = cache(export)


def module(derivation):
    names = {}
    exec(exported(derivation, "python"), names)
    return names


@pytest.fixture
def in_r(program, tmp_path):
    """in_r(derivation, code) runs the code after the export, and gives the numbers printed."""
    rscript = program("Rscript")
    if subprocess.run([rscript, "-e", "library(deSolve)"], capture_output=True).returncode:
        pytest.skip("R has no deSolve")

    def run(derivation, code):
        script = tmp_path / "model.R"
        shown = "show <- function(x) cat(format(unlist(x), digits = 17), '\\n')\n"
        script.write_text(exported(derivation, "r") + shown + code, "utf-8")
        done = subprocess.run([rscript, script], capture_output=True, text=True, timeout=120)
        if done.returncode:
            raise ValueError(done.stderr)
        return np.array([list(map(float, line.split())) for line in done.stdout.splitlines()])

    return run


def runner(derivation):
    """The SBML in libRoadRunner, once libSBML has found nothing wrong with it."""
    libsbml, roadrunner = pytest.importorskip("libsbml"), pytest.importorskip("roadrunner")
    text = exported(derivation, "sbml")
    document = libsbml.readSBMLFromString(text)
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)
    document.checkConsistency()
    faults = map(document.getError, range(document.getNumErrors()))
    assert [fault.getMessage() for fault in faults if fault.isError() or fault.isFatal()] == []
    with warnings.catch_warnings(action="ignore"):  # Some ids are attributes of the host too.
        host = roadrunner.RoadRunner(text)
    host.integrator.relative_tolerance, host.integrator.absolute_tolerance = 1e-11, 1e-13
    return host, [species.getId() for species in document.getModel().getListOfSpecies()]


@pytest.mark.parametrize("name", CLOSED + IMPLICIT)
def test_python_follows_the_solver(name):
    code = module(shocked(name))
    assert code["STATES"] == list(shocked(name).model.states)
    times = np.linspace(0, UNTIL, POINTS)
    run = solve_ivp(
        code["rhs"], (0, UNTIL), code["INITIAL"], "LSODA", times, rtol=1e-11, atol=1e-12
    )
    assert run.y == path(name)
    assert code["simulate"](UNTIL, POINTS)[1] == path(name)


@pytest.mark.parametrize("name", CLOSED + IMPLICIT)
def test_r_follows_the_solver(name, in_r):
    direct, logged = in_r(
        shocked(name),
        f"run <- deSolve::ode(INITIAL, 0:{UNTIL}, rhs, PARAMETERS, rtol = 1e-11, atol = 1e-12)\n"
        f"show(run[, -1]); show(simulate_model({UNTIL}, {POINTS})[, -1])",
    )
    assert direct.reshape(-1, POINTS) == path(name)
    assert logged.reshape(-1, POINTS) == path(name)


@pytest.mark.parametrize("name", CLOSED)
def test_sbml_is_valid_and_follows_the_solver(name):
    host, species = runner(shocked(name))
    states = np.array(host.simulate(0, UNTIL, POINTS, species)).T
    assert states == path(name)


def rates_in(host, derivation, states, in_r):
    if host == "python":
        return np.array([module(derivation)["rhs"](0, y) for y in states])
    if host == "r":
        calls = (f"show(rhs(0, c({', '.join(map(str, y))})))" for y in states)
        return in_r()(derivation, "\n".join(calls))
    sbml, species = runner(derivation)
    found = []
    for y in states:
        for name, size in zip(species, y, strict=True):
            sbml[name] = size
        named = sbml.getRatesOfChangeNamedArray()
        found.append([named[0, named.colnames.index(f"{name}'")] for name in species])
    return np.array(found)


@pytest.fixture(params=["python", "r", "sbml"])
def rates(request):
    """rates(derivation, states), in each host in turn."""
    return lambda derivation, states: rates_in(
        request.param, derivation, states, lambda: request.getfixturevalue("in_r")
    )


@pytest.mark.parametrize(
    ("name", "states"),
    [
        ("cep2005", [[a, b, c] for a in (0, 20) for b in (0, 7) for c in (0, 3)]),
        ("stocks", [[0, 2, 1], [3, 0, 0], [0, 0, 0]]),
    ],
)
def test_species_at_zero_give_the_solvers_rates(rates, name, states):
    derivation = derived(name)
    solver, names = symeco.Solver(derivation), derivation.model.states
    growth = [solver.equilibrium(dict(zip(names, y, strict=True))).growth for y in states]
    expected = np.array([[g[state] for state in names] for g in growth])
    empty = np.array(states) == 0
    expected[empty] = np.maximum(expected[empty], 0)
    assert rates(derivation, states) == pytest.approx(expected, rel=1e-9)


def test_a_step_just_below_zero_has_finite_rates(rates):
    found = rates(derived("cep2005"), [[20, -1e-14, 3]])
    assert np.isfinite(found).all() and abs(found[0, 1]) < 1e-12


def test_states_named_like_common_subexpressions(rates):
    model = Model(
        dynamics={"x0": "(x0 + x1)^2 + x0/(x0 + x1)", "x1": "-x1"}, initial={"x0": 1, "x1": 3}
    )
    assert rates(symeco.derive(model), [[1, 3]]).tolist() == [[65 / 4, -3]]


def test_lamberts_function_over_its_whole_range(rates):
    model = Model(dynamics={"x": "lambertw(x - 9/25)"}, initial={"x": 1})
    points = np.array([1e-4, 0.2, 0.36, 0.5, 3, 1e3, 1e12])
    w = rates(symeco.derive(model), points[:, None].tolist())[:, 0]
    assert w * np.exp(w) == pytest.approx(points - 0.36, rel=1e-11)


def test_a_large_web_says_which_zeros_it_lacks(in_r):
    derivation = small_pond()
    code = module(derivation)
    with pytest.raises(ValueError, match=r"n_1.*n_2.*--set"):
        code["rhs"](0, [0, 0, *code["INITIAL"][2:]])
    with pytest.raises(ValueError, match=r"n_1.*n_2.*--set"):
        in_r(derivation, "rhs(0, replace(INITIAL, 1:2, 0))")


def test_the_solvers_rates_after_the_loss_of_any_one_species(rates):
    derivation = small_pond()
    solver, initial = symeco.Solver(derivation, backend="lambdify"), derivation.model.initial
    names = derivation.model.states
    states = [[float(initial[name]) * (name != lost) for name in names] for lost in names]
    growth = [solver.equilibrium({lost: 0}).growth for lost in names]
    expected = np.array([[g[name] for name in names] for g in growth])
    assert rates(derivation, states) == pytest.approx(expected, rel=1e-8, abs=1e-9)


def test_sbml_says_which_zeros_it_lacks(command):
    assert "no rates" not in command("export", "cep2005", "--to", "sbml").err
    outcome = command("export", "pond", "--without", "Snails", "--to", "sbml")
    for text in (outcome.out, " ".join(outcome.err.split())):
        assert "no rates with more than one further species set to zero" in text


def test_a_large_web_that_starts_with_a_species_at_zero(rates):
    derivation = symeco.derive(MODELS["web14"]().with_values({"n_5": 0}))
    model = derivation.model
    growth = symeco.Solver(derivation).equilibrium().growth
    (found,) = rates(derivation, [[model.initial[state] for state in model.states]])
    assert found == pytest.approx([growth[state] for state in model.states], rel=1e-8, abs=1e-9)


def test_parameters_stay_arguments(in_r):
    derivation = derived("cep2005")
    expected = list(symeco.Solver(derivation).equilibrium({"r": 37}).growth.values())
    code = module(derivation)
    assert code["rhs"](0, code["INITIAL"], {"r": 37}) == pytest.approx(expected)
    assert in_r(derivation, "show(rhs(0, INITIAL, list(r = 37)))")[0] == pytest.approx(expected)
    with pytest.raises(ValueError, match="not among PARAMETERS"):
        code["rhs"](0, code["INITIAL"], {"rr": 37})


def test_an_undefined_rate_is_an_error_and_not_nan(in_r):
    derivation = symeco.derive(Model(dynamics={"x": "min(1, sqrt(2 - x))"}, initial={"x": 1}))
    with pytest.raises(ValueError, match="rate of x is not defined"):
        module(derivation)["rhs"](0, [3])
    with pytest.raises(ValueError, match="rate of x is not defined"):
        in_r(derivation, "rhs(0, 3)")


def test_an_infeasible_problem_is_an_error():
    hare = Organism(
        population="n", choose=["x", "y"], maximize="log(x - s) + log(y)", subject_to="x + y <= e/n"
    )
    model = Model(parameters={"s": 1, "e": 9}, organisms={"hare": hare}, initial={"n": 2})
    with pytest.raises(ValueError, match="hare"):
        module(symeco.derive(model))["rhs"](0, [20])


def test_the_python_module_stands_alone(command, tmp_path):
    assert command("export", "cep2005", "-o", tmp_path / "web.py").status == 0
    script = "import sys, web; web.simulate(1); assert not {'symeco', 'sympy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert max(map(len, (tmp_path / "web.py").read_text().splitlines())) <= 100


def test_sbml_refuses_an_implicit_model(command, tmp_path):
    MODELS["ces"]().save(tmp_path / "ces.toml")
    outcome = command("export", tmp_path / "ces.toml", "--to", "sbml", "-o", tmp_path / "ces.xml")
    assert outcome.status == 3 and "--to python" in outcome.err
    assert not (tmp_path / "ces.xml").exists()
    with pytest.raises(NoAnswerError):
        export(derived("ces"), "sbml")


def test_bad_requests(command, tmp_path):
    source = tmp_path / "model.toml"
    Model(parameters={"k": None}, dynamics={"x": "-k*x"}, initial={"x": 1}).save(source)
    before = source.read_text()
    assert "--set k=" in command("export", source, "--to", "r").err
    assert "--to python" in command("export", source).err
    assert command("export", source, "--set", "k=1", "--to", "r", "-o", source).status == 2
    assert source.read_text() == before
    with pytest.raises(InputError, match="python, r, sbml"):
        export(derived("cep2005"), "julia")


def test_the_ending_gives_the_target(tmp_path):
    written = export(derived("shade"), out=tmp_path / "shade.R")
    assert written == export(derived("shade"), "r") == (tmp_path / "shade.R").read_text()
    assert written.files == (str(tmp_path / "shade.R"),)


def test_json_holds_the_text(command):
    outcome = command("export", "cep2005", "--to", "R", "--json")
    assert json.loads(outcome.out)["text"] == export(derived("cep2005"), "r")
