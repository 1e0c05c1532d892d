"""The symbol table that claims are read against: the model's names, and those defined since."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from sympy import Expr, S, Symbol

from symeco.claims.reading.spelling import Spelling, whole_head
from symeco.claims.reading.tokens import Unreadable, flattened, tokenise
from symeco.claims.statements import Comparison, Condition
from symeco.engine.statics.sums import Species
from symeco.model.abstract import applications
from symeco.model.expressions import in_order, natural_key, needed, substitute, symbols_of
from symeco.model.model import Model
from symeco.model.notation import default_latex, spelled_out


class Unknown(Unreadable):
    """A symbol that is not in the table. `latex` is how it was written."""

    def __init__(self, latex: str, position: int, end: int, hint: str = "") -> None:
        super().__init__(f"{latex} is not a name of the model. {hint}".strip(" ."), position)
        self.latex, self.end = latex, end


class Uncovered(Unreadable):
    """A formula's cases say nothing of these values of its indices."""


class NeedsIndex(Exception):
    """The text has an index that has no value yet."""

    def __init__(self, letter: str) -> None:
        self.letter = letter


@dataclass(frozen=True)
class Meaning:
    """`arguments` are those that it was introduced with. A `partial` one came with a condition."""

    value: Expr
    latex: str
    name: str | None = None
    arguments: tuple[Expr | None, ...] | None = None
    partial: bool = False
    usual: tuple[Expr, ...] | None = None

    @property
    def is_function(self) -> bool:
        """Whether its arguments are mere stand-ins. Left out, they are the `usual` ones."""
        return any(a is not None and str(a).endswith("#") for a in self.arguments or ())

    def called(self, value: Expr, actual: Sequence[Expr | None], position: int) -> Expr:
        """The value, which is this function or a derivative of it, at the arguments."""
        formal = self.arguments or ()
        given = self.usual if None in actual or not actual else actual
        if given is None or len(given) != len(formal):
            raise Unreadable(f"{self.name or self.latex} needs its arguments here", position)
        return substitute(value, dict(zip(formal, given, strict=True)))


@lru_cache(maxsize=1 << 14)
def spelling_of(latex: str) -> Spelling | None:
    try:
        nodes = tokenise(latex)
        head = whole_head(nodes, re.findall(r"(?<![\\A-Za-z])[A-Za-z]{2,}", latex))
    except Unreadable:
        return None
    return head.spelling() if head else None


