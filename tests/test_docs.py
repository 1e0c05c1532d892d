"""The examples of the README and of each page run, in order, in one empty folder."""

import re
import shlex
from pathlib import Path

import pytest

import symeco

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"([^\n]*)\n\n?```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
FILE = r"[\w-]+\.(?:toml|tex|md|csv)"


def file_name(lead, body):
    """A block is a file if its first line is a comment with its name, or the text names it."""
    named = re.match(rf"[#%] ({FILE})\n", body) or re.search(rf"`({FILE})`:$", lead)
    return named and named[1]


def commands(language, body):
    lines = body.replace("\\\n", " ").splitlines()
    prompt = "$ " if language == "console" else ""
    return [
        shlex.split(s[len(prompt) :], comments=True)[1:]
        for s in lines
        if s.startswith(f"{prompt}symeco ")
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, command, program):
    monkeypatch.chdir(tmp_path)
    names = {}
    for lead, language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if name := file_name(lead, body):
            Path(name).write_text(body, encoding="utf-8")
        elif language == "toml" and re.search(r"^\[organisms\.|^\[dynamics\]|^extends", body, re.M):
            Path("unnamed.toml").write_text(body, encoding="utf-8")
            assert symeco.derive(symeco.load("unnamed.toml")).model.symbols
        elif language == "python":
            exec(compile(body, page.name, "exec"), names)
        elif language in ("sh", "console"):
            for words in commands(language, body):
                if "--pdf" in words:
                    program("pdflatex")
                status, _, err = command(*words)
                assert status in ((0, 1, 3) if words[0] == "check" else (0,)), (words, err)


@pytest.mark.parametrize(
    "page",
    [*PAGES, *sorted(ROOT.glob("derivations/*/README.md"))],
    ids=lambda p: f"{p.parent.name}-{p.stem}",
)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []
