"""A web as a model, on the pattern of Christiaans, Eichner and Pethig (2005)."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from statistics import geometric_mean
from typing import TYPE_CHECKING, Any

from symeco.model.disk import PathLike, check_destination, write_atomically
from symeco.model.errors import InputError, counted, listed, suggestion
from symeco.model.feeding import fed_diets, transposed
from symeco.model.model import Model
from symeco.webs import model_file
from symeco.webs.calibration import HABITAT, RESOURCE, Species, calibrated, uncalibrated
from symeco.webs.model_file import CALIBRATED, DATA, DEFAULT, TABLE
from symeco.webs.traits import read_traits
from symeco.webs.words import plain

if TYPE_CHECKING:
    from symeco.webs.web import Web

FORMS = ("cobb-douglas", "ces")
# With these, and incomes that rise with trophic level, predation weighs enough on prices that a
# consumer gains from being rare. Under CES it can then make up for the loss of half its diet.
_DEFAULTS = {"gamma": 1, "alpha": 0.5, "beta": 0.2, "sigma": 4}


class Blueprint:
    """The `tables` of a web's model, and the `origins` of its numbers by name."""

    def __init__(
        self,
        web: Web,
        form: str = "cobb-douglas",
        allee: bool = False,
        parameters: Any = None,
        calibrate: bool = True,
    ) -> None:
        if form not in FORMS:
            hint = suggestion(form, FORMS, f"The forms are: {listed(FORMS)}.")
            raise InputError(f"'{form}' is not a form. {hint}")
        self.web = web
        self.warnings: list[str] = []
        self._inputs = [
            web.source,
            parameters if isinstance(parameters, str | os.PathLike) else None,
        ]
        self._given = (
            {} if parameters is None else read_traits(parameters, web.species, self.warnings)
        )
        self._index = {name: i for i, name in enumerate((RESOURCE, *web.species))}
        diets = fed_diets(web.diets)
        living = [name for name in diets if name not in web.non_living]
        if not living:
            raise InputError(
                f"no species has a path to a resource: {listed(web.without_path, 30)} eat only "
                "one another. Add a basal species, or mark a pool with --non-living."
            )
        self._shares: dict[str, dict[str, float]] = {RESOURCE: {}, **diets}
        self._shares |= {name: {RESOURCE: 1.0} for name in living if not diets[name]}
        self._eaters = transposed(self._shares)
        self._weighted = any(link.weight != 1 for link in web.links)
        self._typical = geometric_mean(self._known_populations(living) or [1])
        self._species = {name: self._traits(name, form == "ces", allee) for name in living}
        self._fitted = CALIBRATED if calibrate else DEFAULT
        self._numbers = (calibrated if calibrate else uncalibrated)(self._shares, self._species)
        self.origins: dict[str, str] = {}
        self._comments: dict[str, str] = {}
        self._used: set[tuple[str, str]] = set()
        self.tables: dict[str, Any] = {"title": web.title or "Food web"}
        self._fill_tables()

    def _fill_tables(self) -> None:
        for table in ("parameters", "definitions", "organisms", "equilibrium", "initial", "labels"):
            self.tables[table] = {}
        self._parameter("r", HABITAT, DEFAULT, "size of the habitat")
        for food in self._shares:
            if self._eaters[food]:
                self._market(food)
        for name in self._species:
            self._organism(name)
        self.tables = {key: table for key, table in self.tables.items() if table}
        for key, values in self._given.items():
            if idle := [name for name in values if (key, name) not in self._used]:
                self.warnings.append(f"This model has no use for {key} of: {listed(idle, 10)}.")

    def model(self) -> Model:
        return Model._from_tables(self.tables, self.web.source)

    def account(self) -> list[str]:
        """Sentences on which numbers are data and which are not, and on the start."""
        sentences = model_file.account(self.origins)
        # Growth depends on prices alone, so each price can hold only one population in place.
        species, prices = len(self._species), len(self.tables["equilibrium"])
        if species > prices and self._fitted == CALIBRATED:
            sentences.append(
                f"With {species} species and only {counted(prices, 'price')}, the start is one of "
                "many steady states. After a shock, species may drift or exclude one another."
            )
        return sentences

    def save(self, path: PathLike) -> None:
        check_destination(path, self._inputs)
        model_file.spare_other_models(path)
        write_atomically(path, self.text())

    def text(self) -> str:
        """The model file, with comments."""
        web = self.web
        origin = f" from {Path(web.source).name}" if web.source else ""
        paragraphs = [
            [f"{model_file.MARK}{origin}.", *web._summary(), *web.notes],
            [f"Warning: {warning}" for warning in (*web.warnings, *self.warnings)],
            [model_file.GUIDE],
            self.account(),
        ]
        return model_file.commented_text(paragraphs, self.tables, self._comments, self.origins)

    def _known_populations(self, names: Iterable[str]) -> list[float]:
        known = {**self.web.biomass, **self._given.get("n", {})}
        return [known[name] for name in names if name in known]

    def _traits(self, name: str, ces: bool, allee: bool) -> Species:
        given = {key: values[name] for key, values in self._given.items() if name in values}
        rank = self.web.trophic_levels[name] ** 2
        usual = self._typical if self.web.biomass or self._given.get("n") else 100 / rank
        n = given.get("n") or self.web.biomass.get(name) or float(f"{usual:.3g}")
        # In a flow network, income is the part of intake that no consumer gets.
        income = self.web._losses.get(name, 0) / n or float(f"{rank:.3g}")
        own = _DEFAULTS | {"e": income} | given
        substitutes = ces and len(self._shares[name]) > 1 and own["sigma"] != 1
        return Species(
            *(n, own["e"], own["gamma"], own["alpha"], own["beta"], given.get("zbar")),
            rho=1 - 1 / own["sigma"] if substitutes else None,
            ntilde=given.get("ntilde", n / 10 if allee else None),
        )

    def _origin(self, key: str, name: str, otherwise: str = DEFAULT) -> str:
        self._used.add((key, name))
        return TABLE if name in self._given.get(key, ()) else otherwise

    def _parameter(self, symbol: str, value: float, origin: str, about: str, span: str = "") -> str:
        entry = {"value": _rounded(value), "range": span, "about": about}
        self.tables["parameters"][symbol] = {key: v for key, v in entry.items() if v != ""}
        self.origins[symbol] = origin
        return symbol

    def _market(self, food: str) -> None:
        j = self._index[food]
        buyers = (self._index[eater] for eater in self._eaters[food])
        demand = " + ".join(f"n_{i}*x_{i}_{j}" for i in buyers)
        if food in self._species:
            supply = f"= n_{j}*z_{j}"
        elif food == RESOURCE:
            supply = "<= r"
        else:
            about = f"supply of {food} for each unit of habitat"
            self._parameter(f"s_{j}", self._numbers.supply[food], self._fitted, about)
            self.tables["labels"][f"s_{j}"] = food
            supply = f"<= s_{j}*r"
        self.tables["equilibrium"][f"p_{j}"] = f"{demand} {supply}"
        self._comments[f"p_{j}"] = food or "The resource of the basal species"

    def _organism(self, name: str) -> None:
        i, own = self._index[name], self._species[name]

        def trait(key: str, value: float, about: str, otherwise: str, span: str = "") -> str:
            origin = self._origin(key, name, otherwise)
            return self._parameter(f"{key}_{i}", value, origin, f"{about}, {name}", span)

        self._comments[f"e_{i}"] = f"{i}: {name}"
        income = trait("e", own.e, "income", DATA if name in self.web._losses else DEFAULT)
        death = trait("gamma", own.gamma, "death rate", DEFAULT)
        factors = [trait("a", self._numbers.a[name], "fertility", self._fitted), self._intake(name)]
        foods = [self._index[food] for food in self._shares[name]]
        choices = [f"x_{i}_{j}" for j in foods]
        if self._eaters[name]:
            beta = trait("beta", own.beta, "exponent of biomass kept", DEFAULT, "(0, 1)")
            zbar = trait("zbar", self._numbers.zbar[name], "most biomass given up", self._fitted)
            factors.append(f"({zbar} - z_{i})^{beta}")
            choices.append(f"z_{i}")
            income += f" + p_{i}*z_{i}"
        if own.ntilde:
            threshold = trait("ntilde", own.ntilde, "Allee threshold", DEFAULT)
            self.tables["definitions"][f"A_{i}"] = f"min(1, n_{i}/{threshold})"
            factors.insert(0, f"A_{i}")
        key = re.sub(r"[^a-z0-9]+", "_", plain(name))[:40].strip("_")
        if not key[:1].isalpha() or key in self.tables["organisms"]:
            key = f"{key}__{i}" if key[:1].isalpha() else f"species__{i}"
        self.tables["organisms"][key] = {
            "label": name,
            "population": f"n_{i}",
            "choose": choices,
            "maximize": f"B_{i} = {' * '.join(factors)} - {death}",
            "subject_to": [" + ".join(f"p_{j}*x_{i}_{j}" for j in foods) + f" <= {income}"],
        }
        self.tables["initial"][f"n_{i}"] = _rounded(own.n)
        origin = self._origin("n", name, DATA if name in self.web.biomass else DEFAULT)
        self.origins[f"n_{i}"] = origin

    def _intake(self, name: str) -> str:
        """The factor of the objective that holds the foods."""
        i, own, diet = self._index[name], self._species[name], self._shares[name]
        total = self._origin("alpha", name)
        if own.rho is None:
            if self._given.get("sigma", {}).get(name) == 1:
                self._used.add(("sigma", name))
            origin = DATA if self._weighted and len(diet) > 1 else total
            factors = []
            for food, share in diet.items():
                j = self._index[food]
                about = f"exponent of {food or 'the resource'} in the diet of {name}"
                self._parameter(f"alpha_{i}_{j}", own.alpha * share, origin, about, "(0, 1)")
                factors.append(f"x_{i}_{j}^alpha_{i}_{j}")
            return " * ".join(factors)
        self._parameter(f"alpha_{i}", own.alpha, total, f"exponent of intake, {name}", "(0, 1)")
        about = f"1 - 1/(elasticity of substitution), {name}"
        span = "(0, 1)" if own.rho > 0 else "(-inf, 0)"
        self._parameter(f"rho_{i}", own.rho, self._origin("sigma", name), about, span)
        terms = []
        for food, weight in self._numbers.delta[name].items():
            j = self._index[food]
            about = f"weight of {food} in the diet of {name}"
            self._parameter(f"delta_{i}_{j}", weight, DATA if self._weighted else DEFAULT, about)
            terms.append(f"delta_{i}_{j}*x_{i}_{j}^rho_{i}")
        return f"({' + '.join(terms)})^(alpha_{i}/rho_{i})"


def _rounded(value: float) -> float:
    """Without the last binary digits, which would show 0.15 as 0.15000000000000002."""
    rounded = float(f"{value:.15g}")
    return int(rounded) if rounded.is_integer() and rounded < 1e15 else rounded
