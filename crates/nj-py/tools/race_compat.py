"""Prints the least time of `compat`'s functions over the host's, on random matrices.

usage: OPENBLAS_NUM_THREADS=1 race_compat.py [ORDER]
"""

import sys
import time
import timeit
from functools import partial

import numpy as np
import scipy.linalg

from naive_jacobi.compat import numpy_linalg, scipy_linalg

ROUNDS = 7

order = int(sys.argv[1]) if sys.argv[1:] else 400
real, imag = np.random.default_rng(order).standard_normal((2, order, order))
for field, a in [("real", real), ("complex", real + 1j * imag)]:
    for host, ours in [(np.linalg, numpy_linalg), (scipy.linalg, scipy_linalg)]:
        for name, matrix in [("eig", a), ("eigh", a + a.conj().T)]:
            calls = [partial(getattr(module, name), matrix) for module in (host, ours)]
            timers = [timeit.Timer(call, timer=time.process_time) for call in calls]
            theirs, own = np.min([[t.timeit(1) for t in timers] for _ in range(ROUNDS)], axis=0)
            print(
                f"{host.__name__}.{name}, {field}: {theirs * 1e3:.1f} ms alone, "
                f"{own * 1e3:.1f} ms with our digits, ratio {own / theirs:.2f}"
            )
