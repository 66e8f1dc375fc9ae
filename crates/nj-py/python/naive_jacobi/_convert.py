"""Turns what the caller gives into arrays of doubles, exactly or not at all."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

Array = np.ndarray[Any, Any]

EXACT_INTEGERS = 2**53


def is_lazy(a: object) -> bool:
    """Whether this is a Dask array. It does not import Dask."""
    return hasattr(a, "__dask_graph__") and hasattr(a, "chunks")


def as_array(a: Any) -> Any:
    """A NumPy or Dask array with the entries of `a`."""
    if type(a) is np.ndarray or is_lazy(a):
        return a
    if hasattr(a, "toarray"):
        raise ValueError("sparse matrices are not supported: pass a.toarray()")
    if hasattr(a, "mask") and np.ma.is_masked(a):
        raise ValueError("masked entries are not supported")
    array = np.asarray(a)
    # NumPy rounds a large integer that shares a list or a data frame with a float.
    is_suspect = not isinstance(a, np.ndarray) and array.dtype.char in "dD"
    if is_suspect and (np.abs(array.real) >= EXACT_INTEGERS).any():
        return doubles(np.array(a, dtype=object), array.dtype.kind == "c")
    return array


def as_matrices(*given: Any) -> list[Any]:
    """Square matrices of one order, or stacks of them, broadcast to one shape."""
    arrays = [as_array(a) for a in given]
    for a in arrays:
        if a.ndim < 2:
            raise LinAlgError(f"{a.ndim}-dimensional array given: a matrix needs two dimensions")
        if a.shape[-1] != a.shape[-2]:
            raise LinAlgError(f"the last two dimensions must be square, but the shape is {a.shape}")
        if a.shape[-1] != arrays[0].shape[-1]:
            raise LinAlgError(f"the shapes {arrays[0].shape} and {a.shape} differ")
    if len(arrays) == 1:
        return arrays
    shape = np.broadcast_shapes(*(a.shape for a in arrays))
    return [a if a.shape == shape else np.broadcast_to(a, shape) for a in arrays]


def is_complex(a: Any) -> bool:
    """Whether the array needs complex numbers."""
    if a.dtype.kind == "O":
        return any(_is_complex_number(x) for x in a.flat)
    return bool(a.dtype.kind == "c")


def is_single(arrays: Sequence[Any]) -> bool:
    """Whether NumPy and SciPy would answer in single precision."""
    return all(a.dtype.char in "efF" for a in arrays)


def doubles(a: Array, as_complex: bool) -> Array:
    """A private copy in C order, which can be read without the GIL."""
    dtype = np.complex128 if as_complex else np.float64
    if a.dtype.char in "dDfFe?bBhHiI":
        return a.astype(dtype, order="C")
    if a.dtype.kind not in "iufcO":
        raise TypeError(f"arrays of type {a.dtype} are not supported")
    try:
        with np.errstate(over="ignore", under="ignore"):
            copy = a.astype(dtype, order="C")
    except OverflowError:
        raise _inexact("an entry") from None
    if a.dtype.kind in "fc":
        rounded = a[(copy != a) & (a == a)]
    else:
        suspects = np.abs(copy) >= EXACT_INTEGERS if a.dtype.kind in "iu" else ...
        pairs = zip(a[suspects].ravel().tolist(), copy[suspects].ravel().tolist(), strict=True)
        rounded = np.array([x for x, y in pairs if _differ(x, y)], dtype=object)
    if rounded.size:
        raise _inexact(f"the entry {rounded[0]!r}")
    return copy


def _is_complex_number(x: Any) -> bool:
    return isinstance(x, numbers.Complex) and not isinstance(x, numbers.Real)


def _differ(x: Any, double: complex) -> bool:
    # Python compares its own numbers exactly, whereas NumPy first rounds its integers.
    exact = x.item() if isinstance(x, np.generic | np.ndarray) else x
    return bool(exact != double and exact == exact)


def _inexact(entry: str) -> ValueError:
    return ValueError(
        f"a double cannot hold {entry} exactly, so the bounds would be for another matrix; "
        "to accept that, convert with astype(float) or astype(complex) first"
    )
