"""The notation of one document: the model's, and that of the names which the writer adds."""

from __future__ import annotations

import re
from itertools import count

from sympy import Expr, Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.steps import Stage, Step
from symeco.model.expressions import symbols_of
from symeco.model.model import Model, Problem
from symeco.model.notation import default_latex, in_ascii, spelled_out

_SPARE = (r"\Theta", r"\Xi", r"\Psi", r"\Upsilon", r"\Omega", r"\Gamma", r"\Lambda")


class Names:
    """An added symbol is named by its own LaTeX after a #, which no model's name can hold."""

    def __init__(self, model: Model | None, derivation: Derivation | None = None) -> None:
        self.model = model
        known = list(model.symbols) if model else []
        objectives = (problem.value for problem in model.organisms.values()) if model else ()
        self.derived = {name for name in objectives if name is not None}
        if derivation is not None:
            steps = (step for step in derivation.steps if isinstance(step, Step))
            self.derived |= {step.name for step in steps if step.stage == Stage.ABBREVIATION}
            known += [name.name for step in derivation.steps for name in step.names]
            behaviours = derivation.behaviour.values()
            known += [name.name for b in behaviours for name in b.optimum.abbreviations]
        # x1 and x_1 would look alike, so the later one is spelt as it was typed.
        self._apart: dict[str, str] = {}
        first: dict[str, str] = {}
        stated = model.notation if model else {}
        for name in sorted(model.symbols if model else (), key=lambda name: name not in stated):
            if first.setdefault(self.latex_of(name), name) != name and name not in stated:
                typed = spelled_out(name).encode("ascii", "ignore").decode().replace("_", r"\_")
                self._apart[name] = rf"\mathit{{{typed}}}"
        self.letters = {re.split(r"[_^]", self.latex_of(name))[0] for name in known}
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
            return added(letter)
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


def title_of(problem: Problem, capital: bool = True) -> str:
    """An organism's name for running text: sea_otter is "Sea otter", but a label stays as it is."""
    if problem.label or not re.fullmatch(r"[a-z0-9_]+", problem.name):
        return problem.label or problem.name
    words = " ".join(problem.name.replace("_", " ").split()) or problem.name
    return words.capitalize() if capital else words
