"""What NumPy's arguments mean, and which of its results are real."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .._convert import Array
from . import _general, _hermitian, _svd
from ._stacks import Answer, improve_each

# Before version 2.5, a real matrix whose eigenvalues are all real gets real arrays.
NARROWS = np.lib.NumpyVersion(np.__version__) < "2.5.0.dev0"


def eig(found: Sequence[Array], a: Array) -> Answer:
    """For `eig` and `eigvals`."""
    sides = ["eigenvectors"] if len(found) > 1 else []
    answer = improve_each(partial(_general.improve, sides, False), [a], found)
    if NARROWS and a.dtype.kind != "c" and not answer.items[0].imag.any():
        return answer._replace(items=[x.real for x in answer.items])
    return answer


def eigh(found: Sequence[Array], a: Array, UPLO: str) -> Answer:
    """For `eigh` and `eigvalsh`."""
    request = _hermitian.Request(lower=UPLO.upper() == "L")
    return improve_each(partial(_hermitian.improve, request), [a], found)


def svd(found: Sequence[Array], a: Array, hermitian: bool, **_: bool) -> Answer:
    """For `svd`."""
    return improve_each(partial(_svd.improve, bool(hermitian)), [a], found)


eigvals, eigvalsh = eig, eigh
