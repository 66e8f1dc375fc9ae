"""Runs other projects' tests under `patch()`, for which it is also the pytest plugin.

usage: drop_in.py [SUITE...]

A suite is a name in SUITES, or any installed module of tests.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

SIGNAL = ["filter_design", "ltisys", "dltisys", "cont2discrete"]
SUITES = {
    "numpy": ["numpy.linalg.tests.test_linalg", "-k", "Eig or SVD"],
    "scipy": ["scipy.linalg.tests.test_decomp", "-k", "TestEig or TestSVD or TestSchur or CDF2RDF"],
    "signal": [f"scipy.signal.tests.test_{name}" for name in SIGNAL],
    "networkx": ["networkx.linalg", "networkx.algorithms.tests.test_non_randomness"],
    # Its tests of drawing are slow, and check no eigenvalue.
    "control": ["control.tests", "-k", "not plot and not docstrings"],
}
# This demands that an eigenvalue which is exactly zero have an imaginary part of noise.
EXCUSED = ("TestCDF2RDF::test_not_conjugate_pairs",)


class Recorder:
    """Writes each test's outcome to a file, with the number of calls that came to us."""

    def __init__(self, config: pytest.Config) -> None:
        self.path, only = Path(config.getoption("outcomes")), config.getoption("only")
        self.only = only and json.loads(Path(only).read_text())["failed"]
        self.passed: set[str] = set()
        self.failed: set[str] = set()
        self.calls = 0
        if not only:
            from naive_jacobi.compat import patch

            patch(report=self.count, least_digits=0)

    def count(self, _: object) -> None:
        self.calls += 1

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        items[:] = [item for item in items if not self.only or item.nodeid in self.only]

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.failed:
            self.failed.add(report.nodeid)
        elif report.passed and report.when == "call":
            self.passed.add(report.nodeid)

    def pytest_sessionfinish(self) -> None:
        outcomes = {"passed": [*self.passed - self.failed], "failed": [*self.failed]}
        self.path.write_text(json.dumps({**outcomes, "calls": self.calls}))


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--outcomes", help="the file to write")
    parser.addoption("--only", help="run this file's failures, without the patch")


def pytest_configure(config: pytest.Config) -> None:
    config.pluginmanager.register(Recorder(config))


def run(arguments: list[str], outcomes: Path) -> dict:
    """The outcomes of one run of pytest, outside the checkout."""
    path = os.pathsep.join([str(Path(__file__).resolve().parent), os.getenv("PYTHONPATH", "")])
    options = ["-qq", "-p", "drop_in", "-p", "no:cacheprovider", "--disable-warnings", "--tb=line"]
    status = subprocess.call(
        [
            sys.executable,
            "-m",
            "pytest",
            *options,
            f"--outcomes={outcomes}",
            "--pyargs",
            *arguments,
        ],
        cwd=outcomes.parent,
        env={**os.environ, "PYTHONPATH": path, "MPLBACKEND": "agg"},
    )
    if status not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        sys.exit(f"pytest ended with status {status}")
    return json.loads(outcomes.read_text())


def check(name: str, folder: Path) -> bool:
    """Whether the suite passes as it does without the patch. It prints a summary."""
    arguments, record = SUITES.get(name, [name]), folder / "patched.json"
    found = run(arguments, record)
    plain = found["failed"] and run([*arguments, f"--only={record}"], folder / "plain.json")
    anyway = set(plain["failed"] if plain else [])
    ours = sorted(set(found["failed"]) - anyway)
    broken = [test for test in ours if not any(word in test for word in EXCUSED)]
    summary = (
        f"{name}: {len(found['passed'])} pass, with {found['calls']} calls to us; "
        f"{len(anyway)} fail anyway, {len(ours) - len(broken)} are excused, {len(broken)} broke"
    )
    print(summary, *broken, sep="\n  ", flush=True)
    return found["calls"] > 0 and not broken


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        verdicts = [check(name, Path(work)) for name in sys.argv[1:] or SUITES]
    sys.exit(not all(verdicts))
