import os
import re
import subprocess

import pytest

from symeco.claims.check import check
from tests.claims.models import derived

TRUE, FALSE, OPEN = "p_0 > 0", r"x_{31} = \frac{\alpha_2 e_3}{(\alpha_3 + \phi_3) p_1}", "A_1 = 1"


@pytest.mark.parametrize(
    ("claims", "status"), [([TRUE], 0), ([TRUE, OPEN], 3), ([OPEN, FALSE], 1), (["r = ("], 3)]
)
def test_exit_status(command, claims, status):
    outcome = command("check", "cep2005", *(word for c in claims for word in ("--claim", c)))
    assert outcome.status == status
    assert bool(outcome.err) == (status == 3)
    assert outcome.out.splitlines()[-1].startswith(f"{len(claims)} claim")


def test_json(command):
    (claim,) = command("check", "cep2005", "--claim", FALSE, "--json").json["claims"]
    assert {"label", "line", "verdict", "level", "counterexample", "suggestion"} <= claim.keys()
    assert {"at", "left", "right"} <= claim["counterexample"].keys()


def test_a_report_never_overwrites_its_manuscript(tmp_path, command):
    paper, part = tmp_path / "paper.tex", tmp_path / "part.tex"
    paper.write_text(r"\input{part}")
    part.write_text(r"\[ p_0 > 0 \]")
    for target in (paper, part):
        assert command("check", "cep2005", paper, "--report", target).status == 2
    assert part.read_text() == r"\[ p_0 > 0 \]"


def test_a_manuscripts_text_stays_text_on_the_page():
    text = r"""\begin{document}\[ p_0 > 0 \text{<script>x</script>} \tag{<b>} \]
    \[ p_0 > 0 \text{&lt;img src=x&gt;} \] \[ \href{javascript:x}{r} = <i> \]"""
    report = check(derived("cep2005"), text)
    for page in (report.to_html(), report._repr_html_()):
        assert not re.search(r'<(script|img|i)\b|<b><b>|href="j', page)


def test_a_browser_typesets_the_page(program, tmp_path):
    page = check(derived("cep2005"), FALSE, TRUE).to_html()
    assert not re.search(r"<script|src=|https?:", page)
    # A probe measures the first fraction; the page's own policy would not let it run.
    probe = """<script>const [a, b] = [...document.querySelector("mfrac").children].map(
        e => e.getBoundingClientRect());
        document.title = "stacked " + (a.bottom <= b.top)</script>"""
    (tmp_path / "page.html").write_text(re.sub(r"<meta http-equiv[^>]*>", "", page) + probe)
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", "--dump-dom"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    words = [program("chromium"), *flags, f"--user-data-dir={tmp_path / 'profile'}"]
    shown = subprocess.run(
        [*words, (tmp_path / "page.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    assert "<title>stacked true</title>" in shown.stdout
