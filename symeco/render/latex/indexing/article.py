"""A large web's document: each equation once for all the organisms that share its form."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.steps import LinearBlock
from symeco.model.expressions import natural_key, rebuild, symbols_of
from symeco.model.graph import blocks
from symeco.model.model import Problem
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import Block, Equation, Inline, Math, go_on, listing
from symeco.render.latex.conventions import ProductOver, SumOver
from symeco.render.latex.indexing.folding import SETS, span_latex
from symeco.render.latex.indexing.patterns import Instance, Pattern, Patterns, mapped
from symeco.render.latex.indexing.subscripts import DIET, Member, Subscripts, index_latex
from symeco.render.latex.indexing.trials import free_indices
from symeco.render.latex.names import added
from symeco.render.latex.sections.organisms import constraints

_OF_ORGANISM = ("objective", "constraint", "lagrangian")


class IndexedArticle(Article):
    """`kinds` are the groups of organisms whose problems have one form."""

    remark = "skip"  # Index sets are listed in tables, which `symeco check` does not read.

    def __init__(self, derivation: Derivation) -> None:
        super().__init__(derivation)
        self.subscripts = Subscripts(self.model)
        self.patterns = Patterns(derivation, self.subscripts)
        self.tag_of = self.subscripts.organisms
        self.by_tag = {tag: self.model.organisms[name] for name, tag in self.tag_of.items()}
        self.kinds = self._kinds()
        self._kind_sets = {
            frozenset(self.tag_of[p.name] for p in kind): rf"\mathcal{{K}}_{{{number}}}"
            for number, kind in enumerate(self.kinds, 1)
        }
        # The name of each set of species, and those whose members the text has yet to list.
        self._sets = dict(self._kind_sets)
        self._unexplained: list[frozenset[str]] = []
        self._counts: Counter[tuple[str, str]] = Counter()  # Of labels, which must differ.
        self._merged: dict[tuple, list[Equation]] = {}
        # Sums that the engine named, such as S_i: by their shape, and those printed so far.
        self._totals: dict[tuple | None, tuple[str, Basic]] = {}
        self._used_totals: dict[str, Equation] = {}
        systems = (step for step in derivation.steps if isinstance(step, LinearBlock))
        members = (self.subscripts.member(name) for system in systems for name in system.names)
        cyclic = {member.tags[0] for member in members if member}
        self._by_kind = {tag: name for tags, name in self._kind_sets.items() for tag in tags}
        self._by_cycle = {tag: (name, tag in cyclic) for tag, name in self._by_kind.items()}
        self._learn(self.meanings)

    def _kinds(self) -> list[list[Problem]]:
        shapes: dict[tuple, list[Instance]] = defaultdict(list)
        for problem in self.problems:
            if problem.name in self.tag_of:
                equations = [Equation("objective", "", sympy.S.One, problem.objective)]
                members = map(self.subscripts.member, problem.choices)
                stems = frozenset(member.stem if member else problem.name for member in members)
                tags = (self.tag_of[problem.name],)
                shapes[problem.maximize, stems].append(
                    Instance(tags, equations + constraints(problem))
                )
        found = (
            p for instances in shapes.values() for p in self.patterns.found(instances, ("?i",))
        )
        return [
            [self.by_tag[instance.tags[0]] for instance in pattern.covered] for pattern in found
        ]

    def groups(self) -> list[list[Problem]]:
        return [*self.kinds, *([p] for p in self.problems if p.name not in self.tag_of)]

    def title(self, group: Sequence[Problem]) -> str:
        if group in self.kinds:
            return f"Kind {self.kinds.index(list(group)) + 1}"
        return super().title(group)

    def mention(self, symbols: Iterable[Symbol], owner: Problem | None = None) -> list[Inline]:
        if owner is not None and owner.name not in self.tag_of:
            return super().mention(symbols)
        return listing(dict.fromkeys(map(self.typical, symbols)))

    def typical(self, symbol: Symbol) -> Symbol:
        """x_ij for x_3_1."""
        if (member := self.subscripts.member(symbol)) is None:
            return symbol
        return self.subscripts.symbol(member.stem, self.letters(symbol.name, len(member.tags)))

    def general(self, expression: Basic, owner: Problem) -> Math:
        if owner.name not in self.tag_of:
            return Math(expression)
        scope = {self.tag_of[owner.name]: "?i"}
        return Math(self._printable(self.patterns.folder.general(expression, scope)))

    def letters(self, name: str, count: int) -> tuple[str, ...]:
        """The indices of a name with so many tags: j for a market, and otherwise i and j."""
        return ("?j",) if name in self.model.equilibrium and count == 1 else ("?i", "?j")[:count]

    def display(
        self,
        equations: Sequence[Equation],
        end: str = ".",
        within: Sequence[Problem] = (),
        meanings: Mapping[Symbol, Expr] | None = None,
        remark: str = "",
        explained: bool = True,
    ) -> Iterator[Block]:
        self._learn(meanings or {})
        yield from super().display(equations, end, within, meanings, remark, explained)
        while self._unexplained and end == ".":
            tags = self._unexplained.pop(0)
            listed = listing(Math(index_latex(tag)) for tag in sorted(tags, key=natural_key))
            yield go_on("The set {} consists of {}.", Math(self._sets[tags]), listed)

    def _learn(self, meanings: Mapping[Symbol, Expr]) -> None:
        """Abbreviations are put in, to be found again in general form if they are plain sums."""
        for name, formula in meanings.items():
            if name.name not in self.model.definitions:
                self.patterns.abbreviations[name] = formula
                member = self.subscripts.member(name)
                if member and formula.is_Add and all(term.is_Symbol for term in formula.args):
                    total = self.patterns.folder.general(formula, {member.tags[0]: "?i"})
                    if isinstance(total, SumOver) and self._free(total) == ["?i"]:
                        self._totals.setdefault(self._shape(total), (member.stem, total))

    def _free(self, node: Basic) -> list[str]:
        return free_indices(node, self.subscripts, self.patterns.spans)

    def _shape(self, total: Basic) -> tuple | None:
        """What a sum of one family is, whatever its indices are called."""
        body, span = total.args[0], self.patterns.spans[total.args[1]]
        member = self.subscripts.member(body) if body.is_Symbol else None
        if member is None or span.without or span.among or "?" not in span.centre:
            return None
        places = tuple({span.centre: 0, span.letter: 1}.get(tag, tag) for tag in member.tags)
        return member.stem, places, span.relation

    def _printable(self, node: Basic) -> Basic:
        if not isinstance(node, SumOver | ProductOver):
            return rebuild(node, self._printable) if node.args else node
        span = self.patterns.spans[node.args[1]]
        if isinstance(node, SumOver) and (shape := self._shape(node)) and shape in self._totals:
            stem, total = self._totals[shape]
            name, first = self.subscripts.symbol(stem, ("?i",)), self.patterns.spans[total.args[1]]
            formula = SumOver(total.args[0], added(span_latex(first, self._set)))
            self._used_totals.setdefault(stem, Equation("abbreviation", f"{stem}_i", name, formula))
            return self.subscripts.symbol(stem, (span.centre,))
        return node.func(self._printable(node.args[0]), added(span_latex(span, self._set)))

    def _set(self, tags: frozenset[str]) -> str:
        if tags not in self._sets:
            number = len(self._sets) - len(self._kind_sets) + 1
            self._sets[tags] = rf"\mathcal{{S}}_{{{number}}}"
            self._unexplained.append(tags)
        return self._sets[tags]

    def further(
        self,
        equations: Sequence[Equation],
        shown: Sequence[Equation],
        meanings: Mapping[Symbol, Expr],
    ) -> list[Equation]:
        """The general sums just used, and the definitions: all of a family at its first use."""
        totals = [e for e in self._used_totals.values() if e.left not in self._defined]
        self._defined.update(equation.left for equation in totals)
        used = {s for e in equations for part in e.expressions for s in symbols_of(part)}
        families = {self.typical(s) for s in used if s.name in self.model.definitions}
        whole = [s for s in map(Symbol, self.model.definitions) if self.typical(s) in families]
        printed = (part for equation in shown if equation.role for part in equation.expressions)
        wanted = [Equation("", "", part, part) for part in (*printed, *whole)]
        return [*self.merged(self.undefined(wanted, meanings)), *totals]

    def merged(
        self, equations: Sequence[Equation], within: Sequence[Problem] = ()
    ) -> list[Equation]:
        key = tuple(equations)
        if key not in self._merged:
            families: dict[tuple, list[Instance]] = defaultdict(list)
            for equation in equations:
                stem, tags = self._family(equation)
                for symbol in (s for part in equation.expressions for s in symbols_of(part)):
                    self.subscripts.member(symbol)
                letters = self.letters(equation.subject, len(tags))
                families[equation.role, stem, letters].append(Instance(tags, [equation]))
            self._merged[key] = [
                equation
                for (_, stem, letters), instances in families.items()
                for equation in self._general(stem, letters, instances, within)
            ]
        return self._merged[key]

    def _family(self, equation: Equation) -> tuple[str, tuple[str, ...]]:
        if equation.role in _OF_ORGANISM and equation.owner in self.tag_of:
            tag = self.tag_of[equation.owner]
            if isinstance(equation.left, Symbol) and equation.left.name.startswith("#"):
                head = equation.left.name.partition("_")[0]
                self.subscripts.enrol(equation.left, Member(head, (tag,)))
            return equation.subject.removeprefix(equation.owner), (tag,)
        member = self.subscripts.member(Symbol(equation.subject))
        if member is None or equation.role in (*_OF_ORGANISM, "abbreviation"):
            return equation.subject, ()
        return member

    def _general(
        self,
        stem: str,
        letters: tuple[str, ...],
        instances: list[Instance],
        within: Sequence[Problem],
    ) -> Iterator[Equation]:
        if not letters:
            yield from (equation for instance in instances for equation in instance.equations)
            return
        role = instances[0].equations[0].role
        self.patterns.sorts = self._by_cycle if role == "system" else self._by_kind
        kind = f"-kind{self.kinds.index(list(within)) + 1}" if within in self.kinds else ""
        if role in _OF_ORGANISM:
            subject = kind[1:] + stem
        else:
            subject = f"{stem}_{''.join(letters).replace('?', '')}{kind}"
        for pattern in self.patterns.found(instances, letters):
            first, *others = pattern.covered
            if not pattern.letters or not (others or kind):
                yield self._single(first)
            else:
                self._counts[role, subject] += 1
                number = self._counts[role, subject]
                yield replace(
                    mapped(pattern.equations[0], self._printable),
                    subject=f"{subject}-{number}" if number > 1 else subject,
                    scope=self._scope(pattern, within),
                )

    def _single(self, instance: Instance) -> Equation:
        """Written out, but with any long sums folded."""
        folded = self.patterns.proposal(instance, instance.tags)
        has_sums = folded and any(p.has(SumOver, ProductOver) for p in folded[0].expressions)
        if folded and has_sums and self.patterns.covers(folded, instance.tags, instance):
            return mapped(folded[0], self._printable)
        return instance.equations[0]

    def _scope(self, pattern: Pattern, within: Sequence[Problem]) -> str:
        """For which indices it holds. Under a kind's heading, that kind goes without saying."""
        tags = frozenset(instance.tags[0] for instance in pattern.covered)
        parts = []
        if tags != {self.tag_of.get(problem.name) for problem in within}:
            parts.append(self._range(index_latex(pattern.letters[0]), tags))
        if len(pattern.letters) == 2:
            parts.append(rf"j \in {SETS[DIET]}_{{i}}")
        return r",\ ".join(parts)

    def _range(self, letter: str, tags: frozenset[str]) -> str:
        if tags == self._by_kind.keys():
            return rf"\text{{all }} {letter}"
        kinds = {members: name for members, name in self._kind_sets.items() if members <= tags}
        if len(kinds) <= 3 and tags == frozenset().union(*kinds):
            return rf"{letter} \in " + r" \cup ".join(kinds.values())
        if len(tags) <= 4:
            return f"{letter} = {', '.join(map(index_latex, sorted(tags, key=natural_key)))}"
        return rf"{letter} \in {self._set(tags)}"

    def needs(self, equations: Sequence[Equation], names: Iterable[Symbol]) -> bool:
        own = {self.typical(name) for name in names}
        shown = (s for e in self.merged(equations) for p in e.expressions for s in symbols_of(p))
        return any(self.typical(symbol) in own for symbol in shown)

    def is_cyclic(self, prices: Sequence[Equation]) -> bool:
        diets = dict(self.subscripts.neighbours[DIET])
        cycles = (c for c in blocks(diets) if len(c) > 1 or c[0] in diets[c[0]])
        return any(e.scope for e in self.merged(prices)) and any(cycles)
