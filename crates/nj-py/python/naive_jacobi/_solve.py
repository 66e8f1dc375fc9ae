"""The one way into the native module."""

import os
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from inspect import currentframe
from typing import Any

import numpy as np

from . import _native
from ._convert import Array, doubles, is_complex, is_lazy, is_single
from ._lazy import solve_lazily
from ._progress import Bar

REAL, COMPLEX = np.dtype(np.float64), np.dtype(np.complex128)

Fields = dict[str, Any]
"""An array for each part of a result. The stack's dimensions come first in each."""

Method = Callable[[Sequence[Array], dict[str, Any]], Fields]
"""Solves NumPy operands under options."""


class ConvergenceWarning(RuntimeWarning):
    """The work budget or the precision ran out. The error bounds still hold."""


def solve(method: Method, operands: Sequence[Any], options: Any, guess: bool = False) -> Fields:
    """Runs `method` now, or for Dask arrays when asked. A guess has no say in the precision."""
    first = operands[0]
    if first.dtype.char in "efF" and is_single(operands[: len(operands) - guess]):
        method = partial(_in_single, method)
    for a in operands:
        if is_lazy(a):
            return solve_lazily(method, operands, options)
    return method(operands, options)


def solve_now(kind: str, operands: Sequence[Array], options: dict[str, Any]) -> Fields:
    """Converts the operands, solves, and warns of what has not converged."""
    as_complex = any(map(is_complex, operands))
    copies = [doubles(a, as_complex) for a in operands]
    progress = options.get("progress")
    if progress and not callable(progress):
        with Bar() as bar:
            fields = _native.solve(kind, copies, {**options, "progress": bar.show})
    else:
        fields = _native.solve(kind, copies, options)
    if "unconverged" in fields:
        _warn(fields.pop("unconverged"), fields["report"][..., 0].size)
    return fields


def solve_if_plain(a: Any, options: Any) -> Fields | None:
    """A short cut for one matrix of doubles, where converting would cost a third of the solve."""
    if type(a) is not np.ndarray or a.ndim != 2 or "progress" in options:
        return None
    if a.dtype is not REAL and a.dtype is not COMPLEX:
        return None
    fields = _native.solve("matrix", (a.copy(),), options)
    if "unconverged" in fields:
        _warn(fields.pop("unconverged"), 1)
    return fields


def _in_single(method: Method, operands: Sequence[Array], options: dict[str, Any]) -> Fields:
    """The solver rounds, so that narrowing the type is exact. The bounds stay doubles."""
    if options.get("extended"):
        return method(operands, options)
    fields = method(operands, {**options, "single_precision": True})
    for name in fields.keys() & {"values", "vectors", "left_vectors"}:
        fields[name] = fields[name].astype("F" if fields[name].dtype.kind == "c" else "f")
    return fields


def _warn(count: int, total: int) -> None:
    subject = "the eigenvalues or their vectors" if total == 1 else f"{count} of {total} problems"
    message = f"{subject} did not converge; the error bounds still hold, and show how far they got"
    # The warning belongs to the first caller outside this package.
    level, frame = 1, currentframe()
    while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, ConvergenceWarning, stacklevel=level)
