"""The numbers of a web's model, chosen so that its starting populations are a steady state.

This is calibration as in computable general equilibrium: lay down the trades first, then pick
the parameters under which they are optimal. No model has to be solved for it.

1. Species i spends X_i = n_i e_i + sum_k s_ki X_k, its income plus its sales, in its diet
   shares s_ij. So every budget holds and every market clears.
2. It is optimal to keep biomass worth beta_i/alpha_i of that spending, which gives zbar_i.
3. With CES, it is optimal to spend so if delta_ij is proportional to s_ij / x_ij^rho_i.
4. The factor a_i makes births equal deaths.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from symeco.model.errors import InputError
from symeco.model.feeding import Diets, accumulated, transposed

HABITAT = 100
# Biomass is counted in such a unit that the smallest mixed ration is this. Then x^alpha is above 1
# for all but rare foods, and a consumer gains next to nothing when a prey's factor is taken out.
SMALLEST_RATION = 50
# The food of the basal species, in diets. No species has an empty name.
RESOURCE = ""


class Species(NamedTuple):
    """`rho` is None for Cobb-Douglas, and `zbar` where it is left to the calibration."""

    n: float
    e: float
    gamma: float
    alpha: float
    beta: float
    zbar: float | None
    rho: float | None
    ntilde: float | None


@dataclass(frozen=True)
class Calibration:
    """`supply` is each pool's, for one unit of habitat."""

    a: Mapping[str, float]
    zbar: Mapping[str, float]
    delta: Diets
    supply: Mapping[str, float]


def uncalibrated(shares: Diets, species: Mapping[str, Species]) -> Calibration:
    return Calibration(
        a=dict.fromkeys(species, 1),
        zbar={name: own.zbar or 4 for name, own in species.items()},
        delta=shares,
        supply=dict.fromkeys(shares.keys() - species.keys(), 1),
    )


def calibrated(shares: Diets, species: Mapping[str, Species]) -> Calibration:
    """`shares` has the diets of the `species`, and empty ones for RESOURCE and the pools."""
    try:
        result = _calibrated(shares, species, shares.keys() - species.keys())
        numbers = [*result.a.values(), *result.zbar.values(), *result.supply.values()]
        if all(0 < number < math.inf for number in numbers):
            return result
    except (ArithmeticError, ValueError):
        pass
    raise InputError(
        "the web's numbers span too many orders of magnitude to be calibrated. "
        "Check its weights and populations, or use --no-calibrate."
    )


def _calibrated(
    shares: Diets, species: Mapping[str, Species], pools: Collection[str]
) -> Calibration:
    eaters = transposed(shares)
    incomes = dict.fromkeys(pools, 0.0) | {name: own.n * own.e for name, own in species.items()}
    spending = accumulated(incomes, eaters)
    # One price for all, so that diet shares by value are shares by weight too.
    mixed = [name for name in species if len(shares[name]) > 1] or species
    common = min(spending[name] / species[name].n for name in mixed) / SMALLEST_RATION
    prices = dict.fromkeys(shares, common) | {RESOURCE: spending[RESOURCE] / HABITAT}
    zbar, kept = {}, {}
    for name, own in species.items():
        if eaters[name]:
            sold = sum(share * spending[eater] for eater, share in eaters[name].items()) / own.n
            worth_kept = own.beta / own.alpha * spending[name] / own.n
            zbar[name] = own.zbar or (sold + worth_kept) / common
            prices[name] = (sold + worth_kept) / zbar[name]
            kept[name] = worth_kept / prices[name]
    a, delta = {}, {}
    for name, own in species.items():
        diet = shares[name]
        eaten = {food: s * spending[name] / own.n / prices[food] for food, s in diet.items()}
        if own.rho is None:
            intake = math.prod(eaten[food] ** share for food, share in diet.items())
        else:
            weights = {food: share / eaten[food] ** own.rho for food, share in diet.items()}
            total = sum(weights.values())
            delta[name] = {food: weight / total for food, weight in weights.items()}
            intake = total ** (-1 / own.rho)
        allee = min(1, own.n / own.ntilde) if own.ntilde else 1
        a[name] = own.gamma / (allee * intake**own.alpha * kept.get(name, 1) ** own.beta)
    supply = {pool: spending[pool] / common / HABITAT for pool in pools if eaters[pool]}
    return Calibration(a, zbar, delta, supply)
