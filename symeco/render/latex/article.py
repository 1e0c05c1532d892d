"""What the sections of one document share: the derivation, its notation, and what has been said."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from sympy import Basic, Expr, Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.limits import TIME_LIMIT
from symeco.engine.steps import Stage, Step
from symeco.model.errors import NoAnswerError
from symeco.model.expressions import natural_key, needed, substitute, symbols_of
from symeco.model.feeding import written_out
from symeco.model.model import Problem
from symeco.model.printing import formula as formula_text
from symeco.render.latex.blocks import (
    Block,
    Cite,
    Display,
    Equation,
    Inline,
    Math,
    go_on,
    listing,
)
from symeco.render.latex.names import Names, heading_of


class Article:
    """Every equation is written out. `IndexedArticle` writes those of a large web once per kind.

    `problems` are the organisms to be shown. `remark` tells `symeco check` how to read every
    display, and `time_limit` is for each search that an appendix makes.
    """

    remark = regime = ""
    time_limit = TIME_LIMIT

    def __init__(self, derivation: Derivation, problems: Sequence[Problem] | None = None) -> None:
        self.derivation = derivation
        self.model = derivation.model
        self.names = Names(self.model, derivation)
        self.whole = problems is None
        present = (p for p in self.model.organisms.values() if p.name in derivation.behaviour)
        self.problems = list(present if problems is None else problems)
        self._labels: dict[str, list[str]] = {}
        self._regimes: dict[str, Article] = {}
        self._defined: set[Symbol] = set()

    def in_regime(self, name: str) -> Article:
        """For one of the model's stated regimes. Its labels end in the regime's name."""
        if name not in self._regimes:
            border, derivation = self.derivation.regimes[name]
            shown = (derivation.model.organisms.get(problem.name) for problem in self.problems)
            part = Article(derivation, None if self.whole else list(filter(None, shown)))
            part.names = self.names
            part._defined = {
                s for s in self._defined if self.meanings.get(s) == part.meanings.get(s)
            }
            part.regime, part.remark = name, f"for {formula_text(border)}"
            self._regimes[name] = part
        part = self._regimes[name]
        part._labels = {role: list(own) for role, own in self._labels.items()} | part._labels
        return part

    def require_count(self, what: str) -> None:
        if self.model.open_index:
            raise NoAnswerError(
                f"{what} need a definite number of species. Give the count a value with --set."
            )

    def groups(self) -> list[list[Problem]]:
        """The organisms that are written up together."""
        return [[problem] for problem in self.problems]

    def title(self, group: Sequence[Problem]) -> str:
        return heading_of(group[0])

    def merged(
        self, equations: Sequence[Equation], within: Sequence[Problem] = ()
    ) -> list[Equation]:
        """The equations as they are printed. `within` is the group that the text speaks of."""
        if self.regime:
            return [replace(e, subject=f"{e.subject}-{self.regime}") for e in equations]
        return list(equations)

    def mention(self, symbols: Iterable[Symbol], owner: Problem | None = None) -> list[Inline]:
        """The symbols for running text."""
        return listing(symbols)

    def general(self, expression: Basic, owner: Problem) -> Math:
        """One organism's formula for running text, as it reads for any in its group."""
        return Math(expression)

    def cite(self, words: str, *roles: str, otherwise: str | None = None) -> Cite:
        """A reference to all the equations so far that have these roles."""
        return Cite(words, [x for role in roles for x in self._labels.get(role, ())], otherwise)

    def display(
        self,
        equations: Sequence[Equation],
        end: str = ".",
        within: Sequence[Problem] = (),
        meanings: Mapping[Symbol, Expr] | None = None,
        remark: str = "",
        explained: bool = True,
    ) -> Iterator[Block]:
        """The equations, and under "where" each definition and abbreviation at its first use."""
        shown = self.merged(equations, within)
        self._defined.update(e.left for e in equations if e.role in ("definition", "abbreviation"))
        further = self.further(equations, shown, meanings or {}) if explained else []
        for equation in (*shown, *further):
            for key in (equation.role, f"{equation.role} {within[0].name if within else ''}"):
                self._labels.setdefault(key, []).append(equation.label)
        if shown:
            yield Display(shown, "," if further else end, self.remark or remark)
        if further:
            yield go_on("where")
            yield Display(further, end or ",", self.remark)

    def further(
        self,
        equations: Sequence[Equation],
        shown: Sequence[Equation],
        meanings: Mapping[Symbol, Expr],
    ) -> list[Equation]:
        """What goes under "where", after `equations` have been printed as `shown`."""
        return self.merged(self.undefined(shown, meanings))

    def explanation(self, expressions: Iterable[Basic]) -> Iterator[Block]:
        """The definitions that earlier formulas still need."""
        equations = [Equation("", "", part, part) for part in expressions]
        if further := self.further(equations, equations, {}):
            yield go_on("Here")
            yield Display(further, ".", self.remark)

    def is_cyclic(self, prices: Sequence[Equation]) -> bool:
        """Whether the prices, as they are printed, rest on one another in a circle."""
        return False

    def needs(self, equations: Sequence[Equation], names: Iterable[Symbol]) -> bool:
        """Whether the equations, as they are printed, may use any of the names."""
        return True

    def undefined(
        self, equations: Sequence[Equation], meanings: Mapping[Symbol, Expr]
    ) -> list[Equation]:
        formulas = {**self.meanings, **meanings} if meanings else self.meanings
        owners = {s: e.owner for e in equations for part in e.expressions for s in symbols_of(part)}
        used = needed(formulas, [symbol for symbol in owners if symbol not in self._defined])
        new = [name for name in used if name not in self._defined]
        stated = self.model.definitions
        new.sort(key=lambda s: () if s.name in stated else natural_key(s.name))
        self._defined.update(new)
        return [self.definition(name, used[name], owners.get(name, "")) for name in new]

    def definition(self, name: Symbol, formula: Expr, owner: str = "") -> Equation:
        role = "definition" if name.name in self.model.definitions else "abbreviation"
        return Equation(role, name.name.lstrip("#"), name, formula, owner=owner)

    def unused_definitions(self) -> list[Equation]:
        stated = ((Symbol(name), formula) for name, formula in self.model.definitions.items())
        return [self.definition(*entry) for entry in stated if entry[0] not in self._defined]

    @cached_property
    def meanings(self) -> dict[Symbol, Expr]:
        """The model's definitions as stated, and the engine's abbreviations."""
        found = {Symbol(name): formula for name, formula in self.model.definitions.items()}
        steps = (step for step in self.derivation.steps if isinstance(step, Step))
        return found | {s.name: s.formula for s in steps if s.stage == Stage.ABBREVIATION}

    def folded(self, expression: Basic) -> Basic:
        """With the model's own names back in place of the definitions that the engine expanded."""
        return substitute(expression, self._expansions)

    @cached_property
    def _expansions(self) -> dict[Basic, Basic]:
        spelt = written_out(self.model.named_formulas) if self.model.definitions else {}
        found: dict[Basic, Basic] = {}
        for name in self.model.definitions:
            if (formula := spelt[Symbol(name)]).args:
                found.setdefault(formula, Symbol(name))
        return found

    def objective_of(self, problem: Problem) -> Symbol:
        """The objective's name in the model, or else a new one."""
        return problem.value or self.names.of_organism(problem, "F", "J", r"\Pi")
