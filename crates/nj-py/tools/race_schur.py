"""Times `schur` beside SciPy's, on one core, and prints the ratios.

usage: race_schur.py [WORKLOADS_FILE [ORDER]]
needs: the package naive_jacobi, and pip install scipy

WORKLOADS_FILE is a Python file whose dictionary KINDS maps names to functions of an order and a
NumPy generator. They are timed too, at ORDER, which is 256 unless it is given.
"""

import os
import runpy
import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

# The libraries read this as they are loaded.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np  # noqa: E402
import scipy.linalg  # noqa: E402

import naive_jacobi as nj  # noqa: E402

# The solvers take turns for this many seconds, and twice at least.
PATIENCE = 0.5


def race(name: str, a: Any, **keywords: Any) -> float:
    """Prints a row with the least time of each solver, and gives the ratio."""
    runs: list[Callable[[], object]] = [
        partial(solver, a, **keywords) for solver in (nj.schur, scipy.linalg.schur)
    ]
    times: list[list[float]] = [[], []]
    while len(times[0]) < 2 or sum(map(sum, times)) < PATIENCE:
        for run, own in zip(runs, times, strict=True):
            start = time.process_time()
            run()
            own.append(time.process_time() - start)
    ours, theirs = map(min, times)
    print(
        f"{name:28}{len(a):6}{1e3 * ours:10.1f}{1e3 * theirs:10.1f}{ours / theirs:8.2f}", flush=True
    )
    return ours / theirs


def main() -> None:
    print(f"{'matrix':28}{'order':>6}{'ours, ms':>10}{'SciPy, ms':>10}{'ratio':>8}")
    for order in (100, 400):
        real, imag = np.random.default_rng(order).standard_normal((2, order, order))
        race("real", real)
        race("real, sorted", real, sort="lhp")
        race("real, complex form", real, output="complex")
        race("complex", real + 1j * imag)
        race("complex, sorted", real + 1j * imag, sort="lhp")
    if len(sys.argv) > 1:
        order = int(sys.argv[2]) if len(sys.argv) > 2 else 256
        kinds = runpy.run_path(sys.argv[1])["KINDS"].items()
        ratios = {name: race(name, make(order, np.random.default_rng(1))) for name, make in kinds}
        worst = max(ratios, key=ratios.__getitem__)
        print(f"median {median(ratios.values()):.2f}, worst {ratios[worst]:.2f} on {worst}")


if __name__ == "__main__":
    main()
