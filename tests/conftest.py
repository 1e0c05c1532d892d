import gc
import json
import os
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from symeco.cli.main import main

# Each worker has one core, and a heap that is slow to search for cycles.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000, 20, 20)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# A fault must fail its test, and not pass for "no answer".
os.environ["SYMECO_TRACEBACK"] = "1"


@pytest.fixture(scope="session")
def shared():
    """The folder beside the checkout with other authors' files."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("../shared is not here")
    return folder


@pytest.fixture(scope="session")
def program():
    """program("pdflatex") is its path; the test is skipped where it is not installed."""

    def find(name):
        return shutil.which(name) or pytest.skip(f"{name} is not installed")

    return find


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def command(capsys):
    """command("derive", "cep2005") runs the command line in this process."""

    def run(*words):
        status = main([str(word) for word in words])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI installs every host, so there a skip is a failure unless ../shared is its reason."""
    report = yield
    if (
        report.skipped
        and os.environ.get("SYMECO_NO_SKIPS")
        and "shared" not in str(report.longrepr)
    ):
        report.outcome = "failed"
    return report
