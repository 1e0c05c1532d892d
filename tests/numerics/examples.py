"""Models for the tests and benchmarks of the numerical layer."""

import random
from functools import cache

import symeco
from symeco import Model, Organism

SET_A = {
    **{"alpha_1": 0.3, "alpha_2": 0.45, "alpha_3": 0.55, "phi_3": 0.25, "r": 120},
    **{"beta_1": 0.6, "beta_2": 0.35, "beta_3": 0.2, "e_1": 2, "e_2": 3, "e_3": 5},
    **{"gamma_1": 1.1, "gamma_2": 0.9, "gamma_3": 0.7, "zbar_1": 4, "zbar_2": 7, "zbar_3": 3},
    **{"ntilde_1": 2, "ntilde_2": 3, "ntilde_3": 1.5, "n_1": 11, "n_2": 7, "n_3": 5},
}


@cache
def cep(backend="native", without=()):
    return symeco.Solver(symeco.derive(symeco.load("cep2005").without(*without)), backend)


def stocks(dynamics, initial, backend="native", **parameters):
    model = Model(dynamics=dynamics, initial=initial, parameters=parameters)
    return symeco.Solver(symeco.derive(model), backend)


def shade():
    return Model(
        parameters={"abar": 280, "ebar": 2000, "h": 10, "c": 0.004, "beta": 6000, "gamma": 0.0002},
        organisms={
            "plant": Organism(
                population="n",
                choose="x",
                maximize="r = e*x - x^2/(2*c) - beta",
                growth="gamma*r/x",
            )
        },
        equilibrium={"e": "e = min(ebar, h*(abar - n*x))"},
        initial={"n": 5},
    )


def web(count, seed=0, ces=False, cycles=False, most_prey=6):
    """A random web. A fifth of the species, and at least one, live on the resource, good 0."""
    draw = random.Random(seed)
    basal = max(1, count // 5)
    diets = {i: [0] for i in range(1, basal + 1)}
    for i in range(basal + 1, count + 1):
        diets[i] = draw.sample(range(1, i), min(i - 1, draw.randint(1, most_prey)))
    for i in range(1, basal + 1):  # Otherwise two plants would compete for one resource alone.
        if count > basal and not any(i in diet for diet in diets.values()):
            diets[draw.randint(basal + 1, count)].append(i)
    for i in range(basal + 1, count if cycles else 0):
        diets[i].append(i + 1)
    parameters, organisms, markets = {"r": 30.0 * count}, {}, {}

    def fraction(name, value):
        parameters[name] = {"value": round(value, 4), "range": "(0, 1)"}
        return name

    def buyers(good):
        return " + ".join(f"n_{i}*x_{i}_{good}" for i, diet in diets.items() if good in diet)

    if ces:
        fraction("rho", 0.5)
    for i, diet in diets.items():
        shares = [fraction(f"alpha_{i}_{j}", draw.uniform(0.3, 0.6) / len(diet)) for j in diet]
        goods = [f"x_{i}_{j}" for j in diet]
        intake = "*".join(f"{x}^{share}" for x, share in zip(goods, shares, strict=True))
        if ces and len(diet) > 1:
            mix = " + ".join(f"{share}*{x}^rho" for x, share in zip(goods, shares, strict=True))
            intake = f"({mix})^({fraction(f'a_{i}', 0.5)}/rho)"
        for name, low, high in (("e", 1, 4), ("zbar", 4, 9), ("gamma", 0.8, 1.6)):
            parameters[f"{name}_{i}"] = round(draw.uniform(low, high), 3)
        sells = bool(buyers(i))
        kept = f"(zbar_{i} - z_{i})" if sells else f"zbar_{i}"
        beta = fraction(f"beta_{i}", draw.uniform(0.3, 0.6))
        spending = " + ".join(f"p_{j}*{x}" for j, x in zip(diet, goods, strict=True))
        organisms[f"species_{i}"] = Organism(
            population=f"n_{i}",
            choose=goods + [f"z_{i}"] * sells,
            maximize=f"{intake}*{kept}^{beta} - gamma_{i}",
            subject_to=f"{spending} <= e_{i}" + f" + p_{i}*z_{i}" * sells,
        )
        if sells:
            markets[f"p_{i}"] = f"{buyers(i)} = n_{i}*z_{i}"
    return Model(
        parameters=parameters,
        organisms=organisms,
        equilibrium={"p_0": f"{buyers(0)} <= r", **markets},
        initial={f"n_{i}": round(draw.uniform(10, 30), 2) for i in diets},
    )
