"""Checking claims against a derivation: single ones, a manuscript, or a claims file."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from sympy import Basic

from symeco.claims.examiner import Examination, Examiner, Passage, style_of
from symeco.claims.files.entries import ClaimsFile, read_claims_file
from symeco.claims.files.kinds import check_claims
from symeco.claims.files.settings import Settings, furnish
from symeco.claims.manuscripts.checking import ManuscriptCheck
from symeco.claims.manuscripts.displays import read_manuscript
from symeco.claims.manuscripts.macros import expand_macros
from symeco.claims.report import Finding, Report
from symeco.engine.derivation import Derivation
from symeco.engine.derive import as_derivation
from symeco.engine.limits import TIME_LIMIT
from symeco.model.disk import read_text
from symeco.model.errors import InputError
from symeco.model.model import Model
from symeco.model.printing import formula
from symeco.model.progress import progress

Source: TypeAlias = str | os.PathLike[str] | Basic
_MARKDOWN = (".md", ".markdown", ".qmd", ".rmd", ".txt")
_FILE = re.compile(r"[^\n=<>]+\.(?:tex|ltx|toml|md|markdown|qmd|rmd|txt)", re.I)
_DISPLAY = re.compile(
    r"\$|(?<!\\)\\[\[(]|\\begin\s*\{(?:equation|align|gather|multline|eqnarray|document)\*?\}"
)


def check(
    derivation: Derivation | Model,
    *claims: Source | Iterable[Source],
    using: str | os.PathLike[str] | None = None,
    inline: bool = False,
    time_limit: float = TIME_LIMIT,
) -> Report:
    r"""Decide claims against a derivation. With none, the model's own are decided.

    Each of `claims` is an equation or inequality in LaTeX, in formula syntax or in SymPy; the text
    or path of a .tex or .md manuscript; the path of a claims file; or a list of these.
    `using` is a claims file that lends its notation, shorthands and regimes. With `inline`, a
    manuscript's inline mathematics is checked too. `time_limit` is in seconds for each proof; a
    claim that reaches it can still be confirmed or refuted.

    >>> import symeco
    >>> derivation = symeco.derive(symeco.load("cep2005"))
    >>> report = symeco.check(derivation, r"p_0 r = n_1 e_1 + n_2 e_2 + n_3 e_2")
    >>> report[0].verdict, report[0].suggestion
    ('refuted', 'p_0 r = n_1 e_1 + n_2 e_2 + n_3 e_3')
    """
    derivation = as_derivation(derivation, time_limit)
    run = _Run(Examiner(derivation, min(time_limit, 1e5)), inline)
    if using is not None:
        furnish(run.examiner.scope, run.claims_file(Path(using)), strict=True)
    sources = list(_flat(claims))
    for source in progress(sources, len(sources), "checking") if len(sources) > 1 else sources:
        run.add(source)
    if not claims:
        run.add_own()
    model = derivation.model
    return Report(
        model.title,
        tuple(run.findings),
        tuple(run.examiner.unknown),
        tuple(run.skipped),
        tuple(filter(None, [model.source, *run.inputs])),
    )


def _flat(claims: Iterable[Any]) -> Iterable[Source]:
    for claim in claims:
        if isinstance(claim, list | tuple):
            yield from _flat(claim)
        elif isinstance(claim, str | os.PathLike | Basic):
            yield claim
        else:
            raise InputError("a claim must be text, a path or a SymPy relation such as Eq(a, b).")


class _Run:
    def __init__(self, examiner: Examiner, inline: bool) -> None:
        self.examiner, self.inline = examiner, inline
        self.findings: list[Finding] = []
        self.skipped: list[str] = []
        self.inputs: list[str] = []
        self.count = 0

    def claims_file(self, path: Path, name: str | None = None) -> ClaimsFile:
        self.inputs.append(str(path))
        return read_claims_file(path, name or str(path))

    def add(self, source: Source) -> None:
        if isinstance(source, Basic):
            self.add_claim(formula(source))
        elif not isinstance(source, str) or _FILE.fullmatch(source):
            self.add_file(Path(source))
        elif bare := re.fullmatch(
            r"\s*(?:(\$\$?)([^$]+)\1|\\[\[(]((?:(?!\\\[).)+)\\[\])])\s*", source, re.S
        ):
            self.add_claim(bare[2] or bare[3])
        elif _DISPLAY.search(re.sub(r"\\text\{[^{}]*\}", "", source)):
            self.add_manuscript(source, None, markdown="\\begin" not in source and "$$" in source)
        else:
            self.add_claim(source)

    def add_claim(self, text: str) -> None:
        self.count += 1
        scope, text = self.examiner.scope, expand_macros(text)
        passage = Passage(text, f"claim {self.count}", style=style_of(text, scope))
        self.findings += Examination(self.examiner, passage, scope).findings()

    def add_file(self, path: Path) -> None:
        ending = path.suffix.lower()
        if ending == ".toml":
            self.add_claims(self.claims_file(path))
        elif ending in (".tex", ".ltx", *_MARKDOWN):
            self.add_manuscript(read_text(path), path, ending in _MARKDOWN)
        else:
            raise InputError(
                "is not a manuscript (.tex or .md) or a claims file (.toml). "
                "Give a single equation with --claim.",
                file=str(path),
            )

    def add_claims(self, file: ClaimsFile) -> None:
        if not file.table("claims"):
            raise InputError("has no claims. List them under [claims].", file=file.name)
        self.findings += check_claims(file, Settings(file, self.examiner))

    def add_manuscript(self, text: str, path: Path | None, markdown: bool) -> None:
        manuscript = read_manuscript(text, path, markdown)
        self.inputs += map(str, manuscript.files)
        inline = self.inline or (path is None and all(e.inline for e in manuscript.equations))
        checking = ManuscriptCheck(manuscript, self.examiner, inline)
        findings = checking.run()
        if not findings and not checking.skipped:
            hint = "" if inline else " Use --inline for those in the running text."
            raise InputError(
                f"has no displayed equations to check.{hint}", file=str(path or "the text")
            )
        self.findings += findings
        self.skipped += checking.skipped

    def add_own(self) -> None:
        """The model file's [claims] table, and the claims.toml beside a model.toml."""
        model = self.examiner.derivation.model
        source = Path(model.source) if model.source else None
        beside = source.with_name("claims.toml") if source and source.name == "model.toml" else None
        if model.claims:
            file = ClaimsFile({"claims": dict(model.claims)})
            if source:
                text = read_text(source) if source.is_file() else ""
                file = replace(file, name=_shown(source), text=text, folder=source.parent)
            self.add_claims(file)
        if beside and beside.is_file():
            self.add_claims(self.claims_file(beside, _shown(beside)))
        elif not model.claims:
            raise InputError(
                "the model has no claims of its own. Give a manuscript, a claims file or --claim."
            )


def _shown(path: Path) -> str:
    """From the working folder if it lies below it, and otherwise by its own folder's name."""
    inside = path.is_relative_to(Path.cwd())
    return str(path.relative_to(Path.cwd() if inside else path.parent.parent))
