"""Schur forms and invariant subspaces."""

import inspect
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, Generic, Literal, NamedTuple, TypeVarTuple, Unpack, overload

import numpy as np
from numpy.linalg import LinAlgError

from . import _native
from ._convert import (
    Array,
    as_matrices,
    is_complex,
    is_lazy,
    is_single,
    native_operands,
    stacked_radii,
)
from ._options import Options, takes_options
from ._progress import Bar
from ._report import Report
from ._solve import RADII, Fields, warn_unconverged
from ._subspace import Subspace, in_decimals
from ._tuple import Result
from ._types import Bounds, Complexes, Matrix, Numbers

Region = Literal["lhp", "rhp", "iuc", "ouc"] | Callable[..., object]
_Items = TypeVarTuple("_Items")


class PreciseSchur(NamedTuple):
    """A Schur form to the digits that were asked for, as arrays of `ComplexDecimal`."""

    t: Array
    z: Array
    eigenvalues: Array
    error_bounds: Array
    """Those of these values, as an array of `Decimal`."""


class SchurResult(Result[*_Items], Generic[*_Items]):
    """The tuple of SciPy's `schur`, with the eigenvalues and their bounds."""

    @property
    def t(self) -> Numbers:
        """The triangular factor. A real one has a 2×2 block for each conjugate pair."""
        t: Numbers = self._fields_by_name["t"]
        return t

    @property
    def z(self) -> Numbers:
        """The unitary factor."""
        z: Numbers = self._fields_by_name["z"]
        return z

    @property
    def sdim(self) -> Any:
        """The number of values that the sort has put first; for a stack, an array."""
        return self._fields_by_name["sdim"]

    @property
    def eigenvalues(self) -> Complexes:
        """The values, in the order of the diagonal."""
        values: Complexes = self._fields_by_name["values"]
        return values

    @property
    def error_bounds(self) -> Bounds:
        """Proven absolute bounds on the errors of those values."""
        bounds: Bounds = self._fields_by_name["error_bounds"]
        return bounds

    @property
    def residual(self) -> Any:
        """‖ZᴴAZ − T‖/‖A‖ as it was measured, before any rounding to single precision."""
        return self._fields_by_name["residual"]

    @property
    def precise(self) -> PreciseSchur | None:
        """With `digits`, the factors, the values and their bounds as decimals."""
        fields = self._fields_by_name
        if "precise_t" not in fields:
            return None
        t, z, values = (in_decimals(fields[f"precise_{name}"]) for name in ("t", "z", "values"))
        bounds = np.frompyfunc(Decimal, 1, 1)(np.array(fields["precise_bounds"], object))
        return PreciseSchur(t, z, values, np.asarray(bounds))

    @property
    def report(self) -> Report:
        """How the result was reached."""
        return Report(self._fields_by_name["report"])


@overload
def schur(
    a: Matrix,
    output: Literal["real", "complex", "r", "c"] = ...,
    lwork: int | None = ...,
    overwrite_a: bool = ...,
    sort: None = ...,
    check_finite: bool = ...,
    **options: Unpack[Options],
) -> SchurResult[Numbers, Numbers]: ...
@overload
def schur(
    a: Matrix,
    output: Literal["real", "complex", "r", "c"] = ...,
    lwork: int | None = ...,
    overwrite_a: bool = ...,
    *,
    sort: Region,
    check_finite: bool = ...,
    **options: Unpack[Options],
) -> SchurResult[Numbers, Numbers, int]: ...
@takes_options
def schur(
    a: Matrix,
    output: Literal["real", "complex", "r", "c"] = "real",
    lwork: int | None = None,
    overwrite_a: bool = False,
    sort: Region | None = None,
    check_finite: bool = True,
    **options: Unpack[Options],
) -> Any:
    """The Schur form A = ZTZᴴ, whose diagonal holds the eigenvalues to their last bits.

    Parameters
    ----------
    a : (..., n, n) array_like
        The matrix, or a stack of them.
    output : {"real", "complex"}
        The form for a real matrix. A complex one always gets the complex form.
    sort : {"lhp", "rhp", "iuc", "ouc"} or callable
        Which values come first: those with Re λ < 0, Re λ ≥ 0, |λ| ≤ 1 or |λ| > 1, as their bounds
        decide; or those for which a function of λ, or of its two parts, is true.
    lwork, overwrite_a, check_finite
        They are there for SciPy's callers, and change nothing.

    Returns
    -------
    SchurResult
        The tuple (T, Z), or with a sort (T, Z, sdim). It also has `eigenvalues` and `error_bounds`.

    Examples
    --------
    >>> import naive_jacobi as nj
    >>> t, z, count = nj.schur([[1, 2], [3, 2]], sort="rhp")
    >>> t.diagonal().tolist(), count
    ([4.0, -1.0], 1)
    """
    if output not in ("real", "complex", "r", "c"):
        raise ValueError(f"output must be 'real' or 'complex', not {output!r}")
    (matrices,) = as_matrices(a)
    wants_complex = output[0] == "c" or is_complex(matrices)
    found = _factorise("schur", [matrices], _choice(sort), wants_complex, dict(options))
    fields = found[0] if matrices.ndim == 2 else _stacked(found, matrices.shape, wants_complex)
    if is_single([matrices]) and "digits" not in options:
        fields |= {name: fields[name].astype("F" if wants_complex else "f") for name in "tz"}
    names = ("t", "z") if sort is None else ("t", "z", "sdim")
    return SchurResult((fields[name] for name in names), fields, names)


