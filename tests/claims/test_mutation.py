import math

import pytest
from scipy.optimize import minimize_scalar

from tests.claims import mutation


def test_no_false_mutant_holds_no_true_one_fails_and_most_are_repaired():
    counts, _ = mutation.trial(560, seed=1)
    verdicts = {key: n for key, n in counts.items() if key[1] not in ("edited", "derived")}
    true = sum(n for (truth, _), n in verdicts.items() if truth)
    false = sum(n for (truth, _), n in verdicts.items() if not truth)
    assert true > 60 and false >= 490 and true + false == 606
    assert counts[False, "proved"] == counts[False, "confirmed"] == counts[False, "definition"] == 0
    assert counts[True, "proved"] + counts[True, "confirmed"] == true
    assert counts[True, "proved"] >= 0.9 * true
    assert counts[False, "edited"] >= 0.9 * false


def best(objective, top):
    options = {"xatol": top * 1e-12}
    return minimize_scalar(lambda c: -objective(c), bounds=(0, top), options=options).x


def gaps(name, v):
    """Pairs that are equal if each organism does its best and markets clear."""
    if name == "cep2005":
        for i in (1, 2):
            a, b, e, top, p = (v[f"{s}_{i}"] for s in ("alpha", "beta", "e", "zbar", "p"))
            kept = best(lambda k: (e + p * (top - k)) ** a * k**b, top)  # noqa: B023
            yield top - v[f"z_{i}"], kept
            yield v["p_0"] * v[f"x_{i}0"], e + p * v[f"z_{i}"]
            yield v["n_3"] * v[f"x_3{i}"], v[f"n_{i}"] * v[f"z_{i}"]
        spent = best(lambda s: s ** v["alpha_3"] * (v["e_3"] - s) ** v["phi_3"], v["e_3"])
        yield v["p_1"] * v["x_31"], spent
        yield v["p_2"] * v["x_32"], v["e_3"] - spent
        yield v["n_1"] * v["x_10"] + v["n_2"] * v["x_20"], v["r"]
    elif name == "shade":
        yield v["x"], best(lambda x: v["e"] * x - x**2 / (2 * v["c"]), 1000)
        yield v["e"], min(v["ebar"], v["h"] * (v["abar"] - v["n"] * v["x"]))
    elif name == "forager":
        spent = best(lambda s: v["u"] * math.log(s) + v["v"] * math.log(v["w"] - s), v["w"])
        yield v["p"] * v["x"], spent
        yield v["q"] * v["y"], v["w"] - spent
    else:
        for x, k in ((v["x_1"], v["a"]), (v["x_2"], v["b"])):
            yield x, best(lambda y: y**k - v["p"] * y, 7 * x)  # noqa: B023
        yield v["n_1"] * v["x_1"] + v["n_2"] * v["x_2"], v["R"]


@pytest.mark.parametrize("name", ["cep2005", "shade", "forager", "rivals"])
def test_the_reference_equilibria_agree_with_direct_optimisation(name):
    for point in mutation.points(name)[:8]:
        for first, second in gaps(name, point):
            assert first == pytest.approx(second, rel=1e-4)
