"""Nine published webs, as their authors saved them."""

import functools

import networkx
import numpy as np
import pytest

import symeco
from tests.webs.checks import assert_markets_clear, assert_steady

# Species, links, basal species, cannibals, and the longest cycle; then one who eats, and whom.
WEBS = {
    "salt_marsh_WEB4.csv": ((13, 26, 2, 0, 1), "herons", "fishes"),
    "richards_bay_winter.dat": ((33, 207, 4, 13, 7), "Diatoms", "DIC"),
    "gulf_of_riga.xlsx": ((34, 217, 3, 10, 2), "Acartia", "Autotroph"),
    "chesapeake.paj": ((36, 84, 5, 1, 1), "oysters", "phytoplankton"),
    "st_marks.gml": ((48, 221, 6, 3, 1), "zooplankton", "phytoplankton"),
    "tuesday_lake_1984.trophic.links.csv": ((50, 269, 25, 5, 2), "Umbra limi", "Phoxinus eos"),
    "eastern_bering_sea_diet.csv": ((53, 551, 3, 11, 11), "Copepods", "Primary production"),
    "ythan_estuary.csv": ((92, 417, 4, 3, 1), "Lutra lutra", "Salmo trutta"),
    "caribbean_FW_008.csv": ((249, 3313, 5, 11, 13), "Zooplankton", "Phytoplankton"),
}
TUESDAY = "tuesday_lake_1984.trophic.links.csv"


@functools.cache
def solved(path, form="cobb-douglas"):
    web = symeco.read_web(path)
    return web, symeco.Solver(symeco.derive(web.model(form=form)))


@pytest.mark.parametrize("name", WEBS)
def test_counts(shared, command, name):
    data = command("web", shared / "webs" / name, "--json").json
    graph = networkx.DiGraph((link["resource"], link["consumer"]) for link in data["links"])
    counts, consumer, food = WEBS[name]
    assert counts == (
        len(data["species"]),
        len(data["links"]),
        len(data["basal"]),
        networkx.number_of_selfloops(graph),
        max(map(len, networkx.strongly_connected_components(graph))),
    )
    assert graph.has_edge(food, consumer)
    assert bool(data["warnings"]) == (name in ("salt_marsh_WEB4.csv", "st_marks.gml"))


@pytest.mark.parametrize("name", WEBS)
def test_closed_form_markets_and_a_shock(shared, name):
    web, solver = solved(shared / "webs" / name)
    model = solver.model
    assert solver.derivation.closed_form
    assert_steady(model, solver.equilibrium())
    chance = np.random.default_rng(0)
    elsewhere = {state: n * chance.uniform(0.2, 5) for state, n in model.initial.items()}
    assert_markets_clear(web, model, solver.equilibrium(elsewhere), elsewhere)
    run = solver.simulate(until=10, points=11, rtol=1e-6, values={"r": 50})
    paths = np.array([run[state] / n for state, n in model.initial.items()])
    assert np.isfinite(paths).all() and (paths > 0).all()
    assert np.median(paths[:, -1]) < 0.9


def test_a_balanced_flow_network_gets_its_published_flows_back(shared):
    web, solver = solved(shared / "webs" / "chesapeake.paj")
    found = solver.model.values() | dict(solver.equilibrium().values)
    for consumer, food, flow in web.links:
        i, j = (web.species.index(name) + 1 for name in (consumer, food))
        assert found[f"n_{i}"] * found[f"p_{j}"] * found[f"x_{i}_{j}"] == pytest.approx(
            flow, rel=1e-3
        )


def test_with_ces_a_predator_outlives_one_prey_and_with_cobb_douglas_it_does_not(shared):
    ends = {}
    for form in ("ces", "cobb-douglas"):
        web, solver = solved(shared / "webs" / TUESDAY, form)
        model = solver.model
        assert_steady(model, solver.equilibrium())
        assert_markets_clear(web, model, solver.equilibrium({"r": 70}), {"r": 70})
        prey, predator = (str(model.organism(n).population) for n in ("Phoxinus eos", "Umbra limi"))
        run = solver.simulate(until=30, points=4, rtol=1e-6, values={prey: 0})
        ends[form] = run[predator][-1] / run[predator][0]
    assert ends["ces"] > 0.3 and ends["cobb-douglas"] < 1e-9
