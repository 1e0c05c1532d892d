"""Compiling a document with the TeX that is installed."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from symeco.model.errors import NoAnswerError

_SECONDS = 300
_HOW = (
    "Install TeX Live (Debian or Ubuntu: apt install texlive-latex-recommended texlive-science "
    "texlive-fonts-recommended lmodern), MacTeX or MiKTeX, or upload the .tex file to Overleaf."
)


class Compiled(NamedTuple):
    pdf: bytes
    log: str


def compiled(source: str) -> Compiled:
    """Runs pdflatex, in a folder of its own, until the references have settled."""
    program = shutil.which("pdflatex")
    if program is None:
        raise NoAnswerError(f"no PDF was made, because pdflatex is not installed. {_HOW}")
    command = [program, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "model"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.tex").write_text(source, "utf-8")
        for _ in range(4):
            try:
                run = subprocess.run(
                    command,
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=_SECONDS,
                )
            except (subprocess.TimeoutExpired, OSError) as error:
                raise NoAnswerError(
                    f"no PDF was made: pdflatex did not finish ({error})."
                ) from None
            log = run.stdout.decode(errors="replace")
            if run.returncode or not (folder / "model.pdf").exists():
                cause = re.search(r"^! (.*)", log, re.MULTILINE)
                said = cause[1].strip() if cause else "it gave no reason."
                hint = _HOW if "not found" in said else "Please report this, with the model."
                raise NoAnswerError(f"no PDF was made. pdflatex stopped: {said} {hint}")
            if "Rerun" not in log:
                break
        return Compiled((folder / "model.pdf").read_bytes(), log)