class Scope:
    """`made_up` are the engine's own names, each with its LaTeX; they give way to any other."""

    def __init__(self, model: Model, made_up: Mapping[Symbol, str] | None = None) -> None:
        self.model = model
        self.made_up = frozenset(made_up or ())
        self.by_name: dict[str, Meaning] = {}
        self.by_spelling: dict[Spelling, Meaning] = {}
        self._loose: dict[Spelling, Meaning | None] = {}
        self.phrases: list[tuple[list[str], Meaning]] = []
        self.words: set[str] = set()
        self.stems: set[tuple] = set()
        self.regimes: dict[str, Condition] = {}
        self.signatures: dict[Expr, tuple[Expr | None, ...]] = {}
        self.last_variables: dict[Expr, Expr] = {}
        self.states = frozenset(model.symbols[name] for name in model.states)
        self.parameters = frozenset(model.symbols[name] for name in model.parameters)
        self.choices = frozenset(x for p in model.organisms.values() for x in p.choices)
        self.prices = frozenset(model.symbols[name] for name in model.equilibrium)
        self._formulas = model.named_formulas
        for symbol, latex in (made_up or {}).items():
            self.define(Meaning(symbol, latex, symbol.name))
        for name, symbol in model.symbols.items():
            self.define(Meaning(symbol, default_latex(name), name))
        used = (
            [a for formula in model.formulas for a in applications(formula)]
            if model.functions
            else []
        )
        for function in model.functions.values():
            places = {a.args for a in used if a.signature == function.signature}
            stated = tuple(model.symbols.get(str(s).rstrip("#")) for s in function.symbols)
            places = places or ({stated} if None not in stated else set())
            usual = places.pop() if len(places) == 1 else None
            for name, order in function.signature.orders():
                if sum(order) < 3 or function.formula is None:
                    value = function.at(order, *function.symbols)
                    self.define(
                        Meaning(value, default_latex(name), name, function.symbols, usual=usual)
                    )
        for name in Species(model).others if model.open_index else ():
            self.define(Meaning(Symbol(name), default_latex(name), name))
        for name, spellings in model.notation.items():
            self.add_notation(name, spellings)
        subscripts = {s.lower for s in self.by_spelling}
        digits = {d for text in subscripts for d in re.findall("[0-9]", text)}
        own = {spelling_of(default_latex(name)) for name in (*model.states, *model.equilibrium)}
        self.index_values = sorted(
            digits | {s.lower for s in own if s and s.lower}, key=natural_key
        )

    @property
    def interior(self) -> Condition:
        """That every choice is positive."""
        return tuple((Comparison(x, ">", S.Zero),) for x in in_order(self.choices))

    def copy(self) -> Scope:
        """A scope whose later definitions leave this one as it is."""
        twin = copy.copy(self)
        for name, table in vars(self).items():
            if isinstance(table, dict | set | list):
                setattr(twin, name, copy.copy(table))
        return twin

    def restore(self, earlier: Scope) -> None:
        """Undo the definitions made since `earlier` was copied."""
        vars(self).update(vars(earlier.copy()))

    def add_notation(self, name: str, spellings: Sequence[str]) -> None:
        for latex in reversed(spellings):
            self.define(replace(self.by_name[name], latex=latex))

    def define(self, meaning: Meaning, spelling: Spelling | None = None) -> None:
        if meaning.name:
            self.by_name[meaning.name] = meaning
        spelling = spelling or spelling_of(meaning.latex)
        if spelling is None:
            self.phrases.append((flattened(tokenise(meaning.latex)), meaning))
            self.phrases.sort(key=lambda phrase: -len(phrase[0]))
            return
        rival = self._loose.get(spelling.loose(), meaning)
        clash = spelling not in self.by_spelling and (not rival or rival.value != meaning.value)
        self._loose[spelling.loose()] = None if clash else meaning
        self.by_spelling[spelling] = meaning
        self.stems.add(spelling.loose().stem)
        if len(spelling.base) > 1 and not spelling.base.startswith("\\"):
            self.words.add(spelling.base)

    def forget(self, name: str) -> None:
        """Drop a name that is not the model's, so that it can be given another meaning."""
        if name not in self.model.symbols and (meaning := self.by_name.pop(name, None)):
            for table in (self.by_spelling, self._loose):
                for spelling in [
                    s for s, known in table.items() if known and known.name == meaning.name
                ]:
                    del table[spelling]

    def find(self, spelling: Spelling) -> Meaning | None:
        return self.by_spelling.get(spelling) or self._loose.get(spelling.loose())

    def find_name(self, name: str) -> Meaning | None:
        return self.by_name.get(name) or self.by_name.get(spelled_out(name))

    def is_the_models(self, meaning: Meaning) -> bool:
        return meaning.name in self.model.symbols or (meaning.is_function and bool(meaning.name))

    def is_independent(self, value: Expr) -> bool:
        """Whether it is a parameter, a state or time, and so no function of anything else."""
        return value in self.parameters or value in self.states or value == self.model.time

    def ingredients(self, value: Expr) -> frozenset[Symbol]:
        """The names in a formula, and in the model's definitions that it uses."""
        return symbols_of(value).union(*map(symbols_of, needed(self._formulas, [value]).values()))

    def variables_of(self, value: Expr) -> list[Symbol]:
        """The states, choices and prices that a formula is written in."""
        return in_order(self.ingredients(value) & (self.states | self.choices | self.prices))

    def is_exogenous(self, symbols: Iterable[Symbol]) -> bool:
        """Whether the names rest on nothing that organisms or markets settle."""
        inside = (part for symbol in symbols for part in self.ingredients(symbol))
        return all(self.is_independent(part) or part in self._formulas for part in inside)

    def akin(self, spelling: Spelling) -> list[Meaning]:
        """The names with the same letter, most alike first."""
        own = (s for s, meaning in self.by_spelling.items() if meaning.value not in self.made_up)
        same = [s for s in own if s.base == spelling.base]
        scripts = sorted(spelling.lower + spelling.upper)
        same.sort(key=lambda s: (sorted(s.lower + s.upper) != scripts, s.stem != spelling.stem))
        return [self.by_spelling[s] for s in same]
