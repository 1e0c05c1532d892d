"""The notation of one document: the model's, and that of the names which the writer adds."""

from __future__ import annotations

import re
from itertools import count

from sympy import Expr, Rational, Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.steps import Stage, Step
from symeco.model.expressions import involves, symbols_of
from symeco.model.model import Model, Problem
from symeco.model.notation import default_latex, in_ascii, spelled_out
from symeco.render.latex.conventions import Conventions, Place
from symeco.render.wording import common_name

_SPARE = (r"\Theta", r"\Xi", r"\Psi", r"\Upsilon", r"\Omega", r"\Gamma", r"\Lambda")
_WITH_FORMULAS = ("definitions", "organisms", "equilibrium", "dynamics", "functions", "planner")


class Names:
    """An added symbol is named by its own LaTeX after a #, which no model's name can hold."""

    def __init__(self, model: Model | None, derivation: Derivation | None = None) -> None:
        self.model = model
        self._apart = _told_apart(model) if model else {}
        known = list(model.symbols) if model else []
        if derivation is not None:
            known += [name.name for step in derivation.steps for name in step.names]
            behaviours = derivation.behaviour.values()
            known += [name.name for b in behaviours for name in b.optimum.abbreviations]
        self.letters = {re.split(r"[_^]", self.latex_of(name))[0] for name in known}
        self.conventions = Conventions(self.latex_of)
        if model is not None:
            ordered = [*_choices(model), *map(Symbol, model.states)]
            self.conventions = Conventions(
                self.latex_of,
                _places(model, derivation),
                {name: i for i, name in enumerate(ordered)},
                self.letters,
                _decimals(model),
            )
        self._abbreviations: dict[Expr, Symbol] = {}
        self._numbers = count(1)
        self._slugs: dict[str, str] = {}
        self._subscripts: dict[str, str] = {}
        self._taken: set[str] = set()

    def latex_of(self, name: str) -> str:
        if "#" in name:
            return name.rpartition("#")[2]
        if name in self._apart:
            return self._apart[name]
        return self.model.latex_of(name) if self.model else default_latex(name)

    def letter(self, *wishes: str) -> str:
        """The first of these letters that the model does not use."""
        spare = (*wishes, *(rf"\widehat{{{wish}}}" for wish in wishes), r"\mathfrak{Z}")
        return next(letter for letter in spare if letter not in self.letters or letter is spare[-1])

    def of_organism(self, problem: Problem, *letters: str) -> Symbol:
        """A new symbol with the subscript of the organism's population, or else its number."""
        assert self.model is not None
        letter = self.letter(*letters)
        if len(self.model.organisms) == 1:
            index = self.model.open_index
            return added(f"{letter}_{{{index}}}" if index else letter)
        if not self._subscripts:
            problems = list(self.model.organisms.values())
            written = (self.latex_of(p.population.name) if p.population else "" for p in problems)
            found = [re.fullmatch(r"[^_]*_(\{.*\}|\w)", latex) for latex in written]
            subscripts = [match[1] for match in found if match]
            if len(set(subscripts)) < len(problems):
                subscripts = [f"{{{i}}}" for i in range(1, len(problems) + 1)]
            self._subscripts = dict(zip(self.model.organisms, subscripts, strict=True))
        return added(f"{letter}_{self._subscripts[problem.name]}")

    def abbreviation(self, part: Expr) -> tuple[Symbol, bool]:
        """A name for a part that is too long for its place, and whether the name is new."""
        new = part not in self._abbreviations
        if new:
            number = next(self._numbers)
            indices = _free_indices(part)
            script = f"{number},{indices}" if indices else number
            self._abbreviations[part] = added(f"{self.letter(*_SPARE)}_{{{script}}}")
        return self._abbreviations[part], new

    def start_anew(self) -> None:
        """Abbreviations are defined again where next needed, so that a fragment stands alone."""
        self._abbreviations.clear()

    def slug(self, label: str) -> str:
        """A label in ASCII that can be a file's name too, even where case does not count."""
        if label not in self._slugs:
            kind, _, rest = in_ascii(label).partition(":")
            stem = f"{kind}:{re.sub(r'[^A-Za-z0-9_]+', '-', rest).strip('-')[:100]}"
            numbered = (f"{stem}-{i}" if i > 1 else stem for i in count(1))
            self._slugs[label] = next(s for s in numbered if s.lower() not in self._taken)
            self._taken.add(self._slugs[label].lower())
        return self._slugs[label]


