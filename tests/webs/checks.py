"""What must hold in any web's model, worked out from the web and not from the model's formulas."""

import pytest


def assert_markets_clear(web, model, found, values=None):
    """Every budget, every market and Walras' law, to 1e-10."""
    v = model.values(values) | dict(found.values)
    index = {name: i for i, name in enumerate(web.species, start=1)}
    demand, incomes, rents = {}, 0, 0
    for name, diet in web.diets.items():
        i = index[name]
        if f"n_{i}" in model.states:
            foods = [index[food] for food in diet] or [0]
            spent = sum(v[f"p_{j}"] * v[f"x_{i}_{j}"] for j in foods)
            sold = v.get(f"p_{i}", 0) * v.get(f"z_{i}", 0)
            assert spent == pytest.approx(v[f"e_{i}"] + sold, rel=1e-10, abs=0)
            incomes += v[f"n_{i}"] * v[f"e_{i}"]
            for j in foods:
                demand[j] = demand.get(j, 0) + v[f"n_{i}"] * v[f"x_{i}_{j}"]
    for j, quantity in demand.items():
        if f"n_{j}" in model.states:
            supply = v[f"n_{j}"] * v[f"z_{j}"]
        else:
            supply = v["r"] * v.get(f"s_{j}", 1)
            rents += v[f"p_{j}"] * supply
        assert quantity == pytest.approx(supply, rel=1e-10, abs=0)
    assert rents == pytest.approx(incomes, rel=1e-10, abs=0)


def assert_steady(model, found):
    for state, rate in found.growth.items():
        assert abs(rate) < 1e-9 * model.initial[state]
