"""Quick ways to state models, and to evaluate closed forms without the numerical layer."""

import re

import symeco
from symeco.engine.steps import Step
from symeco.model.parameters import exact
from symeco.model.values import Point

_RESERVED = {"exp", "log", "ln", "sqrt", "min", "max", "abs", "piecewise", "t", "and", "or"}


def organism(choose, objective, subject_to=None, population=None, **more):
    """An objective that starts with 'min ' is minimised."""
    sense = "minimize" if objective.startswith("min ") else "maximize"
    table = {"choose": choose.split(), sense: objective.removeprefix("min ")}
    table |= {"subject_to": subject_to} if subject_to else {}
    return table | ({"population": population} if population else {}) | more


def model(organisms, equilibrium=None, dynamics=None, parameters=None, **more):
    """Every undeclared name is a parameter: alpha, beta and rho in (0, 1), others positive."""
    equilibrium, dynamics = equilibrium or {}, dynamics or {}
    formulas = [*equilibrium.values(), *dynamics.values(), *more.get("definitions", {}).values()]
    declared = {*equilibrium, *dynamics, *more.get("definitions", ()), *_RESERVED}
    for table in organisms.values():
        constraints = table.get("subject_to", [])
        if isinstance(constraints, dict):
            declared |= set(constraints)
            constraints = constraints.values()
        formulas += [*constraints, *(table.get(k, "") for k in ("maximize", "minimize", "growth"))]
        declared |= {*table["choose"], table.get("population")}
    names = sorted(set(re.findall(r"[A-Za-z]\w*", " ".join(formulas))) - declared)
    defaults = {
        name: {"value": round(0.25 + 0.5 * (0.618 * i % 1), 3), "range": "(0, 1)"}
        if name.startswith(("alpha", "beta", "rho"))
        else round(0.8 + 1.5 * (0.618 * i % 1), 3)
        for i, name in enumerate(names)
    }
    states = [t["population"] for t in organisms.values() if "population" in t] + list(dynamics)
    return symeco.Model(
        parameters=defaults | (parameters or {}),
        organisms=organisms,
        equilibrium=equilibrium,
        dynamics=dynamics,
        initial={state: 2 + i for i, state in enumerate(states)},
        **more,
    )


def web(diets, form="cobb-douglas"):
    """Species i eats diets[i]; good 0 is the resource."""
    eaten = sorted({j for diet in diets.values() for j in diet})
    organisms = {}
    for i, diet in diets.items():
        intake = {
            "cobb-douglas": "*".join(f"x_{i}_{j}^alpha_{i}_{j}" for j in diet),
            "stone-geary": "*".join(f"(x_{i}_{j} - s_{i}_{j}/100)^alpha_{i}_{j}" for j in diet),
            "ces": f"({' + '.join(f'w_{i}_{j}*x_{i}_{j}^rho' for j in diet)})^(alpha_{i}/rho)",
        }[form]
        sells = i in eaten
        spending = " + ".join(f"p_{j}*x_{i}_{j}" for j in diet)
        organisms[f"s{i}"] = organism(
            " ".join([f"x_{i}_{j}" for j in diet] + [f"z_{i}"] * sells),
            intake + f"*(zbar_{i} - z_{i})^beta_{i}" * sells + f" - gamma_{i}",
            [f"{spending} <= e_{i}" + f" + p_{i}*z_{i}" * sells],
            f"n_{i}",
        )
    markets = {
        f"p_{j}": " + ".join(f"n_{i}*x_{i}_{j}" for i in diets if j in diets[i])
        + (f" = n_{j}*z_{j}" if j else " <= r")
        for j in eaten
    }
    return model(organisms, markets)


def shading(count):
    total = " + ".join(f"n_{i}*x_{i}" for i in range(1, count + 1))
    plants = {
        f"s{i}": organism(
            f"x_{i}",
            f"e_{i}*x_{i} - x_{i}^2/(2*c_{i}) - b_{i}",
            population=f"n_{i}",
            growth=f"g_{i}*(e_{i}*x_{i} - x_{i}^2/(2*c_{i}) - b_{i})/x_{i}",
        )
        for i in range(1, count + 1)
    }
    light = {
        f"e_{i}": f"e_{i} = min(ebar_{i}, h_{i}*(abar - ({total})))" for i in range(1, count + 1)
    }
    return model(plants, light)


def point(derivation, **overrides):
    """The derivation that holds at these values, and a function that evaluates in it."""
    values = derivation.model.values(overrides)
    derivation = derivation.at(values)
    assert all(isinstance(step, Step) for step in derivation.steps)
    formulas = derivation.formulas
    return derivation, Point(
        lambda s: formulas[s] if s in formulas else exact(float(values[s.name]))
    )


def solved(derivation, **overrides):
    """Every name's value and every state's rate (as 'dn'), or None if a requirement fails."""
    derivation, at = point(derivation, **overrides)
    if not all(at(requirement.condition) for requirement in derivation.requirements):
        return None
    values = {name.name: float(at(name)) for name in derivation.formulas}
    return values | {f"d{state}": float(at(rate)) for state, rate in derivation.rates.items()}
