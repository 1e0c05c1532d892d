"""Random webs, for tests and benchmarks."""

import random


def random_diets(species, prey=6, seed=0, cycles=True):
    """A tenth is basal; the others eat `prey` earlier species, and now and then a later one."""
    chance = random.Random(seed)
    basal = max(1, species // 10)
    diets = {f"species {i}": {} for i in range(species)}
    for i in range(basal, species):
        foods = chance.sample(range(i), min(i, prey))
        if cycles and len(foods) > 1 and chance.random() < 0.05:
            foods[0] = min(species - 1, i + chance.randrange(3))
        diets[f"species {i}"] = {f"species {j}": chance.randint(1, 20) for j in foods}
    return diets


def link_list(diets):
    rows = [f"{c},{food},{weight}" for c, diet in diets.items() for food, weight in diet.items()]
    return "\n".join(["consumer,resource,weight", *rows]) + "\n"


def hand_written(diets):
    """A model file in another style than symeco's: other names, definitions, no calibration."""
    index = {name: i for i, name in enumerate(diets, start=1)}
    menus = {index[c]: [index[food] for food in diet] or [0] for c, diet in diets.items()}
    buyers = {}
    for i, menu in menus.items():
        for j in menu:
            buyers.setdefault(j, []).append(i)
    parameters, definitions, organisms = ["R = 100"], [], []
    for i, menu in menus.items():
        parameters += [f"m{i} = 1.5", f"y{i} = 2", *(f"w{i}_{j} = 0.1" for j in menu)]
        definitions.append(f'food{i} = "{"*".join(f"c{i}_{j}^w{i}_{j}" for j in menu)}"')
        choices, kept, sold = [f"c{i}_{j}" for j in menu], "", ""
        if i in buyers:
            parameters += [f"b{i} = 0.3", f"K{i} = 4"]
            choices, kept, sold = [*choices, f"s{i}"], f"(K{i} - s{i})^b{i}*", f" + s{i}*q{i}"
        organisms += [
            f'[organisms.o{i}]\npopulation = "N{i}"\nchoose = {choices}',
            f'maximize = "{kept}food{i} - m{i}"',
            f'subject_to = ["y{i}{sold} >= {" + ".join(f"c{i}_{j}*q{j}" for j in menu)}"]',
        ]
    markets = [
        f'q{j} = "{f"s{j}*N{j} =" if j else "R >="} {" + ".join(f"c{i}_{j}*N{i}" for i in eaters)}"'
        for j, eaters in buyers.items()
    ]
    initial = [f"N{i} = 10" for i in menus]
    tables = ["[parameters]", *parameters, "[definitions]", *definitions, *organisms]
    return "\n".join([*tables, "[equilibrium]", *markets, "[initial]", *initial]) + "\n"
