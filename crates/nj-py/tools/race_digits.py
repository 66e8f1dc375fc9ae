"""Times the whole `nj` command in many digits, beside FLINT and mpmath, on one core.

usage: race_digits.py NJ_BINARY [JOB...]
needs: pip install python-flint mpmath

A job is `flint:ORDER:DIGITS`, `mpmath:ORDER:DIGITS`, `roots:DEGREE:DIGITS`, `alone:ORDER:DIGITS`
or `exact:ORDER`. The entries are seeded decimals with three places.
"""

import importlib
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

JOBS = [
    "flint:100:34",
    "flint:100:100",
    "flint:50:1000",
    "mpmath:30:100",
    "roots:100:100",
    "exact:300",
]
# FLINT needs these bits beyond the digits, for its bounds to reach them.
SPARE_BITS = 32


def seconds(run: Callable[[], object], patience: float = 1.0) -> float:
    """The least time of as many runs as fit in the patience."""
    times: list[float] = []
    while sum(times) < patience:
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return min(times)


def ours(nj: str, command: str, rows: list[list[int]], *flags: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "a.txt")
        path.write_text("".join(" ".join(f"{x / 1000:.3f}" for x in row) + "\n" for row in rows))
        vectors = ["--vectors", str(Path(folder, "v.csv"))] if command == "eig" else []
        line = [nj, command, str(path), "--json", "--threads", "1", *vectors, *flags]
        return seconds(lambda: subprocess.run(line, check=True, capture_output=True))


def peer(name: str, rows: list[list[int]], digits: int) -> float:
    if name == "mpmath":
        mp = importlib.import_module("mpmath").mp
        mp.dps = digits
        return seconds(lambda: mp.eig(mp.matrix(rows) / 1000))
    flint = importlib.import_module("flint")
    flint.ctx.prec = int(digits * 3.33) + SPARE_BITS
    if name == "roots":
        return seconds(lambda: flint.fmpz_poly(rows[0][::-1]).complex_roots())
    return seconds(lambda: (flint.acb_mat(rows) / 1000).eig(right=True))


def race(nj: str, job: str) -> str:
    name, order, *digits = job.split(":")
    draw, n = random.Random(1), int(order)
    height, width = (1, n + 1) if name == "roots" else (n, n)
    rows = [[draw.randint(-999, 999) for _ in range(width)] for _ in range(height)]
    if name == "exact":
        own, other = ours(nj, "eig", rows, "--exact"), ours(nj, "eig", rows)
    else:
        own = ours(nj, "roots" if name == "roots" else "eig", rows, "--digits", *digits)
        other = own if name == "alone" else peer(name, rows, int(digits[0]))
    return f"{job:<18}{own:>10.4f} s{other:>10.4f} s{own / other:>9.4f}"


if __name__ == "__main__":
    for job in sys.argv[2:] or JOBS:
        print(race(sys.argv[1], job), flush=True)
