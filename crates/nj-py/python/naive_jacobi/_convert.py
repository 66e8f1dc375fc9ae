"""Turns what the caller gives into arrays that the native module takes. Nothing is rounded."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from ._exact import entries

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
    if hasattr(a, "rows") and hasattr(a, "cols") and hasattr(a, "tolist"):
        # The matrices of mpmath and SymPy.
        return np.array(a.tolist(), dtype=object).reshape(a.rows, a.cols)
    array = np.asarray(a)
    if isinstance(a, np.ndarray):
        return array
    # NumPy rounds a large integer that shares a list with a float, and prints a float among text.
    if array.dtype.kind in "US":
        return np.array(a, dtype=object)
    if array.dtype.kind in "fc" and (is_large := _is_large(array.real)).any():
        objects = np.array(a, dtype=object)
        if not all(isinstance(x, float | complex | np.inexact) for x in objects[is_large]):
            return objects
    return array


def as_matrices(*given: Any, are_square: bool = True) -> list[Any]:
    """Matrices of one shape, or stacks of them, broadcast to one shape."""
    arrays = [as_array(a) for a in given]
    for a in arrays:
        if a.ndim < 2:
            raise LinAlgError(f"{a.ndim}-dimensional array given: a matrix needs two dimensions")
        if are_square and a.shape[-1] != a.shape[-2]:
            raise LinAlgError(f"the last two dimensions must be square, but the shape is {a.shape}")
        if a.shape[-2:] != arrays[0].shape[-2:]:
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


def native_operands(arrays: Sequence[Array], allows_text: bool) -> list[Array]:
    """Private copies in C order: all of doubles if those hold every entry, or else of objects."""
    dtype = np.complex128 if any(a.dtype.kind == "c" for a in arrays) else np.float64
    copies = [copy for a in arrays if (copy := doubles(a, dtype)) is not None]
    return copies if len(copies) == len(arrays) else [entries(a, allows_text) for a in arrays]


def doubles(a: Array, dtype: type) -> Array | None:
    """A copy in C order, if the type of the array or its entries show that it is exact."""
    if a.dtype.char in "dDfFe?bBhHiI":
        return a.astype(dtype, order="C")
    if a.dtype.kind in "OUST":
        return None
    if a.dtype.kind not in "iufc":
        raise TypeError(f"arrays of type {a.dtype} are not supported")
    with np.errstate(over="ignore", under="ignore"):
        copy: Array = a.astype(dtype, order="C")
    is_doubtful = _is_large(copy) if a.dtype.kind in "iu" else (copy != a) & (a == a)
    return None if is_doubtful.any() else copy


def make_hermitian(a: Array, is_lower: bool) -> None:
    """Conjugates the mirror image of the triangle of a symmetric matrix of doubles."""
    if a.dtype.kind == "c":
        below = np.tri(a.shape[-1], dtype=bool)
        np.conjugate(a, out=a, where=~below if is_lower else ~below.T)
        diagonal = np.arange(a.shape[-1])
        a.imag[..., diagonal, diagonal] = 0


def stacked_radii(name: str, given: Any, shape: tuple[int, ...]) -> Array:
    """The radii for operands of this shape, as a stack of matrices of doubles."""
    radii = as_array(given)
    copy = None if radii.dtype.kind == "c" else doubles(np.asarray(radii), np.float64)
    if copy is None:
        raise ValueError(f"{name} must be real numbers that doubles hold")
    own = shape[-2:]
    if copy.ndim > 0 and copy.shape[-len(own) :] != own:
        raise ValueError(f"{name} must be a number or have the shape {own}, not {copy.shape}")
    try:
        whole = np.broadcast_to(copy, shape)
    except ValueError:
        raise ValueError(f"{name} must broadcast to {shape}, which {copy.shape} does not") from None
    return whole.reshape(math.prod(shape[:-2]), own[0], math.prod(own[1:]))


def _is_large(a: Array) -> Any:
    return np.abs(a) >= np.float64(EXACT_INTEGERS)


def _is_complex_number(x: Any) -> bool:
    return isinstance(x, numbers.Complex) and not isinstance(x, numbers.Real)
