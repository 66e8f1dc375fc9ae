"""General matrices and pencils."""

from functools import partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ._convert import as_matrices
from ._mode import in_standard_mode
from ._options import Options
from ._result import EigResult, wrap_vectors
from ._solve import Fields, solve, solve_if_plain, solve_now

_SOLVE = partial(solve_now, "matrix")
_REFINE = partial(solve_now, "guess")


def eig(
    a: ArrayLike,
    b: ArrayLike | None = None,
    left: bool = False,
    right: bool = True,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    check_finite: bool = True,
    homogeneous_eigvals: bool = False,
    *,
    guess: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Any:
    """Solves Av = λv or Av = λBv, for matrices or stacks of shape (..., n, n).

    The arguments are those of `scipy.linalg.eig`. The input is never overwritten, and always
    checked. `guess` holds approximate right vectors to start from.

    Returns an `EigResult`, which unpacks as (w, v), as (w, vl, v) with `left`, or as (w, vl)
    without `right`. With neither kind of vector it returns the array w alone. The values are
    complex, and sorted by real part, then imaginary part; infinite ones come last.

    Raises `LinAlgError` if a matrix is not square or not finite, or a pencil is singular.
    """
    if left:
        options["left_vectors"] = True
    if not right:
        options["vectors"] = False
    fields = solve_if_plain(a, options) if guess is None and b is None else None
    if fields is None:
        fields = _convert_and_solve(a, b, guess, options)
    items = [_homogeneous(fields) if homogeneous_eigvals else fields["values"]]
    if left:
        items.append(fields["left_vectors"])
    if right:
        items.append(fields.get("vectors"))
    return EigResult(items, fields) if left or right else items[0]


def eigvals(
    a: ArrayLike,
    b: ArrayLike | None = None,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    check_finite: bool = True,
    homogeneous_eigvals: bool = False,
    **options: Unpack[Options],
) -> Any:
    """The eigenvalues of `eig` as an array. `eig(a, vectors=False)` gives them with bounds."""
    return eig(a, b, right=False, homogeneous_eigvals=homogeneous_eigvals, **options)


@in_standard_mode
def _convert_and_solve(
    a: ArrayLike, b: ArrayLike | None, guess: ArrayLike | None, options: Options
) -> Fields:
    operands = as_matrices(a, *[x for x in (b, guess) if x is not None])
    fields = solve(_SOLVE if guess is None else _REFINE, operands, options, guess is not None)
    wrap_vectors(fields, a)
    return fields


def _homogeneous(fields: Fields) -> Any:
    """Pairs (λ, 1), and (1, 0) for an infinite value."""
    values = fields["values"]
    is_finite = np.isfinite(values)
    return np.stack([np.where(is_finite, values, 1), is_finite.astype(values.dtype)], axis=-2)
