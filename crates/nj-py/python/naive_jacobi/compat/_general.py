"""General matrices and pencils, as `?geev` and `?ggev` give them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._convert import Array
from .._general import eig
from . import _order
from ._stacks import Answer
from ._vectors import clusters, columns, coordinates, finite, turned

# The host's basis of an eigenspace is of no use with a least singular value below this.
INDEPENDENT = 2.0**-10
# The host's vector lies in our eigenspace if it is within so many roundings of it.
ROUNDINGS = 8
# β moves by up to so many units in its last place, until α/β gives our value to the last bit.
NUDGES = 32


def improve(
    sides: Sequence[str], is_homogeneous: bool, operands: Sequence[Array], found: Sequence[Array]
) -> Answer:
    """The host has `found` the values, and the vectors of these sides of `EigResult`."""
    solve: Any = eig
    result = solve(
        *operands, vectors="eigenvectors" in sides, left_vectors="left_eigenvectors" in sides
    )
    is_real = all(x.dtype.kind != "c" for x in operands)
    values = result.eigenvalues
    their_values = _quotients(found[0]) if is_homogeneous else found[0]
    bases = [(getattr(result, side), finite(x)) for side, x in zip(sides, found[1:], strict=True)]
    places = _order.counterparts(values, their_values, bases[-1] if bases else None)
    their_values = np.take_along_axis(their_values, places, axis=1)
    sources, is_conjugate = _order.in_places(places, values, is_real)
    ordered = np.take_along_axis(values, sources, axis=1)
    np.conjugate(ordered, out=ordered, where=is_conjugate)
    items = [_scaled_as(found[0], ordered) if is_homogeneous else ordered]
    are_real = (values.imag == 0) & is_real
    for ours, theirs in bases:
        theirs = columns(theirs, places)
        for m, members, count in clusters(result):
            own = theirs[m][:, members]
            if are_real[m, members].all():
                own = np.where(their_values[m, members].imag < 0, own.imag, own.real)
                ours[m][:, members] = _in_eigenspace(ours[m][:, members].real, own, count)
            elif not are_real[m, members].any():
                ours[m][:, members] = _in_eigenspace(ours[m][:, members], own, count)
        vectors = columns(turned(ours, theirs, are_real, len(operands) == 1), sources)
        items.append(np.conjugate(vectors, out=vectors, where=is_conjugate[:, None, :]))
    return Answer(items, values, their_values, result.converged)


def _in_eigenspace(ours: Array, theirs: Array, count: int) -> Array:
    """The host's basis, moved into the span of our `count` independent vectors."""
    weights = coordinates(ours, theirs)
    moved = ours @ weights
    if count < ours.shape[1]:
        # No basis exists. The host's vectors, if they are right, still make a regular matrix.
        limit = ROUNDINGS * np.finfo(theirs.dtype).eps * np.linalg.norm(theirs, axis=0)
        return theirs if (np.linalg.norm(moved - theirs, axis=0) < limit).all() else ours
    lengths = np.linalg.norm(moved, axis=0)
    if not lengths.all() or np.linalg.svd(moved / lengths, compute_uv=False)[-1] < INDEPENDENT:
        return ours
    unit: Array = moved / lengths
    return unit


def _quotients(pairs: Array) -> Array:
    return np.where(pairs[:, 1] == 0, np.inf, pairs[:, 0] / pairs[:, 1])


def _scaled_as(pairs: Array, values: Array) -> Array:
    """Our values as pairs (α, β) that keep the host's β, or failing that its α."""
    alpha, beta = pairs[:, 0], pairs[:, 1]
    is_infinite = np.isinf(values)
    from_alpha = np.abs(np.where(alpha * values == 0, 1, alpha / values))
    own_beta = np.where(is_infinite, 0, np.where(beta == 0, from_alpha, beta)).astype(pairs.dtype)
    rounded = values.astype(pairs.dtype)
    for _ in range(NUDGES):
        is_off = np.isfinite(rounded) & (rounded * own_beta / own_beta != rounded)
        if not is_off.any():
            break
        own_beta.real[is_off] = np.nextafter(own_beta.real[is_off], np.inf)
    own_alpha = np.where(np.isfinite(rounded), rounded * own_beta, values * own_beta)
    own_alpha = np.where(is_infinite, np.where(alpha == 0, 1, alpha), own_alpha)
    # The host's pair can hold a value that underflows as one number.
    size = np.maximum(np.abs(_quotients(pairs)), np.abs(values))
    underflows = (alpha != 0) & (size < np.finfo(pairs.dtype).tiny)
    return np.where(underflows[:, None], pairs, np.stack([own_alpha, own_beta], axis=1))
