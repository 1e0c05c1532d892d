"""The short cut for many like goods gives what the general path gives, or is not taken."""

import pytest

import symeco
from symeco.engine.optima import replicas

GOODS = range(1, 7)


def terms(pattern, sign=" + "):
    return sign.join(pattern.format(j=j) for j in GOODS)


def optimum(objective, budget):
    parameters = {f"{stem}_{j}": 0.1 * j for stem in "abp" for j in GOODS}
    parameters |= {"e": 30, "rho": {"value": 0.5, "range": "(0, 1)"}}
    organism = symeco.Organism(
        population="n", choose=[f"x_{j}" for j in GOODS], maximize=objective, subject_to=budget
    )
    model = symeco.Model(parameters=parameters, organisms={"fox": organism}, initial={"n": 1})
    return symeco.derive(model).behaviour["fox"].optimum


BUDGET = terms("p_{j}*x_{j}") + " <= e"


@pytest.mark.parametrize(
    ("objective", "budget", "taken"),
    [
        (terms("x_{j}^a_{j}", "*"), BUDGET, True),
        (terms("a_{j}*log(x_{j})"), BUDGET, True),
        (f"({terms('a_{j}*x_{j}^rho')})^(1/rho)", BUDGET, True),
        # The number of goods is in the demand: each gets a sixth of the income.
        (terms("log(x_{j})"), BUDGET, False),
        (terms("(1 + a_{j})*log(x_{j})"), BUDGET, False),
        # Neighbours share a symbol, so no two goods are alike.
        (terms("x_{j}^a_{j}", "*"), BUDGET.replace("p_2", "p_1").replace("p_4", "p_3"), False),
    ],
)
def test_widening_a_solution_for_few_goods_equals_solving_for_all(
    monkeypatch, objective, budget, taken
):
    widths, widened = [], replicas.widened

    def recorded(solution, few, goods):
        widths.append(len(goods))
        return widened(solution, few, goods)

    monkeypatch.setattr(replicas, "widened", recorded)
    short = optimum(objective, budget)
    assert (len(GOODS) in widths) == taken
    monkeypatch.setattr(replicas, "like_goods", lambda *_: [])
    assert short == optimum(objective, budget)
