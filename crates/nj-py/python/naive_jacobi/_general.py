"""General matrices and pencils."""

from functools import partial
from typing import Any, Literal, Unpack, overload

from ._convert import as_matrices
from ._options import Options, takes_options
from ._pairs import with_pairs
from ._result import EigResult, wrap_vectors
from ._solve import Fields, solve, solve_if_plain, solve_now
from ._types import Complexes, Lazy, Matrix

_SOLVE = partial(solve_now, "matrix")
_REFINE = partial(solve_now, "guess")
_NAMES_WITH_LEFT = ("eigenvalues", "left_eigenvectors", "eigenvectors")


@overload
def eig(
    a: Lazy,
    b: Matrix | None = ...,
    left: bool = ...,
    right: bool = ...,
    overwrite_a: bool = ...,
    overwrite_b: bool = ...,
    check_finite: bool = ...,
    homogeneous_eigvals: bool = ...,
    *,
    guess: Matrix | None = ...,
    **options: Unpack[Options],
) -> Any: ...
@overload
def eig(
    a: Matrix,
    b: Matrix | None = ...,
    left: Literal[False] = ...,
    right: Literal[True] = ...,
    overwrite_a: bool = ...,
    overwrite_b: bool = ...,
    check_finite: bool = ...,
    homogeneous_eigvals: bool = ...,
    *,
    guess: Matrix | None = ...,
    **options: Unpack[Options],
) -> EigResult[Complexes, Complexes]: ...
@overload
def eig(
    a: Matrix,
    b: Matrix | None = ...,
    left: Literal[False] = ...,
    *,
    right: Literal[False],
    overwrite_a: bool = ...,
    overwrite_b: bool = ...,
    check_finite: bool = ...,
    homogeneous_eigvals: bool = ...,
    guess: Matrix | None = ...,
    **options: Unpack[Options],
) -> Complexes: ...
@overload
def eig(
    a: Matrix,
    b: Matrix | None = ...,
    *,
    left: Literal[True],
    right: Literal[True] = ...,
    overwrite_a: bool = ...,
    overwrite_b: bool = ...,
    check_finite: bool = ...,
    homogeneous_eigvals: bool = ...,
    guess: Matrix | None = ...,
    **options: Unpack[Options],
) -> EigResult[Complexes, Complexes, Complexes]: ...
@overload
def eig(
    a: Matrix,
    b: Matrix | None = ...,
    *,
    left: Literal[True],
    right: Literal[False],
    overwrite_a: bool = ...,
    overwrite_b: bool = ...,
    check_finite: bool = ...,
    homogeneous_eigvals: bool = ...,
    guess: Matrix | None = ...,
    **options: Unpack[Options],
) -> EigResult[Complexes, Complexes]: ...
@overload
def eig(
    a: Matrix,
    b: Matrix | None = ...,
    left: bool = ...,
    right: bool = ...,
    overwrite_a: bool = ...,
    overwrite_b: bool = ...,
    check_finite: bool = ...,
    homogeneous_eigvals: bool = ...,
    *,
    guess: Matrix | None = ...,
    **options: Unpack[Options],
) -> EigResult[Complexes, *tuple[Complexes, ...]] | Complexes: ...
@takes_options
def eig(
    a: Matrix | Lazy,
    b: Matrix | None = None,
    left: bool = False,
    right: bool = True,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    check_finite: bool = True,
    homogeneous_eigvals: bool = False,
    *,
    guess: Matrix | None = None,
    **options: Unpack[Options],
) -> Any:
    """Solves Av = λv or Av = λBv, for matrices or stacks of shape (..., n, n).

    The arguments are those of `scipy.linalg.eig`. The input is never overwritten, and always
    checked. `guess` holds approximate right vectors to start from.

    Returns an `EigResult`, which unpacks as (w, v), as (w, vl, v) with `left`, or as (w, vl)
    without `right`. With neither kind of vector it returns the array w alone. The values are
    complex, and sorted by real part, then imaginary part; infinite ones come last. So conjugates
    need not be neighbours: `naive_jacobi.compat` is for code that relies on LAPACK's order.

    With `homogeneous_eigvals`, w has two rows α and β, with λ = α/β, and does not overflow.

    Raises `LinAlgError` if a matrix is not square or not finite, or a pencil is singular,
    unless `regular_part` is set.
    """
    if left:
        options["left_vectors"] = True
    if not right:
        options["vectors"] = False
    fields = _solve(a, b, guess, homogeneous_eigvals, options)
    values = fields["pairs" if homogeneous_eigvals else "values"]
    if not left:
        return EigResult((values, fields.get("vectors")), fields) if right else values
    count = 3 if right else 2
    items = (values, fields["left_vectors"], fields.get("vectors"))
    return EigResult(items[:count], fields, _NAMES_WITH_LEFT[:count])


@overload
def eigvals(
    a: Lazy,
    b: Matrix | None = ...,
    overwrite_a: bool = ...,
    overwrite_b: bool = ...,
    check_finite: bool = ...,
    homogeneous_eigvals: bool = ...,
    *,
    guess: Matrix | None = ...,
    **options: Unpack[Options],
) -> Any: ...
@overload
def eigvals(
    a: Matrix,
    b: Matrix | None = ...,
    overwrite_a: bool = ...,
    overwrite_b: bool = ...,
    check_finite: bool = ...,
    homogeneous_eigvals: bool = ...,
    *,
    guess: Matrix | None = ...,
    **options: Unpack[Options],
) -> Complexes: ...
@takes_options
def eigvals(
    a: Matrix | Lazy,
    b: Matrix | None = None,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    check_finite: bool = True,
    homogeneous_eigvals: bool = False,
    *,
    guess: Matrix | None = None,
    **options: Unpack[Options],
) -> Any:
    """The eigenvalues of `eig` as an array. `eig(a, vectors=False)` gives them with bounds."""
    options["vectors"] = False
    fields = _solve(a, b, guess, homogeneous_eigvals, options)
    return fields["pairs" if homogeneous_eigvals else "values"]


def _solve(a: Any, b: Any, guess: Any, in_pairs: bool, options: Options) -> Fields:
    is_plain = guess is None and b is None and not in_pairs
    if is_plain and (fields := solve_if_plain(a, options)) is not None:
        return fields
    are_square = b is None or not options.get("regular_part")
    operands = as_matrices(a, *[x for x in (b, guess) if x is not None], are_square=are_square)
    method = _SOLVE if guess is None else _REFINE
    fields = solve(method, operands, options, guess is not None, with_pairs if in_pairs else None)
    wrap_vectors(fields, a)
    return fields
