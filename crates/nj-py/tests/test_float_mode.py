"""A process that flushes subnormal numbers to zero, as loading -ffast-math code can make it."""

import ctypes
import ctypes.util
import platform
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import dask.array as da
import numpy as np
import pytest

import naive_jacobi as nj

# For each processor: the word of glibc's fenv_t that holds the mode, and its bits for flushing.
FLUSHING = {"x86_64": (7, 0x8040), "aarch64": (0, 1 << 24)}

pytestmark = pytest.mark.skipif(
    platform.libc_ver()[0] != "glibc" or platform.machine() not in FLUSHING,
    reason="the layout of fenv_t is not known",
)


@contextmanager
def flushing() -> Iterator[None]:
    library = ctypes.CDLL(ctypes.util.find_library("m"))
    before, changed = (ctypes.c_uint32 * 8)(), (ctypes.c_uint32 * 8)()
    library.fegetenv(before)
    changed[:] = before
    word, bits = FLUSHING[platform.machine()]
    changed[word] |= bits
    least = np.finfo(float).smallest_subnormal
    library.fesetenv(changed)
    try:
        yield
        assert least * 2 == 0, "the caller's mode is back"
    finally:
        library.fesetenv(before)


@pytest.mark.parametrize("dtype", ["e", "f", "F", "d", "D", "g", "G"])
@pytest.mark.parametrize(
    "solve",
    [
        nj.eigvals,
        nj.eigvalsh,
        lambda a: nj.eigvals([list(row) for row in a]),
        lambda a: nj.eigvalsh(a, lower=False),
        lambda a: nj.eigvalsh(a, np.eye(2, dtype="e")),
        lambda a: nj.eigvals(da.from_array(a)).compute(scheduler="synchronous"),
        lambda a: nj.polyeig(a, -np.eye(2, dtype="e")).eigenvalues,
    ],
)
def test_subnormal_entries_and_values_are_kept(dtype: str, solve: Callable[[Any], Any]) -> None:
    unit = float(np.finfo("d" if dtype in "gG" else dtype).smallest_subnormal)
    a = (np.array([[5, 3], [3, 5]]) * unit).astype(dtype)
    with flushing():
        values = solve(a)
    assert values.tolist() == [2 * unit, 8 * unit]


def test_a_subnormal_leading_coefficient_counts() -> None:
    coefficients = np.array([2.0**-1030, -(2.0**-1000)])
    with flushing():
        roots = nj.roots(coefficients)
    assert roots.tolist() == [2**30]


def test_a_bound_that_is_subnormal_is_not_shown_as_zero() -> None:
    result = nj.eigh(np.array([[1, 1], [1, -1]]) * 2.0**-1000)
    with flushing():
        shown = repr(result)
    assert shown == repr(result)
