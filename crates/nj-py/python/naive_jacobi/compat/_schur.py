"""Schur forms, with the diagonal in the order of `?gees`."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._convert import Array
from .._general import eig
from .._schur import schur_in_order
from . import _order
from ._stacks import Answer, one_by_one, unsolved
from ._vectors import finite, overlaps, phases

REGIONS: dict[str, Callable[[complex], bool]] = {
    "lhp": lambda z: z.real < 0,
    "rhp": lambda z: z.real >= 0,
    "iuc": lambda z: abs(z) <= 1,
    "ouc": lambda z: abs(z) > 1,
}


def improve(sort: Any, operands: Sequence[Array], found: Sequence[Array]) -> Answer:
    """The host has `found` T and Z, and with a `sort` the number of values that come first."""
    if len(found[0]) > 1:
        return one_by_one(partial(improve, sort), operands, found)
    result = eig(operands[0], vectors=False)
    if not np.all(result.converged):
        return unsolved(found)
    is_real = found[0].dtype.kind != "c"
    values, their_values = result.eigenvalues, _diagonal(found[0][0], is_real)[None]
    places = _order.counterparts(values, their_values, None)
    order = _with_conjugates(values[0], *(x[0] for x in _order.in_places(places, values, is_real)))
    counts = []
    if sort is None and _is_permuted(operands[0][0], found[0][0], found[1][0]):
        # The host's form is exact, and can keep repeated values apart, as ours does not.
        return Answer(found, values, values.astype(their_values.dtype), np.ones(1, bool))
    if sort is not None:
        is_first = np.array([_is_chosen(sort, z, is_real) for z in values[0, order].tolist()])
        order, counts = order[np.argsort(~is_first, kind="stable")], [is_first.sum(keepdims=True)]
    t, z = schur_in_order(operands[0][0], "real" if is_real else "complex", order.argsort())
    t, z = _turned(t, z, finite(found[1][0]))
    matched = np.take_along_axis(their_values, places, axis=1)
    return Answer([t[None], z[None], *counts], values, matched, np.ones(1, bool))


def _is_permuted(a: Array, t: Array, z: Array) -> bool:
    """Whether the host has made A triangular by a permutation alone, and neglected nothing."""
    rows = np.abs(z).argmax(axis=0)
    is_permutation = np.array_equal(z, np.eye(len(z))[:, rows])
    return is_permutation and not t.diagonal(-1).any() and np.array_equal(a[np.ix_(rows, rows)], t)


def _diagonal(t: Array, is_real: bool) -> Array:
    """The eigenvalues of a Schur form. Each 2×2 block has equal entries on its diagonal."""
    values = t.diagonal().astype(np.result_type(t.dtype, "F"))
    if is_real:
        parts = np.sqrt(np.abs(t.diagonal(-1))) * np.sqrt(np.abs(t.diagonal(1)))
        values.imag[:-1] += parts
        values.imag[1:] -= parts
    return values


def _with_conjugates(values: Array, sources: Array, is_conjugate: Array) -> Array:
    """The index of the value in each place."""
    by_size = np.lexsort((np.abs(values.imag), values.real))
    partners = np.arange(len(values))
    if is_conjugate.any():
        partners[by_size[values.imag[by_size] > 0]] = by_size[values.imag[by_size] < 0]
    return np.where(is_conjugate, partners[sources], sources)


def _is_chosen(sort: Any, z: complex, is_real: bool) -> bool:
    """For a real form, SciPy passes as many parts as the function takes, and keeps pairs whole."""
    if not callable(sort):
        return REGIONS[sort](z)
    if not is_real:
        return bool(sort(z))
    try:
        inspect.signature(sort).bind(z.real, z.imag)
    except (TypeError, ValueError):
        return bool(sort(z.real))
    return bool(sort(z.real, z.imag) or sort(z.real, -z.imag))


def _turned(t: Array, z: Array, theirs: Array) -> tuple[Array, Array]:
    """The same form with the host's phases, and its order of the two columns of each block."""
    order = np.arange(len(t))
    for k in np.flatnonzero(t.diagonal(-1)):
        cosines = np.abs(z[:, k : k + 2].T @ theirs[:, k : k + 2])
        if cosines[0, 1] + cosines[1, 0] > cosines.trace():
            order[k : k + 2] = k + 1, k
    t, z = t[np.ix_(order, order)], z[:, order]
    factors = phases(overlaps(z, theirs))
    turned = np.where(t == 0, 0, factors.conj()[:, None] * t * factors)
    np.fill_diagonal(turned, t.diagonal())
    return turned, z * factors
