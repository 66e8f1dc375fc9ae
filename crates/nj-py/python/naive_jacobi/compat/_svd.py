"""Singular values and vectors, as `?gesdd` gives them."""

from collections.abc import Sequence

import numpy as np

from .._convert import Array
from .._svd import svd
from ._stacks import Answer
from ._vectors import finite, nearest_unitary, overlaps, phases

# Two orthonormal bases whose inner products are this near the identity need no turning together.
NEAR = 0.5


def improve(is_hermitian: bool, operands: Sequence[Array], found: Sequence[Array]) -> Answer:
    """The host has `found` U, S and Vh, or S alone."""
    has_vectors = len(found) > 1
    result = svd(operands[0], full_matrices=False, hermitian=is_hermitian, vectors=has_vectors)
    values, is_solved = result.S, np.asarray(result.converged)
    if not has_vectors:
        return Answer([values], values, found[0], is_solved)
    count = values.shape[1]
    whole = [finite(found[0]), _adjoint(finite(found[2]))]
    theirs = [x[..., :count] for x in whole]
    dtype = np.result_type(whole[0].dtype, "d")
    ours = [x.astype(dtype) for x in (result.U, _adjoint(result.Vh))]
    _mix_repeated(values, ours, theirs)
    factors = phases(sum(map(overlaps, ours, theirs), np.zeros(1)))[:, None, :]
    ranks = np.asarray(result.rank)
    u, v = (_completed(x * factors, y, ranks) for x, y in zip(ours, whole, strict=True))
    return Answer([u, values, _adjoint(v)], values, found[1], is_solved)


def _adjoint(a: Array) -> Array:
    return a.conj().swapaxes(-1, -2)


def _mix_repeated(values: Array, ours: list[Array], theirs: list[Array]) -> None:
    """Turns the vectors of each repeated value, left and right alike, to the host's."""
    is_repeat = (values[:, 1:] == values[:, :-1]) & (values[:, 1:] > 0)
    for m in np.flatnonzero(is_repeat.any(axis=1)):
        for value in np.unique(values[m, 1:][is_repeat[m]]):
            members = np.flatnonzero(values[m] == value)
            turn = nearest_unitary(_adjoint(ours[1][m][:, members]) @ theirs[1][m][:, members])
            for side in ours:
                side[m][:, members] = side[m][:, members] @ turn


def _completed(ours: Array, theirs: Array, ranks: Array) -> Array:
    """Our vectors for the values that are not zero, and the host's others, turned with those."""
    if ranks.min() == theirs.shape[2]:
        return ours
    whole = np.empty(theirs.shape, ours.dtype)
    for rank in np.unique(ranks):
        has_rank = ranks == rank
        own, host = ours[has_rank, :, :rank], theirs[has_rank].astype(ours.dtype)
        whole[has_rank, :, :rank] = own
        whole[has_rank, :, rank:] = _carried(own, host[..., :rank], host[..., rank:])
    return whole


def _carried(u: Array, h: Array, rest: Array) -> Array:
    """The image of `rest` ⟂ H under a rotation that takes the span of H to that of U.

    That is rest − (U + H)(I + UᴴH)⁻¹Uᴴ·rest, which is orthonormal and orthogonal to U.
    """
    cosines, identity = _adjoint(u) @ h, np.eye(u.shape[2])
    for m in np.flatnonzero(np.linalg.norm(cosines - identity, axis=(1, 2)) > NEAR):
        # This makes UᴴH positive semidefinite, and so the system well conditioned.
        turn = _adjoint(nearest_unitary(cosines[m]))
        h[m], cosines[m] = h[m] @ turn, cosines[m] @ turn
    image: Array = rest - (u + h) @ np.linalg.solve(identity + cosines, _adjoint(u) @ rest)
    return image
