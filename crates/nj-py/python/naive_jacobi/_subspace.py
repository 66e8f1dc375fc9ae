"""An invariant subspace as a result, and the decimals of a factorisation."""

from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ._convert import Array
from ._precise import ComplexDecimal
from ._report import Report
from ._types import Bounds, Complexes, Numbers


def in_decimals(text: Array) -> Array:
    """An array of `ComplexDecimal`, from one with the text of both parts along its last axis."""

    def number(real: str, imag: str) -> ComplexDecimal:
        return ComplexDecimal(Decimal(real), Decimal(imag))

    return np.asarray(np.frompyfunc(number, 2, 1)(text[..., 0], text[..., 1]))


class PreciseSubspace(NamedTuple):
    """A basis to the digits that were asked for."""

    basis: Array
    """An array of `ComplexDecimal`."""
    bound: Decimal
    """The bound for that basis."""


class Subspace:
    """An orthonormal basis of an invariant subspace, with a proven bound on its error."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self._fields = fields

    @property
    def basis(self) -> Numbers:
        """The basis, with a column for each eigenvalue. It is real if the subspace is."""
        basis: Numbers = self._fields["basis"]
        return basis

    @property
    def bound(self) -> float:
        """A proven bound on the sine of the largest angle to the true subspace."""
        return float(self._fields["bound"])

    @property
    def eigenvalues(self) -> Complexes:
        """Its eigenvalues, sorted as those of `eig`. They do not belong to single columns."""
        values: Complexes = self._fields["values"]
        return values

    @property
    def error_bounds(self) -> Bounds:
        """Proven absolute bounds on the errors of those values."""
        bounds: Bounds = self._fields["error_bounds"]
        return bounds

    @property
    def precise(self) -> PreciseSubspace | None:
        """With `digits`, the basis and its bound as decimals."""
        if "precise_basis" not in self._fields:
            return None
        basis, bound = self._fields["precise_basis"], self._fields["precise_bound"]
        return PreciseSubspace(in_decimals(basis), Decimal(bound))

    @property
    def converged(self) -> bool:
        """Whether the bound is at the level of rounding, or as uncertain entries allow."""
        return bool(self.report.vectors_converged)

    @property
    def report(self) -> Report:
        """How the result was reached."""
        return Report(self._fields["report"])

    def __repr__(self) -> str:
        order, dimension = self.basis.shape
        return f"Subspace(dimension {dimension} of {order}, bound {self.bound:.1e})"
