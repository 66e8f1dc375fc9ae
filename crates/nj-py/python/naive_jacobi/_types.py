"""The types of arguments and results."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

Reals = np.ndarray[tuple[Any, ...], np.dtype[np.floating]]
Complexes = np.ndarray[tuple[Any, ...], np.dtype[np.complexfloating]]
Numbers = np.ndarray[tuple[Any, ...], np.dtype[np.inexact]]
"""Real or complex, as the input is."""
Bounds = np.ndarray[tuple[Any, ...], np.dtype[np.float64]]
Integers = np.ndarray[tuple[Any, ...], np.dtype[np.int64]]


class Rows(Protocol):
    """Nested lists of numbers of any kind, or a matrix of mpmath or SymPy."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: Any, /) -> Any: ...


Matrix = ArrayLike | Rows


class Lazy(Protocol):
    """A Dask array. The arrays of its result are Dask's too."""

    @property
    def chunks(self) -> Any: ...
    def __dask_graph__(self) -> Any: ...
