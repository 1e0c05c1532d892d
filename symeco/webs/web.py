"""The Web: species and feeding links, with an account of how they were read."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple
from warnings import warn

from symeco.model import feeding
from symeco.model.disk import PathLike
from symeco.model.display import Result
from symeco.model.errors import counted, listed
from symeco.model.model import Model
from symeco.webs.building import Blueprint


class Link(NamedTuple):
    """`weight` is the file's share or flow, or 1 where the file gives none."""

    consumer: str
    resource: str
    weight: float


@dataclass(frozen=True, eq=False, repr=False)
class Web(Result):
    """What `read_web` returns. Printing it tells how the file was read.

    species      every name in the file's order, non-living pools and isolated species included
    links        (consumer, resource, weight), one for each pair
    non_living   the pools, such as detritus
    biomass      by species, where the file gives it
    orientation  which way the file was read, and `reason` why
    notes        what was dropped or merged
    warnings     what may be wrong, and the option that sets it right

    >>> import symeco
    >>> symeco.read_web("grass -> hare -> lynx").model().states
    ('n_1', 'n_2', 'n_3')
    """

    species: tuple[str, ...]
    links: tuple[Link, ...]
    non_living: tuple[str, ...]
    biomass: Mapping[str, float]
    orientation: str
    reason: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    title: str
    source: str | None
    # In a flow network, what leaves each compartment other than to a consumer.
    _losses: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.without_path:
            warning = (
                f"No path to a resource, so left out of the model: {listed(self.without_path)}. "
                "Give them a food that has one."
            )
            object.__setattr__(self, "warnings", (*self.warnings, warning))

    @cached_property
    def diets(self) -> dict[str, dict[str, float]]:
        """Each species' foods with their weights, in the order of `species`."""
        order = {name: i for i, name in enumerate(self.species)}
        diets: dict[str, dict[str, float]] = {name: {} for name in self.species}
        for consumer, resource, weight in sorted(self.links, key=lambda link: order[link.resource]):
            diets[consumer][resource] = weight
        return diets

    @cached_property
    def basal(self) -> tuple[str, ...]:
        """Those that eat nothing: producers, pools and isolated species."""
        return tuple(name for name, diet in self.diets.items() if not diet)

    @cached_property
    def top_predators(self) -> tuple[str, ...]:
        """The consumers that no other species eats."""
        eaten = {link.resource for link in self.links if link.resource != link.consumer}
        return tuple(name for name, diet in self.diets.items() if diet and name not in eaten)

    @cached_property
    def trophic_levels(self) -> dict[str, float]:
        """1 for basal species; otherwise one more than the weighted mean of the diet."""
        return feeding.trophic_levels(self.diets)

    @cached_property
    def without_path(self) -> tuple[str, ...]:
        """The species from which no chain of links leads down to a basal one."""
        fed = feeding.fed_diets(self.diets)
        return tuple(name for name in self.species if name not in fed)

    def model(
        self,
        *,
        form: str = "cobb-douglas",
        allee: bool = False,
        parameters: Any = None,
        calibrate: bool = True,
    ) -> Model:
        """The web as a model of price-taking organisms.

        form        "cobb-douglas", with a closed form, or "ces", where prey are substitutes
        allee       whether growth falls off below a threshold population
        parameters  values by species: a table's file, a DataFrame, or {"hare": {"gamma": 2}}
        calibrate   whether the starting populations are made a steady state
        """
        return self._blueprint(
            form=form, allee=allee, parameters=parameters, calibrate=calibrate
        ).model()

    def save(self, path: PathLike, **options: Any) -> None:
        """Write that model as a commented model file. The options are those of `model`."""
        self._blueprint(**options).save(path)

    def to_json(self) -> dict[str, Any]:
        return {
            "species": list(self.species),
            "links": [link._asdict() for link in self.links],
            "orientation": self.orientation,
            "reason": self.reason,
            "basal": list(self.basal),
            "top_predators": list(self.top_predators),
            "non_living": list(self.non_living),
            "without_path": list(self.without_path),
            "trophic_levels": self.trophic_levels,
            "biomass": dict(self.biomass),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def _blueprint(self, **options: Any) -> Blueprint:
        blueprint = Blueprint(self, **options)
        for doubt in blueprint.warnings:
            warn(doubt, stacklevel=3)
        return blueprint

    def __repr__(self) -> str:
        return f"<Web {self.title!r}: {len(self.species)} species, {len(self.links)} links>"

    def __str__(self) -> str:
        return wrapped([*self._summary(), *self.notes, *(f"Warning: {w}" for w in self.warnings)])

    def _summary(self, most: int = 30) -> list[str]:
        linked = {name for link in self.links for name in link[:2]}
        isolated = tuple(name for name in self.species if name not in linked)
        counts = f"{counted(len(self.species), 'species')}, {counted(len(self.links), 'link')}"
        groups = {
            "Basal": self.basal,
            "Top predators": self.top_predators,
        }
        if self.non_living:
            groups["Non-living"] = self.non_living
        if isolated:
            groups["Without any link"] = isolated
        return [
            f"{self.title or 'Food web'}: {counts}.",
            f"Read as {self.orientation}, because {self.reason}.",
            *(
                f"{group} ({len(names)}): {listed(names, most) or 'none'}."
                for group, names in groups.items()
            ),
        ]


def wrapped(sentences: list[str]) -> str:
    return "\n".join(
        textwrap.fill(s, 100, subsequent_indent="    ", break_on_hyphens=False) for s in sentences
    )
