"""The singular value decomposition."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from typing import Any, Literal, Unpack, overload

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray

from . import _native
from ._convert import Array, as_array, is_lazy, make_hermitian, native_operands, stacked_radii
from ._options import Options, takes_options
from ._precise import ComplexDecimal
from ._progress import Bar
from ._report import Report
from ._solve import RADII, Fields, solve, warn_unconverged
from ._tuple import Result
from ._types import Bounds, Integers, Matrix, Numbers, Reals


class PreciseSVD:
    """Arrays of `Decimal`, or of `ComplexDecimal` for complex vectors, laid out as the result's."""

    def __init__(self, fields: Fields) -> None:
        self._fields = fields

    @property
    def S(self) -> NDArray[np.object_]:
        """The singular values."""
        return self._row(0)

    @property
    def U(self) -> NDArray[np.object_] | None:
        """The left vectors as columns, or None."""
        rows = self._vectors("precise_ut", is_conjugated=False)
        return None if rows is None else rows.swapaxes(-1, -2)

    @property
    def Vh(self) -> NDArray[np.object_] | None:
        """The conjugates of the right vectors as rows, or None."""
        return self._vectors("precise_vt", is_conjugated=True)

    @property
    def error_bounds(self) -> NDArray[np.object_]:
        """Proven absolute bounds on the errors of these values."""
        return self._row(1)

    @property
    def u_bounds(self) -> NDArray[np.object_]:
        """Proven bounds on the distance of each of these left vectors from a true one."""
        return self._row(2)

    @property
    def v_bounds(self) -> NDArray[np.object_]:
        """The same for the right vectors. Infinity means none."""
        return self._row(3)

    def _row(self, index: int) -> NDArray[np.object_]:
        row: Array = np.frompyfunc(Decimal, 1, 1)(self._fields["precise_numbers"][..., index, :])
        return row

    def _vectors(self, name: str, is_conjugated: bool) -> NDArray[np.object_] | None:
        def number(real: str, imag: str) -> Decimal | ComplexDecimal:
            if not is_complex:
                return Decimal(real)
            part = Decimal(imag)
            return ComplexDecimal(Decimal(real), part.copy_negate() if is_conjugated else part)

        if name not in self._fields:
            return None
        is_complex = self._fields["vh"].dtype.kind == "c"
        rows: Array = np.frompyfunc(number, 2, 1)(*np.moveaxis(self._fields[name], -1, 0))
        return rows


class SVDResult(Result[Numbers, Reals, Numbers]):
    """The tuple (U, S, Vh), as NumPy's, with what is known of its accuracy.

    Entry k of every list belongs to the kth largest singular value.
    """

    _fields = ("U", "S", "Vh")

    @property
    def U(self) -> Numbers:
        """The left vectors, as orthonormal columns. It is None with `vectors=False`."""
        return self[0]

    @property
    def S(self) -> Reals:
        """The singular values, descending."""
        return self[1]

    @property
    def Vh(self) -> Numbers:
        """The conjugates of the right vectors, as rows. It is None with `vectors=False`."""
        return self[2]

    @property
    def error_bounds(self) -> Bounds:
        """Proven absolute bounds on the errors of the values."""
        return self._measure(0)

    @property
    def u_bounds(self) -> Bounds:
        """Proven bounds on the distance of each left vector from a true one, or infinity."""
        return self._measure(1)

    @property
    def v_bounds(self) -> Bounds:
        """The same for the right vectors. The two true vectors belong together: Av = σu."""
        return self._measure(2)

    @property
    def rank(self) -> int | Integers:
        """The number of values that are not shown to be exactly zero; for a stack, an array."""
        ranks: Array = self._fields_by_name["rank"]
        return ranks if is_lazy(ranks) or ranks.ndim else int(ranks)

    @property
    def precise(self) -> PreciseSVD | None:
        """With `digits`, the values, vectors and bounds as decimals."""
        fields = self._fields_by_name
        return PreciseSVD(fields) if "precise_numbers" in fields else None

    @property
    def report(self) -> Report:
        """How the result was reached."""
        return Report(self._fields_by_name["report"])

    @property
    def converged(self) -> bool | NDArray[np.bool_]:
        """Whether the method reached its goal; for a stack, an array."""
        converged: bool | Array = self.report.converged
        return converged

    def _measure(self, index: int) -> Bounds:
        row: Array = self._fields_by_name["measures"][..., index, :]
        return row

    def __repr__(self) -> str:
        return f"SVDResult(U={self.U!r}, S={self.S!r}, Vh={self.Vh!r})"


