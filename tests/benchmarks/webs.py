"""From a file to growth equations: the Caribbean web, and generated webs of 100 and 1,000 species.

    python -m tests.benchmarks.webs

Each case runs in a fresh interpreter. Times are CPU seconds, the least of three runs; memory is
the peak resident size. "Net" leaves out what importing symeco's engine costs.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.webs.generated import hand_written, link_list, random_diets

CARIBBEAN = Path(__file__).resolve().parents[3] / "shared" / "webs" / "caribbean_FW_008.csv"
REPORT = """
import json, resource, sys, time
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([time.process_time(), peak / (1e6 if sys.platform == "darwin" else 1e3)]))
"""
DERIVE = """
import sys, warnings, symeco
warnings.simplefilter("ignore")
derivation = symeco.derive(symeco.load(sys.argv[1]))
assert derivation.closed_form and derivation.growth
"""
REFUSE = """
import sys, symeco
try:
    symeco.load(sys.argv[1])
    sys.exit("not refused")
except symeco.InputError as error:
    assert "too large" in str(error)
"""


def measured(code, *arguments):
    command = [sys.executable, "-c", code + REPORT, *map(str, arguments)]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(3)]
    return min(seconds for seconds, _ in runs), min(megabytes for _, megabytes in runs)


def main():
    baseline, _ = measured("import sympy")
    start = measured("import symeco; symeco.derive, symeco.load")
    print(f"import sympy: {baseline:.2f} s")
    if CARIBBEAN.exists():
        seconds, megabytes = measured(DERIVE, CARIBBEAN)
        print(
            f"Caribbean: {seconds:.2f} s = {seconds / baseline:.1f} x import sympy (goal 20), "
            f"{megabytes:.0f} MB (goal 1,000)"
        )
    with tempfile.TemporaryDirectory() as folder:
        for name, written in (("links.csv", link_list), ("model.toml", hand_written)):
            path, found = Path(folder, name), []
            for species in (100, 1000):
                path.write_text(written(random_diets(species)))
                found.append(measured(DERIVE, path))
            for what, unit, small, large, fixed in zip(
                ("time", "memory"), ("s", "MB"), *found, start, strict=True
            ):
                print(
                    f"{name}, 100 to 1,000 species, {what}: {small:.2f} to {large:.2f} {unit} = "
                    f"{large / small:.1f} x, net {(large - fixed) / (small - fixed):.1f} x"
                    " (goal 15)"
                )
        path = Path(folder, "huge.csv")
        path.write_text(link_list(random_diets(30_000)))
        seconds, _ = measured(REFUSE, path)
        print(f"refusing 30,000 species: {seconds:.2f} s = {seconds / baseline:.1f} x import sympy")


if __name__ == "__main__":
    main()
