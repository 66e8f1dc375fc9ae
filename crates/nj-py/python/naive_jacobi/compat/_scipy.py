"""What SciPy's arguments mean, and which of its results are real."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from .._convert import Array
from . import _general, _hermitian, _schur, _svd
from ._stacks import Answer, improve_each


def eig(
    found: Sequence[Array],
    a: Array,
    b: Array | None,
    homogeneous_eigvals: bool,
    left: bool = False,
    right: bool = False,
    **_: Any,
) -> Answer:
    """For `eig` and `eigvals`."""
    sides = ["left_eigenvectors"] * bool(left) + ["eigenvectors"] * bool(right)
    method = partial(_general.improve, sides, bool(homogeneous_eigvals))
    answer = improve_each(method, [a, b], found)
    values, *vectors = answer.items
    if all(x is None or x.dtype.kind != "c" for x in (a, b)) and not values.imag.any():
        return answer._replace(items=[values, *(x.real for x in vectors)])
    return answer


def eigh(
    found: Sequence[Array],
    a: Array,
    b: Array | None,
    lower: bool,
    type: int,
    subset_by_index: Sequence[int] | None,
    subset_by_value: Sequence[float] | None,
    **_: Any,
) -> Answer:
    """For `eigh` and `eigvalsh`."""
    form = 1 if b is None else type
    request = _hermitian.Request(
        bool(lower), form, subset_by_index or None, subset_by_value or None
    )
    return improve_each(partial(_hermitian.improve, request), [a, b], found)


def schur(found: Sequence[Array], a: Array, sort: Any, **_: Any) -> Answer:
    """For `schur`."""
    return improve_each(partial(_schur.improve, sort), [a], found)


def svd(found: Sequence[Array], a: Array, **_: Any) -> Answer:
    """For `svd`."""
    return improve_each(partial(_svd.improve, False), [a], found)


eigvals, eigvalsh = eig, eigh
