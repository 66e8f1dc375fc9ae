"""Compares the least time of `eig` from Python with that from Rust, on the same matrices.

usage: benchmark.py PATH_OF_TIME_EIG
"""

import subprocess
import sys
import timeit
from functools import partial

import numpy as np

import naive_jacobi as nj

ROUNDS = 6

for order, repeats in [(4, 2000), (500, 3)]:
    a = np.random.default_rng(order).standard_normal((order, order))
    entries = " ".join(map(repr, a.ravel().tolist()))
    rust = python = np.inf
    for _ in range(ROUNDS):
        printed = subprocess.check_output([sys.argv[1], str(repeats)], input=entries, text=True)
        rust = min(rust, float(printed))
        python = min(python, *timeit.repeat(partial(nj.eig, a), number=1, repeat=repeats))
    print(f"order {order}: {rust * 1e6:.1f} µs from Rust, {python * 1e6:.1f} µs from Python")