def schur_in_order(a: Array, output: str, ranks: Sequence[int] | Array) -> tuple[Array, Array]:
    """T and Z for a matrix of doubles, with value k of `eigvals` in the place `ranks[k]`."""
    wants_complex = output[0] == "c" or is_complex(a)
    (fields,) = _factorise("ranked", [a], [int(rank) for rank in ranks], wants_complex, {})
    return fields["t"], fields["z"]


@takes_options
def invariant_subspace(
    a: Matrix, b: Matrix | None = None, *, where: Region, **options: Unpack[Options]
) -> Subspace:
    """An orthonormal basis for the eigenvalues in a region, with a proven bound on its error.

    Parameters
    ----------
    a : (n, n) array_like
        The matrix. Its eigenvalues may be defective.
    b : (n, n) array_like, optional
        The second matrix of a pencil, whose right deflating subspace is then meant.
    where : {"lhp", "rhp", "iuc", "ouc"} or callable
        The region, as the `sort` of `schur`. Of the named ones, only "ouc" holds infinite values.

    Returns
    -------
    Subspace
        Its `basis`, and a `bound` on the sine of the largest angle to the true subspace.

    Examples
    --------
    >>> import naive_jacobi as nj
    >>> stable = nj.invariant_subspace([[-1, 1, 5], [0, -1, 7], [0, 0, 2]], where="lhp")
    >>> stable.basis.shape, stable.bound < 1e-15
    ((3, 2), True)
    """
    matrices = as_matrices(a) if b is None else as_matrices(a, b)
    if matrices[0].ndim != 2:
        raise LinAlgError("subspaces differ in dimension, so a stack must be taken one by one")
    (fields,) = _factorise("subspace", matrices, _choice(where), True, dict(options))
    subspace = Subspace(fields)
    if not subspace.converged:
        warn_unconverged(1, 1)
    return subspace


def _choice(region: Any) -> Any:
    """A function is given the two parts of each value, or the value if it takes one argument."""
    if not callable(region):
        return region
    try:
        parameters = inspect.signature(region).parameters.values()
    except (TypeError, ValueError):
        parameters = {}.values()
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    needed = [p for p in positional if p.default is p.empty]
    # SciPy's own functions are of the form f(x, y=None).
    if len(needed) == 2 or (len(needed) == 1 and [p.default for p in positional[1:]] == [None]):
        return region
    return lambda real, imag: region(np.complex128(real, imag))


def _factorise(
    kind: str, matrices: Sequence[Array], choice: Any, wants_complex: bool, options: dict[str, Any]
) -> list[Fields]:
    if any(is_lazy(a) for a in matrices):
        raise ValueError("Dask arrays are not supported here: pass a.compute()")
    copies = native_operands(matrices, bool(options.get("exact") or options.get("digits")))
    if wants_complex and copies[0].dtype.kind != "O":
        copies = [np.asarray(a, np.complex128) for a in copies]
    for name in options.keys() & RADII:
        options[name] = stacked_radii(name, options[name], matrices[0].shape)
    progress = options.get("progress")
    if progress and not callable(progress):
        with Bar() as bar:
            options["progress"] = bar.show
            return _native.factorise(kind, copies, choice, wants_complex, options)
    return _native.factorise(kind, copies, choice, wants_complex, options)


def _stacked(found: list[Fields], shape: tuple[int, ...], wants_complex: bool) -> Fields:
    """The fields of the problems of a stack, which may be empty, as arrays."""
    stack, order = shape[:-2], shape[-1]
    like = found or _factorise("schur", [np.eye(order)], None, wants_complex, {})
    fields = {}
    for name, first in like[0].items():
        each = np.asarray(first)
        kind = object if each.dtype.kind in "OU" else each.dtype
        fields[name] = np.array([one[name] for one in found], kind).reshape(stack + each.shape)
    return fields