def added(latex: str) -> Symbol:
    return Symbol("#" + latex)


def _told_apart(model: Model) -> dict[str, str]:
    """x1 and x_1 would look alike, so the later one is spelt as it was typed."""
    apart, first = {}, dict[str, str]()
    for name in sorted(model.symbols, key=lambda name: name not in model.notation):
        if first.setdefault(model.latex_of(name), name) != name and name not in model.notation:
            typed = spelled_out(name).encode("ascii", "ignore").decode().replace("_", r"\_")
            apart[name] = rf"\mathit{{{typed}}}"
    return apart


def _choices(model: Model) -> list[Symbol]:
    """The organisms', and then the planner's."""
    own = [choice for problem in model.organisms.values() for choice in problem.choices]
    return [*own, *model.planner.controls] if model.planner else own


def _places(model: Model, derivation: Derivation | None) -> dict[str, Place]:
    """Each name's place in a product. Under "n_" stands that of a general n_i."""
    places = dict.fromkeys([*model.parameters, *model.definitions], Place.PARAMETER)
    # A parameter with an accent is mostly a bound on a quantity, and stands where that would.
    accents = (r"\bar", r"\overline", r"\tilde", r"\hat")
    places |= {n: Place.CHOICE for n in model.parameters if model.latex_of(n).startswith(accents)}
    places |= dict.fromkeys(model.equilibrium, Place.PRICE)
    places |= dict.fromkeys(model.states, Place.STATE)
    choices = _choices(model)
    places |= {choice.name: Place.CHOICE for choice in choices}
    places |= {name: Place.CHOICE for name, f in model.definitions.items() if involves(f, choices)}
    for problem in model.organisms.values():
        places |= {multiplier.name: Place.GREEK for multiplier in problem.multipliers}
        if problem.value is not None:
            places[problem.value.name] = Place.DERIVED
    for step in derivation.steps if derivation else ():
        if isinstance(step, Step) and step.stage == Stage.ABBREVIATION:
            constant = all(places.get(s.name) == Place.PARAMETER for s in symbols_of(step.formula))
            places[step.name.name] = Place.PARAMETER if constant else Place.DERIVED
    return {name.partition("_")[0] + "_": place for name, place in places.items()} | places


def _decimals(model: Model) -> set[Expr]:
    """A formula keeps 1.75 as 7/4, so only the author's text tells which was written."""
    text = str([model._statement.stated.get(table) for table in _WITH_FORMULAS])
    written = re.findall(r"(?<![\w.])(?:\d*\.\d+|\d+(?=[eE]-))(?:[eE][-+]?\d{1,3}\b)?", text)
    return {number for number in map(Rational, set(written)) if not number.is_Integer}


def _free_indices(part: Expr) -> str:
    """In index notation, the letters that a part depends on, which its name then has too."""
    used, bound = set(), set()
    for name in (symbol.name for symbol in symbols_of(part) if "#" in symbol.name):
        if r" \in " in name:  # What a sum runs over.
            bound.add(name[1])
        elif name.startswith("#"):
            continue
        scripts = re.findall(r"_\{(.*?)\}", re.sub(r"\\mathrm\{.*?\}", "", name.rpartition("#")[2]))
        used.update(re.findall("[h-m]", "".join(scripts)))
    return "".join(sorted(used - bound))


def heading_of(problem: Problem) -> str:
    """An organism's name for the start of a sentence. One with capitals of its own stays."""
    name = common_name(problem)
    return name[0].upper() + name[1:] if name.islower() else name
