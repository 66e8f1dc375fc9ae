"""The one way into the native module."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from inspect import currentframe
from types import FrameType
from typing import Any

import numpy as np

from . import _native
from ._convert import (
    Array,
    as_array,
    is_lazy,
    is_single,
    make_hermitian,
    native_operands,
    stacked_radii,
)
from ._lazy import solve_lazily
from ._options import Options
from ._progress import Bar

REAL, COMPLEX = np.dtype(np.float64), np.dtype(np.complex128)
RADII = ("radii", "radii_b")
PLAIN_OPTIONS = frozenset(Options.__annotations__) - {"progress", *RADII}

Fields = dict[str, Any]
"""An array for each part of a result. The stack's dimensions come first in each."""

Method = Callable[[Sequence[Array], dict[str, Any]], Fields]
"""Solves NumPy operands under options."""


class ConvergenceWarning(RuntimeWarning):
    """The work budget or the precision ran out. The error bounds still hold."""


_held_warnings: ContextVar[list[Callable[[], None]] | None] = ContextVar("held", default=None)


def solve(
    method: Method,
    operands: Sequence[Any],
    options: Any,
    guess: bool = False,
    around: Callable[[Method, Sequence[Array], dict[str, Any]], Fields] | None = None,
) -> Fields:
    """Runs `method` now, or for Dask arrays when asked. A guess has no say in the precision.

    If there is a function `around` it, that calls the method, once or more.
    """
    first = operands[0]
    if first.dtype.char in "efF" and is_single(operands[: len(operands) - guess]):
        method = partial(_in_single, method)
    if around is not None:
        method = partial(around, method)
    for a in operands:
        if is_lazy(a):
            return solve_lazily(method, operands, options)
    return method(operands, options)


def solve_now(
    kind: str, operands: Sequence[Array], options: dict[str, Any], triangle: str | None = None
) -> Fields:
    """Converts the operands, solves, and warns of what has not converged.

    With a `triangle` they are symmetric copies of it, and stand for Hermitian matrices.
    """
    copies = native_operands(operands, bool(options.get("exact") or options.get("digits")))
    options = {**options, **_radii(kind, options, operands)}
    if triangle is not None:
        options["triangle"] = triangle
        for copy in copies[: len(copies) - (kind == "guess")]:
            make_hermitian(copy, triangle == "lower")
    progress = options.get("progress")
    if progress and not callable(progress):
        with Bar() as bar:
            fields = _native.solve(kind, copies, {**options, "progress": bar.show})
    else:
        fields = _native.solve(kind, copies, options)
    if "unconverged" in fields:
        warn_unconverged(fields.pop("unconverged"), fields["report"][..., 0].size)
    return fields


def solve_if_plain(a: Any, options: Any) -> Fields | None:
    """A short cut for one matrix of doubles, where converting would cost a third of the solve."""
    if (
        type(a) is not np.ndarray
        or a.ndim != 2
        or (options and not PLAIN_OPTIONS.issuperset(options))
    ):
        return None
    if a.dtype is not REAL and a.dtype is not COMPLEX:
        return None
    fields = _native.solve("matrix", (a.copy(),), options)
    if "unconverged" in fields:
        warn_unconverged(fields.pop("unconverged"), 1)
    return fields


def _radii(kind: str, options: dict[str, Any], operands: Sequence[Array]) -> dict[str, Array]:
    """The radii that are given. Those of a polynomial's matrices stand side by side."""
    shape, found = operands[0].shape, {}
    for name in RADII:
        if (given := options.get(name)) is None:
            continue
        if kind == "roots" and len(shape) > 1:
            column = np.expand_dims(as_array(given), -1) if np.ndim(given) else given
            found[name] = stacked_radii(name, column, (*shape, 1))
        elif kind != "polynomial":
            found[name] = stacked_radii(name, given, shape)
        elif np.iterable(given) and len(each := list(given)) == len(operands):
            found[name] = np.concatenate([stacked_radii(name, x, shape) for x in each], axis=-1)
        else:
            raise ValueError(f"{name} must have an item for each of the {len(operands)} matrices")
    return found


def _in_single(method: Method, operands: Sequence[Array], options: dict[str, Any]) -> Fields:
    """The solver rounds, so that narrowing the type is exact. The bounds stay doubles."""
    if options.get("extended") or options.get("digits") is not None:
        return method(operands, options)
    fields = method(operands, {**options, "single_precision": True})
    for name in fields.keys() & {"values", "vectors", "left_vectors"}:
        fields[name] = fields[name].astype("F" if fields[name].dtype.kind == "c" else "f")
    return fields


def warn_unconverged(count: int, total: int) -> None:
    """Tells the caller that so many problems have not converged."""
    if (held := _held_warnings.get()) is not None:
        held.append(partial(warn_unconverged, count, total))
        return
    subject = "the eigenvalues or their vectors" if total == 1 else f"{count} of {total} problems"
    message = f"{subject} did not converge; the error bounds still hold, and show how far they got"
    warnings.warn(message, ConvergenceWarning, stacklevel=first_caller()[1])


@contextmanager
def without_warnings() -> Iterator[list[Callable[[], None]]]:
    """Holds back this thread's `ConvergenceWarning`s, and gives a function that issues each."""
    held: list[Callable[[], None]] = []
    token = _held_warnings.set(held)
    try:
        yield held
    finally:
        _held_warnings.reset(token)


def first_caller() -> tuple[FrameType | None, int]:
    """The nearest frame outside this package, and its `stacklevel` for the function that asks."""
    level, frame = 0, currentframe()
    while frame and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
        level, frame = level + 1, frame.f_back
    return frame, level
