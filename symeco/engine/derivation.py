"""The Derivation: everything that follows from a model, as data that the other layers read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import tidy
from symeco.engine.behaviour import Behaviour
from symeco.engine.compact import spelt_out
from symeco.engine.steps import AnyStep, Caveat, ImplicitBlock, Step
from symeco.model.display import Result, Typeset
from symeco.model.expressions import needed, substitute
from symeco.model.model import Model
from symeco.model.parameters import exact
from symeco.model.values import Point

if TYPE_CHECKING:
    from symeco.engine.control.planner import OptimalControl

PUBLIC = frozenset(
    {"first_order", "demands", "solution", "growth", "closed_form", "regimes", "planner", "notes"}
    | {"model", "expand", "to_json"}
)
MOST_VARIANTS_KEPT = 64


class StatedRegime(NamedTuple):
    """Where `border` holds, the equilibrium is that of this regime's own `derivation`."""

    border: Boolean
    derivation: Derivation


@dataclass(frozen=True, eq=False, repr=False)
class Derivation(Result, Typeset):
    """What `derive` returns. Formulas are SymPy expressions, and mappings are keyed by name.

    first_order  for each organism, its Kuhn-Tucker conditions
    demands      each choice at given prices, where it has a closed form
    solution     (name, formula) in order: abbreviations, prices, quantities and values
    growth       each state's rate of change; in parameters and states alone where that is short
    closed_form  false if any step is implicit
    regimes      for each that the model states, its border and its own derivation
    planner      the maximum principle for the model's [planner], or None
    notes        sentences on what was assumed or could not be shown
    model        the Model that was derived

    These, `expand` and `to_json` are the public interface. `to_json` also has the equations of
    blocks that are solved as a whole. Other attributes serve symeco's own layers, and may change.

    >>> import symeco
    >>> symeco.derive(symeco.load("cep2005")).demands["x_31"]
    alpha_3*e_3/(p_1*(alpha_3 + phi_3))
    """

    model: Model
    notes: tuple[str, ...]

    # The rest is not public, and is always in the model's plain symbols.
    # The solution with stages and reasons, and with the blocks that are solved as a whole.
    steps: tuple[AnyStep, ...]
    # Each organism at given prices. Those that are absent are left out.
    behaviour: Mapping[str, Behaviour]
    # Growth per head of each population, and the rate of change of every state, in step names.
    per_head: Mapping[str, Expr]
    rates: Mapping[str, Expr]
    # The steps give an equilibrium only where each requirement holds. On its border rounding
    # may go either way. Where a rival's condition holds, there is another optimum or equilibrium.
    requirements: tuple[Caveat, ...]
    rivals: tuple[Caveat, ...]
    # Conditions on parameters that were assumed; `at` derives anew where they fail.
    provisos: tuple[Boolean, ...]
    # The states taken to be zero. An absent population's rate, choices and market are zero.
    absent: frozenset[str]
    # The stocks that demands or markets rest on. At zero they count as absent, but keep their rate.
    essential: frozenset[str]
    # The signs of parameters, states and step names, for proofs.
    facts: Facts
    _anew: Callable[[frozenset[str], Mapping[str, float]], Derivation]
    regimes: Mapping[str, StatedRegime] = field(default_factory=dict)
    _variants: list[Derivation] = field(default_factory=list)

    def __dir__(self) -> list[str]:
        """Completion in a notebook offers only what is public."""
        return [name for name in super().__dir__() if name in PUBLIC or name.startswith("_")]

    def __repr__(self) -> str:
        form = "closed form" if self.closed_form else "partly implicit"
        return f"<Derivation of {self.model.title!r}: {len(self.steps)} steps, {form}>"

    @property
    def closed_form(self) -> bool:
        return not any(isinstance(step, ImplicitBlock) for step in self.steps)

    @cached_property
    def explicit_steps(self) -> list[Step]:
        """In order, with those inside implicit blocks."""
        inner = (s.inner if isinstance(s, ImplicitBlock) else (s,) for s in self.steps)
        return [step for group in inner for step in group if isinstance(step, Step)]

    @cached_property
    def formulas(self) -> dict[Symbol, Expr]:
        return {step.name: step.formula for step in self.explicit_steps}

    @cached_property
    def first_order(self) -> dict[str, list[Boolean]]:
        return {n: [self._own(c) for c in b.conditions] for n, b in self.behaviour.items()}

    @cached_property
    def demands(self) -> dict[str, Expr]:
        found = (item for b in self.behaviour.values() for item in b.demands.items())
        return {choice.name: self._own(demand) for choice, demand in found}

    @cached_property
    def solution(self) -> list[tuple[str, Expr]]:
        return [(name.name, self._own(value)) for name, value in self.formulas.items()]

    @cached_property
    def growth(self) -> dict[str, Expr]:
        short = spelt_out(self.rates, self.formulas)
        return {state: self._own(rate) for state, rate in short.items()}

    @cached_property
    def planner(self) -> OptimalControl | None:
        if self.model.planner is None:
            return None
        from symeco.engine.control.planner import OptimalControl  # It derives models in turn.

        return OptimalControl(self)

    def expand(self, expression: Basic | str) -> Basic:
        """A name or expression with every explicit step put in. This can be very long."""
        plain = Symbol(expression) if isinstance(expression, str) else expression
        plain = substitute(plain, {s: Symbol(s.name) for s in plain.free_symbols})
        values: dict[Basic, Basic] = {}
        for name, value in needed(self.formulas, [plain]).items():
            values[name] = tidy(substitute(value, values), self.facts)
        return self._own(substitute(plain, values))

    def at(self, values: Mapping[str, float], absent: Iterable[str] | None = None) -> Derivation:
        """The derivation that holds at these values of all parameters: mostly this one.

        `absent` are the states at zero; by default those that are zero in `values`.
        """
        if absent is None:
            absent = (name for name in self.model.states if values.get(name) == 0)
        missing = frozenset(
            n for n in absent if n not in self.model.dynamics or n in self.essential
        )
        point = Point(lambda symbol: exact(float(values[symbol.name])))
        for known in (self, *self._variants):
            if known.absent == missing and all(map(point, known.provisos)):
                return known
        variant = self._anew(missing, values)
        self._variants[:] = [variant, *self._variants][:MOST_VARIANTS_KEPT]
        return variant

    def _own(self, expression: Basic) -> Basic:
        """In the user's SymPy symbols, which may carry assumptions."""
        own = self.model._statement.own_symbols
        return substitute(expression, {Symbol(n): s for n, s in own.items() if s != Symbol(n)})
