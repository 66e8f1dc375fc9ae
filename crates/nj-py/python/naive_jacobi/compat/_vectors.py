"""Uses the freedom that vectors have to bring ours as near to the host's as it allows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._convert import Array
from .._result import EigResult

# `?geev` makes a largest entry real. One within this share of the largest ties with it.
LARGEST = 1 - 2.0**-20
# Other drivers make some other entry real. Below this share of the largest, its phase is noise.
SIGNIFICANT = 2.0**-10


def clusters(result: EigResult[Any, Any]) -> Iterator[tuple[int, Array, int]]:
    """For each cluster of a stack: its problem, its members, and its number of vectors."""
    table = result._fields_by_name["clusters"]
    for m in np.flatnonzero((result.cluster_labels >= 0).any(axis=1)):
        labels, counts = table[m, :2]
        for label in np.unique(labels[labels >= 0]):
            members = np.flatnonzero(labels == label)
            yield int(m), members, int(counts[members[0]])


def columns(vectors: Array, indices: Array) -> Array:
    """These columns of each matrix of a stack."""
    if len(vectors) == 1:
        return np.asarray(vectors.take(indices[0], axis=2))
    return np.take_along_axis(vectors, indices[:, None, :], axis=2)


def finite(vectors: Array) -> Array:
    """The host's vectors, with zeros for what has overflowed."""
    return vectors if np.isfinite(vectors).all() else np.nan_to_num(vectors, posinf=0, neginf=0)


def overlaps(ours: Array, theirs: Array) -> Array:
    """The inner product of each of our columns with the host's."""
    products: Array = np.einsum("...ik,...ik->...k", ours.conj(), theirs)
    return products


def phases(z: Array) -> Array:
    """z/|z|, exactly ±1 for a real number, and 1 for zero."""
    size = np.abs(z)
    if z.dtype.kind != "c":
        return np.where(z < 0, -1.0, 1.0)
    return np.where(size > 0, z.real / size + 1j * (z.imag / size), 1)


def turned(ours: Array, theirs: Array, is_real: Array | bool, by_largest: bool) -> Array:
    """Our columns with the host's phases. Those that are real only change their signs.

    Where the host has made an entry real, ours is too. If it normalises `by_largest` entry, as we
    do, but has picked a wrong one, we keep our own.
    """
    inner = overlaps(ours, theirs)
    if ours.dtype.kind != "c":
        signed: Array = ours * phases(inner.real)[:, None, :]
        return signed
    real_parts = np.where(theirs.imag == 0, theirs.real, 0)
    rows = np.abs(real_parts).argmax(axis=1)[:, None, :]
    their_pivots, pivots = (np.take_along_axis(x, rows, axis=1)[:, 0] for x in (real_parts, ours))
    least = (LARGEST if by_largest else SIGNIFICANT) * np.abs(ours).max(axis=1)
    has_pivot = (their_pivots != 0) & (np.abs(pivots) >= least) & ~np.asarray(is_real)
    signs = phases(their_pivots)
    factors = np.where(
        has_pivot, signs * phases(pivots.conj()), signs if by_largest else phases(inner)
    )
    result: Array = ours * np.where(is_real, phases(inner.real), factors)[:, None, :]
    m, k = np.nonzero(has_pivot)
    result.imag[m, rows[m, 0, k], k] = 0
    return result


def nearest_unitary(a: Array) -> Array:
    """The unitary factor of a square matrix's polar decomposition."""
    u, _, vh = np.linalg.svd(a)
    unitary: Array = u @ vh
    # A step of Newton and Schulz removes the SVD's own error.
    unitary += unitary @ (np.eye(len(a)) - unitary.conj().T @ unitary) / 2
    return unitary


def coordinates(basis: Array, vectors: Array) -> Array:
    """The coefficients of the vectors' projections on the span of a basis."""
    return np.asarray(np.linalg.lstsq(basis, vectors)[0])
