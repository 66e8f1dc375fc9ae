"""Hermitian matrices, and Hermitian definite pencils."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, Unpack, overload

import numpy as np

from ._convert import Array, as_array, as_matrices, is_complex
from ._options import Options, takes_options
from ._result import EigResult, wrap_vectors
from ._solve import RADII, Fields, solve, solve_now
from ._types import Lazy, Matrix, Numbers, Reals

PAPER_OPTIONS = frozenset(
    ["low_precision", "similarity", "qr_iterations", "pivot_order", "stopping_rule", "max_cycles"]
)


@overload
def eigh(
    a: Lazy,
    b: Matrix | None = ...,
    *,
    UPLO: str | None = ...,
    lower: bool | None = ...,
    eigvals_only: bool = ...,
    overwrite_a: bool = ...,
    overwrite_b: bool = ...,
    type: int = ...,
    check_finite: bool = ...,
    driver: str | None = ...,
    guess: Matrix | None = ...,
    **options: Unpack[Options],
) -> Any: ...
@overload
def eigh(
    a: Matrix,
    b: Matrix | None = ...,
    *,
    UPLO: str | None = ...,
    lower: bool | None = ...,
    eigvals_only: Literal[False] = ...,
    overwrite_a: bool = ...,
    overwrite_b: bool = ...,
    type: int = ...,
    check_finite: bool = ...,
    driver: str | None = ...,
    guess: Matrix | None = ...,
    **options: Unpack[Options],
) -> EigResult[Reals, Numbers]: ...
@overload
def eigh(
    a: Matrix,
    b: Matrix | None = ...,
    *,
    UPLO: str | None = ...,
    lower: bool | None = ...,
    eigvals_only: Literal[True],
    overwrite_a: bool = ...,
    overwrite_b: bool = ...,
    type: int = ...,
    check_finite: bool = ...,
    driver: str | None = ...,
    guess: Matrix | None = ...,
    **options: Unpack[Options],
) -> Reals: ...
@overload
def eigh(
    a: Matrix,
    b: Matrix | None = ...,
    *,
    UPLO: str | None = ...,
    lower: bool | None = ...,
    eigvals_only: bool,
    overwrite_a: bool = ...,
    overwrite_b: bool = ...,
    type: int = ...,
    check_finite: bool = ...,
    driver: str | None = ...,
    guess: Matrix | None = ...,
    **options: Unpack[Options],
) -> EigResult[Reals, Numbers] | Reals: ...
@takes_options
def eigh(
    a: Matrix | Lazy,
    b: Matrix | None = None,
    *,
    UPLO: str | None = None,
    lower: bool | None = None,
    eigvals_only: bool = False,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    type: int = 1,
    check_finite: bool = True,
    driver: str | None = None,
    guess: Matrix | None = None,
    **options: Unpack[Options],
) -> Any:
    """Solves a Hermitian matrix, or a pencil with a positive definite B, or a stack of them.

    The second argument is NumPy's `UPLO` if it is a string, and otherwise SciPy's `b`. Only one
    triangle is read, by default the lower. SciPy's subsets are among the options.

    With `b`, `type` 1 solves Av = λBv, 2 solves ABv = λv, and 3 solves BAv = λv.
    Without it, `guess` may hold approximate vectors to start from.

    Returns an `EigResult` that unpacks as (w, v), with w real and ascending. The vectors have
    vᴴBv = I, or for type 3 vᴴB⁻¹v = I.

    Raises `LinAlgError` as `eig` does, or if B is not positive definite, which is decided exactly.
    """
    if isinstance(b, str):
        if UPLO is not None:
            raise TypeError("UPLO is given twice")
        UPLO, b = b, None
    if type not in (1, 2, 3):
        raise ValueError("type must be 1, 2 or 3")
    if options.get("preconditioner", "auto") != "auto" or not PAPER_OPTIONS.isdisjoint(options):
        raise ValueError("the paper's methods give no real values: use them with eig")
    if eigvals_only:
        options["vectors"] = False
    if b is not None and guess is not None:
        raise ValueError("a definite pencil takes no guess")
    operands = as_matrices(a, *[x for x in (b, guess) if x is not None])
    kind = f"definite {int(type)}" if b is not None else "matrix" if guess is None else "guess"
    method = partial(_solve_triangles, kind, _is_lower(UPLO, lower))
    fields = solve(method, operands, options, guess is not None)
    if eigvals_only:
        return fields["values"]
    wrap_vectors(fields, a)
    return EigResult((fields["values"], fields.get("vectors")), fields)


@overload
def eigvalsh(
    a: Lazy,
    b: Matrix | None = ...,
    *,
    UPLO: str | None = ...,
    lower: bool | None = ...,
    overwrite_a: bool = ...,
    overwrite_b: bool = ...,
    type: int = ...,
    check_finite: bool = ...,
    driver: str | None = ...,
    guess: Matrix | None = ...,
    **options: Unpack[Options],
) -> Any: ...
@overload
def eigvalsh(
    a: Matrix,
    b: Matrix | None = ...,
    *,
    UPLO: str | None = ...,
    lower: bool | None = ...,
    overwrite_a: bool = ...,
    overwrite_b: bool = ...,
    type: int = ...,
    check_finite: bool = ...,
    driver: str | None = ...,
    guess: Matrix | None = ...,
    **options: Unpack[Options],
) -> Reals: ...
@takes_options
def eigvalsh(
    a: Matrix | Lazy,
    b: Matrix | None = None,
    *,
    UPLO: str | None = None,
    lower: bool | None = None,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    type: int = 1,
    check_finite: bool = True,
    driver: str | None = None,
    guess: Matrix | None = None,
    **options: Unpack[Options],
) -> Any:
    """The eigenvalues of `eigh` as an array. `eigh(a, vectors=False)` gives them with bounds."""
    either: Any = eigh
    return either(
        a,
        b,
        UPLO=UPLO,
        lower=lower,
        eigvals_only=True,
        type=type,
        guess=guess,
        **options,
    )


def _is_lower(uplo: str | None, lower: bool | None) -> bool:
    if uplo is None:
        return lower is None or bool(lower)
    if uplo not in ("L", "l", "U", "u"):
        raise ValueError("UPLO must be 'L' or 'U'")
    if lower is not None and bool(lower) != (uplo in "Ll"):
        raise ValueError("UPLO and lower contradict each other")
    return uplo in "Ll"


def _symmetric(a: Array, is_lower: bool) -> Array:
    *stack, order, _ = a.shape
    if stack:
        # On small matrices, one gather is several times faster than a mask.
        sources = _symmetric(np.arange(order**2).reshape(order, order), is_lower)
        return np.asarray(a.reshape(*stack, order**2).take(sources, axis=-1))
    below = np.tri(order, dtype=bool)
    return np.where(below if is_lower else below.T, a, a.T)


def _is_square(a: Array) -> bool:
    return a.ndim > 1 and a.shape[-1] == a.shape[-2]


def _solve_triangles(
    kind: str, is_lower: bool, operands: Sequence[Array], options: dict[str, Any]
) -> Fields:
    count = len(operands) - (kind == "guess")
    full = [_symmetric(a, is_lower) for a in operands[:count]]
    radii = {name: as_array(x) for name in RADII if (x := options.get(name)) is not None}
    mirrored = {name: _symmetric(x, is_lower) for name, x in radii.items() if _is_square(x)}
    triangle = "lower" if is_lower else "upper"
    fields = solve_now(kind, [*full, *operands[count:]], {**options, **mirrored}, triangle)
    has_real_vectors = not any(map(is_complex, full))
    for name, x in fields.items():
        if name.startswith("values") or (
            has_real_vectors and "vectors" in name and not x.imag.any()
        ):
            fields[name] = x.real.copy()
    return fields
