"""Walras's law: with budgets spent, the values of all markets' excess supplies add up.

Where all trades cancel from that sum it settles one price alone, as the value of a resource is
the sum of all endowments. It then stands in for that price's market, and the system falls apart.
"""

from __future__ import annotations

from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.products import normal, vanishes
from symeco.engine.setting import Setting
from symeco.engine.statics.system import System
from symeco.model.arithmetic import sum_of
from symeco.model.expressions import in_order, involves, symbols_of


def with_walras_law(system: System, setting: Setting) -> System:
    model, facts = system.derivation.model, system.facts
    choices = {x for problem in model.organisms.values() for x in problem.choices}
    unspent = sum_of(*(slack for slack in system.spent if involves(slack, system.markets)))
    values: dict[Symbol, Expr] = {}
    for price, excess in system.markets.items():
        value = price * setting.meaning(excess)
        if traded := in_order(symbols_of(value) & symbols_of(unspent) & choices):
            cancels = vanishes(derivative(unspent + value, traded[0]), facts)
            values[price] = value if cancels else -value
    if len(values) < 2:
        return system
    law = normal(sum_of(unspent, *values.values()), facts)
    prices = [price for price in system.markets if price in symbols_of(law)]
    if len(prices) != 1 or involves(law, choices):
        return system
    (price,) = prices
    if price not in values or facts.sign(price) != signs.POSITIVE:
        return system
    return system.adding(markets={price: law})
