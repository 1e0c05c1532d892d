"""A whole paper against `import sympy`: python -m tests.benchmarks.checker_speed [PAPER]"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

PAPER = Path(__file__).resolve().parents[3] / "shared" / "papers" / "text" / "cep2005.md"
NOTATION = "[notation]\n" + "".join(f"B_{i} = 'G^{i}'\n" for i in (1, 2, 3))


def timed(*words):
    before = os.times()
    done = subprocess.run([sys.executable, *map(str, words)], capture_output=True, text=True)
    after = os.times()
    return after[2] + after[3] - before[2] - before[3], done.stdout


if __name__ == "__main__":
    paper = Path(sys.argv[1]) if sys.argv[1:] else PAPER
    if not paper.is_file():
        sys.exit(f"{paper} is not here. Give the path of the paper's text.")
    baseline = sorted(timed("-c", "import sympy")[0] for _ in range(5))[2]
    with tempfile.TemporaryDirectory() as folder:
        notation = Path(folder, "notation.toml")
        notation.write_text(NOTATION)
        seconds, report = timed("-m", "symeco", "check", "cep2005", paper, "--using", notation)
    print(report.splitlines()[-1])
    print(f"{seconds:.1f} s, {seconds / baseline:.0f} times import sympy ({baseline:.2f} s)")
