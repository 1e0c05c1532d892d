"""The reference values of bbi2005 for simple harvest rules, and for the levy."""

import functools
import math

import pytest

import symeco
from tests.control.problems import bundled

PARAMETERS = ("r1", "r2", "Rbar", "Dbar", "alpha", "beta", "P2", "rho")
PERCH = "r1*R*(1 - R/Rbar) + alpha*R*D"
DAGAA = "r2*D*(1 - D/Dbar) - beta*R*D"


@functools.cache
def managed(case):
    planner = symeco.Planner(bundled("bbi2005", *(["case3"] if case == 3 else [])))
    return planner.derivation.model.values(), planner.compare()


@functools.cache
def phase(on_line):
    """A switch in the rate of the present value V marks the phase's end."""
    real = {"range": "(-inf, inf)"}
    line = "level + slope*R"
    catch = f"P2*({DAGAA} - slope*({PERCH}))*exp(-rho*(t + delay))"
    model = symeco.Model(
        parameters=dict.fromkeys([*PARAMETERS, "Rs"])
        | dict.fromkeys(["level", "slope", "delay"], real),
        definitions={"D": line} if on_line else {},
        dynamics={"R": PERCH, "V": f"piecewise(({catch}, R < Rs), 0)"}
        if on_line
        else {"R": PERCH, "D": DAGAA, "V": f"piecewise((0, D < {line}), 1)"},
    )
    return symeco.Solver(symeco.derive(model))


@pytest.mark.parametrize(
    ("case", "share", "along_line", "at_target"),
    [
        (2, 1 / 2, (3.214788914, 407329758.9), (3.212684917, 407329725.7)),
        (2, 1 / 4, (7.285598889, 380525929.6), (7.272176170, 380528184.2)),
        (3, 1, (5.455295604, 512536733.0), (5.424844237, 512550628.0)),
        (3, 1 / 2, (9.403050033, 469359322.2), (9.344220515, 469411386.9)),
        (3, 1 / 4, (13.21433694, 435359279.3), (13.11882573, 435479660.0)),
    ],
)
def test_dagaa_held_on_a_line_until_the_perch_recover(case, share, along_line, at_target):
    values, found = managed(case)
    rho, goal = values["rho"], found.optimal
    gain = values["alpha"] * values["P1"] - values["beta"] * values["P2"]
    steep = values["Dbar"] * gain / (2 * values["r2"] * values["P2"])
    for slope, expected in ((steep, along_line), (0, at_target)):
        given = {name: values[name] for name in PARAMETERS} | {"Rs": goal["R"], "V": 0}
        given |= {"slope": slope, "level": goal["D"] - slope * goal["R"], "delay": 0}
        stocks = {name: share * found.msy[name] for name in "RD"}
        delay = phase(False).simulate(20, values=given | stocks).events[0].t
        perch = phase(False).simulate(delay, values=given | stocks)["R"][-1]
        run = phase(True).simulate(20, values=given | {"R": perch, "delay": delay})
        end = delay + run.events[0].t
        value = run["V"][-1] + goal.objective / rho * math.exp(-rho * end)
        assert (end, value) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(("case", "years", "levy"), [(2, 3, 0.07157088853), (3, 9, 0.1511617608)])
def test_the_levy_from_unrounded_revenues(case, years, levy):
    planner = symeco.Planner(bundled("bbi2005", *(["case3"] if case == 3 else [])))
    held = "P1*(f(R) + alpha*R*D) + P2*(g(D) - beta*D*R)"
    lost = f"at(at({held}, R, msy(R)/2), D, msy(D)/2)*(exp(rho*{years}) - 1)"
    assert planner.evaluate(f"{lost}/optimal(W)") == pytest.approx(levy, rel=1e-8)
