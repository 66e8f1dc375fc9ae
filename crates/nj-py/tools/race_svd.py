"""Prints the time of the thin `svd`, bounds included, over that of SciPy's.

usage: OPENBLAS_NUM_THREADS=1 race_svd.py [WORKLOADS_PY [ORDER]]

The matrices are random. A Python file whose dictionary KINDS has named functions of an order and
a NumPy generator adds a row for each of those, at order 200 unless another is given.
"""

import runpy
import sys
import time
from collections.abc import Callable

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

import naive_jacobi as nj

SHAPES = [(200, 200), (600, 600), (3000, 200)]
LEAST_ROUNDS, SECONDS = 3, 1.5


def seconds(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def race(name: str, a: NDArray[np.inexact], budget: float) -> float:
    """The two take turns, and the least CPU time of each counts."""
    ours: list[float] = []
    theirs: list[float] = []
    while len(ours) < LEAST_ROUNDS or sum(ours) < budget:
        ours.append(seconds(lambda: nj.svd(a, full_matrices=False, threads=1)))
        theirs.append(seconds(lambda: scipy.linalg.svd(a, full_matrices=False)))
    ratio = min(ours) / min(theirs)
    shape = "×".join(map(str, a.shape))
    print(f"{name:24} {shape:>9} {min(ours) * 1e3:9.2f} {min(theirs) * 1e3:9.2f} {ratio:7.2f}")
    return ratio


def main() -> None:
    print(f"{'matrix':24} {'shape':>9} {'ours, ms':>9} {'SciPy, ms':>9} {'ratio':>7}")
    for shape in SHAPES:
        race("random", np.random.default_rng(1).standard_normal(shape), SECONDS)
    if len(sys.argv) > 1:
        order = int(sys.argv[2]) if len(sys.argv) > 2 else 200
        kinds = runpy.run_path(sys.argv[1])["KINDS"]
        ratios = [race(k, make(order, np.random.default_rng(1)), 0) for k, make in kinds.items()]
        print(f"workloads: median {np.median(ratios):.1f}, largest {max(ratios):.1f}")


if __name__ == "__main__":
    main()
