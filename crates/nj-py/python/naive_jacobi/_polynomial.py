"""Polynomials, and polynomial eigenproblems."""

from functools import partial
from typing import Any, Literal, Unpack, overload

import numpy as np

from ._convert import as_array, as_matrices, is_complex
from ._options import Options, takes_options
from ._result import EigResult, wrap_vectors
from ._solve import solve, solve_now
from ._types import Complexes, Matrix, Numbers


@overload
def roots(
    p: Matrix, *, full_output: Literal[False] = ..., **options: Unpack[Options]
) -> Numbers: ...
@overload
def roots(
    p: Matrix, *, full_output: Literal[True], **options: Unpack[Options]
) -> EigResult[Numbers, None]: ...
@overload
def roots(
    p: Matrix, *, full_output: bool, **options: Unpack[Options]
) -> EigResult[Numbers, None] | Numbers: ...
@takes_options
def roots(p: Matrix, *, full_output: bool = False, **options: Unpack[Options]) -> Any:
    """The roots of a polynomial, highest power first, as `numpy.roots` but sorted.

    The array is real if the coefficients and all roots are. With `full_output` the result is an
    `EigResult`, which has the bounds.

    A stack of shape (..., d + 1) has a polynomial in each row. One whose degree is below that of
    the others gets infinite roots, which come last.
    """
    coefficients = np.atleast_1d(np.asarray(as_array(p)))
    if coefficients.ndim == 1 and not any(x != 0 for x in coefficients):
        # As in NumPy, the zero polynomial has no roots, like any other constant.
        coefficients = np.ones(1, coefficients.dtype)
    no_vectors = {**options, "vectors": False, "left_vectors": False}
    fields = solve(partial(solve_now, "roots"), [coefficients], no_vectors)
    parts = fields.keys() & {"values", "values_low"}
    if not is_complex(coefficients) and not any(fields[name].imag.any() for name in parts):
        fields.update({name: fields[name].real.copy() for name in parts})
    return EigResult((fields["values"], None), fields) if full_output else fields["values"]


@takes_options
def polyeig(*coefficients: Matrix, **options: Unpack[Options]) -> EigResult[Complexes, Complexes]:
    """Solves (C₀ + λC₁ + … + λᵈC_d)v = 0, given the matrices one by one or in one sequence.

    The result unpacks as (w, v): dn values, infinite ones last, and vectors of length n.
    """
    matrices: Any = coefficients[0] if len(coefficients) == 1 else coefficients
    if len(matrices) < 2:
        raise ValueError("a polynomial eigenproblem needs two coefficients at least")
    fields = solve(partial(solve_now, "polynomial"), as_matrices(*matrices), options)
    wrap_vectors(fields, matrices[0])
    return EigResult((fields["values"], fields.get("vectors")), fields)
