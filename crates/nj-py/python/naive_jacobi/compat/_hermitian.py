"""Hermitian matrices and definite pencils, as `?syevd` and its like give them."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._convert import Array
from .._hermitian import eigh
from ._stacks import Answer, one_by_one
from ._vectors import clusters, coordinates, finite, nearest_unitary, turned

# From this order on, it saves time to start from the host's vectors.
GUESS_ORDER = 32


class Request(NamedTuple):
    """What SciPy's `eigh` can be asked for."""

    lower: bool
    form: int = 1
    indices: Sequence[int] | None = None
    limits: Sequence[float] | None = None


def improve(request: Request, operands: Sequence[Array], found: Sequence[Array]) -> Answer:
    """The host has `found` the values, and perhaps the vectors."""
    if request.limits is not None and len(found[0]) > 1:
        return one_by_one(partial(improve, request), operands, found)
    solve: Any = partial(
        eigh, *operands, lower=request.lower, type=request.form, vectors=len(found) > 1
    )
    result = request.indices and solve(subset_by_index=[int(k) for k in request.indices])
    if result and not result.tie_at_cut.any():
        kept = their_part = slice(None)
    else:
        # The host's vectors may need all of a cluster that the subset cuts.
        result = solve(guess=_guess(operands, found))
        kept, their_part = _windows(request, result.eigenvalues[0], found[0][0])
    values = result.eigenvalues
    items = [values[:, kept]]
    if len(found) > 1:
        ours, theirs = result.eigenvectors, finite(found[1])
        if found[1].dtype.kind == "c":
            ours = ours.astype(complex, copy=False)
        if theirs.shape != ours.shape:
            theirs = np.zeros(ours.shape, theirs.dtype)
            theirs[..., their_part] = finite(found[1])
        for m, members, _ in clusters(result):
            basis = ours[m][:, members]
            ours[m][:, members] = basis @ nearest_unitary(coordinates(basis, theirs[m][:, members]))
        items.append(turned(ours[..., kept], theirs[..., kept], is_real=False, by_largest=False))
    return Answer(items, values[:, their_part], found[0], result.converged)


def _guess(operands: Sequence[Array], found: Sequence[Array]) -> Array | None:
    a, vectors = operands[0], found[-1]
    is_whole = len(operands) == 1 and vectors.shape == a.shape and vectors.dtype == a.dtype
    return vectors if is_whole and a.shape[-1] >= GUESS_ORDER else None


def _windows(request: Request, ours: Array, theirs: Array) -> tuple[slice, slice]:
    """Which of all our values are asked for, and which the host has given.

    These differ where the host has put a value on the wrong side of a limit.
    """
    if request.limits is None:
        first = 0 if request.indices is None else int(request.indices[0])
        return (slice(first, first + len(theirs)),) * 2
    first, end = np.searchsorted(ours, request.limits, side="right")

    def misfit(start: int) -> tuple[float, int]:
        return np.abs(ours[start : start + len(theirs)] - theirs).sum(), abs(start - first)

    start = min(range(len(ours) - len(theirs) + 1), key=misfit)
    return slice(first, end), slice(start, start + len(theirs))
