"""Puts our eigenvalues in the host's order. Each array has one leading axis for the stack."""

import numpy as np

from .._convert import Array

# The host's values are not to be told apart within so many roundings of the largest.
NOISE = 64
# A value's nearest counterpart is beyond doubt if all others are so many times farther.
MARGIN = 4


def counterparts(ours: Array, theirs: Array, vectors: tuple[Array, Array] | None) -> Array:
    """For each of our values the index of the host's, one to one. The `vectors` settle ties."""
    noise = NOISE * float(np.finfo(theirs.dtype).eps)
    scale = np.abs(ours).max(axis=1, where=np.isfinite(ours), initial=0)
    distances = np.abs(ours[:, :, None] - theirs[:, None, :])
    if not np.isfinite(distances).all():
        distances[np.isnan(distances)] = np.inf
    places: Array = distances.argmin(axis=2)
    nearest = np.take_along_axis(distances, places[:, :, None], axis=2)
    are_near = distances <= MARGIN * nearest + noise * scale[:, None, None]
    is_shared = np.take_along_axis(are_near.sum(axis=1), places, axis=1) > 1
    is_doubtful = is_shared | (are_near.sum(axis=2) > 1)
    for m in np.flatnonzero(is_doubtful.any(axis=1)):
        from scipy.optimize import linear_sum_assignment

        rows = np.flatnonzero(is_doubtful[m])
        free = np.setdiff1d(np.arange(ours.shape[1]), places[m, ~is_doubtful[m]])
        x, y = ours[m, rows, None], theirs[m, free]
        # Below the noise the relative distance decides, as it must for a graded matrix.
        fine = np.nan_to_num(np.abs(x - y) / (np.abs(x) + np.abs(y)), nan=0)
        fine[np.isinf(x) != np.isinf(y)] = 1
        if vectors is not None:
            cosines = np.abs(vectors[0][m][:, rows].conj().T @ vectors[1][m][:, free])
            fine += 1 - np.nan_to_num(cosines, posinf=0)
        costs = _chordal(x, y, scale[m] or 1) + noise * fine
        places[m, rows] = free[linear_sum_assignment(costs)[1]]
    return places


def in_places(places: Array, values: Array, is_real: bool) -> tuple[Array, Array]:
    """For each place, the index of our value that goes there, and whether as its conjugate.

    LAPACK lists each pair of a real problem side by side, with the positive imaginary part first.
    That is kept even where the host has taken a pair for two real values.
    """
    sources = places.argsort(axis=1)
    is_conjugate = np.zeros(places.shape, bool)
    if is_real:
        signs = np.sign(np.take_along_axis(values.imag, sources, axis=1)).astype(np.intp)
        sources = np.repeat(sources.ravel(), 1 + signs.ravel()).reshape(places.shape)
        is_conjugate[:, 1:] = sources[:, 1:] == sources[:, :-1]
    return sources, is_conjugate


def _chordal(x: Array, y: Array, scale: float) -> Array:
    """The distance on the Riemann sphere, on which infinity is a point like any other."""

    def on_sphere(z: Array) -> tuple[Array, Array]:
        z = z.astype(complex) / scale
        is_finite = np.isfinite(z)
        length = np.hypot(np.abs(z), 1)
        return np.where(is_finite, z / length, 1), np.where(is_finite, 1 / length, 0)

    (a, b), (c, d) = on_sphere(x), on_sphere(y)
    distances: Array = np.abs(a * d - b * c)
    return distances
