"""Prints our least time over NumPy's on stacks of small matrices, and over SciPy's on a subset.

usage: OPENBLAS_NUM_THREADS=1 race_stacks.py [stacks | subsets]
"""

import sys
import time
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.linalg

import naive_jacobi as nj

ROUNDS = 7
STACK_ENTRIES = 100_000
ORDER, PAIRS, KERNEL_WIDTH = 1000, 20, 0.1

rng = np.random.default_rng(0)


def race(name: str, calls: list[Callable[[], Any]], unit: str, per_second: float) -> None:
    timers = [timeit.Timer(call, timer=time.process_time) for call in calls]
    theirs, own = per_second * np.min([[t.timeit(1) for t in timers] for _ in range(ROUNDS)], 0)
    print(
        f"{name:32} theirs {theirs:6.2f} {unit}, ours {own:6.2f} {unit}, ratio {own / theirs:.2f}"
    )


def race_stack(name: str, function: str, stack: Any) -> None:
    calls: list[Callable[[], Any]] = [partial(getattr(m, function), stack) for m in (np.linalg, nj)]
    race(f"{function}, {name}", calls, "µs", 1e6 / len(stack))


def stacks() -> None:
    for n in (2, 3, 4, 8):
        real, imag = rng.standard_normal((2, STACK_ENTRIES // n**2, n, n))
        for a in (real, real + 1j * imag, real.astype(np.float32)):
            race_stack(f"order {n}, {a.dtype}", "eigh", a + a.conj().swapaxes(1, 2))
            race_stack(f"order {n}, {a.dtype}", "eig", a)
    x = rng.standard_normal((STACK_ENTRIES // 9, 3, 1))
    near = np.eye(3) + x * x.swapaxes(1, 2)
    for a in (near, near.astype(np.float32)):
        for function in ("eigh", "eig"):
            race_stack(f"I + xxᵀ, {a.dtype}", function, a)


def subsets() -> None:
    a, points = rng.standard_normal((ORDER, ORDER)), rng.random(ORDER)
    kernel = np.exp(-0.5 * (np.subtract.outer(points, points) / KERNEL_WIDTH) ** 2)
    largest = (ORDER - PAIRS, ORDER - 1)
    for name, h in [("random", a + a.T), ("Gaussian kernel", kernel)]:
        solvers: list[Any] = [scipy.linalg.eigh, nj.eigh]
        calls: list[Callable[[], Any]] = [partial(f, h, subset_by_index=largest) for f in solvers]
        race(f"{PAIRS} largest, {name}", calls, "ms", 1e3)


for part in (stacks, subsets):
    if part.__name__ in sys.argv or len(sys.argv) == 1:
        part()
