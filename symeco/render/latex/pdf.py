"""Compiling a document with the TeX that is installed."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from symeco.model.errors import NoAnswerError

_SECONDS, _MOST_RUNS = 300, 4
# MacTeX's folder is not on the path of a program that was started from the Dock.
_MACTEX = "/Library/TeX/texbin"
_HOW = (
    "Install TeX Live (Debian or Ubuntu: apt install texlive-latex-recommended texlive-science "
    "texlive-fonts-recommended lmodern), MacTeX or MiKTeX, or upload the .tex file to Overleaf."
)


class Compiled(NamedTuple):
    pdf: bytes
    log: str


def compiled(source: str) -> Compiled:
    """Runs pdflatex, in a folder of its own, until the references have settled."""
    program = shutil.which("pdflatex") or shutil.which("pdflatex", path=_MACTEX)
    if program is None:
        raise NoAnswerError(f"no PDF was made, because pdflatex is not installed. {_HOW}")
    # Windows cannot delete a file that an interrupted pdflatex still holds.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / "model.tex").write_bytes(source.encode())
        for _ in range(_MOST_RUNS):
            log = _run(program, folder)
            if "Rerun" not in log.replace("\n", ""):  # TeX breaks its lines anywhere.
                break
        return Compiled((folder / "model.pdf").read_bytes(), log)


def _run(program: str, folder: Path) -> str:
    """One pass; its log."""
    options = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    try:
        run = subprocess.run(
            [program, *options, "model.tex"],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_SECONDS,
        )
    except (subprocess.TimeoutExpired, OSError) as error:
        raise NoAnswerError(f"no PDF was made: pdflatex did not finish ({error}).") from None
    log = run.stdout.decode(errors="replace").replace("\r\n", "\n")
    if run.returncode or not (folder / "model.pdf").exists():
        cause = re.search(r"^! (.*)", log, re.MULTILINE)
        said = cause[1].strip() if cause else "it gave no reason."
        hint = _HOW if "not found" in said else "Please report this, with the model."
        raise NoAnswerError(f"no PDF was made. pdflatex stopped: {said} {hint}")
    return log