@overload
def svd(
    a: Matrix,
    full_matrices: bool = ...,
    compute_uv: Literal[True] = ...,
    *,
    hermitian: bool = ...,
    overwrite_a: bool = ...,
    check_finite: bool = ...,
    lapack_driver: str = ...,
    **options: Unpack[Options],
) -> SVDResult: ...
@overload
def svd(
    a: Matrix,
    full_matrices: bool = ...,
    *,
    compute_uv: Literal[False],
    hermitian: bool = ...,
    overwrite_a: bool = ...,
    check_finite: bool = ...,
    lapack_driver: str = ...,
    **options: Unpack[Options],
) -> Reals: ...
@overload
def svd(
    a: Matrix,
    full_matrices: bool = ...,
    compute_uv: bool = ...,
    *,
    hermitian: bool = ...,
    overwrite_a: bool = ...,
    check_finite: bool = ...,
    lapack_driver: str = ...,
    **options: Unpack[Options],
) -> SVDResult | Reals: ...
@takes_options
def svd(
    a: Matrix,
    full_matrices: bool = True,
    compute_uv: bool = True,
    *,
    hermitian: bool = False,
    overwrite_a: bool = False,
    check_finite: bool = True,
    lapack_driver: str = "gesdd",
    **options: Unpack[Options],
) -> SVDResult | Reals:
    """Factors A = U·diag(S)·Vh, for matrices or stacks of shape (..., m, n).

    The arguments are those of `numpy.linalg.svd` and `scipy.linalg.svd`. With `hermitian`, only the
    lower triangle is read. The input is never overwritten, and always checked; `lapack_driver`
    changes nothing.

    Returns an `SVDResult`, which unpacks as (U, S, Vh), or the array S alone without `compute_uv`.
    Each value is right to its own last bit, and an exact zero is zero.

    Raises `LinAlgError` if `a` has fewer than two dimensions, or an entry that is not finite.
    """
    if lapack_driver not in ("gesdd", "gesvd"):
        raise ValueError(f'lapack_driver must be "gesdd" or "gesvd", not {lapack_driver!r}')
    matrix = as_array(a)
    if matrix.ndim < 2:
        raise LinAlgError(f"{matrix.ndim}-dimensional array given: a matrix needs two dimensions")
    if hermitian and matrix.shape[-1] != matrix.shape[-2]:
        raise LinAlgError(f"a Hermitian matrix must be square, but the shape is {matrix.shape}")
    if not compute_uv:
        options["vectors"] = False
    fields = solve(partial(_solve_now, bool(full_matrices), hermitian), [matrix], options)
    values: Array = fields["values"]
    if not compute_uv:
        return values
    if "vh" not in fields:
        return SVDResult([None, values, None], fields)
    u, vh = fields["u"], fields["vh"]
    if isinstance(a, np.ndarray) and type(a) is not np.ndarray:
        u, vh = a.__array_wrap__(u), a.__array_wrap__(vh)
    return SVDResult([u, values, vh], fields)


@takes_options
def svdvals(
    a: Matrix, overwrite_a: bool = False, check_finite: bool = True, **options: Unpack[Options]
) -> Reals:
    """The singular values of `svd` as an array. `svd(a, vectors=False)` gives them with bounds."""
    return svd(a, compute_uv=False, **options)


def _solve_now(
    is_full: bool, is_hermitian: bool, operands: Sequence[Array], options: dict[str, Any]
) -> Fields:
    a, options = operands[0], dict(options)
    if is_hermitian:
        a = np.where(np.tri(a.shape[-1], dtype=bool), a, a.swapaxes(-1, -2))
        options["triangle"] = "lower"
    [copy] = native_operands([a], bool(options.get("exact") or options.get("digits")))
    if is_hermitian:
        make_hermitian(copy, True)
    for name in RADII:
        if options.get(name) is not None:
            options[name] = stacked_radii(name, options[name], a.shape)
    progress = options.get("progress")
    if progress and not callable(progress):
        with Bar() as bar:
            fields = _native.svd(copy, is_full, {**options, "progress": bar.show})
    else:
        fields = _native.svd(copy, is_full, options)
    if "unconverged" in fields:
        warn_unconverged(fields.pop("unconverged"), fields["rank"].size)
    if "ut" in fields:
        fields["u"] = fields.pop("ut").swapaxes(-1, -2)
    for name in fields.keys() & {"u", "vh"} if options.get("single_precision") else ():
        fields[name] = fields[name].astype("F" if fields[name].dtype.kind == "c" else "f")
    return fields
